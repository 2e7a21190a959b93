"""One run of a sweep: where a model first loses its stability."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.analysis.tracing.bars_on_path import bars_on_path
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import SolveError
from pathfollow.models.model import Model
from pathfollow.results.records.ends import END_MEANINGS, UNFINISHED
from pathfollow.results.sweeps import Loss


def first_loss(model: Model, options: Mapping[str, Any]) -> tuple[Loss | None, list[str]]:
    """None if it stays stable as far as its trace goes. Raises SolveError if that cannot be told."""
    with analysing(model):
        settings = replace(
            read_settings(model, options), stop_after=1, depth=0, at=[], cycles=False, disconnected=False
        )
        outcome = converged_run(model, settings, WorkCounters())
        found = outcome.answer
        if found.graph.interrupted or outcome.interrupted:
            raise KeyboardInterrupt
        found.check_stable_start()
        warnings = found.warnings + outcome.warnings
        if bar := bars_on_path(found).get("member_buckling"):
            warnings.append(
                f"the bar {bar.member} buckles first, at {settings.parameter} {bar.parameter:.5g}."
            )
        for branch in found.first_branches:
            for point in branch.points.values():
                names = settings.watch or found.default_watch()
                values = dict(
                    zip(
                        names, found.problem.monitor(names)(point.sample.point[None])[0].tolist(), strict=True
                    )
                )
                return Loss(point.kind, point.sample.parameter, values, point.multiplicity), warnings
            if branch.end in UNFINISHED:
                raise SolveError(
                    f"at {settings.parameter} = {branch.samples[-1].parameter:g} its path {END_MEANINGS[branch.end]}."
                )
        return None, warnings
