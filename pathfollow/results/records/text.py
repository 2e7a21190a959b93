"""Numbers, counts and tables as plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

MOST_ROWS = 24  # of a table in a summary
ROUND_OFF = 1e-12  # of the largest of like numbers
NEGLIGIBLE = "~0"


def figure(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}"


def unless_round_off(value: float, floor: float) -> float | str:
    """A number under the floor may be round-off, or may be true: it is neither printed in full nor called 0."""
    return NEGLIGIBLE if 0 < abs(value) < floor else value


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def series(words: Sequence[str], most: int = 6) -> str:
    """a, b and c"""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    shared_floor: bool = False
    """The numbers are all of one computation, so round-off is judged against the largest."""

    def text(self, most_rows: int = MOST_ROWS) -> str:
        """Columns of numbers are set to the right, and columns that are empty are left out."""
        if not self.rows:
            return ""
        columns, numbers = [], (abs(cell) for row in self.rows for cell in row if isinstance(cell, float))
        shared = ROUND_OFF * max(numbers, default=0) if self.shared_floor else 0
        for name, *cells in zip(self.header, *self.rows[:most_rows], strict=True):
            if all(cell in (None, "") for cell in cells):
                continue
            numeric = any(isinstance(cell, int | float) or cell == NEGLIGIBLE for cell in cells)
            words = [name, *(_cell(cell, shared) for cell in cells)]
            width = max(map(len, words))
            columns.append([word.rjust(width) if numeric else word.ljust(width) for word in words])
        lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
        if len(self.rows) > most_rows:
            lines.append(f"  ... and {len(self.rows) - most_rows:,} more")
        return "\n".join(lines)


def _cell(cell: Any, floor: float) -> str:
    if isinstance(cell, float):
        cell = unless_round_off(cell, floor)
        return cell if isinstance(cell, str) else figure(cell)
    return "" if cell is None else str(cell)
