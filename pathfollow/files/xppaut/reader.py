"""An XPPAUT .ode file as the tables of an ODE. Its names are the same in any letter case."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pathfollow.errors import InputError, located
from pathfollow.files.text import read_text
from pathfollow.files.xppaut.formulas import Translator
from pathfollow.formula.functions import symbol
from pathfollow.formula.scope import Scope
from pathfollow.models.model import Reading

MAX_LINES = 20_000  # once its arrays are written out
MOST_WARNINGS = 5
_NAME = r"[a-z_]\w*"
_RANGE = re.compile(r"\[\s*(\d+)\s*\.\.\s*(\d+)\s*\]")
_SETTING = re.compile(rf"({_NAME})\s*(?:=\s*([^\s,]+))?[\s,]*", re.I)
_FORMS = {
    "equation": re.compile(rf"(?:d({_NAME})\s*/\s*dt|({_NAME})\s*')\s*=(.*)", re.I),
    "start": re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=(.*)", re.I),
    "a map": re.compile(rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=.*", re.I),
    "function": re.compile(rf"({_NAME})\s*\(([\w\s,]*)\)\s*=(.*)", re.I),
    "fixed": re.compile(rf"(!?)\s*({_NAME})\s*=(.*)", re.I),
    "an algebraic equation (0 = ...)": re.compile(r"0\s*=.*"),
}
# A keyword is known by how it begins.
_LISTS = {"p": "parameters", "n": "parameters", "i": "variables"}
_SKIPPED = ("se", "on")
_PERIODIC = re.compile(rf"({_NAME})-\1'|({_NAME})'-\2", re.I)
_LEADING_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
_REFUSED = {
    "b": "a boundary-value problem (bndry)",
    "ex": "export, which takes the rates from compiled code,",
    "w": "noise (wiener)",
    "m": "noise (markov)",
    "t": "a table",
    "g": "an event (global)",
    "so": "an algebraic equation (solv)",
}


def read_ode(path: Path) -> tuple[dict[str, Any], Reading]:
    file = _File()
    for number, line in _lines(read_text(path)):
        with located(f"line {number}"):
            if not file.read(line, number):
                break
    return file.tables(), Reading(tuple(file.warnings), caseless=True)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Without comments, with continued lines joined, and with arrays written out."""
    carried, block, count = "", None, 0
    for number, line in enumerate(text.replace("−", "-").split("\n"), 1):
        if line.lstrip().lower().startswith("#include"):
            raise InputError(f"line {number}: #include is not supported. Paste that file in.")
        line = carried + line.partition("#")[0].strip()
        carried = line[:-1] if line.endswith("\\") else ""
        if carried or not line or line[0] == '"':
            continue
        if line[0] == "%":
            block = _RANGE.search(line)
            continue
        span = _RANGE.search(line) or block
        indices = range(int(span[1]), int(span[2]) + 1) if span else range(1)
        if (count := count + len(indices)) > MAX_LINES:
            raise InputError(
                f"line {number}: the file comes to more than {MAX_LINES:,} lines. Use ODEFunctions for a model so large."
            )
        for j in indices:
            with located(f"line {number}"):
                written = _indexed(_RANGE.sub("[j]", line), j) if span else line
            yield number, written


def _indexed(line: str, j: int) -> str:
    def index(match: re.Match[str]) -> str:
        value = round(Scope({"array": {"j": j}}).value(match[1].lower(), "index"))
        return str(value) if value >= 0 else f"({value})"

    return re.sub(r"\[([^\]]*)\]", index, line)


