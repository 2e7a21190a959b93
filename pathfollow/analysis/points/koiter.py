"""The character of a bifurcation and Koiter's coefficients, from the reduced energy.

Along a curve X + s x₁ + s² x₂ + ... the residual's terms in s² and s³ come from the exact third and
fourth derivatives of the energy, at the deformed state. Their parts along the modes are the
reduced energy's cubic and quartic terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import NullSpace
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.events.targets import Monitor
from pathfollow.problems.problem import REACH, STENCIL, TAYLOR_WEIGHTS, Problem
from pathfollow.results.records.paths import Character, Koiter

# Changes of the parameter, against its scale, for a buckle of the natural size. Below these, the
# cubic and the quartic term are round-off from locating the point.
NO_SLOPE = 1e-6
NO_CURVATURE = 1e-7
MOST_MODES = 6  # beyond this the quartic form has too many terms to be worth fitting
FAINTEST = 0.01  # a quantity that shows the buckle less well than this, against the best, is passed over
MOVED = 1e-6  # of a quantity's natural size


@dataclass(frozen=True)
class Nature:
    """`downhill` is a combination of the modes in which the energy falls, if there is one."""

    character: Character | None
    downhill: Array | None = None


class Reduction:
    """`axes` are the modes, of natural size, and last a direction in which the parameter grows."""

    def __init__(self, problem: Problem, corrector: Corrector, critical: Critical) -> None:
        self.problem, self.critical = problem, critical
        self.space, self.point = NullSpace(corrector, critical), critical.sample.point
        self.count = critical.multiplicity
        axes = self.space.centre.solve(
            np.zeros((len(problem.scales), self.count + 1)), np.eye(self.count + 1)
        )[0]
        self.amplitude = 1 / np.abs(axes[:-1, :-1] / problem.scales[:, None]).max()
        onward = axes[:, -1] * critical.sample.metric.parameter_scale / axes[-1, -1]
        self.axes = np.column_stack([axes[:, :-1] * self.amplitude, onward])
        # A force along a mode drives it through its mass. Undamped, it drives the mode's acceleration.
        masses = (problem.force_scales / problem.scales)[:, None]
        driven = self.space.modes
        if critical.sample.spectrum.paired:
            driven = self.space.centre.solve(driven, np.zeros((self.count + 1, self.count)))[0][:-1]
        self._inertia = self.space.adjoint.T @ (masses * driven)

    def _term(self, power: int, first: Array, second: Array) -> tuple[Array, Array]:
        """The increments that cancel a term of the residual, and its parts along the modes."""
        term = self.problem.expand(self.point, first, second)[power - 2]
        increments, forces = self.space.centre.solve(term, np.zeros((self.count + 1, first.shape[1])))
        return increments, np.linalg.solve(self._inertia, forces)

    @cached_property
    def _quadratic_forms(self) -> tuple[Array, Array]:
        """The term in s² for each pair of axes."""
        i, j = np.triu_indices(self.count + 1)
        directions = self.axes[:, i] + self.axes[:, j] * (i != j)
        increments, forces = self._term(2, directions, np.zeros_like(directions))
        own = np.flatnonzero(i == j)
        increments, forces = (
            each - (each[:, own[i]] + each[:, own[j]]) * (i != j) for each in (increments, forces)
        )
        return increments, forces

    def _second_term(self, shares: Array) -> tuple[Array, Array]:
        """`_term` in s², along each column's combination of the axes."""
        i, j = np.triu_indices(self.count + 1)
        (increments, forces), products = self._quadratic_forms, shares[i] * shares[j]
        return increments @ products, forces @ products

    def nature(self) -> Nature:
        modes, onward = self.axes[:, :-1], self.axes[:, -1:]
        powers = list(combinations_with_replacement(range(self.count), 4))
        z = _directions(self.count, len(powers) + 10 * (self.count > 2) if self.count <= MOST_MODES else 20)
        first, (second, cubic) = modes @ z, self._second_term(np.vstack([z, np.zeros(z.shape[1])]))
        ahead, behind = (
            self._second_term(np.vstack([np.eye(self.count), np.full(self.count, sense)]))[1]
            for sense in (1, -1)
        )
        softening = np.linalg.norm(ahead - behind, 2) / 2
        quartic = np.sum(z * self._term(3, first, second - onward * second[-1] / onward[-1])[1], axis=0)
        if not (np.isfinite(quartic).all() and np.isfinite(cubic).all() and softening > 0):
            return Nature("degenerate")
        if np.abs(cubic).max() > NO_SLOPE * max(softening, np.sqrt(softening * np.abs(quartic).max())):
            slopes = np.sum(z * cubic, axis=0)
            steepest = np.abs(slopes).argmax()
            return Nature("asymmetric", -np.copysign(1, slopes[steepest]) * first[:-1, steepest])
        if self.count > MOST_MODES:
            return (
                Nature("unstable-symmetric", first[:-1, quartic.argmin()])
                if quartic.min() < 0
                else Nature(None)
            )
        fine = _directions(self.count, 20_000)
        form = np.linalg.lstsq(z[powers, :].prod(axis=1).T, quartic)[0] @ fine[powers, :].prod(axis=1)
        if abs(form.min()) < NO_CURVATURE * max(softening, np.abs(form).max()):
            return Nature("degenerate")
        return (
            Nature("stable-symmetric")
            if form.min() > 0
            else Nature("unstable-symmetric", (modes @ fine[:, form.argmin()])[:-1])
        )

    def normal_form(self, force: Array) -> tuple[float, float, float, float]:
        """k, c₂, c₃ and ρ in k Δλ ξ + c₂ξ² + c₃ξ³ + ρ = 0, for a simple point and an unbalanced `force`."""
        paths = self._paths()
        mode, onward = self.axes[:, :1], self.axes[:, 1:] if paths is None else paths[0][:, 1:]
        first = np.hstack([mode, mode + onward, mode - onward])
        second, (c2, ahead, behind) = (
            each[..., :1] if k == 0 else each[0] for k, each in enumerate(self._term(2, first, 0 * first))
        )
        c3 = self._term(3, mode, second - onward * second[-1] / onward[-1])[1][0, 0]
        rho = self.space.centre.solve(force[:, None], np.zeros((2, 1)))[1][0, 0] / self._inertia[0, 0]
        return float((ahead - behind) / (2 * onward[-1, 0])), float(c2), float(c3), float(rho)

    def coefficients(
        self, character: Character | None, names: Sequence[str], monitor: Monitor
    ) -> Koiter | None:
        """None if no watched quantity measures the buckle, or the two paths do not cross plainly."""
        critical_load, paths = self.point[-1], self._paths()
        if paths is None or abs(critical_load) < 1e-9 * self.critical.sample.metric.parameter_scale:
            return None
        first, second = paths
        (l1, p1), (l2, p2) = first[-1], second[-1]
        along_mode = self._series(monitor, self.axes[:, 0], 0 * self.axes[:, 0])[0]
        shares = np.abs(along_mode) / np.maximum(self.problem.resolution(monitor, self.point, 1.0), 1e-300)
        moved = shares > max(MOVED, FAINTEST * shares.max())
        if not moved.any():
            return None
        measure = int(moved.argmax())
        (m1, m2), (q1, q2) = (self._series(monitor, first[:, k], second[:, k])[:, measure] for k in (0, 1))
        # On the crossing path the measure is c₁Δλ + c₂Δλ², and ξ is what the branch adds to that.
        c1 = q1 / p1
        c2 = (q2 - c1 * p2) / p1**2
        xi1, xi2 = m1 - c1 * l1, m2 - c1 * l2 - c2 * l1**2
        a, b = l1 / xi1 / critical_load, (l2 - l1 * xi2 / xi1) / xi1**2 / critical_load
        if not np.isfinite([a, b]).all():
            return None
        return Koiter(
            names[measure],
            float(a) if character == "asymmetric" else 0.0,
            0.0 if character == "degenerate" else float(b),
        )

    def _paths(self) -> tuple[Array, Array] | None:
        """x₁ and x₂, with a column for the branch and then one for the path that crosses."""
        c11, mixed, c22 = self._quadratic_forms[1][0]
        c12 = mixed / 2
        if not c12 * c12 - c11 * c22 > 0:
            return None
        q = -(c12 + np.copysign(np.sqrt(c12 * c12 - c11 * c22), c12))
        roots = np.array([[q, c22], [c11, q]])
        shares, sample = roots / np.linalg.norm(roots, axis=0), self.critical.sample
        first = self.axes @ shares
        alignment = [abs(np.cos(sample.metric.angle(each, sample.tangent))) for each in first.T]
        if alignment[0] > alignment[1] and abs(first[-1, 0]) > 1e-4 * abs(first[-1, 1]):
            first, shares = first[:, ::-1], shares[:, ::-1]
        second, other = self._second_term(shares)[0], first[:, ::-1]
        _, forces = self._term(3, np.hstack([first, first]), np.hstack([second, second + other]))
        plain, moved = forces.reshape(2, 2)
        return first, second + other * plain / (plain - moved)

    def _series(self, monitor: Monitor, first: Array, second: Array) -> Array:
        """The monitor's terms in s and s² along a curve."""
        sizes = np.append(self.problem.scales, self.critical.sample.metric.parameter_scale)
        step = REACH / max(np.abs(first / sizes).max(), np.sqrt(np.abs(second / sizes).max()))
        advance = self.space.centre.linearization.advance
        values = monitor(np.array([advance(s * first + s * s * second) for s in step * STENCIL]))
        return TAYLOR_WEIGHTS[1:3] @ (values - values[len(values) // 2]) / [[step], [step**2]]


def _directions(dimension: int, count: int) -> Array:
    """Unit columns. A direction stands for its opposite too."""
    if dimension == 1:
        return np.array([[1.0]])
    if dimension == 2:
        return np.array([np.cos(turns := np.arange(count) * np.pi / count), np.sin(turns)])
    directions = np.random.default_rng(0).standard_normal((dimension, count))
    return directions / np.linalg.norm(directions, axis=0)
