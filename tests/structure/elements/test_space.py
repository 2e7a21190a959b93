"""Space frames against closed forms and publications."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import loads_of
from pytest import approx
from scipy.spatial.transform import Rotation

import pathfollow as pf

FORKS = {"A": ["ux", "uy", "uz", "rx"], "B": ["uy", "uz", "rx"]}
NARROW = {"E": 1, "G": 1, "A": 1e9, "Iy": 1e6, "Iz": 1, "J": 1}
ROUND = {"E": 1, "G": 0.4, "A": 1e6, "I": 1, "J": 2}
UNIFORM_MOMENT = [{"node": "A", "my": 1}, {"node": "B", "my": -1}]
# Dimensions, and the constants that sectionproperties 3 gives by finite elements.
SHAPES = {
    "rectangle": ({"h": 100, "b": 40}, {"A": 4000.0, "Iy": 3333300.0, "Iz": 533330.0, "J": 1596000.0}),
    "tube": ({"d": 100, "t": 5}, {"A": 1491.7, "Iy": 1686800.0, "Iz": 1686800.0, "J": 3373500.0}),
    "box": ({"h": 200, "b": 100, "t": 6}, {"A": 3456.0, "Iy": 17939000.0, "Iz": 5990300.0, "J": 14152000.0}),
    "I": (
        {"h": 300, "b": 150, "tf": 11, "tw": 7},
        {"A": 5246.0, "Iy": 81471000.0, "Iz": 6195400.0, "J": 162210.0, "Cw": 129100000000.0},
    ),
    "channel": (
        {"h": 200, "b": 80, "tf": 10, "tw": 6},
        {
            "A": 2680.0,
            "Iy": 17369000.0,
            "Iz": 1739300.0,
            "J": 63048.0,
            "Cw": 11064000000.0,
            "ys": -52.671,
            "beta_z": 210.39,
        },
    ),
    "tee": (
        {"h": 150, "b": 120, "tf": 10, "tw": 7},
        {
            "A": 2180.0,
            "Iy": 4645100.0,
            "Iz": 1444000.0,
            "J": 55140.0,
            "Cw": 40445000.0,
            "zs": 33.358,
            "beta_y": -103.71,
        },
    ),
}


def member(section, supports, loads, nodes=None, chain="AB", more=None, **table):
    beams = [{"nodes": list(chain), "section": "s", **table}]
    return pf.Structure(
        nodes={"A": [0, 0, 0], "B": [1, 0, 0], **(nodes or {})},
        **(more or {}),
        sections={"s": section},
        beams=beams,
        supports=supports,
        loads=loads,
    )


def lowest(model):
    return pf.buckle(model, modes=1).factors[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shapes_constants(shape):
    mesh_data, expected = SHAPES[shape]
    layout = member({"E": 1, "nu": 0, "shape": shape, **mesh_data}, {}, [])._layout
    found = layout.beams.constants(layout.numbers.at())
    for key, value in expected.items():
        assert found[key][0] == approx(value, rel=1e-3 if key in ("A", "Iy", "Iz") else 0.025)


@pytest.mark.parametrize("Cw", [0, 0.3])
def test_six_elements_give_lateral_torsional_buckling(Cw):
    model = member({**NARROW, "Cw": Cw}, FORKS, UNIFORM_MOMENT, divisions=6)
    assert lowest(model) == approx(math.pi * math.sqrt(1 + math.pi**2 * Cw), rel=1e-3)


def test_clamped_and_warping_fixed_ends_halve_the_length():
    held = {node: [*freedoms, "rz", "warp"] for node, freedoms in FORKS.items()}
    assert lowest(member({**NARROW, "Cw": 0.3}, held, UNIFORM_MOMENT)) == approx(
        2 * math.pi * math.sqrt(1 + 4 * math.pi**2 * 0.3), rel=1e-3
    )


def test_warping_runs_on_through_a_node():
    whole = member({**NARROW, "Cw": 0.3}, FORKS, UNIFORM_MOMENT)
    parts = replace(
        whole,
        nodes={**whole.nodes, "M": [0.3, 0, 0]},
        beams=[{"nodes": [["M", "A"], ["M", "B"]], "section": "s"}],
    )
    assert lowest(parts) == approx(math.pi * math.sqrt(1 + math.pi**2 * 0.3), rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tee_is_stronger_with_its_flange_in_compression(sign):
    tee = {**NARROW, "zs": 0.1, "beta_y": -0.4, "Cw": 0.02}
    sagging = [{**load, "my": sign * load["my"]} for load in UNIFORM_MOMENT]
    wagner = 0.2 * math.pi**2
    assert lowest(member(tee, FORKS, sagging)) == approx(
        sign * wagner + math.sqrt(wagner**2 + math.pi**2 * (1 + 0.02 * math.pi**2)), rel=1e-3
    )


def test_the_height_of_a_load():
    """Timoshenko and Gere: 4.013 (1 − a) at a cantilever's tip, and 28.3 (1 − 1.44 a) spread over a span."""
    tip = [lowest(member(NARROW, {"A": "fixed"}, [{"node": "B", "fz": -1, "height": a}])) for a in (0, 0.02)]
    assert tip == approx([4.0126, 4.0126 * (1 - 0.0205)], rel=1e-3)
    spread = [
        lowest(member(NARROW, FORKS, [{"member": ["A", "B"], "qz": -1, "height": a}])) for a in (0, 0.02)
    ]
    assert spread == approx([28.31, 28.31 * (1 - 0.0288)], rel=2e-3)


