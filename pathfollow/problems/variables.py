"""Problems whose unknowns are plain named variables, and how their natural scales are found."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.linearization import Linearization, OutsideDomain
from pathfollow.continuation.stepping.start import equilibrium_near
from pathfollow.errors import SolveError
from pathfollow.linalg.factorization import Symmetric
from pathfollow.linalg.general import General
from pathfollow.problems.problem import Problem
from pathfollow.problems.search import MOST_VARIABLES, RootSearch
from pathfollow.problems.trajectory import Motion

ONE_BY_ONE = 40  # more variables than this are taken for a field, and share one scale
MOST_WATCHED = 12
FEW_WATCHED = 4
OCTAVES = 60  # scales between 2⁻⁶⁰ and 2⁶⁰ are found
SEARCHED = 20  # natural scales on either side of a guess that leads nowhere
FAINT = 1e3  # times as far as a variable is ever driven
APPRECIABLE = 0.5  # a relative change in stiffness


class Assembled(Linearization):
    matrix: Symmetric | General

    def __init__(self, point: Array, residual: Array, slope: Array, matrix: Symmetric | General) -> None:
        self.point, self.residual, self.parameter_derivative, self.matrix = point, residual, slope, matrix

    def apply(self, vectors: Array) -> Array:
        return self.matrix.apply(vectors)


class VariablesProblem(Problem):
    def __init__(self, names: list[str], parameter: str, guess: Array, span: tuple[float, float]) -> None:
        self.names, self.parameter, self.guess, self.warnings = names, parameter, guess, []
        width = span[1] - span[0]
        self.parameter_scale = width if 0 < width < np.inf else abs(guess[-1]) or 1.0
        self.scales = np.where(guess[:-1] != 0, np.abs(guess[:-1]), 1.0)
        self.scales = self._natural_scales(list(dict.fromkeys([guess[-1], *filter(np.isfinite, span)])))

    @abstractmethod
    def linearize(self, point: Array) -> Assembled: ...

    def derivatives(self, points: Array) -> tuple[Array, Array]:
        """For each row, the residual, and its derivatives by the variables and then the parameter."""
        size = len(self.names)
        residuals = np.full((len(points), size), np.nan)
        jacobians = np.full((len(points), size, size + 1), np.nan)
        for row, point in enumerate(points):
            with suppress(OutsideDomain):
                here = self.linearize(point)
                residuals[row] = here.residual
                jacobians[row] = np.column_stack([here.matrix.to_dense(), here.parameter_derivative])
        return residuals, jacobians

    def residual(self, point: Array) -> Array:
        return self.linearize(point).residual

    def in_time(self) -> Motion:
        """Each variable moves at the rate of its unbalanced force."""

        def jacobian(point: Array, time: float) -> Any:
            matrix = self.linearize(point).matrix
            return -(matrix.to_sparse() if len(point) > WHOLE_SIZE else matrix.to_dense())

        return Motion(lambda point, time: -self.residual(point), jacobian)

    def timed_monitor(self, names: Sequence[str]) -> Callable[[Array, Array], Array]:
        """As `monitor`, with a time for each point."""
        monitor = self.monitor(names)
        return lambda points, times: monitor(points)

    def first_equilibrium(self, corrector: Corrector) -> Array:
        try:
            return equilibrium_near(corrector, self.guess)
        except SolveError as error:
            if len(self.names) > MOST_VARIABLES:
                raise
            reach = np.append(SEARCHED * np.maximum(self.scales, np.abs(self.guess[:-1])), 0)
            roots = RootSearch(self.derivatives, self.guess - reach, self.guess + reach).roots()
            if not roots:
                raise SolveError(
                    f"{error} A search from many starts around them found none either."
                ) from None
        nearest = min(
            (root.point for root in roots),
            key=lambda point: np.abs((point - self.guess)[:-1] / self.scales).sum(),
        )
        self.warnings.append(
            "the starting values lead to no equilibrium, so the nearest that a search found is used."
        )
        return equilibrium_near(corrector, nearest)

    def unknowns(self) -> list[str]:
        return self.names

    def default_watch(self, states: Array, modes: Sequence[tuple[Array, Array]]) -> list[str]:
        if len(self.names) <= MOST_WATCHED:
            return self.names
        moved = np.ptp(states[:, :-1], axis=0) / self.scales
        chosen = [moved.argmax(), *(np.abs(mode / self.scales).argmax() for _, mode in modes)]
        return [self.names[index] for index in dict.fromkeys(chosen)][:FEW_WATCHED]

    def named(self, mode: Array) -> dict[str, Any]:
        return dict(zip(self.names, (mode / leading(mode) + 0.0).tolist(), strict=True))

    def _natural_scales(self, parameters: list[float]) -> Array:
        """For each variable, the change that alters some stiffness appreciably.

        That does not depend on the units or on the origin. Where no change does, it is the one
        that balances the forces which the range of the parameter brings.
        """
        here = self._stiffness_and_force(self.guess)
        across = np.array([self._stiffness_and_force(np.append(self.guess[:-1], end)) for end in parameters])
        stiffness = np.fmax.reduce(np.abs(across[:, 0]))
        force = np.fmax.reduce(np.abs(across[:, 1] - here[1]))
        if not np.isfinite(here).all():
            return self.scales

        def alters(row: int, size: Array, direction: Array, level: int, distance: float) -> float:
            centre = np.append(self.guess[:-1], parameters[level])
            ends = [self._stiffness_and_force(centre + sign * distance * direction) for sign in (1, -1)]
            changes = [np.abs(end[row] - across[level, row])[size > 0] / size[size > 0] for end in ends]
            # Beyond the edge of the domain on one side only, the other side decides.
            return float(np.fmax(*changes).max(initial=0))

        def scale(direction: Array, fallback: float) -> float:
            levels = np.flatnonzero(np.isfinite(across).all(axis=(1, 2))).tolist()
            bends = (
                _threshold(partial(alters, 0, stiffness, direction, level), fallback) for level in levels
            )
            bending = next(filter(None, bends), 0.0)
            balancing = _threshold(partial(alters, 1, force, direction, 0), fallback)
            # Where terms cancel, round-off alters the stiffness at last.
            real = 0 < bending < 1e13 * max(balancing, fallback)
            return max(bending, 1e-3 * balancing) if real else balancing or fallback

        size = len(self.names)
        if size > ONE_BY_ONE:
            arch = np.append(np.sin(np.pi * (np.arange(size) + 0.5) / size), 0)
            return np.full(size, scale(arch, np.abs(self.guess[:-1]).max() or 1.0))
        return np.array(
            [scale(axis, old) for axis, old in zip(np.eye(size, size + 1), self.scales, strict=True)]
        )

    def sizes_in_motion(self) -> Array:
        """The scales, but for a variable that feeds back only faintly, such as a closed gate.

        That one would need a huge change to alter any stiffness, so its size is how far the others drive it.
        """
        sizes, here = self.scales.copy(), self._stiffness_and_force(self.guess)
        if len(sizes) > ONE_BY_ONE:
            return sizes
        for index, own in enumerate(np.eye(len(sizes), len(sizes) + 1) * sizes[:, None]):
            others = np.append(self.scales, 0) - own
            pushes = [self._stiffness_and_force(self.guess + sign * others)[1, index] for sign in (1, -1)]
            response = np.fmax.reduce(np.abs(pushes)) / (abs(here[0, index]) or np.nan)
            size = max(response, abs(self.guess[index]))
            linear = np.isclose(self._stiffness_and_force(self.guess + own)[0, index], here[0, index], atol=0)
            if linear and response > 0 and FAINT * size < sizes[index]:
                sizes[index] = size
        return sizes

    def _stiffness_and_force(self, point: Array) -> Array:
        try:
            linearization = self.linearize(point)
        except OutsideDomain:
            return np.full((2, len(self.names)), np.nan)
        return np.array([linearization.matrix.diagonal(), linearization.residual])


def leading(vector: Array) -> float:
    """The entry of largest size; of several that tie by symmetry, the first."""
    sizes = np.abs(vector).ravel()
    return float(vector.ravel()[np.argmax(sizes >= (1 - 1e-6) * sizes.max())]) or 1.0


def _threshold(change: Callable[[float], float], distance: float) -> float:
    """The least distance, within a factor of two, at which the change is appreciable; zero if there is none."""

    def exceeded(trial: float) -> bool:
        return not change(trial) < APPRECIABLE

    if not any(change(distance * factor) for factor in (1, 1e7, 2.0**OCTAVES)):  # a linear formula
        return 0.0
    # Well below any distance at which it holds, as a periodic formula comes back to its value.
    floor = distance * 2.0**-OCTAVES
    while distance > floor and any(exceeded(distance * share) for share in (1, 0.37)):
        distance /= 8
    if distance <= floor:
        return 0.0
    for _ in range(OCTAVES // 3):
        if exceeded(8 * distance):
            return next((distance * factor for factor in (2, 4) if exceeded(distance * factor)), 8 * distance)
        distance *= 8
    return 0.0
