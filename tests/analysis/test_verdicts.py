"""Models on which a plain reading of the path would mislead."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pathfollow as pf

E, A, I = 210e6, 5e-4, 2e-7
STRUTS = {"sections": {"s": {"E": E, "A": A, "I": I}}, "bars": [{"nodes": ["A", "B", "C"], "section": "s"}]}
TRUSS = pf.Structure(
    parameters={"P": 100},
    nodes={"A": [0, 0], "B": [4, 3], "C": [8, 0]},
    supports={"A": "pinned", "C": "pinned"},
    loads=[{"node": "B", "fy": "-P"}],
    **STRUTS,
)
EULER = np.pi**2 * E * I / 5**2
POST = np.pi**2 * E * I / 8**2


def post(dimension, *loads, **parameters):
    return pf.Structure(
        parameters=parameters,
        nodes={"A": [0] * dimension, "B": [0, 4, 0][:dimension]},
        sections={"s": {"E": E, "nu": 0.3, "A": A, "I": I, "J": 2 * I}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": "fixed"},
        loads=[{"node": "B", "fy": -POST}, *({"node": "B", **load} for load in loads)],
    )


@pytest.mark.parametrize(
    ("dimension", "wind"), [(3, {"fx": 0.01}), (3, {"fz": 0.01}), (2, {"fx": 0.01, "constant": True})]
)
def test_a_post_in_the_wind_sways_twice_as_far(dimension, wind):
    # 3 (tan u − u)/u³ = 2 at u = 1.11465, where the load is (2u/π)² of Euler's.
    assert pf.trace(post(dimension, wind)).sway_doubled.parameter == approx(
        (2 * 1.11465 / np.pi) ** 2, rel=2e-3
    )


def test_a_sweep_does_not_let_wind_cure_buckling():
    result = pf.sweep(post(2, {"fx": "H"}, H=0), over={"H": [0, 0.01]}, workers=1)
    assert "in 1 of 2 runs" in str(result)
    assert "it softens with no critical point" in result.runs[1].warning


def test_a_sweep_gives_the_load_at_which_a_bar_buckles():
    (run,) = pf.sweep(TRUSS, over={"P": [100]}, workers=1).runs
    assert (run.critical.type, run.critical.parameter) == ("member", approx(1.2 * EULER / 100, rel=1e-3))


def test_a_bar_that_has_buckled_before_the_start():
    assert "past its own Euler load already at the start, P 100" in str(
        pf.trace(TRUSS, parameter="P", range=[0, 200])
    )


def test_a_support_that_moves_no_free_freedom():
    pushed = replace(TRUSS, loads=[], supports={**TRUSS.supports, "B": {"ux": 0, "uy": -0.001}})
    diagram = pf.trace(pushed)
    assert diagram.member_buckling.parameter == approx(EULER / (E * A) * 5 / 0.6 / 0.001, rel=1e-3)
    assert diagram.branches[0].parameter[-1] < 1e5


@pytest.mark.parametrize("analysis", [pf.static, pf.buckle])
def test_a_mesh_too_coarse_to_show_any_buckle(analysis):
    # The classical load is 0.605 E t²/R = 51 per length.
    shape = {"x": "100*cos(2*pi*u)", "y": "100*sin(2*pi*u)", "z": "100*v"}
    cylinder = pf.Structure(
        sections={"wall": {"E": 210000, "nu": 0.3, "thickness": 0.2}},
        surfaces={"c": {**shape, "divisions": [32, 1], "section": "wall"}},
        supports={"c_v0": "pinned", "c_v1": ["ux", "uy"]},
        loads=[{"member": "c_v1", "qz": -60}],
    )
    assert "too coarse to show one" in " ".join(analysis(cylinder).warnings)


def test_a_plate_beyond_buckling_on_a_mesh_that_misses_the_mode():
    # The true load is 4π²D/b² = 759 per length.
    plate = pf.Structure(
        sections={"p": {"E": 210000, "nu": 0.3, "thickness": 10}},
        surfaces={"p": {"x": "1000*u", "y": "1000*v", "z": 0, "divisions": [4, 1], "section": "p"}},
        supports={"p_u0": "pinned", "p_u1": ["uz"], "p_v0": ["uz"], "p_v1": ["uz"]},
        loads=[{"member": "p_u1", "qx": -1000}],
    )
    assert "the mesh is too coarse" in " ".join(pf.static(plate).warnings)


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ([{"node": ["B", "B"], "fy": -1}], "names 'B' more than once"),
        ([{"node": "B", "fx": 1, "height": 150}], "Give it in the unit of the nodes"),
        (
            [{"node": "B", "fx": 1, "height": 0.1}, {"member": ["A", "B"], "qx": -1, "height": 0.1}],
            "opposite flanges",
        ),
    ],
)
def test_slips_in_the_loads(loads, words):
    assert words in " ".join(pf.show(replace(post(3), loads=loads)).warnings)
