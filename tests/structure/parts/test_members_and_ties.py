"""Joints, foundations, bows and tapers; rigid bodies and constraints; and laminates."""

from dataclasses import replace

import numpy as np
import pytest
from builders import beam
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import pathfollow as pf

AB = ["A", "B"]


def post(supports, loads, **table):
    """In space, along x, with EIy = 2 and EIz = 1."""
    return pf.Structure(
        nodes={"A": [0, 0, 0], "B": [1, 0, 0]},
        sections={"s": {"E": 1, "G": 1, "A": 1e6, "Iy": 2, "Iz": 1, "J": 50}},
        beams=[{"nodes": AB, "section": "s", **table}],
        supports=supports,
        loads=loads,
    )


def on_a_joint(k):
    return brentq(lambda x: x * np.tan(x) - k, 0, 1.57) ** 2


def test_a_joint_lowers_the_buckling_load_in_the_plane_and_about_each_axis_in_space():
    assert pf.buckle(pf.load("column-on-a-joint")).factors[0] == approx(on_a_joint(1), rel=1e-5)
    model = post({"A": "fixed"}, [{"node": "B", "fx": -1}], joints={"A": [1, 3]})
    assert pf.buckle(model, modes=2).factors == approx([2 * on_a_joint(0.5), on_a_joint(3)], rel=1e-4)
    assert pf.trace(model, depth=0).critical.parameter == approx(2 * on_a_joint(0.5), rel=1e-4)


def test_semi_rigid_ends_take_their_share_of_the_fixed_end_moment():
    state = pf.static(
        beam({"A": "fixed", "B": "fixed"}, [{"member": AB, "qy": -1e-3}], joints={"A": 6, "B": 6})
    )
    assert state.members[0].start["mz"] == approx(1e-3 / 12 / (1 + 2 / 6))
    assert state.displacements["A"]["rz"] == 0


def test_a_long_beam_on_a_foundation_needs_no_other_support():
    state = pf.static(beam({"A": ["ux"]}, [{"member": AB, "at": 15.3, "fy": -1e-3}], length=30, foundation=4))
    assert state.members[0].largest_moment == approx(1e-3 / 4, rel=1e-3)  # Hetényi's P/4β, with β = 1
    assert np.abs(state.shape[:, 1]).max() == approx(1e-3 / 8, rel=5e-3)
    assert state.members[0].diagram.moment[-1] == approx(0, abs=1e-12)


def test_a_foundation_in_space_has_a_stiffness_for_each_axis():
    forks = {"A": ["ux", "uy", "uz", "rx"], "B": ["uy", "uz"]}
    model = post(forks, [{"node": "B", "fx": -1}], foundation=[200, 30])
    assert pf.buckle(model, modes=2).factors == approx(
        [2 * np.pi**2 + 30 / np.pi**2, np.pi**2 + 200 / np.pi**2], rel=1e-4
    )


def test_a_bow_grows_towards_its_own_side():
    diagram = pf.trace(pf.load("column-bowed"), at={"load": 7})
    assert diagram.marks[0].values["foot-head@0.5.ux"] == approx(-1e-3 * 7 / (np.pi**2 - 7), rel=1e-3)
    model = post(
        {"A": ["ux", "uy", "uz", "rx"], "B": ["uy", "uz"]}, [{"node": "B", "fx": -1}], bow=[1e-3, -2e-3]
    )
    values = pf.trace(model, range=[0, 5], at={"load": 5}, watch=["A-B@0.5.uy", "A-B@0.5.uz"]).marks[0].values
    assert list(values.values()) == approx([5e-3 / (np.pi**2 - 5), -10e-3 / (2 * np.pi**2 - 5)], rel=1e-3)


def test_a_cone_buckles_at_the_mean_of_its_ends():
    load = np.pi**3 * 210000 * 75**2 * 45**2 / 64 / 3000**2
    assert pf.buckle(pf.load("column-tapered")).factors[0] == approx(load, rel=3e-4)


def test_a_haunch_takes_its_constants_from_its_dimensions():
    ends = {
        name: {"E": 1e6, "shape": "I", "b": 0.2, "h": h, "t": 0.01}
        for name, h in (("deep", 0.8), ("shallow", 0.2))
    }
    model = pf.Structure(
        nodes={"A": [0, 0], "M": [1, 0], "B": [4, 0]},
        sections=ends,
        beams=[{"nodes": ["A", "M", "B"], "section": ["deep", "shallow"]}],
        supports={"A": "fixed"},
        loads=[{"node": "B", "fy": -0.01}],
    )

    def inertia(h):
        return (0.2 * h**3 - 0.19 * (h - 0.02) ** 3) / 12

    sag = quad(lambda x: 0.01 * (4 - x) ** 2 / (1e6 * inertia(0.8 - 0.15 * x)), 0, 4)[0]
    assert pf.static(model).displacements["B"]["uy"] == approx(-sag, rel=1e-3)


