"""Tracing a model's equilibrium paths."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, Unpack

import numpy as np

from pathfollow.analysis.agreement import disagreement, first_disagreement
from pathfollow.analysis.bars_on_path import bars_on_path
from pathfollow.analysis.charting import Chart
from pathfollow.analysis.guard import public_analysis
from pathfollow.analysis.landscape import landscape, scenery
from pathfollow.analysis.linear_estimate import LinearBuckling, linear_estimate
from pathfollow.analysis.plan import Plan, make_plan, read_box
from pathfollow.analysis.refinement import Refined, refined
from pathfollow.analysis.survey import Survey, Surveyor
from pathfollow.continuation.corrector import Tally
from pathfollow.errors import InputError
from pathfollow.models.model import Model, TraceTable
from pathfollow.results.diagram import Diagram
from pathfollow.results.paths import Work
from pathfollow.results.text import figure
from pathfollow.structure.shell_error import coarse_mesh_warnings

Change = Callable[[Survey, Survey, list[str]], float]
Progress = Callable[[int, float], None]
Announce = Callable[[str], None]


@public_analysis
def trace(
    model: Model,
    *,
    progress: Progress | None = None,
    announce: Announce | None = None,
    **settings: Unpack[TraceTable],
) -> Diagram:
    """Follow the equilibrium paths of a model, and locate and classify their critical points.

    The settings are the keys of the model's [trace] table, and override it. `progress` is called
    after each step with the number of steps and the parameter's value. `announce` is called with a
    sentence as soon as the first loss of stability is known. If the run is interrupted or a path
    cannot be finished, the diagram holds what was traced, and `finished` is false.

        diagram = pathfollow.trace(pathfollow.load("lee-frame"), announce=print)
    """
    return traced(model, make_plan(model, settings), Tally(on_step=progress), announce)[1]


def converged_survey(
    model: Model, plan: Plan, tally: Tally, announce: Announce | None = None
) -> Refined[Survey]:
    """The first critical load chooses the mesh, and the diagram is traced once.

    Limits that the user set make the rest of the first path count too, and marks the whole diagram.
    """
    if plan.disconnected and plan.width == np.inf:
        raise InputError("trace.disconnected: it needs a range, and a box to search. Give them.")

    @lru_cache(maxsize=2)
    def surveyor(halvings: int) -> Surveyor:
        problem = model._problem(plan.parameter, plan.span, halvings)
        return Surveyor(
            problem, plan, tally, read_box(model, problem) if plan.disconnected else None, halvings
        )

    def refine(
        solve: Callable[[int], Survey], change: Change, since: Refined[Survey] | None = None
    ) -> Refined[Survey]:
        return refined(
            model,
            solve,
            lambda coarse, fine: change(coarse, fine, plan.watch or fine.telling()),
            lambda each: each.network.interrupted,
            since=since,
        )

    outcome = refine(lambda halvings: surveyor(halvings).first_paths(1), first_disagreement)
    if announce and outcome.settled and not outcome.interrupted:
        for sentence in _first_losses(outcome.answer):
            announce(sentence)
    if not (plan.selective or outcome.interrupted):
        outcome = refine(
            lambda n: surveyor(n).whole if plan.at else surveyor(n).first_paths(), disagreement, outcome
        )
    outcome.answer.network.interrupted |= outcome.interrupted
    return replace(outcome, answer=surveyor(outcome.halvings).whole)


def _first_losses(found: Survey) -> list[str]:
    if found.problem.lost_on_the_way():
        return []
    return [
        f"Stability is first lost at {found.problem.parameter} {figure(point.sample.parameter, 5)} "
        f"({'Hopf' if point.kind == 'hopf' else point.kind} point)."
        for track in found.first_tracks
        for point in list(track.points.values())[:1]
        if not point.before and point.after
    ]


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
