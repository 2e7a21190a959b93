"""Following a critical point as a second parameter varies."""

import time
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import Any, Unpack

import numpy as np

from pathfollow.analysis.diagram.audit import unfinished
from pathfollow.analysis.diagram.builder import DiagramBuilder, branch_arrays
from pathfollow.analysis.diagram.cycle_locus import cycle_locus
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.refinement import Refined
from pathfollow.analysis.driver.settings import TraceSettings, read_settings
from pathfollow.analysis.points.codimension import special_points
from pathfollow.analysis.points.marks import find_marks
from pathfollow.analysis.tracing.converged import converged_run
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.continuation.branching.explore import Explorer
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.stepping.branch import Limits, TracedBranch
from pathfollow.continuation.stepping.start import hold_parameter, natural_metric
from pathfollow.errors import InputError, SolveError, located, unknown
from pathfollow.models.model import LocusTable, Model
from pathfollow.models.tables import checked
from pathfollow.problems.critical import CriticalCurve
from pathfollow.results.diagram import Locus
from pathfollow.results.records.ends import End
from pathfollow.results.records.paths import PREFIXES, Branch, Mark, Point, Work
from pathfollow.structure.model import Structure

PERSISTS = 1e-6  # the force that keeps a bifurcation, for a unit step along its locus
MOST_BESIDE = 6  # loci of equilibria that are drawn beside one of cycles
FARTHEST = 30  # times the first parameter's scale


@public_analysis
def locus(model: Model, *, progress: Progress | None = None, **options: Unpack[LocusTable]) -> Locus:
    """Follow a critical point of the model's trace, of its equilibria or of its cycles, in a second parameter.

    Parameters
    ----------
    model : Model
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.
    **options
        Keys of the [locus] table, which override the model's: the second `parameter` and its `range`; the `point`,
        such as "LP1", which is by default the first that the trace meets; and values to solve `at`. Several points,
        as in "HB1,LPC1", are drawn in one figure.

    Returns
    -------
    Locus
        The critical value of the first parameter, against the second.

    Examples
    --------
    >>> curve = pf.locus(pf.load("bar-on-a-spring"), parameter="a", range=[0.5, 2], at={"a": 1.5})
    >>> round(curve.marks[0].values["P"], 6)  # k a²/L
    2.25
    """
    started, counters = time.perf_counter(), WorkCounters(on_step=progress)
    given = checked(dict(options), LocusTable, "locus")
    if isinstance(model, Structure) and model._layout.yields:
        raise InputError(
            "locus: a plastic structure remembers how it was loaded, so its points have no locus. Use sweep."
        )
    stale = given.get("parameter", model.locus.get("parameter")) != model.locus.get("parameter")
    table = {**{key: x for key, x in model.locus.items() if key == "point" or not stale}, **given}
    first = replace(read_settings(model, {}), at=[], cycles=False, selective=False)
    settings = _second_settings(model, table, first.parameter)
    wanted = [name.strip().upper() for name in table.get("point", "").split(",") if name.strip()]
    # Each trace is longer than the last, and is made only if a point is still missing.
    for trial in (replace(first, depth=0), first, replace(first, cycles=True)):
        outcome = converged_run(model, trial, counters)
        watch = first.watch or outcome.answer.default_watch()
        builder = DiagramBuilder(outcome.answer, watch)
        if {*wanted} <= {*builder.ids.values()}:
            break
    chosen = dict(_chosen(builder.ids, name) for name in wanted or [None])
    junctions = outcome.answer.junctions
    # A fold of a map's fixed points is followed as any other limit point is.
    of_cycles = {point for point, junction in junctions.items() if junction.cycles}
    beside = {}
    if len(chosen) == 1 and of_cycles.issuperset(chosen.values()):
        simple = (
            point
            for point in outcome.answer.graph.points
            if point.multiplicity == 1 and point.kind != "bifurcation"
        )
        beside = {
            builder.ids[point]: point
            for point in islice(simple, MOST_BESIDE)
            if builder.ids[point] not in chosen
        }
    loci, missed = [], []
    for name, point in (chosen | beside).items():
        own = settings if name in chosen else replace(settings, at=[])
        try:
            if point in of_cycles:
                parts = cycle_locus(model, first, own, name, junctions[point], watch, counters)
            else:
                parts = _equilibrium_locus(model, first, own, name, point, watch, outcome, counters)
        except SolveError as error:
            if name in chosen:
                raise
            missed.append(str(error))
            continue
        work = Work(counters.steps, counters.factorizations, time.perf_counter() - started, counters.solves)
        loci.append(
            Locus(
                title=model.name,
                followed=name,
                parameter=settings.parameter,
                unfollowed=[],
                dynamic=True,
                work=work,
                **parts,
            )
        )
    main, *others = loci
    doubts = [f"for {other.followed}, {text}" for other in others for text in other.warnings]
    warnings = [*settings.warnings, *outcome.warnings, *main.warnings, *doubts, *missed]
    return replace(main, others=others or None, warnings=warnings, work=loci[-1].work)


