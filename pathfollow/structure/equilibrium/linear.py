"""The linear and second-order theories of a structure, from the elements of its nonlinear one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.continuation.core.flutter import Flutter
from pathfollow.errors import SolveError
from pathfollow.linalg.complementarity import Trial, consistent
from pathfollow.linalg.factorization import Factorization, Symmetric
from pathfollow.linalg.general import General
from pathfollow.linalg.pencil import Pencil
from pathfollow.structure.equilibrium.flutter_pencil import FlutterPencil
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.loads.load import CASES, CONSTANT, FACTORS, GROWING, MOVING
from pathfollow.structure.mesh.assembly import State
from pathfollow.structure.parts.bars import Bars

LARGEST_STRAIN = 0.5  # a factor that strains the material more is an artefact of the linearisation
LARGEST_MOVE = 1e6  # times the structure's size: a factor beyond comes from round-off in the forces
UNMOVED = 1e-14  # of the natural sizes: round-off in the forces of rest
FORCES_SETTLED = 1e-10  # the relative change at which second-order theory's iteration ends
MAX_ITERATIONS = 100
FIRST_LOAD = 1e-5  # of the ceiling: small, but enough to tell which bars go slack
MOST_STATES = 8
LEAST_SHARE = 1e-3  # of a load


class LinearTheory:
    """A *solution* has a value for every freedom, the two load factors included.

    The one-sided bars and the contacts keep their states: those that are `released`, or by default those of rest.
    `at` finds the theory whose states suit a load.
    """

    def __init__(self, problem: StructureProblem, released: Array | None = None) -> None:
        self.problem, self.mesh, self.assembly = problem, problem.mesh, problem.assembly
        self._carried = np.zeros(self.mesh.carried_count)
        if one_sided := problem.one_sided:
            self._carried = one_sided.at_rest(
                one_sided.first_states if released is None else released
            ).strains()
        self.rest = self._state(np.zeros(self.mesh.total), self._carried)
        self.stiffness = self.rest.tangent()
        self._constraints = int(np.count_nonzero(problem.multipliers))

    @property
    def released(self) -> Array:
        return self._carried[self.mesh.switch_states] > 0.5

    def at(self, load: float, second_order: bool = False) -> "LinearTheory":
        """The theory in which, under this load, every bar can carry its force, and no contact pulls or is passed."""
        theory, reached, share = self, 0.0, 1.0
        # By the second order, a column may be stable only once it touches, so the load may have to come in steps.
        while share > (LEAST_SHARE if second_order else 0.5):
            if not (
                found := theory._consistent(
                    partial(
                        LinearTheory.solution, load=load * min(reached + share, 1), second_order=second_order
                    )
                )
            ):
                share /= 2
            elif (reached := reached + share) >= 1:
                return found
            theory = found or theory
        raise SolveError(
            f"at load {load:.5g}, {'second-order' if second_order else 'linear'} theory has no stable answer in which no "
            "slack bar carries a force, and every contact that would pull has lifted off. Run trace to see what it carries."
        )

    def solution(self, load: float, second_order: bool) -> Array:
        return self.second_order(load)[0] if second_order else self.first_order(load)

    def at_buckling(self, sign: int) -> "LinearTheory":
        """The theory whose states are those at its own first buckling load, if they can be made to agree."""
        if not self.problem.one_sided:
            return self
        theory, seen = self.at(0), set[bytes]()
        load = sign * FIRST_LOAD * theory.ceiling()
        while found := theory._consistent(partial(LinearTheory._if_stable, load=load)):
            theory = found
            if theory.released.tobytes() in seen or len(seen) == MOST_STATES:
                break
            seen.add(theory.released.tobytes())
            load = theory.first_factor(sign, WorkCounters()) or sign * theory.ceiling()
        return theory

    def _consistent(self, solve: Callable[["LinearTheory"], Array]) -> "LinearTheory | None":
        if not (one_sided := self.problem.one_sided):
            return self

        def outcome(changed: Array) -> Trial | None:
            theory = LinearTheory(self.problem, self.released ^ changed)
            with suppress(SolveError):
                if not one_sided.is_mechanism(theory._first_order_stiffness):
                    return Trial(one_sided.switches.margins(theory.point(solve(theory))))
            return None

        changed = consistent(len(self.released), outcome)
        return None if changed is None else LinearTheory(self.problem, self.released ^ changed)

    def _if_stable(self, load: float) -> Array:
        """The solution with the stiffness that the constant loads leave. A mast needs a guy to lean on, however lightly."""
        factorization = self._sum(self._held).factorize()
        if factorization.negative > self._constraints:
            raise SolveError("it is not stable under the constant loads.")
        return self._solve(factorization, self.first_order(load)[FACTORS], self._held)

    @cached_property
    def _held(self) -> list[Array] | None:
        """The geometric stiffness under the constant loads, if there are any."""
        held = self.cases[CONSTANT]
        moved = np.abs(held / self.mesh.sizes)[MOVING].max() > UNMOVED
        preloaded = moved or held[self.mesh.multipliers].any() or self.problem.is_loaded(CONSTANT)
        return self.geometric(held) if preloaded else None

    def _state(self, freedoms: Array, carried: Array) -> State:
        return State(self.assembly, freedoms, carried, self.problem.mesh_data)

    @cached_property
    def cases(self) -> Array:
        """The linear solution for each load case. A prestress or a closed gap goes with the constant loads."""
        factorization = self._first_order_stiffness.factorize()
        return np.array([self._solve(factorization, factors, self._unstressing) for factors in np.eye(CASES)])

    @cached_property
    def _unstressing(self) -> list[Array] | None:
        """What first-order theory adds to the stiffness of rest, which has the bars' prestress but not what balances it.

        It takes that stiffening away. If the structure needs it, it adds that of the forces which the prestress causes.
        """
        if not any(part.may_be_prestressed for part in self.mesh.layout.of_kind(Bars)):
            return None
        if not self.problem.held_by_prestress:
            return [-each.G * isinstance(each.block.part, Bars) for each in self.rest.block_states]
        settled = np.zeros(self.mesh.total)
        settled[: self.mesh.size] = -self.stiffness.factorize().solve(self.rest.gradient()[: self.mesh.size])
        added, one_sided = self.geometric(settled), self.problem.one_sided
        # Beside a slack bar the prestress may be lost, and only the load keeps the others taut.
        return None if one_sided and self.released.any() else added

    @cached_property
    def _first_order_stiffness(self) -> Symmetric:
        added = self._assemble(self._unstressing).values if self._unstressing else 0
        return Symmetric(self.stiffness.pattern, self.stiffness.values + added)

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
        """Each element's geometric stiffness under the forces of a solution, at rest. A following load adds its own."""
        strains, carried = self.rest.strain_changes(solution), np.zeros(self.mesh.carried_count)
        for block in self.mesh.blocks:
            chosen = block.strain_positions[:, block.element.buckling_strains]
            carried[chosen] = strains[chosen]
        # The links' forces and the load factors are freedoms too, but they move nothing.
        forces = np.where(self.mesh.multipliers, solution, 0)
        forces[FACTORS] = solution[FACTORS]
        step = 1e-6 / max(np.abs(solution / self.mesh.sizes)[MOVING].max(), 1e-6)
        ahead, behind = (
            self._state(each * forces, self._carried + each * carried).block_states for each in (step, -step)
        )
        return [
            ((more["geometric"] - less["geometric"]) / (2 * step)).take(more.code.square, axis=1)
            if more.block.element.has_potential
            else (more.stiffness - less.stiffness) / (2 * step)
            for more, less in zip(ahead, behind, strict=True)
        ]

    def element_forces(self, solution: Array, geometric: list[Array] | None) -> list[Array]:
        """The forces on each element, at its freedoms."""
        forces = self._force_changes(solution[:, None], geometric or self._unstressing)
        return [
            rest + change[..., 0] for rest, change in zip(self.rest.each("gradient"), forces, strict=True)
        ]

    def pencil(self) -> Pencil | FlutterPencil:
        """The stiffness under the constant loads, and the geometric stiffness of those that grow."""
        problem, held, growing = self.problem, self._held, self.geometric(self.cases[GROWING])
        stiffness, geometric = self._sum(held), self._whole(self._assemble(growing), growing)
        if isinstance(stiffness, Symmetric) and isinstance(geometric, Symmetric):
            return Pencil(stiffness, geometric, 1 / problem.scales, self._applying(held))
        assert (
            isinstance(stiffness, General)
            and isinstance(geometric, General)
            and isinstance(problem.stability, Flutter)
        )
        mass = problem.stability.mass(problem.rest())
        return FlutterPencil(
            stiffness, geometric, self._applying(held), replace(problem.stability, mass=lambda point: mass)
        )

    def first_factor(self, sign: int, counters: WorkCounters) -> float | None:
        """The buckling factor of that sign nearest zero, if there is one."""
        return self.first_mode(sign, counters)[0]

    def first_mode(self, sign: int, counters: WorkCounters) -> tuple[float | None, Array]:
        """That factor with its mode, which is empty if there is none."""
        pencil = self.pencil()
        found = pencil.lowest(1, self.ceiling(), sign) if pencil.starts_stable() else None
        counters.factorizations += pencil.work.factorizations
        counters.solves += pencil.work.solves
        return (
            (float(found.values[0]), found.modes[:, 0])
            if found and len(found.values)
            else (None, np.empty(0))
        )

    def point(self, solution: Array) -> Array:
        """A solution as a point of the nonlinear system."""
        return np.concatenate(
            [solution[: self.mesh.size], self.strains(solution), solution[FACTORS][[GROWING]]]
        )

    def strains(self, solution: Array) -> Array:
        return self._carried + self.rest.strain_changes(solution)

    @property
    def origin(self) -> Array:
        """The point of rest, with this theory's states."""
        return np.concatenate([np.zeros(self.mesh.size), self._carried, [0.0]])

    def ceiling(self) -> float:
        """The largest load factor that could mean anything."""
        growing = self.cases[GROWING]
        strain = self.problem.material_strain(self.strains(growing))
        move = np.abs(growing / self.mesh.sizes)[MOVING].max()
        return 1 / max(strain / LARGEST_STRAIN, move / LARGEST_MOVE, 1e-300)

    def _assemble(self, squares: list[Array]) -> Symmetric:
        """Of their symmetric parts."""
        pairs = zip(squares, self.assembly.codes, strict=True)
        return self.assembly.matrix(
            [(G if code.element.has_potential else (G + G.mT) / 2)[:, *code.triangle] for G, code in pairs]
        )

    def _whole(self, symmetric: Symmetric, geometric: list[Array] | None) -> Symmetric | General:
        if self.problem.conservative:
            return symmetric
        pairs = zip(self.mesh.blocks, geometric or (), strict=False)
        return self.assembly.general(
            symmetric, {block.index: G for block, G in pairs if not block.element.has_potential}
        )

    def _sum(self, geometric: list[Array] | None) -> Symmetric | General:
        if geometric is None:
            return self._whole(self.stiffness, None)
        return self._whole(
            Symmetric(self.stiffness.pattern, self.stiffness.values + self._assemble(geometric).values),
            geometric,
        )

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
