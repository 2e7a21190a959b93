"""The second pass over a deck: its whole mesh becomes a structure's tables, and each card of actions its amounts."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from pathfollow.errors import InputError, unknown
from pathfollow.files.abaqus import springs
from pathfollow.files.abaqus.actions import Body
from pathfollow.files.abaqus.amounts import AmountReader, uniform_temperature
from pathfollow.files.abaqus.amplitudes import Amplitude
from pathfollow.files.abaqus.deck import Card, number, unsupported, whole
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.keywords import DEFERRED, Deck
from pathfollow.files.abaqus.materials import Materials
from pathfollow.files.abaqus.members import Groups, Members
from pathfollow.files.abaqus.sections import FAMILIES, OWN_PARAMETERS, is_plane, read_section
from pathfollow.files.abaqus.steps import Action, Step
from pathfollow.files.abaqus.ties import Ties

DISCRETE = {"springs": springs.springs, "gaps": springs.gaps, "masses": springs.masses}


class BodyReader:
    """`actions` has what each card of supports or loads applies."""

    def __init__(self, deck: Deck, dialect: Dialect) -> None:
        self.deck, self.mesh, self.dialect, self.refusals = deck, deck.mesh, dialect, deck.refusals
        self.initial: dict[str, float] = {}
        self.imperfection: dict[str, Any] = {}
        self.actions: dict[Card, Action] = {}
        self._check_elements()
        members = [each for each in self.mesh.elements.values() if each.family in OWN_PARAMETERS]
        self.plane = any(map(is_plane, members))
        if self.plane and not all(map(is_plane, members)):
            raise InputError("it mixes plane elements with elements in space. Use one kind.")
        members += [each for each in self.mesh.elements.values() if each.type == "SPRINGA"]
        turning = (each for each in members if each.family in ("beams", "shells") and each.type[0] != "M")
        self.ties = Ties(
            self.mesh,
            self.plane,
            deck.orientations,
            joined={node for each in members for node in each.nodes},
            turning={node for each in turning for node in each.nodes},
        )
        self.members = Members(self.mesh, self.plane)

    def _check_elements(self) -> None:
        mesh = self.mesh
        if not mesh.elements:
            self.refusals.check()
            raise InputError("it has no *ELEMENT. Check that it is the whole deck.")
        for label, element in mesh.elements.items():
            if not all(map(mesh.nodes.__contains__, element.nodes)):
                self.refusals.check()
                node = next(node for node in element.nodes if node not in mesh.nodes)
                raise InputError(f"element {label}: there is no node {node}. Add it to *NODE.")
            if element.section is None and element.family != "inert" and not self.refusals:
                raise InputError(f"element {label} has no section. Put it in the set of one.")

    def read(self) -> Body:
        mesh, ties = self.mesh, self.ties
        handlers: dict[str, Callable[[Card], None]] = {
            "IMPERFECTION": self._imperfection,
            "SURFACE": self._surface,
            "NORMAL": mesh.read_normals,
            "NODALTHICKNESS": mesh.read_thickness,
            "INITIALCONDITIONS": self._initial_conditions,
            "RELEASE": ties.read_releases,
            "TRANSFORM": ties.read_transform,
            "RIGIDBODY": ties.read_rigid_body,
            "KINEMATICCOUPLING": ties.read_kinematic_coupling,
            "COUPLING": ties.read_coupling,
            "MPC": self._mpcs,
            "EQUATION": ties.read_equations,
        }
        for card in sorted(mesh.deferred, key=lambda card: DEFERRED.index(card.keyword)):
            with self.refusals.at(card):
                handlers[card.keyword](card)
        self._sections()
        self._actions()
        used = {node for pieces in self.members.pieces.values() for piece in pieces for node in piece}
        used |= (
            ties.joined
            | {node for node, _ in ties.used}
            | {node for node in mesh.nodes if node.startswith("inner")}
        )
        names = [name for name in mesh.nodes if name in used]
        places = np.reshape([mesh.nodes[name] for name in names], (-1, 3))[:, : 3 - self.plane].tolist()
        tables = {"nodes": dict(zip(names, places, strict=True)), **self.members.tables, **ties.tables}
        tables = {key: table for key, table in {**tables, "imperfection": self.imperfection}.items() if table}
        return Body(tables, self.members, ties.idle)

    def _surface(self, card: Card) -> None:
        with suppress(InputError):  # whatever uses it will say that it is unknown
            self.mesh.read_surface(card)

    def _mpcs(self, card: Card) -> None:
        if self.dialect.name == "calculix":  # whose BEAM only keeps a distance
            card.rows = [["LINK" if row[0].upper() == "BEAM" else row[0], *row[1:]] for row in card.rows]
        if any(row[0].upper() == "BEAM" for row in card.rows):
            self.dialect.is_calculix(card, "BEAM is a rigid arm", "it only keeps a distance")
        self.ties.read_mpcs(card)

    def _imperfection(self, card: Card) -> None:
        card.allow(("INPUT", "FILE", "STEP", *["SYSTEM"] * (card.name("SYSTEM", "") == "R")))
        if "FILE" not in card.parameters:
            for target, *cells in card.rows:
                for node in self.mesh.members("NSET", card.scope + target):
                    self.mesh.nodes[node] = self.mesh.nodes[node] + [
                        number(cell) for cell in [*cells, "", "", ""][:3]
                    ]
            return
        card.numbers(0, 2)
        self.imperfection.setdefault("mode", []).extend(whole(row[0]) for row in card.rows)
        self.imperfection.setdefault("amplitude", []).extend(
            card.padded(k, 2)[1] for k in range(len(card.rows))
        )
        self.dialect.warnings.append(
            f"{card.place}: {card.parameters['FILE']} is not read. The modes are this deck's own buckling modes under "
            "the step's loads, and their signs may differ from that file's. Check them with show."
        )

    def _initial_conditions(self, card: Card) -> None:
        card.allow(("TYPE", "INPUT"))
        if (kind := card.word("TYPE")) == "TEMPERATURE":
            for target, *cells in card.rows:
                self.initial |= dict.fromkeys(
                    self.mesh.members("NSET", card.scope + target), uniform_temperature(cells)
                )
        elif kind not in ("VELOCITY", "ROTATINGVELOCITY"):
            raise unsupported(f"TYPE={card.name('TYPE', '')}")

    def _materials(self) -> Materials:
        cards = [card for step in self.deck.steps for card in step.cards if card.keyword == "TEMPERATURE"]
        values = [*{*self.initial.values()}] or [0.0]
        with suppress(InputError):  # which that card's own reading reports
            values += [number(row[1]) for card in cards for row in card.rows if row[1:]]
        span = min(values), max(values)
        return Materials(self.deck.materials, span, bool(cards), self.refusals, self.dialect.warnings)

    def _sections(self) -> None:
        labels: dict[tuple[Card, str], list[str]] = defaultdict(list)
        for label, element in self.mesh.elements.items():
            if element.section and element.family:
                labels[element.section, element.type].append(label)
        groups: Groups = {}
        materials = self._materials()
        for (card, kind), own in sorted(labels.items(), key=lambda each: each[0][1] == "MASS"):
            element = self.mesh.elements[own[0]]
            with self.refusals.at(card):
                if FAMILIES[card.keyword] != element.family:
                    raise InputError(
                        f"it does not suit the {kind} elements of its set. Mend the set, or their type."
                    )
                if element.family in OWN_PARAMETERS:
                    section = read_section(card, element, materials, self.deck.orientations, self.dialect)
                    groups[card, kind] = section, own
                for name, table in (
                    DISCRETE[element.family](card, own, self.ties) if element.family in DISCRETE else ()
                ):
                    self.ties.tables[name].append(table)
                for step in self.deck.steps if kind == "ROTARYI" else ():
                    with step.refusals.at(card):
                        if step.procedure == "FREQUENCY":
                            raise unsupported("rotary inertia, for frequencies,")
        self.members.read(groups, self.dialect, self.refusals)

    def _actions(self) -> None:
        reader, elapsed = AmountReader(self.members, self.ties, self.dialect), 0.0
        before = Step(Card("STEP", {}, ""), 0, cards=self.deck.supports, refusals=self.refusals)
        for step in (before, *self.deck.steps):
            for card in step.cards:
                with step.refusals.at(card):
                    amounts, warnings = reader.read(card, step.procedure == "BUCKLE")
                    # Abaqus takes a perturbation's temperature as a change.
                    total = card.keyword == "TEMPERATURE" and any(self.initial.values())
                    if total and step.perturbs:
                        total = self.dialect.is_calculix(
                            card, "it gives a change of temperature", "it gives the total"
                        )
                    amplitude = self._amplitude(card, step, elapsed)
                    self.actions[card] = Action(
                        amounts, warnings, step.period, amplitude, self.initial if total else {}
                    )
                if (
                    card.keyword == "DSLOAD" and self.dialect.name == "calculix"
                ):  # which keeps the two in one list
                    card.keyword = "DLOAD"
            elapsed += step.period * (step is not before and not step.perturbs)

    def _amplitude(self, card: Card, step: Step, elapsed: float) -> Amplitude | None:
        """Abaqus has no time in a Riks step or in a perturbation, and passes over the amplitudes there."""
        if "AMPLITUDE" not in card.parameters:
            return None
        if (name := card.name("AMPLITUDE")) not in self.deck.amplitudes:
            raise unknown("amplitude", name, self.deck.amplitudes)
        if step.procedure == "RIKS" or (
            step.perturbs
            and not self.dialect.is_calculix(card, "this step ignores amplitudes", "it takes them at time 1")
        ):
            return None
        return Amplitude.read(
            card.option("AMPLITUDE") or self.deck.amplitudes[name],
            number(card.name("TIMEDELAY", "0")),
            elapsed,
        )
