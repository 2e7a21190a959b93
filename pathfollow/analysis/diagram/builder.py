"""Turning what the engine found into the parts of a diagram."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pathfollow.analysis.diagram.audit import audit
from pathfollow.analysis.diagram.cycle_branch import CycleBranchBuilder
from pathfollow.analysis.points.hopf import oscillation
from pathfollow.analysis.points.jumps import Landing, find_landing, landing_image, onward, snap_backs
from pathfollow.analysis.points.koiter import Nature, Reduction
from pathfollow.analysis.points.marks import Marked
from pathfollow.analysis.points.maxwell import level_states
from pathfollow.analysis.points.sharpness import is_sharp
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array, rounded
from pathfollow.continuation.branching.nullspace import canonical
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.events.targets import Monitor, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.results.records.deferred import Deferred
from pathfollow.results.records.ends import UNEXPLORED_MEANINGS
from pathfollow.results.records.paths import (
    PREFIXES,
    Branch,
    Change,
    Character,
    Jump,
    Mark,
    Maxwell,
    Origin,
    Point,
    Unfollowed,
)

AS_FLOW: dict[Character | None, Character] = {
    "stable-symmetric": "supercritical",
    "unstable-symmetric": "subcritical",
    "asymmetric": "transcritical",
}
MOST_NUMBERS = 500_000  # in the shapes along all the branches; a large model keeps fewer shapes
MOST_DEFERRED = 500  # unknowns: until its shapes are read, a result keeps the mesh and its solver in memory


def branch_arrays(branch: TracedBranch, monitor: Monitor, names: list[str]) -> dict[str, Any]:
    """The fields of a Branch that have an entry for each state or step."""
    states, arcs = np.array([sample.point for sample in branch.samples]), branch.arcs()
    slopes = np.empty((0, 1 + len(names), 2))
    if arcs:
        slopes = read_arcs(lambda points: np.column_stack([points[:, -1], monitor(points)]), arcs)[..., 2:]
    return {
        "parameter": states[:, -1].copy(),
        "unstable": np.array([sample.unstable for sample in branch.samples]),
        "values": dict(zip(names, monitor(states).T, strict=True)),
        "slopes": slopes.mT,
    }


class DiagramBuilder:
    """Each method gives one part. `warnings` grows with whatever could not be done."""

    def __init__(self, run: ContinuationRun, watch: list[str]) -> None:
        self.run, self.problem, self.graph, self.watch = run, run.problem, run.graph, watch
        self.monitor = self.problem.monitor(watch)
        self.numbers = {branch: number for number, branch in enumerate(self.graph.branches, 1)}
        self._landings: dict[Critical | None, Landing | None] = {}
        self._met: Counter[str] = Counter()
        self.types = {
            point: run.junctions[point].type if point in run.junctions else point.kind
            for point in self.graph.points
        }
        self.ids = {point: self._new_id(kind) for point, kind in self.types.items()}
        self.cycles = [
            CycleBranchBuilder(family, number, watch, run.junctions, self._new_id)
            for number, family in enumerate(run.families, len(self.numbers) + 1)
        ]
        for cycles in self.cycles:
            self.ids |= cycles.ids
        self._discrete = getattr(self.problem, "discrete", False)
        self.warnings = [
            *run.warnings,
            *(
                text
                for branch in self.numbers
                for text in audit([branch], branch.end, self.numbers[branch], self.problem.parameter)
            ),
        ]
        for cycles in self.cycles:
            self.warnings += cycles.audit()
        for point, reason in self.graph.unexplored.items():
            if reason in ("not-started", "incomplete"):
                self.warnings.append(f"at {self.ids[point]}, {UNEXPLORED_MEANINGS[reason]}.")

    def _new_id(self, kind: str) -> str:
        self._met[kind] += 1
        return f"{PREFIXES[kind]}{self._met[kind]}"

    def _original(self, point: Critical) -> str | None:
        """The first point of its kind, if that is another."""
        source = point.copy_of
        return (self._original(source) or self.ids.get(source)) if source else None

    def _values(self, point: Array) -> dict[str, float]:
        values = dict(zip(self.watch, self.monitor(point[None])[0].tolist(), strict=True))
        return values | {"period": values.get("period", 1.0)} if self._discrete else values

    def _state(self, point: Array) -> dict[str, Any]:
        """The fields that a point and a mark share."""
        problem = self.problem
        return {
            "values": self._values(point),
            "energy": problem.energy(point) if problem.has_energy else None,
            "state": problem.state_of(point),
            "_origin": Origin(problem.parameter, self.run.halvings, point),
        }

    def maxwell(self) -> list[Maxwell]:
        found = []
        with self._trying("the Maxwell value"):
            for pair in level_states(self.problem, self._energies):
                first, second = self.marks(pair)
                found.append(Maxwell(first.parameter, first.energy or 0.0, [first, second]))
        return found

    @cached_property
    def _energies(self) -> dict[TracedBranch, Array]:
        if not self.problem.has_energy:
            return {}
        return {
            each: self.problem.energies(np.array([sample.point for sample in each.samples]))
            for each in self.numbers
        }

    def branches(self) -> list[Branch]:
        return [*map(self._branch, self.graph.branches), *(cycles.branch(self.ids) for cycles in self.cycles)]

    def _branch(self, branch: TracedBranch) -> Branch:
        states = np.array([sample.point for sample in branch.samples])
        points = {**({0: branch.origin} if branch.origin else {}), **branch.points}
        return Branch(
            id=self.numbers[branch],
            origin=self.ids[branch.origin] if branch.origin else None,
            end=branch.end,
            **branch_arrays(branch, self.monitor, self.watch),
            points=[(position, self.ids[point]) for position, point in points.items()],
            **self._shapes(branch, states),
            energy=self._energies.get(branch),
            states=np.array([self.problem.state_of(point) for point in states]),
            disconnected=branch.disconnected or None,
            copy_of=self.numbers[branch.copy_of] if branch.copy_of else None,
            **self._vibration(states) if branch in self.run.first_branches else {},
        )

    def _shapes(self, branch: TracedBranch, states: Array) -> dict[str, Any]:
        if (first := self.problem.shape(states[0])) is None:
            return (
                {"shaped": list(range(len(states))), "shapes": states[:, :-1]} if states.shape[1] <= 3 else {}
            )
        room = MOST_NUMBERS // (first.size * len(self.numbers))
        if room < 2 and self.numbers[branch] > 2:
            return {}
        kept = (
            np.unique(np.linspace(0, len(states) - 1, min(max(room, 4), len(states))).round())
            .astype(int)
            .tolist()
        )
        shape_of = self.problem.shape
        shapes = Deferred(lambda: rounded(np.array([shape_of(states[position]) for position in kept])))
        return {
            "shaped": kept,
            "shapes": shapes if len(self.problem.scales) < MOST_DEFERRED else shapes.value(),
        }

    def _vibration(self, states: Array) -> dict[str, Any]:
        rows = []
        with self._trying("the natural frequencies"):
            rows = [self.problem.vibration(state) for state in states if not self.graph.interrupted]
        widths = {name: min(len(row.get(name, ())) for row in rows) for name in (rows[0] if rows else ())}
        return {
            name: np.array([row[name][:width] for row in rows]) for name, width in widths.items() if width
        }

    def all_marks(self, at: list[tuple[str, float]]) -> list[Mark]:
        marks = self.marks(self.run.marks)
        for name, target in at:
            starts = [cycles.family.segments[0].samples[0].point for cycles in self.cycles]
            for index, cycles in enumerate(self.cycles):
                with self._trying(f"an orbit with {name} = {target:g}"):
                    marks += cycles.marks(name, target, index > 0 and starts[index] is starts[index - 1])
            if not any(mark.asked == (name, target) for mark in self.run.marks) and not any(
                np.isclose({self.problem.parameter: mark.parameter, **mark.values}.get(name, np.nan), target)
                for mark in marks
            ):
                self.warnings.append(f"no state on the traced branches was found with {name} = {target:g}.")
        return marks

    def marks(self, marked: list[Marked]) -> list[Mark]:
        return [
            Mark(
                self.numbers[mark.branch],
                mark.sample.parameter,
                unstable=mark.sample.unstable,
                **self._state(mark.sample.point),
            )
            for mark in marked
        ]

    def changes(self) -> list[Change]:
        return [
            Change(kind, name, number, sample.parameter, self._values(sample.point))
            for branch, number in self.numbers.items()
            for sample in branch.samples
            if sample.onward
            for name, kind in self.problem.changes(sample.point, sample.onward.point)
        ]

    def unfollowed(self) -> list[Unfollowed]:
        return [Unfollowed(self.ids[point], reason) for point, reason in self.graph.unexplored.items()]

    def snap_backs(self) -> list[Mark]:
        found: list[Marked] = []
        for branch in (
            self.run.first_branches if self.problem.load_like and not self.graph.interrupted else ()
        ):
            with self._trying(f"the search for snap-back on branch {self.numbers[branch]}"):
                found += snap_backs(self.problem, branch)
        return self.marks(found)

    def points(self, search_jumps: bool) -> list[Point]:
        steady = [
            self._interpreted(critical, self.point(critical), search_jumps) for critical in self.graph.points
        ]
        return steady + [point for cycles in self.cycles for point in cycles.points()]

    def point(self, critical: Critical) -> Point:
        problem, state = self.problem, critical.sample.point
        modes = canonical(critical.modes, 1 / problem.scales).T
        shape, branch_starts = problem.shape(state), self.graph.branch_starts.get(critical)
        return Point(
            id=self.ids[critical],
            type=self.types[critical],
            branch=self.numbers[self.graph.points[critical]],
            parameter=critical.sample.parameter,
            **self._state(state),
            multiplicity=critical.multiplicity,
            unstable_before=critical.before,
            unstable_after=critical.after,
            modes=[problem.named(mode) for mode in modes],
            frequency=None if self.types[critical] == "period-doubling" else critical.frequency,
            cone=True if branch_starts and branch_starts.cone else None,
            sharp=(
                shape is not None and not critical.kink and is_sharp(self.graph.points[critical], critical)
            )
            or None,
            kink=(critical.kink and not problem.history) or None,
            copy_of=self._original(critical),
            strain=problem.deformation(state)[1] or None,
            shape=shape,
            mode_shapes=None
            if shape is None
            else [np.asarray(problem.mode_shape(state, mode)) for mode in modes],
        )

    def _interpreted(self, critical: Critical, point: Point, search: bool) -> Point:
        """The point with its character, Koiter's coefficients and jump."""
        if self.graph.interrupted or self.problem.history:
            return point
        if critical.frequency and (point.shape is not None or self._discrete):
            return point  # the Lyapunov coefficient is that of a damped flow
        if critical.frequency:
            with self._trying(f"the character of {point.id}"):
                if critical.multiplicity > 1 or critical.sample.spectrum.paired:
                    return replace(point, character="degenerate")
                found = oscillation(self.problem, critical.sample.point, critical.frequency)
                return replace(point, character=found.character, lyapunov=found.lyapunov)
        nature = Nature(None, onward(critical) if critical.folds else None)
        if critical.kind == "bifurcation" and (critical.folds or critical.kink):
            point = replace(point, character="degenerate")
        elif critical.kind == "bifurcation":
            with self._trying(f"the character of {point.id}"):
                corrector = Corrector(self.problem, self.graph.points[critical].corrector.counters)
                reduction = Reduction(self.problem, corrector, critical)
                nature = reduction.nature()
                if not self.problem.conservative:
                    return replace(point, character=AS_FLOW.get(nature.character, nature.character))
                point = replace(point, character=nature.character)
                if critical.multiplicity == 1:
                    point = replace(
                        point, koiter=reduction.coefficients(nature.character, self.watch, self.monitor)
                    )
        branch = self.graph.points[critical]
        falls = branch.end != "mechanism" or critical is not branch.points.get(len(branch.samples) - 1)
        if (
            nature.downhill is not None
            and not critical.sample.unstable
            and self.problem.conservative
            and falls
        ):
            with self._trying(f"the jump from {point.id}"):
                if critical.copy_of not in self._landings:
                    landing = find_landing(self.problem, self.graph, critical, nature.downhill, search)
                elif landing := self._landings[critical.copy_of]:
                    landing = landing_image(self.problem, self.graph, critical, landing)
                self._landings[critical] = landing
                point = replace(
                    point, jump=self._jump(landing) if landing else None, jump_searched=search or None
                )
        return point

    def _jump(self, landing: Landing) -> Jump:
        branch = self.numbers[landing.branch] if landing.branch else None
        return Jump(
            self._values(landing.point), landing.energy_released, branch, self.problem.shape(landing.point)
        )

    @contextmanager
    def _trying(self, what: str) -> Iterator[None]:
        try:
            yield
        except (Rejected, OutsideDomain, np.linalg.LinAlgError):
            self.warnings.append(f"{what} could not be computed.")
        except KeyboardInterrupt:
            self.graph.interrupted = True
