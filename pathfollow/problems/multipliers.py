"""Stability from multipliers: a cycle, or a map's fixed point, is stable where all lie inside the unit circle."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import ComplexSpectrum, critical_modes_of
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.core.spectrum import CriticalModes, Spectrum
from pathfollow.continuation.core.stability import Stability
from pathfollow.linalg.eigen import chirps
from pathfollow.linalg.factorization import Factorization
from pathfollow.linalg.general import General
from pathfollow.linalg.periodic_schur import product_eigenvalues

FLATTEST = 3.0  # beyond this Floquet exponent, a margin grows as the exponent does
PERTURBATION = 1e-13  # of each interval's transfer matrix, to see what round-off does
ON_THE_CIRCLE = 1e-7
RESONANT = 0.2  # a pair with smaller multipliers is too well damped to resonate sharply
LEAST_TURN, MOST_TURN = 0.02, 0.7  # radians, of a multiplier in one step
REAL = 1e-3  # radians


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


def floquet_of(factors: Array, checked: bool) -> Floquet:
    """Along a canard a disturbance may grow by many digits and decay again, and round-off with it."""
    noise = (
        PERTURBATION
        * chirps(factors.size, 1).reshape(factors.shape)
        * np.abs(factors).max(axis=(1, 2), keepdims=True)
    )
    multipliers, perturbed = product_eigenvalues(factors), product_eigenvalues(factors + noise)
    before, after = np.sort(_margins(multipliers)), np.sort(_margins(perturbed))
    return Floquet(multipliers, checked, bool((np.abs(after - before) < 0.02 * np.abs(before) + 1e-4).all()))


def point_type(point: Critical, fold: str) -> str:
    """Of a critical point that multipliers have found. `fold` is the name of a limit point."""
    if point.frequency:
        return "period-doubling" if point.frequency > np.pi - REAL else "torus"
    return fold if point.kind == "limit" else "bifurcation"


@dataclass(frozen=True, kw_only=True)
class MultiplierSpectrum(ComplexSpectrum):
    multipliers: Array

    @classmethod
    def around(
        cls, multipliers: Array, margins: Array, vectors: Array, scales: Array, undamped: bool
    ) -> "MultiplierSpectrum":
        """With no damping they come as μ and 1/μ, and leave the circle where two meet on it."""
        sizes = np.abs(multipliers)
        paired = undamped and bool(
            np.abs(np.sort(sizes) * np.sort(sizes)[::-1] - 1).max() < 1e3 * ON_THE_CIRCLE
        )
        if paired:
            neutral, growth = np.abs(sizes - 1) < ON_THE_CIRCLE, (1 / sizes - sizes) / 2
            gaps = np.abs(multipliers[:, None] - multipliers[neutral]) / 2
            gaps[np.flatnonzero(neutral), np.arange(gaps.shape[1])] = 1
            margins = np.where(
                neutral, gaps.min(axis=1, initial=1) ** 2, np.sign(growth) * np.log1p(growth**2)
            )
        order, values = np.argsort(margins, kind="stable"), margins + 1j * np.abs(np.angle(multipliers))
        unstable = int(np.count_nonzero(margins < 0))
        return cls(
            unstable,
            margins[order],
            vectors[:, order],
            1 / scales,
            paired=paired,
            values=values[order],
            multipliers=multipliers,
        )

    def longest_step(self, behind: Spectrum) -> float:
        """A pair keeps its size until it meets on the real axis, as at a resonance. So it must not be turned past that."""
        assert isinstance(behind, MultiplierSpectrum)
        now, before = (each.multipliers[each.multipliers.imag >= 0] for each in (self, behind))
        now = now[(np.abs(now) > RESONANT) & (np.abs(now) < 1 / RESONANT)]
        angles = np.abs(np.angle(now))
        turns = np.abs(angles - np.abs(np.angle(before[np.abs(now[:, None] - before).argmin(axis=1)])))
        room = np.maximum(0.7 * np.minimum(angles, np.pi - angles), np.abs(np.log(np.abs(now))))
        return max(float((room.clip(LEAST_TURN, MOST_TURN) / (turns + 1e-300)).min(initial=np.inf)), 0.1)


class _Multipliers(Stability):
    def critical_modes(
        self, at: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        assert isinstance(at.matrix, General)
        still = REAL**2 if spectrum.paired else min(zero, REAL)
        return critical_modes_of(at.matrix, spectrum, chosen, still, self.scales, self.scales)


@dataclass(frozen=True)
class FloquetMultipliers(_Multipliers):
    """Those of a cycle. A flow's only multiplier is never zero or negative, and is then `positive`."""

    floquet: Callable[[Linearization], Floquet]
    positive: bool
    undamped: bool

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
        margins = -np.log(multipliers.real) if self.positive else _margins(multipliers)
        vectors = np.zeros((len(self.scales), len(margins)))
        return MultiplierSpectrum.around(
            multipliers, margins, vectors, self.scales, self.undamped and not self.positive
        )


@dataclass(frozen=True)
class MapMultipliers(_Multipliers):
    """Those of a fixed point, whose residual is x − f(x). `counted` picks the ones that belong to the model."""

    counted: Callable[[Array], Array]
    undamped: bool

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        assert isinstance(at.matrix, General)
        real, imaginary, _, vectors, _ = lapack.dgeev(at.matrix.to_dense(), compute_vl=0)
        values = real + 1j * imaginary
        kept = self.counted(values)
        multipliers = 1 - values[kept]
        return MultiplierSpectrum.around(
            multipliers, _margins(multipliers), vectors[:, kept], self.scales, self.undamped
        )
