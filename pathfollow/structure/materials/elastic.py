"""The elastic laws: Hooke's, and a spring's own formula."""

from collections.abc import Sequence
from dataclasses import dataclass

from pathfollow.formula.functions import Expression, symbol
from pathfollow.structure.materials.material import Material

STRETCH, COEFFICIENT = symbol("stretch"), symbol("coefficient")


@dataclass(frozen=True)
class LinearElastic(Material):
    """Hooke's law for an isotropic material, which holds until it yields.

    With one strain the constant is E, and the energy Eε²/2. With three they are E and ν, in plane stress:
    E (εxx² + εyy² + 2ν εxx εyy + (1 − ν) γxy²/2) / 2(1 − ν²).
    """

    def energy(self, strains: Sequence[Expression], constants: Sequence[Expression]) -> Expression:
        if len(strains) == 1:
            return constants[0] * strains[0] ** 2 / 2
        (x, y, xy), (E, nu) = strains, constants
        return E * (x * x + y * y + 2 * nu * x * y + (1 - nu) * xy * xy / 2) / (1 - nu * nu) / 2


@dataclass(frozen=True)
class SpringLaw(Material):
    """`formula` is the energy in STRETCH and COEFFICIENT, which is k or the traced parameter."""

    formula: Expression

    def energy(self, strains: Sequence[Expression], constants: Sequence[Expression]) -> Expression:
        return self.formula.xreplace({STRETCH: strains[0], COEFFICIENT: constants[0]})


LINEAR_ELASTIC = LinearElastic()
LINEAR_SPRING = SpringLaw(COEFFICIENT * STRETCH**2 / 2)
