"""Reading the sections, and working out the constants of a shape.

A shape's depth h lies along local z, which is `up`; in the plane it lies in the plane. A channel's
flanges point along +y, and a tee's flange is on top.
"""

from collections.abc import Callable, Mapping, Sequence
from math import pi
from typing import Any

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.functions import FUNCTIONS, Expression, number, power
from pathfollow.models.tables import keyword
from pathfollow.structure.input import tables
from pathfollow.structure.input.numbers import ZERO, Numbers

DIMENSIONS = ("b", "h", "d", "t", "tf", "tw", "r", "ri")
STRENGTH = ("fy", "plastic", "hardening")
CONSTANTS = (
    *("E", "A", "Iy", "Iz", "G", "J", "Cw", "ys", "zs", "beta_y", "beta_z", "Ay", "Az", "density", "alpha"),
    *(*STRENGTH, "residual", "shape", *DIMENSIONS),
)
"""A beam's, in the order of its slots. In the plane, I is Iz and the shear area is Ay. The shapes count from 1."""
SIGNED = ("nu", "Cw", "ys", "zs", "beta_y", "beta_z", "density", "alpha", "hardening", "residual", "r", "ri")
# A fillet of unit radius: its area, its centroid's distance from the two faces, and its own second moment.
FILLET_AREA, FILLET_CENTROID, FILLET_INERTIA = (
    1 - pi / 4,
    (10 - 3 * pi) / (12 - 3 * pi),
    1 / 3 - pi / 16 - 1 / (36 - 9 * pi),
)
LARGEST_YIELD_STRAIN = 0.2
MOST_POINTS = 200
Constants = dict[str, Expression]
_least, _most = FUNCTIONS["min"][1], FUNCTIONS["max"][1]


def _plates(plates: Sequence[Sequence[Expression]], **more: Expression) -> Constants:
    """From rectangles (y₁, y₂, z₁, z₂). `more` may place the shear centre in the same coordinates."""

    def integral(m: int, n: int, y: Expression = 0, z: Expression = 0) -> Expression:
        return sum(
            ((y2 - y) ** (m + 1) - (y1 - y) ** (m + 1)) * ((z2 - z) ** (n + 1) - (z1 - z) ** (n + 1))
            for y1, y2, z1, z2 in plates
        ) / ((m + 1) * (n + 1))

    A = integral(0, 0)
    y, z = (integral(*powers) / A if key in more else 0 for key, powers in (("ys", (1, 0)), ("zs", (0, 1))))
    constants = {"A": A, "Iy": integral(0, 2, y, z), "Iz": integral(2, 0, y, z), **more}
    if "ys" in more:
        constants["ys"] = ys = more["ys"] - y
        constants["beta_z"] = (integral(3, 0, y, z) + integral(1, 2, y, z)) / constants["Iz"] - 2 * ys
    if "zs" in more:
        constants["zs"] = zs = more["zs"] - z
        constants["beta_y"] = (integral(0, 3, y, z) + integral(2, 1, y, z)) / constants["Iy"] - 2 * zs
    return constants


def _rectangle(b: Expression, h: Expression) -> Constants:
    """Saint-Venant's series for J."""
    long, short = _most(b, h), _least(b, h)
    series = sum(se.tanh(n * pi * long / (2 * short)) / n**5 for n in range(1, 16, 2))
    return _plates(
        [(-b / 2, b / 2, -h / 2, h / 2)], J=long * short**3 * (1 / 3 - 64 / pi**5 * short / long * series)
    )


def _tube(d: Expression, t: Expression) -> Constants:
    inertia = pi * (d**4 - (d - 2 * t) ** 4) / 64
    return {"A": pi * t * (d - t), "Iy": inertia, "Iz": inertia, "J": 2 * inertia}


def _flanges(
    left: Expression, right: Expression, h: Expression, tf: Expression
) -> list[tuple[Expression, ...]]:
    return [(left, right, h / 2 - tf, h / 2), (left, right, -h / 2, tf - h / 2)]