def test_tied_posts_share_their_springs():
    diagram = pf.trace(pf.load("tied-posts"), at={"load": 3})
    assert diagram.critical.parameter == approx(2.5)
    lean = brentq(lambda x: 2.5 * x - 3 * np.sin(x), 0.1, 2)
    assert max(mark.values["B.ux"] for mark in diagram.marks) == approx(2 * np.sin(lean))


def test_a_rigid_body_goes_more_than_once_round_in_space():
    axis, corners = np.array([2, -1, 2]) / 3, {"A": [0, 0, 0], "B": [1, 0.5, 0], "C": [0, 1, 2]}
    model = pf.Structure(
        nodes=corners,
        rigid=[{"nodes": ["B", "A", "C"]}],
        supports={"A": {"ux": 0, "uy": 0, "uz": 0, **dict(zip(("rx", "ry", "rz"), 8 * axis, strict=True))}},
    )
    moves = pf.static(model, theory="nonlinear").displacements["C"]
    assert [moves[word] for word in ("ux", "uy", "uz")] == approx(
        Rotation.from_rotvec(8 * axis).apply(corners["C"]) - corners["C"]
    )


def test_a_constraint_ties_turns_in_space_like_a_gear():
    model = post({"A": "fixed"}, [{"node": "B", "mx": 1}])
    model = replace(
        model,
        nodes={**model.nodes, "C": [0, 1, 0], "D": [1, 1, 0]},
        beams=[{"nodes": [AB, ["C", "D"]], "section": "s"}],
        supports={"A": "fixed", "C": "fixed"},
        constraints=[{"terms": {"B": {"rx": 2}, "D.rx": 1}}],
    )
    assert [pf.static(model).displacements[node]["rx"] for node in "BD"] == approx([1 / 250, -2 / 250])


def test_a_cross_ply_plate_buckles_at_naviers_load():
    Q11, Q22, Q12 = np.array([130000, 9000, 2700]) / (1 - 0.09 * 9 / 130)
    load = np.pi**2 / 200**2 * 0.9**3 / 12 * (Q11 + Q22 + 2 * Q12 + 4 * 4500)
    assert pf.buckle(pf.load("laminated-plate"), modes=1).factors == approx([load], rel=0.015)


@pytest.mark.parametrize("faces", [["ABCD"], ["BCDA"], ["BCA", "DAC"]])
def test_a_ply_at_an_angle_shears_when_pulled_however_its_face_is_numbered(faces):
    E1, E2, nu, G, c, s = 100, 10, 0.3, 5, np.cos(np.pi / 6), np.sin(np.pi / 6)
    model = pf.Structure(
        nodes={"A": [0, 0, 0], "B": [2, 0, 0], "C": [2, 1, 0], "D": [0, 1, 0]},
        materials={"m": {"E1": E1, "E2": E2, "nu12": nu, "G12": G, "G13": G, "G23": G}},
        sections={"s": {"layers": [{"material": "m", "thickness": 0.1, "angle": 30}]}},
        shells=[{"faces": [list(face) for face in faces], "section": "s"}],
        supports={"A": "pinned", "B": ["uy", "uz"], "D": ["uz"]},
        loads=[{"member": ["B", "C"], "qx": 1e-5}, {"member": ["D", "A"], "qx": -1e-5}],
    )
    stretch = c**4 / E1 + (1 / G - 2 * nu / E1) * c * c * s * s + s**4 / E2
    shear = (2 / E1 + 2 * nu / E1 - 1 / G) * s * c**3 - (2 / E2 + 2 * nu / E1 - 1 / G) * s**3 * c
    moves = pf.static(model).displacements
    assert [moves["B"]["ux"], moves["D"]["ux"]] == approx([2e-4 * stretch, 1e-4 * shear])


def test_isotropic_layers_are_the_plain_shell():
    roof = pf.load("hinged-roof")
    ((name, section),) = roof.sections.items()
    layers = [
        {"material": "m", "thickness": f"({section['thickness']})/2", "angle": angle} for angle in (20, 75)
    ]
    layered = replace(
        roof, materials={"m": {"E": section["E"], "nu": section["nu"]}}, sections={name: {"layers": layers}}
    )
    assert pf.buckle(layered).factors == approx(pf.buckle(roof).factors, rel=1e-3)
