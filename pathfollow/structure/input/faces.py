"""The faces of shells: their areas and edges, and the checks on their corners."""

from collections.abc import Iterator, Sequence

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.structure.input.nodes import Nodes

FLATTEST = 1e-6  # the least sine of a corner's angle


def area_vectors(corners: Array) -> Array:
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]) / 2


def edges_of(faces: Indices) -> Indices:
    return np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)


def read_faces(given: Sequence[Sequence[str | int]], nodes: Nodes, place: str) -> Iterator[Indices]:
    """The triangles, then the quadrilaterals."""
    with located(place):
        if nodes.dimension == 2:
            raise InputError("a shell lies in space. Give the nodes three coordinates.")
        for face in (face for face in given if len(face) not in (3, 4)):
            raise InputError(f"the face {list(face)} has {len(face)} nodes. Give three or four.")
        for count in sorted({*map(len, given)}):
            faces = np.array([[nodes.index(name) for name in face] for face in given if len(face) == count])
            _check_convex(faces, nodes)
            yield faces


def _check_convex(faces: Indices, nodes: Nodes) -> None:
    """At every corner the edge must turn the same way about the normal."""
    corners = nodes.places[faces]
    sides, areas = np.roll(corners, -1, axis=1) - corners, area_vectors(corners)
    lengths = np.linalg.norm(sides, axis=2)
    turns = np.einsum("fkj,fj->fk", np.cross(np.roll(sides, 1, axis=1), sides), areas)
    least = FLATTEST * lengths.max(axis=1) ** 2 * np.linalg.norm(areas, axis=1)
    for face, corner in np.argwhere(turns <= least[:, None]):
        bow_tie = faces.shape[1] == 4 and lengths[face].all() and not areas[face].any()
        fault = "inverted" if bow_tie or turns[face].min() < -least[face] else "collapsed"
        names = [nodes.names[node] for node in faces[face]]
        raise InputError(
            f"the face {names} is {fault} at '{names[corner]}'. "
            "List its corners in order round it, and keep it convex."
        )


def check_sense(faces: Sequence[Indices], nodes: Nodes, place: str) -> None:
    """Neighbours that run along their common edge the same way have opposite normals."""
    edges, counts = np.unique(np.vstack([edges_of(each) for each in faces]), axis=0, return_counts=True)
    for start, end in edges[counts > 1]:
        raise InputError(
            f"{place}: the two faces along '{nodes.names[start]}' to '{nodes.names[end]}' face opposite ways, "
            "so the pressure would too. Reverse the nodes of one."
        )
