"""The figures of sweeps and of imperfection sensitivity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pathfollow.drawing.paths import View, default_axes
from pathfollow.drawing.structure import draw_mode
from pathfollow.drawing.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    STABLE,
    UNSTABLE,
    VERMILION,
    caption,
    chart,
    legend_above,
    literal,
    marker,
    new_figure,
    panels,
)
from pathfollow.results.imperfections import Sensitivity
from pathfollow.results.records.text import figure as number
from pathfollow.results.sweeps import Sweep

MOST_CURVES = 8


def draw_sweep(result: Sweep, ax: Axes) -> None:
    runs = [(run.set or {"run": run.number}, run.critical) for run in result.runs if run.critical]
    if spread := result.knock_down:
        ax.hist(
            [loss.parameter / spread.perfect for _, loss in runs],
            bins="auto",
            color=BLUE,
            alpha=0.6,
            edgecolor="white",
        )
        handles = (
            [
                ax.axvline(
                    spread.fractile, color=VERMILION, label=f"5 % fractile, {number(spread.fractile, 3)}"
                )
            ]
            if spread.fractile
            else []
        )
        low, high = spread.interval
        band = (
            [ax.axvspan(low, high, color=VERMILION, alpha=0.2, label="95 % confidence")]
            if low and high
            else []
        )
        chart(ax, "collapse load over the perfect structure's", "runs")
        legend_above(ax, [*handles, *band])
        return
    across = next(iter(runs[0][0])) if runs else "run"
    curves: dict[str, list[tuple[float, float]]] = {}
    for values, loss in runs:
        label = ", ".join(f"{name} = {number(x)}" for name, x in values.items() if name != across)
        curves.setdefault(label, []).append((values.get(across, np.nan), loss.parameter))
    for (label, rows), dashes in zip(
        curves.items(), ["-", "--", "-.", ":"] * 2 if len(curves) <= MOST_CURVES else (), strict=False
    ):
        ax.plot(*np.transpose(sorted(rows)), dashes, label=literal(label))
    for kind in dict.fromkeys(loss.type for _, loss in runs):
        ax.plot(
            *np.transpose([(x.get(across, np.nan), loss.parameter) for x, loss in runs if loss.type == kind]),
            label=kind,
            **marker(kind, 5),
        )
    chart(ax, across, f"{result.parameter} at the first loss of stability")
    legend_above(ax, ax.get_legend_handles_labels()[0])


def sweep_figures(result: Sweep) -> dict[str, Figure | None]:
    figure = new_figure(10.5 if result.knock_down else 7, 4.8, result.title)
    axes = panels(figure, 2 if result.knock_down else 1, 2)
    draw_sweep(result, axes[0])
    if spread := result.knock_down:
        draw_mode(axes[1], spread.sketch, spread.worst_shape)
        caption(axes[1], f"The worst shape met, magnified: factor {number(spread.least, 3)}")
    return {"": figure}


def draw_sensitivity(result: Sensitivity, ax: Axes) -> None:
    load = result._perfect_collapse()
    rows = np.array([(run.amplitude, run.collapse, run.koiter) for run in result.runs], dtype=float)
    for sign in (-1, 1):
        side = rows[sign * rows[:, 0] > 0][::sign]
        # On its stable side, an asymmetric bifurcation is not what an imperfect path collapses at.
        joined = result.exponent != 1 / 2 or not np.isnan(side[0, 2])
        line = np.vstack([[0, load if joined else np.nan], side[:, :2]])
        ax.plot(*line.T, "o-", color=BLUE, markersize=4, label="exact" if sign > 0 else None)
    if result.exponent:
        for end in rows[[0, -1]]:
            shares = np.linspace(0, 1, 60) ** 2
            label = (
                "Koiter's law"
                if not np.isnan(end[2]) and len(ax.get_legend_handles_labels()[0]) == 1
                else None
            )
            ax.plot(
                shares * end[0],
                load + (end[2] - load) * shares**result.exponent,
                "--",
                color=ORANGE,
                label=label,
            )
    ax.axhline(load, color=GREY, linewidth=0.8)
    ax.set_xlim(1.05 * rows[[0, -1], 0])
    chart(ax, result.imperfection, f"{result.perfect.parameter} at collapse")
    legend_above(ax, ax.get_legend_handles_labels()[0])


def sensitivity_figures(result: Sensitivity) -> dict[str, Figure | None]:
    figure = new_figure(13.5 if result.worst else 10, 4.8, f"{result.title}: imperfection sensitivity")
    axes = panels(figure, 3 if result.worst else 2, 3)
    draw_sensitivity(result, axes[0])
    view = View(result.perfect, default_axes(result.perfect)[-1])
    view.draw(axes[1])
    limits = axes[1].get_xlim(), axes[1].get_ylim()
    for path in (run.path for run in result.runs if run.path):
        for first, last, unstable in path.stretches():
            dashes = (UNSTABLE if unstable else STABLE)["linestyle"]
            axes[1].plot(*view.curve(path, first, last).T, color=INK, linewidth=0.7, linestyle=dashes)
    axes[1].set(xlim=limits[0], ylim=limits[1])
    caption(axes[1], "Imperfect paths (thin) around the perfect ones")
    if result.worst:
        draw_mode(axes[2], result.worst.sketch, result.worst.shape)
        caption(axes[2], "The most sensitive shape, magnified")
    view.label(axes[1])
    return {"": figure}
