"""The first cycle of a family: beside a Hopf point, beside another family's critical point, or from a guess."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pathfollow.analysis.points.hopf import oscillation
from pathfollow.analysis.tracing.family import NEUTRAL, Junction, on_suitable_mesh
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.stepping.path import FIRST_STEP
from pathfollow.continuation.stepping.start import equilibrium_near, hold_parameter
from pathfollow.errors import SolveError
from pathfollow.linalg.general import General
from pathfollow.problems.attractor import Loop
from pathfollow.problems.cycles import Cycles, MapCycles
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.orbits import FEWEST_INTERVALS, ForcedOrbits, Orbits, node_times
from pathfollow.problems.search import RootSearch
from pathfollow.results.records.paths import Origin

FIRST_AMPLITUDE = 0.02  # of the natural scales
FIRST_OFFSET = (
    1e-5  # of the parameter's scale: the farthest that the first cycle may lie from its critical point
)
EVEN = 1e-5  # of its amplitudes: a cycle whose halves differ by less has gone round twice
MOST_ROUNDS = 40
GUESSED = 0.5  # the largest correction of a simulated cycle


class Start(NamedTuple):
    corrector: Corrector
    sample: PathPoint
    step: float = FIRST_STEP

    @property
    def cycles(self) -> Cycles:
        assert isinstance(self.corrector.system, Cycles)
        return self.corrector.system


def beside_hopf(flow: FlowProblem, hopf: Critical, counters: WorkCounters) -> Start:
    assert hopf.frequency
    centre, scale = hopf.sample.point, hopf.sample.metric.parameter_scale
    edges = np.linspace(0, 1, FEWEST_INTERVALS + 1)
    mode = oscillation(flow, centre, hopf.frequency).mode
    ellipse = np.outer(np.exp(2j * np.pi * node_times(edges)), mode / np.abs(mode / flow.scales).max()).real
    for amplitude in FIRST_AMPLITUDE * 0.3 ** np.arange(9):
        orbits = Orbits(flow, edges, centre[:-1] + amplitude * ellipse)
        point = np.append(orbits.reference, [np.log(2 * np.pi / hopf.frequency), centre[-1]])
        corrector, metric = Corrector(orbits, counters, NEUTRAL), orbits.metric(point, scale)
        with suppress(Rejected):
            sample = corrector.correct(
                point, metric.squares * np.append(ellipse, [0, 0]), metric, 0.3, None, False
            )[0]
            if abs(sample.parameter - centre[-1]) < FIRST_OFFSET * scale:
                return Start(corrector, sample)
    raise Rejected


def fixed_point_as_cycle(flow: FlowProblem, critical: Critical) -> tuple[Cycles, PathPoint]:
    cycles, point = MapCycles.through(flow, critical.sample.point[None, :-1], critical.sample.parameter)
    tangent = np.insert(critical.sample.tangent, -1, 0)
    return cycles, replace(critical.sample, point=point, tangent=tangent, rate=tangent)


def beside_junction(
    junction: Junction, scale: float, clearance: float, counters: WorkCounters
) -> Iterator[Start]:
    """On each branch that leaves it. `clearance` is the change of parameter to the next critical point.

    The way out is the direction, across the known tangent, in which the equations do not change.
    """
    assert junction.cycles and junction.sample
    cycles, point, tangent = junction.cycles, junction.sample.point, junction.sample.tangent
    if doubles := bool(junction.critical.frequency):
        cycles, point, carried = cycles.repeated(point, 2)
        tangent = carried(tangent)
    corrector, metric = Corrector(cycles, counters, NEUTRAL), cycles.metric(point, scale)
    here, sizes = cycles.linearize(point), np.append(cycles.scales, scale)
    across = metric.squares * tangent / metric.norm(tangent)
    whole = sparse.vstack(
        [
            sparse.hstack([here.matrix.whole, sparse.csc_array(here.parameter_derivative[:, None])]),
            sparse.csc_array(across[None]),
        ]
    )
    way = General(whole.tocsc()).null_vectors(1, sizes)[:, 0]
    way *= np.sign(
        np.append(cycles.moments(point + 1e-4 * way) - cycles.moments(point), way[-1]).sum() or 1
    ) / metric.norm(way)
    # The other way out of a doubling is the same cycle, half a period later.
    for sense in (1,) if doubles else (1, -1):
        # A state of rest has no amplitude to measure the first step by.
        for step in 0.03 * 0.3 ** np.arange(
            0 if np.ptp(cycles.states(point) / cycles.amplitudes, axis=0).max() > 0.01 else -4, 9
        ):
            with suppress(Rejected):
                sample = corrector.correct(
                    point + sense * step * way, metric.squares * sense * way, metric, 3 * step, None, True
                )[0]
                crosses = (
                    abs(sample.parameter_rate) > 0.1
                )  # its margin is then linear in the offset, and must stay clear of noise
                if abs(sample.parameter - point[-1]) < min(
                    (10 if crosses else 1) * FIRST_OFFSET * scale, clearance / 30
                ):
                    yield _once_round(Start(corrector, sample, step), scale)
                    break


def _once_round(start: Start, scale: float) -> Start:
    def rounds(cycles: Cycles, point: Array) -> int:
        most = MOST_ROUNDS if cycles.autonomous else cycles.covers
        return next((parts for parts in range(most, 1, -1) if cycles.unevenness(point, parts) < EVEN), 1)

    if (parts := rounds(start.cycles, start.sample.point)) > 1:
        cycles, point, carried = start.cycles.repeated(start.sample.point, 1 / parts)
        corrector, metric = Corrector(cycles, start.corrector.counters, NEUTRAL), cycles.metric(point, scale)
        normal = metric.squares * carried(start.sample.tangent)
        start = Start(corrector, corrector.correct(point, normal, metric, 0.02, None, True)[0], start.step)
    return start


def from_guess(loop: Loop, counters: WorkCounters, gradually: bool = False) -> Start | None:
    """The cycle near a guess, heading up the parameter. It may be reached `gradually`, from a poor one."""
    (cycles, point), scale = loop, loop.cycles.parameter_scale
    try:
        for _ in range(2 * isinstance(cycles, ForcedOrbits)):  # its mesh must suit the forcing from the first
            cycles, carried = cycles.remeshed(point)
            point = carried(point)
        corrector = Corrector(cycles, counters, NEUTRAL)
        point = equilibrium_near(corrector, point) if gradually else point
        sample = corrector.correct(
            point, hold_parameter(cycles), cycles.metric(point, scale), GUESSED, None, False
        )[0]
        if cycles.autonomous and cycles.swing(sample.point) < 0.1 * cycles.swing(point):
            return None
        corrector, sample = on_suitable_mesh(
            corrector, replace(sample, tangent=hold_parameter(cycles)), scale, 8, GUESSED
        )
        start = _once_round(Start(corrector, sample, FIRST_STEP / 10), scale)
        # Remeshing moves along the family a little.
        cycles, exact = start.cycles, np.append(start.sample.point[:-1], loop.point[-1])
        sample = start.corrector.correct(
            exact, hold_parameter(cycles), cycles.metric(exact, scale), GUESSED, None, False
        )[0]
    except (Rejected, SolveError):
        return None
    return start._replace(sample=sample) if cycles.roughness(sample.point).max() < 2 else None


def resumed(flow: FlowProblem, origin: Origin, point: Array, counters: WorkCounters) -> Start:
    """From a cycle of an earlier result. It is corrected across its family, since it may lie at a fold."""
    assert origin.edges is not None
    kind = MapCycles if flow.discrete else ForcedOrbits if flow.timed else Orbits
    cycles = kind(flow, origin.edges, point[:-2].reshape(-1, len(flow.names)), origin.covers)
    corrector, metric = Corrector(cycles, counters, NEUTRAL), cycles.metric(point, flow.parameter_scale)
    here, factorization = corrector.factorize(point)
    along = np.append(-factorization.solve(here.parameter_derivative), 1)
    along /= metric.norm(along)
    try:
        sample = corrector.correct(point, metric.squares * along, metric, GUESSED, None, False)[0]
        if sample.spectrum.nearest < 1e-4:  # so that the critical point is met again
            sample = corrector.correct(
                point - 1e-3 * along, metric.squares * along, metric, GUESSED, None, False
            )[0]
    except Rejected:
        raise SolveError("start: that is no cycle of this model. Use the model that was traced.") from None
    return Start(corrector, sample, FIRST_STEP / 10)


def at_rest(flow: FlowProblem, point: Array) -> Loop:
    """A guess of a forced response: that nothing moves."""
    period, count = flow.forcing_period(point[-1])[0], 5 * FEWEST_INTERVALS
    return Loop(
        *ForcedOrbits.through(flow, np.linspace(0, period, count), np.tile(point[:-1], (count, 1)), point[-1])
    )


def of_length(flow: FlowProblem, count: int, low: Array, high: Array) -> Iterator[Loop]:
    """A map's cycles of exactly that many iterations, that have a state in the box."""

    def iterates(points: Array) -> Iterator[tuple[Array, Array]]:
        slopes = np.eye(points.shape[1] - 1, points.shape[1])
        for _ in range(count):
            residuals, jacobians = flow.derivatives(points)
            points, slopes = (
                points - np.pad(residuals, ((0, 0), (0, 1))),
                slopes - jacobians[..., :-1] @ slopes,
            )
            yield points, slopes

    def miss(points: Array) -> tuple[Array, Array]:
        *_, (last, slopes) = iterates(points)
        return (last - points)[:, :-1], slopes - np.eye(*slopes.shape[1:])

    for root in RootSearch(miss, low, high).roots():
        states = np.array([points[0, :-1] for points, _ in iterates(root.point[None])])
        if not root.dimension and (np.abs((states[:-1] - states[-1]) / flow.scales).max(axis=1) > EVEN).all():
            yield Loop(*MapCycles.through(flow, states, low[-1]))
