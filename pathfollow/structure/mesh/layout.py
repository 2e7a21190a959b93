"""A structure's tables, checked and turned into arrays, before any mesh is chosen."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError
from pathfollow.models.tables import keyword, listed
from pathfollow.structure.input.groups import written_out
from pathfollow.structure.input.layers import read_layers, read_material
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import ZERO, Numbers
from pathfollow.structure.input.offsets import with_rigid_arms
from pathfollow.structure.input.profiles import written_out_section
from pathfollow.structure.input.sections import CONSTANTS, SHAPES, read_section
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.loads.distributed import MemberLoads
from pathfollow.structure.loads.eccentric import EccentricLoad
from pathfollow.structure.loads.following import FollowerForces
from pathfollow.structure.loads.load import Actions
from pathfollow.structure.loads.nodal import NodalLoads
from pathfollow.structure.loads.reader import LOADS, ON_ALL_MASS, LoadReader
from pathfollow.structure.loads.spans import SpanLoad
from pathfollow.structure.loads.supports import read_supports, sloping
from pathfollow.structure.loads.temperature import Temperature
from pathfollow.structure.parts.beam_reader import read_beams
from pathfollow.structure.parts.beams import PARALLEL
from pathfollow.structure.parts.part import Definitions, Part, merged
from pathfollow.structure.parts.registry import PARTS
from pathfollow.structure.parts.ties import RigidBodies, Rollers

Kind = TypeVar("Kind")
LARGEST_SHARE = 0.1  # of a sway or a bow


@dataclass(frozen=True)
class Imperfection:
    """`amplitudes` are slots: one for the whole mixture, or one for each mode."""

    modes: list[int]
    weights: list[float]
    amplitudes: list[int]


class Layout:
    """`members` holds the ends of the beams, then of the bars and links in the order of `parts`.

    `present` and `held` have a row for each node and a column for each of its possible freedoms.
    `tables` are the model's, with the groups written out. `design` has the slots of the sway and the bow of [imperfection].
    """

    def __init__(self, model: Mapping[str, Any], traced: str | None) -> None:
        self.numbers = numbers = Numbers(
            {name: x for name, x in model["parameters"].items() if name != "load"}, traced
        )
        model = with_rigid_arms(written_out(model, traced))
        self.nodes = nodes = Nodes(model["nodes"], numbers)
        self.tables = model
        known = _definitions(model, nodes, numbers)
        self._sections = known.sections
        self.beams = read_beams(model["beams"], known)
        self.supports = read_supports(model["supports"], nodes, numbers)
        entries = [
            (kind, entry, f"{kind.table}[{n}]", n)
            for kind in PARTS
            for n, entry in enumerate(model[kind.table], 1)
        ]
        entries += [(Rollers, entry, place, 0) for entry, place in sloping(model["supports"])]
        parts = merged(
            [
                replace(part, entries=np.full(len(part.nodes), n))
                for kind, entry, place, n in entries
                for part in kind.read(entry, place, known)
            ]
        )
        if not parts and not len(self.beams.ends):
            raise InputError(
                "nothing joins the nodes. Add [[beams]], [[bars]], [[links]], [[springs]] or [[shells]]."
            )
        values = numbers.at()
        still = self._marked(self.supports, self.supports.slots == ZERO)[:, : nodes.dimension]
        self.parts = merged([part.needed(still, values) for part in parts])
        self.members = np.vstack([self.beams.ends, *(part.nodes for part in self.parts if part.is_member)])
        self.faces = [part.nodes for part in self.parts if part.is_face]
        reader = LoadReader(known, self.members, self.faces, self.beams.lengths(values, nodes.places))
        self.load_entries = reader.entries(model["loads"])
        self.loads = [load for kind in LOADS for load in kind.read(self.load_entries, known)]
        (self.nodal_loads,), (self.member_loads,) = self.of_kind(NodalLoads), self.of_kind(MemberLoads)
        modal = {key: x for key, x in model["imperfection"].items() if key not in ("sway", "bow")}
        self.imperfection = self._read_imperfection(modal) if modal else None
        self.design = {
            key: numbers.slot(x, f"imperfection.{key}")
            for key, x in model["imperfection"].items()
            if key not in modal
        }
        for key in (
            key for key, slot in self.design.items() if not 0 <= numbers.start[slot] <= LARGEST_SHARE
        ):
            raise InputError(
                f'imperfection.{key}: give it as a share of the length, such as "1/200". Its direction is chosen for you.'
            )
        self.has_mass = any(
            "density" in table for key in ("sections", "materials") for table in model[key].values()
        ) or any(part.has_own_mass for part in parts)
        self.held = self._marked(self.supports)
        if nodes.dimension == 3:
            self._join_hinged_runs()
        self.present = self._freedoms_present()
        self._check_turning()
        self._check_heated()
        for entry in (entry for entry in self.load_entries if entry.way in ON_ALL_MASS and not self.has_mass):
            raise InputError(f"loads: {entry.way} has no mass to act on. Add density to the sections.")

    @property
    def supported(self) -> Array:
        """The freedoms of the nodes that have a reaction."""
        marks = self.held & self.present
        for part in self.parts:
            marks[part.nodes, : self.nodes.dimension] |= part.is_support
        return marks

    @cached_property
    def point_loads(self) -> list[tuple[int, float]]:
        """Each that acts within a beam, as the member and the share of its length."""
        return [station for load in self.of_kind(SpanLoad) for station in load.stations(self.numbers.at())]

    @property
    def loaded_members(self) -> Indices:
        """Those that a load acts along, but for their own weight."""
        along = [
            entry.targets for entry in self.load_entries if entry.route and "temperature" not in entry.slots
        ]
        return np.concatenate([np.empty(0, dtype=int), *along])

    def section_slots(self, part: Part, keys: Sequence[str]) -> Indices:
        """For each element of a part that has sections, the slots of some of their constants."""
        sections = [self._sections[str(table["section"])] for table in self.tables[part.table]]
        return np.array([[section.get(key, ZERO) for key in keys] for section in sections])[part.entries - 1]

    def _any_section_has(self, key: str) -> bool:
        used = (
            name
            for kind in ("beams", "bars", "shells")
            for table in self.tables[kind]
            for name in listed(table["section"])
        )
        return any(key in self._sections[str(name)] for name in used)

    @cached_property
    def has_strength(self) -> bool:
        return self._any_section_has("fy")

    @cached_property
    def yields(self) -> bool:
        return self._any_section_has("plastic")

    def bowed(self, senses: Array) -> "Layout":
        """With the bow of [imperfection] in its beams, times each one's `senses` along local y and z."""
        layout = copy(self)
        layout.beams = replace(self.beams, design_bows=(self.design.get("bow", ZERO), senses))
        return layout

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        """The parts or the loads of one class."""
        return [each for each in (*self.parts, *self.loads) if isinstance(each, kind)]

    def _read_imperfection(self, table: Mapping[str, Any]) -> Imperfection:
        modes, amplitudes = listed(table.get("mode", 1)), listed(table.get("amplitude", []))
        weights = table.get("weights", [1.0] * len(modes))
        if not modes or not 1 <= min(modes) <= max(modes) <= 1000:
            raise InputError(
                "imperfection.mode: give the number of a buckling mode, from 1, or a list of them."
            )
        if len(amplitudes) not in (1, len(modes)) or len(weights) != len(modes) or not any(weights):
            raise InputError(
                "imperfection: give one amplitude, or one for each mode; and if weights, one for each mode."
            )
        return Imperfection(
            modes, weights, [self.numbers.slot(each, "imperfection.amplitude") for each in amplitudes]
        )

    def _marked(self, actions: Actions, chosen: Indices | slice = slice(None)) -> Indices:
        marks = np.zeros((len(self.nodes.names), len(DISPLACEMENTS[self.nodes.dimension])), dtype=bool)
        marks[actions.targets[chosen], actions.components[chosen]] = True
        return marks

    def _join_hinged_runs(self) -> None:
        """Two members in line that are hinged to each other still pass on a torque, so one is given the node."""
        beams, count = self.beams, len(self.nodes.names)
        hinged = np.bincount(beams.ends[beams.hinged > 0], minlength=count)
        alone = (
            (hinged == 2)
            & (np.bincount(beams.ends.ravel(), minlength=count) == 2)
            & ~self.held[:, 3:].any(axis=1)
        )
        alone[beams.ends[beams.jointed]] = False
        for part in self.of_kind(RigidBodies):
            alone[part.nodes] = False
        if not alone.any():
            return
        order = np.argsort(beams.ends.ravel(), kind="stable")
        pairs = order[alone[beams.ends.ravel()[order]]].reshape(-1, 2)
        tangents = beams.end_tangents(self.numbers.at(), self.nodes.places).reshape(-1, 3)[pairs]
        in_line = np.linalg.norm(np.cross(tangents[:, 0], tangents[:, 1]), axis=1) < PARALLEL
        beams.hinged.flat[pairs[in_line, 0]] = 0

    def _freedoms_present(self) -> Indices:
        """A node turns only if it is joined rigidly or by a joint, or if a beam meets a support there that holds it."""
        dimension, ends = self.nodes.dimension, self.beams.ends
        turns, rigid = slice(dimension, 6), np.zeros(len(self.held), dtype=bool)
        rigid[ends[(self.beams.hinged == 0) | self.beams.jointed]] = True
        for part in self.parts:
            rigid[part.nodes] |= part.turns_nodes
        clamped = np.zeros_like(rigid)
        clamped[ends] = self.held[ends, turns].any(axis=2)
        self.held[clamped & ~rigid, turns] = True  # nothing else would decide its other turns
        present = np.zeros(self.held.shape, dtype=bool)
        present[:, :dimension], present[:, turns] = True, (rigid | clamped)[:, None]
        warps = self.beams.sections[:, [CONSTANTS.index("Cw")]] != ZERO
        present[ends[warps & (self.beams.hinged == 0)], 6:] = True
        return present

    def _check_turning(self) -> None:
        values, turns = self.numbers.at(), slice(self.nodes.dimension, 6)
        turned = {
            "loads": self._marked(nodal := self.nodal_loads.actions, values[nodal.slots] != 0),
            "supports": self._marked(self.supports, values[self.supports.slots] != 0),
        }
        places = np.arange(self.present.size).reshape(self.present.shape)
        for part in self.parts:
            turned.setdefault(part.table, np.zeros_like(self.present)).flat[part.freedoms(places)] = True
        for follower in self.of_kind(FollowerForces):
            turned["loads"][follower.nodes, turns] = True
        for eccentric in self.of_kind(EccentricLoad):
            if self.nodes.dimension == 2 or (
                eccentric.distributed and eccentric.targets.max() >= len(self.beams.ends)
            ):
                raise InputError(
                    "loads: a height applies only to the beams of a structure in space. Remove it."
                )
            turned["loads"][eccentric.targets if not eccentric.distributed else [], turns] = True
        for table, marks in turned.items():
            for node in np.flatnonzero((marks & ~self.present)[:, turns].any(axis=1)):
                raise InputError(
                    f"{table}: node '{self.nodes.names[node]}' has no rotation to act on, as no beam is joined "
                    "rigidly to it. Join one, or for a link use a spring with angle and a pair of forces."
                )

    def _check_heated(self) -> None:
        unheatable = [
            (self.beams.ends, self.beams.sections[:, CONSTANTS.index("alpha")] == ZERO, "beam"),
            *(
                (part.nodes, part.lacks("alpha"), part.noun)
                for part in self.parts
                if part.is_member or part.is_face
            ),
        ]
        for load in self.of_kind(Temperature):
            entry, count = load.entry, 0
            for nodes, lacking, noun in unheatable:
                reached = load.reaches(nodes)
                count += reached.sum()
                for row in nodes[reached & lacking]:
                    mend = "Make it a bar" if noun == "link" else "Add alpha to its section or its materials"
                    raise InputError(
                        f"{entry.place}.temperature: the {noun} {'-'.join(self.nodes.names[node] for node in row)} "
                        f"has no coefficient of expansion. {mend}."
                    )
            if not count or (entry.route and entry.patches):
                raise InputError(
                    f"{entry.place}.temperature: it reaches no beam, bar or shell. For a shell, name its surface."
                )


def _definitions(model: Mapping[str, Any], nodes: Nodes, numbers: Numbers) -> Definitions:
    given = {
        name: written_out_section(table, model["length_unit"], f"sections.{name}")
        for name, table in model["sections"].items()
    }
    sections = {
        name: read_section(table, numbers, nodes.dimension, f"sections.{name}")
        for name, table in given.items()
    }
    materials = {
        name: read_material(table, numbers, f"materials.{name}") for name, table in model["materials"].items()
    }
    shapes = {
        name: keyword(table["shape"], SHAPES, "shape") for name, table in given.items() if "shape" in table
    }
    layers = {
        name: read_layers(table, sections[name], materials, numbers, f"sections.{name}")
        for name, table in given.items()
        if "layers" in table
    }
    return Definitions(nodes, numbers, sections, shapes, layers)
