"""The engine on formulas whose paths are known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import energy, loads_of, marked
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf


def test_limit_points_are_located_to_ten_figures():
    alpha = math.radians(30)
    theta = math.acos(math.cos(alpha) ** (1 / 3))
    load = 4 * (math.sin(theta) - math.cos(alpha) * math.tan(theta))
    diagram = pf.trace(pf.load("shallow-arch"))
    assert loads_of(diagram, "limit") == approx([load, -load], rel=1e-12)
    assert [point.values["theta"] for point in diagram.points] == approx([theta, -theta], rel=1e-10)
    assert [(point.unstable_before, point.unstable_after) for point in diagram.points] == [(0, 1), (1, 0)]


def test_a_path_read_in_batches_keeps_its_slopes_and_marks(monkeypatch):
    monkeypatch.setattr("pathfollow.continuation.events.targets.BATCH", 6)
    diagram = pf.trace(energy("x^2/2 + x^4/4 - P*x", [0, 30], x=0), at={"x": 2.5})
    branch = diagram.branches[0]
    assert branch.slopes[:, 0, 0] / branch.slopes[:, 0, 1] == approx(
        1 + 3 * branch.values["x"][:-1] ** 2, rel=1e-3
    )
    assert [mark.parameter for mark in diagram.marks] == approx([2.5 + 2.5**3])


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-6, 1e-8])
def test_a_narrow_s_is_not_stepped_over(width):
    diagram = pf.trace(energy(f"x^4/4 - {width}*x^2/2 - P*x", [-27, 30], start=-27, x=-3))
    assert [point.values["x"] for point in diagram.points] == approx(
        np.array([-1, 1]) * (width / 3) ** 0.5, rel=1e-5
    )


@pytest.mark.parametrize("lean", [1e-3, -1e-6, 1e-9])
def test_a_tiny_imperfection_is_not_hopped_over(lean):
    diagram = pf.trace(energy(f"(t - {lean})^2/2 + P*cos(t)", [0, 2], t=lean), at={"P": 1.5})
    tilt = brentq(lambda t: t - abs(lean) - 1.5 * math.sin(t), 1, 2, xtol=1e-14)
    assert not diagram.points
    assert marked(diagram, "t") == approx(np.array([[math.copysign(tilt, lean), 0]]))


@given(
    st.lists(st.floats(-2, 2).map(lambda x: round(x, 3)), min_size=1, max_size=6, unique=True),
    st.integers(-6, 6),
)
def test_the_folds_of_a_polynomial_are_the_roots_of_its_stiffness(roots, power):
    force = Polynomial.fromroots(roots).integ()
    unit, terms = 10.0**power, force.integ().coef.tolist()
    formula = " + ".join(f"({c!r})*(x/{unit!r})^{n}" for n, c in enumerate(terms) if n) + f" - P*x/{unit!r}"
    reach = float(np.abs(force(np.linspace(-2.5, 2.5, 200))).max())
    assume(np.diff(sorted([*roots, 3])).min() > 5e-3)
    model = energy(formula, [-2 * reach, 2 * reach], start=float(force(-2.3)), x=-2.3 * unit)
    diagram = pf.trace(model, bounds={"x": [-2.4 * unit, 2.4 * unit]})
    assert sorted(point.values["x"] / unit for point in diagram.points) == approx(sorted(roots), abs=1e-6)
    assert diagram.finished


def test_one_mode_lost_as_another_is_regained():
    diagram = pf.trace(energy("(1 - P)*x^2 + (P - 1.001)*y^2 + x^4 + y^4", [0, 3], x=0, y=0), depth=0)
    assert loads_of(diagram, "bifurcation") == approx([1, 1.001], rel=1e-10)


def test_a_closed_path_is_traced_once():
    diagram = pf.trace(energy("x^3/3 + (P^2 - 1)*x", [-2, 2], x=1), at={"P": 0.6})
    assert [branch.end for branch in diagram.branches] == ["closed"]
    assert loads_of(diagram, "limit") == approx([1, -1])
    assert marked(diagram, "x") == approx(np.array([[-0.8, 1], [0.8, 0]]))


def test_a_poor_guess_is_corrected():
    diagram = pf.trace(energy("exp(x) - (2 + P)*x", [0, 1], x=12))
    assert diagram.branches[0].values["x"][[0, -1]] == approx(np.log([2, 3]))


def test_a_start_at_a_critical_point_finds_it():
    assert loads_of(pf.trace(energy("x^3/3 - P*x", [-1, 1], x=0)), "limit") == approx([0], abs=1e-12)
    diagram = pf.trace(energy("x^4/4 - P*x^2/2", [-1, 1], x=0), at={"P": 0.25})
    assert marked(diagram, "x") == approx(np.array([[-0.5, 0], [0, 1], [0.5, 0]]))


def test_a_kink_is_passed_and_may_be_a_limit_point():
    diagram = pf.trace(energy("where(x < 1, x^2/2, 1/2 + (x - 1) - (x - 1)^2/4) - P*x", [0, 2], x=0))
    assert loads_of(diagram, "limit") == approx([1], rel=1e-6)
    assert diagram.branches[0].values["x"][-1] == approx(3)


def test_branches_end_exactly_and_say_why():
    model = energy("x^2/2 - P*x", [-3, 5], x=0)
    up, down = pf.trace(model, bounds={"x": [-10, 2]}).branches
    assert (up.end, up.parameter[-1], down.end, down.parameter[-1]) == ("bounds", approx(2), "range", -3)
    assert [branch.parameter[-1] for branch in pf.trace(model, direction="down").branches] == [-3]
    assert len(pf.trace(pf.load("shallow-arch"), stop_after=1, direction="up").points) == 1
    assert pf.trace(energy("exp(-x) + (1 - P)*x", [0, 2], x=0)).branches[0].end in (
        "unbounded",
        "domain",
        "stalled",
    )
    edge = pf.trace(energy("x^2/2 - x*sqrt(1 - P)", [0, 2], x=1)).branches[0]
    assert (edge.end, edge.parameter[-1]) == ("domain", approx(1, abs=1e-6))


@pytest.mark.parametrize(("raised", "end"), [(KeyboardInterrupt, "interrupted"), (RuntimeError, "failed")])
def test_an_interruption_or_a_failure_keeps_what_was_traced(raised, end):
    def progress(steps, load):
        if steps == 20:
            raise raised

    model = pf.load("lee-frame")
    diagram = pf.trace(replace(model, beams=[{**model.beams[0], "divisions": 5}]), progress=progress)
    assert (diagram.finished, diagram.branches[0].end) == (False, end)
    assert loads_of(diagram)[0] == approx(1.8557, rel=2e-3)
    assert any("unfinished" in warning for warning in diagram.warnings)
