"""Random forced systems, maps and stiff oscillators, judged by shooting with SciPy and by plain iteration."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.integrate import solve_ivp

import pathfollow as pf
from pathfollow.arrays import Array
from pathfollow.results.records.paths import Orbit

CLOSES = 1e-4  # of the orbit's size, times the growth of a disturbance
ON_THE_CIRCLE = 5e-3
MARKS = 5


def _drawn(random: Generator) -> Callable[[float, float], float]:
    return lambda low, high: round(float(random.uniform(low, high)), 3)


def _tables(
    random: Generator, equations: dict[str, str], start: list[float], span: list[float], **trace: object
) -> dict:
    marks = {"P": sorted(random.uniform(*sorted(span), MARKS).tolist())}
    settings = {"parameter": "P", "range": span, "at": marks, **trace}
    return {
        "equations": equations,
        "variables": dict(zip(equations, start, strict=True)),
        "parameters": {"P": span[0]},
        "trace": settings,
    }


def forced_system(random: Generator) -> pf.ODE:
    n = _drawn(random)
    acceleration, span = [
        (f"{n(0.1, 0.6)}*cos(P*t) - {n(0.03, 0.2)}*v - x - {n(0.2, 1.5)}*x^3", [2.5, 0.3]),
        (f"{n(0.02, 0.1)}*cos(P*t) - {n(0.05, 0.15)}*v - sin(x)", [0.5, 1.5]),
        (f"-{n(0.02, 0.1)}*v - (1 + {n(0.2, 0.6)}*cos(P*t))*x - x^3", [2.8, 0.8]),
        (f"P*cos({n(0.6, 0.7)}*t) - {n(0.45, 0.55)}*v - sin(x)", [0.2, 1.06]),
        (f"{n(0.3, 0.9)}*cos(P*t) + {n(0.1, 0.5)}*(1 - x^2)*v - x", [1.0, 1.6]),
        (f"{n(0.05, 0.2)}*sin(P*t) - {n(0.08, 0.2)}*v - x - {n(0.2, 0.5)}*x^2 - 0.3*x^3", [2.4, 0.4]),
    ][random.integers(6)]
    return pf.ODE(**_tables(random, {"x": "v", "v": acceleration}, [0, 0], span, depth=2))


def small_map(random: Generator) -> pf.Map:
    n = _drawn(random)
    equations, start, span = [
        ({"x": f"P*x*(1 - x^{n(0.8, 1.6)})"}, [0.4], [1.6, 3.4]),
        ({"x": "x*exp(P*(1 - x))" + f" + {n(0, 0.08)}"}, [1], [1, 3.5]),
        ({"x": "1 - P*x^2 + y", "y": f"{n(-0.4, 0.4)}*x"}, [0.5, 0], [0.1, 1.4]),
        ({"x": f"exp(-{n(4, 6.5)}*x^2) + P"}, [-0.9], [-1, 1]),
        ({"x": "P*x*(1 - x) - x*y", "y": f"{n(2.5, 4)}*x*y"}, [0.3, 0.1], [1.2, 3.8]),
    ][random.integers(5)]
    return pf.Map(**_tables(random, equations, start, span, depth=3))


def stiff_oscillator(random: Generator) -> pf.ODE:
    n = _drawn(random)
    equations, start, span = [
        ({"x": "v", "v": "P*(1 - x^2)*v - x"}, [2, 0], [1, n(10, 60)]),
        (
            {"x": "x - x^3/3 - y + P", "y": f"{n(0.01, 0.08)}*(x + 0.7 - {n(0.5, 0.9)}*y)"},
            [-1.2, -0.6],
            [-0.2, 2.2],
        ),
        ({"x": "1 - (P + 1)*x + x^2*y", "y": "P*x - x^2*y"}, [1, 1], [1, n(6, 15)]),
        (
            {"x": f"(x*(1 - x) - P*z*(x - 0.01)/(x + 0.01))/{n(0.02, 0.1)}", "z": "x - z"},
            [0.7, 0.7],
            [0.3, 2.8],
        ),
    ][random.integers(4)]
    return pf.ODE(**_tables(random, equations, start, span, cycles=True))


def _once_round(model: pf.ODE | pf.Map, orbit: Orbit) -> tuple[float, Array]:
    """How far it is from closing, against its size, and its multipliers. Only the compiled rates are the product's."""
    motion = model._problem("P", (orbit.parameter,) * 2).in_time()
    states = np.array([orbit.values[name] for name in model.equations]).T
    size, gap = states.shape[1], 0.0
    matrix = np.eye(size)

    def linearised(time: float, whole: Array) -> Array:
        point = np.append(whole[:size], orbit.parameter)
        return np.append(
            motion.rates(point, time), motion.jacobian(point, time) @ whole[size:].reshape(size, size)
        )

    # A stretch at a time, since an unstable canard cannot be followed all the way round.
    cuts = np.unique(np.linspace(0, len(states) - 1, len(states) if motion.discrete else 41).astype(int))
    for first, last in pairwise(cuts):
        whole = np.append(states[first], np.eye(size))
        if motion.discrete:
            whole = whole + linearised(0.0, whole)
        else:
            whole = solve_ivp(
                linearised, orbit.time[[first, last]], whole, "LSODA", rtol=1e-10, atol=1e-12
            ).y[:, -1]
        step = whole[size:].reshape(size, size)
        gap = max(gap, np.abs(whole[:size] - states[last]).max() / max(np.abs(step).max(), 1))
        matrix = step @ matrix
    return gap / max(np.abs(states).max(), 1e-3), np.linalg.eigvals(matrix)


