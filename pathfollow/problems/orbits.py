"""Periodic orbits as a system for the engine, by collocation at Gauss points.

Time is scaled to run from 0 to 1. A point holds the state at every node of the mesh, then the
logarithm of the period, then the parameter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import ComplexSpectrum, critical_modes_of
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.spectrum import CriticalModes, Spectrum
from pathfollow.continuation.core.stability import Stability
from pathfollow.continuation.events.targets import Monitor
from pathfollow.linalg.eigen import chirps
from pathfollow.linalg.factorization import Factorization
from pathfollow.linalg.general import General
from pathfollow.linalg.periodic_schur import LARGEST_EXPONENT, product_eigenvalues
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.problem import Monitored
from pathfollow.problems.variables import Assembled

DEGREE = 7
FEWEST_INTERVALS, MOST_INTERVALS = 8, 300
ACCURACY = 1e-7  # the highest term on an interval, against the orbit's amplitude; the error is far smaller
FLATTEST = 3.0  # beyond this Floquet exponent, a margin grows as the exponent does
LIOUVILLE = 1e-3  # the error allowed in the logarithm of the multipliers' product
PERTURBATION = 1e-13  # of each interval's transfer matrix, to see what round-off does
STIFFEST = 4.0  # an eigenvalue times the duration of an interval that still resolves its decay
MOST_PIECES = 4000  # of the finer mesh on which stiff multipliers are found
EXTREMES = {"min": -1, "max": 1}

_NODES = np.concatenate([[-1], np.sort(legendre.Legendre.basis(DEGREE).deriv().roots().real), [1]])
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_GAUSS, _WEIGHTS = legendre.leggauss(DEGREE)
_VALUES = legendre.legvander(_GAUSS, DEGREE) @ _TO_SERIES
_SLOPES = 2 * legendre.legvander(_GAUSS, DEGREE - 1) @ legendre.legder(np.eye(DEGREE + 1)) @ _TO_SERIES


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


class Floquet(NamedTuple):
    """The multipliers, without the one along the orbit.

    They are `checked` if their product is the one that theory gives, and `conditioned` unless small errors decide them.
    """

    multipliers: Array
    checked: bool = True
    conditioned: bool = True


def _margins(multipliers: Array) -> Array:
    """A measure of 1 − |μ| that stays smooth where μ passes zero, and grows slowly where μ is huge."""
    sizes = np.abs(multipliers)
    return (1 - sizes) / (1 + sizes) * (1 + np.log1p(sizes) / FLATTEST)


def _floquet(factors: Array, checked: bool) -> Floquet:
    """Along a canard a disturbance may grow by many digits and decay again, and round-off with it."""
    noise = (
        PERTURBATION
        * chirps(factors.size, 1).reshape(factors.shape)
        * np.abs(factors).max(axis=(1, 2), keepdims=True)
    )
    multipliers, perturbed = product_eigenvalues(factors), product_eigenvalues(factors + noise)
    before, after = np.sort(_margins(multipliers)), np.sort(_margins(perturbed))
    return Floquet(multipliers, checked, bool((np.abs(after - before) < 0.02 * np.abs(before) + 1e-4).all()))


@dataclass(frozen=True)
class FloquetMultipliers(Stability):
    """An orbit is stable where every multiplier lies inside the unit circle."""

    floquet: Callable[[Linearization], Floquet]

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        multipliers, _, conditioned = self.floquet(at)
        if near and not conditioned:
            return replace(near, undecided=True)
        # A planar cycle's one multiplier is never zero, so its exponent is smooth.
        margins = -np.log(multipliers.real) if len(multipliers) == 1 else _margins(multipliers)
        values = margins + 1j * np.abs(np.angle(multipliers))
        return ComplexSpectrum.of(values, np.zeros((len(self.scales), len(values))), 1 / self.scales)

    def critical_modes(
        self, at: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        assert isinstance(at.matrix, General)
        return critical_modes_of(at.matrix, spectrum, chosen, min(zero, 1e-3), self.scales, self.scales)


class _Collocated(Assembled):
    jacobians: Array
    """At each interval's Gauss points, times its duration."""


