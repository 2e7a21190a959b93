"""The parts of a diagram: branches, the critical points on them, and marked states."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.deferred import deferring
from pathfollow.results.records.ends import End, Unexplored

Character = Literal[
    "stable-symmetric",
    "unstable-symmetric",
    "asymmetric",
    "supercritical",
    "subcritical",
    "transcritical",
    "degenerate",
]
ChangeType = Literal["slack", "engaged", "contact", "lift-off"]
PREFIXES = {
    "limit": "LP",
    "bifurcation": "BP",
    "hopf": "HB",
    "cycle-fold": "LPC",
    "period-doubling": "PD",
    "torus": "TR",
    "homoclinic": "HC",
    "snic": "SNIC",
    "cusp": "CP",
    "bogdanov-takens": "BT",
    "generalized-hopf": "GH",
    "zero-hopf": "ZH",
    "double-hopf": "HH",
}
"""Each type of point, and how its ids begin."""


RUNAWAY = 3  # times its size at its last critical point: a branch that runs off to infinity is drawn so far
LEVELLED = 0.1  # with no such size, until its parameter is within this share of its limit
UNSAVED = {"unsaved": True}  # marks a field that is in Python alone, and not in the JSON


@dataclass(frozen=True, eq=False)
class Origin:
    """What it takes to go on from a state: the name of its parameter, its mesh, and the engine's whole point.

    A cycle has the `edges` of its own mesh too, and `covers` so many periods of any forcing.
    """

    parameter: str
    halvings: int
    point: Array
    edges: Array | None = None
    covers: int = 1


@dataclass(frozen=True, eq=False)
class Orbit:
    """One period of a cycle. `multipliers` are Floquet's, as rows [re, im], without the trivial one."""

    parameter: float
    time: Array
    values: dict[str, Array]
    multipliers: Array


@deferring("shapes")
@dataclass(frozen=True, eq=False)
class Branch:
    """A path, as the equilibria that were computed along it.

    `points` lists the critical points on it, each as (position in the arrays, id). `slopes` makes
    it smooth: for each step, at its two ends, the rates of the parameter and then of each value.
    """

    id: int
    origin: str | None
    end: End
    parameter: Array
    unstable: Array
    values: dict[str, Array]
    points: list[tuple[int, str]]
    slopes: Array
    shaped: list[int] | None = None
    shapes: Array | None = None
    """At the positions `shaped`: a structure's shapes, or the values of one or two variables."""
    disconnected: bool | None = None
    copy_of: int | None = None
    """The branch of which this one is an image, by a symmetry of the structure."""
    frequencies: Array | None = None
    """A row of the lowest circular frequencies at each state; for a structure, −σ where a mode grows at the rate σ."""
    growth_rates: Array | None = None
    stiffnesses: Array | None = None
    """The lowest eigenvalues of a mechanical model's Hessian."""
    periodic: bool | None = None
    """Its states are periodic orbits: `values` has the mean of each quantity x, and "period", "x.min" and "x.max"."""
    largest_multiplier: Array | None = None
    orbit: Orbit | None = None
    iterates: dict[str, Array] | None = None
    """For a map's cycles: at each position, a row of the quantity's values round the cycle."""
    energy: Array | None = None
    contours: Array | None = None
    """With a yield stress, at the positions `shaped`: the stress in each of the sketch's pieces."""
    states: Array | None = field(default=None, metadata=UNSAVED, repr=False)

    def shape_at(self, position: float) -> Array:
        assert self.shaped and self.shapes is not None
        index, share = divmod(float(np.interp(position, self.shaped, np.arange(len(self.shaped)))), 1)
        following = min(int(index) + 1, len(self.shaped) - 1)
        return (1 - share) * self.shapes[int(index)] + share * self.shapes[following]

    def stretches(self) -> list[tuple[int, int, int]]:
        """The first and last position, and the unstable count, of each part between critical points."""
        critical = {position for position, _ in self.points}
        cuts = sorted(critical | {0, len(self.parameter) - 1})
        return [
            (first, last, int(self.unstable[first + (first in critical)])) for first, last in pairwise(cuts)
        ]

    def framed(self) -> int:
        """The last position that a figure's frame must hold. A run off to infinity would dwarf all the rest."""
        last = len(self.parameter) - 1
        if self.end != "unbounded":
            return last
        sizes = np.abs(np.column_stack(list(self.values.values()))).max(axis=1)
        critical = max((position for position, _ in self.points), default=0)
        if critical and (usual := sizes[: critical + 1].max()):
            within = sizes <= RUNAWAY * usual
        else:
            within = np.abs(self.parameter - self.parameter[-1]) >= LEVELLED * np.ptp(self.parameter)
        return min(max(critical + 1, int(np.flatnonzero(within)[-1])), last)

    def curve(self, first: int = 0, last: int | None = None, pieces: int = 12) -> Array:
        """Rows of (parameter, *values) along the cubics between two positions, `pieces` to a step."""
        rows = np.column_stack([self.parameter, *self.values.values()])
        last = len(rows) - 1 if last is None else last
        t = (np.arange(pieces) / pieces)[:, None, None]
        start = rows[first:last]
        rise = np.diff(rows, axis=0)[first:last]
        slopes = self.slopes.reshape(-1, 2, rows.shape[1])[first:last]
        bulge = np.nan_to_num((1 - t) * (slopes[:, 0] - rise) - t * (slopes[:, 1] - rise))
        between = start + t * rise + t * (1 - t) * bulge
        return np.vstack([between.transpose(1, 0, 2).reshape(-1, rows.shape[1]), rows[last]])


