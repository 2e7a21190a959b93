"""The linear and second-order theories of a structure, from the elements of its nonlinear one."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import SolveError
from pathfollow.linalg.factorization import Factorization, Symmetric
from pathfollow.linalg.pencil import Pencil
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.loads.load import CASES, CONSTANT, FACTORS, GROWING, MOVING
from pathfollow.structure.mesh.assembly import State

LARGEST_STRAIN = 0.5  # a factor that strains the material more is an artefact of the linearisation
LARGEST_MOVE = 1e6  # times the structure's size: a factor beyond comes from round-off in the forces
FORCES_SETTLED = 1e-10  # the relative change at which second-order theory's iteration ends
MAX_ITERATIONS = 100


class LinearTheory:
    """A *solution* has a value for every freedom, the two load factors included."""

    def __init__(self, problem: StructureProblem) -> None:
        self.problem, self.mesh, self.assembly = problem, problem.mesh, problem.assembly
        self.rest = self._state(np.zeros(self.mesh.total), np.zeros(self.mesh.carried_count))
        self.stiffness = self.rest.tangent()
        self._constraints = int(np.count_nonzero(problem.multipliers))

    def _state(self, freedoms: Array, carried: Array) -> State:
        return State(self.assembly, freedoms, carried, self.problem.mesh_data)

    @cached_property
    def cases(self) -> Array:
        """The linear solution for each load case. A spring's prestress goes with the constant loads."""
        factorization = self.stiffness.factorize()
        return np.array([self._solve(factorization, factors, None) for factors in np.eye(CASES)])

    def first_order(self, load: float) -> Array:
        return self.cases[CONSTANT] + load * self.cases[GROWING]

    def second_order(self, load: float) -> tuple[Array, list[Array]]:
        """The solution of (K + G) u = f whose own axial forces make G, and that G for each element."""
        solution, last = self.first_order(load), np.inf
        for _ in range(MAX_ITERATIONS):
            geometric = self.geometric(solution)
            factorization = self._sum(geometric).factorize()
            if factorization.negative > self._constraints:
                break
            before, solution = solution, self._solve(factorization, solution[FACTORS], geometric)
            change, size = (
                np.abs(each / self.mesh.sizes)[MOVING].max() for each in (solution - before, solution)
            )
            if change <= FORCES_SETTLED * size or last <= change <= 1e-6 * size:
                return solution, geometric
            last = change
        raise SolveError(
            "the load is above the critical one of second-order theory, which then has no stable answer. "
            "Lower it, or run buckle or trace to see what the structure carries."
        )

    def geometric(self, solution: Array) -> list[Array]:
        """Each element's geometric stiffness under the forces of a solution, at the geometry of rest."""
        strains, carried = self.rest.strain_changes(solution), np.zeros(self.mesh.carried_count)
        for block in self.mesh.blocks:
            chosen = np.arange(block.strains.start, block.strains.stop).reshape(len(block.freedoms), -1)
            chosen = chosen[:, block.element.buckling_strains]
            carried[chosen] = strains[chosen]
        # The links' forces and the load factors are freedoms too, but they move nothing.
        forces = np.where(self.mesh.multipliers, solution, 0)
        forces[FACTORS] = solution[FACTORS]
        step = 1e-6 / max(np.abs(solution / self.mesh.sizes)[MOVING].max(), 1e-6)
        ahead, behind = (self._state(each * forces, each * carried).block_states for each in (step, -step))
        return [(more.G - less.G) / (2 * step) for more, less in zip(ahead, behind, strict=True)]

    def element_forces(self, solution: Array, geometric: list[Array] | None) -> list[Array]:
        """The forces on each element, at its freedoms."""
        forces = self._force_changes(solution[:, None], geometric)
        return [
            rest + change[..., 0] for rest, change in zip(self.rest.each("gradient"), forces, strict=True)
        ]

    def pencil(self) -> Pencil:
        """The stiffness under the constant loads, and the geometric stiffness of those that grow."""
        held = self.geometric(self.cases[CONSTANT]) if self.cases[CONSTANT][MOVING].any() else None
        growing = self._assemble(self.geometric(self.cases[GROWING]))
        return Pencil(self._sum(held), growing, 1 / self.problem.scales, self._applying(held))

    def first_factor(self, sign: int, counters: WorkCounters) -> float | None:
        """The buckling factor of that sign nearest zero, if there is one."""
        return self.first_mode(sign, counters)[0]

    def first_mode(self, sign: int, counters: WorkCounters) -> tuple[float | None, Array]:
        """That factor with its mode, which is empty if there is none."""
        pencil = self.pencil()
        found = pencil.lowest(1, self.ceiling(), sign) if pencil.starts_stable() else None
        counters.factorizations += pencil.factorizations + 1
        return (
            (float(found.values[0]), found.modes[:, 0])
            if found and len(found.values)
            else (None, np.empty(0))
        )

    def point(self, solution: Array) -> Array:
        """A solution as a point of the nonlinear system."""
        return np.concatenate(
            [solution[: self.mesh.size], self.rest.strain_changes(solution), solution[FACTORS][[GROWING]]]
        )

    def ceiling(self) -> float:
        """The largest load factor that could mean anything."""
        growing = self.cases[GROWING]
        strain = self.problem.material_strain(self.rest.strain_changes(growing))
        move = np.abs(growing / self.mesh.sizes)[MOVING].max()
        return 1 / max(strain / LARGEST_STRAIN, move / LARGEST_MOVE, 1e-300)

    def _assemble(self, squares: list[Array]) -> Symmetric:
        return self.assembly.matrix(
            [G[:, *code.triangle] for G, code in zip(squares, self.assembly.codes, strict=True)]
        )

    def _sum(self, geometric: list[Array] | None) -> Symmetric:
        if geometric is None:
            return self.stiffness
        return Symmetric(self.stiffness.pattern, self.stiffness.values + self._assemble(geometric).values)

    def _force_changes(self, vectors: Array, geometric: list[Array] | None) -> list[Array]:
        changes = [block_state.force_changes(vectors) for block_state in self.rest.block_states]
        for change, G, block in zip(changes, geometric or (), self.mesh.blocks, strict=False):
            change += G @ vectors[block.freedoms]
        return changes

    def _applying(self, geometric: list[Array] | None) -> Callable[[Array], Array]:
        def apply(vectors: Array) -> Array:
            every = np.vstack([vectors, np.zeros((self.mesh.total - len(vectors), vectors.shape[1]))])
            return self.assembly.columns(self._force_changes(every, geometric))[: len(vectors)]

        return apply

    def _solve(self, factorization: Factorization, factors: Array, geometric: list[Array] | None) -> Array:
        mesh_data, size = self.problem.mesh_data, self.mesh.size
        solution = np.concatenate([np.zeros(size), factors @ mesh_data.movements])
        applied = factors @ mesh_data.forces - factors[CONSTANT] * self.rest.gradient()
        # Refinement wins back the digits that a stiff member costs the assembled matrix.
        for _ in range(3):
            resisted = self.assembly.columns(self._force_changes(solution[:, None], geometric))[:, 0]
            solution[:size] += factorization.solve((applied - resisted)[:size])
        return solution
