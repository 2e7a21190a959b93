"""A structure's motion as a history."""

import numpy as np

from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.refinement import refined
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.analysis.tracing.slow_loading import SlowTest
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import InputError, SolveError
from pathfollow.problems.trajectory import MAX_STEPS, Halted
from pathfollow.results.history import History
from pathfollow.structure.equilibrium.motion import Dynamics, Instant, lowest_frequencies
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.model import Structure

SUDDEN, RAMPED = 5, 20  # the default durations, in periods of the lowest mode
FEWEST_STEPS, MOST_KEPT = 400, 8000
STRAY = 1e-4
UNRESOLVED = (
    "it also vibrates hundreds of times as fast as its lowest mode, and the steps do not follow that in detail. "
    "Give a much shorter time to see it."
)


def moving_history(
    model: Structure,
    levels: list[float],
    sudden: bool,
    duration: float | None,
    damping: float,
    disturbance: float | None,
    watch: list[str],
    progress: Progress | None,
) -> History:
    """The load goes steadily through the `levels`. If it is `sudden`, the structure is unloaded before time 0."""
    counters, first = WorkCounters(), 0.0 if sudden else levels[0]

    def at_rest(halvings: int) -> tuple[StructureProblem, Array, Array]:
        problem = model._problem("load", NO_RANGE, halvings)
        problem.check_traceable()
        if problem.one_sided and problem.one_sided.is_contact.any():
            raise InputError(
                "simulate: an impact on an obstacle is not modelled. Use --quasi-static, or a one-sided bar."
            )
        if first and (test := SlowTest(problem, counters).run([0.0, first])).trouble:
            raise SolveError(f"the ramp's first load cannot be reached: {test.trouble}")
        point = test.points[-1] if first else problem.preloaded(counters)
        return problem, point, lowest_frequencies(problem, point)

    # The mesh is the one on which the lowest frequencies have settled.
    outcome = refined(
        model, at_rest, lambda coarse, fine: float(np.abs(coarse[2] / fine[2][: len(coarse[2])] - 1).max())
    )
    problem, start, frequencies = outcome.answer
    problem.monitor(watch or ["load"])
    disturbance = STRAY if disturbance is None else disturbance
    if not frequencies[0] > 1e-5 * frequencies[-1]:
        raise InputError(
            "simulate: at rest it has a motion that nothing resists, and so no period. Give it some prestress."
        )
    dynamics = Dynamics(
        problem, start, frequencies[0], damping, float(np.abs(np.subtract(levels, first)).max()), disturbance
    )
    duration = duration or (SUDDEN if sudden else RAMPED) * dynamics.period
    corners, kept, stride, trouble = (
        np.linspace(0, duration, len(levels)),
        [Instant(0.0, start, np.nan)],
        1,
        "",
    )
    last, count = kept[0], 0
    try:
        course = dynamics.instants(
            lambda time: float(np.interp(time, corners, levels)),
            corners[1:].tolist(),
            duration / FEWEST_STEPS,
        )
        for count, last in enumerate(course, 1):
            kept += [last] * (count % stride == 0)
            if len(kept) > min(MOST_KEPT, max(2e7 // len(start), 200)):
                kept, stride = kept[::2], 2 * stride
            if count >= MAX_STEPS:
                raise Halted(f"it took {MAX_STEPS:,} steps. Give a shorter time.")
            if progress:
                progress(count, last.time)
    except Halted as halt:
        trouble = str(halt)
    except KeyboardInterrupt:
        trouble = "it was interrupted."
    times, points, energies = map(np.array, zip(*kept, *[last] * (last is not kept[-1]), strict=True))
    energies[0] = energies[1 % len(energies)]
    names = watch or problem.default_watch(points, [])
    values = problem.monitor(names)(points)
    return History(
        title=model.name,
        time=times,
        values=dict(zip(names, values.T, strict=True)),
        final=dict(zip(names, values[-1].tolist(), strict=True)),
        ramp={"load": np.interp(times, corners, levels)},
        disturbance=disturbance,
        overdamped=False,
        complete=not trouble,
        energy=energies if problem.has_energy else None,
        damping=damping,
        mesh=outcome.summary(problem.mesh_summary()),
        warnings=[
            *problem.warnings,
            *outcome.warnings,
            *[UNRESOLVED] * int(dynamics.unresolved > count / 10),
            *[f"the run stopped at time {times[-1]:g}: {trouble}"] * bool(trouble),
        ],
    )
