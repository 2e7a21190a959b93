"""Elements that carry a force of one sign only: a bar that goes slack, and a node against a wall."""

from dataclasses import dataclass

import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Element, Vector, dot


@dataclass(frozen=True)
class OneSided(Element):
    """An element of one strain and a linear law, which carries only tension if `sense` is 1, or compression if −1.

    Its freedoms and properties are those of the `base`.
    """

    base: Element
    sense: int

    is_one_sided = True
    free_strains = 1

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.base.counts[0], 3, self.base.counts[2]

    def _law(self, e: Vector, p: Vector) -> tuple[Expression, Expression]:
        """The force at no strain, and the stiffness."""
        force, rest = self.base.stresses(e[:1], p)[0], {e[0]: se.Integer(0)}
        return force.xreplace(rest), force.diff(e[0]).xreplace(rest)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        (stretch,), released, (prestress, stiffness) = (
            self.base.strains(u, p, near[:1]),
            near[1],
            self._law(near, p),
        )
        taut = self.sense * (stretch + prestress / stiffness)
        return [stretch, released, ((1 - released) * stiffness - released) * taut]

    def energy(self, e: Vector, p: Vector) -> Expression:
        prestress, stiffness = self._law(e, p)
        return (1 - e[1]) * self.base.energy(e[:1], p) - e[1] * prestress**2 / (2 * stiffness)

    @property
    def buckling_strains(self) -> slice:
        return slice(0, 1)

    def material_strain(self, e: Array, p: Array) -> Array:
        return (1 - e[:, 1]) * self.base.material_strain(e[:, :1], p)


@dataclass(frozen=True)
class Contact(Element):
    """A node and a flat wall with no friction. Engaged, it is the term −N g of the Lagrangian, where g is the gap.

    Released, it is −N²/2, which makes N zero and still adds one negative eigenvalue, as every constraint does.

    Freedoms: the node's translations, then the force N. Properties: the unit normal, then the gap at rest.
    """

    dimension: int

    is_one_sided = True

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.dimension + 1, 3, self.dimension + 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        gap, force, released = p[-1] + dot(p[:-1], u[:-1]), u[-1], near[1]
        return [
            -(1 - released) * force * gap - released * force**2 / 2,
            released,
            (1 - released) * force + released * gap,
        ]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]

    @property
    def buckling_strains(self) -> slice:
        return slice(0, 0)
