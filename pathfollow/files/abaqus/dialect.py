"""Telling an Abaqus deck from a CalculiX one. They read some of the same words differently."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pathfollow.errors import located
from pathfollow.files.abaqus.deck import Card
from pathfollow.models.tables import keyword

NAMES = {"abaqus": "Abaqus", "calculix": "CalculiX"}
_ONLY_CALCULIX = re.compile(r"B3[12]R|S[68]|U1")
_ONLY_ABAQUS = re.compile(r"B2[23].*|B33.*|PIPE.*|.*OS.*|.*H|STRI.*|S3R|S[48]R5")
# Each program passes over some of the other's cards, so these only suggest.
_USUALLY = {"calculix": {"NODEFILE", "ELFILE"}, "abaqus": {"PART", "PREPRINT", "NODEOUTPUT", "ELEMENTOUTPUT"}}


@dataclass
class Dialect:
    """`name` is the one that is taken. If it is not `certain`, each place where it matters adds a warning."""

    name: str
    certain: bool
    warnings: list[str] = field(default_factory=list)

    def is_calculix(self, card: Card, abaqus: str, calculix: str) -> bool:
        """For a card that the two read differently, each as described."""
        taken, other = (calculix, abaqus) if self.name == "calculix" else (abaqus, calculix)
        rival = next(name for name in NAMES if name != self.name)
        warning = (
            f"{card.place}: the deck does not show which program it is for. It is read as {NAMES[self.name]} "
            f"does, where {taken}; in {NAMES[rival]} {other}. Choose with --dialect {self.name} or --dialect {rival}."
        )
        self.warnings += [warning] * (not self.certain and warning not in self.warnings)
        return self.name == "calculix"


def dialect_of(cards: list[Card], given: str | None) -> Dialect:
    if given is not None:
        with located("dialect"):
            return Dialect(keyword(str(given), NAMES, "dialect"), True)
    signs = {name for card in cards for name in _signs(card)}
    if len(signs) == 1:
        return Dialect(signs.pop(), True)
    hints = {name for name, words in _USUALLY.items() for card in cards if card.keyword in words}
    return Dialect("calculix" if hints == {"calculix"} else "abaqus", False)


def _signs(card: Card) -> Iterator[str]:
    """The programs in which alone this card would run."""
    kind, shape = card.name("TYPE", ""), card.name("SECTION", "")
    element = card.keyword == "ELEMENT"
    if (
        (element and _ONLY_CALCULIX.fullmatch(kind))
        or card.name("SOLVER", "").startswith(
            ("SPOOLES", "PARDISO", "PASTIX", "TAUCS", "ITERATIVES", "ITERATIVEC")
        )
        or (shape == "CIRC" and card.rows and len(card.rows[0]) > 1)
    ):
        yield "calculix"
    if (
        (element and _ONLY_ABAQUS.fullmatch(kind))
        or card.parameters.keys() & {"RIKS", "EIGENSOLVER", "INSTANCE"}
        or (card.keyword == "BEAMGENERALSECTION" and "MATERIAL" not in card.parameters)
        or (card.keyword == "BOUNDARY" and any(row[1:] and row[1].isalpha() for row in card.rows))
        or shape == "I"
    ):
        yield "abaqus"
