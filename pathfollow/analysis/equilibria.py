"""Every fixed point in a box, classified."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pathfollow.analysis.diagram.portrait import portrait
from pathfollow.analysis.driver.guard import public_analysis, variables_problem
from pathfollow.analysis.driver.settings import read_box
from pathfollow.arrays import Array
from pathfollow.models.model import Model
from pathfollow.models.motion import MotionProblem
from pathfollow.models.tables import Number
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.search import Root, RootSearch
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.fixed_points import Equilibria, FixedPoint

ROUND_OFF = 1e-12  # of the largest eigenvalue
REPEATED = 1e-7  # round-off splits a repeated eigenvalue by its square root
PROBE = 0.01  # of the box: how far from a degenerate point the energy's slope is read
DECISIVE = 1e-4  # of the largest such slope


@public_analysis
def equilibria(model: Model, *, box: Mapping[str, Sequence[Number]] | None = None) -> Equilibria:
    """Find and classify the fixed points of an ODE, a map or an energy.

    Parameters
    ----------
    model : ODE, Map or Energy
    box : dict, optional
        [low, high] for each variable. It overrides the model's [equilibria] box.

    Returns
    -------
    Equilibria
        Each fixed point, with its type and eigenvalues.

    Examples
    --------
    >>> len(pf.equilibria(pf.load("pitchfork", r=1), box={"x": [-2, 2]}).equilibria)  # x = 0 and ±1
    3
    """
    problem = variables_problem(model, "equilibria")
    limits = read_box(model, problem, box)
    search = RootSearch(problem.derivatives, *(np.append(side, 0) for side in limits.T))
    roots, discrete = search.roots(), model.kind == "map"
    found = [_fixed_point(problem, root, roots, np.ptp(limits, axis=1)) for root in roots]
    warnings = [
        "the search was still finding new equilibria when it stopped. Search smaller boxes."
    ] * search.exhausted
    return Equilibria(
        title=model.name,
        box=dict(zip(problem.names, limits.tolist(), strict=True)),
        equilibria=found,
        conserved=problem.held_totals(),
        discrete=discrete or None,
        portrait=None
        if discrete
        else portrait(problem, limits, [root.point for root in roots if not root.dimension]),
        warnings=warnings,
    )


def _fixed_point(problem: VariablesProblem, root: Root, roots: list[Root], widths: Array) -> FixedPoint:
    more: dict[str, Any] = {}
    if isinstance(problem, FlowProblem) and problem.discrete:
        values = problem.eigenvalues(root.point) + 1

        def growth(point: Array) -> Array:
            multipliers = problem.eigenvalues(point) + 1
            return np.abs(multipliers) - 1 + 1j * multipliers.imag

        kind, stability = _classify_flow(_trusted(growth, root).round(12))
    elif isinstance(problem, FlowProblem):
        values = _trusted(problem.eigenvalues, root)
        kind, stability = _classify_flow(values)
        if isinstance(problem, MotionProblem):
            more["hessian_eigenvalues"] = np.linalg.eigvalsh(problem.hessian(root.point))
    else:
        scaled = _trusted(
            lambda point: np.linalg.eigvalsh(_hessian(problem, point) * np.outer(widths, widths)), root
        ).real
        values = np.where(scaled == 0, 0, np.linalg.eigvalsh(_hessian(problem, root.point))).astype(complex)
        gaps = [
            np.abs((other.point - root.point)[:-1] / widths).max() for other in roots if other is not root
        ]
        kind, stability = _classify_energy(
            problem, root, scaled, widths * min([PROBE, *(0.3 * gap for gap in gaps)])
        )
        if motion := getattr(problem, "motion", None):
            moving = Root(motion.at_rest(root.point), motion.at_rest(root.blur))
            more["motion_eigenvalues"] = _pairs(_trusted(motion.eigenvalues, moving))
            stability = "unstable" if (more["motion_eigenvalues"][:, 0] > 0).any() else stability
    if root.members is not None:
        signs = [
            (-np.linalg.eigvals(problem.linearize(each).matrix.to_dense())).real
            for each in root.members[:: 1 + len(root.members) // 20]
        ]
        size = max(np.abs(each).max() for each in signs)
        kind = "degenerate"
        stability = "unstable" if all(each.max() > REPEATED * size for each in signs) else "marginal"
        more |= {
            "dimension": root.dimension,
            "members": dict(zip(problem.names, root.members.T, strict=False)),
        }
    point = np.where(
        np.abs(root.point[:-1]) < np.maximum(ROUND_OFF * widths, np.abs(root.blur[:-1])), 0, root.point[:-1]
    )
    return FixedPoint(
        dict(zip(problem.names, point.tolist(), strict=True)), kind, stability, _pairs(values), **more
    )


def _hessian(problem: VariablesProblem, point: Array) -> Array:
    return problem.linearize(point).matrix.to_dense()


def _pairs(values: Array) -> Array:
    return np.column_stack([values.real, values.imag]) + 0.0


def _trusted(eigenvalues: Any, root: Root) -> Array:
    """The eigenvalues, with zero for each part that the root's blur or round-off could account for."""
    values = eigenvalues(root.point).astype(complex)
    shifts = [
        np.abs(values[:, None] - eigenvalues(root.point + sign * root.blur)).min(axis=1) for sign in (3, -3)
    ]
    doubt = 3 * np.fmax(*shifts) + ROUND_OFF * np.abs(values).max()
    real = np.where(np.abs(values.real) > doubt, values.real, 0)
    return real + 1j * np.where(np.abs(values.imag) > doubt + REPEATED * np.abs(values), values.imag, 0)


