"""The passes out of a stable state, found by pushing it.

A probing force grows from nothing, passes its peak, and falls to nothing again at the next equilibrium. That is a Newton
trajectory, and what a laboratory does with a poker. The engine follows it, so it needs only sparse matrices.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.derived import Homotopy
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.spectrum import Spectrum
from pathfollow.continuation.core.stability import Stability, Unjudged
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.descent import descend
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.continuation.stepping.start import first_sample, hold_parameter
from pathfollow.errors import SolveError
from pathfollow.problems.problem import Problem
from pathfollow.results.records.ends import End

MODES, MIXTURES, POKES = 4, 6, 4
LARGE = 3000  # unknowns, above which half as many probes are made
UNEVEN = 0.05  # of a probe: a part that has no symmetry, so that no probe keeps to a ridge
HIGHEST = 6.0  # times the lowest pass so far: a probe that climbs higher is given up
MOST_STEPS = 150
FARTHEST, FAR_MOVE = 30.0, 2.5  # natural scales; and a structure's size
SAME, OFF_SADDLE = 1e-5, 0.03  # of the way to the saddle
SAME_HEIGHT = 1e-6


@dataclass(eq=False)
class Saddle:
    """An equilibrium with one unstable mode, that so many probes have `reached`.

    `ways` are the falls to either side, the one that returns first; None until they have been followed, or if none returns.
    """

    point: Array
    height: float
    spectrum: Spectrum
    reached: int = 1
    tried: bool = False
    ways: tuple[list[Array], list[Array]] | None = None
    beyond: Array | None = None


class _Probed(Homotopy):
    """Its own critical points do not matter."""

    locates = False

    @property
    def stability(self) -> Stability:
        return Unjudged(self.scales)


@dataclass
class PassSearch:
    problem: Problem
    state: Array
    counters: WorkCounters
    saddles: list[Saddle] = field(default_factory=list)
    probes: int = 0
    lost: int = 0
    """The probes that could not be followed."""
    interrupted: bool = False

    def __post_init__(self) -> None:
        self._corrector, self._energy = (
            Corrector(self.problem, self.counters),
            self.problem.energy(self.state),
        )

    @property
    def lowest(self) -> Saddle | None:
        """Of those from which one side falls back to the state."""
        for saddle in sorted(self.saddles, key=lambda each: each.height):
            if not saddle.tried:
                self._fall_from(saddle)
            if saddle.ways:
                return saddle
        return None

    def run(self) -> "PassSearch":
        try:
            for force in self._forces():
                self.probes += 1
                self._probe(self.state, force, 2)
        except KeyboardInterrupt:
            self.interrupted = True
        return self

    def _spectrum(self, point: Array) -> Spectrum:
        return self.problem.stability.spectrum(*self._corrector.factorize(point), None, True, MODES)

    def _forces(self) -> Iterator[Array]:
        """The load itself, the softest modes, mixtures of those, and pokes where they move most; each both ways."""
        scales, generator = self.problem.scales, np.random.default_rng(0)
        spectrum, share = self._spectrum(self.state), 2 if len(scales) > LARGE else 1
        modes = spectrum.modes / scales[:, None]
        shapes = list(modes.T[: MODES // share])
        if modes.shape[1] > 1:
            shapes += list(generator.normal(size=(MIXTURES // share, modes.shape[1])) @ modes.T)
            reach = np.abs(modes * self.problem.pushed[:, None])
            shapes += [
                np.eye(1, len(scales), index)[0]
                for index in list(dict.fromkeys(reach.argmax(axis=0).tolist()))[: POKES // share]
            ]
        if (
            load := self._corrector.linearize(self.state).parameter_derivative * self.problem.lengths
        ).any() and len(shapes) > 1:
            shapes.insert(0, -load)
        for shape in shapes:
            stray = modes @ generator.normal(size=modes.shape[1])
            shape = shape / np.linalg.norm(shape) + UNEVEN * min(
                1, abs(shape @ modes).max() / np.linalg.norm(shape)
            ) * stray / np.linalg.norm(stray)
            yield from (shape / scales, -shape / scales)

    def _probe(self, start: Array, force: Array, retries: int) -> None:
        """From an equilibrium with more unstable modes than one, a push along the second leads down to one with fewer."""
        if (end := self._next_equilibrium(start, force)) is None:
            return
        height = self.problem.energy(end) - self._energy
        for known in self.saddles:
            if abs(known.height - height) < SAME_HEIGHT * abs(height) and (
                known.ways or self._is_at(known.point, end, end)
            ):
                known.reached += 1
                return
        spectrum = self._spectrum(end)
        if spectrum.unstable == 1 and height > 0:
            self.saddles.append(Saddle(end, height, spectrum))
        elif spectrum.unstable > 1 and retries:
            mode = (
                spectrum.modes[:, max(int(np.count_nonzero(spectrum.stability_margins < 0)) - 1, 0)]
                / self.problem.scales**2
            )
            for sign in (1, -1):
                self._probe(end, sign * mode, retries - 1)

    def _next_equilibrium(self, start: Array, force: Array) -> Array | None:
        problem, parameter, lowest = self.problem, start[-1], self.lowest
        force = force / np.abs(self._corrector.factorize(start)[1].solve(force) / problem.scales).max()
        # The homotopy's force is (1 − τ) times the one that it is given, so here τ starts from 1.
        point = np.append(start[:-1], 1.0)
        try:
            first = first_sample(
                Corrector(Homotopy(problem, -force, parameter), self.counters), point, np.inf, 1
            )
            size = first.metric.parameter_scale  # so that τ is of the order of 1, and keeps its digits
            probed = _Probed(problem, -size * force, parameter)
            first = _rescaled(first, size)
        except SolveError:
            self.lost += 1
            return None
        branch = TracedBranch(Corrector(probed, self.counters), [first])
        ceiling = self._energy + HIGHEST * lowest.height if lowest and start is self.state else np.inf
        limits = _ProbeLimits((1.0, np.inf), problem=problem, parameter=parameter, ceiling=ceiling)
        record(branch, continue_path(branch.corrector, first), limits)
        if branch.end == "interrupted":
            raise KeyboardInterrupt
        self.lost += branch.end in ("stalled", "steps", "failed")
        if branch.end != "range" or len(branch.samples) < 3:
            return None
        end = np.append(branch.samples[-1].point[:-1], parameter)
        with suppress(Rejected):
            return self._corrector.converge(end, hold_parameter(problem), self._metric(end), 0.01, True).point
        return None

    def _metric(self, point: Array) -> Metric:
        """The way from the state to the point is about 1 long."""
        extent = np.abs(self.problem.difference(point, self.state))
        extent[-1] = self.problem.parameter_scale
        return Metric(self.problem.scales, self.state, extent)

    def _is_at(self, point: Array, other: Array, saddle: Array) -> bool:
        return self._metric(saddle).norm(self.problem.difference(point, other)) < SAME

    def _fall_from(self, saddle: Saddle) -> None:
        saddle.tried, metric = True, self._metric(saddle.point)
        margins = saddle.spectrum.stability_margins
        if not margins[0] < 0:
            return
        mode = np.append(saddle.spectrum.modes[:, 0], 0)
        mode *= OFF_SADDLE / metric.norm(mode)
        falls: dict[bool, tuple[list[Array], Array | None]] = {}
        for sign in (-1, 1):
            way: list[Array] = []
            pushed = self._corrector.linearize(saddle.point).advance(sign * mode)
            end = descend(self._corrector, pushed, metric, -3 * margins[0], FARTHEST, way)
            returns = end is not None and self._is_at(end, self.state, saddle.point)
            falls[returns] = way if end is None else [*way, end], end
        if len(falls) == 2:
            saddle.ways, saddle.beyond = (falls[True][0], falls[False][0]), falls[False][1]


def _rescaled(sample: PathPoint, size: float) -> PathPoint:
    def shrunk(vector: Array) -> Array:
        return np.append(vector[:-1], vector[-1] / size)

    metric = Metric(sample.metric.scales, sample.point, shrunk(sample.metric.extent))
    return replace(sample, tangent=shrunk(sample.tangent), rate=shrunk(sample.rate), metric=metric)


@dataclass(kw_only=True)
class _ProbeLimits(Limits):
    problem: Problem
    parameter: float
    ceiling: float

    def reached(self, branch: TracedBranch) -> End | None:
        last = branch.samples[-1]
        point = np.append(last.point[:-1], self.parameter)
        far = (last.metric.extent[:-1] > FARTHEST * self.problem.scales).any() or self.problem.deformation(
            point
        )[0] > FAR_MOVE
        if far or self.problem.energy(point) > self.ceiling:
            return "far"
        return "steps" if len(branch.samples) > MOST_STEPS else None
