"""The one assembler: every element of a mesh evaluated at once, and summed into a fixed pattern."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array, Indices
from pathfollow.formula.kernel import Kernel
from pathfollow.linalg.factorization import DENSE_SIZE, Pattern, Symmetric
from pathfollow.linalg.general import General
from pathfollow.structure.elements.element import Compiled, compiled
from pathfollow.structure.loads.load import CASES, FACTORS
from pathfollow.structure.materials.plastic import Memory
from pathfollow.structure.mesh.blocks import ElementBlock, MeshData
from pathfollow.structure.mesh.configuration import Configuration
from pathfollow.structure.mesh.histories import Histories
from pathfollow.structure.mesh.mesh import Mesh
from pathfollow.structure.yielding.law import Law

_ROWS_AND_COLUMNS = np.s_[:, None], np.s_[None, :]


class Assembly:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.codes = [compiled(block.element) for block in mesh.blocks]
        unknowns = [np.where(block.freedoms < mesh.size, block.freedoms, -1) for block in mesh.blocks]
        rows, columns = (
            _joined([each[:, code.triangle[side]] for each, code in zip(unknowns, self.codes, strict=True)])
            for side in (0, 1)
        )
        self.pattern = Pattern(mesh.size, rows, columns, _inner_twists(mesh))
        self._freedoms = _joined([block.freedoms for block in mesh.blocks])

    @cached_property
    def histories(self) -> Histories:
        mesh = self.mesh
        rest = State(self, np.zeros(mesh.total), np.zeros(mesh.carried_count), mesh.mesh_data())
        return Histories(mesh, [each.C for each in rest.block_states])

    def matrix(self, triangles: Sequence[Array]) -> Symmetric:
        """The matrix of the unknowns, from each element's lower triangle."""
        return self.pattern.assemble(_joined(triangles))

    def general(self, symmetric: Symmetric, squares: Mapping[int, Array]) -> General:
        """That matrix, plus the skew parts of the whole matrices of some blocks, which are given by index."""
        size, whole = self.mesh.size, symmetric.to_sparse()
        for index, square in squares.items():
            rows, columns = np.broadcast_arrays(
                *(self.mesh.blocks[index].freedoms[:, *at] for at in _ROWS_AND_COLUMNS)
            )
            free = (rows < size) & (columns < size)
            whole += sparse.csr_array(
                ((square - square.mT)[free] / 2, (rows[free], columns[free])), (size, size)
            )
        return General(whole.toarray() if size <= DENSE_SIZE else whole)

    def vector(self, forces: Sequence[Array]) -> Array:
        """The sum on every freedom of each element's forces."""
        return np.bincount(self._freedoms, _joined(forces), self.mesh.total)

    def unsupported(self, forces: Sequence[Array]) -> Array:
        """The same without the forces of rollers and obstacles, which are reactions."""
        pairs = zip(forces, self.mesh.blocks, strict=True)
        return self.vector(
            [0 * each if block.part and block.part.is_support else each for each, block in pairs]
        )

    def columns(self, forces: Sequence[Array]) -> Array:
        """The same for several sets of forces, which run along the last axis."""
        return self._scatter @ np.concatenate([each.reshape(-1, each.shape[-1]) for each in forces])

    @cached_property
    def _scatter(self) -> Any:
        count = len(self._freedoms)
        return sparse.csc_array(
            (np.ones(count), self._freedoms, np.arange(count + 1)), (self.mesh.total, count)
        )


def _inner_twists(mesh: Mesh) -> tuple[Indices, Indices] | None:
    """A space beam that does not warp has two twist unknowns of its own. They are as many as the nodes' in a lattice."""
    if mesh.dimension == 2 or not len(mesh.member):
        return None
    freedoms = mesh.numbers.beams[mesh.numbers.own_twists]
    inner, outer = freedoms[..., -1], freedoms[..., :-1].reshape(len(freedoms), 12)
    free = (inner < mesh.size).all(axis=1)
    return inner[free], np.where(outer < mesh.size, outer, -1)[free]


