"""A structure's lowest linear buckling load, on a mesh of its own."""

from dataclasses import dataclass

import numpy as np

from pathfollow.analysis.driver.refinement import Refined, refined
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.arrays import Array, Indices
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.mesh.mesh import choose_divisions
from pathfollow.structure.model import Structure
from pathfollow.structure.output.shell_error import (
    coarse_mesh_warnings,
    hidden_buckle_warnings,
    panel_buckling,
    shell_error,
)
from pathfollow.structure.output.wavelength import enough_divisions


@dataclass(frozen=True)
class LinearBuckling:
    """The lowest factor of one sign, if there is one, and the error that a shell's mesh causes in it.

    With no factor, `panel_load` is that at which a single face of a shell would buckle.
    """

    factor: float | None = None
    shell_error: float | None = None
    panel_load: float | None = None

    @classmethod
    def of(cls, theory: LinearTheory, sign: int, factor: float | None, mode: Array) -> "LinearBuckling":
        if factor:
            return cls(factor, shell_error(theory, factor, mode))
        return cls(panel_load=panel_buckling(theory, sign))

    @property
    def warnings(self) -> list[str]:
        return [*coarse_mesh_warnings(self.shell_error), *hidden_buckle_warnings(self.panel_load)]


def buckling_load(model: Structure, sign: int, counters: WorkCounters) -> Refined[LinearBuckling]:
    """The first mesh tells how finely each member must be divided."""
    enough: Indices | None = None
    found, last = LinearBuckling(), None

    def solve(halvings: int) -> LinearBuckling:
        nonlocal enough, found, last
        divisions = choose_divisions(model._layout, halvings, enough)
        if last is None or (divisions != last).any():
            theory = LinearTheory(model._problem("load", NO_RANGE, halvings, enough=enough)).at_buckling(sign)
            found, last = LinearBuckling.of(theory, sign, *theory.first_mode(sign, counters)), divisions
            if enough is None and model._refinable:
                enough = enough_divisions(theory, found.factor or sign * theory.ceiling())
        return found

    def change(coarse: LinearBuckling, fine: LinearBuckling) -> float:
        if coarse.factor and fine.factor:
            return abs(coarse.factor / fine.factor - 1)
        return 0.0 if coarse.factor == fine.factor else np.inf

    return refined(model, solve, change)
