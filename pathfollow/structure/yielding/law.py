"""The seam for a law with a history, and that of a bar."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.loads.load import CASES
from pathfollow.structure.materials.plastic import LEAST_HARDENING, Knee, Memory, PlaneStress, Uniaxial


class Response(NamedTuple):
    """A row for each element. `elastic` are the strains at which its elastic self would have the same stresses.

    `rates` is their derivative by its strains and then by the load factors. `points` are the strains of its material
    points, and `inner` is what the law needs to give their rates.
    """

    elastic: Array
    rates: Array
    points: Array
    inner: Array


class Law(ABC):
    """The elements that yield, at the `rows` of one block. `constants` are those of their sections, by name."""

    material: Uniaxial | PlaneStress
    weights: Array
    """Each material point's share of its element."""
    virgin: Memory
    tolerance: float
    """The error that one step may make in an element's mean stress, against the yield stress."""

    def __init__(self, rows: Indices, constants: Mapping[str, Array]) -> None:
        self.rows, self.modulus = rows, constants["E"]
        self.yield_strain = (constants["fy"] / constants["E"])[:, None]
        self.hardening = np.maximum(constants["hardening"] / constants["E"], LEAST_HARDENING)[:, None]
        self.knees: list[Knee] = []
        if (curve := constants["curve"]).size:
            self._follow(curve[..., 0] / self.modulus[:, None], curve[..., 1])

    def _follow(self, stresses: Array, plastic: Array) -> None:
        """For the rows that have a curve, which is flat beyond its last point. A row is padded with NaN."""
        strains = np.diff(plastic, axis=1, prepend=0)
        least = (
            LEAST_HARDENING * strains
        )  # a plateau rises a little too, so that the yield stress tells the place
        rises = np.maximum(np.diff(np.hstack([self.yield_strain, stresses]), axis=1), least)
        slopes = np.nan_to_num(
            np.hstack([rises / (rises + strains), least[:, :1] * np.nan]), nan=LEAST_HARDENING
        )
        slopes = np.where(np.isnan(plastic[:, :1]), self.hardening, slopes)
        limits = self.yield_strain + np.nancumsum(rises, axis=1)
        self.hardening = slopes[:, :1]
        self.knees = [Knee(limits[:, [k]], slopes[:, [k + 1]]) for k in range(limits.shape[1])]

    @abstractmethod
    def respond(self, strains: Array, factors: Array, memory: Memory) -> Response: ...

    @abstractmethod
    def point_rates(self, response: Response, changes: Array) -> Array:
        """How the points' strains change with each element's strains and the load factors."""

    def _unstrained(self, shape: tuple[int, ...], residual: Array | float = 0.0) -> Memory:
        limit = np.broadcast_to(self.yield_strain, shape[:2])
        return Memory(np.zeros(shape) - residual, limit, np.zeros(shape))

    def missed(self, response: Response, changes: Array, memory: Memory) -> float:
        """The error of the step that ended with these changes for its whole length, against the tolerance."""
        errors = self.material.missed(response.points, self.point_rates(response, changes), memory)
        return float(np.sum(errors * self.weights, axis=1).max()) / self.tolerance

    def yielded(self, memory: Memory) -> Array:
        """The share of each element's material that has yielded, at each of its sections."""
        return np.sum((memory.limit > self.yield_strain) * self.weights, axis=1, keepdims=True)


class BarLaw(Law):
    """`constants` has each bar's length L and prestress too. A `sense` of ±1 makes it one-sided."""

    tolerance = 1e-3

    def __init__(self, rows: Indices, constants: Mapping[str, Array], sense: int) -> None:
        super().__init__(rows, constants)
        self.material, self.sense, self.lengths = (
            Uniaxial(self.hardening, self.knees),
            sense,
            constants["L"][:, None],
        )
        self.stiffness = constants["E"] * constants["A"] / constants["L"]
        self.prestrain = (constants["prestress"] / (constants["E"] * constants["A"]))[:, None]
        self.weights = np.ones((len(rows), 1))
        self.virgin = self._unstrained((len(rows), 1))._replace(total=self.prestrain)

    def respond(self, strains: Array, factors: Array, memory: Memory) -> Response:
        strain, count = strains[:, :1] / self.lengths + self.prestrain, strains.shape[1]
        slack = strains[:, 1:2] > 0.5 if self.sense else np.zeros_like(strain, dtype=bool)
        points = np.where(slack, memory.plastic, strain)
        stress, tangent = self.material.respond(points, memory)
        stress = np.where(slack, strain - memory.plastic, stress)
        elastic, rates = strains.copy(), np.zeros((len(strains), count, count + CASES))
        elastic[:, :1], rates[:, :1, 0] = (stress - self.prestrain) * self.lengths, tangent
        if self.sense:  # the switch's value is the force, or the length of slack
            scale = self.sense * np.where(slack[:, 0], -1, self.stiffness)
            elastic[:, 2], rates[:, 2, 0] = scale * (stress * self.lengths)[:, 0], scale * tangent[:, 0]
        return Response(elastic, rates, points, ~slack / self.lengths)

    def point_rates(self, response: Response, changes: Array) -> Array:
        return response.inner * changes[:, :1]
