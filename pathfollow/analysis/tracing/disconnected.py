"""Finding the branches that do not touch the first: isolas, and the complementary paths of imperfect systems."""

import numpy as np

from pathfollow.analysis.points.marks import states_where
from pathfollow.arrays import Array
from pathfollow.continuation.branching.explore import Explorer
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.events.targets import parameter_monitor
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.errors import SolveError
from pathfollow.problems.search import RootSearch
from pathfollow.problems.variables import VariablesProblem

ROUNDS = 2
NEAR = 3e-3  # of the box: a state this close to a traced curve is taken to be on it
ON_IT = 1e-6


def follow_disconnected(
    problem: VariablesProblem, corrector: Corrector, explorer: Explorer, box: Array, depth: int, budget: int
) -> list[str]:
    """Newton's method is let loose on the parameter too, so that no isola can hide between two of its values."""
    graph, limits = explorer.graph, explorer.limits
    low, high = (np.append(box[:, side], limits.span[side]) for side in (0, 1))
    search = RootSearch(problem.derivatives, low, high)
    places = np.vstack([search.converge(search.starts())[0] for _ in range(ROUNDS)])
    if limits.monitor and len(places):
        values = limits.monitor(low + (high - low) * places)
        places = places[((values > limits.bounds[:, 0]) & (values < limits.bounds[:, 1])).all(axis=1)]
    seen, warnings = 0, []
    while not graph.interrupted:
        for branch in graph.branches[seen:]:
            places = _off_branch(places, branch, low, high - low)
        seen = len(graph.branches)
        if not len(places):
            break
        point, places = low + (high - low) * places[0], places[1:]
        if len(graph.branches) > budget:
            return ["there are more disconnected branches than were followed. Raise max_branches."]
        try:
            known = (
                mark
                for branch in graph.branches
                for mark in states_where(problem, branch, parameter_monitor, point[-1])
            )
            if all(np.abs((mark.sample.point - point) / (high - low)).max() > ON_IT for mark in known):
                explorer.follow_from(
                    corrector, problem.starts_at(corrector, point, high[-1] - low[-1], (1, -1)), True
                )
                explorer.branch_out(depth, budget - len(graph.branches))
        except (Rejected, SolveError):
            warnings = [
                f"a disconnected equilibrium at {problem.parameter} = {point[-1]:g} could not be followed."
            ]
            places = places[np.abs(places - (point - low) / (high - low)).max(axis=1) > 10 * NEAR]
    return warnings


def _off_branch(places: Array, branch: TracedBranch, low: Array, widths: Array) -> Array:
    for arc in branch.arcs():
        count = 2 + min(int(np.abs(arc.chord / widths).max() / NEAR), 2000)
        curve = (np.array([arc.point(t) for t in np.linspace(0, 1, count)]) - low) / widths
        places = places[np.abs(places[:, None] - curve).max(axis=2).min(axis=1) > NEAR]
    return places
