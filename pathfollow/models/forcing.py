"""How formulas depend on time: with which period, and at which moments something sudden may happen."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.formula.functions import Expression, derivatives
from pathfollow.models.formulas import TIME, Formulas

SCANNED = 20_000  # moments of a run
MOST_MOMENTS = 100_000
HALVINGS = 56
ROUND_OFF = 1e-13  # of the run's times


def _parts(expressions: Sequence[Expression]) -> list[Expression]:
    """Every part once, each after its own parts."""
    done: dict[Expression, None] = {}
    waiting = [(each, False) for each in expressions]
    while waiting:
        part, opened = waiting.pop()
        if opened:
            done[part] = None
        elif part.args and part not in done:
            waiting += [(part, True), *((each, False) for each in part.args)]
    return list(done)


def conditions(expressions: Sequence[Expression]) -> list[Expression]:
    """The quantities at whose zeros a `where` changes over."""
    return [part.args[0] - part.args[1] for part in _parts(expressions) if part.is_Relational]


def periods(expressions: Sequence[Expression], states: set[Expression]) -> Iterator[Expression]:
    """Those of the sines, cosines and floors of time, as formulas of the parameters."""
    for part in _parts(expressions):
        turn = (
            2 * np.pi
            if isinstance(part, se.sin | se.cos | se.tan)
            else 1.0
            if isinstance(part, se.floor)
            else 0
        )
        if turn and TIME in part.free_symbols:
            rate = derivatives(part.args[0], [TIME])[0]
            if rate != 0 and not rate.free_symbols & {TIME, *states}:
                yield turn / rate


class Moments:
    """A pulse may be far shorter than a step, but the formulas inside it are slow: it is on while t − 50 is small.

    So each is scanned for its zeros, the innermost first, and the integration stops at every one.
    """

    def __init__(self, formulas: Formulas, expressions: Sequence[Expression]) -> None:
        self._formulas, states = formulas, set(formulas.symbols[:-1])
        watched: dict[Expression, str] = {}
        for part in _parts(expressions):
            if TIME not in part.free_symbols or part.free_symbols & states:
                continue
            if part.is_Relational:
                watched[part.args[0] - part.args[1]] = "jump"
            elif isinstance(part, se.floor):
                watched[part] = "steps"
            elif part.is_Pow or isinstance(part, se.Function):
                for inner in (
                    each
                    for each in part.args
                    if TIME in each.free_symbols and not each.is_Boolean and not each.is_Relational
                ):
                    watched.setdefault(inner, "peak")
        self._scans = []
        for each, sort in watched.items():
            slope = derivatives(each, [TIME])[0]
            if TIME in slope.free_symbols and sort != "steps":  # a threshold may be passed only near a peak
                self._scans.append((formulas.compile([slope]), "peak"))
            self._scans.append((formulas.compile([each]), sort))

    def __call__(
        self, begin: float, end: float, parameter: Callable[[Array], Array], jumps: bool = False
    ) -> Array:
        """Those between the two times; with `jumps`, only the ones where a formula changes over."""
        grid, found, gap = (
            np.linspace(begin, end, SCANNED),
            [np.empty(0)],
            ROUND_OFF * max(abs(begin), abs(end)),
        )
        width = len(self._formulas.symbols)

        def read(scan: Callable[[Array, Array], Array], sort: str, times: Array) -> Array:
            points = np.zeros((len(times), width))
            points[:, -1] = parameter(times)
            values = np.nan_to_num(scan(points, times)[:, 0])
            return values if sort == "steps" else values > 0

        for scan, sort in self._scans:
            values = read(scan, sort, grid)
            changed = np.flatnonzero(values[1:] != values[:-1])
            low, high, before, after = grid[changed], grid[changed + 1], values[changed], values[changed + 1]
            while len(low):
                left, right = low, high
                for _ in range(HALVINGS):
                    middle = (left + right) / 2
                    same = read(scan, sort, middle) == before
                    left, right = np.where(same, middle, left), np.where(same, right, middle)
                found += [right] * (sort != "peak" or not jumps)
                grid = np.concatenate([grid, right - gap, right + gap])
                if len(grid) > SCANNED + 2 * MOST_MOMENTS:
                    raise InputError(
                        f"the forcing switches or turns more than {MOST_MOMENTS:,} times. Give a shorter time."
                    )
                before = read(scan, sort, right)
                more = (before != after) & (right > low)  # a floor may have several steps between two moments
                low, high, before, after = right[more], high[more], before[more], after[more]
            grid = np.unique(grid.clip(begin, end))
        moments = np.unique(np.concatenate(found))
        moments = moments[(moments > begin + 10 * gap) & (moments < end - 10 * gap)]
        return moments[np.diff(moments, prepend=-np.inf) > 10 * gap]
