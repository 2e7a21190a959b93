"""Numbering the freedoms of a mesh: those of its nodes, and those that belong to its beams' ends."""

from collections import defaultdict

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import CONSTANTS
from pathfollow.structure.loads.load import CASES
from pathfollow.structure.mesh.finite_rotations import FiniteRotations
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.parts.beams import local_axes

WARP = 6  # its place among the freedoms of a node in space
# The size of an element's own twist freedoms. At 1 their modes, which never soften, would be the ones
# nearest zero, and hide those that do.
OWN_TWIST = 30.0
SMOOTH_RUN = 1e-3  # radians: members that meet at a smaller angle warp as one


class Numbering:
    """The *freedoms* are the `size` unknowns, then the held ones, then the factors on the two load cases.

    `nodes` gives those of each node; −1 is one that it does not have. `beams` gives those of each
    end of each beam element, and `multipliers` those of each part's constraints. In space, `rotor_of` gives each
    node's rotor, `end_rotors` each beam end's, and `hinges` has rows [element, end, multiplier].
    """

    def __init__(self, layout: Layout, ends: Indices, member: Indices, hinged: Array) -> None:
        self._held: list[Array] = []
        self._sizes: list[Array] = []
        self._layout, dimension, width = layout, layout.nodes.dimension, layout.held.shape[1]
        inner = np.ones((ends.max(initial=len(layout.held) - 1) + 1 - len(layout.held), width), dtype=bool)
        present, held = np.vstack([layout.present, inner]), np.vstack([layout.held, ~inner])
        warps = (layout.beams.sections[:, CONSTANTS.index("Cw")] != ZERO)[member]
        if dimension == 3:
            present[ends[~warps][ends[~warps] >= len(layout.held)], WARP] = False
        # Translations are measured by the size of the structure, and rotations in radians.
        sizes = np.array([*[layout.nodes.size] * dimension, 1, 1, 1, 10 / layout.nodes.size][:width])
        self.nodes = np.full(present.shape, -1)
        self.nodes[present] = self._new(held[present], np.broadcast_to(sizes, present.shape)[present])
        self.beams = self.nodes[ends]
        self.hinges = np.empty((0, 3), dtype=int)
        turning = np.flatnonzero(present[:, dimension]) if dimension == 3 else np.empty(0, dtype=int)
        self.rotor_of = np.full(len(present), -1)
        self.rotor_of[turning] = np.arange(len(turning))
        self.end_rotors = self.rotor_of[ends]
        rotors, axes = self.nodes[turning, 3:WARP].reshape(-1, 3), np.tile(np.eye(3), (len(turning), 1, 1))
        if dimension == 2:
            self.beams[hinged, 2] = self._new(np.zeros(hinged.sum(), dtype=bool))
        elif len(ends):
            own, own_axes = self._hinged_ends(member, hinged, len(turning))
            rotors, axes = np.vstack([rotors, own]), np.vstack([axes, own_axes])
            self._warping(ends, member, hinged, warps)
        self.multipliers = [
            self._new(np.zeros((len(part.nodes), part.multipliers), dtype=bool), np.inf)
            for part in layout.parts
        ]
        # Where the supports decide everything, one unknown that stays at zero gives the engine a path to follow.
        self.idle = np.zeros((1, 1), dtype=int) if all(each.all() for each in self._held) else None
        self._new(np.zeros(int(self.idle is not None), dtype=bool))
        self._finish(rotors, axes)

    def _new(self, held: Array, sizes: Array | float = 1.0) -> Indices:
        first = sum(map(len, self._held))
        self._held.append(held.ravel())
        self._sizes.append(np.broadcast_to(sizes, held.shape).ravel())
        return first + np.arange(held.size).reshape(held.shape)

    def _hinged_ends(self, member: Indices, hinged: Array, first: int) -> tuple[Indices, Array]:
        """Each turns by itself. Where its joint has a rotation, a constraint passes the torque to that."""
        elements, sides = np.nonzero(hinged)
        beams, jointed = self._layout.beams, self.end_rotors[hinged] >= 0
        # A member between two ball joints could spin, which nothing resists and nothing drives.
        spins = np.bincount(member[elements[~jointed]], minlength=len(beams.ends)) == 2
        held = np.outer(spins[member[elements]] & (sides == 0), [True, False, False])
        own = self._new(held)
        self.beams[elements, sides, 3:WARP] = own
        self.joint_rotors = self.end_rotors[hinged][jointed]
        self.end_rotors[hinged] = first + np.arange(len(elements))
        self.hinges = np.column_stack(
            [elements[jointed], sides[jointed], self._new(np.zeros(jointed.sum(), dtype=bool), np.inf)]
        )
        axes = local_axes(beams.chords(self._layout.nodes.places)[member[elements]])
        return own, np.where(held[:, :1, None], axes, np.eye(3))

    def _warping(self, ends: Indices, member: Indices, hinged: Array, warps: Array) -> None:
        """Without a warping constant, an element has two freedoms of its own. With one, a straight run shares them."""
        layout = self._layout
        self.own_twists = ~warps
        self.beams[~warps, :, WARP] = self._new(
            np.zeros((np.count_nonzero(~warps), 2), dtype=bool), OWN_TWIST
        )
        if not warps.any():
            return
        tangents = layout.beams.end_tangents(layout.numbers.at(), layout.nodes.places)
        runs: dict[int, list[tuple[Array, int]]] = defaultdict(list)
        for element, side in np.argwhere(warps[:, None] & (ends < len(layout.held))).tolist():
            node, tangent = ends[element, side], tangents[member[element], side]
            alike = [
                freedom
                for other, freedom in runs[node]
                if np.linalg.norm(np.cross(tangent, other)) < SMOOTH_RUN
            ]
            if hinged[element, side] or (runs[node] and not alike and not layout.held[node, WARP]):
                alike = self._new(np.zeros(1, dtype=bool), 10 / layout.nodes.size).tolist()
            self.beams[element, side, WARP] = freedom = alike[0] if alike else self.nodes[node, WARP]
            if not hinged[element, side]:
                runs[node].append((tangent, freedom))

    def _finish(self, rotors: Indices, axes: Array) -> None:
        held = np.concatenate(self._held)
        order = np.argsort(held, kind="stable")
        final = np.append(np.argsort(order), -1)
        self.size, self.total = int(np.count_nonzero(~held)), len(held) + CASES
        self.sizes = np.append(np.concatenate(self._sizes)[order], np.ones(CASES))
        self.nodes = final[self.nodes]
        self.beams = final[self.beams]
        self.multipliers = [final[each] for each in self.multipliers]
        self.hinges[:, 2] = final[self.hinges[:, 2]]
        self.rotors = FiniteRotations(final[rotors], held[rotors], axes)
