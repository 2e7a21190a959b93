"""The symbols and words that a sketch has for the sections, the joints, the foundations and the loads."""

from collections.abc import Iterator

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.models.tables import listed
from pathfollow.results.records.sketch import Symbol
from pathfollow.results.records.text import figure
from pathfollow.structure.input.faces import area_vectors
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.load import CONSTANT, LoadEntry
from pathfollow.structure.loads.spans import SpanLoad
from pathfollow.structure.mesh.configuration import Configuration
from pathfollow.structure.parts.beams import axes_at_rest
from pathfollow.structure.parts.part import Geometry

MOST_TABLES = 40  # of one kind: more could not be read in a figure
MOST_PLACES = 60  # in one symbol
ALONG = 8  # places in each member


def annotations(rest: Configuration, geometry: Geometry) -> Iterator[Symbol]:
    yield from _sections(rest)
    yield from _beam_extras(rest, geometry)
    for entry in rest.mesh.layout.load_entries[:MOST_TABLES]:
        if geometry.values[[*entry.slots.values(), *entry.far.values()]].any():
            yield _load(rest, geometry, entry)


def _thinned(rows: Array) -> Array:
    return rows[:: 1 + len(rows) // MOST_PLACES]


def _on_beams(rest: Configuration, members: Indices, shares: Array) -> tuple[Array, Array]:
    """The places at some shares of each member, and the local y there."""
    mesh = rest.mesh
    elements, within = mesh.station(np.repeat(members, len(shares)), np.tile(shares, len(members)))
    properties = rest.mesh_data.properties[mesh.beam_block.index][elements]
    return rest.sections(elements, within)[0], axes_at_rest(properties, within, mesh.dimension)[
        :, 1, : mesh.dimension
    ]


def _sections(rest: Configuration) -> Iterator[Symbol]:
    """Each table's, at its middle member or face."""
    layout, named = rest.mesh.layout, 0
    for entry in np.unique(layout.beams.entries)[:MOST_TABLES]:
        members, table = np.flatnonzero(layout.beams.entries == entry), layout.tables["beams"][entry - 1]
        text = " to ".join(map(str, listed(table["section"])))
        if "bow" in table:
            text += f", bow {', '.join(figure(x, 4) for x in layout.numbers.at()[layout.beams.bows[members[0]]] if x) or 0}"
        yield Symbol("section", _on_beams(rest, members[[len(members) // 2]], np.array([0.35]))[0], text=text)
    for part in layout.parts:
        for entry in (
            np.unique(part.entries)[: MOST_TABLES - named] if part.table in ("bars", "shells") else ()
        ):
            rows, table, named = (
                part.nodes[part.entries == entry],
                layout.tables[part.table][entry - 1],
                named + 1,
            )
            words = [str(table["section"]), *[f"{table.get('carries', '')} only"] * part.element.is_one_sided]
            if "prestress" in table:
                words.append(f"prestress {figure(layout.numbers.constants.value(table['prestress'], ''), 4)}")
            corners = rest.mesh_data.places[rows[len(rows) // 2]]
            yield Symbol(
                "section", (0.7 * corners.mean(axis=0) + 0.3 * corners[0])[None], text=", ".join(words)
            )


def _beam_extras(rest: Configuration, geometry: Geometry) -> Iterator[Symbol]:
    beams = rest.mesh.layout.beams
    for member, side in np.argwhere(beams.jointed)[:MOST_PLACES]:
        text = ", ".join(figure(k, 4) for k in dict.fromkeys(geometry.values[beams.joints[member, side]]))
        yield Symbol(
            "joint",
            _on_beams(rest, np.array([member]), np.array([0.03 + 0.94 * side]))[0],
            text=f"k = {text}",
        )
    for entry in np.unique(beams.entries[beams.founded])[:MOST_TABLES]:
        members = np.flatnonzero(beams.entries == entry)
        places, across = _on_beams(rest, members, (np.arange(2 * ALONG) + 0.5) / (2 * ALONG))
        text = ", ".join(figure(k, 4) for k in dict.fromkeys(geometry.values[beams.foundations[members[0]]]))
        ways = -across if rest.mesh.dimension == 2 else np.tile([0.0, 0, -1], (len(places), 1))
        yield Symbol("foundation", _thinned(places), _thinned(ways), f"foundation {text}")


def _load(rest: Configuration, geometry: Geometry, entry: LoadEntry) -> Symbol:
    mesh, values, places = rest.mesh, geometry.values, geometry.places
    text = _words(entry, values)
    if entry.way == "gravity":
        return Symbol("gravity", places.max(axis=0)[None], values[list(entry.slots.values())][None], text)
    if entry.way == "centrifugal":
        return Symbol("force", places.max(axis=0)[None], text=text)
    if entry.way == "node":
        return Symbol(
            "force", _thinned(places[entry.targets]), text=text
        )  # the sketch's `forces` have the arrows
    if entry.route is None:
        corners = [places[faces] for faces in entry.patches] or [np.empty((0, 3, 3))]
        centres, areas = (
            _thinned(np.vstack([*map(each, corners)])) for each in (lambda c: c.mean(axis=1), area_vectors)
        )
        if "temperature" in entry.slots:
            return Symbol("temperature", centres, text=text)
        pressure = values[entry.slots["pressure"]] if "pressure" in entry.slots else 0
        vectors = values[entry.force(3)] - pressure * areas / np.linalg.norm(areas, axis=1, keepdims=True)
        return Symbol("distributed", centres, vectors, text)
    if "temperature" in entry.slots or entry.is_plain:
        shares, route = (np.arange(ALONG) + 0.5) / ALONG, entry.route
        along = [
            np.einsum(
                "sk,mkj->msj", np.column_stack([1 - shares, shares]), places[route.ends[~route.is_beam]]
            )
        ]
        along += [_on_beams(rest, route.members[route.is_beam], shares)[0]] if route.is_beam.any() else []
        points = _thinned(np.vstack([each.reshape(-1, mesh.dimension) for each in along]))
        if "temperature" in entry.slots:
            return Symbol("temperature", points, text=text)
        drawn = route.is_beam.all()  # in the sketch's `distributed`
        return Symbol(
            "distributed",
            points,
            None if drawn else np.tile(values[entry.force(mesh.dimension)], (len(points), 1)),
            text,
        )
    pressure = np.tile([ZERO, ZERO, ZERO, entry.slots.get("pressure", ZERO)], (2, 1))
    spans = [load for load in mesh.layout.of_kind(SpanLoad) if load.entry is entry]
    span = spans[0] if spans else SpanLoad(entry, entry.route, pressure, [], None)
    points, vectors = map(_thinned, span.arrows(mesh, geometry, mesh.ends))
    return Symbol("force" if "at" in entry.table else "distributed", points, vectors, text)


def _words(entry: LoadEntry, values: Array) -> str:
    if entry.way == "gravity":
        words = [f"gravity {figure(float(np.linalg.norm(values[list(entry.slots.values())])), 4)}"]
    else:
        words = [
            f"{key} = {figure(values[slot], 4)}"
            + (f" to {figure(values[entry.far[key]], 4)}" if key in entry.far else "")
            for key, slot in entry.slots.items()
        ]
    notes = {
        "local": entry.table.get("axes") == "local",
        "projected": "projected" in entry.table,
        "follows": entry.follows,
        "constant": entry.case == CONSTANT,
    }
    words += [str(entry.table["case"])] if "case" in entry.table else []
    return ", ".join([*words, *(note for note, applies in notes.items() if applies)])
