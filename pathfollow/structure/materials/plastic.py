"""Yielding with piecewise linear isotropic hardening, by a backward-Euler return from the last history. All work on arrays.

Stresses are divided by E, so that they are the elastic strains along a fibre.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array

LEAST_HARDENING = (
    1e-5  # of E. It keeps the tangent regular, and adds 0.1 % to the stress at 100 times the yield strain
)
ON_THE_SURFACE = 1e-7  # of the yield strain: a point that is no farther out counts as elastic
RETURN_ITERATIONS = 30


class Memory(NamedTuple):
    """What each point remembers: its `plastic` strain, its present yield stress, and its last `total` strain."""

    plastic: Array
    limit: Array
    total: Array

    def rows(self, chosen: Array | slice) -> "Memory":
        return Memory(self.plastic[chosen], self.limit[chosen], self.total[chosen])


class Knee(NamedTuple):
    """Where the hardening changes: the yield stress there, and the slope beyond."""

    limit: Array
    hardening: Array


def _hardened(first: Array, knees: Sequence[Knee], limit: Array, strain: Array) -> tuple[Array, Array]:
    """The rise of the yield stress from `limit` over some further strain, and the slope at its end."""
    rise, slope, before, reached, distance = first * strain, first, first, limit, np.zeros_like(limit)
    for knee in knees:
        distance = distance + np.maximum(knee.limit - reached, 0) / before
        rise = rise + (knee.hardening - before) * np.maximum(strain - distance, 0)
        slope = np.where(strain >= distance, knee.hardening, slope)
        before, reached = knee.hardening, np.maximum(reached, knee.limit)
    return rise, slope


@dataclass(frozen=True)
class Uniaxial:
    """`hardening` is the slope after yield against E, up to the first of the `knees`. It broadcasts against the strains."""

    hardening: Array
    knees: Sequence[Knee] = ()

    def rows(self, chosen: Array | slice) -> "Uniaxial":
        return Uniaxial(self.hardening[chosen], [Knee(at[chosen], slope[chosen]) for at, slope in self.knees])

    def hardening_at(self, excess: Array, limit: Array) -> tuple[Array, Array]:
        """The part of a trial stress's excess over the `limit` that stays, and the slope there."""
        if not self.knees:
            return self.hardening * excess, self.hardening
        rise, slope = _hardened(self.hardening, self.knees, limit, np.abs(excess))
        return np.sign(excess) * rise, slope

    def respond(self, strain: Array, memory: Memory) -> tuple[Array, Array]:
        """The stress and the tangent."""
        trial = strain - memory.plastic
        excess = trial - np.minimum(np.maximum(trial, -memory.limit), memory.limit)
        yields = np.abs(excess) > ON_THE_SURFACE * memory.limit
        rise, slope = self.hardening_at(excess, memory.limit)
        return trial - excess + rise, np.where(yields, slope, 1.0)

    def remember(self, strain: Array, memory: Memory) -> Memory:
        trial = strain - memory.plastic
        excess = trial - np.clip(trial, -memory.limit, memory.limit)
        rise, _ = self.hardening_at(excess, memory.limit)
        return Memory(memory.plastic + excess - rise, memory.limit + np.abs(rise), strain)

    def missed(self, strain: Array, rate: Array, memory: Memory) -> Array:
        """The error of one step in the stress, against the yield stress, had the strain been a parabola with this last rate.

        The return is exact unless the strain turns back within the step.
        """
        bend = memory.total - strain + rate
        back = np.clip(np.divide(rate, 2 * bend, out=np.zeros_like(rate), where=bend != 0), 0, 1)
        by_the_turn = self.remember(strain - back * (rate - back * bend), memory)
        return np.abs(self.respond(strain, by_the_turn)[0] - self.respond(strain, memory)[0]) / memory.limit


# In these axes both Hooke's law and von Mises's form are diagonal.
_AXES = np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 2**0.5]]) / 2**0.5
_MISES = np.array([0.5, 1.5, 3.0])


