"""What a slow test does: it keeps to stable states, and where they end it falls to the next."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pathfollow.analysis.points.jumps import FARTHEST_FALL, PUSH, onward
from pathfollow.analysis.points.koiter import Reduction
from pathfollow.analysis.points.marks import state_at
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.events.targets import parameter_monitor
from pathfollow.continuation.stepping.branch import STEPS_ACROSS, Limits, TracedBranch, record
from pathfollow.continuation.stepping.descent import descend
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.continuation.stepping.start import first_sample
from pathfollow.errors import InputError, SolveError
from pathfollow.problems.problem import Problem
from pathfollow.problems.variables import leading
from pathfollow.results.records.ends import END_MEANINGS, End
from pathfollow.structure.equilibrium.collapse import has_collapsed

BEYOND = 1e-3  # of the parameter's scale: how far past a gentle bifurcation the next state is sought
MOST_JUMPS = 2000
LEAST_SNAP = 1e-3  # of the parameter's scale: a smaller dip in a yielding path is one fibre's
FAR, FAR_IF_COLLAPSED = 2.5, 0.75  # displacements, against the structure's size


class Stopped(Exception):
    """The test cannot go on. The message says why."""


@dataclass(frozen=True)
class Leap:
    """From the state at `position` to the next."""

    position: int
    energy_released: float


@dataclass
class SlowTest:
    """`points` are the stable states so far, and `legs` says in which leg of the ramp each lies."""

    problem: Problem
    counters: WorkCounters
    least_steps: int = STEPS_ACROSS
    points: list[Array] = field(default_factory=list)
    legs: list[int] = field(default_factory=list)
    leaps: list[Leap] = field(default_factory=list)
    trouble: str = ""

    def __post_init__(self) -> None:
        self._corrector = Corrector(self.problem, self.counters)

    def run(self, levels: list[float]) -> "SlowTest":
        """Take the parameter through these values. The problem starts at the first."""
        problem, self._width = self.problem, float(np.ptp(levels)) or 1.0
        if not problem.conservative:
            raise InputError(
                "this model has no energy, which a slow test needs. Leave --quasi-static out, and give a long --time."
            )
        way = next((np.sign(b - a) for a, b in pairwise(levels) if a != b), 1)
        start = problem.starts(self._corrector, self._width, [int(way)])[0]
        if lost := problem.lost_on_the_way():
            raise SolveError(f"it loses stability before the start, at {lost}. Lower them.")
        if start[-1].unstable:
            raise SolveError(
                "it has no stable state at the start: the equilibrium there is unstable. Give other starting values."
            )
        self._leg, self._sample = 0, start[-1]
        self._keep([each.point for each in start])
        try:
            for self._leg, target in enumerate(levels[1:]):
                while abs(target - self.points[-1][-1]) > 1e-9 * self._width:
                    (self._yield_towards if problem.history else self._towards)(target)
        except Stopped as stop:
            self.trouble = str(stop)
        except (Rejected, SolveError):
            self.trouble = "the path could not be continued from there."
        except KeyboardInterrupt:
            self.trouble = "it was interrupted."
        return self

    def _keep(self, points: list[Array]) -> None:
        self.points += points
        self.legs += [self._leg] * len(points)

    def _follow(self, target: float) -> TracedBranch:
        point, history = self.points[-1], self.problem.history
        sense, first = (1 if target > point[-1] else -1), self._sample
        if first.point is not point or first.tangent[-1] * sense < 0:
            point = history.commit(point, np.zeros(len(self.problem.scales) + 1)).point if history else point
            first = first_sample(self._corrector, point, self._width, sense)
        branch, span = (
            TracedBranch(self._corrector, [first]),
            (-np.inf, target) if sense > 0 else (target, np.inf),
        )
        limits = _SlowLimits(span, stop_after=None if history else 1, problem=self.problem)
        record(
            branch,
            continue_path(self._corrector, first, max_parameter_step=self._width / self.least_steps),
            limits,
        )
        return branch

    def _stop_at(self, branch: TracedBranch) -> None:
        if branch.end == "interrupted":
            raise KeyboardInterrupt
        if branch.end in ("collapse", "far", "unbounded"):
            raise Stopped("it collapses, and no stable state carries that load.")
        if branch.end != "range":
            raise Stopped(f"its path {END_MEANINGS[branch.end]}.")

    def _towards(self, target: float) -> None:
        branch = self._follow(target)
        self._keep([sample.point for sample in branch.samples[1 : branch.first_critical + 1]])
        if not branch.points:
            return self._stop_at(branch)
        critical = branch.points[branch.first_critical]
        if abs(target - critical.sample.parameter) <= 1e-9 * self._width:
            return None
        if len(self.leaps) >= MOST_JUMPS:
            raise Stopped(f"it has jumped {MOST_JUMPS:,} times.")
        if not self._fall(critical):
            self._pass(critical, target)
        return None

    def _descend(self, critical: Critical, push: Array, beyond: float) -> Array | None:
        sample, move = critical.sample, np.append(push, 0)
        move *= (
            PUSH / critical.multiplicity**2 / sample.metric.norm(move)
        )  # with many modes, the fall itself must choose
        move[-1] = beyond
        pushed = self._corrector.linearize(sample.point).advance(move)
        return descend(self._corrector, pushed, sample.metric, 0.1 * critical.stiffness, FARTHEST_FALL)

    def _fall(self, critical: Critical) -> bool:
        """With the parameter held. Where a buckle may go to either side, it goes to the one that falls."""
        downhill = onward(critical) if critical.folds else None
        if critical.kind == "bifurcation" and critical.after and not critical.kink:
            with suppress(Rejected, np.linalg.LinAlgError):
                downhill = _generic(
                    critical, Reduction(self.problem, self._corrector, critical).nature().downhill, downhill
                )
        if downhill is None:
            return False
        if (end := self._descend(critical, downhill, 0.0)) is None:
            raise Stopped("it falls, and no stable state stops it.")
        return self._land(critical.sample.point, end)

    def _land(self, start: Array, end: Array) -> bool:
        released = self.problem.energy(np.append(start[:-1], end[-1])) - self.problem.energy(end)
        if released > 0:
            self.leaps.append(Leap(len(self.points) - 1, released))
            self._keep([end])
        return released > 0

    def _pass(self, critical: Critical, target: float) -> None:
        """On to the stable branch that leaves a gentle bifurcation."""
        sample = critical.sample
        gap = target - sample.parameter
        beyond = float(np.copysign(min(BEYOND * sample.metric.parameter_scale, abs(gap)), gap))
        mode = critical.modes @ np.cos(np.arange(critical.modes.shape[1]))
        if (
            end := self._descend(critical, mode * np.sign(leading(mode / self.problem.scales)), beyond)
        ) is None:
            raise Stopped("it loses stability, and no stable state was found beyond.")
        self._keep([end])

    def _yield_towards(self, target: float) -> None:
        """A yielding structure that snaps passes through the states of its path, so that path gives its history."""
        branch = self._follow(target)
        samples, sense = branch.samples, np.sign(target - self.points[-1][-1])
        heights, peak = sense * np.array([sample.parameter for sample in samples]), 0
        for position in range(1, len(samples)):
            if heights[position] < heights[peak]:
                continue
            if heights[peak] - heights[peak:position].min() > LEAST_SNAP * self._width:
                t = (heights[peak] - heights[position - 1]) / (heights[position] - heights[position - 1])
                landing = samples[position]
                with suppress(Rejected):
                    landing = state_at(
                        branch, position - 1, float(t), parameter_monitor, samples[peak].parameter
                    ).sample
                self.leaps.append(Leap(len(self.points) - 1, self._work([*samples[peak:position], landing])))
                self._keep([landing.point])
            self._keep([samples[position].point])
            peak = position
        self._stop_at(branch)

    def _work(self, samples: list[PathPoint]) -> float:
        """That of the force which is left over along a fall, while the parameter is held at its first value."""
        work, held = 0.0, samples[0].parameter
        for left, right in pairwise(samples):
            forces = [
                (each.parameter - held) * self._corrector.linearize(each.point).parameter_derivative
                for each in (left, right)
            ]
            work += float(np.add(*forces) @ self.problem.difference(right.point, left.point)[:-1]) / 2
        return work


def _generic(critical: Critical, downhill: Array | None, otherwise: Array | None) -> Array | None:
    """No real test is so even that two units go at the very same moment."""
    if downhill is None or critical.multiplicity == 1:
        return otherwise if downhill is None else downhill
    mix = critical.modes @ np.cos(np.arange(critical.multiplicity))
    norm = critical.sample.metric.norm
    return downhill + 0.02 * mix * norm(np.append(downhill, 0)) / norm(np.append(mix, 0))


@dataclass(kw_only=True)
class _SlowLimits(Limits):
    problem: Problem

    def reached(self, branch: TracedBranch) -> End | None:
        move = self.problem.deformation(branch.samples[-1].point)[0]
        if self.problem.history and move > FAR_IF_COLLAPSED and has_collapsed(branch):
            return "collapse"
        return "far" if move > FAR else super().reached(branch)