def strain_rows(B: Array, freedoms: Indices, total: int) -> Any:
    """A sparse matrix with a row for each strain of each element, and a column for every freedom."""
    count = B.shape[0] * B.shape[1]
    places = np.repeat(np.arange(count), B.shape[2]), np.broadcast_to(freedoms[:, None], B.shape).ravel()
    return sparse.csr_array((B.ravel(), places), shape=(count, total))


def _joined(arrays: Sequence[Array]) -> Array:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate([each.ravel() for each in arrays])


class BlockForces:
    """The elements of one group at one state, with no stiffness; each quantity has a row for each element."""

    def __init__(
        self, block: ElementBlock, code: Compiled, configuration: Configuration, carried: Array
    ) -> None:
        self.block, self.code = block, code
        (moves, properties), (kernel, self._columns) = configuration.inputs(block), self._compiled()
        self._outputs = kernel(
            np.concatenate([moves, carried[block.strains].reshape(len(moves), -1), properties], axis=1)
        )

    def _compiled(self) -> tuple[Kernel, dict[str, slice]]:
        return self.code.forces, self.code.force_columns

    def __getitem__(self, quantity: str) -> Array:
        return self._outputs[:, self._columns[quantity]]


class BlockState(BlockForces):
    """The same with their stiffness."""

    def _compiled(self) -> tuple[Kernel, dict[str, slice]]:
        return self.code.kernel, self.code.columns

    @cached_property
    def B(self) -> Array:
        """The derivative of the strains with respect to the freedoms."""
        return self["B"].reshape(len(self._outputs), -1, self.block.freedoms.shape[1])

    @cached_property
    def C(self) -> Array:
        """The natural stiffness."""
        return self["C"].reshape(len(self._outputs), self.B.shape[1], -1)

    @cached_property
    def G(self) -> Array:
        """The geometric stiffness. Indexing would scatter each element's entries, and slow every product."""
        return self["geometric"].take(self.code.square, axis=1)

    @property
    def stiffness(self) -> Array:
        """The whole matrix, which with no potential is not symmetric."""
        return self.B.mT @ self.C @ self.B + self.G

    def force_changes(self, vectors: Array) -> Array:
        """Going by way of the strains keeps the digits that a stiff member's matrix would lose."""
        moves = vectors.take(self.block.freedoms, axis=0)
        return self.B.mT @ (self.C @ (self.B @ moves)) + self.G @ moves

    def strain_changes(self, vector: Array) -> Array:
        return np.einsum("eij,ej->ei", self.B, vector.take(self.block.freedoms))


class YieldingState(BlockState):
    """The same, where a law gives the stresses of some elements. Their `strains` become the elastic part alone.

    A point carries that part, so its geometric stiffness and its forces need no history.
    """

    def apply_law(self, law: Law, memory: Memory, factors: Array) -> None:
        rows, (count, strains) = law.rows, self.B.shape[:2]
        self.law, self.total = law, self["strains"][rows]
        self.response = law.respond(self.total, factors, memory)
        self._rates = np.tile(np.eye(strains, strains + CASES), (count, 1, 1))
        self._rates[rows] = self.response.rates
        self["stresses"][rows] += (self.C[rows] @ (self.response.elastic - self.total)[..., None])[..., 0]
        self["strains"][rows] = self.response.elastic
        self._stress_rates = self.C @ self._rates
        self.C = self._stress_rates[..., :strains]
        self["gradient"][:] = (self["stresses"][:, None] @ self.B)[:, 0]
        self["tangent"][:] = (self.B.mT @ self.C @ self.B)[:, *self.code.triangle] + self["geometric"]

    def changes(self, vectors: Array) -> Array:
        """Of each element's whole strains and of the load factors, for each column."""
        strains = self.B @ vectors.take(self.block.freedoms, axis=0)
        return np.concatenate(
            [strains, np.broadcast_to(vectors[FACTORS], (len(strains), *vectors[FACTORS].shape))], axis=1
        )

    def force_changes(self, vectors: Array) -> Array:
        return self.B.mT @ (self._stress_rates @ self.changes(vectors)) + self.G @ vectors.take(
            self.block.freedoms, axis=0
        )

    def strain_changes(self, vector: Array) -> Array:
        return (self._rates @ self.changes(vector[:, None]))[..., 0]


