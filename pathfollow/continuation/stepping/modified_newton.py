"""A predictor for large systems: iterations on the last step's factorisation, so that each step needs only one."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.stepping.step import MAX_CORRECTION, Step

MAX_ITERATIONS = 6
# Shares of the step.
CLOSE = 1e-3  # after such an update, the matrix at the point will serve for its tangent and its stability
SETTLED = 2e-2  # a longer last update shows that the iterations lead nowhere
SHORTENED = (
    0.5  # of the last step: if they still do, the fault may be the kept matrix's, and Newton's method decides
)


@dataclass(frozen=True)
class ModifiedNewtonStep(Step):
    """Improves the `first` prediction, if the corrector has kept a costly factorisation.

    Each iteration gains an order in the step's length, as a term of a Taylor series would, but needs no higher
    derivative. Anderson's acceleration combines them.
    """

    first: Step
    corrector: Corrector

    def predict(
        self, last: Arc | None, current: PathPoint, metric: Metric, length: float
    ) -> tuple[Array, Array]:
        start, heading = self.first.predict(last, current, metric, length)
        corrector, kept = self.corrector, self.corrector.counters.kept
        if not (kept and kept.system is corrector.system and (last or kept.point is current.point)):
            return start, heading
        bordered = kept.bordered.with_rows((metric.squares * heading)[None])
        point, size, points, updates = start, math.inf, list[Array](), list[Array]()
        with suppress(Rejected):
            for _ in range(MAX_ITERATIONS):
                iterate = corrector.iterate(kept.linearization, point)
                update = corrector.symmetrised(bordered.solve_one(-iterate.residual))
                if not (size := metric.norm(update)) < length:
                    break
                points.append(iterate.advance(update))
                updates.append(metric.weights * update)
                point = _accelerated(points, updates)
                if size < CLOSE * length:
                    break
        settled = size < SETTLED * length
        if settled and metric.norm(corrector.system.difference(point, start)) < MAX_CORRECTION * length:
            return point, heading
        if last and (settled or length > SHORTENED * last.length):
            raise Rejected
        return start, heading


def _accelerated(points: list[Array], updates: list[Array]) -> Array:
    """The combination of the points whose update would be least."""
    if len(points) == 1:
        return points[0]
    changes = np.array(updates[:-1]) - updates[-1]
    shares = np.linalg.lstsq(changes @ changes.T, -changes @ updates[-1])[0]
    return points[-1] + shares @ (np.array(points[:-1]) - points[-1])
