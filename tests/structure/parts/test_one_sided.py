"""Prestress, bars that go slack, and obstacles."""

from dataclasses import replace

import numpy as np
import pytest
from builders import beam
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf


def changes(diagram):
    return [(each.name, each.type, each.parameter) for each in diagram.changes]


def wire(loads, length=1, force=1, **bars):
    return pf.Structure(
        nodes={"A": [0, 0], "M": [length, 0], "B": [2 * length, 0]},
        sections={"s": {"E": 1000 * force, "A": 1, "alpha": 1e-5}},
        bars=[{"nodes": ["A", "M", "B"], "section": "s", **bars}],
        supports={"A": "pinned", "B": "pinned"},
        loads=loads,
    )


def bay(loads, **more):
    return pf.Structure(
        nodes={"A": [0, 0], "B": [0, 3], "C": [4, 3], "D": [4, 0]},
        sections={"post": {"E": 2e8, "A": 2e-3}, "rod": {"E": 2e8, "A": 2e-4}},
        bars=[
            {"nodes": list("ABCD"), "section": "post"},
            {"nodes": [["A", "C"], ["B", "D"]], "section": "rod", "carries": "tension", **more},
        ],
        supports={"A": "pinned", "D": "pinned"},
        loads=loads,
    )


def test_prestress_holds_a_wire_in_linear_theory_too():
    model = wire([{"node": "M", "fy": -1e-3}], prestress=5)
    assert pf.static(model).displacements["M"]["uy"] == approx(-1e-4)
    sag = brentq(lambda w: 2 * (5 + 1000 * (np.hypot(1, w) - 1)) * w / np.hypot(1, w) - 1, 0, 1)
    assert pf.static(model.with_parameters(load=1000), theory="nonlinear").displacements["M"]["uy"] == approx(
        -sag
    )


def test_prestress_that_can_relax_holds_nothing():
    model = replace(wire([{"node": "M", "fy": -1}], prestress=5), supports={"A": "pinned", "B": ["uy"]})
    with pytest.raises(pf.InputError, match="mechanism"):
        pf.static(model)


@pytest.mark.parametrize(("length", "force"), [(1, 1), (1e3, 1e6), (1e-3, 1e-4)])
def test_a_wire_goes_slack_when_its_prestress_is_used_up(length, force):
    model = wire([{"node": "M", "fx": force}], length, force, prestress=5 * force, carries="tension")
    diagram = pf.trace(model, range=[-15, 15], direction="both", at={"load": 14}, watch=["M.ux"])
    assert changes(diagram) == [("M-B", "slack", approx(10)), ("A-M", "slack", approx(-10))]
    assert diagram.marks[0].values["M.ux"] == approx(9e-3 * length)
    assert [each.slack for each in pf.static(model.with_parameters(load=14)).members] == [None, True]


def test_a_wire_that_heat_slackens_becomes_a_mechanism():
    model = replace(
        wire([{"member": ["A", "M", "B"], "temperature": 1}], prestress=5, carries="tension"),
        supports={"A": "pinned", "M": ["uy"], "B": "pinned"},
    )
    diagram = pf.trace(model, range=[0, 600])
    assert diagram.changes[0].parameter == approx(500)
    assert diagram.finished


def test_a_length_of_slack_is_taken_up():
    tie = {"nodes": ["M", "B"], "section": "s", "carries": "tension", "prestress": -2}
    model = replace(wire([{"node": "M", "fx": -1}]), supports={"A": "pinned", "M": ["uy"], "B": "pinned"})
    model = replace(model, bars=[{"nodes": ["A", "M"], "section": "s"}, tie])
    assert changes(pf.trace(model, range=[0, 5])) == [("M-B", "engaged", approx(2))]


@pytest.mark.parametrize("theory", ["linear", "second-order", "nonlinear"])
@pytest.mark.parametrize("wind", [8, -8])
def test_one_of_two_crossed_braces_carries_the_wind(theory, wind):
    state = pf.static(bay([{"node": "B", "fx": wind}]), theory=theory)
    assert [each.axial for each in state.members[3:]] == approx([10, 0][:: np.sign(wind)], rel=1e-3, abs=1e-9)
    assert state.stable and not state.warnings


def test_a_braced_bay_under_weight_alone_leans_on_one_brace():
    model, sway = bay([{"node": ["B", "C"], "fy": -1}]), 1 / (5 / 4e4 / 0.64 + 3 / 4e5 * 0.5625)
    assert pf.buckle(model, modes=1).factors == approx([sway * 3 / 2], rel=0.02)
    diagram = pf.trace(model, range=[0, 1000])
    assert diagram.finished and not diagram.points and not diagram.warnings


def test_the_guyed_mast_loses_its_lee_guy_and_is_then_statically_determinate():
    model = pf.load("guyed-mast")
    diagram = pf.trace(model)
    ((name, kind, load),) = changes(diagram)
    assert (name, kind) == ("top-west", "slack")
    before, after = (
        pf.static(model.with_parameters(load=load * share), theory="nonlinear") for share in (0.99, 1.01)
    )
    assert before.members[1].axial > 0 == after.members[1].axial
    assert [each.axial for each in pf.static(model.with_parameters(load=2)).members[1:]] == approx(
        [0, 32 / 3, 32 / 3], rel=0.01
    )
    assert pf.buckle(model).released == ["top-west"]