def _equilibrium_locus(
    model: Model,
    first: TraceSettings,
    settings: TraceSettings,
    name: str,
    critical: Critical,
    watch: list[str],
    outcome: Refined[ContinuationRun],
    counters: WorkCounters,
) -> dict[str, Any]:
    """The fields of its Locus."""
    if critical.kink or (critical.frequency and isinstance(model, Structure)):
        cause = "lies at a kink, where the stiffness jumps" if critical.kink else "is undamped flutter"
        raise InputError(f"locus: {name} {cause}, and such a point cannot be followed. Use sweep.")
    if outcome.answer.problem.switches:
        raise InputError(
            "locus: it cannot follow a point through the changes of one-sided bars (carries) and of obstacles. Use sweep."
        )
    problem = model._problem(first.parameter, first.span, outcome.answer.halvings, settings.parameter)
    curve = CriticalCurve(problem, critical, settings.parameter, settings.width)
    corrector = Corrector(curve, counters)
    start = _first_sample(
        corrector, curve, critical, model._constants.value(settings.parameter, "locus"), name
    )
    explorer = Explorer(_LocusLimits(settings.span))
    explorer.follow_from(corrector, [[start if way > 0 else start.reversed()] for way in settings.directions])
    names = [
        first.parameter,
        *(each for each in watch if each != settings.parameter),
        *["frequency"] * bool(critical.frequency),
    ]
    branches, points = _branches_and_points(curve, explorer.graph.branches, names)
    marked, warnings = find_marks(curve, explorer.graph, settings.at)
    numbers = {branch: number for number, branch in enumerate(explorer.graph.branches, 1)}
    for branch, number in numbers.items():
        warnings += _overtaken(branch, number, settings.parameter) if problem.conservative else []
        warnings += unfinished([branch], branch.end, number, settings.parameter)
    monitor = curve.monitor(names)
    return {
        "branches": branches,
        "points": points,
        "marks": [
            Mark(
                numbers[m.branch],
                m.sample.parameter,
                dict(zip(names, monitor(m.sample.point[None])[0].tolist(), strict=True)),
                m.branch.samples[m.position].unstable,
            )
            for m in marked
        ],
        "interrupted": explorer.graph.interrupted,
        "mesh": outcome.summary(problem.mesh_summary()),
        "warnings": warnings,
    }


def _second_settings(model: Model, table: dict, first: str) -> TraceSettings:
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
    return read_settings(model, {key: table.get(key, {}) for key in ("parameter", "range", "at")}, "locus")


def _chosen(ids: dict[Critical, str], wanted: str | None) -> tuple[str, Critical]:
    points = {name: point for point, name in ids.items()}
    if not points:
        raise InputError("locus: the trace meets no critical point to follow. Widen its range.")
    name = (wanted or next(iter(points))).upper()
    with located("locus.point"):
        if name not in points:
            raise unknown("point", name, points)
        if points[name].multiplicity > 1 or points[name].kink:
            raise InputError(f"{name} is not a simple critical point, so it has no one locus. Use sweep.")
    return name, points[name]


def _first_sample(
    corrector: Corrector, curve: CriticalCurve, critical: Critical, value: float, name: str
) -> PathPoint:
    point = curve.start(critical, value)
    try:
        sample = corrector.correct(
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
    def reached(self, branch: TracedBranch) -> End | None:
        curve, last = branch.corrector.system, branch.samples[-1]
        assert isinstance(curve, CriticalCurve)
        if last.point[-2] < 0:
            return "bogdanov-takens"
        return (
            "unbounded"
            if last.metric.extent[len(curve.sizes) - 1] > FARTHEST**2 * curve.sizes[-1]
            else super().reached(branch)
        )


def _branches_and_points(
    curve: CriticalCurve, traced: list[TracedBranch], names: list[str]
) -> tuple[list[Branch], list[Point]]:
    """The special points become samples of their branches."""
    branches, points, met, monitor = [], [], Counter[str](), curve.monitor(names)
    for number, branch in enumerate(traced, 1):
        kinds, samples = zip(*special_points(curve, branch), strict=True)
        branch.resample(list(samples))
        ids = []
        for position, kind in enumerate(kinds):
            if kind:
                met[kind] += 1
                ids.append((position, f"{PREFIXES[kind]}{met[kind]}"))
                sample, beside = samples[position], samples[position - 1 : position + 2]
                values = dict(zip(names, monitor(sample.point[None])[0].tolist(), strict=True))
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
            Branch(
                id=number, origin=None, end=branch.end, points=ids, **branch_arrays(branch, monitor, names)
            )
        )
    return branches, points


def _overtaken(branch: TracedBranch, number: int, name: str) -> list[str]:
    for before, after in zip(branch.samples, branch.samples[1:], strict=False):
        if after.unstable > before.unstable == 0:
            between = f"between {name} = {before.parameter:.4g} and {after.parameter:.4g}"
            return [
                f"on branch {number}, {between}, another mode becomes critical first: the locus is no longer the boundary."
            ]
    return []
