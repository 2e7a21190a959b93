"""Linear buckling of structures, energies and Ritz columns."""

import math
from dataclasses import replace

import numpy as np

from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.refinement import is_small, refined
from pathfollow.analysis.driver.settings import NO_RANGE, choose_parameter
from pathfollow.analysis.linear.buckling_load import LinearBuckling
from pathfollow.analysis.linear.linearised import linearised
from pathfollow.analysis.linear.ritz import ritz_buckling
from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import canonical
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.continuation.core.flutter import WATCHED
from pathfollow.errors import InputError, SolveError
from pathfollow.linalg.pencil import Pencil, repeated
from pathfollow.models.model import Model
from pathfollow.models.ritz import Ritz
from pathfollow.problems.problem import Problem
from pathfollow.results.buckling import Buckling, EffectiveLength, Flutter
from pathfollow.structure.equilibrium.flutter_pencil import FlutterPencil
from pathfollow.structure.equilibrium.linear import LARGEST_MOVE, LinearTheory
from pathfollow.structure.model import Structure
from pathfollow.structure.output.bar_buckling import by_linear_theory
from pathfollow.structure.output.forces import Equilibrium

MOST_MODES = 1000
UNLOADED = 1e-6  # of the largest compression
# By whether the loads have a potential: what shows that no factor was skipped, and the warning if that fails.
PROOFS = {
    True: (
        "An inertia count confirms that no lower factor was skipped.",
        "the inertia count shows a lower factor that could not be found.",
    ),
    False: (
        f"The loads have no potential, so the lowest {WATCHED} frequencies were followed as the load grows.",
        "the frequencies could not be followed to the end, so a factor may be missing.",
    ),
}


@public_analysis
def buckle(model: Model, *, modes: int = 3, parameter: str | None = None) -> Buckling:
    """Find the lowest linear buckling factors, with their modes.

    Parameters
    ----------
    model : Structure, Energy or Ritz
    modes : int
        How many to find.
    parameter : str, optional
        For an energy. The factors are its values at which the Hessian, linearised along the path's tangent at the
        start, is singular.

    Returns
    -------
    Buckling
        The factors, their modes, and the beams' effective lengths.

    Examples
    --------
    >>> [round(factor, 1) for factor in pf.buckle(pf.load("column-pinned"), modes=2).factors]  # π², 4π²
    [9.9, 39.5]
    """
    if not (isinstance(modes, int | np.integer) and 1 <= modes <= MOST_MODES):
        raise InputError(f"modes: it is {modes}. Give a whole number from 1 to {MOST_MODES}.")
    if isinstance(model, Ritz):
        return ritz_buckling(model, modes)
    if not isinstance(model, Structure):
        problem = model._problem(choose_parameter(model, parameter), NO_RANGE)
        start, _, pencil = linearised(problem)
        return _buckling(model, problem, start, pencil, modes, math.inf)[0]
    if parameter not in (None, "load"):
        raise InputError(
            "parameter: a structure's buckling factors multiply its loads. Leave it out, or use trace."
        )
    outcome = refined(model, lambda halvings: _structure(model, halvings, modes), _change, cheap=is_small)
    result = outcome.answer
    warnings = [*result.warnings, *outcome.warnings]
    return replace(result, mesh=outcome.summary(result.mesh), warnings=warnings)


def _change(coarse: Buckling, fine: Buckling) -> float:
    before, after = ([*each.factors, *filter(None, [each.reversed])] for each in (coarse, fine))
    if len(coarse.factors) != len(fine.factors):
        return math.inf
    return max((abs(old / new - 1) for old, new in zip(before, after, strict=False)), default=0.0)


