"""Putting labels beside points, clear of each other and, where possible, of the curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from pathfollow.arrays import Array
from pathfollow.drawing.style import INK, SMALL, literal

_ANGLES = np.radians([45, 135, -45, -135, 90, -90, 0, 180])
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
GAPS = (5, 14, 26)  # points between a label and what it names


def label_points(
    ax: Axes,
    names: Sequence[str],
    places: Array,
    avoid: Array | None = None,
    color: str | Sequence[str] = INK,
    sides: Array | None = None,
) -> None:
    """A label that has no free place is left out. Call it last: it needs the final layout.

    `sides` has, for each label, the direction towards which it must lie, or zeros.
    """
    if not len(names):
        return
    figure: Any = ax.get_figure(root=True)
    figure.draw_without_rendering()
    scale = 72 / figure.dpi
    anchors = ax.transData.transform(places) * scale
    lines = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_transform() == ax.transData]
    outlines = [
        path.vertices
        for each in ax.collections
        if each.get_transform() == ax.transData
        for path in each.get_paths()
    ]
    lines += [np.linspace(each[:-1], each[1:], 12).reshape(-1, 2) for each in map(np.asarray, outlines[:500])]
    ink = ax.transData.transform(np.vstack([places, *lines, *([] if avoid is None else [avoid])])) * scale
    frame = ax.get_window_extent().get_points() * scale
    taken = [(anchor, np.array([3.0, 3.0])) for anchor in anchors]
    sides = np.zeros_like(anchors) if sides is None else sides
    colors = [color] * len(names) if isinstance(color, str) else color
    for name, place, anchor, side, own in zip(names, places, anchors, sides, colors, strict=True):
        half = np.array([0.33 * SMALL * len(name) + 1, 0.62 * SMALL])
        choices = []
        for gap in GAPS:
            for way in _WAYS[_WAYS @ side >= 0.1 * np.linalg.norm(side)]:
                centre = anchor + gap * way + half * np.sign(way.round(6))
                outside = (centre - half < frame[0]).any() or (centre + half > frame[1] + 8).any()
                if not (
                    outside or any((np.abs(centre - other) < half + size).all() for other, size in taken)
                ):
                    covered = int(np.count_nonzero((np.abs(ink - centre) < half + 2).all(axis=1)))
                    crossed = any(
                        (np.abs(_leader(anchor, centre) - other) < size).all(axis=1).any()
                        for other, size in taken[len(anchors) :]
                    )
                    choices.append((gap + 15 * min(covered, 2) + 50 * crossed, gap, centre))
        if choices:
            _, gap, centre = min(choices, key=lambda choice: choice[0])
            taken.append((centre, half))
            taken += [(spot, np.ones(2)) for spot in _leader(anchor, centre)[::2]]
            leader = (
                {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3} if gap > GAPS[0] else None
            )
            look: dict[str, Any] = {
                "fontsize": SMALL,
                "color": own,
                "ha": "center",
                "va": "center",
                "zorder": 6,
                "path_effects": [withStroke(linewidth=2.5, foreground="white")],
            }
            label = ax.annotate(
                literal(name), place, centre - anchor, textcoords="offset points", arrowprops=leader, **look
            )
            label.set_in_layout(False)


def _leader(anchor: Array, centre: Array) -> Array:
    """Places on the way from a point to its label."""
    return anchor + np.outer([0.2, 0.35, 0.5, 0.65], centre - anchor)
