"""The file in which a sweep keeps each run as it ends, and from which it resumes.

It begins with a line that names a sweep by its hash. Each row names its own sweep too, since several
may share the file; a row that does not belongs to the first line's.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from pathfollow.errors import InputError
from pathfollow.models.callables import CallableModel
from pathfollow.models.model import ADDED_LATER, Model
from pathfollow.results.sweeps import Loss, Run


class Journal:
    """`sets` has the parameters of each run. `failure` says why rows could no longer be written, if so."""

    def __init__(self, path: Path, model: Model, seed: int | None, sets: list[dict[str, float]]) -> None:
        self.path, self.sets, self.failure = path, sets, ""
        described: Any = [
            getattr(model, entry.name)
            for entry in fields(model)
            if entry.name != "_reading" and (getattr(model, entry.name) or entry.metadata != ADDED_LATER)
        ]
        if isinstance(model, CallableModel):
            described = model._fingerprint(sets)
        self.sweep = hashlib.sha256(repr((described, seed, sets)).encode()).hexdigest()

    def resumed(self) -> list[Run]:
        """The rows of earlier starts of the same sweep."""
        path, heading = self.path, json.dumps({"sweep": self.sweep})
        try:
            text = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
            if text and not text.startswith('{"sweep"'):
                raise InputError(
                    f"{path}: this is not a sweep's journal, and is left as it is. Name another file."
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="utf-8") as rows:
                rows.write(f"{heading}\n" if not text else "" if text.endswith("\n") else "\n")
        except OSError as error:
            raise InputError(
                f"{path}: it cannot be written ({error.strerror}). Choose another folder."
            ) from None
        return list(self._rows(text.split("\n")[1:], self.sweep if text.startswith(heading) else None))

    def _rows(self, lines: list[str], first: str | None) -> Iterator[Run]:
        for line in lines:
            with suppress(
                ValueError, TypeError, KeyError, IndexError, AttributeError
            ):  # a kill may have cut a line short
                row = json.loads(line)
                if row.pop("sweep", first) == self.sweep and row["set"] == self.sets[row["number"] - 1]:
                    yield Run(**{**row, "critical": row["critical"] and Loss(**row["critical"])})

    def add(self, run: Run) -> None:
        if self.failure:
            return
        try:
            with self.path.open("a", encoding="utf-8") as rows:
                rows.write(json.dumps({**asdict(run), "sweep": self.sweep}) + "\n")
        except OSError as error:
            self.failure = (
                f"{self.path} could not be written ({error.strerror}), so a new start would repeat some runs."
            )
