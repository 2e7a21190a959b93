"""A time history, with one parameter ramped if need be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pathfollow.analysis.diagram.moving_history import moving_history
from pathfollow.analysis.diagram.slow_history import slow_history
from pathfollow.analysis.driver.guard import public_analysis, variables_problem
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.driver.settings import choose_parameter
from pathfollow.arrays import Array
from pathfollow.errors import InputError, located, unknown
from pathfollow.models.model import Model
from pathfollow.models.tables import Number, listed
from pathfollow.problems.attractor import time_scale
from pathfollow.problems.trajectory import MAX_STEPS, OVERRATED, Halted, Trajectory
from pathfollow.results.history import Firing, History
from pathfollow.structure.model import Structure

TOLERANCE = 1e-8
STILL = 1e-12  # a variable that stays below this share of its size is round-off
STRETCHES = 50  # the run is cut into these, each begun by a tap if there is a disturbance
SAMPLES = 4000
TAP = 1e-4  # of the natural scales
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
    quasi_static: bool = False,
    sudden: bool = False,
    damping: float | None = None,
) -> History:
    """Follow a model in time, or through a slow test. An energy without `kinetic` moves as if overdamped.

    Parameters
    ----------
    model : ODE, Map, Energy or Structure
    time : float, optional
        How long to run. By default, the model's own `time`, or else many of its time scales.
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
    quasi_static : bool
        Take the ramp infinitely slowly: only stable states, and the jumps between them. For energies and structures.
    sudden : bool
        Put a structure's whole load on at time 0. Without this or a ramp, it rises steadily from zero.
    damping : float, optional
        A structure's, as its lowest mode's share of the critical. It is in proportion to mass.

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
    watched = list(dict.fromkeys(listed(watch) if isinstance(watch, str) else watch or ()))
    duration = None if time is None else model._constants.value(time, "time")
    if duration is not None and not duration > 0:
        raise InputError(f"time: it is {duration:g}. Give a positive duration.")
    if not (quasi_static or isinstance(model, Structure)):
        _refuse(
            {"sudden": sudden, "damping": damping is not None},
            "is for a structure. Write it into the equations",
        )
        return _history(model, name, levels, duration, start or {}, watched, disturbance, progress)
    if isinstance(model, Structure):
        _refuse({"start": start}, "is not for a structure, which starts at rest. Use a ramp, or --sudden")
        name, levels = (name, levels) if name else ("load", [model._load * sudden, model._load])
    if not quasi_static:
        assert isinstance(model, Structure)
        _refuse(
            {"ramp": name != "load"}, "can change only the load of a structure in motion. Use --quasi-static"
        )
        _refuse(
            {"damping": not 0 <= (damping or 0) < np.inf}, "must not be negative. Give a share such as 0.02"
        )
        return moving_history(model, levels, sudden, duration, damping or 0.0, disturbance, watched, progress)
    _refuse(
        {"time": time is not None, "sudden": sudden, "damping": damping is not None},
        "has no meaning in a quasi-static test. Leave it out",
    )
    _refuse({"quasi_static": not name}, "needs a ramp. Give one, such as --ramp P=0,1,0")
    if start and isinstance(variables := getattr(model, "variables", None), dict):
        model = replace(model, variables={**variables, **start})  # type: ignore[call-arg]
    return slow_history(model, name, levels, watched or listed(model.trace.get("watch", [])), progress)


def _refuse(given: Mapping[str, object], cause: str) -> None:
    for key in filter(given.get, given):
        raise InputError(f"{key}: it {cause}.")


