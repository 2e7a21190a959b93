"""What an imperfection costs: the collapse load against its amplitude, exactly and by Koiter's laws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import NO_RANGE, TraceSettings, read_settings
from pathfollow.analysis.points.koiter import Reduction
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.core.points import Critical
from pathfollow.errors import InputError
from pathfollow.models.model import Model
from pathfollow.models.tables import Number, listed
from pathfollow.problems.problem import Problem
from pathfollow.results.diagram import Diagram
from pathfollow.results.imperfections import Imperfect, Sensitivity, WorstShape
from pathfollow.structure.equilibrium.imperfection import buckling_modes
from pathfollow.structure.model import Structure

SHARES = (1, 0.6, 0.3, 0.1, 0.03, 0.01)  # of the amplitude, to either side
DRAWN = (1, 0.1)
MIXED_MODES = 10
AMPLITUDE_NUDGE = 1e-4  # of the amplitude
_NO_LAW: tuple[Callable[[float], float | None], float | None] = (lambda amplitude: None), None
AMPLITUDE = "imperfection_amplitude"  # the parameter that a structure is given for the purpose


@public_analysis
def sensitivity(
    model: Model,
    *,
    amplitude: Number | None = None,
    imperfection: str | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Trace the perfect system, and imperfect ones of either sign.

    Parameters
    ----------
    model : Structure or Energy
    amplitude : float or str, optional
        The largest imperfection.
    imperfection : str, optional
        A parameter that is zero in the perfect system. Without it, a structure takes the shape in its
        [imperfection] table, or its first buckling mode.
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.

    Returns
    -------
    Sensitivity
        The collapse load at each amplitude, and the law that it follows.

    Examples
    --------
    >>> bar = pf.Energy(
    ...     energy="(sin(x) - sin(e))^2/2 + P*cos(x)",
    ...     variables={"x": "e"},
    ...     parameters={"P": 0, "e": 0},
    ...     trace={"parameter": "P", "range": [0, 2]},
    ... )
    >>> round(pf.sensitivity(bar, imperfection="e", amplitude=0.01).exponent, 1)  # Koiter's two-thirds law
    0.7
    """
    name, size, model = _amplitude(model, imperfection, amplitude)
    counters, perfect = WorkCounters(on_step=progress), model.with_parameters(**{name: 0})
    settings = replace(read_settings(perfect, {}), at=[]).one_way()
    if not (settings.width < np.inf or settings.bounds):
        settings = replace(settings, stop_after=None, max_branches=4)
    found, diagram = traced(perfect, settings, counters)
    found.check_stable_start()
    critical = next(iter(found.first_branches[0].points.values()), None)
    yields = diagram.collapse is not None
    if (critical is None and not yields) or not found.problem.conservative:
        raise InputError(
            "sensitivity: it needs a conservative system that loses its stability. Widen the range, or use sweep."
        )
    law, exponent = _NO_LAW
    if critical and not yields:
        problem = perfect._problem(settings.parameter, settings.span, found.halvings, name)
        law, exponent = _koiter_law(
            problem, critical, _force_per_amplitude(problem, critical, size), counters
        )
    # An imperfect path is followed past its collapse, or as far as the perfect one went.
    reach = np.concatenate([branch.parameter for branch in diagram.branches])
    span = settings.span if settings.width < np.inf else (float(reach.min()), float(reach.max()))
    one = replace(
        settings, span=span, depth=0, watch=diagram.watch, stop_after=1, warnings=[], selective=False
    )
    if yields:  # an imperfection may raise its collapse load too
        one = replace(one, span=settings.span, stop_after=None)
    runs, warnings = [], [*model._input_warnings, *diagram.warnings]
    for share in sorted([*SHARES, *np.negative(SHARES).tolist()]):
        shown = abs(share) in DRAWN
        path = traced(
            model.with_parameters(**{name: share * size}),
            replace(one, stop_after=2) if shown and not yields else one,
            counters,
        )[1]
        runs.append(
            Imperfect(share * size, _collapse(path), law(share * size), path.branches[0] if shown else None)
        )
        warnings += [f"at the amplitude {share * size:g}: {text}" for text in path.warnings]
    # After a stable buckle the collapse lies far from the critical mode, which then says nothing of it.
    worst = None
    if (
        isinstance(model, Structure)
        and critical
        and not (imperfection or yields)
        and diagram.points[0].character != "stable-symmetric"
    ):
        worst = _worst_shape(model, found, critical, size, one, counters)
    return Sensitivity(
        title=model.name,
        imperfection=imperfection or "amplitude",
        perfect=diagram,
        runs=runs,
        exponent=exponent,
        worst=worst,
        warnings=warnings,
    )


def _collapse(diagram: Diagram) -> float | None:
    path = diagram.branches[0]
    if diagram.lost_before or path.unstable[0]:
        return float(path.parameter[0])
    if diagram.collapse:
        return diagram.collapse.parameter
    return diagram.critical.parameter if diagram.critical else None


