"""A beam that yields: fibre sections at both ends and the middle of each element, in equilibrium with each other.

Beside the element's own strains, the sections have *inner modes* that move neither end. The energy is least in those
when the axial force is constant and the moments are linear, but for the load along the element. That is the
force-based element, which needs no fine mesh at a hinge. Torsion and shear stay elastic.
"""

from collections.abc import Mapping

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.input.outlines import Fibres
from pathfollow.structure.loads.load import CASES
from pathfollow.structure.materials.plastic import Memory, Uniaxial
from pathfollow.structure.yielding.law import Law, Response

# Lobatto's rule: the places ξ, their weights, and Legendre's second polynomial there.
XI, WEIGHTS, PARABOLA = np.array([-1.0, 0, 1]), np.array([1, 4, 1]) / 6, np.array([1, -0.5, 1])
BALANCED = 1e-10  # of the yield strain: the force that is left on the inner modes
IDLE_STIFFNESS = 1e-12  # on every inner mode, for those that strain no fibre
MOST_ITERATIONS = 50


class BeamLaw(Law):
    """`constants` has each element's length L too, and `loads` the load per length on it, by case and local axis.

    All is per unit of EA L. A section's strains are those of the fibres at one radius of gyration.
    """

    material: Uniaxial
    tolerance = 2e-2

    def __init__(
        self, rows: Indices, constants: Mapping[str, Array], fibres: Fibres, stiffness: Array, loads: Array
    ) -> None:
        super().__init__(rows, constants)
        c, self.material, self.count = constants, Uniaxial(self.hardening, self.knees), stiffness.shape[1]
        self.in_space, L, volume = self.count == 8, c["L"], c["E"] * c["A"] * c["L"]
        self.outer = self.count + self.in_space  # in space the helix is one more strain
        # For each kind of section strain: its effect on the fibres, and its radius.
        radii = {key: np.sqrt(c[key] / c["A"]) for key in ("Iz", "Iy", "Cw")}
        bending = [(-fibres.y, "Iz", "Ay", 1, 1.0, 4 if self.in_space else 1)]
        bending += [(fibres.z, "Iy", "Az", 2, -1.0, 2)] * self.in_space
        effects, columns = [np.ones_like(fibres.y)], self.outer + 2 + 2 * len(bending) + self.in_space
        self.modes = modes = np.zeros((len(rows), 3, 1 + len(bending) + 2 * self.in_space, columns))
        self.springs, self.loads = np.zeros((len(rows), columns)), np.zeros((len(rows), columns, CASES))
        modes[:, :, 0, 0], modes[:, :, 0, self.outer], modes[:, :, 0, self.outer + 1] = (
            1 / L[:, None],
            XI,
            PARABOLA,
        )
        self.loads[:, self.outer] = -loads[..., 0] * (L * L / 6 / volume)[:, None]
        for k, (arm, inertia, area, axis, sign, first) in enumerate(bending, 1):
            radius, own = radii[inertia], self.outer + 2 * k
            effects.append(arm / radius[:, None])
            modes[:, :, k, first], modes[:, :, k, first + 1] = (
                np.outer(radius / L, 3 * XI - 1),
                np.outer(radius / L, 3 * XI + 1),
            )
            self.loads[:, own] = sign * loads[..., axis] * (L**3 / (24 * radius * volume))[:, None]
            # The last inner mode is shear, which takes the place of some of the linear curvature.
            sheared = c[area] > 0
            modes[:, :, k, own], modes[:, :, k, own + 1] = PARABOLA, np.outer(sheared, XI)
            self.springs[:, own + 1] = np.where(
                sheared, c["G"] * c[area] * L**2 / (36 * c["E"] * c[inertia]), 1
            )
        if self.in_space:
            warps = radii["Cw"] > 0
            effects += [fibres.omega / np.where(warps, radii["Cw"], np.inf)[:, None], fibres.wagner]
            modes[:, :, 3, 6], modes[:, :, 3, 7] = (
                np.outer(radii["Cw"] / L**2, each) for each in (2 + 0 * XI, 6 * XI)
            )
            modes[:, :, 3, -1], modes[:, :, 4, 8] = PARABOLA, 1 / L[:, None]
            self.helix = np.outer(1 / L, [0, 1, 0, 0, 0, 0, 1 / 3, 1 / 5])
            self.springs[:, :8] = self.helix * (c["G"] * c["J"] / volume)[:, None]
        self.springs[:, self.outer :] += IDLE_STIFFNESS
        self.effects = np.stack(effects, axis=1)
        self.weights = (WEIGHTS[:, None] * fibres.area[:, None] / c["A"][:, None, None]).reshape(
            len(rows), -1
        )
        products = (self.effects[:, :, None] * self.effects[:, None]).reshape(
            len(rows), -1, self.effects.shape[2]
        )
        self._products = np.ascontiguousarray(products.mT)
        self.virgin = self._unstrained(self.weights.shape, np.tile(fibres.residual, 3) * self.yield_strain)
        self._elastic_per_force = np.linalg.inv(stiffness) * volume[:, None, None]
        # The last solution and its derivative, from which the next search starts.
        self._last = np.zeros((len(rows), self.outer + CASES)), np.zeros((len(rows), columns - self.outer))
        self._inner_rates = np.zeros((len(rows), columns - self.outer, self.outer + CASES))

    def _at_points(self, x: Array, rows: Indices | slice = slice(None)) -> Array:
        return ((self.modes[rows] @ x[:, None, :, None])[..., 0] @ self.effects[rows]).reshape(len(x), -1)

    def _derivatives(
        self, x: Array, factors: Array, memory: Memory, rows: Indices | slice
    ) -> tuple[Array, Array, Array]:
        """The fibres' strains, and the energy's gradient and Hessian."""
        points, modes, weights = self._at_points(x, rows), self.modes[rows], self.weights[rows]
        stress, tangent = (
            weights * each for each in self.material.rows(rows).respond(points, memory.rows(rows))
        )
        count, _, kinds, columns = modes.shape
        forces = stress.reshape(count, 3, -1) @ self.effects[rows].mT
        sections = (tangent.reshape(count, 3, -1) @ self._products[rows]).reshape(count, 3, kinds, kinds)
        flat = modes.reshape(count, -1, columns)
        gradient = (
            (forces.reshape(count, 1, -1) @ flat)[:, 0] + self.springs[rows] * x - self.loads[rows] @ factors
        )
        hessian = flat.mT @ (sections @ modes).reshape(flat.shape)
        hessian.reshape(count, -1)[:, :: columns + 1] += self.springs[rows]
        return points, gradient, hessian

    def respond(self, strains: Array, factors: Array, memory: Memory) -> Response:
        outer, inner = slice(self.outer), slice(self.outer, None)
        helix = [np.sum(self.helix * strains**2, axis=1) / 2] if self.in_space else []
        given = np.column_stack([strains, *helix, np.tile(factors, (len(strains), 1))])
        x = np.hstack(
            [
                given[:, outer],
                self._last[1] + (self._inner_rates @ (given - self._last[0])[..., None])[..., 0],
            ]
        )
        points, gradient, hessian = self._derivatives(x, factors, memory, slice(None))
        for _ in range(MOST_ITERATIONS):
            rows = np.flatnonzero(np.abs(gradient[:, inner]).max(axis=1) > BALANCED * self.yield_strain[:, 0])
            if not len(rows):
                break
            step = np.zeros((len(rows), x.shape[1]))
            step[:, inner] = -np.linalg.solve(hessian[rows, inner, inner], gradient[rows, inner, None])[
                ..., 0
            ]
            x[rows] += step * self._least_along(step, points[rows], gradient[rows], memory, rows)
            points[rows], gradient[rows], hessian[rows] = self._derivatives(x[rows], factors, memory, rows)
        inner_rates = np.linalg.solve(
            hessian[:, inner, inner],
            np.concatenate([-hessian[:, inner, outer], self.loads[:, inner]], axis=2),
        )
        if np.isfinite(x).all():
            self._last, self._inner_rates = (given, x[:, inner]), inner_rates
        forces, rates = gradient[:, outer], hessian[:, outer, inner] @ inner_rates
        rates[..., outer] += hessian[:, outer, outer]
        if self.in_space:  # the helix is a function of the twist, and its force is Wagner's
            chain = self._chain(strains)
            inner_rates, rates = inner_rates @ chain, chain[:, outer, :8].mT @ rates @ chain
            rates[:, np.arange(8), np.arange(8)] += forces[:, 8:] * self.helix
            forces = forces[:, :8] + forces[:, 8:] * self.helix * strains
            inner_rates = np.concatenate([chain[:, 8:9], inner_rates], axis=1)
        elastic = self._elastic_per_force @ np.concatenate([forces[..., None], rates], axis=2)
        return Response(elastic[..., 0], elastic[..., 1:], points, inner_rates)

    def _chain(self, strains: Array) -> Array:
        """The derivative of the strains, the helix and the factors, by the strains and the factors."""
        chain = np.tile(np.insert(np.eye(8 + CASES), 8, 0, axis=0), (len(strains), 1, 1))
        chain[:, 8, :8] = self.helix * strains
        return chain

    def _least_along(
        self, step: Array, points: Array, gradient: Array, memory: Memory, rows: Indices
    ) -> Array:
        """The share of each step at which the energy is least. Its slope is linear between the fibres' changes of state."""
        rate, limit = self._at_points(step, rows), memory.limit[rows]
        trial, curvature = points - memory.plastic[rows], self.weights[rows] * rate**2
        _, hardening = self.material.rows(rows).hardening_at(np.maximum(np.abs(trial) - limit, 0), limit)
        rate, elastic = np.where(rate == 0, 1, rate), curvature * (1 - hardening)
        middle, half = -trial / rate, limit / np.abs(rate)
        changes = np.maximum(np.hstack([middle - half, middle + half]), 0)
        order = np.argsort(changes, axis=1)
        changes = np.take_along_axis(changes, order, axis=1)
        gains = np.take_along_axis(np.hstack([elastic, -elastic]), order, axis=1)
        least = np.sum(hardening * curvature, axis=1, keepdims=True) + np.sum(
            self.springs[rows] * step**2, axis=1, keepdims=True
        )
        curvatures = least + np.maximum(np.cumsum(gains, axis=1), 0)
        slopes = np.sum(gradient * step, axis=1, keepdims=True) + least * changes[:, :1]
        slopes = np.hstack(
            [slopes, slopes + np.cumsum(curvatures[:, :-1] * np.diff(changes, axis=1), axis=1)]
        )
        last = np.count_nonzero(slopes < 0, axis=1) - 1
        pick = np.arange(len(rows)), np.maximum(last, 0)
        return (changes[pick] - slopes[pick] / np.where(last < 0, least[:, 0], curvatures[pick]))[:, None]

    def point_rates(self, response: Response, changes: Array) -> Array:
        return self._at_points(
            np.hstack([changes[:, : self.count], (response.inner @ changes[..., None])[..., 0]])
        )

    def yielded(self, memory: Memory) -> Array:
        return ((memory.limit > self.yield_strain) * self.weights).reshape(len(self.rows), 3, -1).sum(
            axis=2
        ) / WEIGHTS
