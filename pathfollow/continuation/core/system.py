"""What the engine asks of a problem F(u, λ) = 0.

Two kinds of vector pass between them, each with the parameter λ as its last entry:

- a *point* holds a state in whatever form the system likes, and may carry more than the unknowns
  (a structure carries its strains). The engine only interpolates between points.
- an *increment* has one entry for each unknown.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array, Indices
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.stability import Inertia, Stability
from pathfollow.linalg.complementarity import ZERO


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


@dataclass(frozen=True)
class Switches:
    """The places where the equations change from one smooth form to another, as when a cable goes slack.

    A point carries each one's state, 0 or 1, and a value that is not negative while that state holds.

    Parameters
    ----------
    states, values : ndarray
        The positions of those in a point.
    sizes : callable
        The natural size of each value at a point.
    """

    states: Indices
    values: Indices
    sizes: Callable[[Array], Array]

    def margins(self, point: Array) -> Array:
        """The values, against their sizes."""
        return point[self.values] / self.sizes(point)

    def changed(self, point: Array, which: Array) -> Array:
        """The point with those states changed over. Its values are stale until it is corrected."""
        point = point.copy()
        point[self.states[which]] = 1 - point[self.states[which]]
        return point


class Commit(NamedTuple):
    """The `point` with the step that reached it made part of its history.

    `error` is that of taking the step as one, against what is allowed. It `flows` if anything irreversible happened.
    """

    point: Array
    error: float
    flows: bool


class History(Protocol):
    """What a system remembers, as a yielding material does. Its equations are then smooth only piecewise.

    A point carries the mark of the history that it is reached from, which stays as it is within a step.
    """

    def commit(self, point: Array, slope: Array) -> Commit:
        """`slope` is the increment that the whole step would have made at its last rate."""

    def elastic_reach(self, point: Array, tangent: Array) -> float:
        """About how many times `tangent` leads from an unstressed state to the first irreversible one."""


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

    def parameter_derivative(self, point: Array) -> Array:
        return self.linearize(point).parameter_derivative

    def difference(self, point: Array, origin: Array) -> Array:
        """The increment that leads from `origin` to `point`."""
        count = len(self.scales) + 1
        change = point[:count] - origin[:count]
        change[-1] = point[-1] - origin[-1]
        return change

    @property
    def driven_scale(self) -> float:
        """The change of parameter that deforms it by its own size even if no unknown moves, as a moving support does."""
        return math.inf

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
    def switches(self) -> Switches | None:
        return None

    @property
    def history(self) -> History | None:
        return None

    def violated(self, point: Array) -> Array:
        """Which switches are in the wrong state at an equilibrium."""
        return self.switches.margins(point) < -ZERO if self.switches else np.zeros(0, dtype=bool)

    @property
    def force_scales(self) -> Array:
        """The natural size of each equation, but for a common factor."""
        return 1 / self.scales

    @property
    def stability(self) -> Stability:
        return Inertia(self.scales)