def _amplitude(model: Model, name: str | None, given: Number | None) -> tuple[str, float, Model]:
    """The parameter that is the amplitude, its largest value, and a model that has it."""
    if name:
        model._check_parameters({name})
    elif not isinstance(model, Structure):
        raise InputError(
            "sensitivity: name the parameter that is the imperfection, with --imperfection NAME."
        )
    own = name or getattr(model, "imperfection", {}).get("amplitude", 0.0)
    if isinstance(own, list):
        raise InputError("imperfection.amplitude: give one amplitude, and the modes' shares as weights.")
    size = abs(model._constants.value(own if given is None else given, "amplitude"))
    if not size:
        raise InputError("sensitivity: give the largest imperfection to try, with --amplitude.")
    if isinstance(model, Structure) and not name:
        table = {"mode": 1, **model.imperfection, "amplitude": AMPLITUDE}
        model = replace(model, parameters={**model.parameters, AMPLITUDE: size}, imperfection=table)  # type: ignore[arg-type]
    return name or AMPLITUDE, size, model


def _force_per_amplitude(problem: Problem, critical: Critical, size: float) -> Array:
    residuals = []
    for value in (AMPLITUDE_NUDGE * size, -AMPLITUDE_NUDGE * size):
        problem.set_second(value)
        residuals.append(problem.linearize(critical.sample.point).residual)
    problem.set_second(0.0)
    return np.subtract(*residuals) / (2 * AMPLITUDE_NUDGE * size)


def _koiter_law(
    problem: Problem, critical: Critical, force: Array, counters: WorkCounters
) -> tuple[Callable[[float], float | None], float | None]:
    """The collapse load from the reduced equation k Δλ ξ + c₂ξ² + c₃ξ³ + ρ ε = 0, and its power of ε."""
    load = critical.sample.parameter
    if critical.multiplicity > 1 or critical.kink:
        return _NO_LAW
    if critical.kind == "limit":
        mode = critical.modes[:, 0]
        slope = -float(mode @ force) / float(
            mode @ problem.linearize(critical.sample.point).parameter_derivative
        )
        return lambda amplitude: load + slope * amplitude, 1.0
    reduction = Reduction(problem, Corrector(problem, counters), critical)
    character, (k, c2, c3, rho) = reduction.nature().character, reduction.normal_form(force)
    if character == "asymmetric":
        return (
            lambda amplitude: (
                load + 2 * (c2 * rho * amplitude) ** 0.5 / k if c2 * rho * amplitude > 0 else None
            ),
            1 / 2,
        )
    if character == "unstable-symmetric":
        return lambda amplitude: load + 3 * abs(c3 * (rho * amplitude / 2) ** 2) ** (1 / 3) / k, 2 / 3
    return _NO_LAW


def _worst_shape(
    model: Structure,
    found: ContinuationRun,
    critical: Critical,
    size: float,
    settings: TraceSettings,
    counters: WorkCounters,
) -> WorstShape:
    """The mixture of the lowest modes that, for its root mean square, pushes hardest along the critical ones."""
    perfect = replace(model, imperfection={})._problem("load", NO_RANGE, found.halvings)
    modes = buckling_modes(perfect, MIXED_MODES)
    shapes = np.array([perfect.drawing.change(mode).ravel() for mode in modes])
    point, forces = critical.sample.point, []
    for mode in modes:
        ahead, behind = (
            perfect.residual_if_moved(point, sign * AMPLITUDE_NUDGE * size * mode) for sign in (1, -1)
        )
        forces.append(ahead - behind)
    root = np.linalg.cholesky(shapes @ shapes.T + 1e-12 * np.eye(len(modes)))
    pushes = np.linalg.solve(root, np.array(forces))
    best = np.linalg.svd(pushes @ critical.modes)[0][:, 0]
    if critical.multiplicity > 1 and not critical.kink:
        # Among several critical modes, the mixture down which the energy falls fastest matters most.
        downhill = Reduction(found.problem, Corrector(found.problem, counters), critical).nature().downhill
        best = best if downhill is None else pushes @ downhill
    weights = np.linalg.solve(root.T, best)
    own = np.linalg.norm(model._problem("load", NO_RANGE, found.halvings).imperfection_sketch()[1])
    peak = float(own * np.abs(weights @ shapes).max() / np.linalg.norm(weights @ shapes))
    mixture = {"mode": list(range(1, len(modes) + 1)), "amplitude": peak}
    weights = (weights / np.abs(weights).max()).round(6)
    # That is the worst only to first order, so the model's own shape competes.
    given = {"weights": [1.0] * len(listed(model.imperfection["mode"])), **model.imperfection}
    tables = [{**mixture, "weights": (sign * weights).tolist()} for sign in (1, -1)]
    tables += [{**given, "amplitude": sign * size} for sign in (1, -1)]
    tried = []
    for table in tables:
        imperfect = replace(model, imperfection=table)  # type: ignore[arg-type]
        points = converged_run(imperfect, settings, counters).answer.graph.points
        tried.append((next((point.sample.parameter for point in points), None), imperfect))
    collapse, imperfect = min(tried, key=lambda each: abs(each[0] or np.inf))
    return WorstShape(
        dict(imperfect.imperfection), collapse, *imperfect._problem("load", NO_RANGE).imperfection_sketch()
    )
