"""Poles, asymptotes, neutral modes and canards: where a critical point seems to be, and is not."""

import numpy as np
import pytest
from builders import energy, marked
from pytest import approx
from scipy.integrate import solve_ivp

import pathfollow as pf


def traced(equations, variables, start, span, **settings):
    return pf.trace(
        pf.ODE(equations=equations, variables=variables, parameters={"p": start}), range=span, **settings
    )


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "(1 - x - y)/p", "y": "x - 2*y"},
        {"x": "y", "y": "(1 - x - y)/(p - 0.3)"},
        {"x": "(-x - y)/p", "y": "(x - y)/p"},
    ],
)
def test_a_branch_ends_at_a_pole_in_the_parameter(equations):
    diagram = traced(equations, {"x": 1, "y": 0}, 1, [-1, 2])
    assert (diagram.points, diagram.warnings) == ([], [])
    assert [branch.end for branch in diagram.branches] == ["range", "domain"]


@pytest.mark.parametrize("rate", ["p - 1 - tanh(x)", "p - exp(x)", "p - 1/(1 + exp(-x))", "1 - p*x"])
def test_a_branch_that_runs_off_meets_no_point(rate):
    diagram = traced({"x": rate}, {"x": 0.3}, 0.6, [-1, 0.6])
    assert (diagram.points, diagram.warnings, diagram.branches[0].end) == ([], [], "unbounded")


def test_a_flat_inflection_is_no_asymptote():
    assert traced({"x": "p - x^9"}, {"x": -1}, -1, [-1, 2]).branches[0].values["x"][-1] == approx(
        2 ** (1 / 9)
    )


def test_a_branch_with_a_neutral_mode_is_followed_with_the_others():
    model = energy("(1 - P)*(y^2 + z^2)/2 + 0.4*y^4 + 0.1*z^4 + 0.8*y^2*z^2", [0, 3], y=0, z=0)
    diagram, y, z = pf.trace(model, at={"P": 2}), 1.6**-0.5, 0.4**-0.5  # P = 1 + 4 c q²
    assert marked(diagram, "y", "z")[:, :2] == approx(
        np.array([[-y, 0], [0, -z], [0, 0], [0, z], [y, 0]]), abs=1e-6
    )
    assert (diagram.warnings, diagram.critical.cone) == ([], None)


def test_two_links_fold_flat_without_a_warning():
    diagram = pf.trace(energy("50*d^2 - 2*P*(2 - sqrt(4 - d^2))", [0, 200], d=0))
    assert ([point.parameter for point in diagram.points], diagram.warnings) == (approx([100]), [])


def test_a_planar_canard_is_stable_throughout():
    diagram = traced(
        {"x": "(y - x^3/3 + x)/0.03", "y": "p - x"}, {"x": 1.2, "y": -0.6}, 1.2, [0.95, 1.2], cycles=True
    )
    assert ([point.type for point in diagram.points], diagram.warnings) == (["hopf"], [])  # Liénard's theorem
    assert not diagram.branches[1].unstable.any()


def test_where_round_off_decides_the_multipliers_no_point_is_claimed():
    equations = {"x": "(y - x^3/3 + x)/0.025", "y": "p - x", "z": "x - 3*z"}  # z only follows a planar system
    diagram = traced(equations, {"x": 1.2, "y": -0.6, "z": 0}, 1.2, [0.95, 1.2], cycles=True)
    assert [point.type for point in diagram.points] == ["hopf"]
    assert "stability is undecided" in diagram.warnings[-1]


@pytest.mark.parametrize("follower", [{}, {"z": "v - z"}])
def test_a_steep_fold_of_cycles_is_a_fold(follower):
    equations = {"v": "v - v^3/3 - w + p", "w": "0.08*(v + 0.7 - 0.8*w)", **follower}
    diagram = traced(
        equations, {"v": -1.2, "w": -0.6, **dict.fromkeys(follower, 0)}, 0, [0, 0.5], cycles=True
    )
    assert ([point.type for point in diagram.points], diagram.warnings) == (["hopf", "cycle-fold"], [])

    def lasts(p):
        def rates(_, y):
            return [y[0] - y[0] ** 3 / 3 - y[1] + p, 0.08 * (y[0] + 0.7 - 0.8 * y[1])]

        return (
            solve_ivp(rates, (0, 400), [2, 0], "DOP853", [*range(300, 400)], rtol=1e-10, atol=1e-12)
            .y[0]
            .max()
            > 0
        )

    assert [lasts(diagram.point("LPC1").parameter + offset) for offset in (-1e-6, 1e-6)] == [False, True]


@pytest.mark.parametrize("start", [0.637, 0.0])
def test_simulate_keeps_its_tolerance_in_a_variable_that_feeds_back_faintly(start):
    equations = {
        "v": "(-59 - v)/100 - 3*h*(v - 75)/(1 + exp((-15 - v)/5))^3",
        "h": "(1/(1 + exp((v + 55)/10)) - h)/p",
    }
    history = pf.simulate(
        pf.ODE(equations=equations, variables={"v": -60, "h": start}, parameters={"p": 2}),
        time=100,
        disturbance=0,
    )

    def rates(_, y):
        v, h = y
        return [
            (-59 - v) / 100 - 3 * h * (v - 75) / (1 + np.exp((-15 - v) / 5)) ** 3,
            (1 / (1 + np.exp((v + 55) / 10)) - h) / 2,
        ]

    exact = solve_ivp(rates, (0, 100), [-60, start], "DOP853", history.time, rtol=1e-12, atol=1e-14)
    assert history.values["h"] == approx(exact.y[1], abs=2e-7)
