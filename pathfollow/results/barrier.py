"""The result of `barrier`."""

from dataclasses import dataclass, field
from typing import ClassVar

from pathfollow.arrays import Array
from pathfollow.results.records.paths import UNSAVED, Work
from pathfollow.results.records.sketch import MeshSummary, Sketch
from pathfollow.results.records.text import Table, counted, figure
from pathfollow.results.result import Result


@dataclass(frozen=True, eq=False)
class Stationary:
    """An equilibrium, with its total potential and its count of unstable modes."""

    values: dict[str, float]
    energy: float
    unstable: int
    shape: Array | None = None
    state: Array | None = field(default=None, metadata=UNSAVED, repr=False)


@dataclass(frozen=True, eq=False)
class Way:
    """The steepest way down from the saddle, to both sides. `distance` is 0 at the stable state and 1 at the saddle."""

    distance: Array
    energy: Array
    values: dict[str, Array]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Barrier(Result):
    """What `barrier` returns.

    Attributes
    ----------
    barrier : float or None
        The rise in total potential from the state to the lowest pass; None if no pass was found.
    stable, saddle, beyond : Stationary
        Each with its `values` and `energy`. `beyond` is None if nothing stops the fall on the far side.
    probes, agreeing : int
        How many searches were made, and how many of them led to this pass or to one of the same height.
    others : list of float
        The heights of the higher saddles that were met.
    way : Way or None
        The energy and the watched values along the way over.

    Examples
    --------
    >>> well = pf.Energy(energy="(x^2 - 1)^2", variables={"x": 1})
    >>> round(pf.barrier(well).barrier, 9)
    1.0
    """

    barrier: float | None
    stable: Stationary
    saddle: Stationary | None
    beyond: Stationary | None
    probes: int
    agreeing: int
    others: list[float]
    way: Way | None
    certain: bool
    """There is one variable, and both ways were followed."""
    interrupted: bool = False
    load: float | None = None
    sketch: Sketch | None = None
    mesh: MeshSummary | None = None
    work: Work

    analysis: ClassVar[str] = "barrier"

    @property
    def finished(self) -> bool:
        return not self.interrupted

    def _summary(self) -> list[str]:
        at = "" if self.load is None else f" at load {figure(self.load)}"
        work = f"{self.mesh or ''} {counted(self.work.steps, 'step')} in {self.work.seconds:.2f} s.".strip()
        if self.barrier is None:
            lines = [
                f"{self.title}: no pass was found out of the stable state{at}.",
                f"None of {self.probes} probes met a saddle that leads back to it, so it may be the only stable state.",
            ]
            return ["\n".join(lines), self._tables()["states"].text(), work]
        lines = [
            f"{self.title}: the lowest pass out of the stable state{at} takes the energy {figure(self.barrier)}."
        ]
        if self.beyond is None:
            lines.append("Beyond it, no stable state stops the fall.")
        else:
            rise = self.beyond.energy - self.stable.energy
            level = abs(rise) < 1e-9 * self.barrier
            lines.append(
                "The state beyond is as low."
                if level
                else f"The state beyond is {'higher' if rise > 0 else 'lower'} by {figure(abs(rise))}."
            )
        sure = ["The saddle has exactly one unstable mode, and falls back to the state on one side."]
        if self.certain:
            sure.append("With one variable there is no other way out.")
        else:
            higher = f" The next saddle lies at {figure(self.others[0])}." if self.others else ""
            sure.append(
                f"{self.agreeing} of {self.probes} probes led to it, and none to a lower pass.{higher}"
            )
            sure.append(
                "No search can prove that there is none lower"
                + ("." if self.agreeing > 1 else ", and one probe is weak evidence.")
            )
        return ["\n".join(lines), self._tables()["states"].text(), "\n".join([*sure, work])]

    def _tables(self) -> dict[str, Table]:
        states = {"stable": self.stable, "saddle": self.saddle, "beyond": self.beyond}
        rows = [
            [name, *each.values.values(), each.energy, each.unstable] for name, each in states.items() if each
        ]
        tables = {"states": Table(["state", *self.stable.values, "total potential", "unstable modes"], rows)}
        if way := self.way:
            columns = [way.distance, way.energy, *way.values.values()]
            tables["way"] = Table(
                ["distance", "total potential", *way.values],
                list(zip(*(each.tolist() for each in columns), strict=True)),
            )
        return tables
