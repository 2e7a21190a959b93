"""A meshed structure as a system for the engine.

A point holds the unknowns, then the *carried* strains and quaternions, then the parameter. Newton's method
updates those strains linearly and builds the geometric stiffness from them, while the residual
stays the true one: the mixed integration point method of Magisano, Leonetti and Garcea (2017).
It makes the work independent of the mesh and of the members' slenderness.
"""

from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.system import Linearization, System
from pathfollow.formula.series import compose
from pathfollow.linalg.factorization import Symmetric
from pathfollow.problems.problem import REACH, STENCIL, TAYLOR_WEIGHTS
from pathfollow.structure.mesh.assembly import Assembly, State
from pathfollow.structure.mesh.mesh import Dimensions
from pathfollow.structure.mesh.pose import Pose, in_global_axes

NUDGE = 1e-5  # of a dimension's scale, for central differences


@dataclass(frozen=True)
class Setting:
    """All that the parameter decides: the known freedoms, the nodal forces, the dimensions."""

    known: Array
    forces: Array
    dimensions: Dimensions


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
        self.take_dimensions()

    def take_dimensions(self) -> None:
        growth, self.dimensions = self.growth, self.mesh.dimensions()
        dimensions = self.dimensions
        self.known_rate, self.force_rate = growth @ dimensions.movements, growth @ dimensions.forces
        self.drives_elements = self.known_rate[:-2].any() or any(
            group.kind == "loads" for group in self.mesh.groups
        )
        # A prescribed finite rotation does not commute with the free ones, so its effect is differenced too.
        turned = self.known_rate[self.mesh.rotors.freedoms[self.mesh.rotors.held] - self.mesh.size].any()
        self.differenced = bool(self.dimension_scale or turned)

    def rest(self, parameter: float = 0.0) -> Array:
        return np.append(np.zeros(self.mesh.size + self.mesh.carried_count), parameter)

    def pose(self, point: Array) -> Pose:
        setting, mesh = self.setting(point[-1]), self.mesh
        return Pose(
            mesh, setting.dimensions, self.freedoms(point, setting), point[mesh.size + mesh.strain_count : -1]
        )

    def difference(self, point: Array, origin: Array) -> Array:
        change, rotors = super().difference(point, origin), self.mesh.rotors
        if rotors.freedoms.size:
            turns = slice(-1 - 4 * len(rotors), -1)
            change[rotors.freedoms[~rotors.held]] = rotors.between(point[turns], origin[turns])[~rotors.held]
        return change

    def setting(self, parameter: float) -> Setting:
        dimensions = self.mesh.dimensions(parameter) if self.dimension_scale else self.dimensions
        factors = self.factors + parameter * self.growth
        return Setting(factors.dot(dimensions.movements), factors.dot(dimensions.forces), dimensions)

    def freedoms(self, point: Array, setting: Setting | None = None) -> Array:
        return np.concatenate([point[: self.mesh.size], (setting or self.setting(point[-1])).known])

    def state(self, point: Array, setting: Setting) -> State:
        return State(
            self.assembly, self.freedoms(point, setting), point[self.mesh.size : -1], setting.dimensions
        )

    def linearize(self, point: Array) -> "StructureLinearization":
        return StructureLinearization(self, point)

    def unbalanced(self, point: Array) -> Array:
        """The force that each freedom needs from outside: on a held one, its reaction."""
        setting = self.setting(point[-1])
        state = self.state(point, setting)
        return in_global_axes(state.pose, state.gradient() - setting.forces)

    def energy(self, point: Array) -> float:
        setting = self.setting(point[-1])
        return self.state(point, setting).energy() - float(setting.forces @ self.freedoms(point, setting))

    def material_strain(self, strains: Array) -> float:
        """The largest in any element."""
        pairs = zip(self.mesh.groups, self.dimensions.properties, strict=True)
        return max(
            float(group.element.material_strain(strains[group.strains].reshape(len(each), -1), each).max())
            for group, each in pairs
        )

    def nudge(self, parameter: float) -> float:
        """The size of a dimension, for differences."""
        scale = (
            self.dimension_scale
            or 1 / np.abs(self.known_rate[:-2] / self.mesh.sizes[self.mesh.size : -2]).max()
        )
        return min(scale, max(abs(parameter), 1e-2 * scale))

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        size, parameter, pose = self.mesh.size, point[-1], self.pose(point)
        curve = np.stack([first.T, second.T, 0 * first.T])
        # The setting is linear in the load, so any spacing is exact; a dimension needs a short one.
        step = REACH * self.nudge(parameter) if self.dimension_scale else abs(parameter) or 1.0
        settings = [self.setting(parameter + step * place) for place in STENCIL]

        def along(values: list[Array]) -> Array:
            """The coefficients of s, s² and s³, for each direction."""
            terms = np.tensordot(TAYLOR_WEIGHTS[1:], np.array(values) - values[len(values) // 2], 1)
            coefficients = [0, *(term / step**power for power, term in enumerate(terms, 1))]
            return np.array(
                compose(coefficients, [0, *curve[..., -1].reshape(3, -1, *[1] * values[0].ndim)])[1:]
            )

        freedoms = np.concatenate([curve[..., :-1], along([setting.known for setting in settings])], axis=2)
        forces = []
        for index, (group, code) in enumerate(zip(self.mesh.groups, self.assembly.codes, strict=True)):
            moves, properties = pose.inputs(group, pose.dimensions.properties[index])
            values = np.hstack([moves, point[size:-1][group.strains].reshape(len(moves), -1), properties])
            varying = freedoms[..., group.freedoms]
            kernel = code.series if not self.dimension_scale else code.whole_series
            if self.dimension_scale:
                changing = along(
                    [pose.inputs(group, setting.dimensions.properties[index])[1] for setting in settings]
                )
                varying = np.concatenate([varying, changing], axis=-1)
            forces.append(
                np.stack([kernel(values, list(varying[:, k])) for k in range(first.shape[1])], axis=-1)
            )
        applied = along([setting.forces for setting in settings])[1:].mT
        return (
            np.array([self.assembly.columns([each[power] for each in forces]) for power in (0, 1)]) - applied
        )[:, :size]


class StructureLinearization(Linearization):
    matrix: Symmetric

    def __init__(self, system: StructureSystem, point: Array) -> None:
        self.system, self.point, self._size = system, point, system.mesh.size
        setting = system.setting(point[-1])
        self.state = system.state(point, setting)
        self.residual = (self.state.gradient() - setting.forces)[: self._size]
        self.matrix = self.state.tangent()
        self._strain_rate: Array | float = 0.0
        if system.differenced:
            slope = self._slope_by_dimension()
        elif system.drives_elements:
            drive = np.concatenate([np.zeros(self._size), system.known_rate])
            slope = self.state.force_changes(drive[:, None])[:, 0] - system.force_rate
        else:
            slope = -system.force_rate
        self.slope = slope[: self._size]

    def _slope_by_dimension(self) -> Array:
        system, point = self.system, self.point
        step = NUDGE * system.nudge(point[-1])
        settings = system.setting(point[-1] + step), system.setting(point[-1] - step)
        ahead, behind = (system.state(point, setting) for setting in settings)
        self._strain_rate = (ahead.strains() - behind.strains()) / (2 * step)
        changes = [
            np.einsum("eij,ei->ej", more.B - less.B, here["carried"])
            + np.einsum("eij,ei->ej", here.B, more["stresses"] - less["stresses"])
            for here, more, less in zip(self.state.responses, ahead.responses, behind.responses, strict=True)
        ]
        return (system.assembly.vector(changes) - settings[0].forces + settings[1].forces) / (2 * step)

    def apply(self, vectors: Array) -> Array:
        every = np.zeros((self.system.mesh.total, vectors.shape[1]))
        every[: self._size] = vectors
        return self.state.force_changes(every)[: self._size]

    def rate(self, increment: Array) -> Array:
        every = np.concatenate(
            [increment[:-1], increment[-1] * self.system.known_rate * (not self.system.differenced)]
        )
        strains = self.state.strain_changes(every) + increment[-1] * self._strain_rate
        return np.concatenate([increment[:-1], strains, increment[-1:]])

    def advance(self, increment: Array) -> Array:
        # A rotor's own entries only count its whole turns, and are kept true to its quaternion.
        here = np.concatenate(
            [self.state.pose.reported()[: self._size], self.state.strains(), self.point[-1:]]
        )
        return here + self.rate(increment)
