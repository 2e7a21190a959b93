"""The figures of dynamical systems: phase portraits, eigenvalues, orbits and time histories."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from pathfollow.drawing.labels import label_points
from pathfollow.drawing.states import draw_slow_test
from pathfollow.drawing.style import (
    BLUE,
    FAMILIES,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    SMALL,
    VERMILION,
    caption,
    chart,
    legend_above,
    literal,
    new_figure,
    panels,
)
from pathfollow.results.diagram import Diagram
from pathfollow.results.fixed_points import Equilibria, Portrait
from pathfollow.results.history import History
from pathfollow.results.records.text import figure as number

MOST_PANELS = 6
QUANTITIES = {
    "stiffnesses": "eigenvalues of the Hessian",
    "frequencies": "frequency ω",
    "growth_rates": "growth rate",
}


def _dot(stability: str) -> dict[str, Any]:
    face = "white" if stability == "unstable" else INK
    style = "left" if stability == "marginal" else "full"
    return {
        "marker": "o",
        "linestyle": "",
        "color": INK,
        "markerfacecolor": face,
        "fillstyle": style,
        "markerfacecoloralt": "white",
        "markersize": 8,
        "zorder": 5,
    }


def draw_portrait(result: Equilibria, ax: Axes) -> None:
    portrait = result.portrait or Portrait(
        {name: np.array(ends) for name, ends in list(result.box.items())[:2]}, None, True, [], []
    )
    names, axes = list(portrait.axes), list(portrait.axes.values())
    handles = []
    if len(names) == 1 and portrait.fields is None:
        chart(ax, names[0], f"next {names[0]}")
        ax.plot(axes[0], axes[0], color=PALE)
        places = [[x, x] for each in result.equilibria for x in each.values.values()]
    elif len(names) == 1:
        assert portrait.fields is not None
        curve = portrait.fields[0]
        ax.plot(axes[0], curve, color=BLUE)
        chart(ax, names[0], "energy" if portrait.is_energy else f"rate of {names[0]}")
        places = [
            [x, np.interp(x, axes[0], curve)] for each in result.equilibria for x in each.values.values()
        ]
        _zoom(ax, axes[0], curve, np.reshape(places, (-1, 2)))
    else:
        handles = _draw_plane(ax, portrait)
        places = [[each.values.get(name, 0.0) for name in names] for each in result.equilibria]
    for each, place in zip(result.equilibria, places, strict=True):
        ax.plot(*place, **_dot(each.stability))
        if each.members and len(names) == 2 and names[1] in each.members:
            ax.plot(
                *(each.members[name] for name in names),
                "-" if each.dimension == 1 else ".",
                color=INK,
                linewidth=2.5,
            )
    handles += [
        Line2D([], [], label=kind, **_dot(kind))
        for kind in dict.fromkeys(each.stability for each in result.equilibria)
    ]
    legend_above(ax, handles)
    label_points(
        ax, [f"{n} {each.type}" for n, each in enumerate(result.equilibria[:20], 1)], np.array(places[:20])
    )


def _zoom(ax: Axes, x: Any, curve: Any, places: Any) -> None:
    """A curve that soars at the edges of the box must not flatten what lies between its equilibria."""
    between = curve[(x >= places[:, 0].min()) & (x <= places[:, 0].max())] if len(places) > 1 else curve[:0]
    if len(between) and 0 < 6 * np.ptp(between) < np.nanmax(curve) - np.nanmin(curve):
        ax.set_ylim(between.min() - 1.5 * np.ptp(between), between.max() + 1.5 * np.ptp(between))


def _draw_plane(ax: Axes, portrait: Portrait) -> list[Line2D]:
    names, (x, y), handles = list(portrait.axes), portrait.axes.values(), []
    if portrait.fields is not None and portrait.is_energy:
        heights = np.unique(np.nanquantile(portrait.fields, np.linspace(0.02, 0.98, 20) ** 1.5))
        ax.contour(x, y, portrait.fields[0].T, heights, colors=PALE, linewidths=0.8, linestyles="solid")
    elif portrait.fields is not None:
        for name, field, color, dashes in zip(
            names, portrait.fields, (GREEN, ORANGE), ("dashed", "dashdot"), strict=True
        ):
            if np.nanmin(field) < 0 < np.nanmax(field):
                ax.contour(x, y, field.T, [0], colors=color, linestyles=dashes, linewidths=1.2)
                handles.append(Line2D([], [], color=color, ls=dashes, label=literal(f"{name} steady")))
    for line in portrait.trajectories:
        ax.plot(*line.T, color=PALE if portrait.fields is not None else BLUE, linewidth=0.7, zorder=1)
        at = min(len(line) // 2, 12)
        ax.annotate(
            "", line[at + 1], line[at], arrowprops={"arrowstyle": "-|>", "color": GREY, "linewidth": 0.5}
        )
    for line in portrait.separatrices:
        ax.plot(*line.T, color=BLUE, linewidth=1.5)
    handles += [Line2D([], [], color=BLUE, label="separatrix")] if portrait.separatrices else []
    chart(ax, *names[:2])
    ax.grid(False)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return handles


def equilibria_figures(result: Equilibria) -> dict[str, Figure | None]:
    figure = new_figure(10.5, 5.4, result.title)
    left, right = figure.subplots(1, 2, width_ratios=[2, 1])
    moving = any(each.motion_eigenvalues is not None for each in result.equilibria)
    for n, each in enumerate(result.equilibria[:8]):
        values = each.eigenvalues if each.motion_eigenvalues is None else each.motion_eigenvalues
        right.plot(
            *values.T,
            "osD^vPX*"[n],
            color=(BLUE, *FAMILIES)[n % 6],
            fillstyle="none",
            markersize=6 + n,
            label=str(n + 1),
        )
    right.axvline(0, color=INK, linewidth=0.8)
    right.axhline(0, color=PALE, linewidth=0.8)
    hessian = not moving and (result.portrait is None or result.portrait.is_energy)
    if result.discrete:
        right.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
        right.set_aspect("equal", "datalim")
        chart(right, "multiplier, real part", "imaginary part")
    else:
        chart(
            right, "eigenvalue of the Hessian" if hessian else "growth rate", "" if hessian else "frequency"
        )
    legend_above(right, right.get_legend_handles_labels()[0])
    draw_portrait(result, left)
    return {"": figure}


def draw_history(result: History, ax: Axes) -> None:
    if result.jumps is not None:
        draw_slow_test(result, ax)
        return
    for (name, values), dashes in zip(result.values.items(), ["-", "--", "-.", ":"], strict=False):
        ax.plot(result.time, values, dashes, label=literal(name))
    chart(ax, "time", "")
    legend_above(ax, ax.get_legend_handles_labels()[0])


def history_figures(result: History) -> dict[str, Figure | None]:
    if result.jumps is not None:
        figure = new_figure(6.6, 5, f"{result.title}: a slow test")
        draw_slow_test(result, figure.add_subplot())
        return {"": figure}
    ramp = {name: values for name, values in result.ramp.items() if np.ptp(values)}
    series = dict(list({**ramp, **result.values}.items())[:MOST_PANELS])
    figure = new_figure(11 if len(series) > 1 else 7, max(1.5 * len(series) + 0.8, 4.5), result.title)
    line = "." if result.discrete else "-"
    sides = figure.subfigures(1, 1 + (len(series) > 1), squeeze=False)[0]
    for ax, (name, values) in zip(panels(sides[0], len(series), 1), series.items(), strict=True):
        ax.plot(
            result.time, values, line, markersize=3, color=GREY if name in result.ramp else BLUE, linewidth=1
        )
        chart(ax, "time" if name == list(series)[-1] else "", name)
    if len(series) > 1:
        ax, names = sides[1].add_subplot(), list(series)[:2][:: -1 if ramp else 1]
        ax.plot(*(series[name] for name in names), line, markersize=3, color=BLUE, linewidth=0.7)
        chart(ax, *names[:2])
    return {"": figure}


def vibration_figure(diagram: Diagram) -> Figure | None:
    """Along the first path: the tests of stability that the model has, side by side."""
    paths = diagram._first_paths()
    kept = [name for name in QUANTITIES if getattr(paths[0], name) is not None]
    if not kept:
        return None
    figure = new_figure(max(4.2 * len(kept), 6.5), 4.2, f"{diagram.title}: vibration along the first path")
    for ax, name in zip(panels(figure, len(kept), 3), kept, strict=True):
        for branch in paths:
            values = getattr(branch, name)
            if name == "frequencies":
                values = (
                    np.sort(np.where(values < 0, np.nan, values), axis=1)
                    if diagram.dynamic
                    else np.where(values < 0, np.nan, values)
                )
            ax.plot(branch.parameter, values, ".-", color=BLUE, linewidth=1, markersize=3)
        ax.axhline(0, color=INK, linewidth=0.8)
        met = [diagram.point(id) for branch in paths for _, id in branch.points][:MOST_PANELS]
        for point in met:
            ax.axvline(point.parameter, color=VERMILION, linewidth=0.7, linestyle=":")
        chart(ax, diagram.parameter, QUANTITIES[name])
        label_points(ax, [point.id for point in met], np.array([[point.parameter, 0] for point in met]))
    return figure


def orbit_figure(diagram: Diagram) -> Figure | None:
    orbits = [(point.id, point.parameter, point.orbit) for point in diagram.points if point.orbit]
    orbits += [("Marked", mark.parameter, mark.orbit) for mark in diagram.marks if mark.orbit]
    orbits += [
        (f"Branch {branch.id}", branch.orbit.parameter, branch.orbit)
        for branch in diagram.branches
        if branch.orbit
    ]
    if not orbits:
        return None
    count = min(len(orbits), MOST_PANELS)
    figure = new_figure(
        max(3.6 * min(count, 3), 6), 3.4 * -(-count // 3) + 0.4, f"{diagram.title}: periodic orbits"
    )
    for ax, (name, parameter, orbit) in zip(panels(figure, count, 3), orbits, strict=False):
        columns = {**orbit.values} if len(orbit.values) > 1 else {"time": orbit.time, **orbit.values}
        ax.plot(
            *list(columns.values())[:2], "o:" if diagram.discrete else "-", color=VERMILION, linewidth=1.2
        )
        chart(ax, *list(columns)[:2])
        caption(ax, f"{name}, {diagram.parameter} {number(parameter, 5)}, period {number(orbit.time[-1], 4)}")
        ax.tick_params(labelsize=SMALL)
    return figure
