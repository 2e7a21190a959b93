"""Following a critical point as a second parameter varies."""

import time
from collections import Counter
from dataclasses import replace
from typing import Unpack

import numpy as np

from pathfollow.analysis.diagram.audit import audit
from pathfollow.analysis.diagram.charting import Chart, branch_arrays
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.plan import Plan, make_plan
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.points.codimension import special_points
from pathfollow.analysis.points.marks import find_marks
from pathfollow.analysis.tracing.converged import converged_survey
from pathfollow.continuation.branching.explore import Explorer
from pathfollow.continuation.core.corrector import Corrector, Rejected, Tally
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.stations import Critical, Sample
from pathfollow.continuation.stepping.start import hold_parameter, natural_metric
from pathfollow.continuation.stepping.track import Limits, Track
from pathfollow.errors import InputError, SolveError, located, unknown
from pathfollow.models.model import LocusTable, Model
from pathfollow.models.tables import checked
from pathfollow.problems.critical import CriticalCurve
from pathfollow.results.diagram import Locus
from pathfollow.results.records.ends import End
from pathfollow.results.records.paths import PREFIXES, Branch, Mark, Point, Work

PERSISTS = 1e-6  # the force that keeps a bifurcation, for a unit step along its locus
FARTHEST = 30  # times the first parameter's scale


@public_analysis
def locus(model: Model, *, progress: Progress | None = None, **settings: Unpack[LocusTable]) -> Locus:
    """Follow a limit point, bifurcation or Hopf point of the model's trace in a second parameter.

    The settings are the keys of the model's [locus] table, and override it. The point is by
    default the first that the trace meets.
    """
    started, tally = time.perf_counter(), Tally(on_step=progress)
    given = checked(dict(settings), LocusTable, "locus")
    stale = given.get("parameter", model.locus.get("parameter")) != model.locus.get("parameter")
    table = {**{key: x for key, x in model.locus.items() if key == "point" or not stale}, **given}
    first = replace(make_plan(model, {}), at=[], cycles=False, selective=False)
    plan = _plan(model, table, first.parameter)
    outcome = converged_survey(model, replace(first, depth=0), tally)
    if table.get("point", "") not in ("", *Chart(outcome.answer, [first.parameter]).ids.values()):
        outcome = converged_survey(model, first, tally)
    watch = first.watch or outcome.answer.telling()
    name, critical = _chosen(Chart(outcome.answer, watch).ids, table.get("point"))
    problem = model._problem(first.parameter, first.span, outcome.answer.halvings, plan.parameter)
    curve = CriticalCurve(problem, critical, plan.parameter, plan.width)
    corrector = Corrector(curve, tally)
    start = _first_sample(corrector, curve, critical, model._constants.value(plan.parameter, "locus"), name)
    explorer = Explorer(_LocusLimits(plan.span))
    explorer.follow_from(corrector, [[start if way > 0 else start.reversed()] for way in plan.directions])
    names = [
        first.parameter,
        *(each for each in watch if each != plan.parameter),
        *["frequency"] * bool(critical.frequency),
    ]
    branches, points = _charted(curve, explorer.network.tracks, names)
    marked, warnings = find_marks(curve, explorer.network, plan.at)
    numbers = {track: number for number, track in enumerate(explorer.network.tracks, 1)}
    for track, number in numbers.items():
        warnings += _overtaken(track, number, plan.parameter) if problem.conservative else []
        warnings += [
            text for text in audit([track], track.end, number, plan.parameter) if "unfinished" in text
        ]
    gauge = curve.gauge(names)
    return Locus(
        title=model.name,
        followed=name,
        parameter=plan.parameter,
        branches=branches,
        points=points,
        marks=[
            Mark(
                numbers[m.track],
                m.sample.parameter,
                dict(zip(names, gauge(m.sample.point[None])[0].tolist(), strict=True)),
                m.track.samples[m.position].unstable,
            )
            for m in marked
        ],
        unfollowed=[],
        interrupted=explorer.network.interrupted,
        dynamic=True,
        mesh=outcome.summary(problem.mesh_summary()),
        warnings=[*plan.warnings, *outcome.warnings, *warnings],
        work=Work(tally.steps, tally.factorizations, time.perf_counter() - started),
    )


