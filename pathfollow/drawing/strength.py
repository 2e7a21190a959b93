"""The figures of stress and of yielding, and of the combinations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from pathfollow.arrays import Array
from pathfollow.drawing.structure import (
    VIEW,
    aspect,
    draw_members,
    draw_shape,
    draw_supports,
    magnification,
    on_page,
)
from pathfollow.drawing.style import BLUE, GREY, INK, PALE, VERMILION, caption, literal, new_figure, panels
from pathfollow.results.combinations import Combinations
from pathfollow.results.diagram import Diagram
from pathfollow.results.records.text import figure as number
from pathfollow.results.statics import Statics

COLORMAP = "viridis"  # it survives colour-blindness and grey print


def line_stresses(result: Statics) -> dict[str, Array]:
    """For each kind of line in the sketch, the stress in each; NaN where it is not known."""
    sketch, beams = result.sketch, [each.diagram for each in result.members if each.diagram]
    bars = {tuple(each.nodes): each.stress for each in result.members if not each.diagram}
    found = {
        kind: np.array([bars.get((sketch.names[a], sketch.names[b])) for a, b in pairs], dtype=float)
        if kind in ("bars", "cables", "struts")
        else np.full(len(pairs), np.nan)
        for kind, pairs in sketch.lines.items()
    }
    if beams and result.mesh:
        counts = np.array(result.mesh.divisions) * len(found["beams"]) // sum(result.mesh.divisions)
        found["beams"] = np.concatenate(
            [
                np.full(count, np.nan)
                if each.stress is None
                else np.interp((np.arange(count) + 0.5) / count * each.x[-1], each.x, each.stress)
                for each, count in zip(beams, counts, strict=True)
            ]
        )
    return found


def face_stresses(result: Statics) -> Array:
    return np.array([each.stress for each in result.shells], dtype=float)


def stress_figure(result: Statics) -> Figure | None:
    if not (result.stress and result.stress.max):
        return None
    sketch, rest, limits = result.sketch, np.zeros_like(result.shape), (0, result.stress.max)
    figure = new_figure(7.5, 6.5 * min(aspect(sketch), 0.9) + 1, f"{result.title}: stress")
    ax, places = figure.add_subplot(), on_page(sketch.vertices)
    draw_members(ax, sketch, rest, PALE, 0.5)
    faces = [face for each in sketch.faces for face in sketch.vertices[each]]
    order = np.argsort([face.mean(axis=0) @ np.cross(*VIEW.T) for face in faces])
    polygons = PolyCollection(
        [on_page(faces[k]) for k in order],
        array=face_stresses(result)[order],
        cmap=COLORMAP,
        clim=limits,
        zorder=3,
    )
    ax.add_collection(polygons)
    for kind, values in line_stresses(result).items():
        known = ~np.isnan(values)
        width = float(np.clip(60 / np.sqrt(len(values)), 0.6, 5))
        ax.add_collection(
            LineCollection(
                list(places[sketch.lines[kind][known]]),
                array=values[known],
                cmap=COLORMAP,
                clim=limits,
                linewidths=width,
                zorder=4,
            )
        )
    draw_supports(ax, sketch, rest, 9)
    figure.colorbar(
        polygons,
        ax=ax,
        shrink=0.8,
        label="von Mises's stress" if faces and not result.members else "largest stress in the section",
    )
    caption(ax, f"The largest is {number(result.stress.max, 4)}, in {result.stress.place}")
    return figure


def yield_figure(diagram: Diagram) -> Figure | None:
    if not (collapse := diagram.collapse) or not (sketch := diagram.sketch):
        return None
    what = "collapse" if collapse.reached else "the highest load traced"
    figure = new_figure(
        10,
        4.6 * min(aspect(sketch), 1.2) + 1,
        f"{diagram.title}: at {what}, load {number(collapse.parameter, 5)}",
    )
    (moved, ax), factor = panels(figure, 2, 2), magnification(sketch, collapse.shape)
    draw_shape(moved, sketch, factor * collapse.shape)
    caption(moved, "Deformed shape" + (f" (×{factor:g})" if factor > 1 else " (true scale)"))
    draw_members(ax, sketch, 0 * collapse.shape, GREY, 0.6)
    draw_supports(ax, sketch, 0 * collapse.shape, 9)
    places, shares = (
        on_page(collapse.places.reshape(-1, sketch.vertices.shape[1]))[::-1],
        collapse.shares[::-1],
    )
    sizes = (12 + 70 * shares) * min(1, 15 / np.sqrt(len(shares) or 1))
    dots = ax.scatter(
        places[:, 0],
        places[:, 1],
        s=sizes,
        c=shares,
        cmap="YlOrRd",
        vmin=0,
        vmax=1,
        edgecolors=INK,
        linewidths=0.3,
        zorder=5,
    )
    figure.colorbar(dots, ax=ax, shrink=0.8, label="share of the section that has yielded")
    caption(ax, "Where it has yielded")
    return figure


def draw_combinations(result: Combinations, ax: Axes) -> None:
    rows = np.arange(len(result.runs))
    bars = ax.barh(
        rows,
        [run.parameter or 0 for run in result.runs],
        0.6,
        color=[VERMILION if run.name == result.governing else BLUE for run in result.runs],
    )
    ax.bar_label(
        bars,
        [
            f" {number(run.parameter, 4)}, {run.limit}" if run.parameter is not None else " no limit found"
            for run in result.runs
        ],
    )
    ax.axvline(1, color=INK, linewidth=1, linestyle=":")
    ax.set_yticks(rows, [literal(run.name) for run in result.runs])
    ax.set(xlabel="load factor at the governing limit", ylim=(len(rows) - 0.4, -0.6))
    ax.margins(x=0.35)


def combination_figures(result: Combinations) -> dict[str, Figure | None]:
    figure = new_figure(7, min(1.6 + 0.35 * len(result.runs), 20), f"{result.title}: combinations")
    draw_combinations(result, figure.add_subplot())
    return {"": figure}
