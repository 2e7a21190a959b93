"""Lagrange's equations of motion, as a first-order system in the variables and their rates."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError
from pathfollow.formula.functions import symbol
from pathfollow.formula.kernel import gradient
from pathfollow.models.implicit import ImplicitRates
from pathfollow.models.tables import Number
from pathfollow.problems.flow import MOST_RATES, FlowProblem

if TYPE_CHECKING:
    from pathfollow.models.energy import Energy

PROBES = 200  # states at rest


def with_velocities(variables: Mapping[str, Number]) -> dict[str, Number]:
    for name in variables:
        if f"{name}_dot" in variables:
            raise InputError(
                f"variables.{name}_dot: that is the rate of {name}, and no unknown of its own. Remove it."
            )
    return {**variables, **{f"{name}_dot": 0.0 for name in variables}}


def energy_decides(model: "Energy", parameter: str, span: tuple[float, float]) -> bool:
    """False if the rates' terms push on a system at rest, act as a gyroscope, or feed energy in."""
    formulas, count = model._formulas(parameter), len(model.variables)
    q, v = formulas.symbols[:count], formulas.symbols[count:-1]
    T, D = (formulas.scope.read(getattr(model, key) or 0.0, key) for key in ("kinetic", "dissipation"))
    drag = gradient(D, v)
    rows = [
        gradient(T, q),
        drag,
        *(gradient(momentum, q) for momentum in gradient(T, v)),
        *(gradient(force, v) for force in drag),
    ]
    generator = np.random.default_rng(0)
    probes = np.tile(formulas.guess, (PROBES, 1))
    reach = np.resize([0, 0.1, 1, 3], PROBES)[:, None] * np.maximum(np.abs(formulas.guess[:count]), 1)
    probes[:, :count] += reach * generator.uniform(-1, 1, (PROBES, count))
    if np.isfinite(span).all():
        probes[:, -1] = np.linspace(*span, PROBES)
    elif parameter:
        probes[:, -1] += max(abs(probes[0, -1]), 1) * np.linspace(0, 10, PROBES) ** 2
    values = formulas.compile([entry for row in rows for entry in row])(probes)
    values = np.where(np.isfinite(values), values, 0).reshape(PROBES, -1, count)
    pushes, turning, damping = np.split(values, [2, 2 + count], axis=1)
    gyroscopic = np.abs(turning - turning.mT).max() > 1e-12 * np.abs(turning).max()
    feeding = np.linalg.eigvalsh(damping).min() < -1e-12 * np.abs(damping).max()
    return not (pushes.any() or gyroscopic or feeding)


class MotionProblem(FlowProblem):
    """d/dt ∂T/∂v − ∂T/∂q + ∂U/∂q + ∂D/∂v = Q is linear in the accelerations, and is solved for them."""

    def __init__(self, model: "Energy", parameter: str, span: tuple[float, float], second: str = "") -> None:
        self._formulas = formulas = model._formulas(parameter, second)
        self.count = count = len(model.variables)
        q = formulas.symbols[:count]
        v = formulas.symbols[count:-1]
        a = [symbol(f"a{i}") for i in range(count)]
        U, T, D = (
            formulas.scope.read(getattr(model, key) or 0.0, key)
            for key in ("energy", "kinetic", "dissipation")
        )
        applied = [
            formulas.scope.read(model.forces.get(name, 0.0), f"forces.{name}") for name in model.variables
        ]
        equations = [
            se.Add(*map(se.Mul, gradient(momentum, q + v), v + a)) + stiffness + damping - force
            for momentum, stiffness, damping, force in zip(
                gradient(T, v), gradient(U - T, q), gradient(D, v), applied, strict=True
            )
        ]
        self._accelerations = ImplicitRates(formulas, equations, a)
        self._hessian = formulas.compile([entry for force in gradient(U, q) for entry in gradient(force, q)])
        self._energy = U + T
        mass = self._accelerations.matrix(formulas.guess)
        if not (np.isfinite(mass).all() and np.linalg.eigvalsh(mass)[0] > 0):
            raise InputError(
                "kinetic: its mass matrix is not positive at the start. Give every variable some inertia."
            )
        super().__init__(formulas.names, parameter, formulas.guess, span)

    def set_second(self, value: float) -> None:
        self._formulas.second = [value]

    def free_derivatives(self, points: Array) -> tuple[Array, Array]:
        count, batch = self.count, points.shape[:-1]
        residuals, forcing = self._accelerations(points)
        moving = np.broadcast_to(-np.eye(count, 2 * count + 1, count), (*batch, count, 2 * count + 1))
        return np.concatenate([-points[..., count:-1], residuals], axis=-1), np.concatenate(
            [moving, forcing], axis=-2
        )

    def _natural_scales(self, parameters: list[float]) -> Array:
        """A rate's scale is its variable's, at the system's typical frequency."""
        scales = super()._natural_scales(parameters)[: self.count]
        return np.append(scales, scales * (np.abs(self.eigenvalues(self.guess)).max() or 1))

    def _stiffness_and_force(self, point: Array) -> Array:
        residual, jacobian = self.free_derivatives(point)
        return np.array([np.tile(jacobian[self.count :].diagonal(), 2), residual])

    def at_rest(self, point: Array) -> Array:
        """A point of the variables alone, with rates of zero."""
        return np.insert(point, self.count, np.zeros(self.count))

    def monitor(self, names: Sequence[str]) -> Monitor:
        return self._formulas.monitor(names, energy=self._energy)

    def default_watch(self, states: Array, modes: Sequence[tuple[Array, Array]]) -> list[str]:
        return self.names[: self.count]

    def hessian(self, point: Array) -> Array:
        return self._hessian(point).reshape(self.count, -1)

    def vibration(self, point: Array) -> dict[str, Array]:
        return {
            **super().vibration(point),
            "stiffnesses": np.linalg.eigvalsh(self.hessian(point))[:MOST_RATES],
        }