def _classify_flow(values: Array) -> tuple[Any, Any]:
    growing, decaying, turning = (values.real > 0).any(), (values.real < 0).any(), values.imag.any()
    if (values.real == 0).any():
        return "degenerate" if growing or (
            values == 0
        ).any() else "center", "unstable" if growing else "marginal"
    if growing and decaying:
        return "saddle-focus" if turning else "saddle", "unstable"
    return "focus" if turning else "node", "unstable" if growing else "stable"


def _classify_energy(problem: VariablesProblem, root: Root, values: Array, reach: Array) -> tuple[Any, Any]:
    """Where the Hessian is singular, the first derivative that does not vanish gives the slope its sign nearby."""
    signs, flat = set(np.sign(values[values != 0])), int(np.count_nonzero(values == 0))
    if flat and len(signs) < 2:
        slopes = _slopes_around(problem, root.point, values == 0, reach)
        decided = set(np.sign(slopes[np.abs(slopes) > DECISIVE * np.abs(slopes).max()]))
        if len(decided) == 2:
            return "inflection" if flat == 1 else "saddle", "unstable"
        if not decided or (
            np.abs(slopes).min() <= DECISIVE * np.abs(slopes).max() and len(signs | decided) == 1
        ):
            return "degenerate", "unstable" if -1 in signs | decided else "marginal"
        signs |= decided
    return ("minimum", "stable") if signs == {1} else ("maximum" if signs == {-1} else "saddle", "unstable")


def _slopes_around(problem: VariablesProblem, point: Array, flat: Array, reach: Array) -> Array:
    """The outward slope of the energy round a small sphere in the flat directions, the others relaxed."""
    axes = reach[:, None] * np.linalg.eigh(_hessian(problem, point) * np.outer(reach, reach))[1]
    soft, stiff = axes[:, flat], axes[:, ~flat]
    directions = np.vstack(
        [np.eye(soft.shape[1]), np.random.default_rng(0).standard_normal((600, soft.shape[1]))]
    )
    outward = (
        np.vstack([directions, -directions])
        @ soft.T
        / np.tile(np.linalg.norm(directions, axis=1), 2)[:, None]
    )
    points = point + np.pad(outward, ((0, 0), (0, 1)))
    for _ in range(8 if stiff.size else 0):
        gradients, hessians = problem.derivatives(points)
        points[:, :-1] -= (
            np.linalg.solve(stiff.T @ hessians[..., :-1] @ stiff, (gradients @ stiff)[..., None])[..., 0]
            @ stiff.T
        )
    return np.nan_to_num(np.sum(problem.derivatives(points)[0] * outward, axis=1))
