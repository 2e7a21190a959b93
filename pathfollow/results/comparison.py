"""The linearised answers beside the full nonlinear one."""

from dataclasses import dataclass
from typing import ClassVar

from pathfollow.results.diagram import Diagram
from pathfollow.results.diagram_summary import mode_interaction, with_own_bars
from pathfollow.results.records.paths import Point, Response
from pathfollow.results.records.text import Table, figure
from pathfollow.results.records.verdict import AGREE, against_linear, consequence, event, straining
from pathfollow.results.result import Result

LINEAR_ENOUGH = 0.05


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    """What `compare` returns.

    Attributes
    ----------
    critical : Point or None
        Where stability is first lost.
    linear_buckling, ratio : float or None
        The linear buckling load, and the critical load over it.
    linear_up_to : float
        Up to this load, no linear displacement is out by 5 % of the largest true one.
    verdict : str
    linear, second_order : Response
        The watched quantities by those theories.
    nonlinear : Diagram

    Examples
    --------
    >>> pf.compare(pf.load("two-bar-truss")).ratio < 0.5  # it snaps long before linear theory says
    True
    """

    linear_buckling: float | None
    critical: Point | None
    ratio: float | None
    linear_up_to: float
    verdict: str
    linear: Response
    second_order: Response | None
    nonlinear: Diagram

    analysis: ClassVar[str] = "compare"

    @property
    def finished(self) -> bool:
        return self.nonlinear.finished

    def _summary(self) -> list[str]:
        reach = f"{self.nonlinear.parameter} {figure(self.linear_up_to, 4)}"
        accuracy = f"The linear displacements are within {100 * LINEAR_ENOUGH:g} % up to {reach}."
        lines = [f"{self.title}: {self.verdict}", straining(self.critical) if self.critical else "", accuracy]
        return [
            "\n".join(with_own_bars(self.nonlinear, [line for line in lines if line])),
            self._tables()["loads"].text(),
            str(self.nonlinear.mesh or ""),
        ]

    def _tables(self) -> dict[str, Table]:
        loads = [
            ["linear buckling", self.linear_buckling or "none"],
            ["loss of stability", self.critical.parameter if self.critical else "none"],
            ["ratio", self.ratio or "none"],
        ]
        first = self.nonlinear.branches[0]
        theories = {"linear": self.linear, "second-order": self.second_order, "nonlinear": first}
        rows = [
            [theory, *state]
            for theory, each in theories.items()
            if each
            for state in zip(
                *(column.tolist() for column in (each.parameter, *each.values.values())), strict=True
            )
        ]
        name = self.nonlinear.parameter
        return {"loads": Table(["", name], loads), "responses": Table(["theory", name, *first.values], rows)}


def verdict(linear: float | None, critical: Point | None, diagram: Diagram) -> str:
    name, path = diagram.parameter, diagram.branches[0]
    if critical is None:
        stays = f"it stays stable as far as it was traced, to {name} {figure(path.parameter[-1], 5)}."
        if linear is None:
            return f"{stays} Linear theory finds no buckling either."
        reached = abs(path.parameter - path.parameter[0]).max() >= abs(linear - path.parameter[0])
        meaning = "where the true path has no critical point" if reached else "beyond the end of the trace"
        return f"{stays} Linear buckling gives {figure(linear, 5)}, {meaning}."
    loss = f"It {event(critical)} at {name} {figure(critical.parameter, 5)}."
    if linear is None:
        return f"linear buckling is unsafe here: it finds no buckling load.\n{loss} {consequence(critical)}".strip()
    excess = (linear - path.parameter[0]) / (critical.parameter - path.parameter[0]) - 1
    judgement = "is right" if abs(excess) < AGREE else "is unsafe" if excess > 0 else "is on the safe side"
    detail = f"{loss} {against_linear(linear, critical.parameter)}\n{consequence(critical)} {mode_interaction(diagram)}"
    return f"linear buckling {judgement} here.\n{detail}".strip()
