"""A column given by its stiffness and axial force along its length, for the methods of Ritz and Galerkin."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NoReturn

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, located
from pathfollow.formula.functions import Expression, symbol
from pathfollow.formula.kernel import Kernel, gradient
from pathfollow.formula.scope import Scope
from pathfollow.models.model import Model
from pathfollow.models.tables import Number, keyword, listed

X = symbol("x")
ENDS = ("pinned", "fixed", "free", "guided")
METHODS = ("ritz", "galerkin")
MAX_ELEMENTS = 2000

Profile = float | str | list[list[Number]]
"""A formula of x, or pieces [up to x, formula]."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ritz(Model):
    """A column for `buckle`: (EI w″)″ + λ (axial w′)′ + foundation w = 0 on 0 ≤ x ≤ length.

    Parameters
    ----------
    length : float or str
    EI, axial, foundation : float, str or list
        Each a formula of x, or pieces [up to x, formula]. `axial` is the compression for a unit load.
    ends : list of str
        Two of "pinned", "fixed", "free" and "guided".
    trial : list of str, optional
        Trial functions of x. Without them, terms are added until the loads converge.
    method : str
        "ritz" or "galerkin".
    linear_elements : int, optional
        Use instead this many two-node elements on the second-order equation EI w″ + λ axial w = 0.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> column = pf.Ritz(length=1, EI=1, ends=["pinned", "pinned"], trial=["x*(1 - x)"])
    >>> round(pf.buckle(column).factors[0], 6)  # Rayleigh's estimate of π²
    12.0
    """

    length: Number
    EI: Profile
    ends: list[str]
    axial: Profile = 1.0
    foundation: Profile = 0.0
    trial: str | list[Number] = field(default_factory=list)
    method: str = "ritz"
    linear_elements: int = 0

    kind: ClassVar[str] = "ritz"
    default_parameter: ClassVar[str | None] = "load"

    @cached_property
    def _column(self) -> "Column":
        return Column(self)

    def _check(self) -> None:
        self._column  # noqa: B018  Reading the keys checks them.

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> NoReturn:
        raise InputError(
            "a ritz model has buckling loads but no path. Run buckle, or describe it as a structure."
        )


class Piecewise:
    """A function of x and its first `order` derivatives. Piece i reaches up to `breaks[i]`."""

    def __init__(self, breaks: list[float], formulas: list[Expression], order: int) -> None:
        self.breaks = np.array(breaks)
        derivatives = [formulas]
        for _ in range(order):
            derivatives.append([gradient(each, [X])[0] for each in derivatives[-1]])
        self._kernel = Kernel([X], lambda: [each for row in derivatives for each in row])

    def __call__(self, x: Array) -> Array:
        """A row for each derivative."""
        piece = np.minimum(self.breaks.searchsorted(x), len(self.breaks) - 1)
        return self._kernel(x[:, None]).reshape(len(x), -1, len(self.breaks))[np.arange(len(x)), :, piece].T


class Column:
    """A Ritz model's keys, checked and compiled."""

    def __init__(self, model: Ritz) -> None:
        if "x" in model.parameters:
            raise InputError("parameters.x: here x is the place along the column. Rename the parameter.")
        self._constants = model._constants
        self.length = self._constants.value(model.length, "length")
        if not self.length > 0:
            raise InputError(f"length: it is {self.length:g}. Give a positive value.")
        self._scope = Scope(
            {}, {"length": self._constants.read(model.length, "length"), **self._constants, "x": X}
        )
        if len(model.ends) != 2:
            raise InputError(f'ends: give two, such as ["fixed", "free"], from: {", ".join(ENDS)}.')
        with located("ends"):
            self.ends = [keyword(end, ENDS, "end") for end in model.ends]
        with located("method"):
            self.method = keyword(model.method, METHODS, "method")
        self.EI, self.axial, self.foundation = (
            self._profile(getattr(model, key), key) for key in ("EI", "axial", "foundation")
        )
        self.texts = [str(source) for source in listed(model.trial)]
        formulas = [
            self._scope.read(source, f"trial[{n}]") for n, source in enumerate(listed(model.trial), 1)
        ]
        self.trials = [Piecewise([self.length], [formula], 4) for formula in formulas]
        self.breaks = np.unique(
            np.concatenate([[0], self.EI.breaks, self.axial.breaks, self.foundation.breaks])
        )
        self.elements = model.linear_elements
        if self.elements and (self.trials or not 2 <= self.elements <= MAX_ELEMENTS):
            raise InputError(
                f"linear_elements: give from 2 to {MAX_ELEMENTS}, and no trial functions beside them."
            )

    def _profile(self, given: Profile, key: str) -> Piecewise:
        if not isinstance(given, list):
            return Piecewise([self.length], [self._scope.read(given, key)], 2)
        if not given or any(len(piece) != 2 for piece in given):
            raise InputError(f"{key}: give each piece as [up to x, formula].")
        breaks = [self._scope.value(end, f"{key}[{n}]") for n, (end, _) in enumerate(given, 1)]
        if (np.diff([0, *breaks]) <= 0).any() or abs(breaks[-1] / self.length - 1) > 1e-9:
            raise InputError(
                f"{key}: the pieces must end at rising values of x, the last at the length, {self.length:g}."
            )
        formulas = [self._scope.read(source, f"{key}[{n}]") for n, (_, source) in enumerate(given, 1)]
        return Piecewise([*breaks[:-1], self.length], formulas, 2)
