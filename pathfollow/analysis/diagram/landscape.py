"""The energy or the rates of one or two variables, sampled for drawing."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.analysis.points.marks import find_marks
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array, rounded
from pathfollow.models.callables import Calls
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.records.deferred import Deferred
from pathfollow.results.records.paths import Landscape, Scenery

GRID = {1: 161, 2: 41}  # points along each axis
MOST_LEVELS = 5
SCENES, ARROWS = 21, 17  # values of the parameter, and arrows along each axis, for the page
MARGIN = 0.12  # of the equilibria's extent


def landscape(run: ContinuationRun) -> Landscape | None:
    problem, graph = run.problem, run.graph
    if not (isinstance(problem, VariablesProblem) and problem.conservative) or len(problem.names) not in GRID:
        return None
    states = np.array([sample.point for branch in graph.branches for sample in branch.samples])
    low, high = states[:, -1].min(), states[:, -1].max()
    critical = sorted(
        {f"{p.sample.parameter:.8g}": p.sample.parameter for p in list(graph.points)[:2]}.values()
    )
    cuts = [low, *critical, high]
    between = [(a + b) / 2 for a, b in pairwise(cuts) if b - a > 1e-6 * (high - low)]
    levels = sorted(between + critical) if critical else np.linspace(low, high, MOST_LEVELS - 1).tolist()
    found = [
        [mark.sample for mark in find_marks(problem, graph, [(problem.parameter, level)])[0]]
        for level in levels
    ]
    for point in graph.points:
        for level, samples in zip(levels, found, strict=True):
            samples += [point.sample] if np.isclose(point.sample.parameter, level, rtol=1e-8, atol=0) else []
    axes, grid = _grid(problem, states, GRID[len(problem.names)])
    flat = grid.reshape(-1, len(axes))
    energy = [problem.energies(np.column_stack([flat, np.full(len(flat), level)])) for level in levels]
    equilibria = [
        np.array([[*each.point[:-1], problem.energy(each.point), each.unstable] for each in samples]).reshape(
            -1, len(axes) + 2
        )
        for samples in found
    ]
    shape = (len(levels), *grid.shape[:-1])
    return Landscape(
        dict(zip(problem.names, axes, strict=True)), np.array(levels), np.reshape(energy, shape), equilibria
    )


def _grid(problem: VariablesProblem, states: Array, count: int) -> tuple[Array, Array]:
    spread = np.ptp(states[:, :-1], axis=0)
    margins = np.where(spread > 1e-6 * problem.scales, MARGIN * spread, 0.5 * problem.scales)
    axes = np.linspace(states[:, :-1].min(axis=0) - margins, states[:, :-1].max(axis=0) + margins, count).T
    return axes, np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def field_grid(run: ContinuationRun) -> Scenery | None:
    """Only for formulas: Python functions would take longer over this than over the trace."""
    problem = run.problem
    if (
        not isinstance(problem, VariablesProblem)
        or isinstance(problem, Calls)
        or getattr(problem, "discrete", False)
        or len(problem.names) not in GRID
    ):
        return None
    states = np.array([sample.point for branch in run.graph.branches for sample in branch.samples])
    axes, grid = _grid(
        problem,
        states,
        GRID[len(problem.names)] if problem.conservative or len(problem.names) == 1 else ARROWS,
    )
    levels = np.linspace(states[:, -1].min(), states[:, -1].max(), SCENES)
    fields: Any = Deferred(partial(_fields, problem, grid, levels))
    return Scenery(dict(zip(problem.names, axes, strict=True)), levels, fields, problem.conservative)


def _fields(problem: VariablesProblem, grid: Array, levels: Array) -> Array:
    spread = np.broadcast_arrays(grid, levels.reshape(-1, *[1] * grid.ndim))
    points = np.concatenate([spread[0], spread[1][..., :1]], axis=-1)
    flat = points.reshape(-1, points.shape[-1])
    values = problem.energies(flat) if problem.conservative else -problem.derivatives(flat)[0]
    return rounded(np.moveaxis(values.reshape(*points.shape[:-1], -1), -1, 1), 8)
