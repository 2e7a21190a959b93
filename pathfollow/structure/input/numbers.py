"""Every number of a structure in one array, so that any parameter can be traced through them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.errors import InputError
from pathfollow.formula.functions import Expression, symbol, to_float
from pathfollow.formula.kernel import Kernel
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import Number

TRACED = symbol("parameter")
ZERO, PARAMETER = 0, 1  # the slots of the number 0, and of the traced parameter


class Numbers:
    """A number is known by its *slot*, its position in the array. `start` holds their first values."""

    def __init__(self, parameters: Mapping[str, Number], traced: str | None) -> None:
        self.constants = Scope({"parameters": parameters})
        self.scope = Scope({"parameters": parameters}, {traced: TRACED}) if traced else self.constants
        self.start = [0.0, to_float(self.constants[traced]) if traced else 0.0]
        self._varying: dict[int, Expression] = {PARAMETER: TRACED} if traced else {}
        self._formulas: dict[str, int] = {}
        self._positive: list[int] = []

    def slot(self, source: Number, place: str) -> int:
        if isinstance(source, float) and math.isfinite(source):
            self.start.append(source)
            return len(self.start) - 1
        if (text := str(source)) not in self._formulas:
            self._formulas[text] = len(self.start)
            if (expression := self.scope.read(source, place)).free_symbols:
                self._varying[len(self.start)] = expression
                expression = self.constants.read(source, place)
            self.start.append(to_float(expression))
        return self._formulas[text]

    def slot_of(self, expression: Expression) -> int:
        expression = se.sympify(expression)
        if expression.free_symbols:
            self._varying[len(self.start)] = expression
        self.start.append(to_float(expression.subs({TRACED: self.start[PARAMETER]})))
        return len(self.start) - 1

    def positive(self, source: Number, place: str) -> int:
        slot = self.slot(source, place)
        if not self.start[slot] > 0:
            raise InputError(f"{place}: it is {self.start[slot]:g}. Give a positive value.")
        self._positive.append(slot)
        return slot

    def vector(self, given: Sequence[Number], dimension: int, place: str) -> list[int]:
        if len(given) != dimension:
            raise InputError(f"{place}: give {dimension} components, not {len(given)}.")
        return [self.slot(x, place) for x in given]

    def direction(self, given: Sequence[Number], dimension: int, place: str) -> list[int]:
        slots = self.vector(given, dimension, place)
        if not any(self.start[slot] for slot in slots):
            raise InputError(
                f"{place}: it has no length. Give a direction, such as {[0] * (dimension - 1) + [1]}."
            )
        return slots

    @property
    def is_traced(self) -> bool:
        return bool(self._varying)

    def at(self, parameter: float | None = None) -> Array:
        """The numbers at a value of the traced parameter; by default, at its first."""
        values = np.array(self.start)
        if parameter is not None and self._varying:
            values[list(self._varying)] = self._kernel(np.array([parameter]))
            if not (values[self._positive] > 0).all():
                raise OutsideDomain
        return values

    def settle(self, parameter: float) -> None:
        """Make this the first value of the traced parameter."""
        self.start = self.at(parameter).tolist()

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel([TRACED], lambda: list(self._varying.values()))
