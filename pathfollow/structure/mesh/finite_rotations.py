"""The finite rotations of a mesh in space.

A point carries each rotor's quaternion, less the identity so that rest is all zeros. Its turning
freedoms are increments about axes that keep to the supports: holding one freedom then means no
twist about that axis, to any angle, and holding two leaves a hinge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements import quaternions as q


@dataclass(frozen=True)
class FiniteRotations:
    """A row for each: its three `freedoms`, which of them are `held`, and their `axes` at rest."""

    freedoms: Indices
    held: Array
    axes: Array

    def __len__(self) -> int:
        return len(self.freedoms)

    @cached_property
    def _partly_held(self) -> Indices:
        return np.flatnonzero(self.held.any(axis=1) & ~self.held.all(axis=1))

    def _free_part(self, turns: Array) -> Array:
        return q.unit(turns.reshape(-1, 4) + q.IDENTITY)

    def _bases(self, free: Array) -> Array:
        """Rows of the axes that the freedoms turn about."""
        bases, some = self.axes.copy(), self._partly_held
        if not len(some):
            return bases
        # Half the rotation takes an axis to where turning about it adds no twist about the others.
        sideways = np.where(
            (self.held[some].sum(axis=1) == 1)[:, None], free[some] + (1 + 1e-12) * q.IDENTITY, q.IDENTITY
        )
        halfway, whole = (self.axes[some] @ q.to_axes(each) for each in (q.unit(sideways), free[some]))
        bases[some] = np.where(self.held[some, :, None], whole, halfway)
        return bases

    def numbers(self, turns: Array, freedoms: Array) -> Array:
        """What an element needs of each: the quaternion, with any prescribed rotation, and the axes."""
        free, prescribed = self._free_part(turns), np.where(self.held, freedoms[self.freedoms], 0)
        total = q.product(free, q.from_vector(prescribed)) if prescribed.any() else free
        return np.concatenate([total, self._bases(free).reshape(-1, 9)], axis=1)

    def normalised(self, turns: Array) -> Array:
        free, some = self._free_part(turns), self._partly_held
        if len(some):  # round-off would otherwise grow into a twist about an axis that is held
            held = self.axes[some] * self.held[some, :, None]
            free[some, 1:] -= np.einsum("rkj,rki,ri->rj", held, held, free[some, 1:])
        return (free - q.IDENTITY).ravel()

    def rate(self, turns: Array, increment: Array) -> Array:
        """How the carried quaternions change along an increment of every freedom."""
        free = self._free_part(turns)
        spins = np.einsum("rk,rkj->rj", np.where(self.held, 0, increment[self.freedoms]), self._bases(free))
        return q.product(q.pure(spins / 2), free).ravel()

    def between(self, turns: Array, origin: Array) -> Array:
        """For each rotor, the three increments that lead from `origin` to `turns`."""
        start = self._free_part(origin)
        spins = q.to_vector(q.product(self._free_part(turns), q.conjugate(start)))
        return np.einsum("rkj,rj->rk", self._bases(start), spins)
