"""The sketch of a structure, and the shapes that deform it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array, Indices, rounded
from pathfollow.results.records.sketch import BeamSections, Sketch
from pathfollow.structure.equilibrium.annotations import annotations
from pathfollow.structure.input.outlines import plates_of
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.mesh.configuration import Configuration, section_axes
from pathfollow.structure.parts.beams import axes_at_rest
from pathfollow.structure.parts.part import Symbols

DRAWN_PIECES = 240  # beam elements are subdivided until there are about this many lines
MOST_PIECES = 8  # of one element
MOST_FINS, FINS_ALONG, FIN_LENGTH = 28, 8, 0.04  # in all; on a member; of the structure's size


@dataclass(frozen=True)
class Drawing:
    """The vertices are the mesh's nodes, then places inside the beam elements, then the tips of *fins*.

    A fin is a stroke along a space beam's local z, by which its twist can be seen.
    """

    rest: Configuration

    @cached_property
    def _inside(self) -> tuple[Indices, Array]:
        count = len(self.rest.mesh.member)
        pieces = int(np.clip(DRAWN_PIECES // max(count, 1), 1, MOST_PIECES))
        return np.repeat(np.arange(count), pieces - 1), np.tile(np.arange(1, pieces) / pieces, count)

    @cached_property
    def _fins(self) -> tuple[Indices, Array]:
        mesh, members = self.rest.mesh, len(self.rest.mesh.divisions)
        along = min(FINS_ALONG, MOST_FINS // max(members, 1)) if len(mesh.rotors) else 0
        return mesh.station(
            np.repeat(np.arange(members), along), np.tile((np.arange(along) + 0.5) / max(along, 1), members)
        )

    @cached_property
    def vertices(self) -> Array:
        return np.vstack([self.rest.mesh_data.places, *self._between(self.rest)])

    @property
    def material(self) -> int:
        """How many vertices are not the tips of fins."""
        return len(self.vertices) - 2 * len(self._fins[0])

    def _between(self, configuration: Configuration) -> list[Array]:
        places = [configuration.sections(*self._inside)[0]] if len(self._inside[0]) else []
        if len(self._fins[0]):
            centres, turns = configuration.sections(*self._fins)
            fins = FIN_LENGTH * configuration.mesh.layout.nodes.size * section_axes(turns)[:, 2]
            places += [centres - fins, centres + fins]
        return places

    def shape(self, configuration: Configuration) -> Array:
        """The displacement of each vertex. A configuration with other dimensions moves the vertices too."""
        places = self.rest.mesh_data.places
        moved = configuration.freedoms[configuration.mesh.numbering[:, : places.shape[1]]] + (
            configuration.mesh_data.places - places
        )
        between = self._between(configuration)
        return np.vstack([moved, np.vstack(between) - self.vertices[len(places) :]]) if between else moved

    def change(self, direction: Array, configuration: Configuration | None = None) -> Array:
        """The first-order change of a shape: that of a mode, or of a linear solution."""
        ahead, behind, span = (configuration or self.rest).nearby(direction)
        return (self.shape(ahead) - self.shape(behind)) / span

    @cached_property
    def beam_lines(self) -> tuple[Indices, Array]:
        """The element that each of the sketch's beam lines lies in, and the share of it at the line's middle."""
        count = len(self.rest.mesh.member)
        pieces = len(self._inside[0]) // max(count, 1) + 1
        return np.repeat(np.arange(count), pieces), np.tile((np.arange(pieces) + 0.5) / pieces, count)

    def _sections(self) -> BeamSections:
        mesh, (elements, shares) = self.rest.mesh, self.beam_lines
        plates, which = plates_of(mesh.beam_constants(mesh.layout.numbers.at()), mesh.dimension)
        across = np.empty((0, 3))
        if mesh.dimension == 3:
            across = rounded(
                axes_at_rest(self.rest.mesh_data.properties[mesh.beam_block.index][elements], shares, 3)[:, 2]
            )
        return BeamSections(mesh.member[elements], across, which[elements], plates)

    def sketch(self) -> Sketch:
        mesh, mesh_data = self.rest.mesh, self.rest.mesh_data
        layout, count, fins = mesh.layout, len(mesh.member), len(self._fins[0])
        vertices, named = self.vertices, mesh.numbering[: len(layout.nodes.names)]
        inside = np.arange(len(mesh_data.places), len(vertices) - 2 * fins).reshape(count or 1, -1)
        chains = np.column_stack([mesh.ends[:, 0], inside[:count], mesh.ends[:, 1]])
        lines = {
            "beams": [np.stack([chains[:, :-1], chains[:, 1:]], axis=-1).reshape(-1, 2)],
            "fins": [np.arange(len(vertices) - 2 * fins, len(vertices)).reshape(2, -1).T],
        }
        symbols = Symbols(lines, np.zeros_like(layout.held), mesh.geometry())
        for part in layout.parts:
            part.draw(symbols)
        intensities = mesh.intensities(layout.numbers.at()).sum(axis=0)
        distributed = np.zeros_like(vertices)
        loaded = intensities[mesh.member].any(axis=1)
        distributed[chains[loaded]] = intensities[mesh.member[loaded], None]
        return Sketch(
            names=layout.nodes.names,
            freedoms=list(DISPLACEMENTS[layout.nodes.dimension]),
            vertices=vertices,
            lines={kind: joined for kind, pairs in lines.items() if len(joined := np.vstack(pairs))},
            held=layout.held & layout.present,
            sprung=symbols.sprung,
            forces=np.where(named >= 0, mesh_data.applied.sum(axis=0)[named], 0),
            distributed=distributed,
            hinges=np.vstack([chains[mesh.hinged[:, 0], :2], chains[mesh.hinged[:, 1]][:, [-1, -2]]]),
            faces=layout.faces,
            coils=np.array(symbols.coils, dtype=int),
            symbols=[*symbols.others, *annotations(self.rest, symbols.geometry)],
            sections=self._sections() if count else None,
        )