def faults(model: pf.ODE | pf.Map, diagram: pf.Diagram) -> Iterator[str]:
    free = not (diagram.forced or diagram.discrete)
    for each in [*diagram.marks, *diagram.points]:
        if not each.orbit or (kind := getattr(each, "type", "mark")) in ("homoclinic", "snic"):
            continue
        gap, multipliers = _once_round(model, each.orbit)
        place, sizes = f"the {kind} at P = {each.parameter:.6g}", np.abs(multipliers)
        if not gap < CLOSES:
            yield f"{place} misses by {gap:.1e}"
        if free and np.abs(multipliers - 1).min() > 0.05:
            continue  # on a canard, shooting loses the multipliers to round-off
        if isinstance(getattr(each, "unstable", None), int) and np.sort(np.abs(sizes - 1))[int(free)] > 0.05:
            if (count := np.count_nonzero(sizes > 1.05)) != each.unstable:  # type: ignore[union-attr]
                yield f"{place} has {count} unstable multipliers"
        elif kind != "mark":
            misses = sizes - 1 if kind == "torus" else multipliers + (1 if kind == "period-doubling" else -1)
            if not np.abs(misses).min() < (0.1 if free else ON_THE_CIRCLE):
                yield f"{place} has the multipliers {multipliers}"
    yield from _missed(model, diagram)


def _missed(model: pf.ODE | pf.Map, diagram: pf.Diagram) -> Iterator[str]:
    """A free oscillator that simulation finds oscillating must have a stable orbit marked there."""
    for level in () if diagram.forced or diagram.discrete else model.trace["at"]["P"]:  # type: ignore[union-attr]
        run = _simulated(model, float(level))
        early, late = (_swing(run.t, run.y[0], a) for a in (500, 750))
        swings = [
            mark.values["x.max"] - mark.values["x.min"]
            for mark in diagram.marks
            if mark.orbit and not mark.unstable and mark.parameter == level
        ]
        if (
            late > 0.01
            and abs(early / late - 1) < 1e-3
            and not any(abs(swing / late - 1) < 0.02 for swing in swings)
        ):
            yield f"simulation finds a swing of {late:.4g} at P = {level:.6g}, and the trace {swings}"


def _simulated(model: pf.ODE | pf.Map, level: float) -> Any:
    problem = model._problem("P", (level, level))
    rates, start = problem.in_time().rates, problem.guess[:-1] + 0.1
    return solve_ivp(
        lambda t, y: rates(np.append(y, level), t), (0, 1000), start, "LSODA", rtol=1e-7, atol=1e-9
    )


def _swing(times: Array, values: Array, begin: float) -> float:
    within = values[(times > begin) & (times <= begin + 250)]
    return float(np.ptp(within)) if len(within) else 0.0
