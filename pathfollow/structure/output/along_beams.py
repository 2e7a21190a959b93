"""The forces and the largest stress at stations along the beams, by the equilibrium of each piece."""

from collections.abc import Iterator

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.statics import ForceDiagram
from pathfollow.structure.input.outlines import largest_stress
from pathfollow.structure.loads.load import gauss_rule
from pathfollow.structure.mesh.configuration import Configuration, in_space, section_axes
from pathfollow.structure.output.forces import Equilibrium

STATIONS = 24  # along a member, at least
MOST_STATIONS = 200_000  # in all; a larger frame gets fewer
BESIDE = 1e-9  # of a member's length


class AlongBeams:
    """Each array has an entry for each station, in order along each member. The mesh must have beams.

    `force` and `moment` have a row for each local axis. `stress` is NaN where the section has no shape.
    """

    def __init__(self, state: Equilibrium) -> None:
        self.state, self.mesh = state, state.problem.mesh
        mesh, values = self.mesh, self.mesh.layout.numbers.at()
        self.member, along = self._stations()
        self.elements, self.share = elements, share = mesh.station(self.member, along)
        ends = state.beam_forces[elements, 0]
        (start, _), (cut, axes) = self._place(elements, 0 * share), self._place(elements, share)
        force, moment = -ends[:, :3], -ends[:, 3:] - np.cross(start - cut, ends[:, :3])
        for stations, shares, loads in self._loads_before(elements, share):
            np.subtract.at(force, stations, loads)
            np.subtract.at(
                moment, stations, np.cross(self._place(elements[stations], shares)[0] - cut[stations], loads)
            )
        self.force, self.moment = (np.einsum("eij,ej->ie", axes, each) for each in (force, moment))
        self.x = (
            along
            * np.bincount(mesh.member, state.configuration.mesh_data.properties[0][:, mesh.dimension])[
                self.member
            ]
        )
        self.constants = mesh.layout.beams.constants_at(values, mesh.layout.nodes.places, self.member, along)
        bimoment = np.sum(state.bimoments()[elements] * np.column_stack([1 - share, share]), axis=1)
        self.stress = largest_stress(
            self.constants, mesh.dimension, self.force[0], self.moment[2], self.moment[1], bimoment
        )

    def diagrams(self) -> list[ForceDiagram]:
        """One for each beam member."""
        force, moment = self.force, self.moment
        places = self.state.problem.drawing.rest.sections(self.elements, self.share)[0]
        columns = {
            "x": self.x,
            "places": places,
            "axial": force[0],
            "shear": -force[1],
            "moment": moment[2],
            "stress": self.stress,
        }
        if self.mesh.dimension == 3:
            columns |= {"shear_z": force[2], "moment_y": moment[1], "torque": moment[0]}
        cuts = np.cumsum(np.bincount(self.member))[:-1]
        return [
            ForceDiagram(
                **{key: each for key, each in zip(columns, own, strict=True) if not np.isnan(each.flat[0])}
            )
            for own in zip(*(np.split(column, cuts) for column in columns.values()), strict=True)
        ]

    def _stations(self) -> tuple[Indices, Array]:
        """Members and shares of their lengths: evenly spaced, and on both sides of each point load."""
        mesh = self.mesh
        pieces = -(-max(min(STATIONS, MOST_STATIONS // len(mesh.divisions)), 2) // mesh.divisions)
        counts = pieces * mesh.divisions + 1
        member = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[member]) / (counts - 1)[member]
        for spans in (block.spans for block in mesh.blocks if block.spans):
            concentrated = spans.limits[:, 0] == spans.limits[:, 1]
            loaded = mesh.member[spans.elements[concentrated]]
            start, end = mesh.shares[spans.elements[concentrated]].T
            places = start + (end - start) * spans.limits[concentrated, 0]
            member = np.concatenate([member, loaded, loaded])
            along = np.concatenate([along, np.maximum(places - BESIDE, 0), np.minimum(places + BESIDE, 1)])
        order = np.lexsort([along, member])
        return member[order], along[order]

    def _loads_before(self, elements: Indices, shares: Array) -> Iterator[tuple[Indices, Array, Array]]:
        """What acts on each station's element up to it, as forces at points: the stations, the points' shares, the forces.

        The stations are in order of element. Each span's load is the polynomial through the forces at its points.
        """
        mesh = self.mesh
        for block in mesh.blocks:
            if not (spans := block.spans):
                continue
            at_ends = self.state.forces[block.index][:, : mesh.beam_freedoms.shape[1]].reshape(
                len(block.freedoms), 2, -1
            )
            forces = -in_space(at_ends[..., : mesh.dimension].sum(axis=1)).reshape(-1, spans.points, 3)
            first, last = (np.searchsorted(elements, spans.elements, side) for side in ("left", "right"))
            span = np.repeat(np.arange(len(first)), last - first)
            stations = np.arange(len(span)) + (last - np.cumsum(last - first))[span]
            (start, end), reached = spans.limits[span].T, shares[stations]
            part = np.divide(
                np.clip(reached, start, end) - start,
                end - start,
                out=1.0 * (reached > start),
                where=end > start,
            )
            places, weights = gauss_rule(spans.points)
            polynomial = np.linalg.solve(np.vander(places), forces / weights[:, None])[span]
            for place, weight in zip(*gauss_rule(max(spans.points, 2)), strict=True):
                sizes = np.einsum("sk,skj->sj", np.vander(part * place, spans.points), polynomial)
                yield stations, start + (end - start) * part * place, weight * part[:, None] * sizes

    def _place(self, elements: Indices, share: Array) -> tuple[Array, Array]:
        """Where the theory puts a share of each element, and the local axes there."""

        def section(configuration: Configuration) -> tuple[Array, Array]:
            places, turns = configuration.sections(elements, share)
            return in_space(places), section_axes(turns)

        place, axes = section(self.state.configuration)
        if self.state.theory != "second-order":
            return place, axes
        ahead, behind, span = self.state.configuration.nearby(self.state.freedoms)
        move, turn = (
            (more - less) / span for more, less in zip(section(ahead), section(behind), strict=True)
        )
        return place + move - axes[:, 0] * np.sum(move * axes[:, 0], axis=1, keepdims=True), axes + turn
