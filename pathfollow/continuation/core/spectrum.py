"""Stability at one point: how many modes are unstable, and how near the others are to changing."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.linalg.eigen import Eigenpairs, carried_on, nearest_zero
from pathfollow.linalg.factorization import Factorization

TRACKED = 5  # modes followed from step to step
CROWD_TRACKED, CROWDED = 14, 1.2  # as many, once the first few have come within this factor of each other
ALL_TRACKED = 12  # up to this many freedoms, following every mode costs no more
SPARE = 3  # modes that are tracked beyond those that cross zero
NARROW = 4.0
STEERING_ERROR = 0.07  # a vector this good gives its eigenvalue to 0.5 %, which is enough to steer by
PRECISE_ERROR = 1e-3  # and this good, to 1e-6; beside a critical point one more sweep makes it exact
SHARP_ERROR = 0.03  # a poorer vector would spoil its Rayleigh quotient
USABLE_ERROR = 0.25
AT_FLOOR = 0.99  # a margin that was set to the floor comes back a little smaller


@dataclass(frozen=True)
class Spectrum:
    """`stability_margins` are the eigenvalues nearest the stability boundary: ascending, negative if unstable.

    `modes` holds their vectors, of unit length once multiplied by `weights`. `noise` is the
    round-off seen in the margin nearest zero, and `block` starts the next eigenvalue search.
    """

    unstable: int
    stability_margins: Array
    modes: Array
    weights: Array
    block: Array | None = None
    noise: float = 0.0
    neutral: bool = False
    undecided: bool = False
    """Small errors decide the margins, so these are the last that could be trusted."""
    crowded: bool = False
    paired: bool = False
    """The system is undamped, and each margin stands for an eigenvalue and its mirror image."""

    @cached_property
    def _listed(self) -> tuple[list[float], int]:
        """The margins as plain numbers, which are read at a tenth of the cost; and the index of the first."""
        margins = self.stability_margins.tolist()
        return margins, self.unstable - bisect_left(margins, 0)

    @property
    def nearest(self) -> float:
        return min(map(abs, self._listed[0]), default=np.inf)

    @property
    def is_narrow(self) -> bool:
        """Whether there are modes that are not tracked, and they may be little stiffer than the softest."""
        untracked = self.block is not None and len(self.weights) > ALL_TRACKED
        return untracked and bool(np.abs(self.stability_margins).max() < NARROW * self.nearest)

    def ordered_margin(self, index: int) -> float:
        """The margin that is `index`-th from the bottom of the whole spectrum; NaN if not tracked."""
        margins, first = self._listed
        return margins[index - first] if 0 <= index - first < len(margins) else np.nan

    def carried_to(self, other: "Spectrum") -> Array:
        """The margin that each of these modes has in `other`; NaN where it is not tracked there."""
        overlap = ((self.modes.T * self.weights**2) @ other.modes) ** 2
        emphasis = overlap**2
        carried = emphasis @ other.stability_margins / (emphasis.sum(axis=1) + np.finfo(float).tiny)
        return np.where(overlap.sum(axis=1) > 0.5, carried, np.nan)

    def longest_step(self, behind: "Spectrum") -> float:
        """How many times the step from `behind` the next may be, if the margins alone would give no warning."""
        return np.inf

    def above(self, floor: float, near: "Spectrum | None") -> "Spectrum":
        """Count margins within `floor` of zero as neutral. Their sign is round-off, so they keep that of `near`."""
        if self.nearest >= floor:
            return self
        neutral, margins = np.abs(self.stability_margins) < floor, self.stability_margins.copy()
        was_negative = (
            np.count_nonzero(self.carried_to(near)[neutral] < -AT_FLOOR * floor)
            if near and near.modes.size
            else 0
        )
        margins[neutral] = np.where(np.arange(np.count_nonzero(neutral)) < was_negative, -floor, floor)
        unstable = self.unstable + int(was_negative - np.count_nonzero(self.stability_margins[neutral] < 0))
        return replace(self, unstable=unstable, stability_margins=margins, neutral=True)

    def without_modes(self) -> "Spectrum":
        """What is worth keeping for every step of a long path."""
        return replace(self, modes=np.empty((len(self.modes), 0)), block=None)


def hessian_spectrum(
    factorization: Factorization,
    weights: Array,
    near: Spectrum | None,
    extra: int,
    apply: Callable[[Array], Array] | None,
    idle_constraints: int = 0,
) -> Spectrum:
    """Stability from a Hessian's inertia. Each constraint adds one negative eigenvalue of its own.

    With `apply`, the margins are Rayleigh quotients, which escape the assembled matrix's round-off.
    """
    constraints = len(weights) - int(np.count_nonzero(weights))
    freedoms = len(weights) - 2 * constraints + idle_constraints
    unstable = factorization.negative - constraints
    if freedoms <= 0:
        return Spectrum(unstable, np.empty(0), np.empty((len(weights), 0)), weights)
    crowded = bool(near and near.crowded)
    count = (
        freedoms if freedoms <= ALL_TRACKED else min(max(TRACKED + extra, CROWD_TRACKED * crowded), freedoms)
    )
    pairs = _carried(factorization, near, unstable, extra) if apply and near and count < freedoms else None
    pairs = pairs or nearest_zero(
        factorization,
        weights,
        count,
        near.block if near else None,
        PRECISE_ERROR if apply else STEERING_ERROR,
    )
    count = len(pairs.values)
    crowded |= count >= TRACKED and bool(abs(pairs.values[TRACKED - 1]) < CROWDED * abs(pairs.values[0]))
    poor = np.flatnonzero(pairs.errors[1:] > USABLE_ERROR)
    usable = poor[0] + 1 if len(poor) and count < freedoms else count
    margins, modes, noise = pairs.values[:usable], pairs.vectors[:, :usable], 0.0
    if apply:
        sharp = (pairs.errors[:usable] < SHARP_ERROR) & (np.arange(usable) < TRACKED + extra)
        sharp, quotients = sharp | (count == freedoms), margins.copy()
        if sharp.any():
            quotients[sharp] = np.einsum("ij,ij->j", modes[:, sharp], apply(modes[:, sharp]))
        unstable += int(np.count_nonzero(quotients < 0) - np.count_nonzero(margins < 0))
        margins, noise = quotients, abs(quotients[0] - margins[0])
    order = np.argsort(margins)
    return Spectrum(unstable, margins[order], modes[:, order], weights, pairs.vectors, noise, crowded=crowded)


def _carried(factorization: Factorization, near: Spectrum, unstable: int, extra: int) -> Eigenpairs | None:
    """The modes of a sample in the same step, if they are still good and account for any change in the inertia."""
    if near.block is None or near.neutral or near.block.shape[1] < extra + SPARE:
        return None
    pairs = carried_on(factorization, near.weights, near.block)
    lost = np.count_nonzero(
        pairs.values[: len(near.stability_margins)] < 0
    ) - near.stability_margins.searchsorted(0)
    if lost != unstable - near.unstable or not pairs.errors[:SPARE].max() < USABLE_ERROR:
        return None
    # The sweep has reduced a vector's error by the ratio of its eigenvalue to those that are not tracked.
    ratios = np.abs(pairs.values) / np.abs(pairs.values[pairs.errors < USABLE_ERROR]).max()
    soft = ratios <= max(ratios[0], 1 / NARROW)
    good = (pairs.errors * ratios)[soft].max() < PRECISE_ERROR and not (extra and soft[-1])
    return pairs if good else None


class CriticalModes(NamedTuple):
    """What goes soft at a critical point: the modes, and the forces that they cannot balance.

    With a `frequency` the modes oscillate, and the matrix itself stays regular.
    """

    modes: Array
    adjoint: Array
    frequency: float | None = None
