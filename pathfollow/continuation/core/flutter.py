"""The stability of an undamped structure whose stiffness is not symmetric, from K x = ω² M x.

It diverges where an ω² passes through zero. It flutters where two meet and become complex, and there their modes
become one. So the margin against flutter is the angle between two modes, which stays square if they merely cross.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import ComplexSpectrum
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.spectrum import CriticalModes, Spectrum
from pathfollow.continuation.core.stability import Stability
from pathfollow.linalg.factorization import Factorization, Symmetric
from pathfollow.linalg.general import General

WATCHED = 10  # the lowest modes. Undamped, the highest of any mesh flutter at a touch, which real ones do not
SPARE = 3  # more, as their partners
DENSE_SIZE = 60
MASSLESS = 1e-13  # 1/ω², against the second largest, since at a divergence the largest is infinite
NEAR_DIVERGENCE = 1e-2  # of the usual ω²: a mode so soft would swamp the others in the inverse
TWINS = 1e-7  # ω² this close, relatively, are one that symmetry repeats
WARY = 30.0  # makes the margin fall while two modes are still nearly square, so that a narrow flutter is seen coming


@dataclass(frozen=True, kw_only=True)
class FlutterSpectrum(ComplexSpectrum):
    """`values` are the ω². Modes that meet part in mirror image, so only their order tells the margins apart."""

    def carried_to(self, other: Spectrum) -> Array:
        margins, count = other.stability_margins, len(self.stability_margins)
        return np.pad(margins[:count], (0, max(count - len(margins), 0)), constant_values=np.nan)


@dataclass(frozen=True)
class Flutter(Stability):
    """`mass` gives the mass matrix at a point. `usual` is the size of the lowest ω² at rest."""

    mass: Callable[[Array], Symmetric]
    usual: float

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        mass = self.mass(at.point)
        squares, modes = lowest_modes(at, factorization, mass, self.scales)
        if np.abs(squares[0]) < NEAR_DIVERGENCE * self.usual:
            assert isinstance(at.matrix, General)
            shifted = General(
                at.matrix.whole + self.usual * (mass.to_dense() if at.matrix.dense else mass.to_sparse())
            )
            squares, modes = lowest_modes(at, shifted.factorize(), mass, self.scales, self.usual)
        margins = _margins(squares, modes, mass, self.usual)
        # The two of a pair at the edge count together.
        kept = np.arange(len(squares)) < WATCHED
        kept |= np.isin(squares, squares[kept & (squares.imag != 0)].conj())
        order = np.flatnonzero(kept)[np.argsort(margins[kept], kind="stable")]
        parts = np.where(squares.imag < 0, modes.imag, modes.real)[:, order]
        parts /= np.linalg.norm(parts / self.scales[:, None], axis=0)
        unstable = int(np.count_nonzero(margins[order] < 0))
        return FlutterSpectrum(unstable, margins[order], parts, 1 / self.scales, values=squares[order])

    def critical_modes(
        self, at: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        assert isinstance(spectrum, FlutterSpectrum) and isinstance(at.matrix, General)
        squares = spectrum.values[chosen].real
        if not (steady := int(np.count_nonzero(np.abs(squares) <= zero * self.usual))):
            modes = spectrum.modes[:, chosen]
            return CriticalModes(modes, modes, float(np.sqrt(np.abs(squares).mean())))
        # A multiplier has no size, and any will do to find a null vector.
        sizes = np.where(np.isinf(self.scales), 1 / np.finfo(float).eps ** 2, self.scales)
        right, left = (at.matrix.null_vectors(steady, sizes, transposed) for transposed in (False, True))
        return CriticalModes(right, left)


def lowest_modes(
    at: Linearization, factorization: Factorization, mass: Symmetric, scales: Array, shift: float = 0.0
) -> tuple[Array, Array]:
    """The ω² nearest zero, in that order, and their complex modes. `factorization` is of K + `shift` M."""
    sizes = np.where(np.isinf(scales), 1, scales)[:, None]
    size, count = len(sizes), WATCHED + SPARE

    def inverse(scaled: Array) -> Array:
        forces = mass.apply(sizes * scaled.reshape(size, -1))
        moves = factorization.solve(forces)
        # Refinement wins back the digits that a stiff member costs the assembled matrix.
        return (moves + factorization.solve(forces - at.apply(moves) - shift * mass.apply(moves))) / sizes

    if size <= DENSE_SIZE:
        inverses, vectors = linalg.eig(inverse(np.eye(size)), check_finite=False)
    else:
        from scipy.sparse.linalg import LinearOperator, eigs

        operator = LinearOperator((size, size), matvec=inverse, dtype=float)
        inverses, vectors = eigs(
            operator, count, v0=inverse(np.sin(np.arange(size) ** 2 + 1.0))[:, 0], tol=1e-12
        )
    order = np.argsort(-np.abs(inverses), kind="stable")[:count]
    order = order[np.abs(inverses[order]) > MASSLESS * np.abs(inverses[order[:2]]).min()]
    squares, modes = 1 / inverses[order] - shift, sizes * vectors[:, order]
    # A mode's phase is arbitrary: make its real part the longer.
    modes = modes * np.exp(-0.5j * np.angle(np.sum(modes * mass.apply(modes), axis=0)))
    return squares, modes


def _margins(squares: Array, modes: Array, mass: Symmetric, usual: float) -> Array:
    gram = modes.conj().T @ mass.apply(modes)
    cosines = np.abs(gram) ** 2 / np.outer(gram.diagonal().real, gram.diagonal().real)
    twins = np.abs(squares[:, None] - squares) <= TWINS * np.abs(squares)
    # A mode that has twins may be any mixture of them, so it is set against their whole span.
    alignment = np.zeros(len(squares))
    for group in np.unique(twins, axis=0):
        inside = gram[np.ix_(group, group)]
        spanned = np.sum(
            gram[group].conj() * np.linalg.lstsq(inside, gram[group], rcond=1e-6)[0], axis=0
        ).real
        alignment = np.maximum(alignment, np.where(group, 0, spanned / gram.diagonal().real))
    # Twins that are nearly one mode are the two that meet.
    meeting = np.where(
        twins & ~np.eye(len(squares), dtype=bool) & (cosines > 1 - TWINS**0.5), cosines, 0
    ).max(axis=1)
    alignment = np.clip(np.maximum(alignment, meeting), 0, 1)
    apart = (1 - alignment) / (1 - alignment + WARY * alignment)
    divergence = squares.real / (np.abs(squares) + usual)
    complex_ = (np.abs(squares.imag) > TWINS * np.abs(squares)) | ((squares.imag != 0) & (meeting > 0))
    return np.where(complex_, np.minimum(-apart, divergence), np.minimum(apart, divergence))
