"""Tracing one random model on defaults, and listing what is wrong with the answer."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import pathfollow as pf
from benchmarks.campaign import cycles, effects, formulas, load_steps, plastic, structures
from benchmarks.campaign.dense import DenseState, first_loss
from benchmarks.campaign.twin import twin_of
from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.models.model import Model

STRUCTURES = {
    "building frame": structures.building_frame,
    "arch": structures.arch,
    "dome": structures.dome,
    "lattice roof": structures.lattice_roof,
    "space frame": structures.space_frame,
    "plate": structures.plate,
}
FORMULAS = {"energy": formulas.polynomial_energy, "ODE": formulas.small_ode}
KINDS = [*STRUCTURES, *FORMULAS]
EFFECTS = {
    "braced frame": effects.braced_frame,
    "guyed mast": effects.guyed_mast,
    "beam in contact": effects.beam_in_contact,
    "pressurised arch": effects.pressurised_arch,
    "follower column": effects.follower_column,
    "laminated panel": effects.laminated_panel,
    "yielding frame": plastic.yielding_frame,
}
CYCLES = {
    "forced system": cycles.forced_system,
    "map": cycles.small_map,
    "stiff oscillator": cycles.stiff_oscillator,
}

BALANCED = 1e-6  # a residual, against the largest force that the parameter's range makes
VANISHED = 1e-5  # a margin at a critical point, against the least of those that are not critical
SINGULAR = 1e-8  # a margin, against that at the start
IMPERCEPTIBLE = 1e-6  # the margin that is left by an imperfection of 1e-11, which counts as none
SAME_LOAD = 1e-4  # by another tracer, or in other units
SAME_LOAD_REMESHED = 2e-3
SAME_COLLAPSE = 5e-3


@dataclass(frozen=True)
class Verdict:
    """`seconds` is the processor time of the trace alone."""

    index: int
    kind: str
    built: str
    seconds: float
    finished: bool
    faults: list[str]
    warnings: list[str]


def kind_of(index: int, with_effects: bool) -> str:
    kinds = list(EFFECTS) if with_effects else KINDS
    return kinds[index % len(kinds)]


def random_models(seed: int, index: int, with_effects: bool = False) -> tuple[Model, Model, str]:
    """A model, its twin, and how exactly it was built."""
    random, kind = np.random.default_rng([seed, index]), kind_of(index, with_effects)
    if kind in EFFECTS:
        units = (1.0, 1.0), (10.0 ** random.integers(-1, 4, 2)).tolist()
        model, twin = (
            pf.Structure(**EFFECTS[kind](np.random.default_rng([seed, index]), *each)) for each in units
        )
        return model, twin, "exact"
    if kind in FORMULAS:
        drawn = FORMULAS[kind](random)
        return drawn.model(), drawn.model(random), "exact"
    tables, built = structures.as_built(STRUCTURES[kind](random), random)
    return pf.Structure(**tables), pf.Structure(**twin_of(tables, random)), built


def random_cycles(seed: int, index: int) -> tuple[pf.ODE | pf.Map, str]:
    kind = list(CYCLES)[index % len(CYCLES)]
    return CYCLES[kind](np.random.default_rng([seed, index])), kind  # type: ignore[return-value]


def judge_cycles(seed: int, index: int) -> Verdict:
    (model, kind), started = random_cycles(seed, index), time.process_time()
    try:
        diagram = pf.trace(model)
    except (pf.InputError, pf.SolveError) as error:
        return Verdict(index, kind, "exact", time.process_time() - started, False, [], [str(error)])
    seconds = time.process_time() - started
    with np.errstate(all="ignore"):
        return Verdict(
            index,
            kind,
            "exact",
            seconds,
            diagram.finished,
            list(cycles.faults(model, diagram)),
            diagram.warnings,
        )


def judge(seed: int, index: int, with_effects: bool = False) -> Verdict:
    model, twin, built = random_models(seed, index, with_effects)
    kind, clock = kind_of(index, with_effects), [time.process_time()]
    try:
        diagram, faults = faults_of(model, lambda: clock.append(time.process_time()))
        faults += _twin(twin, diagram)
    except (pf.InputError, pf.SolveError) as error:
        return Verdict(index, kind, built, time.process_time() - clock[0], False, [], [str(error)])
    return Verdict(index, kind, built, clock[1] - clock[0], diagram.finished, faults, diagram.warnings)


def faults_of(
    model: Model, on_traced: Callable[[], None] = lambda: None, **settings: Any
) -> tuple[pf.Diagram, list[str]]:
    with analysing(model):
        found, diagram = traced(model, read_settings(model, settings), WorkCounters())
        on_traced()
        problem = found.problem
        if isinstance(model, pf.Structure) and problem.history:
            return diagram, list(plastic.faults(model, diagram))
        if isinstance(model, pf.Structure) and (
            problem.multipliers.any() or problem.switches or not problem.conservative
        ):
            return diagram, list(load_steps.faults(found))
        return diagram, [*_states(found), *_first_loss(found, diagram)]


def _states(found: ContinuationRun) -> Iterator[str]:
    """Each state is an equilibrium with the unstable count that it claims, and each critical one is singular."""
    first = found.first_branches[0]
    start = DenseState(found.problem, first.samples[0].point)
    soft, reach = abs(start.least), max(abs(sample.parameter) for sample in first.samples)
    for number, branch in enumerate(found.graph.branches, 1):
        for position, sample in enumerate(branch.samples):
            state, place = (
                DenseState(found.problem, sample.point),
                f"branch {number} at {sample.parameter:.8g}",
            )
            noise = 1e-14 * abs(state.matrix).max() * len(state.residual) ** 0.5
            force = (
                max(reach * np.abs(state.parameter_derivative).max(), 0 if found.problem.load_like else soft)
                or soft
            )
            if np.abs(state.residual).max() > BALANCED * force + 100 * noise:
                yield f"{place}: the residual is {np.abs(state.residual).max() / force:.1e}"
            point = branch.points.get(position) or (branch.origin if position == 0 else None)
            zero = VANISHED * max(soft, point.stiffness if point else 0) + noise
            surely, perhaps = state.count_below(-zero), state.count_below(zero)
            if point and perhaps - surely < point.multiplicity:
                yield f"{place}: the {point.kind} point is not singular"
            if not surely <= sample.unstable <= perhaps:
                yield f"{place}: {surely} to {perhaps} modes are unstable, not {sample.unstable}"


def _first_loss(found: ContinuationRun, diagram: pf.Diagram) -> Iterator[str]:
    """A small-step tracer loses stability where the diagram does."""
    problem, branch, critical = found.problem, found.first_branches[0], diagram.critical
    if branch.samples[0].unstable:
        return
    stable = branch.samples[: branch.first_critical + 1]
    moves = np.array([problem.difference(each.point, stable[0].point) for each in stable])
    extent = max(np.linalg.norm(moves[:, :-1] / problem.scales, axis=1).max(), 0.01)
    size = np.append(np.full(len(problem.scales), extent), np.abs(moves[:, -1]).max())
    claimed = stable[-1].parameter
    tolerance = SAME_LOAD * size[-1]
    singular = IMPERCEPTIBLE if critical and critical.type == "bifurcation" else SINGULAR
    reached, lost = first_loss(
        problem, stable[0].point, size, claimed + tolerance * (1 if critical else -1), singular
    )
    if critical and not (lost and abs(reached - claimed) < tolerance):
        yield f"stability is lost at {claimed:.8g}, but small steps reach {reached:.8g}"
    if not critical and reached < claimed - tolerance:
        yield f"it is called stable up to {claimed:.8g}, but small steps end at {reached:.8g}"


def _twin(twin: Model, diagram: pf.Diagram) -> Iterator[str]:
    if collapse := diagram.collapse:
        if abs((load := pf.trace(twin).collapse.parameter) / collapse.parameter - 1) > SAME_COLLAPSE:
            yield f"it collapses at {collapse.parameter:.8g}, and its twin at {load:.8g}"
        return
    other = pf.trace(twin, stop_after=1, depth=0)
    tolerance = SAME_LOAD_REMESHED if diagram.mesh and diagram.mesh.chosen else SAME_LOAD
    # How far a stable path is followed depends on the axes, so only what both have covered counts.
    ends = [
        each.critical.parameter if each.critical else max(each.branches[0].parameter)
        for each in (diagram, other)
    ]
    sooner = (diagram, other)[int(ends[1] < ends[0])]
    if not other.finished:
        yield f"its twin is unfinished: {other.warnings}"
    elif sooner.critical and abs(ends[1] - ends[0]) > tolerance * abs(ends[0]):
        yield f"it is stable up to {ends[0]:.8g}, and its twin up to {ends[1]:.8g}"
    elif diagram.critical and other.critical and diagram.critical.type != other.critical.type:
        yield f"its first point is a {diagram.critical.type}, and its twin's a {other.critical.type}"
