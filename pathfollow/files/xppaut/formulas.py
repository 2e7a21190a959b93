"""XPPAUT's formulas, rewritten as ours. Its functions are written out in place."""

import re
from collections.abc import Mapping

from pathfollow.errors import InputError, located
from pathfollow.formula.functions import FUNCTIONS
from pathfollow.formula.parser import MAX_LENGTH, MAX_NESTING, NAME, NUMBER

_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
# How tightly XPPAUT binds each operator. So -1<a is -(1<a), and a^3^2 is (a^3)^2.
SUM, PRODUCT, POWER, ATOM = 1, 2, 3, 4
RANKS = {
    **dict.fromkeys("+-|", SUM),
    **dict.fromkeys("*/&", PRODUCT),
    **dict.fromkeys(("^", "**", *_COMPARISONS), POWER),
}
_REWRITTEN = {"heav": "where({} >= 0, 1, 0)"}
_REFUSED = {
    "delay": "a delay",
    "del_shft": "a delay",
    "ran": "noise (ran)",
    "normal": "noise (normal)",
    "int": "an integral",
}


class Translator:
    """`time_line` is the first line that uses the time t."""

    def __init__(self, spelling: Mapping[str, str], functions: Mapping[str, tuple[list[str], str]]) -> None:
        self.spelling, self.functions = spelling, functions
        self.time_line = self.line = self.depth = 0

    def formula(self, text: str, line: int) -> float | str:
        if NUMBER.fullmatch(text.strip().lstrip("+-")) and text.count("-", 0, 2) < 2:
            return float(text)
        self.line, self.depth = line, 0
        with located(f"line {line}" if line else "@"):
            return _Rewriter(self, text, {}).whole()


class _Rewriter:
    def __init__(self, translator: Translator, text: str, arguments: Mapping[str, str]) -> None:
        self.translator, self.arguments = translator, arguments
        self.tokens = ["", *reversed(_TOKEN.findall(text.lower()))]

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
        if not (NAME.fullmatch(self.tokens[-1]) or NUMBER.fullmatch(self.tokens[-1])):
            raise InputError(
                f"a number or a name is missing before {repr(self.tokens[-1]) if self.tokens[-1] else 'the end'}. Add it."
            )
        token = self.tokens.pop()
        if token == "if":
            test = self.bracketed()[0]
            then, otherwise = (self.expect(word) or self.bracketed()[0] for word in ("then", "else"))  # type: ignore[func-returns-value]
            return f"where({test} != 0, {then}, {otherwise})"
        if NAME.fullmatch(token) and (self.tokens[-1] == "(" or token == "int"):
            return self.call(token)
        if token == "t" and token not in self.arguments:
            translator.time_line = translator.time_line or translator.line
        return self.arguments.get(token) or translator.spelling.get(token, token)

    def call(self, name: str) -> str:
        functions = self.translator.functions
        if name not in functions and name not in _REWRITTEN and name not in FUNCTIONS:
            raise InputError(
                f"{_REFUSED.get(name, f'the function {name}')} is not supported. "
                "Only smooth ordinary differential equations are."
            )
        values = self.bracketed()
        if name not in functions:
            return _REWRITTEN.get(name, f"{name}({{}})").format(", ".join(values))
        names, body = functions[name]
        if len(values) != len(names):
            raise InputError(f"{name} takes {len(names)} argument(s), not {len(values)}.")
        given = [f"({value})" for value in values]
        arguments = {f"arg{n}": value for n, value in enumerate(given, 1)} | dict(
            zip(names, given, strict=True)
        )
        return f"({_Rewriter(self.translator, body, arguments).whole()})"
