"""Reading two neighbouring samples: what changed sign between them, and what might have, twice."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.points import PathPoint

SAG_SAFETY = 2.5  # a parabola's sag is trusted only to within this factor
BULGE_SAFETY = 1.5  # and a bulge away from zero may be the first half of an S
RESOLVED = 1e-3  # of the least parameter rate that has a sign
QUARTERS = 0.25, 0.75  # of a step: where a margin's course is sampled between the ends

Measure = Callable[[PathPoint], float]
Neighbour = tuple[float, PathPoint]  # a third sample, by its position t along the arc


@dataclass(frozen=True)
class Crossing:
    """A quantity that changes sign: an eigenvalue's margin, or the parameter rate if `turn`."""

    measure: Measure
    turn: bool = False

    def estimate(self, left: PathPoint, right: PathPoint, neighbours: Sequence[Neighbour]) -> float | None:
        """Where it is zero, from a parabola; None if it is not tracked at both ends."""
        start, end = self.measure(left), self.measure(right)
        if not start * end <= 0 or start == end:
            return None
        t = start / (start - end)
        if neighbours:
            place, sample = min(neighbours, key=lambda neighbour: abs(neighbour[0] - t))
            curvature = _curvature(start, end, place, self.measure(sample))
            if math.isfinite(curvature):
                slope = end - start - curvature
                root = math.sqrt(max(slope * slope - 4 * curvature * start, 0))
                return min(max(-2 * start / (slope + math.copysign(root, end - start) or math.inf), 0), 1)
        return t


def crossings(left: PathPoint, right: PathPoint, level: float) -> list[Crossing]:
    """Every sign change between the two, the first to happen in front. A parameter rate below `level` has no sign."""
    before, after = left.unstable, right.unstable
    indices = range(before, after) if after > before else range(before - 1, after - 1, -1)
    found = [Crossing(partial(_ordered_margin, index)) for index in indices]
    if left.spectrum.neutral:  # a mode that shows its sign at last has crossed nothing here
        found = [each for each in found if abs(each.measure(left)) != left.spectrum.nearest]
    margins = left.spectrum.stability_margins
    if before and len(margins) > 1:
        # One mode may lose stability while another regains it, which leaves the count as it was.
        changed = margins * left.spectrum.carried_to(right.spectrum) < 0
        changed &= np.abs(margins) > left.spectrum.nearest * left.spectrum.neutral
        if (margins[changed] < 0).any() and (margins[changed] > 0).any():
            found = [Crossing(partial(_carried, left, mode)) for mode in np.flatnonzero(changed)] + found
    if (
        left.tangent[-1] * right.tangent[-1] < 0
        and max(abs(left.parameter_rate), abs(right.parameter_rate)) > level
    ):
        found.append(Crossing(_parameter_rate, turn=True))
    return found


def possible_double_crossing(arc: Arc, neighbours: Sequence[Neighbour], level: float) -> float | None:
    """The t in (0, 1) where a stability margin or dλ/ds may cross zero twice within the step, or None."""
    left, right = arc.left, arc.right
    parabolas = []
    for measure in (partial(_ordered_margin, left.unstable), partial(_ordered_margin, left.unstable - 1)):
        start, end = measure(left), measure(right)
        if start * end > 0:
            curvatures = _curvatures(start, end, [(place, measure(third)) for place, third in neighbours])
            parabolas += [(start, end, curvature) for curvature in curvatures]
    # The arc's own cubic says how the parameter's rate varies inside it.
    start, end = float(left.tangent[-1]) * arc.speeds[0], float(right.tangent[-1]) * arc.speeds[1]
    curvature = 3 * (start + end - 2 * float(arc.chord[-1]))
    if abs(curvature) > RESOLVED * level * arc.metric.parameter_scale:
        parabolas.append((start, end, curvature))
    for start, end, curvature in parabolas:
        if not start * end > 0:
            continue
        sag = (SAG_SAFETY if curvature * start > 0 else BULGE_SAFETY) * abs(curvature)
        start, end = abs(start), abs(end)
        t = 0.5 - (end - start) / (2 * sag) if sag > 0 else math.nan
        if 0 < t < 1 and start + (end - start) * t < sag * t * (1 - t):
            return t
    return None


def distance_to_crossing(left: PathPoint, right: PathPoint) -> float:
    """How many more such steps until the first eigenvalue that is heading for zero gets there."""
    steps = math.inf
    for index in (right.unstable, right.unstable - 1):
        start, end = left.spectrum.ordered_margin(index), right.spectrum.ordered_margin(index)
        if start * end > 0 and abs(end) < abs(start):
            steps = min(steps, end / (start - end))
    return steps


def _curvature(start: float, end: float, place: float, third: float) -> float:
    """c in start + (end − start) t + c t (t − 1), given a third value at t = place."""
    return (third - start - (end - start) * place) / (place * (place - 1) or math.inf)


def _curvatures(start: float, end: float, others: list[tuple[float, float]]) -> Iterator[float]:
    """The curvature that each other value gives, then as polynomials through more of them put it."""
    known = [
        (place, c) for place, value in others if math.isfinite(c := _curvature(start, end, place, value))
    ]
    yield from (curvature for place, curvature in known[:2] if abs(place - 0.5) < 2 or place == known[0][0])
    for t in QUARTERS:
        column = [curvature for _, curvature in known]
        for order in range(1, len(known)):  # Neville's scheme
            column = [
                ((t - far) * first - (t - near) * second) / (near - far)
                for (near, _), (far, _), first, second in zip(
                    known, known[order:], column, column[1:], strict=False
                )
            ]
            yield column[0]


def _ordered_margin(index: int, sample: PathPoint) -> float:
    return sample.spectrum.ordered_margin(index)


def _carried(origin: PathPoint, mode: np.intp, sample: PathPoint) -> float:
    return float(origin.spectrum.carried_to(sample.spectrum)[mode])


def _parameter_rate(sample: PathPoint) -> float:
    return sample.parameter_rate
