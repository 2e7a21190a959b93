"""Drawing a structure: its members and supports, at rest or deformed."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from pathfollow.arrays import Array
from pathfollow.drawing.style import BLUE, GREY, ORANGE, PALE, VERMILION
from pathfollow.drawing.symbols import draw_support, spiral, zigzag
from pathfollow.results.records.sketch import Sketch

AZIMUTH, ELEVATION = np.radians(22), np.radians(28)
VIEW = np.array(
    [
        [np.cos(AZIMUTH), -np.sin(AZIMUTH) * np.sin(ELEVATION)],
        [np.sin(AZIMUTH), np.cos(AZIMUTH) * np.sin(ELEVATION)],
        [0, np.cos(ELEVATION)],
    ]
)
"""Takes a point in space to the page, with z upright."""
WIDTHS = {
    "beams": 2.0,
    "bars": 1.2,
    "links": 3.0,
    "springs": 1.0,
    "fins": 0.7,
    "edges": 0.9,
    "rigid": 4.5,
    "cables": 0.9,
}
DASHES = {"cables": (0, (6, 2)), "struts": (0, (6, 2, 1, 2))}
MOST_NAMED = 40
MOST_SYMBOLS = 400
MODE_SIZE = 0.12  # of the structure's
STEEPEST = 0.6  # the slope that a mode may give a line
MOST_TWIST = 1.5  # and a fin, which tangles with nothing
VISIBLE = 0.02  # a true shape that moves less than this share of the size is magnified


def on_page(points: Array) -> Array:
    return points if points.shape[-1] == 2 else points @ VIEW


def extent(sketch: Sketch) -> float:
    return float(np.linalg.norm(np.ptp(sketch.vertices, axis=0))) or 1.0


def aspect(sketch: Sketch) -> float:
    """Height over width on the page, with room for a deformation."""
    width, height = np.ptp(on_page(sketch.vertices), axis=0) + 0.3 * extent(sketch)
    return float(height / width)


def magnification(sketch: Sketch, shape: Array) -> float:
    """A round factor that makes a small deformation visible, or 1."""
    share = np.abs(shape).max() / extent(sketch)
    if not 1e-12 < share < VISIBLE:
        return 1.0
    power = 10 ** np.floor(np.log10(4 * VISIBLE / share))
    return float(max(step for step in (1, 2, 5) if step * power * share <= 4.001 * VISIBLE) * power)


def visible(sketch: Sketch, mode: Array) -> Array:
    """The mode, as large as it can be drawn without tangling its lines."""
    excess = [np.abs(mode).max() / (MODE_SIZE * extent(sketch))]
    for kind, pairs in sketch.lines.items():
        moves, lengths = (
            np.linalg.norm(np.diff(each[pairs], axis=1), axis=2) for each in (mode, sketch.vertices)
        )
        excess.append(
            np.max(moves / np.maximum(lengths, 1e-300)) / (MOST_TWIST if kind == "fins" else STEEPEST)
        )
    return mode / (max(excess) or 1)


def draw_shape(ax: Axes, sketch: Sketch, shape: Array, color: str = BLUE) -> None:
    """The deformed structure over its rest state."""
    _draw_moved(ax, sketch, 0 * shape, shape, color)
    draw_supports(ax, sketch, shape, 9)


def draw_mode(ax: Axes, sketch: Sketch, mode: Array, base: Array | None = None) -> None:
    base = 0 * mode if base is None else base
    moved = base + visible(sketch, mode)
    _draw_moved(ax, sketch, base, moved, VERMILION)
    draw_supports(ax, sketch, moved, 9)


def _draw_moved(ax: Axes, sketch: Sketch, before: Array, after: Array, color: str) -> None:
    """A shell is shaded, and coloured by how far each face has moved."""
    if sketch.faces:
        sizes = np.linalg.norm(after - before, axis=1)
        shade_faces(
            ax,
            sketch,
            after,
            np.concatenate([sizes[each].mean(axis=1) for each in sketch.faces]) / (sizes.max() or 1),
        )
        sketch = replace(
            sketch, lines={kind: pairs for kind, pairs in sketch.lines.items() if kind != "edges"}
        )
    draw_members(ax, sketch, before, PALE, 0.7)
    draw_members(ax, sketch, after, color)


def shade_faces(ax: Axes, sketch: Sketch, shape: Array, shares: Array) -> None:
    """The far faces first, each lit from the upper left. `shares`, from 0 to 1, choose their colours."""
    places, towards = sketch.vertices + shape, np.cross(*VIEW.T)
    corners = np.concatenate([places[each[:, [0, 1, 2, -1]]] for each in sketch.faces])
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    lamp = towards + VIEW @ [-0.5, 0.6]
    light = 0.6 + 0.4 * np.abs(normals @ lamp) / (
        np.linalg.norm(normals, axis=1) * np.linalg.norm(lamp) + 1e-300
    )
    colors, order = (
        colormaps["viridis"](shares)[:, :3] * light[:, None],
        np.argsort(corners.mean(axis=1) @ towards),
    )
    edges = colors[order] * (0.8 if len(order) < 2000 else 1)
    ax.add_collection(
        PolyCollection(
            list(on_page(corners[order])), facecolors=colors[order], edgecolors=edges, linewidths=0.3
        )
    )


def draw_members(ax: Axes, sketch: Sketch, shape: Array, color: str, weight: float = 1.0) -> None:
    places, size = on_page(sketch.vertices + shape), extent(sketch)
    count = sum(map(len, sketch.lines.values()))
    weight *= float(np.clip(25 / np.sqrt(count or 1), 0.12, 1))
    for kind, pairs in sketch.lines.items():
        lines = (
            [zigzag(start, end, 0.015 * size) for start, end in places[pairs]]
            if kind == "springs"
            else places[pairs]
        )
        ax.add_collection(
            LineCollection(
                list(lines),
                colors=color,
                linewidths=WIDTHS.get(kind, WIDTHS["bars"]) * weight,
                linestyles=[DASHES.get(kind, "solid")],
                capstyle="round",
            )
        )
    dimension = sketch.vertices.shape[1]
    for node, axis in np.argwhere(sketch.sprung[:, :dimension])[:MOST_SYMBOLS]:
        way = on_page(np.eye(dimension)[axis])
        anchor = places[node] - way * (0.18 * size + shape[node, axis])
        ax.plot(*zigzag(anchor, places[node], 0.015 * size).T, color=color, linewidth=weight)
        ax.plot(
            *(anchor + 0.03 * size * np.outer([-1, 1], way[::-1] * [1, -1])).T, color=color, linewidth=weight
        )
    pins = [places[np.unique(sketch.lines["links"])]] if "links" in sketch.lines else []
    hinges = sketch.hinges.reshape(-1, 2)
    steps = places[hinges[:, 1]] - places[hinges[:, 0]]
    pins.append(places[hinges[:, 0]] + 0.015 * size * steps / np.linalg.norm(steps, axis=1, keepdims=True))
    ring: dict[str, Any] = {"markeredgecolor": color, "markeredgewidth": weight, "zorder": 4}
    ax.plot(*np.vstack(pins).T, "o", markerfacecolor="white", markersize=5 * weight, **ring)
    coiled = np.append(sketch.coils, np.flatnonzero(sketch.sprung[:, dimension:].any(axis=1)))
    ax.plot(
        *places[coiled].T,
        linestyle="",
        marker=spiral(),
        markerfacecolor="none",
        markersize=17 * weight,
        **ring,
    )
    ax.update_datalim(np.vstack([places.min(axis=0) - 0.06 * size, places.max(axis=0) + 0.06 * size]))
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def draw_supports(ax: Axes, sketch: Sketch, shape: Array, size: float) -> None:
    dimension, places = sketch.vertices.shape[1], on_page(sketch.vertices + shape)
    held = np.flatnonzero(sketch.held.any(axis=1))
    for symbol in (each for each in sketch.symbols if each.kind in ("roller", "obstacle")):
        assert symbol.vectors is not None
        kind, every = (
            {"roller": "roller", "obstacle": "fixed"}[symbol.kind],
            1 + len(symbol.places) // MOST_NAMED,
        )
        for place, normal in zip(
            on_page(symbol.places[::every]), on_page(symbol.vectors[::every]), strict=True
        ):
            draw_support(ax, place, kind, complex(*normal) or 1j, size, GREY if kind == "roller" else ORANGE)
    if len(held) > MOST_NAMED:
        ax.plot(*places[held].T, "^", color=GREY, markersize=2)
        return
    pairs = np.vstack(list(sketch.lines.values()) or [np.zeros((0, 2), dtype=int)])
    for node in held:
        moves, turns = sketch.held[node, :dimension], sketch.held[node, dimension:6].all()
        kind = [["roller", "pinned"], ["guided", "fixed"]][int(turns)][int(moves.all())]
        neighbours = np.append(pairs[pairs[:, 0] == node, 1], pairs[pairs[:, 1] == node, 0])
        inward = np.sum(on_page(sketch.vertices[neighbours] - sketch.vertices[node]), axis=0) @ np.array(
            [1, 1j]
        )
        if kind == "fixed" or not moves.any():
            up = inward or 1j
        elif dimension == 2 and not moves[1]:
            up = 1 if inward.real >= 0 else -1
        else:
            up = -1j if inward.imag < -abs(inward.real) else 1j
        draw_support(ax, places[node], kind, up, size)
