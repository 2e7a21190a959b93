"""Imperfections as designers give them: a sway of the whole, and a bow in each member, in the worst direction.

A few patterns are traced on the first mesh: the sway each way, and the bows along the buckling modes, against them,
and as the loads bend the members. That is a search among the likely ones, and no proof that none is worse.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import continue_path
from pathfollow.errors import SolveError
from pathfollow.results.records.ends import End
from pathfollow.structure.equilibrium.collapse import has_collapsed, peak
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.load import GROWING
from pathfollow.structure.mesh.configuration import in_space
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.mesh.mesh import Mesh

MODES = 12
BULGING = 0.2  # of the largest bulge in a mode: a member with less takes its bow from a later one
FAR = 0.1  # a displacement, against the structure's size
SAME = 1e-4  # loads this close are told apart by their strains
ALIKE = 0.999  # unless those are this close too


@dataclass(frozen=True)
class Directions:
    """`sway` is a horizontal unit vector, or zeros. `bows` has ±1 or 0 for each member, along its local y and z."""

    sway: Array
    bows: Array
    pattern: str = ""
    """That of the bows, in words."""

    def __str__(self) -> str:
        axis = int(np.abs(self.sway).argmax())
        sway = [f"the sway is towards {'+' if self.sway[axis] > 0 else '-'}{'xy'[axis]}"] * bool(
            self.sway.any()
        )
        words = " and ".join([*sway, *[f"the bows {self.pattern}"] * bool(self.bows.any())])
        return f"Of the directions that were tried, the worst is taken: {words}." if words else ""


def leaning(mesh: Mesh, sway: Array) -> list[tuple[Array, int]]:
    """The whole structure tilted about its foot, as a shape with the slot of its angle. Up is y in the plane, and else z."""
    if not sway.any():
        return []
    n, places = mesh.dimension, mesh.geometry(moved=np.zeros(mesh.total)).places
    turn, shape = (
        np.cross(np.eye(3)[n - 1], in_space(sway)),
        np.zeros(mesh.total + 1),
    )  # the last is for absent freedoms
    shape[mesh.numbering[:, :n]] = np.cross(turn, in_space(places - places[places[:, -1].argmin()]))[:, :n]
    shape[mesh.numbering[:, n:6]] = shape[mesh.numbers.beams[..., n:6]] = turn[2:] if n == 2 else turn
    return [(shape[:-1], mesh.layout.design["sway"])]


def worst_directions(meshed: Callable[[Directions], StructureProblem], layout: Layout) -> Directions:
    n, none = layout.nodes.dimension, np.zeros((len(layout.beams.ends), 2))
    perfect = meshed(Directions(np.zeros(n), none))
    perfect.check_traceable()
    theory = LinearTheory(perfect).at_buckling(1)
    pencil = theory.pencil()
    found = (
        pencil.lowest(MODES if "bow" in layout.design else 1, theory.ceiling())
        if pencil.starts_stable()
        else None
    )
    modes = [perfect.every_freedom(mode) for mode in found.modes.T] if found else []
    reach = float(found.values[0]) if found and len(found.values) else theory.ceiling()
    sways = (
        [sense * np.eye(n)[axis] for axis, sense in product(range(n - 1), (1, -1))]
        if "sway" in layout.design
        else [np.zeros(n)]
    )
    bows = [(none, "")]
    if "bow" in layout.design:
        buckled, bent = _bows(perfect.mesh, modes), _bows(perfect.mesh, [theory.cases[GROWING], *modes])
        patterns = [(bent, "add to the bending by the loads"), (buckled, "follow the buckling modes")]
        patterns.append((-buckled, "follow the buckling modes, reversed"))
        bows = list({(each[0] + 0.0).tobytes(): each for each in patterns}.values())
    tried: dict[tuple[int, int], tuple[float, float]] = {}

    def weakest(choices: list[tuple[int, int]]) -> tuple[int, int]:
        for sway, bow in (each for each in choices if each not in tried and len(choices) > 1):
            tried[sway, bow] = _strength(meshed(Directions(sways[sway], *bows[bow])), reach)
        least = min(tried.get(each, (0, 0))[0] for each in choices)
        strains = {
            each: tried.get(each, (0, 0))[1]
            for each in choices
            if tried.get(each, (0, 0))[0] <= least * (1 + SAME)
        }
        # Of mirror images the first is taken, so that round-off does not choose.
        return next(each for each, strain in strains.items() if strain >= ALIKE * max(strains.values()))

    sway, _ = weakest([(k, 0) for k in range(len(sways))])
    _, bow = weakest([(sway, k) for k in range(len(bows))])
    sway, _ = weakest([(k, bow) for k in range(len(sways))])
    return Directions(sways[sway], *bows[bow])


def _bows(mesh: Mesh, motions: list[Array]) -> Array:
    """Each straight member with no bow of its own gets the sense in which the first motion that bends it does so."""
    beams, values = mesh.layout.beams, mesh.layout.numbers.at()
    senses, members = np.zeros((len(beams.ends), 2)), np.arange(len(beams.ends))
    axes, lengths = beams.axes(values, mesh.layout.nodes.places), mesh.member_lengths(values)
    for motion in motions if len(members) else ():
        ends = [
            motion[mesh.numbers.beams[mesh.first + side * (mesh.divisions - 1), side, mesh.dimension : 6]]
            for side in (0, 1)
        ]
        # A clamped member bulges with no turn at its ends, so its inner nodes count too.
        moves = in_space(motion[mesh.numbering[mesh.ends, : mesh.dimension]].mean(axis=1))
        middle = (
            np.column_stack([np.bincount(mesh.member, each) for each in moves.T]) / mesh.divisions[:, None]
        )
        bulge = middle - in_space(motion[mesh.numbering[beams.ends, : mesh.dimension]].mean(axis=1))
        turn = (ends[0] - ends[1]) * (np.eye(3)[2] if mesh.dimension == 2 else 1)
        bulge += np.cross(turn, axes[:, 0]) * (lengths / 12 / mesh.divisions**2)[:, None]
        across = np.einsum("mkj,mj->mk", axes[:, 1:], bulge) / lengths[:, None]
        axis, size = np.abs(across).argmax(axis=1), np.abs(across).max(axis=1)
        new = (
            ~senses.any(axis=1)
            & (size > BULGING * size.max())
            & (size > 1e-6 * np.abs(motion / mesh.sizes)[: mesh.size].max())
        )
        senses[new, axis[new]] = np.sign(across[members, axis])[new]
    senses[~senses.any(axis=1), 0] = 1
    return senses * ((beams.curved == 0) & (beams.bows == ZERO).all(axis=1))[:, None]


@dataclass(kw_only=True)
class _UntilItFails(Limits):
    problem: StructureProblem

    def reached(self, branch: TracedBranch) -> End | None:
        if self.problem.history and has_collapsed(branch):
            return "collapse"
        return (
            "far" if self.problem.deformation(branch.samples[-1].point)[0] > FAR else super().reached(branch)
        )


def _strength(problem: StructureProblem, reach: float) -> tuple[float, float]:
    """The highest load that it reaches while stable, up to most of the buckling load; and its strain there."""
    corrector = Corrector(problem, WorkCounters())
    try:
        (start,) = problem.starts(corrector, reach, (1,))
    except SolveError:
        return 0.0, 0.0
    branch, span = TracedBranch(corrector, start), (-reach, reach * (1 if problem.history else 0.9))
    record(
        branch,
        continue_path(corrector, start[-1]),
        _UntilItFails(span, stop_after=None if problem.history else 1, problem=problem),
    )
    if branch.end == "interrupted":
        raise KeyboardInterrupt
    highest = (
        branch.samples[branch.first_critical]
        if branch.points and not problem.history
        else peak(branch, stable=True)
    )
    return highest.parameter, problem.deformation(highest.point)[1]
