"""Symbols on the page: arrows, supports, walls and foundations, at places that are already projected."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.path import Path

from pathfollow.arrays import Array
from pathfollow.drawing.style import GREY

_TRIANGLE = np.array([[0, 0], [-0.6, -1], [0.6, -1], [0, 0]])
_GROUND = np.array([[-1, 0], [1, 0]])
_HATCH = [np.array([[x, 0], [x - 0.35, -0.4]]) for x in (-0.65, -0.1, 0.45, 1)]
_SUPPORTS = {
    "pinned": [_TRIANGLE, _GROUND - [0, 1], *(each - [0, 1] for each in _HATCH)],
    "roller": [_TRIANGLE, _GROUND - [0, 1.35]],
    "fixed": [_GROUND, *_HATCH],
    "guided": [_GROUND, _GROUND - [0, 0.4]],
}


def draw_support(ax: Axes, place: Array, kind: str, up: complex, size: float, color: str = GREY) -> None:
    """`up` points from the ground to the structure."""
    strokes = [(each @ np.array([1, 1j])) * up / abs(up) / 1j for each in _SUPPORTS[kind]]
    symbol = Path.make_compound_path(*(Path(np.column_stack([each.real, each.imag])) for each in strokes))
    look: dict[str, Any] = {"markerfacecolor": "none", "markeredgecolor": color, "markeredgewidth": size / 13}
    ax.plot(
        *place, marker=symbol, markersize=1.5 * size * np.abs(symbol.vertices).max(), clip_on=False, **look
    )


def draw_arrows(ax: Axes, tips: Array, arrows: Array, color: str, width: float) -> Array:
    """Returns places that they cover."""
    tails = tips - 1.08 * arrows
    ax.quiver(
        *tails.T,
        *arrows.T,
        color=color,
        angles="xy",
        scale_units="xy",
        scale=1,
        units="inches",
        width=width,
        zorder=3,
    )
    ax.update_datalim(tails)
    return np.linspace(tails, tails + arrows, 12).reshape(-1, 2)


def draw_foundation(ax: Axes, places: Array, ways: Array, size: float) -> None:
    """A small spring from each place along its way, to the ground."""
    feet, across = places + 0.045 * size * ways, 0.012 * size * ways[:, ::-1] * [1, -1]
    springs = [zigzag(start, end, 0.006 * size) for start, end in zip(places, feet, strict=True)]
    ax.add_collection(
        LineCollection(
            [*springs, *np.stack([feet - across, feet + across], axis=1)], colors=GREY, linewidths=0.7
        )
    )


def zigzag(start: Array, end: Array, width: float) -> Array:
    along = np.concatenate([[0, 0.25], np.linspace(0.28, 0.72, 8), [0.75, 1]])
    across = (
        np.concatenate([[0, 0], (-1) ** np.arange(8), [0, 0]]) * width / (np.linalg.norm(end - start) or 1)
    )
    return start + np.outer(along, end - start) + np.outer(across, (end - start)[::-1] * [-1, 1])


def spiral() -> Path:
    turns = np.linspace(0, 4 * np.pi, 50)
    return Path(np.column_stack([np.cos(turns), np.sin(turns)]) * (0.35 + 0.65 * turns / turns[-1])[:, None])
