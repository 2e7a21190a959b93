"""A family of periodic orbits as a branch of the diagram, with its critical points and marks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pathfollow.analysis.diagram.audit import audit
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.cycles import Family, orbits_of
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.events.targets import parameter_monitor, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.problems.orbits import EXTREMES, Orbits
from pathfollow.results.records.paths import Branch, Mark, Orbit, Point

DRAWN = 200  # states of an orbit that are kept for drawing


def cycle_kind(point: Critical) -> Any:
    if point.frequency:
        return "period-doubling" if point.frequency > np.pi - 1e-6 else "torus"
    return "cycle-fold" if point.kind == "limit" else "bifurcation"


class CycleBranchBuilder:
    """`name` gives a critical point its id, from its kind."""

    def __init__(self, family: Family, number: int, watch: Sequence[str], name: Callable[[str], str]) -> None:
        self.family, self.number, self.watch = family, number, list(watch)
        self.names = [*watch, "period", *(f"{each}.{word}" for each in watch for word in EXTREMES)]
        self.ids = {
            point: name(cycle_kind(point)) for segment in family.segments for point in segment.points.values()
        }
        self._floquet = {
            segment: [
                orbits_of(segment).floquet(orbits_of(segment).linearize(each.point))
                for each in segment.samples
            ]
            for segment in family.segments
        }

    def _values(self, segment: TracedBranch, sample: PathPoint) -> dict[str, float]:
        return dict(
            zip(
                self.names,
                orbits_of(segment).monitor(self.names)(sample.point[None])[0].tolist(),
                strict=True,
            )
        )

    def _orbit(self, segment: TracedBranch, sample: PathPoint) -> Orbit:
        orbits: Orbits = orbits_of(segment)
        times = np.interp(np.linspace(0, orbits.count, DRAWN), np.arange(orbits.count + 1), orbits.edges)
        states = np.column_stack([orbits.at(sample.point, times), np.full(DRAWN, sample.parameter)])
        multipliers = orbits.floquet(orbits.linearize(sample.point)).multipliers
        multipliers = multipliers[np.argsort(-np.abs(multipliers))]
        values = dict(zip(self.watch, orbits.flow.monitor(self.watch)(states).T, strict=True))
        return Orbit(
            sample.parameter,
            times * np.exp(sample.point[-2]),
            values,
            np.column_stack([multipliers.real, multipliers.imag]),
        )

    def branch(self, hopf_ids: dict[Critical, str]) -> Branch:
        family, flow = self.family, orbits_of(self.family.segments[0]).flow
        rows, slopes, unstable, multipliers, points = [], [], [], [], [(0, hopf_ids[family.origin])]

        def hopf_row(point: Critical) -> list[float]:
            at_rest = flow.monitor(self.watch)(point.sample.point[None])[0]
            return [
                point.sample.parameter,
                *at_rest,
                2 * np.pi / (point.frequency or np.nan),
                *np.repeat(at_rest, 2),
            ]

        rows.append(hopf_row(family.origin))
        for segment in family.segments:
            orbits, skipped = orbits_of(segment), int(segment is not family.segments[0])
            monitor = orbits.monitor([flow.parameter, *self.names])
            points += [
                (len(rows) + position - skipped, self.ids[point])
                for position, point in segment.points.items()
            ]
            rows += monitor(np.array([sample.point for sample in segment.samples]))[skipped:].tolist()
            unstable += [sample.unstable for sample in segment.samples[skipped:]]
            multipliers += [np.abs(each.multipliers).max() for each in self._floquet[segment][skipped:]]
            slopes += list(read_arcs(monitor, segment.arcs())[..., 2:].mT) if len(segment.samples) > 1 else []
        closed = family.arrival is not None
        if family.arrival:
            points.append((len(rows), hopf_ids[family.arrival]))
            rows.append(hopf_row(family.arrival))
        table = np.array(rows)
        straight = [np.tile(table[k + 1] - table[k], (2, 1)) for k in (0, -2)]
        # Where the family shrinks away again, its largest orbit tells more than its last.
        shown = (
            max(family.segments, key=lambda segment: orbits_of(segment).amplitudes.max())
            if family.end == "hopf"
            else family.segments[-1]
        )
        return Branch(
            id=self.number,
            origin=hopf_ids[family.origin],
            end=family.end,
            parameter=table[:, 0],
            unstable=np.array(unstable[:1] + unstable + unstable[-1:] * closed),
            values=dict(zip(self.names, table[:, 1:].T, strict=True)),
            points=points,
            slopes=np.array([straight[0], *slopes, *straight[1:] * closed]),
            periodic=True,
            largest_multiplier=np.array(multipliers[:1] + multipliers + multipliers[-1:] * closed),
            orbit=self._orbit(shown, shown.samples[-1]),
        )

    def audit(self) -> list[str]:
        segments = self.family.segments
        unfollowed = [
            f"the orbits that branch off at {id} are not followed."
            for point, id in self.ids.items()
            if cycle_kind(point) == "bifurcation"
        ]
        name = orbits_of(segments[0]).parameter
        warnings = [*audit(segments, self.family.end, self.number, name), *unfollowed]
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
        return [
            Point(
                id=self.ids[point],
                type=cycle_kind(point),
                branch=self.number,
                parameter=point.sample.parameter,
                values=self._values(segment, point.sample),
                multiplicity=point.multiplicity,
                unstable_before=point.before,
                unstable_after=point.after,
                modes=[],
                orbit=self._orbit(segment, point.sample),
            )
            for segment in self.family.segments
            for point in segment.points.values()
        ]

    def marks(self, name: str, target: float) -> list[Mark]:
        found = []
        for segment in self.family.segments:
            orbits = orbits_of(segment)
            monitor = parameter_monitor if name == orbits.parameter else orbits.monitor([name])
            for mark in states_where(orbits, segment, monitor, target):
                if segment is self.family.segments[0] or mark.sample is not segment.samples[0]:
                    plain = Mark(
                        self.number,
                        mark.sample.parameter,
                        self._values(segment, mark.sample),
                        mark.sample.unstable,
                    )
                    found.append(replace(plain, orbit=self._orbit(segment, mark.sample)))
        return found
