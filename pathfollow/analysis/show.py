"""Checking and describing a model, with its matrices on request."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import null_space

from pathfollow.analysis.driver.guard import public_analysis, variables_problem
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.analysis.linear.ritz import check_column, element_basis, polynomial_basis, trial_basis
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.functions import to_float
from pathfollow.models.model import Model
from pathfollow.models.ritz import Ritz
from pathfollow.models.tables import Number
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.problem import Problem
from pathfollow.results.outline import Curve, Matrix, Outline
from pathfollow.results.records.text import counted, figure, series
from pathfollow.structure.elements import quaternions
from pathfollow.structure.equilibrium.labels import freedom_labels
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.mechanism import Mechanism
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.shapes import Drawing
from pathfollow.structure.loads.load import GROWING
from pathfollow.structure.mesh.configuration import Configuration
from pathfollow.structure.model import Structure
from pathfollow.structure.output.matrices import stiffness_method

MOST_FREEDOMS = 400  # for dense matrices
MOST_CURVES = 6


@public_analysis
def show(model: Model, *, matrices: bool = False, state: Mapping[str, Number] | None = None) -> Outline:
    """Check a model and describe it.

    Parameters
    ----------
    model : Model
    matrices : bool
        Add those of the stiffness method, with one element to a member unless `divisions` is given, and the Hessian.
    state : dict, optional
        The variables or freedoms at which to take the Hessian. By default, the equilibrium for the model's parameters.

    Returns
    -------
    Outline
        A mechanism is reported in it, not raised, so that it can be drawn.

    Examples
    --------
    >>> pf.show(pf.load("two-bar-truss")).kind
    'a plane structure'
    """
    values = {name: model._constants.value(value, f"state.{name}") for name, value in (state or {}).items()}
    wanted = matrices or bool(values)
    if isinstance(model, Structure):
        parts = _structure(model, wanted, values)
    else:
        parts = _column(model, wanted) if isinstance(model, Ritz) else _energy(model, wanted, values)
    parameters = {name: to_float(value) for name, value in model._constants.items()}
    warnings = [*parts.pop("warnings", [])]
    parts["notes"] = [*model._reading.notes, *parts["notes"]]
    return Outline(title=model.name, parameters=parameters, warnings=warnings, **parts)


def _structure(model: Structure, matrices: bool, state: dict[str, float]) -> dict[str, Any]:
    layout, zero_energy_mode = model._layout, model._zero_energy_mode
    problem = model._problem("load", NO_RANGE)
    counts = Counter({("node", "nodes"): len(layout.nodes.names), ("beam", "beams"): len(layout.beams.ends)})
    for part in layout.parts:
        counts[part.noun, f"{part.noun}{'e' * part.noun.endswith('s')}s"] += len(part.nodes)
    counts.update({("support", "supports"): len(model.supports), ("load", "loads"): len(model.loads)})
    parts: dict[str, Any] = {
        "kind": "a plane structure" if layout.nodes.dimension == 2 else "a structure in space",
        "contents": [counted(count, *nouns) for nouns, count in counts.items() if count],
        "sketch": problem.sketch(),
        "notes": ["It is properly supported: no part can move without strain."],
    }
    if zero_energy_mode:
        drawing = Drawing(Configuration.at_rest(zero_energy_mode.mesh, zero_energy_mode.mesh.mesh_data()))
        parts |= {"sketch": drawing.sketch(), "motion": drawing.change(zero_energy_mode.motion)}
        try:
            if problem.is_loaded(GROWING):
                problem.starts(Corrector(problem, WorkCounters()), 1.0, (1,))
            else:
                problem.preloaded(WorkCounters())
            parts["notes"] = [
                "It is slack at rest, as drawn, but its loads stiffen it at once, as they do a cable."
            ]
        except Mechanism as mechanism:
            parts |= {
                "notes": ["It is a mechanism; the figure shows how it moves."],
                "mechanism": str(mechanism),
            }
    if matrices:
        single = replace(model, beams=[{"divisions": 1, **table} for table in model.beams])
        problem = single._problem("load", NO_RANGE)
        _check_size(problem.mesh.total)
        parts["matrices"] = stiffness_method(LinearTheory(problem))
        labels = freedom_labels(problem.mesh)[: problem.mesh.size]
        parts["matrices"] |= _hessian(problem, _structure_state(single, problem, labels, state), labels)
        parts["warnings"] = problem.warnings
    return parts


def _structure_state(
    model: Structure, problem: StructureProblem, labels: list[str], state: dict[str, float]
) -> Array:
    load, size = model._load if "load" in model.parameters else 0.0, problem.mesh.size
    if not state:
        return np.append(problem.preloaded(WorkCounters(), load)[:-1], load) if load else problem.rest()
    point = _with_state(problem.rest(load), labels, state)
    rotors = problem.mesh.rotors
    turns = (
        quaternions.from_vector(np.where(rotors.held, 0, problem.freedoms(point)[rotors.freedoms]))
        - quaternions.IDENTITY
    )
    point[size + problem.mesh.strain_count : -1] = turns.ravel()
    point[size:-1] = problem.linearize(point).state.strains()
    # The links take the forces that come nearest to balancing the state.
    linearization, links = problem.linearize(point), np.flatnonzero(problem.multipliers)
    point[links] -= np.linalg.lstsq(linearization.matrix.to_dense()[:, links], linearization.residual)[0]
    return point


def _with_state(point: Array, labels: list[str], state: dict[str, float]) -> Array:
    point = point.copy()
    for name, value in state.items():
        if name not in labels:
            with located("state"):
                raise unknown("unknown", name, labels)
        point[labels.index(name)] = value
    return point


def _check_size(freedoms: int) -> None:
    if freedoms > MOST_FREEDOMS:
        raise InputError(
            f"matrices: they are given for up to {MOST_FREEDOMS} freedoms, not {freedoms:,}. Use a smaller model."
        )


def _hessian(problem: Problem, point: Array, labels: list[str]) -> dict[str, Matrix]:
    linearization = problem.linearize(point)
    if isinstance(problem, FlowProblem):
        values, unit = problem.eigenvalues(point) + problem.discrete, np.eye(len(labels)) * problem.discrete
        return {
            "Jacobian": Matrix(labels, labels, unit - problem.free_derivatives(point[None])[1][0, :, :-1]),
            "eigenvalues": Matrix(
                [str(n + 1) for n in range(len(values))],
                ["re", "im"],
                np.column_stack([values.real, values.imag]),
            ),
        }
    hessian, moves = linearization.apply(np.eye(len(labels))), ~problem.multipliers
    allowed = null_space(hessian[~moves][:, moves]) if not moves.all() else np.eye(len(labels))
    within = allowed.T @ hessian[moves][:, moves] @ allowed
    if not np.isfinite(within).all():
        raise InputError("state: the Hessian has no finite value there. Choose another state.")
    numbers = [str(n) for n in range(1, len(within) + 1)]
    minors = [np.linalg.det(within[:n, :n]) for n in range(1, len(within) + 1)]
    where = "" if moves.all() else ", within the constraints"
    return {
        "state": Matrix(
            labels,
            ["value", "unbalanced force"],
            np.column_stack([point[: len(labels)], linearization.residual]),
        ),
        "Hessian": Matrix(labels, labels, hessian),
        f"eigenvalues{where}": Matrix(numbers, ["eigenvalue"], np.linalg.eigvalsh(within)[:, None]),
        f"leading minors{where}": Matrix(numbers, ["minor"], np.reshape(minors, (-1, 1))),
    }


def _energy(model: Model, matrices: bool, state: dict[str, float]) -> dict[str, Any]:
    problem = variables_problem(model, "show", timed=True)
    timed, change = getattr(problem, "timed", False), "change" if model.kind == "map" else "rate"
    corrector, names = Corrector(problem, WorkCounters()), problem.names
    point = (
        _with_state(problem.guess, names, state) if state or timed else problem.first_equilibrium(corrector)
    )
    unstable = problem.stability.spectrum(*corrector.factorize(point), None, True).unstable
    place = series([f"{name} = {figure(value)}" for name, value in zip(names, point, strict=False)])
    stability = counted(unstable, "unstable mode") if unstable else "no unstable mode"
    curves = []
    for index, name in enumerate(names[:MOST_CURVES]):
        offsets = np.linspace(-2, 2, 201) * problem.scales[index]
        line = point + np.outer(offsets, np.eye(1, len(point), index))
        if problem.conservative:
            curves.append(Curve(name, line[:, index], "energy", problem.energies(line)))
        elif len(names) <= MOST_FREEDOMS:
            curves.append(
                Curve(name, line[:, index], f"{change} of {name}", -problem.derivatives(line)[0][:, index])
            )
    if matrices:
        _check_size(len(names))
    return {
        "kind": {"energy": "an energy", "map": "a map"}.get(model.kind, "a system of ODEs"),
        "warnings": problem.warnings,
        "contents": [counted(len(names), "variable")],
        "notes": [
            "It depends on time, and the curves and matrices are those of its start."
            if timed
            else f"At the {'state' if state else 'equilibrium'} {place}, it has {stability}."
        ],
        "curves": curves,
        "matrices": _hessian(problem, point, names) if matrices else {},
    }


def _column(model: Ritz, matrices: bool) -> dict[str, Any]:
    column = model._column
    check_column(column)
    x = np.linspace(0, column.length, 401)
    system, trials = (
        trial_basis(column)
        if column.trials
        else (element_basis(column) if column.elements else polynomial_basis(column, 2), [])
    )
    profiles = {
        "EI": column.EI,
        "axial": column.axial,
        "foundation": column.foundation,
        **dict(zip(column.texts, column.trials, strict=True)),
    }
    labels = column.texts or [f"term {n}" for n in range(1, len(system.stiffness) + 1)]
    pair = {"stiffness": system.stiffness, "geometric stiffness": system.geometric} if matrices else {}
    return {
        "kind": "a column",
        "contents": [f"length {figure(column.length)}", f"{'-'.join(column.ends)} ends"],
        "notes": [f"{trial.formula}: {trial.type}" for trial in trials],
        "curves": [Curve("x", x, name, each(x)[0]) for name, each in profiles.items() if each(x)[0].any()][
            :MOST_CURVES
        ],
        "matrices": {name: Matrix(labels, labels, values) for name, values in pair.items()},
    }
