"""An animation of the path, and shapes for ParaView."""

import io
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pathfollow.arrays import Array
from pathfollow.drawing.paths import View
from pathfollow.drawing.poses import diagram_of, poses_of
from pathfollow.drawing.strength import face_stresses, line_stresses
from pathfollow.drawing.structure import draw_shape, magnification, on_page
from pathfollow.drawing.style import VERMILION, new_figure, panels
from pathfollow.results.job import Job
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.result import Result
from pathfollow.results.statics import Statics

FRAMES, FRAME_MILLISECONDS = 48, 90


def animation(result: Result) -> Iterator[tuple[str, bytes]]:
    """Up the first path, and out along the first branch that leaves it, if one does."""
    from PIL import Image

    if (diagram := diagram_of(result)) is None:
        return
    first = diagram.branches[0]
    route = [(first, len(first.parameter) - 1)]
    for branch in [each for each in diagram.branches if each.origin in dict(first.points).values()][:1]:
        route = [
            (first, next(at for at, id in first.points if id == branch.origin)),
            (branch, len(branch.parameter) - 1),
        ]
    view, sketch = View(diagram), diagram.sketch
    figure = new_figure(9 if sketch else 5.5, 4.2, diagram.title)
    axes = panels(figure, 2 if sketch else 1, 2)
    view.draw(axes[0])
    (dot,) = axes[0].plot([], [], "o", color=VERMILION, markersize=9, zorder=7)
    view.label(axes[0])
    figure.set_layout_engine("none")
    every = np.concatenate(
        [branch.shapes for branch, _ in route if branch.shapes is not None] or [np.zeros(1)]
    )
    frames = []
    for branch, last in route:
        curve = view.curve(branch, extreme=".max")
        for position in np.linspace(0, last, FRAMES // len(route)):
            dot.set_data(
                *curve[round(position / max(len(branch.parameter) - 1, 1) * (len(curve) - 1)), :, None]
            )
            if sketch and branch.shapes is not None:
                factor = magnification(sketch, every)
                axes[1].clear()
                axes[1].update_datalim(on_page(sketch.vertices + factor * every).reshape(-1, 2))
                draw_shape(axes[1], sketch, factor * branch.shape_at(position))
            figure.savefig(image := io.BytesIO(), format="png", dpi=80)
            frames.append(Image.open(image).convert("RGB"))
    frames[0].save(
        film := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=frames[1:],
        duration=FRAME_MILLISECONDS,
        loop=0,
    )
    yield f"{result.analysis}.gif", film.getvalue()


def paraview(result: Result) -> Iterator[tuple[str, bytes]]:
    """One grid with every named shape as a vector field, and a numbered series for each branch."""
    for step in result.steps if isinstance(result, Job) else ():
        if step.result:
            yield from ((f"run-step{step.number}-{name}", grid) for name, grid in paraview(step.result))
    diagram = diagram_of(result)
    sketch = getattr(diagram or result, "sketch", None)
    if sketch is None:
        return
    yield f"{result.analysis}.vtu", _grid(sketch, poses_of(result), _stresses(result))
    for branch in diagram.branches if diagram else ():
        for number, shape in enumerate(() if branch.shapes is None else branch.shapes):
            yield (
                f"{result.analysis}-branch{branch.id}_{number:03}.vtu",
                _grid(sketch, {"displacement": shape}),
            )


def _stresses(result: Result) -> dict[str, list[Array]]:
    """For each block of cells."""
    if not (isinstance(result, Statics) and result.stress):
        return {}
    faces = np.split(
        face_stresses(result), np.cumsum([len(each) for each in result.sketch.faces], dtype=int)
    )[:-1]
    return {"stress": [*(each for kind, each in line_stresses(result).items() if kind != "edges"), *faces]}


def _grid(
    sketch: Sketch, fields: Mapping[str, Array], of_cells: Mapping[str, list[Array]] | None = None
) -> bytes:
    import meshio

    def in_space(rows: Array) -> Array:
        return np.pad(rows.astype(float), ((0, 0), (0, 3 - rows.shape[1])))

    cells = [("line", pairs) for kind, pairs in sketch.lines.items() if kind != "edges"]
    cells += [({3: "triangle", 4: "quad"}[faces.shape[1]], faces) for faces in sketch.faces]
    with tempfile.TemporaryDirectory() as folder:
        meshio.write(
            path := Path(folder) / "grid.vtu",
            meshio.Mesh(
                in_space(sketch.vertices),
                cells,
                {name: in_space(each) for name, each in fields.items()},
                of_cells,
            ),
        )
        return path.read_bytes()
