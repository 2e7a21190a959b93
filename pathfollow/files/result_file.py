"""A result as JSON and CSV, and writing files so that a failure leaves the earlier ones whole."""

import csv
import errno
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

import msgspec

from pathfollow.results.records.text import Table
from pathfollow.results.result import Result

OWN_FILES = ".pathfollow-files"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run such text


def as_json(result: Result) -> str:
    """In ASCII, so that it survives any terminal."""
    text = msgspec.json.encode(result.to_dict()).decode()
    return text if text.isascii() else re.sub(r"[^\x00-\x7f]+", lambda run: json.dumps(run[0])[1:-1], text)


def as_csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in row]
        for row in (table.header, *table.rows)
    )
    return text.getvalue()


def data_files(result: Result) -> dict[str, bytes]:
    tables = {f"{result.analysis}-{name}.csv": as_csv(table) for name, table in result._tables().items()}
    texts = {f"{result.analysis}.json": as_json(result), f"{result.analysis}.txt": f"{result}\n", **tables}
    return {name: text.encode() for name, text in texts.items()}


def write_files(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    """All are written beside their places before any is moved in, so a full disk leaves the earlier result whole.

    A file that is there already is replaced only if an earlier run listed it as its own.
    """
    folder.mkdir(parents=True, exist_ok=True)
    listing = folder / OWN_FILES
    own = set(listing.read_text(encoding="utf-8").splitlines()) if listing.is_file() else set()
    staged: dict[Path, Path] = {}

    def stage(name: str, content: bytes) -> None:
        staged[folder / name] = scratch = folder / f".{name}.{os.getpid()}.part"
        scratch.write_bytes(content)

    def commit() -> list[Path]:
        written = list(staged)
        stage(OWN_FILES, "\n".join(sorted(own | {path.name for path in written})).encode())
        for path, scratch in reversed(staged.items()):
            scratch.replace(path)
        return written

    try:
        for name, content in files:
            if name not in own and (folder / name).exists() and (folder / name).read_bytes() != content:
                raise FileExistsError(
                    errno.EEXIST, f"{name} is there already, and pathfollow did not write it"
                )
            stage(name, content)
        return commit()
    except KeyboardInterrupt:  # what is staged whole is kept: the data come first
        commit()
        raise
    finally:
        for scratch in staged.values():
            scratch.unlink(missing_ok=True)