def test_flexural_torsional_buckling():
    section = {"E": 1, "G": 1, "A": 1e5, "Iy": 1, "Iz": 5, "J": 0.02, "Cw": 0.003, "ys": 0.05}
    polar = 6e-5 + 0.05**2
    bending, twisting = math.pi**2, (0.02 + 0.003 * math.pi**2) / polar
    exact = np.roots([1 - 0.05**2 / polar, -(bending + twisting), bending * twisting]).min()
    assert lowest(member(section, FORKS, [{"node": "B", "fx": -1}])) == approx(exact, rel=1e-3)


@pytest.mark.parametrize("plane", [True, False])
def test_shear_deformation(plane):
    model = member({**ROUND, "As": 50}, {"A": "fixed"}, [{"node": "B", "fx": -1, "fy": 1e-3}])
    model = replace(model, nodes={"A": [0, 0], "B": [1, 0]}) if plane else model
    assert pf.static(model).displacements["B"]["uy"] == approx(1e-3 * (1 / 3 + 1 / 20))
    assert lowest(model) == approx(1 / (4 / math.pi**2 + 1 / 20), rel=1e-3)


def test_the_45_degree_bend_and_the_right_angle_frame():
    tip = pf.trace(pf.load("bend-45")).branches[0].values
    assert [values[-1] for values in tip.values()] == approx([53.47, -13.60, -23.56], rel=2e-3)
    assert pf.trace(pf.load("right-angle-frame"), depth=0).critical.parameter == approx(1.088, rel=4e-3)


def test_a_grid_and_its_forces():
    section = {"E": 200, "G": 80, "A": 1e4, "Iy": 50, "Iz": 7, "J": 30}
    model = member(
        section, {"A": "fixed"}, [{"member": ["K", "B"], "qz": -2}], {"K": [4, 0, 0], "B": [4, 3, 0]}, "AKB"
    )
    result = pf.static(model)
    assert result.displacements["B"]["uz"] == approx(-(2 * 81 / 8 + 6 * 64 / 3) / 1e4 - 9 * 4 * 3 / 2400)
    root, arm = (each.diagram for each in result.members)
    assert (root.torque, arm.moment_y) == (approx(-9), approx((3 - arm.x) ** 2, abs=1e-9))
    grid = pf.show(model, matrices=True).matrices["beam A-K: reduced stiffness as a grid"]
    assert grid.values == approx(np.array([[2400, 0, 0], [0, 4e4, 2e4], [0, 2e4, 4e4]]) / 4)


@pytest.mark.parametrize("name", ["right-angle-frame", "bend-45"])
def test_turning_a_model_in_space_changes_nothing(name):
    model, turn = pf.load(name), Rotation.from_rotvec([0.7, -1.9, 0.4])
    layout, (load,) = model._layout, model.loads
    force = turn.apply([load.get(key, 0) for key in ("fx", "fy", "fz")])
    centre = {"center": turn.apply([100, 0, 0])} if name == "bend-45" else {}
    turned = replace(
        model,
        nodes=dict(zip(model.nodes, turn.apply(layout.nodes.places), strict=True)),
        beams=[{**model.beams[0], "up": turn.apply([0, 0, 1]), **centre}],
        loads=[{"node": "tip", **dict(zip(("fx", "fy", "fz"), force, strict=True))}],
    )
    assert lowest(turned) == approx(lowest(model), rel=1e-8)
    assert loads_of(pf.trace(turned, depth=0)) == approx(loads_of(pf.trace(model, depth=0)), rel=1e-8)


