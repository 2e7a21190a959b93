"""One visual language for every figure. Meaning is carried by line and marker, and colour only repeats it."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

# Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#1A1A1A", "#777777", "#C8C8C8"
FAMILIES = (VERMILION, GREEN, PURPLE, ORANGE, SKY)

SMALL = 8.5
STABLE: dict[str, Any] = {"linestyle": "-", "linewidth": 2.0}
UNSTABLE: dict[str, Any] = {"linestyle": (0, (4, 2.2)), "linewidth": 1.2}
_MARKERS = {
    "limit": "o",
    "bifurcation": "s",
    "hopf": "D",
    "cycle-fold": "o",
    "period-doubling": "v",
    "torus": "h",
    "homoclinic": "*",
    "snic": "X",
    "cusp": "^",
    "bogdanov-takens": "s",
    "generalized-hopf": "p",
}


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def marker(kind: str, size: float = 6.5) -> dict[str, Any]:
    look = {"linestyle": "", "markerfacecolor": "white", "markeredgecolor": INK, "zorder": 5}
    return {"marker": _MARKERS.get(kind, "D"), "markersize": size, "markeredgewidth": size / 5, **look}


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(literal(title), x=0.01, ha="left", fontsize=12, fontweight="bold", wrap=True)
    return figure


def new_axes() -> Axes:
    """In pyplot's care, so that a script can show them and a notebook does."""
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def panels(figure: Figure | SubFigure, count: int, columns: int) -> list[Axes]:
    columns = max(min(columns, count), 1)
    return [figure.add_subplot(-(-count // columns), columns, index + 1) for index in range(count)]


def chart(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(literal(x))
    ax.set_ylabel(literal(y))
    ax.grid(color="#ECECEC", linewidth=0.7)
    ax.set_axisbelow(True)
    if not ax.xaxis.have_units():  # names along the axis keep their ticks
        ax.locator_params(axis="x", nbins=5)
    ax.spines[["top", "right"]].set_visible(False)


def legend_above(ax: Axes, handles: Sequence[Any]) -> None:
    if handles:
        place: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "ncols": 5 if len(ax.figure.axes) == 1 else 3,
            "columnspacing": 1.2,
        }
        ax.legend(handles=handles, fontsize=SMALL, frameon=False, borderaxespad=0.2, **place)


def caption(ax: Axes, text: str) -> None:
    ax.set_title(literal(text), fontsize=9.5, loc="left")
