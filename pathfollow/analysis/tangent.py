"""The tangent matrix at a state, for work in Python."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.refinement import MAX_HALVINGS
from pathfollow.analysis.driver.resume import model_at, origin_of, point_in
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.models.model import Model
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.problem import Problem
from pathfollow.results.records.paths import Mark, Point


def tangent(model: Model, state: Point | Mark | ArrayLike, **parameters: float) -> sparse.csr_array:
    """The tangent stiffness of a structure, the Hessian of an energy, or the Jacobian of an ODE or a map.

    Parameters
    ----------
    model : Model
    state : Point, Mark or array
        An array has an entry for each of a diagram's `unknowns`. It need not be an equilibrium.
    **parameters : float
        With an array: the values of the parameters there, such as `load`.

    Returns
    -------
    scipy.sparse.csr_array
        Its rows and columns are the diagram's `unknowns`. In space, a rotation's are small turns from that state.

    Examples
    --------
    >>> fold = pf.Energy(energy="x^3/3 - P*x", variables={"x": 1}, parameters={"P": 1})
    >>> pf.tangent(fold, [2.0]).toarray()
    array([[4.]])
    """
    with analysing(model):
        model = model._for("path").with_parameters(**parameters)
        if isinstance(state, Point | Mark):
            origin = origin_of(state, "state")
            problem = model_at(model, origin)._problem(origin.parameter, NO_RANGE, origin.halvings)
            point = point_in(problem, origin, origin.point[-1], "state")
            point = point if origin.edges is None else np.append(point[: len(problem.scales)], point[-1])
        else:
            problem, point = _at(model, np.asarray(state, dtype=float).ravel())
        if isinstance(problem, FlowProblem):
            jacobian = -sparse.csr_array(problem.free_parts(point)[1])
            return sparse.csr_array(jacobian + problem.discrete * sparse.eye_array(len(problem.names)))
        matrix: Any = problem.linearize(point).matrix
        return sparse.csr_array(matrix.to_sparse())


def _at(model: Model, state: Array) -> tuple[Problem, Array]:
    """The state's length tells its mesh."""
    name = model.default_parameter or ""
    value = model._constants.value(model.parameters.get(name, 1.0), name)
    for halvings in range(MAX_HALVINGS + 1 if model._refinable else 1):
        problem = model._problem(name, NO_RANGE, halvings)
        if problem.history:
            raise InputError(
                "state: a plastic structure's tangent depends on how it was loaded, and a state does not tell that."
            )
        if len(problem.scales) == len(state):
            return problem, problem.point_of(state, value)
        if len(problem.scales) > len(state):
            break
    raise InputError(
        f"state: it has {len(state):,} entries, which is not the number of unknowns. Give one for each of diagram.unknowns."
    )
