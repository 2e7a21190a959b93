"""A second opinion on a model's equations, which shares nothing with the engine.

Up to DENSE_SIZE unknowns, LAPACK gives every eigenvalue. Beyond that, SuperLU and ARPACK stand in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh, splu

from pathfollow.arrays import Array
from pathfollow.problems.problem import Problem

LONGEST_STEP = 0.05  # of the path's size
MAX_STEPS = 2000
DENSE_SIZE = 250


@dataclass
class DenseState:
    """The equations at one point, with every unknown in its natural scale."""

    problem: Problem
    point: Array

    def __post_init__(self) -> None:
        # Advancing by nothing replaces a structure's carried strains by the true ones.
        self.point = self.problem.linearize(self.point).advance(np.zeros(len(self.problem.scales) + 1))
        self.equations = self.problem.linearize(self.point)
        self.matrix, self.parameter_derivative, self.residual = _scaled(self.problem, self.equations)

    @cached_property
    def stability_margins(self) -> Array:
        """Every eigenvalue's real part, ascending: negative for an unstable mode."""
        if self.problem.conservative:
            return linalg.eigvalsh(self.matrix, check_finite=False)
        return np.sort(linalg.eigvals(self.matrix).real)

    @cached_property
    def least(self) -> float:
        """The least margin of a stable state; not positive for any other."""
        if not sparse.issparse(self.matrix):
            return float(self.stability_margins[0])
        if self.count_below(0):
            return -1.0
        return float(
            eigsh(
                self.matrix, 1, sigma=0, tol=1e-4, v0=np.cos(np.arange(len(self.parameter_derivative)) ** 2)
            )[0][0]
        )

    def count_below(self, level: float) -> int:
        """How many margins are less than `level`."""
        if not sparse.issparse(self.matrix):
            return int(np.count_nonzero(self.stability_margins < level))
        # Sylvester's law, with SuperLU kept to the diagonal.
        shifted = sparse.csc_array(self.matrix - level * sparse.eye_array(len(self.parameter_derivative)))
        factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return int(np.count_nonzero(factors.U.diagonal() < 0))


def _scaled(problem: Problem, equations: Any) -> tuple[Any, Array, Array]:
    rows, columns = 1 / problem.force_scales, problem.scales
    if len(rows) <= DENSE_SIZE:
        matrix = equations.matrix.to_dense() * rows[:, None] * columns
    else:
        matrix = sparse.csc_array(equations.matrix.to_sparse() * rows[:, None] * columns)
    return matrix, rows * equations.parameter_derivative, rows * equations.residual


def first_loss(
    problem: Problem, start: Array, size: Array, last: float, singular: float
) -> tuple[float, bool]:
    """The parameter at which a stable path ends, and whether it loses its stability there.

    No step may change the least margin by more than half. So the path never crosses a critical point
    or jumps a gap: it closes in on the first one. `size` is the extent of the unknowns and the parameter.
    A margin is zero once it is the share `singular` of that at the start.
    """
    state = DenseState(problem, start)
    floor, step = singular * state.least, LONGEST_STEP
    tangent = _tangent(state, size, np.eye(1, len(size), len(size) - 1)[0])
    for _ in range(MAX_STEPS):
        if state.least < floor or step < 1e-9:
            return float(state.point[-1]), True
        if state.point[-1] > last:
            break
        ahead = _corrected(state, size, tangent, step)
        change = abs(ahead.least / state.least - 1) if ahead else 1.0
        if ahead and change < 0.5 and (onward := _tangent(ahead, size, tangent)) @ tangent > 0.95:
            step = min(
                step * min(0.45 * min(ahead.least / state.least, 1) / (change + 1e-9), 2), LONGEST_STEP
            )
            state, tangent = ahead, onward
        else:
            step /= 2
    return float(state.point[-1]), False


def _solve(matrix: Any, slope: Array, size: Array, normal: Array, top: Array, bottom: float) -> Array:
    """The move, in units of `size`, that changes the residual by `top` and goes `bottom` along `normal`."""
    if not sparse.issparse(matrix):
        weight = np.abs(matrix).max()
        return np.linalg.solve(
            np.vstack([np.column_stack([matrix, slope]) * size, weight * normal]),
            np.append(top, weight * bottom),
        )
    particular, free = (
        splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.001).solve(np.column_stack([top, -slope])).T
    )
    particular, free = np.append(particular, 0) / size, np.append(free, 1) / size
    return particular + free * (bottom - normal @ particular) / (normal @ free)


def _tangent(state: DenseState, size: Array, before: Array) -> Array:
    tangent = _solve(
        state.matrix, state.parameter_derivative, size, before, 0 * state.parameter_derivative, 1
    )
    return tangent / np.linalg.norm(tangent)


def _corrected(state: DenseState, size: Array, tangent: Array, step: float) -> DenseState | None:
    problem, units = state.problem, size * np.append(state.problem.scales, 1)
    point = state.equations.advance(step * tangent * units)
    for iteration in range(8):
        here = problem.linearize(point)
        matrix, slope, residual = _scaled(problem, here)
        move = _solve(matrix, slope, size, tangent, -residual, 0)
        if not np.linalg.norm(move) < 0.3 * step:
            return None
        point = here.advance(move * units)
        if iteration and np.linalg.norm(move) < 1e-4 * step + 1e-13:
            return DenseState(problem, point)
    return None
