"""The corrector, the root finder, and the search within one step, each alone on a curve known in closed form."""

import math

import numpy as np
import pytest
from pytest import approx

import pathfollow as pf
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.events.crossings import crossings, distance_to_crossing, possible_double_crossing
from pathfollow.continuation.events.locate import locate
from pathfollow.continuation.stepping.start import natural_metric

ALONG_X, ALONG_P = np.eye(2)
FOLD = "x^3/3 - x + p*x"  # p = 1 − x², which turns at x = 0


def corrector_of(energy, x=1.0, p=0.0):
    problem = pf.Energy(variables={"x": x}, parameters={"p": p}, energy=energy)._problem("p", (-2, 2))
    return Corrector(problem, WorkCounters()), natural_metric(problem, np.array([x, p]))


def arc_through(corrector, metric, points, normal):
    ends = [
        corrector.correct(np.array(point, dtype=float), normal, metric, 1, None, True)[0] for point in points
    ]
    return Arc(corrector.system, *ends, metric)


@pytest.mark.parametrize(
    ("function", "root"),
    [(lambda t: t**3 - 0.2, 0.2 ** (1 / 3)), (lambda t: math.tanh(200 * (t - 0.9)), 0.9), (lambda t: t, 0)],
)
def test_a_bracketed_root(function, root):
    assert bracketed_root(function, function(0), function(1), 1e-12) == approx(root, abs=1e-10)


def test_a_root_search_gives_up_where_there_is_no_value():
    with pytest.raises(Rejected):
        bracketed_root(lambda t: math.nan, -1, 1, 1e-9)


def test_the_corrector_keeps_to_its_plane():
    corrector, metric = corrector_of(FOLD)
    assert corrector.converge(np.array([0.55, 0.75]), ALONG_P, metric, 1, True).point == approx([0.5, 0.75])
    sample, _ = corrector.correct(np.array([0.5, 0.7]), ALONG_X, metric, 1, None, True)
    assert sample.point == approx([0.5, 0.75])
    assert sample.tangent[1] / sample.tangent[0] == approx(-1)


@pytest.mark.parametrize(
    ("point", "reach"), [([0.6, 0.75], 1e-3), ([0.2, 1.5], 10)], ids=["too far", "no equilibrium"]
)
def test_the_corrector_refuses(point, reach):
    corrector, metric = corrector_of(FOLD)
    with pytest.raises(Rejected):
        corrector.converge(np.array(point), ALONG_P, metric, reach, False)


def test_a_fold_is_one_crossing_and_one_turn_at_one_place():
    corrector, metric = corrector_of(FOLD)
    arc = arc_through(corrector, metric, [[0.002, 1], [-0.001, 1]], -ALONG_X)
    found = crossings(arc.left, arc.right, corrector.system.level)
    assert [each.turn for each in found] == [False, True]
    assert found[0].estimate(arc.left, arc.right, []) == approx(2 / 3)
    (point,) = locate(corrector, arc, found, [])
    assert (point.kind, point.before, point.after) == ("limit", 0, 1)
    assert point.sample.point == approx([0, 1], abs=1e-9)


def test_a_pitchfork_is_a_crossing_without_a_turn():
    corrector, metric = corrector_of("(1 - p)*x^2/2 + x^4/4", 0.0)
    before = arc_through(corrector, metric, [[0, 0.25], [0, 0.5]], ALONG_P)
    assert distance_to_crossing(before.left, before.right) == approx(2)
    arc = arc_through(corrector, metric, [[0, 0.999], [0, 1.002]], ALONG_P)
    (point,) = locate(corrector, arc, crossings(arc.left, arc.right, corrector.system.level), [])
    assert (point.kind, point.sample.parameter) == ("bifurcation", approx(1, abs=1e-9))


@pytest.mark.parametrize(("least", "place"), [(-0.01, approx(0.5)), (3, None)])
def test_two_crossings_within_a_step_are_suspected(least, place):
    corrector, metric = corrector_of(f"({least} + (p - 1)^2)*x^2/2 + x^4/4", 0.0)
    arc = arc_through(corrector, metric, [[0, 0.5], [0, 1.5]], ALONG_P)
    behind = arc_through(corrector, metric, [[0, -0.5], [0, 0.5]], ALONG_P).left
    assert not crossings(arc.left, arc.right, corrector.system.level)
    assert possible_double_crossing(arc, [(-1, behind)], corrector.system.level) == place
