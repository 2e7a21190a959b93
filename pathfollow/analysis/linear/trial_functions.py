"""What kind of trial function the user has given, and which condition it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.models.ritz import Column, Piecewise
from pathfollow.results.buckling import TrialClass

MET = 1e-7  # a condition holds to this share of the quantity's size along the column
SMOOTH = 0.02  # a derivative must account for the change over a panel to this share
BESIDE = 1e-13  # of the length: how far from a break its two sides are
PANELS, ORDER = 120, 8  # so many that a kink at a half, third, fourth or fifth falls between two


def gauss(breaks: Array, panels: int, order: int) -> tuple[Array, Array]:
    """Places and weights, with each stretch between breaks cut into equal panels."""
    edges = np.linspace(breaks[:-1], breaks[1:], panels + 1).T
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(edges).reshape(-1, 1) / 2
    return (edges[:, :-1].reshape(-1, 1) + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


@dataclass(frozen=True)
class Fields:
    """A deflection's forces. The shear and the residual have a row free of the load, and one for unit load."""

    deflection: Array
    parameter_derivative: Array
    moment: Array
    shear: Array
    residual: Array

    @classmethod
    def of(cls, column: Column, trial: Piecewise, x: Array) -> "Fields":
        w, EI, n = trial(x), column.EI(x), column.axial(x)
        bending = EI[2] * w[2] + 2 * EI[1] * w[3] + EI[0] * w[4] + column.foundation(x)[0] * w[0]
        shear = np.array([EI[1] * w[2] + EI[0] * w[3], n[0] * w[1]])
        return cls(w[0], w[1], EI[0] * w[2], shear, np.array([bending, n[1] * w[1] + n[0] * w[2]]))


def sides(column: Column, trial: Piecewise) -> tuple[Fields, Fields]:
    """The fields just after the start of each piece, and just before its end."""
    gap = BESIDE * column.length
    return Fields.of(column, trial, column.breaks[:-1] + gap), Fields.of(
        column, trial, column.breaks[1:] - gap
    )


def jumps(after: Array, before: Array) -> Array:
    """At each break, the ends included, where nothing lies outside the column."""
    nothing = np.zeros((*after.shape[:-1], 1))
    return np.concatenate([after, nothing], axis=-1) - np.concatenate([nothing, before], axis=-1)


def classify(column: Column, trial: Piecewise, load: float) -> tuple[TrialClass, str]:
    """The class at the function's own load, and the force condition that an admissible one breaks.

    Raises InputError if it is not even admissible.
    """
    x = gauss(column.breaks, PANELS, ORDER)[0]
    inside, (after, before) = Fields.of(column, trial, x), sides(column, trial)
    for broken in _geometric_faults(column, trial, inside, after, before):
        raise InputError(f"it is not admissible: {broken}. Choose a function that meets that condition.")
    factors = np.array([1, load])
    moment_size = np.abs(inside.moment).max()
    shear_size = max((np.abs(factors) @ np.abs(inside.shear)).max(), moment_size / column.length)
    moments, shears = jumps(after.moment, before.moment), factors @ jumps(after.shear, before.shear)
    kinds = [column.ends[0], *["inside"] * (len(column.breaks) - 2), column.ends[1]]
    for place, kind, moment, shear in zip(column.breaks, kinds, moments, shears, strict=True):
        rule = (
            f"must be continuous at x = {place:g}"
            if kind == "inside"
            else f"must be zero at the {kind} end x = {place:g}"
        )
        if kind not in ("fixed", "guided") and not abs(moment) <= MET * moment_size:
            return "admissible", f"the bending moment {rule}"
        if kind not in ("fixed", "pinned") and not abs(shear) <= MET * shear_size:
            return "admissible", f"the shear force {rule}"
    solves = np.abs(factors @ inside.residual).max() <= MET * max(
        np.abs(inside.residual[0]).max(), shear_size / column.length
    )
    return "eigenfunction" if solves else "comparison", ""


def _geometric_faults(
    column: Column, trial: Piecewise, inside: Fields, after: Fields, before: Fields
) -> Iterator[str]:
    size = np.abs(inside.deflection).max()
    if not np.isfinite(inside.moment).all() or not 0 < size < np.inf:
        yield "it must be finite along the whole column, and not zero"
    for kind, place, fields, index in zip(
        column.ends, (0, column.length), (after, before), (0, -1), strict=True
    ):
        if kind in ("pinned", "fixed") and not abs(value := fields.deflection[index]) <= MET * size:
            yield f"the deflection must be zero at the {kind} end x = {place:g}, but is {value:.6g}"
        if (
            kind in ("fixed", "guided")
            and not abs(value := fields.parameter_derivative[index]) <= MET * size / column.length
        ):
            yield f"the slope must be zero at the {kind} end x = {place:g}, but is {value:.6g}"
    x, weights = gauss(np.array([0, column.length]), PANELS, ORDER)
    edges = np.linspace(BESIDE, 1 - BESIDE, PANELS + 1) * column.length
    for order, name in enumerate(("deflection", "slope")):
        values = trial(edges)[order]
        unexplained = np.abs(
            np.diff(values) - (trial(x)[order + 1] * weights).reshape(PANELS, -1).sum(axis=1)
        )
        if unexplained.max() > SMOOTH * max(np.abs(values).max(), size / column.length**order):
            yield f"the {name} must be continuous, but jumps near x = {edges[unexplained.argmax()]:.2g}"
