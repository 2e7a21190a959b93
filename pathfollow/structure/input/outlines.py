"""Where a shape's material lies, as arrays with a row for each section: its fibres, and its corners.

y and z are measured from the centroid, and ω is the sectorial coordinate, with the strain ω φ″. In the plane, y is
the depth.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.input.sections import FILLET_AREA, FILLET_CENTROID, SHAPES

NAMES = list(SHAPES)
_PAIR = np.array([-1, 1]) / 12**0.5  # Gauss's two points in a unit strip, which keep its second moment
CORE = 0.04  # of a web's depth
ROUND = np.arange(10) * np.pi / 5  # the corners with which a circle is drawn
Sizes = Mapping[str, Array]


class Fibres(NamedTuple):
    """`residual` is the stress at rest against fy, and `wagner` the part of r² that no other strain of the section has."""

    y: Array
    z: Array
    area: Array
    residual: Array
    omega: Array
    wagner: Array


def _strips(count: int) -> Array:
    """Places between 0 and 1; with no strip, the middle."""
    return ((np.arange(count)[:, None] + 0.5 + _PAIR) / count).ravel() if count else np.array([0.5])


def _plate(y: tuple[Array, Array], z: tuple[Array, Array], across: int, up: int) -> list[Array]:
    """The y, z and area of its fibres, for so many strips each way."""
    u, v = (each.ravel() for each in np.meshgrid(_strips(across), _strips(up), indexing="ij"))
    area = np.abs((y[1] - y[0]) * (z[1] - z[0])) * np.ones(len(u)) / len(u)
    return [y[0] + (y[1] - y[0]) * u, z[0] + (z[1] - z[0]) * v, area]


def _web(y: tuple[Array, Array], top: Array, across: int, up: int) -> list[Array]:
    """From the axis up. A thin layer on the axis stays elastic in a hinge, which would otherwise have no axial stiffness."""
    core, rest = _plate(y, (-CORE * top, CORE * top), across, 0), _plate(y, (CORE * top, top), across, up)
    return [np.hstack(pair) for pair in zip([*core[:2], core[2] / 2], rest, strict=True)]


def _quarter(shape: str, s: Sizes, space: bool) -> Iterator[list[Array]]:
    """The fibres of a doubly symmetric shape where y and z are positive, with their residual stress."""
    b, h, tf, tw, zero = s["b"] / 2, s["h"] / 2, s["tf"], s["tw"], 0 * s["b"]
    if shape == "rectangle":
        yield [*(fibres := _web((zero, b), h, 2 * space, 3 if space else 6)), 0 * fibres[0]]
    elif shape in ("circle", "tube"):
        outer, inner = s["d"] / 2, s["d"] / 2 - s["t"] if shape == "tube" else zero
        radius, angle, area = _plate((inner, outer), (zero, zero + np.pi / 2), 1 + (shape == "circle"), 3)
        yield [radius * np.cos(angle), radius * np.sin(angle), area * radius, 0 * area]
    elif shape == "box":
        lost = np.minimum(FILLET_AREA * (s["r"] ** 2 - s["ri"] ** 2) / (tf * tw), 0.95)
        y, z, area = _plate((b - tw, b), (h - tf, h), 0, 1)
        yield [y, z, area * (1 - lost), 0 * y]
        for fibres in (
            _plate((zero, b - tw), (h - tf, h), 2 * space, 1),
            _web((b - tw, b), h - tf, 0, 3),
        ):
            yield [*fibres, 0 * fibres[0]]
    else:
        wide = space or bool(s["residual"].any())
        y, z, area = _plate((zero, b), (h - tf, h), 3 * wide, 1)
        yield [y, z, area, s["residual"] * (1 - 2 * y / b)]
        y, z, area = _web((zero, tw / 2), h - tf, 0, 3)
        yield [y, z, area, s["residual"] * (2 * np.maximum(z / (h - tf), CORE / 2) - 1)]
        if s["r"].any():
            yield [
                tw / 2 + FILLET_CENTROID * s["r"],
                h - tf - FILLET_CENTROID * s["r"],
                FILLET_AREA * s["r"] ** 2,
                zero,
            ]


def _whole(shape: str, s: Sizes, space: bool) -> list[Array]:
    b, h, tf, tw = s["b"], s["h"], s["tf"], s["tw"]
    if shape == "tee":
        plates = [
            _plate((-b / 2, b / 2), (-tf, 0 * tf), 4 * space, 2 if space else 4),
            _plate((-tw / 2, tw / 2), (-h, -tf), 2 * space, 8),
        ]
    elif shape == "channel":
        plates = [_plate((0 * b, b), (side * (h / 2 - tf), side * h / 2), 5 * space, 1) for side in (-1, 1)]
        plates.append(_plate((0 * b, tw), (tf - h / 2, h / 2 - tf), space, 8))
    else:
        y, z, area, residual = (np.hstack(each) for each in zip(*_quarter(shape, s, space), strict=True))
        signs = [(i, j) for i in ((1, -1) if space else (1,)) for j in (1, -1)]
        return [
            np.hstack(each) for each in zip(*((i * y, j * z, area, residual) for i, j in signs), strict=True)
        ]
    y, z, area = (np.hstack(each) for each in zip(*plates, strict=True))
    return [y, z, area, 0 * y]


def _centroid(shape: str, s: Sizes) -> tuple[Array, Array]:
    """In the coordinates that its plates are given in."""
    zero = 0 * s["b"]
    if shape not in ("tee", "channel"):
        return zero, zero
    y, z, area, _ = _whole(shape, s, True)
    middle = np.sum((z if shape == "tee" else y) * area, axis=1, keepdims=True) / area.sum(
        axis=1, keepdims=True
    )
    return (zero, middle) if shape == "tee" else (middle, zero)


def _sectorial(shape: str, s: Sizes, y: Array, z: Array) -> Array:
    """On the walls' middle lines. Other shapes have none to speak of."""
    flange, level = np.abs(z) >= (s["h"] / 2 - s["tf"]) * (1 - 1e-9), np.sign(z) * (s["h"] - s["tf"]) / 2
    if shape == "channel":
        web = s["tw"] / 2 - _centroid(shape, s)[0]
        return np.where(flange, level * (y - 2 * web + s["ys"]), z * (s["ys"] - web))
    return np.where(flange & (shape == "I"), level * y, 0)


