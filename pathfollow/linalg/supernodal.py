"""A sparse LDLᵀ by dense blocks, so that BLAS does the work of both the factorisation and the solves.

Each diagonal block is inverted, which makes a solve a few products of stacked matrices: several times faster than
the general solver's. It pivots only within a block, and declines a matrix for which that is not safe.
"""

import weakref
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from pathfollow.arrays import ROUND_OFF, Array, Indices, slices
from pathfollow.linalg.elimination_tree import Batch

MOST_GROWTH = 1e3  # of an entry during elimination, against the matrix's own diagonal


class _Block(NamedTuple):
    """A supernode's part of the factor: views of its diagonal block and its coupling, as LAPACK takes them."""

    diagonal: Array
    coupling: Array
    reach: Indices
    targets: Indices


class _Stack(NamedTuple):
    """A batch, with its places among the factor's `entries`, and among the `pivots` and the `products` of a solve.

    For each supernode, `reach` numbers its pivots and then its boundary, and `targets` says where each entry of its
    update belongs. `gather` sums what the earlier products take from these pivots.
    """

    reach: Indices
    targets: Indices
    entries: slice
    pivots: slice
    products: slice
    gather: Any


class _Storage:
    """The entries of one factor. The last takes what padding sends."""

    def __init__(self, stacks: list[_Stack]) -> None:
        self.entries = np.empty(stacks[-1].entries.stop + 1)
        self.panels = [self.entries[each.entries].reshape(*each.reach.shape, -1) for each in stacks]
        self.blocks = [
            _Block(panel[: panel.shape[1]].T, panel[panel.shape[1] :].T, *rest)
            for stack, panels in zip(stacks, self.panels, strict=True)
            for panel, *rest in zip(panels, stack.reach, stack.targets, strict=True)
        ]


class Supernodes:
    """The plan for one pattern. Unknowns are numbered as they are eliminated, padding included."""

    def __init__(self, size: int, rows: Indices, columns: Indices, batches: list[Batch]) -> None:
        order = np.concatenate([each.pivots.ravel() for each in batches])
        self.count = count = len(order)
        place = np.empty(size + 1, dtype=int)
        place[order], place[-1] = np.arange(count), count
        self.place = place[:-1]
        shapes = [(*each.pivots.shape, each.boundary.shape[1]) for each in batches]
        pivots = slices([m * k for m, k, _ in shapes])
        reaches = [
            np.hstack([np.r_[own].reshape(each.pivots.shape), np.sort(place[each.boundary])])
            for each, own in zip(batches, pivots, strict=True)
        ]
        places = _Places(reaches, [k for _, k, _ in shapes], count)
        ends = self.place[rows], self.place[columns]
        self._slots = places.of(np.minimum(*ends), np.maximum(*ends))
        self._diagonal = places.of(np.arange(count), np.arange(count))
        self._spare = deque[_Storage](maxlen=1)  # fresh memory would cost a tenth more

        reached = np.concatenate([each.ravel() for each in reaches])
        beyond = np.flatnonzero(np.concatenate([np.tile(np.arange(k + b) >= k, m) for m, k, b in shapes]))
        sums = sparse.csr_array((np.ones(len(beyond)), (reached[beyond], beyond)), (count + 1, len(reached)))
        entries, products = slices([m * (k + b) * k for m, k, b in shapes]), slices([x.size for x in reaches])
        self.stacks = [
            _Stack(reach, places.of_updates(reach[:, k:]), stored, own, made, sums[own])
            for (_, k, _), reach, stored, own, made in zip(
                shapes, reaches, entries, pivots, products, strict=True
            )
        ]

    def factorize(self, values: Array) -> "Supernodal | None":
        """None if the entries grow too much. The matrix's diagonal must be positive."""
        storage = self._spare.pop() if self._spare else _Storage(self.stacks)
        store, negative = storage.entries, list[int]()
        store.fill(0)
        store[self._diagonal], store[self._slots] = 1, values
        sizes = np.append(store[self._diagonal], 1)
        for block in storage.blocks:
            upper, failed = lapack.dpotrf(block.diagonal)
            if failed:
                if (eliminated := _eliminate_indefinite(block, sizes[block.reach])) is None:
                    return None
                negative += eliminated[0].tolist()
                np.subtract.at(store, block.targets, eliminated[1])
                continue
            block.diagonal[:] = inverse = lapack.dtrtri(upper, overwrite_c=1)[0]
            if len(block.targets):
                blas.dtrmm(1.0, inverse, block.coupling, trans_a=1, overwrite_b=1)
                update = lapack.dtrttp(blas.dsyrk(1.0, block.coupling, trans=1, lower=1), "L")[0]
                np.subtract.at(store, block.targets, update)
                blas.dtrmm(-1.0, inverse, block.coupling, overwrite_b=1)
        found = Supernodal(self, storage.panels, np.array(negative, dtype=int))
        weakref.finalize(found, self._spare.append, storage)
        return found


