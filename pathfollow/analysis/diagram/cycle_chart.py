"""A family of periodic orbits as a branch of the diagram, with its critical points and marks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pathfollow.analysis.diagram.audit import audit
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.cycles import Family, orbits_of
from pathfollow.continuation.core.stations import Critical, Sample
from pathfollow.continuation.events.targets import parameter_gauge, read_arcs
from pathfollow.continuation.stepping.track import Track
from pathfollow.problems.orbits import EXTREMES, Orbits
from pathfollow.results.records.paths import Branch, Mark, Orbit, Point

DRAWN = 200  # states of an orbit that are kept for drawing


def cycle_kind(point: Critical) -> Any:
    if point.frequency:
        return "period-doubling" if point.frequency > np.pi - 1e-6 else "torus"
    return "cycle-fold" if point.kind == "limit" else "bifurcation"


class CycleChart:
    """`name` gives a critical point its id, from its kind."""

    def __init__(self, family: Family, number: int, watch: Sequence[str], name: Callable[[str], str]) -> None:
        self.family, self.number, self.watch = family, number, list(watch)
        self.names = [*watch, "period", *(f"{each}.{word}" for each in watch for word in EXTREMES)]
        self.ids = {point: name(cycle_kind(point)) for leg in family.legs for point in leg.points.values()}
        self._floquet = {
            leg: [orbits_of(leg).floquet(orbits_of(leg).linearize(each.point)) for each in leg.samples]
            for leg in family.legs
        }

    def _values(self, leg: Track, sample: Sample) -> dict[str, float]:
        return dict(
            zip(self.names, orbits_of(leg).gauge(self.names)(sample.point[None])[0].tolist(), strict=True)
        )

    def _orbit(self, leg: Track, sample: Sample) -> Orbit:
        orbits: Orbits = orbits_of(leg)
        times = np.interp(np.linspace(0, orbits.count, DRAWN), np.arange(orbits.count + 1), orbits.edges)
        states = np.column_stack([orbits.at(sample.point, times), np.full(DRAWN, sample.parameter)])
        multipliers = orbits.floquet(orbits.linearize(sample.point)).multipliers
        multipliers = multipliers[np.argsort(-np.abs(multipliers))]
        values = dict(zip(self.watch, orbits.flow.gauge(self.watch)(states).T, strict=True))
        return Orbit(
            sample.parameter,
            times * np.exp(sample.point[-2]),
            values,
            np.column_stack([multipliers.real, multipliers.imag]),
        )

    def branch(self, hopf_ids: dict[Critical, str]) -> Branch:
        family, flow = self.family, orbits_of(self.family.legs[0]).flow
        rows, slopes, unstable, multipliers, points = [], [], [], [], [(0, hopf_ids[family.origin])]

        def hopf_row(point: Critical) -> list[float]:
            at_rest = flow.gauge(self.watch)(point.sample.point[None])[0]
            return [
                point.sample.parameter,
                *at_rest,
                2 * np.pi / (point.frequency or np.nan),
                *np.repeat(at_rest, 2),
            ]

        rows.append(hopf_row(family.origin))
        for leg in family.legs:
            orbits, skipped = orbits_of(leg), int(leg is not family.legs[0])
            gauge = orbits.gauge([flow.parameter, *self.names])
            points += [
                (len(rows) + position - skipped, self.ids[point]) for position, point in leg.points.items()
            ]
            rows += gauge(np.array([sample.point for sample in leg.samples]))[skipped:].tolist()
            unstable += [sample.unstable for sample in leg.samples[skipped:]]
            multipliers += [np.abs(each.multipliers).max() for each in self._floquet[leg][skipped:]]
            slopes += list(read_arcs(gauge, leg.arcs())[..., 2:].mT) if len(leg.samples) > 1 else []
        closed = family.arrival is not None
        if family.arrival:
            points.append((len(rows), hopf_ids[family.arrival]))
            rows.append(hopf_row(family.arrival))
        table = np.array(rows)
        straight = [np.tile(table[k + 1] - table[k], (2, 1)) for k in (0, -2)]
        # Where the family shrinks away again, its largest orbit tells more than its last.
        shown = (
            max(family.legs, key=lambda leg: orbits_of(leg).amplitudes.max())
            if family.end == "hopf"
            else family.legs[-1]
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
        legs = self.family.legs
        unfollowed = [
            f"the orbits that branch off at {id} are not followed."
            for id in self.ids.values()
            if id.startswith("BP")
        ]
        name = orbits_of(legs[0]).parameter
        warnings = [*audit(legs, self.family.end, self.number, name), *unfollowed]
        doubted = [
            sample.parameter
            for leg in legs
            for sample, floquet in zip(leg.samples, self._floquet[leg], strict=True)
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
                values=self._values(leg, point.sample),
                multiplicity=point.multiplicity,
                unstable_before=point.before,
                unstable_after=point.after,
                modes=[],
                orbit=self._orbit(leg, point.sample),
            )
            for leg in self.family.legs
            for point in leg.points.values()
        ]

    def marks(self, name: str, target: float) -> list[Mark]:
        found = []
        for leg in self.family.legs:
            orbits = orbits_of(leg)
            gauge = parameter_gauge if name == orbits.parameter else orbits.gauge([name])
            for mark in states_where(orbits, leg, gauge, target):
                if leg is self.family.legs[0] or mark.sample is not leg.samples[0]:
                    plain = Mark(
                        self.number,
                        mark.sample.parameter,
                        self._values(leg, mark.sample),
                        mark.sample.unstable,
                    )
                    found.append(replace(plain, orbit=self._orbit(leg, mark.sample)))
        return found
