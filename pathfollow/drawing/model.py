"""A structure as it was described: at rest, with its loads, and the names and values that go with it."""

import numpy as np
from matplotlib.axes import Axes

from pathfollow.arrays import Array
from pathfollow.drawing.labels import label_points
from pathfollow.drawing.structure import (
    MOST_NAMED,
    MOST_SYMBOLS,
    draw_members,
    draw_supports,
    extent,
    on_page,
)
from pathfollow.drawing.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION
from pathfollow.drawing.symbols import draw_arrows, draw_foundation, spiral
from pathfollow.results.records.sketch import Sketch, Symbol

FORCE, SMALL_FORCE, SPREAD = 0.14, 0.03, 0.06  # the lengths of arrows, against the structure's size
SPACING = 0.035  # between the arrows of a distributed load
COLORS = {
    "force": VERMILION,
    "gravity": VERMILION,
    "distributed": GREEN,
    "temperature": ORANGE,
    "obstacle": ORANGE,
}


def draw_model(ax: Axes, sketch: Sketch) -> None:
    rest, size = np.zeros_like(sketch.vertices), extent(sketch)
    draw_members(ax, sketch, rest, INK)
    draw_supports(ax, sketch, rest, 16)
    covered, labels = _draw_loads(ax, sketch), []
    for symbol in (each for each in sketch.symbols if len(each.places)):
        taken, anchor = _draw_symbol(ax, sketch, symbol)
        covered.append(taken)
        labels += [(symbol.text, anchor, COLORS.get(symbol.kind, GREY))] * bool(symbol.text)
    ax.autoscale_view()
    nodes = on_page(sketch.vertices[: len(sketch.names)])
    if len(nodes) <= MOST_NAMED:
        ax.plot(*nodes.T, ".", color=INK, markersize=5)
        labels = [*((name, node, BLUE) for name, node in zip(sketch.names, nodes, strict=True)), *labels]
    if labels:
        texts, places, colors = zip(*labels, strict=True)
        below = nodes[sketch.held.any(axis=1)] - [0, 0.025 * size]
        label_points(ax, texts, np.array(places), np.vstack([*covered, below]), colors)


def _arrows(
    ax: Axes, sketch: Sketch, places: Array, vectors: Array, length: float, color: str, least: float = 0.4
) -> Array:
    """Their lengths fall with the forces' to the share `least`. Returns places that they cover."""
    sizes = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not sizes.any():
        return np.empty((0, 2))
    arrows = vectors / np.maximum(sizes, 1e-300) * (least + (1 - least) * sizes / sizes.max())
    return draw_arrows(
        ax, on_page(places), on_page(arrows) * length * extent(sketch), color, 0.012 + length / 10
    )


def _spaced(places: Array, size: float) -> list[int]:
    kept = [0][: len(places)]
    for index in range(0, len(places), 1 + len(places) // 2000):
        if np.linalg.norm(places[kept] - places[index], axis=1).min() > SPACING * size:
            kept.append(index)
    return kept


def _draw_loads(ax: Axes, sketch: Sketch) -> list[Array]:
    """Those on the nodes, and the uniform ones on beams. Returns places that the arrows cover."""
    dimension = sketch.vertices.shape[1]
    spread = np.flatnonzero(sketch.distributed.any(axis=1))
    spread = spread[_spaced(sketch.vertices[spread], extent(sketch))]
    forces = sketch.forces[:, :dimension]
    # What a surface or its own weight hands to many nodes is drawn by its own symbol.
    loaded = {
        tuple(place) for each in sketch.symbols if each.kind == "force" for place in each.places.tolist()
    }
    nodal = np.flatnonzero(forces.any(axis=1))
    if any(
        each.kind != "force" and each.vectors is not None and each.kind in COLORS for each in sketch.symbols
    ):
        nodal = nodal[[tuple(place) in loaded for place in sketch.vertices[nodal].tolist()]]
    nodal = nodal[:: 1 + len(nodal) // MOST_SYMBOLS]
    for node in np.flatnonzero(sketch.forces[:, dimension:].any(axis=1)):
        turn = r"$\circlearrowleft$" if sketch.forces[node, dimension:].sum() > 0 else r"$\circlearrowright$"
        ax.plot(
            *on_page(sketch.vertices[node]), marker=turn, markersize=26, color=VERMILION, markeredgewidth=0
        )
    return [
        _arrows(
            ax,
            sketch,
            sketch.vertices[nodal],
            forces[nodal],
            FORCE if len(nodal) < MOST_NAMED else SMALL_FORCE,
            VERMILION,
        ),
        _arrows(ax, sketch, sketch.vertices[spread], sketch.distributed[spread], SPREAD, GREEN),
    ]


def _draw_symbol(ax: Axes, sketch: Sketch, symbol: Symbol) -> tuple[Array, Array]:
    """Returns places that it covers, and the one that its text belongs to."""
    places, size, kind, vectors = on_page(symbol.places), extent(sketch), symbol.kind, symbol.vectors
    covered, anchor = np.empty((0, 2)), places[len(places) // 2]
    if kind == "temperature":
        ax.plot(*places.T, "o", color=ORANGE, markersize=7, alpha=0.45, markeredgewidth=0, zorder=1)
    elif kind == "joint":
        ax.plot(*places.T, marker=spiral(), markerfacecolor="none", markersize=15, color=INK)
    elif kind == "constraint":
        ax.plot(*places.T, ":s", color=GREY, linewidth=1.2, markersize=8, markerfacecolor="none")
    elif kind == "foundation" and vectors is not None:
        draw_foundation(ax, places, on_page(vectors), size)
        covered = np.vstack([places + share * size * on_page(vectors) for share in (0.02, 0.045)])
    elif kind in ("force", "gravity", "distributed") and vectors is not None:
        kept = _spaced(symbol.places, size)
        tips = symbol.places[kept] + 0.12 * size * (kind == "gravity") * np.eye(vectors.shape[1])[0]
        covered = _arrows(
            ax, sketch, tips, vectors[kept], FORCE if kind == "force" else SPREAD, COLORS[kind], 0.15
        )
        anchor = covered[len(kept) // 2] if len(covered) else anchor
    return covered, anchor
