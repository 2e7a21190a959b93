"""Loads on members that vary, cover a part, act at a point, or take their direction from the member."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.beam_point import BeamFollower, BeamPointLoad
from pathfollow.structure.elements.plane_beam import PlaneBeam
from pathfollow.structure.elements.space_beam import SpaceBeam
from pathfollow.structure.input.nodes import along_chains
from pathfollow.structure.input.numbers import ZERO, Numbers
from pathfollow.structure.loads.following import is_line_pressure
from pathfollow.structure.loads.load import (
    Load,
    LoadedMesh,
    LoadElements,
    LoadEntry,
    Route,
    Spans,
    gauss_rule,
)
from pathfollow.structure.parts.beams import axes_at_rest, local_axes
from pathfollow.structure.parts.part import Definitions, Geometry

POINTS = 3  # Gauss's, which make a linear load exact on a cubic element
OVERHANG = 1e-3  # of a chain's length: a distance that was typed to four figures may pass its end by so much


class Points(NamedTuple):
    """The load on each piece, as `forces` at some `shares` of its length. They stand for what lies within its `limits`."""

    limits: Array
    shares: Array
    forces: Array


@dataclass(frozen=True)
class SpanLoad(Load):
    """One table's load, on *pieces*: the elements of the beams on its route, and then its bars, links and edges.

    `slots` are those of the force's components and of the pressure, where it starts and where it ends.
    `reach` has those of the distances along each chain: none if it covers all, one for a point load, or two.
    """

    entry: LoadEntry
    route: Route
    slots: Indices
    reach: list[int]
    height: int | None

    options = ("axes", "projected", "between", "at")

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            if entry.route is None or entry.is_plain or is_line_pressure(entry):
                continue
            table, route, place = entry.table, entry.route, entry.place
            if entry.follows and not route.is_beam.all():
                raise InputError(
                    f"{place}.follow: on bars, links and edges only a uniform pressure in the plane can follow. "
                    "Remove follow, or load beams."
                )
            if "height" in table and (known.nodes.dimension == 2 or not route.is_beam.all()):
                raise InputError(
                    f"{place}.height: it applies only to the beams of a structure in space. Remove it."
                )
            near = [*entry.force(3), entry.slots.get("pressure", ZERO)]
            far = [
                entry.far.get(key, slot)
                for key, slot in zip(("qx", "qy", "qz", "pressure"), near, strict=True)
            ]
            height = known.numbers.slot(table["height"], f"{place}.height") if "height" in table else None
            yield cls(entry, route, np.array([near, far]), _reach(entry, route, known.numbers), height)

    def _pieces(self, mesh: LoadedMesh) -> tuple[Indices, Indices, Array]:
        """The beam elements; and for every piece, its member's place on the route, and its ends as shares of that."""
        beams, others = np.flatnonzero(self.route.is_beam), np.flatnonzero(~self.route.is_beam)
        elements = mesh.elements_of(self.route.members[beams])
        ends = mesh.shares[elements]
        steps = np.append(np.repeat(beams, mesh.divisions[self.route.members[beams]]), others)
        return elements, steps, np.vstack([ends, np.tile([0.0, 1.0], (len(others), 1))])

    def _own_ends(self, steps: Indices) -> Indices:
        """The nodes of some members of the route, each in its own order."""
        return np.where(self.route.flipped[steps, None], self.route.ends[steps, ::-1], self.route.ends[steps])

    def points(self, mesh: LoadedMesh, geometry: Geometry) -> Points:
        route, values, (elements, steps, ends) = self.route, geometry.values, self._pieces(mesh)
        lengths = np.linalg.norm(np.diff(geometry.places[route.ends], axis=1)[:, 0], axis=1)
        lengths[route.is_beam] = mesh.member_lengths(values)[route.members[route.is_beam]]
        starts, totals = (each[steps, None] for each in along_chains(lengths, route.chains))
        distances = starts + lengths[steps, None] * np.where(route.flipped[steps, None], 1 - ends, ends)
        first, run = distances[:, :1], np.diff(distances, axis=1)
        reach = np.broadcast_to(values[self.reach], (len(steps), 2)) if self.reach else totals * [0, 1]
        limits = np.sort(np.clip((reach - first) / run, 0, 1), axis=1)
        if len(self.reach) == 1:
            shares, along = limits[:, :1], np.zeros((len(steps), 1))
            weights = _nearest(np.abs(first + shares * run - reach[:, :1])[:, 0], route.chains[steps])[
                :, None
            ]
        else:
            places, weights = gauss_rule(POINTS)
            shares = limits[:, :1] + np.diff(limits, axis=1) * places
            weights = np.abs(run) * np.diff(limits, axis=1) * weights
            along = (first + shares * run - reach[:, :1]) / np.diff(reach, axis=1)
        sizes = np.stack([1 - along, along], axis=-1) @ values[self.slots]
        axes = self._axes(mesh, geometry, elements, steps, shares)
        forces = sizes[..., :3]
        if self.entry.table.get("axes") == "local":
            forces = np.einsum("pgk,pgkj->pgj", forces, axes)
        if self.entry.table.get("projected"):
            forces = forces * np.sqrt(np.maximum(1 - axes[..., 0, :] ** 2, 0))
        forces = (
            forces + np.where(route.flipped[steps], 1, -1)[:, None, None] * sizes[..., 3:] * axes[..., 1, :]
        )
        return Points(limits, shares, (weights[..., None] * forces)[..., : mesh.dimension])

    def _axes(
        self, mesh: LoadedMesh, geometry: Geometry, elements: Indices, steps: Indices, shares: Array
    ) -> Array:
        count, beams = shares.shape[1], len(elements)
        chords = np.diff(geometry.places[self._own_ends(steps[beams:])], axis=1)[:, 0]
        axes = [np.repeat(local_axes(np.pad(chords, ((0, 0), (0, 3 - mesh.dimension)))), count, axis=0)]
        if beams:
            rows = geometry.beams[np.repeat(elements, count)]
            axes.insert(0, axes_at_rest(rows, shares[:beams].ravel(), mesh.dimension))
        return np.concatenate(axes).reshape(*shares.shape, 3, 3)

    def _at_ends(self, mesh: LoadedMesh, geometry: Geometry) -> tuple[Indices, Array]:
        """The pieces that are not beams, by their places on the route, and what the lever rule gives their ends."""
        (elements, steps, _), (_, shares, forces) = self._pieces(mesh), self.points(mesh, geometry)
        levers = np.stack([1 - shares, shares], axis=1)
        return steps[len(elements) :], (levers @ forces)[len(elements) :]

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        if (self.route.members < 0).any():
            steps, shares = self._at_ends(mesh, geometry)
            edges = self.route.members[steps] < 0
            np.add.at(
                forces[self.entry.case], mesh.numbering[self.route.ends[steps[edges]], :3], shares[edges]
            )

    def add_to_beams(self, intensities: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        if len(self.reach) != 1:
            elements, forces = self._pieces(mesh)[0], self.points(mesh, geometry).forces.sum(axis=1)
            np.add.at(
                intensities[self.entry.case],
                elements,
                forces[: len(elements)] / geometry.beams[elements, mesh.dimension, None],
            )

    def stations(self, values: Array) -> Iterator[tuple[int, float]]:
        """For a point load: each beam member that it acts within, and the share of that one's length."""
        route = self.route
        if len(self.reach) == 1:
            shares = (values[self.reach] - along_chains(route.lengths, route.chains)[0]) / route.lengths
            inside = route.is_beam & (shares > 0) & (shares < 1)
            yield from zip(
                route.members[inside].tolist(),
                np.where(route.flipped, 1 - shares, shares)[inside].tolist(),
                strict=True,
            )

    def add_to_bars(self, shares: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        if not self.route.is_beam.all():
            steps, at_ends = self._at_ends(mesh, geometry)
            members = self.route.members[steps]
            np.add.at(shares[self.entry.case], members[members >= 0], at_ends[members >= 0])

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        elements, first = self._pieces(mesh)[0], self.points(mesh, mesh.geometry())
        # A traced parameter may move the load on to any element.
        kept = np.flatnonzero(first.forces[: len(elements)].any(axis=(1, 2)) | mesh.is_traced)
        loaded, follows = np.repeat(elements[kept], first.shares.shape[1]), self.entry.follows

        def properties(geometry: Geometry) -> Array:
            _, shares, forces = self.points(mesh, geometry)
            forces = forces[kept].reshape(len(loaded), -1)
            columns = [geometry.beams[loaded], shares[kept].ravel(), forces]
            if follows:
                columns.append(np.full(len(loaded), "pressure" in self.entry.slots))
            elif self.height is not None:
                columns.append(
                    -geometry.values[self.height] * q.unit(forces + ~forces.any(axis=1, keepdims=True))
                )
            return np.column_stack(columns)

        beam = PlaneBeam() if mesh.dimension == 2 else SpaceBeam()
        yield LoadElements(
            BeamFollower(beam) if follows else BeamPointLoad(beam, self.height is not None),
            mesh.beam_freedoms[loaded],
            mesh.end_rotors[loaded],
            np.full(len(loaded), self.entry.case),
            properties,
            Spans(elements[kept], first.limits[kept], first.shares.shape[1]),
        )

    def arrows(self, mesh: LoadedMesh, geometry: Geometry, beam_ends: Indices) -> tuple[Array, Array]:
        """Places on the chords of its pieces, and its size there: a force, or a force per length."""
        (elements, steps, _), (limits, shares, forces) = self._pieces(mesh), self.points(mesh, geometry)
        ends = geometry.places[np.vstack([beam_ends[elements], self._own_ends(steps[len(elements) :])])]
        if len(self.reach) != 1:
            lengths = (
                np.linalg.norm(np.diff(ends, axis=1), axis=2)
                * np.diff(limits, axis=1)
                * gauss_rule(POINTS)[1]
            )
            forces = forces / np.maximum(lengths, 1e-300)[..., None]
        loaded = forces.any(axis=2)
        return (np.stack([1 - shares, shares], axis=-1) @ ends)[loaded], forces[loaded]


def _nearest(distances: Array, chains: Indices) -> Array:
    """1 for the one piece of each chain that is at the least distance, and otherwise 0."""
    order, chosen = np.lexsort([distances, chains]), np.zeros(len(chains))
    chosen[order[np.unique(chains[order], return_index=True)[1]]] = 1
    return chosen


def _reach(entry: LoadEntry, route: Route, numbers: Numbers) -> list[int]:
    key = "at" if "at" in entry.table else "between"
    if key not in entry.table:
        return []
    place, given = f"{entry.place}.{key}", [entry.table[key]] if key == "at" else entry.table[key]
    slots = [numbers.slot(x, place) for x in given]
    distances, length = (
        [numbers.start[slot] for slot in slots],
        np.bincount(route.chains, route.lengths).min(),
    )
    if key == "between" and not (len(slots) == 2 and distances[0] < distances[1]):
        raise InputError(f"{place}: give two distances along the chain, the smaller first.")
    if distances[0] < 0 or distances[-1] > (1 + OVERHANG) * length:
        raise InputError(
            f"{place}: it lies off the chain. Give distances from its first node, between 0 and {length:g}."
        )
    return slots
