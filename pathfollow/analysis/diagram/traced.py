"""From a model and its settings to a whole diagram."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pathfollow.analysis.diagram.charting import Chart
from pathfollow.analysis.diagram.landscape import landscape, scenery
from pathfollow.analysis.diagram.linear_estimate import linear_estimate
from pathfollow.analysis.driver.plan import Plan
from pathfollow.analysis.driver.progress import Announce
from pathfollow.analysis.linear.buckling_load import LinearBuckling
from pathfollow.analysis.tracing.bars_on_path import bars_on_path
from pathfollow.analysis.tracing.converged import converged_survey
from pathfollow.analysis.tracing.survey import Survey
from pathfollow.continuation.core.corrector import Tally
from pathfollow.models.model import Model
from pathfollow.results.diagram import Diagram
from pathfollow.results.records.paths import Work
from pathfollow.structure.output.shell_error import coarse_mesh_warnings


def traced(
    model: Model, plan: Plan, tally: Tally, announce: Announce | None = None
) -> tuple[Survey, Diagram]:
    started = time.perf_counter()
    outcome = converged_survey(model, plan, tally, announce)
    found = outcome.answer
    chart = Chart(found, plan.watch or found.telling())
    points, turns = chart.points(plan.jumps), chart.snap_backs()
    extras: dict[str, Any] = {}
    linear = LinearBuckling()
    with suppress(KeyboardInterrupt):  # these only add to a diagram that is whole
        if not found.network.interrupted:
            linear, extras = linear_estimate(model, found, chart.watch, tally)
            extras |= {"landscape": landscape(found), "scenery": scenery(found), **bars_on_path(found)}
    mesh = outcome.summary(found.problem.mesh_summary(), first_only=plan.selective)
    return found, Diagram(
        title=model.name,
        parameter=plan.parameter,
        branches=chart.branches(),
        points=points,
        marks=chart.all_marks(plan.at),
        dynamic=not found.problem.conservative,
        conserved=found.problem.held_totals(),
        snap_backs=turns,
        unfollowed=chart.unfollowed(),
        interrupted=found.network.interrupted,
        lost_before=found.problem.lost_on_the_way(),
        **extras,
        linear_buckling=linear.factor,
        mesh=mesh and replace(mesh, shell_error=linear.shell_error),
        sketch=found.problem.sketch(),
        warnings=[
            *plan.warnings,
            *chart.warnings,
            *outcome.warnings,
            *coarse_mesh_warnings(linear.shell_error),
        ],
        work=Work(tally.steps, tally.factorizations, time.perf_counter() - started),
    )
