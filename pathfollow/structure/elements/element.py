"""What an element states, and the machine code that is derived from it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import symengine as se

from pathfollow import formula
from pathfollow.arrays import Array, slices
from pathfollow.formula.functions import Expression, symbol
from pathfollow.formula.kernel import Kernel, SeriesKernel, gradient
from pathfollow.formula.reverse import Tape

Vector = Sequence[Expression]
ROTOR = 13  # the numbers that describe a finite rotation; see `rotations`


@dataclass(frozen=True)
class Element(ABC):
    """The seam for a new element: its strains and its energy as formulas, from which all else is derived.

    In the formulas, `u` are the freedoms, `p` the properties and `e` the strains. docs/architecture.md has an example.
    """

    turns: ClassVar[tuple[int, ...]] = ()
    """Which freedoms turn rotors, three for each. The rotors' numbers end the properties."""

    has_potential: ClassVar[bool] = True
    """False if it gives its own `stresses`, whose derivative need not be symmetric."""
    is_one_sided: ClassVar[bool] = False
    """Its last two strains are a switch's: 1 if it is released and else 0, and a value that must not be negative.

    That value is a force while it is engaged, and a length while it is released.
    """
    free_strains: ClassVar[int] = 0
    """How many of its first strains a rise of temperature makes, with no stress."""

    @property
    @abstractmethod
    def counts(self) -> tuple[int, int, int]:
        """How many freedoms, strains and properties it has."""

    @abstractmethod
    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        """Zero under any rigid motion. `near` are strains close by, to choose the turn of an angle."""

    @abstractmethod
    def energy(self, e: Vector, p: Vector) -> Expression: ...

    def stresses(self, e: Vector, p: Vector) -> Vector:
        """The forces that work through the strains."""
        return gradient(se.sympify(self.energy(e, p)), e)

    @property
    def own_properties(self) -> int:
        """How many properties come before the rotors' numbers."""
        return self.counts[2] - ROTOR * len(self.turns) // 3

    @property
    def buckling_strains(self) -> slice:
        """The strains whose stresses count in the linear theory's geometric stiffness."""
        return slice(None)

    def material_strain(self, e: Array, p: Array) -> Array:
        """For rows of strains and of properties, the root mean square strain of the material."""
        return np.zeros(len(e))


@dataclass(frozen=True)
class Beam(Element):
    @abstractmethod
    def section(self, u: Vector, p: Vector, share: Expression) -> Vector:
        """Where the section at a share of the length is, from the start's place at rest; then its angle or quaternion."""

    @abstractmethod
    def movement(self, u: Vector, p: Vector, share: Expression) -> Vector:
        """The displacement of the axis there, with all the terms of the second order that a load works through."""

    @abstractmethod
    def turning(self, u: Vector, p: Vector, share: Expression, vector: Vector) -> Vector:
        """The change of a vector that turns with the section there."""


def dot(first: Vector, second: Vector) -> Expression:
    return se.Add(*(a * b for a, b in zip(first, second, strict=True)))


def minus(first: Vector, second: Vector) -> list[Expression]:
    return [a - b for a, b in zip(first, second, strict=True)]


def plus(first: Vector, second: Vector) -> list[Expression]:
    return [a + b for a, b in zip(first, second, strict=True)]


def cross(first: Vector, second: Vector) -> list[Expression]:
    """The cross product; in the plane, its one component."""
    pairs = [(0, 1)] if len(first) == 2 else [(1, 2), (2, 0), (0, 1)]
    return [first[i] * second[j] - first[j] * second[i] for i, j in pairs]


def squared_stretch(chord: Vector, move: Vector) -> Expression:
    """l² − L², from the displacements: subtracting lengths would lose the digits a stiff member needs."""
    return dot(move, [2 * d + m for d, m in zip(chord, move, strict=True)])


def extension(chord: Vector, move: Vector) -> Expression:
    """l − L for a chord whose second end moves by `move` against its first."""
    stretched = plus(chord, move)
    return squared_stretch(chord, move) / (se.sqrt(dot(stretched, stretched)) + se.sqrt(dot(chord, chord)))


