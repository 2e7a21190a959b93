"""A critical point as a system for the engine, in a second parameter.

A point is the base problem's, then a force μ and the square κ of a frequency, then the second
parameter. The unknowns are the base's and the first parameter, and for a bifurcation μ. The
equations add to F = 0 a function that vanishes with the critical eigenvalue, so the matrix is the
base's own with a border: it stays sparse.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import leading_unknowns
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.core.stability import Stability, Unjudged
from pathfollow.continuation.events.targets import Monitor
from pathfollow.linalg.bordered import Bordered
from pathfollow.linalg.general import General, invariant_pair
from pathfollow.problems.problem import Monitored, Problem

STATE_NUDGE = 1e-5  # of the natural scales, for central differences
MISPLACED = 4  # the spring is moved once its mode is this much larger elsewhere


def second_nudge(value: float, scale: float) -> float:
    """For central differences in the second parameter."""
    return STATE_NUDGE * min(scale, max(abs(value), 1e-4 * scale))


class CriticalCurve(Monitored):
    locates = False

    def __init__(self, base: Problem, critical: Critical, second: str, width: float) -> None:
        self.base, self.kind, self.parameter, self.parameter_scale = base, critical.kind, second, width
        self.sizes = np.append(base.scales, critical.sample.metric.parameter_scale)
        self.unfolded = int(critical.kind == "bifurcation")
        self.scales = np.append(self.sizes, [1.0] * self.unfolded)
        self.stiffness = critical.stiffness
        # Where a bifurcation does not persist, it takes this force times μ to keep one.
        self.force = critical.stiffness * base.force_scales**2 * critical.adjoint[:, 0]
        self.place_spring(critical.modes[:, 0], critical.adjoint[:, 0])

    def place_spring(self, mode: Array, adjoint: Array) -> None:
        """It makes the singular matrix regular, and its own deflection measures the singularity."""
        scaled = mode / self.base.scales, adjoint * self.base.force_scales
        self.pivot, self.equation = (leading_unknowns(each[:, None]) for each in scaled)
        self.spring = self.stiffness * self.base.force_scales[self.equation] / self.base.scales[self.pivot]

    def start(self, critical: Critical, value: float) -> Array:
        return np.append(critical.sample.point, [0, (critical.frequency or 0) ** 2, value])

    def at(self, point: Array, offset: Array | float = 0.0, second: float = 0.0) -> Linearization:
        self.base.set_second(point[-1] + second)
        return self.base.linearize(point[:-3] + offset)

    def linearize(self, point: Array) -> "CriticalLinearization":
        return CriticalLinearization(self, point)

    def difference(self, point: Array, origin: Array) -> Array:
        change = point[-3:] - origin[-3:]
        return np.concatenate(
            [self.base.difference(point[:-3], origin[:-3]), change[: self.unfolded], change[-1:]]
        )

    @property
    def stability(self) -> Stability:
        return Unjudged(self.scales)

    def monitor(self, names: Sequence[str]) -> Monitor:
        own = {self.parameter: lambda point: point[-1], "frequency": lambda point: np.sqrt(max(point[-2], 0))}
        inner = self.base.monitor([self.base.parameter if name in own else name for name in names])

        def read(point: Array) -> list[float]:
            self.base.set_second(point[-1])
            return [
                own[name](point) if name in own else x
                for name, x in zip(names, inner(point[None, :-3])[0], strict=True)
            ]

        return lambda points: np.array([read(point) for point in points])


def _pulled(linearization: Linearization, adjoint: Array) -> Array:
    """wᵀ times the derivatives by the unknowns and the first parameter."""
    matrix: Any = linearization.matrix
    row = (
        matrix.whole.T @ adjoint
        if isinstance(matrix, General)
        else linearization.apply(adjoint[:, None])[:, 0]
    )
    return np.append(row, adjoint @ linearization.parameter_derivative)


class CriticalLinearization(Linearization):
    """Each added equation is a sum of terms wᵀ J d, whose derivatives need no change of w or d.

    The equations share their w, the adjoints, and each has its own d, the directions.
    For a fold, w and d are the null vectors. A bifurcation adds that the load does no work on the
    mode. At a Hopf point it is the trace of J on the plane of the pair, which stays smooth as they meet.
    """

    factorization: Any
    pull: Array

    def __init__(self, curve: CriticalCurve, point: Array) -> None:
        self.curve, self.point, self.square = curve, point, 0.0
        self.inner = inner = curve.at(point)
        self._adjoints, self._directions = (
            self._hopf_terms() if curve.kind == "hopf" else self._steady_terms()
        )

        def row(w: Array, d: Array) -> Array:
            step = STATE_NUDGE / np.abs(d / curve.sizes).max()
            return np.subtract(*(_pulled(curve.at(point, s * inner.rate(d)), w) for s in (step, -step))) / (
                2 * step
            )

        nothing = np.zeros(len(curve.sizes))
        self._drift, self.parameter_derivative = self.change(second_nudge(point[-1], curve.parameter_scale))
        self.rows = np.array([sum(map(row, self._adjoints, equation)) for equation in self._directions])
        # A structure's carried strains are about to take their true values.
        trued = (
            curve.at(point, inner.advance(nothing) - inner.point)
            if len(inner.point) > len(nothing)
            else inner
        )
        self.residual = np.append(inner.residual + point[-3] * curve.force, self._values(trued))
        self.columns = np.column_stack([inner.parameter_derivative, *[curve.force] * curve.unfolded])
        self.rows = np.pad(self.rows, ((0, 0), (0, curve.unfolded)))
        self.matrix = _Augmented(self)  # type: ignore[assignment]

    def _values(self, linearization: Linearization) -> Array:
        pulled = [_pulled(linearization, w) for w in self._adjoints]
        return np.array([sum(map(np.matmul, pulled, equation)) for equation in self._directions])

    def change(self, step: float) -> tuple[Array, Array]:
        """By central differences in the second parameter: the rate of what a point carries, and of the residual."""
        curve, point, nothing = self.curve, self.point, np.zeros(len(self.curve.sizes))
        ahead, behind = curve.at(point, 0.0, step), curve.at(point, 0.0, -step)
        drift = (ahead.advance(nothing) - behind.advance(nothing)) / (2 * step)
        moved = [curve.at(point, s * drift, s) for s in (step, -step)] if drift.any() else [ahead, behind]
        return drift, np.append(ahead.residual - behind.residual, np.subtract(*map(self._values, moved))) / (
            2 * step
        )

    def _steady_terms(self) -> tuple[list[Array], list[list[Array]]]:
        curve, size = self.curve, len(self.inner.residual)
        for attempt in (0, 1):
            self.pivot, self.pull = curve.pivot, np.bincount(curve.equation, curve.spring, size)
            self.factorization = self.inner.matrix.plus_entries(
                curve.equation, curve.pivot, curve.spring
            ).factorize()
            self.mode = self.factorization.solve(self.pull)
            general = isinstance(self.inner.matrix, General)
            self.adjoint = (
                self.factorization.solve(np.eye(1, size, curve.pivot[0])[0], True)
                if general
                else self.mode / curve.spring
            )
            spread = [
                np.abs(x).max() / abs(x[k[0]])
                for x, k in (
                    (self.mode / curve.base.scales, curve.pivot),
                    (self.adjoint * curve.base.force_scales, curve.equation),
                )
            ]
            if attempt or not max(spread) > MISPLACED:
                break
            curve.place_spring(self.mode, self.adjoint)
        onward = (
            [[np.append(-self.factorization.solve(self.inner.parameter_derivative), 1)]]
            if curve.unfolded
            else []
        )
        return [self.adjoint], [[np.append(self.mode, 0)], *onward]

    def _hopf_terms(self) -> tuple[list[Array], list[list[Array]]]:
        matrix, scales = self.inner.matrix, self.curve.base.scales
        assert isinstance(matrix, General)
        self.pivot = np.zeros(1, dtype=int)
        self.pull = np.zeros(len(scales))
        self.factorization = matrix.factorize()
        self.square, trace = float(self.point[-2]), 0.0
        for _ in range(3):
            # This vanishes on the pair's plane; it is kept just clear of that, so that round-off favours neither vector.
            polynomial = matrix.whole @ matrix.whole - trace * matrix.whole
            right, left = invariant_pair(
                General(polynomial).shifted(-self.square - 1e-11 * abs(polynomial).max()), 2
            )
            plane = left.T @ matrix.apply(right)
            self.square, trace = float(np.linalg.det(plane)), float(plane.trace())
        return list(left.T), [[np.append(v, 0) for v in right.T]]

    def apply(self, vectors: Array) -> Array:
        size = len(self.pull)
        return np.vstack(
            [self.inner.apply(vectors[:size]) + self.columns @ vectors[size:], self.rows @ vectors]
        )

    def _extended(self, inner: Array, increment: Array, mu: float, square: float, second: float) -> Array:
        return np.append(
            inner + increment[-1] * self._drift,
            [mu + increment[-2] * self.curve.unfolded, square, second + increment[-1]],
        )

    def rate(self, increment: Array) -> Array:
        return self._extended(self.inner.rate(increment[: len(self.curve.sizes)]), increment, 0, 0, 0)

    def advance(self, increment: Array) -> Array:
        return self._extended(
            self.inner.advance(increment[: len(self.curve.sizes)]),
            increment,
            self.point[-3],
            self.square,
            self.point[-1],
        )


@dataclass
class _Augmented:
    """The matrix and its own factorisation. One more unknown takes the spring's force back out."""

    of: CriticalLinearization
    negative: int = 0
    costly: bool = False
    lasts: bool = False

    @property
    def values(self) -> Array:
        return self.of.rows

    def factorize(self) -> "_Augmented":
        of, size = self.of, len(self.of.pull)
        rows = np.pad(of.rows, ((0, 1), (0, 1)))
        rows[-1, [of.pivot[0], -1]] = 1, -1

        def apply(vectors: Array) -> Array:
            return of.inner.apply(vectors) + np.outer(of.pull, vectors[of.pivot[0]])

        self._bordered = Bordered(of.factorization, apply, np.column_stack([of.columns, -of.pull]), rows)
        self._size = size
        return self

    def solve(self, right: Array) -> Array:
        block = right.reshape(len(right), -1)
        solution = self._bordered.solve(
            block[: self._size], np.pad(block[self._size :], ((0, 1), (0, 0))), refinements=1
        )
        return solution[:-1].reshape(right.shape)
