"""The equations at one point, as the engine sees them."""

from abc import ABC, abstractmethod
from typing import Protocol

from pathfollow.arrays import Array, Indices
from pathfollow.linalg.factorization import Factorization


class OutsideDomain(Exception):
    """The equations have no value at this point."""


class Matrix(Protocol):
    @property
    def values(self) -> Array: ...

    def factorize(self) -> Factorization: ...

    def diagonal(self) -> Array: ...

    def plus_entries(self, rows: Indices, columns: Indices, values: Array) -> "Matrix": ...


class Iterate:
    """What an iteration needs at its point: the residual, and where an increment leads."""

    point: Array
    residual: Array

    def advance(self, increment: Array) -> Array:
        """The point after an increment."""
        return self.point + increment


class Linearization(Iterate, ABC):
    """The equations at one point: F, ∂F/∂λ and ∂F/∂u."""

    parameter_derivative: Array
    matrix: Matrix
    idle_constraints: int = 0
    """How many multipliers belong to constraints that are released, and so take no freedom away."""

    @abstractmethod
    def apply(self, vectors: Array) -> Array:
        """∂F/∂u times each column. It may be far more accurate than the assembled matrix."""

    def rate(self, increment: Array) -> Array:
        """How fast the point changes along an increment."""
        return increment

    def iterate(self, point: Array) -> Iterate | None:
        """For an iteration at another point that keeps this matrix; None if that saves nothing."""
        return None
