"""The figures of a trace."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pathfollow.arrays import Array
from pathfollow.drawing.dynamics import orbit_figure, vibration_figure
from pathfollow.drawing.paths import View, default_axes, plot_paths
from pathfollow.drawing.strength import yield_figure
from pathfollow.drawing.structure import aspect, draw_mode, draw_shape, magnification
from pathfollow.drawing.style import (
    BLUE,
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
from pathfollow.results.diagram import Diagram, Locus
from pathfollow.results.records.paths import Landscape, Point
from pathfollow.results.records.text import figure as number
from pathfollow.results.records.text import series

MOST_SHAPES = 4
MOST_MODES = 12
MOST_BARS = 24


def diagram_figures(diagram: Diagram) -> dict[str, Figure | None]:
    return {
        "": _paths(diagram),
        "yield": yield_figure(diagram),
        "modes": _modes(diagram),
        "vibration": vibration_figure(diagram),
        "orbits": orbit_figure(diagram),
        "hysteresis": _hysteresis(diagram),
        "landscape": _landscape(diagram, diagram.landscape) if diagram.landscape else None,
    }


def locus_figures(locus: Locus) -> dict[str, Figure | None]:
    names = series([each.followed for each in (locus, *(locus.others or ()))], 8)
    figure = new_figure(6.6, 5.2, f"{locus.title}: the {'loci' if locus.others else 'locus'} of {names}")
    plot_paths(locus, figure.add_subplot())
    return {"": figure}


def _paths(diagram: Diagram) -> Figure:
    views = [View(diagram, **{"y" if diagram.dynamic else "x": name}) for name in default_axes(diagram)]
    views = [View(diagram), *views[1:]] if diagram._driven else views
    shapes = _shapes(diagram)
    widths = [6.6 if len(views) == 1 else 10.0, *([2.8] if shapes else [])]
    figure = new_figure(sum(widths), 5.2, diagram.title)
    sides = figure.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
    axes = panels(sides[0], len(views), 2)
    for view, ax in zip(views, axes, strict=True):
        view.draw(ax)
    views[0].legend(axes[0])
    for ax, (name, (shape, mode)) in zip(panels(sides[-1], len(shapes), 1), shapes.items(), strict=True):
        assert diagram.sketch
        if mode is not None:
            draw_mode(ax, diagram.sketch, mode, shape)
            caption(ax, f"{name}: its mode")
            continue
        factor = magnification(diagram.sketch, shape)
        draw_shape(ax, diagram.sketch, factor * shape)
        caption(ax, name + (f"  (×{factor:g})" if factor > 1 else ""))
    for view, ax in zip(views, axes, strict=True):
        view.label(ax)
    return figure


def _shapes(diagram: Diagram) -> dict[str, tuple[Array, Array | None]]:
    """The first critical states, then where the first branch of each kind ends. A bifurcation has its mode too."""
    first_of = {
        branch.origin: branch
        for branch in reversed(diagram.branches)
        if diagram.sketch and branch.shapes is not None
    }

    def load(value: float) -> str:
        return f"{diagram.parameter} {number(value, 4)}"

    critical = {(point.branch, load(point.parameter)) for point in diagram.points}
    ends = {
        f"{f'Branch from {origin}' if origin else 'End'}, {load(branch.parameter[-1])}": (
            branch.shape_at(np.inf),
            None,
        )
        for origin, branch in sorted(first_of.items(), key=lambda item: item[1].id)
        if (origin or len(first_of) == 1) and (branch.id, load(branch.parameter[-1])) not in critical
    }
    points = {
        f"{point.id}, {load(point.parameter)}": (
            point.shape,
            point.mode_shapes[0] if point.type == "bifurcation" and point.mode_shapes else None,
        )
        for point in diagram.points[: max(MOST_SHAPES - len(ends), 2)]
    }
    chosen = list({**points, **ends}.items())[:MOST_SHAPES]
    return {text: (shape, mode) for text, (shape, mode) in chosen if shape is not None}


def _modes(diagram: Diagram) -> Figure | None:
    modes = [
        (point, index)
        for point in diagram.points
        for index in range(point.multiplicity)
        if not point.frequency and point.modes
    ]
    on_first = [each for each in modes if diagram.branches[each[0].branch - 1].origin is None]
    modes = on_first[:MOST_MODES]
    if not modes or (not diagram.sketch and len(modes[0][0].modes[0]) == 1):
        return None
    figure, axes = mode_panels(
        len(modes), aspect(diagram.sketch) if diagram.sketch else 0.6, f"{diagram.title}: critical modes"
    )
    for ax, (point, index) in zip(axes, modes, strict=True):
        if diagram.sketch and point.mode_shapes:
            draw_mode(ax, diagram.sketch, point.mode_shapes[index], point.shape)
        else:
            draw_components(ax, point.modes[index])
        which = f" ({index + 1} of {point.multiplicity})" if point.multiplicity > 1 else ""
        caption(ax, f"{point.id}{which}, {diagram.parameter} {number(point.parameter, 5)}")
    return figure


def mode_panels(count: int, shape: float, title: str) -> tuple[Figure, list[Axes]]:
    """`shape` is each panel's height over its width."""
    width, columns = float(np.clip(3.4 / shape, 2.2, 3.8)), min(count, 3 if shape < 1.3 else 6)
    figure = new_figure(
        max(width * columns, 6), -(-count // columns) * (width * min(shape, 2) + 0.4) + 0.5, title
    )
    return figure, panels(figure, count, columns)


def draw_components(ax: Axes, mode: dict[str, float]) -> None:
    if len(mode) > MOST_BARS:
        ax.plot(list(mode.values()), color=VERMILION)
    else:
        ax.bar([literal(name) for name in mode], list(mode.values()), color=VERMILION, width=0.5)
    ax.axhline(0, color=INK, linewidth=0.7)
    chart(ax, "", "")


def _hysteresis(diagram: Diagram) -> Figure | None:
    """Loading and unloading between two limit points that each jump to the other's stable path."""
    snaps = [
        p
        for p in diagram.points
        if p.jump and p.type == "limit" and diagram.branches[p.branch - 1].origin is None
    ]
    view = View(diagram)
    loop = _loop(view, *snaps[:2]) if len(snaps) > 1 else None
    if loop is None:
        return None
    figure = new_figure(6.6, 5.0, f"{diagram.title}: loading and unloading")
    ax = figure.add_subplot()
    view.draw(ax)
    ax.fill(*np.vstack(loop).T, color=BLUE, alpha=0.1, linewidth=0)
    for side in loop:
        middle = len(side) // 2
        look = {"arrowstyle": "-|>", "color": BLUE, "mutation_scale": 20, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(side[middle]), tuple(side[middle - 1]), arrowprops=look)
    lost = sum(point.jump.energy_released for point in snaps[:2] if point.jump)
    ax.set_xlabel(literal(f"{view.names[0]}\nEach cycle loses the energy {number(lost, 5)}."))
    view.legend(ax)
    view.label(ax)
    return figure


def _loop(view: View, first: Point, second: Point) -> list[Array] | None:
    """The stable path that runs up to each of the two points, from the other's landing."""
    paths = view.diagram._first_paths()
    whole = np.vstack([*(view.curve(branch)[::-1] for branch in paths[1:]), view.curve(paths[0])])

    def nearest(point: Point, values: dict[str, float]) -> int:
        return int(np.abs((whole - view.place(point.parameter, values)) / view.span).sum(axis=1).argmin())

    sides = []
    for point, other in ((first, second), (second, first)):
        assert other.jump
        start, end = nearest(other, other.jump.values), nearest(point, point.values)
        side = whole[start : end + 1] if start < end else whole[end : start + 1][::-1]
        rises = np.diff(side[:-1, 1])
        if len(side) < 3 or rises.min() * rises.max() < 0:
            return None
        sides.append(np.vstack([view.place(other.parameter, other.jump.values), side[1:]]))
    return sides


def _landscape(diagram: Diagram, landscape: Landscape) -> Figure:
    count, names = len(landscape.parameter), list(landscape.axes)
    figure = new_figure(max(2.7 * count, 6), 3.5, f"{diagram.title}: the energy as {diagram.parameter} grows")
    axes = panels(figure, count, count)
    for ax, level, energy, states in zip(
        axes, landscape.parameter, landscape.energy, map(landscape.states, range(count)), strict=True
    ):
        if len(names) == 1:
            ax.plot(*landscape.axes.values(), energy, color=INK, linewidth=1.3)
            ax.set_yticks([])
            low, high = np.nanmin(energy), np.nanquantile(energy, 0.9)
            top = max(high, states[:, 1].max(initial=high))
            ax.set_ylim(low - 0.1 * (top - low), top + 0.25 * (top - low) + 1e-300)
        else:
            heights = np.unique(np.nanquantile(energy, np.linspace(0.02, 0.98, 16) ** 1.5))
            ax.contour(
                *landscape.axes.values(), energy.T, heights, colors=PALE, linewidths=0.8, linestyles="solid"
            )
        for chosen, face in ((states[:, -1] == 0, BLUE), (states[:, -1] > 0, "white")):
            ax.plot(*states[chosen, :2].T, "o", color=BLUE, markerfacecolor=face, zorder=3)
        chart(ax, names[0], "" if ax is not axes[0] else names[1] if names[1:] else "energy")
        ax.grid(False)
        met = [point.id for point in diagram.points if np.isclose(point.parameter, level, rtol=1e-8, atol=0)]
        caption(
            ax,
            f"{diagram.parameter} = {number(0.0 if abs(level) < 1e-9 * np.ptp(landscape.parameter) else level, 4)}"
            + (f" ({met[0]})" if met else ""),
        )
    figure.supxlabel("Traced equilibria: filled where stable, open where not.", fontsize=SMALL)
    return figure
