"""The settings of a trace, checked and turned into numbers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.stepping.branch import STEPS_ACROSS
from pathfollow.errors import InputError, located, unknown
from pathfollow.models.model import Model, TraceTable
from pathfollow.models.motion import MotionProblem
from pathfollow.models.tables import Number, checked, keyword, listed
from pathfollow.problems.problem import Problem
from pathfollow.problems.search import MOST_VARIABLES
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.records.paths import Origin

DIRECTIONS = {"up": (1,), "down": (-1,), "both": (1, -1)}
MAX_BRANCHES = 60
NO_RANGE = (-math.inf, math.inf)


@dataclass(frozen=True)
class TraceSettings:
    parameter: str
    span: tuple[float, float]
    directions: tuple[int, ...]
    watch: list[str] = field(default_factory=list)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    at: list[tuple[str, float]] = field(default_factory=list)
    stop_after: int | None = None
    depth: int = 1
    max_branches: int = MAX_BRANCHES
    jumps: bool = False
    cycles: bool = False
    settle: bool = False
    disconnected: bool = False
    warnings: list[str] = field(default_factory=list)
    start: Origin | None = None
    first: float = 0.0
    """The parameter's value at the start."""
    least_steps: int = STEPS_ACROSS
    selective: bool = False
    """The user set no limit, so paths that stay unstable are left, and listed."""

    def one_way(self) -> "TraceSettings":
        return replace(self, directions=self.directions[:1])

    @property
    def width(self) -> float:
        return self.span[1] - self.span[0]


def read_settings(
    model: Model, options: Mapping[str, Any], place: str = "trace", origin: Origin | None = None
) -> TraceSettings:
    """The model's [trace] table, with `options` laid over it. Messages call the settings `place`.

    It may start from an `origin`, which the model's parameters then describe.
    """
    given: dict[str, Any] = checked(dict(options), TraceTable, place)
    table: dict[str, Any] = dict(model.trace)
    parameter = choose_parameter(model, given.get("parameter"), place)
    if parameter != table.get("parameter", model.default_parameter or parameter):
        # What the file says of its own parameter does not hold for another.
        table = {key: value for key, value in table.items() if key not in ("range", "direction", "at")}
    if usual := model._reading.usual_range:
        table.pop("range", None)
    table |= given
    from_rest = parameter == model.default_parameter
    start = (
        0.0
        if from_rest and not origin
        else model._constants.value(model.parameters.get(parameter, 1.0), f"{place}.parameter")
    )
    span, warnings = NO_RANGE, []
    if usual and place == "trace" and not table.keys() & {"range", "stop_after", "bounds"}:
        table["range"], warnings = usual[0], [usual[1].format(parameter)]
    if "range" in table:
        asked = _interval(model, table["range"], f"{place}.range")
        span = min(asked[0], start), max(asked[1], start)
        if span != asked:
            warnings.append(f"the range was widened to take in the start, {parameter} = {start:g}.")
    elif not (from_rest or "stop_after" in table or "bounds" in table):
        raise InputError(
            f"{place}: say between which values {parameter} varies, with range = [low, high] or --range."
        )
    with located(f"{place}.direction"):
        natural = ("down" if span[1] == 0 else "up") if from_rest and not origin else "both"
        direction = keyword(table.get("direction", natural), DIRECTIONS, "direction")
    directions = tuple(way for way in DIRECTIONS[direction] if start != span[way > 0])
    if not directions:
        raise InputError(
            f"{place}.direction: {parameter} starts at that end of its range. Turn it round, or widen the range."
        )
    for key, least in {"stop_after": 1, "depth": 0, "max_branches": 0}.items():
        if table.get(key, least) < least:
            raise InputError(f"{place}.{key}: it is {table[key]}. Give {least} or more.")
    return TraceSettings(
        parameter=parameter,
        span=span,
        directions=directions,
        watch=list(dict.fromkeys(listed(table.get("watch", [])))),
        bounds={
            name: _interval(model, ends, f"{place}.bounds.{name}")
            for name, ends in _flat(table.get("bounds", {}))
        },
        at=[
            (name, model._constants.value(value, f"{place}.at.{name}"))
            for name, values in _flat(table.get("at", {}))
            for value in listed(values)
        ],
        stop_after=table.get("stop_after"),
        depth=table.get("depth", 1),
        max_branches=table.get("max_branches", MAX_BRANCHES),
        jumps=table.get("jumps", False),
        cycles=table.get("cycles", False),
        settle=table.get("settle", False) and not origin,
        start=origin,
        first=start,
        disconnected=table.get("disconnected", False),
        warnings=warnings,
        selective=not table.keys()
        & {"range", "bounds", "stop_after", "at", "depth", "max_branches", "jumps"},
    )


def choose_parameter(model: Model, given: str | None = None, place: str = "trace") -> str:
    names = model._parameter_names
    name = given or model.trace.get("parameter") or model.default_parameter
    if name is None and len(names) != 1:
        mend = f"Choose from: {', '.join(names)}." if names else "Add one to [parameters] first."
        raise InputError(f'trace: say what varies, with parameter = "NAME" or --parameter. {mend}')
    if name is not None and name not in names:
        with located(f"{place}.parameter"):
            raise unknown("parameter", name, names)
    return name or names[0]


def read_box(model: Model, problem: Problem, given: Mapping[str, Any] | None = None) -> Array:
    """A row [low, high] for each variable."""
    if not isinstance(problem, VariablesProblem) or len(problem.names) > MOST_VARIABLES:
        raise InputError(
            f"a box can be searched only for an ODE or an energy of up to {MOST_VARIABLES} variables."
        )
    table = {
        **getattr(model, "equilibria", {}).get("box", {}),
        **checked(given or {}, dict[str, list[Number]], "box"),
    }
    for name in table.keys() - {*problem.names}:
        with located("equilibria.box"):
            raise unknown("variable", name, problem.names)
    rates = problem.names[problem.count :] if isinstance(problem, MotionProblem) else []
    for name, scale in zip(problem.names, problem.scales.tolist(), strict=True):
        if name not in table and name not in rates:
            raise InputError(
                f"equilibria.box: say where to search for {name}, "
                f"with equilibria.box = {{ {name} = [low, high] }} in the file. "
                f"The equilibria command also takes --box {name}=LOW,HIGH."
            )
        table.setdefault(name, [-scale, scale])
    return np.array([_interval(model, table[name], f"equilibria.box.{name}") for name in problem.names])


def _interval(model: Model, ends: list[Any], place: str) -> tuple[float, float]:
    values = sorted(model._constants.value(end, place) for end in ends)
    if len(values) != 2 or values[0] == values[1]:
        raise InputError(
            f"{place}: give two different numbers as [low, high], with decimal points, not commas."
        )
    return values[0], values[1]


def _flat(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            yield name, value
