"""python -m benchmarks.campaign [--seed S] [--models N] [--effects | --cycles] [--only INDEX]"""

import argparse
import sys
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import pathfollow as pf
from benchmarks.campaign.judge import (
    CYCLES,
    EFFECTS,
    KINDS,
    Verdict,
    judge,
    judge_cycles,
    random_cycles,
    random_models,
)

QUICK = 3.0  # seconds


def summary(verdicts: list[Verdict]) -> str:
    lines = [f"| kind | models | wrong | unfinished | warned | under {QUICK:g} s | median, s | slowest, s |"]
    lines.append("|---" * 8 + "|")
    for kind in [*KINDS, *EFFECTS, *CYCLES, "all"]:
        if some := [each for each in verdicts if kind in (each.kind, "all")]:
            seconds = np.array([each.seconds for each in some])
            counts = np.sum([[bool(v.faults), not v.finished, bool(v.warnings)] for v in some], axis=0)
            cells = [kind, len(some), *counts, f"{100 * np.mean(seconds < QUICK):.1f} %"]
            lines.append(
                f"| {' | '.join(map(str, cells))} | {np.median(seconds):.2f} | {seconds.max():.1f} |"
            )
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description="Trace random models on defaults, and judge each answer.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--models", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=-1)
    parser.add_argument(
        "--effects", action="store_true", help="draw structures with real loads, joints and supports"
    )
    parser.add_argument(
        "--cycles", action="store_true", help="draw forced systems, maps and stiff oscillators"
    )
    parser.add_argument("--only", type=int, metavar="INDEX", help="print this model as TOML, and do no more")
    given = parser.parse_args()
    if given.only is not None:
        drawn = (
            random_cycles(given.seed, given.only)
            if given.cycles
            else random_models(given.seed, given.only, given.effects)
        )
        print(pf.convert(drawn[0]))
        return 0
    verdicts = []
    one = judge_cycles if given.cycles else partial(judge, with_effects=given.effects)
    runs = (delayed(one)(given.seed, index) for index in range(given.models))
    for each in Parallel(given.workers, return_as="generator_unordered", batch_size=1)(runs):
        verdicts.append(each)
        if each.faults or each.warnings or each.seconds > QUICK:
            notes = "; ".join(each.faults[:3] + each.warnings[:3])
            status = "WRONG" if each.faults else "ok" if each.finished else "UNFINISHED"
            print(
                f"{each.index} {status} {each.kind}, {each.built}, {each.seconds:.1f} s: {notes}", flush=True
            )
    print(summary(verdicts))
    return int(any(each.faults or not each.finished for each in verdicts))


if __name__ == "__main__":
    sys.exit(main())
