"""Finite rotations in an element's formulas, as unit quaternions (w, x, y, z).

A *rotor* is whatever turns in space: a node, or a hinged end. Its 13 numbers are its quaternion,
and the three axes about which its freedoms turn it further. Those freedoms are increments, and
are zero wherever the element is evaluated, so no total rotation is ever singular.
"""

import symengine as se

from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import ROTOR, Vector, cross, dot


def product(first: Vector, second: Vector) -> list[Expression]:
    (a, *u), (b, *v) = first, second
    return [a * b - dot(u, v), *(a * y + b * x + z for x, y, z in zip(u, v, cross(u, v), strict=True))]


def conjugate(q: Vector) -> list[Expression]:
    return [q[0], -q[1], -q[2], -q[3]]


def turned(rotor: Vector, increment: Vector, frame: Vector = (1, 0, 0, 0)) -> list[Expression]:
    """The quaternion of a frame that the rotor carries, after the increment."""
    half = [dot(increment, rotor[4 + axis : ROTOR : 3]) / 2 for axis in range(3)]
    scale = 1 / se.sqrt(1 + dot(half, half))
    return [scale * part for part in product([1, *half], product(rotor[:4], frame))]


def displaced(q: Vector, vector: Vector) -> list[Expression]:
    """(R − I) v, which keeps its digits when the rotation is small."""
    swept = cross(q[1:], vector)
    return [2 * (q[0] * x + y) for x, y in zip(swept, cross(q[1:], swept), strict=True)]


def displaced_in_plane(angle: Expression, vector: Vector) -> list[Expression]:
    """The same for a turn in the plane."""
    sine, versine = se.sin(angle), 2 * se.sin(angle / 2) ** 2
    return [-versine * vector[0] - sine * vector[1], sine * vector[0] - versine * vector[1]]


def rotated(q: Vector, vector: Vector) -> list[Expression]:
    return [x + move for x, move in zip(vector, displaced(q, vector), strict=True)]


def mean(*rotations: Vector) -> list[Expression]:
    total = [se.Add(*parts) for parts in zip(*rotations, strict=True)]
    scale = 1 / se.sqrt(dot(total, total))
    return [scale * part for part in total]


def rotation_vector(q: Vector) -> list[Expression]:
    """For the moderate rotations inside an element: Padé's form of 4 atan t is within 1e-5 up to one radian."""
    t = [part / (1 + q[0]) for part in q[1:]]
    square = dot(t, t)
    ratio = 4 * (15 + 4 * square) / (15 + 9 * square)
    return [ratio * part for part in t]
