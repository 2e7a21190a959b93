"""Traces of ODEs and mechanical systems."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import column, loads_of, marked, ode
from pytest import approx
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import pathfollow as pf


@pytest.mark.parametrize(
    ("name", "parameters", "kind", "character"),
    [
        ("fold", {}, "limit", None),
        ("transcritical", {}, "bifurcation", "transcritical"),
        ("pitchfork", {}, "bifurcation", "supercritical"),
        ("pitchfork", {"a": 1}, "bifurcation", "subcritical"),
        ("hopf", {}, "hopf", "supercritical"),
        ("hopf", {"a": 1}, "hopf", "subcritical"),
        ("duffing", {}, "bifurcation", "supercritical"),
        ("duffing", {"c": 0}, "bifurcation", "supercritical"),
        ("duffing", {"c": 0, "beta": -1}, "bifurcation", "subcritical"),
    ],
)
def test_normal_forms(name, parameters, kind, character):
    diagram = pf.trace(pf.load(name, **parameters))
    assert [(p.type, p.character, p.multiplicity) for p in diagram.points] == [(kind, character, 1)]
    assert (loads_of(diagram), diagram.warnings) == (approx([0], abs=1e-9), [])


def test_the_lyapunov_coefficient_with_quadratic_terms():
    """Guckenheimer and Holmes's a, here −1/2 + 1/4, is l₁ω/2 for an eigenvector of unit length."""
    point = pf.trace(
        ode([-1, 1], -1, x="p*x - y + x^2 + x*y - x^3 - x*y^2 + 2*y^2 - y^2", y="x + p*y")
    ).critical
    assert (point.frequency, point.lyapunov) == approx((1, 2 * (-8 / 16 + 4 / 16)))


def test_lorenz():
    diagram = pf.trace(pf.load("lorenz"))
    assert loads_of(diagram)[:3] == approx([1, 470 / 19, 470 / 19], rel=1e-10)
    assert diagram.points[1].frequency == approx(math.sqrt(8 / 3 * (10 + 470 / 19)))
    # Sparrow, The Lorenz Equations (1982), gives r = 13.926.
    assert [(point.type, point.parameter) for point in diagram.points[3:]] == 2 * [
        ("homoclinic", approx(13.9265, abs=1e-3))
    ]


def test_a_neutral_saddle_and_a_double_real_eigenvalue_are_no_hopf_points():
    assert not pf.trace(ode([-1, 1], -1, x="y", y="x + p*y")).points
    (point,) = pf.trace(ode([-1, 1], -1, x="p*x - x^3", y="p*y - y^3")).points
    assert (point.type, point.multiplicity) == ("bifurcation", 2)


def test_a_narrow_bubble_of_cycles_joins_its_two_hopf_points():
    growth = "(1e-4 - (p - 1.3)^2 - x^2 - y^2)"
    diagram = pf.trace(ode([0, 3], 0, x=f"{growth}*x - y", y=f"x + {growth}*y"), cycles=True, at={"p": 1.3})
    assert loads_of(diagram, "hopf") == approx([1.29, 1.31], rel=1e-10)
    assert [branch.end for branch in diagram.branches] == ["range", "hopf"]
    assert diagram.marks[1].values["x.max"] == approx(0.01)
    assert diagram.graph().number_of_edges("HB1", "HB2") == 2


def test_a_fold_of_cycles():
    growth = "(p + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    fold = pf.trace(ode([-2, 1], -2, x=f"{growth}*x - 3*y", y=f"3*x + {growth}*y"), cycles=True).points[1]
    assert (fold.type, fold.unstable_before, fold.unstable_after) == ("cycle-fold", 1, 0)
    assert (fold.parameter, fold.values["x.max"], fold.values["period"]) == approx(
        (-1, 1, 2 * math.pi / 3), rel=1e-7
    )


def test_a_torus_point():
    first, second = "(p - x^2 - y^2)", "(x^2 + y^2 - 0.5 - u^2 - v^2)"
    model = ode(
        [-1, 1], -1, x=f"{first}*x - y", y=f"x + {first}*y", u=f"{second}*u - 0.3*v", v=f"0.3*u + {second}*v"
    )
    assert [(p.type, p.parameter) for p in pf.trace(model, cycles=True).points[1:]] == [
        ("torus", approx(0.5))
    ]


