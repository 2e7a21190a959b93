"""A meshed structure as the analyses see it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pathfollow.arrays import Array, rounded
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.events.targets import Monitor
from pathfollow.continuation.stepping.start import first_sample
from pathfollow.errors import InputError
from pathfollow.problems.problem import Problem
from pathfollow.problems.variables import leading
from pathfollow.results.records.paths import ChangeType
from pathfollow.results.records.sketch import MeshSummary, Sketch
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.equilibrium.labels import freedom_labels
from pathfollow.structure.equilibrium.mechanism import ZeroEnergyMode
from pathfollow.structure.equilibrium.quantities import (
    MOST_WATCHED,
    by_node,
    driven,
    most_moved,
    most_worked,
    structure_monitor,
)
from pathfollow.structure.equilibrium.shapes import Drawing
from pathfollow.structure.equilibrium.start import first_equilibrium, load_up
from pathfollow.structure.equilibrium.symmetry import StructureSymmetry, find_symmetries
from pathfollow.structure.equilibrium.system import StructureSystem
from pathfollow.structure.equilibrium.vibration import squared_frequencies
from pathfollow.structure.input.numbers import PARAMETER
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.loads.load import CASES, CONSTANT, GROWING, MOVING
from pathfollow.structure.loads.temperature import Temperature
from pathfollow.structure.mesh.assembly import Assembly
from pathfollow.structure.mesh.configuration import Configuration

NEITHER, ONLY_GROWING, ONLY_CONSTANT = np.zeros(CASES), np.eye(CASES)[GROWING], np.eye(CASES)[CONSTANT]
LEAN = 1e-4  # of the constant loads
# By whether it is a contact, and whether it is now released.
CHANGES: dict[tuple[bool, bool], ChangeType] = {
    (False, True): "slack",
    (False, False): "engaged",
    (True, True): "lift-off",
    (True, False): "contact",
}


class StructureProblem(StructureSystem, Problem):
    """`load` is the load factor while another parameter is traced."""

    _lost: str | None = None

    def __init__(
        self,
        assembly: Assembly,
        parameter: str,
        span: tuple[float, float],
        load: float,
        zero_energy_mode: ZeroEnergyMode | None,
        held_by_prestress: bool = False,
    ) -> None:
        self.held_by_prestress = held_by_prestress
        start = assembly.mesh.layout.numbers.start[PARAMETER] * (parameter != "load")
        width = span[1] - span[0]
        self.parameter, self.warnings, self.zero_energy_mode = parameter, [], zero_energy_mode
        self.parameter_scale = width if 0 < width < math.inf else abs(start) or 1.0
        if parameter == "load":
            super().__init__(assembly, ONLY_CONSTANT, ONLY_GROWING)
            heated = any(load.entry.case == GROWING for load in self.mesh.layout.of_kind(Temperature))
            self.load_like = self.conservative and not (
                heated or self.history or self.known_rate[MOVING].any()
            )
        else:
            super().__init__(assembly, ONLY_CONSTANT + load * ONLY_GROWING, NEITHER, self.parameter_scale)
        self.guess = self.rest(start)

    def set_second(self, value: float) -> None:
        numbers = self.mesh.layout.numbers
        if value != numbers.start[PARAMETER]:
            numbers.settle(value)
            self.take_mesh_data()

    def is_loaded(self, case: int) -> bool:
        mesh, mesh_data = self.mesh, self.mesh_data
        values = mesh.layout.numbers.at()
        along = any(
            values[[*entry.slots.values(), *entry.far.values()]].any()
            for entry in mesh.layout.load_entries
            if entry.case == case
            and (
                entry.way in ("gravity", "centrifugal")
                or "temperature" in entry.slots
                or (entry.route and len(entry.targets))
            )
        )
        return bool(
            along or mesh_data.applied[case, : mesh.size].any() or mesh_data.movements[case, MOVING].any()
        )

    def check_traceable(self) -> None:
        if self.history and self.parameter != "load":
            raise InputError(
                f"trace.parameter: a plastic structure remembers how it was loaded, so {self.parameter} cannot be "
                "traced. Trace the load, or use sweep."
            )
        if self.zero_energy_mode and not (self.is_loaded(GROWING) or self.is_loaded(CONSTANT)):
            raise self.zero_energy_mode.error()
        if self.parameter == "load" and not self.is_loaded(GROWING):
            raise InputError(
                "loads: none grows with the load factor and acts where the structure can move. "
                "Add one that is not constant, or trace another parameter."
            )

    def starts(self, corrector: Corrector, width: float, directions: Sequence[int]) -> list[list[PathPoint]]:
        self.check_traceable()
        if self.zero_energy_mode and self.parameter == "load" and not self.is_loaded(CONSTANT):
            return [self._from_taut(corrector, width, direction) for direction in directions]
        self.guess = np.append(
            self.preloaded(corrector.counters, self.factors[GROWING], directions[0])[:-1], self.guess[-1]
        )
        return self.starts_at(corrector, self.guess, width, directions)

    def _from_taut(self, corrector: Corrector, width: float, direction: int) -> list[PathPoint]:
        """Rest is singular, so the path begins with the small load that makes the structure taut."""
        taut = first_equilibrium(self, corrector.counters, self.zero_energy_mode, direction * width)
        first = first_sample(corrector, taut, width, direction)
        if not taut[-1]:
            return [first]
        return [
            replace(
                first, point=self.guess, tangent=self.difference(taut, self.guess), rate=taut - self.guess
            ),
            first,
        ]

    def preloaded(self, counters: WorkCounters, load: float = 0.0, direction: int = 1) -> Array:
        """The state under the constant loads, and the others: at the factor `load`, or about to grow in a `direction`."""
        stages = [(NEITHER, ONLY_CONSTANT, "the constant loads")] if self.is_loaded(CONSTANT) else []
        if stages and (lean := self._lean() * np.sign(load or direction) * ONLY_GROWING).any():
            stages = [
                (NEITHER, ONLY_CONSTANT + lean, stages[0][2]),
                (ONLY_CONSTANT + lean, -lean, stages[0][2]),
            ]
        if load and self.is_loaded(GROWING):
            stages.append((ONLY_CONSTANT, load * ONLY_GROWING, "the loads"))
        systems = [StructureSystem(self.assembly, factors, growth) for factors, growth, _ in stages]
        point = first_equilibrium(
            systems[0] if stages else StructureSystem(self.assembly, NEITHER, NEITHER),
            counters,
            self.zero_energy_mode,
        )
        for system, (_, _, what) in zip(systems, stages, strict=True):
            point, lost = load_up(system, counters, point, what)
            if system.history:
                point = system.history.commit(point, np.zeros(self.mesh.size + 1)).point
            point = np.append(point[:-1], 0)
            if lost and not self._lost:
                self._lost = lost
                self.warnings.append(f"the structure loses stability at {lost}, before the trace starts.")
        return point

    def _lean(self) -> float:
        """A small factor on the growing loads. Where weight slackens two crossed braces, it picks the lean."""
        if not self.one_sided or self.one_sided.is_contact.all():
            return 0.0
        sizes = [
            np.abs(
                StructureSystem(self.assembly, NEITHER, growth).linearize(self.rest()).parameter_derivative
                * self.lengths
            ).max()
            for growth in (ONLY_CONSTANT, ONLY_GROWING)
        ]
        return float(LEAN * sizes[0] / sizes[1]) if sizes[1] else 0.0

    @cached_property
    def symmetries(self) -> list[StructureSymmetry]:
        if self.one_sided or self.history or not self.conservative:
            return []
        # A traced dimension may be symmetric at its first value alone.
        start = float(self.guess[-1])
        others = [start + 0.037 * self.nudge(start), start] if self.dimension_scale else [1.0]
        return find_symmetries(self, others)

    def changes(self, before: Array, after: Array) -> list[tuple[str, ChangeType]]:
        if not self.one_sided:
            return []
        parts, was, now = (
            self.one_sided,
            *(point[self.one_sided.switches.states] > 0.5 for point in (before, after)),
        )
        return [
            (parts.names[k], CHANGES[bool(parts.is_contact[k]), bool(now[k])])
            for k in np.flatnonzero(was != now)
        ]

    def lost_on_the_way(self) -> str | None:
        return self._lost

    def vibration(self, point: Array) -> dict[str, Array]:
        squares = squared_frequencies(self, point) if self.mesh.layout.has_mass and not self.history else None
        return {} if squares is None else {"frequencies": np.sign(squares) * np.sqrt(np.abs(squares))}

    @cached_property
    def rest_energy(self) -> float:
        """That of springs whose formulas do not vanish at rest."""
        return StructureSystem(self.assembly, NEITHER, NEITHER).energy(self.rest())

    def energy(self, point: Array) -> float:
        return super().energy(point) - self.rest_energy

    @property
    def pushed(self) -> Array:
        return self.mesh.translations[: self.mesh.size]

    def unknowns(self) -> list[str]:
        return freedom_labels(self.mesh)[: self.mesh.size]

    def state_of(self, point: Array) -> Array:
        return (self.configuration(point).reported() if len(self.mesh.rotors) else point)[: self.mesh.size]

    def point_of(self, state: Array, parameter: float) -> Array:
        """With the strains, the quaternions and the states of one-sided parts that go with those unknowns."""
        mesh, point = self.mesh, self.rest(parameter)
        point[: mesh.size] = state
        if len(rotors := mesh.rotors):
            vectors = self.freedoms(point)[rotors.freedoms]
            free = q.product(
                q.from_vector(vectors), q.conjugate(q.from_vector(np.where(rotors.held, vectors, 0)))
            )
            point[mesh.size + mesh.strain_count : -1] = (free - q.IDENTITY).ravel()
        for _ in range(3):
            point[mesh.size : -1] = self.state(point, self.load_state(parameter)).strains()
            point = self.switches.changed(point, self.violated(point)) if self.switches else point
        return point

    def every_freedom(self, mode: Array) -> Array:
        return np.append(mode, np.zeros(self.mesh.total - self.mesh.size))

    def displaced(self, point: Array, move: Array) -> Array:
        moved = super().displaced(point, move)
        if len(self.mesh.rotors):
            moved[self.mesh.size + self.mesh.strain_count : -1] = (
                self.configuration(point).moved(self.every_freedom(move)).turns
            )
        return moved

    def monitor(self, names: Sequence[str]) -> Monitor:
        return structure_monitor(self, names, self.parameter)

    def default_watch(self, states: Array, modes: Sequence[tuple[Array, Array]]) -> list[str]:
        size = self.mesh.size
        moved = np.abs(states[:, :size] - states[0, :size]).max(axis=0) * ~self.multipliers
        farthest = self.configuration(
            states[np.linalg.norm(states[:, :size] / self.scales, axis=1).argmax()]
        ).reported()
        names = [most_worked(self, self.every_freedom(moved))]
        names += [most_moved(self, self.every_freedom(mode)) for _, mode in modes[:3]]
        names += (
            [most_moved(self, farthest)]
            if farthest[MOVING][~self.mesh.multipliers[MOVING]].any() or not any(names)
            else []
        )
        usual = [name for name in dict.fromkeys(names) if name][:MOST_WATCHED]
        return list(dict.fromkeys([*(driven(self) if self.parameter == "load" else []), *usual]))

    def named(self, mode: Array) -> dict[str, Any]:
        every = self.every_freedom(mode)
        words = DISPLACEMENTS[self.mesh.layout.nodes.dimension]
        return by_node(self.mesh, every / self.largest(every), words)

    def largest(self, mode: Array) -> float:
        """The largest translation; for a mode that only twists, the largest turn."""
        # In order of place, so that every mesh settles a tie in the same way.
        order = np.lexsort(
            np.round(self.drawing.vertices[: self.drawing.material] / self.mesh.layout.nodes.size, 9).T
        )
        moves, turns = self.drawing.change(mode)[order], mode[self.mesh.rotors.freedoms]
        twists = np.abs(moves).max() < 1e-6 * self.mesh.layout.nodes.size * np.abs(turns).max(initial=0)
        return leading(turns if twists else moves)

    def deformation(self, point: Array) -> tuple[float, float]:
        nodes = self.mesh.layout.nodes
        moves = self.freedoms(point)[self.mesh.numbering[:, : nodes.dimension]]
        return float(np.linalg.norm(moves, axis=1).max()) / nodes.size, self.material_strain(
            point[self.mesh.size : -1]
        )

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing(Configuration.at_rest(self.mesh, self.mesh_data))

    def sketch(self) -> Sketch:
        return self.drawing.sketch()

    def shape(self, point: Array) -> Array:
        return self.drawing.shape(self.configuration(point))

    def mode_shape(self, point: Array, mode: Array) -> Array:
        every = self.every_freedom(mode)
        return rounded(self.drawing.change(every, self.configuration(point)) / self.largest(every))

    def imperfection_sketch(self) -> tuple[Sketch, Array]:
        """The perfect structure, and the imperfection as a shape of it."""
        perfect = Drawing(
            Configuration.at_rest(self.mesh, self.mesh.mesh_data(moved=np.zeros(self.mesh.total)))
        )
        return perfect.sketch(), self.drawing.vertices - perfect.vertices

    def residual_if_moved(self, point: Array, imperfection: Array) -> Array:
        load_state = replace(self.load_state(point[-1]), mesh_data=self.mesh.mesh_data(moved=imperfection))
        return (self.state(point, load_state).gradient() - load_state.forces)[: self.mesh.size]

    def mesh_summary(self) -> MeshSummary:
        mesh = self.mesh
        elements = len(mesh.member) + sum(len(part.nodes) for part in mesh.layout.parts)
        return MeshSummary(
            elements,
            mesh.size,
            not mesh.layout.beams.divisions.all(),
            mesh.divisions.tolist(),
            faces=sum(map(len, mesh.layout.faces)),
        )
