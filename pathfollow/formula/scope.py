"""Named formulas that may refer to each other, in any order."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any

from pathfollow.errors import InputError, located
from pathfollow.formula.functions import Expression, number, to_float
from pathfollow.formula.lookup import interpolated
from pathfollow.formula.parser import NAME, parse

MAX_CHAIN = 40


class Scope(Mapping[str, Expression]):
    """The expression behind each name.

    `tables` maps a table's name, for messages, to its formulas. A name in `free` stands for the
    given expression, usually a symbol, whatever its table says. Each of `lookups` is a function given
    by its places "x" and values "y".
    """

    def __init__(
        self,
        tables: Mapping[str, Mapping[str, float | str]],
        free: Mapping[str, Expression] | None = None,
        lookups: Mapping[str, Any] | None = None,
    ) -> None:
        self._lookups = {name: self._lookup(name, table) for name, table in (lookups or {}).items()}
        self._sources: dict[str, tuple[str, float | str]] = {}
        for table, formulas in tables.items():
            for name, source in formulas.items():
                if not NAME.fullmatch(name):
                    raise InputError(
                        f"{table}: '{name}' cannot be used in a formula. "
                        "A name is letters, digits and _, and does not begin with a digit."
                    )
                if name in self._sources:
                    raise InputError(f"{table}: '{name}' is also in [{self._sources[name][0]}]. Rename one.")
                self._sources[name] = table, source
        self._known = dict(free or {})
        self._open: list[str] = []
        for name in self._sources:
            self[name]

    def _lookup(self, name: str, table: Mapping[str, Any]) -> Callable[[Expression], Expression]:
        places, values = table["x"], table["y"]
        if len(places) != len(values) or len(places) < 2:
            raise InputError(
                f"tables.{name}: x has {len(places)} entries and y {len(values)}. Give two or more of each, in pairs."
            )
        if not (all(a < b for a, b in pairwise(places)) and math.isfinite(places[-1] - places[0])):
            raise InputError(f"tables.{name}.x: each entry must be finite, and above the last. Sort them.")

        @cache
        def value(index: int) -> Expression:
            with self._opened(f"{name}({places[index]:g})"):
                return self.read(values[index], f"tables.{name}.y[{index + 1}]")

        return partial(interpolated, places, value)

    @contextmanager
    def _opened(self, name: str) -> Iterator[None]:
        if name in self._open:
            circle = " -> ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"'{name}' is defined by itself ({circle}). Give one of them a number.")
        if len(self._open) > MAX_CHAIN:
            raise InputError(
                f"more than {MAX_CHAIN} names are each defined by a later one. Put them in order."
            )
        self._open.append(name)
        try:
            yield
        finally:
            self._open.pop()

    def __getitem__(self, name: str) -> Expression:
        if name not in self._known:
            table, source = self._sources[name]
            with self._opened(name):
                self._known[name] = self.read(source, f"{table}.{name}")
        return self._known[name]

    def __contains__(self, name: object) -> bool:
        return name in self._known or name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter({**self._sources, **self._known})

    def __len__(self) -> int:
        return len({**self._sources, **self._known})

    def read(self, source: float | str, place: str) -> Expression:
        """The expression for a number or a formula found at `place`."""
        with located(place):
            if isinstance(source, str):
                return parse(source, self, self._lookups)
            if not math.isfinite(source):
                raise InputError(f"{source} is not a finite number. Give one.")
            return number(source)

    def value(self, source: float | str, place: str) -> float:
        """The number that a formula of constants comes to."""
        expression = self.read(source, place)
        if expression.free_symbols:
            raise InputError(f'{place}: "{source}" may use parameters only. Take the variables out of it.')
        return to_float(expression)
