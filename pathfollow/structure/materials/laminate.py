"""Lamination theory with transverse shear, for many faces at once. Shear strains are the engineering ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array

SHEAR_FACTOR = 5 / 6


def strain_rotation(angles: Array) -> Array:
    """Takes (εxx, εyy, γxy) to axes that are turned anticlockwise by each angle."""
    c, s = np.cos(angles), np.sin(angles)
    rows = [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


@dataclass(frozen=True)
class Laminate:
    """Each array has a row for each face and a column for each ply, from the bottom up.

    `plies` holds their constants by name, and `angles` those of their fibres from the face's own x, in radians.
    The middle surface lies above the nodes by `offset` times the thickness.
    """

    plies: Mapping[str, Array]
    angles: Array
    offset: Array | float = 0.0

    @cached_property
    def _moments(self) -> list[Array]:
        """∫dz, ∫z dz and ∫z² dz over each ply, from the nodes."""
        thickness = self.plies["thickness"]
        middle = (
            np.cumsum(thickness, axis=1)
            - thickness / 2
            + (self.offset - 0.5) * thickness.sum(axis=1, keepdims=True)
        )
        return [thickness, thickness * middle, thickness * (middle**2 + thickness**2 / 12)]

    @cached_property
    def _stresses(self) -> Array:
        """Takes a strain in a ply's axes to the stress in the face's."""
        E1, E2, nu = (self.plies[key] for key in ("E1", "E2", "nu12"))
        law, divisor = np.zeros((*E1.shape, 3, 3)), 1 - nu**2 * E2 / E1
        law[..., 0, 0], law[..., 1, 1], law[..., 2, 2] = E1 / divisor, E2 / divisor, self.plies["G12"]
        law[..., 0, 1] = law[..., 1, 0] = nu * E2 / divisor
        return strain_rotation(self.angles).mT @ law

    @cached_property
    def stiffness(self) -> Array:
        """[[A, B], [B, D]], which takes the strains and curvatures to the forces and moments per length."""
        turned = self._stresses @ strain_rotation(self.angles)
        A, B, D = (np.einsum("fp,fpij->fij", moment, turned) for moment in self._moments)
        return np.block([[A, B], [B, D]])

    @property
    def mean_bending(self) -> Array:
        """D₁₁, averaged over all directions."""
        D = self.stiffness[:, 3:, 3:]
        return (3 * D[:, 0, 0] + 3 * D[:, 1, 1] + 2 * D[:, 0, 1] + 4 * D[:, 2, 2]) / 8

    @property
    def shear(self) -> Array:
        """Takes γxz and γyz to the transverse forces per length."""
        along = np.stack([np.cos(self.angles), np.sin(self.angles)], axis=-1)
        pairs = ("G13", along), ("G23", along[..., ::-1] * [-1, 1])
        return SHEAR_FACTOR * np.sum(
            [np.einsum("fp,fpi,fpj->fij", self._moments[0] * self.plies[G], way, way) for G, way in pairs],
            axis=0,
        )

    def strip(self, angles: Array) -> Array:
        """The stiffness in stretch and curvature of a narrow strip, cut at an angle to each face's x."""
        along = np.zeros((len(angles), 2, 6))
        along[:, 0, :3] = along[:, 1, 3:] = strain_rotation(angles)[:, 0]
        return np.linalg.inv(along @ np.linalg.solve(self.stiffness, along.mT))

    @property
    def expansion(self) -> Array:
        """The strains and curvatures that a unit rise of temperature makes where nothing holds the face."""
        free = np.stack([self.plies["alpha1"], self.plies["alpha2"]], axis=-1)
        held = np.einsum("fpij,fpj->fpi", self._stresses[..., :2], free)
        forces = np.hstack([np.einsum("fp,fpi->fi", moment, held) for moment in self._moments[:2]])
        return np.linalg.solve(self.stiffness, forces[..., None])[..., 0]
