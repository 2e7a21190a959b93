"""The result of a study of imperfection sensitivity."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.diagram import Diagram
from pathfollow.results.diagram_summary import mode_interaction
from pathfollow.results.records.paths import Branch
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.text import Table, figure, series
from pathfollow.results.result import Result

LAWS = {1.0: "in proportion to it", 1 / 2: "as its square root", 2 / 3: "as its two-thirds power"}


@dataclass(frozen=True, eq=False)
class Imperfect:
    """The load at which stability is lost, and Koiter's estimate of it; None where there is none."""

    amplitude: float
    collapse: float | None
    koiter: float | None
    path: Branch | None = None


@dataclass(frozen=True, eq=False)
class WorstShape:
    """The mixture of buckling modes to which the load is most sensitive, as an [imperfection] table.

    It has the root mean square of the model's own imperfection.
    """

    imperfection: dict[str, Any]
    collapse: float | None
    sketch: Sketch
    shape: Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Result):
    """What `sensitivity` returns.

    Attributes
    ----------
    perfect : Diagram
    runs : list of Imperfect
        For each `amplitude`, the `collapse` load and Koiter's estimate of it.
    exponent : float or None
        For small imperfections the loss of load goes as their amplitude to this power.
    worst : WorstShape or None
        The mixture of buckling modes that lowers the load most.

    Examples
    --------
    >>> bar = pf.Energy(
    ...     energy="(sin(x) - sin(e))^2/2 + P*cos(x)",
    ...     variables={"x": "e"},
    ...     parameters={"P": 0, "e": 0},
    ...     trace={"parameter": "P", "range": [0, 2]},
    ... )
    >>> result = pf.sensitivity(bar, imperfection="e", amplitude=0.01)
    >>> round(result.runs[-1].collapse, 4)  # (1 − sin(e)^(2/3))^(3/2)
    0.9312
    """

    imperfection: str
    perfect: Diagram
    runs: list[Imperfect]
    exponent: float | None
    worst: WorstShape | None = None

    analysis: ClassVar[str] = "sensitivity"

    @property
    def perfect_load(self) -> float:
        return (self.perfect.collapse or self.perfect.points[0]).parameter

    def _perfect_collapse(self) -> float:
        """After a stable buckle, that is where the buckled branch loses its own stability, if it does."""
        if self.perfect.collapse:
            return self.perfect.collapse.parameter
        first = self.perfect.points[0]
        later = [
            self.perfect.point(branch.points[1][1]).parameter
            for branch in self.perfect.branches
            if first.character == "stable-symmetric" and branch.origin == first.id and branch.points[1:]
        ]
        return min(later, key=abs, default=first.parameter)

    def _summary(self) -> list[str]:
        name, load = self.perfect.parameter, self._perfect_collapse()
        lowest = min(
            (run for run in self.runs if run.collapse is not None),
            key=lambda run: (run.collapse or 0) / load,
            default=None,
        )
        if lowest and lowest.collapse is not None and (loss := 1 - lowest.collapse / load) > 0:
            lines = [
                f"{self.title}: an imperfection of {figure(lowest.amplitude)} lowers the collapse from {name} "
                f"{figure(load, 5)} to {figure(lowest.collapse, 5)}, by {figure(100 * loss, 2)} %."
            ]
        else:
            lines = [f"{self.title}: these imperfections cause no collapse below {name} {figure(load, 5)}."]
        if self.perfect.points[0].character == "stable-symmetric":
            lines.append(
                f"It buckles stably at {name} {figure(self.perfect_load, 5)}. "
                "An imperfect one bends from the start, and fast near that load."
            )
        if doubt := mode_interaction(self.perfect):
            lines.append(f"{doubt} Only one shape is tried here: sweep --random tries mixtures of modes.")
        if self.exponent:
            lines.append(f"For a small imperfection the loss grows {LAWS[self.exponent]}.")
        if self.worst and self.worst.collapse:
            table = self.worst.imperfection
            shares = [
                f"{figure(round(weight, 2), 2)} of mode {mode}"
                for mode, weight in zip(np.atleast_1d(table["mode"]), table["weights"], strict=True)
                if round(weight, 2)
            ]
            lines.append(
                f"The most sensitive shape found is {series(shares, 10)}. At the same size, it collapses at {name} "
                f"{figure(self.worst.collapse, 5)}, a loss of {figure(100 * (1 - self.worst.collapse / load), 2)} %."
            )
        return ["\n".join(lines), self._tables()["loads"].text()]

    def _tables(self) -> dict[str, Table]:
        rows = [
            [
                run.amplitude,
                "none" if run.collapse is None else run.collapse,
                run.collapse and run.collapse / self._perfect_collapse(),
                run.koiter,
            ]
            for run in self.runs
        ]
        return {"loads": Table([self.imperfection, "collapse", "over perfect", "Koiter"], rows)}
