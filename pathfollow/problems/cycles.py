"""Anything periodic as a system for the engine, and the simplest such: the cycles of a map.

Time is scaled to run from 0 to 1, and is cut into intervals. A point holds the state at every node of
those, then the logarithm of the period, then the parameter.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.stability import Stability
from pathfollow.continuation.events.targets import Monitor
from pathfollow.linalg.general import General
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.multipliers import Floquet, FloquetMultipliers, floquet_of
from pathfollow.problems.problem import Monitored
from pathfollow.problems.variables import Assembled

EXTREMES = {"min": -1, "max": 1}

Carry = Callable[[Array], Array]
"""Maps a point or a tangent to another mesh."""


def is_cycle_quantity(name: str) -> bool:
    return name == "period" or name.rpartition(".")[2] in EXTREMES


class Intervals(NamedTuple):
    """Each interval's equations, and their derivatives by its nodes' states, the period's logarithm and the parameter."""

    residual: Array
    blocks: Array
    by_period: Array
    by_parameter: Array
    jacobians: Array
    """Of the flow's residual, at the interval's own points, times its duration."""


class Closure(NamedTuple):
    """The last equation, and its derivatives. It fixes the phase, or else the period."""

    value: float
    by_states: Array
    by_period: float
    by_parameter: float


class _Linearized(Assembled):
    matrix: General
    intervals: Intervals


class Cycles(Monitored):
    """`reference` is a cycle's state at the nodes, and gives the scales. `covers` counts the forcing's periods."""

    degree: ClassVar[int]
    """An interval has one node more than this."""
    autonomous: ClassVar[bool] = False
    """The period is an unknown, and one multiplier is 1."""
    fold: ClassVar[str] = "cycle-fold"
    perfect = 1e-5  # the mesh breaks an orbit's symmetry by its own error
    level = 1e-5  # and along a canard it changes the parameter more than the path does

    def __init__(
        self, flow: FlowProblem, edges: Array, reference: Array, covers: int = 1, least: float = 0.0
    ) -> None:
        """No amplitude counts as less than `least`, against the flow's scales."""
        self.flow, self.edges, self.reference, self.covers, self.least = flow, edges, reference, covers, least
        self.parameter, self.parameter_scale = flow.parameter, flow.parameter_scale
        self.count, self.size, degree = len(edges) - 1, len(flow.names), self.degree
        self.of_interval = (degree * np.arange(self.count)[:, None] + np.arange(degree + 1)) % (
            degree * self.count
        )
        swings = np.ptp(reference, axis=0) / flow.scales
        self.amplitudes = (
            np.maximum(swings, max(0.03 * swings.max(), self._floor(swings.max()))) * flow.scales
        )
        self.scales = np.append(np.tile(self.amplitudes, len(reference)), 1.0)

    def _floor(self, swing: float) -> float:
        return self.least

    @abstractmethod
    def intervals(self, nodes: Array, log_period: float, parameter: float) -> Intervals:
        """`nodes` has each interval's own states, which need not join up."""

    @abstractmethod
    def closure(self, point: Array) -> Closure: ...

    @abstractmethod
    def at(self, point: Array, times: Array) -> Array: ...

    @abstractmethod
    def node_times(self, edges: Array) -> Array: ...

    @abstractmethod
    def quadrature(self) -> tuple[Array, Array]:
        """The times and weights that give a mean over the period."""

    @abstractmethod
    def floquet(self, linearization: Any) -> Floquet: ...

    def roughness(self, point: Array) -> Array:
        """For each interval, into how many it should be cut to be accurate."""
        return np.zeros(self.count)

    def remeshed(self, point: Array) -> tuple[Self, Carry]:
        """A system whose mesh and scales suit this cycle."""
        return self.resampled(point, self.edges)

    def resampled(self, point: Array, edges: Array, times: float = 1) -> tuple[Self, Carry]:
        """On another mesh, and gone round that many `times`. To carry a point, add their logarithm to its period's."""
        places = times * self.node_times(edges)
        least = 0.0 if self.autonomous else max(self.least, 0.01 * self.swing(point))
        system = type(self)(self.flow, edges, self.at(point, places), round(self.covers * times), least)
        return system, lambda vector: np.append(self.at(vector, places), vector[-2:])

    def repeated(self, point: Array, times: float) -> tuple[Self, Array, Carry]:
        """The cycle gone round twice; or once, of one that goes round 1/`times` times."""
        if times > 1:
            edges = np.append(self.edges[:-1] / 2, (1 + self.edges) / 2)
        else:
            edges = np.append(self.edges[self.edges < times - 0.1 * np.diff(self.edges).min()] / times, 1)
        system, carried = self.resampled(point, edges, times)
        whole = carried(point)
        whole[-2] += np.log(times)
        return system, whole, carried

    def states(self, point: Array) -> Array:
        return point[:-2].reshape(-1, self.size)

    def swing(self, point: Array) -> float:
        """The largest amplitude, against the flow's scales."""
        swing = float((np.ptp(self.states(point), axis=0) / self.flow.scales).max())
        return max(swing, self._floor(swing))

    def unevenness(self, point: Array, parts: int = 2) -> float:
        """How far each of so many equal parts is from repeating the last, against its amplitudes."""
        if self.covers % parts and not self.autonomous:
            return np.inf
        later = self.at(point, self.node_times(self.edges) + 1 / parts)
        return float(np.abs((later - self.states(point)) / self.amplitudes).max())

    def moments(self, point: Array) -> Array:
        """The mean and the standard deviation of each variable, as rows. They tell cycles apart whatever their phase."""
        times, shares = self.quadrature()
        mean = shares @ (states := self.at(point, times))
        return np.array([mean, np.sqrt(shares @ (states - mean) ** 2)])

    def metric(self, point: Array, parameter_scale: float) -> Metric:
        return Metric(self.scales, point, np.append(self.scales[:-1] / 2, [0.5, parameter_scale]))

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        total = len(self.scales) - 1
        equations = np.arange(total).reshape(self.count, -1, 1)
        unknowns = (self.of_interval[..., None] * self.size + np.arange(self.size)).reshape(self.count, 1, -1)
        rows, columns = np.broadcast_arrays(equations, unknowns)
        every, last = np.arange(total + 1), np.full(total + 1, total)
        return np.concatenate([rows.ravel(), every[:-1], last]), np.concatenate(
            [columns.ravel(), last[:-1], every]
        )

    def matrix(self, blocks: Array, by_period: Array, closure: Closure) -> General:
        values = np.concatenate(
            [blocks.ravel(), by_period.ravel(), closure.by_states.ravel(), [closure.by_period]]
        )
        return General(sparse.csc_array((values, self._places), shape=(len(self.scales),) * 2))

    def linearize(self, point: Array) -> _Linearized:
        parts, closure = (
            self.intervals(self.states(point)[self.of_interval], point[-2], point[-1]),
            self.closure(point),
        )
        linearization = _Linearized(
            point,
            np.append(parts.residual, closure.value),
            np.append(parts.by_parameter, closure.by_parameter),
            self.matrix(parts.blocks, parts.by_period, closure),
        )
        linearization.intervals = parts
        return linearization

    def multipliers_at(self, point: Array) -> Array:
        """The model's own, the largest first."""
        multipliers = self.flow.own_multipliers(
            self.floquet(self.linearize(point)).multipliers, np.exp(point[-2])
        )
        return multipliers[np.argsort(-np.abs(multipliers))]

    @property
    def stability(self) -> Stability:
        single = not self.flow.discrete and self.size == 1 + self.autonomous
        return FloquetMultipliers(self.scales, self.floquet, single, self.flow.keeps_volume)

    @property
    def force_scales(self) -> Array:
        return self.scales

    def _extremes(self, read: Callable[[Array], Array], heights: Array) -> Array:
        """The greatest of each quantity. `read` gives them at any times, and `heights` at the quadrature's."""
        return heights.max(axis=0)

    def monitor(self, names: Sequence[str]) -> Monitor:
        """ "period", and for any quantity x of the flow its mean "x", "x.min" and "x.max"."""
        parts = [
            name.rpartition(".") if name.rpartition(".")[2] in EXTREMES else (name, "", "") for name in names
        ]
        plain = list(dict.fromkeys(name for name, _, _ in parts if name not in ("period", self.parameter)))
        along, (times, shares) = self.course(plain or [self.parameter]), self.quadrature()
        wanted = [(name, word) for name, _, word in parts if word]
        columns, signs = (
            [plain.index(name) for name, _ in wanted],
            np.array([EXTREMES[word] for _, word in wanted]),
        )

        def read(point: Array) -> list[float]:
            values = along(point, times) if plain else np.zeros((len(times), 0))
            found = {("period", ""): self.period(point), (self.parameter, ""): point[-1]}
            found |= {(name, ""): mean for name, mean in zip(plain, shares @ values, strict=True)}
            if wanted:
                heights = self._extremes(
                    lambda when: signs * along(point, when)[:, columns], signs * values[:, columns]
                )
                found |= dict(zip(wanted, signs * heights, strict=True))
            return [found[name, word] for name, _, word in parts]

        return lambda points: np.array([read(point) for point in points])

    def period(self, point: Array) -> float:
        return float(np.exp(point[-2]))

    def course(self, names: Sequence[str]) -> Callable[[Array, Array], Array]:
        """Reads the flow's quantities along a cycle, at shares of its period."""
        monitor = self.flow.timed_monitor(names)
        return lambda point, when: monitor(
            np.column_stack([self.at(point, when), np.full(len(when), point[-1])]), when * self.period(point)
        )


