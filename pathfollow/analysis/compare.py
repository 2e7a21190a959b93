"""Linear, second-order and nonlinear response, side by side."""

from contextlib import suppress
from typing import Unpack

import numpy as np

from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.analysis.linear.linearised import linearised
from pathfollow.analysis.linear.response import by_loads, first_order, linear_response
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.continuation.events.targets import passages, read_arcs, solve_for
from pathfollow.errors import InputError, SolveError
from pathfollow.models.model import Model, TraceTable
from pathfollow.results.comparison import LINEAR_ENOUGH, Comparison, verdict
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.model import Structure

# Shares of the linear buckling load, closer together where second-order theory runs away.
SECOND_ORDER_SHARES = 1 - np.linspace(1, 0.1, 28) ** 2


@public_analysis
def compare(model: Model, *, progress: Progress | None = None, **options: Unpack[TraceTable]) -> Comparison:
    """Set linear buckling and the linear displacements beside the path that `trace` finds.

    Parameters
    ----------
    model : Structure or Energy
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.
    **options
        Those of `trace`. The load grows, and no branch is followed, unless they say otherwise.

    Returns
    -------
    Comparison
        The two critical loads, their ratio, and how far linear theory holds.

    Examples
    --------
    >>> round(pf.compare(pf.load("column-pinned")).ratio, 3)  # a straight column buckles where linear theory says
    1.0
    """
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(model, Structure):
        if given.setdefault("parameter", "load") != "load":
            raise InputError("parameter: linear theory is in the load. Leave it out, or use trace.")
        model._check_stiff()
    settings, counters = read_settings(model, {"depth": 0, **given}).one_way(), WorkCounters(on_step=progress)
    found, diagram = traced(model, settings, counters)
    found.check_stable_start()
    problem, sign, critical = found.problem, settings.directions[0], diagram.critical
    theory = LinearTheory(problem).at(0) if isinstance(problem, StructureProblem) else None
    if theory:
        buckling = theory.at_buckling(sign).first_factor(sign, counters)
        origin = theory.point(theory.first_order(0))
        rate = theory.point(theory.first_order(1)) - origin
    else:
        origin, rate, pencil = linearised(problem)
        factor = pencil.first(np.inf, sign)
        buckling = None if factor is None else float(origin[-1] + factor)
    path = diagram.branches[0].parameter
    reach = max(float((sign * (path - origin[-1])).max()), abs(buckling - origin[-1]) if buckling else 0)
    if theory:
        linear = linear_response(theory, diagram.watch, 0, sign * reach)
        second = by_loads(
            theory, diagram.watch, (buckling or sign * reach) * SECOND_ORDER_SHARES, second_order=True
        )
    else:
        linear, second = (
            first_order(problem, diagram.watch, origin + np.outer([0, sign * reach], rate), origin),
            None,
        )
    return Comparison(
        title=model.name,
        linear_buckling=buckling,
        critical=critical,
        ratio=critical.parameter / buckling if critical and buckling else None,
        linear_up_to=_linear_up_to(found, origin, rate, theory),
        verdict=verdict(buckling, critical, diagram),
        linear=linear,
        second_order=second if second and len(second.parameter) else None,
        nonlinear=diagram,
        warnings=diagram.warnings,
    )


def _linear_up_to(found: ContinuationRun, origin: Array, rate: Array, theory: LinearTheory | None) -> float:
    """Where the error first reaches its limit; failing that, as far as the path is stable."""
    problem, branch = found.problem, found.graph.branches[0]
    size = len(problem.scales)
    weights, rest = 1 / problem.scales, origin[:size]
    if isinstance(problem, StructureProblem):
        weights, rest = weights * problem.mesh.translations[:size], np.zeros(size)

    def error(points: Array) -> Array:
        linear = origin[:size] + np.outer(points[:, -1] - origin[-1], rate[:size])
        for row, load in enumerate(points[:, -1]) if theory and theory.problem.one_sided else ():
            with suppress(SolveError):
                linear[row] = theory.at(load).first_order(load)[:size]  # type: ignore[union-attr]
        wrong, moved = (np.abs((points[:, :size] - each) * weights).max(axis=1) for each in (linear, rest))
        return (wrong / np.maximum(moved, 1e-13))[:, None]

    arcs = branch.arcs()[: min(branch.points, default=None)]
    if not arcs or error(branch.samples[0].point[None])[0, 0] > LINEAR_ENOUGH:
        return branch.samples[0].parameter
    for arc, reading in zip(arcs, read_arcs(error, arcs)[:, 0], strict=True):
        if reading[1] >= LINEAR_ENOUGH:
            return solve_for(
                branch.corrector, arc, passages(reading, LINEAR_ENOUGH)[0], error, 0, LINEAR_ENOUGH
            ).parameter
    return arcs[-1].right.parameter
