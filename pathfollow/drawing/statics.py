"""The figures of a static analysis: the deformed shape, and the diagrams of the forces."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from pathfollow.arrays import Array
from pathfollow.drawing.diagram import mode_panels
from pathfollow.drawing.labels import label_points
from pathfollow.drawing.strength import stress_figure
from pathfollow.drawing.structure import (
    MOST_NAMED,
    VIEW,
    aspect,
    draw_members,
    draw_shape,
    draw_supports,
    extent,
    magnification,
    on_page,
)
from pathfollow.drawing.style import (
    BLUE,
    INK,
    PALE,
    VERMILION,
    caption,
    new_figure,
    panels,
)
from pathfollow.results.records.text import figure as number
from pathfollow.results.statics import KINK, Statics, peak

DIAGRAM_SIZE = 0.12  # of the structure's
DIAGRAMS = {
    "axial": "Axial force (tension +)",
    "shear": "Shear force",
    "moment": "Bending moment (drawn on the tension side)",
}
IN_SPACE = {
    **DIAGRAMS,
    "shear": "Shear force along y",
    "moment": "Moment about z",
    "torque": "Torque",
    "shear_z": "Shear force along z",
    "moment_y": "Moment about y",
}


def draw_statics(result: Statics, ax: Axes) -> None:
    factor = magnification(result.sketch, result.shape)
    draw_shape(ax, result.sketch, factor * result.shape)
    caption(ax, "Deformed shape" + (f" (×{factor:g})" if factor > 1 else " (true scale)"))


def _shell_forces(result: Statics) -> Figure:
    figure, axes = mode_panels(
        6, min(aspect(result.sketch), 1.1), f"{result.title}: forces per length, in each face's own axes"
    )
    faces = [face for each in result.sketch.faces for face in result.sketch.vertices[each]]
    order = np.argsort([face.mean(axis=0) @ np.cross(*VIEW.T) for face in faces])
    values = np.array([[*each.membrane, *each.moments] for each in result.shells])[order]
    for ax, name, column in zip(axes, ("nx", "ny", "nxy", "mx", "my", "mxy"), values.T, strict=True):
        reach = np.abs(column).max() or 1
        painted = ax.add_collection(
            PolyCollection(
                [on_page(faces[k]) for k in order], array=column, cmap="RdBu", clim=(-reach, reach)
            )
        )
        figure.colorbar(painted, ax=ax, shrink=0.7)
        ax.autoscale_view()
        ax.set(aspect="equal")
        ax.set_axis_off()
        caption(ax, name)
    return figure


def statics_figures(result: Statics) -> dict[str, Figure | None]:
    shape, doubt = min(aspect(result.sketch), 1.1), "" if result.stable else " (not safe at this load)"
    floor = 1e-9 * max((abs(x) for member in result.members for x in member.start.values()), default=0)
    every = IN_SPACE if result.sketch.vertices.shape[1] == 3 else DIAGRAMS
    captions = {name: text for name, text in every.items() if _largest(result, name) > floor}
    figure = new_figure(
        10,
        (len(captions) + 2) // 2 * (4.6 * shape + 0.5) + 0.5,
        f"{result.title}: {result.theory} theory{doubt}",
    )
    axes = panels(figure, len(captions) + 1, 2)
    draw_statics(result, axes[0])
    labels = []
    for ax, (name, text) in zip(axes[1:], captions.items(), strict=True):
        caption(ax, text)
        labels.append(_draw_forces(result, ax, name))
    for ax, written in zip(axes[1:], labels, strict=True):
        if written and len(result.members) <= MOST_NAMED:
            texts, places, sides = zip(*written, strict=True)
            label_points(ax, texts, np.array(places), sides=np.array(sides))
    return {
        "": figure,
        "stress": stress_figure(result),
        "shells": _shell_forces(result) if result.shells else None,
    }


def _largest(result: Statics, name: str) -> float:
    sizes = [
        np.abs(getattr(member.diagram, name)).max()
        if member.diagram
        else abs(member.axial) * (name == "axial")
        for member in result.members
    ]
    return float(max(sizes, default=0))


def _draw_forces(result: Statics, ax: Axes, name: str) -> list[tuple[str, Array, Array]]:
    """Returns the values that are worth writing, each with its place and the way into its member."""
    sketch, rest = result.sketch, np.zeros_like(result.shape)
    draw_members(
        ax, sketch, rest, INK if name != "axial" or any(m.diagram for m in result.members) else PALE, 0.6
    )
    draw_supports(ax, sketch, rest, 9)
    curves = [
        (m.diagram.x, on_page(m.diagram.places), getattr(m.diagram, name))
        for m in result.members
        if m.diagram
    ]
    pinned = [member for member in result.members if not member.diagram and name == "axial"]
    largest = _largest(result, name)
    written: dict[tuple, tuple[str, Array, Array]] = {}
    outlines = []
    for x, places, values in curves:
        apart = np.append(
            True, np.diff(x) > KINK * x[-1]
        )  # the stations beside a point load share one normal
        normals = np.gradient(places[apart], axis=0)[np.cumsum(apart) - 1, ::-1] * (
            [1, -1] if name == "moment" else [-1, 1]
        )
        tips = (
            places
            + normals
            * (DIAGRAM_SIZE * extent(sketch) * values / largest / np.linalg.norm(normals, axis=1))[:, None]
        )
        outlines.append(np.vstack([places, tips[::-1]]))
        level = np.ptp(values) < 1e-3 * largest
        for index in (
            [len(values) // 2] if level else {0, len(values) - 1, int(values.argmax()), int(values.argmin())}
        ):
            if abs(values[index]) > 0.01 * largest:
                way = {0: 1, len(values) - 1: -1}.get(index, 0)
                text = number(values[index] if way else peak(x, values, index), 4)
                label = text, tips[index], places[index + way] - places[index]
                written.setdefault((text, *np.round(places[index] / extent(sketch), 3)), label)
    ax.add_collection(PolyCollection(outlines, facecolors=f"{BLUE}33", edgecolors=BLUE, linewidths=0.8))
    if pinned:
        index_of = {node: index for index, node in enumerate(sketch.names)}
        ends = on_page(sketch.vertices)[[[index_of[node] for node in member.nodes] for member in pinned]]
        axial = np.array([member.axial for member in pinned])
        widths = (0.3 + 3.5 * np.abs(axial) / largest) * min(1, 12 / len(pinned) ** 0.5)
        ax.add_collection(
            LineCollection(
                list(ends), colors=np.where(axial > 0, BLUE, VERMILION).tolist(), linewidths=widths
            )
        )
        written |= {
            (n,): (number(x if abs(x) > 1e-9 * largest else 0, 4), ends[n].mean(axis=0), np.zeros(2))
            for n, x in enumerate(axial)
        }
    ax.autoscale_view()
    return list(written.values())
