"""The result of running every combination of the loads."""

from dataclasses import dataclass
from typing import ClassVar

from pathfollow.results.records.text import Table, figure
from pathfollow.results.result import Result


@dataclass(frozen=True)
class Combination:
    """The load factors at which one combination reaches each limit; None where it does not.

    `parameter` is that of the `limit` which governs, at `where`. `stress` and `displacement` are the largest at
    load 1, by linear theory. If it could not be run, `error` says why.
    """

    name: str
    parameter: float | None = None
    limit: str | None = None
    where: str | None = None
    first_yield: float | None = None
    collapse: float | None = None
    linear_buckling: float | None = None
    stress: float | None = None
    displacement: float | None = None
    error: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Combinations(Result):
    """What `combine` returns.

    Attributes
    ----------
    runs : list of Combination
        Each with its `name`, its governing `limit`, and the load factor `parameter` at which it reaches that.
    governing : str or None
        The name of the one with the lowest.

    Examples
    --------
    >>> [run.name for run in pf.combine(pf.load("steel-portal")).runs]
    ['snow', 'wind']
    """

    runs: list[Combination]
    governing: str | None

    analysis: ClassVar[str] = "combine"

    @property
    def finished(self) -> bool:
        return not any(run.error for run in self.runs)

    def _summary(self) -> list[str]:
        worst = next((run for run in self.runs if run.name == self.governing), None)
        if worst is None or worst.parameter is None:
            lines = [f"{self.title}: no combination reaches a limit, as far as it was traced."]
        else:
            lines = [
                f"{self.title}: {worst.name} governs, by {worst.limit} at {figure(worst.parameter, 5)} times its loads."
            ]
            lines += ["NOT SAFE: that is less than the combination itself."] * (worst.parameter < 1)
        lines += ["Not every combination could be run, so another may govern. See the warnings."] * (
            not self.finished
        )
        return ["\n".join(lines), self._tables()["combinations"].text()]

    def _tables(self) -> dict[str, Table]:
        header = [
            "combination",
            "load",
            "limit",
            "first yield",
            "collapse",
            "linear buckling",
            "stress at 1",
            "displacement at 1",
            "where",
        ]
        rows = [
            [
                r.name,
                r.parameter,
                r.limit or ("failed" if r.error else "none"),
                r.first_yield,
                r.collapse,
                r.linear_buckling,
                r.stress,
                r.displacement,
                r.where,
            ]
            for r in self.runs
        ]
        return {"combinations": Table(header, rows)}
