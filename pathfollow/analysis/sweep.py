"""The first loss of stability, over many values or many random imperfections."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from os import PathLike
from pathlib import Path

import numpy as np

from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.journal import Journal
from pathfollow.analysis.driver.settings import NO_RANGE, read_settings
from pathfollow.analysis.driver.workers import WorkersLost, results_of
from pathfollow.analysis.tracing.first_loss import first_loss
from pathfollow.errors import InputError, SolveError, located
from pathfollow.models.model import Model
from pathfollow.models.tables import Number, listed
from pathfollow.results.sweeps import KnockDown, Run, Sweep
from pathfollow.structure.equilibrium.imperfection import buckling_modes
from pathfollow.structure.model import Structure

RANDOM_MODES = 10
FRACTILE, CONFIDENCE = 0.05, 0.95
MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class _Job:
    model: Model
    seed: int | None

    def variant(self, number: int, values: Mapping[str, float]) -> Model:
        model = self.model.with_parameters(**values) if values else self.model
        if self.seed is None:
            return model
        assert isinstance(model, Structure)
        weights = np.random.default_rng([self.seed, number]).standard_normal(
            len(listed(model.imperfection["mode"]))
        )
        return replace(model, imperfection={**model.imperfection, "weights": weights.tolist()})

    def __call__(self, case: tuple[int, dict[str, float]]) -> Run:
        try:
            critical, warnings = first_loss(self.variant(*case), {})
        except (InputError, SolveError) as error:
            return Run(*case, None, str(error).removeprefix(f"{self.model.source}: "))
        return Run(*case, critical, warning=" ".join(warnings) or None)


@public_analysis
def sweep(
    model: Model,
    *,
    over: Mapping[str, Sequence[Number]] | None = None,
    cases: Sequence[Mapping[str, Number]] | None = None,
    random: int | None = None,
    amplitude: Number | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> Sweep:
    """Find the first loss of stability in each of many runs.

    Parameters
    ----------
    model : Model
    over : dict, optional
        Values for parameters. Every combination is run, with every case.
    cases : list of dict, optional
        Sets of parameters. A case may have a `label`, which names its rows.
    random : int, optional
        For a structure, in place of those: the number of runs, each with a random mixture of buckling modes
        as its imperfection.
    amplitude : float or str, optional
        The size of each random imperfection. By default, that in the model's [imperfection] table.
    seed : int
        The same seed gives the same random imperfections.
    workers : int, optional
        How many processes to use. By default every core, unless the sweep is short.
    scheduler : str, optional
        The address of a Dask cluster to use instead.
    journal : str or path, optional
        Each run is added to this file as it ends, and the same sweep resumes from there.
    progress : callable, optional
        Called with how many runs are done, and how many there are.

    Returns
    -------
    Sweep
        A row for each run, with its first loss of stability.

    Examples
    --------
    >>> result = pf.sweep(pf.load("bar-on-a-spring"), over={"k": [0.5, 1.5]}, workers=1)
    >>> [round(run.critical.parameter, 6) for run in result.runs]  # k a²/L
    [0.5, 1.5]
    """
    parameter = read_settings(model, {}).parameter
    if workers is not None and workers < 1:
        raise InputError(f"workers: it is {workers}. Give 1 or more, or leave it out to use every core.")
    if bool(random) == bool(over or cases):
        raise InputError("sweep: say what to run, with --over NAME=A,B or --cases FILE, or else --random N.")
    job = _Job(_for_random(model, amplitude), seed) if random else _Job(model, None)
    labels = [case.get("label") if "label" not in model._parameter_names else None for case in cases or [{}]]
    cases = [
        {name: x for name, x in case.items() if name != "label" or label is None}
        for case, label in zip(cases or [{}], labels, strict=True)
    ]
    sets = _sets(model, over or {}, cases, random or 0)
    kept = Journal(Path(journal), job.model, job.seed, sets) if journal else None
    runs, cause = {run.number: run for run in (kept.resumed() if kept else ())}, "it was interrupted"
    waiting = ((number, values) for number, values in enumerate(sets, 1) if number not in runs)
    try:
        with closing(results_of(job, waiting, len(sets) - len(runs), workers, scheduler)) as finished:
            for run in finished:
                runs[run.number] = run
                if kept:
                    kept.add(run)
                if progress:
                    progress(len(runs), len(sets))
    except KeyboardInterrupt:
        pass
    except WorkersLost as lost:
        cause = str(lost)
    rows_in_order = [
        replace(
            runs[number],
            label=None if (label := labels[(number - 1) * len(labels) // len(sets)]) is None else str(label),
        )
        for number in sorted(runs)
    ]
    failed, doubtful = (sum(bool(getattr(run, key)) for run in rows_in_order) for key in ("error", "warning"))
    warnings = [
        f"{count} of the runs {what}; each row says why."
        for count, what in ((failed, "failed"), (doubtful, "gave warnings"))
        if count
    ]
    if len(runs) < len(sets):
        warnings.append(
            f"{cause} after {len(runs)} of {len(sets)} runs."
            + " The same sweep resumes from there." * bool(kept)
        )
    warnings += [kept.failure] if kept and kept.failure else []
    warnings += [
        f"sweep: nothing in the model uses the parameter {name}, so its values change nothing. "
        "Use it in a formula, or sweep another."
        for name in model._unused({name: None for values in sets for name in values})
    ]
    knock_down = _knock_down(job, rows_in_order) if random else None
    return Sweep(
        title=model.name,
        parameter=parameter,
        planned=len(sets),
        runs=rows_in_order,
        knock_down=knock_down,
        warnings=[*job.model._input_warnings, *warnings],
    )


def _sets(
    model: Model, over: Mapping[str, Sequence[Number]], cases: Sequence[Mapping[str, Number]], random: int
) -> list[dict[str, float]]:
    over = {name: np.atleast_1d(values).tolist() for name, values in over.items()}
    if not 0 < (random or len(cases) * math.prod(map(len, over.values()))) <= MAX_RUNS:
        raise InputError(f"sweep: give from 1 to {MAX_RUNS:,} runs.")
    if random:
        return [{}] * random
    sets = [
        {**case, **dict(zip(over, values, strict=True))}
        for case in cases
        for values in product(*over.values())
    ]
    with located("sweep"):
        model._check_parameters({name for values in sets for name in values})
    return [
        {name: model._constants.value(x, f"sweep.{name}") for name, x in values.items()} for values in sets
    ]


def _for_random(model: Model, amplitude: Number | None) -> Structure:
    """The model with the modes to be mixed: its imperfection's if it lists several, or else the lowest."""
    if not isinstance(model, Structure):
        raise InputError("random: only a structure has random imperfections. Sweep over a parameter instead.")
    size = model.imperfection.get("amplitude") if amplitude is None else amplitude
    if size is None or isinstance(size, list) or not model._constants.value(size, "amplitude"):
        raise InputError(
            "random: give the imperfections' size, with --amplitude or one amplitude in [imperfection]."
        )
    modes = listed(model.imperfection.get("mode", 1))
    if len(modes) == 1:
        perfect = replace(model, imperfection={})._problem("load", NO_RANGE)
        modes = list(range(1, max(len(buckling_modes(perfect, RANDOM_MODES)), 1) + 1))
    return replace(model, imperfection={"mode": modes, "amplitude": size})


