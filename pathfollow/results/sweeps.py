"""The result of a sweep."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pathfollow.arrays import Array
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.text import Table, counted, figure
from pathfollow.results.result import Result


@dataclass(frozen=True)
class Loss:
    """The critical point at which stability is first lost. Its `type` is "member" where a bar buckles first.

    For a structure that yields it is the "collapse".
    """

    type: str
    parameter: float
    values: dict[str, float]
    multiplicity: int


@dataclass(frozen=True)
class Run:
    """`critical` is None if the run stayed stable, or if it failed with an `error`."""

    number: int
    set: dict[str, float]
    critical: Loss | None
    error: str | None = None
    warning: str | None = None
    label: str | None = None


@dataclass(frozen=True, eq=False)
class KnockDown:
    """The collapse loads of random imperfections, over that of the `perfect` structure.

    `fractile` is the 5 % one, and `interval` its 95 % confidence interval, open where there are too
    few runs. `worst_imperfection` is an [imperfection] table that repeats the worst run.
    """

    perfect: float
    mean: float
    deviation: float
    fractile: float | None
    interval: list[float | None]
    least: float
    worst_run: int
    worst_imperfection: dict[str, Any]
    sketch: Sketch
    worst_shape: Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Result):
    """What `sweep` returns.

    Attributes
    ----------
    runs : list of Run
        Each with its `set` of parameters, and its `critical` point or its `error`.
    planned : int
        How many runs were asked for. With fewer done, `finished` is false.
    knock_down : KnockDown or None
        For a random sweep, the statistics of the collapse loads.

    Examples
    --------
    >>> result = pf.sweep(pf.load("bar-on-a-spring"), cases=[{"k": 1.5, "label": "stiff"}], workers=1)
    >>> result.runs[0].label, result.runs[0].critical.type
    ('stiff', 'bifurcation')
    """

    parameter: str
    planned: int
    runs: list[Run]
    knock_down: KnockDown | None = None

    analysis: ClassVar[str] = "sweep"

    @property
    def finished(self) -> bool:
        return len(self.runs) == self.planned

    def _summary(self) -> list[str]:
        loads = [run.critical.parameter for run in self.runs if run.critical]
        failed = sum(bool(run.error) for run in self.runs)
        runs = counted(len(self.runs) - failed, "run") + f" (and not counting {failed:,} that failed)" * bool(
            failed
        )
        if not loads:
            return [f"{self.title}: no loss of stability was found in {runs}.", self._tables()["runs"].text()]
        share = f"{len(loads):,} of " * (len(loads) < len(self.runs) - failed)
        ends = dict.fromkeys(figure(extreme(loads), 5) for extreme in (min, max))
        lines = [
            f"{self.title}: in {share}{runs}, stability is first lost at {self.parameter} {' to '.join(ends)}."
        ]
        if not (spread := self.knock_down):
            return [lines[0], self._tables()["runs"].text()]
        low, high = ("?" if end is None else figure(end, 4) for end in spread.interval)
        return [
            f"{lines[0]}\nThe perfect structure reaches {figure(spread.perfect, 5)}. "
            "Against that, the knock-down factors are:",
            Table(
                ["", "factor", ""],
                [
                    ["mean", spread.mean, f"standard deviation {figure(spread.deviation, 3)}"],
                    [
                        "5 % fractile",
                        spread.fractile,
                        f"95 % confidence: {low} to {high}"
                        + " (more runs would close it)" * ("?" in (low, high)),
                    ],
                    ["least", spread.least, f"run {spread.worst_run}"],
                ],
            ).text(),
        ]

    def _tables(self) -> dict[str, Table]:
        names = list({name: None for run in self.runs for name in run.set})
        labelled = any(run.label for run in self.runs)
        rows = [
            [
                run.number,
                *[run.label] * labelled,
                *map(run.set.get, names),
                *(
                    (run.critical.parameter, run.critical.type)
                    if run.critical
                    else (None, "failed" if run.error else "stays stable")
                ),
                run.error or run.warning,
            ]
            for run in self.runs
        ]
        return {"runs": Table(["run", *["label"] * labelled, *names, self.parameter, "kind", "note"], rows)}
