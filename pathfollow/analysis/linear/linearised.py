"""An energy's Hessian, linearised along its path."""

import math

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.stepping.start import equilibrium_near
from pathfollow.errors import InputError
from pathfollow.linalg.factorization import Pattern
from pathfollow.linalg.pencil import Pencil
from pathfollow.models.callables import SPACING, derivative
from pathfollow.problems.problem import Problem
from pathfollow.problems.variables import VariablesProblem


def linearised(problem: Problem) -> tuple[Array, Array, Pencil]:
    """The first equilibrium, the path's tangent there, and the Hessian with its rate along that."""
    if not (isinstance(problem, VariablesProblem) and problem.conservative):
        raise InputError(
            "linear buckling needs forces that have a potential, and this model's do not. Use trace."
        )
    corrector = Corrector(problem, WorkCounters())
    start = equilibrium_near(corrector, problem.guess)
    linearization = problem.linearize(start)
    tangent = np.append(-linearization.matrix.factorize().solve(linearization.parameter_derivative), 1.0)
    stiffness = linearization.matrix.to_sparse()
    step = SPACING / np.abs(tangent / np.append(problem.scales, problem.parameter_scale)).max()
    for _ in range(2):  # the second time over a span that changes the stiffness by more than round-off
        rate = (
            derivative(lambda point: problem.linearize(point).matrix.to_sparse(), start, step * tangent)
            / step
        )
        longest = SPACING / np.abs(tangent[:-1] / problem.scales).max(initial=1e-300)
        step = min(longest, SPACING * abs(stiffness).max() / (abs(rate).max() or math.inf)) or step
    both = sparse.tril(abs(stiffness) + abs(rate), format="coo")
    pattern = Pattern(len(problem.scales), both.row, both.col)
    K, G = (
        pattern.assemble(np.ravel(sparse.csr_array(each)[both.row, both.col])) for each in (stiffness, rate)
    )
    return start, tangent, Pencil(K, G, 1 / problem.scales, K.apply)