class _File:
    def __init__(self) -> None:
        self.formulas: dict[str, dict[str, tuple[str, int]]] = {
            key: {} for key in ("parameters", "variables", "equations", "definitions")
        }
        self.functions: dict[str, tuple[list[str], str]] = {}
        self.auxiliary: dict[str, tuple[str, int]] = {}
        self.options: dict[str, str] = {}
        self.free: list[str] = []
        self.warnings: list[str] = []

    def read(self, line: str, number: int) -> bool:
        """False at the end."""
        if line[0] == "@":
            self.options |= {name.lower(): value for name, value in _SETTING.findall(line[1:])}
            return True
        form, match = next(
            ((form, match) for form, pattern in _FORMS.items() if (match := pattern.fullmatch(line))),
            ("", None),
        )
        if match is None:
            return self._keyword(*[*line.split(None, 1), ""][:2], number=number)
        if form == "equation":
            self.formulas["equations"][match[1] or match[2]] = match[3], number
        elif form == "start":
            self.formulas["variables"][match[1]] = self._value(f"{match[1]}(0)", match[2], number), number
        elif form == "function" and not re.search(r"\bint\s*[\[{]", match[3], re.I):
            self.functions[match[1].lower()] = (
                [each.strip().lower() for each in match[2].split(",")],
                match[3],
            )
        elif form == "fixed":
            self.formulas["parameters" if match[1] else "definitions"][match[2]] = match[3], number
        else:
            raise InputError(
                f"{'an integral' if form == 'function' else form} is not supported. "
                "Only ordinary differential equations are."
            )
        return True

    def _keyword(self, word: str, rest: str, *, number: int) -> bool:
        word = word.lower()
        if word[0] == "d" and not rest:
            return False
        if word[0] in _LISTS and word.isalpha():
            if _SETTING.sub("", rest).strip(", "):
                raise InputError(
                    f"'{rest}' is not a list of name=value. Mend it, and write decimals with a point."
                )
            self.formulas[_LISTS[word[0]]] |= {
                name: (self._value(name, value or "0", number), number)
                for name, value in _SETTING.findall(rest)
            }
            self.free += [name for name, _ in _SETTING.findall(rest)] * (word[0] == "p")
        elif word[0] == "b" and _PERIODIC.fullmatch("".join(rest.split())):
            pass  # it only closes an orbit, and every equilibrium meets it
        elif word[0] == "a" and (
            match := _FORMS["fixed"].fullmatch(re.sub(r"^(\w+)\.", r"\1_", rest).replace(".=", "="))
        ):
            self.auxiliary[match[2]] = match[3], number
        elif not word.startswith(_SKIPPED):
            what = next((what for start, what in _REFUSED.items() if word.startswith(start)), f"'{word}'")
            raise InputError(f"{what} is not supported. Only ordinary differential equations are.")
        return True

    def _value(self, name: str, text: str, line: int) -> str:
        """XPPAUT reads the number that a value begins with, and no more."""
        text = text.strip()
        value = match[0] if (match := _LEADING_NUMBER.match(text)) else "0"
        if value != text and len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(
                f"line {line}: {name}={text} is taken as {value}, since XPPAUT reads only the leading number of a "
                "value. Write the number out, or for a parameter use !name=formula."
            )
        return value

    def tables(self) -> dict[str, Any]:
        formulas = self.formulas
        if not formulas["equations"]:
            raise InputError("it has no differential equation. Add one, such as x'=-x.")
        if self.options.get("meth", self.options.get("method", "")).lower().startswith(("d", "v")):
            raise InputError(
                "@ meth: a map or an integral equation is not supported. Only ordinary differential equations are."
            )
        spelling = {
            name.lower(): name for key in ("definitions", "parameters", "equations") for name in formulas[key]
        }
        formulas["definitions"] |= {
            name: source for name, source in self.auxiliary.items() if name.lower() not in spelling
        }
        translator, tables = Translator(spelling, self.functions), {}
        for key in ("equations", "definitions", "parameters", "variables"):
            tables[key] = {
                spelling.get(name.lower(), name): translator.formula(*source)
                for name, source in formulas[key].items()
            }
        if translator.time_line:
            _freeze_time(tables, translator.time_line)
        # A number or a derived value is a constant, and not for XPPAUT's users to vary.
        free = [
            spelling[name.lower()] for name in self.free if spelling[name.lower()] in tables["parameters"]
        ]
        trace: dict[str, Any] = {"parameter": free[0]} if free else {}
        if {"parmin", "parmax"} & self.options.keys():
            trace["range"] = [
                translator.formula(self.options.get(key, usual), 0)
                for key, usual in (("parmin", "0"), ("parmax", "2"))
            ]
        if "autovar" in self.options:
            trace["watch"] = list(
                dict.fromkeys([spelling.get(self.options["autovar"].lower(), ""), *tables["equations"]])
            )[:12]
        return {"kind": "ode", **tables, "trace": trace}


def _freeze_time(tables: dict[str, dict[str, Any]], line: int) -> None:
    """Time may appear only in terms that a parameter of zero switches off. Such a parameter is then fixed for good."""

    def needs_time(*varied: str) -> bool:
        free = {name: symbol(name) for name in ("t", *tables["equations"], *varied)}
        scope = Scope({key: tables[key] for key in ("parameters", "definitions")}, free)
        return any(
            free["t"] in scope.read(rate, f"equations.{name}").free_symbols
            for name, rate in tables["equations"].items()
        )

    if needs_time():
        raise InputError(
            f"line {line}: the equations depend on the time t, so they have no equilibria. Set that forcing to zero."
        )
    switches = [name for name, value in tables["parameters"].items() if value == 0 and needs_time(name)]
    tables["definitions"] |= {name: tables["parameters"].pop(name) for name in switches} | {"t": 0.0}