def test_a_round_column_has_a_cone_of_elasticas():
    diagram = pf.trace(
        member(ROUND, {"A": "fixed"}, [{"node": "B", "fx": -(math.pi**2) / 4}]),
        range=[0, 1.3],
        at={"load": 1.15172},
        watch=["B.ry", "B.rz"],
    )
    assert (diagram.critical.multiplicity, diagram.critical.cone) == (2, True)
    assert max(math.hypot(*mark.values.values()) for mark in diagram.marks) == approx(math.pi / 3, rel=1e-3)


def test_a_prescribed_twist_buckles_a_clamped_shaft_at_greenhills_torque():
    end = {"uy": 0, "uz": 0, "rx": 1, "ry": 0, "rz": 0}
    point = pf.trace(
        member(ROUND, {"A": "fixed", "B": end}, []), range=[0, 12], depth=0, watch=["B.mx", "B.rx"]
    ).critical
    assert list(point.values.values()) == approx([8.9868, 8.9868 / 0.8], rel=1e-3)


def test_hinges_pass_torque_but_no_bending():
    loads = [{"node": "B", "mx": 0.01}, {"node": "M", "fz": -0.01}]
    model = member(
        ROUND, {"A": "fixed", "B": ["uy", "uz"]}, loads, {"M": [1, 0, 0], "B": [2, 0, 0]}, "AMB", hinges=["M"]
    )
    result = pf.static(model)
    assert (result.displacements["B"]["rx"], result.displacements["M"]["uz"]) == approx(
        (0.02 / 0.8, -0.01 / 3)
    )


def test_a_tripod_of_hinged_beams_is_no_mechanism():
    feet = {n: [math.cos(n * 2 * math.pi / 3), math.sin(n * 2 * math.pi / 3), 0] for n in range(3)}
    beams = [{"nodes": [[n, "top"] for n in feet], "section": "s", "hinges": [*feet, "top"]}]
    model = pf.Structure(
        nodes={**feet, "top": [0, 0, 1]},
        sections={"s": ROUND},
        beams=beams,
        supports=dict.fromkeys(feet, "pinned"),
        loads=[{"node": "top", "fz": -3}],
    )
    assert pf.buckle(model, modes=6).factors == approx([math.pi**2 / 2 / math.sqrt(2)] * 6, rel=1e-3)


def test_links_and_springs_in_a_space_frame():
    """A column on a rotational spring, which a link holds in the other plane."""
    supports = {"A": ["ux", "uy", "uz", "rx", "ry"], "G": "pinned"}
    more = {"links": [{"nodes": ["B", "G"]}], "springs": [{"node": "A", "dof": "rz", "k": 3}]}
    model = member(
        {**ROUND, "A": 1e9, "I": 1e6, "J": 1e6},
        supports,
        [{"node": "B", "fx": -1}],
        {"G": [1, 0, 1000]},
        more=more,
    )
    point = pf.trace(model, range=[0, 3.5], watch=["A.rz"]).critical
    assert (point.parameter, point.character) == (approx(3, rel=1e-4), "stable-symmetric")


def test_frequencies_of_bending_and_twist():
    model = member({**ROUND, "J": 0.5, "A": 400, "density": 0.0025}, FORKS, [{"node": "B", "fx": -1}])
    omega = pf.trace(model, range=[0, 1]).branches[0].frequencies[0]
    assert omega == approx([math.pi**2, math.pi**2, math.pi * math.sqrt(0.2 / 0.005)], rel=1e-3)


@pytest.mark.parametrize(
    ("section", "table", "words"),
    [
        ({"E": 1, "G": 1, "A": 1, "I": 1}, {}, "from 'A' to 'B' needs J"),
        (ROUND, {"up": [2, 0, 0]}, "along the member from 'A' to 'B'"),
    ],
)
def test_the_member_is_named(section, table, words):
    with pytest.raises(pf.InputError, match=words):
        member(section, FORKS, [], **table)


def test_a_member_that_can_spin_is_a_mechanism():
    with pytest.raises(pf.InputError, match="can move in rx"):
        pf.buckle(member(ROUND, {"A": "pinned", "B": ["uy", "uz"]}, [{"node": "B", "fx": -1}]))
