"""What the models made of Python functions share: calling them, differencing them, checking them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError, unknown
from pathfollow.formula.functions import number, to_float
from pathfollow.formula.scope import Scope
from pathfollow.models.model import RAW, EquilibriaTable, Model

Function = Callable[[Array, dict[str, float]], Any]

SPACING = 1e-3  # of a natural scale, for differences of the fourth order
MOST_PROBED = 200  # of a sweep's sets of parameters
MISMATCH = 1e-5  # a derivative that is out by this share of its terms is wrong


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CallableModel(Model):
    variables: Mapping[str, float] | Sequence[float] | Array = field(metadata=RAW)
    definitions: Mapping[str, Function] = field(default_factory=dict, metadata=RAW)
    equilibria: EquilibriaTable = field(default_factory=EquilibriaTable)

    def _guess(self) -> dict[str, float]:
        given = self.variables
        try:
            pairs = (
                given.items() if isinstance(given, Mapping) else ((f"x[{i}]", x) for i, x in enumerate(given))
            )
            guess = {str(name): float(value) for name, value in pairs}
        except (TypeError, ValueError):
            guess = {}
        if not guess or not np.isfinite(list(guess.values())).all():
            raise InputError(
                "variables: give a first guess, as a flat array of finite numbers or a dict of them."
            )
        return guess

    def _fingerprint(self, sets: Sequence[Mapping[str, float]]) -> list[Any]:
        """What tells this model from another: its tables, and each function's code and values.

        A function may depend on anything outside it, so it is called at trial states, for the `sets` of parameters.
        """
        given = self._tables
        functions = [*(each for each in given.values() if callable(each)), *self.definitions.values()]
        found: list[Any] = [
            x for name, x in given.items() if not (callable(x) or name in ("definitions", "variables"))
        ]
        found += [
            self._guess(),
            list(self.definitions),
            [getattr(getattr(each, "__code__", None), "co_code", None) for each in functions],
        ]
        start, random = np.array(list(self._guess().values())), np.random.default_rng(0)
        for values in sets[:: -(-len(sets) // MOST_PROBED)]:
            fixed = {name: to_float(x) for name, x in self.with_parameters(**values)._constants.items()}
            for reach in (0, 1e-3, 0.1, 1, 10):
                x = start + reach * np.maximum(np.abs(start), 1) * random.uniform(-1, 1, len(start))
                parameters = {
                    name: p + reach * max(abs(p), 1) * random.uniform(-1, 1) for name, p in fixed.items()
                }
                for function in functions:
                    with suppress(ValueError, ArithmeticError):
                        value = function(x.copy(), dict(parameters))
                        numbers = (
                            value.tocsr().data if sparse.issparse(value) else np.asarray(value, dtype=float)
                        )
                        found.append(hashlib.sha256(numbers.tobytes()).hexdigest())
        return found

    def _check_shapes(self, ranks: Mapping[str, int]) -> None:
        x = np.array(list(self._guess().values()))
        parameters = {name: to_float(value) for name, value in self._constants.items()}
        for name, rank in ranks.items():
            if not callable(function := getattr(self, name)):
                raise InputError(
                    f"{name}: give a function of (x, parameters). For formulas, use Energy or ODE."
                )
            found, shape = np.shape(function(x.copy(), parameters)), rank * x.shape
            if found != shape and (np.prod(found), np.prod(shape)) != (1, 1):
                raise InputError(f"{name}: it returns the shape {found}. Make it return the shape {shape}.")


def derivative(function: Callable[[Array], Any], point: Array, step: Array) -> Any:
    """The change of a function over `step`, by central differences of the fourth order."""
    near = function(point + step) - function(point - step)
    return (8 * near - function(point + 2 * step) + function(point - 2 * step)) / 12


class Calls:
    """The residual is `sign` times the user's `vector` function, whose derivative is their `matrix` one."""

    scales: Array
    parameter_scale: float

    def __init__(
        self,
        model: CallableModel,
        parameter: str,
        second: str,
        vector: Function,
        matrix: Function | None,
        sign: int,
    ) -> None:
        self._source, self._vector, self._matrix, self._sign = model, vector, matrix, sign
        self._fixed = {name: to_float(value) for name, value in model._constants.items()}
        self._derived = any(isinstance(source, str) for source in model.parameters.values())
        self._quantities, self._second = dict(model.definitions), second
        guess = model._guess()
        self.names, self.parameter = list(guess), parameter
        self.guess = np.array([*guess.values(), self._fixed.get(parameter, 0.0)])

    def set_second(self, value: float) -> None:
        self._fixed[self._second] = value

    def call(self, function: Function, point: Array) -> Any:
        parameters = {**self._fixed, **({self.parameter: float(point[-1])} if self.parameter else {})}
        try:
            if self._derived:
                varied = {name: number(parameters[name]) for name in (self.parameter, self._second) if name}
                scope = Scope({"parameters": self._source.parameters}, varied)
                parameters = {name: to_float(value) for name, value in scope.items()}
            return function(point[:-1].copy(), parameters)
        except (ValueError, ArithmeticError) as error:  # as math.sqrt and math.exp raise them
            raise OutsideDomain from error

    def scalar(self, function: Function, point: Array) -> float:
        try:
            return float(np.asarray(self.call(function, point)).item())
        except OutsideDomain:
            return np.nan

    def vector(self, point: Array) -> Array:
        return self._sign * np.ravel(np.asarray(self.call(self._vector, point), dtype=float))

    def matrix(self, point: Array) -> Any:
        if self._matrix:
            given = self.call(self._matrix, point)
            return self._sign * (
                sparse.csr_array(given, dtype=float)
                if sparse.issparse(given)
                else np.atleast_2d(np.asarray(given, dtype=float))
            )
        steps = SPACING * self.scales
        return (
            np.array(
                [
                    derivative(self.vector, point, axis)
                    for axis in np.eye(len(steps), len(point)) * steps[:, None]
                ]
            ).T
            / steps
        )

    def parameter_derivative(self, point: Array) -> Array:
        step = np.zeros(len(point))
        step[-1] = 1e-2 * SPACING * self.parameter_scale
        return (self.vector(point + step) - self.vector(point - step)) / (2 * step[-1])

    def monitor(self, names: Sequence[str]) -> Monitor:
        columns = {name: index for index, name in enumerate([*self.names, self.parameter])}
        for name in names:
            if name not in columns and name not in self._quantities:
                raise unknown("quantity", name, [*self._quantities, *columns])

        def read(points: Array, name: str) -> Any:
            if name in columns:
                return points[:, columns[name]]
            return [self.scalar(self._quantities[name], point) for point in points]

        return lambda points: np.column_stack([read(points, name) for name in names])

    def trial_states(self, span: tuple[float, float]) -> Iterator[tuple[Array, Array]]:
        """A few points off the start, where no symmetry hides a fault, each with a small step."""
        generator = np.random.default_rng(0)
        ends = [end for end in span if np.isfinite(end)] or [self.guess[-1]]
        for share, end in ((0.3, ends[-1]), (0.1, ends[0]), (0.01, ends[-1])):
            offset, direction = generator.uniform(-1, 1, (2, len(self.scales))) * self.scales
            point = self.guess + np.append(share * offset, 2 * share * (end - self.guess[-1]))
            step = np.append(SPACING * direction, 0)
            try:
                derivative(self.vector, point, step)
            except OutsideDomain:
                continue
            yield point, step

    def check_matrix(self, point: Array, step: Array, name: str, source: str) -> None:
        matrix = self.matrix(point)
        # Of two spacings the better counts, as a kink or round-off may spoil either.
        changes = [factor * derivative(self.vector, point, step / factor) for factor in (1, 32)]
        allowed = MISMATCH * (abs(matrix) @ np.abs(step[:-1])) + 1e-13 * np.abs(self.vector(point))
        errors = np.minimum(*(np.abs(change - matrix @ step[:-1]) for change in changes)) - allowed
        if errors.max() > 0:
            raise InputError(
                f"{name}: its row for {self.names[errors.argmax()]} is not the derivative of the {source}. "
                "Correct it, and give the whole matrix, not one triangle."
            )
