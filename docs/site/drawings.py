"""The figures of ideas.md and signs.md. Each path in them is traced from a ready model."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pathfollow as pf
from pathfollow.drawing.structure import on_page
from pathfollow.drawing.style import BLUE, GREEN, GREY, INK, PALE, VERMILION

BIFURCATIONS = {
    "bar-on-a-spring-drawn": "Stable-symmetric",
    "two-links-drawn": "Unstable-symmetric",
    "propped-link": "Asymmetric",
}


def _panels(count: int, height: float = 4.2) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(6.5 if count == 1 else 3.9 * count, height), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def _titled(ax: Axes, title: str) -> None:
    ax.get_legend().remove()
    ax.set_title(title, loc="left", fontweight="bold")


def limit_point() -> Figure:
    figure, (ax,) = _panels(1)
    pf.trace(pf.load("two-bar-truss")).plot(ax)
    return figure


def three_bifurcations() -> Figure:
    figure, axes = _panels(3, 3.6)
    for ax, (name, title) in zip(axes, BIFURCATIONS.items(), strict=True):
        _titled(pf.trace(pf.load(name)).plot(ax), title)
    return figure


def snap_back() -> Figure:
    figure, (ax,) = _panels(1)
    diagram = pf.trace(pf.load("lee-frame"))
    diagram.plot(ax)
    turn = diagram.snap_backs[0]
    place = abs(turn.values["C.uy"]) * np.sign(np.mean(ax.get_xlim())), turn.parameter
    ax.annotate("snap-back", place, (35, 25), textcoords="offset points", arrowprops={"arrowstyle": "->"})
    return figure


def imperfections() -> Figure:
    figure, (left, right) = _panels(2, 3.8)
    study = pf.sensitivity(pf.load("two-links-drawn"), amplitude=0.05)
    _titled(study.perfect.plot(left), "Imperfect paths (thin)")
    for run in study.runs:
        if run.path:
            left.plot(*run.path.curve()[:, 1::-1].T, color=INK, linewidth=0.6)
    study.plot(right)
    return figure


def linear_misleads() -> Figure:
    figure, axes = _panels(3, 3.8)
    for ax, name in zip(axes, ("hinged-arch", "deep-arch", "star-dome"), strict=True):
        result = pf.compare(pf.load(name))
        _titled(result.plot(ax), f"{result.title}\ntrue load / linear = {result.ratio:.2f}")
    handles = [line for line in axes[0].lines if line.get_label().startswith(("linear", "second"))][:3]
    labels = ["linear statics", "second-order statics", "linear buckling load"]
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _arrow(ax: Axes, start: object, end: object, text: str = "", color: str = INK, bend: float = 0) -> None:
    start, end = np.asarray(start, float), np.asarray(end, float)
    look = {
        "arrowstyle": "-|>",
        "color": color,
        "connectionstyle": f"arc3,rad={bend}",
        "shrinkA": 0,
        "shrinkB": 0,
    }
    ax.annotate("", end, start, arrowprops=look, annotation_clip=False)
    ax.text(
        *end + 0.2 * (end - start) / np.linalg.norm(end - start), text, color=color, ha="center", va="center"
    )


def _framed(ax: Axes, title: str, x: tuple[float, float], y: tuple[float, float]) -> None:
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.set_axis_off()
    ax.set_title(title, loc="left", fontweight="bold", fontsize=11)


def plane_signs() -> Figure:
    figure, (nodes, member, forces) = _panels(3, 3)
    _arrow(nodes, (0, 0), (1.3, 0), "")
    _arrow(nodes, (0, 0), (0, 1.3), "y: uy, fy")
    nodes.text(1.35, 0, "x: ux, fx", va="center")
    _arrow(nodes, (0.75, 0.15), (0.15, 0.75), color=VERMILION, bend=0.4)
    nodes.text(0.65, 0.65, "rz, mz", color=VERMILION)
    _framed(nodes, "Nodes: global axes", (-0.6, 2.4), (-0.5, 1.7))

    along, across = np.array([0.9, 0.436]), np.array([-0.436, 0.9])
    member.plot(*np.outer([0, 2.4], along).T, "o-", color=PALE, linewidth=5, markerfacecolor=INK)
    member.text(0, -0.3, "first node", ha="center")
    member.text(*2.4 * along + [0, 0.18], "second node", ha="center")
    _arrow(member, 0.8 * along, 1.6 * along, "x", BLUE)
    _arrow(member, 0.8 * along, 0.8 * along + 0.8 * across, "y", BLUE)
    _framed(member, "A member: local axes", (-0.5, 2.8), (-0.6, 1.7))

    forces.fill([-0.6, 0.6, 0.6, -0.6], [-0.25, -0.25, 0.25, 0.25], color=PALE)
    for side in (-1, 1):
        _arrow(forces, (0.6 * side, 0), (1.5 * side, 0), "N", BLUE)
        _arrow(forces, (0.75 * side, 0.45 * side), (0.75 * side, -0.45 * side), "V", GREEN)
        _arrow(forces, (1.0 * side, -0.5), (1.0 * side, 0.5), "M", VERMILION, 0.45 * side)
    forces.text(0, -1, "local x to the right, local y up", ha="center", color=GREY)
    _framed(forces, "Positive forces on a slice", (-1.9, 1.9), (-1.2, 1.4))
    return figure


def space_signs() -> Figure:
    figure, (beam, shell) = _panels(2, 3.4)
    section = np.array([[-0.3, 0.5], [0.3, 0.5], [0, 0.5], [0, -0.5], [-0.3, -0.5], [0.3, -0.5]])
    for x, name in ((0, "first node"), (2.2, "second node")):
        beam.plot(*on_page(np.column_stack([np.full(6, x), section])).T, color=GREY, linewidth=2.5)
        beam.text(*on_page(np.array([[x, 0, -0.85]]))[0], name, ha="center")
    for y, z in section[[0, 1, 4, 5]]:
        beam.plot(*on_page(np.array([[0, y, z], [2.2, y, z]])).T, color=PALE, linewidth=1, zorder=0)
    for way, name in zip(on_page(1.2 * np.eye(3)), ("x", "y", "z, along up"), strict=True):
        _arrow(beam, (0, 0), way, name, BLUE)
    _framed(beam, "A beam in space", (-1.1, 2.7), (-1.7, 1.6))

    corners = on_page(np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0.0]]))
    shell.fill(*corners.T, facecolor="#EEEEEE", edgecolor=GREY)
    for number, corner in enumerate(corners, 1):
        shell.text(*corner * (1 + 0.17 / np.linalg.norm(corner)), str(number), ha="center", va="center")
    for way, name in zip(on_page(np.diag([0.7, 0.7, 1.2])), ("x", "y", "normal"), strict=True):
        _arrow(shell, (0, 0), way, name, BLUE)
    _arrow(shell, (-1.0, 0.9), (-1.0, -0.2), color=VERMILION)
    shell.text(-1.0, 0.98, "pressure", color=VERMILION, ha="center")
    _framed(shell, "A shell's face", (-1.9, 1.9), (-1.4, 1.6))
    return figure


DRAWINGS: tuple[Callable[[], Figure], ...] = (
    limit_point,
    three_bifurcations,
    snap_back,
    imperfections,
    linear_misleads,
    plane_signs,
    space_signs,
)
