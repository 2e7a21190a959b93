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
from pathfollow.structure.elements.beam_point import FoundationSpring
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.mesh.assembly import Assembly, State, strain_rows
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

    @property
    def freedom(self) -> tuple[int, int]:
        """The named node and the component that move most."""
        layout = self.mesh.layout
        nodes, names = layout.nodes, DISPLACEMENTS[layout.nodes.dimension]
        named = self.mesh.numbering[: len(nodes.names)]
        # A turn is named only if nothing moves, as when a member spins about its own axis.
        moves = np.where(named >= 0, np.nan_to_num(self.motion / self.mesh.sizes)[named], 0) * np.where(
            np.arange(len(names)) < nodes.dimension, 1, 1e-6
        )
        node, component = np.argwhere(moves == leading(moves))[0] if moves.any() else (0, nodes.dimension)
        return int(node), int(component)

    def error(self, note: str = "") -> Mechanism:
        layout, (node, component) = self.mesh.layout, self.freedom
        nodes, names = layout.nodes, DISPLACEMENTS[layout.nodes.dimension]
        mend = "Add a support or a member" + (", or remove a hinge." if layout.beams.hinged.any() else ".")
        geometry = self.mesh.geometry()
        if any(
            part.element.is_one_sided and not part.resists(part.properties(geometry)).all()
            for part in layout.parts
        ):
            mend += " An obstacle with a gap, or a bar that starts slack, holds nothing at first."
        return Mechanism(
            f"the structure is a mechanism: node '{nodes.names[node]}' can move in {names[component]} "
            f"with nothing to resist it. {_detached(layout, node) or mend + note}"
        )


def find_zero_energy_mode(layout: Layout) -> ZeroEnergyMode | None:
    """Raises InputError for redundant links and constraints, whose forces nothing decides."""
    if _is_one_held_body(layout):
        return None
    mesh = Mesh(layout, np.ones(len(layout.beams.ends), dtype=int))
    mesh_data, multipliers = mesh.mesh_data(), mesh.multipliers
    assembly = Assembly(mesh)
    state = State(assembly, multipliers.astype(float), np.zeros(mesh.carried_count), mesh_data)
    sizes = mesh.lengths * (np.arange(mesh.total) < mesh.size)
    rows, constraints = [], []
    for block_state, each in zip(state.block_states, mesh_data.properties, strict=True):
        block = block_state.block
        B = block_state.B * sizes[block.freedoms][:, None]
        lengths = np.linalg.norm(block_state.B * mesh.lengths[block.freedoms][:, None], axis=2, keepdims=True)
        B /= np.maximum(lengths, 1e-300)
        if block.load:
            B[:] = 0
        elif block.part:
            B[~block.part.resists(each)] = 0
            if block.part.multipliers and not block.element.is_one_sided:
                constraints.append((block.part, strain_rows(B, block.freedoms, mesh.total)))
        elif isinstance(block.element, FoundationSpring):
            B[each[:, -(mesh.dimension**2 - 1) :: mesh.dimension + 1] == 0] = 0
        rows.append(B)
    if constraints:
        _check_constraints(layout, constraints)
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
                if part.is_face and part.turns_nodes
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


def _check_constraints(layout: Layout, parts: list[tuple[Part, Any]]) -> None:
    """Each part comes with a sparse row for each of its multipliers."""
    constraints = sparse.vstack([rows for _, rows in parts], format="csr")
    gram = sparse.tril(constraints @ constraints.T, format="coo")
    forces = _softest(Pattern(gram.shape[0], gram.row, gram.col).assemble(gram.data))
    if np.abs(constraints.T @ forces).max() > UNSTRAINED:
        return
    stressed = np.split(np.abs(forces) > 1e-6, np.cumsum([rows.shape[0] for _, rows in parts]))
    tables = {
        part.name(row // part.multipliers, layout.nodes.names): part.table
        for (part, _), own in zip(parts, stressed, strict=False)
        for row in np.flatnonzero(own).tolist()
    }
    names = list(tables)
    if {*tables.values()} != {"links"}:
        names = [f"the link {name}" if table == "links" else name for name, table in tables.items()]
        others = "each other or the supports" if names[1:] else "the supports"
        raise InputError(
            f"{series(names)}: {'they repeat or contradict' if names[1:] else 'it repeats or contradicts'} {others}, "
            "so the forces are undecided. Remove one, or free a support."
        )
    if len(names) == 1:
        raise InputError(f"links: {names[0]} is redundant: the supports fix its length already. Remove it.")
    raise InputError(
        f"links: {series(names)} are redundant: they can stress each other with no load, so their forces "
        "are undecided. Remove one of them, or make it a bar."
    )


def _detached(layout: Layout, node: int) -> str:
    """The mend, if the connectivity graph alone shows why the node is free."""
    import networkx

    graph = networkx.Graph(layout.beams.ends.tolist())
    grounded = set(np.flatnonzero(layout.held.any(axis=1))) | {*layout.beams.ends[layout.beams.founded].flat}
    for part in layout.parts:
        for nodes in part.nodes.tolist():
            networkx.add_path(graph, nodes)
            grounded.update(nodes if part.is_support or isinstance(part.element, spring.GroundSpring) else [])
    if node not in graph:
        return "No member reaches that node: join it to one, or remove it."
    joined = networkx.node_connected_component(graph, node)
    if joined & grounded:
        return ""
    names = [f"'{layout.nodes.names[index]}'" for index in sorted(joined)]
    return f"The part with the nodes {series(names)} has no support: add one, or join it to the rest."