def test_a_period_doubling_against_integration():
    model = ode([0.6, 1.2], 1.2, x="y", y="z", z="-p*z - y - x + x^2")
    point = pf.trace(model, cycles=True).point("PD1")

    def rates(time, state):
        (x, y, z), variations = state[:3], state[3:].reshape(3, 3)
        jacobian = np.array([[0, 1, 0], [0, 0, 1], [2 * x - 1, -1, -point.parameter]])
        return [y, z, -point.parameter * z - y - x + x * x, *(jacobian @ variations).ravel()]

    start = [values[0] for values in point.orbit.values.values()]
    end = solve_ivp(
        rates, (0, point.values["period"]), [*start, *np.eye(3).ravel()], "DOP853", rtol=1e-12, atol=1e-12
    ).y[:, -1]
    assert end[:3] == approx(start, abs=1e-7)
    assert np.linalg.eigvals(end[3:].reshape(3, 3)).real.min() == approx(-1, abs=1e-6)


def test_van_der_pols_period_and_amplitude():
    """Urabe's values, for μ = 1."""
    orbit = pf.trace(pf.load("van-der-pol"), at={"mu": 1}).marks[1]
    assert (orbit.values["period"], orbit.values["x.max"], orbit.unstable) == (
        approx(6.66328686),
        approx(2.00861986),
        0,
    )


def test_the_axons_spikes_fold_and_return_to_the_second_hopf_point():
    """Rinzel and Miller (1980) give the folds 7.85, 7.92 and 6.26."""
    diagram = pf.trace(pf.load("hodgkin-huxley"), cycles=True)
    assert loads_of(diagram, "cycle-fold") == approx([7.85, 7.92, 6.26], abs=0.01)
    assert (diagram.branches[1].end, diagram.branches[1].points[-1][1]) == ("hopf", "HB2")


def test_a_start_exactly_at_a_zero_over_zero():
    model = ode([0, 1], 0, x="p + 1 - x/(1 - exp(-x))")
    assert pf.trace(model).branches[0].values["x"][-1] == approx(
        brentq(lambda x: 2 - x / (1 - math.exp(-x)), 1, 2)
    )


def test_a_conserved_total_is_held():
    model = replace(ode([0.5, 3], 0.5, S="J - p*S*J", J="p*S*J/2 - J/2"), variables={"S": 1})
    diagram = pf.trace(model, at={"p": 2})
    assert diagram.conserved in ({"S + 2*J": approx(1)}, {"0.5*S + J": approx(0.5)})
    assert marked(diagram, "S", "J") == approx(np.array([[0.5, 0.25, 0], [1, 0, 1]]))


def test_a_small_isola_and_a_complementary_path_are_found():
    isola = replace(ode([-1, 1], -1, x="((x - 0.3)^2 + (p - 0.41)^2 - 0.02^2)*(x - 2)"), variables={"x": 2})
    found = pf.trace(replace(isola, equilibria={"box": {"x": [-3, 3]}}), disconnected=True)
    assert sorted(loads_of(found, "limit")) == approx([0.39, 0.43])
    imperfect = replace(ode([-1, 1], -1, x="p*x - x^3 + 0.002"), equilibria={"box": {"x": [-2, 2]}})
    assert loads_of(pf.trace(imperfect, disconnected=True)) == approx([0.03])


def test_a_start_far_from_any_equilibrium():
    lost = pf.trace(
        replace(ode([0, 1], 0, x="p + exp(-x^2) - 2*exp(-(x - 9)^2) + 0.1"), variables={"x": 0}), stop_after=1
    )
    assert abs(lost.branches[0].values["x"][0] - 9) == approx(math.sqrt(math.log(20)))
    with pytest.raises(pf.SolveError, match=r"Newton.*many starts"):
        pf.trace(ode([0, 1], 0, x="1 + p + x^2"))


