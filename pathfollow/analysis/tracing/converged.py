"""A trace on a mesh that is fine enough for it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pathfollow.analysis.driver.progress import Announce
from pathfollow.analysis.driver.refinement import Refined, refined
from pathfollow.analysis.driver.settings import TraceSettings, read_box
from pathfollow.analysis.tracing.agreement import disagreement, first_disagreement
from pathfollow.analysis.tracing.collapse import COARSER, collapse_disagreement
from pathfollow.analysis.tracing.run import ContinuationRun, StagedRun
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import InputError
from pathfollow.models.model import Model
from pathfollow.results.records.text import figure

Change = Callable[[ContinuationRun, ContinuationRun, list[str]], float]


def converged_run(
    model: Model, settings: TraceSettings, counters: WorkCounters, announce: Announce | None = None
) -> Refined[ContinuationRun]:
    """The first critical load chooses the mesh, and the diagram is traced once.

    Limits that the user set make the rest of the first path count too, and marks the whole diagram.
    With yielding, the collapse load and the marks choose it.
    """
    if settings.disconnected and settings.width == np.inf:
        raise InputError("trace.disconnected: it needs a range, and a box to search. Give them.")

    @lru_cache(maxsize=2)
    def staged_run(halvings: int) -> StagedRun:
        problem = model._problem(settings.parameter, settings.span, halvings)
        return StagedRun(
            problem, settings, counters, read_box(model, problem) if settings.disconnected else None, halvings
        )

    def refine(
        solve: Callable[[int], ContinuationRun], change: Change, since: Refined[ContinuationRun] | None = None
    ) -> Refined[ContinuationRun]:
        return refined(
            model,
            solve,
            lambda coarse, fine: change(coarse, fine, settings.watch or fine.default_watch()),
            lambda each: each.graph.interrupted,
            since=since,
        )

    if settings.start:  # on that state's own mesh
        return Refined(staged_run(settings.start.halvings).whole, halvings=settings.start.halvings)
    if staged_run(0).problem.history:
        outcome = refine(lambda halvings: staged_run(halvings).whole, collapse_disagreement)
        return replace(outcome, coarser=COARSER)
    outcome = refine(lambda halvings: staged_run(halvings).first_paths(1), first_disagreement)
    if announce and outcome.settled and not outcome.interrupted:
        for sentence in _first_losses(outcome.answer):
            announce(sentence)
    if not (settings.selective or outcome.interrupted):
        outcome = refine(
            lambda n: staged_run(n).whole if settings.at else staged_run(n).first_paths(),
            disagreement,
            outcome,
        )
    outcome.answer.graph.interrupted |= outcome.interrupted
    return replace(outcome, answer=staged_run(outcome.halvings).whole)


def _first_losses(found: ContinuationRun) -> list[str]:
    if found.problem.lost_on_the_way() or getattr(found.problem, "discrete", False):
        return []
    return [
        f"Stability is first lost at {found.problem.parameter} {figure(point.sample.parameter, 5)} "
        f"({'Hopf' if point.kind == 'hopf' else point.kind} point)."
        for branch in found.first_branches
        for point in list(branch.points.values())[:1]
        if not point.before and point.after
    ]
