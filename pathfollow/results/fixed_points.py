"""The result of a search for equilibria."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from pathfollow.arrays import Array
from pathfollow.results.records.text import Table, counted, figure, series
from pathfollow.results.result import Result

MOST_SHOWN = 4  # eigenvalues, in a summary


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """`eigenvalues` has rows [re, im]: the Jacobian's, or for an energy the Hessian's.

    A mechanical model gives the other test's too. A line or surface of equilibria is one entry,
    with its `dimension` and some of its `members`.
    """

    values: dict[str, float]
    type: Literal[
        "node", "focus", "saddle", "saddle-focus", "center", "degenerate", "minimum", "maximum", "inflection"
    ]
    stability: Literal["stable", "unstable", "marginal"]
    eigenvalues: Array
    motion_eigenvalues: Array | None = None
    hessian_eigenvalues: Array | None = None
    dimension: int | None = None
    members: dict[str, Array] | None = None


@dataclass(frozen=True, eq=False)
class Portrait:
    """On the grid of `axes`, `fields` holds each variable's rate or, if `is_energy`, the energy."""

    axes: dict[str, Array]
    fields: Array | None
    is_energy: bool
    trajectories: list[Array]
    separatrices: list[Array]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Equilibria(Result):
    """What `equilibria` returns.

    Attributes
    ----------
    equilibria : list of FixedPoint
        Each with its `values`, `type`, `stability` and `eigenvalues`.
    box : dict
        Where they were sought.
    conserved : dict
        The totals that the equations conserve, at the values that were kept.

    Examples
    --------
    >>> sorted(each.stability for each in pf.equilibria(pf.load("pitchfork", r=1)).equilibria)
    ['stable', 'stable', 'unstable']
    """

    box: dict[str, list[float]]
    equilibria: list[FixedPoint]
    conserved: dict[str, float]
    portrait: Portrait | None = None
    discrete: bool | None = None
    """They are a map's, and each eigenvalue is a multiplier."""

    analysis: ClassVar[str] = "equilibria"

    def _summary(self) -> list[str]:
        kinds = [each.stability for each in self.equilibria]
        counts = [
            f"{kinds.count(kind)} {kind}" for kind in ("stable", "unstable", "marginal") if kind in kinds
        ]
        found = (
            f"{counted(len(kinds), 'equilibrium', 'equilibria')} in the box: {series(counts)}"
            if kinds
            else "no equilibrium in the box"
        )
        notes = [held(self.conserved)]
        for number, each in enumerate(self.equilibria, 1):
            if each.dimension:
                notes.append(
                    f"Number {number} stands for a whole {'line' if each.dimension == 1 else 'surface'} of equilibria."
                )
        if "marginal" in kinds:
            notes.append("Marginal means that nothing which was computed decides the stability.")
        return [f"{self.title}: {found}.", self._tables()["points"].text(), "\n".join(filter(None, notes))]

    def _tables(self) -> dict[str, Table]:
        rows = [
            [
                number,
                *each.values.values(),
                each.type,
                each.stability,
                *map(_listed, (each.eigenvalues, each.motion_eigenvalues, each.hessian_eigenvalues)),
            ]
            for number, each in enumerate(self.equilibria, 1)
        ]
        return {
            "points": Table(
                [
                    "",
                    *self.box,
                    "type",
                    "stability",
                    "multipliers" if self.discrete else "eigenvalues",
                    "of the motion",
                    "of the Hessian",
                ],
                rows,
            )
        }


def held(totals: dict[str, float]) -> str:
    sums = [f"{total} = {figure(value)}" for total, value in totals.items()]
    return f"Conserved, and held at the starting value: {series(sums)}." if sums else ""


def _listed(values: Array | None) -> str:
    if values is None:
        return ""
    pairs = values if values.ndim == 2 else [(value, 0) for value in values]
    words = [f"{figure(re, 4)} +- {figure(im, 4)}i" if im else figure(re, 4) for re, im in pairs if im >= 0]
    return ", ".join(words[:MOST_SHOWN] + ["..."] * (len(words) > MOST_SHOWN))
