"""The locus of a fold, period doubling or torus point of cycles."""

from typing import Any

import numpy as np

from pathfollow.analysis.diagram.audit import unfinished
from pathfollow.analysis.diagram.cycle_branch import cycle_names, joined_rows
from pathfollow.analysis.driver.settings import TraceSettings
from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.family import Family, Junction, follow
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.events.targets import parameter_monitor
from pathfollow.continuation.stepping.branch import Limits, TracedBranch
from pathfollow.continuation.stepping.path import FIRST_STEP
from pathfollow.continuation.stepping.start import hold_parameter
from pathfollow.errors import InputError, SolveError
from pathfollow.models.model import Model
from pathfollow.problems.cycle_curve import CycleCurve
from pathfollow.problems.flow import FlowProblem
from pathfollow.results.records.ends import End
from pathfollow.results.records.paths import Branch, Mark

RESONANT = 0.01  # radians from the real axis
FARTHEST = 900  # times the first parameter's scale
BACK = 1e-4  # of the scales: a locus that comes this close to its start has closed


def cycle_locus(
    model: Model,
    first: TraceSettings,
    settings: TraceSettings,
    name: str,
    junction: Junction,
    watch: list[str],
    counters: WorkCounters,
) -> dict[str, Any]:
    """The fields of its Locus."""
    corrector, start = _start(model, first, settings, name, junction, counters)
    families: list[Family] = []
    for way in settings.directions:
        if all(family.end not in ("closed", "interrupted") for family in families):
            families.append(family := Family(None, settings.width))
            sample = start if way > 0 else start.reversed()
            follow(
                family,
                corrector,
                sample,
                FIRST_STEP,
                Limits(settings.span),
                [],
                lambda segment: _ends(families[-1], segment),
            )
    names = [first.parameter, *cycle_names([each for each in watch if each != settings.parameter])]
    branches, marks, warnings = [], [], list[str]()
    for number, family in enumerate(families, 1):
        segments = family.segments
        rows, slopes = joined_rows(segments, [settings.parameter, *names])
        counts = [
            _curve(each).unstable(sample.point)
            for each in segments
            for sample in each.samples[each is not segments[0] :]
        ]
        table = np.array(rows)
        branches.append(
            Branch(
                id=number,
                origin=None,
                end=family.end,
                parameter=table[:, 0],
                unstable=np.array(counts),
                values=dict(zip(names, table[:, 1:].T, strict=True)),
                points=[],
                slopes=np.array(slopes).reshape(-1, 2, table.shape[1]),
                periodic=True,
            )
        )
        warnings += unfinished(segments, family.end, number, settings.parameter)
        for quantity, target in settings.at:
            try:
                marks += [
                    mark
                    for each in segments
                    for mark in _marks(each, number, names, quantity, target, each is families[0].segments[0])
                ]
            except Rejected:
                warnings.append(
                    f"a state with {quantity} = {target:g} could not be solved for, and is not listed."
                )
    interrupted = any(family.end == "interrupted" for family in families)
    return {
        "branches": branches,
        "points": [],
        "marks": marks,
        "interrupted": interrupted,
        "warnings": warnings,
    }


def _curve(segment: TracedBranch) -> CycleCurve:
    assert isinstance(segment.corrector.system, CycleCurve)
    return segment.corrector.system


def _start(
    model: Model,
    first: TraceSettings,
    settings: TraceSettings,
    name: str,
    junction: Junction,
    counters: WorkCounters,
) -> tuple[Corrector, PathPoint]:
    old, sample, angle = junction.cycles, junction.sample, junction.critical.frequency
    assert old and sample
    if junction.type == "bifurcation":
        raise InputError(
            f"locus: {name} is a branch point of cycles, and such a point cannot be followed. Use sweep."
        )
    flow = model._problem(first.parameter, first.span, 0, settings.parameter)
    assert isinstance(flow, FlowProblem)
    flow.guess = old.flow.guess
    cycles, point = type(old)(flow, old.edges, old.states(sample.point), old.covers, old.least), sample.point
    if junction.type == "period-doubling" and not angle:  # it was met along the doubled cycles
        cycles, point, _ = cycles.repeated(point, 0.5)
    curve = CycleCurve(
        cycles, junction.type, sample.metric.parameter_scale, settings.parameter, settings.width
    )
    point = np.append(
        point, [*[angle or 0.0] * curve.turns, model._constants.value(settings.parameter, "locus")]
    )
    corrector = Corrector(curve, counters)
    try:
        return corrector, corrector.correct(
            point, hold_parameter(curve), curve.metric(point, settings.width), 0.1, None, False
        )[0]
    except Rejected:
        raise SolveError(
            f"the locus of {name} could not be started. Start at another value of {settings.parameter}."
        ) from None


def _ends(family: Family, segment: TracedBranch) -> End | None:
    curve, first, (before, last) = _curve(segment), family.segments[0], segment.samples[-2:]
    if curve.turns and not RESONANT < last.point[-2] < np.pi - RESONANT:
        arc = segment.arcs()[-1]
        edge = float(np.clip(last.point[-2], RESONANT, np.pi - RESONANT))
        t = (edge - before.point[-2]) / (last.point[-2] - before.point[-2])
        segment.resample(
            [*segment.samples[:-1], *([segment.corrector.correct_on_arc(arc, t)] if 0 < t < 1 else [])]
        )
        return "resonance"
    start, origin = first.samples[0], _curve(first).cycle(first.samples[0].point)
    if abs(curve.cycle(last.point)[-1] - origin[-1]) > FARTHEST * curve.first_scale:
        return "unbounded"
    sense = np.sign(start.tangent[-1])
    if sense * before.parameter < sense * start.parameter <= sense * last.parameter:
        for mark in states_where(
            curve, TracedBranch(segment.corrector, [before, last]), parameter_monitor, start.parameter
        ):
            if np.abs(curve.cycle(mark.sample.point)[-2:] - origin[-2:]).max() < BACK * min(
                curve.first_scale, 1
            ):
                segment.resample([*segment.samples[:-1], mark.sample])
                return "closed"
    return None


def _marks(
    segment: TracedBranch, number: int, names: list[str], quantity: str, target: float, with_start: bool
) -> list[Mark]:
    curve = _curve(segment)
    monitor = parameter_monitor if quantity == curve.parameter else curve.monitor([quantity])
    samples = [mark.sample for mark in states_where(curve, segment, monitor, target)]
    return [
        Mark(
            number,
            each.parameter,
            dict(zip(names, curve.monitor(names)(each.point[None])[0].tolist(), strict=True)),
            curve.unstable(each.point),
        )
        for each in samples
        if with_start or each is not segment.samples[0]
    ]