def _by_shape(constants: Sizes) -> Iterator[tuple[str, Array, Sizes]]:
    numbers = constants["shape"].round().astype(int)
    for number in np.unique(numbers[numbers > 0]):
        rows = numbers == number
        yield NAMES[number - 1], rows, {key: each[rows, None] for key, each in constants.items()}


def _padded(pieces: list[tuple[Array, list[Array]]], count: int) -> Array:
    """Shapes with fewer points are filled up with zeros."""
    whole = np.zeros((len(pieces[0][1]), count, max(arrays[0].shape[1] for _, arrays in pieces)))
    for rows, arrays in pieces:
        whole[:, rows, : arrays[0].shape[1]] = arrays
    return whole


def fibres_of(constants: Sizes, dimension: int) -> Fibres:
    """They are scaled to give each section's own A, I and Cw, so that it is elastic as it would be without them."""
    pieces = []
    for shape, rows, s in _by_shape(constants):
        y, z, area, residual = _whole(shape, s, dimension == 3)
        (y, z), area = (
            np.subtract([y, z], _centroid(shape, s)),
            area * s["A"] / area.sum(axis=1, keepdims=True),
        )

        def scaled(arm: Array, moment: Array, area: Array = area) -> Array:
            own = np.sum(area * arm**2, axis=1, keepdims=True)
            return arm * np.sqrt(np.divide(moment, own, out=np.zeros_like(own), where=own > 0))

        if dimension == 2:
            pieces.append((rows, [scaled(z, s["Iz"]), 0 * z, area, residual, 0 * z, 0 * z]))
            continue
        omega, wagner = _sectorial(shape, s, y, z), (y - s["ys"]) ** 2 + (z - s["zs"]) ** 2
        others = [np.ones_like(y), y := scaled(y, s["Iz"]), z := scaled(z, s["Iy"])]
        omega = scaled(_without(omega, others, area), s["Cw"])
        pieces.append((rows, [y, z, area, residual, omega, _without(wagner, [*others, omega], area)]))
    return Fibres(*_padded(pieces, len(constants["shape"])))


