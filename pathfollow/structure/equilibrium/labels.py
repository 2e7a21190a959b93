"""The names of a mesh's freedoms and elements."""

from collections.abc import Iterator

import numpy as np

from pathfollow.structure.equilibrium.quantities import member_names
from pathfollow.structure.input.tables import DISPLACEMENTS, FORCES
from pathfollow.structure.loads.load import CASES
from pathfollow.structure.mesh.mesh import Mesh


def freedom_labels(mesh: Mesh) -> list[str]:
    """For every freedom but the two load factors."""
    members, words = member_names(mesh), DISPLACEMENTS[mesh.layout.nodes.dimension]
    inner, digits = (
        mesh.position < mesh.divisions[mesh.member] - 1,
        3 if mesh.divisions.max(initial=0) <= 500 else 6,
    )
    places = [
        *mesh.layout.nodes.names,
        *(
            f"{members[m]}@{share:.{digits}g}"
            for m, share in zip(mesh.member[inner].tolist(), mesh.shares[inner, 1].tolist(), strict=True)
        ),
    ]
    labels = {
        freedom: f"{place}.{word}"
        for place, row in zip(places, mesh.numbering.tolist(), strict=False)
        for word, freedom in zip(words, row, strict=False)
    }
    for element, side, k in np.argwhere(~np.isin(mesh.numbers.beams, mesh.numbering)).tolist():
        share = mesh.shares[element, side]
        labels.setdefault(
            int(mesh.numbers.beams[element, side, k]),
            f"{members[mesh.member[element]]}@{share:.{digits}g}{'-' if side and share < 1 else ''}.{words[k]}",
        )
    for block, names in zip(mesh.blocks, element_names(mesh), strict=False) if mesh.multipliers.any() else ():
        if block.part and (count := block.part.multipliers):
            words = (
                ("tension",) if block.part.is_member else ("force",) if count == 1 else FORCES[mesh.dimension]
            )
            labels |= {
                int(freedom): f"{names[row]}.{words[k]}"
                for (row, k), freedom in np.ndenumerate(block.freedoms[:, -count:])
            }
    return [
        labels.get(freedom, f"hinge torque {freedom}" if mesh.multipliers[freedom] else "idle")
        for freedom in range(mesh.total - CASES)
    ]


def element_names(mesh: Mesh) -> Iterator[list[str]]:
    members, nodes = member_names(mesh), mesh.layout.nodes.names
    if len(mesh.member):
        yield [
            members[m] + (f" ({p + 1})" if mesh.divisions[m] > 1 else "")
            for m, p in zip(mesh.member, mesh.position, strict=True)
        ]
    for part in mesh.layout.parts:
        yield ["-".join(nodes[node] for node in row) for row in part.nodes]
