"""The equations near a critical point, reduced to the few directions in which they are singular."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, qr

from pathfollow.arrays import Array, Indices
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.points import Critical
from pathfollow.linalg.bordered import Bordered

TIE_BREAK = 1e-6  # prefers the earlier of two equal entries, whatever the round-off


def leading_unknowns(vectors: Array) -> Indices:
    """One row for each column, such that holding those rows holds every combination of the columns."""
    # Of rows that tie by symmetry take the first, so that round-off does not choose.
    preference = 1 - TIE_BREAK * np.arange(len(vectors)) / len(vectors) ** 0.5
    return qr(vectors.T * preference, mode="r", pivoting=True)[1][: vectors.shape[1]]


def canonical(modes: Array, weights: Array) -> Array:
    """An orthonormal basis of the same modes that does not depend on how they were found."""
    return modes @ canonical_mixture(weights[:, None] * modes)


def canonical_mixture(scaled: Array) -> Array:
    aligned = np.linalg.inv(scaled[leading_unknowns(scaled)])
    triangle = np.linalg.qr(scaled @ aligned).R
    return aligned @ np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None])


@dataclass(frozen=True)
class Held:
    """The equations at one point with the null space's coordinates prescribed."""

    linearization: Linearization
    bordered: Bordered
    forces: int

    def solve(self, unbalanced: Array, coordinates: Array) -> tuple[Array, Array]:
        """The increments that cancel each column of `unbalanced`, and the modal forces left over."""
        size = len(unbalanced)
        padding = np.zeros((self.bordered.border - len(coordinates), unbalanced.shape[1]))
        solution = self.bordered.solve(-unbalanced, np.vstack([coordinates, padding]), refinements=1)
        return solution[: size + 1], solution[size + 1 : size + 1 + self.forces]


class NullSpace:
    """The directions `axes` in which equilibrium can leave a critical point, to first order.

    They are the modes and, unless the parameter peaks, one direction in which it changes. There is
    one fewer of `adjoint`: the directions in which the linearised equations cannot balance a force.
    """

    def __init__(self, corrector: Corrector, critical: Critical) -> None:
        self.corrector, self.point = corrector, critical.sample.point
        weights, metric = 1 / corrector.system.scales, critical.sample.metric
        force_scales = corrector.system.force_scales
        self.modes = modes = canonical(critical.modes, weights)
        self.adjoint = (
            modes if critical.adjoint is critical.modes else canonical(critical.adjoint, force_scales)
        )
        # A spring joins the unknown that a mode moves most to the equation that it cannot balance.
        self._pivots = leading_unknowns(weights[:, None] * modes)
        self._equations = leading_unknowns(force_scales[:, None] * self.adjoint)
        reach = np.linalg.norm(modes[self._pivots], axis=1) * np.linalg.norm(
            self.adjoint[self._equations], axis=1
        )
        self._springs = critical.stiffness / reach
        self._forces = force_scales[:, None] ** 2 * self.adjoint
        linearization = corrector.linearize(self.point)
        self._rows = np.column_stack([modes.T * weights**2, np.zeros(modes.shape[1])])
        self.axes = np.vstack([modes, np.zeros(modes.shape[1])])
        if critical.folds:
            across = null_space((self.adjoint.T @ linearization.parameter_derivative)[None])
            self.adjoint, self._forces = self.adjoint @ across, self._forces @ across
            self.centre = self.hold(linearization)
            return
        # The last axis: first found with the parameter as its coordinate, then measured along itself.
        self._rows = np.vstack([self._rows, np.append(np.zeros(len(weights)), 1)])
        last = np.eye(len(self._rows))[:, -1:]
        onward = self.hold(linearization).solve(np.zeros((len(weights), 1)), last)[0][:, 0]
        self.axes = np.column_stack([self.axes, onward / metric.norm(onward)])
        dual = np.append(weights**2 * (metric.squares[:-1].sum() / (weights @ weights)), metric.squares[-1])
        self._rows[-1] = dual * self.axes[:, -1] / (dual @ self.axes[:, -1] ** 2)
        self.centre = self.hold(linearization)

    def coordinates(self, increment: Array) -> Array:
        return self._rows @ increment

    def hold(self, linearization: Linearization) -> Held:
        """Springs make the matrix regular, and extra unknowns take their forces back out."""
        size, pivots, forces = len(self.modes), self._pivots, self._forces.shape[1]
        try:
            factorization = self.corrector.counters.factorize(
                linearization.matrix.plus_entries(self._equations, pivots, self._springs)
            )
        except np.linalg.LinAlgError:
            raise Rejected from None
        ties, pulls = np.zeros((2, size, len(pivots)))
        ties[pivots, np.arange(len(pivots))] = 1
        pulls[self._equations, np.arange(len(pivots))] = self._springs
        columns = np.column_stack([linearization.parameter_derivative, -self._forces, -pulls])
        rows = np.zeros((columns.shape[1], size + columns.shape[1]))
        rows[: len(self._rows), : size + 1] = self._rows
        rows[len(self._rows) :, :size] = ties.T
        rows[len(self._rows) :, size + 1 + forces :] = -np.eye(len(pivots))

        def apply(vectors: Array) -> Array:
            return linearization.apply(vectors) + pulls @ vectors[pivots]

        return Held(linearization, Bordered(factorization, apply, columns, rows), forces)
