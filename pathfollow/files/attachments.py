"""The spreadsheets and the mesh that a structure's file names, written out as its own tables."""

from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.files.faces import linear_faces
from pathfollow.files.spreadsheet import Row, check_cells, read_table
from pathfollow.files.text import MAX_BYTES
from pathfollow.models.tables import listed

COLUMNS = {
    "nodes": ("name", "x", "y", "z"),
    "beams": ("from", "to", "section", "divisions"),
    "bars": ("from", "to", "section"),
    "links": ("from", "to"),
    "loads": ("node", "from", "to", "fx", "fy", "fz", "mx", "my", "mz", "qx", "qy", "qz", "constant"),
}
# Columns that are for the reader. Any other unknown one may be a misspelt key.
LABELS = (
    "name",
    "node",
    "id",
    "member",
    "label",
    "description",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
)
TEXTS = (*LABELS, "from", "to", "section", "constant")
TRUE, FALSE = ("true", "yes", "1", "x"), ("false", "no", "0")


def with_attachments(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    table = dict(table)
    parameters = list(table["parameters"]) if isinstance(table.get("parameters"), dict) else []
    if isinstance(table.get("nodes"), str):
        table["nodes"] = _nodes(table["nodes"], folder, parameters)
    for key in (key for key in list(COLUMNS)[1:] if key in table):
        entries = [{"file": table[key]}] if isinstance(table[key], str) else listed(table[key])
        table[key] = [each for entry in entries for each in _expanded(key, entry, folder, parameters)]
    if (source := table.pop("mesh", None)) is not None:
        with located(f"mesh: {source}"):
            nodes, groups = _mesh(folder / str(source))
        table["nodes"] = {**nodes, **table.get("nodes", {})}
        table["groups"] = {**groups, **table.get("groups", {})}
    return table


def _rows(key: str, source: str, folder: Path, parameters: list[str]) -> list[tuple[str, Row]]:
    name, _, sheet = source.partition("#")
    with located(key):
        rows = read_table(folder / name, (*COLUMNS[key], *LABELS), TEXTS, sheet, LABELS[3:])
        for column in sorted({column for _, row in rows for column in row} - {*COLUMNS[key], *LABELS}):
            with located(source):
                raise unknown("column", column, COLUMNS[key])
        with located(source):
            check_cells(rows, TEXTS, parameters)
    return [(f"{key}: {source}: row {number}", row) for number, row in rows]


def _nodes(source: str, folder: Path, parameters: list[str]) -> dict[str, list[Any]]:
    nodes, rows = {}, _rows("nodes", source, folder, parameters)
    axes = "xyz" if any("z" in row for _, row in rows) else "xy"
    for place, row in rows:
        name = row.get("name", row.get("node", row.get("id")))
        if name in nodes:
            raise InputError(f"{place}: an earlier row has the node '{name}' too. Rename one, or remove it.")
        if name is None or not all(axis in row for axis in axes):
            raise InputError(f"{place}: a node needs a name of its own, and {', '.join(axes)}. Fill them in.")
        nodes[name] = [row[axis] for axis in axes]
    return nodes


def _expanded(key: str, entry: Any, folder: Path, parameters: list[str]) -> list[Any]:
    """A table's other keys apply to each row of its file. Members that are alike share one table."""
    source = (
        next((entry[name] for name in entry if name.casefold() == "file"), None)
        if isinstance(entry, dict)
        else None
    )
    if source is None:
        return [entry]
    defaults, tables = {name.lower(): x for name, x in entry.items() if name.casefold() != "file"}, {}
    for place, row in _rows(key, str(source), folder, parameters):
        ends = [row.pop(end) for end in ("from", "to") if end in row]
        if len(ends) != (0 if key == "loads" and "node" in row else 2):
            raise InputError(
                f"{place}: fill in both 'from' and 'to'{', or else the node' * (key == 'loads')}."
            )
        if "constant" in row:
            if row["constant"].lower() not in TRUE + FALSE:
                raise InputError(f"{place}: constant is '{row['constant']}'. Write true or false.")
            row["constant"] = row["constant"].lower() in TRUE
        own = {**defaults, **{name: x for name, x in row.items() if name in COLUMNS[key]}}
        if key == "loads":
            tables[place] = {**own, **({"member": ends} if ends else {})}
        else:
            tables.setdefault(repr(own), {**own, "nodes": []})["nodes"].append(ends)
    return list(tables.values())


def _mesh(path: Path) -> tuple[dict[str, list[float]], dict[str, list[Any]]]:
    """Its nodes are named by their numbers from 1. Its named sets are groups, and so are all its "lines" and "faces"."""
    import meshio

    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"there is no such file, or it is larger than {MAX_BYTES // 10**6} MB. Check the name."
        )
    try:
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            mesh = meshio.read(path)
    except (Exception, SystemExit) as error:  # its readers raise whatever the damage happens to cause
        raise InputError(
            f"meshio could not read it ({type(error).__name__}). Export it again, as Gmsh or VTK."
        ) from None
    places = {str(n): place for n, place in enumerate(mesh.points, 1)}
    groups: dict[str, list[Any]] = defaultdict(list)
    physical = (
        {(int(tag), int(dimension)): name for name, (tag, dimension, *_) in mesh.field_data.items()}
        if "gmsh:physical" in mesh.cell_data
        else {}
    )
    for index, block in enumerate(mesh.cells):
        if block.dim == 3:
            raise InputError(
                f"it has solid elements ({block.type}), which are not supported. Mesh only its lines or surfaces."
            )
        cells = [[str(n + 1) for n in cell] for cell in block.data.tolist()]
        pieces = [linear_faces(cell, places) if block.dim == 2 else _segments(cell) for cell in cells]
        chosen = {
            name: each[index]
            for name, each in mesh.cell_sets.items()
            if not name.startswith("gmsh:") and each[index] is not None
        }
        tags = mesh.cell_data.get("gmsh:physical", {index: ()})[index]
        chosen |= {
            name: np.flatnonzero(np.equal(tags, tag))
            for (tag, dimension), name in physical.items()
            if dimension == block.dim
        }
        for name, members in {("points", "lines", "faces")[block.dim]: range(len(cells)), **chosen}.items():
            groups[name] += [piece for member in members for piece in pieces[member]]
    groups |= {name: [[str(n + 1)] for n in members] for name, members in mesh.point_sets.items()}
    used = {node for pieces in groups.values() for piece in pieces for node in piece}
    nodes = {name: place.tolist() for name, place in places.items() if name in used}
    # Gmsh 2.2 lists an element once for each physical group that holds it.
    return nodes, {
        name: list({frozenset(piece): piece for piece in pieces}.values())
        for name, pieces in groups.items()
        if pieces
    }


def _segments(cell: list[str]) -> list[list[str]]:
    """The inner nodes of a curved line are listed last."""
    chain = [cell[0], *cell[2:], *cell[1:2]]
    return [chain[n : n + 2] for n in range(max(len(chain) - 1, 1))]
