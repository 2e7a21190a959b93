"""What a phase portrait shows: the rates on a grid, some trajectories, and the separatrices."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.fixed_points import Portrait

GRID = {1: 400, 2: 90}
TRAJECTORIES = 5  # along each side of the box
STEP, STEPS = 0.012, 260  # in the box's own measure
MOST_SADDLES = 20


def portrait(problem: VariablesProblem, box: Array, roots: list[Array]) -> Portrait | None:
    if (motion := getattr(problem, "motion", None)) and len(box) == 1:
        # One variable and its rate make a phase plane, tall enough to hold the separatrices.
        fastest = max((np.abs(motion.eigenvalues(motion.at_rest(root))).max() for root in roots), default=1.0)
        reach = (fastest or 1) * np.ptp(box) / max(len(roots) - 1, 2)
        return portrait(motion, np.vstack([box, [-reach, reach]]), [motion.at_rest(root) for root in roots])
    flowing = isinstance(problem, FlowProblem)
    if len(box) > 2 and not flowing:
        return None
    axes = {
        name: np.linspace(side[0], side[1], GRID.get(len(box), 2))
        for name, side in zip(problem.names[:2], box, strict=False)
    }
    fields = None
    if len(box) <= 2:
        grid = np.stack(np.meshgrid(*axes.values(), [0.0], indexing="ij"), axis=-1)[..., 0, :]
        points = grid.reshape(-1, grid.shape[-1])
        values = (
            -problem.free_derivatives(points)[0].T
            if isinstance(problem, FlowProblem)
            else problem.energies(points)
        )
        fields = values.reshape(-1, *grid.shape[:-1])
    if not isinstance(problem, FlowProblem) or len(box) == 1:
        return Portrait(axes, fields, not flowing, [], [])
    across = (np.arange(TRAJECTORIES) + 0.4) / TRAJECTORIES
    shares = np.stack(np.meshgrid(across, across), axis=-1).reshape(-1, 2)
    if len(box) > 2:
        shares = np.random.default_rng(0).uniform(0.2, 0.8, (4, len(box)))
    trajectories = _flow_lines(
        problem, box, shares, np.ones(len(shares)), STEPS * (1 if len(box) == 2 else 4)
    )
    seeds, senses = [np.empty((0, len(box)))], []
    for root in roots[:MOST_SADDLES] if len(box) == 2 else ():
        values, vectors = np.linalg.eig(-problem.free_derivatives(root[None])[1][0, :, :-1])
        if values.real.min() < 0 < values.real.max():
            ways = vectors.real.T / np.ptp(box, axis=1)
            ways *= 1e-3 / np.linalg.norm(ways, axis=1, keepdims=True)
            seeds.append((root[:-1] - box[:, 0]) / np.ptp(box, axis=1) + np.vstack([ways, -ways]))
            senses += 2 * np.sign(values.real).tolist()
    separatrices = _flow_lines(problem, box, np.vstack(seeds), np.array(senses), 2 * STEPS) if senses else []
    return Portrait(axes, fields, False, trajectories, separatrices)


def _flow_lines(problem: FlowProblem, box: Array, places: Array, senses: Array, steps: int) -> list[Array]:
    """All the lines at once, at unit speed so that a slow region costs nothing. They are for drawing only."""
    low, widths = box[:, 0], np.ptp(box, axis=1)

    def heading(at: Array) -> Array:
        rates = -problem.free_derivatives(np.pad(low + widths * at, ((0, 0), (0, 1))))[0] / widths
        return senses[:, None] * rates / np.linalg.norm(rates, axis=1, keepdims=True)

    path = [places]
    for _ in range(steps):
        first = heading(places)
        second = heading(places + STEP / 2 * first)
        third = heading(places + STEP / 2 * second)
        last = heading(places + STEP * third)
        places = places + STEP * (first + 2 * second + 2 * third + last) / 6
        ended = (np.sum(first * last, axis=1) < 0.3) | (np.abs(places - 0.5).max(axis=1) > 0.55)
        places = np.where(ended[:, None], np.nan, places)
        path.append(places)
    lines = (low + widths * np.array(path))[..., :2].transpose(1, 0, 2)
    return [line[np.isfinite(line[:, 0])] for line in lines if np.isfinite(line[3, 0])]
