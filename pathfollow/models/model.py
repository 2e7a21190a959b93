"""What every kind of model has: parameters, and the settings of its trace."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import Field, dataclass, field, fields, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar, Literal, Self, TypedDict

from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.parser import NAME
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import Number, checked, hints
from pathfollow.problems.problem import Problem

RAW = {"raw": True}  # marks a field that is not a table
# Marks a table that the first release lacked. While empty it stays out of a sweep's hash, so old journals resume.
ADDED_LATER = {"added_later": True}


class TraceTable(TypedDict, total=False):
    parameter: str
    range: list[Number]
    direction: str
    watch: str | list[str]
    # TOML reads an unquoted C.uy as a table within a table.
    bounds: dict[str, list[Number] | dict[str, list[Number]]]
    at: dict[str, Number | list[Number] | dict[str, Number | list[Number]]]
    stop_after: int
    depth: int
    max_branches: int
    jumps: bool
    disconnected: bool
    cycles: bool
    settle: bool


class SimulateTable(TypedDict, total=False):
    time: Number
    begin: Number


class EquilibriaTable(TypedDict, total=False):
    box: dict[str, list[Number]]


class LocusTable(TypedDict, total=False):
    point: str
    parameter: str
    range: list[Number]
    at: dict[str, Number | list[Number] | dict[str, Number | list[Number]]]


Purpose = Literal["path", "buckling", "linear", "nonlinear"]
"""What an analysis seeks: a path, buckling factors, or a static state by either theory."""


@dataclass(frozen=True)
class Request:
    """One step of a deck. `read` gives the name of its analysis, that in words, its settings, and the step's tables."""

    number: int
    procedure: str
    read: Callable[[], tuple[str, str, dict[str, Any], dict[str, Any]]]


@dataclass(frozen=True)
class Reading:
    """What the reader of another program's file adds to a model's tables.

    `tables_for` gives the tables that suit a purpose, with their own reading; None if these do.
    `usual_range` is the range that the other program takes where none is given, with the words that say so.
    `fixed` says, of each parameter that was read as a constant, why.
    `only_simulated` says why the file's equilibria are not what it asks for, if they are not.
    """

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    caseless: bool = False
    usual_range: tuple[list[float], str] | None = None
    fixed: dict[str, str] = field(default_factory=dict)
    only_simulated: str = ""
    tables_for: Callable[[Purpose], dict[str, Any] | None] | None = None
    requests: Callable[[], list[Request]] | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(ABC):
    """The arguments are the keys and tables of a model file. `source` names the file in messages."""

    title: str = ""
    parameters: dict[str, Number] = field(default_factory=dict)
    trace: TraceTable = field(default_factory=TraceTable)
    locus: LocusTable = field(default_factory=LocusTable)
    source: str = field(default="", metadata=RAW)
    _reading: Reading = field(default=Reading(), metadata=RAW)

    kind: ClassVar[str]
    default_parameter: ClassVar[str | None] = None
    """A parameter that exists without being listed, and is traced from zero."""

    def __post_init__(self) -> None:
        with located(self.source):
            for entry in fields(self):
                if entry.metadata != RAW:
                    table = checked(getattr(self, entry.name), hints(type(self))[entry.name], entry.name)
                    object.__setattr__(self, entry.name, table)
            self._check()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    @property
    def name(self) -> str:
        """What results call it: its title, or else its file."""
        return self.title or PurePath(self.source).name or f"The {self.kind}"

    def with_parameters(self, /, **values: Number) -> Self:
        """The same model with other values or formulas for some parameters, as in `with_parameters(k=2)`."""
        values = self._respelt(values)
        with located(self.source):
            self._check_parameters(values)
        return replace(self, parameters={**self.parameters, **values})

    def __getstate__(self) -> dict[str, Any]:
        """A worker process gets the tables, and none of what was compiled from them."""
        state = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return state | {"_reading": replace(self._reading, tables_for=None, requests=None)}

    @classmethod
    def _keys(cls) -> list[Field[Any]]:
        """The fields that are the keys of its file."""
        return [entry for entry in fields(cls) if entry.name not in ("source", "_reading")]

    @property
    def _tables(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in self._keys()}

    def _for(self, purpose: Purpose) -> Self:
        """The model as an analysis should take it. A deck's steps may differ in their loads and supports."""
        with located(self.source):
            tables = self._reading.tables_for(purpose) if self._reading.tables_for else None
        return replace(self, **tables) if tables else self

    def _respelt(self, given: Any) -> Any:
        """A setting, with the model's names spelt its way if their letter case does not count."""
        if not self._reading.caseless:
            return given
        if isinstance(given, str):
            tables = (
                getattr(self, key, {}) for key in ("definitions", "equations", "algebraic", "parameters")
            )
            spelling = {name.lower(): name for table in tables for name in table}
            return NAME.sub(lambda word: spelling.get(word[0].lower(), word[0]), given)
        if isinstance(given, dict):
            return {self._respelt(key): self._respelt(value) for key, value in given.items()}
        return [*map(self._respelt, given)] if isinstance(given, list | tuple) else given

    def _unused(self, names: Iterable[str]) -> list[str]:
        """Those of these parameters that no formula of the model depends on."""
        if any(callable(getattr(self, entry.name)) for entry in fields(self)):
            return []
        named = {**self.parameters, **getattr(self, "definitions", {})}
        others = {"title", "parameters", "definitions", "trace", "locus", "equilibria", "simulate"}
        waiting = [*words([table for key, table in self._tables.items() if key not in others])]
        used = {self.default_parameter, self.trace.get("parameter")}
        while waiting:
            if (word := waiting.pop()) not in used:
                used.add(word)
                waiting += words(named.get(word))
        return [name for name in names if name not in used]

    def _check_parameters(self, names: Iterable[str]) -> None:
        for name in sorted({*names} - {*self._parameter_names}):
            if name in self._reading.fixed:
                raise InputError(f"{name} cannot be changed, since {self._reading.fixed[name]}.")
            raise unknown("parameter", name, self._parameter_names)

    @property
    def _parameter_names(self) -> list[str]:
        return [*{**self.parameters, **({self.default_parameter: 0} if self.default_parameter else {})}]

    @cached_property
    def _constants(self) -> Scope:
        return Scope({"parameters": self.parameters})

    @property
    def _refinable(self) -> bool:
        """Whether the mesh is ours to choose."""
        return False

    @property
    def _input_warnings(self) -> list[str]:
        """Warnings of what is allowed, but probably not meant."""
        return list(self._reading.warnings)

    @abstractmethod
    def _check(self) -> None:
        """Raise InputError for anything wrong that the tables' types do not show."""

    @abstractmethod
    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> Problem:
        """The equations in one parameter, on a mesh that has been halved `refinement` times.

        The problem's `set_second` gives the `second` parameter other values.
        """


def words(table: Any) -> Iterator[str]:
    """The names in every text of a table."""
    if isinstance(table, str):
        yield from (word[0] for word in NAME.finditer(table))
    elif isinstance(table, dict | list):
        for each in table.values() if isinstance(table, dict) else table:
            yield from words(each)
