"""Displacements and forces under one load, by linear, second-order or nonlinear theory."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast, get_args

import numpy as np

from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.refinement import Refined, is_small, refined
from pathfollow.analysis.driver.settings import NO_RANGE, TraceSettings
from pathfollow.analysis.linear.buckling_load import LinearBuckling, buckling_load
from pathfollow.analysis.tracing.agreement import SMALL
from pathfollow.analysis.tracing.bars_on_path import bars_on_path
from pathfollow.analysis.tracing.collapse import COARSER, highest_load
from pathfollow.analysis.tracing.run import StagedRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import InputError, SolveError, located
from pathfollow.models.model import Model
from pathfollow.models.tables import keyword
from pathfollow.results.comparison import LINEAR_ENOUGH
from pathfollow.results.records.ends import END_MEANINGS
from pathfollow.results.records.sketch import BEYOND_ESTIMATE
from pathfollow.results.statics import Statics
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.quantities import by_node
from pathfollow.structure.input.tables import DISPLACEMENTS, FORCES
from pathfollow.structure.loads.load import CONSTANT, GROWING
from pathfollow.structure.model import Structure
from pathfollow.structure.output.bar_buckling import by_linear_theory
from pathfollow.structure.output.contours import stress_contour
from pathfollow.structure.output.forces import Equilibrium, Theory
from pathfollow.structure.output.slender_walls import strength_warnings
from pathfollow.structure.output.stresses import Stresses

STILL = 1e-14  # of the structure's size: a movement that is round-off
NEGLIGIBLE = 1e-5
UNBENT = 0.2  # of the axial stress: less bending than this is judged against it
UNSTRESSED = 0.1  # times EI u/L³, which is about the least force that bends a structure so far
FAR_BELOW = (
    5.0  # times: under a load this far below the linear buckling load, the mesh hardly affects stability
)
MISSED_MODE = 200.0  # times: a mesh too coarse for its error to be estimated may be out by as much


@dataclass(frozen=True)
class _Reach:
    """How far the nonlinear path gets towards the load while it is stable. `trouble` says why it stops short."""

    point: Array | None
    critical_load: float | None = None
    trouble: str = ""
    bars: dict[str, Any] = field(default_factory=dict)


@public_analysis
def static(model: Model, *, theory: str = "linear", progress: Progress | None = None) -> Statics:
    """Find a structure's displacements and forces at load = 1.

    The nonlinear path is always followed up to the load, to tell whether the structure is still stable there.

    Parameters
    ----------
    model : Structure
    theory : str
        "linear", "second-order" or "nonlinear". The last stops where stability is lost.
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.

    Returns
    -------
    Statics
        The displacements, reactions and members' forces, and whether that state is stable.

    Examples
    --------
    >>> round(pf.static(pf.load("two-span-beam")).reactions["B"]["fy"], 6)  # 5qL/4
    75.0
    """
    if not isinstance(model, Structure):
        raise InputError(
            f"static is for structures, and this model's kind is {model.kind}. Use trace or buckle."
        )
    with located("theory"):
        chosen = cast(Theory, keyword(theory, get_args(Theory), "theory"))
    counters = WorkCounters(on_step=progress)
    if chosen != "nonlinear":
        model._check_stiff()
    buckling = (
        Refined(LinearBuckling())
        if model._zero_energy_mode
        else buckling_load(model, -1 if model._load < 0 else 1, counters)
    )
    light = not (model._zero_energy_mode or model._layout.yields) and FAR_BELOW * abs(model._load) < abs(
        buckling.answer.factor or math.inf
    )
    safe: Statics | None = None

    def solve(halvings: int) -> Statics:
        nonlocal safe
        problem = model._problem("load", NO_RANGE, halvings)
        reach = _Reach(None) if safe else _follow(problem, model._load, counters, light)
        result = _solve(model, problem, chosen, reach, buckling.answer.factor)
        if light and chosen != "nonlinear" and not (result.warnings or problem.is_loaded(CONSTANT)):
            safe = result  # so near to linear, the nonlinear path need not be followed on finer meshes
        return result

    outcome = (
        replace(
            refined(model, solve, lambda coarse, fine: _change(model, coarse, fine) / COARSER),
            coarser=COARSER,
        )
        if model._layout.yields
        else refined(model, solve, partial(_change, model), cheap=is_small)
    )
    result = outcome.answer
    error, mesh = buckling.answer.shell_error, outcome.summary(result.mesh)
    warnings = [
        *result.warnings,
        *(outcome.warnings or buckling.warnings),
        *(buckling.answer.warnings if _may_be_near(buckling.answer, model._load) else []),
    ]
    if model._load and not (
        result.shape.any() or any(any(each.values()) for each in result.reactions.values())
    ):
        warnings.append(
            "loads: nothing loads the structure. Add [[loads]], or check that their sheet has rows."
        )
    return replace(result, mesh=mesh and replace(mesh, shell_error=error), warnings=warnings)


def _may_be_near(buckling: LinearBuckling, load: float) -> bool:
    """A rough buckling load is no cause for alarm while the load is far below it."""
    error, rough = buckling.shell_error or 0, buckling.factor or buckling.panel_load or math.inf
    margin = FAR_BELOW * (1 + 2 * error)
    return abs(load) * margin * (MISSED_MODE if buckling.panel_load or error >= BEYOND_ESTIMATE else 1) > abs(
        rough
    )


def _solve(
    model: Structure, problem: StructureProblem, theory: Theory, reach: _Reach, buckling: float | None
) -> Statics:
    load, linear = model._load, LinearTheory(problem)
    warnings = [reach.trouble] if reach.trouble else []
    if theory == "nonlinear":
        if reach.point is None:
            raise SolveError(reach.trouble)
        state, load = Equilibrium.nonlinear(problem, reach.point), float(reach.point[-1])
    else:
        linear = linear.at(load, second_order=theory == "second-order")
        solution, geometric = (
            (linear.first_order(load), None) if theory == "linear" else linear.second_order(load)
        )
        state = Equilibrium.linear(linear, solution, geometric)
        if buckling and load / buckling >= 1:
            warnings.append(
                f"the load is above the linear buckling load, {buckling:.5g}, so {theory} theory does not hold."
            )
        elif reach.point is not None and not reach.trouble:
            warnings += _against_nonlinear(state, problem.shape(reach.point))
    bar, unchecked = reach.bars.get("member_buckling"), reach.bars.get("unchecked_bars")
    if not problem.zero_energy_mode and (theory != "nonlinear" or not bar):
        sign = -1 if model._load < 0 else 1
        bar, unchecked = by_linear_theory(linear.at_buckling(sign), sign)
    stresses = Stresses(state)
    if (used := stresses.utilisation) and used.max > 1 and not (problem.history and theory == "nonlinear"):
        mend = "Use the nonlinear theory" if problem.history else "Add plastic = true, and run trace"
        warnings.append(
            f"the stress in {used.place} is above fy, so this elastic answer does not hold. {mend}."
        )
    warnings += dict.fromkeys(strength_warnings(stresses))
    mesh, dimension = problem.mesh, problem.mesh.layout.nodes.dimension
    return Statics(
        title=model.name,
        theory=theory,
        load=load,
        stable=not reach.trouble,
        critical_load=reach.critical_load,
        linear_buckling=buckling,
        member_buckling=bar,
        unchecked_bars=unchecked,
        displacements=by_node(mesh, state.freedoms, DISPLACEMENTS[dimension]),
        reactions=by_node(mesh, state.reactions(), FORCES[dimension], mesh.layout.supported),
        stress=stresses.largest(),
        imperfection=str(model._directions or "") or None,
        members=stresses.members(),
        **stresses.outputs(),
        mesh=problem.mesh_summary(),
        sketch=(sketch := problem.sketch()),
        contour=stress_contour(stresses, sketch),
        shape=state.shape(),
        warnings=warnings,
    )


def _follow(problem: StructureProblem, load: float, counters: WorkCounters, light: bool) -> _Reach:
    """A `light` load may be reached in one step, if the path and its eigenvalues allow."""
    try:
        if not (load and problem.is_loaded(GROWING)):
            state = problem.preloaded(counters)
            return _Reach(np.append(state[:-1], load), None, " ".join(problem.warnings))
        span = min(load, 0), max(load, 0)
        settings = TraceSettings(
            "load", span, (1 if load > 0 else -1,), stop_after=None if problem.history else 1, depth=0
        )
        found = StagedRun(
            problem, replace(settings, least_steps=1) if light else settings, counters
        ).first_paths()
    except SolveError as error:
        return _Reach(None, None, str(error))
    branch = found.graph.branches[0]
    if found.graph.interrupted:
        raise KeyboardInterrupt
    if problem.warnings or branch.samples[0].unstable:
        return _Reach(
            branch.samples[0].point,
            0.0,
            " ".join(problem.warnings) or "it is unstable before any load is applied.",
        )
    if problem.history and branch.end == "collapse":
        last = highest_load(found).sample
        trouble = f"the structure collapses at load {last.parameter:.5g}, before it reaches {load:g}. Run trace to see how."
        return _Reach(last.point, last.parameter, trouble)
    for point in branch.points.values() if not problem.history or branch.samples[-1].unstable else ():
        kind = "flutter" if point.frequency else f"{point.kind} point"
        trouble = (
            f"the structure loses stability at load {point.sample.parameter:.6g} ({kind}), "
            f"before it reaches {load:g}. Run trace to see what follows."
        )
        return _Reach(point.sample.point, point.sample.parameter, trouble, bars_on_path(found))
    last = branch.samples[-1]
    if math.isclose(last.parameter, load, rel_tol=1e-9):
        return _Reach(last.point, bars=bars_on_path(found))
    return _Reach(
        last.point, None, f"at load {last.parameter:.6g} the nonlinear path {END_MEANINGS[branch.end]}."
    )


def _against_nonlinear(state: Equilibrium, true_shape: Array) -> list[str]:
    still = STILL * state.problem.mesh.layout.nodes.size
    error = (np.abs(state.shape() - true_shape).max() - still) / (np.abs(true_shape).max() or math.inf)
    if error <= LINEAR_ENOUGH:
        return []
    return [
        f"these displacements differ from the nonlinear ones by {100 * error:.0f} %. Use the nonlinear theory."
    ]


def _change(model: Structure, coarse: Statics, fine: Statics) -> float:
    if coarse.stable != fine.stable:
        return math.inf
    size = float(np.linalg.norm(np.ptp(fine.sketch.vertices, axis=0)))
    beams = model._layout.beams.constants(model._layout.numbers.at())
    radius = float(np.sqrt(beams["Iz"] / beams["A"]).min())
    # Heat or a settlement may move it with no force at all.
    unstressed = UNSTRESSED * float((beams["E"] * beams["Iz"]).min()) * fine._largest_displacement() / size**3

    def quantities(result: Statics) -> list[Array]:
        """Sets of like numbers: rotations and moments are brought to the units of the others."""
        moves = [
            x * {"r": size, "w": 0}.get(word[0], 1)
            for each in result.displacements.values()
            for word, x in each.items()
        ]
        ends = [
            pair for member in result.members for end in (member.start, member.end) for pair in end.items()
        ]
        axial = [x for word, x in ends if word == "fx"]
        shear = [x for word, x in ends if word in ("fy", "fz")]
        moments = [x / size for word, x in ends if word[0] == "m"]
        moments += [abs(member.largest_moment or 0) / size for member in result.members]
        # Each kind is judged on its own scale, unless it is mere round-off beside the others.
        floor = max(NEGLIGIBLE * max(map(abs, axial + shear + moments), default=0), unstressed)
        if (
            model._layout.yields and not result.stable
        ):  # the forces at a collapse are less certain than its load
            return [np.array([result.critical_load or 0])]
        sets = (
            [*moves, result._largest_displacement()],
            [*axial, floor],
            [*shear, floor],
            [*moments, floor, UNBENT * max(map(abs, axial), default=0) * radius / size],
            [result.critical_load or 0],
        )
        return [np.array(each) for each in sets]

    changes = [
        np.abs(after - before) / np.maximum(np.abs(after), SMALL * np.abs(after).max())
        for before, after in zip(quantities(coarse), quantities(fine), strict=True)
        if after.any()
    ]
    return max((float(each.max()) for each in changes), default=0.0)
