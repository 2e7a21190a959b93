"""Bars, beams and shells that yield, against plastic theory."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf
from pathfollow.structure.materials.plastic import Memory, PlaneStress, von_mises
from pathfollow.structure.mesh.histories import KEPT

AB = ["A", "B"]
STEEL = {"E": 200e3, "nu": 0.3, "fy": 250, "plastic": True}
FLAT = {**STEEL, "shape": "rectangle", "b": 20, "h": 60}
# A shape, and its plastic moduli about y and about z.
SHAPES = [
    ({"shape": "rectangle", "b": 20, "h": 60}, 18e3, 6e3),
    ({"shape": "circle", "d": 60}, 36e3, 36e3),
    ({"shape": "tube", "d": 60, "t": 5}, (60**3 - 50**3) / 6, (60**3 - 50**3) / 6),
    (
        {"shape": "box", "b": 40, "h": 60, "t": 4},
        (40 * 60**2 - 32 * 52**2) / 4,
        (60 * 40**2 - 52 * 32**2) / 4,
    ),
    (
        {"shape": "I", "b": 50, "h": 60, "tf": 6, "tw": 4, "residual": 0.5},
        300 * 54 + 48**2,
        3 * 50**2 + 48 * 4,
    ),
    (
        {"shape": "tee", "b": 50, "h": 60, "tf": 8, "tw": 10},
        400 * 10 + 10 * (6**2 + 46**2) / 2,
        2 * 50**2 + 13 * 100,
    ),
]


def cantilever(section, loads, dimension=2, length=300, **more):
    return pf.Structure(
        nodes={"A": [0] * dimension, "B": [length, 0, 0][:dimension]},
        sections={"s": section},
        beams=[{"nodes": AB, "section": "s"}],
        supports={"A": "fixed"},
        loads=loads,
        **more,
    )


@pytest.mark.parametrize(("shape", "Zy", "Zz"), SHAPES)
def test_a_section_reaches_its_plastic_moment(shape, Zy, Zz):
    def moment(dimension, axis):
        model = cantilever(STEEL | shape, [{"node": "B", f"m{axis}": 1}], dimension, 60)
        if dimension == 3:  # so that it does not buckle sideways
            model = replace(
                model,
                beams=[{**model.beams[0], "divisions": 1}],
                supports={"A": "fixed", "B": ["rx", {"y": "rz", "z": "ry"}[axis]]},
            )
        return pf.trace(model, depth=0).branches[0].parameter.max()

    assert [moment(2, "z"), moment(3, "y"), moment(3, "z")] == approx(
        [250 * Zy, 250 * Zy, 250 * Zz], rel=0.01
    )


def test_a_bent_bar_follows_the_moment_curvature_law_and_springs_back():
    bend = 1.4 * 250 * 20 * 60**2 / 6
    loads = [{"node": "B", "mz": bend, "constant": True}, {"node": "B", "mz": -bend}]
    diagram = pf.trace(cantilever(FLAT, loads), range=[0, 1], watch=["B.rz"])
    at_yield = 300 * 250 / 200e3 / 30
    assert diagram.branches[0].values["B.rz"][[0, -1]] == approx(
        at_yield * (5**0.5 - np.array([0, 1.4])), abs=0.02 * at_yield
    )
    assert diagram.first_yield.already


@pytest.mark.parametrize(("length", "force"), [(1, 1), (1e-3, 1e-3)])
def test_a_uniform_load_finds_its_hinge_between_the_nodes(length, force):
    section = {
        **FLAT,
        "E": 200e3 * force / length**2,
        "fy": 250 * force / length**2,
        "b": 20 * length,
        "h": 60 * length,
    }
    model = replace(
        cantilever(section, [{"member": AB, "qy": -force / length}], length=1000 * length),
        supports={"A": "fixed", "B": ["uy"]},
    )
    diagram = pf.trace(model)
    assert diagram.first_yield.parameter == approx(8 * 250 * 12e3 / 1e6, rel=1e-3)
    assert diagram.collapse.parameter == approx((6 + 32**0.5) * 250 * 18e3 / 1e6, rel=5e-3)
    assert diagram.collapse.reached and diagram.mesh.error < 5e-3
    hinges = diagram.collapse.places[diagram.collapse.shares > 0.85, 0] / length
    assert 0 in hinges and np.median(hinges[hinges > 100]) == approx(586, abs=32)


def test_a_point_load_between_nodes_gets_its_hinge_and_no_static_state_beyond():
    model = pf.load("plastic-hinges")
    assert pf.trace(model).collapse.parameter == approx(70.5, rel=5e-3)
    state = pf.static(model.with_parameters(load=80))
    assert (state.stable, state.critical_load) == (False, approx(70.5, rel=5e-3))


def test_bars_harden_and_yield_again_in_reverse():
    bar = pf.Structure(
        nodes={"A": [0, 0], "B": [1000, 0]},
        sections={"s": {**STEEL, "A": 10, "hardening": 20e3}},
        bars=[{"nodes": AB, "section": "s"}],
        supports={"A": "pinned", "B": ["uy"]},
        loads=[{"node": "B", "fx": 3000, "constant": True}, {"node": "B", "fx": -1000}],
    )
    marks = pf.trace(bar, range=[0, 7], at={"load": [3, 6, 6.5]}, watch=["B.ux"]).marks
    assert [mark.values["B.ux"] for mark in marks] == approx([2.25, 0.75, -1.75], rel=1e-4)


def test_a_tension_brace_yields_after_its_twin_goes_slack():
    model = pf.Structure(
        nodes={"A": [0, 0], "M": [1000, 0], "B": [2000, 0]},
        sections={"s": {**STEEL, "A": 10}},
        bars=[{"nodes": ["A", "M", "B"], "section": "s", "carries": "tension", "prestress": 500}],
        supports={"A": "pinned", "M": ["uy"], "B": "pinned"},
        loads=[{"node": "M", "fx": 1}],
    )
    diagram = pf.trace(model)
    assert [
        diagram.changes[0].parameter,
        diagram.first_yield.parameter,
        diagram.collapse.parameter,
    ] == approx([1000, 2500, 2500], rel=2e-3)


def column(length, **section):
    model = cantilever({**FLAT, **section}, [{"node": "B", "fx": -1}], length=length)
    return replace(model, supports={"A": "pinned", "B": ["uy"]})


def test_a_perfect_column_bends_from_the_tangent_modulus_load_and_collapses_below_the_reduced_one():
    diagram, euler = pf.trace(column(1800, hardening=100e3, fy=40)), np.pi**2 * 36e4 / 1800**2
    assert (diagram.points[0].type, diagram.points[0].parameter) == (
        "bifurcation",
        approx(100e3 * euler, rel=3e-3),
    )
    assert (
        1.02 * 100e3 < diagram.collapse.parameter / euler < 4 * 200e3 * 100e3 / (200e3**0.5 + 100e3**0.5) ** 2
    )
    assert not pf.trace(column(1800, hardening=100e3, fy=40), depth=0, stop_after=1).collapse.reached


@pytest.mark.parametrize(("length", "load"), [(500, 250 * 1200), (4000, np.pi**2 * 200e3 * 36e4 / 4000**2)])
def test_a_perfect_column_collapses_by_squashing_or_at_eulers_load(length, load):
    diagram = pf.trace(column(length))
    assert (diagram.collapse.parameter, diagram.collapse.reached) == (approx(load, rel=5e-3), True)


def test_a_bowed_column_collapses_as_jezek_found():
    """His closed form for a rectangle takes the deflection as a half sine, and so errs a little on the safe side."""
    model = column(1500)
    load = pf.trace(replace(model, beams=[{**model.beams[0], "bow": 6}])).collapse.parameter
    euler, squash = np.pi**2 * 200e3 * 36e4 / 1500**2, 250 * 1200
    assert (
        1
        < load / brentq(lambda P: P - euler * (1 - 2 * 6 / 60 / (squash / P - 1)) ** 3, 1e4, 0.8 * squash)
        < 1.04
    )


def test_a_clamped_strip_of_shells_forms_its_yield_lines():
    """In plane strain, von Mises's rule raises the plastic moment by 2/√3."""
    strip = pf.Structure(
        sections={"s": {**STEEL, "thickness": 10}},
        surfaces={"p": {"x": "200*u", "y": "10*v", "z": 0, "divisions": [20, 1], "section": "s"}},
        supports={"p_v0": ["uy", "rx"], "p_v1": ["uy", "rx"], "p_u0": "fixed"},
        loads=[{"member": "p_u1", "qz": -1}],
    )
    diagram = pf.trace(strip, bounds={"p_20_0.uz": [-18, 1]})
    assert diagram.collapse.parameter == approx(2 / 3**0.5 * 250 * 25 / 195, rel=0.015)
    assert diagram.first_yield.parameter == approx(250 * 100 / 6 / 195 / (1 - 0.3 + 0.09) ** 0.5, rel=5e-3)


