"""Newton's method on a plane across the path, and the tangent and stability of what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.images import Subspace
from pathfollow.continuation.core.line_search import downhill, searched
from pathfollow.continuation.core.linearization import Iterate, Linearization, OutsideDomain
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.spectrum import Spectrum
from pathfollow.continuation.core.system import System
from pathfollow.linalg.bordered import Bordered
from pathfollow.linalg.factorization import Factorization
from pathfollow.linalg.work import LinearWork

MAX_ITERATIONS, MAX_SEARCHED_ITERATIONS = 9, 16
# Distances in the path's metric.
TOLERANCE = 1e-9  # the error left in an ordinary sample
PRECISE_TOLERANCE = 1e-10  # the last correction of a sample that a critical point is located from
EXACT = 1e-14
SEARCHED_TOLERANCE = 1e-6  # the last correction where there is a history, whose steps err by far more
CYCLING = 3  # iterations, after which each update is searched along more carefully
FLAT = 0.6, 0.1  # the slope that a search leaves, before and after that
ROUGH = 5.0  # times the usual largest correction: there, a path may kink sharply within a step
NOISE_LIMIT = 1e-7  # corrections that stop shrinking below this are round-off
FRESH = 1e-3  # the last correction, against the largest correction, if its matrix is to serve for the tangent
REUSE = 0.02  # a costly factorisation is kept within this share of the largest correction
SLOW = 0.15  # unless the corrections shrink by less than this factor
TANGENT_SETTLED = 1e-6  # a refinement that changes a tangent by less is the last
UNSETTLED = 1e-2  # and by more, shows that the factorisation is too stale
NEAR_CRITICAL = 0.05  # a margin that fell by this factor in one step is worth computing precisely
UNCHANGED = 1e-12  # a relative change that is round-off
NOISE_SHARE = 0.1  # of the largest correction: round-off must stay well inside it
NEAR_ARC = 0.1  # of an arc's length: a state farther from it is on another path
ALONG_ARC = 0.3  # radians: and so is one whose tangent is turned by more


class Rejected(Exception):
    """No trustworthy equilibrium lies where one was sought."""

    def __init__(self, outside_domain: bool = False) -> None:
        self.outside_domain = outside_domain


@dataclass
class WorkCounters(LinearWork):
    """The work of one analysis. `on_step` hears of each step, to show progress."""

    steps: int = 0
    on_step: Callable[[int, float], None] | None = None
    reusing: bool = True
    """False once a kept factorisation has led astray, as it does in a very slender structure. Each branch resets it."""
    kept: "Converged | None" = field(default=None, repr=False, compare=False)
    """The end of the last step, if its factorisation was costly and lasts."""

    def count_step(self, parameter: float) -> None:
        self.steps += 1
        if self.on_step:
            self.on_step(self.steps, parameter)


@dataclass(frozen=True)
class Converged:
    system: System
    point: Array
    linearization: Linearization
    factorization: Factorization
    bordered: Bordered
    iterations: int
    stale: bool
    """The factorisation is that of a nearby point."""
    drift: float = 0.0
    """At most this far from that point."""

    @property
    def worth_keeping(self) -> bool:
        return self.factorization.costly and self.factorization.lasts


@dataclass(frozen=True)
class Probe:
    """An interpolated state, which may be no equilibrium. `count` is the number of its factorisation."""

    sample: PathPoint
    linearization: Linearization
    factorization: Factorization
    count: int


@dataclass(frozen=True)
class Corrector:
    """`floor` is the margin below which a mode counts as neutral.

    `subspace` keeps a branch within its own symmetry, which round-off would break.
    """

    system: System
    counters: WorkCounters
    floor: float = 0.0
    subspace: Subspace | None = None
    judges: bool = True
    """False where stability is known already. A sample then keeps the spectrum of the one near it."""

    def symmetrised(self, increment: Array) -> Array:
        return increment if self.subspace is None else self.subspace.increments @ increment

    def linearize(self, point: Array) -> Linearization:
        try:
            linearization = self.system.linearize(point)
        except OutsideDomain:
            raise Rejected(outside_domain=True) from None
        if not math.isfinite(
            (linearization.residual + linearization.parameter_derivative).sum()
            + linearization.matrix.values.sum()
        ):
            raise Rejected(outside_domain=True)
        return linearization

    def iterate(self, kept: Linearization, point: Array) -> Iterate:
        found = kept.iterate(point) or self.linearize(point)
        if not math.isfinite(found.residual.sum()):
            raise Rejected(outside_domain=True)
        return found

    def factorize(self, point: Array) -> tuple[Linearization, Factorization]:
        linearization = self.linearize(point)
        try:
            return linearization, self.counters.factorize(linearization.matrix)
        except np.linalg.LinAlgError:
            raise Rejected from None

    def converge(
        self,
        point: Array,
        normal: Array,
        metric: Metric,
        max_correction: float,
        precise: bool,
        since: Converged | None = None,
    ) -> Converged:
        """Solve F(u, λ) = 0 by Newton's method, with each update held to normal · update = 0.

        Parameters
        ----------
        point, normal : ndarray
            The predicted point, and the normal of the arc-length constraint. The entry for λ is last.
        metric, max_correction : Metric, float
            The norm of an update, and the sum of those norms beyond which `Rejected` is raised.
        precise : bool
            Use the tighter tolerance that locating a critical point needs.
        since : Converged, optional
            An earlier solution, whose factorisation serves again if it was costly and lies close enough.
        """
        if self.system.history:
            return self._converge_with_search(point, normal, metric, max_correction)
        point = point if self.subspace is None else self.subspace.points @ point
        # The factorisation is kept while the point has moved from it, by `stale`, less than `keep`.
        last, travelled, stale, keep, iterations = math.inf, 0.0, math.inf, 0.0, 0
        iterate: Iterate
        if since and since.worth_keeping and self.counters.reusing:
            linearization, factorization = since.linearization, since.factorization
            bordered, keep = since.bordered.with_rows(normal[None]), REUSE * max_correction
            stale = since.drift + metric.norm(self.system.difference(point, since.point))
        for iteration in range(1, 2 * MAX_ITERATIONS + 1):
            if stale >= keep:
                if (iterations := iterations + 1) > MAX_ITERATIONS:
                    break
                (linearization, factorization), stale = self.factorize(point), 0.0
                keep = REUSE * max_correction if factorization.costly and self.counters.reusing else 0.0
                bordered, iterate = bordered_by(linearization, factorization, normal), linearization
            else:
                iterate = self.iterate(linearization, point)
            increment = self.symmetrised(bordered.solve_one(-iterate.residual))
            size = metric.norm(increment)
            travelled += size
            if not travelled <= max_correction + EXACT:
                break
            before, point = point, iterate.advance(increment)
            if iteration == 1:
                # Strains and multipliers may have moved although the unknowns that count did not.
                done = size < EXACT and np.allclose(before, point, rtol=UNCHANGED, atol=0)
            elif stale and size > SLOW * last and size > PRECISE_TOLERANCE:
                done, stale = False, math.inf
                self.counters.reusing &= size < last
            elif size > last / 2:
                done = size < min(NOISE_LIMIT, max(NOISE_SHARE * max_correction, PRECISE_TOLERANCE))
                if not done and iteration > 2:
                    break
            elif precise:
                done = size < min(PRECISE_TOLERANCE, FRESH * max_correction)
            else:
                done = size * size <= TOLERANCE * last and size < FRESH * max_correction
            if done:
                if moved := stale > (PRECISE_TOLERANCE if precise else FRESH * max_correction):
                    linearization = iterate if isinstance(iterate, Linearization) else self.linearize(point)
                    bordered = bordered.moved_to(
                        linearization.apply, linearization.parameter_derivative[:, None]
                    )
                effort = min(iteration, iterations + 1)
                return Converged(
                    self.system, point, linearization, factorization, bordered, effort, moved, stale + size
                )
            last, stale = size, stale + size
        raise Rejected

    def _converge_with_search(
        self, point: Array, normal: Array, metric: Metric, max_correction: float
    ) -> Converged:
        """For equations that are smooth only piecewise, on which whole updates may cycle for ever."""
        start, linearization = point, self.linearize(point)
        for iteration in range(1, MAX_SEARCHED_ITERATIONS + 1):
            try:
                factorization = self.counters.factorize(linearization.matrix)
            except np.linalg.LinAlgError:
                break
            bordered = bordered_by(linearization, factorization, normal)
            increment = bordered.solve_one(-linearization.residual)
            if (size := metric.norm(increment)) < min(SEARCHED_TOLERANCE, FRESH * max_correction) + EXACT:
                point = linearization.advance(increment)
                return Converged(self.system, point, linearization, factorization, bordered, iteration, False)
            if not size < math.inf:
                break
            if iteration >= CYCLING:
                increment = downhill(linearization, increment)
            longest, flat = min(ROUGH * max_correction / size, 1), FLAT[iteration >= CYCLING]
            linearization = searched(self.linearize, linearization, increment, longest, flat)
            if metric.norm(self.system.difference(linearization.point, start)) > ROUGH * max_correction:
                break
        raise Rejected

    def correct(
        self,
        point: Array,
        normal: Array,
        metric: Metric,
        max_correction: float,
        near: Spectrum | None,
        precise: bool,
        since: Converged | None = None,
    ) -> tuple[PathPoint, int]:
        """The sample near `point`, heading along `normal`, and the iterations that it took."""
        smooth = self.system.history is None
        precise = smooth and (precise or bool(near and near.neutral))
        found = self.converge(point, normal, metric, max_correction, precise, since)
        if found.worth_keeping and not precise:
            self.counters.kept = found
        if near and not self.judges:
            spectrum = near
        else:
            spectrum = self.system.stability.spectrum(found.linearization, found.factorization, near, precise)
        if smooth and not precise and near and spectrum.nearest < NEAR_CRITICAL * near.nearest:
            sample, _ = self.correct(found.point, normal, metric, max_correction, spectrum, True, found)
            return sample, found.iterations
        tangent = found.bordered.homogeneous()
        for _ in range(2 if precise else int(found.stale)):
            rough = tangent
            tangent = found.bordered.refine(tangent, np.zeros((len(tangent) - 1, 1)), np.ones((1, 1)))
            change = metric.norm((tangent - rough)[:, 0]) / (metric.norm(rough[:, 0]) or 1)
            if found.stale and change > UNSETTLED and not precise:
                self.counters.reusing = False
                sample, _ = self.correct(found.point, normal, metric, max_correction, spectrum, precise)
                return sample, found.iterations
            if change < TANGENT_SETTLED:
                break
        tangent = self.symmetrised(tangent)
        length = metric.norm(tangent[:, 0])
        if not 0 < length < math.inf:
            raise Rejected
        unit = tangent[:, 0] / length
        sample = PathPoint(
            found.point, unit, found.linearization.rate(unit), spectrum.above(self.floor, near), metric
        )
        return sample, found.iterations

    def correct_on_arc(self, arc: Arc, t: float) -> PathPoint:
        """The precise sample at `t`, which must lie close to the arc, and run along it."""
        # A neutral mode takes its sign from `near`, and must take it from behind.
        near = (arc.left if t < 0.5 or self.floor else arc.right).spectrum
        sample, _ = self.correct(arc.point(t), arc.normal, arc.metric, NEAR_ARC * arc.length, near, True)
        if not self.system.history and arc.metric.angle(sample.tangent, arc.tangent(t)) > ALONG_ARC:
            raise Rejected
        return sample

    def probe(self, arc: Arc, t: float, near: Spectrum, extra: int = 0) -> Probe:
        """The arc itself at `t`, uncorrected. At a bifurcation Newton would wander along the mode."""
        point = arc.point(t)
        linearization, factorization = self.factorize(point)
        spectrum = self.system.stability.spectrum(linearization, factorization, near, True, extra)
        sample = PathPoint(point, arc.tangent(t), arc.rate(t), spectrum, arc.metric)
        return Probe(sample, linearization, factorization, self.counters.factorizations)

    def factorization_at(self, probe: Probe) -> Factorization:
        current = probe.factorization.lasts or probe.count == self.counters.factorizations
        return probe.factorization if current else self.counters.factorize(probe.linearization.matrix)

    def bordered_at(self, probe: Probe, normal: Array) -> Bordered:
        return bordered_by(probe.linearization, self.factorization_at(probe), normal)


def bordered_by(linearization: Linearization, factorization: Factorization, normal: Array) -> Bordered:
    try:
        return Bordered(
            factorization, linearization.apply, linearization.parameter_derivative[:, None], normal[None]
        )
    except np.linalg.LinAlgError:  # an extended system shows only now that it is singular
        raise Rejected from None
