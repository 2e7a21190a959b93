"""Getting on to a path: a first equilibrium, and the scales that the first steps are taken in."""

import math
from dataclasses import replace

import numpy as np

from pathfollow.arrays import TINY, Array
from pathfollow.continuation.core.corrector import Converged, Corrector, Rejected, bordered_by
from pathfollow.continuation.core.derived import Homotopy
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.spectrum import Spectrum
from pathfollow.continuation.core.system import System
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.errors import SolveError

PILOT_SHARE = 0.1  # the pilot looks this share of the trial scale ahead
PROPORTIONAL = 0.9  # a margin that changes by less can be scaled back with no second look
FIRST_MOVE = 0.3  # of an unknown's natural scale: an appreciable change of shape
STILL = 1e-6  # unknowns that move this much less than a support give no scale
PILOT_TRIES = 14
RESOLVABLE = 1e-6  # a parameter scale below this share of the parameter means a singular start
BACK_OFF = 1e-3  # how far behind a singular start the continuation begins, in natural scales
NEWTON_REACH = 0.2  # of the natural scales: a longer correction may have passed a nearer equilibrium
FAR_BACK = 1e6  # a ramp may turn back round a fold before it arrives
UNMOVED = 1e-3  # of the natural scales: so small a move sets no scale for the parameter
RANGE_ROUND_OFF = 1e-14
PASSED_CRITICAL = (
    3.0  # the least change of a margin that is assumed once the pilot has passed a critical point
)
MOST_SHRINKING, MOST_GROWTH = 1e-4, 1e6  # of the scale in one pilot, whose estimate is only linear
CLEAR, BEYOND_SWITCH = 1e-2, 100.0  # a switch with this margin limits the scale to so many times its distance
LARGEST_SCALE = 1e30  # beyond any units: the parameter changes nothing


def natural_metric(system: System, point: Array, parameter_scale: float = 1.0) -> Metric:
    """Every unknown measured by its natural scale."""
    extent = system.lengths / math.sqrt(len(system.scales))
    return Metric(system.scales, point, np.append(extent, parameter_scale))


def hold_parameter(system: System) -> Array:
    """The normal of the plane on which the parameter is fixed."""
    return np.append(np.zeros(len(system.scales)), 1.0)


def equilibrium_near(corrector: Corrector, guess: Array) -> Array:
    """The equilibrium that the guess leads to, at the guess's parameter.

    Where Newton's method is not sure to stay close, the guess's unbalanced forces are taken
    away gradually, by continuation, and failing that in the opposite sense round a fold.
    """
    system = corrector.system
    try:
        unbalanced = corrector.linearize(guess).residual
    except Rejected:
        raise SolveError("the equations have no finite value at the starting values. Change them.") from None
    if not unbalanced.any():
        return guess
    metric, fixed = natural_metric(system, guess), hold_parameter(system)
    try:
        found = corrector.converge(guess, fixed, metric, NEWTON_REACH, True).point
        if not system.violated(found).any():
            return found
    except Rejected:
        pass
    helper = Corrector(Homotopy(system, unbalanced, guess[-1]), corrector.counters)
    for direction in (1, -1):
        try:
            branch = ramp(helper, np.append(guess[:-1], 0.0), direction)
        except SolveError:
            break
        if branch.end == "range" and branch.samples[-1].parameter == 1:
            return np.append(branch.samples[-1].point[:-1], guess[-1])
    raise SolveError(
        "no equilibrium was found from the starting values, by Newton's method or by releasing "
        "their unbalanced forces gradually. Start nearer to one, or at another value of the parameter."
    )


def ramp(corrector: Corrector, point: Array, direction: int = 1) -> TracedBranch:
    """Follow the path from `point` until its parameter reaches 1."""
    first = first_sample(corrector, point, 1.0, direction)
    branch = TracedBranch(corrector, [first])
    record(branch, continue_path(corrector, first), Limits(span=(-FAR_BACK, 1.0), stop_after=20))
    if branch.end == "interrupted":
        raise KeyboardInterrupt
    return branch