def test_a_column_touches_its_wall_and_buckles_in_two_waves():
    diagram = pf.trace(pf.load("column-beside-a-wall"))
    assert changes(diagram) == [("middle", "contact", approx(np.pi**2 / 2, rel=0.02))]
    assert diagram.critical.parameter == approx(4 * np.pi**2, rel=1e-4)
    assert "contact" in str(diagram) and "changes" in diagram._tables()


def test_a_prop_with_a_gap_takes_what_the_cantilever_does_not():
    model = replace(
        beam({"A": "fixed"}, [{"node": "B", "fy": -1e-3}]),
        obstacles=[{"nodes": "B", "normal": [0, 5], "gap": 1e-4}],
    )
    state = pf.static(model)
    assert [state.obstacles[0].force, state.reactions["B"]["fy"]] == approx([7e-4, 7e-4])
    assert pf.static(model.with_parameters(load=0.1)).obstacles[0].gap == approx(2e-4 / 3)
    linear = pf.compare(model, range=[0, 1], watch=["B.uy"]).linear
    assert linear.values["B.uy"] == approx(-np.minimum(linear.parameter / 3e3, 1e-4))


def test_a_block_on_the_floor_tips_when_the_push_outdoes_its_weight():
    block = pf.Structure(
        nodes={"L": [0, 0], "M": [1, 0], "R": [2, 0], "G": [1, 4]},
        rigid=[{"nodes": list("LMRG")}],
        obstacles=[{"nodes": list("LMR"), "normal": [0, 1]}],
        supports={"R": ["ux"]},
        loads=[{"node": "G", "fy": -10, "constant": True}, {"node": "G", "fx": 1}],
    )
    diagram = pf.trace(block)
    assert (diagram.critical.type, diagram.critical.parameter) == ("limit", approx(2.5))
    assert diagram.finished
    with pytest.raises(pf.SolveError, match="lifted off"):
        pf.static(block.with_parameters(load=3))


def test_a_link_that_touches_a_wall_buckles_only_away_from_it():
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [0, 1]},
        links=[{"nodes": ["A", "B"]}],
        springs=[{"angle": ["A", "B"], "k": 1}],
        obstacles=[{"nodes": "B", "normal": [1, 0]}],
        supports={"A": "pinned"},
        loads=[{"node": "B", "fy": -1}],
    )
    diagram = pf.trace(model, range=[0, 1.2], watch=["B.ux"])
    assert diagram.critical.parameter == approx(1)
    (branch,) = diagram.branches[1:]
    assert branch.values["B.ux"][-1] == approx(np.sin(brentq(lambda x: x - 1.2 * np.sin(x), 0.1, 2)))


def test_a_heavy_beam_peels_off_the_floor():
    """An end that is lifted by F raises the length 2F/q."""
    names = [f"n{k}" for k in range(41)]
    model = pf.Structure(
        nodes={name: [k / 4, 0] for k, name in enumerate(names)},
        sections={"s": {"E": 1e6, "A": 1, "I": 0.1}},
        beams=[{"nodes": names, "section": "s", "divisions": 1}],
        obstacles=[{"nodes": names, "normal": [0, 1]}],
        supports={"n40": ["ux"]},
        loads=[{"member": names, "qy": -1, "constant": True}, {"node": "n0", "fy": 3}],
    )
    for theory in ("linear", "nonlinear"):
        state = pf.static(model, theory=theory)
        assert state.displacements["n0"]["uy"] == approx(6**4 / 24e5, rel=5e-3)
        assert next(each.node for each in state.obstacles if each.force) in ("n23", "n24")


def test_a_locus_through_changes_of_state_is_refused():
    with pytest.raises(pf.InputError, match=r"obstacles\. Use sweep"):
        pf.locus(replace(pf.load("column-beside-a-wall"), parameters={"a": 1}), parameter="a", range=[1, 2])


@pytest.mark.parametrize("wind", [8, -8])
def test_a_heavy_frame_leans_the_way_that_the_wind_will_push_it(wind):
    state = pf.static(bay([{"node": ["B", "C"], "fy": -200, "constant": True}, {"node": "B", "fx": wind}]))
    assert state.stable
    assert max(each.axial for each in state.members[3:]) == approx(10)


def test_a_tendon_leaves_the_reactions_of_linear_theory_as_statics_gives_them():
    tendon = {"nodes": ["A", "B"], "section": "cable", "prestress": 1}
    model = beam({"A": "fixed"}, [{"node": "B", "fy": -1e-3}])
    state = pf.static(replace(model, sections={**model.sections, "cable": {"E": 1, "A": 10}}, bars=[tendon]))
    assert [state.reactions["A"]["mz"], state.displacements["B"]["uy"]] == approx([1e-3, -1e-3 / 3])


def test_second_order_theory_holds_a_column_on_its_wall_beyond_eulers_load():
    model = pf.load("column-beside-a-wall").with_parameters(load=25)
    forces = [pf.static(model, theory=theory).obstacles[0].force for theory in ("second-order", "nonlinear")]
    assert forces[0] == approx(forces[1], rel=0.01)
