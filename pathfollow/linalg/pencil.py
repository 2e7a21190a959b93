"""The lowest positive factors λ at which K + λG is singular, where K is stable.

The pencil is indefinite, and its scale is unknown. The inertia of K + σG counts the factors
below σ: that places the shift of the eigenvalue search, and proves that it skipped none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import eigh

from pathfollow.arrays import TINY, Array
from pathfollow.linalg.factorization import Factorization, Symmetric
from pathfollow.linalg.work import LinearWork

DENSE_SIZE = 200  # up to here, finding every eigenvalue is the faster
FARTHEST = 1e12  # a factor this many times the one nearest zero is round-off in G
MARGINS = (
    1e-6,
    1e-3,
)  # below the last factor, for the count; the wider allows for a stiff member's round-off
REPEATED = 1e-8  # factors this close are one, with several modes
FIRST_SHIFT = (
    0.59  # of the factor nearest zero, roughly: clear of it, and no round share that could be a factor itself
)
MAX_SEARCHES = 12


@dataclass(frozen=True)
class Factors:
    """Ascending. `proved` says that an inertia count found no other factor below the last.

    With a `frequency`, the last is no buckle but flutter. `reach` is where the search ended, if short of its ceiling.
    """

    values: Array
    modes: Array
    proved: bool = True
    frequency: float | None = None
    reach: float = math.inf


def repeated(found: Factors) -> list[Array]:
    """The modes, in groups that share a factor."""
    cuts = np.flatnonzero(np.diff(found.values) > REPEATED * found.values[1:]) + 1
    return [group for group in np.split(found.modes, cuts, axis=1) if group.size]


@dataclass
class Pencil:
    """`weights` scale the unknowns, and are zero for a constraint's multiplier.

    `apply` multiplies by K, perhaps more accurately than its assembled matrix does.
    """

    stiffness: Symmetric
    geometric: Symmetric
    weights: Array
    apply: Callable[[Array], Array]
    work: LinearWork = field(default_factory=LinearWork)

    def factorize(self, factor: float) -> Factorization:
        return self.work.factorize(
            Symmetric(self.stiffness.pattern, self.stiffness.values + factor * self.geometric.values)
        )

    def count_below(self, factor: float) -> int:
        """The number of factors between zero and this one, of either sign."""
        return self.factorize(factor).negative - int(np.count_nonzero(self.weights == 0))

    def starts_stable(self) -> bool:
        return self.count_below(0) == 0

    def first(self, ceiling: float, sign: int) -> float | None:
        """The factor of that sign nearest zero; None if there is none, or if K is not stable."""
        values = self.lowest(1, ceiling, sign).values.tolist() if self.starts_stable() else []
        return values[0] if values else None

    def lowest(self, count: int, ceiling: float = math.inf, sign: int = 1) -> Factors:
        """At most `count` factors of the given sign, none larger in size than `ceiling`."""
        none = Factors(np.empty(0), np.empty((len(self.weights), 0)))
        nearest, bound = self._nearest_size()
        if nearest == math.inf:
            return none
        ceiling = min(ceiling, FARTHEST * nearest)
        if count == 1 and 0 < sign * bound < ceiling / 2:
            ceiling = 2 * abs(bound)
        else:
            count = min(count, self.count_below(sign * ceiling))
        if count <= 0:
            return none
        shift = sign * self._shift(min(nearest, ceiling), ceiling, sign)
        found = none
        for search in range(MAX_SEARCHES):
            before, found = found, self._search(shift, count, found.modes, search)
            values = found.values[:count]
            if len(values) < count and len(found.values) > len(before.values):
                continue
            stuck = search > 0 and np.allclose(values, before.values[:count], rtol=MARGINS[0], atol=0)
            below = (1 - MARGINS[stuck]) * values[-1]
            proved = self.count_below(below) <= int(np.count_nonzero(values / below < 1))
            if proved or stuck:
                return Factors(values, found.modes[:, :count], proved)
        return Factors(found.values[:count], found.modes[:, :count], False)

    def _start(self, seed: int) -> Array:
        return np.random.default_rng(seed).standard_normal(len(self.weights)) * self._sizes

    @property
    def _sizes(self) -> Array:
        return np.divide(1, self.weights, out=np.zeros(len(self.weights)), where=self.weights > 0)

    def _nearest_size(self) -> tuple[float, float]:
        """Roughly the size of the factor nearest zero, by a few inverse iterations; and Rayleigh's quotient.

        There is a factor between zero and that quotient.
        """
        factorization, vector, growth = self.factorize(0), self._start(0), 0.0
        pushed = self.geometric.apply(vector)
        for _ in range(4):
            vector = factorization.solve(pushed)
            if not (growth := float(np.linalg.norm(self.weights * vector))):
                return math.inf, math.inf
            vector /= growth
            energy, pushed = float(vector @ pushed) / growth, self.geometric.apply(vector)
        return 1 / growth, -energy / (float(vector @ pushed) or TINY)

    def _shift(self, guess: float, ceiling: float, sign: int) -> float:
        """Below the lowest factor, but near enough for those of the other sign not to slow the search."""
        low, high = 0.0, ceiling
        trial = FIRST_SHIFT * guess
        while high > 4 * low:
            low, high = (low, trial) if self.count_below(sign * trial) > 0 else (trial, high)
            trial = min(3.9 * low if low < guess else 30 * low, math.sqrt(low * high)) if low else high / 3
            if high < 1e-12 * guess:
                break
        return low if low == FIRST_SHIFT * guess else 0.9 * low

    def _search(self, shift: float, count: int, known: Array, seed: int) -> Factors:
        """The known modes and `count` more, by Arnoldi's method on the shifted inverse."""
        factorization, sign = self.factorize(shift), math.copysign(1, shift)
        sizes, weights = self._sizes[:, None], self.weights[:, None]

        def shifted(vectors: Array) -> Array:
            return self.apply(vectors) + shift * self.geometric.apply(vectors)

        forces = shifted(known) if known.size else known

        def inverse(scaled: Array) -> Array:
            images = factorization.solve(-sign * self.geometric.apply(sizes * scaled.reshape(len(sizes), -1)))
            return images - known @ (forces.T @ images)

        if len(sizes) <= max(DENSE_SIZE, 4 * count):
            values, vectors = np.linalg.eig(weights * inverse(np.eye(len(sizes))))
        else:
            values, vectors = _arnoldi(
                lambda scaled: weights * inverse(scaled), self.weights * self._start(seed), count
            )
        wanted = np.argsort(-values.real)[:count]
        wanted = wanted[values.real[wanted] * abs(shift) > 1 / FARTHEST]
        # Round-off turns a repeated factor into a complex pair, whose two parts span its modes.
        span, lengths, _ = np.linalg.svd(
            np.hstack([vectors[:, wanted].real, vectors[:, wanted].imag]), full_matrices=False
        )
        basis = inverse(span[:, lengths > 1e-8]) if len(wanted) else known[:, :0]
        basis = np.hstack([known, basis])
        energies, axes = eigh(_balanced(gram := basis.T @ shifted(basis)))
        basis = (basis / np.sqrt(gram.diagonal())) @ (
            axes[:, energies > 1e-13] / np.sqrt(energies[energies > 1e-13])
        )
        inverses, rotation = eigh(-sign * basis.T @ self.geometric.apply(basis))
        order = np.flatnonzero(inverses > 0)[::-1]
        return Factors(shift + sign / inverses[order], basis @ rotation[:, order])


def _balanced(gram: Array) -> Array:
    roots = np.sqrt(gram.diagonal())
    return gram / np.outer(roots, roots)


def _arnoldi(operator: Callable[[Array], Array], start: Array, count: int) -> tuple[Array, Array]:
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    linear = LinearOperator((len(start),) * 2, matvec=operator, dtype=float)
    try:
        room = min(max(3 * count + 5, 24) if count > 1 else 14, len(start) - 1)
        return eigs(linear, count, which="LR", v0=start, ncv=room, tol=1e-8, maxiter=100)
    except ArpackNoConvergence as partial:  # the inertia count will ask for the rest
        return partial.eigenvalues, partial.eigenvectors
