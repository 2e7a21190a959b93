"""A structure in motion, M a + c M v + F(u, λ) = 0, by Simo and Tarnow's energy-conserving rule.

Over a step the internal force is the mean of B at its two ends, times the mean of the stresses. Its work is then the
change of strain energy, however stiff the members are. The mass is that of the first state.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.errors import InputError
from pathfollow.linalg.eigen import chirps
from pathfollow.linalg.factorization import Symmetric
from pathfollow.linalg.general import General
from pathfollow.problems.trajectory import Halted
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.system import StructureLinearization
from pathfollow.structure.equilibrium.vibration import mass_matrix, squared_frequencies

TURN = 0.02  # radians in a step, of a vibration as large as the whole motion
IN_A_PERIOD, MOST_IN_A_PERIOD = 20, 1500  # steps, in that of the lowest mode
CONVERGED = 1e-8  # of the motion's size
MAX_ITERATIONS = 12
FIRST_STEP, SHORTEST = 1e-5, 1e-12  # of the lowest mode's period
RUNAWAY = 1e3  # times the structure's size


class Instant(NamedTuple):
    """`energy` is the kinetic energy and the total potential together."""

    time: float
    point: Array
    energy: float


def lowest_frequencies(problem: StructureProblem, point: Array) -> Array:
    """Circular ones, about a state. A mode that is unstable gives its rate of growth."""
    if (squares := squared_frequencies(problem, point) if problem.mesh.layout.has_mass else None) is None:
        raise InputError(
            "simulate: the structure has no mass where it can move. Add density to its sections, or [[masses]]. "
            "A slow test needs none: use --quasi-static."
        )
    return np.sqrt(np.abs(squares))


class Dynamics:
    """It starts at rest at `start`. `damping` is the lowest mode's share of the critical, in proportion to mass.

    A stray force, of the share `disturbance` of the load `largest`, makes a perfect structure buckle.
    """

    def __init__(
        self,
        problem: StructureProblem,
        start: Array,
        frequency: float,
        damping: float,
        largest: float,
        disturbance: float,
    ) -> None:
        mass = mass_matrix(problem, start)
        assert mass
        self.problem, self.start, self.mass = problem, start, mass
        self.unresolved = 0
        """The steps that were too long for the fastest large vibration, as they may be for a slender member's axial one."""
        self.period, self.drag = 2 * np.pi / frequency, 2 * damping * frequency
        here = problem.linearize(start)
        solve = self._matrix(here, (0.1 * frequency) ** 2).factorize().solve
        self.size = self._norm(solve(largest * here.parameter_derivative))
        push = mass.apply(problem.lengths * chirps(len(problem.scales), 1)[:, 0])
        load = (
            np.abs(largest * here.parameter_derivative) @ problem.lengths / (np.abs(push) @ problem.lengths)
        )
        # A support that moves has no load to measure it by, so there it is measured by the movement that it makes.
        self.stray = (
            disturbance
            * push
            * (self.size / self._norm(solve(push)) if problem.driven_scale < np.inf else load)
        )

    def _norm(self, move: Array) -> float:
        return float(np.sqrt(abs(move @ self.mass.apply(move))))

    def _matrix(self, at: StructureLinearization, factor: float) -> Any:
        if isinstance(at.matrix, Symmetric):
            return Symmetric(at.matrix.pattern, at.matrix.values + factor * self.mass.values)
        return General(
            at.matrix.whole + factor * (self.mass.to_dense() if at.matrix.dense else self.mass.to_sparse())
        )

    def instants(
        self, load: Callable[[float], float], stops: list[float], longest: float
    ) -> Iterator[Instant]:
        """After each step. A step ends at each of the `stops`, where the load's course has a corner."""
        problem, time, step = self.problem, 0.0, FIRST_STEP * self.period
        here, velocity = problem.linearize(self.start), np.zeros(len(problem.scales))
        mean, change, moved, last = 0 * velocity, 0 * velocity, 0 * velocity, 0.0
        shortest = min(self.period, stops[-1]) / MOST_IN_A_PERIOD
        for stop in stops:
            while time < stop:
                step = min(step, longest, self.period / IN_A_PERIOD)
                step = stop - time if stop - time < 1.01 * step else min(step, (stop - time) / 2)
                # The first step is implicit, so that what has no mass takes up a sudden load.
                there = self._step(
                    here,
                    velocity,
                    step * (mean + change * (step + last) / 2),
                    step,
                    load(time + step),
                    not time,
                )
                if there is not None:
                    move = problem.difference(there.point, here.point)[:-1]
                    acceleration = 2 * (move / step - velocity) / step
                    self.size = max(self.size, self._norm(moved + move)) if time else self.size
                    bend = step * np.sqrt(self._norm(acceleration) / (self.size or 1)) / TURN
                if there is None or (bend > 2 and step > 2 * shortest and time):
                    if (step := step / 3) < SHORTEST * self.period:
                        raise Halted("no step could be taken, however short.")
                    continue
                change, mean = (
                    (2 * (move / step - mean) / (step + last), move / step) if time else (change, mean)
                )
                velocity, moved, last = (velocity + step * acceleration) * bool(time), moved + move, step
                time, here = stop if step == stop - time else time + step, self._accepted(here, there)
                if np.abs(moved / problem.scales).max() > RUNAWAY:
                    raise Halted("it flies off, as nothing holds it.")
                forces = problem.load_state(here.point[-1]).forces
                potential = (
                    here.state.energy()
                    - forces @ problem.freedoms(here.point)
                    - problem.rest_energy
                    - self.stray @ moved
                )
                yield Instant(time, here.point, float(potential + self._norm(velocity) ** 2 / 2))
                self.unresolved += bend > 15
                step = min(2 * step, max(step / (bend or 0.5), shortest))

    def _step(
        self,
        here: StructureLinearization,
        velocity: Array,
        guess: Array,
        step: float,
        load: float,
        implicit: bool,
    ) -> StructureLinearization | None:
        problem, constraints = self.problem, np.count_nonzero(self.problem.multipliers)
        point, factorization, last = here.advance(np.append(guess, load - here.point[-1])), None, np.inf
        forces = (problem.load_state(here.point[-1]).forces + problem.load_state(load).forces)[
            : len(velocity)
        ] / 2
        inertia = 2 / step**2 + self.drag / step
        for iteration in range(MAX_ITERATIONS):
            try:
                there = problem.linearize(point)
                internal = there.residual if implicit else self._mean_force(here, there) - forces
                move = problem.difference(point, here.point)[:-1]
                residual = internal - self.stray + self.mass.apply(inertia * move - 2 / step * velocity)
                if factorization is None or iteration > 1:
                    factorization = self._matrix(there, inertia * (1 if implicit else 2)).factorize()
            except (OutsideDomain, np.linalg.LinAlgError):
                return None
            correction = -(1 if implicit else 2) * factorization.solve(residual)
            error = float(np.abs(correction / problem.scales).max())
            extent = float(np.abs(problem.difference(point, self.start)[:-1] / problem.scales).max())
            if factorization.negative > constraints - there.idle_constraints or not (
                error < last or iteration < 3
            ):
                return None
            # Multipliers and carried strains are right only after an update.
            if error <= CONVERGED * extent + 1e-15 and iteration:
                if not (problem.switches and (wrong := problem.violated(point)).any()):
                    return there
                point, factorization, last = problem.switches.changed(point, wrong), None, np.inf
                continue
            point, last = there.advance(np.append(correction, 0)), error
        return None

    def _mean_force(self, here: StructureLinearization, there: StructureLinearization) -> Array:
        """The carried stress equals the true one in the end. Where it stands in for it, Newton's method is the steadier."""
        forces = [
            (
                (before["stresses"] + after["stresses"])[:, None] @ after.B / 2
                + (before["stresses"] + after["carried"])[:, None] @ (before.B - after.B) / 4
            )[:, 0]
            for before, after in zip(here.state.block_states, there.state.block_states, strict=True)
        ]
        return self.problem.assembly.vector(forces)[: len(self.problem.scales)]

    def _accepted(
        self, here: StructureLinearization, there: StructureLinearization
    ) -> StructureLinearization:
        """Only a constraint's mean force over a step counts, so its force at the end is set to that, or it would ring."""
        problem, point = self.problem, there.point
        if problem.multipliers.any():
            point = there.advance(
                np.append(-problem.difference(point, here.point)[:-1] * problem.multipliers / 2, 0)
            )
        if problem.history:
            point = problem.history.commit(point, np.zeros(len(problem.scales) + 1)).point
        return there if point is there.point else problem.linearize(point)