def _without(field: Array, others: list[Array], area: Array) -> Array:
    """Less its part along each of some fields that are orthogonal."""
    for other in others:
        square = np.sum(area * other**2, axis=1, keepdims=True)
        field = field - other * np.sum(area * other * field, axis=1, keepdims=True) / np.where(
            square > 0, square, 1
        )
    return field


def largest_stress(
    constants: Sizes, dimension: int, axial: Array, Mz: Array, My: Array, bimoment: Array
) -> Array:
    """The size of the largest normal stress in each section, while it is elastic; NaN where no shape is given."""
    found = np.full(len(axial), np.nan)
    for shape, rows, s in _by_shape(constants):
        mean, about_z = axial[rows, None] / s["A"], Mz[rows, None] / s["Iz"]
        about_y = My[rows, None] / s["Iy"] if dimension == 3 else 0 * mean
        if shape in ("circle", "tube"):
            found[rows] = (np.abs(mean) + np.hypot(about_z, about_y) * s["d"] / 2)[:, 0]
            continue
        y, z = np.subtract(_corners(shape, s), _centroid(shape, s))
        warping = np.divide(bimoment[rows, None], s["Cw"], out=np.zeros_like(mean), where=s["Cw"] > 0)
        bent = (
            -about_z * z
            if dimension == 2
            else about_y * z - about_z * y + warping * _sectorial(shape, s, y, z)
        )
        found[rows] = np.abs(mean + bent).max(axis=1)
    return found


def _corners(shape: str, s: Sizes) -> tuple[Array, Array]:
    b, h, tw = s["b"], s["h"], s["tw"]
    if shape == "tee":
        return np.hstack([-b, b, -b, b, -tw, tw]) / 2, np.hstack([0 * h, 0 * h, -s["tf"], -s["tf"], -h, -h])
    if shape == "channel":
        return b * [0, 1, 0, 1], h * [-0.5, -0.5, 0.5, 0.5]
    angles, r = np.radians([0, 22.5, 45, 67.5, 90]), s["r"] * (shape == "box")
    y, z = b / 2 - r * (1 - np.cos(angles)), h / 2 - r * (1 - np.sin(angles))
    return np.hstack([y, -y, y, -y]), np.hstack([z, z, -z, -z])


def plates_of(constants: Sizes, dimension: int) -> tuple[list[list[Array]], Array]:
    """For drawing: each distinct section as convex polygons of (y, z), and which one each row has; −1 if it has no shape."""
    keys = ("shape", "b", "h", "tf", "tw", "d")
    rows, which = np.unique(np.column_stack([constants[key] for key in keys]), axis=0, return_inverse=True)
    sections = []
    for number, b, h, tf, tw, d in rows.tolist():
        shape = NAMES[round(number) - 1] if number else ""
        top, web = (-b / 2, b / 2, h / 2 - tf, h / 2), (-tw / 2, tw / 2, -h / 2, h / 2)
        bottom = (-b / 2, b / 2, -h / 2, tf - h / 2)
        boxes = {
            "I": [top, bottom, web],
            "tee": [top, web],
            "channel": [top, bottom, (-b / 2, tw - b / 2, -h / 2, h / 2)],
        }
        polygons = [
            np.array([[y0, z0], [y1, z0], [y1, z1], [y0, z1]])
            for y0, y1, z0, z1 in boxes.get(shape, [(-b / 2, b / 2, -h / 2, h / 2)])
        ]
        if shape in ("circle", "tube"):
            polygons = [d / 2 * np.column_stack([np.cos(ROUND), np.sin(ROUND)])]
        elif shape in ("tee", "channel"):
            centre = np.average(
                [each.mean(axis=0) for each in polygons],
                axis=0,
                weights=[np.ptp(each, axis=0).prod() for each in polygons],
            )
            polygons = [each - centre for each in polygons]
        sections.append([each if dimension == 3 else each[:, ::-1] for each in polygons if shape])
    return sections, np.where(rows[which.ravel(), 0] > 0, which.ravel(), -1)
