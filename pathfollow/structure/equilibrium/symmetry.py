"""The rotations and mirrors that map a loaded structure on to itself.

The nodes' places suggest them. Each is then tried on the elements' own energies, so that sections,
hinges, springs and loads need no rule of their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array, Indices
from pathfollow.continuation.core.linearization import Linearization, OutsideDomain
from pathfollow.linalg.eigen import chirps
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.equilibrium.system import StructureSystem
from pathfollow.structure.loads.load import CASES, MOVING
from pathfollow.structure.mesh.mesh import Mesh

SAME_PLACE = 1e-12  # of the structure's size: less than the least imperfection that the engine notices
SAME_ENERGY = 1e-9  # of an element's own
MOST_SYMMETRIES = 100  # a finely divided cylinder has more, and trying them costs more than they save
SMALL, LARGE = 1e-4, 0.05  # trial states, against the natural scales


@dataclass(frozen=True, eq=False)
class StructureSymmetry:
    """`freedoms` maps every freedom, the held ones too."""

    system: StructureSystem
    freedoms: sparse.csr_array
    matrix: sparse.csr_array
    on_points: sparse.csr_array

    def image(self, point: Array, near: Array) -> Linearization:
        mesh, system = self.system.mesh, self.system
        mapped, strains = self.on_points @ point, slice(mesh.size, mesh.size + mesh.strain_count)
        mapped[strains] = near[strains]  # they only choose the turn of each angle
        linearization = system.linearize(mapped)
        linearization.point = linearization.advance(np.zeros(mesh.size + 1))
        return linearization


def find_symmetries(system: StructureSystem, parameters: list[float]) -> list[StructureSymmetry]:
    """Those that hold at each of these values of the parameter."""
    mesh = system.mesh
    motions = list(_node_symmetries(system.mesh_data.places[: len(mesh.layout.nodes.names)]))
    if not 0 < len(motions) <= MOST_SYMMETRIES:
        return []
    found = [each for turn, nodes in motions if (each := _on_freedoms(system, turn, nodes))]
    try:
        for parameter in parameters:
            for freedoms in _trial_states(mesh, system.load_state(parameter).known):
                energies = _energies(system, parameter, freedoms)
                found = [each for each in found if _keeps(each, parameter, freedoms, energies)]
    except OutsideDomain:
        return []
    return found


def _node_symmetries(places: Array) -> Iterator[tuple[Array, Indices]]:
    """Each orthogonal matrix but the identity that maps the places on to each other, and where each goes."""
    from scipy.spatial import KDTree

    arms = places - places.mean(axis=0)
    radii, dimension = np.linalg.norm(arms, axis=1), places.shape[1]
    tolerance = SAME_PLACE * 2 * radii.max()
    # One node in the plane, or two in space, fix a motion but for a mirror.
    first = int(radii.argmax())
    pairs = [[node] for node in np.flatnonzero(np.abs(radii - radii[first]) < tolerance)]
    chosen = [first]
    if dimension == 3:
        areas = np.linalg.norm(np.cross(arms, arms[first]), axis=1)
        if areas.max() < 1e-3 * radii[first] ** 2:
            return  # a straight column has a whole circle of them, and its branches form a cone
        chosen.append(second := int(areas.argmax()))
        like = np.flatnonzero(np.abs(radii - radii[second]) < tolerance)
        products = arms[like] @ arms[np.ravel(pairs)].T - arms[first] @ arms[second]
        pairs = [
            [pairs[b][0], like[a]] for a, b in np.argwhere(np.abs(products) < 4 * tolerance * radii[first])
        ]
    if not radii[first] or len(pairs) > 4 * MOST_SYMMETRIES:
        return
    tree, frame = KDTree(arms), _frame(arms[chosen])
    for pair in pairs:
        for hand in (1, -1):
            turn = (_frame(arms[pair]).T * [*[1] * (dimension - 1), hand]) @ frame
            turn[np.abs(turn) < 1e-14] = 0
            distances, nodes = tree.query(arms @ turn.T, distance_upper_bound=tolerance)
            one_to_one = distances.max() < tolerance and len(np.unique(nodes)) == len(nodes)
            if one_to_one and not np.allclose(turn, np.eye(dimension)):
                yield turn, nodes


def _frame(arms: Array) -> Array:
    x = q.unit(arms[0])
    if len(arms) == 1:
        return np.array([x, [-x[1], x[0]]])
    z = q.unit(np.cross(*arms))
    return np.array([x, np.cross(z, x), z])


def _row_images(rows: Indices, images: Indices) -> Indices | None:
    """Where in `rows` each of `images` stands, whatever the order within a row; None if one is missing."""
    before, after = (np.lexsort(np.sort(each, axis=1).T) for each in (rows, images))
    if not np.array_equal(np.sort(rows[before], axis=1), np.sort(images[after], axis=1)):
        return None
    return before[np.argsort(after)]


def _on_freedoms(system: StructureSystem, turn: Array, nodes: Indices) -> StructureSymmetry | None:
    """None if it does not map members to members, and supports to supports."""
    mesh, numbers, hand = system.mesh, system.mesh.numbers, np.sign(np.linalg.det(turn))
    beams = mesh.layout.beams.ends
    members = _row_images(beams, nodes[beams])
    constraints = [
        (part.nodes, each)
        for part, each in zip(mesh.layout.parts, numbers.multipliers, strict=True)
        if each.size
    ]
    images = [_row_images(rows, nodes[rows]) for rows, _ in constraints]
    if (
        members is None
        or any(each is None for each in images)
        or (mesh.divisions[members] != mesh.divisions).any()
    ):
        return None
    flipped = (beams[members, 0] != nodes[beams[:, 0]])[mesh.member]
    position = np.where(flipped, mesh.divisions[mesh.member] - 1 - mesh.position, mesh.position)
    ends = (mesh.first[members][mesh.member] + position)[:, None], flipped[:, None] ^ np.arange(2)

    # A rotation is an axial vector, and a rate of twist changes its sign in a mirror too.
    block = sparse.block_diag([turn, *[hand * turn] * (mesh.dimension == 3), [[hand]]], format="coo")
    width = block.shape[0]
    sources = np.vstack([numbers.nodes[: len(nodes)], numbers.beams.reshape(-1, width)])
    targets = np.vstack([numbers.nodes[nodes], numbers.beams[ends].reshape(-1, width)])
    if ((sources < 0) != (targets < 0)).any():
        return None
    torques = np.full(mesh.ends.shape, -1)
    torques[*numbers.hinges[:, :2].T] = numbers.hinges[:, 2]
    factors = np.arange(mesh.total - CASES, mesh.total)
    entries = [
        (targets[:, block.row], sources[:, block.col], np.tile(block.data, (len(sources), 1))),
        (torques[ends], torques, np.repeat(np.where(flipped, -hand, hand), 2)),
        *(
            (each[image], each, np.ones(each.size))
            for (_, each), image in zip(constraints, images, strict=True)
        ),
        (factors, factors, np.ones(CASES)),
    ]
    rows, columns, values = (np.concatenate([each[k].ravel() for each in entries]) for k in range(3))
    real = np.flatnonzero((rows >= 0) & (columns >= 0) & (values != 0))
    kept = real[np.unique(rows[real] * mesh.total + columns[real], return_index=True)[1]]
    freedoms = sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=(mesh.total,) * 2)
    lengths = np.bincount(columns[kept], values[kept] ** 2, mesh.total)
    if ((rows[kept] < mesh.size) != (columns[kept] < mesh.size)).any() or not np.allclose(lengths, 1):
        return None
    unknowns, one = freedoms[: mesh.size, : mesh.size], sparse.eye_array(1)
    carried = [sparse.eye_array(mesh.strain_count), _on_quaternions(mesh, freedoms)]
    matrix, on_points = (sparse.block_diag([unknowns, *more, one], format="csr") for more in ([], carried))
    return StructureSymmetry(system, freedoms, matrix, on_points)


def _on_quaternions(mesh: Mesh, freedoms: sparse.csr_array) -> sparse.csr_array:
    """The vector part of each maps as its rotor's freedoms do, and the scalar part goes along."""
    turning, parts = mesh.rotors.freedoms.ravel(), np.arange(4 * len(mesh.rotors)).reshape(-1, 4)
    vectors, images = freedoms[turning][:, turning].tocoo(), np.zeros(len(parts), dtype=int)
    images[vectors.col // 3] = vectors.row // 3
    rows = np.append(parts[:, 1:].ravel()[vectors.row], parts[images, 0])
    columns = np.append(parts[:, 1:].ravel()[vectors.col], parts[:, 0])
    return sparse.csr_array(
        (np.append(vectors.data, np.ones(len(parts))), (rows, columns)), shape=(parts.size,) * 2
    )


def _trial_states(mesh: Mesh, known: Array) -> Iterator[Array]:
    """Small turns alone try the bending stiffness, which stretching would swamp. Large moves try the rest."""
    pattern = chirps(mesh.size, 1)[:, 0] * np.where(mesh.multipliers, 1, mesh.sizes)[: mesh.size]
    for amplitude in (SMALL * ~mesh.translations[: mesh.size], LARGE):
        yield np.append(amplitude * pattern, known)


def _energies(system: StructureSystem, parameter: float, freedoms: Array) -> list[Array]:
    """Those of each group's elements, in order of size."""
    mesh = system.mesh
    turns = q.from_vector(np.where(mesh.rotors.held, 0, freedoms[mesh.rotors.freedoms])) - q.IDENTITY
    point = np.concatenate([freedoms[: mesh.size], np.zeros(mesh.strain_count), turns.ravel(), [parameter]])
    return [
        np.sort(each.ravel()) for each in system.state(point, system.load_state(parameter)).each("energy")
    ]


def _keeps(symmetry: StructureSymmetry, parameter: float, freedoms: Array, energies: list[Array]) -> bool:
    system, mapping = symmetry.system, symmetry.freedoms
    mesh_data, lengths = system.load_state(parameter).mesh_data, system.mesh.lengths
    for case in range(CASES):
        moves = np.append(np.zeros(system.mesh.size), mesh_data.movements[case, MOVING])
        for vector in (
            mesh_data.applied[case] * lengths,
            np.append(moves, np.zeros(CASES)) / system.mesh.sizes,
        ):
            if np.abs(mapping @ vector - vector).max() > SAME_PLACE * np.abs(vector).max():
                return False
    return all(
        np.allclose(after, before, rtol=SAME_ENERGY, atol=SAME_PLACE * np.abs(before).max())
        for before, after in zip(energies, _energies(system, parameter, mapping @ freedoms), strict=True)
    )
