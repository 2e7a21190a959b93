"""python -m benchmarks.orbits times two families of orbits beside xpplab, and a Newton step against the mesh's size."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pathfollow as pf
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.orbits import Orbits, node_times


def best(work: Callable[[], Any], runs: int = 3) -> tuple[float, Any]:
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def auto(model: pf.ODE, doublings: int, step: float) -> list[float]:
    """The folds and doublings that AUTO's engine finds, on a mesh and with steps that suit the model.

    The seconds come first. Its number of steps is limited, or it would go to and fro between two Hopf points.
    """
    import xpplab

    name, (low, high) = pf.trace(model, cycles=False).parameter, model.trace["range"]
    start = pf.trace(model, cycles=False, watch=list(model.equations)).branches[0].values
    lines = [f"{key}={formula}" for key, formula in model.definitions.items()]
    lines += [f"{key}'={rate}" for key, rate in model.equations.items()]
    lines += [f"par {key}={value}" for key, value in model.parameters.items()]
    lines += [f"init {key}={values[0]}" for key, values in start.items()]
    lines += [
        f"@ parmin={low},parmax={high},ds={step / 10},dsmax={step},ntst=60,nmax=165,npr=2000,normmax=1000",
        "done",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.ode").write_text("\n".join(lines) + "\n")
        engine = xpplab.Model(path).auto
        started = time.perf_counter()
        diagram = engine.continue_from(engine.equilibria(name).first("HB"), "periodic")
        for _ in range(doublings):
            diagram = engine.continue_from(diagram.special("PD")[-1], "doubling")
        seconds = time.perf_counter() - started
    return [seconds, *(float(point.value) for point in diagram.special() if point.type in ("LP", "PD"))]


def newton_step(intervals: int) -> float:
    """The equations, their factorisation and the multipliers, for an orbit of Rössler's system."""
    flow = pf.load("rossler")._problem("a", (0.1, 0.4))
    assert isinstance(flow, FlowProblem)
    edges = np.linspace(0, 1, intervals + 1)
    turns = 2 * np.pi * node_times(edges)
    orbits = Orbits(flow, edges, np.column_stack([np.cos(turns), np.sin(turns), 0.5 + 0.1 * np.cos(turns)]))

    def step() -> None:
        here = orbits.linearize(np.append(orbits.reference, [np.log(6.2), 0.2]))
        here.matrix.factorize().solve(here.residual)
        orbits.floquet(here)

    return best(step, 5)[0]


def main() -> None:
    cases = {"hodgkin-huxley": ({}, 0, 2.0), "rossler": ({"depth": 3}, 2, 0.05)}
    for name, (settings, doublings, step) in cases.items():
        model = pf.load(name)
        assert isinstance(model, pf.ODE)
        seconds, diagram = best(partial(pf.trace, model, cycles=True, **settings))
        print(
            f"{name}: {seconds:.2f} s;",
            *(f"{point.parameter:.6g}" for point in diagram.points if point.orbit),
        )
        seconds, *points = auto(model, doublings, step)
        print(f"  xpplab: {seconds:.2f} s;", *(f"{point:.6g}" for point in points))
    for intervals in (20, 80, 320, 1280):
        seconds = newton_step(intervals)
        print(
            f"{intervals} intervals: {1e3 * seconds:.1f} ms, or {1e6 * seconds / intervals:.0f} µs for each"
        )


if __name__ == "__main__":
    main()
