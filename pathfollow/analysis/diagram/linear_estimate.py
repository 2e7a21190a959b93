"""What linear theory says beside a trace: the buckling load, and where the sway has doubled."""

from contextlib import suppress
from typing import Any

import numpy as np

from pathfollow.analysis.linear.buckling_load import LinearBuckling, buckling_load
from pathfollow.analysis.linear.response import first_order
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.survey import Survey
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Rejected, Tally
from pathfollow.continuation.stepping.track import Track
from pathfollow.models.model import Model
from pathfollow.results.records.paths import Sway
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.quantities import most_moved
from pathfollow.structure.model import Structure

NO_SWAY = 1e-10  # of the structure's size, at the buckling load: a movement this small is round-off
LATER = 1.25  # times the linear buckling load: a critical point beyond it does not tell of that buckle


def linear_estimate(
    model: Model, found: Survey, watch: list[str], tally: Tally
) -> tuple[LinearBuckling, dict[str, Any]]:
    """With the other fields of a diagram that come from linear theory, for a structure that is traced in its load."""
    problem, first = found.problem, next(iter(found.network.points), None)
    if not (isinstance(problem, StructureProblem) and problem.parameter == "load") or problem.slack:
        return LinearBuckling(), {}
    assert isinstance(model, Structure)
    theory = LinearTheory(problem)
    loads = [sample.parameter for track in found.first_tracks for sample in track.samples]
    line = np.array([theory.point(theory.first_order(load)) for load in (min(loads), max(loads))])
    track = found.network.points[first] if first else found.first_tracks[0]
    sign = 1 if (first.sample if first else track.samples[1 % len(track.samples)]).parameter > 0 else -1
    factor, mode = theory.first_mode(sign, tally)
    fields: dict[str, Any] = {"linear": first_order(problem, watch, line, problem.rest())}
    if factor and not (first and first.sample.parameter / factor < LATER):
        fields["sway_doubled"] = _sway_doubled(theory, track, factor, mode)
    if model._refinable and not first:  # no critical point has vouched for the mesh
        return buckling_load(model, sign, tally).answer, fields
    return LinearBuckling.of(theory, factor, mode), fields


def _sway_doubled(theory: LinearTheory, track: Track, factor: float, mode: Array) -> Sway | None:
    """Where the movement that is largest in the buckling mode is twice what linear theory gives."""
    problem = theory.problem
    name = most_moved(problem, problem.every_freedom(mode))
    gauge, line = problem.gauge([name]), np.array([theory.point(theory.first_order(x)) for x in (0, factor)])
    linear = np.diff(first_order(problem, [name], line, problem.rest()).values[name])[0]
    if abs(linear) < problem.resolution(gauge, line[0], NO_SWAY)[0]:
        return None
    start = gauge(track.samples[0].point[None])

    def amplification(points: Array) -> Array:
        share = points[:, -1:] / factor
        return np.where(np.abs(share) > 1e-4, (gauge(points) - start) / (linear * share), 1.0)

    with suppress(Rejected):
        for mark in states_where(problem, track, amplification, 2.0, stable=True):
            if mark.position < min(track.points, default=len(track.samples)):
                return Sway(mark.sample.parameter, name, float(gauge(mark.sample.point[None])[0, 0]))
    return None
