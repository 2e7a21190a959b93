"""The result of a trace."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pathfollow.errors import unknown
from pathfollow.results.buckling import MemberBuckling
from pathfollow.results.diagram_summary import summary, verdict
from pathfollow.results.records.ends import UNFINISHED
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
from pathfollow.results.records.text import ROUND_OFF, Table, figure
from pathfollow.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import MultiGraph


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

    def _summary(self) -> list[str]:
        return summary(self)

    def _verdict(self) -> list[str]:
        return verdict(self)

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
