"""The bifurcation diagram: solid where stable, dashed where not."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pathfollow.arrays import Array
from pathfollow.drawing.labels import label_points
from pathfollow.drawing.style import (
    BLUE,
    FAMILIES,
    GREY,
    STABLE,
    UNSTABLE,
    chart,
    legend_above,
    literal,
    marker,
    new_axes,
)
from pathfollow.errors import unknown
from pathfollow.results.diagram import Diagram, Locus
from pathfollow.results.records.paths import Branch, Point

MOST_LABELS = 14
FOUND = "simulation"
ALIKE = 2e-3  # of the figure: a branch this close to one that is drawn is its mirror image


def plot_paths(diagram: Diagram, ax: Axes | None, x: str | None = None, y: str | None = None) -> Axes:
    ax = ax or new_axes()
    if isinstance(diagram, Locus) and diagram.others:
        _plot_loci(diagram, ax, x, y)
        return ax
    view = View(diagram, x, y)
    view.draw(ax)
    view.legend(ax)
    view.label(ax)
    return ax


def default_axes(diagram: Diagram) -> list[str]:
    """The first watched quantity that moves and, if that one does not show the buckle, one that does."""
    reach = {
        name: max(np.ptp(each.values.get(f"{name}.max", each.values[name])) for each in diagram.branches)
        for name in diagram.watch
    }
    moving = [name for name in diagram.watch if reach[name] > 1e-6 * max(reach.values())] or diagram.watch
    measures = [
        point.koiter.measure for point in diagram.points if point.koiter and point.koiter.measure in moving
    ]
    branched = not diagram.forced and any(branch.origin for branch in diagram.branches)
    return list(dict.fromkeys([moving[0], *([*measures, *moving[1:]][:1] if branched else [])]))


def smoothed(rows: Array) -> Array:
    """A curve through the rows that does not overshoot them."""
    from scipy.interpolate import PchipInterpolator

    along = np.append(
        0, np.cumsum(np.linalg.norm(np.diff(rows, axis=0) / (np.ptp(rows, axis=0) + 1e-300), axis=1) + 1e-12)
    )
    return PchipInterpolator(along, rows)(
        np.interp(np.linspace(0, len(rows) - 1, 8 * len(rows)), np.arange(len(rows)), along)
    )


def _plot_loci(locus: Locus, ax: Axes, x: str | None, y: str | None) -> None:
    """Several loci in the plane of their two parameters, each in its own colour and named at its middle."""
    loci, handles, places = [locus, *(locus.others or ())], [], []
    for each, color in zip(loci, cycle((BLUE, *FAMILIES)), strict=False):
        view = View(each, x, y)
        view.colors[None] = color
        view.draw(ax)
        handles.append(Line2D([], [], label=literal(each.followed), color=color, **STABLE))
        curve = max(map(view.curve, each.branches), key=len)
        places += [
            (each.followed, curve[len(curve) // 2]),
            *((p.id, view.place(p.parameter, p.values)) for p in each.points),
        ]
    if any(branch.unstable.any() for each in loci for branch in each.branches):
        handles.append(Line2D([], [], label="already unstable", color=GREY, **UNSTABLE))
    legend_above(ax, handles)
    label_points(ax, [name for name, _ in places], np.array([place for _, place in places]))


class View:
    """A diagram seen along two of its quantities."""

    def __init__(self, diagram: Diagram, x: str | None = None, y: str | None = None) -> None:
        self.diagram, names = diagram, [diagram.parameter, *diagram.watch]
        shown = diagram.watch[0] if isinstance(diagram, Locus) else default_axes(diagram)[0]
        # Loads are drawn upward, and the parameter of a dynamical system across.
        usual = [diagram.parameter, shown] if diagram.dynamic else [shown, diagram.parameter]
        if diagram._driven:  # a test rig's curve: the force against the movement
            usual = diagram.watch[1::-1]
        given = x or y
        other = shown if given == diagram.parameter else diagram.parameter
        self.names = [x or other, y or other] if given else usual
        for name in self.names:
            if name not in names:
                raise unknown("watched quantity", name, names)
        sources = dict.fromkeys(branch.origin for branch in diagram.branches if branch.origin)
        self.colors: dict[str | None, str] = {
            None: BLUE,
            **{source: FAMILIES[n % len(FAMILIES)] for n, source in enumerate(sources)},
        }
        if (
            any(branch.periodic and not branch.origin for branch in diagram.branches)
            and not diagram.branches[0].periodic
        ):
            self.colors[FOUND] = FAMILIES[len(sources) % len(FAMILIES)]
        self.span = (
            np.ptp(np.vstack([self.curve(branch, extreme=".max") for branch in diagram.branches]), axis=0)
            + 1e-300
        )

    def curve(self, branch: Branch, first: int = 0, last: int | None = None, extreme: str = "") -> Array:
        last = branch.framed() if last is None else min(last, branch.framed())
        return branch.curve(min(first, last), last)[:, self.columns(branch, self.names, extreme)]

    def columns(self, branch: Branch, names: Sequence[str], extreme: str = "") -> list[int]:
        """Of its curve. An orbit gives each quantity's `extreme`, ".min" or ".max"."""
        own = [self.diagram.parameter, *branch.values]
        return [own.index(name + extreme if name + extreme in own else name) for name in names]

    def place(self, parameter: float, values: dict[str, float]) -> Array:
        """An orbit is placed by its maximum."""
        known = {self.diagram.parameter: parameter, **values}
        return np.array([known.get(f"{name}.max", known[name]) for name in self.names])

    def draw(self, ax: Axes) -> None:
        diagram, ends = self.diagram, list[Array]()
        for branch in diagram.branches:
            # A mirror image would fill the gaps of its twin's dashes, and look stable.
            curve = self.curve(branch, extreme=".max")
            trace = np.array([curve[0], curve[-1], curve.min(axis=0), curve.max(axis=0)])
            if any((np.abs(each - trace) < ALIKE * self.span).all() for each in ends):
                continue
            ends.append(trace)
            found = branch.periodic and not branch.origin and FOUND in self.colors
            for first, last, unstable in branch.stretches():
                look: dict[str, Any] = dict(
                    UNSTABLE if unstable else STABLE, color=self.colors[FOUND if found else branch.origin]
                )
                for line in self._lines(branch, first, last):
                    ax.plot(*line.T, zorder=3 if branch.origin is None else 2, **look)
        for point in diagram.points:
            ax.plot(
                *self.place(point.parameter, point.values),
                **marker(point.type, 6.5 if self._leading(point) else 3.5),
            )
            if point.jump and self._leading(point):
                self.arrow(ax, point)
        chart(
            ax,
            *(
                f"greatest {name}" if diagram.forced and name in diagram.watch else name
                for name in self.names
            ),
        )
        # An engineer reads a deflection from left to right, whatever its sign.
        along = self.curve(diagram.branches[0])[:, 0]
        lowest = min(self.curve(branch)[:, 0].min() for branch in diagram.branches)
        if (
            diagram.sketch
            and along.min() < -0.3 * self.span[0]
            and lowest + self.span[0] < 0.25 * self.span[0]
        ):
            ax.xaxis.set_inverted(True)

    def _lines(self, branch: Branch, first: int, last: int) -> list[Array]:
        """A map's cycle shows each of its states, a forced response its peak, and a free orbit both its extremes."""
        if branch.iterates:
            part, count = slice(first, last + 1), next(iter(branch.iterates.values())).shape[1]
            known = {**branch.values, self.diagram.parameter: branch.parameter}
            return [
                smoothed(
                    np.column_stack(
                        [
                            branch.iterates[name][part, k] if name in branch.iterates else known[name][part]
                            for name in self.names
                        ]
                    )
                )
                for k in range(count)
            ]
        both = branch.periodic and not (self.diagram.forced or isinstance(self.diagram, Locus))
        return [self.curve(branch, first, last, extreme) for extreme in (".max", ".min")[: 1 + bool(both)]]

    def arrow(self, ax: Axes, point: Point) -> None:
        assert point.jump
        start, end = (self.place(point.parameter, values) for values in (point.values, point.jump.values))
        look = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0.9, "shrinkA": 4, "shrinkB": 1}
        ax.annotate("", tuple(end), tuple(start), arrowprops=look)
        ax.update_datalim([end])
        ax.autoscale_view()

    def _leading(self, point: Point) -> bool:
        return self.diagram.branches[point.branch - 1].origin is None or len(self.diagram.points) <= 8

    def legend(self, ax: Axes, *more: Line2D) -> None:
        diagram = self.diagram
        stable, unstable = (
            ("boundary of stability", "already unstable")
            if isinstance(diagram, Locus)
            else ("stable", "unstable")
        )
        entries: dict[str, dict[str, Any]] = {stable: dict(STABLE, color=BLUE)}
        if any(branch.unstable.any() for branch in diagram.branches):
            entries[unstable] = dict(UNSTABLE, color=BLUE)
        sources = [source for source in self.colors if source]
        entries |= {
            f"{'cycles ' if source.startswith(('HB', FOUND)) else ''}from {source}": {
                "color": self.colors[source]
            }
            for source in sources
            if len(sources) <= len(FAMILIES)
        }
        entries |= {kind: marker(kind) for kind in dict.fromkeys(point.type for point in diagram.points)}
        if any(point.jump and self._leading(point) for point in diagram.points):
            entries["jump"] = {"color": GREY, "linewidth": 0.9, "marker": ">", "markersize": 4}
        handles = [*(Line2D([], [], label=literal(name), **look) for name, look in entries.items()), *more]
        legend_above(ax, handles)

    def label(self, ax: Axes) -> None:
        points = [point for point in self.diagram.points if self._leading(point)][:MOST_LABELS]
        label_points(
            ax, [point.id for point in points], np.array([self.place(p.parameter, p.values) for p in points])
        )
