"""From a model and its settings to a whole diagram."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pathfollow.analysis.diagram.builder import DiagramBuilder
from pathfollow.analysis.diagram.landscape import field_grid, landscape
from pathfollow.analysis.driver.progress import Announce
from pathfollow.analysis.driver.settings import TraceSettings
from pathfollow.analysis.linear.buckling_load import LinearBuckling
from pathfollow.analysis.tracing.bars_on_path import bars_on_path
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.analysis.tracing.linear_estimate import linear_estimate
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.analysis.tracing.strength import strength, stress_contours
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.models.model import Model
from pathfollow.results.diagram import Diagram
from pathfollow.results.records.paths import Work


def traced(
    model: Model, settings: TraceSettings, counters: WorkCounters, announce: Announce | None = None
) -> tuple[ContinuationRun, Diagram]:
    started = time.perf_counter()
    outcome = converged_run(model, settings, counters, announce)
    found, counters.kept = outcome.answer, None  # a large factorisation need not outlast the stepping
    builder = DiagramBuilder(found, settings.watch or found.default_watch())
    points, turns = builder.points(settings.jumps), builder.snap_backs()
    extras: dict[str, Any] = {}
    linear, doubts, sketch = LinearBuckling(), list[str](), found.problem.sketch()
    with suppress(KeyboardInterrupt):  # these only add to a diagram that is whole
        if found.graph.branches and not found.graph.interrupted:
            linear, extras = linear_estimate(model, found, builder.watch, counters)
            extras |= {"landscape": landscape(found), "scenery": field_grid(found), **bars_on_path(found)}
            extras["maxwell"] = builder.maxwell() or None
            limits, doubts = strength(found, builder.watch)
            extras |= limits
    branches = builder.branches()
    if (
        not found.graph.interrupted
        and (contours := stress_contours(found, sketch, branches[0].shaped)) is not None
    ):
        branches[0] = replace(branches[0], contours=contours)
    mesh = outcome.summary(
        found.problem.mesh_summary(), first_only=settings.selective or bool(found.problem.history)
    )
    return found, Diagram(
        title=model.name,
        parameter=settings.parameter,
        branches=branches,
        points=points,
        marks=builder.all_marks(settings.at),
        dynamic=not (found.problem.conservative or sketch),
        discrete=getattr(found.problem, "discrete", False) or None,
        forced=getattr(found.problem, "timed", False) or None,
        settles_on=len(found.graph.branches) + 1 + found.families.index(found.settled)
        if found.settled
        else None,
        unknowns=found.problem.unknowns(),
        conserved=found.problem.held_totals(),
        snap_backs=turns,
        changes=builder.changes(),
        unfollowed=builder.unfollowed(),
        interrupted=found.graph.interrupted,
        lost_before=found.problem.lost_on_the_way(),
        **extras,
        imperfection=str(getattr(model, "_directions", None) or "") or None,
        linear_buckling=linear.factor,
        mesh=mesh and replace(mesh, shell_error=linear.shell_error),
        sketch=sketch,
        warnings=[
            *settings.warnings,
            *builder.warnings,
            *outcome.warnings,
            *linear.warnings,
            *doubts,
        ],
        work=Work(counters.steps, counters.factorizations, time.perf_counter() - started, counters.solves),
    )
