"""A fold, period doubling or torus point of cycles, as a system for the engine in a second parameter.

A point is a cycle's, then at a torus point the multiplier's angle, then the second parameter. The critical
disturbance comes back multiplied by μ, so it is a null vector of the cycle's matrix with its last node times μ. The
added equation is Kuznetsov's minimally extended one: a number g that vanishes where that matrix is singular.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.stability import Stability, Unjudged
from pathfollow.continuation.events.targets import Monitor
from pathfollow.linalg.general import General
from pathfollow.problems.critical import STATE_NUDGE, second_nudge
from pathfollow.problems.cycles import Carry, Closure, Cycles, Intervals
from pathfollow.problems.problem import Monitored
from pathfollow.problems.variables import Assembled


class CycleCurve(Monitored):
    """`kind` is the type of the point, and `first_scale` the scale of the first parameter."""

    locates = False

    def __init__(self, cycles: Cycles, kind: str, first_scale: float, second: str, width: float) -> None:
        self.cycles, self.kind, self.first_scale, self.parameter, self.parameter_scale = (
            cycles,
            kind,
            first_scale,
            second,
            width,
        )
        self.turns = int(kind == "torus")
        self.scales = np.append(cycles.scales, [first_scale, *[1.0] * self.turns])
        self._borders: tuple[Array, Array] | None = None

    def cycle(self, point: Array) -> Array:
        """The cycle's own point. The flow is given the second parameter."""
        self.cycles.flow.set_second(point[-1])
        return point[: -1 - self.turns]

    def multiplier(self, point: Array) -> complex:
        return np.exp(1j * point[-2]) if self.turns else -1.0 if self.kind == "period-doubling" else 1.0

    def _twisted(self, parts: Intervals, cycle: Array, multiplier: complex) -> General:
        cycles = self.cycles
        if multiplier == 1:
            return cycles.matrix(parts.blocks, parts.by_period, cycles.closure(cycle))
        blocks = parts.blocks.astype(type(multiplier))
        blocks[-1, :, -cycles.size :] *= multiplier
        return cycles.matrix(blocks, 0 * parts.by_period, Closure(0.0, 0 * cycles.reference, 1.0, 0.0))

    def _null_vectors(self, matrix: General) -> tuple[Any, Array, Array]:
        """g, and v and w such that g changes by −wᵀ dM v."""
        scales = self.cycles.scales
        if self._borders is None:
            self._borders = (
                matrix.null_vectors(1, scales)[:, 0],
                matrix.null_vectors(1, 1 / scales, transposed=True)[:, 0],
            )
        factorization, (right, left) = matrix.factorize(), self._borders
        row, column = right.conj() / scales**2, left.conj() * scales**2
        v, w = factorization.solve(column), factorization.solve(row, True)
        if np.isfinite(v).all() and np.isfinite(w).all():  # the vectors turn along the curve
            self._borders = v / np.linalg.norm(v / scales), w / np.linalg.norm(w * scales)
        return -1 / (row @ v), v / (row @ v), w / (column @ w)

    def linearize(self, point: Array) -> Assembled:
        cycles, cycle, multiplier = self.cycles, self.cycle(point), self.multiplier(point)
        here = cycles.linearize(cycle)
        if not np.isfinite(here.matrix.values).all():
            return here
        g, v, w = self._null_vectors(self._twisted(here.intervals, cycle, multiplier))
        nodes, weights = cycles.states(cycle)[cycles.of_interval], w[:-1].reshape(cycles.count, -1)
        shape = v[:-1].reshape(-1, cycles.size)[cycles.of_interval]
        shape[-1, -1] *= multiplier
        step = STATE_NUDGE / np.abs(v / cycles.scales).max()

        def pulled(moves: Array, stretch: float) -> Array:
            """wᵀ times the derivatives by the cycle's point, with the nodes and the period moved."""
            parts, row = (
                cycles.intervals(nodes + moves, cycle[-2] + stretch, cycle[-1]),
                np.zeros_like(cycles.reference, w.dtype),
            )
            np.add.at(
                row, cycles.of_interval, np.einsum("kr,krc->kc", weights, parts.blocks).reshape(nodes.shape)
            )
            return np.append(row, [w[:-1] @ parts.by_period.ravel(), w[:-1] @ parts.by_parameter.ravel()])

        # Second derivatives are symmetric, so a difference along v gives the change of wᵀ M v by every unknown.
        row = sum(
            unit
            * (
                pulled(-step * part(shape), -step * part(v[-1]))
                - pulled(step * part(shape), step * part(v[-1]))
            )
            for unit, part in [(1, np.real), (1j, np.imag)][: 1 + self.turns]
        ) / (2 * step)
        turning = -1j * weights[-1] @ here.intervals.blocks[-1, :, -cycles.size :] @ shape[-1, -1]
        nudge, beside = second_nudge(point[-1], self.parameter_scale), []
        for sign in (1, -1):
            cycles.flow.set_second(point[-1] + sign * nudge)
            there = cycles.linearize(cycle)
            beside.append(
                np.append(there.residual, -w @ self._twisted(there.intervals, cycle, multiplier).apply(v))
            )
        cycles.flow.set_second(point[-1])
        slope = (beside[0] - beside[1]) / (2 * nudge)
        added = np.concatenate([[g, slope[-1]], row, [turning] * self.turns])
        added = np.array([added.real, added.imag][: 1 + self.turns])
        columns = np.column_stack([here.parameter_derivative, *[0 * here.residual] * self.turns])
        matrix = sparse.vstack(
            [sparse.hstack([here.matrix.whole, sparse.csc_array(columns)]), sparse.csc_array(added[:, 2:])]
        )
        return Assembled(
            point,
            np.append(here.residual, added[:, 0]),
            np.append(slope[:-1].real, added[:, 1]),
            General(matrix.tocsc()),
        )

    @property
    def stability(self) -> Stability:
        return Unjudged(self.scales)

    def unstable(self, point: Array) -> int:
        """How many of the other multipliers lie outside the unit circle."""
        others, critical = self.cycles.multipliers_at(self.cycle(point)), self.multiplier(point)
        for each in [critical, np.conj(critical)][: 1 + self.turns]:
            others = np.delete(others, np.abs(others - each).argmin())
        return int(np.count_nonzero(np.abs(others) > 1 + 1e-6))

    def metric(self, point: Array, parameter_scale: float) -> Metric:
        # Together the nodes weigh about as much as the first parameter does.
        scales = np.append(
            self.cycles.scales, self.scales[len(self.cycles.scales) :] / len(self.cycles.scales) ** 0.5
        )
        return Metric(scales, point, np.append(scales / 2, parameter_scale))

    def remeshed(self, point: Array) -> tuple["CycleCurve", Carry]:
        cycles, carried = self.cycles.remeshed(self.cycle(point))
        own = 1 + self.turns
        curve = CycleCurve(cycles, self.kind, self.first_scale, self.parameter, self.parameter_scale)
        return curve, lambda vector: np.append(carried(vector[:-own]), vector[-own:])

    def monitor(self, names: Sequence[str]) -> Monitor:
        inner = self.cycles.monitor(
            [self.cycles.parameter if name == self.parameter else name for name in names]
        )
        second = np.array([name == self.parameter for name in names])
        return lambda points: np.array(
            [np.where(second, point[-1], inner(self.cycle(point)[None])[0]) for point in points]
        )
