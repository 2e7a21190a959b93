"""Tables from CSV and xlsx files, as people save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from pathfollow.errors import InputError, located
from pathfollow.files.text import MAX_BYTES, read_text
from pathfollow.formula.functions import Expression, symbol
from pathfollow.formula.parser import parse

_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_ERROR = re.compile(r"#(N/?A|NV|DIV/0!|[A-ZÁÍ¡¿]{3,12}[!?]|GETTING_DATA|#+)|Err:\d+")
_MISSING = re.compile(r"n/?a|n\.a\.?|nan|null|none|tb[cd]|[-–—?]+", re.I)
_UNITS = re.compile(
    r"[(\[].*[)\]]|(([kMGmcdµ]?(N|m|Pa|g)"
    r"|Nm|kNm|Nmm|t|s|in|ft|lbf?|kips?|[pk]s[if]|deg|rad|°|%|-|–|1)[\^²³⁴234]{0,2}[ ./*·-]?){1,4}"
)
Row = dict[str, Any]


def read_table(
    path: Path,
    columns: Collection[str],
    texts: Collection[str] = (),
    sheet: str = "",
    remarks: Collection[str] = (),
) -> list[tuple[int, Row]]:
    """Each row that is not empty, with its number, as {column: cell} without the empty cells.

    The header is the first row that has most of the known `columns`; whatever is above it is a
    title. Cells in `texts` stay text. Others become numbers, or stay as formulas. A row of units
    under the header is passed over. A spreadsheet's error is refused, except among `remarks`.
    """
    with located(path.name + f"#{sheet}" * bool(sheet)):
        grid, commas = _grid(path, sheet, columns)
        start = _header(grid, columns)
        known = {name.casefold(): name for name in columns} | {name: name for name in columns}
        header = [
            known.get(_label(cell), known.get(_label(cell).casefold(), _label(cell))) for cell in grid[start]
        ]
        for name in {name for name in header if name and header.count(name) > 1}:
            raise InputError(f"row {start + 1}: the column '{name}' is there twice. Keep one.")
        rows: list[tuple[int, Row]] = []
        for number, cells in enumerate(grid[start + 1 :], start + 2):
            with located(f"row {number}"):
                filled = [(n, cell) for n, cell in enumerate(cells) if cell != ""]
                if any(n >= len(header) or not header[n] for n, _ in filled):
                    raise InputError(
                        "a value has no column heading. If numbers have decimal commas, separate the cells with semicolons."
                    )
                named = {header[n]: cell for n, cell in filled}
                comment = (
                    filled and str(filled[0][1]).startswith("#") and not _ERROR.fullmatch(str(filled[0][1]))
                )
                if filled and not comment and (rows or not _is_units(named, texts)):
                    for column in (column for column, cell in named.items() if _ERROR.fullmatch(str(cell))):
                        if column not in remarks:
                            raise InputError(
                                f"{column} holds the spreadsheet's error {named[column]}. Mend its formula."
                            )
                    row = {
                        header[n]: _text(x) if header[n] in texts else _number(x, commas) for n, x in filled
                    }
                    rows.append((number, row))
        return rows


def check_cells(rows: list[tuple[int, Row]], texts: Collection[str], parameters: Collection[str]) -> None:
    """Outside `texts`, a cell that is no number must be a formula of the parameters."""
    known = {name: symbol(name) for name in parameters}
    for number, row in rows:
        for column, cell in row.items():
            if isinstance(cell, str) and column not in texts and not is_formula(cell, known):
                raise InputError(
                    f"row {number}: {column} is '{cell[:40]}', which is no number, and no formula of the "
                    "parameters. Fill in its value."
                )


def is_formula(cell: str, known: Mapping[str, Expression]) -> bool:
    try:
        return (cell in known or not _MISSING.fullmatch(cell)) and parse(cell, known) is not None
    except InputError:
        return False


def _is_units(row: Row, texts: Collection[str]) -> bool:
    """A name such as m may be a node's, so where a name belongs only a dash, brackets or the word itself count."""
    return all(
        isinstance(cell, str)
        and not _NUMBER.fullmatch(cell.replace(",", "."))
        and (
            re.fullmatch(r"[-–]|[(\[].*[)\]]|units?:?", cell, re.I)
            or (column not in texts and _UNITS.fullmatch(cell))
        )
        for column, cell in row.items()
    )


