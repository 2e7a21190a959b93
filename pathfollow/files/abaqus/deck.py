"""A deck as cards: each a keyword with its parameters and its rows of data."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pathfollow.errors import InputError, located
from pathfollow.files.text import MAX_BYTES, read_text

MAX_INCLUDES, MAX_DEPTH = 1000, 10


@dataclass
class Card:
    """The keyword and the parameters' names are in capitals, with no spaces."""

    keyword: str
    parameters: dict[str, str]
    place: str
    rows: list[list[str]] = field(default_factory=list)

    def name(self, parameter: str, default: str | None = None) -> str:
        if parameter not in self.parameters and default is None:
            raise InputError(f"{parameter}= is missing. Add it.")
        return self.parameters.get(parameter, default or "").upper()

    def allow(self, known: Collection[str]) -> None:
        """Any other parameter may change the answer, unless it is zero."""
        for parameter, value in self.parameters.items():
            if parameter not in known and not (
                parameter.startswith("OFFSET") and value[:1] in "+-.0" and not number(value)
            ):
                raise unsupported(f"{parameter}={value}" if value else parameter)

    def numbers(self, row: int, least: int) -> list[float]:
        values = [number(cell) for cell in self.rows[row]] if row < len(self.rows) else []
        if len(values) < least:
            raise InputError(f"its data line {row + 1} needs {least} numbers. Add them.")
        return values


def unsupported(what: str) -> InputError:
    return InputError(
        f"{what} is not supported, and leaving it out would change the answer. Remove it if that is meant."
    )


def number(cell: str) -> float:
    """Fortran's 1.d0 is allowed, and an empty cell is zero."""
    try:
        value = float(cell.lower().replace("d", "e").replace("−", "-") or 0)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{cell}' is not a number. Mend it, and separate values with commas.")
    return value


def whole(cell: str) -> int:
    if not (value := number(cell)).is_integer():
        raise InputError(f"'{cell}' is not a whole number. Mend it, and write decimals with a point.")
    return int(value)


def read_cards(path: Path) -> list[Card]:
    cards: list[Card] = []
    for place, line in _lines(path, (), [], path.parent):
        if line.startswith("*"):
            cards.append(_card(line, place))
        elif not cards:
            raise InputError(
                f"{place}: a deck begins with a keyword, such as *NODE. Put ** before a comment."
            )
        else:
            cells = [cell.strip().strip('"') for cell in line.split(",")]
            cards[-1].rows.append(cells[: max((n for n, cell in enumerate(cells, 1) if cell), default=0)])
    for card in cards:
        card.rows = [row for row in card.rows if row]
    return cards


def _card(line: str, place: str) -> Card:
    keyword, *parts = line[1:].split(",")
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