def _history(
    model: Model,
    name: str,
    levels: list[float],
    time: float | None,
    start: Mapping[str, Number],
    watch: list[str],
    disturbance: float | None,
    progress: Progress | None,
) -> History:
    problem = variables_problem(model, "simulate", name, (min(levels), max(levels)), timed=True)
    problem = getattr(problem, "motion", None) or problem
    point = np.append(problem.guess[:-1], levels[0])
    for key, value in start.items():
        with located("start"):
            if key not in problem.names:
                raise unknown("variable", key, problem.names)
        point[problem.names.index(key)] = model._constants.value(value, f"start.{key}")
    problem.guess = point  # conserved totals are held at its values
    with located("watch"):
        names = watch or problem.default_watch(point[None], [])
        monitor = problem.timed_monitor(names)
    motion, begin = problem.in_time(), getattr(problem, "begin", 0.0)
    duration = time or model._constants.value(
        getattr(model, "simulate", {}).get("time", 0.0), "simulate.time"
    )
    duration = abs(duration) or (RAMPED_DURATION if name else DURATION) * time_scale(problem, point)
    if motion.discrete and not (duration.is_integer() and duration <= MAX_STEPS):
        raise InputError(f"time: it is {duration:g}. Give a whole number of iterations, up to {MAX_STEPS:,}.")
    sizes = problem.sizes_in_motion()
    if disturbance is None:
        driven = motion.moments or model.trace.get("settle")
        disturbance = TAP * bool(
            not driven and np.abs(problem.residual(point) / sizes).max() < TAP / time_scale(problem, point)
        )
    corners = np.linspace(begin, begin + duration, len(levels))

    def run(sizes: Array) -> tuple[Trajectory, Array, Array, str]:
        level = (lambda time: np.interp(time, corners, levels)) if name else (lambda time: 0.0)
        trajectory = Trajectory(motion, level, sizes, TOLERANCE)
        return trajectory, *_sampled(trajectory, point[:-1], corners, disturbance or 0.0, progress)

    # The error allowed in a variable is a share of its size, which only the run itself can confirm.
    trajectory, times, points, trouble = run(sizes)
    seen = np.abs(points[:, :-1]).max(axis=0)
    overrated = (seen < sizes / OVERRATED) & (seen > STILL * sizes)
    if overrated.any() and not (trouble or motion.discrete):
        trajectory, times, points, trouble = run(np.where(overrated, seen, sizes))
    values = monitor(points, times)
    return History(
        title=model.name,
        time=times,
        values=dict(zip(names, values.T, strict=True)),
        final=dict(zip(names, values[-1].tolist(), strict=True)),
        ramp={name: points[:, -1]} if name else {},
        disturbance=disturbance,
        overdamped=problem.conservative,
        complete=not trouble,
        discrete=motion.discrete or None,
        events=[Firing(index + 1, when) for when, index in trajectory.fired] if motion.events else None,
        warnings=[f"the run stopped at time {times[-1]:g}: {trouble}"] if trouble else [],
    )


def _ramp(model: Model, ramp: Mapping[str, Sequence[Number]]) -> tuple[str, list[float]]:
    if len(ramp) > 1:
        raise InputError("ramp: only one parameter can be ramped. Make the others formulas of it.")
    for name, given in ramp.items():
        levels = [model._constants.value(level, f"ramp.{name}") for level in np.atleast_1d(given).tolist()]
        name = choose_parameter(model, name)
        return name, levels if len(levels) > 1 else [
            0.0 if name == model.default_parameter else model._constants.value(name, "ramp"),
            *levels,
        ]
    return "", [0.0, 0.0]


def _sampled(
    trajectory: Trajectory, state: Array, corners: Array, tap: float, progress: Progress | None
) -> tuple[Array, Array, str]:
    """The times, the points, and why it stopped short if it did. The ramp has its `corners` at those times."""
    begin, end, discrete = float(corners[0]), float(corners[-1]), trajectory.motion.discrete
    wanted, generator = np.linspace(begin, end, SAMPLES + 1), np.random.default_rng(0)
    taps = np.linspace(begin, end, (STRETCHES if tap else 1) + 1)
    edges = np.unique(np.round(taps) if discrete else taps if tap else corners)
    state = trajectory.started(begin, state)
    times, states, steps, trouble = [np.array([begin])], [state[:, None]], 0, ""
    try:
        for first, last in pairwise(edges.tolist()):
            state, time = state + tap * trajectory.sizes * generator.uniform(-1, 1, len(state)), first
            for stride in trajectory.strides(first, last, state):
                passed = wanted[slice(*wanted.searchsorted([time, stride.end], "right"))]
                if stride.within and len(passed):
                    times.append(passed)
                    states.append(stride.within(passed))
                if not stride.within or (stride.sharp and stride.end < last and stride.end > times[-1][-1]):
                    times.append(np.array([stride.end]))
                    states.append(stride.state[:, None])
                time, state, steps = stride.end, stride.state, steps + 1
                if steps > MAX_STEPS:
                    raise Halted(f"it took {MAX_STEPS:,} steps. Give a shorter time.")
                if progress:
                    progress(steps, time)
    except KeyboardInterrupt:
        trouble = "it was interrupted."
    except Halted as halt:
        trouble = str(halt)
    every = np.concatenate(times[: len(states)])
    return every, trajectory.at(every, np.hstack(states)), trouble
