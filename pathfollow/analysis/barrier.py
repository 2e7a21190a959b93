"""The lowest pass out of a stable state."""

import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.refinement import refined
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.analysis.tracing.passes import PassSearch, Saddle
from pathfollow.analysis.tracing.slow_loading import SlowTest
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.errors import InputError, SolveError, located
from pathfollow.models.model import Model
from pathfollow.models.tables import listed
from pathfollow.problems.problem import Problem
from pathfollow.results.barrier import Barrier, Stationary, Way
from pathfollow.results.records.paths import Work
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.loads.load import GROWING
from pathfollow.structure.model import Structure

SPREAD = 3.0  # times the change that a halving may make in a critical load, which it may make in a barrier
BEYOND = 2.0  # times the way up: as far as an endless fall is kept


@public_analysis
def barrier(
    model: Model, *, watch: str | Sequence[str] | None = None, progress: Progress | None = None
) -> Barrier:
    """Find the least energy that takes a system out of its stable state, the saddle on the way, and the state beyond.

    Parameters
    ----------
    model : Energy or Structure
        An energy's state is the one at its starting values. A structure's is reached by loading it slowly to `load`.
    watch : str or list of str, optional
        The quantities to report.
    progress : callable, optional
        Called after each step with the number of steps and a probe's force.

    Returns
    -------
    Barrier

    Examples
    --------
    >>> found = pf.barrier(pf.load("shallow-arch"))
    >>> round(found.barrier, 6), round(found.beyond.values["drop"], 6)  # 2 (1 − cos 30°)², and its mirror image
    (0.035898, 1.0)
    """
    started, counters = time.perf_counter(), WorkCounters(on_step=progress)
    names = listed(watch) if isinstance(watch, str) else list(watch or listed(model.trace.get("watch", [])))
    warnings: list[str] = []

    def search(halvings: int) -> PassSearch:
        problem, state, warnings[:] = _stable_state(model, halvings, counters)
        with located("watch"):
            problem.monitor(
                names or problem.default_watch(state[None], [])
            )  # a misspelt name should not wait for the end
        return PassSearch(problem, state, counters).run()

    outcome = refined(model, search, _change, lambda each: each.interrupted)
    found, problem = outcome.answer, outcome.answer.problem
    saddle, interrupted = found.lowest, outcome.interrupted or found.interrupted
    points = [found.state, *([saddle.point, saddle.beyond] if saddle else [])]
    names = names or problem.default_watch(
        np.array([each for each in points if each is not None]),
        [(saddle.point, saddle.spectrum.modes[:, 0])] if saddle else [],
    )
    monitor = problem.monitor(names)

    def stationary(point: Array | None, unstable: int) -> Stationary | None:
        if point is None:
            return None
        values = dict(zip(names, monitor(point[None])[0].tolist(), strict=True))
        return Stationary(
            values, problem.energy(point), unstable, problem.shape(point), problem.state_of(point)
        )

    stable = stationary(found.state, 0)
    assert stable
    if 2 * found.lost > found.probes:
        warnings.append(
            f"{found.lost} probes could not be followed to their ends, so the search is a weak one."
        )
    return Barrier(
        title=model.name,
        barrier=saddle.height if saddle else None,
        stable=stable,
        saddle=stationary(saddle.point, 1) if saddle else None,
        beyond=stationary(saddle.beyond, 0) if saddle else None,
        probes=found.probes,
        agreeing=min(saddle.reached, found.probes) if saddle else 0,
        others=sorted(
            {
                float(f"{each.height:.7g}")
                for each in found.saddles
                if saddle and each.height > saddle.height * (1 + 1e-6)
            }
        ),
        way=_way(problem, saddle, names) if saddle else None,
        certain=len(problem.scales) == 1 and not (found.lost or interrupted),
        interrupted=interrupted,
        load=model._load if isinstance(model, Structure) else None,
        sketch=problem.sketch(),
        mesh=outcome.summary(problem.mesh_summary()),
        warnings=[
            *warnings,
            *outcome.warnings,
            *["the search was interrupted, so a lower pass may have been missed."] * found.interrupted,
        ],
        work=Work(counters.steps, counters.factorizations, time.perf_counter() - started, counters.solves),
    )


def _stable_state(model: Model, halvings: int, counters: WorkCounters) -> tuple[Problem, Array, list[str]]:
    problem = (
        model._problem(model.default_parameter or "", NO_RANGE, halvings) if model.kind != "ritz" else None
    )
    if problem is None or not problem.has_energy:
        cause = (
            "it yields"
            if problem and problem.history
            else "its forces have no potential"
            if problem
            else "it is a column for buckle"
        )
        raise InputError(
            f"barrier: this model has no energy, since {cause}. Give an energy or an elastic structure."
        )
    corrector = Corrector(problem, counters)
    if not isinstance(model, Structure):
        state, warnings = problem.first_equilibrium(corrector), problem.warnings
    elif isinstance(problem, StructureProblem) and not (model._load and problem.is_loaded(GROWING)):
        state, warnings = problem.preloaded(counters), problem.warnings
    else:
        test = SlowTest(problem, counters).run([0.0, model._load])
        if test.trouble:
            raise SolveError(
                f"it has no stable state at this load: at {test.points[-1][-1]:g} {test.trouble} Set a lower one."
            )
        snaps = [
            f"it snaps at load {test.points[leap.position][-1]:g}, so the barrier is that of the state beyond."
            for leap in test.leaps[-1:]
        ]
        state, warnings = test.points[-1], [*problem.warnings, *snaps]
    if problem.stability.spectrum(*corrector.factorize(state), None, True).unstable:
        raise SolveError(
            "it has no stable state here: the equilibrium at the starting values is unstable. Give values near a minimum."
        )
    return problem, state, list(warnings)


def _change(coarse: PassSearch, fine: PassSearch) -> float:
    before, after = coarse.lowest, fine.lowest
    return (
        abs(before.height / after.height - 1) / SPREAD
        if before and after
        else 0.0
        if before is after
        else np.inf
    )


def _way(problem: Problem, saddle: Saddle, names: list[str]) -> Way:
    assert saddle.ways
    back, out = saddle.ways
    points = np.array([*back[::-1], saddle.point, *out])
    steps = [np.linalg.norm(problem.difference(b, a)[:-1] / problem.scales) for a, b in pairwise(points)]
    distance = np.append(0, np.cumsum(steps))
    distance /= distance[len(back)]
    kept = distance <= (np.inf if saddle.beyond is not None else 1 + BEYOND)
    return Way(
        distance[kept],
        problem.energies(points[kept]),
        dict(zip(names, problem.monitor(names)(points[kept]).T, strict=True)),
    )
