"""Letting a state fall, at a fixed parameter, to the stable equilibrium that heavy damping would find."""

import math

import numpy as np

from pathfollow.arrays import TINY, Array
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.derived import AnchoredSystem
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.stepping.start import hold_parameter

LONGEST_MOVE = 0.2  # in the given metric: short enough not to step over a valley
OFF_SADDLE = 0.01  # the push along an unstable mode
MAX_MOVES = 300
LEAST_CORRECTION = 1e-6  # that Newton's method is allowed, however small the last move
AIMED_MOVE, SOFTENING = (
    0.4 * LONGEST_MOVE,
    4.0,
)  # the springs are softened towards this move, by at most this factor


def descend(
    corrector: Corrector,
    point: Array,
    metric: Metric,
    stiffness: float,
    farthest: float,
    way: list[Array] | None = None,
) -> Array | None:
    """The stable equilibrium, or None if there is none within `farthest` natural scales.

    Each move ends at a minimum of the energy plus that of springs to the last state: an implicit
    step of steepest descent that keeps to the constraints. `stiffness` is the springs' first one.
    The states that it passes are added to `way`.
    """
    system, origin = corrector.system, point
    fixed, constraints = hold_parameter(system), np.count_nonzero(system.multipliers)
    last = 0.0
    for _ in range(MAX_MOVES):
        tied = Corrector(AnchoredSystem(system, stiffness / system.scales**2, point), corrector.counters)
        try:
            found = tied.converge(point, fixed, metric, LONGEST_MOVE, False)
        except Rejected:
            found = None
        if found is None or found.factorization.negative > constraints:
            stiffness, last = 4 * stiffness, 0.0
            continue
        if system.switches and (wrong := system.violated(found.point)).any():
            point = system.switches.changed(point, wrong)
            continue
        move, point = metric.norm(system.difference(found.point, point)), found.point
        if way is not None:
            way.append(point)
        travelled = system.difference(point, origin)
        if np.abs(travelled[:-1] / system.scales).max() > farthest:
            return None
        metric = metric.including(system.difference(point, metric.origin))
        if move <= 0.5 * last:
            point, stable = _come_to_rest(corrector, point, metric, max(move, LEAST_CORRECTION))
            if stable:
                return point
        stiffness, last = stiffness / min(SOFTENING, math.sqrt(AIMED_MOVE / (move or TINY))), move
    return None


def _come_to_rest(
    corrector: Corrector, point: Array, metric: Metric, max_correction: float
) -> tuple[Array, bool]:
    """Finish by Newton's method. Symmetry may have led to a saddle: push the state off that."""
    system = corrector.system
    try:
        found = corrector.converge(point, hold_parameter(system), metric, max_correction, True)
    except Rejected:
        return point, False
    if system.violated(found.point).any():
        return point, False
    spectrum = system.stability.spectrum(found.linearization, found.factorization, None, True)
    if not spectrum.unstable:
        return found.point, True
    mode = np.append(spectrum.modes[:, 0], 0)
    return found.linearization.advance(OFF_SADDLE * mode / metric.norm(mode)), False
