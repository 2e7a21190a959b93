"""The periodic orbits of a flow, free or forced, by collocation at Gauss points."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import legendre

from pathfollow.arrays import TINY, Array
from pathfollow.linalg.periodic_schur import LARGEST_EXPONENT
from pathfollow.problems.cycles import Carry, Closure, Cycles, Intervals
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.multipliers import Floquet, floquet_of

DEGREE = 7
FEWEST_INTERVALS, MOST_INTERVALS = 8, 2000
ACCURACY = 1e-7  # the highest term on an interval, against the orbit's amplitude; the error is far smaller
LIOUVILLE = 1e-3  # the error allowed in the logarithm of the multipliers' product
STIFFEST = 4.0  # an eigenvalue times the duration of an interval that still resolves its decay
MOST_PIECES = 4000  # of the finer mesh on which stiff multipliers are found
MOST_TURN = 2.0  # radians of a free vibration, in one interval of a forced orbit
AT_REST, NOMINAL = 1e-9, 0.01  # of the flow's scales: a smaller response is none, and is given this size

_NODES = np.concatenate([[-1], np.sort(legendre.Legendre.basis(DEGREE).deriv().roots().real), [1]])
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_GAUSS, _WEIGHTS = legendre.leggauss(DEGREE)
_VALUES = legendre.legvander(_GAUSS, DEGREE) @ _TO_SERIES
_SLOPES = 2 * legendre.legvander(_GAUSS, DEGREE - 1) @ legendre.legder(np.eye(DEGREE + 1)) @ _TO_SERIES
_LAST_TERM = np.linalg.inv(legendre.legvander(_GAUSS, DEGREE - 1))[-1]


def node_times(edges: Array) -> Array:
    return (edges[:-1, None] + np.diff(edges)[:, None] * (_NODES[:-1] + 1) / 2).ravel()


def _blocks(jacobians: Array) -> Array:
    """The linearised equations of each interval in its nodes' states, from its duration times ∂F/∂y."""
    count, _, size, _ = jacobians.shape
    blocks = (
        _SLOPES[:, None, :, None] * np.eye(size)[:, None]
        + _VALUES[:, None, :, None] * jacobians[..., None, :]
    )
    return blocks.reshape(count, DEGREE * size, -1)


def _gauss_times(edges: Array) -> Array:
    return (edges[:-1, None] + np.diff(edges)[:, None] * (_GAUSS + 1) / 2).ravel()


