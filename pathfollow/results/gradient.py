"""The result of `gradient`."""

from dataclasses import dataclass
from typing import ClassVar

from pathfollow.results.records.paths import Point, Work
from pathfollow.results.records.sketch import MeshSummary
from pathfollow.results.records.text import ROUND_OFF, Table, figure, series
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
        changes = {
            name: self._slope(name, rising=self.values[name] > 0) * self.values[name] / 100
            for name in self.gradient
            if name not in self.imperfections
        }
        return dict(sorted(changes.items(), key=lambda item: -max(abs(item[1]), abs(self._less(item[0])))))

    def _less(self, name: str) -> float:
        """The change that a fall of 1 % makes."""
        return -self._slope(name, rising=self.values[name] < 0) * self.values[name] / 100

    def _slope(self, name: str, rising: bool) -> float:
        slope = self.gradient[name]
        if slope is not None:
            return slope
        sides = self.one_sided[name]
        return sides[rising] if abs(sides[rising]) > ROUND_OFF * max(map(abs, sides)) else 0.0

    def _summary(self) -> list[str]:
        point, ranked = self.critical, self._ranked()
        lines = [
            f"{self.title}: stability is first lost at {self.parameter} {figure(point.parameter)} ({point.type} point)."
        ]
        for name, more in list(ranked.items())[:1]:
            way, change = ("less", self._less(name)) if abs(self._less(name)) > abs(more) else ("more", more)
            if change:
                lines.append(
                    f"It depends most on {name}: "
                    f"1 % {way} of that {'raises' if change > 0 else 'lowers'} it by {figure(abs(change), 4)}."
                )
        notes = []
        if point.multiplicity > 1:
            notes.append(
                f"{point.multiplicity} modes are critical at once, "
                "so the derivative depends on the direction of a change that separates their loads."
            )
            notes += [
                f"By {name} it is {figure(self._slope(name, False), 5)} downward, "
                f"and {figure(self._slope(name, True), 5)} upward."
                for name in self.one_sided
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
