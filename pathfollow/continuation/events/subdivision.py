"""Subdividing a step until each critical point in it sits alone between two close samples."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import Critical, PathPoint, ZeroTouch
from pathfollow.continuation.events.crossings import Crossing, Neighbour, crossings, possible_double_crossing
from pathfollow.continuation.events.locate import locate

# The bracket reaches this share of the step to each side of a point. That makes the cubic across it
# exact to about 1e-12, while its ends are far enough from a bifurcation for Newton to be safe.
STANDOFF = 0.01
LEAST_STANDOFF = 1e-7
PITCHFORK_STANDOFF = 1e-3  # met along its buckled branch, where the margin is the square of the distance
CLOSEST_CROSSINGS = 1e-6  # an eigenvalue that returns within this distance differs from zero by round-off
TOUCHING = 1e-7  # a margin this small, against that at the step's ends, is worth a warning
STRAIGHT = 0.05  # radians: along a step that bends less, every stiffness changes steadily
BENT = 0.2  # radians: a step that bends so much may have leapt a fold, and ended beside the far one
SOFTER = 0.8
NEIGHBOURS = 4
APART = 0.2  # of an arc
MAX_CUTS = 4000
BISECT_EVERY = 4  # interpolation crawls towards a multiple root
# Shares of a bracket. Round ones are avoided, since a model's singular points often lie at them.
LEAST_CUT, OFF_VERTEX, MIDDLE = 0.15, 0.031, 0.493
CLEAR_OF_NOISE, WIDEST_GAP = 30, 0.25  # times a margin's round-off, and at most this share
TIGHT = 0.2  # a standoff this large leaves no room for another cut
RETREATS = 1, 2.1, 4.3  # standoffs, tried in turn while the corrector fails
WORTH_HALVING = 0.05  # a bracket is halved only while the standoff is smaller
ON_THE_ROOT = 0.05  # of the margin expected at the standoff: with less, the cut has landed on the crossing


def resolve(
    corrector: Corrector, behind: Sequence[PathPoint], step: Arc
) -> Iterator[PathPoint | Critical | ZeroTouch]:
    """Yield, in order, all that lies on the step after its first sample. `behind` are the samples before that.

    Raises Rejected if the step turns out to have left the path; what was yielded still holds.
    """
    system, metric = corrector.system, step.metric
    left, pending = step.left, [step.right, *_softer_middle(corrector, step)]
    standoff = max(STANDOFF * step.length, LEAST_STANDOFF)
    outer_margin = max(left.spectrum.nearest, step.right.spectrum.nearest)
    cuts, touched = 0, False
    for _ in range(MAX_CUTS):
        right = pending[-1]
        arc = step if left is step.left and right is step.right else Arc(system, left, right, metric)
        neighbours = _neighbours(corrector, arc, behind[::-1], pending[-2::-1])
        if left.spectrum.undecided or right.spectrum.undecided:
            pass  # nothing can be located here, which the analysis reports
        elif found := crossings(left, right, system.level):
            cuts += 1
            # A turn is a simple root even where a symmetry makes a margin's root multiple.
            leading = found[-1] if found[-1].turn else found[0]
            touches = leading.turn and (len(found) == 1 or left.spectrum.neutral or right.spectrum.neutral)
            distance = max(standoff, PITCHFORK_STANDOFF * touches)
            cut = _close_in(corrector, arc, leading, neighbours, distance, cuts % BISECT_EVERY == 0)
            if cut:
                pending.append(cut)
                continue
            cuts = 0
            yield from locate(corrector, arc, found, neighbours)
        elif (t := possible_double_crossing(arc, neighbours, system.level)) is not None:
            if arc.length > CLOSEST_CROSSINGS:
                # Off the vertex, which may be an exactly singular point.
                pending.append(
                    corrector.correct_on_arc(arc, min(max(t, LEAST_CUT), 1 - LEAST_CUT) + OFF_VERTEX)
                )
                continue
            if not touched and right.spectrum.nearest < TOUCHING * outer_margin:
                touched = True
                yield ZeroTouch(right.parameter)
        yield right
        behind, left = [*behind, left], pending.pop()
        if not pending:
            return
    raise Rejected


def _softer_middle(corrector: Corrector, step: Arc) -> list[PathPoint]:
    """The middle of a stable step, if a mode that is not tracked at both ends is much softer there.

    Where the tracked modes lie close together, as in a buckled plate, one can come down through them all.
    """
    ends = step.left.spectrum, step.right.spectrum
    narrow = sum(each.is_narrow for each in ends)
    if not narrow or step.bend < (STRAIGHT if narrow == 2 else BENT) or any(each.unstable for each in ends):
        return []
    # The inertia of the shifted matrix tells whether any eigenvalue lies below the shift, with no eigenvector.
    middle, weights = corrector.linearize(step.point(0.5)), ends[0].weights
    every, shift = np.arange(len(weights)), SOFTER * min(each.nearest for each in ends)
    shifted = corrector.counters.factorize(middle.matrix.plus_entries(every, every, -shift * weights**2))
    soft = shifted.negative > np.count_nonzero(weights == 0)
    return [corrector.correct_on_arc(step, 0.5)] if soft else []


def _neighbours(
    corrector: Corrector, arc: Arc, behind: Sequence[PathPoint], beyond: Sequence[PathPoint]
) -> list[Neighbour]:
    """The nearest few samples on either side that are not huddled together, the nearest first."""
    found: list[Neighbour] = []
    for samples, last, place, sense in ((behind, arc.left, 0.0, -1), (beyond, arc.right, 1.0, 1)):
        places: list[float] = []
        for sample in samples:
            place += (
                sense * arc.metric.norm(corrector.system.difference(sample.point, last.point)) / arc.length
            )
            last = sample
            if not places or abs(place - places[-1]) > APART:
                places.append(place)
                found.append((place, sample))
            if len(places) == NEIGHBOURS:
                break
    return sorted(found, key=lambda neighbour: abs(neighbour[0] - 0.5))[:NEIGHBOURS]


def _close_in(
    corrector: Corrector,
    arc: Arc,
    crossing: Crossing,
    neighbours: Sequence[Neighbour],
    standoff: float,
    bisect: bool,
) -> PathPoint | None:
    """A sample just to one side of the crossing; None if the bracket is tight already."""
    root = crossing.estimate(arc.left, arc.right, neighbours)
    gap = standoff / arc.length
    change = abs(crossing.measure(arc.right) - crossing.measure(arc.left))
    if root is not None and not crossing.turn:
        # Keep out of the zone where the assembled matrix cannot tell the eigenvalue's sign.
        gap = max(
            gap,
            min(CLEAR_OF_NOISE * max(arc.left.spectrum.noise, arc.right.spectrum.noise) / change, WIDEST_GAP),
        )
    if root is None:
        return corrector.correct_on_arc(arc, MIDDLE) if arc.length > LEAST_STANDOFF else None
    if gap >= TIGHT or max(root, 1 - root) < 3 * gap:
        return None
    side = -1 if root > 0.5 else 1
    places = [root + side * gap * factor for factor in RETREATS]
    sample = None
    for t in [MIDDLE, *places] if bisect and gap < WORTH_HALVING else places:
        if not 0 < t < 1:
            break
        try:
            sample = corrector.correct_on_arc(arc, t)
        except Rejected:
            continue
        value = abs(crossing.measure(sample))
        if math.isnan(value) or value > ON_THE_ROOT * gap * change:
            break
    if sample is None:
        raise Rejected
    return sample
