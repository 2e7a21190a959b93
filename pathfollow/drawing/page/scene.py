"""The data that the page's script draws from."""

from typing import Any

import numpy as np

from pathfollow.arrays import Array, rounded
from pathfollow.drawing.page.model import member_forces, model_of, yield_contour
from pathfollow.drawing.paths import View
from pathfollow.drawing.poses import diagram_of, poses_of
from pathfollow.drawing.structure import magnification, visible
from pathfollow.drawing.style import BLUE
from pathfollow.results.comparison import Comparison
from pathfollow.results.diagram import Diagram
from pathfollow.results.diagram_summary import mode_interaction
from pathfollow.results.history import History
from pathfollow.results.records.paths import Branch, Point
from pathfollow.results.records.sketch import Sketch
from pathfollow.results.records.text import counted, figure
from pathfollow.results.records.verdict import consequence
from pathfollow.results.result import Result, plain
from pathfollow.results.statics import Statics

PIECES = 8  # rows of a curve to each step
MOST_NUMBERS = 700_000  # in the modes, which keeps a large model's page under 20 MB


def scene_of(result: Result) -> dict[str, Any] | None:
    diagram = diagram_of(result)
    sketch: Sketch | None = getattr(diagram or result, "sketch", None)
    scene: dict[str, Any] = {
        "branches": [],
        "overlays": [],
        "poses": [],
        "names": [],
        "axes": [],
        "points": [],
        "magnify": 1,
        "pieces": PIECES,
    }
    if sketch:
        scene["sketch"] = model_of(sketch)
    if isinstance(result, History):
        return plain(scene | _history(result))
    if isinstance(result, Statics):
        scene |= {"stress": result.contour, "forces": member_forces(result)}
    if diagram and sketch and diagram.collapse:
        scene["yielding"] = yield_contour(sketch, diagram.collapse)
    if diagram:
        responses = (
            [result.linear, result.second_order] if isinstance(result, Comparison) else [diagram.linear]
        )
        overlays = [np.column_stack([each.parameter, *each.values.values()]) for each in responses if each]
        return plain(scene | _paths(diagram) | {"overlays": overlays})
    if not sketch:
        return None
    poses = list(poses_of(result).items())[: max(MOST_NUMBERS // sketch.vertices.size, 1)] or [
        ("At rest", 0 * sketch.vertices)
    ]
    true = result.analysis in ("static", "barrier")
    scene["poses"] = [
        {"name": name, "shape": rounded(shape if true else visible(sketch, shape))} for name, shape in poses
    ]
    return plain(scene | {"magnify": magnification(sketch, poses[0][1]) if true else 1, "modes": not true})


def _history(history: History) -> dict[str, Any]:
    """As one branch. A slow test is drawn as its rig would draw it, and a motion against time."""
    columns = {"time": history.time, **history.ramp, **history.values}
    rows, first = np.column_stack(list(columns.values())), 1 + len(history.ramp)
    rows = rows[:: 1 + rows.size // MOST_NUMBERS]
    branch = {
        "id": 1,
        "color": BLUE,
        "rows": rows,
        "stretches": [(0, len(rows) - 1, 0)],
        "shaped": [],
        "shapes": [],
        "orbits": [],
    }
    slow = history.jumps is not None
    return {
        "names": list(columns),
        "axes": [first, 1] if slow else [0, first],
        "beside": [0, first] if slow or len(history.values) < 2 else [first, first + 1],
        "branches": [branch],
        "pieces": 1,
        "history": True,
    }


def _paths(diagram: Diagram) -> dict[str, Any]:
    view, names, sketch = View(diagram), [diagram.parameter, *diagram.watch], diagram.sketch

    def rows(branch: Branch, extreme: str) -> Array:
        return branch.curve(pieces=PIECES)[:, view.columns(branch, names, extreme)]

    branches = [
        {
            "id": branch.id,
            "color": view.colors[branch.origin],
            "rows": rows(branch, ".max"),
            "lows": rows(branch, ".min") if branch.periodic else None,
            "framed": PIECES * branch.framed() + 1,
            "stretches": branch.stretches(),
            "shaped": branch.shaped or [],
            "shapes": [] if branch.shapes is None else branch.shapes,
            "contours": branch.contours,
            "orbits": [
                *(each.orbit for each in diagram.points if each.orbit and each.branch == branch.id),
                *(each.orbit for each in diagram.marks if each.orbit and each.branch == branch.id),
                *filter(None, [branch.orbit]),
            ],
        }
        for branch in diagram.branches
    ]
    points = [_point(diagram, point, names) for point in diagram.points]
    for entry, point in zip(
        points[: MOST_NUMBERS // sketch.vertices.size] if sketch else (), diagram.points, strict=False
    ):
        entry["mode"] = (
            rounded(visible(sketch, point.mode_shapes[0])) if sketch and point.mode_shapes else None
        )
    shapes = diagram.branches[0].shapes
    return {
        "names": names,
        "axes": [names.index(name) for name in view.names],
        "branches": branches,
        "points": points,
        "scenery": diagram.scenery,
        "beside": [1, min(2, len(names) - 1)],
        "watch": diagram.watch,
        "discrete": diagram.discrete,
        "magnify": magnification(sketch, shapes)
        if sketch and shapes is not None and len(branches) == 1
        else 1,
    }


def _point(diagram: Diagram, point: Point, names: list[str]) -> dict[str, Any]:
    words = [
        f"{point.id}: {point.character or ''} {point.type}{'' if point.type == 'bifurcation' else ' point'},"
    ]
    words += [f"{counted(point.multiplicity, 'mode')}.", consequence(point)]
    words += [mode_interaction(diagram)] if point is diagram.critical else []
    if point.modes and not diagram.sketch and not point.frequency:
        words.append(
            f"Mode: {', '.join(f'{name} = {figure(x, 3)}' for name, x in list(point.modes[0].items())[:8])}."
        )
    position = next(position for position, id in diagram.branches[point.branch - 1].points if id == point.id)
    known = {diagram.parameter: point.parameter, **point.values}
    return {
        "id": point.id,
        "type": point.type,
        "text": " ".join(" ".join(words).split()),
        "row": [known.get(f"{name}.max", known[name]) for name in names],
        "branch": point.branch - 1,
        "along": position * PIECES,
        "orbit": point.orbit,
    }
