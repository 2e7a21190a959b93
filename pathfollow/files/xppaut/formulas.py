"""XPPAUT's formulas, rewritten as ours. Its functions are written out in place."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.files.xppaut.lines import INTEGRAL
from pathfollow.files.xppaut.networks import entry
from pathfollow.files.xppaut.statements import Source, Statements
from pathfollow.formula.functions import FUNCTIONS
from pathfollow.formula.parser import MAX_LENGTH, MAX_NESTING, NAME, NUMBER

_TOKEN = re.compile(rf"i'|{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
# How tightly XPPAUT binds each operator. So -1<a is -(1<a), and a^3^2 is (a^3)^2.
SUM, PRODUCT, POWER, ATOM = 1, 2, 3, 4
RANKS = {
    **dict.fromkeys("+-|", SUM),
    **dict.fromkeys("*/&", PRODUCT),
    **dict.fromkeys(("^", "**", *_COMPARISONS), POWER),
}
_REWRITTEN = {"heav": "where({} >= 0, 1, 0)", "flr": "floor({})", "ceil": "(-floor(-({})))"}
_NOT_KEPT = {"delay": "a delay", "del_shft": "a delay", "ran": "noise (ran)", "normal": "noise (normal)"}
MOST_TOKENS = 2_000_000  # in a file, with its functions and sums written out


class Translator:
    """It also gathers what the formulas need.

    Attributes
    ----------
    absent : dict
        Names that stand for what cannot be computed, such as a delay, each with what and where that is.
    definitions : dict
        The entries of networks that are used.
    places : dict
        Those of each table's entries.
    constant : callable
        Gives the value of a translated formula that must not vary, such as an index.
    draws : Generator or None
        While there is one, a random number is drawn once and for all.
    """

    constant: Callable[[str], float]

    def __init__(self, file: Statements, spelling: Mapping[str, str]) -> None:
        self.spelling, self.functions, self.tables = spelling, file.functions, file.tables
        self.networks = {name.lower(): source for name, source in file.networks.items()}
        self.absent = dict(file.noises)
        self.definitions: dict[str, str] = {}
        self.places: dict[str, list[float]] = {}
        self.draws: np.random.Generator | None = None
        self.place, self.index, self.drawn, self.depth, self.read = "", "0", "", 0, 0
        runs = [*file.equations, *file.definitions], list(file.parameters)
        self._positions = {name.lower(): (run, position) for run in runs for position, name in enumerate(run)}

    def formula(self, source: Source, arguments: Mapping[str, str] | None = None) -> float | str:
        text = source.text
        if NUMBER.fullmatch(text.strip().lstrip("+-")) and text.count("-", 0, 2) < 2:
            return float(text)
        self.place, self.depth = source.place, 0
        with located(source.place):
            return (
                self.left_out("an integral")
                if INTEGRAL.search(text)
                else _Rewriter(self, _tokens(text), arguments or {}).whole()
            )

    def left_out(self, what: str) -> str:
        name = f"left_out_{len(self.absent) + 1}"
        self.absent[name] = Source(what, self.place)
        return name

    def shifted(self, name: str, offset: int) -> str:
        """The quantity that is declared so many after this one."""
        if (name := name.strip("() ").lower()) not in self._positions:
            raise InputError(
                f"a shift or a network must start from a variable or a parameter, and '{name[:30]}' is none."
            )
        run, position = self._positions[name]
        inside = 0 <= position + offset < len(run)
        return (
            run[position + offset]
            if inside
            else self.left_out(f"a shift by {offset} from {name}, which is beyond the last variable,")
        )

    def apply(self, name: str, values: list[str]) -> str:
        """A function of the file's own."""
        if name not in self.functions:
            raise unknown("function", name, self.functions)
        names, body = self.functions[name]
        if len(values) != len(names):
            raise InputError(f"{name} takes {len(names)} argument(s), not {len(values)}.")
        given = [value if NAME.fullmatch(value) else f"({value})" for value in values]
        arguments = {f"arg{n}": value for n, value in enumerate(given, 1)} | dict(
            zip(names, given, strict=True)
        )
        return f"({_Rewriter(self, _tokens(body), arguments).whole()})"

    def count(self, tokens: int) -> None:
        self.read += tokens
        if self.read > MOST_TOKENS:
            raise InputError(
                "with its functions and sums written out, the file is too long. Use ODEFunctions for a model so large."
            )


@lru_cache(maxsize=256)
def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text.lower())