@pytest.mark.parametrize(("c", "load"), [(0.1, 41 / 28 + 0.005), (1, 41 / 28 + 0.5), (0, 3.5 - math.sqrt(2))])
def test_zieglers_pendulum_flutters_while_its_hessian_stays_positive(c, load):
    diagram = pf.trace(pf.load("ziegler-pendulum", c=c))
    assert (diagram.critical.type, diagram.critical.parameter) == ("hopf", approx(load, rel=1e-8))
    assert diagram.branches[0].stiffnesses.min() > 0


def test_a_columns_frequency_falls_to_zero_at_its_buckling_load():
    model = replace(column(), sections={"s": {"E": 1, "A": 1e6, "I": 1, "density": 4e-6}})
    branch = pf.trace(model, depth=0).branches[0]
    omega = branch.frequencies[:, 0]
    assert omega * abs(omega) == approx(math.pi**2 * (math.pi**2 - branch.parameter) / 4, abs=0.01)


def bratu(size, drift=0.0):
    weights = np.array([1 + drift / (size + 1) / 2, -2, 1 - drift / (size + 1) / 2]) * (size + 1) ** 2
    laplacian = sparse.diags_array(weights, offsets=[-1, 0, 1], shape=(size, size), format="csr")
    return pf.ODEFunctions(
        equations=lambda u, p: laplacian @ u + p["p"] * np.exp(u),
        jacobian=lambda u, p: laplacian + sparse.diags_array(p["p"] * np.exp(u)),
        variables=np.zeros(size),
        parameters={"p": 0},
        trace={"range": [0, 5], "bounds": {f"x[{size // 2}]": [-1, 6]}},
    )


def test_bratus_problem_goes_round_its_fold():
    diagram = pf.trace(bratu(10_000))
    assert (loads_of(diagram, "limit"), diagram.branches[0].unstable[-1]) == (
        approx([3.513830719], rel=1e-8),
        1,
    )


def test_a_partial_spectrum_agrees_with_the_whole_one():
    large, small = pf.trace(bratu(1000, drift=2)), pf.trace(bratu(250, drift=2))
    assert loads_of(large, "limit") == approx(loads_of(small, "limit"), rel=1e-4)
    assert (large.branches[0].unstable[-1], "nearest zero" in large.warnings[0]) == (1, True)


def test_functions_without_a_jacobian_and_with_a_wrong_one():
    def brusselator(y, p):
        return [1 - (p["b"] + 1) * y[0] + y[0] ** 2 * y[1], p["b"] * y[0] - y[0] ** 2 * y[1]]

    model = pf.ODEFunctions(
        equations=brusselator, variables=[1, 1], parameters={"b": 1}, trace={"range": [1, 3]}
    )
    point = pf.trace(model).critical
    assert (point.parameter, point.frequency, point.character) == (approx(2), approx(1), "supercritical")
    with pytest.raises(pf.InputError, match="jacobian: its row"):
        pf.trace(replace(model, jacobian=lambda y, p: np.eye(2)))


@pytest.mark.parametrize(
    ("kinetic", "dissipation", "kind"),
    [
        ("x_dot^2/2 + w^2*sin(x)^2/2", "x_dot^2/20", "bifurcation"),  # a bead on a spinning hoop
        ("x_dot^2/2", "(1 - w)*x_dot^2/2 + x_dot^4/4", "hopf"),  # galloping
    ],
)
def test_the_motion_decides_stability_where_the_energy_cannot(kinetic, dissipation, kind):
    model = pf.Energy(
        energy="1 - cos(x)", kinetic=kinetic, dissipation=dissipation, variables={"x": 0}, parameters={"w": 0}
    )
    lost = pf.trace(model, range=[0, 2]).critical
    assert (lost.type, lost.parameter) == (kind, approx(1))
    (upright,) = pf.equilibria(model.with_parameters(w=2), box={"x": [-1, 1]}).equilibria
    assert upright.stability == "unstable"


def test_narrow_windows_that_recur_are_all_found():
    diagram = pf.trace(ode([0, 100], 0, x="(sin(p) - 0.99)*x - x^3"), depth=0)
    edge = math.asin(0.99)
    assert loads_of(diagram) == approx(
        [2 * math.pi * n + p for n in range(16) for p in (edge, math.pi - edge)]
    )
