"""Domes that are exactly symmetric, and domes that are typed to the millimetre."""

import numpy as np
import pytest
from builders import truss
from pytest import approx

import pathfollow as pf
from benchmarks.campaign.judge import faults_of


def dome(sides=5, digits=None, ring=0.75, top=1.0, **more):
    def place(radius, turn, height):
        angle = 2 * np.pi * turn / sides
        exact = np.array([radius * np.cos(angle), radius * np.sin(angle), height])
        return exact if digits is None else exact.round(digits)

    nodes, bars = {"T": [0, 0, top]}, []
    for k in range(sides):
        nodes |= {f"A{k}": place(4, k, ring), f"S{k}": place(8, k + 0.5, 0)}
        bars += [[f"A{k}", other] for other in ("T", f"A{(k + 1) % sides}", f"S{k}", f"S{(k - 1) % sides}")]
    loads = [{"node": "T", "fz": -10}, {"node": [f"A{k}" for k in range(sides)], "fz": -20}]
    return truss(nodes, bars, {f"S{k}": "pinned" for k in range(sides)}, loads, EA=210e3, **more)


@pytest.mark.parametrize(("sides", "ring", "top"), [(5, 0.75, 1), (5, 1.15, 1.5), (7, 0.9, 1.2)])
def test_a_dome_typed_to_the_millimetre_has_only_true_points(sides, ring, top):
    diagram, faults = faults_of(dome(sides, 3, ring, top))
    assert (faults, diagram.warnings, diagram.finished) == ([], [], True)


def test_rounding_makes_a_sharp_limit_point_of_the_bifurcation():
    perfect, rounded = (pf.trace(dome(digits=digits), stop_after=1, depth=0) for digits in (None, 3))
    assert (perfect.critical.type, rounded.critical.type, rounded.critical.sharp) == (
        "bifurcation",
        "limit",
        True,
    )
    assert 0.99 < rounded.critical.parameter / perfect.critical.parameter < 1
    assert "the perfect structure bifurcates close by" in str(rounded)


@pytest.mark.parametrize("name", ["lee-frame", "star-dome", "williams-toggle", "two-bar-truss", "deep-arch"])
def test_an_ordinary_limit_point_is_not_called_sharp(name):
    assert not pf.trace(pf.load(name), stop_after=1).critical.sharp


@pytest.mark.parametrize("sides", [5, 6, 7])
def test_one_branch_of_each_kind_is_traced_and_its_copies_are_equilibria(sides):
    diagram, faults = faults_of(dome(sides), stop_after=3)
    assert (faults, diagram.warnings) == ([], [])
    first = [branch for branch in diagram.branches if branch.origin == "BP1"]
    kinds = [branch for branch in first if not branch.copy_of]
    # The equivariant branching lemma: a branch to each side on each mirror of the mode, of two kinds at most.
    assert len(first) in (2, 6, 2 * sides)
    assert len(kinds) == (1 if len(first) == 2 else 2)
    assert f"(and {len(first) // len(kinds) - 1} like it)" in str(diagram)


def test_copies_are_what_tracing_each_branch_gives(monkeypatch):
    settings = {"stop_after": 2, "watch": ["A0.uz", "A1.ux"], "at": {"load": 4}, "max_branches": 10}
    mapped = pf.trace(dome(), **settings)
    monkeypatch.setattr("pathfollow.structure.equilibrium.problem.find_symmetries", lambda *_: [])
    traced = pf.trace(dome(), **settings)

    def states(diagram):
        rows = [[*each.values.values(), each.parameter] for each in diagram.marks + diagram.points]
        return np.array(sorted(rows, key=lambda row: np.round(row, 5).tolist()))

    assert any(branch.copy_of for branch in mapped.branches)
    assert states(mapped) == approx(states(traced), abs=1e-6)
    assert mapped.work.factorizations < traced.work.factorizations / 2


def test_a_copy_keeps_to_bounds_that_are_not_symmetric():
    diagram = pf.trace(pf.load("elastica"), range=[0, 3], at={}, watch="A.rz", bounds={"A.rz": [-0.3, 0.9]})
    assert sorted(branch.values["A.rz"][-1] for branch in diagram.branches[1:]) == approx([-0.3, 0.9])


def test_on_defaults_later_bifurcations_are_listed_with_the_flag_that_follows_them():
    diagram = pf.trace(dome())
    assert {branch.origin for branch in diagram.branches} == {None, "BP1"}
    assert ("BP2", "later") in [(left.point, left.reason) for left in diagram.unfollowed]
    assert "--depth 1 follows them" in str(diagram)


def test_the_first_loss_is_announced_before_any_branch_is_traced():
    steps, heard = [], []
    diagram = pf.trace(
        dome(), progress=lambda n, _: steps.append(n), announce=lambda text: heard.append((len(steps), text))
    )
    assert heard == [
        (
            heard[0][0],
            f"Stability is first lost at load {diagram.critical.parameter:.5g} (bifurcation point).",
        )
    ]
    assert heard[0][0] < len(steps) / 5
