"""Stresses and first yield; sections by name; combinations; and a designer's imperfections."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf

AB = ["A", "B"]
GIRDER = {"E": 210e3, "nu": 0.3, "shape": "I", "b": 150, "h": 300, "tf": 10, "tw": 7, "fy": 235}


def member(section, loads, dimension=2, length=3000, supports=None, **more):
    return pf.Structure(
        nodes={"A": [0] * dimension, "B": [length, 0, 0][:dimension]},
        sections={"s": section},
        beams=[{"nodes": AB, "section": "s"}],
        supports=supports or {"A": "fixed"},
        loads=loads,
        **more,
    )


def constants(section, dimension=3, **more):
    layout = member(section, [], dimension, **more)._layout
    return {key: each[0] for key, each in layout.beams.constants(layout.numbers.at()).items()}


def test_the_corner_of_a_flange_takes_thrust_both_moments_and_warping():
    c, forces = constants(GIRDER), {"fx": -2e4, "fy": 100, "fz": 2000, "mx": 1e5}
    k = (c["G"] * c["J"] / (c["E"] * c["Cw"])) ** 0.5
    # At the clamp both moments compress the corner +y, +z, and the twist about +x carries that flange towards -y.
    bending = 2e4 / c["A"] + 3e5 * 75 / c["Iz"] * np.array([1, -1]) + 6e6 * 150 / c["Iy"]
    warping = 1e5 * np.tanh(3000 * k) / k * 75 * 145 / c["Cw"] * np.array([-1, 1])
    stress = pf.static(member(GIRDER, [{"node": "B", **forces}], 3)).stress
    assert (stress.max, stress.where, stress.at) == (approx((bending + warping).max(), rel=2e-3), "A-B", 0)


@pytest.mark.parametrize("moment", [1e6, -1e6])
def test_a_tees_flange_is_on_top(moment):
    tee = {"E": 210e3, "shape": "tee", "b": 100, "h": 100, "t": 10}
    c, stem = constants(tee, 2), (1000 * 95 + 900 * 45) / 1900
    ends = 1e5 / 1900 + moment / c["Iz"] * np.array([stem, stem - 100])
    assert pf.static(member(tee, [{"node": "B", "fx": 1e5, "mz": moment}], length=100)).stress.max == approx(
        np.abs(ends).max()
    )


def test_a_channel_that_is_loaded_at_its_shear_centre_does_not_warp():
    channel = {**GIRDER, "shape": "channel", "b": 90}
    c = constants(channel)
    state = pf.static(member(channel, [{"node": "B", "fz": 1000, "mx": 1000 * c["ys"]}], 3))
    assert state.stress.max == approx(3e6 * 150 / c["Iy"], rel=1e-4)


def test_first_yield_is_perrys_and_governs_the_verdict():
    c = constants(GIRDER, 2)
    model = member(GIRDER, [{"node": "B", "fx": -1}], length=12000, supports={"A": "pinned", "B": ["uy"]})
    diagram, euler = (
        pf.trace(replace(model, beams=[{**model.beams[0], "bow": 40}])),
        np.pi**2 * 210e3 * c["Iz"] / 12000**2,
    )
    load = brentq(lambda P: P / c["A"] + P * 40 / (1 - P / euler) * 150 / c["Iz"] - 235, 0, 0.99 * euler)
    assert (diagram.first_yield.parameter, diagram.first_yield.at) == (
        approx(load, rel=2e-3),
        approx(6000, rel=1e-3),
    )
    assert "first yield (governs)" in str(diagram) and "no code check" in str(diagram)


def test_stresses_are_drawn_and_written(tmp_path):
    state = pf.static(member(GIRDER, [{"member": AB, "qy": -30}]))
    names = [path.name for path in pf.save(state, tmp_path, ["vtu"])]
    assert {"static-stress.png", "static-stresses.csv"} <= {*names}
    assert meshio.read(tmp_path / "static.vtu").cell_data["stress"][0].max() == approx(
        state.stress.max, rel=0.03
    )
    assert "above fy" in state.warnings[0]
    assert pf.load_result(tmp_path / "static.json").stress == state.stress


def test_a_slender_flange_and_an_unknown_shape_are_warned_of():
    loads = [{"node": "B", "fy": -1}]
    assert "flange is 17.9 times" in pf.trace(member({**GIRDER, "tf": 4}, loads)).warnings[0]
    assert "no shape" in pf.trace(member({"E": 210e3, "A": 5e3, "I": 8e7, "fy": 235}, loads)).warnings[0]


# From the makers' tables, in cm, and from the AISC's, in inches: A, Iy, Iz and J.
@pytest.mark.parametrize(
    ("name", "unit", "known"),
    [
        ("IPE 300", "cm", [53.8, 8356, 604, 20.1]),
        ("he 200 b", "cm", [78.1, 5696, 2003, 59.3]),
        ("457×191×67 UB", "cm", [85.5, 29400, 1450, 37.1]),
        ("CHS 114.3x5", "cm", [17.2, 257, 257, 514]),
        ("RHS 200x100x8", "cm", [44.8, 2234, 739, 1804]),
        ("W14x90", "in", [26.5, 999, 362, 4.06]),
    ],
)
def test_a_named_section_has_its_published_constants(name, unit, known):
    c = constants({"E": 1, "nu": 0.3, "shape": name}, length_unit=unit)
    assert [c["A"], c["Iy"], c["Iz"]] == approx(known[:3], rel=6e-3)
    assert c["J"] == approx(known[3], rel=0.02)


@pytest.mark.parametrize(
    ("section", "more", "message"),
    [
        ({"E": 1, "shape": "IPE 300"}, {}, "Add length_unit"),
        ({"E": 1, "shape": "IPE 310"}, {"length_unit": "m"}, "unknown section 'IPE 310'.*IPE 3"),
        ({"E": 1, "shape": "IPE 300"}, {"length_unit": "yard"}, "length_unit: unknown unit"),
        ({"E": 1, "shape": "IPE 300", "h": 1}, {"length_unit": "m"}, "has its dimensions already"),
        ({"E": 1, "shape": "RHS 200x8"}, {"length_unit": "m"}, "RHS 200x100x8"),
        ({**GIRDER, "E": 210}, {}, "fy: it is 1.12 times E"),
        ({"E": 1, "shape": "circle", "d": 1, "plastic": True}, {}, "Add fy"),
        ({**GIRDER, "shape": "box", "plastic": True, "residual": 0.3}, {}, "only the shape I"),
        ({**GIRDER, "plastic": True, "hardening": 3e5}, {}, "less than E"),
        (GIRDER, {"imperfection": {"sway": 200}}, "share of the length"),
        (GIRDER, {"combinations": {"ULS": {"snow": 1.5}}}, "combinations.ULS: unknown case 'snow'"),
    ],
)
def test_a_slip_is_refused(section, more, message):
    with pytest.raises(pf.InputError, match=message):
        member(section, [], **more)


def test_a_combination_factors_each_case_and_the_lowest_limit_governs():
    loads = [
        {"member": AB, "qy": -2, "case": "dead", "constant": True},
        {"node": "B", "fy": -1e4, "case": "live"},
        {"node": "B", "fy": 3e4, "case": "wind"},
    ]
    model = member(
        GIRDER,
        loads,
        length=1000,
        combinations={"down": {"dead": 1.35, "live": 1.5}, "up": {"dead": 1, "wind": 1.5}},
    )
    assert pf.static(model.with_combination("down")).reactions["A"]["fy"] == approx(2700 + 15e3)
    result, resistance = pf.combine(model), 235 * constants(GIRDER, 2)["Iz"] / 150
    assert [run.parameter for run in result.runs] == approx(
        [(resistance - 1.35e6) / 1.5e7, (resistance + 1e6) / 4.5e7], rel=1e-3
    )
    assert (result.governing, result.warnings) == ("up", [])
    assert "none was chosen" in pf.static(model).warnings[0]


@pytest.mark.parametrize("wind", [1, -1])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_sway_goes_with_the_wind(wind, dimension):
    up, across = "xyz"[dimension - 1], "xy"[dimension - 2]
    post = pf.Structure(
        nodes={"A": [0] * dimension, "B": [0, 0, 4000][-dimension:]},
        sections={"s": {"E": 210e3, "nu": 0.3, "shape": "tube", "d": 200, "t": 10, "fy": 235}},
        beams=[{"nodes": AB, "section": "s"}],
        supports={"A": "fixed"},
        loads=[{"node": "B", f"f{up}": -1e4, f"f{across}": 100 * wind}],
        imperfection={"sway": "1/200"},
    )
    state = pf.static(post)
    assert abs(state.members[0].largest_moment) == approx(4000 * (100 + 50), rel=1e-3)
    assert f"towards {'+-'[wind < 0]}{across}" in state.imperfection


@pytest.mark.parametrize("push", [1, -1])
def test_a_bow_takes_the_worse_of_its_two_sides(push):
    tee = {"E": 210e3, "shape": "tee", "b": 100, "h": 100, "t": 12, "fy": 235, "plastic": True}
    model = member(
        tee,
        [{"node": "B", "fx": -1e3}, {"member": AB, "qy": push * 1e-4}],
        supports={"A": "pinned", "B": ["uy"]},
    )
    each = [
        pf.trace(replace(model, beams=[{**model.beams[0], "bow": bow}])).collapse.parameter
        for bow in (10, -10)
    ]
    assert pf.trace(replace(model, imperfection={"bow": "1/300"})).collapse.parameter == approx(
        min(each), rel=1e-3
    )
    assert max(each) > 1.05 * min(each)
