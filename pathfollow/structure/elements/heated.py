"""An element whose temperature rises with the loads."""

from dataclasses import dataclass, replace

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Element, Vector, dot
from pathfollow.structure.elements.one_sided import OneSided


@dataclass(frozen=True)
class Heated(Element):
    """The `base`, with its free strains taken off its strains. What is left makes the stresses.

    Freedoms: the base's, then the factor on each of the load `cases`.
    Properties: the base's own, then the free strains of each case for a unit factor.
    """

    base: Element
    cases: int

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.base.turns

    @property
    def counts(self) -> tuple[int, int, int]:
        freedoms, strains, properties = self.base.counts
        return freedoms + self.cases, strains, properties + self.cases * self.base.free_strains

    def _of_base(self, p: Vector) -> Vector:
        return [*p[: self.base.own_properties], *p[self.own_properties :]]

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        strains, count = (
            list(self.base.strains(u[: -self.cases], self._of_base(p), near)),
            self.base.free_strains,
        )
        free = p[self.base.own_properties : self.own_properties]
        return [strains[k] - dot(u[-self.cases :], free[k::count]) for k in range(count)] + strains[count:]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return self.base.energy(e, self._of_base(p))

    @property
    def buckling_strains(self) -> slice:
        return self.base.buckling_strains

    def material_strain(self, e: Array, p: Array) -> Array:
        return self.base.material_strain(e, p[:, : self.base.own_properties])


def heated(element: Element, cases: int) -> Element:
    """A one-sided element must switch on the strain that is left."""
    if isinstance(element, OneSided):
        return replace(element, base=Heated(element.base, cases))
    return Heated(element, cases)
