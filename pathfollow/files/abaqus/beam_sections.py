"""The section of a deck's beam. Its 1-axis is our local y, and its 2-axis our z, until an unsymmetric one is turned."""

from dataclasses import dataclass
from math import atan, pi
from typing import Any

import numpy as np

from pathfollow.errors import InputError
from pathfollow.files.abaqus.deck import Card, number, unsupported
from pathfollow.files.abaqus.dialect import Dialect

# Abaqus's defaults.
SHEAR_FACTORS = {"RECT": 0.85, "CIRC": 0.89, "PIPE": 0.53, "BOX": 0.44, "I": 0.44, "L": 1.0, "GENERAL": 1.0}
OPTIONS = ("TRANSVERSESHEARSTIFFNESS", "CENTROID", "SHEARCENTER")
Plate = tuple[float, float, float, float]
"""A rectangle: its two limits along the 1-axis, and its two along the 2-axis."""


@dataclass(frozen=True)
class Profile:
    """`keys` are those of our section, and `widths` its outer sizes along the deck's two axes.

    `centroid` is measured from the nodes' line in those axes. The principal ones are turned from them by `angle`.
    """

    keys: dict[str, Any]
    area: float
    widths: tuple[float, float] = (0.0, 0.0)
    centroid: tuple[float, float] = (0.0, 0.0)
    angle: float = 0.0


def profile(card: Card, kind: str, plane: bool, dialect: Dialect) -> Profile:
    """For an element of the type `kind`, with the section's offsets and its shear area."""
    shape, rigid_in_shear = card.name("SECTION", "GENERAL"), kind[:3] in ("B23", "B33")
    found = _outline(card, kind, plane, dialect)
    factor = card.padded(0, 5)[4] if kind == "U1" else SHEAR_FACTORS[shape]
    keys = found.keys | ({} if rigid_in_shear or not factor else {"As": factor * found.area})
    if "OS" not in kind and (keys.get("shape") == "I" or "Cw" in keys):
        keys["Cw"] = 0
    shares = [number(card.parameters.get(f"OFFSET{k}", "0")) for k in (1, 2)]
    y, z = (x - share * width for x, share, width in zip(found.centroid, shares, found.widths, strict=True))
    return Profile(keys, found.area, found.widths, (y, z), found.angle)


def _outline(card: Card, kind: str, plane: bool, dialect: Dialect) -> Profile:
    shape = card.name("SECTION", "GENERAL")
    if shape == "RECT":
        b, h = (card.numbers(0, 1) * 2)[:2]  # CalculiX takes one number for a square
        return Profile({"shape": "rectangle", "b": b, "h": h}, b * h, (b, h))
    if shape == "CIRC":
        if len({*(sizes := card.numbers(0, 1)[:2])}) > 1:
            a, b = sizes
            area, J = pi * a * b / 4, pi * (a * b) ** 3 / (16 * (a * a + b * b))
            return Profile(
                {"A": area, "Iy": area * b * b / 16, "Iz": area * a * a / 16, "J": J}, area, (a, b)
            )
        diameter = len(sizes) > 1 or dialect.is_calculix(
            card, "CIRC's number is the radius", "it is the diameter"
        )
        d = sizes[0] * (1 if diameter else 2)
        return Profile({"shape": "circle", "d": d}, pi * d * d / 4, (d, d))
    if shape == "PIPE":
        r, t = card.numbers(0, 2)[:2]
        return Profile({"shape": "tube", "d": 2 * r, "t": t}, pi * t * (2 * r - t), (2 * r, 2 * r))
    if shape == "BOX" and (sizes := card.numbers(0, 6))[2:4] == sizes[4:6]:
        b, h, tw, tf = sizes[:4]
        return Profile(
            {"shape": "box", "b": b, "h": h, "tf": tf, "tw": tw}, b * h - (b - 2 * tw) * (h - 2 * tf), (b, h)
        )
    if shape == "I":
        card.numbers(0, 7)
        return _i(*card.padded(0, 7), plane=plane)
    if shape == "L":
        a, b, t1, t2 = card.numbers(0, 4)[:4]
        return _of_plates([(0, a, 0, t1), (0, t2, t1, b)], (t2 / 2, t1 / 2), 0.0, plane)
    if shape == "GENERAL":
        card.numbers(0, 2)
        area, I11, I12, I22, J, _, warping = card.padded(0, 7)
        centroid, centre = ((card.option(each) or Card("", {}, "")).padded(0, 2) for each in OPTIONS[1:])
        more = {"A": area, "J": I11 + I22 if kind == "U1" else J, "Cw": warping}
        return _principal(more, (I11, I12, I22), centroid, centre, plane)
    raise unsupported(f"SECTION={shape}" + ", unless its opposite walls are alike," * (shape == "BOX"))


