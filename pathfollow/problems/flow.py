"""A problem y′ = f(y, p), whose residual is −f, and whose stability is its Jacobian's."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, null_space

from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import leading_unknowns
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.jacobian import (
    WHOLE_SIZE,
    is_mirrored,
)
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.stability import Inertia, JacobianEigenvalues, Stability
from pathfollow.continuation.stepping.start import hold_parameter, natural_metric
from pathfollow.linalg.factorization import Assembler
from pathfollow.linalg.general import General
from pathfollow.problems.trajectory import Motion
from pathfollow.problems.variables import Assembled, VariablesProblem

CONSERVED = 1e-11  # of the terms in a total's rate of change
MOST_TOTALS = 6  # that are sought in a large system
PULL = 3.7  # times the fastest rate: that at which a total or an algebraic equation is restored
MAP_PULL = 0.9371  # the share that one iteration restores
MOST_RATES = 6  # eigenvalues that are kept along a branch


class FlowProblem(VariablesProblem):
    """Each row of `totals` weighs a sum of the variables that the equations conserve.

    It is held at its starting value by pulling one variable back towards it. That turns its zero
    eigenvalue into a known stable one, and changes nothing on the states that have that total.
    """

    conservative = False
    discrete = False
    """It is a map, and its "rates" are the changes in one iteration."""
    timed = False
    has_events = False
    algebraic = 0
    """How many of the last variables have an algebraic equation, and no rate."""
    begin = 0.0
    iterations = 1
    """The length of the cycles that are sought in a map."""
    _rate = 0.0

    def __init__(self, names: list[str], parameter: str, guess: Array, span: tuple[float, float]) -> None:
        self.totals, self.reversible = np.empty((0, len(names))), False
        self._assembler, self._symmetric = Assembler(), False
        super().__init__(names, parameter, guess, span)
        probes = self._probes()
        self.keeps_volume = len(names) <= WHOLE_SIZE and bool(probes) and all(map(self._keeps_volume, probes))
        self._hold_totals(probes)
        # A large symmetric Jacobian has an inertia, which counts every unstable mode.
        large = len(names) > WHOLE_SIZE and probes and not (len(self.totals) or self.discrete)
        self._symmetric = bool(large) and all(
            abs(J - J.T).max() <= 1e-13 * abs(J).max() for _, J, _ in probes
        )
        if len(names) > WHOLE_SIZE and not self._symmetric:
            self.warnings.append(
                "stability comes from the eigenvalues nearest zero, so a fast oscillation that grows may be missed."
            )

    @abstractmethod
    def free_derivatives(self, points: Array) -> tuple[Array, Array]:
        """As `derivatives`, without the totals held."""

    def timed_derivatives(self, points: Array, times: Array | float) -> tuple[Array, Array]:
        """As `free_derivatives`, at those times. If it is `timed`, the last column is the derivative by time."""
        return self.free_derivatives(points)

    def forcing_period(self, parameter: float) -> tuple[float, float]:
        """With its derivative by the parameter. Raises InputError if the equations have none."""
        raise NotImplementedError("only equations that depend on time have a period")

    def forcing_jumps(self, parameter: float) -> Array:
        """The shares of the period at which the forcing changes over."""
        return np.empty(0)

    def in_time(self) -> Motion:
        return replace(super().in_time(), jacobian=lambda point, time: -self.free_parts(point)[1])

    def free_parts(self, point: Array, time: float | None = None) -> tuple[Array, Any, Array]:
        """The residual, its Jacobian (which may be sparse) and its slope, without the totals held."""
        residual, jacobian = self.free_derivatives(point)
        return residual, jacobian[:, :-1], jacobian[:, -1]

    def derivatives(self, points: Array, times: Array | None = None) -> tuple[Array, Array]:
        residuals, jacobians = (
            self.free_derivatives(points) if times is None else self.timed_derivatives(points, times)
        )
        if len(self.totals):
            residuals = residuals + (points - self.guess)[:, :-1] @ self._pull.T
            jacobians[..., : len(self.names)] += self._pull.toarray()
        return residuals, jacobians

    def linearize(self, point: Array) -> Assembled:
        residual, jacobian, slope = self.free_parts(point)
        if len(self.totals):
            residual, jacobian = residual + self._pull @ (point - self.guess)[:-1], jacobian + self._pull
        return Assembled(
            point,
            residual,
            slope,
            self._assembler.symmetric(jacobian) if self._symmetric else General(jacobian),
        )

    @property
    def force_scales(self) -> Array:
        return super().force_scales if self._symmetric else self.scales

    @property
    def stability(self) -> Stability:
        if self._symmetric:
            return Inertia(self.scales)
        return JacobianEigenvalues(self.scales, self._not_held, self.reversible)

    def eigenvalues(self, point: Array) -> Array:
        """Those of ∂f/∂y, the least stable first."""
        matrix = self.linearize(point).matrix.to_dense()
        if not np.isfinite(matrix).all():
            raise OutsideDomain
        real, imaginary, *_ = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
        values = real + 1j * imaginary
        return np.sort_complex(-values[self._not_held(values)])[::-1]

    def vibration(self, point: Array) -> dict[str, Array]:
        if len(self.names) > WHOLE_SIZE:
            return {}
        values = self.eigenvalues(point)
        return {"growth_rates": values.real[:MOST_RATES], "frequencies": np.abs(values.imag[:MOST_RATES])}

    def starts_at(
        self, corrector: Corrector, point: Array, width: float, directions: Sequence[int]
    ) -> list[list[PathPoint]]:
        self.reversible = (
            len(self.names) <= WHOLE_SIZE and not self.discrete and self._is_undamped(corrector, point)
        )
        return super().starts_at(corrector, point, width, directions)

    def _is_undamped(self, corrector: Corrector, point: Array) -> bool:
        """Mirrored eigenvalues at the start alone may be a Hopf point or a neutral saddle."""
        if not is_mirrored(self.eigenvalues(point)):
            return False
        for share in (1e-3, -1e-3):
            beside = point + share * self.parameter_scale * hold_parameter(self)
            try:
                found = corrector.converge(
                    beside, hold_parameter(self), natural_metric(self, point), 1.0, True
                )
            except Rejected:
                continue
            return is_mirrored(self.eigenvalues(found.point))
        return False

    def _not_held(self, values: Array) -> Any:
        if not (count := len(self.totals) + self.algebraic):
            return slice(None)
        nearest = np.argsort(np.abs(values - self._rate))[:count]
        return np.setdiff1d(np.arange(len(values)), nearest[np.abs(values[nearest] / self._rate - 1) < 1e-4])

    def own_multipliers(self, multipliers: Array, period: float) -> Array:
        """Without those of the totals and the algebraic equations."""
        held = (1 - self._rate) ** period if self.discrete else np.exp(-self._rate * period)
        return multipliers[np.argsort(np.abs(multipliers - held))[len(self.totals) + self.algebraic :]]

    def _keeps_volume(self, probe: tuple[Array, Any, Array]) -> bool:
        jacobian = General(probe[1]).to_dense()
        if self.discrete:
            return bool(abs(np.linalg.det(np.eye(len(jacobian)) - jacobian) - 1) < 1e-10)
        return bool(abs(jacobian.trace()) <= 1e-12 * np.abs(jacobian.diagonal()).sum())

    def _probes(self) -> list[tuple[Array, Any, Array]]:
        """The equations at a few states off the start, where no symmetry or zero parameter misleads."""
        generator, probes = np.random.default_rng(0), []
        for attempt in range(12):
            offset = generator.uniform(-(attempt % 2), 1, len(self.guess)) * np.append(
                self.scales, self.parameter_scale
            )
            time = 10 ** generator.uniform(-1, 3) if self.timed else None
            try:
                residual, jacobian, slope = self.free_parts(
                    self.guess + 0.3 ** (1 + attempt // 4) * offset, time
                )
            except OutsideDomain:
                continue
            if np.isfinite(residual.sum() + jacobian.sum()):
                probes.append((residual, jacobian, slope))
            if len(probes) == (
                12
                if self.timed and len(self.names) <= WHOLE_SIZE
                else 4
                if len(self.names) <= WHOLE_SIZE
                else 2
            ):
                break
        return probes

    def _hold_totals(self, probes: list[tuple[Array, Any, Array]]) -> None:
        if len(probes) < 2:
            return
        size, scales = len(self.names), self.scales
        if size <= WHOLE_SIZE:
            rates = np.column_stack(
                [part for r, J, _ in probes for part in (r, General(J).to_dense() * scales)]
            )
            terms = np.abs(rates).max(axis=1)
            terms[terms == 0] = 1
            totals = null_space((rates / terms[:, None]).T, rcond=CONSERVED) / terms[:, None]
        else:
            candidates = General(probes[0][1]).null_vectors(MOST_TOTALS, 1 / scales, transposed=True)
            rates = np.vstack(
                [probes[1][1].T @ candidates, probes[1][0] @ candidates / scales[0] / size**0.5]
            )
            _, changes, mixes = np.linalg.svd(rates * scales[0], full_matrices=False)
            totals = candidates @ mixes[changes < 1e-3 * CONSERVED * abs(probes[1][1]).max()].T
        if not 0 < totals.shape[1] < size:
            return
        pivots = leading_unknowns(totals * scales[:, None])
        self.totals = np.linalg.solve(totals[pivots].T, totals.T)
        self.totals[np.abs(self.totals * scales / scales[pivots, None]) < 1e-9] = 0
        self._rate = (
            MAP_PULL
            if self.discrete
            else self._rate or PULL * float(np.abs(probes[0][1].diagonal()).max()) or 1.0
        )
        self._pull = (
            self._rate * sparse.eye_array(size, format="csc")[:, pivots] @ sparse.csr_array(self.totals)
        )

    def held_totals(self) -> dict[str, float]:
        """The value of each total, by its formula."""
        held = {}
        for row in self.totals:
            used = np.flatnonzero(row)
            words = [
                f"{'-' if row[i] < 0 else '+'} {'' if np.isclose(abs(row[i]), 1) else f'{abs(row[i]):.6g}*'}{self.names[i]}"
                for i in used[:8]
            ]
            held[" ".join(words).removeprefix("+ ") + " + ..." * (len(used) > 8)] = float(
                row @ self.guess[:-1]
            )
        return held
