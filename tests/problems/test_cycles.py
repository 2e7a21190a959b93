"""Cycles of flows, forced systems and maps, against closed forms and SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import mathieu_a, mathieu_b

import pathfollow as pf
from benchmarks.campaign import cycles, judge


def turning(growth, speed="1", **more):
    """In the plane, r is the square of the radius."""
    equations = {"x": f"x*({growth}) - y*({speed})", "y": f"y*({growth}) + x*({speed})", **more}
    return {"equations": equations, "definitions": {"r": "x^2 + y^2"}}


def twisted(damping):
    """Beside the unit circle, a disturbance that turns half as fast: it doubles the period where the damping is 1/2."""
    u = f"-({damping})*u - w/2 + (x*u + y*w)/2 - u*(u^2 + w^2)"
    return turning("1 - r", u=u, w=f"-({damping})*w + u/2 + (y*u - x*w)/2 - w*(u^2 + w^2)")


def places(diagram, kind):
    return sorted(point.parameter for point in diagram.points if point.type == kind)


def test_an_isola_is_found_and_closed():
    model = pf.ODE(**turning("1/4 - (r - 1)^2 - p^2"), parameters={"p": -1})
    diagram = pf.trace(model, range=[-1, 1], cycles=True, at={"p": 0.3})
    assert places(diagram, "cycle-fold") == approx([-0.5, 0.5])
    assert [(branch.end, branch.disconnected) for branch in diagram.branches[1:]] == [("closed", True)]
    radii = sorted((mark.values["x.max"] ** 2, mark.unstable) for mark in diagram.marks if mark.orbit)
    assert radii == [(approx(0.6), 1), (approx(1.4), 0)]


@pytest.mark.parametrize(
    ("start", "settings"), [({"p": -1}, {"cycles": True}), ({"p": 0.1}, {"settle": True})]
)
def test_doubled_orbits_that_return_are_traced_once_from_either_family(start, settings):
    model = pf.ODE(**twisted("0.3 + p^2"), variables={"x": 1, "u": 0.1}, parameters=start)
    diagram = pf.trace(model, range=[-1, 1], at={"p": [-0.8, 0.2, 0.8]}, **settings)
    assert places(diagram, "period-doubling") == approx([-(0.2**0.5), 0.2**0.5], abs=1e-5)
    periods = sorted(
        (round(mark.parameter, 6), round(mark.values["period"] / np.pi))
        for mark in diagram.marks
        if mark.orbit
    )
    assert periods == [(-0.8, 2), (0.2, 2), (0.2, 4), (0.8, 2)]
    assert diagram.warnings == []


def test_both_ways_out_of_a_transcritical_branch_point_are_followed():
    model = pf.ODE(**turning("1 - r", z="(p - r)*z - z^2"), variables={"x": 1}, parameters={"p": 0.5})
    diagram = pf.trace(model, range=[0.5, 1.5], settle=True, at={"p": [0.75, 1.25]})
    marks = {
        (mark.parameter, round(mark.values["z"], 6), mark.unstable) for mark in diagram.marks if mark.orbit
    }
    assert marks == {(0.75, 0, 0), (0.75, -0.25, 1), (1.25, 0, 1), (1.25, 0.25, 0)}


def test_orbits_end_at_a_saddle_node_on_their_circle():
    diagram = pf.trace(
        pf.ODE(**turning("p - r", "0.8 - x"), parameters={"p": -0.5}), range=[-0.5, 1], cycles=True
    )
    assert places(diagram, "snic") == approx([0.64])


def test_mathieus_tongues_are_all_found_however_narrow():
    model = pf.ODE(equations={"x": "v", "v": "-(a - cos(2*t))*x"}, parameters={"a": 0.2})
    diagram = pf.trace(model, range=[-1, 10], depth=0)
    known = [mathieu_a(0, 0.5), *(each(order, 0.5) for order in (1, 2, 3) for each in (mathieu_b, mathieu_a))]
    assert sorted(point.parameter for point in diagram.points) == approx(known, abs=1e-6)


def test_a_sharp_linear_resonance_is_not_stepped_over():
    model = pf.ODE(equations={"x": "v", "v": "1e-3*cos(w*t) - 0.004*v - x"}, parameters={"w": 0.6})
    branch = pf.trace(model, range=[0.6, 3]).branches[0]
    w = branch.parameter
    assert branch.values["x.max"] == approx(1e-3 / np.hypot(1 - w**2, 0.004 * w), rel=1e-6)
    assert branch.values["x.max"].max() == approx(0.25, rel=0.05)


def test_a_square_wave_is_followed_exactly():
    model = pf.ODE(equations={"x": "sign(sin(w*t + 0.3)) - x"}, parameters={"w": 1})
    for branch in pf.trace(model, range=[0.5, 2]).branches:
        assert branch.values["x.max"] == approx(np.tanh(np.pi / 2 / branch.parameter), rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "period", "words"),
    [
        ("cos(w*t) - x", "2*pi", "do not repeat"),
        ("cos(w*t) + cos(t) - x", "", "no period"),
        ("where(mod(t, 3) < w, 1, 0) - x", "3", "moves the moments"),
    ],
)
def test_a_forcing_that_cannot_be_traced_is_named(rate, period, words):
    with pytest.raises(pf.InputError, match=words):
        pf.trace(pf.ODE(equations={"x": rate}, period=period, parameters={"w": 1}), range=[0.5, 2])


def test_the_logistic_maps_three_cycles_are_born_at_one_plus_root_eight():
    model = pf.Map(equations={"x": "r*x*(1 - x)"}, period=3, variables={"x": 0.5}, parameters={"r": 3.8})
    assert places(pf.trace(model, range=[3.8, 3.84]), "limit") == approx([1 + 8**0.5])


def test_henons_fold_and_doubling_in_two_parameters(tmp_path):
    model = pf.Map(
        equations={"x": "1 - a*x^2 + y", "y": "b*x"},
        parameters={"a": 0.1, "b": 0.3},
        trace={"parameter": "a", "range": [-0.6, 1]},
    )
    locus = pf.locus(model, point="PD1,PD2,LP1", parameter="b", range=[-0.3, 0.6])
    forms = [
        lambda b: 0.75 * (1 - b) ** 2,
        lambda b: (1 - b) ** 2 + (1 + b) ** 2 / 4,
        lambda b: -((1 - b) ** 2) / 4,
    ]
    for each, form in zip([locus, *locus.others], forms, strict=True):
        for branch in each.branches:
            assert branch.values["a"] == approx(form(branch.parameter), abs=1e-7)
    pf.save(locus, tmp_path)
    assert pf.load_result(tmp_path / "locus.json").to_dict() == locus.to_dict()


def test_a_maps_fixed_points_are_judged_by_their_multipliers():
    found = pf.equilibria(pf.load("logistic-map", r=2.5), box={"x": [-1, 1]}).equilibria
    assert [(each.stability, each.eigenvalues[0, 0]) for each in found] == [
        ("unstable", approx(2.5)),
        ("stable", approx(-0.5)),
    ]


def test_a_torus_point_is_followed_to_its_resonances():
    growth, speed = "(p - b*r - u^2 - w^2)", "(1 + b)/5"
    tables = turning("1 - r", u=f"{growth}*u - {speed}*w", w=f"{growth}*w + {speed}*u")
    model = pf.ODE(
        **tables,
        variables={"x": 1},
        parameters={"p": 0, "b": 0.5},
        trace={"parameter": "p", "range": [0, 1], "settle": True},
    )
    locus = pf.locus(model, point="TR1", parameter="b", range=[-2, 2])
    assert [(branch.end, branch.parameter[-1]) for branch in locus.branches] == [
        ("resonance", approx(b, abs=0.01)) for b in (1.5, -1)
    ]
    assert locus.branches[0].values["p"] == approx(locus.branches[0].parameter, abs=1e-7)


def test_an_algebraic_unknown_adds_no_eigenvalue_or_multiplier():
    equations = turning("p - r")["equations"]
    model = pf.ODE(equations=equations, algebraic={"r": "r + r^3 - x^2 - y^2"}, parameters={"p": -0.5})
    diagram = pf.trace(model, range=[-0.5, 1], cycles=True, at={"p": 1})
    assert diagram.branches[0].growth_rates[0] == approx([-0.5, -0.5])
    assert diagram.marks[-1].values["x.max"] == approx(2**0.5)
    assert diagram.marks[-1].orbit.multipliers == approx(np.array([[np.exp(-2 * np.pi), 0]]), abs=1e-8)


def test_an_equation_of_higher_index_is_named():
    with pytest.raises(pf.SolveError, match="index one"):
        pf.simulate(pf.ODE(equations={"x": "z"}, algebraic={"z": "x - sin(t)"}), time=1)


@pytest.mark.parametrize(
    ("rate", "gain"),
    [
        ("where(abs(t - 50) < 1e-4, 1, 0)", 2e-4),
        ("exp(-((t - 50)/1e-3)^2)", 1e-3 * np.pi**0.5),
        ("where(mod(t + 1, 10) < 1e-3, 1, 0)", 1e-2),
        ("where(sin(t) > cos(1e-3), 1, 0)", 16 * 2e-3),
        ("where(clock > 50 and clock < 50.01, 1, 0)", 0.01),
        ("spike(t)", 0.002),
    ],
)
def test_no_brief_pulse_is_stepped_over(rate, gain):
    tables = {"spike": {"x": [0, 70, 70.002, 70.004, 100], "y": [0, 0, 1, 0, 0]}}
    model = pf.ODE(equations={"x": rate, "clock": "1"}, tables=tables)
    assert pf.simulate(model, time=100, disturbance=0).values["x"][-1] == approx(gain, rel=1e-4)


def test_a_ball_bounces_at_the_right_times_and_its_last_bounces_are_named():
    history = pf.simulate(pf.load("bouncing-ball"), time=5)
    fall = (2 / 9.81) ** 0.5
    assert [event.time for event in history.events[:8]] == approx(
        fall * (1 + 2 * np.cumsum([0, *0.8 ** np.arange(1, 8)])), rel=1e-6
    )
    assert "ever faster" in history.warnings[0]
    assert history.time[-1] == approx(9 * fall, rel=1e-3)


def test_one_event_sets_off_another_which_stops_the_run():
    events = [{"when": "v - 1", "set": {"v": 0, "n": "n + 1"}}, {"when": "n - 2.5", "stop": 1}]
    history = pf.simulate(pf.ODE(equations={"v": "2 - v", "n": "0"}, events=events), time=10)
    assert (history.time[-1], history.complete) == (approx(3 * np.log(2)), True)


def test_sliding_along_a_jump_is_named():
    assert (
        "slides" in pf.simulate(pf.ODE(equations={"x": "0.3 - sign(x)"}), start={"x": 1}, time=5).warnings[0]
    )


def test_a_sum_and_a_table_in_a_forced_motion_agree_with_scipy():
    model = pf.ODE(
        equations={"x": "sum(k, 1, 3, sin(k*t)/k) - f(x)"}, tables={"f": {"x": [-1, 0, 2], "y": [-3, 0, 1]}}
    )
    known = solve_ivp(
        lambda t, x: sum(np.sin(k * t) / k for k in (1, 2, 3)) - x * np.where(x < 0, 3, 0.5),
        (0, 8),
        [0],
        rtol=1e-10,
        atol=1e-12,
    )
    assert pf.simulate(model, time=8).values["x"][-1] == approx(known.y[0, -1], rel=1e-5)


@pytest.mark.parametrize("index", range(2))
def test_a_random_forced_system_and_map_are_borne_out_by_shooting(index):
    verdict = judge.judge_cycles(1, index)
    assert (verdict.faults, verdict.finished) == ([], True)


def test_the_judge_notices_an_orbit_of_another_model():
    tables = {"variables": {"x": 0.5}, "parameters": {"P": 2.8}, "trace": {"range": [2.8, 3.5]}}
    diagram = pf.trace(pf.Map(equations={"x": "P*x*(1 - x)"}, **tables))
    assert "misses" in next(cycles.faults(pf.Map(equations={"x": "P*x*(1.01 - x)"}, **tables), diagram))
