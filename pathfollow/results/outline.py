"""What `show` says of a model, before any analysis."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.text import ROUND_OFF, Table, figure, series, unless_round_off
from pathfollow.results.result import Result

WIDEST = 12  # a matrix with more columns is left to the files


@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix with a label on each row and column. NumPy takes it as an array."""

    rows: list[str]
    columns: list[str]
    values: Array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype)

    def __str__(self) -> str:
        """An entry of a square matrix is round-off only against the diagonal entries in its row and column."""
        values = np.abs(self.values)
        roots = np.sqrt(values.diagonal()) if self.rows == self.columns else None
        floors = 0 * values if roots is None else ROUND_OFF / 100 * np.outer(roots, roots)
        cells = [[*map(unless_round_off, *both)] for both in zip(self.values.tolist(), floors, strict=True)]
        rows = [[name, *row] for name, row in zip(self.rows, cells, strict=True)]
        return Table(["", *self.columns], rows).text(len(rows))

    def _table(self) -> Table:
        rows = [[name, *row] for name, row in zip(self.rows, self.values.tolist(), strict=True)]
        return Table(["", *self.columns], rows)


@dataclass(frozen=True, eq=False)
class Curve:
    along: str
    x: Array
    quantity: str
    y: Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outline(Result):
    """What `show` returns.

    Attributes
    ----------
    kind : str
    contents, parameters, notes
        What the model holds, its parameters' values, and remarks on it.
    mechanism, motion
        If the structure is a mechanism: the node and direction that are free, and the shape of that motion.
    matrices : dict or None
        Labelled matrices by name, which NumPy takes as arrays.

    Examples
    --------
    >>> pf.show(pf.load("two-bar-truss")).mechanism is None
    True
    """

    kind: str
    contents: list[str]
    parameters: dict[str, float]
    notes: list[str] = field(default_factory=list)
    mechanism: str | None = None
    motion: Array | None = None
    sketch: Sketch | None = None
    curves: list[Curve] | None = None
    matrices: dict[str, Matrix] = field(default_factory=dict)

    analysis: ClassVar[str] = "show"

    def _summary(self) -> list[str]:
        lines = [f"{self.title}: {self.kind} with {series(self.contents, 9)}.", *self.notes]
        if self.parameters:
            lines.append(
                f"Parameters: {', '.join(f'{name} = {figure(x)}' for name, x in self.parameters.items())}."
            )
        matrices = [
            f"{name}:\n{matrix}"
            if len(matrix.columns) <= WIDEST
            else f"{name}: {len(matrix.rows)} x {len(matrix.columns)}, too wide to print; it is in the files."
            for name, matrix in self.matrices.items()
        ]
        return ["\n".join(lines), *matrices]

    def _tables(self) -> dict[str, Table]:
        rows: list[list[Any]] = []
        for name, matrix in self.matrices.items():
            rows += [[name, *matrix.columns], *map(list, matrix._table().rows), []]
        return {"matrices": Table(rows[0], rows[1:])} if rows else {}
