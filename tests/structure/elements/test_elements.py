"""Properties that every element must have."""

import numpy as np
import pytest
from builders import column
from pytest import approx
from scipy.spatial.transform import Rotation

import pathfollow as pf
from pathfollow.structure.elements import quaternions
from pathfollow.structure.mesh.assembly import Forces, State

PLANE = {"A": [0, 0], "B": [1.1, 0.3], "C": [1.7, 1.4]}
SPACE = {"A": [0, 0, 0], "B": [1.1, 0.3, 0.2], "C": [1.7, 1.4, -0.5]}
IN_LINE = {"A": [0, 0, 0], "B": [1, 2, 2], "C": [3, 6, 6]}
AB = {"nodes": ["A", "B"], "section": "s"}
SOLID = {"E": 3, "G": 1, "A": 5, "I": 0.2, "J": 0.3, "alpha": 0.01}
PLY = {"E1": 9, "E2": 2, "nu12": 0.3, "G12": 1, "G13": 1, "G23": 0.5, "alpha": 0.01}
SECTIONS = {
    "s": SOLID,
    "skin": {"E": 3, "nu": 0.3, "thickness": 0.3},
    "plies": {"layers": [{"material": "ply", "thickness": 0.2, "angle": angle} for angle in (20, 75)]},
    "thin": {**SOLID, "Iy": 0.5, "Cw": 0.1, "ys": 0.2, "zs": -0.1, "beta_y": 0.3, "beta_z": 0.2, "As": 4},
}
# name: the nodes, the table, and how many strains it has
ELEMENTS = {
    **{
        f"{strain} bar {len(nodes['A'])}": (nodes, {"bars": [{**AB, "strain": strain}]}, 1)
        for strain in ("engineering", "green", "log")
        for nodes in (PLANE, SPACE)
    },
    "beam": (PLANE, {"beams": [{**AB, "divisions": 1}]}, 3),
    "arc": (PLANE, {"beams": [{**AB, "divisions": 1, "center": [0.25, 1.25]}]}, 3),
    "shear beam": (PLANE, {"beams": [{**AB, "section": "thin", "divisions": 1}]}, 3),
    "space beam": (SPACE, {"beams": [{**AB, "divisions": 1}]}, 8),
    "thin-walled arc": (
        SPACE,
        {"beams": [{**AB, "section": "thin", "divisions": 1, "center": [0.25, 1.25, 0.1]}]},
        8,
    ),
    "triangle": (SPACE, {"shells": [{"faces": [["A", "B", "C"]], "section": "skin"}]}, 12),
    "warped quadrilateral": (
        {**SPACE, "D": [0.2, 1.1, -0.2]},
        {"shells": [{"faces": [list("ABCD")], "section": "skin"}]},
        18,
    ),
    "layered quadrilateral": (
        {**SPACE, "D": [0.2, 1.1, -0.2]},
        {"shells": [{"faces": [list("ABCD")], "section": "plies"}]},
        18,
    ),
    "line spring": (SPACE, {"springs": [{"nodes": ["A", "B"], "energy": "cosh(s)"}]}, 1),
    "angle spring 2": (PLANE, {"springs": [{"angle": ["A", "B", "C"], "k": 2}]}, 1),
    "angle spring 3": (SPACE, {"springs": [{"angle": ["A", "B", "C"], "k": 2}]}, 1),
    "kink spring": (IN_LINE, {"springs": [{"angle": ["A", "B", "C"], "k": 2}]}, 2),
}
BEAM = {"beams": [{**AB, "divisions": 1}]}
# These hold a node to the ground, a constraint or a load, so a rigid motion or the rank tells nothing of them.
OTHERS = {
    "link": (SPACE, {"links": [{"nodes": ["A", "B"]}]}, None),
    "hinge": (
        SPACE,
        {"beams": [{**AB, "divisions": 1, "hinges": "B"}, {**AB, "nodes": ["B", "C"], "divisions": 1}]},
        None,
    ),
    "ground spring": (PLANE, {"springs": [{"node": "A", "dof": "ux", "energy": "cosh(s)"}]}, None),
    "turn spring": (PLANE, {"springs": [{"angle": ["A", "B"], "k": 2}]}, None),
    "twist spring": (SPACE, {**BEAM, "springs": [{"node": "A", "dof": "ry", "k": 20}]}, None),
    "plane beam load": (PLANE, {**BEAM, "loads": [{"member": ["A", "B"], "qx": 30, "qy": -50}]}, None),
    "space beam load": (SPACE, {**BEAM, "loads": [{"member": ["A", "B"], "qx": 30, "qz": -50}]}, None),
    "moment": (SPACE, {**BEAM, "loads": [{"node": "B", "mx": 30, "mz": -50}]}, None),
    "load arm": (SPACE, {**BEAM, "loads": [{"node": "B", "fz": -50, "height": 0.4}]}, None),
    "prestressed cable": (PLANE, {"bars": [{**AB, "prestress": 2, "carries": "tension"}]}, None),
    "heated beam": (PLANE, {**BEAM, "loads": [{"member": ["A", "B"], "temperature": 9}]}, None),
    "point load": (
        SPACE,
        {**BEAM, "loads": [{"member": ["A", "B"], "at": 0.4, "fz": -50, "height": 0.2}]},
        None,
    ),
    "foundation": (PLANE, {"beams": [{**AB, "divisions": 1, "foundation": 7}]}, None),
    "joint": (SPACE, {"beams": [{**AB, "divisions": 1, "joints": {"A": [2, 3]}}]}, None),
    "rigid arm": (SPACE, {"rigid": [{"nodes": ["A", "B"]}]}, None),
}


