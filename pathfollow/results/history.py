"""The result of a simulation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.text import Table, counted, figure
from pathfollow.results.result import Result


@dataclass(frozen=True)
class Firing:
    """The model's `event`, counted from 1, happened at `time`."""

    event: int
    time: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class History(Result):
    """What `simulate` returns.

    Attributes
    ----------
    time : ndarray
    values, ramp : dict of ndarray
        The watched quantities and the ramped parameter, at each time.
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

    analysis: ClassVar[str] = "simulate"

    @property
    def finished(self) -> bool:
        return self.complete

    def _summary(self) -> list[str]:
        ramps = "".join(
            f", with {name} ramped from {figure(x[0])} to {figure(x[-1])}" for name, x in self.ramp.items()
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
        if self.disturbance:
            lines.append(
                f"It is tapped now and then by {self.disturbance:g} of its natural size, so that it cannot balance."
            )
        rows = [[name, *map(float, (x[0], x[-1], x.min(), x.max()))] for name, x in self.values.items()]
        return ["\n".join(lines), Table(["", "start", "end", "least", "greatest"], rows).text()]

    def _tables(self) -> dict[str, Table]:
        columns = {"time": self.time, **self.ramp, **self.values}
        return {"history": Table(list(columns), np.column_stack(list(columns.values())).tolist())}
