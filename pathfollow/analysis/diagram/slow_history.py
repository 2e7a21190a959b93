"""A slow test as a history."""

import numpy as np

from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.refinement import refined
from pathfollow.analysis.tracing.collapse import COARSER
from pathfollow.analysis.tracing.slow_loading import SlowTest
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.models.model import Model
from pathfollow.results.history import History, Snap

STEPS = 40  # the fewest across the ramp's whole range
SPREAD = (
    3.0  # times the change that a halving may make in a critical load, which a movement near one may make
)


def slow_history(
    model: Model, name: str, levels: list[float], watch: list[str], progress: Progress | None
) -> History:
    counters, span = WorkCounters(on_step=progress), (min(levels), max(levels))
    if name != model.default_parameter:
        model = model.with_parameters(**{name: levels[0]})
    elif levels[0]:
        levels = [0.0, *levels]

    def solve(halvings: int) -> SlowTest:
        problem = model._problem(name, span, halvings)
        problem.monitor(watch or [name])  # a misspelt name should not wait for the end
        return SlowTest(problem, counters, STEPS).run(levels)

    outcome = refined(model, solve, _change, lambda test: "interrupted" in test.trouble)
    test, problem = outcome.answer, outcome.answer.problem
    points, legs = np.array(test.points), np.array(test.legs)
    names = watch or problem.default_watch(points, [])
    values, rises = problem.monitor(names)(points), np.diff(levels)
    return History(
        title=model.name,
        time=legs + (points[:, -1] - np.array(levels)[legs]) / np.where(rises, rises, 1)[legs],
        values=dict(zip(names, values.T, strict=True)),
        final=dict(zip(names, values[-1].tolist(), strict=True)),
        ramp={name: points[:, -1]},
        disturbance=0.0,
        overdamped=False,
        complete=not test.trouble,
        jumps=[
            Snap(
                float(points[leap.position, -1]),
                dict(zip(names, values[leap.position + 1].tolist(), strict=True)),
                leap.energy_released,
                leap.position,
            )
            for leap in test.leaps
        ],
        mesh=outcome.summary(problem.mesh_summary()),
        warnings=[
            *problem.warnings,
            *outcome.warnings,
            *[f"the test stopped at {name} = {points[-1, -1]:g}: {test.trouble}"] * bool(test.trouble),
        ],
    )


def _change(coarse: SlowTest, fine: SlowTest) -> float:
    """In the loads of the jumps, the last load, and the largest movement."""
    loads = [
        np.array([each.points[leap.position][-1] for leap in each.leaps] + [each.points[-1][-1]])
        for each in (coarse, fine)
    ]
    if len(loads[0]) != len(loads[1]):
        return np.inf
    moves = [max(each.problem.deformation(point)[0] for point in each.points) for each in (coarse, fine)]
    change = float(np.abs(loads[0] - loads[1]).max()) / (max(abs(point[-1]) for point in fine.points) or 1)
    moved = 0.0 if fine.trouble else abs(moves[0] - moves[1]) / (moves[1] or 1) / SPREAD
    return max(change, moved) / (COARSER if fine.problem.history else 1)
