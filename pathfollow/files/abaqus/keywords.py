"""The first pass over a deck: a small handler for each keyword, which files its card where it belongs."""

from collections.abc import Callable

from pathfollow.errors import InputError, unknown
from pathfollow.files.abaqus import beam_sections, materials
from pathfollow.files.abaqus.amounts import ACTIONS
from pathfollow.files.abaqus.axes import Orientations
from pathfollow.files.abaqus.deck import Card, Refusals, unsupported
from pathfollow.files.abaqus.mesh import Mesh
from pathfollow.files.abaqus.sections import FAMILIES
from pathfollow.files.abaqus.steps import PROCEDURES, RUN, Step

# Output requests, solver controls, and data that act only in time, in heat transfer, or through keywords that are refused.
HARMLESS = (
    "NODEFILE", "NODEPRINT", "NODEOUTPUT", "ELFILE", "ELPRINT", "ELEMENTOUTPUT", "OUTPUT", "PRINT", "PREPRINT",
    "ENERGYOUTPUT", "ENERGYPRINT", "ENERGYFILE", "SECTIONPRINT", "SECTIONFILE", "SECTIONPOINTS", "TIMEPOINTS",
    "FILEFORMAT", "RESTART", "MONITOR", "CONTROLS", "SOLVERCONTROLS", "SECTIONCONTROLS", "HOURGLASSSTIFFNESS",
    "ASSEMBLY", "ENDASSEMBLY", "ENDSTEP", "CONTACTOUTPUT", "CONTACTPRINT", "CONTACTFILE", "MODALOUTPUT", "MODALPRINT",
    "SURFACEINTERACTION", "SURFACEBEHAVIOR", "FRICTION", "GAPCONDUCTANCE", "PHYSICALCONSTANTS", "MODALDAMPING",
    "GLOBALDAMPING", "BULKVISCOSITY", "CFLUX", "DFLUX", "FILM", "RADIATE", "USERELEMENT",
)  # fmt: skip
# These need the whole mesh, and are read in this order.
DEFERRED = (
    "IMPERFECTION", "SURFACE", "NORMAL", "NODALTHICKNESS", "INITIALCONDITIONS", "RELEASE", "TRANSFORM", "RIGIDBODY",
    "KINEMATICCOUPLING", "COUPLING", "MPC", "EQUATION",
)  # fmt: skip


