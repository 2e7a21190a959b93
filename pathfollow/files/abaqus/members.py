"""A deck's bars, beams and shells, as the tables of a structure."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.files.abaqus.axes import extra_turn, turned_axes
from pathfollow.files.abaqus.deck import Card, Refusals, unsupported
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.mesh import Element, Mesh
from pathfollow.files.abaqus.sections import Section
from pathfollow.files.faces import CENTRE_WEIGHTS, centre_name, linear_faces
from pathfollow.structure.elements.quaternions import unit
from pathfollow.structure.input.faces import area_vectors
from pathfollow.structure.input.offsets import offset_node

CUTS = 4  # of each piece of beams that share their nodes, so that they act as one section
NORMAL = np.cos(np.radians(0.1))  # an axis this near a shell's normal has no projection on it
Groups = dict[tuple[Card, str], tuple[Section, list[str]]]
"""By the section's card and the elements' type: the section, and the elements' labels."""


@dataclass
class Members:
    """`pieces` has each element's faces, or its one chain of nodes. `sizes` has its area or its thickness.

    `centres` gives, for each node that was added at the centre of a face, the face's own nodes.
    """

    mesh: Mesh
    plane: bool
    tables: dict[str, Any] = field(default_factory=lambda: defaultdict(dict))
    sections: dict[str, Section] = field(default_factory=dict)
    pieces: dict[str, list[list[str]]] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)
    centres: dict[str, list[str]] = field(default_factory=dict)
    _shared: set[frozenset[str]] = field(default_factory=set)
    _offsets: dict[tuple[float, ...], int] = field(default_factory=dict)

    def read(self, groups: Groups, dialect: Dialect, refusals: Refusals) -> None:
        if dialect.name == "calculix" and not refusals:
            self._move_to_the_middle(groups, dialect)
        elements = self.mesh.elements
        offset = [
            labels for section, labels in groups.values() if section.profile and any(section.profile.centroid)
        ]
        on_nodes = Counter(
            frozenset(each.nodes) for each in elements.values() if offset and each.family == "beams"
        )
        shared = {frozenset(elements[name].nodes) for labels in offset for name in labels}
        self._shared = {nodes for nodes in shared if on_nodes[nodes] > 1}
        for (card, _), (section, labels) in groups.items():
            self.sections |= dict.fromkeys(labels, section)
            self.sizes |= dict.fromkeys(labels, section.size)
            with refusals.at(card):
                if (family := elements[labels[0]].family) == "shells":
                    self._shells(card, section, labels)
                elif family == "beams":
                    self._beams(card, section, labels)
                else:
                    self.pieces |= {name: [elements[name].nodes] for name in labels}
                    chains = [elements[name].nodes for name in labels]
                    self._add("bars", {"section": self._named(card, section.table), "nodes": chains})

    def _add(self, family: str, table: dict[str, Any]) -> None:
        self.tables.setdefault(family, []).append(table)

    def _named(self, card: Card, table: dict[str, Any]) -> str:
        sections = self.tables["sections"]
        name = card.name("ELSET") + f"-{len(sections)}" * (card.name("ELSET") in sections)
        sections[name] = table
        return name

    def _move_to_the_middle(self, groups: Groups, dialect: Dialect) -> None:
        """CalculiX loads and holds the middle of an offset section, except where it meets one with another offset."""
        kinds = {
            section.profile.centroid if section.profile else section.offset * section.size
            for section, _ in groups.values()
        }
        offset = [
            (card, s)
            for (card, _), (s, _) in groups.items()
            if s.offset or (s.profile and any(s.profile.centroid))
        ]
        if offset and len(kinds) > 1:
            dialect.warnings.append(
                f"{offset[0][0].place}: the loads and supports act at the nodes here. CalculiX puts them at the middle "
                "of an offset section, except where it meets another. Check which is meant."
            )
        if len(kinds) > 1 or not offset:
            return
        shifts = defaultdict(list)
        for (card, _), (section, labels) in groups.items():
            if section.profile:
                moves = np.array(section.profile.centroid) @ self._beam_axes(card, labels)
                section.profile = replace(section.profile, centroid=(0.0, 0.0))
            else:
                moves, section.offset = section.offset * section.size * self.normals(labels), 0.0
            for name, move in zip(labels, moves, strict=True):
                for node in self.mesh.elements[name].nodes:
                    shifts[node].append(move)
        for node, own in shifts.items():
            mean, reach = np.mean(own, axis=0), np.linalg.norm(own[0])
            # At a fold this is the mitre. Between faces that face opposite ways it is next to nothing.
            self.mesh.nodes[node] = self.mesh.nodes[node] + mean / max(mean @ mean / reach**2, 0.25)

    def normals(self, labels: list[str]) -> Array:
        """Those of some like shells."""
        areas = area_vectors(self.mesh.places([self.mesh.elements[name].corners for name in labels]))
        for k in np.flatnonzero(~areas.any(axis=1)):
            raise InputError(f"element {labels[k]} has no area. Mend its nodes.")
        return unit(areas)

    def _beam_axes(self, card: Card, labels: list[str]) -> Array:
        """For each element, the rows of its 1-axis and its 2-axis."""
        mesh, elements = self.mesh, [self.mesh.elements[name] for name in labels]
        chords = np.diff(mesh.places([[each.nodes[0], each.nodes[-1]] for each in elements]), axis=1)[:, 0]
        given = np.array(card.padded(1, 3))
        first = (given if given.any() and not self.plane else np.array([0.0, 0, -1])) @ np.array(
            [each.frame[:3] for each in elements]
        )
        for k, (name, each) in enumerate(zip(labels, elements, strict=True)):
            if each.pointer and each.pointer in mesh.nodes:
                first[k] = mesh.nodes[each.pointer] - mesh.nodes[each.nodes[0]]
            normals = [
                mesh.normals.get((name, node), mesh.normals.get(node)) for node in each.nodes if mesh.normals
            ]
            if known := [unit(normal) for normal in normals if normal is not None]:
                first[k] = np.cross(np.sum(known, axis=0), chords[k])
        second = np.cross(chords, first)
        sizes = [np.linalg.norm(each, axis=1) for each in (second, chords, first)]
        for k in np.flatnonzero(sizes[0] <= 1e-6 * sizes[1] * sizes[2]).tolist():
            if not sizes[1][k]:
                raise InputError(f"element {labels[k]} has no length. Mend its nodes.")
            raise InputError(
                f"its 1-axis lies along the element from node {elements[k].nodes[0]}. Give another on its second line."
            )
        return unit(np.stack([np.cross(second, chords), second], axis=1))

    def _beams(self, card: Card, section: Section, labels: list[str]) -> None:
        assert section.profile
        axes, angle, name = (
            self._beam_axes(card, labels),
            section.profile.angle,
            self._named(card, section.table),
        )
        ups = np.round(np.array([-np.sin(angle), np.cos(angle)]) @ axes, 12) + 0.0
        reach = float(np.hypot(*section.profile.centroid))
        offsets = (
            np.round(np.array(section.profile.centroid) @ axes / (reach or 1), 9)[:, : 3 - self.plane] * reach
            + 0.0
        )
        tables: dict[object, dict[str, Any]] = {}
        for label, up, offset in zip(labels, ups.tolist(), offsets.tolist(), strict=True):
            element, chain = self.mesh.elements[label], self._chain(self.mesh.elements[label])
            key = (*up * (not self.plane), *offset, element.hinges and label)
            if key not in tables:
                extras = {
                    "up": not self.plane and up,
                    "offset": reach and offset,
                    "hinges": list(element.hinges),
                }
                tables[key] = {"section": name, **{k: x for k, x in extras.items() if x}, "nodes": []}
                self._add("beams", tables[key])
            tables[key]["nodes"].append(chain)
            number = reach and self._offsets.setdefault(tuple(offset), len(self._offsets) + 1)
            self.pieces[label] = [[offset_node(node, int(number)) for node in chain] if number else chain]

    def _chain(self, element: Element) -> list[str]:
        if not self._shared or frozenset(element.nodes) not in self._shared:
            return element.nodes
        chain, places = element.nodes[:1], self.mesh.nodes
        for pair in pairwise(element.nodes):
            start, end = sorted(pair)
            inner = {
                f"inner-{start}-{end}-{k}": places[start] + (places[end] - places[start]) * k / CUTS
                for k in range(1, CUTS)
            }
            places |= inner
            chain += [*(inner if start == pair[0] else reversed(inner)), pair[1]]
        return chain

    def _shells(self, card: Card, section: Section, labels: list[str]) -> None:
        mesh, is_membrane = self.mesh, self.mesh.elements[labels[0]].type.startswith("M3D")
        if section.table.get("plastic") and (section.offset or is_membrane):
            raise unsupported("*PLASTIC in a membrane, or in a shell with an offset,")
        if section.plies and (is_membrane or "NODALTHICKNESS" in card.parameters):
            raise unsupported("a layered or orthotropic section in a membrane, or with NODAL THICKNESS,")
        for label in labels:
            nodes = mesh.elements[label].nodes
            self.pieces[label] = linear_faces(nodes, mesh.nodes)
            if len(nodes) == 8:
                self.centres[centre_name(nodes)] = nodes
        extras: dict[str, Any] = (
            {"membrane": True} if is_membrane else {"offset": section.offset} if section.offset else {}
        )
        if "NODALTHICKNESS" in card.parameters:
            extras["thickness"] = self._thickness(labels, section.size)
        self.tables["materials"] |= section.plies
        names: dict[int, str] = {}
        for table, own, direction in self._oriented(section, labels):
            name = names[id(table)] = names.get(id(table)) or self._named(card, table)
            faces = [face for label in own for face in self.pieces[label]]
            self._add("shells", {"section": name, **extras, **direction, "faces": faces})

    def _thickness(self, labels: list[str], default: float) -> dict[str, float]:
        nodal: dict[str, float] = {}
        for label in labels:
            nodes = self.mesh.elements[label].nodes
            own = [self.mesh.thickness.get(node, default) for node in nodes]
            nodal |= dict(zip(nodes, own, strict=True))
            nodal |= {centre_name(nodes): float(CENTRE_WEIGHTS @ own)} if len(nodes) == 8 else {}
            self.sizes[label] = sum(own) / len(own)
        return nodal

    def _oriented(
        self, section: Section, labels: list[str]
    ) -> Iterator[tuple[dict[str, Any], list[str], dict[str, Any]]]:
        """Each section that the elements need, with those that have it and the direction from which its angles start."""
        layers = section.table.get("layers", [])
        cards = [each["angle"] for each in layers if isinstance(each["angle"], Card)]
        if not (section.orientation or cards):
            yield section.table, labels, {}
            return
        normals = self.normals(labels)
        # With no orientation, angles start from the projection of x, or else of z.
        zero = np.where(np.abs(normals[:, :1]) > NORMAL, [0.0, 0, 1], [1.0, 0, 0])
        start = self._fibres(section.orientation, labels, normals) if section.orientation else zero
        across = np.cross(normals, start)
        along, angles = np.cross(across, normals), []
        for layer in layers:
            if isinstance(layer["angle"], Card):
                own = self._fibres(layer["angle"], labels, normals)
                angles.append(np.degrees(np.arctan2(np.sum(own * across, 1), np.sum(own * along, 1))))
            else:
                angles.append(np.full(len(labels), layer["angle"]))
        kinds = defaultdict(list)
        rows = zip(
            labels,
            (np.round(np.transpose(angles), 2) + 0.0).tolist(),
            (np.round(start, 6) + 0.0).tolist(),
            strict=True,
        )
        for label, row, direction in rows:
            kinds[tuple(row), tuple(direction)].append(label)
        tables = {
            key: {
                **section.table,
                "layers": [{**layer, "angle": x} for layer, x in zip(layers, key, strict=True)],
            }
            for key in {key for key, _ in kinds}
        }
        for (key, vector), chosen in kinds.items():
            yield tables[key], chosen, {"direction": list(vector)} if section.orientation else {}

    def _fibres(self, card: Card, labels: list[str], normals: Array) -> Array:
        """For each element, the axis whose projection is its material's first."""
        frames = np.array([self.mesh.elements[name].frame for name in labels])
        centres = self.mesh.places([self.mesh.elements[name].corners for name in labels]).mean(axis=1)
        if card.part:
            centres = np.einsum("eij,ej->ei", frames[:, :3], centres - frames[:, 3])
        axes = turned_axes(card, centres) @ (frames[:, :3] if card.part else np.eye(3))
        first = (extra_turn(card)[0] + 1) % 3
        upright = np.abs(np.sum(axes[:, first] * normals, axis=1, keepdims=True)) > NORMAL
        return np.where(upright, axes[:, (first + 1) % 3], axes[:, first])
