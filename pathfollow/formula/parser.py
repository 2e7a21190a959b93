"""Formula text to a SymEngine expression, by a grammar of its own: the text is never run."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NoReturn

import symengine as se

from pathfollow.errors import InputError, unknown
from pathfollow.formula.functions import CONSTANTS, FUNCTIONS, Expression, number, power, real, to_float
from pathfollow.formula.removable import without_removable

MAX_NESTING = 60  # far above any real formula, and far below Python's own limit
MAX_LENGTH = 200_000  # characters
MAX_TERMS = 10_000  # of all the sums in one formula
NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_TYPOGRAPHY = str.maketrans("−–×·", "--**")
_COMPARISONS = {"<": se.Lt, "<=": se.Le, ">": se.Gt, ">=": se.Ge, "==": se.Eq, "!=": se.Ne}


Lookups = Mapping[str, Callable[[Expression], Expression]]


def parse(text: str, names: Mapping[str, Expression], lookups: Lookups | None = None) -> Expression:
    """Read a formula in which each of `names` stands for its expression, and each of `lookups` is a function."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has more than {MAX_LENGTH:,} characters. Split it into definitions.")
    parser = _Parser(text, names, lookups or {})
    expression = parser.sum()
    parser.expect("")
    if any(not math.isfinite(to_float(atom)) for atom in expression.atoms(se.Number)):
        raise InputError(
            f'"{_shorten(text)}" has no finite real value. '
            "Look for a division by zero, or a root or logarithm of a negative number."
        )
    return expression


def _shorten(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 70 else f"{text[:67]}..."


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str, names: Mapping[str, Expression], lookups: Lookups) -> None:
        self.text, self.names, self.lookups = text, names, lookups
        self.indices: dict[str, Expression] = {}
        self.tokens = [(m.group(), m.start()) for m in _TOKEN.finditer(text.translate(_TYPOGRAPHY))]
        self.tokens.append(("", len(text)))
        self.position = self.depth = self.terms = 0

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def take(self) -> str:
        self.position += 1
        return self.tokens[self.position - 1][0]

    def fail(self, cause: str) -> NoReturn:
        column = self.tokens[self.position][1] + 1
        raise InputError(f'in "{_shorten(self.text)}", at character {column}: {cause}')

    def expect(self, wanted: str) -> None:
        if self.token == wanted:
            self.take()
        elif not self.token:
            self.fail(f"'{wanted}' is missing.")
        elif self.token == "(" or NAME.match(self.token) or NUMBER.match(self.token):
            self.fail(f"an operator is missing before '{self.token}'. Write a product with *.")
        elif self.token == ",":
            self.fail("a comma does not belong here. Write decimals with a point.")
        else:
            self.fail(f"'{self.token}' does not belong here. The operators are + - * / and ^.")

    def sum(self) -> Expression:
        terms = [self.product()]
        while self.token in ("+", "-"):
            terms.append(self.product() if self.take() == "+" else -self.product())
        return real(se.Add(*terms)) if len(terms) > 1 else terms[0]

    def product(self) -> Expression:
        result = self.signed()
        while self.token in ("*", "/"):
            dividing, factor = self.take() == "/", self.signed()
            if dividing and not factor.free_symbols:
                result = result / factor if to_float(factor) else number(math.nan)
            else:
                result = result * (power(factor, number(-1)) if dividing else factor)
        return without_removable(result)

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"it is nested more than {MAX_NESTING} deep. Name its parts instead.")
        if self.token in ("+", "-"):
            result = self.signed() if self.take() == "+" else -self.signed()
        else:
            result = self.atom()
            if self.token in ("^", "**"):
                self.take()
                result = power(result, self.signed())
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        if NUMBER.match(self.token):
            return number(float(self.take()))
        if NAME.match(self.token):
            name = self.take()
            return self.call(name) if self.token == "(" else self.lookup(name)
        if self.token != "(":
            found = f"'{self.token}'" if self.token else "the end"
            self.fail(f"expected a number, a name or '(', but found {found}.")
        self.take()
        inside = self.sum()
        self.expect(")")
        return inside

    def lookup(self, name: str) -> Expression:
        if name in self.indices:
            return self.indices[name]
        if name in self.names:
            return self.names[name]
        if name.lower() in CONSTANTS:
            return number(CONSTANTS[name.lower()])
        raise unknown("name", name, [*self.names, *CONSTANTS])

    def call(self, name: str) -> Expression:
        if name.lower() == "sum" and name not in self.lookups:
            return self.series()
        if name.lower() not in FUNCTIONS and name not in self.lookups:
            if name in self.names:
                self.fail(f"'{name}' is not a function. Write a product as {name}*(...).")
            raise unknown("function", name, [*FUNCTIONS, "sum", *self.lookups])
        count, build = (1, self.lookups[name]) if name in self.lookups else FUNCTIONS[name.lower()]
        self.take()
        arguments = [self.condition() if name.lower() == "where" else self.sum()]
        while self.token == ",":
            self.take()
            arguments.append(self.sum())
        if len(arguments) != (count or max(2, len(arguments))) and self.token == ")":
            self.fail(f"{name} takes {count or 'two or more'} argument(s), not {len(arguments)}.")
        self.expect(")")
        return real(build(*arguments))

    def series(self) -> Expression:
        """sum(k, first, last, term): the term is read once for each k."""
        self.take()
        if not NAME.match(self.token):
            self.fail("a sum begins with the name of its index, as in sum(k, 1, 5, x^k).")
        index, ends = self.take(), []
        for _ in range(2):
            self.expect(",")
            ends.append(to_float(self.sum()))
        self.expect(",")
        if not (all(end.is_integer() for end in ends) and ends[0] <= ends[1]):
            self.fail("a sum runs upward between two whole numbers, which the trace cannot vary. Mend them.")
        self.terms += int(ends[1] - ends[0]) + 1
        if self.terms > MAX_TERMS or self.terms * len(self.text) > 100 * MAX_LENGTH:
            self.fail("its sums have too many terms. Shorten them.")
        outer, begin, terms = self.indices, self.position, []
        for k in range(int(ends[0]), int(ends[1]) + 1):
            self.indices, self.position = {**outer, index: number(k)}, begin
            terms.append(self.sum())
        self.indices = outer
        self.expect(")")
        return real(se.Add(*terms))

    def condition(self) -> Expression:
        return self.joined("or", se.Or, lambda: self.joined("and", se.And, self.comparison))

    def joined(
        self, word: str, join: Callable[..., Expression], part: Callable[[], Expression]
    ) -> Expression:
        parts = [part()]
        while self.token == word:
            self.take()
            parts.append(part())
        return join(*parts) if len(parts) > 1 else parts[0]

    def comparison(self) -> Expression:
        left, links = self.sum(), []
        while self.token in _COMPARISONS:
            compare, right = _COMPARISONS[self.take()], self.sum()
            links.append(compare(real(left - right), 0))
            left = right
        if not links:
            self.fail("where needs a comparison first, such as where(x > 0, a, b).")
        return se.And(*links) if len(links) > 1 else links[0]
