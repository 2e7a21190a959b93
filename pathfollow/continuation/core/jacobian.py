"""Stability from eigenvalues that may be complex: a Jacobian's, or the Floquet exponents of an orbit.

The residual of y′ = f is −f, so that, as with a Hessian, a positive margin is a stable one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pathfollow.arrays import Array
from pathfollow.continuation.core.spectrum import CriticalModes, Spectrum
from pathfollow.linalg.factorization import Factorization
from pathfollow.linalg.general import General

WHOLE_SIZE = 300  # up to here every eigenvalue is computed
TRACKED, MOST_TRACKED = 16, 200  # of a larger system's
ON_THE_AXIS = 1e-9  # of the largest eigenvalue
NULL = 1e-6  # a singular value this small, against the largest entry, is zero
MIRRORED = ON_THE_AXIS**0.75  # looser, since eigenvalues that nearly meet lose digits
ARNOLDI_TOLERANCE = 1e-12  # critical points are located from these eigenvalues
SAME_MODULUS = 1e-6  # as the two of a complex pair have


@dataclass(frozen=True, kw_only=True)
class ComplexSpectrum(Spectrum):
    """`values` are the eigenvalues that go with the margins."""

    values: Array

    def carried_to(self, other: Spectrum) -> Array:
        assert isinstance(other, ComplexSpectrum)
        apart = np.abs(self.values[:, None] - other.values)
        if not self.paired:
            return other.stability_margins[apart.argmin(axis=1)]
        # Eigenvalues that meet on the axis part in mirror image, and only their order tells them apart.
        return (
            other.stability_margins
            if len(other.stability_margins) == len(self.stability_margins)
            else np.full(len(self.stability_margins), np.nan)
        )

    @classmethod
    def of(cls, values: Array, vectors: Array, weights: Array, reversible: bool = False) -> "ComplexSpectrum":
        paired = reversible and is_mirrored(values)
        margins = _mirrored_margins(values) if paired else values.real
        order = np.argsort(margins, kind="stable")
        unstable = int(np.count_nonzero(margins < 0))
        return cls(unstable, margins[order], vectors[:, order], weights, paired=paired, values=values[order])


def is_mirrored(values: Array) -> bool:
    """Whether the eigenvalues are symmetric about the imaginary axis, as those of an undamped system are."""
    real = np.sort(values.real)
    return bool(np.abs(real + real[::-1]).max() <= MIRRORED * np.abs(values).max())


def _mirrored_margins(values: Array) -> Array:
    """An undamped system loses stability where two frequencies meet, or one meets its negative.

    The square of half their gap, and beyond that of the growth rate, passes smoothly through zero.
    """
    size = np.abs(values).max()
    neutral = np.abs(values.real) <= ON_THE_AXIS * size
    gaps = np.abs(values.imag[:, None] - values.imag[neutral]) / 2
    gaps[gaps <= ON_THE_AXIS * size] = size  # itself, or a twin by symmetry
    return np.where(neutral, gaps.min(axis=1, initial=size) ** 2, values.real * np.abs(values.real))


def eigenpairs(matrix: General, factorization: Factorization, near: Spectrum | None) -> tuple[Array, Array]:
    """All of them, or of a large matrix those nearest zero. A complex pair's vector comes as its two parts."""
    size = matrix.whole.shape[0]
    if size <= WHOLE_SIZE:
        real, imaginary, _, vectors, _ = lapack.dgeev(matrix.to_dense(), compute_vl=0)
        return real + 1j * imaginary, vectors
    from scipy.sparse.linalg import LinearOperator, eigs

    known = near.values if isinstance(near, ComplexSpectrum) else np.zeros(0)
    reach, count = 2 * np.abs(known[known.real < 0]).max(initial=0), max(TRACKED, len(known))
    inverse = LinearOperator((size, size), matvec=factorization.solve, dtype=float)
    while True:
        inverses, vectors = eigs(inverse, count, v0=np.sin(np.arange(size) ** 2 + 1.0), tol=ARNOLDI_TOLERANCE)
        values = 1 / inverses
        # The window must keep what is known to be unstable well inside, and hold no half of a pair.
        inside = np.abs(values) < (1 - SAME_MODULUS) * np.abs(values).max()
        if (
            np.abs(values).max() > max(reach, 2 * np.abs(values[values.real < 0]).max(initial=0))
            or 2 * count > MOST_TRACKED
        ):
            return values[inside], np.where(values.imag < 0, vectors.imag, vectors.real)[:, inside]
        count *= 2


def critical_modes_of(
    matrix: General, spectrum: Spectrum, chosen: Array, still: float, sizes: Array, forces: Array
) -> CriticalModes:
    """A frequency below `still` is round-off. `sizes` and `forces` are the scales of the unknowns and the residual."""
    assert isinstance(spectrum, ComplexSpectrum)
    frequencies = np.abs(spectrum.values[chosen].imag)
    steady = int(np.count_nonzero(frequencies <= (still**0.5 if spectrum.paired else still)))
    if not steady:
        modes = spectrum.modes[:, chosen][:, : 2 if spectrum.paired else None]
        return CriticalModes(
            modes, modes, float(frequencies.mean() if spectrum.paired else frequencies.max())
        )
    steady = max(steady // 2, 1) if spectrum.paired else steady
    modes = matrix.null_vectors(steady, sizes)
    if steady > 1:  # a repeated eigenvalue may have fewer vectors
        lengths = np.linalg.svd(matrix.apply(modes) / forces[:, None], compute_uv=False)
        largest = (
            np.abs(matrix.apply(sizes[:, None]) / forces[:, None]).max()
            + np.abs(matrix.diagonal() * sizes / forces).max()
        )
        steady = max(int(np.count_nonzero(lengths <= NULL * largest + still)), 1)
        modes = matrix.null_vectors(steady, sizes)
    return CriticalModes(modes, matrix.null_vectors(steady, 1 / forces, transposed=True))
