"""The named nodes of a structure, and the ways in which its tables refer to them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located, unknown
from pathfollow.models.tables import Number, listed
from pathfollow.structure.input.numbers import Numbers
from pathfollow.structure.input.tables import Chains, Name

COINCIDENT = 1e-12  # of the structure's size


class Nodes:
    """`slots` are those of each node's coordinates, and `places` their first values."""

    def __init__(self, table: Mapping[str, Sequence[Number]], numbers: Numbers) -> None:
        if not table:
            raise InputError("nodes: there is none. List each with its coordinates, such as A = [0, 0].")
        self.names = list(table)
        self._index = {name: index for index, name in enumerate(table)}
        first = self.names[0]
        self.dimension = len(table[first])
        for name, coordinates in table.items():
            if len(coordinates) not in (2, 3):
                raise InputError(
                    f"nodes.{name}: give two coordinates or three, not {len(coordinates)}, with decimal points, not commas."
                )
            if len(coordinates) != self.dimension:
                raise InputError(
                    f"nodes.{name}: it has {len(coordinates)} coordinates, but '{first}' has {self.dimension}. "
                    "Give every node the same number, and write decimals with a point, not a comma."
                )
        self.slots = np.array(
            [[numbers.slot(x, f"nodes.{name}") for x in place] for name, place in table.items()]
        )
        self.places: Array = numbers.at()[self.slots]
        self.size = float(np.linalg.norm(np.ptp(self.places, axis=0))) or 1.0

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def index(self, name: Name) -> int:
        try:
            return self._index[str(name)]
        except KeyError:
            raise unknown("node", name, self.names) from None

    def indices(self, names: Any, place: str) -> Indices:
        """One node, or a list of them."""
        with located(place):
            return np.array([self.index(name) for name in listed(names)], dtype=int)

    def chains(self, given: Chains | str, place: str) -> list[list[int]]:
        nested = [isinstance(entry, list) for entry in given]
        chains = [listed(entry) for entry in given] if given and all(nested) else [given]
        if any(nested) != all(nested) or any(len(chain) < 2 for chain in chains):
            raise InputError(f'{place}: give two or more nodes, such as ["A", "B"], or a list of such lists.')
        with located(place):
            return [[self.index(name) for name in chain] for chain in chains]  # type: ignore[arg-type]

    def pairs(self, given: Chains | str, place: str) -> Indices:
        """The two ends of each member along the chains."""
        ends = np.array([pair for chain in self.chains(given, place) for pair in pairwise(chain)])
        self.check_lengths(ends, place)
        return ends

    def chain_numbers(self, given: Chains | str, place: str) -> Indices:
        """Which of the chains each of the `pairs` lies on."""
        counts = [len(chain) - 1 for chain in self.chains(given, place)]
        return np.repeat(np.arange(len(counts)), counts)

    def check_lengths(self, ends: Indices, place: str) -> None:
        lengths = np.linalg.norm(self.places[ends[:, 1]] - self.places[ends[:, 0]], axis=1)
        for pair in ends[lengths <= COINCIDENT * self.size]:
            raise InputError(
                f"{place}: {self.between(pair)} has zero length. Move one of its nodes, or remove it."
            )

    def between(self, ends: Indices) -> str:
        return f"the member from '{self.names[ends[0]]}' to '{self.names[ends[1]]}'"


def along_chains(lengths: Array, chains: Indices) -> tuple[Array, Array]:
    """For members in order along their chains: the distance to each one's start, and its chain's whole length."""
    totals = np.bincount(chains, lengths)
    return np.cumsum(lengths) - lengths - (np.cumsum(totals) - totals)[chains], totals[chains]
