"""A second opinion on a structure with constraints, one-sided parts or flutter: small load steps, with dense matrices."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.flutter import Flutter
from pathfollow.structure.equilibrium.problem import StructureProblem

BALANCED = 1e-5  # a residual, against the largest force on any element
WRONG_SIGN = 1e-6  # a switch's value, against its size
BESIDE = 5e-3  # of the critical load: stability must hold this far below it
STEPS, LOWEST = 25, 8


def faults(found: ContinuationRun) -> Iterator[str]:
    problem, first = found.problem, found.first_branches[0]
    assert isinstance(problem, StructureProblem)
    for number, branch in enumerate(found.graph.branches, 1):
        for position, sample in enumerate(branch.samples):
            place, equations = f"branch {number} at {sample.parameter:.8g}", problem.linearize(sample.point)
            point = equations.advance(np.zeros(len(problem.scales) + 1))
            lengths, blocks = problem.mesh.lengths, equations.state.block_states
            largest = max(
                np.abs(each["gradient"] * lengths[each.block.freedoms])[:, :2].max() for each in blocks
            )
            if (residual := np.abs(equations.residual * problem.lengths).max()) > BALANCED * largest:
                yield f"{place}: the residual is {residual / largest:.1e}"
            if problem.switches and (least := problem.switches.margins(point).min()) < -WRONG_SIGN:
                yield f"{place}: a bar or a contact has the wrong sign, by {-least:.1e}"
            regular = (
                position not in branch.points
                and not (position == 0 and branch.origin)
                and not sample.spectrum.neutral
            )
            if regular and _is_stable(problem, point) == bool(sample.unstable):
                yield f"{place}: it is {'' if sample.unstable else 'un'}stable, with {sample.unstable} modes called unstable"
    if not first.samples[0].unstable:
        claimed = first.samples[: first.first_critical + 1][-1].parameter
        if (reached := _load_up(problem, first.samples[0].point, claimed * (1 - BESIDE))) is not None:
            yield f"it is called stable up to {claimed:.8g}, but small steps end at {reached:.8g}"


def _is_stable(problem: StructureProblem, point: Array) -> bool:
    matrix, moves, sizes = problem.linearize(point).matrix.to_dense(), ~problem.multipliers, problem.lengths
    allowed = np.diag(sizes[moves])
    if not moves.all():
        allowed = allowed @ linalg.null_space(matrix[~moves][:, moves] * sizes[moves], rcond=1e-10)
    stiffness = allowed.T @ matrix[moves][:, moves] @ allowed
    if not isinstance(problem.stability, Flutter):
        return bool(linalg.eigvalsh(stiffness, subset_by_index=[0, 0])[0] > 0)
    mass = allowed.T @ problem.stability.mass(point).to_dense()[moves][:, moves] @ allowed
    inverses = linalg.eigvals(np.linalg.solve(stiffness, mass))
    lowest = inverses[np.argsort(-np.abs(inverses))[:LOWEST]]
    return bool((lowest.real > 0).all() and (np.abs(lowest.imag) < 1e-6 * lowest.real).all())


def _load_up(problem: StructureProblem, point: Array, last: float) -> float | None:
    """The load beyond which no stable state lies close by; None if there is none before `last`."""
    step = last / STEPS
    while abs(point[-1]) < abs(last):
        ahead = _settled(problem, np.append(point[:-1], min(point[-1] + step, last, key=abs)))
        if ahead is not None and _is_stable(problem, ahead):
            point, step = ahead, min(2 * step, last / STEPS, key=abs)
        elif abs(step := step / 4) < 1e-7 * abs(last):
            return float(point[-1])
    return None


def _settled(problem: StructureProblem, point: Array) -> Array | None:
    """Newton's method at a fixed load, changing the worst switch over each time that it has converged."""
    start = point
    for _ in range(30):
        for iteration in range(12):
            equations = problem.linearize(point)
            move = np.append(-np.linalg.solve(equations.matrix.to_dense(), equations.residual), 0)
            point = equations.advance(move)
            if iteration and np.abs(move[:-1] / problem.scales).max() < 1e-10:
                break
        else:
            return None
        if not problem.switches or (margins := problem.switches.margins(point)).min() > -WRONG_SIGN:
            return point
        point = start = problem.switches.changed(start, np.arange(len(margins)) == margins.argmin())
    return None
