"""A family of cycles as a branch of the diagram, with its critical points and marks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pathfollow.analysis.diagram.audit import audit
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.family import Family, Junction, cycles_of
from pathfollow.arrays import Array
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.events.targets import parameter_monitor, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.problems.cycles import EXTREMES, Cycles
from pathfollow.problems.problem import Monitored
from pathfollow.results.records.paths import Branch, Mark, Orbit, Origin, Point

DRAWN, PER_INTERVAL, MOST_DRAWN = 200, 6, 2000  # states of an orbit that are kept for drawing


def cycle_names(watch: Sequence[str]) -> list[str]:
    return [*watch, "period", *(f"{each}.{word}" for each in watch for word in EXTREMES)]


def joined_rows(segments: Sequence[TracedBranch], names: list[str]) -> tuple[list[list[float]], list[Array]]:
    """The named quantities at each state of a chain of segments, and their slopes at the ends of each step."""
    rows: list[list[float]] = []
    slopes: list[Array] = []
    for segment in segments:
        assert isinstance(segment.corrector.system, Monitored)
        monitor = segment.corrector.system.monitor(names)
        rows += monitor(np.array([sample.point for sample in segment.samples]))[bool(rows) :].tolist()
        slopes += list(read_arcs(monitor, segment.arcs())[..., 2:].mT) if len(segment.samples) > 1 else []
    return rows, slopes


class CycleBranchBuilder:
    """`new_id` gives a point its id, from its type."""

    def __init__(
        self,
        family: Family,
        number: int,
        watch: Sequence[str],
        junctions: Mapping[Critical, Junction],
        new_id: Callable[[str], str],
    ) -> None:
        self.family, self.number, self.watch, self.names = family, number, list(watch), cycle_names(watch)
        self._types = {
            point: junctions[point].type for segment in family.segments for point in segment.points.values()
        }
        self.ids = {point: new_id(kind) for point, kind in self._types.items()}
        self._end_id = new_id(family.ending.type) if family.ending else ""
        self._flow = cycles_of(family.segments[0]).flow
        self._floquet = {
            segment: [
                cycles_of(segment).floquet(cycles_of(segment).linearize(each.point))
                for each in segment.samples
            ]
            for segment in family.segments
        }

    def _values(self, cycles: Cycles, sample: PathPoint) -> dict[str, float]:
        return dict(zip(self.names, cycles.monitor(self.names)(sample.point[None])[0].tolist(), strict=True))

    def _orbit(self, cycles: Cycles, sample: PathPoint) -> Orbit:
        count = (
            cycles.count + 1
            if self._flow.discrete
            else int(np.clip(PER_INTERVAL * cycles.count, DRAWN, MOST_DRAWN))
        )
        times = np.interp(np.linspace(0, cycles.count, count), np.arange(cycles.count + 1), cycles.edges)
        values, multipliers = (
            cycles.course(self.watch)(sample.point, times),
            cycles.multipliers_at(sample.point),
        )
        return Orbit(
            sample.parameter,
            times * cycles.period(sample.point),
            dict(zip(self.watch, values.T, strict=True)),
            np.column_stack([multipliers.real, multipliers.imag]),
        )

    def _cycle(self, cycles: Cycles, sample: PathPoint) -> dict[str, Any]:
        """The fields that a point and a mark share. Its state is that at time zero."""
        return {
            "values": self._values(cycles, sample),
            "orbit": self._orbit(cycles, sample),
            "state": cycles.states(sample.point)[0],
            "_origin": Origin(cycles.parameter, 0, sample.point, cycles.edges, cycles.covers),
        }

    def _junction_row(self, junction: Junction, beside: list[float]) -> list[float]:
        """As a cycle of this family, which may go round the junction's own twice."""
        critical, column = junction.critical, 1 + len(self.watch)
        if junction.cycles and junction.sample:
            row = [critical.sample.parameter, *self._values(junction.cycles, junction.sample).values()]
            row[column] *= 2.0 ** round(np.log2(beside[column] / row[column]))
            return row
        at_rest = self._flow.monitor(self.watch)(critical.sample.point[None])[0]
        return [
            critical.sample.parameter,
            *at_rest,
            2 * np.pi / (critical.frequency or np.nan),
            *np.repeat(at_rest, 2),
        ]

    def branch(self, ids: Mapping[Critical, str]) -> Branch:
        family, segments = self.family, self.family.segments
        rows, slopes = joined_rows(segments, [self._flow.parameter, *self.names])
        states = [
            (segment, position)
            for segment in segments
            for position in range(segment is not segments[0], len(segment.samples))
        ]
        if family.origin:
            rows.insert(0, self._junction_row(family.origin, rows[0]))
            slopes.insert(0, np.tile(np.subtract(rows[1], rows[0]), (2, 1)))
        points = [(0, ids[family.origin.critical])] if family.origin else []
        points += [
            (n, ids[segment.points[k]])
            for n, (segment, k) in enumerate(states, len(points))
            if k in segment.points
        ]
        if family.arrival:
            points.append((len(rows), ids[family.arrival.critical]))
            rows.append(self._junction_row(family.arrival, rows[-1]))
            slopes.append(np.tile(np.subtract(rows[-1], rows[-2]), (2, 1)))
        points += [(len(rows) - 1, self._end_id)] * bool(family.ending)
        states = states[:1] * bool(family.origin) + states + states[-1:] * bool(family.arrival)
        # Where the family shrinks away again, its largest orbit tells more than its last.
        shown = (
            max(segments, key=lambda each: cycles_of(each).amplitudes.max())
            if family.end == "hopf"
            else segments[-1]
        )
        table = np.array(rows)
        return Branch(
            id=self.number,
            origin=ids[family.origin.critical] if family.origin else None,
            end=family.end,
            parameter=table[:, 0],
            unstable=np.array([segment.samples[k].unstable for segment, k in states]),
            values=dict(zip(self.names, table[:, 1:].T, strict=True)),
            points=points,
            slopes=np.array(slopes).reshape(-1, 2, table.shape[1]),
            disconnected=family.disconnected or None,
            periodic=True,
            states=np.array([segment.samples[k].point[: len(self._flow.names)] for segment, k in states]),
            largest_multiplier=np.array(
                [np.abs(self._floquet[segment][k].multipliers).max() for segment, k in states]
            ),
            orbit=self._orbit(cycles_of(shown), shown.samples[-1]),
            **self._iterates(states) if self._flow.discrete else {},
        )

    def _iterates(self, states: list[tuple[TracedBranch, int]]) -> dict[str, Any]:
        """A map's diagram shows every state of a cycle."""
        family = self.family
        cycles = cycles_of(family.segments[0])
        points = [segment.samples[k].point for segment, k in states]
        values = np.array([cycles.course(self.watch)(point, cycles.edges[:-1]) for point in points])
        return {"iterates": dict(zip(self.watch, np.moveaxis(values, -1, 0), strict=True))}

    def audit(self) -> list[str]:
        segments, name = self.family.segments, self._flow.parameter
        warnings = list(audit(segments, self.family.end, self.number, name))
        doubted = [
            sample.parameter
            for segment in segments
            for sample, floquet in zip(segment.samples, self._floquet[segment], strict=True)
            if not (floquet.checked and floquet.conditioned)
        ]
        if doubted:
            warnings.append(
                f"on branch {self.number} the orbits' stability is undecided from {name} = {min(doubted):g} to "
                f"{max(doubted):g}: they are too stiff for their multipliers to be computed. Use simulate there."
            )
        return warnings

    def points(self) -> list[Point]:
        points = [
            Point(
                id=self.ids[point],
                type=self._types[point],
                branch=self.number,
                parameter=point.sample.parameter,
                multiplicity=point.multiplicity,
                unstable_before=point.before,
                unstable_after=point.after,
                modes=[],
                **self._cycle(cycles_of(segment), point.sample),
            )
            for segment in self.family.segments
            for point in segment.points.values()
        ]
        if not (ending := self.family.ending):
            return points
        segment = self.family.segments[-1]
        last, at_rest = segment.samples[-1], self._flow.monitor(self.watch)(ending.point[None])[0].tolist()
        extremes = {name: x for name, x in self._values(cycles_of(segment), last).items() if name != "period"}
        end = Point(
            id=self._end_id,
            type=ending.type,
            branch=self.number,
            parameter=float(ending.point[-1]),
            values=extremes | dict(zip(self.watch, at_rest, strict=True)),
            multiplicity=1,
            unstable_before=last.unstable,
            unstable_after=last.unstable,
            modes=[],
            orbit=self._orbit(cycles_of(segment), last),
            state=ending.point[:-1],
            _origin=Origin(self._flow.parameter, 0, ending.point),
        )
        return [*points, end]

    def marks(self, name: str, target: float, shares_start: bool) -> list[Mark]:
        """If it `shares_start` with the branch before, a mark there is that one's."""
        found = []
        for segment in self.family.segments:
            cycles, own = cycles_of(segment), segment is self.family.segments[0] and not shares_start
            monitor = parameter_monitor if name == cycles.parameter else cycles.monitor([name])
            for mark in states_where(cycles, segment, monitor, target):
                back = self.family.end == "closed" and mark.sample is self.family.segments[-1].samples[-1]
                if (own or mark.sample is not segment.samples[0]) and not back:
                    sample = mark.sample
                    found.append(
                        Mark(
                            self.number,
                            sample.parameter,
                            unstable=sample.unstable,
                            **self._cycle(cycles, sample),
                        )
                    )
        return found