class Compiled:
    """An element's derivatives. A row of inputs is its freedoms, its carried strains, its properties.

    The geometric stiffness Σ sᵢ ∂²eᵢ/∂u² takes its stresses from the carried strains; all else is
    the true state's. `columns` says where each quantity lies in a row of outputs; the two
    symmetric matrices are given by their lower triangles. With no potential, the tangent is the symmetric part.
    """

    def __init__(self, element: Element, key: str) -> None:
        self.element, self._key = element, key
        size, count, _ = element.counts
        self.u, self.near, self.p = _symbols(element)
        self.triangle = np.tril_indices(size)
        self.square = np.zeros((size, size), dtype=int)
        self.square[self.triangle] = self.square.T[self.triangle] = np.arange(len(self.triangle[0]))
        widths = {"strains": count, "stresses": count, "carried": count, "gradient": size, "B": count * size}
        widths |= {
            "C": count * count,
            "tangent": len(self.triangle[0]),
            "geometric": len(self.triangle[0]),
            "energy": 1,
        }
        self.columns = _columns(widths)
        self.force_columns = _columns(
            {"strains": count, "excess": count, "carried forces": size, "energy": 1}
        )
        self._inputs = [*self.u, *self.near, *self.p]
        self.kernel = Kernel(self._inputs, self._outputs, key)

    @cached_property
    def _formulas(self) -> tuple[list[Expression], Expression]:
        strains = [se.sympify(strain) for strain in self.element.strains(self.u, self.p, self.near)]
        return strains, se.sympify(self.element.energy(self.near, self.p))

    def _outputs(self) -> list[Expression]:
        formulas, energy = self._formulas
        tape = Tape(formulas, self.u, [self.u[index] for index in self.element.turns])
        true = dict(zip(self.near, tape.values, strict=True))
        carried = self._stresses()
        stresses = [stress.xreplace(true) for stress in carried]
        C = [[entry.xreplace(true) for entry in gradient(stress, self.near)] for stress in carried]
        B = [tape.gradient(row) for row in np.eye(len(formulas), dtype=int).tolist()]
        columns = list(zip(*B, strict=True))
        even = C if self.element.has_potential else ((np.array(C) + np.array(C).T) / 2).tolist()
        weighted = [[dot(row, column) for row in even] for column in columns]
        pairs = list(zip(*(side.tolist() for side in self.triangle), strict=True))
        hessian = tape.hessian(carried)
        geometric = [hessian.get(pair, 0) for pair in pairs]
        tangent = [dot(columns[i], weighted[j]) + term for (i, j), term in zip(pairs, geometric, strict=True)]
        forces = [dot(stresses, column) for column in columns]
        matrices = [entry for row in (*B, *C) for entry in row]
        return [
            *tape.values,
            *stresses,
            *carried,
            *forces,
            *matrices,
            *tangent,
            *geometric,
            energy.xreplace(true),
        ]

    @cached_property
    def forces(self) -> Kernel:
        """The `force_columns`, for a fraction of the work. The excess is that of the true stresses over the carried."""

        def outputs() -> list[Expression]:
            formulas, energy = self._formulas
            tape, carried = (
                Tape(formulas, self.u, [self.u[index] for index in self.element.turns]),
                self._stresses(),
            )
            true = dict(zip(self.near, tape.values, strict=True))
            excess = [stress.xreplace(true) - stress for stress in carried]
            return [*tape.values, *excess, *tape.gradient(carried), energy.xreplace(true)]

        return Kernel(self._inputs, outputs, f"forces {self._key}")

    def _stresses(self) -> list[Expression]:
        return [se.sympify(stress) for stress in self.element.stresses(self.near, self.p)]

    def _forces(self) -> list[Expression]:
        formulas = self._formulas[0]
        true = dict(zip(self.near, formulas, strict=True))
        return Tape(formulas, self.u).gradient([stress.xreplace(true) for stress in self._stresses()])

    @cached_property
    def series(self) -> SeriesKernel:
        """Of the gradient, as the freedoms vary."""
        return SeriesKernel(self._inputs, self.u, self._forces, f"series {self._key}")

    @cached_property
    def whole_series(self) -> SeriesKernel:
        """Of the gradient, as the freedoms and the properties vary."""
        return SeriesKernel(self._inputs, [*self.u, *self.p], self._forces, f"whole series {self._key}")

    @cached_property
    def section(self) -> Kernel:
        """A beam's, for rows of its freedoms, its properties and a share of its length."""
        element, share = self.element, symbol("share")
        assert isinstance(element, Beam)
        return Kernel(
            [*self.u, *self.p, share],
            lambda: element.section(self.u, self.p, share),
            f"section {self._key}",
        )


def _columns(widths: dict[str, int]) -> dict[str, slice]:
    return dict(zip(widths, slices(list(widths.values())), strict=True))


@cache
def _source_digest() -> str:
    """Identifies the formulas without building them, which takes far longer than loading their code."""
    folders = Path(__file__).parent, Path(__file__).parents[1] / "materials", Path(formula.__file__).parent
    return hashlib.sha256(
        b"".join(path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py")))
    ).hexdigest()


def _symbols(element: Element) -> list[list[Expression]]:
    """For its freedoms, strains and properties."""
    return [[symbol(f"{c}{i}") for i in range(n)] for c, n in zip("uep", element.counts, strict=True)]


def _formula_digest(element: Element) -> str:
    """Identifies the formulas themselves. They share so many parts that their text could be enormous."""

    @cache
    def digest(part: Expression) -> str:
        inside = [digest(each) for each in part.args] or [repr(float(part)) if part.is_Float else str(part)]
        unordered = part.is_Add or part.is_Mul
        return hashlib.sha256(
            repr((type(part).__name__, sorted(inside) if unordered else inside)).encode()
        ).hexdigest()

    u, near, p = _symbols(element)
    formulas = [*element.strains(u, p, near), element.energy(near, p), *element.stresses(near, p)]
    formulas += element.section(u, p, symbol("share")) if isinstance(element, Beam) else []
    return repr((element.counts, element.turns, [digest(se.sympify(each)) for each in formulas]))


def _is_shipped(part: Any) -> bool:
    """Whether its class, and that of anything it holds, is in the folders that `_source_digest` covers."""
    held = filter(is_dataclass, (getattr(part, entry.name) for entry in fields(part)))
    folders = "pathfollow.structure.elements.", "pathfollow.structure.materials."
    return type(part).__module__.startswith(folders) and all(map(_is_shipped, held))


_COMPILED: dict[object, Compiled] = {}


def compiled(element: Element) -> Compiled:
    """The machine code of an element and of its derivatives, compiled once and then kept on disk.

    Parameters
    ----------
    element : Element
        One that is defined outside this package is known by its formulas, so an edit takes effect at once.

    Returns
    -------
    Compiled
    """
    identity = element if _is_shipped(element) else _formula_digest(element)
    if identity not in _COMPILED:
        _COMPILED[identity] = Compiled(element, f"{identity} {_source_digest()}")
    return _COMPILED[identity]
