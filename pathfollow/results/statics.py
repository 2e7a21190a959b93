"""The result of a static analysis."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.buckling import MemberBuckling, with_bars
from pathfollow.results.records.sketch import MeshSummary, Sketch
from pathfollow.results.records.strength import Stress
from pathfollow.results.records.text import Table, figure, series
from pathfollow.results.result import Result

KINK = 1e-7  # of a member's length: stations this close lie either side of a point load


@dataclass(frozen=True, eq=False)
class ForceDiagram:
    """The forces at distances `x` along a member, whose `places` are those of rest.

    Tension is positive. A positive moment stretches the side of negative local y, and the shear
    is its slope. In space, `shear` and `moment` are those of bending about local z.
    """

    x: Array
    places: Array
    axial: Array
    shear: Array
    moment: Array
    shear_z: Array | None = None
    moment_y: Array | None = None
    torque: Array | None = None
    stress: Array | None = None
    """The size of the largest normal stress in each section, if it has a shape."""

    def worst_place(self) -> float | None:
        """The x of the largest stress."""
        return None if self.stress is None else float(self.x[self.stress.argmax()])

    def largest_moment(self) -> float:
        """With its sign in the plane; in space, the size of the resultant."""
        values = self.moment if self.moment_y is None else np.hypot(self.moment, self.moment_y)
        return peak(self.x, values, int(np.abs(values).argmax()))


def peak(x: Array, values: Array, index: int) -> float:
    """The extreme at or beside a station, from the parabola through three of them. None spans a point load."""
    found = [float(values[index])]
    for middle in np.clip([index, index - 1, index + 1], 1, len(values) - 2):
        steps = np.diff(x[middle - 1 : middle + 2])
        if steps.min() > KINK * x[-1]:
            before, after = np.diff(values[middle - 1 : middle + 2]) / steps
            bend, rise = (
                2 * (after - before) / steps.sum(),
                (before * steps[1] + after * steps[0]) / steps.sum(),
            )
            if bend and -steps[0] < -rise / bend < steps[1]:
                found.append(float(values[middle] - rise**2 / (2 * bend)))
            break
    return max(found, key=abs)


@dataclass(frozen=True, eq=False)
class Member:
    """`start` and `end` are the forces on the member, in its local axes; `axial` is its mean tension.

    A bar is `slack` if it carries forces of one sign only, and has none.
    """

    nodes: list[str]
    axial: float
    start: dict[str, float]
    end: dict[str, float]
    largest_moment: float | None = None
    diagram: ForceDiagram | None = None
    slack: bool | None = None
    stress: float | None = None


@dataclass(frozen=True)
class ContactForce:
    """A node's `gap` to its obstacle, and the `force` with which that pushes it. One of the two is zero."""

    node: str
    gap: float
    force: float


@dataclass(frozen=True)
class SpringForce:
    nodes: list[str]
    stretch: float
    force: float


