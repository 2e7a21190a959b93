"""The seam for a new way to step: where the corrector starts from."""

from abc import ABC, abstractmethod

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint

MAX_CORRECTION = 0.3  # a correction longer than this share of the step may have reached another path
FARTHEST = 6  # lengths of the last arc, from its start: beyond that its cubic says nothing
TRUSTED_CURVE = 0.5  # of the step: a cubic that leaves the tangent by more is not believed


class Step(ABC):
    @abstractmethod
    def predict(
        self, last: Arc | None, current: PathPoint, metric: Metric, length: float
    ) -> tuple[Array, Array]:
        """The point at which the next step should end, and the increment that leads there.

        Parameters
        ----------
        last : Arc or None
            The step that ended at `current`; None at a start, or after a kink.
        current : PathPoint
            The last accepted point.
        metric, length : Metric, float
            The norm of an increment, and the length of the step in it.
        """


class CubicStep(Step):
    """Along the last arc's cubic, or along the tangent where that cannot be trusted."""

    def predict(
        self, last: Arc | None, current: PathPoint, metric: Metric, length: float
    ) -> tuple[Array, Array]:
        scale = length / metric.norm(current.tangent)
        heading = scale * current.tangent
        if last:
            t = 1 + scale / last.speeds[1]
            curved = last.offset(t) - last.chord
            if t < FARTHEST and metric.norm(curved - heading) < TRUSTED_CURVE * length:
                return last.point(t), curved
        return current.point + scale * current.rate, heading


CUBIC = CubicStep()
