"""Linear buckling under loads with no potential: where M ü + (K + λG) u = 0 diverges or flutters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.core.flutter import Flutter
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.system import System
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.continuation.stepping.start import first_sample
from pathfollow.linalg.general import General
from pathfollow.linalg.pencil import Factors
from pathfollow.results.records.ends import End

FARTHEST = 1e3  # times the load that first changes the stiffness appreciably


@dataclass
class FlutterPencil(System):
    """It answers as a `Pencil` does. No inertia counts its factors, so the engine follows the state u = 0 in λ.

    `apply` multiplies by K, and `flutter` has the mass at rest.
    """

    stiffness: General
    geometric: General
    apply: Callable[[Array], Array]
    flutter: Flutter
    counters: WorkCounters = field(default_factory=WorkCounters)

    def __post_init__(self) -> None:
        self.scales, self.weights = self.flutter.scales, 1 / self.flutter.scales

    @property
    def stability(self) -> Flutter:
        return self.flutter

    @property
    def work(self) -> WorkCounters:
        return self.counters

    def linearize(self, point: Array) -> Linearization:
        return _Loaded(self, point)

    def starts_stable(self) -> bool:
        at = Corrector(self, self.counters).factorize(np.zeros(len(self.scales) + 1))
        return not self.flutter.spectrum(*at, None, True).unstable

    def lowest(self, count: int, ceiling: float = math.inf, sign: int = 1) -> Factors:
        """The first factors of that sign. If it flutters, that factor is the last."""
        corrector = Corrector(self, self.counters)
        first = first_sample(corrector, np.zeros(len(self.scales) + 1), math.inf, sign)
        reach = min(ceiling, FARTHEST * first.metric.parameter_scale)
        branch = TracedBranch(corrector, [first])
        record(branch, continue_path(corrector, first), _UntilFlutter((-reach, reach), stop_after=count))
        if branch.end == "interrupted":
            raise KeyboardInterrupt
        found = Factors(
            np.empty(0), np.empty((len(self.scales), 0)), branch.end in ("range", "stop_after"), reach=reach
        )
        for point in branch.points.values():
            if len(found.values) < count and not found.frequency:
                modes = point.modes[:, : min(1 if point.frequency else count, count - len(found.values))]
                values = np.append(found.values, np.full(modes.shape[1], point.sample.parameter))
                found = replace(
                    found, values=values, modes=np.hstack([found.modes, modes]), frequency=point.frequency
                )
        return found


class _UntilFlutter(Limits):
    def reached(self, branch: TracedBranch) -> End | None:
        return (
            "stop_after"
            if any(point.frequency for point in branch.points.values())
            else super().reached(branch)
        )


class _Loaded(Linearization):
    def __init__(self, pencil: FlutterPencil, point: Array) -> None:
        self.pencil, self.point = pencil, point
        self.matrix = General(pencil.stiffness.whole + point[-1] * pencil.geometric.whole)
        self.residual, self.parameter_derivative = (
            self.matrix.apply(point[:-1]),
            pencil.geometric.apply(point[:-1]),
        )

    def apply(self, vectors: Array) -> Array:
        return self.pencil.apply(vectors) + self.point[-1] * self.pencil.geometric.apply(vectors)
