"""What every result has, and how it becomes JSON."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pathfollow.errors import InputError, unknown
from pathfollow.results.records.paths import UNSAVED
from pathfollow.results.records.text import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """Its attributes are the keys of its JSON. Printing it gives the summary."""

    title: str
    warnings: list[str]

    analysis: ClassVar[str]

    @property
    def finished(self) -> bool:
        """False if the analysis stopped short; the result then holds what was computed."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values."""
        return {"format": FORMAT, "analysis": self.analysis, **plain(self)}

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """One of the tables that are saved as CSV, as a pandas DataFrame. By default the first, such as "branches"."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas. Install it with: pip install pandas") from None
        if not (tables := self._tables()):
            raise InputError("this result has no table. Use to_dict().")
        if table is not None and table not in tables:
            raise unknown("table", table, tables)
        chosen = tables[table or next(iter(tables))]
        return pandas.DataFrame([list(row) for row in chosen.rows], columns=list(chosen.header))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main figure, on new Matplotlib axes unless some are given."""
        from pathfollow.drawing.figures import plot

        return plot(self, ax)

    def __str__(self) -> str:
        paragraphs = [*self._summary(), "\n".join(f"Warning: {warning}" for warning in self.warnings)]
        return "\n\n".join(filter(None, paragraphs))

    def _repr_html_(self) -> str:
        from pathfollow.drawing.folder import for_notebook

        return for_notebook(self)

    def __repr__(self) -> str:
        return str(self)

    @abstractmethod
    def _summary(self) -> list[str]:
        """Paragraphs, the answer first."""

    def _tables(self) -> dict[str, Table]:
        """What is saved as CSV, by file name."""
        return {}


def plain(value: Any) -> Any:
    """JSON values. A field whose default is None is left out while it does not apply."""
    if is_dataclass(value):
        kept = getattr(value, "_kept_if_none", ())
        return {
            entry.name: plain(item)
            for entry in fields(value)
            if entry.metadata != UNSAVED
            and (
                (item := getattr(value, entry.name)) is not None
                or entry.default is not None
                or entry.name in kept
            )
        }
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, dict):
        first = next(iter(value.values()), None)
        if len(value) > 1000 and isinstance(first, dict) and type(next(iter(first.values()), None)) is float:
            return value  # a large structure's numbers by node, which are plain already
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
