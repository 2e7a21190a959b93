"""Integration in time, with no pulse stepped over and with events that reset the state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.linearization import OutsideDomain

OVERRATED = 100  # the absolute tolerance allows for a size that was guessed this many times too large
RUNAWAY = 1e12
MAX_STEPS = 300_000
LOOKS = np.linspace(0, 1, 5)[1:]  # the places in a step at which events are sought
CROWDED, MOST_CROWDED = 1e-6, 10  # events this close, against the run's length, and so many in a row
STEPS_JUDGED, CRAWL, MOST_CRAWLS = 200, 1e-7, 30  # so many steps that cover this share of the run are a crawl
APART = 1e-9  # of the run's length: two switches that are closer are one
RUNS_OFF = "the solution runs off to infinity, or leaves the region where the model is defined."

Timed = Callable[[Array, Any], Array]
"""A function of points and their times."""


class Event(NamedTuple):
    """`values` gives the new values of the variables `targets`, and then whether the run is to stop."""

    direction: str
    targets: list[int]
    values: Timed


@dataclass(frozen=True)
class Motion:
    """How a point moves.

    Parameters
    ----------
    rates, jacobian : callable
        For a `discrete` system, the rates are the changes in one iteration.
    moments : callable, optional
        From two times and the parameter's history, the moments between them that must not be stepped over.
    switches, conditions : callable, optional
        The quantities at whose zeros the rates change over, and those at whose zeros the `events` happen.
    consistent : callable, optional
        Solves the algebraic equations.
    """

    rates: Timed
    jacobian: Callable[[Array, float], Any]
    discrete: bool = False
    moments: Callable[[float, float, Callable[[Array], Array]], Array] | None = None
    switches: Timed | None = None
    conditions: Timed | None = None
    events: Sequence[Event] = ()
    consistent: Callable[[Array, float], Array] | None = None


class Stride(NamedTuple):
    """One step, as far as the time `end`. `within` gives the states in it as columns, until the next is taken.

    It is `sharp` where the motion may not be smooth. An event is a stride of no length.
    """

    end: float
    state: Array
    within: Callable[[Array], Array] | None = None
    sharp: bool = False


class Halted(Exception):
    """The motion cannot be followed any farther. The message says why."""


@dataclass
class Trajectory:
    """The motion under a parameter's history. `sizes` are those of the variables, and `fired` lists the events' times."""

    motion: Motion
    parameter: Callable[[Any], Any]
    sizes: Array
    tolerance: float
    fired: list[tuple[float, int]] = field(default_factory=list)
    stopped: bool = False
    _crawls: int = 0

    def at(self, time: Any, state: Array) -> Array:
        """The point, or from columns of states the rows of points."""
        points = np.empty((*np.shape(time), len(state) + 1))
        points[..., :-1], points[..., -1] = state.T, self.parameter(time)
        return points

    def started(self, time: float, state: Array) -> Array:
        """The state with its algebraic unknowns solved for, and the events of the start applied."""
        if self.motion.conditions:
            values = self.motion.conditions(self.at(time, state), time)
            for index, event in enumerate(self.motion.events):
                if event.direction == "start" and values[index] == 0:
                    state = self._reset(index, time, state)
        return self.motion.consistent(self.at(time, state), time)[:-1] if self.motion.consistent else state

    def strides(self, begin: float, end: float, state: Array) -> Iterator[Stride]:
        if self.motion.discrete:
            for count in range(round(end - begin)):
                state = state + self._rates(begin + count, state)
                if not np.abs(state).max() < RUNAWAY * self.sizes.max():
                    raise Halted(RUNS_OFF)
                yield Stride(begin + count + 1, state)
            return
        moments = self.motion.moments(begin, end, self.parameter).tolist() if self.motion.moments else []
        time, stops, length = begin, [end, *reversed(moments)], end - begin
        while stops and not self.stopped:
            try:
                for stride in self._towards(stops, time, state, length):
                    time, state = stride.end, stride.state
                    yield stride
            except OutsideDomain:
                raise Halted("the solution leaves the region where the model is defined.") from None
            while stops and stops[-1] - time <= 4 * np.spacing(abs(time)):
                stops.pop()

    def _rates(self, time: float, state: Array) -> Array:
        try:
            return self.motion.rates(self.at(time, state), time)
        except OutsideDomain:
            return np.full(len(state), np.nan)

    def _towards(self, stops: list[float], begin: float, state: Array, length: float) -> Iterator[Stride]:
        """Up to the next stop, or to an event. It adds a stop if a step has passed over a pulse."""
        from scipy.integrate import BDF, LSODA

        motion, end, large = self.motion, stops[-1], len(state) > WHOLE_SIZE
        # At a jump of the forcing, each stretch keeps to its own side.
        gap = min(1e-13 * max(abs(begin), abs(end)), (end - begin) / 4) if motion.moments else 0.0

        def rates(time: float, state: Array) -> Array:
            return self._rates(min(max(time, begin + gap), end - gap), state)

        def jacobian(time: float, state: Array) -> Any:
            matrix = motion.jacobian(self.at(time, state), time)
            return matrix.toarray() if sparse.issparse(matrix) and not large else matrix

        tolerances = {"rtol": self.tolerance, "atol": self.tolerance / OVERRATED * self.sizes}
        solver = (BDF if large else LSODA)(rates, begin, state, end, jac=jacobian, **tolerances)

        def within(times: Array) -> Array:
            return solver.dense_output()(times)

        sides, signs = (
            read(self.at(begin, state), begin) if read else None
            for read in (motion.switches, motion.conditions)
        )
        steps, mark = 0, begin
        while solver.status == "running":
            if (steps := steps + 1) % STEPS_JUDGED == 0:
                self._crawls = (self._crawls + 1) * (solver.t - mark < CRAWL * length)
                if self._crawls > MOST_CRAWLS:
                    raise Halted(
                        "its steps shrink to nothing, as where it slides along a jump in its rates. Smooth that with tanh."
                    )
                if self._crawls:  # past a jump, LSODA may keep a tiny step for ever
                    return
                mark = solver.t
            if solver.step() or not np.abs(solver.y).max() < RUNAWAY * self.sizes.max():
                raise Halted(RUNS_OFF)
            first, last = solver.t_old, solver.t
            if motion.switches and sides is not None:
                before, sides = sides, motion.switches(self.at(last, solver.y), last)
                if np.count_nonzero(changed := (before > 0) != (sides > 0)) > 1:
                    times = np.sort(first + (last - first) * before[changed] / (before - sides)[changed])
                    if len(apart := np.flatnonzero(np.diff(times) > APART * length)):
                        stops.append(float(times[apart[0] : apart[0] + 2].mean()))
                        return
            if motion.conditions and signs is not None:
                times = first + (last - first) * LOOKS
                values = np.vstack([signs, motion.conditions(self.at(times, within(times)), times)])
                if (crossed := self._crossed(values[:-1], values[1:])).any():
                    look = int(crossed.any(axis=1).argmax())
                    yield from self._fire(
                        within, times[look - 1] if look else first, times[look], values[look], length
                    )
                    return
                signs = values[-1]
            yield Stride(last, solver.y.copy(), within, solver.status != "running")

    def _crossed(self, before: Array, after: Array) -> Array:
        rises, falls = (
            np.array([event.direction in (word, "both") for event in self.motion.events])
            for word in ("up", "down")
        )
        return (rises & (before < 0) & (after >= 0)) | (falls & (before > 0) & (after <= 0))

    def _fire(
        self, within: Callable[[Array], Array], low: float, high: float, before: Array, length: float
    ) -> Iterator[Stride]:
        """Close in on the first crossing, to end just beyond it. One reset may set off others."""
        conditions = self.motion.conditions
        assert conditions
        for _ in range(10):
            times = np.linspace(low, high, 33)[1:]
            crossed = self._crossed(before, conditions(self.at(times, within(times)), times)).any(axis=1)
            first = int(crossed.argmax()) if crossed.any() else len(times) - 1
            low, high = times[first - 1] if first else low, float(times[first])
        state, done = within(np.array([high]))[:, 0], np.zeros(len(before), dtype=bool)
        yield Stride(high, state, within, True)
        while (due := self._crossed(before, after := conditions(self.at(high, state), high)) & ~done).any():
            before, done = after, done | due
            for index in np.flatnonzero(due).tolist():
                state = self._reset(index, high, state)
                self.fired.append((high, index))
        yield Stride(
            high,
            self.motion.consistent(self.at(high, state), high)[:-1] if self.motion.consistent else state,
            sharp=True,
        )
        recent = sorted({time for time, _ in self.fired[-MOST_CROWDED * len(before) :]})[-MOST_CROWDED:]
        if len(recent) == MOST_CROWDED and recent[-1] - recent[0] < MOST_CROWDED * CROWDED * length:
            raise Halted(
                "its events come ever faster, as when a bouncing ball comes to rest. Add an event that stops it."
            )

    def _reset(self, index: int, time: float, state: Array) -> Array:
        event, state = self.motion.events[index], state.copy()
        *state[event.targets], stop = event.values(self.at(time, state), time)
        self.stopped |= bool(stop)
        return state
