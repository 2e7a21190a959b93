"""Choosing which one-sided constraints are engaged, by principal pivoting (Júdice and Pires 1994)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array, Indices

ZERO = 1e-8  # of a value's natural size
MOST_EXCHANGES = 12  # tried in place of a change that would leave a mechanism
PIVOTS_EACH = 4


class Trial(NamedTuple):
    """The outcome of one choice. It is consistent if none of its `values`, each against its size, is negative."""

    values: Array
    unstable: int = 0


def consistent(count: int, outcome: Callable[[Array], Trial | None]) -> Array | None:
    """Which of `count` switches must change over; None if no consistent choice was found.

    `outcome` tries such a choice, and gives None if it leaves a mechanism. Several change at once only while
    that helps and loses no stability: of two crossed braces that are both compressed, one is left just taut.
    """
    changed = np.zeros(count, dtype=bool)
    current, seen = outcome(changed), {changed.tobytes()}
    for _ in range(PIVOTS_EACH * (count + 2)):
        if current is None:
            return None
        wrong = np.flatnonzero(current.values < -ZERO)
        if not len(wrong):
            return changed
        for chosen in _pivots(current.values, wrong):
            trial = changed.copy()
            trial[chosen] ^= True
            if trial.tobytes() in seen:
                continue
            found = outcome(trial)
            if found and len(wrong) > 1 and chosen is wrong and not _helps(current, found):
                continue
            seen.add(trial.tobytes())
            if found:
                changed, current = trial, found
                break
        else:
            return None
    return None


def _helps(before: Trial, after: Trial) -> bool:
    wrong = [np.count_nonzero(each.values < -ZERO) for each in (before, after)]
    return bool(wrong[1] < wrong[0] and after.unstable <= before.unstable)


def _pivots(values: Array, wrong: Indices) -> Iterator[Indices]:
    """All that are wrong; then each alone, the worst first; then the worst with another in exchange."""
    yield wrong
    order = np.argsort(np.round(values / ZERO), kind="stable")
    yield from order[: len(wrong), None]
    for other in order[1 : MOST_EXCHANGES + 1]:
        yield np.array([order[0], other])
