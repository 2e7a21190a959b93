"""Passing a kink in the path, which a piecewise formula (abs, min, max, where) can make."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.linalg.bordered import Bordered

# In the path's metric: the continuation has stalled within 1e-8 of the kink.
ACROSS = 1e-7
ONWARD = 1e-5
PARALLEL = 0.05  # radians
POLE = 10.0  # a matrix that grows by this factor over the last short stretch is on its way to infinity


def at_pole(corrector: Corrector, current: PathPoint) -> bool:
    """Whether the equations have no finite value just ahead, as where a parameter divides them."""
    behind = current.point - ONWARD * current.rate / current.metric.norm(current.tangent)
    try:
        here, there = (np.abs(corrector.linearize(each).matrix.values) for each in (current.point, behind))
    except Rejected:
        return False
    return here.max() > POLE * there.max()


def tangent_across(corrector: Corrector, current: PathPoint, distance: float) -> tuple[Linearization, Array]:
    """The equations a little way on along the tangent, and their own unit tangent, whose sense is not known."""
    metric = current.metric
    across = current.point + distance * current.rate / metric.norm(current.tangent)
    linearization, factorization = corrector.factorize(across)
    columns, normal = linearization.parameter_derivative[:, None], metric.squares * current.tangent
    tangent = Bordered(factorization, linearization.apply, columns, normal[None]).homogeneous()[:, 0]
    return linearization, tangent / metric.norm(tangent)


def pass_kink(corrector: Corrector, current: PathPoint) -> tuple[list[Critical], PathPoint, float] | None:
    """The critical point at the kink if it is one, a sample beyond, and a step; None if it is no kink."""
    metric = current.metric
    heading = current.tangent / metric.norm(current.tangent)
    try:
        linearization, tangent = tangent_across(corrector, current, ACROSS)
    except Rejected:
        return None
    # The wrong sense leads back to the near side of the kink, where the tangent is the old one.
    for direction in (tangent, -tangent):
        if not metric.angle(direction, -heading) > PARALLEL:
            continue
        guess = linearization.advance(ONWARD * direction)
        try:
            beyond, _ = corrector.correct(
                guess, metric.squares * direction, metric, ONWARD, current.spectrum, False
            )
        except Rejected:
            continue
        if metric.angle(beyond.tangent, direction) < PARALLEL:
            return critical_at_kink(current, beyond), beyond, ONWARD
    return None


def critical_at_kink(current: PathPoint, beyond: PathPoint) -> list[Critical]:
    """The kink as a critical point, if the unstable count jumps there."""
    change = abs(beyond.unstable - current.unstable)
    if not change:
        return []
    spectrum = max(current.spectrum, beyond.spectrum, key=lambda side: side.unstable)
    chosen = np.flatnonzero(spectrum.stability_margins < 0)[-change:]
    if not len(chosen):
        chosen = np.arange(1)
    folds = bool(current.tangent[-1] * beyond.tangent[-1] < 0)
    return [
        Critical(
            current,
            "limit" if folds else "bifurcation",
            spectrum.modes[:, chosen],
            spectrum.modes[:, chosen],
            current.unstable,
            beyond.unstable,
            spectrum.nearest,
            folds,
            kink=True,
        )
    ]
