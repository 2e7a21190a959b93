"""The seam for a new material law."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from pathfollow.formula.functions import Expression


@dataclass(frozen=True)
class Material(ABC):
    """A law, as a formula. The stresses and the tangent stiffness are derived from it.

    It holds no numbers: they come from the element's properties, so one machine code serves every section.
    """

    keys: ClassVar[tuple[str, ...]] = ("E",)
    """The section's constants that a bar hands to it, in order."""

    @abstractmethod
    def energy(self, strains: Sequence[Expression], constants: Sequence[Expression]) -> Expression:
        """The energy stored in a unit volume, or for a spring in the whole.

        Parameters
        ----------
        strains : sequence of Expression
            One along a bar or a spring; εxx, εyy and γxy in a shell.
        constants : sequence of Expression
            The law's own, such as E and ν.
        """
