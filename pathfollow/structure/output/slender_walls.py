"""Warning of sections whose walls would buckle before they have given the strength that the analysis counts on.

The limits on width over thickness are those of Eurocode 3 (EN 1993-1-1, table 5.2): class 2 for a section that is to
become fully plastic, and class 3 for one that is only to reach first yield.
"""

from collections.abc import Iterator

import numpy as np

from pathfollow.arrays import Array
from pathfollow.models.tables import listed
from pathfollow.structure.input.outlines import NAMES
from pathfollow.structure.output.stresses import Stresses

MILD_STEEL = 235 / 210_000  # the yield strain for which the limits are given
STRESSED = 0.5  # of fy: a section with less is not judged


def strength_warnings(stresses: Stresses) -> Iterator[str]:
    """Under the forces of a state at which the structure has reached a limit."""
    beams, layout = stresses.beams, stresses.mesh.layout
    if not beams:
        return
    c, entries = beams.constants, layout.beams.entries[beams.member]
    for entry in np.unique(entries[c["fy"] > 0]):
        name = listed(layout.tables["beams"][entry - 1]["section"])[0]
        if np.isnan(beams.stress[entries == entry]).any():
            yield f"sections.{name}: it has fy but no shape, so the stresses in its beams are not known. Add a shape."
            continue
        compressed = beams.stress - 2 * np.maximum(beams.force[0], 0) / c["A"]
        if not (rows := (entries == entry) & (compressed > STRESSED * c["fy"])).any():
            continue
        own = {key: each[rows] for key, each in c.items()}
        for wall, ratios, limits in _walls(own, np.maximum(-beams.force[0][rows], 0)):
            if (ratios / limits)[worst := int(np.argmax(ratios / limits))] > 1:
                yield (
                    f"sections.{name}: its {wall} is {ratios[worst]:.3g} times as wide as thick, where Eurocode 3 allows "
                    f"{limits[worst]:.3g} for {'a plastic hinge' if own['plastic'][0] else 'first yield'}. It may buckle "
                    "locally under less load, which a beam does not model. Thicken it, or model it with shells."
                )


def _walls(c: dict[str, Array], thrust: Array) -> Iterator[tuple[str, Array, Array]]:
    shape, plastic = NAMES[round(c["shape"][0]) - 1], bool(c["plastic"][0])
    epsilon = np.sqrt(MILD_STEEL * c["E"] / c["fy"])
    outstand = (10 if plastic else 14) * epsilon
    if shape == "tube":
        yield "wall", c["d"] / c["t"], (70 if plastic else 90) * epsilon**2
    if shape in ("rectangle", "circle", "tube"):
        return
    radius = c["ri"] if shape == "box" else c["r"]
    if shape == "box":
        yield "flange", (c["b"] - 2 * (c["tw"] + radius)) / c["tf"], (38 if plastic else 42) * epsilon
    else:
        yield "flange", ((c["b"] - c["tw"]) / (1 if shape == "channel" else 2) - radius) / c["tf"], outstand
    if shape == "tee":
        yield "stem", (c["h"] - c["tf"]) / c["tw"], outstand
        return
    depth = c["h"] - 2 * (c["tf"] + radius)
    share = np.minimum(
        0.5 + thrust / (2 * depth * c["tw"] * (1 + (shape == "box")) * c["fy"]), 1
    )  # of the web, compressed
    far_edge = np.minimum(2 * thrust / (c["A"] * c["fy"]) - 1, 1)
    yield (
        "web",
        depth / c["tw"],
        epsilon * (456 / (13 * share - 1) if plastic else 42 / (0.67 + 0.33 * far_edge)),
    )
