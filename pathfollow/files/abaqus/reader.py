"""A deck as the tables of a structure."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.files.abaqus.actions import Body
from pathfollow.files.abaqus.deck import Card, read_cards, unsupported, whole
from pathfollow.files.abaqus.dialect import NAMES, Dialect, dialect_of
from pathfollow.files.abaqus.mesh import Element, Mesh
from pathfollow.files.abaqus.sections import (
    FAMILIES,
    Materials,
    first_axis,
    is_plane,
    profile,
    read_material,
    section_table,
)
from pathfollow.files.abaqus.steps import ACTIONS, History, Step, fitting_step
from pathfollow.files.faces import centre_name, linear_faces
from pathfollow.models.model import Purpose, Reading
from pathfollow.structure.input.tables import DISPLACEMENTS, FORCES

# Output requests, solver controls, and data that act only through keywords that are refused.
HARMLESS = (
    "NODEFILE", "NODEPRINT", "NODEOUTPUT", "ELFILE", "ELPRINT", "ELEMENTOUTPUT", "OUTPUT", "PRINT", "PREPRINT",
    "ENERGYOUTPUT", "ENERGYPRINT", "ENERGYFILE", "SECTIONPRINT", "SECTIONPOINTS", "TIMEPOINTS", "FILEFORMAT",
    "RESTART", "MONITOR", "CONTROLS", "ASSEMBLY", "ENDASSEMBLY", "ENDSTEP",
    "EXPANSION", "CONDUCTIVITY", "SPECIFICHEAT", "DAMPING", "SURFACE", "AMPLITUDE",
)  # fmt: skip


def read_inp(path: Path, dialect: str | None = None, step: object = None) -> tuple[dict[str, Any], Reading]:
    """The tables of the step that suits a trace, and a reading that gives those for other purposes."""
    cards = read_cards(path)
    reader = _Reader(cards, dialect_of(cards, dialect))
    body, steps = reader.body(), reader.steps or [Step(Card("STEP", {}, ""), 1, procedure="STATIC")]
    about_sections = tuple(reader.dialect.warnings)

    def tables_for(purpose: Purpose) -> dict[str, Any]:
        chosen, own = fitting_step(steps, purpose, step), replace(reader.dialect, warnings=[])
        stage = History(reader.supports, steps, body.mesh, own).stage(chosen)
        tables = body.action_tables(stage, chosen.perturbs, purpose in ("path", "nonlinear"))
        warnings = [*about_sections, *own.warnings, *stage.warnings]
        if stage.for_modes is not None and purpose != "buckling":
            warnings.append(
                f"{chosen.card.place}: it is held by the supports of LOAD CASE=2, which suit buckle alone."
            )
        moved = [
            key
            for key, x in {**stage.movements, **stage.targets}.items()
            if x and key[0] in body.tables["nodes"]
        ][:1]
        trace: dict[str, Any] = (
            {"watch": [f"{node}.{words[3][k]}" for node, k in moved for words in (FORCES, DISPLACEMENTS)]}
            if moved
            else {}
        )
        trace |= {"range": [0, 1]} if chosen.procedure == "STATIC" else {}
        procedure = "STATIC, RIKS" if chosen.procedure == "RIKS" else chosen.procedure
        which = f"step {chosen.number} of {len(steps)} (*{procedure})"
        title = f"{reader.title or path.name}, {which}" if steps[1:] else reader.title
        note = f"It is read as {NAMES[own.name]} reads it" + f", at {which}; --step chooses another" * bool(
            steps[1:]
        )
        reading = Reading(tuple(dict.fromkeys(warnings)), (f"{note}.",))
        return {**tables, "title": title, "trace": trace, "_reading": reading}

    usual = tables_for("path")
    alone = len(steps) == 1 and not any("LOADCASE" in card.parameters for card in steps[0].cards)
    reading = replace(
        usual.pop("_reading"),
        tables_for=None if alone else lambda purpose: None if purpose == "path" else tables_for(purpose),
    )
    return {"kind": "structure", **body.tables, **usual}, reading


class _Reader:
    def __init__(self, cards: list[Card], dialect: Dialect) -> None:
        self.title, self.dialect = "", dialect
        self.supports: list[Card] = []
        self.steps: list[Step] = []
        self.model = self.current = Mesh()
        self.parts: dict[str, Mesh] = {}
        self.materials: Materials = {}
        self.instance: Card | None = None
        names = [card.name("NAME", "") for card in cards if card.keyword == "INSTANCE"]
        alone = len(names) == 1 and not _has_own_nodes(cards)
        self.prefixes = {name: "" if alone else f"{name}." for name in names}
        for card in cards:
            with located(card.place):
                self._read(card)
        self.model.assign_sections()

    def _read(self, card: Card) -> None:
        keyword = card.keyword
        if keyword == "HEADING":
            self.title = self.title or ", ".join(card.rows[0] if card.rows else [])
        elif keyword in ("NODE", "ELEMENT"):
            (self.current.read_nodes if keyword == "NODE" else self.current.read_elements)(card)
        elif keyword in ("NSET", "ELSET"):
            self.current.read_set(card, self.prefixes)
        elif keyword in FAMILIES:
            self.current.sections.append(card)
        elif keyword == "MATERIAL":
            self.materials[card.name("NAME")] = {}
        elif keyword in ("ELASTIC", "DENSITY") and self.materials:
            read_material(card, next(reversed(self.materials.values())))
        elif keyword in ("PART", "ENDPART", "INSTANCE", "ENDINSTANCE"):
            self._read_assembly(card)
        elif keyword == "STEP":
            # Once a step is nonlinear, so are those after it.
            nonlinear = card.name("NLGEOM", "NO") != "NO" or any(step.nonlinear for step in self.steps)
            self.steps.append(Step(card, len(self.steps) + 1, nonlinear))
        elif keyword in ("STATIC", "BUCKLE"):
            if not self.steps:
                raise InputError("it belongs in a step. Put *STEP before it.")
            self.steps[-1].procedure = "RIKS" if "RIKS" in card.parameters else keyword
        elif keyword in ACTIONS:
            (self.steps[-1].cards if self.steps else self.supports).append(card)
        elif keyword not in HARMLESS and not (keyword == "SYSTEM" and not card.rows):
            raise unsupported("this keyword")

    def _read_assembly(self, card: Card) -> None:
        if card.keyword == "PART":
            self.current = self.parts[card.name("NAME")] = Mesh()
        elif card.keyword == "INSTANCE":
            if card.name("PART") not in self.parts:
                raise unknown("part", card.name("PART"), self.parts)
            part = self.parts[card.name("PART")]
            self.instance, self.current = card, part if part.nodes else Mesh()  # its mesh may follow here
        else:
            if self.instance:
                self.model.place(self.current, self.instance, self.prefixes[self.instance.name("NAME")])
            self.instance, self.current = None, self.model

    def body(self) -> Body:
        mesh, elements = self.model, list(self.model.elements.values())
        if not elements:
            raise InputError("it has no *ELEMENT. Check that it is the whole deck.")
        for label, element in mesh.elements.items():
            for node in (node for node in element.nodes if node not in mesh.nodes):
                raise InputError(f"element {label}: there is no node {node}. Add it to *NODE.")
            if element.section is None:
                raise InputError(f"element {label} has no section. Put it in the set of one.")
        self.plane = any(map(is_plane, elements))
        if self.plane and not all(is_plane(each) or each.family == "springs" for each in elements):
            raise InputError("it mixes plane elements with elements in space. Use one kind.")
        tables = self._members(elements)
        used = {node for element in elements for node in element.nodes}
        nodes = {
            label: place[: 3 - self.plane].tolist()
            for label, place in mesh.nodes.items()
            if label in used or label.startswith("centre")
        }
        centres = {centre_name(each.nodes): each.nodes for each in elements if len(each.nodes) == 8}
        return Body({"nodes": nodes, **tables}, mesh, self.plane, centres, self._pieces, self._mass)

    def _members(self, elements: list[Element]) -> dict[str, Any]:
        names: dict[tuple[int, str], str] = {}
        sections: dict[str, Any] = {}
        grouped: dict[tuple[Any, ...], dict[str, Any]] = {}
        for element in elements:
            card = element.section
            assert card
            with located(card.place):
                if element.family == "springs":
                    grouped["springs", len(grouped)] = self._spring(card, element)
                    continue
                if (key := (id(card), element.type)) not in names:
                    names[key] = f"{card.name('ELSET')}{f'-{len(names)}' * (card.name('ELSET') in sections)}"
                    sections[names[key]] = section_table(card, element, self.materials, self.dialect)
                extra = (
                    {"up": self._up(card, element)} if element.family == "beams" and not self.plane else {}
                )
            table = grouped.setdefault(
                (element.family, names[key], *extra.get("up", ())), {"section": names[key], **extra}
            )
            table.setdefault("faces" if element.family == "shells" else "nodes", []).extend(
                *self._pieces(element).values()
            )
        self._sections = {key: sections[name] for key, name in names.items()}
        return {"sections": sections} | {
            family: [t for key, t in grouped.items() if key[0] == family] for family, *_ in grouped
        }

    def _up(self, card: Card, element: Element) -> list[float]:
        nodes = self.model.nodes
        chord, axis = nodes[element.nodes[-1]] - nodes[element.nodes[0]], first_axis(card, element, nodes)
        up = np.cross(chord, axis)
        if np.linalg.norm(up) <= 1e-6 * np.linalg.norm(chord) * np.linalg.norm(axis):
            raise InputError(
                f"its 1-axis lies along the element from node {element.nodes[0]}. Give another on its second line."
            )
        return (np.round(up / np.linalg.norm(up), 12) + 0.0).tolist()

    def _spring(self, card: Card, element: Element) -> dict[str, Any]:
        card.allow(("ELSET",))
        if card.keyword != "SPRING" or len(card.rows) != 1 + (element.type == "SPRING1"):
            raise unsupported("a spring with other than one stiffness")
        if element.type == "SPRINGA":
            return {"nodes": element.nodes, "k": card.numbers(0, 1)[0]}
        return {
            "node": element.nodes[0],
            "dof": dict(enumerate(DISPLACEMENTS[3], 1)).get(whole(card.rows[0][0]), "?"),
            "k": card.numbers(1, 1)[0],
        }

    def _pieces(self, element: Element) -> dict[str, Any]:
        if element.family != "shells":
            return {"member": [element.nodes]}
        return {"surface": linear_faces(element.nodes, self.model.nodes)}

    def _mass(self, element: Element) -> float:
        assert element.section
        section = self._sections[id(element.section), element.type]
        if "density" not in section:
            raise InputError("*DLOAD: GRAV needs a *DENSITY in every material that it acts on. Add it.")
        return section["density"] * (
            section.get("thickness") or section.get("A") or profile(element.section, self.dialect)[1]
        )


def _has_own_nodes(cards: list[Card]) -> bool:
    """Whether any node lies outside the parts and instances, where its label could clash with theirs."""
    depth = 0
    for card in cards:
        depth += (card.keyword in ("PART", "INSTANCE")) - (card.keyword in ("ENDPART", "ENDINSTANCE"))
        if card.keyword == "NODE" and not depth:
            return True
    return False
