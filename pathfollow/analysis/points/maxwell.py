"""The Maxwell values: where the traced stable state of least energy changes from one branch to another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, islice, pairwise

import numpy as np

from pathfollow.analysis.points.marks import Marked, same_state
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Converged
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.events.targets import parameter_monitor, passages, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.continuation.stepping.start import hold_parameter
from pathfollow.problems.problem import Problem

MOST, MOST_ITERATIONS = 12, 8
NUDGE = 1e-5  # of the parameter's scale
CLOSE = 3e-5  # of an overlap: from so near, one linear correction leaves an error of its square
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

    def near(
        self, problem: Problem, value: float, solved: "dict[_Stretch, Converged] | None"
    ) -> tuple[Marked, float, float]:
        """The state at a value, with its energy and that energy's slope.

        They come from the step's cubic; or, given each stretch's last solution in `solved`, from Newton's method.
        """
        index = min(int(self.parameters[1:].searchsorted(value)), len(self.arcs) - 1)
        branch, position = self.arcs[index]
        arc = branch.arcs()[position]
        t = next(iter(passages(read_arcs(parameter_monitor, [arc])[0, 0], value)), 0.0)
        point = np.append(arc.point(t)[:-1], value)
        if solved is not None:
            since = None if problem.switches else solved.get(self)
            found = branch.corrector.converge(
                point, hold_parameter(problem), arc.metric, arc.length, False, since
            )
            solved[self] = found
            tangent = found.bordered.homogeneous()[:, 0]
            sample = replace(
                arc.left,
                spectrum=replace(arc.left.spectrum, unstable=0),
                point=found.point,
                tangent=tangent,
                rate=found.linearization.rate(tangent),
            )
            return Marked(branch, position, sample), problem.energy(found.point), _slope(problem, sample)
        ends = [problem.energy(each.point) for each in (arc.left, arc.right)]
        first, last = (_slope(problem, each) for each in (arc.left, arc.right))
        slopes = first * arc.speeds[0] * arc.left.tangent[-1], last * arc.speeds[1] * arc.right.tangent[-1]
        rise = ends[1] - ends[0]
        energy = ends[0] + t * rise + t * (1 - t) * ((1 - t) * (slopes[0] - rise) - t * (slopes[1] - rise))
        return Marked(branch, position, replace(arc.left, point=point)), energy, (1 - t) * first + t * last


def _slope(problem: Problem, sample: PathPoint) -> float:
    """The energy is stationary in the unknowns, so along a path it changes only by the parameter."""
    step = np.zeros(len(sample.point))
    step[-1] = NUDGE * sample.metric.parameter_scale
    return (problem.energy(sample.point + step) - problem.energy(sample.point - step)) / (2 * step[-1])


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
    value, exact = float(grid[np.argmax(gaps * gaps[0] < 0)]), False
    solved: dict[_Stretch, Converged] = {}
    for attempt in range(MOST_ITERATIONS):
        (first, energy, slope), (second, other_energy, other_slope) = (
            each.near(problem, value, solved if exact else None) for each in (one, other)
        )
        shift = (other_energy - energy) / (slope - other_slope or np.inf)
        if exact and abs(shift) < CLOSE * (high - low):
            pair = [
                replace(each, sample=replace(each.sample, point=each.sample.point + shift * each.sample.rate))
                for each in (first, second)
            ]
            return (
                None
                if same_state(problem, pair[0].sample, pair[1].sample, 1e-4) or slope == other_slope
                else pair
            )
        value, exact = (
            float(np.clip(value + shift, grid[0], grid[-1])),
            attempt > 0 or abs(shift) < 100 * CLOSE * (high - low),
        )
    return None
