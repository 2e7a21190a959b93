"""XPPAUT's tables: from a formula of t, or from a file."""

from pathlib import Path
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located
from pathfollow.files.text import read_text
from pathfollow.files.xppaut.formulas import Translator
from pathfollow.files.xppaut.statements import Source

MAX_ENTRIES = 50_000


def read_table(translator: Translator, source: Source, folder: Path) -> dict[str, Any]:
    text = source.text.strip()
    with located(source.place):
        if text.startswith("%"):
            words = text[1:].split(None, 3)
        elif (folder / text).is_file():
            words = read_text(folder / text).split()
        else:
            raise InputError(f"the table's file {text} is missing. Put it beside this one.")
        try:
            count, low, high = int(words[0]), float(words[1]), float(words[2])
            values: list[Any] = (
                [words[3]] if text.startswith("%") else [float(word) for word in words[3 : 3 + count]]
            )
        except (ValueError, IndexError):
            raise InputError(
                "a table gives its number of entries, its first and last place, and then its values. "
                "Mend it; splines and steps are not supported."
            ) from None
        if not (2 <= count <= MAX_ENTRIES and 0 < high - low < np.inf):
            raise InputError(
                f"a table has from 2 to {MAX_ENTRIES:,} entries, at rising places. This one has {count:,}."
            )
    places = np.linspace(low, high, count).round(12 - int(np.log10(high - low))).tolist()
    if text.startswith("%"):
        values = [
            translator.formula(Source(values[0], source.place), {"t": f"({place!r})"}) for place in places
        ]
    return {"x": places, "y": values}
