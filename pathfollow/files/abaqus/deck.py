"""A deck as cards: each a keyword with its parameters and its rows of data."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pathfollow.errors import InputError, located
from pathfollow.files.text import MAX_BYTES, read_text
from pathfollow.results.records.text import series

MAX_INCLUDES, MAX_DEPTH = 1000, 10
LARGEST = 1e40  # so that a section's constants stay finite
MOST_CAUSES, MOST_PLACES = 40, 3
UNSUPPORTED = "is not supported, and leaving it out would change the answer. Remove it if that is meant."
_PLACED = re.compile(r"((?:[^:*]+, )?line \d+): (?=\*)")


@dataclass(eq=False)
class Card:
    """The keyword and the parameters' names are in capitals, with no spaces.

    A card within a `part` is read once for each instance, whose name and a point are then its `scope`.
    `options` are the cards after it that belong to it.
    """

    keyword: str
    parameters: dict[str, str]
    place: str
    rows: list[list[str]] = field(default_factory=list)
    part: str = ""
    scope: str = ""
    options: list["Card"] = field(default_factory=list)

    def name(self, parameter: str, default: str | None = None) -> str:
        if parameter not in self.parameters and default is None:
            raise InputError(f"{parameter}= is missing. Add it.")
        return self.parameters.get(parameter, default or "").upper()

    def allow(self, known: Collection[str]) -> None:
        """Any other parameter may change the answer, unless it is an offset of zero."""
        for parameter, value in self.parameters.items():
            if parameter not in known and not (parameter.startswith("OFFSET") and _as_fortran(value) == 0):
                raise unsupported(f"{parameter}={value}" if value else parameter)

    def word(self, parameter: str, default: str = "") -> str:
        """A value that is one of a few words, whose spaces do not count."""
        return "".join(self.name(parameter, default).split())

    def option(self, keyword: str) -> "Card | None":
        return next((card for card in reversed(self.options) if card.keyword == keyword), None)

    def padded(self, row: int, count: int) -> list[float]:
        """So many numbers, with zeros for those that are left out."""
        return [*self.numbers(row, 0), *[0.0] * count][:count]

    def numbers(self, row: int, least: int) -> list[float]:
        values = [number(cell) for cell in self.rows[row]] if row < len(self.rows) else []
        if len(values) < least:
            raise InputError(f"its data line {row + 1} needs {least} numbers. Add them.")
        return values


def unsupported(what: str) -> InputError:
    return InputError(f"{what} {UNSUPPORTED}")


class Refusals:
    """All that stands in the way, so that one message can list it. A cause is named once, with its places."""

    def __init__(self) -> None:
        self.places: dict[str, dict[str, None]] = {}

    def __bool__(self) -> bool:
        return bool(self.places)

    @contextmanager
    def at(self, card: Card) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            line, _, keyword = card.place.partition(": *")
            cause = str(error) if _PLACED.match(str(error)) else f"*{keyword}: {error}"
            if placed := _PLACED.match(cause):  # it lies in another card, to which this one refers
                line, cause = placed[1], cause[placed.end() :]
            self.places.setdefault(cause, {})[line] = None

    def include(self, other: "Refusals") -> None:
        for cause, places in other.places.items():
            self.places.setdefault(cause, {}).update(places)

    def __str__(self) -> str:
        lines = [f"{series(list(places), MOST_PLACES)}: {cause}" for cause, places in self.places.items()]
        if len(lines) == 1:
            return lines[0]
        listed = "".join(
            f"\n  {line.replace(UNSUPPORTED, 'is not supported.')}" for line in lines[:MOST_CAUSES]
        )
        more = f"\n  and {len(lines) - MOST_CAUSES} more." * (len(lines) > MOST_CAUSES)
        advice = "\nTo leave out what is not supported would change the answer. Remove it if that is meant."
        return f"{len(lines)} things stand in the way:{listed}{more}{advice * any(UNSUPPORTED in x for x in lines)}"

    def check(self) -> None:
        if self:
            raise InputError(str(self))


def number(cell: str) -> float:
    """Fortran's 1.d0 is allowed, and an empty cell is zero."""
    try:
        value = float(cell)
    except ValueError:
        value = _as_fortran(cell)
    if math.inf > abs(value) > LARGEST:
        raise InputError(f"'{cell}' is too large. Mend it, or use other units.")
    if not math.isfinite(value):
        raise InputError(f"'{cell}' is not a number. Mend it, and separate values with commas.")
    return value


