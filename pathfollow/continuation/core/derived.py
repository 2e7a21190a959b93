"""Systems made from another one, so that the same engine can solve them."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.stability import Stability
from pathfollow.continuation.core.system import Switches, System

STRAYED = 1e-5  # of the largest move
LEAST_MOVE = 1e-2  # of the natural scale: beside the anchor every move is small


class _Derived(System):
    def __init__(self, base: System) -> None:
        self.base, self.scales = base, base.scales

    def difference(self, point: Array, origin: Array) -> Array:
        return self.base.difference(point, origin)

    @property
    def force_scales(self) -> Array:
        return self.base.force_scales

    @property
    def stability(self) -> Stability:
        return self.base.stability

    @property
    def switches(self) -> Switches | None:
        return self.base.switches


class Homotopy(_Derived):
    """F(u, λ₀) − (1 − τ) F₀, in the parameter τ: the force F₀ that holds a guess is taken away."""

    def __init__(self, base: System, holding: Array, parameter: float) -> None:
        super().__init__(base)
        self.holding, self.parameter = holding, parameter

    def linearize(self, point: Array) -> Linearization:
        return _Releasing(self, point)


class _Releasing(Linearization):
    def __init__(self, system: Homotopy, point: Array) -> None:
        self.inner = system.base.linearize(np.append(point[:-1], system.parameter))
        self.point, self.parameter_derivative, self.matrix = point, system.holding, self.inner.matrix
        self.idle_constraints = self.inner.idle_constraints
        self.residual = self.inner.residual - (1 - point[-1]) * system.holding

    def apply(self, vectors: Array) -> Array:
        return self.inner.apply(vectors)

    def rate(self, increment: Array) -> Array:
        return np.append(self.inner.rate(np.append(increment[:-1], 0))[:-1], increment[-1])

    def advance(self, increment: Array) -> Array:
        return np.append(
            self.inner.advance(np.append(increment[:-1], 0))[:-1], self.point[-1] + increment[-1]
        )


class AnchoredSystem(_Derived):
    """The system with a spring of the given stiffness from each unknown to its value at `anchor`.

    A spring on one unknown that a continuous symmetry moves picks a single branch out of a cone,
    carries no force, and leaves the count of unstable modes as it is without the neutral one.
    """

    def __init__(self, base: System, springs: Array, anchor: Array) -> None:
        super().__init__(base)
        self.springs, self.anchor = springs, anchor

    def force(self, point: Array) -> Array:
        return self.springs * self.base.difference(point, self.anchor)[:-1]

    def strays(self, point: Array) -> bool:
        """Whether a spring is stretched here, as on a true cone none is."""
        stretch = np.abs(self.base.difference(point, self.anchor)[:-1] / self.scales)
        return bool(stretch[self.springs != 0].max() > STRAYED * max(stretch.max(), LEAST_MOVE))

    def linearize(self, point: Array) -> Linearization:
        return _AnchoredLinearization(self, point)


class _AnchoredLinearization(Linearization):
    def __init__(self, system: AnchoredSystem, point: Array) -> None:
        self.inner, self.springs = system.base.linearize(point), system.springs
        self.point, self.parameter_derivative = point, self.inner.parameter_derivative
        self.idle_constraints = self.inner.idle_constraints
        self.residual = self.inner.residual + system.force(point)
        tied = np.flatnonzero(system.springs)
        self.matrix = self.inner.matrix.plus_entries(tied, tied, system.springs[tied])

    def apply(self, vectors: Array) -> Array:
        return self.inner.apply(vectors) + self.springs[:, None] * vectors

    def rate(self, increment: Array) -> Array:
        return self.inner.rate(increment)

    def advance(self, increment: Array) -> Array:
        return self.inner.advance(increment)
