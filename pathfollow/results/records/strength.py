"""What a structure's material can take: stresses, first yield and collapse."""

from dataclasses import dataclass

from pathfollow.arrays import Array
from pathfollow.results.records.text import figure


@dataclass(frozen=True)
class Stress:
    """The largest stress, `max`, and `where` it is: a member, at the distance `at` along it, or a face's nodes.

    `utilisation` is the largest share of fy anywhere, if a section gives fy.
    """

    max: float
    where: str
    at: float | None = None
    utilisation: float | None = None

    @property
    def place(self) -> str:
        return _place(self.where, self.at)


@dataclass(frozen=True)
class FirstYield:
    """The load at which the stress first reaches fy; or the start, if it is `already` there.

    That stress is the loads' alone. `without_residual` says that the model has residual stresses, which yield sooner.
    """

    parameter: float
    where: str
    at: float | None = None
    already: bool | None = None
    without_residual: bool | None = None

    @property
    def place(self) -> str:
        return _place(self.where, self.at)


def _place(where: str, at: float | None) -> str:
    return where if at is None else f"{where} at {figure(at, 3)}"


@dataclass(frozen=True, eq=False)
class Collapse:
    """The highest load. Unless it is `reached`, the load was still rising where the trace ended.

    `yielded` names what has yielded by then, the most first. `shares` is how much of the section has, at each of the
    `places` of rest.
    """

    parameter: float
    reached: bool
    values: dict[str, float]
    yielded: list[str]
    places: Array
    shares: Array
    shape: Array
