"""Branch switching, against the solutions of normal forms."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from builders import energy, loads_of, marked
from pytest import approx

import pathfollow as pf

RING = "(1 - P)*(x^2 + y^2)/2 + (x^2 + y^2)^2/4"
HARMONICS = {
    3: "x^3 - 3*x*y^2",
    4: "x^4 - 6*x^2*y^2 + y^4",
    5: "x^5 - 10*x^3*y^2 + 5*x*y^4",
    6: "x^6 - 15*x^4*y^2 + 15*x^2*y^4 - y^6",
}


@pytest.mark.parametrize("order", HARMONICS)
def test_every_branch_leaves_a_double_point(order):
    model = energy(f"{RING} + ({HARMONICS[order]})/50", [0, 1.3], x=0, y=0)
    diagram = pf.trace(model, at={"P": 1.2})
    rows = marked(diagram, "x", "y")
    rows = rows[np.hypot(rows[:, 0], rows[:, 1]) > 0.1]
    sectors = np.arctan2(rows[:, 1], rows[:, 0]) * order / np.pi
    assert sectors == approx(sectors.round(), abs=1e-7)
    assert sorted(sectors.round() % (2 * order)) == list(range(2 * order))
    assert diagram.points[0].multiplicity == 2


def test_all_26_branches_leave_a_cubic_triple_point():
    formula = "(1 - P)*(x^2 + y^2 + z^2)/2 + (x^4 + y^4 + z^4)/4 + x^2*y^2 + y^2*z^2 + z^2*x^2"
    diagram = pf.trace(energy(formula, [0, 2.5], x=0, y=0, z=0), at={"P": 2})
    expected = [
        [*(np.array(signs) / math.sqrt(2 * moving - 1) if moving else signs), moving - 1 if moving else 3]
        for signs in itertools.product((-1, 0, 1), repeat=3)
        for moving in [np.count_nonzero(signs)]
    ]
    assert marked(diagram, "x", "y", "z") == approx(np.array(sorted(expected)), abs=1e-8)
    assert not diagram.warnings


def test_a_cone_is_named_and_one_of_its_branches_followed():
    diagram = pf.trace(energy(RING, [0, 2], x=0, y=0), at={"P": 1.25})
    (point,) = diagram.points
    assert point.cone
    assert sorted((math.hypot(*mark.values.values()), mark.unstable) for mark in diagram.marks) == [
        (0, 2),
        (approx(0.5), 0),
    ]


def test_secondary_branches_are_followed_to_the_depth_asked_for():
    model = energy("(1 - P)*x^2/2 + x^4/4 + (1 - x^2)*y^2/2 + y^4", [0, 3], x=0, y=0)
    shallow, deep = pf.trace(model), pf.trace(model, depth=2)
    assert loads_of(shallow) == loads_of(deep) == approx([1, 2, 2])
    assert [(left.point, left.reason) for left in shallow.unfollowed] == [("BP2", "depth"), ("BP3", "depth")]
    assert (len(shallow.branches), len(deep.branches), deep.unfollowed) == (3, 7, [])


def test_a_loop_between_a_close_pair_is_traced_once():
    diagram = pf.trace(energy("((P - 1)^2 - 1e-6)*x^2/2 + x^4/4", [0, 3], x=0), at={"P": 1}, depth=3)
    assert loads_of(diagram) == approx([0.999, 1.001], rel=1e-10)
    assert marked(diagram, "x") == approx(np.array([[-1e-3, 0], [0, 1], [1e-3, 0]]))
    graph = diagram.graph()
    assert sorted(edge["unstable"] for edge in graph["BP1"]["BP2"].values()) == [0, 0, 1]
    assert nx.is_connected(graph)
    assert dict(graph.degree) == {"start": 1, "BP1": 4, "BP2": 4, "end1": 1}


def test_a_pitchfork_met_from_its_buckled_side_is_a_bifurcation():
    diagram = pf.trace(energy("x^4/4 - P*x^2/2", [-1, 2], start=1, x=1), at={"P": -0.5})
    assert [(point.type, point.character) for point in diagram.points] == [
        ("bifurcation", "stable-symmetric")
    ]
    assert diagram.critical is None
    assert marked(diagram, "x") == approx(np.array([[0, 0]]), abs=1e-10)


def test_the_budget_lists_what_it_left():
    formula = " + ".join(f"({n} - P)*x{n}^2 + x{n}^4" for n in range(1, 9))
    diagram = pf.trace(energy(formula, [0, 8.5], **{f"x{n}": 0 for n in range(1, 9)}), max_branches=4)
    assert len(diagram.branches) == 5
    assert [left.point for left in diagram.unfollowed if left.reason == "budget"] == [
        f"BP{n}" for n in range(3, 9)
    ]


def test_the_star_dome_has_the_branches_that_its_symmetry_allows():
    """Two from the simple point, and 2 × 3 and 2 × 6 from the double ones (Ikeda and Murota)."""
    diagram = pf.trace(pf.load("star-dome-ring"))
    origins = [branch.origin for branch in diagram.branches]
    assert [origins.count(id) for id in ("BP1", "BP2", "BP3")] == [2, 6, 12]
    assert not diagram.warnings