Block = TypeVar("Block", bound=BlockForces)


class Forces(Generic[Block]):
    """All the elements, at given values of every freedom and of the carried strains."""

    block_states: list[Block]

    def __init__(self, assembly: Assembly, freedoms: Array, carried: Array, mesh_data: MeshData) -> None:
        mesh, self.assembly = assembly.mesh, assembly
        self.configuration = Configuration(mesh, mesh_data, freedoms, carried[mesh.strain_count :])
        self.block_states = [
            self._kind(block)(block, code, self.configuration, carried)
            for block, code in zip(mesh.blocks, assembly.codes, strict=True)
        ]
        self._history = [carried[mesh.strain_count - 1 : mesh.strain_count]] if mesh.layout.yields else []

    def _kind(self, block: ElementBlock) -> Any:
        return BlockForces

    def each(self, quantity: str) -> list[Array]:
        return [block_state[quantity] for block_state in self.block_states]

    def strains(self) -> Array:
        """The true values of all that is carried: the strains, then any quaternions."""
        turns, rotors = self.configuration.turns, self.assembly.mesh.rotors
        return _joined(
            self.each("strains") + self._history + ([rotors.normalised(turns)] if len(turns) else [])
        )

    def energy(self) -> float:
        return float(sum(each.sum() for each in self.each("energy")))


class State(Forces[BlockState]):
    """The same with their stiffness; elastic unless it `yields`."""

    def __init__(
        self, assembly: Assembly, freedoms: Array, carried: Array, mesh_data: MeshData, yields: bool = False
    ) -> None:
        self._laws = laws = assembly.histories.laws if yields else {}
        super().__init__(assembly, freedoms, carried, mesh_data)
        for each in self.yielding if yields else ():
            index = each.block.index
            each.apply_law(laws[index], assembly.histories[self.history][index], freedoms[FACTORS])

    def _kind(self, block: ElementBlock) -> Any:
        return YieldingState if block.index in self._laws else BlockState

    @property
    def history(self) -> int:
        return round(float(self._history[0][0]))

    @property
    def yielding(self) -> list[YieldingState]:
        return [each for each in self.block_states if isinstance(each, YieldingState)]

    def carried_forces(self) -> list[Array]:
        """Each element's, from the strains that are carried. At an equilibrium they hold whether or not it has yielded."""
        return [(each["carried"][:, None] @ each.B)[:, 0] for each in self.block_states]

    def gradient(self) -> Array:
        return self.assembly.vector(self.each("gradient"))

    def tangent(self) -> Symmetric:
        return self.assembly.matrix(self.each("tangent"))

    def general_tangent(self) -> General:
        """With the part that is not symmetric, which following loads add."""
        following = [each for each in self.block_states if not each.block.element.has_potential]
        return self.assembly.general(self.tangent(), {each.block.index: each.stiffness for each in following})

    def strain_changes(self, vector: Array, turns: Array | None = None) -> Array:
        """And those of the quaternions, which are this state's unless other `turns` are given."""
        turns = self.configuration.turns if turns is None else turns
        changes = [each.strain_changes(vector) for each in self.block_states] + [
            0 * each for each in self._history
        ]
        return _joined(changes + ([self.assembly.mesh.rotors.rate(turns, vector)] if len(turns) else []))

    def force_changes(self, vectors: Array) -> Array:
        """The Hessian of all the freedoms, times each column."""
        return self.assembly.columns(
            [block_state.force_changes(vectors) for block_state in self.block_states]
        )
