"""The derivative of the first critical load by every parameter."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import cast

from pathfollow.analysis.diagram.builder import DiagramBuilder
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import TraceSettings, read_settings
from pathfollow.analysis.points.slopes import NUDGE, SELECTOR, Rebuilt, Slopes, slopes, with_selector
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.continuation.core.points import Critical
from pathfollow.errors import InputError, SolveError
from pathfollow.models.model import Model
from pathfollow.models.tables import Number
from pathfollow.problems.problem import Problem
from pathfollow.results.gradient import Gradient
from pathfollow.results.records.paths import Work
from pathfollow.results.records.text import series

SAME_SLOPE = 1e-4  # of the load, for the parameter's whole size
NO_SLOPE = 1e-9


@public_analysis
def gradient(
    model: Model,
    *,
    parameter: str | None = None,
    range: list[Number] | None = None,
    progress: Progress | None = None,
) -> Gradient:
    """Differentiate the load at which stability is first lost, by every other parameter.

    Parameters
    ----------
    model : Model
    parameter, range : optional
        What is the load, and between which values to seek the critical one. By default, as in the model's [trace].
    progress : callable, optional
        Called after each step with the number of steps and the load.

    Returns
    -------
    Gradient
        A parameter that is a formula of another changes with that one.

    Examples
    --------
    >>> slopes = pf.gradient(pf.load("shallow-arch"))
    >>> round(slopes.gradient["k"] / slopes.critical.parameter, 6)  # the load is in proportion to k, which is 1
    1.0
    """
    started, counters = time.perf_counter(), WorkCounters(on_step=progress)
    given = {
        key: value for key, value in {"parameter": parameter, "range": range}.items() if value is not None
    }
    settings = replace(
        read_settings(model, given),
        stop_after=1,
        depth=0,
        at=[],
        cycles=False,
        disconnected=False,
        selective=True,
    )
    values = {
        name: model._constants.value(name, name) for name in model.parameters if name != settings.parameter
    }
    if not values:
        raise InputError(
            "gradient: the model has no parameter but its load. Name the numbers that you may change in [parameters]."
        )
    if getattr(getattr(model, "_layout", None), "yields", False):
        raise InputError(
            "gradient: a plastic structure remembers how it was loaded, so it has no gradient. Use sweep."
        )
    if model.default_parameter not in (None, settings.parameter):
        raise InputError("gradient: for a structure, trace the load. Each dimension then has its derivative.")
    outcome = converged_run(model, settings, counters)
    run, critical = outcome.answer, _first_loss(outcome.answer)
    sizes = {name: abs(value) or 1.0 for name, value in values.items()}
    found = _all_slopes(model, settings, run, critical, sizes)
    left = [name for name in sizes if name not in found]
    warnings = [f"there is no derivative by {series(left)}, which cannot vary smoothly."] * bool(left)
    scale, derivatives, one_sided = critical.sample.metric.parameter_scale, dict[str, float | None](), {}
    # The first mode to be met decides: the lowest as the load rises, and the highest as it falls.
    order = 1 if critical.sample.parameter >= settings.first else -1
    for name, pair in found.items():
        derivatives[name] = None
        if pair and (pair[1] - pair[0]) * sizes[name] > SAME_SLOPE * scale:
            one_sided[name] = [*pair][::-order]
        elif pair:
            derivatives[name] = sum(pair) / 2 * (abs(sum(pair)) * sizes[name] > NO_SLOPE * scale) + 0.0
    return Gradient(
        title=model.name,
        parameter=settings.parameter,
        critical=DiagramBuilder(run, settings.watch or run.default_watch()).point(critical),
        gradient=derivatives,
        values={name: values[name] for name in found},
        one_sided=one_sided,
        imperfections=[name for name, pair in found.items() if pair is None],
        mesh=outcome.summary(run.problem.mesh_summary(), first_only=True),
        warnings=[*settings.warnings, *run.warnings, *outcome.warnings, *warnings],
        work=Work(counters.steps, counters.factorizations, time.perf_counter() - started, counters.solves),
    )


def _first_loss(run: ContinuationRun) -> Critical:
    if run.graph.interrupted:
        raise KeyboardInterrupt
    run.check_stable_start()
    for point in (point for branch in run.first_branches for point in branch.points.values()):
        flutters = point.frequency and (
            point.multiplicity > 1 or point.sample.spectrum.paired or run.problem.sketch()
        )
        if (
            point.kink
            or flutters
            or (point.frequency and run.junctions)
            or (point.folds and point.multiplicity > 1)
        ):
            cause = (
                "at a kink"
                if point.kink
                else "by undamped flutter or at a multiplier"
                if point.frequency
                else "where a fold meets a bifurcation"
            )
            raise InputError(
                f"gradient: stability is lost {cause}, and such a point is not differentiated. Use sweep."
            )
        return point
    raise SolveError("it stays stable, so there is no critical load to differentiate. Widen the range.")


def _all_slopes(
    model: Model, settings: TraceSettings, run: ContinuationRun, critical: Critical, sizes: dict[str, float]
) -> dict[str, Slopes]:
    def problem_of(changed: Model, second: str = "") -> Problem:
        return changed._problem(settings.parameter, settings.span, run.halvings, second)

    found: dict[str, Slopes] = dict.fromkeys(model._unused(sizes), (0.0, 0.0))
    # An imperfection in the shape of a mode changes with the structure, so that must be built anew.
    if not getattr(model, "imperfection", None):
        with suppress(InputError):
            problem = problem_of(with_selector(model, sizes), SELECTOR)
            shared = zip(sizes, slopes(problem, critical, list(sizes.values())), strict=True)
            found |= {name: pair for name, pair in shared if pair != (0, 0)}
    for name in [name for name in sizes if name not in found]:
        with suppress(InputError):
            formulas = {
                sign: f"({model.parameters[name]}) + {sign * NUDGE * sizes[name]!r}" for sign in (1.0, -1.0)
            }
            nudged = {
                sign: problem_of(model.with_parameters(**{name: formula}))
                for sign, formula in formulas.items()
            }
            if all(len(each.guess) == len(run.problem.guess) for each in nudged.values()):
                found[name] = next(
                    slopes(cast(Problem, Rebuilt(run.problem, nudged)), critical, [sizes[name]])
                )
    return {name: found[name] for name in sizes if name in found}
