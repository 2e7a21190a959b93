"""Tapered beams: a shape's dimensions vary linearly along a chain, and its constants follow from them."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError
from pathfollow.formula.functions import symbol
from pathfollow.formula.kernel import Kernel
from pathfollow.structure.input.nodes import along_chains
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import CONSTANTS, RADII, SHAPES
from pathfollow.structure.parts.part import Definitions


@dataclass(frozen=True)
class Taper:
    """The members of one table. `sections` and `sizes` have a row of slots for each end of its `chains`."""

    entry: int
    chains: Indices
    shape: str
    dimension: int
    sections: Indices
    sizes: Indices

    @classmethod
    def read(
        cls, entry: int, chains: Indices, names: list[str], sections: Indices, known: Definitions
    ) -> Self:
        shape, other = (known.shapes.get(name) for name in names)
        if shape is None or shape != other:
            raise InputError(
                f"beams[{entry}].section: a taper varies the dimensions of one shape. "
                f"Give '{names[0]}' and '{names[1]}' the same shape."
            )
        for key, pair in zip(CONSTANTS, sections.T, strict=True):
            if key in ("Ay", "Az", "density", "alpha", "fy", "plastic") and np.count_nonzero(pair) == 1:
                raise InputError(
                    f"beams[{entry}].section: only one of '{names[0]}' and '{names[1]}' has "
                    f"{'a shear area' if key[0] == 'A' else key}. Give it to both."
                )
        ends = [known.sections[name] for name in names]
        sizes = [[end.get(key, ZERO) for key in _dimensions(shape)] for end in ends]
        return cls(entry, chains, shape, known.nodes.dimension, sections, np.array(sizes))

    def constants(self, values: Array, lengths: Array, member: Indices, share: Array) -> Array:
        """A row at a share of the length of some of its members, whose `lengths` are given.

        A constant that overrides the shape's keeps its proportion to it. The material's vary linearly.
        """
        starts, totals = along_chains(lengths, self.chains)
        along = (starts[member] + share * lengths[member]) / totals[member]
        weights, given, sizes = np.column_stack([1 - along, along]), values[self.sections], values[self.sizes]
        columns, kernel = _shape_constants(self.shape, self.dimension)
        rows, own = weights @ given, kernel(sizes)
        proportions = np.divide(given[:, columns], own, out=np.ones_like(own), where=own != 0)
        rows[:, columns] = kernel(weights @ sizes) * (weights @ proportions)
        return rows


def _dimensions(shape: str) -> tuple[str, ...]:
    return *SHAPES[shape][0], *RADII.get(shape, ())


@cache
def _shape_constants(shape: str, dimension: int) -> tuple[list[int], Kernel]:
    """Which constants a shape gives, and their code."""
    sizes = [symbol(key) for key in _dimensions(shape)]
    constants = SHAPES[shape][1](*sizes)
    constants |= {"Iz": constants["Iy"]} if dimension == 2 else {}
    return [CONSTANTS.index(key) for key in constants], Kernel(sizes, lambda: list(constants.values()))