@dataclass(frozen=True)
class PlaneStress:
    """Von Mises's rule for εxx, εyy and γxy, which run along the last axis (Simo and Taylor 1986)."""

    hardening: Array
    nu: Array
    knees: Sequence[Knee] = ()

    @property
    def _moduli(self) -> Array:
        return np.stack([1 / (1 - self.nu), 1 / (1 + self.nu), 0.5 / (1 + self.nu)], axis=-1)

    def elastic(self, strain: Array) -> Array:
        """The stress, had it not yielded."""
        return (self._moduli * (strain @ _AXES.T)) @ _AXES

    def _returned(self, strain: Array, memory: Memory) -> tuple[Array, Array, Array, Array]:
        """In the diagonal axes: the stress and the reduced moduli; then the plastic multiplier and modulus."""
        moduli, H = self._moduli, self.hardening / (1 - self.hardening)
        trial = moduli * ((strain - memory.plastic) @ _AXES.T)
        multiplier = np.zeros(trial.shape[:-1])
        yields = np.nonzero(trial**2 @ _MISES > ((1 + ON_THE_SURFACE) * memory.limit) ** 2)
        squares, limit = trial[yields] ** 2 * _MISES, memory.limit[yields]
        rates, slope = (
            np.broadcast_to(moduli * _MISES, trial.shape)[yields],
            np.broadcast_to(H, multiplier.shape)[yields],
        )
        found, start, first = np.zeros(len(limit)), limit, slope
        knees = [
            Knee(*(np.broadcast_to(each, multiplier.shape)[yields] for each in (at, beyond / (1 - beyond))))
            for at, beyond in self.knees
        ]
        for _ in range(RETURN_ITERATIONS):  # on the stress's inverse, which is nearly linear
            shrunk = 1 / (1 + found[:, None] * rates)
            parts = squares * shrunk**2
            inverse = parts.sum(axis=1) ** -0.5
            if knees:  # the line of the curve's present piece, taken back to the step's start
                rise, slope = _hardened(first, knees, start, found / inverse)
                limit = start + rise - slope * found / inverse
            miss = inverse * limit - 1 + slope * found
            found -= miss / (limit * inverse**3 * (parts * rates * shrunk).sum(axis=1) + slope)
            if not np.abs(miss).max(initial=0) > 1e-8:
                break
        multiplier[yields] = found
        if knees:
            H = np.broadcast_to(H, multiplier.shape).copy()
            H[yields] = slope
        shrunk = 1 / (1 + multiplier[..., None] * moduli * _MISES)
        return trial * shrunk, moduli * shrunk, multiplier, H

    def respond(self, strain: Array, memory: Memory) -> tuple[Array, Array]:
        """The stress and the consistent tangent."""
        stress, moduli, multiplier, H = self._returned(strain, memory)
        flow = moduli * _MISES * stress
        divisor = np.sum(flow * _MISES * stress, axis=-1) + H * (stress**2 @ _MISES) / (1 - H * multiplier)
        normal = (
            flow * np.sqrt(np.divide(1, divisor, out=np.zeros_like(divisor), where=multiplier > 0))[..., None]
        ) @ _AXES
        elastic = (moduli @ (_AXES[:, :, None] * _AXES[:, None]).reshape(3, 9)).reshape(*stress.shape, 3)
        return stress @ _AXES, elastic - normal[..., None] * normal[..., None, :]

    def remember(self, strain: Array, memory: Memory) -> Memory:
        stress, _, multiplier, _ = self._returned(strain, memory)
        plastic = memory.plastic + (multiplier[..., None] * _MISES * stress) @ _AXES
        return Memory(
            plastic,
            np.where(multiplier > 0, np.maximum(np.sqrt(stress**2 @ _MISES), memory.limit), memory.limit),
            strain,
        )

    def missed(self, strain: Array, rate: Array, memory: Memory) -> Array:
        """As for `Uniaxial`, by way of the step's middle. Here a turn of the flow's direction makes an error too."""
        halfway = self.remember(strain - rate / 2 + (memory.total - strain + rate) / 4, memory)
        change = self._returned(strain, halfway)[0] - self._returned(strain, memory)[0]
        return np.sqrt(change**2 @ _MISES) / memory.limit


def von_mises(stress: Array) -> Array:
    return np.sqrt((stress @ _AXES.T) ** 2 @ _MISES)
