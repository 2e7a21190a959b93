"""What the page's view needs of a structure: its pieces, sections, supports and loads."""

from typing import Any

import numpy as np

from pathfollow.arrays import Array, rounded
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.strength import Collapse
from pathfollow.results.records.text import figure
from pathfollow.results.statics import Statics

MOST_ARROWS = 300
MOST_DESCRIBED = 20_000  # members


def model_of(sketch: Sketch) -> dict[str, Any]:
    dimension = sketch.vertices.shape[1]
    held, forces = sketch.held.reshape(len(sketch.names), -1), sketch.forces[:, :dimension]
    spread = [
        each for each in sketch.symbols if each.kind in ("force", "distributed") and each.vectors is not None
    ]
    return {
        "vertices": rounded(sketch.vertices),
        "names": sketch.names,
        "lines": {kind: pairs for kind, pairs in sketch.lines.items() if kind not in ("fins", "edges")},
        "kinds": [kind for kind in sketch.lines if kind not in ("fins", "edges")],
        "edges": sketch.lines.get("edges", []),
        "fins": sketch.lines.get("fins", []),
        "faces": sketch.faces,
        "sections": sketch.sections,
        "supported": np.flatnonzero(held.any(axis=1)),
        "clamped": np.flatnonzero(held[:, : 3 * (dimension - 1)].all(axis=1)),
        "loads": _arrows(sketch, spread)
        if spread
        else [[node, *forces[node]] for node in np.flatnonzero(forces.any(axis=1))[:MOST_ARROWS]],
    }


def _arrows(sketch: Sketch, symbols: list[Any]) -> list[list[float]]:
    """Each as the vertex that it points at, and its direction."""
    from scipy.spatial import KDTree

    places, vectors = (np.vstack([getattr(each, key) for each in symbols]) for key in ("places", "vectors"))
    kept = np.flatnonzero(vectors.any(axis=1))[:: 1 + len(places) // MOST_ARROWS]
    nearest = KDTree(sketch.vertices[: sketch.material]).query(places[kept])[1]
    return [
        [vertex, *vector] for vertex, vector in zip(nearest.tolist(), vectors[kept].tolist(), strict=True)
    ]


def yield_contour(sketch: Sketch, collapse: Collapse) -> Array:
    """The share of each piece that has yielded."""
    from scipy.spatial import KDTree

    corners = [sketch.vertices[each] for each in sketch.pieces]
    centres = np.vstack([each.mean(axis=1) for each in corners])
    shares = np.zeros(len(centres))
    if len(collapse.shares):
        np.maximum.at(shares, KDTree(centres).query(collapse.places)[1], collapse.shares)
        # A beam is drawn in more pieces than it has sections, and each takes after one that is close by.
        beams = len(sketch.lines.get("beams", ()))
        gaps, nearest = KDTree(collapse.places).query(centres[:beams])
        reach = 2.1 * np.linalg.norm(np.diff(corners[0][:beams], axis=1)[:, 0], axis=1)
        shares[:beams] = np.maximum(shares[:beams], collapse.shares[nearest] * (gaps < reach))
    return rounded(shares, 3)


def member_forces(result: Statics) -> list[list[str]]:
    """Each as its two nodes, and its forces in words."""
    rows = []
    for member in result.members[:MOST_DESCRIBED]:
        moment = (
            "" if member.largest_moment is None else f", largest moment = {figure(member.largest_moment, 5)}"
        )
        rows.append([*member.nodes, f"axial force = {figure(member.axial, 5)}{moment}"])
    return rows
