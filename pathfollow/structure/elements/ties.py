"""Constraints between nodes, each as a term of the Lagrangian. Their last freedoms are their forces."""

from dataclasses import dataclass

import symengine as se

from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import rotations as r
from pathfollow.structure.elements.element import ROTOR, Element, Vector, dot, minus
from pathfollow.structure.elements.twist import twist


@dataclass(frozen=True)
class RigidArm(Element):
    """The second node moves and turns with the first, through rotations of any size.

    Freedoms: the translations and turns of each node, then as many forces. Properties: the arm.
    """

    dimension: int

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return (3, 4, 5, 9, 10, 11) if self.dimension == 3 else ()

    @property
    def counts(self) -> tuple[int, int, int]:
        return (9, 3, 2) if self.dimension == 2 else (18, 6, 3 + 2 * ROTOR)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        if self.dimension == 2:
            gaps = [*minus(minus(u[3:5], u[:2]), r.displaced_in_plane(u[2], p)), u[5] - u[2]]
        else:
            first, second = r.turned(p[3 : 3 + ROTOR], u[3:6]), r.turned(p[3 + ROTOR :], u[9:12])
            gaps = minus(minus(u[6:9], u[:3]), r.displaced(first, p[:3]))
            gaps += [2 * part for part in r.product(second, r.conjugate(first))[1:]]
        return [force * gap for force, gap in zip(u[-len(gaps) :], gaps, strict=True)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return se.Add(*e)


@dataclass(frozen=True)
class LinearConstraint(Element):
    """A weighted sum of `plain` freedoms, and of twists in space about the global `axes`, is zero.

    Freedoms: the plain ones, three turns for each twist, then the force. Properties: the weights.
    """

    plain: int
    axes: tuple[int, ...] = ()

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(range(self.plain, self.plain + 3 * len(self.axes)))

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.plain + 3 * len(self.axes) + 1, 1, self.plain + (1 + ROTOR) * len(self.axes)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        terms, rotors = list(u[: self.plain]), p[self.own_properties :]
        for n, axis in enumerate(self.axes):
            turn = r.turned(rotors[ROTOR * n :][:ROTOR], u[self.plain + 3 * n :][:3])
            terms.append(twist(turn, [int(k == axis) for k in range(3)], se.Integer(0)))
        return [u[-1] * dot(p[: len(terms)], terms)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]
