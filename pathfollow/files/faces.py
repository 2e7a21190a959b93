"""Cutting quadratic shell elements into linear faces."""

import numpy as np

from pathfollow.arrays import Array

# Corners come first, and then the middles of the edges.
_CUTS: dict[int, list[tuple[int, ...]]] = {
    6: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    9: [(0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)],
}
CENTRE_WEIGHTS = np.repeat([-1 / 4, 1 / 2], 4)
"""An eight-node face's shape functions at its centre."""


def centre_name(nodes: list[str]) -> str:
    return f"centre-{nodes[0]}-{nodes[2]}"


def linear_faces(nodes: list[str], places: dict[str, Array]) -> list[list[str]]:
    """An eight-node face gets a node at its centre, which is added to `places`."""
    if len(nodes) == 8:
        centre = centre_name(nodes)
        places[centre] = CENTRE_WEIGHTS @ np.array([places[node] for node in nodes])
        nodes = [*nodes, centre]
    if len(nodes) in _CUTS:
        return [[nodes[k] for k in cut] for cut in _CUTS[len(nodes)]]
    return [list(dict.fromkeys(nodes))]  # a quadrilateral with a repeated node is a triangle