class MapCycles(Cycles):
    """Each iteration is an interval."""

    degree, fold = 1, "limit"
    perfect, level = 1e-9, 1e-9

    @classmethod
    def through(cls, flow: FlowProblem, states: Array, parameter: float) -> tuple[Self, Array]:
        count = len(states)
        return cls(flow, np.linspace(0, 1, count + 1), states, count), np.append(
            states, [np.log(count), parameter]
        )

    def _floor(self, swing: float) -> float:
        return 0.3

    def intervals(self, nodes: Array, log_period: float, parameter: float) -> Intervals:
        residuals, jacobians = self.flow.derivatives(
            np.column_stack([nodes[:, 0], np.full(self.count, parameter)])
        )
        unit = np.broadcast_to(np.eye(self.size), (self.count, self.size, self.size))
        blocks = np.concatenate([jacobians[..., :-1] - unit, unit], axis=-1)
        return Intervals(
            nodes[:, 1] - nodes[:, 0] + residuals,
            blocks,
            0 * residuals,
            jacobians[..., -1],
            jacobians[..., :-1],
        )

    def closure(self, point: Array) -> Closure:
        return Closure(point[-2] - np.log(self.count), 0 * self.reference, 1.0, 0.0)

    def period(self, point: Array) -> float:
        return float(self.count)

    def at(self, point: Array, times: Array) -> Array:
        return self.states(point)[np.round(times * self.count).astype(int) % self.count]

    def node_times(self, edges: Array) -> Array:
        return edges[:-1]

    def quadrature(self) -> tuple[Array, Array]:
        return self.edges[:-1], np.diff(self.edges)

    def floquet(self, linearization: Any) -> Floquet:
        steps = np.eye(self.size) - linearization.intervals.jacobians
        return floquet_of(steps * self.amplitudes / self.amplitudes[:, None], True)
