"""The factor that *AMPLITUDE puts on a load at some time."""

from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, located
from pathfollow.files.abaqus.deck import Card, number, unsupported


@dataclass(frozen=True)
class Amplitude:
    """Its `times` are those of the step that uses it. One in `total` time goes on changing in later steps."""

    times: Array
    values: Array
    smooth: bool
    total: bool

    @classmethod
    def read(cls, card: Card, delay: float, elapsed: float) -> "Amplitude":
        """For a step that starts at the total time `elapsed`."""
        with located(card.place):
            card.allow(
                (
                    "NAME",
                    "TIME",
                    "DEFINITION",
                    "INPUT",
                    "SMOOTH",
                    "SHIFTX",
                    "SHIFTY",
                    "SCALEX",
                    "SCALEY",
                    "VALUE",
                )
            )
            kind, total = card.word("DEFINITION", "TABULAR"), card.word("TIME").startswith("TOTAL")
            if kind not in ("TABULAR", "SMOOTHSTEP") or card.word("VALUE", "RELATIVE") != "RELATIVE":
                raise unsupported("an amplitude that is not a table of factors")
            cells = [number(cell) for row in card.rows for cell in [*row, *[""] * (len(row) % 2)]]
            times, values = (
                np.array(cells[k::2]) * number(card.name(f"SCALE{axis}", "1"))
                + number(card.name(f"SHIFT{axis}", "0"))
                for k, axis in enumerate("XY")
            )
            if not cells or (np.diff(times) < 0).any():
                raise InputError("it needs pairs of a time and a factor, with the times in order. Mend them.")
        return cls(times + delay - elapsed * total, values, kind == "SMOOTHSTEP", total)

    def at(self, time: float) -> float:
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        whole, share = divmod(place, 1)
        share = share**3 * (10 - 15 * share + 6 * share**2) if self.smooth else share
        return float(np.interp(whole + share, np.arange(len(self.times)), self.values))

    def turns(self, period: float) -> list[float]:
        """The times within the step at which the factor, which starts from nothing, turns back."""
        times = np.array([0, 0, *self.times[(self.times > 0) & (self.times < period)], period])
        changes = np.diff([0, *map(self.at, times[1:])])
        moving = np.flatnonzero(changes)
        return times[moving[1:][changes[moving[1:]] * changes[moving[:-1]] < 0]].tolist()
