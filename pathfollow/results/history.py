"""The result of a simulation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.sketch import MeshSummary
from pathfollow.results.records.text import Table, counted, figure
from pathfollow.results.result import Result


@dataclass(frozen=True)
class Firing:
    """The model's `event`, counted from 1, happened at `time`."""

    event: int
    time: float


@dataclass(frozen=True)
class Snap:
    """A jump in a slow test, from the state at `position` to the next. `values` are those after it."""

    parameter: float
    values: dict[str, float]
    energy_released: float
    position: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class History(Result):
    """What `simulate` returns.

    Attributes
    ----------
    time : ndarray
    values, ramp : dict of ndarray
        The watched quantities and the ramped parameter, at each time.
    final : dict
        The last value of each watched quantity.
    jumps : list of Snap, or None
        In a quasi-static test, whose `time` counts the legs of the ramp: each with its `parameter`, the `values`
        after it, and the `energy_released`.
    energy : ndarray or None
        For a structure in motion: its kinetic energy and its total potential together.
    disturbance : float
        The size of the perturbations that were given.
    overdamped, complete : bool
        Whether inertia was left out, and whether the run reached its end.

    Examples
    --------
    >>> history = pf.simulate(pf.ODE(equations={"x": "-x"}), start={"x": 1}, time=2)
    >>> float(history.time[-1]), history.finished
    (2.0, True)
    """

    time: Array
    values: dict[str, Array]
    ramp: dict[str, Array]
    disturbance: float
    overdamped: bool
    complete: bool
    discrete: bool | None = None
    """Time counts the iterations of a map."""
    events: list[Firing] | None = None
    final: dict[str, float] | None = None
    jumps: list[Snap] | None = None
    energy: Array | None = None
    damping: float | None = None
    mesh: MeshSummary | None = None

    analysis: ClassVar[str] = "simulate"

    @property
    def finished(self) -> bool:
        return self.complete

    def _summary(self) -> list[str]:
        if self.jumps is not None:
            return self._slow_summary(self.jumps)
        ramps = "".join(
            f", with {name} ramped from {' to '.join(figure(level, 4) for level in _turns(x))}"
            for name, x in self.ramp.items()
            if np.ptp(x)
        ) or "".join(
            f", under a sudden {name} of {figure(x[0])}" for name, x in self.ramp.items() if self.mesh
        )
        lines = [
            f"{self.title}: {'iterated to step' if self.discrete else 'simulated to time'} {figure(self.time[-1])}{ramps}."
        ]
        if self.events is not None:
            last = f", the last at time {figure(self.events[-1].time)}" if self.events else ""
            lines.append(f"It met {counted(len(self.events), 'event')}{last}.")
        if self.overdamped:
            lines.append(
                "With no kinetic energy given, each variable moves at the rate of its unbalanced force."
            )
        if self.mesh:
            lines.append(
                f"Its lowest mode has {figure(100 * self.damping, 3)} % of critical damping."
                if self.damping
                else "It has no damping."
            )
        if self.disturbance and self.mesh:
            lines.append(f"A stray force of {self.disturbance:g} of its load keeps it from balancing.")
        elif self.disturbance:
            lines.append(
                f"It is tapped now and then by {self.disturbance:g} of its natural size, so that it cannot balance."
            )
        return ["\n".join(lines), self._extremes()]

    def _extremes(self) -> str:
        rows = [[name, *map(float, (x[0], x[-1], x.min(), x.max()))] for name, x in self.values.items()]
        return Table(["", "start", "end", "least", "greatest"], rows).text()

    def _slow_summary(self, jumps: list[Snap]) -> list[str]:
        lines = [
            f"{self.title}: in a slow test it makes {counted(len(jumps), 'jump') if jumps else 'no jump'}."
        ]
        if jumps:
            released = sum(jump.energy_released for jump in jumps)
            lines.append(
                f"The jumps release the energy {figure(released)}. Each ends where a heavily damped fall would."
            )
        return ["\n".join(lines), self._tables()["jumps"].text() if jumps else "", self._extremes()]

    def _tables(self) -> dict[str, Table]:
        columns = {"time": self.time, **self.ramp, **self.values}
        columns |= {} if self.energy is None else {"total energy": self.energy}
        tables = {"history": Table(list(columns), np.column_stack(list(columns.values())).tolist())}
        if self.jumps:
            rows = [
                [n, jump.parameter, *jump.values.values(), jump.energy_released]
                for n, jump in enumerate(self.jumps, 1)
            ]
            tables["jumps"] = Table(
                ["jump", *self.ramp, *(f"{name} after" for name in self.values), "energy released"], rows
            )
        return tables


def _turns(levels: Array) -> Array:
    """The first and last values, and those between at which the ramp turns back."""
    moving = levels[np.append(True, np.diff(levels) != 0)]
    return moving[np.concatenate([[True], np.diff(np.sign(np.diff(moving))) != 0, [True]])]
