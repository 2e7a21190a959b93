"""The diagram and the named shapes that a result holds, whatever its analysis."""

from pathfollow.arrays import Array
from pathfollow.results.barrier import Barrier
from pathfollow.results.buckling import Buckling
from pathfollow.results.diagram import Diagram
from pathfollow.results.outline import Outline
from pathfollow.results.records.text import figure
from pathfollow.results.result import Result
from pathfollow.results.statics import Statics


def diagram_of(result: Result) -> Diagram | None:
    return next((each for each in (result, *vars(result).values()) if isinstance(each, Diagram)), None)


def poses_of(result: Result) -> dict[str, Array]:
    if isinstance(result, Buckling):
        pairs = enumerate(zip(result.factors, result.mode_shapes or (), strict=False), 1)
        return {f"Mode {number}, factor {figure(factor)}": shape for number, (factor, shape) in pairs}
    if isinstance(result, Statics):
        return {"Displacement": result.shape}
    if isinstance(result, Barrier):
        states = {"Saddle": result.saddle, "Stable state": result.stable, "Beyond": result.beyond}
        return {name: each.shape for name, each in states.items() if each and each.shape is not None}
    if isinstance(result, Outline):
        return {} if result.motion is None else {"Mechanism": result.motion}
    poses = {}
    for point in diagram.points if (diagram := diagram_of(result)) else ():
        if point.shape is not None:
            poses[f"{point.id} displacement"] = point.shape
            poses |= {
                f"{point.id} mode {number}": mode for number, mode in enumerate(point.mode_shapes or (), 1)
            }
    return poses
