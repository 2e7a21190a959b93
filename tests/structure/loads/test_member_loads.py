"""Loads that vary, cover a part, act at a point, or take their direction from the member; and self-weight."""

from dataclasses import replace

import numpy as np
import pytest
from builders import beam
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pathfollow as pf

AB = ["A", "B"]
SIMPLE, CLAMPED = {"A": "pinned", "B": ["uy"]}, {"A": "fixed", "B": "fixed"}


@given(st.floats(0.02, 0.98), st.booleans())
def test_a_point_load_gives_the_fixed_end_moments(a, backwards):
    load = {"member": AB[::-1], "at": 1 - a} if backwards else {"member": AB, "at": a}
    state, b = pf.static(beam(CLAMPED, [{**load, "fy": -1e-3}])), 1 - a
    assert [state.reactions[node]["mz"] for node in AB] == approx([1e-3 * a * b * b, -1e-3 * a * a * b])


def test_the_diagram_peaks_under_a_point_load_and_its_shear_jumps_there():
    (member,) = pf.static(beam(SIMPLE, [{"member": AB, "at": 1.13, "fy": -1e-3}], length=3)).members
    assert member.largest_moment == approx(1e-3 * 1.13 * 1.87 / 3)
    assert member.diagram.shear == approx(np.where(member.diagram.x < 1.13, 1.87, -1.13) / 3e3)


def test_a_triangular_load_peaks_where_the_textbook_says():
    state = pf.static(beam(SIMPLE, [{"member": AB, "qy": [0, -1e-3]}], length=2))
    assert state.members[0].largest_moment == approx(4e-3 / (9 * 3**0.5), rel=1e-4)
    assert state.displacements["B"]["rz"] == approx(8e-3 / 45)


def test_a_load_on_a_part_runs_on_across_a_node():
    model = replace(
        beam(SIMPLE, [{"member": AB, "qy": -1}]),
        nodes={"A": [0, 0], "M": [0.4, 0], "B": [1, 0]},
        beams=[{"nodes": [["A", "M"], ["B", "M"]], "section": "s"}],
        loads=[{"member": ["A", "M", "B"], "qy": [-1e-3, -3e-3], "between": [0.3, 0.9]}],
    )
    total, centroid = 1.2e-3, 0.3 + 0.6 * 7 / 12
    assert [pf.static(model).reactions[node]["fy"] for node in AB] == approx(
        [total * (1 - centroid), total * centroid]
    )


@pytest.mark.parametrize(
    ("parameters", "moment"),
    [({"g": 0, "wind": 0}, 3 * 4**2 / 8), ({"snow": 0, "wind": 0}, 0.42 * 9.81 * 0.08 * 0.24 * 5 * 4 / 8)],
)
def test_the_rafter_under_snow_in_plan_and_under_its_own_weight(parameters, moment):
    state = pf.static(pf.load("rafter").with_parameters(**parameters))
    assert state.members[0].largest_moment == approx(moment)
    assert np.dot([4, 3], list(state.reactions["ridge"].values())) == approx(0, abs=1e-9)
    assert np.dot([-3, 4], [state.displacements["ridge"][word] for word in ("ux", "uy")]) == approx(
        0, abs=1e-14
    )


@pytest.mark.parametrize("table", ["beams", "bars"])
def test_local_loads_act_along_the_member_and_across_it(table):
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [3, 4]},
        sections={"s": {"E": 1e6, "A": 1, "I": 1}},
        supports={"A": "pinned", "B": "pinned"},
        loads=[{"member": AB, "qx": 2, "qy": [0, 6], "axes": "local"}],
        **{table: [{"nodes": AB, "section": "s"}]},
    )
    (member,) = pf.static(model).members
    assert [member.start["fx"], member.start["fy"], member.end["fy"]] == approx([-5, -5, -10])


def test_a_point_load_in_space_on_the_top_flange_matches_one_on_a_node():
    section = {"E": 210e6, "nu": 0.3, "shape": "I", "b": 0.15, "h": 0.3, "tf": 0.0107, "tw": 0.0071}
    shared = {
        "sections": {"s": section},
        "supports": {"A": ["ux", "uy", "uz", "rx"], "B": ["uy", "uz", "rx"]},
    }
    ends, load = {"A": [0, 0, 0], "B": [6, 0, 0]}, {"fz": -1, "height": 0.15}
    between = pf.Structure(
        nodes=ends, beams=[{"nodes": AB, "section": "s"}], loads=[{"member": AB, "at": 2.3, **load}], **shared
    )
    on_node = pf.Structure(
        nodes={**ends, "M": [2.3, 0, 0]},
        beams=[{"nodes": ["A", "M", "B"], "section": "s"}],
        loads=[{"node": "M", **load}],
        **shared,
    )
    assert pf.buckle(between, modes=1).factors == approx(pf.buckle(on_node, modes=1).factors, rel=1e-3)


def test_a_column_buckles_under_its_own_weight_at_greenhills_load():
    model = replace(
        beam({"A": "fixed"}, [{"node": "B", "fx": 1}]),
        sections={"s": {"E": 1, "A": 1e6, "I": 1, "density": 1e-6}},
        loads=[{"gravity": [-1, 0]}],
    )
    assert pf.buckle(model).factors[0] == approx(7.8373, rel=1e-4)


def test_gravity_weighs_every_part():
    model = pf.Structure(
        nodes={"T": [0, 0, 2]},
        sections={"s": {"E": 1e9, "nu": 0.3, "thickness": 0.1, "A": 0.01, "density": 5}},
        surfaces={"p": {"x": "2*u", "y": "3*v", "z": 0, "divisions": [2, 2], "section": "s"}},
        bars=[{"nodes": ["T", "p_0_0"], "section": "s"}],
        masses=[{"node": "p_1_1", "m": 7}],
        supports={"p_u0": "fixed", "T": "pinned"},
        loads=[{"gravity": [0, 0, -10]}],
    )
    assert sum(each["fz"] for each in pf.static(model).reactions.values()) == approx(10 * (3 + 0.1 + 7))


def test_a_load_on_a_groups_edge_varies_along_the_whole_edge_and_snow_lies_in_plan():
    roof = {"x": "4*u", "y": "2*v", "z": "3*u", "divisions": [3, 4], "section": "s"}
    model = pf.Structure(
        sections={"s": {"E": 1e9, "nu": 0.3, "thickness": 0.3}},
        surfaces={"p": roof},
        supports={"p_u0": "fixed"},
    )

    def resultant(load):
        reactions = pf.static(replace(model, loads=[load])).reactions
        about_x = sum(each["mx"] + each["fz"] * int(name[-1]) / 2 for name, each in reactions.items())
        return sum(each["fz"] for each in reactions.values()), about_x

    assert resultant({"member": "p_u1", "qz": [0, -3]}) == approx((3, 4))
    assert resultant({"surface": "p", "qz": -1, "projected": True}) == approx((8, 8))


def test_a_moving_load_traces_an_influence_line():
    model = replace(
        beam(SIMPLE, [{"node": "B", "fx": 1}]),
        parameters={"a": 0.1},
        loads=[{"member": AB, "at": "a", "fy": -1e-3}],
    )
    diagram = pf.trace(model, parameter="a", range=[0.1, 0.9], watch=["A.rz"], at={"a": 0.7})
    assert diagram.finished
    assert diagram.marks[0].values["A.rz"] == approx(-1e-3 * 0.7 * 0.3 * 1.3 / 6, rel=1e-5)