class _Rewriter:
    def __init__(self, translator: Translator, tokens: list[str], arguments: Mapping[str, str]) -> None:
        translator.count(len(tokens) + 1)
        self.translator, self.arguments, self.tokens = translator, arguments, ["", *reversed(tokens)]

    def whole(self) -> str:
        text = self.expression()
        self.expect("")
        return text

    def expect(self, wanted: str) -> None:
        if self.tokens[-1] != wanted:
            raise InputError(
                f"'{self.tokens[-1]}' does not belong here." if self.tokens[-1] else f"'{wanted}' is missing."
            )
        if wanted:
            self.tokens.pop()

    def expression(self, weakest: int = 0) -> str:
        """Up to an operator that binds no tighter than `weakest`. Every operator groups from the left."""
        self.translator.depth += 1
        if self.translator.depth > MAX_NESTING:
            raise InputError("a function calls itself, or its brackets are nested too deep. Mend it.")
        text, binding = self.operand(weakest)
        while (rank := RANKS.get(self.tokens[-1], 0)) > weakest:
            sign = self.tokens.pop()
            right = self.expression(rank)
            if sign in ("&", "|"):
                text, binding = (
                    f"where({text} != 0 {'and' if sign == '&' else 'or'} {right} != 0, 1, 0)",
                    ATOM,
                )
            elif sign in _COMPARISONS:
                text, binding = f"where({text} {sign} {right}, 1, 0)", ATOM
            else:
                bare = binding > rank or (binding == rank and rank < POWER)
                text, binding = f"{text if bare else f'({text})'} {sign} {right}", rank
            if len(text) > MAX_LENGTH:
                raise InputError(
                    f"with its functions written out it has more than {MAX_LENGTH:,} characters. Name its parts."
                )
        self.translator.depth -= 1
        return text

    def operand(self, weakest: int) -> tuple[str, int]:
        """With how tightly it is bound. A sign and `not` bind as a product does."""
        if self.tokens[-1] not in ("-", "+", "not"):
            return self.item(), ATOM
        sign, inner = self.tokens.pop(), self.expression(PRODUCT)
        if sign == "not":
            if weakest >= PRODUCT:
                raise InputError(
                    "XPPAUT miscomputes a 'not' that follows this operator. Put brackets round it: (not(...))."
                )
            return f"where({inner} == 0, 1, 0)", ATOM
        return (f"({sign}{inner})", ATOM) if weakest else (f"{sign}{inner}", PRODUCT)

    def bracketed(self) -> list[str]:
        self.expect("(")
        inside = [self.expression()]
        while self.tokens[-1] == ",":
            self.tokens.pop()
            inside.append(self.expression())
        self.expect(")")
        return inside

    def item(self) -> str:
        translator = self.translator
        if self.tokens[-1] == "(":
            return f"({', '.join(self.bracketed())})"
        if self.tokens[-1] == "i'":
            return self.tokens.pop() and translator.index
        if not (NAME.fullmatch(self.tokens[-1]) or NUMBER.fullmatch(self.tokens[-1])):
            raise InputError(
                f"a number or a name is missing before {repr(self.tokens[-1]) if self.tokens[-1] else 'the end'}. Add it."
            )
        token = self.tokens.pop()
        if token == "if":
            test = self.bracketed()[0]
            then, otherwise = (self.expect(word) or self.bracketed()[0] for word in ("then", "else"))  # type: ignore[func-returns-value]
            return f"where({test} != 0, {then}, {otherwise})"
        if NAME.fullmatch(token) and self.tokens[-1] == "(":
            return self.series() if token == "sum" else self.call(token, self.bracketed())
        return self.arguments.get(token) or translator.spelling.get(token, token)

    def series(self) -> str:
        """sum(first, last)of(term), where the term may use the index i'."""
        translator, ends = self.translator, self.bracketed()
        if len(ends) != 2:
            raise InputError("a sum is written sum(first,last)of(term). Mend it.")
        first, last = (int(translator.constant(end)) for end in ends)
        self.expect("of")
        self.expect("(")
        term, depth = list[str](), 0
        while self.tokens[-1] and (depth or self.tokens[-1] != ")"):
            term.append(self.tokens.pop())
            depth += (term[-1] == "(") - (term[-1] == ")")
        self.expect(")")
        translator.count(max(last - first, 0))
        outer, terms = translator.index, []
        for index in range(first, last + 1):
            translator.index = f"({index})"
            terms.append(f"({_Rewriter(translator, term, self.arguments).whole()})")
        translator.index = outer
        return f"({' + '.join(terms) or 0})"

    def call(self, name: str, values: list[str]) -> str:
        translator = self.translator
        if name in translator.functions:
            return translator.apply(name, values)
        if name in translator.networks:
            return entry(translator, name, int(translator.constant(values[0])))
        if name == "shift" and len(values) == 2:
            return translator.shifted(values[0], int(translator.constant(values[1])))
        if translator.draws and name in ("ran", "normal"):
            translator.drawn = translator.drawn or translator.place
            if name == "ran":
                return f"({translator.draws.random()!r} * ({values[0]}))"
            return f"({values[0]} + {translator.draws.normal()!r} * ({values[-1]}))"
        if name in _NOT_KEPT:
            absent = translator.left_out(_NOT_KEPT[name])
            # No delay, or no spread, leaves a plain value.
            return absent if name == "del_shft" else f"where({values[-1]} == 0, {values[0]}, {absent})"
        if name not in _REWRITTEN and name not in FUNCTIONS and name not in translator.tables:
            raise InputError(
                f"the function {name} is unknown, or not supported. Define it, as in {name}(x)=..."
            )
        return _REWRITTEN.get(name, f"{name}({{}})").format(", ".join(values))
