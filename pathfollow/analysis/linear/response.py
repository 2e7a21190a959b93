"""The watched quantities of a linearised solution."""

from contextlib import suppress

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import SolveError
from pathfollow.problems.problem import Problem
from pathfollow.results.records.paths import Response
from pathfollow.structure.equilibrium.linear import LinearTheory

PIECES = 16


def first_order(problem: Problem, names: list[str], points: Array, rest: Array) -> Response:
    """The watched quantities to the first order in each point's distance from rest."""
    monitor, offsets = problem.monitor(names), points - rest
    size = len(problem.scales)
    step = 1e-6 / max(np.abs(offsets[:, :size] / problem.scales).max(), 1e-3)
    values = monitor(rest[None]) + (monitor(rest + step * offsets) - monitor(rest - step * offsets)) / (
        2 * step
    )
    return Response(points[:, -1], dict(zip(names, values.T, strict=True)))


def linear_response(theory: LinearTheory, names: list[str], low: float, high: float) -> Response:
    """A straight line between two loads; with one-sided parts, several, as far as linear theory has an answer."""
    if not theory.problem.one_sided:
        line = np.array([theory.point(theory.first_order(load)) for load in (low, high)])
        return first_order(theory.problem, names, line, theory.origin)
    return by_loads(theory, names, np.linspace(low, high, PIECES + 1), second_order=False)


def by_loads(theory: LinearTheory, names: list[str], loads: Array, second_order: bool) -> Response:
    """At each of the loads at which the theory has a stable answer, with the states that suit it."""
    responses = []
    for load in loads:
        with suppress(SolveError):
            theory = theory.at(load, second_order)
            solution = theory.solution(load, second_order)
            responses.append(first_order(theory.problem, names, theory.point(solution)[None], theory.origin))
    return Response(
        np.ravel([each.parameter for each in responses]),
        {name: np.ravel([each.values[name] for each in responses]) for name in names},
    )
