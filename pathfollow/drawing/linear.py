"""The figures of linear buckling, of its comparison with the full answer, and of a model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pathfollow.drawing import style
from pathfollow.drawing.diagram import MOST_MODES, draw_components, mode_panels
from pathfollow.drawing.model import draw_model
from pathfollow.drawing.paths import View
from pathfollow.drawing.structure import (
    MODE_SIZE,
    aspect,
    draw_members,
    draw_mode,
    extent,
)
from pathfollow.drawing.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    caption,
    chart,
    new_figure,
)
from pathfollow.results.buckling import Buckling
from pathfollow.results.comparison import Comparison
from pathfollow.results.outline import Curve, Outline
from pathfollow.results.records.text import figure as number


def draw_buckling(result: Buckling, ax: Axes, index: int = 0) -> None:
    if not result.factors:
        caption(ax, "No buckling mode")
        ax.set_axis_off()
        return
    mode = result.modes[index]
    if result.sketch and result.mode_shapes:
        draw_mode(ax, result.sketch, result.mode_shapes[index])
    elif result.convergence is not None:
        ax.plot(mode["x"], mode["w"], color=VERMILION, linewidth=2)
        chart(ax, "x", "w")
    else:
        draw_components(ax, mode)
    caption(ax, f"Mode {index + 1}, {result.parameter} {number(result.factors[index], 5)}")


def buckling_figures(result: Buckling) -> dict[str, Figure | None]:
    if not result.factors:
        return {}
    shape = aspect(result.sketch) if result.sketch else 0.6
    figure, axes = mode_panels(
        min(len(result.factors), MOST_MODES), shape, f"{result.title}: linear buckling"
    )
    for index, ax in enumerate(axes):
        draw_buckling(result, ax, index)
    return {"": figure}


def draw_comparison(result: Comparison, ax: Axes) -> None:
    view = View(result.nonlinear)
    view.draw(ax)
    name, limits = view.names[0], ax.get_xlim()
    theories = {"linear": (result.linear, GREEN, ":"), "second-order": (result.second_order, ORANGE, "-.")}
    handles: list[Line2D] = []
    for label, (response, color, dashes) in theories.items():
        if response:
            handles += ax.plot(
                response.values[name], response.parameter, dashes, color=color, linewidth=1.8, label=label
            )
    if result.linear_buckling is not None:
        label = f"linear buckling, {number(result.linear_buckling, 4)}"
        handles.append(ax.axhline(result.linear_buckling, color=GREY, linewidth=1, label=label))
    reach = np.interp(abs(result.linear_up_to), np.abs(result.linear.parameter), result.linear.values[name])
    label = f"linear within 5 % up to {number(result.linear_up_to, 3)}"
    handles += ax.plot(reach, result.linear_up_to, "^", color=GREEN, label=label, zorder=4)
    ax.set_xlim(limits)
    view.legend(ax, *handles)
    view.label(ax)


def comparison_figures(result: Comparison) -> dict[str, Figure | None]:
    figure = new_figure(8.4, 5.6, f"{result.title}: linear against nonlinear")
    draw_comparison(result, figure.add_subplot())
    return {"": figure}


def draw_outline(result: Outline, ax: Axes) -> None:
    if result.sketch is None:
        _draw_curve(ax, (result.curves or [])[0])
        return
    if result.motion is not None:
        moved = MODE_SIZE * extent(result.sketch) * result.motion / (np.abs(result.motion).max() or 1)
        draw_members(ax, result.sketch, moved, style.SKY)
        caption(ax, "Light lines: a motion that strains nothing")
    draw_model(ax, result.sketch)


def outline_figures(result: Outline) -> dict[str, Figure | None]:
    if result.sketch:
        figure = new_figure(7.5, 7.5 * min(aspect(result.sketch), 0.85) + 0.8, result.title)
        draw_outline(result, figure.add_subplot())
        return {"": figure}
    if not result.curves:
        return {}
    figure, axes = mode_panels(len(result.curves), 0.75, result.title)
    for ax, curve in zip(axes, result.curves or [], strict=True):
        _draw_curve(ax, curve)
    return {"": figure}


def _draw_curve(ax: Axes, curve: Curve) -> None:
    ax.plot(curve.x, curve.y, color=BLUE, linewidth=2)
    chart(ax, curve.along, curve.quantity)
