"""One run of a sweep: where a model first loses its stability."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.plan import make_plan
from pathfollow.analysis.tracing.bars_on_path import bars_on_path
from pathfollow.analysis.tracing.converged import converged_survey
from pathfollow.continuation.core.corrector import Tally
from pathfollow.errors import SolveError
from pathfollow.models.model import Model
from pathfollow.results.records.ends import END_MEANINGS, UNFINISHED
from pathfollow.results.sweeps import Loss


def first_loss(model: Model, settings: Mapping[str, Any]) -> tuple[Loss | None, list[str]]:
    """None if it stays stable as far as its trace goes. Raises SolveError if that cannot be told."""
    with analysing(model):
        plan = replace(
            make_plan(model, settings), stop_after=1, depth=0, at=[], cycles=False, disconnected=False
        )
        outcome = converged_survey(model, plan, Tally())
        found = outcome.answer
        if found.network.interrupted or outcome.interrupted:
            raise KeyboardInterrupt
        found.check_stable_start()
        warnings = found.warnings + outcome.warnings
        if bar := bars_on_path(found).get("member_buckling"):
            warnings.append(f"the bar {bar.member} buckles first, at {plan.parameter} {bar.parameter:.5g}.")
        for track in found.first_tracks:
            for point in track.points.values():
                names = plan.watch or found.telling()
                values = dict(
                    zip(names, found.problem.gauge(names)(point.sample.point[None])[0].tolist(), strict=True)
                )
                return Loss(point.kind, point.sample.parameter, values, point.multiplicity), warnings
            if track.end in UNFINISHED:
                raise SolveError(
                    f"at {plan.parameter} = {track.samples[-1].parameter:g} its path {END_MEANINGS[track.end]}."
                )
        return None, warnings