def _structure(model: Structure, halvings: int, modes: int) -> Buckling:
    problem = model._problem("load", NO_RANGE, halvings)
    model._check_stiff()
    problem.check_traceable()
    theory = LinearTheory(problem).at_buckling(1)
    result, vectors = _buckling(model, problem, problem.rest(), theory.pencil(), modes, theory.ceiling())
    if one_sided := problem.one_sided:
        sooner = LinearTheory(problem).at_buckling(-1).first_factor(-1, WorkCounters())
        result = replace(
            result,
            reversed=sooner
            if sooner and -sooner < (1 - 1e-6) * min(result.factors, default=math.inf)
            else None,
            released=[
                name for name, released in zip(one_sided.names, theory.released, strict=True) if released
            ],
        )
    lowest = LinearBuckling.of(
        theory, 1, *((result.factors[0], vectors[0]) if vectors else (None, np.empty(0)))
    )
    bar, unchecked = by_linear_theory(theory)
    lengths = _effective_lengths(theory, result.factors[0]) if result.factors and problem.conservative else []
    return replace(
        result,
        effective_lengths=lengths,
        member_buckling=bar,
        unchecked_bars=unchecked,
        warnings=result.warnings + lowest.warnings,
        mesh=replace(problem.mesh_summary(), shell_error=lowest.shell_error),
        sketch=problem.sketch(),
    )


def _buckling(
    model: Model, problem: Problem, start: Array, pencil: Pencil | FlutterPencil, count: int, ceiling: float
) -> tuple[Buckling, list[Array]]:
    if not pencil.starts_stable():
        raise SolveError(
            f"it is not stable at the start, {problem.parameter} = {start[-1]:g}, so it has no buckling load. "
            + ("Lower the constant loads." if isinstance(model, Structure) else "Start at a stable state.")
        )
    found = pencil.lowest(count, ceiling)
    sooner = pencil.lowest(1, (1 - 1e-6) * found.values[0] if len(found.values) else ceiling, sign=-1).values
    vectors = [mode for group in repeated(found) for mode in canonical(group, pencil.weights).T]
    shapes = [problem.mode_shape(start, mode) for mode in vectors]
    method, doubt = PROOFS[isinstance(pencil, Pencil)]
    ceiling = min(ceiling, found.reach)
    return Buckling(
        title=model.name,
        parameter=problem.parameter,
        factors=(start[-1] + found.values).tolist(),
        modes=[problem.named(mode) for mode in vectors],
        mode_shapes=[shape for shape in shapes if shape is not None] or None,
        reversed=float(start[-1] + sooner[0]) if len(sooner) else None,
        searched_to=ceiling
        if len(vectors) < count and not found.frequency and ceiling < LARGEST_MOVE**3
        else None,
        flutter=Flutter(float(found.values[-1]), found.frequency) if found.frequency else None,
        method=method if found.proved else "",
        warnings=[] if found.proved else [doubt],
    ), vectors


def _effective_lengths(theory: LinearTheory, factor: float) -> list[EffectiveLength]:
    mesh, solution = theory.mesh, theory.first_order(factor)
    beams, names = mesh.layout.beams, mesh.layout.nodes.names
    if not len(beams.ends):
        return []
    forces = Equilibrium.linear(theory, solution).end_forces()[: len(beams.ends)]
    ends = forces[..., 0]
    largest = max(np.abs(forces[..., :3]).max(), np.abs(forces).max() / mesh.layout.nodes.size)
    compression = np.maximum(ends[:, 0], -ends[:, 1])
    properties = theory.problem.mesh_data.properties[mesh.beam_block.index][mesh.first]
    chosen = np.flatnonzero((compression > UNLOADED * largest) & (beams.curved == 0) & ~beams.tapered)
    constants = beams.constants(mesh.layout.numbers.at())
    inertia = constants["Iz"] if mesh.dimension == 2 else np.minimum(constants["Iy"], constants["Iz"])
    lengths = np.pi * np.sqrt(constants["E"] * inertia / compression)
    factors = lengths / (properties[:, mesh.dimension] * mesh.divisions)
    return [
        EffectiveLength(
            [names[node] for node in beams.ends[m]],
            -float(compression[m]),
            float(lengths[m]),
            float(factors[m]),
        )
        for m in chosen
    ]
