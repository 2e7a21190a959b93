"""Reading a model from a file, or from the ready ones that ship with the package, and writing one as TOML."""

import re
from dataclasses import MISSING
from os import PathLike
from pathlib import Path
from typing import Any

from pathfollow.errors import InputError, located
from pathfollow.files.examples import ready_model
from pathfollow.files.text import read_text
from pathfollow.files.toml_text import parse_toml
from pathfollow.models.energy import Energy
from pathfollow.models.model import Model, Reading
from pathfollow.models.ode import ODE, Map
from pathfollow.models.ritz import Ritz
from pathfollow.models.tables import Number, keyword, spelt
from pathfollow.structure.model import Structure

FORMAT = 1
KINDS: dict[str, type[Model]] = {kind.kind: kind for kind in (Structure, Energy, ODE, Map, Ritz)}


def load(model: str | PathLike[str], /, **parameters: Number) -> Model:
    """Read a model.

    Parameters
    ----------
    model : str or path
        A TOML, Abaqus or CalculiX .inp, or XPPAUT .ode file; or the name of a ready model.
    **parameters : float or str
        Values or formulas that override its parameters. For a deck, `dialect` is "abaqus" or "calculix", and
        `step` is the step to analyse. By default the deck tells the first, and each analysis takes the step that fits it.
        For an .ode file, `set` names one of its sets.

    Returns
    -------
    Structure, Energy, ODE, Map or Ritz

    Examples
    --------
    >>> pf.load("shallow-arch", k=2).parameters["k"]
    2.0
    """
    path = Path(model)
    if not path.is_file() and path.name == str(model) and not path.suffix:
        path = ready_model(str(model))
    with located(str(model)):
        table, reading = _tables(path, parameters)
        kind = _kind(table)
        keys = {entry.name: entry for entry in kind._keys()}
        table = spelt(table, ["kind", "format", *keys, *["mesh"] * (kind is Structure)], "")
        if kind is Structure:
            from pathfollow.files.attachments import with_attachments

            table = with_attachments(table, path.parent)
        for key, entry in keys.items():
            if entry.default is entry.default_factory is MISSING and key not in table:
                raise InputError(f"'{key}' is missing, which a model of this kind needs. Add it.")
    loaded = kind(**{key: table[key] for key in keys if key in table}, source=str(model), _reading=reading)
    return loaded.with_parameters(**parameters) if parameters else loaded


def convert(model: Model) -> str:
    """Write a model as TOML, which gives the same results.

    Parameters
    ----------
    model : Model
        Any but one made of Python functions.

    Returns
    -------
    str
        The text of the file.

    Examples
    --------
    >>> 'kind = "ode"' in pf.convert(pf.ODE(equations={"x": "r - x^2"}, parameters={"r": 1}))
    True
    """
    import tomli_w

    if type(model) not in KINDS.values():
        raise InputError("a model made of Python functions cannot be written as TOML. Keep it as a script.")
    given = {entry: getattr(model, entry.name) for entry in model._keys()}
    tables = {entry.name: x for entry, x in given.items() if x != entry.default and x not in ({}, [])}
    return _compact(tomli_w.dumps({"kind": model.kind, "format": FORMAT, **tables}))


def _compact(text: str) -> str:
    """Each innermost list on one line."""
    return re.sub(
        r"\[\n((?: +[^\[\]\n{}]+,\n)+) *\]",
        lambda inner: f"[{' '.join(map(str.strip, inner[1].splitlines()))[:-1]}]",
        text,
    )


def _tables(path: Path, keywords: dict[str, Any]) -> tuple[dict[str, Any], Reading]:
    """Takes the reader's own options out of the keywords."""
    if path.suffix.lower() == ".inp":
        from pathfollow.files.abaqus.reader import read_inp

        return read_inp(path, keywords.pop("dialect", None), keywords.pop("step", None))
    if path.suffix.lower() == ".ode":
        from pathfollow.files.xppaut.reader import read_ode

        return read_ode(path, keywords.pop("set", None))
    return parse_toml(read_text(path)), Reading()


def _kind(table: dict[str, Any]) -> type[Model]:
    heading = {key.casefold(): value for key, value in table.items()}
    if heading.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"format: it is {heading['format']}, but this release reads format {FORMAT}. Upgrade pathfollow."
        )
    if "kind" not in heading:
        raise InputError(
            f'the kind is missing. Begin the file with kind = "structure", or another of: {", ".join(KINDS)}.'
        )
    return KINDS[keyword(str(heading["kind"]), KINDS, "kind")]
