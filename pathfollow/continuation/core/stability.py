"""The seam for a new criterion of stability, and the criteria that need only the matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import ComplexSpectrum, critical_modes_of, eigenpairs
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.spectrum import CriticalModes, Spectrum, hessian_spectrum
from pathfollow.linalg.factorization import Factorization
from pathfollow.linalg.general import General


@dataclass(frozen=True)
class Stability(ABC):
    """How a system's stability is judged. The engine sees only the margins, and finds where one is zero.

    `scales` are the natural sizes of the system's unknowns.
    """

    scales: Array

    @abstractmethod
    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        """The count of unstable modes, and the margins of the least stable.

        Parameters
        ----------
        at, factorization : Linearization, Factorization
            The equations at a point, and their matrix factorised.
        near : Spectrum or None
            That of a point close by, from which a search may start.
        precise : bool
            Give the margins as exactly as locating a critical point needs.
        extra : int
            How many modes to add to the usual number.
        """

    def critical_modes(
        self, at: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        """The modes of the `chosen` margins, which are within `zero` of vanishing."""
        modes = spectrum.modes[:, chosen]
        return CriticalModes(modes, modes)


class Inertia(Stability):
    """Stable where a symmetric matrix is positive definite: a minimum of the energy."""

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        apply = at.apply if precise else None
        return hessian_spectrum(factorization, 1 / self.scales, near, extra, apply, at.idle_constraints)


@dataclass(frozen=True)
class JacobianEigenvalues(Stability):
    """Stable where every disturbance of y′ = f dies away; or, if the flow is `reversible`, where none grows.

    `counted` picks the eigenvalues that belong to the model.
    """

    counted: Callable[[Array], Array]
    reversible: bool

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        assert isinstance(at.matrix, General)
        values, vectors = eigenpairs(at.matrix, factorization, near)
        kept = self.counted(values)
        return ComplexSpectrum.of(values[kept], vectors[:, kept], 1 / self.scales, self.reversible)

    def critical_modes(
        self, at: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        assert isinstance(at.matrix, General)
        return critical_modes_of(at.matrix, spectrum, chosen, zero, self.scales, self.scales)


class Unjudged(Stability):
    """For a system whose eigenvalues mean nothing, such as a curve of critical points."""

    def spectrum(
        self,
        at: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        return Spectrum(0, np.empty(0), np.empty((len(self.scales), 0)), 1 / self.scales)
