"""The result of a linear buckling analysis."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from pathfollow.arrays import Array
from pathfollow.results.records.sketch import MeshSummary, Sketch
from pathfollow.results.records.text import Table, counted, figure, series
from pathfollow.results.records.verdict import UNDAMPED
from pathfollow.results.result import Result

TrialClass = Literal["admissible", "comparison", "eigenfunction"]


@dataclass(frozen=True)
class EffectiveLength:
    """The pinned column whose Euler load is this member's largest compression at the lowest factor.

    In space it bends about the weaker axis.
    """

    nodes: list[str]
    axial: float
    length: float
    factor: float


@dataclass(frozen=True)
class MemberBuckling:
    """The load at which the first bar, `member`, reaches its own Euler load.

    If it is `already` past that load where the analysis starts, `parameter` is the start.
    """

    parameter: float
    member: str
    already: bool | None = None

    def describe(self, name: str) -> str:
        place = f"{name} {figure(self.parameter, 5)}"
        if self.already:
            return f"the bar {self.member} is past its own Euler load already at the start, {place}"
        return f"the bar {self.member} buckles first, at {place}, its own Euler load"


def with_bars(
    lines: list[str], title: str, name: str, bar: MemberBuckling | None, governs: bool, unchecked: int | None
) -> list[str]:
    """A verdict's lines, which take the bars as straight, with what their own buckling adds."""
    if bar and governs:
        first = f"{title}: {bar.describe(name)}."
        lines = [first, f"If the bars stayed straight{lines[0].removeprefix(title)}", *lines[1:]]
    elif bar:
        lines = [
            *lines,
            f"The first bar to reach its own Euler load is {bar.member}, at {name} {figure(bar.parameter, 5)}.",
        ]
    if unchecked:
        lines = [
            *lines,
            f"The buckling of {counted(unchecked, 'compressed bar')} between the ends is not checked: "
            "give I or a shape for that.",
        ]
    return lines


@dataclass(frozen=True)
class Flutter:
    """The load at which two natural frequencies meet, and an oscillation of that circular `frequency` starts to grow."""

    parameter: float
    frequency: float


@dataclass(frozen=True)
class Trial:
    formula: str
    type: TrialClass
    rayleigh: float | None
    """The load that this function gives alone."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Buckling(Result):
    """What `buckle` returns.

    Attributes
    ----------
    factors : list of float
        The lowest positive ones, each repeated by its multiplicity.
    modes : list of dict
        Each factor's mode, by node or by variable.
    reversed : float or None
        The negative factor nearest zero, where it is nearer than any positive one.
    searched_to : float or None
        The factor beyond which none was sought, where fewer were found than asked for.
    flutter : Flutter or None
        Under following loads, where it flutters. That load is the last of the `factors`.
    released : list of str or None
        The bars that are slack at the first factor, and the nodes that are clear of their obstacles.
    effective_lengths : list of EffectiveLength
    member_buckling : MemberBuckling or None
        Where a bar first reaches its own Euler load.
    trials, convergence : list or None
        For a Ritz column: each trial function's own load, and the lowest factor for each number of terms.

    Examples
    --------
    >>> round(pf.buckle(pf.load("column-cantilever")).effective_lengths[0].factor, 3)
    2.0
    """

    parameter: str = "load"
    factors: list[float]
    modes: list[dict[str, Any]]
    method: str
    reversed: float | None = None
    searched_to: float | None = None
    flutter: Flutter | None = None
    released: list[str] | None = None
    effective_lengths: list[EffectiveLength] = field(default_factory=list)
    member_buckling: MemberBuckling | None = None
    unchecked_bars: int | None = None
    trials: list[Trial] | None = None
    convergence: list[tuple[int, float]] | None = None
    mesh: MeshSummary | None = None
    sketch: Sketch | None = None
    mode_shapes: list[Array] | None = None

    analysis: ClassVar[str] = "buckle"

    def _summary(self) -> list[str]:
        if self.factors:
            lines = [f"{self.title}: linear buckling at {self.parameter} {figure(self.factors[0])}."]
        else:
            lines = [f"{self.title}: it has no linear buckling load in this direction."]
        if flutter := self.flutter:
            words = f"flutters at {self.parameter} {figure(flutter.parameter)}"
            words += f", at the circular frequency {figure(flutter.frequency, 5)}"
            lines = (
                [*lines, f"It {words}."]
                if self.factors[1:]
                else [f"{self.title}: by linear theory it {words}."]
            )
            lines.append(UNDAMPED)
        if self.released:
            lines.append(
                f"Slack or clear of an obstacle, and so left out: {series(self.released)}. "
                "The buckle may engage them, which trace follows."
            )
        if self.reversed is not None:
            sooner = "sooner, " if self.factors else ""
            lines.append(f"The reversed load buckles it {sooner}at {self.parameter} {figure(self.reversed)}.")
        if self.searched_to is not None:
            lines.append(
                f"There is no {'other ' if self.factors else ''}factor below {figure(self.searched_to, 3)}, "
                "where the strains would be far too large for linear theory."
            )
        if self.factors and self.convergence is None:
            lines.append(
                "The true loss of stability may come earlier or later: compare sets the two side by side."
            )
        bar = self.member_buckling
        governs = bool(bar and bar.parameter < min(self.factors, default=float("inf")))
        lines = with_bars(lines, self.title, self.parameter, bar, governs, self.unchecked_bars)
        tables = [table.text() for table in self._tables().values()]
        return ["\n".join(lines), *tables, " ".join([self.method, *([str(self.mesh)] if self.mesh else [])])]

    def _tables(self) -> dict[str, Table]:
        lengths = [
            ["-".join(each.nodes), each.axial, each.length, each.factor] for each in self.effective_lengths
        ]
        trials = [[each.formula, each.type, each.rayleigh] for each in self.trials or ()]
        tables = {
            "factors": Table(["mode", "factor"], list(enumerate(self.factors, 1))),
            "lengths": Table(["member", "axial force at buckling", "effective length", "K"], lengths),
            "trials": Table(["trial function", "class", "load alone"], trials),
            "convergence": Table(
                ["terms", "lowest factor"],
                self.convergence if self.convergence and self.convergence[1:] else [],
            ),
        }
        return {name: table for name, table in tables.items() if table.rows}


def by_terms(method: str, terms: int, noun: str = "term") -> str:
    return f"{method} with {counted(terms, noun)}, which bounds each load from above."
