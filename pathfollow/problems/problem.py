"""A system whose quantities have names: what the analyses ask of a model, beyond the engine's needs."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.system import System
from pathfollow.continuation.events.targets import Monitor
from pathfollow.continuation.stepping.start import equilibrium_near, first_sample
from pathfollow.results.records.paths import ChangeType
from pathfollow.results.records.sketch import MeshSummary, Sketch

STENCIL = np.arange(-3.0, 4.0)
TAYLOR_WEIGHTS = np.linalg.inv(np.vander(STENCIL, increasing=True))[:4]
"""Turn values at the stencil into the first four Taylor coefficients."""
REACH = 3e-3  # of the natural scales: the stencil's spacing, where round-off and truncation balance
BALANCED = 1e-5  # of the force that the parameter makes
ROUND_OFF = 1e-12  # of the natural scales, in a computed state


class Monitored(System):
    """A system whose quantities can be read by name."""

    parameter: str
    parameter_scale: float

    @abstractmethod
    def monitor(self, names: Sequence[str]) -> Monitor:
        """Reads the named quantities; raises InputError for a name that is unknown."""

    def displaced(self, point: Array, move: Array) -> Array:
        """The point with its unknowns moved, as far as a monitor can tell."""
        return point + np.append(move, np.zeros(len(point) - len(move)))

    def resolution(self, monitor: Monitor, point: Array, share: float = ROUND_OFF) -> Array:
        """How much each of the monitor's quantities changes when the unknowns move by a share of their scales."""
        chirps = np.sin(np.arange(1, len(self.scales) + 1) ** 2 * np.array([[1.4], [1.7]]))
        moves = REACH * chirps * self.lengths
        values = monitor(np.array([point, *(self.displaced(point, move) for move in moves)]))
        return np.nan_to_num(share / REACH * np.fmax(*np.abs(values[1:] - values[0])))


class Problem(Monitored):
    guess: Array
    """A point at or near the first equilibrium."""
    warnings: list[str]
    conservative: bool = True
    load_like: bool = False
    """The energy is linear in the parameter, so a displacement does work with it."""

    @abstractmethod
    def default_watch(self, states: Array, modes: Sequence[tuple[Array, Array]]) -> list[str]:
        """The quantities most worth watching, given rows of points and some (point, mode) pairs."""

    def energy(self, point: Array) -> float:
        raise NotImplementedError("only a conservative problem has an energy")

    @property
    def pushed(self) -> Array:
        """Which unknowns a probing force may act on."""
        return ~self.multipliers

    @property
    def has_energy(self) -> bool:
        return self.conservative and not self.history

    def energies(self, points: Array) -> Array:
        return np.array([self.energy(point) for point in points])

    @abstractmethod
    def unknowns(self) -> list[str]:
        """The names of the entries of a state."""

    def state_of(self, point: Array) -> Array:
        """The unknowns, as users see them."""
        return point[:-1]

    def point_of(self, state: Array, parameter: float) -> Array:
        return np.append(state, parameter)

    @abstractmethod
    def set_second(self, value: float) -> None: ...

    @abstractmethod
    def named(self, mode: Array) -> dict[str, Any]:
        """A mode by the user's names, scaled so that its largest part is 1."""

    def first_equilibrium(self, corrector: Corrector) -> Array:
        return equilibrium_near(corrector, self.guess)

    def vibration(self, point: Array) -> dict[str, Array]:
        """At an equilibrium, whichever of "frequencies", "growth_rates" and "stiffnesses" the model has."""
        return {}

    def starts(self, corrector: Corrector, width: float, directions: Sequence[int]) -> list[list[PathPoint]]:
        """For each direction, the samples that its path begins with."""
        return self.starts_at(corrector, self.first_equilibrium(corrector), width, directions)

    def resumed(self, corrector: Corrector, width: float, directions: Sequence[int]) -> list[list[PathPoint]]:
        """As `starts`, from a state of an earlier trace. That may be a fold, which Newton's method would lose."""
        here, sizes = (
            corrector.linearize(self.guess),
            1 / np.where(self.multipliers, np.inf, self.force_scales),
        )
        force = np.abs(here.parameter_derivative) @ sizes * max(abs(self.guess[-1]), self.parameter_scale)
        point = (
            self.guess
            if np.abs(here.residual) @ sizes <= BALANCED * force
            else equilibrium_near(corrector, self.guess)
        )
        return self.starts_at(corrector, point, width, directions)

    def starts_at(
        self, corrector: Corrector, point: Array, width: float, directions: Sequence[int]
    ) -> list[list[PathPoint]]:
        first = first_sample(corrector, point, width, directions[0])
        return [[first], [first.reversed()]][: len(directions)]

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        """The residual's terms in s² and s³ along point + s first + s² second, for each column.

        This is by differences, for a model that has no formulas.
        """
        sizes = np.append(self.scales, self.parameter_scale)[:, None]
        speeds = np.maximum(np.abs(first / sizes).max(axis=0), np.sqrt(np.abs(second / sizes).max(axis=0)))
        terms = []
        for linear, quadratic, step in zip(first.T, second.T, REACH / speeds, strict=True):
            values = [self.linearize(point + s * linear + s * s * quadratic).residual for s in step * STENCIL]
            terms.append(TAYLOR_WEIGHTS[2:] @ np.array(values) / [[step**2], [step**3]])
        return np.stack(terms, axis=-1)

    def changes(self, before: Array, after: Array) -> list[tuple[str, ChangeType]]:
        """For a system with switches: the name of each that differs between two points, and how."""
        return []

    def lost_on_the_way(self) -> str | None:
        """Where stability was lost while the loads of the start were applied, if it was."""
        return None

    def deformation(self, point: Array) -> tuple[float, float]:
        """The largest displacement against the structure's size, and the largest material strain."""
        return 0.0, 0.0

    def held_totals(self) -> dict[str, float]:
        return {}

    def sketch(self) -> Sketch | None:
        return None

    def shape(self, point: Array) -> Array | None:
        """The displacement of each of the sketch's vertices."""
        return None

    def mode_shape(self, point: Array, mode: Array) -> Array | None:
        return None

    def mesh_summary(self) -> MeshSummary | None:
        return None
