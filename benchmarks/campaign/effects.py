"""Random structures with real loads, joints and supports.

Each function takes the sizes of the metre and the kilonewton, so that one draw gives twins in different units.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.campaign.structures import STEEL, Tables


def _steel(m: float, kN: float, **sizes: Any) -> dict[str, Any]:
    dimensions = {key: x if isinstance(x, str) else x * m for key, x in sizes.items()}
    return {"E": STEEL * kN / m**2, "nu": 0.3, "alpha": 1.2e-5, "density": 7.85 * kN / m**4, **dimensions}


def _maybe(random: Generator, chance: float, **keys: Any) -> dict[str, Any]:
    return keys if random.random() < chance else {}


def braced_frame(random: Generator, m: float, kN: float) -> Tables:
    """With crossed rods, semi-rigid or pinned floors, and perhaps bows, tapers and heat."""
    bays, storeys = random.integers(1, 3), random.integers(1, 4)
    span, height = random.uniform(4, 8) * m, random.uniform(3, 4.5) * m
    columns = [[f"n{i}_{j}" for j in range(storeys + 1)] for i in range(bays + 1)]
    floors = [list(floor) for floor in zip(*columns, strict=True)][1:]
    joined, stiffness = [node for floor in floors for node in floor], 10 ** random.uniform(3, 4.5) * kN * m
    ends = {"hinges": joined} if random.random() < 0.4 else {"joints": dict.fromkeys(joined, stiffness)}
    rods = [[columns[i][j], columns[1 - i][j + 1]] for j in range(storeys) for i in (0, 1)]
    weight, wind = random.uniform(10, 40) * kN / m, random.choice([0, 0.01, 0.05, -0.1])
    loads: list[Any] = [{"member": floors, "qy": -weight}, {"gravity": [0, -9.81 * m], "constant": True}]
    loads += [{"member": columns[0], "qy": [0, -wind * weight], "axes": "local"}]
    loads += [
        {"member": floors[0], "at": random.uniform(0.1, 0.9) * span, "fy": -weight * span / 3}
    ] * random.integers(2)
    loads += [
        {"member": floors[-1], "temperature": random.uniform(-30, 30), "constant": True}
    ] * random.integers(2)
    return {
        "nodes": {
            name: [i * span, j * height] for i, column in enumerate(columns) for j, name in enumerate(column)
        },
        "sections": {
            "column": _steel(m, kN, shape="I", h=0.2, b=0.2, tw=0.009, tf=0.015),
            "light": _steel(m, kN, shape="I", h=0.15, b=0.2, tw=0.009, tf=0.015),
            "floor": _steel(m, kN, shape="I", h=0.4, b=0.18, tw=0.0086, tf=0.0135),
            "rod": _steel(m, kN, shape="circle", d=random.uniform(0.012, 0.03)),
        },
        "beams": [
            {
                "nodes": columns,
                "section": "column",
                **_maybe(random, 0.3, section=["column", "light"]),
                **_maybe(random, 0.3, bow=height / 300),
            },
            {"nodes": floors, "section": "floor", **ends},
        ],
        "bars": [
            {"nodes": rods, "section": "rod", "carries": "tension", **_maybe(random, 0.5, prestress=10 * kN)}
        ],
        "supports": {column[0]: "pinned" for column in columns},
        "loads": loads,
    }


def guyed_mast(random: Generator, m: float, kN: float) -> Tables:
    levels, guys, height = random.integers(1, 3), random.integers(3, 5), random.uniform(8, 15) * m
    mast, wind = [f"m{level}" for level in range(levels + 1)], random.uniform(0, 2 * math.pi)
    nodes = {name: [0, 0, level * height] for level, name in enumerate(mast)}
    reach, angles = random.uniform(0.5, 1) * levels * height, 2 * math.pi * np.arange(guys) / guys
    anchors = {
        f"a{k}": [reach * math.cos(angle), reach * math.sin(angle), 0] for k, angle in enumerate(angles)
    }
    ropes = [[node, anchor] for node in mast[1:] for anchor in anchors]
    pushes = {
        key: [0.2 * part * kN / m, 0.5 * part * kN / m]
        for key, part in (("qx", math.cos(wind)), ("qy", math.sin(wind)))
    }
    return {
        "nodes": nodes | anchors,
        "sections": {
            "mast": _steel(m, kN, shape="tube", d=0.25, t=0.008),
            "guy": _steel(m, kN, shape="circle", d=0.012),
        },
        "beams": [{"nodes": mast, "section": "mast"}],
        "bars": [
            {"nodes": ropes, "section": "guy", "carries": "tension", "prestress": random.uniform(2, 12) * kN}
        ],
        "supports": {
            "m0": "fixed" if random.random() < 0.5 else ["ux", "uy", "uz", "rz"],
            **dict.fromkeys(anchors, "pinned"),
        },
        "loads": [
            {"gravity": [0, 0, -9.81 * m], "constant": True},
            {"member": mast, **pushes},
            {"node": mast[-1], "fz": -random.uniform(5, 40) * kN},
        ],
    }


def beam_in_contact(random: Generator, m: float, kN: float) -> Tables:
    """A heavy strut on a floor, perhaps with a foundation, or a stop above it."""
    names, span = [f"n{k}" for k in range(random.integers(4, 12))], random.uniform(6, 12) * m
    stops = [{"nodes": names[1:-1], "normal": [0, 1], "gap": random.choice([0, 0.002, 0.01]) * m}]
    stops += [{"nodes": names[1:-1], "normal": [0, -1], "gap": 0.02 * m}] * random.integers(2)
    push = {"member": names, "at": random.uniform(0.2, 0.8) * span, "fy": random.uniform(-1, 1) * kN}
    return {
        "nodes": {
            name: [x, 0] for name, x in zip(names, np.linspace(0, span, len(names)).tolist(), strict=True)
        },
        "sections": {"pipe": _steel(m, kN, shape="tube", d=0.1, t=0.005)},
        "beams": [{"nodes": names, "section": "pipe", **_maybe(random, 0.3, foundation=20 * kN / m**2)}],
        "obstacles": stops,
        "supports": {names[0]: "pinned", names[-1]: {"normal": [random.uniform(-0.1, 0.1), 1]}},
        "loads": [{"gravity": [0, -9.81 * m], "constant": True}, {"node": names[-1], "fx": -50 * kN}, push],
    }


def pressurised_arch(random: Generator, m: float, kN: float) -> Tables:
    """Under water or heat."""
    half, radius, names = (
        random.uniform(0.2, 1.4),
        random.uniform(5, 20) * m,
        [f"n{k}" for k in range(random.integers(2, 6))],
    )
    angles = np.linspace(-half, half, len(names))
    loads: list[Any] = [{"member": names, "pressure": 10 * kN / m, "follow": True}]
    loads += [{"member": names, "temperature": 30, "constant": True}] * random.integers(2)
    loads += [
        {"member": names, "qy": -kN / m, "projected": True, "between": [0, radius * half]}
    ] * random.integers(2)
    return {
        "nodes": {
            name: [radius * math.sin(a), radius * math.cos(a)] for name, a in zip(names, angles, strict=True)
        },
        "sections": {"rib": _steel(m, kN, shape="box", b=0.1, h=0.15, t=0.006)},
        "beams": [{"nodes": names, "section": "rib", "center": [0, 0]}],
        "supports": dict.fromkeys([names[0], names[-1]], str(random.choice(["fixed", "pinned"]))),
        "loads": loads,
    }


def follower_column(random: Generator, m: float, kN: float) -> Tables:
    """Stepped, with a rigid head and a mass, and a thrust of which a share follows."""
    names = ["A", "B", "C"]
    heights, share = (
        np.cumsum([0, *random.uniform(1, 3, 2), random.uniform(0.05, 0.4)]) * m,
        random.uniform(0, 1.3),
    )
    return {
        "nodes": {name: [0, y] for name, y in zip([*names, "T"], heights.tolist(), strict=True)},
        "sections": {
            name: _steel(m, kN, shape="tube", d=random.uniform(0.06, 0.1), t=0.004) for name in names[:2]
        },
        "beams": [{"nodes": list(ends), "section": ends[0]} for ends in pairwise(names)],
        "rigid": [{"nodes": ["C", "T"]}],
        "masses": [{"node": "T", "m": random.uniform(0, 0.03) * kN / m}],
        "supports": {"A": "fixed"},
        "loads": [
            {"node": "T", "fy": -10 * share * kN, "follow": True},
            {"node": "T", "fx": random.choice([0, 0.05]) * kN, "fy": 10 * (share - 1) * kN},
        ],
    }


def laminated_panel(random: Generator, m: float, kN: float) -> Tables:
    """Clamped, perhaps curved, and heated or under a pressure."""
    moduli = {"E1": 130e6, "E2": 9e6, "G12": 4.5e6, "G13": 4.5e6, "G23": 3e6}
    ply = {**{key: x * kN / m**2 for key, x in moduli.items()}, "nu12": 0.3, "alpha1": 0, "alpha2": 3e-5}
    angles, rise = (
        random.choice([0, 45, -45, 90], random.integers(2, 5)).tolist(),
        random.choice([0, 0.01]) * m,
    )
    shape = {"x": f"{random.uniform(0.3, 0.5) * m}*u", "y": f"{0.3 * m}*v", "z": f"{4 * rise}*v*(1 - v)"}
    return {
        "materials": {"ply": ply},
        "sections": {
            "skin": {
                "layers": [{"material": "ply", "thickness": 5e-4 * m, "angle": angle} for angle in angles]
            }
        },
        "surfaces": {"p": {**shape, "divisions": [6, 6], "section": "skin"}},
        "supports": dict.fromkeys(["p_u0", "p_u1", "p_v0", "p_v1"], "fixed"),
        "loads": [
            {"surface": "p", **({"pressure": kN / m**2, "follow": True} if rise else {"temperature": 1})}
        ],
    }
