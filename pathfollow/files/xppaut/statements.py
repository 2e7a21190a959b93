"""Sorting an .ode file's lines by what they declare. No formula is read yet."""

import re
from typing import NamedTuple

from pathfollow.errors import InputError, unknown
from pathfollow.files.xppaut.lines import INTEGRAL, Line

MOST_WARNINGS = 5
_NAME = r"[a-z_]\w*"
_SETTING = re.compile(rf"({_NAME})\s*(?:=\s*([^\s,]+))?[\s,]*", re.I)
_FORMS = {
    "equation": re.compile(rf"(?:d({_NAME})\s*/\s*dt|({_NAME})\s*')\s*=(.*)", re.I),
    "start": re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=(.*)", re.I),
    "map": re.compile(rf"({_NAME})\s*\(\s*t\s*\+\s*1\s*\)\s*=(.*)", re.I),
    "function": re.compile(rf"({_NAME})\s*\(([\w\s,]*)\)\s*=(.*)", re.I),
    "fixed": re.compile(rf"(!?)\s*({_NAME})\s*=(.*)", re.I),
    "algebraic": re.compile(r"0\s*=(.*)"),
}
_EVENT = re.compile(r"([-+]?[01])(?:\.0*)?\s*([^{}]+|\{[^{}]*\}\s*)\{([^{}]*)\}")
_NAMED_SET = re.compile(r"([^\s{]+)\s*\{(.*)\}")
_PERIODIC = re.compile(rf"({_NAME})-\1'|({_NAME})'-\2", re.I)
_LEADING_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
INTEGRAL_EQUATION = (
    "an integral equation is not supported. Write it as differential equations, if its kernel is exponential."
)


class Source(NamedTuple):
    text: str
    place: str


class Global(NamedTuple):
    sign: int
    condition: Source
    assignments: list[tuple[str, Source]]


