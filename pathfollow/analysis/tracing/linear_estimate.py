"""What linear theory says beside a trace: the buckling load, and where the sway has doubled."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.analysis.linear.buckling_load import LinearBuckling, buckling_load
from pathfollow.analysis.linear.response import first_order, linear_response
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Rejected, WorkCounters
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.errors import SolveError
from pathfollow.models.model import Model
from pathfollow.results.records.paths import Sway
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.quantities import most_moved
from pathfollow.structure.model import Structure

NO_SWAY = 1e-10  # of the structure's size, at the buckling load: a movement this small is round-off
ALMOST = 0.7  # of the buckling load: the sway has outgrown the other nonlinear terms, and is still small
LATER = 1.02  # times the linear buckling load: a critical point beyond it does not tell of that buckle


def linear_estimate(
    model: Model, found: ContinuationRun, watch: list[str], counters: WorkCounters
) -> tuple[LinearBuckling, dict[str, Any]]:
    """With the other fields of a diagram that come from linear theory, for a structure that is traced in its load."""
    problem, first = found.problem, next(iter(found.graph.points), None)
    if (
        not (isinstance(problem, StructureProblem) and problem.parameter == "load")
        or problem.zero_energy_mode
        or found.resumed
    ):
        return LinearBuckling(), {}
    assert isinstance(model, Structure)
    branch = found.graph.points[first] if first else found.first_branches[0]
    sign = 1 if (first.sample if first else branch.samples[1 % len(branch.samples)]).parameter > 0 else -1
    try:
        theory = LinearTheory(problem).at_buckling(sign)
    except SolveError:  # only its sag holds it, which linear theory cannot know
        return LinearBuckling(), {}
    factor, mode = theory.first_mode(sign, counters)
    loads = [sample.parameter for branch in found.first_branches for sample in branch.samples]
    fields: dict[str, Any] = {"linear": linear_response(theory, watch, min(loads), max(loads))}
    smooth = problem.conservative and not any(sample.onward for sample in branch.samples[1:])
    if factor and smooth and not (first and first.sample.parameter / factor < LATER):
        fields["sway_doubled"] = _sway_doubled(theory, branch, factor, mode)
    if model._refinable and not (first or problem.history):  # no critical point has vouched for the mesh
        return buckling_load(model, sign, counters).answer, fields
    return LinearBuckling.of(theory, sign, factor, mode), fields


def _sway_doubled(theory: LinearTheory, branch: TracedBranch, factor: float, mode: Array) -> Sway | None:
    """Where the movement that is largest in the buckling mode is twice what linear theory gives.

    A repeated mode may point across the sway. The path's own departure from linear theory then shows which one grows.
    """
    problem = theory.problem
    near = min(branch.samples, key=lambda sample: abs(sample.parameter / factor - ALMOST))
    departure = (
        near.point[: len(mode)] - theory.first_order(near.parameter)[: len(mode)]
    ) * ~problem.multipliers
    names = dict.fromkeys(most_moved(problem, problem.every_freedom(motion)) for motion in (mode, departure))
    line = np.array([theory.point(theory.first_order(load)) for load in (0, factor)])
    for name in names:
        monitor, (held, whole) = (
            problem.monitor([name]),
            first_order(problem, [name], line, theory.origin).values[name],
        )
        if max(abs(held), abs(whole - held)) >= problem.resolution(monitor, line[0], NO_SWAY)[0]:
            return _doubling(problem, branch, name, factor, held, whole - held)
        if not _is_repeated(theory, factor):
            break
    return None


def _is_repeated(theory: LinearTheory, factor: float) -> bool:
    return len(theory.pencil().lowest(2, LATER * abs(factor), 1 if factor > 0 else -1).values) > 1


def _doubling(
    problem: StructureProblem, branch: TracedBranch, name: str, factor: float, held: float, grown: float
) -> Sway | None:
    """By linear theory the constant loads move `name` by `held`, and the others at `factor` by `grown`."""
    monitor = problem.monitor([name])
    start = monitor(branch.samples[0].point[None])

    def amplification(points: Array) -> Array:
        share = points[:, -1:] / factor
        if abs(held) > abs(grown):
            return monitor(points) / (held + grown * share)
        return np.where(np.abs(share) > 1e-4, (monitor(points) - start) / (grown * share), 1.0)

    # Reading a place along a beam is slow, so only the step in which it doubles is searched.
    for left, right in pairwise(branch.samples[: branch.first_critical + 1]):
        if right.unstable:
            break
        if amplification(right.point[None])[0, 0] >= 2:
            with suppress(Rejected):
                for mark in states_where(
                    problem,
                    TracedBranch(replace(branch.corrector, judges=False), [left, right]),
                    amplification,
                    2.0,
                ):
                    return Sway(mark.sample.parameter, name, float(monitor(mark.sample.point[None])[0, 0]))
    return None
