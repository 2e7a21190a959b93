"""python -m benchmarks.speed [NAME ...] times pathfollow beside its peers, and prints a table.

Each side's time is its solve alone, the best of a few runs. Ours begins at the checked model, and
includes meshing, compiling formulas, stability and locating every point.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import pathfollow as pf
from benchmarks import models, peers

SAME_LOAD = 0.03  # a peer's steps, and OpenSeesPy's plainer beam, put its peak this far from ours
LEAST_TURNS, MOST_TURNS, ENOUGH = 2, 9, 60.0  # the last in seconds


def past_peak(loads: list[float]) -> bool:
    return loads[-1] < max(loads)


def cases() -> Iterator[tuple[str, Callable[[], Any], str, Callable[[Any], peers.Timed]]]:
    """A name, our model, the peer's name, and its set-up for that model."""

    def opensees(*settings: Any) -> tuple[str, Callable[[Any], peers.Timed]]:
        return "OpenSeesPy", lambda model: peers.opensees(model, *settings)

    def roof(model: Any) -> peers.Timed:
        return peers.opensees(
            model, "Mumps", (model.trace["watch"][0], -0.125), lambda loads: len(loads) > 40
        )

    yield "lee", models.lee_frame, *opensees("BandGeneral", 5.0, lambda loads: loads[-1] > 2.5)
    yield "arch", models.arch, *opensees("BandGeneral", ("C.uy", -2.0), past_peak)
    yield "dome-20k", models.dome, *opensees("Mumps", 0.5, past_peak)
    yield "roof-10k", partial(models.roof, 41), "OpenSeesPy", roof
    yield "roof-60k", partial(models.roof, 100), "OpenSeesPy", roof
    yield (
        "hinged roof",
        models.hinged_roof,
        *opensees("Mumps", ("crown.uz", -5.0), lambda loads: len(loads) > 6),
    )
    for name, model in models.small_odes().items():
        yield name, partial(lambda same: same, model), "xpplab", peers.xpplab
        yield (
            name,
            partial(lambda same: same, model),
            "bice",
            partial(peers.bice, step=2.0 if name.startswith("H") else 0.05),
        )
    yield "Bratu", models.bratu, "bice", partial(peers.bice, step=2.0)


def best(*sides: Callable[[], peers.Timed]) -> list[tuple[float, float]]:
    """Each side's least time, and its load. They take turns, so that a busy spell of the machine slows both."""
    runs: list[list[tuple[float, float]]] = [[] for _ in sides]
    begun = time.perf_counter()
    for turn in range(MOST_TURNS):
        if turn >= LEAST_TURNS and time.perf_counter() - begun > ENOUGH:
            break
        for prepare, timed in zip(sides, runs, strict=True):
            run, started = prepare(), time.perf_counter()
            load = run()
            timed.append((time.perf_counter() - started, load))
    return [min(each) for each in runs]


def ours(model: Any, counts: list[Any]) -> peers.Timed:
    def run() -> float:
        diagram = pf.trace(model)
        counts[:] = diagram.work.factorizations, diagram.work.solves
        return diagram.points[0].parameter

    return run


def main(names: list[str]) -> int:
    print(
        "| model | peer | our time, s | its time, s | times faster | our load | its load | factorisations | solves |"
    )
    print("|---" * 9 + "|")
    agreed = True
    for name, build, peer, set_up in cases():
        if name in names or not names:
            model, counts = build(), list[Any]()
            (mine, load), (theirs, other) = best(partial(ours, model, counts), partial(set_up, model))
            agreed &= abs(other / load - 1) < SAME_LOAD
            print(
                f"| {name} | {peer} | {mine:.3g} | {theirs:.3g} | {theirs / mine:.2g} | {load:.6g} | {other:.6g} | "
                f"{counts[0]} | {counts[1]} |",
                flush=True,
            )
    print("Both reach the same loads." if agreed else "SOME LOADS DIFFER.")
    return int(not agreed)


if __name__ == "__main__":
    with np.errstate(all="ignore"):  # a peer's trial steps may overflow our equations
        sys.exit(main(sys.argv[1:]))
