"""The Maxwell values: where the traced stable state of least energy changes from one branch to another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, islice, pairwise

import numpy as np

from pathfollow.analysis.points.marks import Marked, same_state, state_at
from pathfollow.arrays import Array
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.events.targets import parameter_monitor, passages, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.problems.problem import Problem

MOST = 12
CLEAR = 1e-3  # of an overlap: at its very ends lie critical points
LEVEL = 1e-9  # of the energies' range: a smaller difference is that between mirror images


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A stable part of the diagram, along which the parameter rises. `arcs` has the branch and position of each step."""

    arcs: list[tuple[TracedBranch, int]]
    parameters: Array
    energies: Array

    def rough(self, values: Array) -> Array:
        return np.interp(values, self.parameters, self.energies, np.inf, np.inf)

    def solved(self, value: float) -> Marked:
        branch, position = self.arcs[min(int(self.parameters[1:].searchsorted(value)), len(self.arcs) - 1)]
        places = passages(read_arcs(parameter_monitor, [branch.arcs()[position]])[0, 0], value)
        return state_at(branch, position, places[0] if places else 0.0, parameter_monitor, value)


def level_states(problem: Problem, energies: Mapping[TracedBranch, Array]) -> Iterator[list[Marked]]:
    """Each as its two states. `energies` has those of each branch's samples."""
    stretches: list[_Stretch] = []
    for new in (
        each
        for branch, values in energies.items()
        if not branch.copy_of
        for each in _stretches(branch, values)
    ):
        # The two ways from a start are one stretch.
        start = new.arcs[-1][0].samples[0].point if new.arcs[-1][1] == 0 else None
        if old := next(
            (
                each
                for each in stretches
                if each.arcs[0][1] == 0 and each.arcs[0][0].samples[0].point is start
            ),
            None,
        ):
            stretches.remove(old)
            new = _Stretch(
                new.arcs + old.arcs,
                np.append(new.parameters, old.parameters[1:]),
                np.append(new.energies, old.energies[1:]),
            )
        stretches.append(new)
    if len(stretches) < 2:
        return
    ends = np.unique(np.concatenate([each.parameters for each in stretches]))
    table = np.array([each.rough((ends[:-1] + ends[1:]) / 2) for each in stretches])
    noise = LEVEL * np.ptp(np.concatenate([each.energies for each in stretches]))
    lowest = (table <= table.min(axis=0) + 1e3 * noise).argmax(axis=0)[np.isfinite(table).any(axis=0)]
    pairs = dict.fromkeys(
        tuple(sorted(pair)) for pair in pairwise(index for index, _ in groupby(lowest.tolist()))
    )
    yield from islice(
        filter(None, (_level(problem, stretches[a], stretches[b], noise) for a, b in pairs)), MOST
    )


def _stretches(branch: TracedBranch, energies: Array) -> Iterator[_Stretch]:
    parameters = np.array([sample.parameter for sample in branch.samples])
    critical = {*branch.points, *[0] * bool(branch.origin)}
    for first, last in pairwise(sorted({0, len(parameters) - 1, *critical})):
        if not branch.samples[first + (first in critical)].unstable and parameters[first] != parameters[last]:
            order = 1 if parameters[last] > parameters[first] else -1
            arcs, part = [(branch, position) for position in range(first, last)], slice(first, last + 1)
            yield _Stretch(arcs[::order], parameters[part][::order], energies[part][::order])


def _level(problem: Problem, one: _Stretch, other: _Stretch, noise: float) -> list[Marked] | None:
    low, high = (
        max(one.parameters.min(), other.parameters.min()),
        min(one.parameters.max(), other.parameters.max()),
    )
    grid = low + (high - low) * np.linspace(CLEAR, 1 - CLEAR, 200)
    gaps = one.rough(grid) - other.rough(grid)
    if not (low < high and gaps[0] * gaps[-1] < 0 and min(abs(gaps[0]), abs(gaps[-1])) > noise):
        return None
    visited: dict[float, tuple[float, list[Marked]]] = {}

    def gap(share: float) -> float:
        pair = [each.solved(float(grid[0] + share * (grid[-1] - grid[0]))) for each in (one, other)]
        visited[share] = problem.energy(pair[0].sample.point) - problem.energy(pair[1].sample.point), pair
        return visited[share][0]

    guess = (np.argmax(gaps * gaps[0] < 0) - 0.5) / (len(grid) - 1)
    share = bracketed_root(gap, gaps[0], gaps[-1], 1e-10, float(guess))
    miss, pair = visited.get(share) or (gap(share), visited[share][1])
    apart = not same_state(problem, pair[0].sample, pair[1].sample, 1e-4)
    return pair if apart and abs(miss) < 1e-6 * abs(gaps[0] - gaps[-1]) else None
