"""The one assembler: every element of a mesh evaluated at once, and summed into a fixed pattern."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.linalg.factorization import Pattern, Symmetric
from pathfollow.structure.elements.element import Compiled, compiled
from pathfollow.structure.mesh.mesh import Dimensions, Group, Mesh
from pathfollow.structure.mesh.pose import Pose


class Assembly:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.codes = [compiled(group.element) for group in mesh.groups]
        unknowns = [np.where(group.freedoms < mesh.size, group.freedoms, -1) for group in mesh.groups]
        rows, columns = (
            _joined([each[:, code.triangle[side]] for each, code in zip(unknowns, self.codes, strict=True)])
            for side in (0, 1)
        )
        self.pattern = Pattern(mesh.size, rows, columns)
        self._freedoms = _joined([group.freedoms for group in mesh.groups])

    def matrix(self, triangles: Sequence[Array]) -> Symmetric:
        """The matrix of the unknowns, from each element's lower triangle."""
        return self.pattern.assemble(_joined(triangles))

    def vector(self, forces: Sequence[Array]) -> Array:
        """The sum on every freedom of each element's forces."""
        return np.bincount(self._freedoms, _joined(forces), self.mesh.total)

    def columns(self, forces: Sequence[Array]) -> Array:
        """The same for several sets of forces, which run along the last axis."""
        return self._scatter @ np.concatenate([each.reshape(-1, each.shape[-1]) for each in forces])

    @cached_property
    def _scatter(self) -> Any:
        count = len(self._freedoms)
        return sparse.csc_array(
            (np.ones(count), self._freedoms, np.arange(count + 1)), (self.mesh.total, count)
        )


def _joined(arrays: Sequence[Array]) -> Array:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate([each.ravel() for each in arrays])


class Response:
    """The elements of one group at one state; each quantity has a row for each element."""

    def __init__(self, group: Group, code: Compiled, pose: Pose, carried: Array, properties: Array) -> None:
        self.group, self.code = group, code
        moves, properties = pose.inputs(group, properties)
        self._outputs = code.kernel(
            np.concatenate([moves, carried[group.strains].reshape(len(moves), -1), properties], axis=1)
        )

    def __getitem__(self, quantity: str) -> Array:
        return self._outputs[:, self.code.columns[quantity]]

    @cached_property
    def B(self) -> Array:
        """The derivative of the strains with respect to the freedoms."""
        return self["B"].reshape(len(self._outputs), -1, self.group.freedoms.shape[1])

    @cached_property
    def C(self) -> Array:
        """The natural stiffness."""
        return self["C"].reshape(len(self._outputs), self.B.shape[1], -1)

    @cached_property
    def G(self) -> Array:
        """The geometric stiffness. Indexing would scatter each element's entries, and slow every product."""
        return self["geometric"].take(self.code.square, axis=1)

    def force_changes(self, vectors: Array) -> Array:
        """Going by way of the strains keeps the digits that a stiff member's matrix would lose."""
        moves = vectors.take(self.group.freedoms, axis=0)
        return self.B.mT @ (self.C @ (self.B @ moves)) + self.G @ moves


class State:
    """All the elements, at given values of every freedom and of the carried strains."""

    def __init__(self, assembly: Assembly, freedoms: Array, carried: Array, dimensions: Dimensions) -> None:
        mesh = assembly.mesh
        self.assembly, self.pose = assembly, Pose(mesh, dimensions, freedoms, carried[mesh.strain_count :])
        self.responses = [
            Response(group, code, self.pose, carried, each)
            for group, code, each in zip(mesh.groups, assembly.codes, dimensions.properties, strict=True)
        ]

    def each(self, quantity: str) -> list[Array]:
        return [response[quantity] for response in self.responses]

    def strains(self) -> Array:
        """The true values of all that is carried: the strains, then any quaternions."""
        turns = self.pose.turns
        return _joined(
            self.each("strains") + ([self.pose.mesh.rotors.normalised(turns)] if len(turns) else [])
        )

    def gradient(self) -> Array:
        return self.assembly.vector(self.each("gradient"))

    def tangent(self) -> Symmetric:
        return self.assembly.matrix(self.each("tangent"))

    def energy(self) -> float:
        return float(sum(each.sum() for each in self.each("energy")))

    def strain_changes(self, vector: Array) -> Array:
        changes = [np.einsum("eij,ej->ei", each.B, vector[each.group.freedoms]) for each in self.responses]
        return _joined(
            changes + ([self.pose.mesh.rotors.rate(self.pose.turns, vector)] if len(self.pose.turns) else [])
        )

    def force_changes(self, vectors: Array) -> Array:
        """The Hessian of all the freedoms, times each column."""
        return self.assembly.columns([response.force_changes(vectors) for response in self.responses])
