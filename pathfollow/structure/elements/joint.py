"""A semi-rigid joint: a spring against the bending of a member's end, relative to its node."""

from dataclasses import dataclass

from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import rotations as r
from pathfollow.structure.elements.element import ROTOR, Element, Vector, dot


@dataclass(frozen=True)
class Joint(Element):
    """Energy kθ²/2 about each axis of bending. In space a `Hinge` carries the torque, and θ may reach a radian.

    Freedoms: the node's turns, then the end's.
    Properties: k in the plane; in space ky and kz, then the member's local y and z at rest.
    """

    dimension: int

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(range(6)) if self.dimension == 3 else ()

    @property
    def counts(self) -> tuple[int, int, int]:
        return (2, 1, 1) if self.dimension == 2 else (6, 2, 8 + 2 * ROTOR)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        if self.dimension == 2:
            return [u[1] - u[0]]
        node, end = r.turned(p[8 : 8 + ROTOR], u[:3]), r.turned(p[8 + ROTOR :], u[3:])
        turn = r.rotation_vector(r.product(r.conjugate(node), end))
        return [dot(turn, p[2:5]), dot(turn, p[5:8])]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return dot(p[: len(e)], [turn**2 for turn in e]) / 2
