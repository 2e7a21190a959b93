"""What the engine asks of a problem F(u, λ) = 0.

Two kinds of vector pass between them, each with the parameter λ as its last entry:

- a *point* holds a state in whatever form the system likes, and may carry more than the unknowns
  (a structure carries its strains). The engine only interpolates between points.
- an *increment* has one entry for each unknown.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array, Indices
from pathfollow.continuation.core.spectrum import Spectrum, hessian_spectrum
from pathfollow.linalg.factorization import Factorization


class OutsideDomain(Exception):
    """The equations have no value at this point."""


class Matrix(Protocol):
    @property
    def values(self) -> Array: ...

    def factorize(self) -> Factorization: ...

    def plus_entries(self, rows: Indices, columns: Indices, values: Array) -> "Matrix": ...


class CriticalModes(NamedTuple):
    """What goes soft at a critical point: the modes, and the forces that they cannot balance.

    With a `frequency` the modes oscillate, and the matrix itself stays regular.
    """

    modes: Array
    adjoint: Array
    frequency: float | None = None


class Symmetry(Protocol):
    """An orthogonal map of the unknowns that leaves the equations as they are."""

    @property
    def matrix(self) -> sparse.csr_array:
        """It maps an increment."""

    @property
    def on_points(self) -> sparse.csr_array:
        """It maps a point, but leaves in place what Newton's method recomputes from the unknowns."""

    def image(self, point: Array, near: Array) -> "Linearization":
        """The equations at the image of a point, which lies within a step of `near`."""


class Linearization(ABC):
    """The equations at one point: F, ∂F/∂λ and ∂F/∂u."""

    point: Array
    residual: Array
    parameter_derivative: Array
    matrix: Matrix

    @abstractmethod
    def apply(self, vectors: Array) -> Array:
        """∂F/∂u times each column. It may be far more accurate than the assembled matrix."""

    def rate(self, increment: Array) -> Array:
        """How fast the point changes along an increment."""
        return increment

    def advance(self, increment: Array) -> Array:
        """The point after an increment."""
        return self.point + increment


class System(ABC):
    scales: Array
    """The natural size of each unknown; infinite for a constraint's multiplier."""
    locates: bool = True
    """False for a system whose own turns and eigenvalues mean nothing."""
    perfect: float = 1e-11
    """An imperfection below this share of the natural scale cannot be told from round-off."""
    level: float = 1e-9
    """Where the parameter's share of the unit tangent is below this, its sign is the computation's error."""

    @abstractmethod
    def linearize(self, point: Array) -> Linearization: ...

    def difference(self, point: Array, origin: Array) -> Array:
        """The increment that leads from `origin` to `point`."""
        count = len(self.scales) + 1
        change = point[:count] - origin[:count]
        change[-1] = point[-1] - origin[-1]
        return change

    @property
    def multipliers(self) -> Array:
        """Which unknowns are the forces of constraints."""
        return np.isinf(self.scales)

    @property
    def lengths(self) -> Array:
        """The scales, with zero for a multiplier: it moves nothing."""
        return np.where(self.multipliers, 0, self.scales)

    @property
    def symmetries(self) -> Sequence["Symmetry"]:
        """The maps, other than the identity, that turn every equilibrium into another."""
        return ()

    @property
    def force_scales(self) -> Array:
        """The natural size of each equation, but for a common factor."""
        return 1 / self.scales

    def critical_modes(
        self, linearization: Linearization, spectrum: Spectrum, chosen: Array, zero: float
    ) -> CriticalModes:
        """For the chosen margins, which are within `zero` of vanishing."""
        modes = spectrum.modes[:, chosen]
        return CriticalModes(modes, modes)

    def spectrum(
        self,
        linearization: Linearization,
        factorization: Factorization,
        near: Spectrum | None,
        precise: bool,
        extra: int = 0,
    ) -> Spectrum:
        """The unstable count and the least stable modes, `extra` more of them than usual."""
        apply = linearization.apply if precise else None
        return hessian_spectrum(factorization, 1 / self.scales, near, extra, apply)