@given(st.lists(st.floats(-0.02, 0.02), min_size=3, max_size=3), st.floats(1e-5, 0.5))
def test_the_plane_stress_return_lands_on_the_surface_with_its_true_tangent(strain, hardening):
    material, strain = PlaneStress(np.array([[hardening]]), np.array([[0.3]])), np.array([[strain]])
    memory = Memory(0 * strain, np.array([[1.1e-3]]), 0 * strain)
    (stress, tangent), after = material.respond(strain, memory), material.remember(strain, memory)
    assert von_mises(stress) <= after.limit * (1 + 1e-6)
    assert material.elastic(strain - after.plastic) == approx(stress, abs=1e-12)
    ahead, behind = (
        np.array([material.respond(strain + step * axis, memory)[0][0, 0] for axis in np.eye(3)])
        for step in (1e-8, -1e-8)
    )
    assert tangent[0, 0] == approx((ahead - behind) / 2e-8, abs=1e-4)


def test_only_a_few_memories_are_kept_and_the_others_are_made_again():
    from pathfollow.analysis.driver.settings import read_settings
    from pathfollow.analysis.tracing.converged import converged_run
    from pathfollow.continuation.core.corrector import WorkCounters

    model = pf.load("plastic-hinges")
    found = converged_run(model, read_settings(model, {}), WorkCounters()).answer
    for sample in found.first_branches[0].samples[::-5]:
        assert np.abs(found.problem.linearize(sample.point).residual).max() < 1e-3
    assert len(found.problem.assembly.histories._recent) <= KEPT


def test_sweep_and_sensitivity_take_the_collapse_load():
    model = replace(column(1500), parameters={"e": 3})
    model = replace(model, beams=[{**model.beams[0], "bow": "e"}])
    (run,) = pf.sweep(model, over={"e": [3]}, workers=1).runs
    result = pf.sensitivity(model, imperfection="e", amplitude=3)
    assert (run.critical.type, result.exponent) == ("collapse", None)
    assert [result.runs[0].collapse, result.runs[-1].collapse] == approx(
        [run.critical.parameter] * 2, rel=1e-3
    )


@pytest.mark.parametrize(
    ("analyse", "message"),
    [
        (lambda model: pf.locus(model, parameter="L", range=[3, 6]), "locus: a plastic structure"),
        (lambda model: pf.trace(model, parameter="L", range=[3, 6]), "L cannot be traced"),
    ],
)
def test_what_cannot_follow_a_history_refuses(analyse, message):
    with pytest.raises(pf.InputError, match=message):
        analyse(pf.load("steel-column"))