class Statements:
    """A keyword is known by how it begins. `free` lists the parameters that XPPAUT's users may vary."""

    def __init__(self) -> None:
        self.parameters, self.variables, self.equations, self.definitions = (
            dict[str, Source]() for _ in range(4)
        )
        self.auxiliary, self.solved, self.tables, self.networks, self.noises = (
            dict[str, Source]() for _ in range(5)
        )
        self.functions: dict[str, tuple[list[str], str]] = {}
        self.algebraic: list[Source] = []
        self.globals: list[Global] = []
        self.sets: dict[str, Source] = {}
        self.options: dict[str, str] = {}
        self.free, self.warnings = list[str](), list[str]()
        self.discrete = False
        self.boundary = ""  # the place of the first boundary condition that is not periodic

    def read(self, line: Line) -> bool:
        """False at the end."""
        place, text = line.place, line.text
        if text[0] == "@":
            self._set_options(_SETTING.findall(text[1:]))
            return True
        form, match = next(
            ((form, match) for form, pattern in _FORMS.items() if (match := pattern.fullmatch(text))),
            ("", None),
        )
        if match is None:
            word, rest = [*text.split(None, 1), ""][:2]
            return self._keyword(word.lower(), rest, place)
        source = Source(match.groups()[-1], place)
        if form in ("equation", "map"):
            self.equations[match[1] or match[2]] = source
            self.discrete |= form == "map"
        elif form == "start":  # only an array's start may be a formula
            self.variables[match[1]] = (
                source if line.arrayed else self._value(f"{match[1]}(0)", source.text, place)
            )
        elif form == "function" and INTEGRAL.search(source.text):
            raise InputError(INTEGRAL_EQUATION)
        elif form == "function":
            self.functions[match[1].lower()] = (
                [each.strip().lower() for each in match[2].split(",")],
                source.text,
            )
        elif form == "fixed":
            (self.parameters if match[1] else self.definitions)[match[2]] = source
        else:
            self.algebraic.append(source)
        return True

    def _set_options(self, settings: list[tuple[str, str]]) -> None:
        self.options |= {name.lower(): value for name, value in settings}
        self.discrete |= self.options.get("meth", self.options.get("method", "")).lower().startswith("d")

    def _keyword(self, word: str, rest: str, place: str) -> bool:
        named = _FORMS["fixed"].fullmatch(re.sub(r"^(\w+)\.", r"\1_", rest).replace(".=", "="))
        if word[0] == "d" and not rest:
            return False
        if word[0] in "pni" and word.isalpha():
            values = {name: self._value(name, value or "0", place) for name, value in self._list(rest)}
            (self.variables if word[0] == "i" else self.parameters).update(values)
            self.free += [*values] * (word[0] == "p")
        elif word[0] == "w" and word.isalpha():
            self.noises |= {name: Source("noise (wiener)", place) for name, _ in self._list(rest)}
        elif word[0] == "m" and word.isalpha() and rest:
            self.noises[rest.split()[0]] = Source("noise (markov)", place)
        elif word.startswith(("a", "so", "sp")) and named:
            {"so": self.solved, "sp": self.networks}.get(word[:2], self.auxiliary)[named[2]] = Source(
                named[3], place
            )
        elif word[0] == "t" and len(parts := rest.split(None, 1)) == 2:
            self.tables[parts[0].lower()] = Source(parts[1], place)
        elif word[0] == "g" and (event := _EVENT.fullmatch(rest)):
            changes = [each.partition("=") for each in event[3].split(";") if each.strip()]
            assignments = [(name.strip(), Source(value, place)) for name, _, value in changes]
            self.globals.append(Global(int(event[1]), Source(event[2].strip("{} \t"), place), assignments))
        elif word.startswith("se") and (chosen := _NAMED_SET.match(rest)):
            self.sets[chosen[1]] = Source(chosen[2], place)
        elif word[0] == "b" and word.isalpha():
            if not _PERIODIC.fullmatch("".join(rest.split())):
                self.boundary = self.boundary or place
        elif word.startswith("ex"):
            raise InputError(
                "export, which takes the rates from compiled code, is not supported. Write them as formulas."
            )
        elif word[0] == "v":
            raise InputError(INTEGRAL_EQUATION)
        elif not (
            word.startswith(("se", "on")) or (word[0] == "{" and self.noises)
        ):  # a Markov chain's rates
            raise InputError(
                f"'{f'{word} {rest}'.strip()[:40]}' is no statement of XPPAUT's that is supported. Mend it."
            )
        return True

    @staticmethod
    def _list(text: str) -> list[tuple[str, str]]:
        if _SETTING.sub("", text).strip(", "):
            raise InputError(
                f"'{text}' is not a list of name=value. Mend it, and write decimals with a point."
            )
        return _SETTING.findall(text)

    def _value(self, name: str, text: str, place: str) -> Source:
        """XPPAUT reads the number that a value begins with, and no more."""
        text = text.strip()
        value = match[0] if (match := _LEADING_NUMBER.match(text)) else "0"
        if value != text and len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(
                f"{place}: {name}={text} is taken as {value}, since XPPAUT reads only the leading number of a "
                "value. Write the number out, or for a parameter use !name=formula."
            )
        return Source(value, place)

    def use_set(self, wanted: str) -> None:
        """Its entries are parameters, starting values and options."""
        sets = {name.lower(): source for name, source in self.sets.items()}
        if wanted.lower() not in sets:
            raise unknown("set", wanted, self.sets)
        text, place = sets[wanted.lower()]
        homes = {name.lower(): (name, self.parameters) for name in self.parameters}
        homes |= {name.lower(): (name, self.variables) for name in (*self.equations, *self.variables)}
        for name, value in _SETTING.findall(text):
            if name.lower() in homes:
                spelt, table = homes[name.lower()]
                table[spelt] = self._value(name, value, place)
            else:
                self._set_options([(name, value)])
