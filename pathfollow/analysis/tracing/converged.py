"""A trace on a mesh that is fine enough for it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pathfollow.analysis.driver.plan import Plan, read_box
from pathfollow.analysis.driver.progress import Announce
from pathfollow.analysis.driver.refinement import Refined, refined
from pathfollow.analysis.tracing.agreement import disagreement, first_disagreement
from pathfollow.analysis.tracing.survey import Survey, Surveyor
from pathfollow.continuation.core.corrector import Tally
from pathfollow.errors import InputError
from pathfollow.models.model import Model
from pathfollow.results.records.text import figure

Change = Callable[[Survey, Survey, list[str]], float]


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
