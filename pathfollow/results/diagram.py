"""The result of a trace."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import unknown
from pathfollow.results.buckling import MemberBuckling, with_bars
from pathfollow.results.fixed_points import held
from pathfollow.results.records.ends import END_MEANINGS, UNEXPLORED_MEANINGS, UNFINISHED
from pathfollow.results.records.paths import (
    UNSAVED,
    Branch,
    Change,
    Landscape,
    Mark,
    Maxwell,
    Point,
    Response,
    Scenery,
    Sway,
    Unfollowed,
    Work,
)
from pathfollow.results.records.sketch import MeshSummary, Sketch
from pathfollow.results.records.strength import Collapse, FirstYield
from pathfollow.results.records.text import ROUND_OFF, Table, counted, figure, series, unless_round_off
from pathfollow.results.records.verdict import (
    against_linear,
    consequence,
    event,
    interaction,
    softening,
    straining,
)
from pathfollow.results.result import Result
from pathfollow.results.strength_verdict import strength_verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import MultiGraph

NOISE = 1e-9  # of a quantity's extent: a value at a critical point is known no better
INTERACTING = (
    0.2  # of the way to a stable buckle: a critical point this close beyond it may undo that stability
)
MOST_NAMED = 2  # quantities, in a sentence
MOST_CHANGES = 20  # in the summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Result):
    """What `trace` returns: equilibrium paths in one parameter. Its attributes are the keys of its JSON.

    Attributes
    ----------
    parameter : str
        The name of what varies.
    branches : list of Branch
        Each path's `parameter`, watched `values` and count of `unstable` modes at every step, and why it ends.
    points : list of Point
        The critical points, each with its `id`, `type`, `parameter` and `values`.
    marks, snap_backs : list of Mark
        The states asked for with `at`, and those where the displacement under the load turns back.
    changes : list of Change
        Each place where a bar goes slack or is engaged, or a node makes contact or lifts off.
    unfollowed : list of Unfollowed
        The points whose branches were left, and why.
    linear_buckling : float or None
    sway_doubled : Sway or None
        Where the largest movement of the buckling mode is twice its linear value.
    member_buckling : MemberBuckling or None
        Where a bar first reaches its own Euler load.
    first_yield : FirstYield or None
        With `fy`: the load at which the stress first reaches it, and where.
    collapse : Collapse or None
        With yielding: the highest load.
    maxwell : list of Maxwell, or None
        Where the stable state of least energy changes from one branch to another.
    unknowns : list of str
        The names of the entries of each branch's `states`, and of each point's and mark's `state`. Not in the JSON.
    warnings : list of str

    docs/results.md has the rest.

    Examples
    --------
    >>> diagram = pf.trace(pf.load("bar-on-a-spring"))
    >>> diagram.point("BP1").character, diagram.finished
    ('stable-symmetric', True)
    """

    parameter: str
    branches: list[Branch]
    points: list[Point]
    marks: list[Mark]
    snap_backs: list[Mark] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    unfollowed: list[Unfollowed]
    interrupted: bool = False
    lost_before: str | None = None
    """The share of the start's own loads at which stability was lost, in words."""
    dynamic: bool = False
    """Stability is that of a Jacobian, not of a Hessian."""
    discrete: bool | None = None
    """It is a map's, and a period counts iterations."""
    forced: bool | None = None
    """Every branch is a periodic response to forcing."""
    settles_on: int | None = None
    """The branch of cycles that the motion reaches from the model's starting values."""
    conserved: dict[str, float] = field(default_factory=dict)
    work: Work
    linear_buckling: float | None = None
    sway_doubled: Sway | None = None
    member_buckling: MemberBuckling | None = None
    unchecked_bars: int | None = None
    first_yield: FirstYield | None = None
    collapse: Collapse | None = None
    imperfection: str | None = None
    """Which way a designer's sway and bows were taken, in words."""
    mesh: MeshSummary | None = None
    sketch: Sketch | None = None
    landscape: Landscape | None = None
    scenery: Scenery | None = None
    linear: Response | None = None
    maxwell: list[Maxwell] | None = None
    unknowns: list[str] | None = field(default=None, metadata=UNSAVED)

    analysis: ClassVar[str] = "trace"

    @property
    def finished(self) -> bool:
        """False if the run was interrupted, or a path could not be followed to its end."""
        return not self.interrupted and all(branch.end not in UNFINISHED for branch in self.branches)

    @property
    def watch(self) -> list[str]:
        """The names of the quantities that each branch reports."""
        names = list(self.branches[0].values)
        return names[: names.index("period")] if self.branches[0].periodic else names

    @property
    def _driven(self) -> bool:
        """Whether the first watched quantities are a support's reaction and its prescribed movement."""
        (node, _, force), (other, _, move) = (name.rpartition(".") for name in [*self.watch, ""][:2])
        return (
            bool(self.sketch)
            and node == other
            and (force[:1] + move[:1] in ("fu", "mr"))
            and force[1:] == move[1:]
        )

    @property
    def critical(self) -> Point | None:
        """The point where a stable start first loses its stability, if it does."""
        return next(iter(self._losses()), None)

    def point(self, id: str) -> Point:
        """The critical point with an id such as "LP1"."""
        for point in self.points:
            if point.id == id:
                return point
        raise unknown("point", id, [point.id for point in self.points])

    def graph(self) -> "MultiGraph":
        """The diagram as a NetworkX graph.

        The nodes are "start", the critical points by id, and the open ends, such as "end1". An edge
        is a stretch of constant stability, with its `branch`, `unstable`, `parameter` and `values`.
        """
        import networkx

        graph = networkx.MultiGraph(parameter=self.parameter)
        starts: dict[tuple[float, ...], str] = {}
        for branch in self.branches:
            last = len(branch.parameter) - 1
            rejoined = branch.end in ("closed", "joined") and branch.origin is None
            first_state = branch.parameter[0], *(values[0] for values in branch.values.values())
            start = starts.setdefault(first_state, f"start{branch.id}" if starts else "start")
            names = {last: start if rejoined else f"end{branch.id}", 0: start, **dict(branch.points)}
            for position, name in names.items():
                kind = "start" if name == start else "end"
                state = {key: float(values[position]) for key, values in branch.values.items()}
                graph.add_node(name, type=kind, parameter=float(branch.parameter[position]), values=state)
            for first, final, unstable in branch.stretches():
                part = slice(first, final + 1)
                values = {key: each[part] for key, each in branch.values.items()}
                data = {"branch": branch.id, "unstable": unstable, "parameter": branch.parameter[part]}
                graph.add_edge(names[first], names[final], values=values, **data)
        for point in self.points:
            graph.nodes[point.id].update(type=point.type, multiplicity=point.multiplicity)
        return graph

    def plot(self, ax: "Axes | None" = None, x: str | None = None, y: str | None = None) -> "Axes":
        """Draw the paths, solid where stable. `x` and `y` name watched quantities or the parameter."""
        from pathfollow.drawing.paths import plot_paths

        return plot_paths(self, ax, x, y)

    def _first_paths(self) -> list[Branch]:
        first = [branch for branch in self.branches if branch.origin is None and not branch.disconnected]
        return [branch for branch in first if branch.periodic == self.branches[0].periodic]

    def _losses(self, paths: list[Branch] | None = None) -> list[Point]:
        """Where stability is first lost in each direction from a stable start."""
        ids = []
        for branch in paths or self._first_paths():
            lost = [first for first, _, unstable in branch.stretches() if unstable]
            ids += [id for position, id in branch.points if lost and position == lost[0]]
            if not lost and branch.points and branch.points[-1][0] == len(branch.parameter) - 1:
                ids.append(branch.points[-1][1])  # the range ends exactly at a critical point
        return [self.point(id) for id in dict.fromkeys(ids)]

    def _shown(self, values: dict[str, float], shape: Array | None = None) -> list[float | str]:
        """The values, with what may be round-off marked."""
        moved = 0 if shape is None else abs(shape).max()
        extents = {
            name: max(abs(branch.values[name][: branch.framed() + 1]).max() for branch in self.branches)
            for name in self.watch
        }
        greatest = {name: values.get(f"{name}.max", values[name]) for name in self.watch}
        return [unless_round_off(greatest[name], NOISE * max(extents[name], moved)) for name in self.watch]

    def _place(self, values: dict[str, float], shape: Array | None = None) -> str:
        pairs = zip(self.watch[:MOST_NAMED], self._shown(values, shape), strict=False)
        return ", ".join(f"{name} = {x if isinstance(x, str) else figure(x)}" for name, x in pairs)

    def _summary(self) -> list[str]:
        marks = self._states(self.marks).text()
        return [
            *(
                strength_verdict(self)
                if (self.first_yield or self.collapse)
                and not (self.lost_before or self.branches[0].unstable[0])
                else [
                    "\n".join(
                        [
                            *self._with_bars(self._verdict()),
                            *filter(None, [self.imperfection]),
                            *self._settling(),
                        ]
                    )
                ]
            ),
            self._point_table().text(),
            "\n".join(self._notes()),
            self._change_text(),
            marks and f"States asked for:\n{marks}",
            "\n".join(self._coverage()),
        ]

    def _settling(self) -> list[str]:
        if not self.settles_on or self.branches[0].periodic:
            return []
        paths = [
            each for each in self.branches if each.periodic and each.origin is None and not each.disconnected
        ]
        lines = [f"From its starting values it settles on a cycle, which is on branch {self.settles_on}."]
        if paths and (limits := self._limits(paths)):
            lines.append(f"That cycle is stable {limits}.")
        return lines

    def _limits(self, paths: list[Branch]) -> str:
        return ", and ".join(
            f"{'up' if point.parameter >= paths[0].parameter[0] else 'down'} to {self.parameter} "
            f"{figure(point.parameter, 5)}, where it {event(point, self.dynamic, self._collapses(point))}"
            for point in self._losses(paths)
        )

    def _change_text(self) -> str:
        """Changes of one type at one place take one row."""
        alike: dict[object, list[Change]] = {}
        for each in self.changes:
            alike.setdefault((each.branch, figure(each.parameter), each.type), []).append(each)
        rows = [
            [
                series([each.name for each in group], 4),
                first.type,
                first.parameter,
                *self._shown(first.values),
                first.branch,
            ]
            for group in alike.values()
            for first in group[:1]
        ]
        table = Table(
            ["bar or node", "change", self.parameter, *self.watch, "branch"], rows[:MOST_CHANGES]
        ).text()
        more = f"\nThe result lists {len(rows) - MOST_CHANGES} more." * (len(rows) > MOST_CHANGES)
        return table and f"Changes of state:\n{table}{more}"

    def _with_bars(self, lines: list[str]) -> list[str]:
        bar, first, start = self.member_buckling, self.critical, self.branches[0].parameter[0]
        governs = bool(bar and not (first and abs(first.parameter - start) < abs(bar.parameter - start)))
        return with_bars(lines, self.title, self.parameter, bar, governs, self.unchecked_bars)

    def _point_table(self) -> Table:
        """Points on the branches that symmetry repeats take one row."""
        alike: dict[object, list[Point]] = {}
        for point in self.points:
            origin = self.branches[point.branch - 1].origin
            key = (
                (self.point(origin).copy_of or origin) if origin else point.id,
                point.type,
                figure(point.parameter, 7),
                point.unstable_before + point.unstable_after,
            )
            alike.setdefault(key, []).append(point)
        floor = ROUND_OFF * max(abs(branch.parameter).max() for branch in self.branches)
        rows = [
            [
                point.id,
                point.type + (f", {point.multiplicity} modes" if point.multiplicity > 1 else ""),
                unless_round_off(point.parameter, floor),
                *self._shown(point.values, point.shape),
                f"{point.unstable_before} -> {point.unstable_after}",
                point.character,
                point.frequency,
                point.values.get("period") if point.orbit else None,
                self.branches[point.branch - 1].origin,
                len(copies) + 1 if copies else None,
            ]
            for point, *copies in alike.values()
        ]
        return Table(
            [
                "point",
                "kind",
                self.parameter,
                *self.watch,
                "unstable modes",
                "character",
                "frequency",
                "period",
                "from",
                "count",
            ],
            rows,
        )

    def _verdict(self) -> list[str]:
        paths, name, first = self._first_paths(), self.parameter, self.critical
        start = paths[0].parameter[0]
        subject = "the periodic response is " if self.forced else "the cycle is " if paths[0].periodic else ""
        if self.lost_before:
            return [
                f"{self.title}: it loses stability before the trace starts, at {self.lost_before}.",
                "The paths below lie beyond that loss. Start under less load to see it.",
            ]
        if paths[0].unstable[0]:
            modes = counted(int(paths[0].unstable[0]), "unstable mode")
            return [f"{self.title}: {subject}unstable at the start, {name} {figure(start)}, with {modes}."]
        if first is None:
            reach = [figure(extreme(extreme(path.parameter) for path in paths), 5) for extreme in (min, max)]
            scope = "along the whole path" if self.finished else "as far as the unfinished path goes"
            stable = f"stable {scope}, from {name} {reach[0]} to {reach[1]}"
            linear = f"Linear buckling gives {figure(self.linear_buckling or 0, 5)}."
            if self.sway_doubled:
                return [
                    f"{self.title}: it softens with no critical point: {softening(self.sway_doubled, name)}.",
                    f"{linear} Near that load the movement grows fast, and it is what limits the design.",
                    f"While it stays elastic it is {stable}.",
                ]
            return [f"{self.title}: {subject}{stable}.", *[linear] * (self.linear_buckling is not None)]
        lines = [
            f"{self.title}: {subject}stable {self._limits(paths)}.",
            consequence(first),
            self._interaction(),
        ]
        if self.linear_buckling is not None:
            lines.append(against_linear(self.linear_buckling, first.parameter))
        lines.append(straining(first))
        if self.sway_doubled:
            lines.append(f"It softens long before: {softening(self.sway_doubled, name)}.")
        return [line for line in lines if line]

    def _interaction(self) -> str:
        first = self.critical
        if not first or first.character != "stable-symmetric":
            return ""
        buckled = [branch for branch in self.branches if branch.origin == first.id]
        later = (
            self._losses(buckled)
            if buckled
            else [each for each in self.points if each.branch == first.branch]
        )
        reach = INTERACTING * abs(first.parameter - self.branches[0].parameter[0])
        near = [each for each in later if each is not first and abs(each.parameter - first.parameter) < reach]
        return interaction(first, near[0], self.parameter, bool(buckled)) if near else ""

    def _collapses(self, point: Point) -> bool:
        branch = self.branches[point.branch - 1]
        return branch.end == "mechanism" and branch.points[-1] == (len(branch.parameter) - 1, point.id)

    def _notes(self) -> list[str]:
        name = self.parameter
        notes = ["For a cycle, the table gives each quantity's greatest value."] * any(
            point.orbit for point in self.points
        )
        for point in self.points:
            if self.branches[point.branch - 1].origin is not None:
                continue
            if point.koiter:
                a, b = (
                    f"{'-' if c < 0 else '+'} {figure(abs(c), 5)}" for c in (point.koiter.a, point.koiter.b)
                )
                terms = f"{f' {a} xi' if point.koiter.a else ''} {b} xi^2"
                notes.append(
                    f"{point.id}: on the branch, {name} = {figure(point.parameter)} (1{terms}), "
                    f"where xi is how far {point.koiter.measure} has moved off the first path."
                )
            if point.cone:
                doubt = any(
                    left.point == point.id and left.reason == "incomplete" for left in self.unfollowed
                )
                near = ", or very nearly one," * doubt
                notes.append(
                    f"{point.id}: a whole cone of like branches{near} leaves; one of them is followed."
                )
            if jump := point.jump:
                notes.append(
                    f"{point.id}: with {name} held, it jumps to {self._place(jump.values, jump.shape)}, "
                    f"releasing the energy {figure(jump.energy_released)}."
                )
            elif point.jump_searched:
                notes.append(f"{point.id}: with {name} held, no stable state was found to stop its fall.")
        for level in self.maxwell or ():
            places = " and ".join(f"({self._place(state.values)})" for state in level.states)
            value = figure(
                0.0 if abs(level.parameter) < NOISE * np.ptp(self.branches[0].parameter) else level.parameter
            )
            notes.append(
                f"The Maxwell value is {name} {value}: the stable states at {places} have the same energy."
            )
        if self.snap_backs:
            turns = [
                f"{name} {figure(turn.parameter, 5)} ({self._place(turn.values)})" for turn in self.snap_backs
            ]
            notes.append(f"Under a controlled displacement it snaps back, at {series(turns, 4)}.")
        return notes

    def _coverage(self) -> list[str]:
        lines = [held(self.conserved)] if self.conserved else []
        for word, flag in {
            "disconnected from the first": "disconnected",
            "of cycles" if self.discrete else "of periodic orbits": "periodic",
        }.items():
            if ids := [
                str(branch.id)
                for branch in self.branches
                if getattr(branch, flag)
                and not (flag == "periodic" and (self.forced or self.analysis == "locus"))
            ]:
                lines.append(
                    f"{'Branches' if ids[1:] else 'Branch'} {series(ids)} {'are' if ids[1:] else 'is'} {word}."
                )
        for end, meaning in END_MEANINGS.items():
            kinds = Counter(branch.copy_of or branch.id for branch in self.branches if branch.end == end)
            if ids := [
                f"{id} (and {count - 1} like it)" if count > 1 else str(id) for id, count in kinds.items()
            ]:
                lines.append(f"{'Branches' if len(kinds) > 1 else 'Branch'} {series(ids)} {meaning}.")
        copies = {point.id for point in self.points if point.copy_of}
        for reason, meaning in UNEXPLORED_MEANINGS.items():
            if ids := [
                left.point for left in self.unfollowed if left.reason == reason and left.point not in copies
            ]:
                lines.append(f"Not followed from {series(ids)}: {meaning}.")
        work = f"{counted(self.work.steps, 'step')} in {self.work.seconds:.2f} s."
        return [*lines, f"{self.mesh} {work}" if self.mesh else work]

    def _columns(self) -> list[str]:
        return list({name: None for branch in self.branches for name in branch.values})

    def _states(self, marks: list[Mark]) -> Table:
        names = self._columns()
        rows = [[mark.branch, mark.parameter, *map(mark.values.get, names), mark.unstable] for mark in marks]
        return Table(["branch", self.parameter, *names, "unstable"], rows)

    def _tables(self) -> dict[str, Table]:
        path: list[list[Any]] = []
        names = self._columns()
        energy = ["energy"] * (self.branches[0].energy is not None and "energy" not in names)
        for branch in self.branches:
            ids, nothing = dict(branch.points), np.full(len(branch.parameter), None)
            columns = [
                branch.parameter,
                *(branch.values.get(name, nothing) for name in names),
                branch.unstable,
            ]
            states = zip(*(column.tolist() for column in columns), strict=True)
            last = nothing if branch.energy is None else branch.energy.tolist()
            path += [
                [branch.id, *state, ids.get(k), *[last[k]] * len(energy)] for k, state in enumerate(states)
            ]
        points = [
            [
                p.id,
                p.type,
                p.branch,
                p.parameter,
                *map(p.values.get, names),
                p.multiplicity,
                p.character,
                p.frequency,
            ]
            for p in self.points
        ]
        changes = [[c.type, c.name, c.branch, c.parameter, *map(c.values.get, names)] for c in self.changes]
        return {
            "branches": Table(["branch", self.parameter, *names, "unstable", "point", *energy], path),
            **(
                {"changes": Table(["type", "name", "branch", self.parameter, *names], changes)}
                if changes
                else {}
            ),
            "points": Table(
                ["point", "type", "branch", self.parameter, *names, "multiplicity", "character", "frequency"],
                points,
            ),
            **({"marks": self._states(self.marks)} if self.marks else {}),
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Locus(Diagram):
    """What `locus` returns: a `Diagram` of one critical point, as a second parameter varies.

    Attributes
    ----------
    followed : str
        The point's id in the trace.
    parameter : str
        The second parameter. The first of each branch's values is the parameter of the trace.
    branches : list of Branch
        Their unstable counts leave the critical mode out: where they are zero, the locus is the boundary of stability.
    others : list of Locus, or None
        The loci that are drawn beside it: those of the further points that were named, or for a point of cycles,
        those of the equilibria.

    Examples
    --------
    >>> curve = pf.locus(pf.load("bar-on-a-spring"), parameter="k", range=[0.5, 2])
    >>> curve.followed, curve.parameter, curve.watch[0]
    ('BP1', 'k', 'P')
    """

    followed: str
    others: "list[Locus] | None" = None

    analysis: ClassVar[str] = "locus"

    def _verdict(self) -> list[str]:
        rows = np.vstack([branch.curve() for branch in self.branches])[:, :2]
        rows[abs(rows) < ROUND_OFF * abs(rows).max(axis=0)] = 0
        second, first = (f"{figure(column.min(), 4)} to {figure(column.max(), 4)}" for column in rows.T)
        own = f"{self.followed} lies within {self.watch[0]} {first}, and {self.parameter} {second}."
        others = [other._verdict()[0].removeprefix(f"{self.title}: ") for other in self.others or ()]
        return [f"{self.title}: {own}", *others]

    @property
    def finished(self) -> bool:
        """False if the run was interrupted, or a locus could not be followed to its end."""
        return super().finished and all(other.finished for other in self.others or ())

    def _tables(self) -> dict[str, Table]:
        more = {
            f"{other.followed}-{name}": table
            for other in self.others or ()
            for name, table in other._tables().items()
        }
        return super()._tables() | more
