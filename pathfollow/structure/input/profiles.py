"""Steel sections by name, such as "IPE 300", as the shapes and dimensions that they stand for.

profiles.csv has the rolled ones in millimetres; `python -m benchmarks.profiles` says where they come from.
"""

import csv
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pathfollow.errors import InputError, located, unknown
from pathfollow.models.tables import keyword
from pathfollow.structure.input.sections import DIMENSIONS

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
HOT_FINISHED = (
    1.5,
    1.0,
)  # the outer and inner radii of a hollow section's corners, against its wall (EN 10210-2)
_HOLLOW = re.compile(r"(CHS|SHS|RHS)((?:\d+(?:\.\d+)?X){1,2}\d+(?:\.\d+)?)")


def written_out_section(table: Mapping[str, Any], unit: str, place: str) -> Mapping[str, Any]:
    """The table, with a name in `shape` replaced by what it stands for. Shapes have no digit, and names have."""
    if not re.search(r"\d", name := table.get("shape", "")):
        return table
    with located(f"{place}.shape"):
        shape, sizes = _profile(name)
        if not unit:
            raise InputError(
                f'{name} has dimensions, so the unit of the nodes is needed. Add length_unit = "m", or "mm".'
            )
    for key in (key for key in DIMENSIONS if key in table):
        raise InputError(
            f"{place}.{key}: {name} has its dimensions already. Remove it, or give the shape {shape} in full."
        )
    with located("length_unit"):
        scale = MILLIMETRES[keyword(unit, MILLIMETRES, "unit")]
    return {**table, "shape": shape, **{key: size / scale for key, size in sizes.items()}}


def _profile(name: str) -> tuple[str, dict[str, float]]:
    key = _spelling(name)
    if key in _rolled():
        return "I", _rolled()[key][1]
    if not (hollow := _HOLLOW.fullmatch(key)):
        family = [written for other, (written, _) in _rolled().items() if other[:2] == key[:2]]
        raise unknown(
            "section",
            name,
            family or ["IPE 300", "HEB 200", "UB 457x191x67", "W14x90", "RHS 200x100x8", "CHS 114.3x5"],
        )
    *outer, t = map(float, hollow[2].split("X"))
    if len(outer) != {"CHS": 1, "RHS": 2}.get(hollow[1], len(outer)):
        raise InputError(
            'give a hollow section in millimetres, as "CHS 114.3x5", "SHS 100x5" or "RHS 200x100x8".'
        )
    if hollow[1] == "CHS":
        return "tube", {"d": outer[0], "t": t}
    return "box", {"h": outer[0], "b": outer[-1], "t": t, "r": HOT_FINISHED[0] * t, "ri": HOT_FINISHED[1] * t}


def _spelling(name: str) -> str:
    """One form for the usual ways to write it, such as "HE 200 B" and "457 × 191 × 67 UB"."""
    key = re.sub(r"[\s_-]", "", name.upper().replace("×", "X").replace("*", "X"))
    key = re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", key)
    return re.sub(r"^([\d.X]+)([A-Z]+)$", r"\2\1", key).replace("UKB", "UB").replace("UKC", "UC")


@cache
def _rolled() -> dict[str, tuple[str, dict[str, float]]]:
    with Path(__file__).with_name("profiles.csv").open(encoding="utf-8") as lines:
        rows = [(row.pop("name"), row) for row in csv.DictReader(lines)]
    return {_spelling(name): (name, {key: float(x) for key, x in row.items()}) for name, row in rows}
