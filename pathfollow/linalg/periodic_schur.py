"""The eigenvalues of a product of matrices, without forming it.

Beside a huge eigenvalue the product loses the others to round-off. Orthogonal iteration through the
factors makes each of them block triangular (Bojanczyk, Golub and Van Dooren's periodic Schur form),
and a block's own product holds only eigenvalues of like size.
"""

import numpy as np
from scipy.linalg import lapack

from pathfollow.arrays import Array

SAFE_SIZE = 1e4  # a product no larger than this keeps twelve digits of an eigenvalue near 1
DEFLATED = 1e-11  # an entry of an orthogonal matrix that counts as zero
SWEEPS = 5  # enough to part eigenvalues that differ by a factor of 200
LARGEST_EXPONENT = 600.0  # within the range of a float


def product_eigenvalues(factors: Array) -> Array:
    """Of factors[-1] @ ... @ factors[0]."""
    product, exponent = _scaled_product(factors)
    if exponent < np.log(SAFE_SIZE) or factors.shape[1] == 1:
        return _eigenvalues(product, exponent)
    size, triangles = factors.shape[1], np.empty_like(factors)
    basis = np.linalg.svd(product).U
    for _ in range(SWEEPS):
        start = basis
        for factor, triangle in zip(factors, triangles, strict=True):
            triangle[:], reflectors, _, _ = lapack.dgeqrf(factor @ basis)
            basis = lapack.dorgqr(triangle, reflectors)[0]
        turn = start.T @ basis
        cuts = [k for k in range(1, size) if np.abs(turn[k:, :k]).max() < DEFLATED]
        if len(cuts) == size - 1:
            break
    every = np.concatenate([np.triu(triangles), turn[None]])
    blocks = (every[:, low:high, low:high] for low, high in zip([0, *cuts], [*cuts, size], strict=True))
    return np.concatenate([_eigenvalues(*_scaled_product(block)) for block in blocks])


def _scaled_product(factors: Array) -> tuple[Array, float]:
    """The product divided by its largest entry, and the logarithm of that entry."""
    exponent = 0.0
    while True:
        sizes = np.maximum(np.abs(factors).max(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
        factors, exponent = factors / sizes, exponent + float(np.log(sizes).sum())
        if len(factors) == 1:
            return factors[0], exponent
        paired = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:paired:2] @ factors[:paired:2], factors[paired:]])


def _eigenvalues(scaled: Array, exponent: float) -> Array:
    return np.linalg.eigvals(scaled).astype(complex) * np.exp(min(exponent, LARGEST_EXPONENT))
