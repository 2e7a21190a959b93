"""A mesh in some position, and where that puts the material between the nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.element import compiled
from pathfollow.structure.loads.load import MOVING
from pathfollow.structure.mesh.blocks import ElementBlock, MeshData
from pathfollow.structure.mesh.mesh import Mesh

SMALL_STEP = 1e-6  # of the natural scales, for first-order changes


@dataclass(frozen=True)
class Configuration:
    """`freedoms` has a value for every one, and `turns` holds the carried quaternions."""

    mesh: Mesh
    mesh_data: MeshData
    freedoms: Array
    turns: Array

    @classmethod
    def at_rest(cls, mesh: Mesh, mesh_data: MeshData) -> "Configuration":
        return cls(mesh, mesh_data, np.zeros(mesh.total), np.zeros(4 * len(mesh.rotors)))

    @cached_property
    def rotors(self) -> Array:
        return self.mesh.rotors.numbers(self.turns, self.freedoms)

    def moved(self, increment: Array) -> "Configuration":
        turns = self.turns + self.mesh.rotors.rate(self.turns, increment) if len(self.turns) else self.turns
        return replace(self, freedoms=self.freedoms + increment, turns=turns)

    def nearby(self, direction: Array) -> tuple["Configuration", "Configuration", float]:
        """A little way ahead and behind, and how many times `direction` lies between them."""
        step = SMALL_STEP / (np.abs(direction / self.mesh.sizes)[MOVING].max() or 1)
        return self.moved(step * direction), self.moved(-step * direction), 2 * step

    def inputs(self, block: ElementBlock, elements: Indices | slice = slice(None)) -> tuple[Array, Array]:
        """The freedoms and the properties that the block's formulas take."""
        moves, properties = (
            self.freedoms[block.freedoms[elements]],
            self.mesh_data.properties[block.index][elements],
        )
        if block.free_strains:
            properties = np.hstack([properties, self.mesh_data.free_strains[block.index][elements]])
        if not block.element.turns:
            return moves, properties
        moves[:, block.element.turns] = 0
        return moves, np.hstack([properties, self.rotors[block.rotors[elements]].reshape(len(moves), -1)])

    def sections(self, elements: Indices, shares: Array, nudge: Array | float = 0.0) -> tuple[Array, Array]:
        """The place of each section of a beam, and its turn: an angle in the plane, a quaternion in space."""
        block, places = self.mesh.beam_block, self.mesh_data.places
        moves, properties = self.inputs(block, elements)
        rows = compiled(block.element).section(np.column_stack([moves + nudge, properties, shares]))
        return places[self.mesh.ends[elements, 0]] + rows[:, : places.shape[1]], rows[:, places.shape[1] :]

    def reported(self) -> Array:
        """Every freedom, with the components of the rotation vector in place of the rotors' increments."""
        values, rotors = self.freedoms.copy(), self.mesh.rotors
        if len(rotors):
            values[rotors.freedoms] = q.to_vector(self.rotors[:, :4], self.freedoms[rotors.freedoms])
        return values


def section_axes(turns: Array) -> Array:
    """Rows of the local x, y and z in space, from the turns that `Configuration.sections` gives."""
    return q.to_axes(turns if turns.shape[1] == 4 else q.from_vector(turns * [0, 0, 1]))


def in_space(vectors: Array) -> Array:
    return (
        vectors
        if vectors.shape[-1] == 3
        else np.concatenate([vectors, np.zeros((*vectors.shape[:-1], 1))], axis=-1)
    )


def in_global_axes(configuration: Configuration, forces: Array) -> Array:
    """Forces on every freedom, with each rotor's three as the components of one moment."""
    rotors, forces = configuration.mesh.rotors, forces.copy()
    if len(rotors):
        forces[rotors.freedoms] = np.linalg.solve(
            configuration.rotors[:, 4:].reshape(-1, 3, 3), forces[rotors.freedoms][..., None]
        )[..., 0]
    return forces