def _i(
    below: float, h: float, b1: float, b2: float, t1: float, t2: float, tw: float, *, plane: bool
) -> Profile:
    """The nodes' line lies above its bottom by `below`. With one flange it is a tee."""
    if np.allclose([b1, t1], [b2, t2], rtol=1e-4, atol=0):
        off = h / 2 - below if abs(h / 2 - below) > 1e-4 * h else 0.0
        keys = {"shape": "I", "b": b1, "h": h, "tf": t1, "tw": tw}
        return Profile(keys, 2 * b1 * t1 + (h - 2 * t1) * tw, (b1, h), (0.0, off))
    low, high = -below, h - below
    plates = [
        (-b1 / 2, b1 / 2, low, low + t1),
        (-b2 / 2, b2 / 2, high - t2, high),
        (-tw / 2, tw / 2, low + t1, high - t2),
    ]
    lower, upper, apart = t1 * b1**3 / 12, t2 * b2**3 / 12, h - (t1 + t2) / 2
    share = upper / ((lower + upper) or 1)
    return _of_plates(plates, (0.0, low + t1 / 2 + share * apart), lower * share * apart**2, plane)


def _of_plates(plates: list[Plate], centre: tuple[float, float], warping: float, plane: bool) -> Profile:
    """An open, thin-walled section whose shear centre is at `centre`."""
    limits = np.reshape(plates, (-1, 2, 2))
    sizes = np.diff(limits, axis=2)[..., 0]
    if sizes.min() < 0 or not (area := float(sizes.prod(axis=1).sum())):
        raise InputError("its walls are too thick for its outer dimensions, or have no area. Mend them.")
    gauss = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 12**0.5  # which is exact for these cubics
    points = (limits.mean(axis=2)[:, None] + sizes[:, None] * gauss).reshape(-1, 2)
    weights = np.repeat(sizes.prod(axis=1) / 4, 4)
    centroid = np.round(weights @ points / area / area**0.5, 12) * area**0.5
    y, z = (points - centroid).T
    more = {"A": area, "J": float(np.sum(sizes.max(axis=1) * sizes.min(axis=1) ** 3) / 3), "Cw": warping}
    inertias = float(weights @ z**2), float(weights @ (y * z)), float(weights @ y**2)
    found = _principal(more, inertias, centroid.tolist(), list(centre), plane)
    turned = _turned(y, z, found.angle)
    for key, along, inertia, shear in zip(
        ("beta_z", "beta_y"), turned, ("Iz", "Iy"), ("ys", "zs"), strict=True
    ):
        if not plane:
            found.keys[key] = float(weights @ (along * (y * y + z * z))) / found.keys[
                inertia
            ] - 2 * found.keys.get(shear, 0)
    return found


def _principal(
    more: dict[str, float],
    inertias: tuple[float, float, float],
    centroid: list[float],
    centre: list[float],
    plane: bool,
) -> Profile:
    I11, I12, I22 = inertias
    if plane:
        return Profile({"A": more["A"], "I": I11}, more["A"], centroid=(0.0, centroid[1]))
    angle = 0.0
    if abs(I12) > 1e-12 * abs(I11 + I22):
        angle = atan(2 * I12 / (I22 - I11)) / 2 if I22 != I11 else pi / 4
    change = float((I22 - I11) * np.sin(angle) ** 2 - I12 * np.sin(2 * angle))
    shear = _turned(centre[0] - centroid[0], centre[1] - centroid[1], angle)
    keys = {**more, "Iy": I11 + change, "Iz": I22 - change}
    keys |= {key: float(x) for key, x in zip(("ys", "zs"), shear, strict=True) if x}
    return Profile(keys, more["A"], centroid=(centroid[0], centroid[1]), angle=angle)


def _turned(y: Any, z: Any, angle: float) -> tuple[Any, Any]:
    return y * np.cos(angle) + z * np.sin(angle), z * np.cos(angle) - y * np.sin(angle)
