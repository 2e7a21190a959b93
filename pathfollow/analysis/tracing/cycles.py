"""Every family of cycles in a diagram: those from Hopf points, those that simulation finds, and their offspring."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from pathfollow.analysis.driver.settings import TraceSettings
from pathfollow.analysis.points.marks import state_at, states_where
from pathfollow.analysis.tracing import first_cycle
from pathfollow.analysis.tracing.family import Family, Junction, cycles_of, follow
from pathfollow.analysis.tracing.first_cycle import FIRST_AMPLITUDE, Start
from pathfollow.arrays import Array
from pathfollow.continuation.branching.explore import BranchGraph
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.events.targets import parameter_monitor
from pathfollow.continuation.stepping.branch import Limits, TracedBranch
from pathfollow.continuation.stepping.start import hold_parameter, natural_metric
from pathfollow.errors import InputError, SolveError
from pathfollow.problems.attractor import Rest, approaches
from pathfollow.problems.cycles import Cycles
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.multipliers import point_type
from pathfollow.results.records.ends import End

SETTLING, SEARCHING = 30_000, 1200  # steps of a simulation from the model's own start, and from any other
LEVELS = 6  # values of the parameter at which other cycles are sought
MOST_VARIABLES = 30  # in which cycles are sought unasked
SAME, AT_JUNCTION = 1e-4, 3e-3  # of a cycle's amplitudes
BESIDE = 0.01  # of the range
ATTRACTS = 1e-7  # the least margin of a cycle that a simulation can have found


class CycleExplorer:
    """`settled` is the family that the model's own start leads to, if it leads to one."""

    def __init__(
        self, flow: FlowProblem, settings: TraceSettings, counters: WorkCounters, given: Array | None
    ) -> None:
        """`given` is the point of the settings' start."""
        self.flow, self.settings, self.counters = flow, settings, counters
        self.families: list[Family] = []
        self.junctions: dict[Critical, Junction] = {}
        self.settled: Family | None = None
        self._origin, self._own = flow.guess.copy(), None
        self._budget, self._opened = settings.max_branches, set[Junction]()
        if given is not None and settings.start and settings.start.edges is not None:
            self._own = first_cycle.resumed(flow, settings.start, given, counters)
        elif flow.timed:
            self._own = self._first_response()
        elif settings.settle or settings.cycles:
            found = self._attractor(self._origin, SETTLING if settings.settle else 3 * SEARCHING)
            self._own = found if isinstance(found, Start) else None
            if settings.settle and found and not self._wanders(found):  # the equilibria are sought from there
                centre = (
                    found.state if isinstance(found, Rest) else found.cycles.moments(found.sample.point)[0]
                )
                flow.guess = np.append(centre, flow.guess[-1])

    @property
    def has_start(self) -> bool:
        return self._own is not None

    @cached_property
    def _sizes(self) -> Array:
        return self.flow.sizes_in_motion()

    def _attractor(self, point: Array, steps: int, backwards: bool = False) -> Start | Rest | None:
        flow, last = self.flow, None
        for guess in approaches(flow, point, self._sizes, steps, backwards):
            if isinstance(guess, Rest):
                last = guess
                if guess.settled and self._rests(np.append(guess.state, point[-1]), backwards):
                    break
            elif len(flow.names) <= MOST_VARIABLES and (
                start := first_cycle.from_guess(guess, self.counters)
            ):
                margins = start.sample.spectrum.stability_margins * (-1 if backwards else 1)
                if margins.min() > ATTRACTS and (start.cycles.count > 1 or not flow.discrete):
                    return start
        return last

    def _wanders(self, found: Start | Rest) -> bool:
        """The mean of a chaotic motion is no better a guess of an equilibrium than the owner's own start."""
        return (
            isinstance(found, Rest)
            and not found.settled
            and len(self.flow.names) <= MOST_VARIABLES
            and not self._rests(np.append(found.state, self._origin[-1]), False)
        )

    def _rests(self, point: Array, backwards: bool) -> bool:
        """A motion is slow beside an unstable equilibrium too."""
        flow, corrector = self.flow, Corrector(self.flow, self.counters)
        with suppress(Rejected):
            sample = corrector.correct(
                point, hold_parameter(flow), natural_metric(flow, point), 3e-3, None, False
            )[0]
            return backwards or not sample.unstable
        return False

    def _first_response(self) -> Start:
        flow, span = self.flow, self.settings.span
        if flow.discrete:
            raise InputError(
                "the map depends on t, so it has no fixed points. Make t a variable, or use simulate."
            )
        ends = [flow.guess[-1], *filter(np.isfinite, span)]
        if not all(0 < flow.forcing_period(end)[0] < np.inf for end in ends):
            raise InputError(
                f"trace.range: at one end the forcing has no finite period. Keep {flow.parameter} clear of that value."
            )
        jumps = [flow.forcing_jumps(end) for end in ends]
        if any(len(each) != len(jumps[0]) or np.abs(each - jumps[0]).max(initial=0) > 1e-9 for each in jumps):
            raise InputError(
                f"{flow.parameter} moves the moments within a period at which the forcing jumps, and that cannot be traced. "
                "Smooth each jump with tanh."
            )
        found = self._response_at(self._origin)
        if np.isfinite(span).all() and not (
            found and found.sample.spectrum.nearest > ATTRACTS
        ):  # as with no linear spring
            beside = self._origin[-1] + BESIDE * (span[1] - span[0]) * (
                1 if self._origin[-1] < np.mean(span) else -1
            )
            if found := self._response_at(np.append(self._origin[:-1], beside)):
                flow.warnings.append(
                    f"the start has no regular response, so the trace starts at {flow.parameter} = {beside:g}."
                )
        if not found:
            raise SolveError(
                "no periodic response was found, by simulation or from the starting values. "
                f"Start at another value of {flow.parameter}, where the motion is regular."
            )
        return found

    def _response_at(self, point: Array) -> Start | None:
        found = None if self.flow.keeps_volume else self._attractor(point, SETTLING // 3)
        if isinstance(found, Start):
            return found
        return first_cycle.from_guess(first_cycle.at_rest(self.flow, point), self.counters, gradually=True)

    def explore(self, graph: BranchGraph, limits: Limits) -> None:
        """What it does not follow is listed in the graph."""
        self._graph, self._limits, flow = graph, limits, self.flow
        for point, branch in graph.points.items():
            if point.kind == "hopf" and not flow.discrete:
                self.junctions[point] = Junction(point, "hopf", 0)
            elif point.kind == "hopf":
                cycle = first_cycle.fixed_point_as_cycle(flow, point)
                self.junctions[point] = Junction(point, point_type(point, "limit"), branch.generation, *cycle)
        if flow.timed and self._own:
            self.settled = self._from_start(self._own, self.settings.directions)
        for junction in list(self.junctions.values()) if self.settings.cycles and not flow.discrete else ():
            if junction.type == "hopf" and not (graph.interrupted or self._arrivals(junction)):
                self._from_hopf(junction)
        self._branch_out()
        if self._own and not flow.timed:
            self.settled = self._holder(self._own) or self._from_start(self._own, self.settings.directions)
            self._branch_out()
        for start in self._search():
            if self._budget > 0 and not graph.interrupted and not self._holder(start):
                self._budget -= 1
                self._from_start(start, (1, -1), disconnected=True)
                self._branch_out()

    def _search(self) -> Iterator[Start]:
        """From the model's start and from one far off, at values across the range."""
        flow, span, generator = self.flow, self.settings.span, np.random.default_rng(0)
        across: Array | list[float] = (
            span[0] + (np.arange(LEVELS) + 0.47) / LEVELS * (span[1] - span[0])
            if np.isfinite(span).all()
            else []
        )
        levels, size = [self._origin[-1], *across], len(flow.names)
        if flow.iterations > 1:
            reach = np.append(4 * np.maximum(flow.scales, np.abs(self._origin[:-1])), 0)
            for centre in (
                np.append(self._origin[:-1], level) for level in [*levels, *filter(np.isfinite, span)]
            ):
                loops = first_cycle.of_length(flow, flow.iterations, centre - reach, centre + reach)
                yield from filter(None, (first_cycle.from_guess(loop, self.counters) for loop in loops))
        if (
            not self.settings.cycles
            or flow.keeps_volume
            or flow.has_events
            or size > MOST_VARIABLES
            or (size == 1 and not (flow.timed or flow.discrete))
        ):
            return
        planar = size == 2 and not (flow.timed or flow.discrete or flow.algebraic)
        for level in levels:
            push = generator.normal(size=size)
            push -= np.linalg.pinv(flow.totals * self._sizes) @ (flow.totals * self._sizes) @ push
            push *= self._sizes / np.abs(push).max()
            # In the plane an unstable cycle attracts, once time is reversed.
            for share, backwards in [(0.05, False), (2.0, False), *[(0.3, True)] * planar]:
                point = np.append(self._origin[:-1] + share * push, level)
                with suppress(SolveError):
                    if not self._graph.interrupted and isinstance(
                        found := self._attractor(point, SEARCHING, backwards), Start
                    ):
                        yield found

    def _from_hopf(self, junction: Junction) -> None:
        try:
            start = first_cycle.beside_hopf(self.flow, junction.critical, self.counters)
        except Rejected:
            self._graph.unexplored[junction.critical] = "not-started"
            return
        scale = junction.critical.sample.metric.parameter_scale
        self._follow(Family(junction, scale, 1, smallest=start.cycles.swing(start.sample.point)), start)

    def _from_start(
        self, start: Start, directions: tuple[int, ...], disconnected: bool = False
    ) -> Family | None:
        count, span = len(self.families), self.settings.span
        for way in directions:
            if start.sample.parameter != span[way > 0] and not any(
                each.end == "closed" for each in self.families[count:]
            ):
                family = Family(None, self.flow.parameter_scale, disconnected=disconnected)
                self._follow(
                    family, start._replace(sample=start.sample if way > 0 else start.sample.reversed())
                )
        return self.families[count] if self.families[count:] else None

    def _branch_out(self) -> None:
        """The junctions grow in number as this goes on, so each generation comes before the next."""
        while waiting := [each for each in self.junctions.values() if each not in self._opened]:
            junction, unexplored = waiting[0], self._graph.unexplored
            self._opened.add(junction)
            critical = junction.critical
            if junction.type not in ("period-doubling", "bifurcation") or (
                critical.frequency and self._arrivals(junction)
            ):
                continue
            halves = junction.type == "period-doubling" and not critical.frequency
            if junction.generation - halves >= self.settings.depth:
                unexplored[critical] = "depth"
            elif self._graph.interrupted or self._budget <= 0:
                unexplored[critical] = "interrupted" if self._graph.interrupted else "budget"
            else:
                self._leave(junction, junction.generation + (not halves))

    def _leave(self, junction: Junction, generation: int) -> None:
        critical = junction.critical
        scale = critical.sample.metric.parameter_scale
        gaps = [abs(other.sample.parameter - critical.sample.parameter) for other in self.junctions]
        clearance = min((gap for gap in gaps if gap > 1e-7 * scale), default=np.inf)
        starts = list(first_cycle.beside_junction(junction, scale, clearance, self.counters))
        if len(starts) < (1 if critical.frequency else 2) or abs(critical.after - critical.before) > 1:
            self._graph.unexplored[critical] = "incomplete" if starts else "not-started"
        for start in starts:
            if not (self._graph.interrupted or self._is_taken(junction, start)):
                self._budget -= 1
                self._follow(Family(junction, scale, generation), start)

    def _arrivals(self, junction: Junction) -> list[Family]:
        return [family for family in self.families if family.arrival is junction]

    def _is_taken(self, junction: Junction, start: Start) -> bool:
        """Whether a family has come in by this way out."""
        assert junction.cycles and junction.sample
        centre, amplitudes = junction.cycles.moments(junction.sample.point), junction.cycles.amplitudes
        origin, scale = junction.sample.parameter, junction.critical.sample.metric.parameter_scale

        def heading(cycles: Cycles, point: Array) -> Array:
            return np.append((cycles.moments(point) - centre) / amplitudes, (point[-1] - origin) / scale)

        way = heading(start.cycles, start.sample.point)
        for segment in (family.segments[-1] for family in self._arrivals(junction)):
            other = heading(cycles_of(segment), segment.samples[-1].point)
            periods = start.sample.point[-2] - segment.samples[-1].point[-2]
            if abs(periods) < 0.3 and way @ other > 0.7 * np.linalg.norm(way) * np.linalg.norm(other):
                return True
        return False

    def _follow(self, family: Family, start: Start) -> None:
        self.families.append(family)
        follow(family, *start, self._limits, list(self.settings.bounds), partial(self._arrives, family))
        segment = family.segments[-1]
        cycles, last = cycles_of(segment), segment.samples[-1]
        self._graph.interrupted |= family.end == "interrupted"
        if family.end == "hopf":
            family.arrival = self._hopf_beside(cycles, last.point, family.scale)
        for each in family.segments:
            for position in each.points:
                self._meet(family, each, position)

    def _meet(self, family: Family, segment: TracedBranch, position: int) -> Junction:
        """The junction at one of a family's critical points: a new one, or the one that it has run into."""
        critical, cycles = segment.points[position], cycles_of(segment)
        if critical in self.junctions:
            return self.junctions[critical]
        kind, point = point_type(critical, cycles.fold), critical.sample.point
        twice = not critical.frequency and cycles.unevenness(point) < AT_JUNCTION
        # With the mesh's error, a branch point that is met along its side branch may pass for a fold.
        wanted = "period-doubling" if twice else "bifurcation" if kind == cycles.fold else kind
        for other in self.junctions.values():
            if (
                other.type == wanted
                and other.cycles
                and other.sample
                and abs(other.sample.parameter - point[-1]) < SAME * family.scale
            ):
                longer = np.log(2) * (bool(other.critical.frequency) - bool(critical.frequency))
                own = any(other.critical in each.points.values() for each in family.segments)
                if not own and _are_alike(
                    cycles, point, other.cycles, other.sample.point, AT_JUNCTION, longer
                ):
                    return other
        self.junctions[critical] = Junction(
            critical, "period-doubling" if twice else kind, family.generation, cycles, critical.sample
        )
        return self.junctions[critical]

    def _arrives(self, family: Family, segment: TracedBranch) -> End | None:
        samples = segment.samples
        for position in [position for position in segment.points if position >= len(samples) - 2]:
            critical, junction = segment.points[position], self._meet(family, segment, position)
            known = junction.critical is not critical
            # Beyond a point where its halves become one, a family would only come back along itself.
            if known or (junction.type == "period-doubling" and not critical.frequency):
                segment.resample(samples[: position + 1 - known])
                if known:
                    del segment.points[position]
                    family.arrival = junction
                return "closed" if junction is family.origin else "joined"
        if rest := self._come_to_rest(family, segment):
            family.arrival = rest
            return "closed" if rest is family.origin else "joined"
        first = family.segments[0]
        start = first.samples[0]
        before, after = (
            np.sign(start.tangent[-1]) * (each.parameter - start.parameter) for each in samples[-2:]
        )
        if family.origin is None and before < 0 <= after:
            with suppress(Rejected):
                there = state_at(
                    segment, len(samples) - 2, before / (before - after), parameter_monitor, start.parameter
                ).sample
                if _are_alike(cycles_of(first), start.point, cycles_of(segment), there.point, SAME):
                    segment.resample([*samples[:-1], there])
                    return "closed"
        return None

    def _come_to_rest(self, family: Family, segment: TracedBranch) -> Junction | None:
        """A forced response dies away at a critical point of the state of rest, as a free one does at a Hopf point."""
        cycles, (before, last) = cycles_of(segment), segment.samples[-2:]
        swings = [
            np.ptp(cycles.states(each.point) / self.flow.scales, axis=0).max() for each in (last, before)
        ]
        if not (self.flow.timed and swings[0] < min(swings[1], 5 * cycles.least)):
            return None
        for other in self.junctions.values():
            if other.cycles and other.sample and other.type in ("period-doubling", "bifurcation"):
                near = abs(other.sample.parameter - last.parameter) < SAME * family.scale
                apart = (
                    np.abs(cycles.moments(last.point) - other.cycles.moments(other.sample.point))
                    / cycles.amplitudes
                )
                if near and apart.max() < 1:
                    return other
        return None

    def _holder(self, start: Start) -> Family | None:
        """The family that a cycle lies on, if it has been traced."""
        for family in self.families:
            for segment in family.segments:
                with suppress(Rejected):
                    cycles = cycles_of(segment)
                    if (cycles.autonomous or cycles.covers == start.cycles.covers) and any(
                        _are_alike(start.cycles, start.sample.point, cycles, mark.sample.point, SAME)
                        for mark in states_where(cycles, segment, parameter_monitor, start.sample.parameter)
                    ):
                        return family
        return None

    def _hopf_beside(self, orbits: Cycles, point: Array, scale: float) -> Junction | None:
        """The Hopf point that a tiny orbit surrounds, unless it is on a branch that was not traced."""
        centre, sizes = np.append(orbits.moments(point)[0], point[-1]), np.append(self.flow.scales, scale)
        gaps = {
            each: float(np.abs((each.critical.sample.point - centre) / sizes).max())
            for each in self.junctions.values()
            if each.type == "hopf"
        }
        return min(
            (each for each in gaps if gaps[each] < FIRST_AMPLITUDE), key=gaps.__getitem__, default=None
        )


def _are_alike(
    first: Cycles, point: Array, second: Cycles, other: Array, within: float, longer: float = 0.0
) -> bool:
    """Whether two cycles are the same but for their phase. The logarithm of the first's period is `longer` by so much."""
    apart = np.abs(first.moments(point) - second.moments(other)) / first.amplitudes
    return bool(apart.max() < within and abs(point[-2] - other[-2] - longer) < within)
