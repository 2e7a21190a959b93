"""The buckling loads of a column, in a basis: the user's, one that grows, or two-node elements."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from pathfollow.analysis.linear.trial_functions import ORDER, PANELS, Fields, classify, gauss, jumps, sides
from pathfollow.arrays import Array
from pathfollow.errors import InputError, located
from pathfollow.models.ritz import Column, Ritz
from pathfollow.problems.variables import leading
from pathfollow.results.buckling import Buckling, Trial, by_terms

CONVERGED = 1e-8
TOLERABLE = 1e-4  # a last change above this is warned of
MOST_TERMS = 1200
DEPENDENT = 1e-13
DRAWN = 101  # places at which a mode is given


@dataclass(frozen=True)
class Discretised:
    """K c = λ G c, where `shapes` gives a row of deflections for each term."""

    stiffness: Array
    geometric: Array
    shapes: Callable[[Array], Array]

    def solve(self) -> tuple[Array, Array]:
        """Every inverse factor, the largest first, and the coefficients of its mode."""
        scale = 1 / np.sqrt(self.stiffness.diagonal())
        K, G = ((each + each.T) / 2 * np.outer(scale, scale) for each in (self.stiffness, self.geometric))
        inverses, vectors = eigh(G, K)
        inverses[np.abs(inverses) < 1e-12 * np.abs(inverses).max()] = 0
        return inverses[::-1], scale[:, None] * vectors[:, ::-1]

    def lowest(self, count: int) -> Array:
        inverses = self.solve()[0][:count]
        return 1 / inverses[inverses > 0]


def ritz_buckling(model: Ritz, count: int) -> Buckling:
    column = model._column
    check_column(column)
    history: list[tuple[int, float]] = []
    trials, warnings = None, []
    if column.trials:
        system, trials = trial_basis(column)
        method = by_terms(f"{column.method.capitalize()}'s method", len(trials), "trial function")
    elif column.elements:
        system = element_basis(column)
        method = by_terms("The second-order equation", column.elements, "linear element")
    else:
        system, history, change = _grow(column, count)
        method = by_terms("Ritz's method", len(system.stiffness), "polynomial term")
        if change > TOLERABLE:
            warnings.append(
                f"the last terms still changed a load by {100 * change:.2g} %. Split the profiles at their kinks."
            )
    inverses, coefficients = system.solve()
    factors, x = system.lowest(count), np.linspace(0, column.length, DRAWN)
    modes = []
    for mode in coefficients.T[: len(factors)]:
        w = mode @ system.shapes(x)
        own = {"coefficients": (mode / leading(w)).tolist()} if trials else {}
        modes.append({"x": x.tolist(), "w": (w / leading(w)).tolist(), **own})
    return Buckling(
        title=model.name,
        factors=factors.tolist(),
        modes=modes,
        method=method,
        reversed=float(1 / inverses[-1]) if -inverses[-1] > (1 + 1e-6) * max(inverses[0], 0) else None,
        trials=trials,
        convergence=history or [(len(system.stiffness), factor) for factor in factors[:1].tolist()],
        warnings=warnings,
    )


def check_column(column: Column) -> None:
    x = gauss(column.breaks, PANELS, 2)[0]
    for key, allowed, rule in (
        ("EI", column.EI(x)[0] > 0, "positive"),
        ("foundation", column.foundation(x)[0] >= 0, "zero or positive"),
        ("axial", np.isfinite(column.axial(x)[0]), "finite"),
    ):
        for place in x[~allowed]:
            raise InputError(
                f"{key}: it is not {rule} at x = {place:.3g}. Make it so along the whole column."
            )
    held = sum(end in ("pinned", "fixed") for end in column.ends)
    if not (held == 2 or (held and {"fixed", "guided"} & {*column.ends}) or column.foundation(x)[0].any()):
        raise InputError(
            "ends: the column is a mechanism: it can move sideways without bending. Hold an end, or add a foundation."
        )


def _by_energy(column: Column, basis: Callable[[Array], Array], x: Array, weights: Array) -> Discretised:
    """`basis` gives the deflections, slopes and curvatures of its terms."""
    w, slope, curvature = basis(x)[:3]
    EI, axial, foundation = (weights * each(x)[0] for each in (column.EI, column.axial, column.foundation))
    stiffness = curvature * EI @ curvature.T + w * foundation @ w.T
    return Discretised(stiffness, slope * axial @ slope.T, lambda places: basis(places)[0])


def trial_basis(column: Column) -> tuple[Discretised, list[Trial]]:
    x, weights = gauss(column.breaks, PANELS, ORDER)
    system = _by_energy(
        column, lambda places: np.stack([each(places) for each in column.trials], axis=1), x, weights
    )
    trials = []
    for n, (text, trial) in enumerate(zip(column.texts, column.trials, strict=True)):
        work, roots = system.geometric[n, n], np.sqrt(system.stiffness.diagonal()[: n + 1])
        load = float(system.stiffness[n, n] / work) if work else None
        with located(f'trial[{n + 1}] "{text}"'):
            kind, broken = classify(column, trial, load or 0.0)
            if broken and column.method == "galerkin":
                raise InputError(
                    f"Galerkin's method needs a comparison function, and this is only admissible: {broken}. "
                    'Choose another, or use method = "ritz".'
                )
            if (
                not np.linalg.eigvalsh(system.stiffness[: n + 1, : n + 1] / np.outer(roots, roots))[0]
                > DEPENDENT
            ):
                raise InputError(
                    "it is a combination of the functions before it, to within round-off. Remove it."
                )
        trials.append(Trial(text, kind, load))
    return (_by_residual(column, system, x, weights) if column.method == "galerkin" else system), trials


def _by_residual(column: Column, system: Discretised, x: Array, weights: Array) -> Discretised:
    """Galerkin's equations. A free end's shear depends on the load, so it is weighted with the residual."""
    inside, at_breaks = system.shapes(x) * weights, system.shapes(column.breaks)
    columns = [
        Fields.of(column, trial, x).residual @ inside.T
        + jumps(*(side.shear for side in sides(column, trial))) @ at_breaks.T
        for trial in column.trials
    ]
    free, loaded = np.stack(columns, axis=-1)
    return replace(system, stiffness=free, geometric=-loaded)


def _grow(column: Column, count: int) -> tuple[Discretised, list[tuple[int, float]], float]:
    """Double the polynomial terms until the loads settle."""
    history, before, bubbles, change = [], np.empty(0), 2, np.inf
    while True:
        system = polynomial_basis(column, bubbles)
        factors, terms = system.lowest(count), len(system.stiffness)
        history += [(terms, factor) for factor in factors[:1].tolist()]
        if len(factors) == len(before) and (len(factors) or bubbles > 32):
            change = float(np.abs(factors / before - 1).max(initial=0))
        if change < CONVERGED or 2 * terms > MOST_TERMS:
            return system, history, change
        before, bubbles = factors, 2 * bubbles


def polynomial_basis(column: Column, bubbles: int) -> Discretised:
    """Hermite's cubics between the breaks, and on each piece terms whose curvatures are Legendre's polynomials."""
    breaks, pieces = column.breaks, len(column.breaks) - 1
    hermite = np.array([[2, -3, 0, 1], [1, -1, -1, 1], [2, 3, 0, -1], [-1, -1, 1, 1]]) / 4
    series = np.zeros((bubbles + 4, bubbles + 4))
    series[:4, :4] = np.array([legendre.poly2leg(each) for each in hermite]).T
    series[:, 4:] = legendre.legint(np.eye(bubbles + 2)[:, 2:], 2, lbnd=-1)
    kept = np.ones(2 * pieces + 2 + pieces * bubbles, dtype=bool)
    for first, end in zip((0, 2 * pieces), column.ends, strict=True):
        kept[first : first + 2] = end in ("free", "guided"), end in ("free", "pinned")

    def basis(x: Array) -> Array:
        values, piece = np.zeros((3, len(kept), len(x))), np.clip(breaks.searchsorted(x) - 1, 0, pieces - 1)
        for index, half in enumerate(np.diff(breaks) / 2):
            terms = np.append(2 * index + np.arange(4), 2 * pieces + 2 + index * bubbles + np.arange(bubbles))
            here, scale = np.flatnonzero(piece == index), np.append([1, half, 1, half], np.ones(bubbles))
            local = (x[here] - breaks[index]) / half - 1
            for order in range(3):
                derived = legendre.legder(series * scale, order, scl=1 / half)
                values[order, terms[:, None], here] = (
                    legendre.legvander(local, len(derived) - 1) @ derived
                ).T
        return values[:, kept]

    return _by_energy(column, basis, *gauss(breaks, 1, bubbles + 40))


def element_basis(column: Column) -> Discretised:
    """∫ w′v′ = λ ∫ (axial/EI) w v, with w measured from the line of thrust."""
    nodes = np.linspace(0, column.length, column.elements + 1)
    x, weights = gauss(np.union1d(nodes, column.breaks), 1, 4)
    determinate = sorted(column.ends) in (["pinned", "pinned"], ["fixed", "free"], ["guided", "pinned"])
    if not determinate or np.ptp(column.axial(x)[0]) or column.foundation(x)[0].any():
        raise InputError(
            "linear_elements: the second-order equation holds only with a uniform axial force, no foundation, and "
            "ends that are pinned-pinned, fixed-free or guided-pinned. Leave the key out."
        )
    first, last = (int(end in ("pinned", "free")) for end in column.ends)
    centres, spacing = nodes[first : len(nodes) - last, None], nodes[1]

    def hats(places: Array) -> Array:
        return np.maximum(1 - np.abs(places - centres) / spacing, 0)

    slopes = np.where(hats(x) > 0, np.sign(centres - x) / spacing, 0)
    root = np.array([column.length * column.ends.index("fixed")]) if "fixed" in column.ends else None
    return Discretised(
        slopes * weights @ slopes.T,
        hats(x) * (weights * column.axial(x)[0] / column.EI(x)[0]) @ hats(x).T,
        lambda places: hats(places) - (0 if root is None else hats(root)),
    )
