"""The whole diagram: the first path, then generation after generation of the branches that leave it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.switching import Exit, Exits, find_exits
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.images import critical_image, moves, sample_image
from pathfollow.continuation.core.stations import Critical, Gate, Graze, Sample
from pathfollow.continuation.core.system import Symmetry, System
from pathfollow.continuation.stepping.track import Limits, Track, departure, record
from pathfollow.continuation.stepping.walk import GROWTH, Station, walk
from pathfollow.results.records.ends import UNFINISHED, Unexplored

AHEAD = 0.7  # radians
SAME_POINT = 1e-6  # in the metric of the path that met the point second


@dataclass
class Network:
    """Everything traced. `points` maps each critical point, once, to the track that met it first."""

    tracks: list[Track] = field(default_factory=list)
    points: dict[Critical, Track] = field(default_factory=dict)
    exits: dict[Critical, Exits] = field(default_factory=dict)
    unexplored: dict[Critical, Unexplored] = field(default_factory=dict)
    interrupted: bool = False


class Explorer:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.network = Network()
        self._gates: list[Gate] = []
        self._paused: dict[Track, Iterator[Station]] = {}

    def follow_from(
        self,
        corrector: Corrector,
        starts: Sequence[Sequence[Sample]],
        disconnected: bool = False,
        pause: int | None = None,
    ) -> None:
        """Trace one path from each start: the samples that it begins with, the last heading onward.

        Each pauses once it has met `pause` critical points, until `resume` is called.
        """
        gates = [Gate(start[-1]) for start in starts]
        behind = [Gate(starts[0][-1].reversed())] if len(starts) == 1 else []
        self._gates += gates + behind
        for start, gate in zip(starts, gates, strict=True):
            if not gate.used and not self.network.interrupted:
                gate.used = True
                stations = walk(corrector, start[-1], stride=self.limits.stride, gates=self._gates)
                track = Track(corrector, list(start), disconnected=disconnected)
                self.network.tracks.append(track)
                self._record(track, stations, pause)

    def resume(self, pause: int | None = None) -> None:
        for track in list(self._paused):
            if not self.network.interrupted and len(track.points) < (pause or math.inf):
                self._record(track, self._paused.pop(track), pause)

    def branch_out(self, depth: int, budget: int) -> None:
        """Follow the branches that leave bifurcations, `budget` of them at most."""
        network = self.network
        try:
            for generation in range(depth):
                ways: list[tuple[Critical, Exit]] = []
                # All the ways out are found first, so that a branch knows where it may arrive.
                for point in self._waiting(generation):
                    if point not in network.exits and len(ways) < budget and not network.interrupted:
                        ways += [(point, way) for way in self._open(point).new]
                for point, way in ways:
                    if not way.gate.used and budget > 0 and not network.interrupted:
                        track = self._follow_exit(point, way)
                        budget -= 1 + self._copy(track, ways, budget - 1)
        except KeyboardInterrupt:
            network.interrupted = True
        network.unexplored.clear()
        for point, track in network.points.items():
            if point.kind == "bifurcation" and (
                reason := self._left_because(point, track.generation >= depth)
            ):
                network.unexplored[point] = reason

    def _left_because(self, point: Critical, too_deep: bool) -> Unexplored | None:
        exits = self.network.exits.get(point)
        if too_deep:
            return "depth"
        if not self.limits.branches_from(point, self.network.points[point]):
            return "later"
        if exits is None or not all(way.gate.used for way in exits.new):
            return "interrupted" if self.network.interrupted else "budget"
        if not exits.new:
            return "not-started"
        return None if exits.complete else "incomplete"

    def _waiting(self, generation: int) -> list[Critical]:
        met = self.network.points.items()
        return [
            point
            for point, track in met
            if track.generation == generation
            and point.kind == "bifurcation"
            and self.limits.branches_from(point, track)
        ]

    def _open(self, point: Critical) -> Exits:
        track = self.network.points[point]
        system, metric = track.corrector.system, point.sample.metric
        others = [other for other in (*track.points.values(), track.origin) if other and other is not point]
        gaps = [metric.norm(system.difference(other.sample.point, point.sample.point)) for other in others]
        exits = Exits()
        if not point.corner:
            exits = find_exits(track.corrector, point, min(gaps, default=math.inf), self._keeping(track))
        self.network.exits[point] = exits
        self._gates += [way.gate for way in (*exits.new, *exits.known)]
        return exits

    @staticmethod
    def _keeping(track: Track) -> list[Symmetry]:
        """The symmetries that leave every state of the track in place."""
        system, origin = track.corrector.system, track.samples[0].point
        if track.parent:
            candidates = Explorer._keeping(track.parent)
        else:
            candidates = [each for each in system.symmetries if not _moves_start(system, each, origin)]
        states = [track.samples[len(track.samples) * k // 3 - 1].point for k in (2, 3)]
        return [each for each in candidates if not any(moves(system, each, x, origin) for x in states)]

    def _follow_exit(self, point: Critical, way: Exit) -> Track:
        corrector, first = way.corrector, way.gate.sample
        step = first.metric.norm(corrector.system.difference(first.point, point.sample.point))
        return self._leave(point, way, walk(corrector, first, step, self.limits.stride, self._gates))

    def _opening(self, stations: Iterator[Station], track: Track) -> Iterator[Station]:
        """The stations. A branch may arrive at an earlier path's bifurcation, so one within a step's reach is opened."""
        system, network = track.corrector.system, self.network
        closed = [
            point
            for point, holder in network.points.items()
            if point.kind == "bifurcation"
            and holder.generation < track.generation
            and point not in network.exits
        ]
        for station in stations:
            last = track.samples[-1]
            yield station
            if isinstance(station, Sample) and closed and station.spectrum.nearest < last.spectrum.nearest:
                step = station.metric.norm(system.difference(station.point, last.point))
                for point in list(closed):
                    ahead = system.difference(point.sample.point, station.point)
                    if (
                        station.metric.norm(ahead) < 2 * GROWTH * step
                        and station.metric.angle(ahead, station.tangent) < AHEAD
                    ):
                        closed.remove(point)
                        self._open(point)

    def _leave(
        self, point: Critical, way: Exit, stations: Iterator[Station], copy_of: Track | None = None
    ) -> Track:
        corrector, first = way.corrector, way.gate.sample
        way.gate.used = True
        start = [departure(corrector, point, first)]
        track = Track(corrector, start, point, self.network.points[point], copy_of=copy_of)
        self.network.tracks.append(track)
        self._record(track, self._opening(chain([first], stations), track))
        return track

    def _copy(self, track: Track, ways: list[tuple[Critical, Exit]], budget: int) -> int:
        """Map a traced branch on to each of the ways out that is an image of its own; the number of them."""
        assert track.parent and track.origin
        if track.end in UNFINISHED or len(track.samples) < 3:
            return 0
        count, origin = 0, track.origin.sample.point
        for symmetry in track.corrector.system.symmetries:
            image = symmetry.image(track.samples[1].point, origin).point
            for point, way in ways:
                if (
                    count < budget
                    and not (way.gate.used or self.network.interrupted)
                    and _is_at(way.corrector, way.gate, image)
                ):
                    self._leave(point, way, self._images(track, symmetry, way), track)
                    count += 1
        return count

    def _images(self, track: Track, symmetry: Symmetry, way: Exit) -> Iterator[Station]:
        """The track's stations after its first, mapped. The limits need not be symmetric, so it may walk on."""
        last = way.gate.sample
        yield from map(Graze, track.grazes)
        arrives = bool(track.gate and track.gate.source)
        for position in range(2, len(track.samples) - arrives):
            if point := track.points.get(position):
                yield critical_image(symmetry, point, last.point)
            else:
                yield (last := sample_image(symmetry, track.samples[position], last.point))
        if track.gate:
            end = symmetry.image(track.gate.sample.point, last.point).point
            yield from (gate for gate in self._gates if _is_at(way.corrector, gate, end))
        spectrum = way.corrector.system.spectrum(*way.corrector.factorize(last.point), None, False)
        last = replace(last, spectrum=spectrum.above(way.corrector.floor, last.spectrum))
        yield from walk(way.corrector, last, stride=self.limits.stride, gates=self._gates)

    def _record(self, track: Track, stations: Iterator[Station], pause: int | None = None) -> None:
        network = self.network
        if record(track, stations, self.limits, pause):
            network.interrupted |= track.end == "interrupted"
        else:
            self._paused[track] = stations
        previous = None
        for position, point in track.points.items():
            known = self._known(track, point)
            # Two points in a row are two, however close.
            track.points[position] = previous = point if known is previous else known
            network.points.setdefault(previous, track)
        if track.end in ("stop_after", "budget", "steps", "far", "unstable"):
            self._gates.append(Gate(track.samples[-1]))

    def _known(self, track: Track, point: Critical) -> Critical:
        """The point as it was first met."""
        sample, system = point.sample, track.corrector.system
        for other in () if point in self.network.points else self.network.points:
            if abs(other.sample.parameter - sample.parameter) < SAME_POINT * sample.metric.parameter_scale:
                apart = system.difference(other.sample.point, sample.point)[:-1] / sample.metric.sizes
                if other.kind == point.kind and np.abs(apart).max() < SAME_POINT / 10:
                    return other
        return point


def _is_at(corrector: Corrector, gate: Gate, point: Array) -> bool:
    sample = gate.sample
    if abs(sample.parameter - point[-1]) > SAME_POINT * sample.metric.parameter_scale:
        return False
    return sample.metric.norm(corrector.system.difference(point, sample.point)) < SAME_POINT


def _moves_start(system: System, symmetry: Symmetry, start: Array) -> bool:
    change = system.difference(symmetry.image(start, start).point, start)[:-1] / system.scales
    return bool(np.abs(change).max() > SAME_POINT / 10)
