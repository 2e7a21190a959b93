"""The lines of an .ode file: without comments, joined where continued, and with arrays and includes written out."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pathfollow.errors import InputError, located
from pathfollow.files.text import read_text
from pathfollow.formula.scope import Scope

MAX_LINES = 20_000  # once its arrays are written out
MAX_INCLUDES = 100
_RANGE = re.compile(r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
INTEGRAL = re.compile(r"\bint\s*[\[{]", re.I)


class Line(NamedTuple):
    """`arrayed` says that it is one of those that a range such as [1..5] stands for."""

    place: str
    text: str
    arrayed: bool = False


def lines(path: Path) -> Iterator[Line]:
    block: list[Line] = []
    span, count = None, 0
    for line in _joined(path, "", [path]):
        if line.text[0] == "%":
            rows, indices = block, span or range(0)
            block, span = [], _indices(line.text)
        elif span:
            block.append(line)
            continue
        else:
            own = _indices(line.text)
            rows, indices = [line._replace(arrayed=bool(own))], own or range(1)
        if (count := count + len(rows) * len(indices)) > MAX_LINES:
            raise InputError(
                f"{line.place}: the file comes to more than {MAX_LINES:,} lines. Use ODEFunctions for a model so large."
            )
        yield from (_indexed(row, j) for j in (indices if rows else ()) for row in rows)
    if block:
        raise InputError(f"{block[0].place}: this block has no end. Close it with a line that holds only %.")


def _joined(path: Path, within: str, read: list[Path]) -> Iterator[Line]:
    carried = ""
    for number, text in enumerate(read_text(path).replace("−", "-").split("\n"), 1):
        place, word = f"{within}line {number}", text.strip().lower()
        if word.startswith("#include "):
            read.append(path.parent / text.split(None, 1)[1].strip().strip('"'))
            if len(read) > MAX_INCLUDES:
                raise InputError(
                    f"{place}: more than {MAX_INCLUDES} files are included. Look for one that includes itself."
                )
            if not read[-1].is_file():
                raise InputError(
                    f"{place}: the included file {read[-1].name} is missing. Put it beside this one."
                )
            yield from _joined(read[-1], f"{read[-1].name}, ", read)
        text = carried + text.partition("#")[0].strip()
        carried = text[:-1] if text.endswith("\\") else ""
        if within and (word == "#done" or text.lower() in ("d", "done")):
            return
        if text and not carried and text[0] != '"':
            yield Line(place, text)


def _indices(text: str) -> range | None:
    return range(int(found[1]), int(found[2]) + 1) if (found := _RANGE.search(text)) else None


def _indexed(line: Line, j: int) -> Line:
    if "[" not in line.text or (line.text[0] == "@" and not line.arrayed):
        return line
    with located(line.place):
        text = re.sub(
            r"(?<!\bint)\[([^\]]*)\]",
            lambda index: _index(index[1].lower(), j),
            _RANGE.sub("[j]", line.text),
            flags=re.I,
        )
    return line._replace(text=text)


@lru_cache(maxsize=4096)
def _index(formula: str, j: int) -> str:
    value = int(Scope({"array": {"j": j}}).value(formula, "index"))
    return str(value) if value >= 0 else f"({value})"
