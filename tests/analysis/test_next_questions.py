"""Energies, barriers, gradients, slow tests, motion and states, against closed forms and SciPy."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx
from scipy.integrate import solve_ivp

import pathfollow as pf

TRUSS = {
    "nodes": {"A": [-4, 0], "B": [4, 0], "C": [0, 1]},
    "sections": {"s": {"E": 1000, "A": 1}},
    "bars": [{"nodes": ["A", "C", "B"], "section": "s", "strain": "green"}],
    "supports": {"A": "pinned", "B": "pinned", "C": ["ux"]},
    "loads": [{"node": "C", "fy": -1}],
}
STIFFNESS = 1000 / 17**1.5  # its strain energy is this times (y² − 1)²/4, at the height y


def cantilever(load, **section):
    return pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0]},
        sections={"s": {"E": 1, "A": 1e4, "I": 1, **section}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": "fixed"},
        loads=[{"node": "B", **load}],
    )


def test_a_branchs_energy_is_the_total_potential():
    branch = pf.trace(pf.Structure(**TRUSS), range=[0, 8]).branches[0]
    drop = branch.values["C.uy"]
    assert branch.energy == approx(
        STIFFNESS * ((1 + drop) ** 2 - 1) ** 2 / 4 + branch.parameter * drop, abs=1e-9
    )


@pytest.mark.parametrize("start", [-2, 0.3, 0.5])
def test_the_maxwell_value_cuts_equal_areas(start):
    model = pf.Energy(energy="(x^2 - 1)^2 + (0.3 - P)*x", variables={"x": -1}, parameters={"P": start})
    (level,) = pf.trace(model, range=[-2, 2.5]).maxwell
    assert (level.parameter, *sorted(state.values["x"] for state in level.states)) == approx((0.3, -1, 1))


def test_mirror_images_have_no_maxwell_value():
    assert pf.trace(pf.load("bar-on-a-spring")).maxwell is None


def test_the_barrier_of_muller_and_browns_surface():
    """Theoretica Chimica Acta 53 (1979): the minimum is at −146.70, and its saddle at (−0.822, 0.624) at −40.665."""
    energy = (
        "-200*exp(-(x - 1)^2 - 10*y^2) - 100*exp(-x^2 - 10*(y - 0.5)^2)"
        " - 170*exp(-6.5*(x + 0.5)^2 + 11*(x + 0.5)*(y - 1.5) - 6.5*(y - 1.5)^2)"
        " + 15*exp(0.7*(x + 1)^2 + 0.6*(x + 1)*(y - 1) + 0.7*(y - 1)^2)"
    )
    found = pf.barrier(pf.Energy(energy=energy, variables={"x": -0.56, "y": 1.44}))
    assert (found.barrier, *found.saddle.values.values()) == approx((106.035, -0.822, 0.624), abs=1e-3)
    assert found.way.energy.max() == approx(found.saddle.energy)


def test_an_arch_escapes_by_its_unsymmetric_pass(tmp_path):
    model = pf.load("hinged-arch", load=4)
    found = pf.barrier(model)
    level = [
        mark
        for mark in pf.trace(model, at={"load": 4}).marks
        if mark.unstable == 1 and abs(mark.values["C.ux"]) > 1
    ]
    assert found.saddle.energy == approx(min(mark.energy for mark in level), rel=2e-3)
    pf.save(found, tmp_path)
    assert pf.load_result(tmp_path / "barrier.json").to_dict() == found.to_dict()


def test_a_lone_well_has_no_pass_and_an_open_one_no_state_beyond():
    assert pf.barrier(pf.Energy(energy="x^2 + y^4 + y^2", variables={"x": 0, "y": 0})).barrier is None
    found = pf.barrier(pf.Energy(energy="x^2/2 - x^3/3", variables={"x": 0}))
    assert (found.barrier, found.beyond, found.certain) == (approx(1 / 6), None, True)


@pytest.mark.parametrize(
    ("analyse", "words"),
    [
        (lambda: pf.barrier(pf.load("lorenz")), "no energy"),
        (lambda: pf.barrier(pf.load("plastic-hinges")), "no energy"),
        (lambda: pf.barrier(pf.Energy(energy="-x^2", variables={"x": 0})), "no stable state"),
        (
            lambda: pf.simulate(
                pf.load("hopf"), quasi_static=True, ramp={pf.load("hopf").trace["parameter"]: [0, 1]}
            ),
            "no energy",
        ),
        (lambda: pf.simulate(pf.Structure(**TRUSS), sudden=True), "no mass"),
        (lambda: pf.gradient(pf.Structure(**TRUSS)), "no parameter"),
        (lambda: pf.tangent(pf.Structure(**TRUSS), [0, 0, 0]), "number of unknowns"),
    ],
)
def test_what_is_missing_is_named(analyse, words):
    with pytest.raises((pf.InputError, pf.SolveError), match=words):
        analyse()


def test_a_square_posts_gradient_depends_on_the_direction():
    post = pf.Structure(
        parameters={"L": 3, "b": 0.1, "h": 0.1, "e": 0},
        nodes={"A": [0, 0, 0], "B": ["e", 0, "L"]},
        sections={"s": {"E": 1e5, "nu": 0.3, "shape": "rectangle", "b": "b", "h": "h"}},
        beams=[{"nodes": ["A", "B"], "section": "s", "up": [0, 1, 0]}],
        supports={"A": "fixed"},
        loads=[{"node": "B", "fz": -1}],
    )
    found, euler = pf.gradient(post), np.pi**2 * 1e5 * 0.1**4 / 12 / 36
    assert found.gradient == {"L": approx(-2 * euler / 3, rel=2e-3), "b": None, "h": None, "e": None}
    assert found.one_sided["b"] == approx([30 * euler, 10 * euler], rel=2e-3)
    assert (found.imperfections, "depends on the direction" in str(found)) == (["e"], True)


def test_the_gradient_at_an_asymmetric_point_and_at_a_hopf_point():
    model = pf.Energy(
        energy="(a^2 - P)*(x - b*P)^2/2 + (x - b*P)^3",
        variables={"x": 0},
        parameters={"P": 0, "a": 1.5, "b": 0.2},
    )
    assert pf.gradient(model, parameter="P", range=[0, 3]).gradient == approx({"a": 3, "b": 0}, abs=1e-5)
    equations = {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}
    brusselator = pf.ODE(equations=equations, variables={"x": 1, "y": 1}, parameters={"a": 1.2, "b": 1})
    assert pf.gradient(brusselator, parameter="b", range=[1, 4]).gradient["a"] == approx(2.4, rel=1e-5)


def test_a_plates_dimensions_have_the_derivatives_of_its_formula():
    """The load is k π² D/b², and at a = b the factor k is at its least."""
    found = pf.gradient(pf.load("plate", n=8))
    shares = {
        name: slope * found.values[name] / found.critical.parameter for name, slope in found.gradient.items()
    }
    assert shares == approx({"a": 0, "b": -2, "t": 3}, abs=0.06)
    assert "by n" in found.warnings[0]


def test_ten_bistable_units_snap_one_at_a_time_and_back():
    """A unit of energy k s²(s − 1)² bears at most k/√27, and with a spring in series gives way a little later."""
    springs = [{"nodes": [n, n + 1], "energy": f"{1 + n / 30}*s^2*(s - 1)^2"} for n in range(10)]
    supports = {0: "pinned", **{n: ["uy"] for n in range(1, 11)}, 11: {"ux": 1, "uy": 0}}
    chain = pf.Structure(
        nodes={n: [3 * n, 0] for n in range(12)},
        springs=[*springs, {"nodes": [10, 11], "k": 2}],
        supports=supports,
    )
    test = pf.simulate(chain, quasi_static=True, ramp={"load": [0, 11, -1, 0]}, watch="11.fx")
    force = test.values["11.fx"]
    assert [force[jump.position] for jump in test.jumps] == approx(
        [sign * (1 + n / 30) / 27**0.5 for sign in (1, -1) for n in range(10)], rel=0.03
    )
    assert sum(jump.energy_released for jump in test.jumps) == approx(
        np.trapezoid(force, test.ramp["load"]), rel=0.02
    )


def test_a_column_buckles_gently_and_comes_back():
    test = pf.simulate(
        cantilever({"fx": -1}), quasi_static=True, ramp={"load": [0, 1.152 * np.pi**2 / 4, 0]}, watch="B.rz"
    )
    assert (test.jumps, test.final["B.rz"]) == ([], approx(0, abs=1e-9))
    assert np.abs(test.values["B.rz"]).max() == approx(np.radians(60), rel=5e-3)  # the elastica


def test_a_bar_that_yields_is_left_longer_and_harder():
    bar = pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0]},
        sections={"s": {"E": 1e5, "A": 1, "fy": 1, "plastic": True, "hardening": 1e4}},
        bars=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": "pinned", "B": ["uy"]},
        loads=[{"node": "B", "fx": 1}],
    )
    test = pf.simulate(bar, quasi_static=True, ramp={"load": [0, 1.5, -1.7, 0]})
    assert test.final["B.ux"] == approx((0.5 - 0.2) * (1e-4 - 1e-5), rel=1e-3)


@pytest.mark.parametrize(("load", "damping"), [(4.1, 0), (4.4, 0), (4.4, 0.2)])
def test_a_truss_under_a_sudden_load_moves_as_its_one_equation_says(load, damping):
    model = pf.Structure(**TRUSS, masses=[{"node": "C", "m": 2}], parameters={"load": load})
    history, drag = (
        pf.simulate(model, sudden=True, time=3, damping=damping, disturbance=0),
        2 * damping * STIFFNESS**0.5,
    )
    known = solve_ivp(
        lambda t, y: [y[1], -drag * y[1] - (load + STIFFNESS * y[0] * (y[0] ** 2 - 1)) / 2],
        (0, 3),
        [1, 0],
        t_eval=history.time,
        rtol=1e-10,
    )
    assert history.values["C.uy"] == approx(known.y[0] - 1, abs=5e-3)


def test_a_beam_that_swings_far_keeps_its_energy():
    history = pf.simulate(cantilever({"fy": -5}, density=1e-4), sudden=True, time=2)
    assert np.ptp(history.energy) < 2e-4 * 5 * np.ptp(history.values["B.uy"])


def test_a_beam_vibrates_at_its_own_period():
    history = pf.simulate(cantilever({"fy": -0.01}, density=1e-4), sudden=True, time=2 * np.pi / 3.516)
    assert history.values["B.uy"].min() == approx(-0.02 / 3, rel=0.03)
    assert history.final["B.uy"] == approx(0, abs=0.03 * 0.02 / 3)


@pytest.mark.parametrize("name", ["lee-frame", "fold", "right-angle-frame"])
def test_a_trace_goes_on_from_a_critical_point_where_the_tangent_is_singular(name):
    model = pf.load(name)
    diagram = pf.trace(model, depth=0)
    point = diagram.points[0]
    assert pf.trace(model, start=point, depth=0).points[0].parameter == approx(point.parameter, abs=1e-7)
    matrix = pf.tangent(model, point.state, **{diagram.parameter: point.parameter}).toarray()
    first = pf.tangent(
        model, diagram.branches[0].states[0], **{diagram.parameter: diagram.branches[0].parameter[0]}
    ).toarray()
    assert matrix.shape == (len(diagram.unknowns),) * 2
    assert np.abs(np.linalg.eigvals(matrix)).min() < 1e-4 * np.abs(np.linalg.eigvals(first)).min()


def test_the_notebook_runs():
    cells, names = json.loads((Path(__file__).parents[2] / "docs/states.ipynb").read_text())["cells"], {}
    for cell in cells:
        exec("".join(cell["source"]) * (cell["cell_type"] == "code"), names)
    pyplot.close("all")
    assert list(names["escape"].to_frame()["unstable modes"]) == [0, 1, 0]