def read_cases(path: Path, parameters: Collection[str]) -> list[Row]:
    """The rows of a sweep. A column that is no parameter, and holds text that is no formula, labels them."""
    rows, known = read_table(path, parameters), {name: symbol(name) for name in parameters}
    labels = [
        column
        for column in {column: None for _, row in rows for column in row if column not in parameters}
        if column.casefold() in ("label", "name", "id", "case", "no", "no.", "#", "run")
        or any(
            isinstance(cell := row.get(column), str)
            and not (is_formula(cell, known) or _MISSING.fullmatch(cell))
            for _, row in rows
        )
    ]
    with located(path.name):
        check_cells(rows, labels, parameters)
    return [
        {name: cell for name, cell in row.items() if name not in labels}
        | (
            {"label": words}
            if (words := ", ".join(_text(row[each]) for each in labels if each in row))
            else {}
        )
        for _, row in rows
    ]


def _label(cell: Any) -> str:
    return _UNIT.sub("", str(cell)).strip()


def _known(row: list[Any], columns: Collection[str]) -> int:
    return len({_label(cell).casefold() for cell in row} & {name.casefold() for name in columns})


def _header(grid: list[list[Any]], columns: Collection[str]) -> int:
    counts = [_known(row, columns) for row in grid[:50]]
    if not any(counts):
        raise InputError(
            f"no header row was found. Give one, with columns from: {', '.join(dict.fromkeys(columns))}."
        )
    return counts.index(max(counts))


def _grid(path: Path, sheet: str, columns: Collection[str]) -> tuple[list[list[Any]], bool]:
    """The cells, and whether a comma in a number is its decimal mark."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return [
            [each.strip() if isinstance(each, str) else each for each in row]
            for row in _workbook(path, sheet)
        ], False
    text = read_text(path)
    try:
        head = {mark: list(csv.reader(text.split("\n")[:50], delimiter=mark)) for mark in ",;\t|"}
        mark = max(head, key=lambda each: max((_known(row, columns) for row in head[each]), default=0))
        grid = [
            [cell.strip() for cell in row]
            for row in csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}). Save it as CSV.") from None
    numbers = [cell.replace("−", "-") for row in grid for cell in row]
    plain = any(_DECIMAL_COMMA.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in numbers)
    return grid, plain or (mark == ";" and any(map(_DECIMAL_COMMA.fullmatch, numbers)))


def _workbook(path: Path, sheet: str) -> Iterator[list[Any]]:
    from openpyxl import load_workbook

    try:
        with ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"it unpacks to more than {MAX_BYTES // 10**6} MB, the most that is read. Save it as CSV."
                )
        values, formulas = (
            load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=only)
            for only in (True, False)
        )
    except (OSError, BadZipFile, KeyError, SyntaxError) as error:
        raise InputError(
            f"it cannot be read as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    names = {name.casefold(): name for name in values.sheetnames}
    if sheet and sheet.casefold() not in names:
        raise InputError(f"there is no such sheet. Choose from: {', '.join(values.sheetnames)}.")
    name = names[sheet.casefold()] if sheet else values.sheetnames[0]
    for book in (values, formulas):
        book[name].reset_dimensions()  # some programs leave the sheet's stated size stale
    for number, (row, written) in enumerate(zip(values[name].values, formulas[name].values, strict=True), 1):
        if any(cell is None and source is not None for cell, source in zip(row, written, strict=True)):
            raise InputError(
                f"row {number}: a formula has no saved value. Open the workbook and save it again."
            )
        yield ["" if cell is None else cell for cell in row]


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _number(cell: Any, commas: bool) -> float | str:
    if isinstance(cell, int | float):
        return float(cell)
    if not isinstance(cell, str):
        raise InputError(
            f"{cell} is a date or a time, where a number belongs. Format the cell as a number, and type it again."
        )
    text = re.sub(r"(?<=\d)[ \u00a0\u202f](?=\d{3}\b)", "", cell.replace("−", "-"))
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise InputError(f"'{cell}' may be an accountant's negative number. Write it without brackets.")
    if _GROUPED.fullmatch(text) and ("." if commas else ",") in text:
        raise InputError(
            f"'{cell}' may have a decimal mark or a thousands separator. Write it without separators."
        )
    text = text.replace(",", ".") if commas and _DECIMAL_COMMA.fullmatch(text) else text
    return float(text) if _NUMBER.fullmatch(text) else text
