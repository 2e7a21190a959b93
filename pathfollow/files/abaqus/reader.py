"""A deck as the tables of a structure, for each of its steps."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pathfollow.errors import InputError, located
from pathfollow.files.abaqus.body import BodyReader
from pathfollow.files.abaqus.deck import Card, number, read_cards, whole
from pathfollow.files.abaqus.dialect import NAMES, dialect_of
from pathfollow.files.abaqus.keywords import Deck
from pathfollow.files.abaqus.steps import History, Stage, Step, fitting_step, obstacles
from pathfollow.models.model import Purpose, Reading, Request
from pathfollow.structure.input.tables import DISPLACEMENTS, FORCES
from pathfollow.structure.mesh.mesh import Mesh, choose_divisions
from pathfollow.structure.mesh.potential import has_potential
from pathfollow.structure.model import Structure

MOST_MODES = 100


def read_inp(path: Path, dialect: str | None = None, step: object = None) -> tuple[dict[str, Any], Reading]:
    """The tables of the step that suits a trace, and a reading that gives those for other purposes and steps."""
    reader = _Reader(path, dialect, step)
    usual = reader.tables_for("path")
    alone = len(reader.steps) == 1 and not any(
        "LOADCASE" in card.parameters for card in reader.steps[0].cards
    )
    reading = replace(
        usual.pop("_reading"),
        tables_for=None
        if alone
        else lambda purpose: None if purpose == "path" else reader.tables_for(purpose),
        requests=reader.requests,
    )
    return {"kind": "structure", **reader.body.tables, **usual}, reading


class _Reader:
    def __init__(self, path: Path, dialect: str | None, chosen: object) -> None:
        cards = read_cards(path)
        self.deck, self.dialect, self.chosen, self.name = (
            Deck(cards),
            dialect_of(cards, dialect),
            chosen,
            path.name,
        )
        self.steps = self.deck.steps or [Step(Card("STEP", {}, ""), 1, procedure="STATIC")]
        reader = BodyReader(self.deck, self.dialect)
        self.body, self.actions = reader.read(), reader.actions
        if self.deck.refusals or all(obstacles(self.steps, step) for step in self.steps):
            for step in self.steps:
                self.deck.refusals.include(step.refusals)
            self.deck.refusals.check()
        self.yields = any(table.get("plastic") for table in self.body.tables.get("sections", {}).values())

    def tables_for(self, purpose: Purpose) -> dict[str, Any]:
        step = fitting_step(self.steps, purpose, self.chosen)
        tables = self._tables(step, purpose)
        passed = [
            f"step {each.number} ({each.heading}) cannot be run, so step {step.number} is taken: {each.refusals}"
            for each in self.steps
            if each.refusals
            and self.chosen is None
            and not (each.perturbs and each.procedure not in ("STATIC", "BUCKLE"))
        ]
        reading = tables["_reading"]
        return {**tables, "_reading": replace(reading, warnings=(*reading.warnings, *passed[:1]))}

    def _tables(self, step: Step, purpose: Purpose) -> dict[str, Any]:
        obstacles(self.steps, step).check()
        own = replace(self.dialect, warnings=[])
        stage = History(self.deck.supports, self.steps, self.actions, own, self.yields).stage(step)
        follow = step.nonlinear or step.procedure in ("BUCKLE", "RIKS")
        tables = self.body.action_tables(stage, step.perturbs, purpose in ("path", "nonlinear"), follow)
        warnings = [*self.dialect.warnings, *own.warnings, *stage.warnings]
        if stage.for_modes is not None and purpose != "buckling":
            warnings.append(
                f"{step.card.place}: it is held by the supports of LOAD CASE=2, which suit buckle alone."
            )
        pressed = [
            (x["pressure"], "constant" in x) for x in tables["loads"] if {"surface", "pressure"} <= x.keys()
        ]
        if len({*pressed}) < len(pressed):
            warnings.append(
                f"{step.card.place}: neighbouring shells under one pressure face opposite ways, so it pushes them "
                "opposite ways too. Check their normals with show."
            )
        tables |= self._with_mass(step, tables, warnings)
        which = f"step {step.number} of {len(self.steps)} ({step.heading})"
        title = f"{self.deck.title or self.name}, {which}" if self.steps[1:] else self.deck.title
        note = f"It is read as {NAMES[own.name]} reads it" + f", at {which}; --step chooses another" * bool(
            self.steps[1:]
        )
        reading = Reading(tuple(dict.fromkeys(warnings)), (f"{note}.",))
        return {**tables, "title": title, "trace": self._trace(step, stage), "_reading": reading}

    def _trace(self, step: Step, stage: Stage) -> dict[str, Any]:
        nodes, movements = self.body.tables.get("nodes", {}), {**stage.movements, **stage.targets}
        moved = [key for key, x in movements.items() if x and key[0] in nodes][:1]
        watch = [f"{node}.{words[3][k]}" for node, k in moved for words in (FORCES, DISPLACEMENTS)]
        return ({"watch": watch} if watch else {}) | ({"range": [0, 1]} if step.procedure == "STATIC" else {})

    def _with_mass(self, step: Step, tables: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
        """Under following loads with no potential, stability depends on how the mass lies, though not on its size."""
        sections = self.body.tables.get("sections", {})
        if not any(load.get("follow") for load in tables["loads"]):
            return {"sections": sections}
        layout = Structure(**self.body.tables, **tables)._layout
        if layout.has_mass or has_potential(
            mesh := Mesh(layout, choose_divisions(layout, 0, None)), mesh.mesh_data()
        ):
            return {"sections": sections}
        warnings.append(
            f"{step.card.place}: its loads follow the structure and may make it flutter, which depends on the mass. "
            "With no *DENSITY, a density of 1 is taken throughout, so the frequencies mean nothing."
        )
        return {"sections": {name: {**table, "density": 1.0} for name, table in sections.items()}}

    def requests(self) -> list[Request]:
        """What each step asks for, or the chosen one alone."""
        steps = self.steps if self.chosen is None else [fitting_step(self.steps, "path", self.chosen)]
        return [Request(step.number, step.heading, partial(self._asked, step)) for step in steps]

    def _asked(self, step: Step) -> tuple[str, str, dict[str, Any], dict[str, Any]]:
        """The analysis, what it means in words, its settings, and the tables."""
        obstacles(self.steps, step).check()
        settings: dict[str, Any] = {}
        purpose: Purpose = "path"
        with located(step.data.place):
            if step.procedure in ("BUCKLE", "FREQUENCY"):
                count = whole((step.data.rows or [[""]])[0][0])
                settings["modes"] = modes = min(count, MOST_MODES) if count > 0 else 10
                analysis, purpose = (
                    ("buckle", "buckling") if step.procedure == "BUCKLE" else ("frequencies", "path")
                )
                what = (
                    "linear buckling factors on its loads" if analysis == "buckle" else "natural frequencies"
                )
                meaning = f"the lowest {modes} {what}"
            elif step.procedure == "RIKS":
                analysis, meaning = "trace", "the nonlinear path under a growing factor on its loads"
                settings = {"depth": 0, **self._riks_limits(step.data)}
            else:
                purpose = "nonlinear" if not step.perturbs and (step.nonlinear or self.yields) else "linear"
                analysis, settings["theory"] = "static", purpose
                meaning = f"the {purpose} static state at its end"
                meaning += ", with yielding and large movements" * (self.yields and purpose == "nonlinear")
        tables = self._tables(step, purpose)
        if any(load.get("constant") for load in tables["loads"]):
            meaning += ", on top of the loads that came before"
        return analysis, meaning, settings, tables

    def _riks_limits(self, card: Card) -> dict[str, Any]:
        factor, node, freedom, movement = [*(card.rows[0] if card.rows else []), *[""] * 8][4:8]
        limits: dict[str, Any] = {}
        if factor and (largest := abs(number(factor))):
            limits |= {"range": [-largest, largest], "direction": "up"}
        if node and number(movement):
            name = self.deck.mesh.node(node)
            if not 1 <= whole(freedom) <= 6:
                raise InputError(f"'{freedom}' is no freedom from 1 to 6. Mend it.")
            quantity, most = f"{name}.{DISPLACEMENTS[3][whole(freedom) - 1]}", abs(number(movement))
            limits |= {"bounds": {quantity: [-most, most]}}
        return limits