class Orbits(Cycles):
    """The period is an unknown, and the `reference` fixes the phase."""

    degree, autonomous = DEGREE, True

    @classmethod
    def through(
        cls, flow: FlowProblem, times: Array, states: Array, parameter: float, covers: int = 1
    ) -> tuple[Self, Array]:
        """From one simulated period. The mesh is fine where the simulation's steps were short."""
        shares, count = (
            (times - times[0]) / np.ptp(times),
            int(np.clip(len(times) // 5, FEWEST_INTERVALS, MOST_INTERVALS)),
        )
        edges = np.interp(np.linspace(0, len(times) - 1, count + 1), np.arange(len(times)), shares)
        closed = states - np.outer(shares, states[-1] - states[0])
        reference = np.column_stack([np.interp(node_times(edges), shares, each) for each in closed.T])
        return cls(flow, edges, reference, covers), np.append(reference, [np.log(np.ptp(times)), parameter])

    def node_times(self, edges: Array) -> Array:
        return node_times(edges)

    def quadrature(self) -> tuple[Array, Array]:
        return _gauss_times(self.edges), np.outer(np.diff(self.edges), _WEIGHTS / 2).ravel()

    def at(self, point: Array, times: Array) -> Array:
        times = times % 1
        interval = np.clip(self.edges.searchsorted(times, "right") - 1, 0, self.count - 1)
        local = 2 * (times - self.edges[interval]) / np.diff(self.edges)[interval] - 1
        weights = legendre.legvander(local, DEGREE) @ _TO_SERIES
        return np.einsum("tk,tkn->tn", weights, self.states(point)[self.of_interval[interval]])

    def _flow(self, states: Array, parameter: float, times: Array) -> tuple[Array, Array]:
        states = states.reshape(-1, self.size)
        points = np.column_stack([states, np.full(len(states), parameter)])
        return self.flow.derivatives(points, None if self.autonomous else times)

    @cached_property
    def _times(self) -> Array:
        return _gauss_times(self.edges)

    def intervals(self, nodes: Array, log_period: float, parameter: float) -> Intervals:
        shape, size, period = (self.count, DEGREE, self.size), self.size, np.exp(log_period)
        forces, jacobians = self._flow(_VALUES @ nodes, parameter, period * self._times)
        durations = period * np.diff(self.edges)[:, None, None]
        drift = durations * forces.reshape(shape)
        jacobians = durations[..., None] * jacobians.reshape(*shape, -1)
        later = 0 if self.autonomous else jacobians[..., -1] * period * self._times.reshape(-1, DEGREE, 1)
        return Intervals(
            _SLOPES @ nodes + drift,
            _blocks(jacobians[..., :size]),
            drift + later,
            jacobians[..., size],
            jacobians[..., :size],
        )

    @cached_property
    def _phase(self) -> Array:
        phase = np.zeros_like(self.reference)
        turning = (
            _VALUES.T
            @ (_WEIGHTS[:, None] * (_SLOPES @ self.reference[self.of_interval]))
            / self.amplitudes**2
        )
        np.add.at(phase, self.of_interval, turning)
        return phase

    def closure(self, point: Array) -> Closure:
        return Closure(
            float(np.sum(self._phase * (self.states(point) - self.reference))), self._phase, 0.0, 0.0
        )

    def floquet(self, linearization: Any) -> Floquet:
        """By Liouville's formula the multipliers' product is exp ∫ tr J dt. That gives a planar cycle's one.

        Otherwise it checks them. A mesh that suits the orbit may be too coarse for what decays towards
        it, and is then divided.
        """
        jacobians, point = linearization.intervals.jacobians, linearization.point
        exponent = -float((np.trace(jacobians, axis1=2, axis2=3) @ _WEIGHTS).sum() / 2)
        if self.size == 1 + self.autonomous:
            return Floquet(np.exp(np.clip([exponent], -LARGEST_EXPONENT, LARGEST_EXPONENT)).astype(complex))

        def agrees(factors: Array) -> bool:
            signs, sizes = np.linalg.slogdet(factors)
            return bool(
                signs.prod() > 0 and abs(sizes.sum() - exponent) < LIOUVILLE * (1 + abs(exponent) / 10)
            )

        factors = self._transfers(point, self.edges, jacobians)
        if agrees(factors):
            return floquet_of(factors, True)
        stiffness = np.abs(np.linalg.eigvals(jacobians[:, :: DEGREE // 2])).max(axis=(1, 2))
        pieces = np.ceil(stiffness / max(STIFFEST, stiffness.sum() / MOST_PIECES) + 1e-9)
        edges = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), self.edges)
        times = _gauss_times(edges)
        finer = self._flow(self.at(point, times), point[-1], times * self.period(point))[1][..., : self.size]
        durations = np.exp(point[-2]) * np.diff(edges)[:, None, None, None]
        factors = self._transfers(point, edges, durations * finer.reshape(-1, DEGREE, self.size, self.size))
        return floquet_of(factors, agrees(factors))

    def _transfers(self, point: Array, edges: Array, jacobians: Array) -> Array:
        """How each interval carries a disturbance on. The direction along a free orbit is projected out."""
        size, blocks = self.size, _blocks(jacobians)
        transfers = -np.linalg.solve(blocks[..., size:], blocks[..., :size])[:, -size:]
        transfers = transfers * self.amplitudes / self.amplitudes[:, None]
        if not self.autonomous:
            return np.nan_to_num(transfers)
        velocities = self._flow(self.at(point, edges[:-1]), point[-1], edges)[0] / self.amplitudes
        across = np.linalg.qr(velocities[..., None], mode="complete").Q[..., 1:]
        return np.nan_to_num(np.roll(across, -1, axis=0).mT @ transfers @ across)

    def roughness(self, point: Array) -> Array:
        series = np.abs(_TO_SERIES[-2:] @ self.states(point)[self.of_interval]) / self.amplitudes
        highest = np.maximum(series[:, 1], series[:, 0] ** (DEGREE / (DEGREE - 1)) / 3).max(axis=1)
        return (highest / ACCURACY) ** (1 / DEGREE)

    def _suitable_edges(self, point: Array) -> Array:
        """With some intervals to spare."""
        widths = np.diff(self.edges)
        density = self.roughness(point) / widths
        for _ in range(2):
            density = np.maximum(density, np.maximum(np.roll(density, 1), np.roll(density, -1)) / 1.7)
        needed = np.append(0, np.cumsum(np.maximum(1.2 * density, FEWEST_INTERVALS) * widths))
        count = min(int(np.ceil(needed[-1] - 1e-9)), MOST_INTERVALS)
        return np.interp(np.linspace(0, needed[-1], count + 1), needed, self.edges)

    def remeshed(self, point: Array) -> tuple[Self, Carry]:
        return self.resampled(point, self._suitable_edges(point))

    def _extremes(self, read: Callable[[Array], Array], heights: Array) -> Array:
        times, shares = self.quadrature()
        corner = read(self.edges[:-1]).max(axis=0)  # where a forcing jumps
        best, each = heights.argmax(axis=0), np.arange(heights.shape[1])
        centres, reach = times[best], 2 * shares[best]
        for _ in range(2):
            grid = centres[:, None] + reach[:, None] * np.linspace(-1, 1, 21)
            heights = read(grid.ravel()).reshape(*grid.shape, -1)[each, :, each]
            centres, reach = grid[each, heights.argmax(axis=1)], reach / 10
        # The top of the parabola through the best three.
        before, middle, after = heights[
            each[:, None], heights.argmax(axis=1).clip(1, 19)[:, None] + [-1, 0, 1]
        ].T
        bend = np.maximum(2 * middle - before - after, np.abs(after - before) + TINY)
        smooth = np.maximum(heights.max(axis=1), middle + (after - before) ** 2 / (8 * bend))
        return np.where(corner >= heights.max(axis=1), corner, smooth)


class ForcedOrbits(Orbits):
    """The period is a whole number of the forcing's, and time fixes the phase."""

    autonomous = False

    def _floor(self, swing: float) -> float:
        return self.least if swing > AT_REST or self.least else NOMINAL

    def closure(self, point: Array) -> Closure:
        period, slope = self.flow.forcing_period(point[-1])
        return Closure(point[-2] - np.log(self.covers * period), 0 * self.reference, 1.0, -slope / period)

    def roughness(self, point: Array) -> Array:
        """A response may be smooth, or nothing, while what disturbs it is not."""
        jacobians = np.nan_to_num(
            self.intervals(self.states(point)[self.of_interval], point[-2], point[-1]).jacobians
        )
        turns = np.abs(np.linalg.eigvals(jacobians[:, :: DEGREE // 2]).imag).max(axis=(1, 2))
        scaled = (jacobians * self.flow.scales / self.flow.scales[:, None]).reshape(self.count, DEGREE, -1)
        last_term = np.abs(_LAST_TERM @ scaled).max(axis=1) / np.maximum(np.abs(scaled).max(axis=(1, 2)), 1)
        return np.maximum.reduce(
            [super().roughness(point), turns / MOST_TURN, (last_term / (100 * ACCURACY)) ** (1 / DEGREE)]
        )

    def _suitable_edges(self, point: Array) -> Array:
        """A jump of the forcing must lie at an edge."""
        edges = super()._suitable_edges(point)
        jumps = ((self.flow.forcing_jumps(point[-1]) + np.arange(self.covers)[:, None]) / self.covers).ravel()
        if not len(jumps):
            return edges
        clear = np.abs(edges[1:-1, None] - jumps).min(axis=1) > 0.2 * np.minimum(
            np.diff(edges)[1:], np.diff(edges)[:-1]
        )
        return np.sort(np.concatenate([[0, 1], edges[1:-1][clear], jumps]))
