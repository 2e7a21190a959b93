"""The eigenpairs nearest zero of a factorised matrix, carried from one matrix to the next."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from pathfollow.arrays import Array
from pathfollow.linalg.factorization import Factorization

MAX_SWEEPS = 12
TALL = 500
SINGULAR = 3e-15  # the least eigenvalue, against the largest diagonal entry


@dataclass(frozen=True)
class Eigenpairs:
    """Ordered by distance from zero. `errors` are the vectors' relative residuals."""

    values: Array
    vectors: Array
    errors: Array


def nearest_zero(
    factorization: Factorization, weights: Array, count: int, guess: Array | None, tolerance: float
) -> Eigenpairs:
    """Solve K φ = μ W² φ by block inverse iteration, until the first pair is within `tolerance`.

    W is the diagonal of `weights`; a zero weight marks a constraint's multiplier. The Ritz values
    are those of the inverse, which unlike those of K never show a false eigenvalue near zero.
    """
    return _iterated(
        factorization, weights[:, None], _starting_block(weights[:, None], count, guess), tolerance
    )


def carried_on(factorization: Factorization, weights: Array, vectors: Array) -> Eigenpairs:
    """The eigenvectors of a matrix close by, after one sweep. No other mode is looked for."""
    return _iterated(factorization, weights[:, None], weights[:, None] * vectors, np.inf)


def _iterated(factorization: Factorization, weights: Array, basis: Array, tolerance: float) -> Eigenpairs:
    for sweep in range(MAX_SWEEPS):
        images = factorization.solve(weights * basis)
        scaled = weights * images
        inverse, rotation, _ = lapack.dsyev(basis.T @ scaled)
        order = (-np.abs(inverse)).argsort()
        inverse, rotation = inverse[order], rotation.take(order, axis=1)
        if not inverse[-1]:
            inverse[inverse == 0] = np.finfo(float).tiny ** 0.25
        scaled = scaled @ (rotation := rotation / inverse)
        residuals = scaled - basis @ (rotation * inverse)
        errors = np.sqrt(np.einsum("ij,ij->j", residuals, residuals))
        basis, triangle = _orthonormalize(scaled)
        if errors[0] < tolerance and (sweep or errors.max() < tolerance):
            break
    if weights.all():
        return Eigenpairs(1 / inverse, basis / weights, errors)
    vectors = lapack.dtrtrs(triangle, (images @ rotation).T, trans=1)[0].T
    weighted = weights[:, 0] > 0
    vectors[weighted] = basis[weighted] / weights[weighted]
    return Eigenpairs(1 / inverse, vectors, errors)


def _starting_block(weights: Array, count: int, guess: Array | None) -> Array:
    """The guess, with one vector renewed: symmetry would otherwise keep a newly softening mode out."""
    if guess is not None and guess.shape[1] == count == len(weights):
        return weights * guess
    kept = 0 if guess is None else min(guess.shape[1], count - 1)
    block = chirps(len(weights), count) * (weights > 0)
    if guess is not None:
        block[:, :kept] = weights * guess[:, :kept]
    return _orthonormalize(block)[0]


@lru_cache(maxsize=4)
def chirps(size: int, count: int) -> Array:
    """Columns that are as unrelated to any mode as random numbers are, and need no generator."""
    columns = np.sin(np.arange(1, size + 1)[:, None] ** 2 * np.sqrt(np.arange(count) + 2.1))
    columns.flags.writeable = False
    return columns


def _orthonormalize(block: Array) -> tuple[Array, Array]:
    """Q, and a square whose upper triangle is R. LAPACK is called directly: this runs at every step."""
    if len(block) > TALL:  # by Cholesky's method, which is faster, and as good if the columns are well apart
        products = block.T @ block
        triangle, failed = lapack.dpotrf(products)
        if not failed and (triangle.diagonal() ** 2 > 0.01 * products.diagonal()).all():
            return block @ lapack.dtrtri(triangle)[0], triangle
    packed, reflectors, _, _ = lapack.dgeqrf(block)
    return lapack.dorgqr(packed, reflectors)[0], packed[: block.shape[1]]


def is_singular(diagonal: Array, factorization: Factorization, lengths: Array) -> bool:
    """Whether some motion meets no more stiffness than round-off gives. `lengths` are zero for multipliers."""
    weights = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    vector, growth = chirps(len(lengths), 1)[:, 0] * (lengths > 0), 0.0
    for _ in range(2):
        vector = weights * factorization.solve(weights * vector / (np.linalg.norm(vector) or 1))
        growth = float(np.linalg.norm(vector))
    # Where constraints hold everything and nothing is elastic, any motion at all is a mechanism.
    return not growth * (SINGULAR * np.abs(diagonal * lengths**2).max() or 1) < 1
