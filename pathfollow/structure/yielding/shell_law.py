"""A shell that yields: layers of plane stress, at a quadrilateral's four Gauss points or a triangle's centre."""

from collections.abc import Mapping

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.loads.load import CASES, gauss_rule
from pathfollow.structure.materials.laminate import strain_rotation
from pathfollow.structure.materials.plastic import Memory, PlaneStress
from pathfollow.structure.yielding.law import Law, Response

LAYERS = 3  # Gauss's points in each half of the thickness, which give the plastic moment exactly


class ShellLaw(Law):
    """The transverse shear and the drilling stay elastic. `eta` is the angle of each face's η from its x."""

    tolerance = 1e-2

    def __init__(self, rows: Indices, constants: Mapping[str, Array], stiffness: Array, eta: Array) -> None:
        super().__init__(rows, constants)
        count, nu = stiffness.shape[1], constants["nu"]
        self.material = PlaneStress(self.hardening, nu[:, None], self.knees)
        self.used = np.r_[:6, 14:18] if count == 18 else np.arange(6)
        places = (
            (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 3**0.5) if count == 18 else np.zeros((1, 2))
        )
        # At each place, the membrane strains and the curvatures from those that are used.
        self.plan = np.zeros((len(rows), len(places), 6, len(self.used)))
        self.plan[..., :6] = np.eye(6)
        for k, angle in enumerate((0 * eta, eta)) if count == 18 else ():
            # A linear part is that of a beam, which contracts freely across its length.
            tensor = (strain_rotation(-angle) @ np.column_stack([1 + 0 * nu, -nu, 0 * nu])[..., None])[
                :, None, :, 0
            ]
            self.plan[..., :3, 6 + 2 * k] = self.plan[..., 3:, 7 + 2 * k] = places[:, [1 - k]] * tensor
        heights, weights = gauss_rule(LAYERS)
        self.heights, self.shares = np.append(-heights, heights) / 2, np.tile(weights, 2) / 2
        self.plan[..., 3:, :] *= constants["thickness"][:, None, None, None]
        self.weights = np.tile(self.shares, len(places))[None] / len(places)
        self.virgin = self._unstrained((len(rows), self.weights.shape[1], 3))
        volume = constants["E"] * constants["area"] * constants["thickness"] / len(places)
        self._elastic_per_force = (
            np.linalg.inv(stiffness[:, self.used[:, None], self.used]) * volume[:, None, None]
        )

    def _at_points(self, strains: Array) -> Array:
        own = (self.plan @ strains[:, None, self.used, None])[:, :, None, :, 0]
        return (own[..., :3] + self.heights[:, None] * own[..., 3:]).reshape(len(strains), -1, 3)

    def respond(self, strains: Array, factors: Array, memory: Memory) -> Response:
        points, (faces, places), count = self._at_points(strains), self.plan.shape[:2], strains.shape[1]
        stress, tangent = self.material.respond(points, memory)
        moments = self.shares * self.heights ** np.arange(3)[:, None]
        resultants = (moments[:2] @ stress.reshape(faces, places, -1, 3)).reshape(faces, places, 6, 1)
        A, B, D = np.moveaxis(
            (moments @ tangent.reshape(faces, places, -1, 9)).reshape(faces, places, 3, 3, 3), 2, 0
        )
        forces, stiffness = (
            np.sum(self.plan.mT @ each, axis=1)
            for each in (resultants, np.block([[A, B], [B, D]]) @ self.plan)
        )
        elastic, rates = strains.copy(), np.tile(np.eye(count, count + CASES), (faces, 1, 1))
        elastic[:, self.used] = (self._elastic_per_force @ forces)[..., 0]
        rates[:, self.used[:, None], self.used] = self._elastic_per_force @ stiffness
        return Response(elastic, rates, points, np.empty(0))

    def point_rates(self, response: Response, changes: Array) -> Array:
        return self._at_points(changes)
