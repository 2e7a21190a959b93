"""A state's stresses, for each line and face of its sketch."""

import numpy as np

from pathfollow.arrays import Array, rounded
from pathfollow.results.records.sketch import Sketch
from pathfollow.structure.output.stresses import Stresses
from pathfollow.structure.parts.bars import Bars
from pathfollow.structure.parts.shells import Shells


def stress_contour(stresses: Stresses, sketch: Sketch) -> Array | None:
    """In the order of `Sketch.pieces`, with NaN where no stress is known; None if none is known anywhere."""
    mesh, size = stresses.mesh, len(sketch.vertices)
    bars = [(part.nodes, stresses.blocks[block.index].stress) for part, block in mesh.blocks_of(Bars)]
    keys = np.concatenate([np.sort(nodes) @ [size, 1] for nodes, _ in bars] + [[-1]])
    order, known = keys.argsort(), np.concatenate([stress for _, stress in bars] + [[np.nan]])
    values = []
    for kind, pairs in sketch.lines.items():
        if kind == "beams" and (beams := stresses.beams):
            elements, shares = stresses.state.problem.drawing.beam_lines
            # A gap between the members keeps each one's stresses to itself.
            places = [
                mesh.member[at] + at + share
                for at, share in ((elements, shares), (beams.elements, beams.share))
            ]
            values.append(np.interp(places[0], places[1], stresses.blocks[0].stress))
        elif kind not in ("fins", "edges"):
            wanted = np.sort(pairs) @ [size, 1]
            found = order[np.minimum(keys.searchsorted(wanted, sorter=order), len(keys) - 1)]
            values.append(np.where(keys[found] == wanted, known[found], np.nan))
    for part, block in mesh.blocks_of(Shells):
        values.append(
            stresses.blocks[block.index].stress
            if block.index in stresses.blocks
            else np.full(len(part.nodes), np.nan)
        )
    contour = np.concatenate([np.empty(0), *values])
    return (
        np.where(np.isfinite(contour), rounded(np.nan_to_num(contour), 4), np.nan)
        if np.isfinite(contour).any()
        else None
    )
