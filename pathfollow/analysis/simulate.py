"""A time history, with one parameter ramped if need be."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.analysis.driver.guard import public_analysis, variables_problem
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import choose_parameter
from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.errors import InputError, located, unknown
from pathfollow.models.model import Model
from pathfollow.models.tables import Number, listed
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.history import History

TOLERANCE = 1e-8
OVERRATED = 100  # the absolute tolerance allows for a size that was guessed this many times too large
STILL = 1e-12  # a variable that stays below this share of its size is round-off
STRETCHES = 50  # the run is cut into these, each begun by a tap if there is a disturbance
SAMPLES = 4000
MAX_STEPS = 300_000
TAP = 1e-4  # of the natural scales
RUNAWAY = 1e12
# The default duration, in the slowest time scale at the start.
DURATION, RAMPED_DURATION = 50, 400


@public_analysis
def simulate(
    model: Model,
    *,
    time: Number | None = None,
    start: Mapping[str, Number] | None = None,
    ramp: Mapping[str, Sequence[Number]] | None = None,
    watch: str | Sequence[str] | None = None,
    disturbance: float | None = None,
    progress: Progress | None = None,
) -> History:
    """Integrate an ODE, or the motion of an energy; without `kinetic`, its overdamped motion.

    Parameters
    ----------
    model : ODE or Energy
    time : float, optional
        How long to run. By default it is chosen from the system's own time scales.
    start : dict, optional
        Starting values that override the model's.
    ramp : dict, optional
        {"P": [0, 2, 0]} takes a parameter steadily through those values.
    watch : str or list of str, optional
        The variables and definitions to report.
    disturbance : float, optional
        The size of small perturbations, against the natural scales, that let the system leave an unstable
        equilibrium. By default 1e-4 if it starts at rest.
    progress : callable, optional
        Called with the number of steps and the time.

    Returns
    -------
    History
        The watched quantities at each time.

    Examples
    --------
    >>> history = pf.simulate(pf.ODE(equations={"x": "-x"}), start={"x": 1}, time=1)
    >>> round(float(history.values["x"][-1]), 4)  # 1/e
    0.3679
    """
    name, levels = _ramp(model, ramp or {})
    problem = variables_problem(model, "simulate", name, (min(levels), max(levels)))
    problem = getattr(problem, "motion", None) or problem
    point = np.append(problem.guess[:-1], levels[0])
    for key, value in (start or {}).items():
        with located("start"):
            if key not in problem.names:
                raise unknown("variable", key, problem.names)
        point[problem.names.index(key)] = model._constants.value(value, f"start.{key}")
    problem.guess = point  # conserved totals are held at its values
    with located("watch"):
        names = (
            listed(watch) if isinstance(watch, str) else list(watch or problem.default_watch(point[None], []))
        )
        monitor = problem.monitor(names)
    rate = _slowest_rate(problem, point)
    duration = (
        (RAMPED_DURATION if name else DURATION) / rate
        if time is None
        else model._constants.value(time, "time")
    )
    if not duration > 0:
        raise InputError(f"time: it is {duration:g}. Give a positive duration.")
    sizes = problem.sizes_in_motion()
    if disturbance is None:
        disturbance = TAP * bool(np.abs(problem.residual(point) / sizes).max() < TAP * rate)
    # The error allowed in a variable is a share of its size, which only the run itself can confirm.
    times, points, trouble = _integrate(problem, point, levels, duration, disturbance, sizes, progress)
    seen = np.abs(points[:, :-1]).max(axis=0)
    overrated = (seen < sizes / OVERRATED) & (seen > STILL * sizes)
    if overrated.any() and not trouble:
        sizes = np.where(overrated, seen, sizes)
        times, points, trouble = _integrate(problem, point, levels, duration, disturbance, sizes, progress)
    return History(
        title=model.name,
        time=times,
        values=dict(zip(names, monitor(points).T, strict=True)),
        ramp={name: points[:, -1]} if name else {},
        disturbance=disturbance,
        overdamped=problem.conservative,
        complete=not trouble,
        warnings=[f"the run stopped at time {times[-1]:g}: {trouble}"] if trouble else [],
    )


def _ramp(model: Model, ramp: Mapping[str, Sequence[Number]]) -> tuple[str, list[float]]:
    if len(ramp) > 1:
        raise InputError("ramp: only one parameter can be ramped. Make the others formulas of it.")
    for name, given in ramp.items():
        levels = [model._constants.value(level, f"ramp.{name}") for level in np.atleast_1d(given).tolist()]
        name = choose_parameter(model, name)
        return name, levels if len(levels) > 1 else [model._constants.value(name, "ramp"), *levels]
    return "", [0.0]


def _slowest_rate(problem: VariablesProblem, point: Array) -> float:
    if len(problem.names) > WHOLE_SIZE:
        return float(np.abs(problem.linearize(point).matrix.diagonal()).mean()) / len(problem.names) or 1.0
    jacobian = problem.linearize(point).matrix.to_dense()
    if not np.isfinite(jacobian).all():
        raise OutsideDomain
    rates = np.abs(np.linalg.eigvals(jacobian))
    return float(rates[rates > 1e-9 * rates.max()].min(initial=np.inf)) if rates.any() else 1.0


def _integrate(
    problem: VariablesProblem,
    point: Array,
    levels: list[float],
    duration: float,
    tap: float,
    sizes: Array,
    progress: Progress | None,
) -> tuple[Array, Array, str]:
    """The times, the points, and why it stopped short if it did."""
    from scipy.integrate import BDF, LSODA

    def at(time: Any, state: Array) -> Array:
        level = np.interp(time, np.linspace(0, duration, len(levels)), levels)
        return np.concatenate([state, np.asarray(level)[None]])

    def rates(time: float, state: Array) -> Array:
        try:
            return -problem.residual(at(time, state))
        except OutsideDomain:
            return np.full(len(state), np.nan)

    def jacobian(time: float, state: Array) -> Any:
        matrix = problem.linearize(at(time, state)).matrix
        return -(matrix.to_sparse() if len(state) > WHOLE_SIZE else matrix.to_dense())

    wanted, generator = np.linspace(0, duration, SAMPLES + 1), np.random.default_rng(0)
    kept, state, steps, trouble = [point[None]], point[:-1], 0, ""
    method = BDF if len(state) > WHOLE_SIZE else LSODA
    edges = np.linspace(0, duration, (STRETCHES if tap else 1) + 1)
    try:
        for begin, end in pairwise(edges):
            state = state + tap * sizes * generator.uniform(-1, 1, len(state))
            solver = method(
                rates, begin, state, end, jac=jacobian, rtol=TOLERANCE, atol=TOLERANCE / OVERRATED * sizes
            )
            while solver.status == "running" and not trouble:
                failure, steps = solver.step(), steps + 1
                if failure or not np.abs(solver.y / problem.scales).max() < RUNAWAY:
                    trouble = (
                        "the solution runs off to infinity, or leaves the region where the model is defined."
                    )
                elif steps > MAX_STEPS:
                    trouble = f"it took {MAX_STEPS:,} steps. Give a shorter time."
                else:
                    passed = wanted[slice(*wanted.searchsorted([solver.t_old, solver.t], "right"))]
                    kept += [at(passed, solver.dense_output()(passed)).T] if len(passed) else []
                if progress:
                    progress(steps, solver.t)
            state = solver.y
    except KeyboardInterrupt:
        trouble = "it was interrupted."
    except OutsideDomain:
        trouble = "the solution leaves the region where the model is defined."
    points = np.vstack(kept)
    return wanted[: len(points)], points, trouble
