"""What a continuation along a path meets: ordinary samples, critical points, and the path's own traces."""

from dataclasses import dataclass, replace
from typing import Literal

from pathfollow.arrays import Array
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.spectrum import Spectrum
from pathfollow.continuation.core.system import Symmetry


@dataclass(frozen=True, eq=False)
class PathPoint:
    """An equilibrium. `tangent` is an increment along the path, and `rate` is the same as a point's change."""

    point: Array
    tangent: Array
    rate: Array
    spectrum: Spectrum
    metric: Metric
    onward: "PathPoint | None" = None
    """At a kink: the same equilibrium, with the states and the tangent that hold beyond it."""

    @property
    def parameter(self) -> float:
        return float(self.point[-1])

    @property
    def unstable(self) -> int:
        return self.spectrum.unstable

    @property
    def parameter_rate(self) -> float:
        """The parameter's share of the unit tangent; zero where the path turns."""
        return float(self.tangent[-1] * self.metric.weights[-1]) / self.metric.norm(self.tangent)

    def reversed(self) -> "PathPoint":
        return replace(self, tangent=-self.tangent, rate=-self.rate)

    def lightened(self) -> "PathPoint":
        return replace(
            self, spectrum=self.spectrum.without_modes(), onward=self.onward and self.onward.lightened()
        )


@dataclass(frozen=True, eq=False)
class Critical:
    """A located critical point, with the unstable counts `before` and `after` it.

    `stiffness` is how much its eigenvalues change over a unit of scaled distance. `folds` says
    that the parameter peaks here because the path runs along a mode; a `kink` is a kink in a
    piecewise model, where the eigenvalues jump across zero.
    """

    sample: PathPoint
    kind: Literal["limit", "bifurcation", "hopf"]
    modes: Array
    adjoint: Array
    before: int
    after: int
    stiffness: float
    folds: bool = False
    kink: bool = False
    frequency: float | None = None
    copy_of: "Critical | None" = None
    symmetry: Symmetry | None = None
    """For a point that was not located itself: the one that was, and the symmetry that maps that on to this."""

    @property
    def multiplicity(self) -> int:
        return max(self.modes.shape[1] // 2, 1) if self.frequency else self.modes.shape[1]


@dataclass(frozen=True)
class Switching:
    """Some switches change over at the last sample, or its history is added to, and the path goes `onward` from there."""

    onward: PathPoint


@dataclass(frozen=True)
class ZeroTouch:
    """An eigenvalue came within round-off of zero and turned back, as far as can be told."""

    parameter: float


@dataclass(eq=False)
class JoinPoint:
    """A sample whose tangent points away from ground that is already covered.

    A continuation that arrives against that tangent ends there, at the point `source` if there is one.
    """

    sample: PathPoint
    source: Critical | None = None
    used: bool = False
