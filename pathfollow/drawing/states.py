"""The figures of a barrier, a gradient and a slow test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pathfollow.drawing.labels import label_points
from pathfollow.drawing.paths import smoothed
from pathfollow.drawing.structure import draw_shape, magnification
from pathfollow.drawing.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    SMALL,
    VERMILION,
    caption,
    chart,
    literal,
    new_figure,
    panels,
)
from pathfollow.results.barrier import Barrier
from pathfollow.results.gradient import Gradient
from pathfollow.results.history import History
from pathfollow.results.records.text import figure as number

MOST_BARS = 20


def draw_barrier(result: Barrier, ax: Axes) -> None:
    chart(ax, "distance along the way over", "total potential, above that of the stable state")
    if not ((way := result.way) and result.barrier):
        caption(ax, "No pass was found.")
        return
    rises = way.energy - result.stable.energy
    ax.plot(*smoothed(np.column_stack([way.distance, rises])).T, color=BLUE, linewidth=2)
    places = {
        "stable": (0, 0),
        "saddle": (1, result.barrier),
        **({"beyond": (way.distance[-1], rises[-1])} if result.beyond else {}),
    }
    for name, place in places.items():
        ax.plot(*place, "o", color=INK, markerfacecolor="white" if name == "saddle" else INK, zorder=4)
    ax.axhline(0, color=PALE, linewidth=0.8)
    ax.annotate(
        "", (1, result.barrier), (1, 0), arrowprops={"arrowstyle": "<->", "color": GREY, "shrinkA": 0}
    )
    caption(ax, f"The barrier is {number(result.barrier, 5)}.")
    label_points(ax, list(places), np.array(list(places.values())))


def barrier_figures(result: Barrier) -> dict[str, Figure | None]:
    states = {name: each for name in ("stable", "saddle", "beyond") if (each := getattr(result, name))}
    beside = bool(result.sketch or (result.way and len(result.way.values) > 1))
    figure = new_figure(10.5 if beside else 6.6, 5, result.title)
    sides = figure.subfigures(1, 1 + beside, squeeze=False, width_ratios=[3, 2][: 1 + beside])[0]
    if sketch := result.sketch:
        factor = magnification(
            sketch, max((each.shape for each in states.values()), key=lambda shape: np.abs(shape).max())
        )
        for ax, (name, each) in zip(panels(sides[1], len(states), 1), states.items(), strict=True):
            draw_shape(ax, sketch, factor * each.shape, VERMILION if name == "saddle" else BLUE)
            caption(ax, name + (f"  (×{factor:g})" if factor > 1 else ""))
    elif beside and result.way:
        ax, names = sides[1].add_subplot(), list(result.way.values)[:2]
        places = np.array([[each.values[name] for name in names] for each in states.values()])
        ax.plot(*(result.way.values[name] for name in names), color=BLUE)
        ax.plot(*places.T, "o", color=INK)
        chart(ax, *names)
        label_points(ax, list(states), places)
    draw_barrier(result, sides[0].add_subplot())
    return {"": figure}


def draw_gradient(result: Gradient, ax: Axes) -> None:
    ranked, load = dict(list(result._ranked().items())[:MOST_BARS][::-1]), result.critical.parameter
    changes = np.array(list(ranked.values())) * (100 / load if load else 1)
    bars = ax.barh(
        [literal(name) for name in ranked], changes, 0.6, color=np.where(changes > 0, BLUE, VERMILION)
    )
    ax.bar_label(bars, [f"{change:+.3g}" for change in changes], padding=3, fontsize=SMALL)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.margins(x=0.15)
    ax.use_sticky_edges = False
    chart(ax, f"change of the critical {result.parameter}{' in %' * bool(load)}, for 1 % more of each", "")


def gradient_figures(result: Gradient) -> dict[str, Figure | None]:
    figure = new_figure(6.6, 1.8 + 0.35 * min(len(result.gradient), MOST_BARS), result.title)
    draw_gradient(result, figure.add_subplot())
    return {"": figure}


def draw_slow_test(result: History, ax: Axes) -> None:
    """As a test rig plots it: the force against the movement, with an arrow for each jump."""
    (name, ramp), names = next(iter(result.ramp.items())), list(result.values)
    driven = (
        len(names) > 1
        and names[0].rpartition(".")[2][:1] in "fm"
        and names[0].rpartition(".")[0] == names[1].rpartition(".")[0] != ""
    )
    across, up = (
        (names[1], names[0])
        if driven
        else (max(names[:2], key=lambda each: np.ptp(result.values[each]) > 0), name)
    )
    rows = np.column_stack([result.values[across], result.values[up] if driven else ramp])
    cuts = [jump.position + 1 for jump in result.jumps or ()]
    for part in np.split(rows, cuts):
        ax.plot(*part.T, color=BLUE, linewidth=2)
    if result.time[-1] > 1:
        ax.fill(*rows.T, color=BLUE, alpha=0.1, linewidth=0)
    for cut in cuts:
        ax.annotate(
            "",
            rows[cut],
            rows[cut - 1],
            arrowprops={"arrowstyle": "-|>", "color": VERMILION, "shrinkA": 0, "shrinkB": 0},
        )
    chart(ax, across, up)
    caption(ax, "Each arrow is a jump." if cuts else "")
