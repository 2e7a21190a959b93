"""Running every combination of a structure's load cases."""

from dataclasses import replace

import numpy as np

from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import InputError, SolveError
from pathfollow.models.model import Model
from pathfollow.results.combinations import Combination, Combinations
from pathfollow.results.strength_verdict import Limit, governing
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.model import Structure
from pathfollow.structure.output.forces import Equilibrium
from pathfollow.structure.output.stresses import Stresses


def combine(model: Model, *, progress: Progress | None = None) -> Combinations:
    """Trace a structure under each of its combinations, and say which governs.

    That is the one that reaches a limit at the lowest multiple of its loads: collapse if the structure is plastic,
    first yield if it only has `fy`, a bar's own buckling, or the loss of stability.

    Parameters
    ----------
    model : Structure
        With [combinations]. The limits in its [trace] table are not used.
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.

    Returns
    -------
    Combinations

    Examples
    --------
    >>> pf.combine(pf.load("steel-portal")).governing
    'snow'
    """
    runs, warnings, counters = [], [], WorkCounters(on_step=progress)
    with analysing(model):
        if not (isinstance(model, Structure) and model.combinations):
            raise InputError(
                "combine: it needs a structure with [combinations], such as ULS = { dead = 1.35, snow = 1.5 }."
            )
        for name in model.combinations:
            combined = replace(model.with_combination(name), trace={})
            try:
                run, doubts = _run(name, combined, counters)
            except SolveError as error:
                run, doubts = Combination(name, error=str(error)), [str(error)]
            runs.append(run)
            warnings += [*combined._input_warnings, *(f"{name}: {doubt}" for doubt in doubts)]
    worst = min(
        (run for run in runs if run.parameter is not None), key=lambda run: run.parameter or 0, default=None
    )
    return Combinations(
        title=model.name,
        runs=runs,
        governing=worst.name if worst else None,
        warnings=list(dict.fromkeys(warnings)),
    )


def _run(name: str, model: Structure, counters: WorkCounters) -> tuple[Combination, list[str]]:
    settings = read_settings(model, {})
    found, diagram = traced(
        model, settings if model._layout.yields else replace(settings, stop_after=1, depth=0), counters
    )
    if diagram.interrupted:
        raise KeyboardInterrupt
    found.check_stable_start()
    limit = governing(diagram)
    if not limit and (sway := diagram.sway_doubled):
        limit = Limit(sway.parameter, "doubled sway", sway.quantity)
    run = Combination(
        name,
        parameter=limit.parameter if limit else None,
        limit=limit.what if limit else None,
        where=limit.where if limit else None,
        first_yield=diagram.first_yield.parameter if diagram.first_yield else None,
        collapse=diagram.collapse.parameter if diagram.collapse and diagram.collapse.reached else None,
        linear_buckling=diagram.linear_buckling,
        error=None if limit or diagram.finished else "its path is unfinished.",
    )
    assert isinstance(found.problem, StructureProblem)
    if not found.problem.zero_energy_mode and (
        limit is None or limit.parameter >= 1 or not found.problem.one_sided
    ):
        theory = LinearTheory(found.problem).at(1)
        state = Equilibrium.linear(theory, theory.first_order(1))
        largest, moves = Stresses(state).largest(), state.shape()[: found.problem.drawing.material]
        run = replace(
            run,
            stress=largest.max if largest else None,
            displacement=float(np.linalg.norm(moves, axis=1).max()),
        )
    return run, diagram.warnings
