"""The matrices of the stiffness method with labelled freedoms, taken from the elements that are solved with."""

import numpy as np
from scipy.linalg import block_diag

from pathfollow.arrays import Array
from pathfollow.results.outline import Matrix
from pathfollow.structure.elements.element import compiled
from pathfollow.structure.equilibrium.labels import element_names, freedom_labels
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.loads.load import CASES, GROWING
from pathfollow.structure.mesh.assembly import BlockState
from pathfollow.structure.mesh.configuration import SMALL_STEP, Configuration, in_space, section_axes
from pathfollow.structure.parts.beams import local_axes

STRAINS = {
    1: ["extension"],
    3: ["extension", "start turn", "end turn"],
    8: [
        "extension",
        "twist",
        "start turn y",
        "end turn y",
        "start turn z",
        "end turn z",
        "warping slope",
        "warping wave",
    ],
}
LOCAL = {2: ("u", "v", "r"), 3: ("u", "v", "w", "rx", "ry", "rz", "warp")}
GRID = slice(1, 4)  # the strains of a flat grid, loaded across its plane


def stiffness_method(theory: LinearTheory) -> dict[str, Matrix]:
    mesh, labels = theory.mesh, freedom_labels(theory.mesh)
    matrices: dict[str, Matrix] = {}
    blocks, block_labels = [], []
    for block, properties, names in zip(
        mesh.blocks, theory.problem.mesh_data.properties, element_names(mesh), strict=False
    ):
        code = compiled(block.plain.element)
        block_state = BlockState(block.plain, code, theory.rest.configuration, np.zeros(mesh.strain_count))
        for index, name in enumerate(names):
            own = [labels[freedom] for freedom in block_state.block.freedoms[index]]
            part = block_state.block.part
            name = f"{part.noun if part else 'beam'} {name}"
            while f"{name}: global stiffness" in matrices:
                name += "'"
            if not part or (part.is_member and not part.multipliers):
                local = _local_matrices(theory.rest.configuration, block_state, properties, index, own)
                matrices |= {f"{name}: {what}": matrix for what, matrix in local.items()}
            blocks.append(block_state["tangent"][index][block_state.code.square])
            block_labels += [f"{name}: {label}" for label in own]
            matrices[f"{name}: global stiffness"] = Matrix(own, own, blocks[-1])
    matrices["unassembled stiffness"] = Matrix(block_labels, block_labels, block_diag(*blocks))
    whole = theory.rest.force_changes(np.eye(mesh.total))
    free, held = slice(mesh.size), slice(mesh.size, mesh.total - CASES)
    parts = {
        "assembled stiffness": (slice(held.stop),) * 2,
        "free block": (free, free),
        "coupling block": (free, held),
        "restrained block": (held, held),
    }
    for name, (rows, columns) in parts.items():
        if whole[rows, columns].size:
            matrices[name] = Matrix(labels[rows], labels[columns], whole[rows, columns])
    if theory.problem.is_loaded(GROWING) and not theory.problem.zero_energy_mode:
        matrices["geometric stiffness at unit load"] = Matrix(
            labels[free], labels[free], theory.pencil().geometric.to_dense()
        )
    return matrices


def _local_matrices(
    configuration: Configuration, block_state: BlockState, properties: Array, index: int, labels: list[str]
) -> dict[str, Matrix]:
    code, mesh, bends = block_state.code, configuration.mesh, not block_state.block.part
    strains, per_node, dimension = STRAINS[block_state.B.shape[1]], len(labels) // 2, mesh.dimension
    local = [f"{word}{end}" for end in (1, 2) for word in LOCAL[dimension][:per_node]]
    one = np.array([index])
    axes = (
        section_axes(configuration.sections(one, np.array([0.5]))[1])[0]
        if bends
        else local_axes(in_space(properties[one, :dimension]))[0]
    )
    turn = np.eye(len(labels))
    for end in (0, per_node):
        turn[end : end + dimension, end : end + dimension] = axes[:dimension, :dimension]
    for side, rotor in enumerate(block_state.block.rotors[index] if block_state.block.element.turns else ()):
        turn[side * per_node + 3 : side * per_node + 6, side * per_node + 3 : side * per_node + 6] = (
            axes @ mesh.rotors.axes[rotor].T
        )
    reduced, (moves, numbers) = block_state.C[index], configuration.inputs(block_state.block, one)
    unit = (
        np.eye(len(strains))[0] * (1 - block_state["stresses"][index, 0]) / reduced[0, 0]
    )  # with any prestress
    pulled = code.kernel(np.concatenate([moves[0], unit, numbers[0]]))
    matrices = {
        "shape functions": Matrix(
            local, ["1", "s", "s^2", "s^3"], _shape_functions(configuration, index, axes, turn, bends)
        ),
        "strains": Matrix(strains, local, block_state.B[index] @ turn.T),
        "reduced stiffness": Matrix(strains, strains, reduced),
        "flexibility": Matrix(strains, strains, np.linalg.inv(reduced)),
        "local stiffness": Matrix(local, local, turn @ block_state["tangent"][index][code.square] @ turn.T),
        "local geometric stiffness per unit tension": Matrix(
            local, local, turn @ pulled[code.columns["geometric"]][code.square] @ turn.T
        ),
        "transformation": Matrix(local, labels, turn),
    }
    places = configuration.mesh_data.places
    if len(strains) == 8 and np.linalg.norm((places - places[0]) @ axes[2]) < 1e-9 * mesh.layout.nodes.size:
        matrices["reduced stiffness as a grid"] = Matrix(strains[GRID], strains[GRID], reduced[GRID, GRID])
    return matrices


def _shape_functions(
    configuration: Configuration, element: int, axes: Array, turn: Array, bends: bool
) -> Array:
    """The displacement or twist that each local freedom makes, as a polynomial in s = x/L."""
    if not bends:
        return np.repeat([[1.0, -1, 0, 0], [0, 1, 0, 0]], len(turn) // 2, axis=0)
    shares, rows = np.linspace(0, 1, 4), []
    for nudge, step in zip(
        turn,
        SMALL_STEP * configuration.mesh.sizes[configuration.mesh.beam_freedoms[element]],
        strict=True,
    ):
        ahead, behind = (
            configuration.sections(np.full(4, element), shares, sign * step * nudge) for sign in (1, -1)
        )
        twists = np.sum(section_axes(ahead[1])[:, 1] * section_axes(behind[1])[:, 2], axis=1)
        parts = np.column_stack([in_space(ahead[0] - behind[0]) @ axes.T, twists]) / (2 * step)
        rows.append(parts[:, np.abs(parts).max(axis=0).argmax()])
    coefficients = np.linalg.solve(np.vander(shares, increasing=True), np.transpose(rows)).T
    return np.where(
        np.abs(coefficients) < 1e-7 * np.abs(coefficients).max(axis=1, keepdims=True), 0, coefficients
    )
