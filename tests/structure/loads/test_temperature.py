"""A rise of temperature in bars, beams and shells."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pathfollow as pf

STEEL = {"E": 200, "nu": 0.3, "shape": "circle", "d": 20, "alpha": 1e-5}
EULER = np.pi**2 * 25 / 2000**2 / 1e-5  # the rise at which a rod 2000 long buckles between pins


def rod(dimension, table="beams", **load):
    ends = {"A": [0] * dimension, "B": [0, 1200, 1600][-dimension:]}
    supports = (
        {"A": "pinned", "B": "pinned"} if dimension == 2 or table == "bars" else {"A": "fixed", "B": "fixed"}
    )
    members = {table: [{"nodes": ["A", "B"], "section": "s"}]}
    return pf.Structure(
        nodes=ends,
        sections={"s": STEEL},
        supports=supports,
        loads=[{"member": ["A", "B"], **load}],
        **members,
    )


@pytest.mark.parametrize(("dimension", "times"), [(2, 1), (3, 4)])
def test_a_held_rod_buckles_at_eulers_rise(dimension, times):
    model = rod(dimension, temperature=1)
    assert pf.buckle(model, modes=1).factors == approx([times * EULER], rel=2e-4)
    assert pf.trace(model, depth=0).critical.parameter == approx(times * EULER, rel=3e-4)


def test_a_constant_rise_uses_up_some_of_the_buckling_load():
    model = rod(2, temperature=1)
    model = replace(model, loads=[*model.loads, {"member": ["A", "B"], "temperature": 2, "constant": True}])
    assert pf.buckle(model, modes=1).factors == approx([EULER - 2], rel=2e-4)


def test_the_rise_may_be_a_parameter_with_a_locus():
    model = replace(rod(2, temperature=1), parameters={"d": 20}, sections={"s": {**STEEL, "d": "d"}})
    assert pf.locus(model, parameter="d", range=[15, 30], at={"d": 30}).marks[0].values["load"] == approx(
        2.25 * EULER, rel=1e-3
    )
    model = replace(model, parameters={"d": 20, "T": 0}, loads=[{"member": ["A", "B"], "temperature": "T"}])
    point = pf.trace(model, parameter="T", range=[0, 8]).critical
    assert (point.parameter, point.character) == (approx(EULER, rel=3e-4), "stable-symmetric")


def test_a_held_bar_has_the_force_of_its_free_strain_and_its_own_euler_load():
    state = pf.static(rod(3, "bars", temperature=3))
    assert state.members[0].axial == approx(-200 * np.pi * 100 * 3e-5)
    assert state.member_buckling.parameter == approx(EULER / 3)


def test_a_free_arc_grows_without_stress():
    arc = replace(
        rod(2, temperature=50),
        supports={"A": "fixed"},
        beams=[{"nodes": ["A", "B"], "section": "s", "center": [1400, 200]}],
    )
    state = pf.static(arc)
    assert list(state.displacements["B"].values()) == approx([0.6, 0.8, 0], abs=1e-7)
    assert not state.warnings


def test_the_rail_buckles_in_seven_half_waves():
    a = 7 * np.pi / 20
    assert pf.buckle(pf.load("heated-rail")).factors[0] == approx(
        (1050 * a * a + 1550 / a / a) / 19.404, rel=2e-4
    )


def test_a_strip_of_two_metals_curls_as_timoshenko_says():
    metals = {name: {"E": 100, "nu": 0, "alpha": alpha} for name, alpha in (("brass", 2e-5), ("invar", 0))}
    strip = pf.Structure(
        materials=metals,
        sections={"s": {"layers": [{"material": name, "thickness": 0.5} for name in metals]}},
        surfaces={"p": {"x": "20*u", "y": "2*v", "z": 0, "divisions": [4, 1], "section": "s"}},
        supports={"p_0_0": "fixed"},
        loads=[{"surface": "p", "temperature": 1}],
    )
    assert pf.static(strip).displacements["p_4_0"]["uz"] == approx(1.5 * 2e-5 * 20**2 / 2, rel=1e-6)


def test_a_heated_laminated_panel_buckles_at_naviers_load():
    plate = pf.load("laminated-plate")
    ply = {**plate.materials["carbon"], "alpha1": -5e-7, "alpha2": 3e-5}
    model = replace(
        plate,
        materials={"carbon": ply},
        supports={**plate.supports, "plate_u1": ["ux", "uz", "rx"], "plate_v1": ["uy", "uz", "ry"]},
        loads=[{"surface": "plate", "temperature": 1}],
        surfaces={"plate": {**plate.surfaces["plate"], "divisions": [12, 24]}},
        trace={},
    )
    Q11, Q22, Q12 = np.array([130000, 9000, 2700]) / (1 - 0.09 * 9 / 130)
    along, across = Q11 * -5e-7 + Q12 * 3e-5, Q12 * -5e-7 + Q22 * 3e-5
    Nx, Ny = 0.3 * (2 * along + across), 0.3 * (along + 2 * across)
    D11, D22, H = 0.3**3 / 12 * np.array([26 * Q11 + Q22, 26 * Q22 + Q11, 27 * (Q12 + 2 * 4500)])
    rise = min(np.pi**2 / 200**2 * (D11 + 2 * H * n**2 + D22 * n**4) / (Nx + Ny * n**2) for n in (1, 2, 3))
    assert pf.buckle(model, modes=1).factors == approx([rise], rel=0.02)
    point = pf.trace(model, stop_after=1, depth=0).critical
    assert (point.parameter, point.character) == (approx(rise, rel=0.02), "stable-symmetric")
