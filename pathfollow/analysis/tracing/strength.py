"""What a trace tells of a structure's strength: where it first yields, and where it collapses."""

from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.analysis.tracing.collapse import highest_load
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.strength import Collapse, FirstYield, Stress
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.output.contours import stress_contour
from pathfollow.structure.output.forces import Equilibrium
from pathfollow.structure.output.slender_walls import strength_warnings
from pathfollow.structure.output.stresses import Stresses, yielded

AT_YIELD = 1e-5  # of fy
MOST_TRIES = 20


def strength(found: ContinuationRun, watch: list[str]) -> tuple[dict[str, Any], list[str]]:
    """The fields of a diagram, and the warnings, for a structure with a yield stress whose load is traced."""
    problem = found.problem
    if not (
        isinstance(problem, StructureProblem)
        and problem.mesh.layout.has_strength
        and problem.parameter == "load"
    ):
        return {}, []
    first, point = _first_yield(problem, found)
    fields: dict[str, Any] = {"first_yield": first}
    if problem.history:
        highest = highest_load(found)
        point = highest.sample.point
        fields["collapse"] = Collapse(
            highest.sample.parameter,
            highest.reached,
            dict(zip(watch, problem.monitor(watch)(point[None])[0].tolist(), strict=True)),
            *yielded(problem, point),
            problem.shape(point),
        )
    return fields, list(dict.fromkeys(strength_warnings(_stresses(problem, point))))


def _stresses(problem: StructureProblem, point: Array) -> Stresses:
    return Stresses(Equilibrium.nonlinear(problem, point), capped=False)


def _first_yield(problem: StructureProblem, found: ContinuationRun) -> tuple[FirstYield | None, Array]:
    """On the first path while it is stable, with the state there; or else the last stable state."""
    branch = found.first_branches[0]
    # Yielding may itself be the peak, which then lies just beyond the limit point's sample.
    end = (
        next((k + 1 for k, each in branch.points.items() if each.after), None)
        if problem.history
        else branch.first_critical
    )
    samples = branch.samples[: None if end is None else end + 1]
    if (before := _stresses(problem, samples[0].point).utilisation) and before.max >= 1:
        return FirstYield(samples[0].parameter, before.where, before.at, True), samples[0].point
    for left, right in pairwise(samples) if before else ():
        after = _stresses(problem, right.point).utilisation
        assert before and after
        if after.max > 1 - AT_YIELD:
            load, point, where = _reaching(
                problem, branch.corrector, Arc(problem, left, right), before, after
            )
            residual = any(each.get("residual") for each in problem.mesh.layout.tables["sections"].values())
            return FirstYield(load, where.where, where.at, without_residual=residual or None), point
        before = after
    return None, samples[-1].point


def _reaching(
    problem: StructureProblem, corrector: Corrector, arc: Arc, before: Stress, after: Stress
) -> tuple[float, Array, Stress]:
    """By false position. Where the stress levels off at fy, as a bar's does, by bisection."""
    low, high, kink = (
        (0.0, before.max, arc.left.point),
        (1.0, after.max, arc.right.point),
        after.max < 1 + 100 * AT_YIELD and bool(problem.history),
    )
    where, point = after, arc.right.point
    with suppress(Rejected):
        for _ in range(MOST_TRIES):
            t = low[0] + (high[0] - low[0]) * (1 - low[1]) / (high[1] - low[1])
            t = (low[0] + high[0]) / 2 if kink else t
            point = corrector.correct_on_arc(arc, float(np.clip(t, low[0], high[0]))).point
            where = _stresses(problem, point).utilisation or where
            if (abs(where.max - 1) < 10 * AT_YIELD and not kink) or AT_YIELD < 1 - where.max < 10 * AT_YIELD:
                break
            low, high = (
                (low, (t, where.max, point)) if where.max > 1 - AT_YIELD else ((t, where.max, point), high)
            )
            kink = high[1] < 1 + 100 * AT_YIELD and problem.history is not None
    return float(point[-1]), point, where


def stress_contours(
    found: ContinuationRun, sketch: Sketch | None, positions: list[int] | None
) -> Array | None:
    """At those positions of the first branch, for a structure with a yield stress."""
    problem = found.problem
    if not (
        sketch and positions and isinstance(problem, StructureProblem) and problem.mesh.layout.has_strength
    ):
        return None
    samples = found.graph.branches[0].samples
    rows = [
        stress_contour(Stresses(Equilibrium.nonlinear(problem, samples[position].point)), sketch)
        for position in positions
    ]
    return None if rows[0] is None else np.array(rows)