@dataclass(frozen=True)
class Koiter:
    """λ/λc = 1 + aξ + bξ², where ξ is `measure` less its value on the path that crosses λc."""

    measure: str
    a: float
    b: float


@dataclass(frozen=True, eq=False)
class Jump:
    """The stable state that the system falls to under a held load. `branch` holds it, if any does."""

    values: dict[str, float]
    energy_released: float
    branch: int | None
    shape: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Point:
    """A critical point. The unstable counts are those on `branch`, which met it first."""

    id: str
    type: str
    branch: int
    parameter: float
    values: dict[str, float]
    multiplicity: int
    unstable_before: int
    unstable_after: int
    modes: list[dict[str, Any]]
    character: Character | None = None
    frequency: float | None = None
    lyapunov: float | None = None
    """The first Lyapunov coefficient, for an eigenvector of unit length."""
    orbit: Orbit | None = None
    koiter: Koiter | None = None
    jump: Jump | None = None
    jump_searched: bool | None = None
    cone: bool | None = None
    """A continuous family of branches leaves, of which one was followed."""
    sharp: bool | None = None
    """A limit point that a small imperfection has made of a bifurcation."""
    kink: bool | None = None
    """The stiffness jumps here, as where a bar goes slack, so no eigenvalue passes through zero."""
    copy_of: str | None = None
    """The point of which this one is an image, by a symmetry of the structure."""
    strain: float | None = None
    """The largest root mean square strain of any element, which its extreme fibres exceed."""
    shape: Array | None = None
    mode_shapes: list[Array] | None = None
    energy: float | None = None
    state: Array | None = field(default=None, metadata=UNSAVED, repr=False)
    _origin: Origin | None = field(default=None, metadata=UNSAVED, repr=False)

    @property
    def _kept_if_none(self) -> tuple[str, ...]:
        return ("jump",) if self.jump_searched else ()


@dataclass(frozen=True, eq=False)
class Mark:
    """One equilibrium that was solved for."""

    branch: int
    parameter: float
    values: dict[str, float]
    unstable: int
    orbit: Orbit | None = None
    energy: float | None = None
    state: Array | None = field(default=None, metadata=UNSAVED, repr=False)
    _origin: Origin | None = field(default=None, metadata=UNSAVED, repr=False)


@dataclass(frozen=True, eq=False)
class Maxwell:
    """Here two stable `states` have the same energy, and the lowest changes from one to the other."""

    parameter: float
    energy: float
    states: list[Mark]


@dataclass(frozen=True, eq=False)
class Change:
    """The bar `name` goes slack or is engaged again; or the node `name` makes contact or lifts off."""

    type: ChangeType
    name: str
    branch: int
    parameter: float
    values: dict[str, float]


@dataclass(frozen=True)
class Sway:
    """The load at which `quantity`, the largest movement in the buckling mode, is twice its linear value."""

    parameter: float
    quantity: str
    value: float


@dataclass(frozen=True)
class Unfollowed:
    """A bifurcation whose branches were not all followed."""

    point: str
    reason: Unexplored


@dataclass(frozen=True)
class Work:
    steps: int
    factorizations: int
    seconds: float
    solves: int | None = None
    """Each right-hand side counts."""


@dataclass(frozen=True, eq=False)
class Landscape:
    """The energy on a grid of one or two variables, at each of a few values of the parameter.

    `equilibria` has rows of (*variables, energy, unstable count) for each of those values.
    """

    axes: dict[str, Array]
    parameter: Array
    energy: Array
    equilibria: list[Array]

    def states(self, level: int) -> Array:
        return self.equilibria[level].reshape(-1, len(self.axes) + 2)


@deferring("fields")
@dataclass(frozen=True, eq=False)
class Scenery:
    """On a grid of one or two variables, at evenly spaced values of the parameter: the energy, or each variable's rate."""

    axes: dict[str, Array]
    parameter: Array
    fields: Array
    is_energy: bool


@dataclass(frozen=True, eq=False)
class Response:
    """The watched quantities by a linearised theory."""

    parameter: Array
    values: dict[str, Array]
