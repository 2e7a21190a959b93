"""What the summary says of a result, where the plain rule would mislead."""

import math

import pytest
from matplotlib.figure import Figure

import pathfollow as pf
from pathfollow.drawing.page.scene import scene_of


def augusti(c2):
    """A rigid post held by two rotational springs at right angles (Augusti 1964). It buckles at each one's stiffness."""
    return pf.Structure(
        parameters={"c1": 1, "c2": c2},
        nodes={"O": [0, 0, 0], "T": [0, 0, 1], "X": [1, 0, 0], "Y": [0, 1, 0]},
        links=[{"nodes": ["O", "T"]}],
        springs=[{"angle": ["X", "O", "T"], "k": "c1"}, {"angle": ["Y", "O", "T"], "k": "c2"}],
        supports=dict.fromkeys("OXY", "pinned"),
        loads=[{"node": "T", "fz": -1}],
    )


@pytest.mark.parametrize(("c2", "depth", "doubted"), [(1.02, 1, True), (1.02, 0, True), (5, 1, False)])
def test_a_stable_buckle_with_a_second_mode_close_by_is_not_called_safe(c2, depth, doubted):
    diagram = pf.trace(augusti(c2), depth=depth)
    assert diagram.critical.character == "stable-symmetric"
    for text in (str(diagram), scene_of(diagram)["points"][0]["text"]):
        assert ("imperfections may cause collapse before load 1" in text) == doubted


def test_the_gradient_of_the_lesser_of_two_loads_is_told_downward():
    assert "1 % less of that lowers it by 0.01." in str(pf.gradient(augusti(1)))


def test_a_branch_that_runs_off_to_infinity_does_not_dwarf_the_rest():
    henon = pf.Map(
        equations={"x": "y + 1 - a*x^2", "y": "0.3*x"}, variables={"x": 1, "y": 0.3}, parameters={"a": 0.1}
    )
    diagram = pf.trace(henon, range=[-0.2, 1.1])
    assert "unbounded" in [branch.end for branch in diagram.branches]
    assert f"{2 / 0.7:.6g}" in str(diagram)  # the fold is at x = 2/(1 − b)
    assert max(map(abs, diagram.plot(Figure().add_subplot()).get_ylim())) < 20


def test_a_chaotic_start_is_traced_from_the_equilibrium_beside_it(monkeypatch):
    monkeypatch.setattr("pathfollow.analysis.tracing.cycles.SETTLING", 1000)
    lorenz = pf.ODE(
        equations={"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8*z/3"},
        variables={"x": -7.5, "y": -3.6, "z": 30},
        parameters={"r": 27},
    )
    assert math.isclose(pf.trace(lorenz, range=[10, 30], settle=True).points[0].parameter, 470 / 19)


def test_a_ramp_is_told_with_its_turns():
    decay = pf.ODE(equations={"x": "r - x"}, parameters={"r": 0})
    assert "ramped from 0 to 2 to 0" in str(pf.simulate(decay, ramp={"r": [0, 2, 0]}, time=10))
