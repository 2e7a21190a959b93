"""The pin-ended bar, in the plane or in space."""

from dataclasses import dataclass

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Element, Vector, dot, extension, minus, squared_stretch
from pathfollow.structure.materials.elastic import LINEAR_ELASTIC
from pathfollow.structure.materials.material import Material

STRAIN_MEASURES = ("engineering", "green", "log")


@dataclass(frozen=True)
class Bar(Element):
    """Energy EA e²/2L, where e is L times the strain: (l − L)/L, (l² − L²)/2L² or ln(l/L).

    It holds for any rotation. The three measures agree while the strain is small. It stays straight, so it cannot buckle.

    Properties: the chord, then its section's `keys`. Iy and Iz are for its own Euler load, and zero if not given.
    Last comes its prestress, the force at e = 0.
    """

    dimension: int
    measure: str
    material: Material = LINEAR_ELASTIC

    free_strains = 1

    @property
    def keys(self) -> tuple[str, ...]:
        return "Iy", "Iz", *self.material.keys, "A", "density", "alpha"

    @property
    def counts(self) -> tuple[int, int, int]:
        return 2 * self.dimension, 1, self.dimension + len(self.keys) + 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        chord, move = p[: self.dimension], minus(u[self.dimension :], u[: self.dimension])
        if self.measure == "engineering":
            return [extension(chord, move)]
        green = squared_stretch(chord, move) / (2 * dot(chord, chord))
        # This is ln(1 + 2 green)/2, without its round-off at small strains.
        strain = green if self.measure == "green" else se.atanh(green / (1 + green))
        return [se.sqrt(dot(chord, chord)) * strain]

    def energy(self, e: Vector, p: Vector) -> Expression:
        chord, (_, _, *constants, A, _, _, prestress) = p[: self.dimension], p[self.dimension :]
        length = se.sqrt(dot(chord, chord))
        return A * length * self.material.energy([e[0] / length], constants) + prestress * e[0]

    def material_strain(self, e: Array, p: Array) -> Array:
        return np.abs(e[:, 0]) / np.linalg.norm(p[:, : self.dimension], axis=1)