class Deck:
    """A deck's cards, sorted. `supports` are the actions before the first step."""

    def __init__(self, cards: list[Card]) -> None:
        self.title, self.refusals = "", Refusals()
        self.supports: list[Card] = []
        self.steps: list[Step] = []
        self.mesh = self._current = Mesh()
        self.materials: dict[str, Card] = {}
        self.amplitudes: dict[str, Card] = {}
        self.orientations: Orientations = {}
        self._parts: dict[str, Mesh] = {}
        self._owners: dict[str, Card] = {}
        self._instance: Card | None = None
        self._part = ""
        names = [card.name("NAME", "") for card in cards if card.keyword == "INSTANCE"]
        alone = len(names) == 1 and not _has_own_nodes(cards)
        self._prefixes = {name: "" if alone else f"{name}." for name in names}
        for card in cards:
            card.part = self._part
            within_step = self.steps and (card.keyword in PROCEDURES or card.keyword not in HANDLERS)
            with (self.steps[-1].refusals if within_step else self.refusals).at(card):
                HANDLERS.get(card.keyword, Deck._unknown)(self, card)
        self.mesh.assign_sections(self.refusals)

    def _unknown(self, card: Card) -> None:
        if card.keyword != "SYSTEM" or card.rows:
            raise unsupported("this keyword")

    def _heading(self, card: Card) -> None:
        self.title = self.title or ", ".join(card.rows[0] if card.rows else [])

    def _section(self, card: Card) -> None:
        self._current.sections.append(card)
        self._owners["a section"] = card

    def _material(self, card: Card) -> None:
        self.materials[card.name("NAME")] = self._owners["*MATERIAL"] = card

    def _deferred(self, card: Card) -> None:
        if (self.steps[1:] and card.keyword != "SURFACE") or "REMOVE" in card.parameters:
            with (self.steps[-1].refusals if self.steps else self.refusals).at(card):
                raise unsupported("changing the model between steps")
            return
        self._current.deferred.append(card)
        self._owners[f"*{card.keyword}"] = card

    def _option(self, card: Card) -> None:
        owner = next(name for name, keywords in OWNERS.items() if card.keyword in keywords)
        if owner in self._owners:
            self._owners[owner].options.append(card)
        elif card.keyword not in materials.INERT:
            raise InputError(f"it belongs to {owner}. Put that before it.")

    def _start_part(self, card: Card) -> None:
        self._part = card.name("NAME")
        self._current = self._parts[self._part] = Mesh()

    def _start_instance(self, card: Card) -> None:
        if (name := card.name("PART")) not in self._parts:
            raise unknown("part", name, self._parts)
        self._instance, self._part = card, name
        self._current = self._parts[name] if self._parts[name].nodes else Mesh()  # its mesh may follow here

    def _end_part(self, card: Card) -> None:
        instance, part = self._instance, self._current
        self._instance, self._current, self._part = None, self.mesh, ""
        if instance and part is not self.mesh:
            part.assign_sections(self.refusals)
            with self.refusals.at(instance):
                self.mesh.place(part, instance, self._prefixes[instance.name("NAME")])

    def _step(self, card: Card) -> None:
        # Once a step is nonlinear, so are those after it.
        nonlinear = card.name("NLGEOM", "NO") != "NO" or any(step.nonlinear for step in self.steps)
        self.steps.append(Step(card, len(self.steps) + 1, nonlinear))

    def _procedure(self, card: Card) -> None:
        if not self.steps:
            raise InputError("it belongs in a step. Put *STEP before it.")
        step = self.steps[-1]
        step.procedure, step.data = "RIKS" if "RIKS" in card.parameters else card.keyword, card
        if step.procedure not in RUN:
            raise unsupported("this procedure")
        step.period = (step.procedure == "STATIC" and card.padded(0, 2)[1]) or 1.0

    def _action(self, card: Card) -> None:
        if amplitude := self.amplitudes.get(
            card.name("AMPLITUDE", "")
        ):  # a later step may give the name another
            card.options.append(amplitude)
        (self.steps[-1].cards if self.steps else self.supports).append(card)


OWNERS = {
    "*MATERIAL": materials.OPTIONS,
    "a section": beam_sections.OPTIONS,
    "*COUPLING": ("KINEMATIC", "DISTRIBUTING"),
}
HANDLERS: dict[str, Callable[[Deck, Card], object]] = {
    **dict.fromkeys(HARMLESS, lambda deck, card: None),
    "HEADING": Deck._heading,
    "NODE": lambda deck, card: deck._current.read_nodes(card),
    "ELEMENT": lambda deck, card: deck._current.read_elements(card),
    **dict.fromkeys(("NSET", "ELSET"), lambda deck, card: deck._current.read_set(card, deck._prefixes)),
    **dict.fromkeys(FAMILIES, Deck._section),
    "MATERIAL": Deck._material,
    **{keyword: Deck._option for keywords in OWNERS.values() for keyword in keywords},
    "AMPLITUDE": lambda deck, card: deck.amplitudes.update({card.name("NAME"): card}),
    "ORIENTATION": lambda deck, card: deck.orientations.update({(card.part, card.name("NAME")): card}),
    **dict.fromkeys(DEFERRED, Deck._deferred),
    "PART": Deck._start_part,
    "INSTANCE": Deck._start_instance,
    **dict.fromkeys(("ENDPART", "ENDINSTANCE"), Deck._end_part),
    "STEP": Deck._step,
    **dict.fromkeys(PROCEDURES, Deck._procedure),
    **dict.fromkeys(ACTIONS, Deck._action),
}


def _has_own_nodes(cards: list[Card]) -> bool:
    """Whether any node lies outside the parts and instances, where its label could clash with theirs."""
    depth = 0
    for card in cards:
        depth += (card.keyword in ("PART", "INSTANCE")) - (card.keyword in ("ENDPART", "ENDINSTANCE"))
        if card.keyword == "NODE" and not depth:
            return True
    return False
