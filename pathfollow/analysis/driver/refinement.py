"""Choosing the mesh: halve the elements until what is reported stops changing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from pathfollow.models.model import Model
from pathfollow.results.buckling import Buckling
from pathfollow.results.records.sketch import MeshSummary
from pathfollow.results.statics import Statics

# The error falls as the fourth power of the elements' length, so a halving that changes the answer
# by MESH_SETTLED leaves a fifteenth of it. In a taut member it falls only as the length itself, until
# the bending at its ends is resolved: so that rate must be seen, unless the change is within PROMISED.
PROMISED = 1e-3
MESH_SETTLED = 4e-3
GAIN, YIELDING_GAIN = 15, 2
LEAST_FALL = 6  # from one change to the next
MAX_HALVINGS = 5
MAX_CHEAP_HALVINGS = 11
SMALL_MESH = 4000  # elements

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Refined(Generic[Answer]):
    """`change` is what the last halving made, and `before` what the one before it did; None if there was none."""

    answer: Answer
    change: float | None = None
    before: float | None = None
    interrupted: bool = False
    halvings: int = 0
    coarser: float = 1.0
    """With yielding the changes were divided by this, and they fall only as the square of the elements' length."""

    @property
    def fall(self) -> float | None:
        return self.before / self.change if self.change and self.before and self.before < math.inf else None

    @property
    def settled(self) -> bool:
        return self.change is None or self.change <= (
            MESH_SETTLED if (self.fall or 0) >= LEAST_FALL else PROMISED
        )

    @property
    def warnings(self) -> list[str]:
        if self.interrupted:
            return [
                "the run was interrupted before the mesh was checked, so the numbers may be out by more than 0.1 %."
            ]
        if self.change is None or self.settled:
            return []
        size = (
            "the critical points or modes"
            if self.change == math.inf
            else f"the answer by {100 * self.coarser * self.change:.2g} %"
        )
        return [f"the mesh has not converged: its last halving changed {size}. Try more divisions."]

    def summary(self, mesh: MeshSummary | None, first_only: bool = False) -> MeshSummary | None:
        if mesh is None or self.change is None or not self.settled:
            return mesh
        gain = min(max(self.fall - 1, 1), GAIN) if self.fall else GAIN
        if self.coarser > 1:
            gain = min(gain, YIELDING_GAIN) / self.coarser
        return replace(mesh, first_only=first_only or None, error=self.change / gain)


def refined(
    model: Model,
    solve: Callable[[int], Answer],
    change: Callable[[Answer, Answer], float],
    interrupted: Callable[[Answer], bool] = lambda answer: False,
    cheap: Callable[[Answer], bool] = lambda answer: False,
    since: Refined[Answer] | None = None,
) -> Refined[Answer]:
    """`solve` takes the number of halvings, and `change` compares a coarse answer with a fine one.

    While an answer is `cheap`, the halvings may go on for longer. With `since`, they begin by
    repeating the last one of that refinement.
    """
    first = max(since.halvings - 1, 0) if since else 0
    result = Refined(solve(first), since.before if since else None, halvings=first)
    if not model._refinable:
        return result
    for halvings in range(first + 1, MAX_CHEAP_HALVINGS + 1):
        try:
            if interrupted(result.answer) or interrupted(fine := solve(halvings)):
                return replace(result, interrupted=True)
        except KeyboardInterrupt:
            return replace(result, interrupted=True)
        result = Refined(fine, change(result.answer, fine), result.change, halvings=halvings)
        if result.settled or (halvings >= MAX_HALVINGS and not cheap(fine)):
            break
    return result


def is_small(result: Buckling | Statics) -> bool:
    return result.mesh is not None and result.mesh.elements < SMALL_MESH