def _as_fortran(cell: str) -> float:
    try:
        return float(cell.lower().replace("d", "e").replace("−", "-") or 0)
    except ValueError:
        return math.nan


def label(cell: str) -> str:
    """That of a node or an element."""
    return cell if cell.isascii() and cell.isdigit() and cell[0] != "0" else str(whole(cell))


def whole(cell: str) -> int:
    if not (value := number(cell)).is_integer():
        raise InputError(f"'{cell}' is not a whole number. Mend it, and write decimals with a point.")
    return int(value)


def read_cards(path: Path) -> list[Card]:
    cards: list[Card] = []
    for place, line in _lines(path, (), [], path.parent):
        if line.startswith("*"):
            cards.append(_card(line, place))
        elif cards:
            cells = [cell.strip() for cell in line.replace('"', "").split(",")]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                cards[-1].rows.append(cells)
        elif line[0].isdigit():  # words there are a title or a mesher's note, which CalculiX passes over
            raise InputError(
                f"{place}: a deck begins with a keyword, such as *NODE. Put ** before a comment."
            )
    return cards


def _card(line: str, place: str) -> Card:
    keyword, *parts = re.sub(r"^([^,=]+?)\s+(\w+\s*=)", r"\1,\2", line[1:]).split(",")  # a comma left out
    pairs = (part.partition("=") for part in parts if part.strip())
    parameters = {"".join(name.upper().split()): value.strip().strip('"') for name, _, value in pairs}
    return Card(
        "".join(keyword.upper().split()), parameters, f"{place}: *{' '.join(keyword.upper().split())}"
    )


def _lines(path: Path, above: tuple[Path, ...], sizes: list[int], job: Path) -> Iterator[tuple[str, str]]:
    """With the files that it includes. `sizes` tallies all that has been read.

    Both programs seek an included file from the `job`'s folder. One that is not there is sought beside its includer.
    """
    if (
        path.resolve() in above
        or len(above) > MAX_DEPTH
        or len(sizes) > MAX_INCLUDES
        or sum(sizes) > MAX_BYTES
    ):
        raise InputError("the files include each other, or too many others. Check the *INCLUDE lines.")
    text = read_text(path)
    sizes.append(len(text))
    lines = [
        (n, line)
        for n, each in enumerate(text.split("\n"), 1)
        if (line := each.strip()) and not line.startswith("**")
    ]
    carried = ""
    for (n, line), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=False):
        line, place = carried + line, f"{path.name}, line {n}" if above else f"line {n}"
        carried = (
            line if line[0] == "*" and line[-1] == "," and "=" in following and following[0] != "*" else ""
        )
        if carried:
            continue
        if line[0] != "*":
            yield place, line
            continue
        card = _card(line, place)
        if card.keyword != "INCLUDE":
            yield place, line
        if card.keyword == "INCLUDE" or "INPUT" in card.parameters:
            with located(f"{card.place} {card.parameters.get('INPUT', '')}"):
                found = [
                    _in_folder(folder, card.parameters.get("INPUT", "")) for folder in (job, path.parent)
                ]
                yield from _lines(
                    next(filter(Path.exists, found), found[0]), (*above, path.resolve()), sizes, job
                )


def _in_folder(folder: Path, name: str) -> Path:
    """A deck from Windows may spell a name in any case, with backslashes."""
    exact = folder / name.replace("\\", "/")
    alike = (each for each in exact.parent.glob("*") if each.name.casefold() == exact.name.casefold())
    return exact if exact.exists() else next(alike, exact)
