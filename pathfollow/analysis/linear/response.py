"""The watched quantities of a linearised solution."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.problems.problem import Problem
from pathfollow.results.records.paths import Response


def first_order(problem: Problem, names: list[str], points: Array, rest: Array) -> Response:
    """The watched quantities to the first order in each point's distance from rest."""
    monitor, offsets = problem.monitor(names), points - rest
    size = len(problem.scales)
    step = 1e-6 / max(np.abs(offsets[:, :size] / problem.scales).max(), 1e-3)
    values = monitor(rest[None]) + (monitor(rest + step * offsets) - monitor(rest - step * offsets)) / (
        2 * step
    )
    return Response(points[:, -1], dict(zip(names, values.T, strict=True)))