def _with_fillets(
    constants: Constants, r: Expression, y: Expression, z: Expression, sign: int = 1
) -> Constants:
    """With four fillets added or taken away, whose centroids are at ±y and ±z."""
    area, own = 4 * sign * FILLET_AREA * r**2, 4 * sign * FILLET_INERTIA * r**4
    added = {"A": area, "Iy": own + area * z**2, "Iz": own + area * y**2}
    return {key: each + added.get(key, 0) for key, each in constants.items()}


def _box(
    b: Expression, h: Expression, tf: Expression, tw: Expression, r: Expression = 0, ri: Expression = 0
) -> Constants:
    """Bredt's J, and the walls' own. The corners have the radius r outside, and ri inside."""
    webs = [(side, side + tw, tf - h / 2, h / 2 - tf) for side in (-b / 2, b / 2 - tw)]
    enclosed, cut = (b - tw) * (h - tf) - FILLET_AREA * (r + ri) ** 2, 2 * FILLET_AREA * (r + ri) / 2
    wide, deep = b - tw - cut, h - tf - cut
    J = 2 * enclosed**2 / (wide / tf + deep / tw) + 2 * (wide * tf**3 + deep * tw**3) / 3
    outside, inside = FILLET_CENTROID * r, FILLET_CENTROID * ri
    rounded = _with_fillets(
        _plates([*_flanges(-b / 2, b / 2, h, tf), *webs], J=J), r, b / 2 - outside, h / 2 - outside, -1
    )
    return _with_fillets(rounded, ri, b / 2 - tw - inside, h / 2 - tf - inside)


# The junctions' shares of J are El Darwish and Johnston's (1965).
def _tee_junction(tf: Expression, tw: Expression, r: Expression = 0) -> Expression:
    ratio, radius = _least(tw / tf, number(1.2)), r / tf
    share = -0.042 + 0.2204 * ratio - 0.0725 * ratio**2 + radius * (0.1355 - 0.0865 * ratio)
    return (
        share * (tf * ((1 + radius) ** 2 + ratio * (radius + ratio / 4)) / (1 + 2 * radius)) ** 4
        - 0.21 * tf**4
    )


def _i(b: Expression, h: Expression, tf: Expression, tw: Expression, r: Expression = 0) -> Constants:
    J = (2 * b * tf**3 + (h - 2 * tf) * tw**3) / 3 + 2 * _tee_junction(tf, tw, r)
    web = (-tw / 2, tw / 2, tf - h / 2, h / 2 - tf)
    plates = _plates([*_flanges(-b / 2, b / 2, h, tf), web], J=J, Cw=tf * b**3 * (h - tf) ** 2 / 24)
    return _with_fillets(plates, r, tw / 2 + FILLET_CENTROID * r, h / 2 - tf - FILLET_CENTROID * r)


def _channel(b: Expression, h: Expression, tf: Expression, tw: Expression) -> Constants:
    ratio, arm, depth = _least(tw / tf, number(1.2)), b - tw / 2, h - tf
    corner = (-0.0908 + 0.2621 * ratio - 0.0752 * ratio**2) * (
        2 * tf * (1 + ratio - power(2 * ratio, number(0.5)))
    ) ** 4
    return _plates(
        [*_flanges(0, b, h, tf), (0, tw, tf - h / 2, h / 2 - tf)],
        J=(2 * b * tf**3 + (h - 2 * tf) * tw**3) / 3 + 2 * corner - 0.42 * tf**4,
        Cw=tf * arm**3 * depth**2 * (3 * arm * tf + 2 * depth * tw) / (12 * (6 * arm * tf + depth * tw)),
        ys=tw / 2 - 3 * arm**2 * tf / (6 * arm * tf + depth * tw),
    )


def _tee(b: Expression, h: Expression, tf: Expression, tw: Expression) -> Constants:
    flange, stem = tf * b**3, (h - tf) * tw**3
    return _plates(
        [(-b / 2, b / 2, -tf, 0), (-tw / 2, tw / 2, -h, -tf)],
        J=(b * tf**3 + stem) / 3 + _tee_junction(tf, tw) - 0.105 * tw**4,
        Cw=(b * tf) ** 3 / 144 + ((h - tf / 2) * tw) ** 3 / 36,
        zs=-tf / 2 - h / 2 * stem / (flange + stem),
    )


