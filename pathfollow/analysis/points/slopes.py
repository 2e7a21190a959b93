"""How a critical load changes with each parameter, from one factorisation at the critical point.

One problem serves for all. Its second parameter is a *selector*: at ±k it nudges the k-th of the model's parameters.
A parameter that a problem cannot vary, such as a surface's radius, has two nudged problems of its own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import eigvals

from pathfollow.arrays import Array
from pathfollow.continuation.core.points import Critical
from pathfollow.models.model import Model
from pathfollow.problems.critical import CriticalCurve
from pathfollow.problems.problem import Problem

SELECTOR = "nudged_parameter"
NUDGE = 1e-5  # of a parameter's size
PERSISTS = (
    1e-5  # the force along the mode that a parameter's whole size would make, against the mode's stiffness
)

Slopes = tuple[float, float] | None
"""The least and the greatest among the modes; None if the parameter is an imperfection, and has no slope."""


def with_selector(model: Model, sizes: Mapping[str, float]) -> Model:
    nudged = {
        name: f"({model.parameters[name]}) + {NUDGE * size!r}*where({SELECTOR} == {k}, 1, where({SELECTOR} == -{k}, -1, 0))"
        for k, (name, size) in enumerate(sizes.items(), 1)
    }
    return replace(model, parameters={**model.parameters, **nudged, SELECTOR: 0.0})


class Rebuilt:
    """Stands for the `plain` problem, and at a selector of ±1 for one of the two `nudged`."""

    def __init__(self, plain: Problem, nudged: dict[float, Problem]) -> None:
        self._plain, self._nudged, self._current = plain, nudged, plain

    def set_second(self, value: float) -> None:
        self._current = self._nudged.get(value, self._plain)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._current, name)


def slopes(problem: Problem, critical: Critical, sizes: list[float]) -> Iterator[Slopes]:
    """For each parameter, in the selector's order."""
    if critical.multiplicity > 1:
        yield from _of_several_modes(problem, critical, sizes)
        return
    curve = CriticalCurve(problem, critical, SELECTOR, 1.0)
    here = curve.linearize(curve.start(critical, 0.0))
    changes = np.column_stack([here.change(k)[1] * k / (NUDGE * size) for k, size in enumerate(sizes, 1)])
    problem.set_second(0.0)
    increments = -here.matrix.factorize().solve(changes)
    for increment, size in zip(increments.T, sizes, strict=True):
        slope = float(increment[len(problem.scales)])
        breaks = curve.unfolded and abs(increment[-1]) * size > PERSISTS * (
            1 + abs(slope) * size / curve.sizes[-1]
        )
        yield None if breaks else (slope, slope)


def _of_several_modes(problem: Problem, critical: Critical, sizes: list[float]) -> Iterator[Slopes]:
    """The modes' own stiffness Φᵀ K Φ changes by A dλ + B dp along the path, so the slopes are the eigenvalues of −B/A."""
    point, modes, adjoint = critical.sample.point, critical.modes, critical.adjoint
    scale, nothing = critical.sample.metric.parameter_scale, np.zeros(len(problem.scales) + 1)
    here = problem.linearize(point)
    factorization, pushes = here.matrix.factorize(), problem.force_scales[:, None] ** 2 * adjoint
    weights = 1 / problem.scales[:, None]

    def change(move: Array, selector: float) -> Array:
        sides = []
        for sign in (1, -1):
            problem.set_second(sign * selector)
            trued = problem.linearize(here.advance(sign * move)).advance(nothing)
            sides.append(adjoint.T @ problem.linearize(trued).apply(modes))
        return (sides[0] - sides[1]) / 2

    def response(force: Array) -> Array:
        """Across the modes."""
        move = -factorization.solve(force - pushes @ np.linalg.solve(adjoint.T @ pushes, adjoint.T @ force))
        return move - modes @ np.linalg.lstsq(weights * modes, weights[:, 0] * move)[0]

    by_load = change(NUDGE * scale * np.append(response(here.parameter_derivative), 1), 0) / (NUDGE * scale)
    for k, size in enumerate(sizes, 1):
        forces = []
        for sign in (1, -1):
            problem.set_second(sign * k)
            forces.append(problem.linearize(point).residual)
        force = (forces[0] - forces[1]) / 2
        if np.abs(modes @ (adjoint.T @ force) / problem.scales).max() > NUDGE * PERSISTS * critical.stiffness:
            yield None
            continue
        values = -eigvals(change(np.append(response(force), 0), k), by_load).real / (NUDGE * size)
        yield float(values.min()), float(values.max())
