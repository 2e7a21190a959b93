"""One run of a sweep: where a model first loses its stability."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.analysis.tracing.bars_on_path import first_bar
from pathfollow.analysis.tracing.collapse import highest_load
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.analysis.tracing.linear_estimate import linear_estimate
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import SolveError
from pathfollow.models.model import Model
from pathfollow.results.records.ends import END_MEANINGS, UNFINISHED
from pathfollow.results.records.verdict import softening
from pathfollow.results.sweeps import Loss
from pathfollow.structure.model import Structure


def first_loss(model: Model, options: Mapping[str, Any]) -> tuple[Loss | None, list[str]]:
    """None if it stays stable as far as its trace goes. Raises SolveError if that cannot be told."""
    with analysing(model):
        settings = replace(
            read_settings(model, options), stop_after=1, depth=0, at=[], cycles=False, disconnected=False
        )
        if isinstance(model, Structure) and model._layout.yields:
            settings = replace(settings, stop_after=None)
        outcome = converged_run(model, settings, WorkCounters())
        found = outcome.answer
        if found.graph.interrupted or outcome.interrupted:
            raise KeyboardInterrupt
        found.check_stable_start()
        warnings = found.warnings + outcome.warnings

        def loss(kind: str, point: Array, multiplicity: int) -> Loss:
            names = settings.watch or found.default_watch()
            values = dict(zip(names, found.problem.monitor(names)(point[None])[0].tolist(), strict=True))
            return Loss(kind, float(point[-1]), values, multiplicity)

        if bar := first_bar(found):
            return loss("member", bar[1], 1), [*warnings, f"{bar[0].describe(settings.parameter)}."]
        if found.problem.history:
            if not (highest := highest_load(found)).reached:
                warnings.append(
                    f"its load was still rising at the end, so it may carry more than {highest.sample.parameter:.5g}."
                )
            return loss("collapse", highest.sample.point, 1), warnings
        for branch in found.first_branches:
            for point in branch.points.values():
                return loss(point.kind, point.sample.point, point.multiplicity), warnings
            if branch.end in UNFINISHED:
                raise SolveError(
                    f"at {settings.parameter} = {branch.samples[-1].parameter:g} its path {END_MEANINGS[branch.end]}."
                )
        linear, fields = linear_estimate(model, found, found.default_watch(), WorkCounters())
        if sway := fields.get("sway_doubled"):
            warnings.append(
                f"it softens with no critical point: {softening(sway, settings.parameter)}. "
                f"Linear buckling gives {linear.factor or 0:.5g}."
            )
        return None, warnings
