"""Finding and classifying the critical points inside a tight bracket."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Probe, Rejected
from pathfollow.continuation.core.jacobian import ComplexSpectrum
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.core.spectrum import Spectrum
from pathfollow.continuation.events.crossings import Crossing, Neighbour
from pathfollow.continuation.events.invariant import VANISHED, checked_point, checked_sample, vanished_modes

TOLERANCE = 1e-11  # in the path's metric
SLIDE = 1e-8  # so short a way from a probe, its modes still serve
AT_THE_TURN = 0.02  # a parameter rate this small, against that at the bracket's ends, is zero
FEW = 4  # crossings: a larger cluster is located only as far as it is asked for
EXACT_PLACE = 1e-13  # of an arc: its cubic's own root costs nothing to find to round-off


@dataclass(frozen=True)
class _Root:
    t: float
    probe: Probe

    @property
    def sample(self) -> PathPoint:
        return self.probe.sample


def locate(
    corrector: Corrector, arc: Arc, found: Sequence[Crossing], neighbours: Sequence[Neighbour]
) -> Iterable[Critical | PathPoint]:
    """The critical points on the arc, with a sample between any two.

    Raises Rejected if they do not explain the change in the unstable count, or if a bifurcation
    proves to be a gap between two paths. Then the other points on the arc are false too.
    """
    if len(found) > FEW:
        return _in_order(corrector, arc, found, neighbours)
    try:
        return list(_in_order(corrector, arc, found, neighbours))
    except Rejected:
        if len(found) == 1 or not found[-1].turn:
            raise
    # Where a branch passes through a more symmetric state, a margin's root is multiple, and the turn places it better.
    return list(_in_order(corrector, arc, [found[-1], *found[:-1]], neighbours))


def _in_order(
    corrector: Corrector, arc: Arc, found: Sequence[Crossing], neighbours: Sequence[Neighbour]
) -> Iterator[Critical | PathPoint]:
    turn = None
    if any(crossing.turn for crossing in found):
        turn = bracketed_root(
            partial(_parameter_rate_on, arc),
            _parameter_rate_on(arc, 0),
            _parameter_rate_on(arc, 1),
            EXACT_PLACE,
        )

    @cache
    def root_of(crossing: Crossing) -> _Root:
        guess = (
            turn
            if crossing.turn or (turn and len(found) == 2)
            else crossing.estimate(arc.left, arc.right, neighbours)
        )
        return _find(corrector, arc, crossing, guess, len(found))

    pending, before = list(found), arc.left.unstable
    while pending:
        first = pending[0]
        for crossing in pending[1:]:
            root = root_of(first)
            ahead = crossing.measure(root.sample) * crossing.measure(arc.left) > 0
            if not (ahead or _vanishes(crossing, arc, root)) and root_of(crossing).t < root.t:
                first = crossing
        root = root_of(first)
        pending = [each for each in pending if each is not first and not _vanishes(each, arc, root)]
        point, beyond = _classify(corrector, arc, root, before), arc.right
        if pending:
            following = min(_estimate(each, root, arc.right) or root_of(each).t for each in pending)
            between = corrector.probe(arc, (root.t + following) / 2, root.sample.spectrum)
            beyond = checked_sample(corrector, between, arc)
        if point.after != beyond.unstable:
            raise Rejected
        yield point
        if pending:
            yield beyond
        before = point.after


def _vanishes(crossing: Crossing, arc: Arc, root: _Root) -> bool:
    ends = max(abs(crossing.measure(arc.left)), abs(crossing.measure(arc.right)))
    return abs(crossing.measure(root.sample)) <= (AT_THE_TURN if crossing.turn else VANISHED) * ends


def _estimate(crossing: Crossing, root: _Root, end: PathPoint) -> float | None:
    """Where on the arc it is zero, beyond the root."""
    share = crossing.estimate(root.sample, end, [])
    return share and root.t + share * (1 - root.t)


def _find(corrector: Corrector, arc: Arc, crossing: Crossing, guess: float | None, extra: int) -> _Root:
    roots: dict[float, _Root] = {}
    near = arc.left.spectrum

    def visit(t: float) -> _Root:
        nonlocal near
        if t not in roots:
            roots[t] = _Root(t, corrector.probe(arc, t, near, extra))
            near = roots[t].sample.spectrum
        return roots[t]

    if crossing.turn:
        return visit(guess or 0.0)
    start, end = crossing.measure(arc.left), crossing.measure(arc.right)
    if not start * end <= 0:
        start, end = crossing.measure(visit(0).sample), crossing.measure(visit(1).sample)
        if not start * end <= 0:
            raise Rejected
    tolerance = min(TOLERANCE / arc.length, VANISHED / 10)
    trusted = min(SLIDE / arc.length, VANISHED / 10)
    t = bracketed_root(lambda t: crossing.measure(visit(t).sample), start, end, tolerance, guess, trusted)
    if not roots or t in (0, 1):
        return visit(t)
    probe = roots[min(roots, key=lambda place: abs(place - t))].probe
    return _Root(
        t,
        replace(
            probe, sample=replace(probe.sample, point=arc.point(t), tangent=arc.tangent(t), rate=arc.rate(t))
        ),
    )


def _parameter_rate_on(arc: Arc, t: float) -> float:
    return float(arc.tangent(t)[-1])


def _parted(modes: Array, left: Spectrum, right: Spectrum) -> tuple[Array, Array, Array] | None:
    """At a multiple point any mixture of the modes is one. These are the margins at each end, and the modes unmixed."""
    if modes.shape[1] < 2 or isinstance(left, ComplexSpectrum):
        return None
    within = (((left.modes.T * left.weights**2) @ modes) ** 2).sum(axis=1) > 0.5
    last = left.carried_to(right)[within]
    found = len(last) == modes.shape[1] and np.isfinite(last).all()
    return (left.stability_margins[within], last, left.modes[:, within]) if found else None


def _classify(corrector: Corrector, arc: Arc, root: _Root, before: int) -> Critical:
    system, sample, spectrum = corrector.system, root.sample, root.sample.spectrum
    first, last = spectrum.carried_to(arc.left.spectrum), spectrum.carried_to(arc.right.spectrum)
    ends = np.fmax(np.abs(first), np.abs(last))
    vanished = vanished_modes(root.probe, arc, root.t)
    # A mode that is tracked at only one end came from, or went to, the other side.
    first, last = np.where(np.isnan(first), -last, first), np.where(np.isnan(last), -first, last)
    first, last, ends, shapes = first[vanished], last[vanished], ends[vanished], spectrum.modes[:, vanished]
    if parted := _parted(shapes, arc.left.spectrum, arc.right.spectrum):
        first, last, shapes = parted
    after = before + int(np.count_nonzero(last < 0) - np.count_nonzero(first < 0))
    modes, adjoint, frequency = system.stability.critical_modes(
        root.probe.linearization, spectrum, vanished, 10 * VANISHED * ends.max()
    )

    level = (
        abs(sample.parameter_rate)
        <= AT_THE_TURN * max(abs(arc.left.parameter_rate), abs(arc.right.parameter_rate)) + system.level
    )
    along = np.abs((sample.tangent[:-1] * spectrum.weights**2) @ shapes)
    crossed = first * last < 0
    touched = ~crossed & (not spectrum.paired)
    folds = bool(level and crossed.any() and not frequency and along[crossed].sum() >= along[touched].sum())
    if crossed.any():
        stiffness = float(ends.max()) / (arc.length * max(root.t, 1 - root.t))
    else:  # a pitchfork met along its buckled branch: the margin grows with the parameter's retreat
        retreat = max(abs(end.parameter - sample.parameter) for end in (arc.left, arc.right))
        stiffness = float(ends.max()) / max(retreat / arc.metric.parameter_scale, np.finfo(float).eps)

    unstable = before - int(np.count_nonzero(first < 0))
    sample = replace(sample, spectrum=replace(spectrum, unstable=unstable))
    kind: Any = "hopf" if frequency else "limit" if folds and modes.shape[1] == 1 else "bifurcation"
    point = Critical(sample, kind, modes, adjoint, before, after, stiffness, folds, frequency=frequency)
    return checked_point(corrector, root.probe, arc, point)