def first_sample(corrector: Corrector, point: Array, width: float, direction: int) -> PathPoint:
    """The equilibrium at `point`, heading up or down, in a metric that suits the path ahead.

    If `point` is itself critical, the sample lies just behind it, so that the continuation locates it.
    """
    try:
        sample = _regular_sample(corrector, point, width, direction)
        if sample:
            return sample
        behind = _back_off(corrector, point, width, direction)
        sample = _regular_sample(corrector, behind.point, width, 1 if behind.tangent[-1] >= 0 else -1)
        return sample or behind
    except Rejected:
        raise SolveError(
            "the start is a singular state, and no path could be found that leaves it. "
            "Start at another value of the parameter."
        ) from None


def _regular_sample(corrector: Corrector, point: Array, width: float, direction: int) -> PathPoint | None:
    system = corrector.system
    linearization, factorization = corrector.factorize(point)
    spectrum = system.stability.spectrum(linearization, factorization, None, False)
    bordered = bordered_by(linearization, factorization, direction * hold_parameter(system))
    found = Converged(system, point, linearization, factorization, bordered, iterations=0, stale=False)
    corrector.counters.kept, tangent = found if found.worth_keeping else None, bordered.homogeneous()[:, 0]
    if system.history:
        width = min(
            width, reach if (reach := system.history.elastic_reach(point, tangent)) < LARGEST_SCALE else width
        )
    scale = _parameter_scale(corrector, linearization, spectrum, tangent, width)
    if scale is None:
        return None
    if switches := system.switches:  # a rigid block shows no other sign of its load until it tips
        values, rates = point[switches.values], linearization.rate(tangent)[switches.values]
        closing = (switches.margins(point) > CLEAR) & (rates < 0)
        scale = min(scale, BEYOND_SWITCH * float((values[closing] / -rates[closing]).min(initial=math.inf)))
    metric = Metric(system.scales, point, np.abs(tangent) * scale)
    tangent /= metric.norm(tangent)
    return PathPoint(point, tangent, linearization.rate(tangent), spectrum, metric)


def _parameter_scale(
    corrector: Corrector, linearization: Linearization, spectrum: Spectrum, tangent: Array, width: float
) -> float | None:
    """The change of parameter over which the shape or the stiffness changes appreciably."""
    system = corrector.system
    speed = float(np.abs(tangent[:-1] / system.scales).max())
    scale = min(width, FIRST_MOVE / speed if speed else math.inf)
    unlimited = not speed * min(scale, 1 / TINY) > UNMOVED and width == math.inf
    scale = 1.0 if unlimited else scale
    if width == math.inf and system.driven_scale < STILL / (speed or TINY):
        scale, unlimited = FIRST_MOVE * system.driven_scale, False
    for _ in range(PILOT_TRIES):
        if scale < max(
            RESOLVABLE * abs(linearization.point[-1]), RANGE_ROUND_OFF * width if width < math.inf else 0
        ):
            return None
        try:
            trial = corrector.factorize(linearization.advance(PILOT_SHARE * scale * tangent))
            ahead = system.stability.spectrum(*trial, replace(spectrum, crowded=False), False)
            indices = (spectrum.unstable, spectrum.unstable - 1)
            changes = [
                abs(ahead.ordered_margin(index) / (spectrum.ordered_margin(index) or TINY) - 1)
                for index in indices
            ]
            change = max((change for change in changes if not math.isnan(change)), default=0.0)
            if ahead.unstable != spectrum.unstable:
                change = max(change, PASSED_CRITICAL)
        except Rejected:
            change = 1.0
        if 2 * PILOT_SHARE < change < PROPORTIONAL:
            return scale * PILOT_SHARE / change
        if change > 2 * PILOT_SHARE:
            scale, unlimited = scale * max(PILOT_SHARE / change, MOST_SHRINKING), False
        elif unlimited and change < PILOT_SHARE / 10 and scale < LARGEST_SCALE:
            scale *= min(PILOT_SHARE / (change or TINY), MOST_GROWTH)
        else:
            return scale
    return None


def _back_off(corrector: Corrector, point: Array, width: float, direction: int) -> PathPoint:
    system = corrector.system
    metric = natural_metric(system, point, width if width < math.inf else 1.0)
    linearization, factorization = corrector.factorize(point)
    tangent = bordered_by(linearization, factorization, direction * hold_parameter(system)).homogeneous()[
        :, 0
    ]
    tangent /= metric.norm(tangent)
    guess = linearization.advance(-BACK_OFF * tangent)
    return corrector.correct(guess, metric.squares * tangent, metric, BACK_OFF, None, True)[0]
