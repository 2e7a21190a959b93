"""XPPAUT's `special` networks: weighted sums over an array, written out term by term."""

import re
from typing import TYPE_CHECKING

from pathfollow.errors import InputError, located

if TYPE_CHECKING:
    from pathfollow.files.xppaut.formulas import Translator

ARGUMENTS = {
    "conv": 5,
    "sparse": 5,
    "mmult": 4,
}  # with an f in front, each takes a second array and a function too
NOT_KEPT = {"gill": "noise (gill)", "delmmult": "a delay", "delsparse": "a delay"}


def entry(translator: "Translator", network: str, j: int) -> str:
    """The name of a definition that holds the network's j-th value."""
    name, (text, place) = f"{network}_at_{j}", translator.networks[network]
    kind, *arguments = (each.strip() for each in re.split(r"[(,]", text.lower().strip().removesuffix(")")))
    if kind.removeprefix("f") not in ARGUMENTS:
        return translator.left_out(NOT_KEPT.get(kind, f"the network {kind} of {place}"))
    if name not in translator.definitions:
        with located(f"{network}, of {place}"):
            translator.definitions[name] = _written_out(translator, kind, arguments, j)
    return name


def _written_out(translator: "Translator", kind: str, arguments: list[str], j: int) -> str:
    paired, kind = kind.startswith("f"), kind.removeprefix("f")
    if len(arguments) != ARGUMENTS[kind] + 2 * paired:
        raise InputError(f"it takes {ARGUMENTS[kind] + 2 * paired} arguments, not {len(arguments)}.")
    ends = arguments.pop(0)[:1] if kind == "conv" else ""
    first, second = (int(translator.constant(each)) for each in arguments[:2])
    count, width = (second, first) if kind == "mmult" else (first, second)
    weights, array = arguments[2], arguments[3 + (kind == "sparse")]
    for table in arguments[2 : 3 + (kind == "sparse")]:
        if table not in translator.tables:
            raise InputError(f"'{table}' is no table. Declare it.")
    if not 0 <= j < count:
        raise InputError(f"it has {count} values, and number {j} is asked for.")
    translator.count(10 * abs(width))
    if kind == "conv":
        pairs = [(i + width, _within(j + i, count, ends)) for i in range(-width, width + 1)]
    elif kind == "mmult":
        pairs = [(j * width + i, i) for i in range(width)]
    else:
        pairs = [
            (k, int(translator.constant(f"{arguments[3]}({_place(translator, arguments[3], k)})")))
            for k in range(j * width, (j + 1) * width)
        ]
    terms = []
    for weight, source in pairs:
        if source >= 0:
            value = translator.shifted(array, source)
            value = (
                translator.apply(arguments[-1], [value, translator.shifted(arguments[-2], j)])
                if paired
                else value
            )
            terms.append(f"{weights}({_place(translator, weights, weight)})*{value}")
    return " + ".join(terms) or "0"


def _place(translator: "Translator", table: str, index: int) -> str:
    """A network counts a table's entries, whatever their places."""
    places = translator.places.get(table, [])
    if index >= len(places):
        raise InputError(f"the table {table} has {len(places)} entries, which is too few.")
    return repr(places[index])


def _within(index: int, count: int, ends: str) -> int:
    """Beyond its ends an array is mirrored ("even"), repeated ("periodic") or zero, which is -1."""
    if ends == "p":
        return index % count
    if ends == "e":
        return abs(index) if abs(index) < count else abs(2 * (count - 1) - abs(index))
    return index if 0 <= index < count else -1