def _plan(model: Model, table: dict, first: str) -> Plan:
    for key in ("parameter", "range"):
        if key not in table:
            raise InputError(f"locus: give the second parameter and its range, in [locus] or with --{key}.")
    if table["parameter"] == first:
        raise InputError(f"locus.parameter: the trace varies {first} already. Choose another.")
    if table["parameter"] == model.default_parameter or (
        model.default_parameter and first != model.default_parameter
    ):
        raise InputError(
            "locus: for a structure, trace the load, and make the dimension the second parameter."
        )
    try:
        return make_plan(model, {key: table.get(key, {}) for key in ("parameter", "range", "at")})
    except InputError as error:
        raise InputError(str(error).replace("trace.", "locus.", 1)) from None


def _chosen(ids: dict[Critical, str], wanted: str | None) -> tuple[str, Critical]:
    points = {name: point for point, name in ids.items()}
    if not points:
        raise InputError("locus: the trace meets no critical point to follow. Widen its range.")
    name = (wanted or next(iter(points))).upper()
    with located("locus.point"):
        if name not in points:
            raise unknown("point", name, points)
        if points[name].multiplicity > 1 or points[name].corner:
            raise InputError(f"{name} is not a simple critical point, so it has no one locus. Use sweep.")
    return name, points[name]


def _first_sample(
    corrector: Corrector, curve: CriticalCurve, critical: Critical, value: float, name: str
) -> Sample:
    point = curve.start(critical, value)
    try:
        sample = corrector.settle(
            point,
            hold_parameter(curve),
            natural_metric(curve, point, curve.parameter_scale),
            0.1,
            None,
            False,
        )[0]
    except Rejected:
        raise SolveError(
            f"the locus of {name} could not be started. Start at another value of {curve.parameter}."
        ) from None
    if curve.unfolded and abs(sample.tangent[-2]) > PERSISTS:
        raise InputError(
            f"locus: {curve.parameter} breaks the symmetry, so {name} does not persist. "
            f"Give {curve.parameter} a small value, and follow the limit point that appears."
        )
    extent = (
        np.abs(sample.tangent) / np.abs(sample.tangent / np.append(curve.scales, curve.parameter_scale)).max()
    )
    return replace(
        sample, metric=Metric(curve.scales, point, np.append(0.5 * extent[:-1], curve.parameter_scale))
    )


class _LocusLimits(Limits):
    def reached(self, track: Track) -> End | None:
        curve, last = track.corrector.system, track.samples[-1]
        assert isinstance(curve, CriticalCurve)
        if last.point[-2] < 0:
            return "bogdanov-takens"
        return (
            "unbounded"
            if last.metric.extent[len(curve.sizes) - 1] > FARTHEST**2 * curve.sizes[-1]
            else super().reached(track)
        )


def _charted(curve: CriticalCurve, tracks: list[Track], names: list[str]) -> tuple[list[Branch], list[Point]]:
    """The special points become samples of their tracks."""
    branches, points, met, gauge = [], [], Counter[str](), curve.gauge(names)
    for number, track in enumerate(tracks, 1):
        kinds, samples = zip(*special_points(curve, track), strict=True)
        track.resample(list(samples))
        ids = []
        for position, kind in enumerate(kinds):
            if kind:
                met[kind] += 1
                ids.append((position, f"{PREFIXES[kind]}{met[kind]}"))
                sample, beside = samples[position], samples[position - 1 : position + 2]
                values = dict(zip(names, gauge(sample.point[None])[0].tolist(), strict=True))
                counts = {"unstable_before": beside[0].unstable, "unstable_after": beside[-1].unstable}
                points.append(
                    Point(
                        id=ids[-1][1],
                        type=kind,
                        branch=number,
                        parameter=sample.parameter,
                        values=values,
                        multiplicity=1,
                        modes=[],
                        **counts,
                    )
                )
        branches.append(
            Branch(id=number, origin=None, end=track.end, points=ids, **branch_arrays(track, gauge, names))
        )
    return branches, points


def _overtaken(track: Track, number: int, name: str) -> list[str]:
    for before, after in zip(track.samples, track.samples[1:], strict=False):
        if after.unstable > before.unstable == 0:
            between = f"between {name} = {before.parameter:.4g} and {after.parameter:.4g}"
            return [
                f"on branch {number}, {between}, another mode becomes critical first: the locus is no longer the boundary."
            ]
    return []