def _knock_down(job: _Job, runs: list[Run]) -> KnockDown | None:
    """A run that stays stable counts as above all the others. The interval is from the order statistics."""
    from scipy.special import bdtr

    assert isinstance(job.model, Structure)
    perfect = first_loss(replace(job.model, imperfection={}), {})[0]
    sound = [run for run in runs if not run.error]
    if perfect is None or not any(run.critical for run in sound):
        return None
    factors = np.array(
        [run.critical.parameter / perfect.parameter if run.critical else np.inf for run in sound]
    )
    ranked = np.concatenate([[-np.inf], np.sort(factors), [np.inf]])
    below = bdtr(np.arange(len(factors) + 1), len(factors), FRACTILE)
    ranks = below.searchsorted([(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]) + np.array([0, 1])
    finite, worst = factors[np.isfinite(factors)], sound[factors.argmin()]
    model = job.variant(worst.number, {})
    assert isinstance(model, Structure)
    problem = model._problem("load", NO_RANGE)
    sketch, shape = problem.imperfection_sketch()
    return KnockDown(
        perfect=perfect.parameter,
        mean=float(finite.mean()),
        deviation=float(finite.std(ddof=min(len(finite) - 1, 1))),
        fractile=float(ranked[math.ceil(FRACTILE * len(factors))]),
        interval=[float(each) if np.isfinite(each) else None for each in ranked[ranks]],
        least=float(finite.min()),
        worst_run=worst.number,
        worst_imperfection=dict(model.imperfection),
        sketch=sketch,
        worst_shape=shape,
    )
