"""Where a family of orbits ends as its period grows without bound: on a saddle, or on a fold of equilibria."""

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.continuation.stepping.start import hold_parameter, natural_metric
from pathfollow.linalg.general import General
from pathfollow.problems.cycles import Cycles

CLOSE = 0.02  # of the orbit's amplitudes
NEARLY_THERE = 1e-2  # of the parameter's scale
DWELLS = 3.0  # e-folds of the saddle's slowest eigenvalue, in one period


class Ending(NamedTuple):
    """`point` is the equilibrium that the last orbit runs into, at the limiting parameter."""

    type: Literal["homoclinic", "snic"]
    point: Array


def _speeds(orbits: Cycles, point: Array) -> Array:
    states = orbits.states(point)
    rates = orbits.flow.derivatives(np.column_stack([states, np.full(len(states), point[-1])]))[0]
    return np.abs(rates / orbits.amplitudes).max(axis=1) * orbits.period(point)


def lingers(orbits: Cycles, point: Array) -> bool:
    """Whether the orbit all but stops somewhere, as it does beside an equilibrium."""
    return bool(_speeds(orbits, point).min() < 0.05)


def ending(orbits: Cycles, last: PathPoint, scale: float, counters: WorkCounters) -> Ending | None:
    """None if neither is borne out. `scale` is the parameter's."""
    slowest = np.append(orbits.states(last.point)[_speeds(orbits, last.point).argmin()], last.parameter)
    drift, corrector = float(last.tangent[-1] / last.tangent[-2]), Corrector(orbits.flow, counters)
    for find in (_saddle, _fold) if abs(drift) < NEARLY_THERE * scale else ():
        with suppress(Rejected, OutsideDomain):
            found = find(corrector, orbits, slowest, drift, orbits.period(last.point), scale)
            if found and np.abs((found.point - slowest)[:-1] / orbits.amplitudes).max() < CLOSE:
                return found
    return None


def _saddle(
    corrector: Corrector, orbits: Cycles, slowest: Array, drift: float, period: float, scale: float
) -> Ending | None:
    """The parameter nears its limit as exp(−κT), where κ is the saddle's slowest rate. `drift` is dλ/d log T."""
    flow = orbits.flow
    fixed, metric = hold_parameter(flow), natural_metric(flow, slowest, scale)
    saddle = corrector.converge(slowest, fixed, metric, 1.0, True).point
    rates = flow.eigenvalues(saddle)
    leading = rates[np.abs(rates.real).argmin()]
    if not (rates.real.max() > 0 > rates.real.min() and abs(leading.real) * period > DWELLS):
        return None
    saddle[-1] += (drift / period / (abs(leading.real) + 1j * abs(leading.imag))).real
    return Ending("homoclinic", corrector.converge(saddle, fixed, metric, 1.0, True).point)


def _fold(
    corrector: Corrector, orbits: Cycles, slowest: Array, drift: float, period: float, scale: float
) -> Ending | None:
    """The parameter nears the fold's as 1/T², so half the `drift` is left. The equilibria are followed through it."""
    flow = orbits.flow
    matrix, metric = flow.linearize(slowest).matrix, natural_metric(flow, slowest, scale)
    assert isinstance(matrix, General)
    along = np.append(matrix.null_vectors(1, flow.scales)[:, 0], 0)
    along *= CLOSE / np.abs(along[:-1] / orbits.amplitudes).max()
    first = corrector.correct(slowest - along, metric.squares * along, metric, 1.0, None, True)[0]
    branch = TracedBranch(corrector, [first])
    span = first.parameter - scale, first.parameter + scale
    record(branch, continue_path(corrector, first, metric.norm(along)), Limits(span, stop_after=1))
    for fold in branch.points.values():
        if fold.kind == "limit" and 0.2 < (fold.sample.parameter - slowest[-1]) / drift < 1:
            return Ending("snic", fold.sample.point)
    return None