@pytest.fixture(params=ELEMENTS)
def element(request):
    nodes, table, rank = (ELEMENTS | OTHERS)[request.param]
    problem = pf.Structure(nodes=nodes, sections=SECTIONS, materials={"ply": PLY}, **table)._problem(
        "load", (0, 1)
    )

    def state(freedoms):
        """The rotors' freedoms are taken as rotation vectors."""
        rotors = problem.mesh.rotors
        turns = (quaternions.from_vector(freedoms[rotors.freedoms]) - quaternions.IDENTITY).ravel()
        carried = np.append(np.zeros(problem.mesh.strain_count), turns)
        strains = State(problem.assembly, freedoms, carried, problem.mesh_data).strains()
        return State(problem.assembly, freedoms, strains, problem.mesh_data)

    return problem, state, rank


@pytest.mark.parametrize("element", [*ELEMENTS, *OTHERS], indirect=True)
def test_the_derivatives_agree_with_differences(element):
    problem, state, _ = element
    here, step = np.random.default_rng(1).uniform(-1, 1, (2, problem.mesh.total)) * [[0.2], [1e-5]]
    step[problem.mesh.size :] = 0
    here, size = state(here), problem.mesh.size
    ahead, behind = (
        State(
            problem.assembly,
            here.configuration.freedoms + each,
            here.strains() + here.strain_changes(each),
            problem.mesh_data,
        )
        for each in (step, -step)
    )
    assert here.gradient() @ step == approx((ahead.energy() - behind.energy()) / 2, rel=1e-7)
    bend = (
        (ahead.energy() + behind.energy() - 2 * here.energy())
        if problem.mesh.rotors
        else (ahead.gradient() - behind.gradient()) @ step / 2
    )
    assert step[:size] @ here.tangent().apply(step[:size]) == approx(bend, rel=1e-4)


def test_the_forces_alone_are_the_slope_of_the_energy(element):
    problem, state, _ = element
    here, step = np.random.default_rng(1).uniform(-1, 1, (2, problem.mesh.total)) * [[0.2], [1e-5]]
    step[problem.mesh.size :] = 0
    whole = state(here)
    alone, ahead, behind = (
        Forces(problem.assembly, here + each, whole.strains() + whole.strain_changes(each), problem.mesh_data)
        for each in (0 * step, step, -step)
    )
    forces = problem.assembly.vector(alone.each("carried forces"))
    assert forces @ step == approx((ahead.energy() - behind.energy()) / 2, rel=1e-7)
    assert alone.energy() == approx(whole.energy())


@pytest.mark.parametrize("angle", [0.3, 2.9, 4.0, 13.0])
def test_a_finite_rigid_motion_strains_nothing(element, angle):
    problem, state, _ = element
    places, numbering = problem.mesh_data.places, problem.mesh.numbering
    dimension = places.shape[1]
    turn = Rotation.from_rotvec(
        angle * np.array([0, 0, 1] if dimension == 2 else [2, -1, 2]) / (1 if dimension == 2 else 3)
    )
    freedoms = np.zeros(problem.mesh.total)
    turning = numbering[:, dimension:6]
    freedoms[turning] = angle if dimension == 2 else angle * np.array([2, -1, 2]) / 3
    freedoms[numbering[:, :dimension]] = places @ turn.as_matrix()[:dimension, :dimension].T - places + 0.7
    assert state(freedoms).strains()[: problem.mesh.strain_count] == approx(0, abs=1e-13)


def test_the_stiffness_has_the_rank_of_the_strains(element):
    problem, state, rank = element
    assert np.linalg.matrix_rank(state(np.zeros(problem.mesh.total)).tangent().to_dense(), tol=1e-10) == rank


def test_the_beam_converges_at_the_fourth_order():
    errors = [pf.buckle(column(divisions=n), modes=1).factors[0] / np.pi**2 - 1 for n in (4, 8, 16)]
    assert -np.diff(np.log2(errors)) == approx([4, 4], abs=0.05)