_OPEN = ("b", "h", "tf", "tw")
# name: its dimensions, its constants, and the lengths that must be left positive
SHAPES: dict[str, tuple[tuple[str, ...], Callable[..., Constants], Callable[..., list[Expression]]]] = {
    "rectangle": (("b", "h"), _rectangle, lambda b, h: []),
    "circle": (("d",), lambda d: _tube(d, d / 2), lambda d: []),
    "tube": (("d", "t"), _tube, lambda d, t: [d - 2 * t]),
    "box": (
        _OPEN,
        _box,
        lambda b, h, tf, tw, r=0, ri=0: [b - 2 * (tw + ri), h - 2 * (tf + ri), b - 2 * r, h - 2 * r],
    ),
    "I": (_OPEN, _i, lambda b, h, tf, tw, r=0: [b - tw - 2 * r, h - 2 * (tf + r)]),
    "channel": (_OPEN, _channel, lambda b, h, tf, tw: [b - tw, h - 2 * tf]),
    "tee": (_OPEN, _tee, lambda b, h, tf, tw: [b - tw, h - tf]),
}


RADII = {"I": ("r",), "box": ("r", "ri")}
"""The further dimensions that a shape may have."""


def read_section(table: Mapping[str, Any], numbers: Numbers, dimension: int, place: str) -> dict[str, int]:
    """The slot of each constant that is given or follows. One that is given overrides a shape's."""
    given = {
        key: source for key, source in table.items() if key not in ("shape", "layers", "plastic", "curve")
    }
    if "layers" in table:
        for key in sorted(table.keys() - {"layers", "density", "alpha"}):
            raise InputError(
                f"{place}.{key}: the layers decide this section, so it would not be used. Remove it."
            )
    elif "E" not in table:
        raise InputError(f"{place}: 'E' is missing. Add it.")
    slots = {
        key: (numbers.slot if key in SIGNED else numbers.positive)(source, f"{place}.{key}")
        for key, source in given.items()
    }
    for key in ("Cw", "density", "hardening", "r", "ri"):
        if numbers.start[slots.get(key, ZERO)] < 0:
            raise InputError(f"{place}.{key}: it is negative. Give zero or more.")
    if "I" in slots and "Iz" in slots and (dimension == 2 or "Iy" in slots):
        raise InputError(
            f"{place}.I: it would not be used, as {'Iz is' if dimension == 2 else 'Iy and Iz are'} given. Remove one."
        )
    if "nu" in slots and not -1 < numbers.start[slots["nu"]] <= 0.5:
        raise InputError(
            f"{place}.nu: it is {numbers.start[slots['nu']]:g}. Give a value between -1 and 0.5."
        )
    formulas = {key: numbers.scope.read(source, place) for key, source in given.items()}
    derived: Constants = {}
    if "shape" in table:
        derived = _shape(str(table["shape"]), formulas, numbers, place)
        derived |= {"Iz": derived["Iy"]} if dimension == 2 else {}
    elif stray := [key for key in DIMENSIONS if key in table]:
        raise InputError(f"{place}.{stray[0]}: a dimension needs a shape. Add one of: {', '.join(SHAPES)}.")
    derived |= _strength(table, {key: numbers.start[slot] for key, slot in slots.items()}, derived, place)
    read_curve(table, numbers, place)
    if "nu" in table:
        derived["G"] = formulas["E"] / (2 * (1 + formulas["nu"]))
    elif "G" in table:
        derived["nu"] = formulas["E"] / (2 * formulas["G"]) - 1
    both = {
        axis: slots[key]
        for key, axes in (("I", ("Iy", "Iz")), ("As", ("Ay", "Az")))
        for axis in axes
        if key in slots
    }
    return {**{key: numbers.slot_of(each) for key, each in derived.items()}, **both, **slots}


