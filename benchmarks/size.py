"""python -m benchmarks.size times whole commands, with their peak memory, then shows how the work grows.

It needs Linux, whose count of a child's memory begins at its parent's. So the models are built elsewhere.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path
from timeit import repeat
from typing import Any

ROOFS = {"roof-10k": 41, "roof-60k": 100, "roof-100k": 130}  # cells along a side
COMMANDS = [
    "--help",
    "trace lee-frame --json",
    "trace lee-frame",
    "trace star-dome-ring --json",
    "sweep star-dome --random 1000 --amplitude 0.1 --json",
    "buckle plate --set n=100 --modes 5 --json",
    "trace dome-20k.toml --json",
    "buckle roof-60k.toml --modes 10 --json",
    "trace roof-60k.toml --json",
]
REPEAT_BELOW = 30.0  # seconds; the first run may have compiled an element


def write_models(folder: Path) -> None:
    import pathfollow as pf
    from benchmarks import models

    built = {"dome-20k": models.dome()} | {name: models.roof(cells) for name, cells in ROOFS.items()}
    for name, model in built.items():
        (folder / f"{name}.toml").write_text(pf.convert(model), encoding="utf-8")


def run(command: str, folder: Path) -> tuple[float, float]:
    """Seconds, and the megabytes of its largest process."""
    started, words = time.perf_counter(), [sys.executable, "-m", "pathfollow", *command.split()]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"pathfollow {command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def growth(file: Path) -> str:
    """A row of the second table. The steps are those up to the first critical point, with its locating."""
    import pathfollow as pf

    def best(job: Callable[[], Any]) -> float:
        return min(repeat(job, number=1, repeat=3))

    model = pf.load(file)
    problem = model._problem("load", (0, 1))
    matrix, work = problem.linearize(problem.guess).matrix, pf.trace(model, stop_after=1).work
    shifts = count(1e-9, 1e-9)  # the same matrix would not be factorised again
    times = (
        best(lambda: pf.load(file)),
        best(lambda: model.with_parameters()._problem("load", (0, 1))),
        best(lambda: matrix.plus_diagonal(next(shifts) * matrix.diagonal()).factorize()),
        work.seconds / work.steps,
    )
    return f"| {file.stem} | {problem.mesh.size:,} | " + " | ".join(f"{each:.2g}" for each in times) + " |"


def main(folder: Path) -> None:
    with ProcessPoolExecutor(1) as elsewhere:
        elsewhere.submit(write_models, folder).result()
    print("| command | time, s | memory, MB |\n|---|---|---|")
    for command in COMMANDS:
        runs = [run(command, folder)]
        if runs[0][0] < REPEAT_BELOW:
            runs.append(run(command, folder))
        print("| `pathfollow {}` | {:.2g} | {:.0f} |".format(command, *min(runs)), flush=True)
    print(
        "\n| model | unknowns | read, s | mesh and check, s | factorise, s | a step, s |\n|---|---|---|---|---|---|"
    )
    for name in ROOFS:
        print(growth(folder / f"{name}.toml"), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
