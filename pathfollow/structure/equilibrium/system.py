"""A meshed structure as a system for the engine.

A point holds the unknowns, then the *carried* strains and quaternions, then the parameter. Newton's method
updates those strains linearly and builds the geometric stiffness from them, while the residual
stays the true one: the mixed integration point method of Magisano, Leonetti and Garcea (2017).
It makes the work independent of the mesh and of the members' slenderness.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import Iterate, Linearization
from pathfollow.continuation.core.stability import Inertia, Stability
from pathfollow.continuation.core.system import Switches, System
from pathfollow.formula.series import compose
from pathfollow.linalg.factorization import Symmetric
from pathfollow.linalg.general import General
from pathfollow.problems.problem import REACH, STENCIL, TAYLOR_WEIGHTS
from pathfollow.structure.equilibrium.history import Yielding
from pathfollow.structure.equilibrium.switches import OneSidedParts
from pathfollow.structure.equilibrium.vibration import flutter_stability
from pathfollow.structure.loads.load import CASES, MOVING
from pathfollow.structure.mesh.assembly import Assembly, Forces, State
from pathfollow.structure.mesh.blocks import MeshData
from pathfollow.structure.mesh.configuration import Configuration, in_global_axes
from pathfollow.structure.mesh.potential import has_potential

DIMENSION_NUDGE = 1e-5  # of a dimension's scale, for central differences
LARGE = 1000  # unknowns: from here the forces alone are worth compiling


@dataclass(frozen=True)
class LoadState:
    """All that the parameter decides: the known freedoms, the nodal forces, the dimensions."""

    known: Array
    forces: Array
    mesh_data: MeshData


class StructureSystem(System):
    """The factors on the two load cases are `factors` + parameter × `growth`.

    With a `dimension_scale`, the parameter is the one that the layout's numbers depend on.
    """

    def __init__(
        self, assembly: Assembly, factors: Array, growth: Array, dimension_scale: float = 0.0
    ) -> None:
        self.assembly, self.mesh = assembly, assembly.mesh
        self.factors, self.growth, self.dimension_scale = factors, growth, dimension_scale
        self.scales = self.mesh.sizes[: self.mesh.size]
        self.take_mesh_data()
        self.conservative: bool = has_potential(self.mesh, self.mesh_data)
        self.one_sided = OneSidedParts(self) if len(self.mesh.switch_states) else None

    @property
    def switches(self) -> Switches | None:
        return self.one_sided.switches if self.one_sided else None

    @cached_property
    def history(self) -> Yielding | None:
        return Yielding(self) if self.mesh.layout.yields else None

    @cached_property
    def stability(self) -> Stability:
        return Inertia(self.scales) if self.conservative else flutter_stability(self)

    def take_mesh_data(self) -> None:
        growth, self.mesh_data = self.growth, self.mesh.mesh_data()
        mesh_data = self.mesh_data
        self.known_rate, self.force_rate = growth @ mesh_data.movements, growth @ mesh_data.forces
        self.drives_elements = self.known_rate[MOVING].any() or any(
            block.load or block.free_strains for block in self.mesh.blocks
        )
        # A prescribed finite rotation does not commute with the free ones, so its effect is differenced too.
        turned = self.known_rate[self.mesh.rotors.freedoms[self.mesh.rotors.held] - self.mesh.size].any()
        self.differenced = bool(self.dimension_scale or turned)

    def rest(self, parameter: float = 0.0) -> Array:
        carried = np.zeros(self.mesh.carried_count)
        if self.one_sided:
            carried = self.one_sided.at_rest(self.one_sided.first_states).strains()
        return np.concatenate([np.zeros(self.mesh.size), carried, [parameter]])

    def configuration(self, point: Array) -> Configuration:
        load_state, mesh = self.load_state(point[-1]), self.mesh
        return Configuration(
            mesh,
            load_state.mesh_data,
            self.freedoms(point, load_state),
            point[mesh.size + mesh.strain_count : -1],
        )

    def difference(self, point: Array, origin: Array) -> Array:
        change, rotors = super().difference(point, origin), self.mesh.rotors
        if rotors.freedoms.size:
            turns = slice(-1 - 4 * len(rotors), -1)
            change[rotors.freedoms[~rotors.held]] = rotors.between(point[turns], origin[turns])[~rotors.held]
        return change

    def load_state(self, parameter: float) -> LoadState:
        mesh_data = self.mesh.mesh_data(parameter) if self.dimension_scale else self.mesh_data
        factors = self.factors + parameter * self.growth
        return LoadState(factors.dot(mesh_data.movements), factors.dot(mesh_data.forces), mesh_data)

    def freedoms(self, point: Array, load_state: LoadState | None = None) -> Array:
        return np.concatenate([point[: self.mesh.size], (load_state or self.load_state(point[-1])).known])

    def state(self, point: Array, load_state: LoadState, yields: bool = False) -> State:
        freedoms, carried = self.freedoms(point, load_state), point[self.mesh.size : -1]
        return State(self.assembly, freedoms, carried, load_state.mesh_data, yields)

    def forces(self, point: Array, load_state: LoadState) -> Forces:
        freedoms, carried = self.freedoms(point, load_state), point[self.mesh.size : -1]
        return Forces(self.assembly, freedoms, carried, load_state.mesh_data)

    def element_forces(self, state: State) -> list[Array]:
        """At an equilibrium."""
        return state.carried_forces() if self.history else state.each("gradient")

    def linearize(self, point: Array) -> "StructureLinearization":
        return StructureLinearization(self, point)

    def parameter_derivative(self, point: Array) -> Array:
        if self.differenced or self.drives_elements:
            return super().parameter_derivative(point)
        return -self.force_rate[: self.mesh.size]

    def unbalanced(self, point: Array) -> Array:
        """The force that each freedom needs from outside: at a support, its reaction."""
        load_state = self.load_state(point[-1])
        state = self.state(point, load_state)
        return in_global_axes(
            state.configuration, self.assembly.unsupported(self.element_forces(state)) - load_state.forces
        )

    def energy(self, point: Array) -> float:
        load_state = self.load_state(point[-1])
        elements = (self.forces if self.mesh.size > LARGE else self.state)(point, load_state)
        return elements.energy() - float(load_state.forces @ elements.configuration.freedoms)

    def material_strain(self, strains: Array) -> float:
        """The largest in any element."""
        pairs = zip(self.mesh.blocks, self.mesh_data.properties, strict=True)
        return max(
            float(block.element.material_strain(strains[block.strains].reshape(len(each), -1), each).max())
            for block, each in pairs
        )

    @property
    def driven_scale(self) -> float:
        rate = np.abs(self.known_rate[MOVING] / self.mesh.sizes[self.mesh.size : -CASES]).max(initial=0)
        return float(1 / rate) if rate else np.inf

    def nudge(self, parameter: float) -> float:
        """The size of a dimension, for differences."""
        scale = self.dimension_scale or self.driven_scale
        return min(scale, max(abs(parameter), 1e-2 * scale))

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        size, parameter, configuration = self.mesh.size, point[-1], self.configuration(point)
        curve = np.stack([first.T, second.T, 0 * first.T])
        # The setting is linear in the load, so any spacing is exact; a dimension needs a short one.
        step = REACH * self.nudge(parameter) if self.dimension_scale else abs(parameter) or 1.0
        load_states = [self.load_state(parameter + step * place) for place in STENCIL]

        def along(values: list[Array]) -> Array:
            """The coefficients of s, s² and s³, for each direction."""
            terms = np.tensordot(TAYLOR_WEIGHTS[1:], np.array(values) - values[len(values) // 2], 1)
            coefficients = [0, *(term / step**power for power, term in enumerate(terms, 1))]
            return np.array(
                compose(coefficients, [0, *curve[..., -1].reshape(3, -1, *[1] * values[0].ndim)])[1:]
            )

        freedoms = np.concatenate(
            [curve[..., :-1], along([load_state.known for load_state in load_states])], axis=2
        )
        forces = []
        for block, code in zip(self.mesh.blocks, self.assembly.codes, strict=True):
            moves, properties = configuration.inputs(block)
            values = np.hstack([moves, point[size:-1][block.strains].reshape(len(moves), -1), properties])
            kernel, changing = code.series, np.empty((*freedoms.shape[:2], len(moves), 0))
            if self.dimension_scale:
                kernel = code.whole_series
                changing = along(
                    [
                        replace(configuration, mesh_data=load_state.mesh_data).inputs(block)[1]
                        for load_state in load_states
                    ]
                )
            terms = np.empty((2, *block.freedoms.shape, first.shape[1]))
            for k in range(first.shape[1]):  # all directions at once would set a large trace's peak memory
                varying = np.concatenate([freedoms[:, k, block.freedoms], changing[:, k]], axis=-1)
                terms[..., k] = kernel(values, list(varying))
            forces.append(terms)
        applied = along([load_state.forces for load_state in load_states])[1:].mT
        return (
            np.array([self.assembly.columns([each[power] for each in forces]) for power in (0, 1)]) - applied
        )[:, :size]


class StructureLinearization(Linearization):
    matrix: Symmetric | General

    def __init__(self, system: StructureSystem, point: Array) -> None:
        self.system, self.point, self._size = system, point, system.mesh.size
        load_state = system.load_state(point[-1])
        self.state = system.state(point, load_state, bool(system.history))
        self.residual = (self.state.gradient() - load_state.forces)[: self._size]
        self.matrix = self.state.tangent() if system.conservative else self.state.general_tangent()
        if one_sided := system.one_sided:
            self.idle_constraints = int(
                np.count_nonzero(point[one_sided.switches.states][one_sided.is_contact] > 0.5)
            )
        self._strain_rate: Array | float = 0.0
        if system.differenced:
            slope = self._slope_by_dimension()
        elif system.drives_elements:
            drive = np.concatenate([np.zeros(self._size), system.known_rate])
            slope = self.state.force_changes(drive[:, None])[:, 0] - system.force_rate
        else:
            slope = -system.force_rate
        self.parameter_derivative = slope[: self._size]

    def _slope_by_dimension(self) -> Array:
        system, point = self.system, self.point
        step = DIMENSION_NUDGE * system.nudge(point[-1])
        load_states = system.load_state(point[-1] + step), system.load_state(point[-1] - step)
        ahead, behind = (system.state(point, load_state, bool(system.history)) for load_state in load_states)
        self._strain_rate = (ahead.strains() - behind.strains()) / (2 * step)
        changes = [
            np.einsum("eij,ei->ej", more.B - less.B, here["carried"])
            + np.einsum("eij,ei->ej", here.B, more["stresses"] - less["stresses"])
            for here, more, less in zip(
                self.state.block_states, ahead.block_states, behind.block_states, strict=True
            )
        ]
        return (system.assembly.vector(changes) - load_states[0].forces + load_states[1].forces) / (2 * step)

    def apply(self, vectors: Array) -> Array:
        every = np.zeros((self.system.mesh.total, vectors.shape[1]))
        every[: self._size] = vectors
        return self.state.force_changes(every)[: self._size]

    def rate(self, increment: Array, turns: Array | None = None) -> Array:
        every = np.concatenate(
            [increment[:-1], increment[-1] * self.system.known_rate * (not self.system.differenced)]
        )
        strains = self.state.strain_changes(every, turns) + increment[-1] * self._strain_rate
        return np.concatenate([increment[:-1], strains, increment[-1:]])

    def advance(self, increment: Array) -> Array:
        return _true_point(self.state, self.point) + self.rate(increment)

    def iterate(self, point: Array) -> Iterate | None:
        return _MixedIterate(self, point) if self._size > LARGE and not self.system.history else None


class _MixedIterate(Iterate):
    """An iteration that keeps an earlier point's matrix, and that point's strain derivatives with it.

    The true stresses' excess over the carried ones acts through those old derivatives. Through the new, a stiff member
    that had turned would push where the old matrix is soft, and the iterations would diverge.
    """

    def __init__(self, kept: StructureLinearization, point: Array) -> None:
        system, load_state = kept.system, kept.system.load_state(point[-1])
        self.point, self._kept, self._elements = point, kept, system.forces(point, load_state)
        forces = [
            new["carried forces"] + np.einsum("eij,ei->ej", old.B, new["excess"])
            for new, old in zip(self._elements.block_states, kept.state.block_states, strict=True)
        ]
        self.residual = (system.assembly.vector(forces) - load_state.forces)[: system.mesh.size]

    def advance(self, increment: Array) -> Array:
        turns = self._elements.configuration.turns
        return _true_point(self._elements, self.point) + self._kept.rate(increment, turns)


def _true_point(elements: Forces, point: Array) -> Array:
    """With the true strains. A rotor's own entries only count its whole turns, and are kept true to its quaternion."""
    unknowns = elements.configuration.reported()[: elements.assembly.mesh.size]
    return np.concatenate([unknowns, elements.strains(), point[-1:]])