def _shape(name: str, formulas: Constants, numbers: Numbers, place: str) -> Constants:
    with located(f"{place}.shape"):
        shape = keyword(name, SHAPES, "shape")
    keys, constants, gaps = SHAPES[shape]
    walls = {"tf": formulas["t"], "tw": formulas["t"]} if "t" in formulas else {}
    for key in sorted(formulas.keys() & {"r", "ri"} - {*RADII.get(shape, ())}):
        raise InputError(
            f"{place}.{key}: only an I has the fillets r, and a box the radii r and ri. Remove it."
        )
    given = {**walls, **formulas}
    if any(key not in given for key in keys):
        raise InputError(f"{place}: the shape {shape} needs {', '.join(keys)}. Add what is missing.")
    if shape == "box" and "r" in given:
        given.setdefault("ri", _most(given["r"] - given["tf"], number(0)))
    sizes = {key: given[key] for key in (*keys, *RADII.get(shape, ())) if key in given}
    if any(numbers.start[numbers.slot_of(gap)] <= 0 for gap in gaps(**sizes)):
        raise InputError(
            f"{place}: its walls are too thick for its outer dimensions. Check {', '.join(sizes)}."
        )
    return {**constants(**sizes), **sizes, "shape": number(list(SHAPES).index(shape) + 1)}


def _strength(
    table: Mapping[str, Any], values: Mapping[str, float], shape: Constants, place: str
) -> Constants:
    if "fy" in values and values["fy"] >= LARGEST_YIELD_STRAIN * values["E"]:
        raise InputError(
            f"{place}.fy: it is {values['fy'] / values['E']:.3g} times E. Give both in the same unit."
        )
    if not table.get("plastic"):
        return {}
    if "fy" not in table:
        raise InputError(f"{place}.plastic: it needs the yield stress. Add fy.")
    if values.get("hardening", 0) >= values["E"]:
        raise InputError(
            f"{place}.hardening: it is the slope of stress against strain after yield. Give less than E."
        )
    if "residual" in table and shape.get("shape") != number(list(SHAPES).index("I") + 1):
        raise InputError(f"{place}.residual: only the shape I has a pattern of residual stress. Remove it.")
    if not abs(values.get("residual", 0)) < 1:
        raise InputError(f"{place}.residual: it is a share of fy. Give less than 1, such as 0.3 or 0.5.")
    return {"plastic": number(1)}


def read_curve(table: Mapping[str, Any], numbers: Numbers, place: str) -> Array:
    """A row for each point beyond first yield: its stress, and its plastic strain."""
    if not (given := table.get("curve")):
        return np.empty((0, 2))
    if "hardening" in table or "fy" not in table:
        raise InputError(
            f"{place}.curve: it goes on from fy, in place of hardening. Give fy, and no hardening."
        )
    if len(given) > MOST_POINTS or {*map(len, given)} != {2}:
        raise InputError(f"{place}.curve: give up to {MOST_POINTS} points, each as [stress, plastic strain].")
    points = np.array(
        [[numbers.constants.value(x, f"{place}.curve") for x in row] for row in ([table["fy"], 0.0], *given)]
    )
    stresses, strains = np.diff(points, axis=0).T
    for k in np.flatnonzero((stresses < 0) | (strains <= 0)):
        raise InputError(
            f"{place}.curve: at its point {k + 1} the stress falls, or the plastic strain does not grow. "
            "Put the points in order, and end at the highest stress."
        )
    return points[1:]


def section_slots(
    sections: Mapping[str, Mapping[str, int]],
    name: tables.Name,
    keys: Sequence[str],
    needs: Mapping[str, str],
    user: str,
) -> list[int]:
    """`needs` maps each key that must be there to what to call it, and `user` names who needs it."""
    if str(name) not in sections:
        raise unknown("section", name, sections)
    section = sections[str(name)]
    if "E" not in section:
        raise InputError(
            f"{user} cannot have layers, which are for shells. Give it another section than '{name}'."
        )
    for key in (key for key in needs if key not in section):
        raise InputError(f"{user} needs {needs[key]}. Add it to [sections.{name}].")
    return [section.get(key, ZERO) for key in keys]