class Orbits(Monitored):
    """`reference` is an orbit's state at the nodes: it fixes the phase, and its amplitude the scales."""

    perfect = 1e-5  # the mesh breaks an orbit's symmetry by its own error
    level = 1e-5  # and along a canard it changes the parameter more than the path does

    def __init__(self, flow: FlowProblem, edges: Array, reference: Array) -> None:
        self.flow, self.edges, self.reference = flow, edges, reference
        self.parameter, self.parameter_scale = flow.parameter, flow.parameter_scale
        self.count, self.size = len(edges) - 1, len(flow.names)
        self._of_interval = (DEGREE * np.arange(self.count)[:, None] + np.arange(DEGREE + 1)) % (
            DEGREE * self.count
        )
        swings = np.ptp(reference, axis=0) / flow.scales
        self.amplitudes = np.maximum(swings, 0.03 * swings.max()) * flow.scales
        self.scales = np.append(np.tile(self.amplitudes, len(reference)), 1.0)
        self._phase = np.zeros_like(reference)
        turning = (
            _VALUES.T @ (_WEIGHTS[:, None] * (_SLOPES @ reference[self._of_interval])) / self.amplitudes**2
        )
        np.add.at(self._phase, self._of_interval, turning)
        total, each = len(self.scales) - 1, np.arange(self.size)
        equations = np.arange(total).reshape(self.count, DEGREE, self.size, 1, 1)
        rows, columns = np.broadcast_arrays(
            equations, (self._of_interval[..., None] * self.size + each)[:, None, None]
        )
        every, last = np.arange(total), np.full(total, total)
        self._places = (
            np.concatenate([rows.ravel(), every, last]),
            np.concatenate([columns.ravel(), last, every]),
        )

    def states(self, point: Array) -> Array:
        return point[:-2].reshape(-1, self.size)

    def at(self, point: Array, times: Array) -> Array:
        times = times % 1
        interval = np.clip(self.edges.searchsorted(times, "right") - 1, 0, self.count - 1)
        local = 2 * (times - self.edges[interval]) / np.diff(self.edges)[interval] - 1
        weights = legendre.legvander(local, DEGREE) @ _TO_SERIES
        return np.einsum("tk,tkn->tn", weights, self.states(point)[self._of_interval[interval]])

    def _flow(self, states: Array, parameter: float) -> tuple[Array, Array]:
        states = states.reshape(-1, self.size)
        return self.flow.derivatives(np.column_stack([states, np.full(len(states), parameter)]))

    def linearize(self, point: Array) -> _Collocated:
        nodes, shape = self.states(point)[self._of_interval], (self.count, DEGREE, self.size)
        forces, jacobians = self._flow(_VALUES @ nodes, point[-1])
        durations = np.exp(point[-2]) * np.diff(self.edges)[:, None, None]
        drift = durations * forces.reshape(shape)
        jacobians = durations[..., None] * jacobians.reshape(*shape, -1)
        values = np.concatenate([_blocks(jacobians[..., :-1]).ravel(), drift.ravel(), self._phase.ravel()])
        linearization = _Collocated(
            point,
            np.append(_SLOPES @ nodes + drift, np.sum(self._phase * (self.states(point) - self.reference))),
            np.append(jacobians[..., -1], 0),
            General(sparse.csc_array((values, self._places), shape=(len(self.scales),) * 2)),
        )
        linearization.jacobians = jacobians[..., :-1]
        return linearization

    def floquet(self, linearization: Any) -> Floquet:
        """By Liouville's formula the multipliers' product is exp ∫ tr J dt. That gives a planar cycle's one.

        Otherwise it checks them. A mesh that suits the orbit may be too coarse for what decays towards
        it, and is then divided.
        """
        jacobians, point = linearization.jacobians, linearization.point
        exponent = -float((np.trace(jacobians, axis1=2, axis2=3) @ _WEIGHTS).sum() / 2)
        if self.size == 2:
            return Floquet(np.exp(np.clip([exponent], -LARGEST_EXPONENT, LARGEST_EXPONENT)).astype(complex))

        def agrees(factors: Array) -> bool:
            signs, sizes = np.linalg.slogdet(factors)
            return bool(
                signs.prod() > 0 and abs(sizes.sum() - exponent) < LIOUVILLE * (1 + abs(exponent) / 10)
            )

        factors = self._transfers(point, self.edges, jacobians)
        if agrees(factors):
            return _floquet(factors, True)
        stiffness = np.abs(np.linalg.eigvals(jacobians[:, :: DEGREE // 2])).max(axis=(1, 2))
        pieces = np.ceil(stiffness / max(STIFFEST, stiffness.sum() / MOST_PIECES) + 1e-9)
        edges = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), self.edges)
        finer = self._flow(self.at(point, _gauss_times(edges)), point[-1])[1][..., :-1]
        durations = np.exp(point[-2]) * np.diff(edges)[:, None, None, None]
        factors = self._transfers(point, edges, durations * finer.reshape(-1, DEGREE, self.size, self.size))
        return _floquet(factors, agrees(factors))

    def _transfers(self, point: Array, edges: Array, jacobians: Array) -> Array:
        """How each interval carries a disturbance across the orbit; the direction along it is projected out."""
        size, blocks = self.size, _blocks(jacobians)
        transfers = -np.linalg.solve(blocks[..., size:], blocks[..., :size])[:, -size:]
        transfers = transfers * self.amplitudes / self.amplitudes[:, None]
        velocities = self._flow(self.at(point, edges[:-1]), point[-1])[0] / self.amplitudes
        across = np.linalg.qr(velocities[..., None], mode="complete").Q[..., 1:]
        return np.nan_to_num(np.roll(across, -1, axis=0).mT @ transfers @ across)

    @property
    def stability(self) -> Stability:
        return FloquetMultipliers(self.scales, self.floquet)

    @property
    def force_scales(self) -> Array:
        return self.scales

    def roughness(self, point: Array) -> Array:
        """For each interval, into how many it should be cut to be accurate."""
        series = np.abs(_TO_SERIES[-2:] @ self.states(point)[self._of_interval]) / self.amplitudes
        highest = np.maximum(series[:, 1], series[:, 0] ** (DEGREE / (DEGREE - 1)) / 3).max(axis=1)
        return (highest / ACCURACY) ** (1 / DEGREE)

    def remeshed(self, point: Array) -> tuple["Orbits", Callable[[Array], Array]]:
        """A system whose mesh suits this orbit, with some to spare, and the map of a point or a tangent to it."""
        widths = np.diff(self.edges)
        density = self.roughness(point) / widths
        for _ in range(2):
            density = np.maximum(density, np.maximum(np.roll(density, 1), np.roll(density, -1)) / 1.7)
        needed = np.append(0, np.cumsum(np.maximum(1.2 * density, FEWEST_INTERVALS) * widths))
        count = min(int(np.ceil(needed[-1] - 1e-9)), MOST_INTERVALS)
        edges = np.interp(np.linspace(0, needed[-1], count + 1), needed, self.edges)

        def carried(vector: Array) -> Array:
            return np.append(self.at(vector, node_times(edges)), vector[-2:])

        return Orbits(self.flow, edges, self.at(point, node_times(edges))), carried

    def monitor(self, names: Sequence[str]) -> Monitor:
        """ "period", and for any quantity x of the flow its mean "x", "x.min" and "x.max"."""
        parts = [
            name.rpartition(".") if name.rpartition(".")[2] in EXTREMES else (name, "", "") for name in names
        ]
        plain = list(dict.fromkeys(name for name, _, _ in parts if name not in ("period", self.parameter)))
        of_flow = self.flow.monitor(plain or [self.parameter])
        times = _gauss_times(self.edges)
        shares = np.outer(np.diff(self.edges), _WEIGHTS / 2).ravel()

        def along(point: Array, when: Array) -> Array:
            return of_flow(np.column_stack([self.at(point, when), np.full(len(when), point[-1])]))

        def read(point: Array) -> list[float]:
            values = along(point, times) if plain else np.zeros((len(times), 0))
            found = {("period", ""): np.exp(point[-2]), (self.parameter, ""): point[-1]}
            found |= {(name, ""): mean for name, mean in zip(plain, shares @ values, strict=True)}
            wanted = [(name, word) for name, _, word in parts if word]
            if wanted:
                columns = [plain.index(name) for name, _ in wanted]
                signs = np.array([EXTREMES[word] for _, word in wanted])
                best = (values[:, columns] * signs).argmax(axis=0)
                centres, reach = times[best], 2 * shares[best]
                for _ in range(4):
                    grid = centres[:, None] + reach[:, None] * np.linspace(-1, 1, 21)
                    readings = along(point, grid.ravel()).reshape(*grid.shape, -1)
                    heights = signs[:, None] * readings[np.arange(len(grid)), :, columns]
                    centres, reach = grid[np.arange(len(grid)), heights.argmax(axis=1)], reach / 10
                found |= dict(zip(wanted, signs * heights.max(axis=1), strict=True))
            return [found[name, word] for name, _, word in parts]

        return lambda points: np.array([read(point) for point in points])