@dataclass(frozen=True)
class FaceForces:
    """Per unit length at a face's centre, as (x, y, xy), with x along its first edge.

    A positive moment stretches the side to which the normal points.
    """

    nodes: list[str]
    membrane: list[float]
    moments: list[float]
    stress: float | None = None
    """Von Mises's, at the side where it is larger. A laminate has none."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Statics(Result):
    """What `static` returns: the state at the factor `load`.

    Attributes
    ----------
    displacements, reactions : dict
        By node, and then by freedom.
    members, springs, shells, obstacles : list
        The forces in each.
    stress : Stress or None
        The largest, and where it is.
    stable : bool
        Whatever the theory, whether the nonlinear path reaches this load without losing stability.
    critical_load : float or None
        Where it loses it otherwise.
    linear_buckling : float or None
    member_buckling : MemberBuckling or None
        Where a bar first reaches its own Euler load.

    Examples
    --------
    >>> state = pf.static(pf.load("two-span-beam"))
    >>> state.stable, round(state.reactions["A"]["fy"], 6)  # 3qL/8
    (True, 22.5)
    """

    theory: str
    load: float
    stable: bool
    critical_load: float | None
    linear_buckling: float | None
    member_buckling: MemberBuckling | None = None
    unchecked_bars: int | None = None
    stress: Stress | None = None
    imperfection: str | None = None
    displacements: dict[str, dict[str, float]]
    reactions: dict[str, dict[str, float]]
    members: list[Member]
    springs: list[SpringForce] = field(default_factory=list)
    shells: list[FaceForces] = field(default_factory=list)
    obstacles: list[ContactForce] = field(default_factory=list)
    mesh: MeshSummary | None
    sketch: Sketch
    shape: Array
    contour: Array | None = None
    """The stress in each of the sketch's pieces."""

    analysis: ClassVar[str] = "static"

    @property
    def finished(self) -> bool:
        return self.stable or self.theory != "nonlinear"

    def _largest_displacement(self) -> float:
        return float(np.linalg.norm(self.shape[: self.sketch.material], axis=1).max())

    def _summary(self) -> list[str]:
        lines = []
        if self.critical_load is not None:
            lines.append(
                f"{self.title}: NOT SAFE. It loses stability at load {figure(self.critical_load, 5)}."
            )
        elif not self.stable:
            lines.append(f"{self.title}: NOT SHOWN TO BE SAFE. See the warnings.")
        elif self.linear_buckling and self.theory != "nonlinear" and self.load / self.linear_buckling >= 1:
            lines.append(f"{self.title}: NOT VALID. The load is above the linear buckling load.")
        largest = self._largest_displacement()
        opening = "By" if lines else f"{self.title}: by"
        lines.append(
            f"{opening} {self.theory} theory, the largest displacement at load {figure(self.load)} is {figure(largest)}."
        )
        if stress := self.stress:
            share = (
                ""
                if stress.utilisation is None
                else f" The most stressed section is at {figure(100 * stress.utilisation, 3)} % of its fy."
            )
            lines.append(f"The largest stress is {figure(stress.max, 5)}, in {stress.place}.{share}")
        lines += [self.imperfection] if self.imperfection else []
        if self.stable and self.linear_buckling:
            lines.append(f"Linear buckling is at load {figure(self.linear_buckling, 5)}.")
        if slack := ["-".join(each.nodes) for each in self.members if each.slack]:
            lines.append(f"Slack: {series(slack)}.")
        if self.obstacles:
            lines.append(
                f"In contact: {series([each.node for each in self.obstacles if each.force]) or 'no node'}."
            )
        bar = self.member_buckling
        governs = bool(
            bar and abs(bar.parameter) < abs(self.load if self.critical_load is None else self.critical_load)
        )
        lines = with_bars(lines, self.title, "load", bar, governs, self.unchecked_bars)
        if governs:
            lines[0] = lines[0].replace(": the bar", ": NOT SAFE. The bar", 1)
        headings = {"members": "Members, in their local axes"}
        tables = [
            f"{headings.get(name, name.capitalize())}:\n{table.text()}"
            for name, table in self._tables().items()
        ]
        return ["\n".join(lines), *tables, str(self.mesh or "")]

    def _tables(self) -> dict[str, Table]:
        words = [
            word for word in ("fy", "fz", "mx", "my", "mz") if self.members and word in self.members[0].start
        ]
        members = [
            [
                "-".join(each.nodes),
                each.axial,
                *(end[word] for end in (each.start, each.end) for word in words),
                each.largest_moment,
            ]
            for each in self.members
        ]
        header = [
            "member",
            "axial",
            *(f"{end} {word}" for end in ("start", "end") for word in words),
            "largest moment",
        ]
        if not any(each.diagram for each in self.members):
            header, members = header[:2], [row[:2] for row in members]
        stresses: list[list[Any]] = [
            ["-".join(each.nodes), None if each.diagram is None else each.diagram.worst_place(), each.stress]
            for each in self.members
            if each.stress is not None
        ]
        stresses += [
            [" ".join(each.nodes), None, each.stress] for each in self.shells if each.stress is not None
        ]
        springs = [["-".join(each.nodes), each.stretch, each.force] for each in self.springs]
        tables = {
            "displacements": _by_node(self.displacements),
            "reactions": _by_node(self.reactions),
            "members": Table(header, members, shared_floor=True),
            "shells": Table(
                ["face", "nx", "ny", "nxy", "mx", "my", "mxy"],
                [[" ".join(each.nodes), *each.membrane, *each.moments] for each in self.shells],
                shared_floor=True,
            ),
            "stresses": Table(
                ["member or face", "at", "stress"], sorted(stresses, key=lambda row: -float(figure(row[2])))
            ),
            "springs": Table(["spring", "stretch", "force"], springs),
            "obstacles": Table(
                ["node", "gap", "force"], [[each.node, each.gap, each.force] for each in self.obstacles]
            ),
        }
        return {name: table for name, table in tables.items() if table.rows}


def _by_node(values: dict[str, dict[str, float]]) -> Table:
    words = sorted(
        {word for each in values.values() for word in each},
        key=lambda word: (len(word), word[0] in "rm", word),
    )
    return Table(
        ["node", *words], [[name, *map(each.get, words)] for name, each in values.items()], shared_floor=True
    )
