"""The result of `gradient`."""

from dataclasses import dataclass
from typing import ClassVar

from pathfollow.results.records.paths import Point, Work
from pathfollow.results.records.sketch import MeshSummary
from pathfollow.results.records.text import Table, figure, series
from pathfollow.results.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gradient(Result):
    """What `gradient` returns.

    Attributes
    ----------
    parameter : str
        The name of the load.
    critical : Point
        Where stability is first lost.
    gradient : dict
        The derivative of that load by each parameter; None where there is none.
    values : dict
        Each parameter's own value.
    one_sided : dict
        Where the derivative depends on the direction: that as the parameter falls, and that as it rises.
    imperfections : list of str
        The parameters that destroy the bifurcation, so that the load falls infinitely fast at first.

    Examples
    --------
    >>> round(pf.gradient(pf.load("bar-on-a-spring")).gradient["k"], 6)
    1.0
    """

    parameter: str
    critical: Point
    gradient: dict[str, float | None]
    values: dict[str, float]
    one_sided: dict[str, list[float]]
    imperfections: list[str]
    mesh: MeshSummary | None = None
    work: Work

    analysis: ClassVar[str] = "gradient"

    def _ranked(self) -> dict[str, float]:
        """The change of the load that a rise of 1 % in the size of each parameter makes, the largest first."""
        slopes = {
            name: self.one_sided[name][self.values[name] > 0] if x is None else x
            for name, x in self.gradient.items()
            if name not in self.imperfections
        }
        changes = {name: slope * self.values[name] / 100 for name, slope in slopes.items()}
        return dict(sorted(changes.items(), key=lambda item: -abs(item[1])))

    def _summary(self) -> list[str]:
        point, ranked = self.critical, self._ranked()
        lines = [
            f"{self.title}: stability is first lost at {self.parameter} {figure(point.parameter)} ({point.type} point)."
        ]
        for name, change in list(ranked.items())[:1] if any(ranked.values()) else ():
            lines.append(
                f"It depends most on {name}: "
                f"1 % more of that {'raises' if change > 0 else 'lowers'} it by {figure(abs(change), 4)}."
            )
        notes = []
        if point.multiplicity > 1:
            notes.append(
                f"{point.multiplicity} modes are critical at once, "
                "so the derivative depends on the direction of a change that parts them."
            )
            notes += [
                f"By {name} it is {figure(down, 5)} downward, and {figure(up, 5)} upward."
                for name, (down, up) in self.one_sided.items()
            ]
        if self.imperfections:
            notes.append(
                f"There is no derivative by {series(self.imperfections)}: "
                "any change there is an imperfection. Use sensitivity --imperfection."
            )
        return ["\n".join(lines), self._tables()["parameters"].text(), "\n".join(notes), str(self.mesh or "")]

    def _tables(self) -> dict[str, Table]:
        ranked, load = self._ranked(), self.critical.parameter
        rows = [
            [
                name,
                self.values[name],
                self.gradient[name],
                ranked.get(name),
                100 * ranked[name] / load if load and name in ranked else None,
            ]
            for name in [*ranked, *self.imperfections]
        ]
        return {"parameters": Table(["parameter", "value", "derivative", "change for +1 %", "in %"], rows)}
