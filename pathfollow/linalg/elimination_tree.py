"""The symbolic half of a supernodal factorisation: which unknowns are eliminated together, and in what order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pathfollow.arrays import Indices

# What a factorisation and its few solves spend, in multiplications by BLAS.
PER_SUPERNODE, PER_UPDATE, PER_ENTRY = 2e5, 60.0, 100.0
PER_BATCH = 3e6


def cost(pivots: Any, boundary: Any) -> Any:
    """Of a supernode that eliminates so many unknowns, and is coupled to so many later ones."""
    entries = pivots * (pivots + boundary)
    return entries * (PER_ENTRY + 2 * pivots + boundary / 2) + PER_UPDATE * boundary * boundary / 2


@dataclass(frozen=True)
class Batch:
    """Supernodes that do not depend on each other, a row for each. Shorter rows are padded with −1."""

    pivots: Indices
    boundary: Indices


def batches(
    order: Indices, parents: Indices, counts: Indices, rows: Indices, columns: Indices
) -> list[Batch]:
    """Each comes after all that it depends on.

    `order` lists the unknowns so that there is little fill. In that order, `parents` is the elimination tree, with −1
    at a root, and `counts` has the entries in each column of the factor. `rows` and `columns` are the matrix's.
    """
    size = len(order)
    owner, above, height = _supernodes(parents, counts)
    owner = owner[np.argsort(order)]
    members = np.argsort(owner, kind="stable")
    pivots = np.bincount(owner, minlength=len(above))
    first = np.cumsum(pivots) - pivots

    # A supernode's boundary is what its own columns and its children's boundaries reach beyond it.
    earlier = owner[rows] < owner[columns]
    waiting = np.where(earlier, owner[rows] * size + columns, owner[columns] * size + rows)
    levels, reached = height[waiting // size], []
    for level in range(height.max() + 1):
        due = levels == level
        keys = np.sort(waiting[due])
        supernode, unknown = np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)
        beyond = owner[unknown] != supernode
        supernode, unknown = supernode[beyond], unknown[beyond]
        reached.append((supernode, unknown))
        waiting = np.append(waiting[~due], above[supernode] * size + unknown)
        levels = np.append(levels[~due], height[above[supernode]])

    found = []
    for level, (supernode, unknown) in enumerate(reached):
        here = np.flatnonzero(height == level)
        starts = supernode.searchsorted(here)
        widths = supernode.searchsorted(here, "right") - starts
        for alike in _alike(pivots[here], widths):
            chosen = here[alike]
            found.append(
                Batch(
                    _padded(members, first[chosen], pivots[chosen]),
                    _padded(unknown, starts[alike], widths[alike]),
                )
            )
    return found


def _supernodes(parents: Indices, counts: Indices) -> tuple[Indices, Indices, Indices]:
    """The supernode of each column; and of each supernode its parent, which has a higher number, and its height."""
    continued = (parents[:-1] == np.arange(1, len(parents))) & (counts[:-1] == counts[1:] + 1)
    chain, last = np.cumsum(np.append(0, ~continued)), np.flatnonzero(np.append(~continued, True))
    above = np.where(parents[last] < 0, -1, chain[parents[last]]).tolist()
    pivots, boundary = np.bincount(chain).tolist(), (counts[last] - 1).tolist()
    # A child joins its parent if the zeros that this adds cost less than keeping it apart.
    joined, height = list(range(len(above))), [0] * len(above)
    for child, parent in enumerate(above):
        if parent >= 0:
            apart = (
                PER_SUPERNODE + cost(pivots[child], boundary[child]) + cost(pivots[parent], boundary[parent])
            )
            if joins := cost(pivots[child] + pivots[parent], boundary[parent]) < apart:
                joined[child] = parent
                pivots[parent] += pivots[child]
            height[parent] = max(height[parent], height[child] + (not joins))
    for child in reversed(range(len(joined))):
        joined[child] = joined[joined[child]]
    kept, number = np.unique(joined, return_inverse=True)
    return number[chain], np.append(number, -1)[np.array(above)[kept]], np.array(height)[kept]


def _alike(pivots: Indices, boundary: Indices) -> list[Indices]:
    """Sets of supernodes so alike in size that padding them costs less than another batch would."""
    best, split = len(pivots) * cost(pivots.max(), boundary.max()) - PER_BATCH, None
    for sizes in (pivots, boundary) if len(pivots) > 1 else ():
        order = np.argsort(sizes, kind="stable")
        small, large = (
            np.arange(1, len(order))
            * cost(np.maximum.accumulate(pivots[each[:-1]]), np.maximum.accumulate(boundary[each[:-1]]))
            for each in (order, order[::-1])
        )
        if (total := small + large[::-1]).min() < best:
            best, split = total.min(), np.split(order, [total.argmin() + 1])
    if split is None:
        return [np.arange(len(pivots))]
    return [part[each] for part in split for each in _alike(pivots[part], boundary[part])]


def _padded(values: Indices, starts: Indices, lengths: Indices) -> Indices:
    along = np.arange(lengths.max())
    return np.append(values, -1)[np.where(along < lengths[:, None], starts[:, None] + along, -1)]