class Supernodal:
    costly = lasts = True

    def __init__(self, plan: Supernodes, panels: list[Array], negative_pivots: Indices) -> None:
        self._plan, self._stacks = plan, list(zip(plan.stacks, panels, strict=True))
        self._negative_pivots, self.negative = negative_pivots, len(negative_pivots)

    def solve(self, right: Array) -> Array:
        plan, width = self._plan, right.size // len(right)
        values, products = np.zeros((plan.count + 1, width)), np.empty((plan.stacks[-1].products.stop, width))
        values[plan.place] = right.reshape(len(right), width)
        for stack, panels in self._stacks:
            m, n, k = panels.shape
            own, product = values[stack.pivots], products[stack.products].reshape(m, n, width)
            if len(stack.gather.data):
                own += stack.gather @ products
            own = own.reshape(m, k, width)
            own[:] = np.matmul(panels, own, out=product)[:, :k]
        values[self._negative_pivots] *= -1
        for stack, panels in reversed(self._stacks):
            m, _, k = panels.shape
            known = values.take(stack.reach, axis=0)
            np.matmul(panels.mT, known, out=values[stack.pivots].reshape(m, k, width))
        return values.take(plan.place, axis=0).reshape(right.shape)


class _Places:
    """Where each entry of the factor is. A supernode's panel has a row for all it reaches, and a column for each pivot."""

    def __init__(self, reaches: list[Indices], pivots: list[int], count: int) -> None:
        batch_sizes = [len(each) for each in reaches]
        heights, widths = (
            np.repeat([each.shape[1] for each in reaches], batch_sizes),
            np.repeat(pivots, batch_sizes),
        )
        self._count, self.total = count, int(heights @ widths)
        self._owner = np.append(np.repeat(np.arange(len(widths)), widths), len(widths) - 1)
        self._keys = np.repeat(np.arange(len(widths)), heights) * (count + 1)
        self._keys += np.concatenate([each.ravel() for each in reaches])
        self._widths = widths
        self._origins = _starts(heights * widths) - _starts(heights) * widths - _starts(widths)

    def _rows(self, owner: Indices, later: Indices) -> Indices:
        return (
            self._origins[owner]
            + self._keys.searchsorted(owner * (self._count + 1) + later) * self._widths[owner]
        )

    def of(self, earlier: Indices, later: Indices) -> Indices:
        return self._rows(self._owner[earlier], later) + earlier

    def of_updates(self, boundaries: Indices) -> Indices:
        """For each boundary, the places of the pairs within it, as a packed triangle."""
        if not boundaries.size:
            return boundaries
        earlier, later = np.triu_indices(boundaries.shape[1])
        # A boundary crosses few supernodes, so it is looked up once in each, not once for each pair.
        owners = self._owner[boundaries]
        new = np.diff(owners, prepend=-1) != 0
        rows = self._rows(owners[new][:, None], boundaries[np.nonzero(new)[0]])
        row_of = (np.cumsum(new) - 1).reshape(new.shape) * boundaries.shape[1]
        places = rows.take(row_of.take(earlier, axis=1) + later) + boundaries.take(earlier, axis=1)
        places[(boundaries == self._count).take(later, axis=1)] = self.total
        return places


def _eliminate_indefinite(block: _Block, sizes: Array) -> tuple[Indices, Array] | None:
    """Its negative pivots and its update. Cholesky's method takes the largest pivots, and eigenvectors take the few left."""
    count = len(block.diagonal)
    scale, upper = sizes[:count] ** -0.5, np.triu(block.diagonal)
    whole = (upper + np.triu(upper, 1).T) * scale * scale[:, None]
    factor, order, rank, _ = lapack.dpstrf(whole, tol=ROUND_OFF)
    taken, left = order[:rank] - 1, order[rank:] - 1
    across = factor[:rank, rank:]
    rest = whole[np.ix_(left, left)] - across.T @ across
    if not np.abs(rest).max(initial=0) < MOST_GROWTH:
        return None
    values, vectors = np.linalg.eigh(rest)
    values[values == 0] = ROUND_OFF / 4
    inverse, signs = np.zeros((count, count)), np.append(np.ones(rank), np.sign(values))
    inverse[left, rank:] = vectors = vectors / np.sqrt(np.abs(values))
    if rank:
        inverse[taken, :rank] = first = lapack.dtrtri(np.triu(factor[:rank, :rank]))[0]
        inverse[taken, rank:] = -first @ (across @ vectors)
    block.diagonal[:] = inverse = scale[:, None] * inverse
    coupling = inverse.T @ block.coupling
    if not ((coupling**2).sum(axis=0) < MOST_GROWTH * sizes[count:]).all():
        return None
    signed = signs[:, None] * coupling
    block.coupling[:] = -inverse @ signed
    update = lapack.dtrttp((coupling.T @ signed).T, "L")[0] if len(block.targets) else np.empty(0)
    return block.reach[:count][signs < 0], update


def _starts(lengths: Indices) -> Indices:
    return np.cumsum(lengths) - lengths
