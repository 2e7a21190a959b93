"""Finding the ways in which a structure can move without straining, and links that hold nothing new."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.linalg.eigen import nearest_zero
from pathfollow.linalg.factorization import Pattern, Symmetric
from pathfollow.problems.variables import leading
from pathfollow.results.records.text import series
from pathfollow.structure.elements import spring
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.mesh.assembly import Assembly, State
from pathfollow.structure.mesh.configuration import in_space
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.mesh.mesh import Mesh
from pathfollow.structure.parts.part import Part

# The strain of a unit motion, with each strain's row scaled to unit length. Stiffnesses take no
# part, and each member is one element, so neither a slender member nor a fine mesh looks slack.
UNSTRAINED = 1e-9
QUICK_SIZE = 300  # nodes: above this, the connectivity graph is tried first


class Mechanism(InputError):
    """The structure cannot carry its loads without a large motion."""


@dataclass(frozen=True)
class ZeroEnergyMode:
    """A motion of every freedom of `mesh` that strains nothing, to the first order."""

    mesh: Mesh
    motion: Array

    def error(self, note: str = "") -> Mechanism:
        layout = self.mesh.layout
        nodes, names = layout.nodes, DISPLACEMENTS[layout.nodes.dimension]
        named = self.mesh.numbering[: len(nodes.names)]
        # A turn is named only if nothing moves, as when a member spins about its own axis.
        moves = np.where(named >= 0, np.nan_to_num(self.motion / self.mesh.sizes)[named], 0) * np.where(
            np.arange(len(names)) < nodes.dimension, 1, 1e-6
        )
        node, component = np.argwhere(moves == leading(moves))[0] if moves.any() else (0, nodes.dimension)
        mend = "Add a support or a member" + (", or remove a hinge." if layout.beams.hinged.any() else ".")
        return Mechanism(
            f"the structure is a mechanism: node '{nodes.names[node]}' can move in {names[component]} "
            f"with nothing to resist it. {_detached(layout, node) or mend + note}"
        )


def find_zero_energy_mode(layout: Layout) -> ZeroEnergyMode | None:
    """Raises InputError for redundant links, whose forces nothing decides."""
    if _is_one_held_body(layout):
        return None
    mesh = Mesh(layout, np.ones(len(layout.beams.ends), dtype=int))
    mesh_data, multipliers = mesh.mesh_data(), mesh.multipliers
    assembly = Assembly(mesh)
    state = State(assembly, multipliers.astype(float), np.zeros(mesh.carried_count), mesh_data)
    sizes = mesh.lengths * (np.arange(mesh.total) < mesh.size)
    rows = []
    for block_state, each in zip(state.block_states, mesh_data.properties, strict=True):
        block = block_state.block
        B = block_state.B * sizes[block.freedoms][:, None]
        lengths = np.linalg.norm(block_state.B * mesh.lengths[block.freedoms][:, None], axis=2, keepdims=True)
        B /= np.maximum(lengths, 1e-300)
        if block.load:
            B[:] = 0
        elif block.part:
            B[~block.part.resists(each)] = 0
            if block.part.multipliers:
                _check_constraints(layout, block.part, _matrix(B, block.freedoms, mesh.total))
        rows.append(B)
    triangles = [(B.mT @ B)[:, *code.triangle] for B, code in zip(rows, assembly.codes, strict=True)]
    motion = np.zeros(mesh.total)
    motion[: mesh.size] = _softest(assembly.matrix(triangles).plus_diagonal(multipliers[: mesh.size]))
    strains = [B @ motion[block.freedoms][..., None] for B, block in zip(rows, mesh.blocks, strict=True)]
    if max(np.abs(each).max() for each in [*strains, motion * multipliers]) > UNSTRAINED:
        return None
    return ZeroEnergyMode(mesh, motion * sizes)


def _is_one_held_body(layout: Layout) -> bool:
    """A frame whose joints are all rigid can only move as a whole, which is quickly ruled out."""
    nodes, beams = layout.nodes, layout.beams
    if len(nodes.names) < QUICK_SIZE or beams.hinged.any() or any(part.multipliers for part in layout.parts):
        return False
    from scipy.sparse.csgraph import connected_components

    pairs = np.vstack(
        [
            beams.ends,
            *(
                part.nodes[:, [0, k]]
                for part in layout.parts
                if part.is_face
                for k in range(1, part.nodes.shape[1])
            ),
        ]
    )
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(nodes.names),) * 2)
    if connected_components(graph, directed=False)[0] > 1:
        return False
    arms = in_space(nodes.places - nodes.places.mean(axis=0)) / nodes.size
    motions = np.tile(np.eye(6), (len(arms), 1, 1))
    motions[:, :3, 3:] = np.cross(np.eye(3), arms[:, None]).mT
    kept = [0, 1, 5] if nodes.dimension == 2 else range(6)
    held = motions[:, kept][..., kept][layout.held[:, : len(kept)]]
    return len(held) >= len(kept) and np.linalg.svd(held, compute_uv=False)[-1] > 1e3 * UNSTRAINED


def _softest(gram: Symmetric) -> Array:
    size = gram.pattern.size
    # The shift is round-off: it makes an exactly singular matrix solvable.
    shifted = gram.plus_diagonal(4e-16 * np.maximum(gram.diagonal(), 1e-3))
    return nearest_zero(shifted.factorize(), np.ones(size), 1, None, 0.3).vectors[:, 0]


def _matrix(B: Array, freedoms: Array, total: int) -> Any:
    rows = np.repeat(np.arange(len(B)), freedoms.shape[1])
    return sparse.csr_array((B.ravel(), (rows, freedoms.ravel())), shape=(len(B), total))


def _check_constraints(layout: Layout, part: Part, constraints: Any) -> None:
    gram = sparse.tril(constraints @ constraints.T, format="coo")
    forces = _softest(Pattern(gram.shape[0], gram.row, gram.col).assemble(gram.data))
    if np.abs(constraints.T @ forces).max() > UNSTRAINED:
        return
    ends = part.nodes[np.abs(forces) > 1e-6]
    names = ["-".join(layout.nodes.names[node] for node in pair) for pair in ends]
    if len(names) == 1:
        raise InputError(
            f"{part.table}: {names[0]} is redundant: the supports fix its length already. Remove it."
        )
    raise InputError(
        f"{part.table}: {series(names)} are redundant: they can stress each other with no load, so their forces "
        "are undecided. Remove one of them, or make it a bar."
    )


def _detached(layout: Layout, node: int) -> str:
    """The mend, if the connectivity graph alone shows why the node is free."""
    import networkx

    graph = networkx.Graph(layout.beams.ends.tolist())
    grounded = set(np.flatnonzero(layout.held.any(axis=1)))
    for part in layout.parts:
        for nodes in part.nodes.tolist():
            networkx.add_path(graph, nodes)
            grounded.update(nodes if isinstance(part.element, spring.GroundSpring) else [])
    if node not in graph:
        return "No member reaches that node: join it to one, or remove it."
    joined = networkx.node_connected_component(graph, node)
    if joined & grounded:
        return ""
    names = [f"'{layout.nodes.names[index]}'" for index in sorted(joined)]
    return f"The part with the nodes {series(names)} has no support: add one, or join it to the rest."
