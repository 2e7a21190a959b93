"""Random structures as people type them, in kN and m. Each function returns the tables of a model file."""

import math
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator

Tables = dict[str, Any]
STEEL = 210e6
# h, b, tw and tf of common rolled sections.
ROLLED = [
    (0.2, 0.2, 0.009, 0.015),
    (0.3, 0.15, 0.0071, 0.0107),
    (0.24, 0.24, 0.01, 0.017),
    (0.4, 0.18, 0.0086, 0.0135),
]


def _rolled(random: Generator) -> dict[str, Any]:
    h, b, tw, tf = ROLLED[random.integers(len(ROLLED))]
    return {"E": STEEL, "nu": 0.3, "shape": "I", "h": h, "b": b, "tw": tw, "tf": tf}


def _tube(random: Generator) -> dict[str, Any]:
    d = float(random.choice([0.06, 0.089, 0.114, 0.168]))
    return {"E": STEEL, "nu": 0.3, "shape": "tube", "d": d, "t": round(d / 20, 4)}


def _between(random: Generator, low: float, high: float, digits: int = 1) -> float:
    return round(float(random.uniform(low, high)), digits)


def _wind(random: Generator) -> float:
    """As a share of the weight; half of the models have none."""
    return float(random.choice([0, 0, 0, 0.005, 0.02, 0.1]))


def building_frame(random: Generator) -> Tables:
    bays, storeys = random.integers(1, 4), random.integers(1, 5)
    span, height = _between(random, 4, 9), _between(random, 3, 4.5)
    nodes = {f"n{i}_{j}": [i * span, j * height] for i, j in np.ndindex(bays + 1, storeys + 1)}
    columns = [[f"n{i}_{j}" for j in range(storeys + 1)] for i in range(bays + 1)]
    floors = [[f"n{i}_{j}" for i in range(bays + 1)] for j in range(1, storeys + 1)]
    weight = _between(random, 50, 300, 0)
    loads: list[Any] = [{"node": [node for floor in floors for node in floor], "fy": -weight}]
    if random.random() < 0.5:
        loads = [{"member": floors, "qy": -round(weight / span, 1)}]
    if wind := _wind(random):
        loads.append({"node": columns[0][1:], "fx": wind * weight})
    foot = str(random.choice(["fixed", "pinned"]))
    return {
        "nodes": nodes,
        "sections": {"column": _rolled(random), "beam": _rolled(random)},
        "beams": [{"nodes": columns, "section": "column"}, {"nodes": floors, "section": "beam"}],
        "supports": {column[0]: foot for column in columns},
        "loads": loads,
    }


def arch(random: Generator) -> Tables:
    pieces, span = 2 * int(random.integers(2, 7)), _between(random, 10, 40, 0)
    rise = span * float(random.choice([0.03, 0.06, 0.1, 0.2, 0.3]))
    half = 2 * math.atan(2 * rise / span)
    radius, names = span / 2 / math.sin(half), [f"n{k}" for k in range(pieces + 1)]
    nodes = {
        name: [span / 2 + radius * math.sin(angle), radius * (math.cos(angle) - math.cos(half))]
        for name, angle in zip(names, np.linspace(-half, half, pieces + 1), strict=True)
    }
    loads = [
        {"node": names[pieces // 2], "fy": -100.0},
        {"node": names[1:-1], "fy": -20.0},
        {"member": names, "qy": -5.0},
        {"member": names[: pieces // 2 + 1], "qy": -5.0},
    ]
    return {
        "nodes": nodes,
        "sections": {"rib": _rolled(random)},
        "beams": [{"nodes": names, "section": "rib"}],
        "supports": dict.fromkeys([names[0], names[-1]], str(random.choice(["fixed", "pinned"]))),
        "loads": [loads[random.integers(len(loads))]],
    }


def dome(random: Generator) -> Tables:
    """Staggered rings on a sphere's cap, the last of them on the ground."""
    sides, rings = int(random.integers(3, 9)), int(random.choice([2, 2, 2, 3]))
    base = _between(random, 6, 15, 0)
    rise = base * _between(random, 0.1, 0.35, 2)
    sphere = (base**2 + rise**2) / (2 * rise)
    nodes, bars = {"top": [0.0, 0.0, rise]}, []
    for ring, k in product(range(1, rings + 1), range(sides)):
        reach, angle = base * ring / rings, 2 * math.pi * (k + (ring - 1) / 2) / sides
        reach *= 0.8 if sides < 5 and ring < rings else 1
        height = round(math.sqrt(sphere**2 - reach**2) - sphere + rise, 2)
        name, following = f"r{ring}_{k}", (k + 1) % sides
        nodes[name] = [reach * math.cos(angle), reach * math.sin(angle), height]
        inner = ["top"] if ring == 1 else [f"r{ring - 1}_{k}", f"r{ring - 1}_{following}"]
        bars += [[name, other] for other in inner + [f"r{ring}_{following}"] * (ring < rings)]
    ground = [name for name in nodes if name.startswith(f"r{rings}_")]
    others = [name for name in nodes if name not in ("top", *ground)]
    loads: list[Any] = [{"node": "top", "fz": -10.0}]
    if share := float(random.choice([0, 1, 2, 2])):
        loads.append({"node": others, "fz": -10 * share})
    return {
        "nodes": nodes,
        "sections": {"tube": _tube(random)},
        "beams" if rings == 2 and random.random() < 0.2 else "bars": [{"nodes": bars, "section": "tube"}],
        "supports": dict.fromkeys(ground, "pinned"),
        "loads": loads,
    }


def lattice_roof(random: Generator) -> Tables:
    """One layer of bars on a shallow paraboloid over a rectangle, with a diagonal in each bay."""
    across, along = (int(each) for each in random.integers(3, 6, 2))
    width = _between(random, 8, 20, 0)
    length, rise = width * float(random.choice([1, 1, 1.25])), width * _between(random, 0.06, 0.2, 2)
    nodes, bars = {}, []
    for i, j in np.ndindex(across + 1, along + 1):
        u, v = 2 * i / across - 1, 2 * j / along - 1
        nodes[f"n{i}_{j}"] = [u * width / 2, v * length / 2, rise * (1 - (u * u + v * v) / 2)]
    edge = [f"n{i}_{j}" for i, j in np.ndindex(across + 1, along + 1) if i % across == 0 or j % along == 0]
    for i, j in np.ndindex(across, along):
        a, b, c, d = (f"n{i + di}_{j + dj}" for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1)))
        diagonal = [a, c] if (2 * i + 1 < across) == (2 * j + 1 < along) else [b, d]
        bars += [pair for pair in ([a, b], [a, d], diagonal) if not {*pair} <= {*edge}]
    used = {name for pair in bars for name in pair}
    return {
        "nodes": {name: place for name, place in nodes.items() if name in used},
        "sections": {"tube": _tube(random)},
        "bars": [{"nodes": bars, "section": "tube"}],
        "supports": {name: "pinned" for name in edge if name in used},
        "loads": [{"node": [name for name in nodes if name not in edge], "fz": -10.0}],
    }


def space_frame(random: Generator) -> Tables:
    """A portal, or a table of four columns, of one or two storeys."""
    span, depth, height = _between(random, 4, 8), _between(random, 4, 8), _between(random, 3, 5)
    corners = [(0, 0), (span, 0), (span, depth), (0, depth)][: int(random.choice([2, 4]))]
    storeys = int(random.choice([1, 1, 2]))
    nodes = {
        f"n{k}_{j}": [*corner, j * height] for k, corner in enumerate(corners) for j in range(storeys + 1)
    }
    columns = [[f"n{k}_{j}" for j in range(storeys + 1)] for k in range(len(corners))]
    loop = [0, 1] if len(corners) == 2 else [0, 1, 2, 3, 0]
    beams = [[f"n{a}_{j}", f"n{b}_{j}"] for j in range(1, storeys + 1) for a, b in pairwise(loop)]
    loads: list[Any] = [{"node": [node for column in columns for node in column[1:]], "fz": -100.0}]
    if wind := _wind(random):
        loads.append({"node": columns[0][1:], str(random.choice(["fx", "fy"])): 100 * wind})
    section = _rolled if random.random() < 0.6 else _tube
    return {
        "nodes": nodes,
        "sections": {"column": section(random), "beam": section(random)},
        "beams": [
            {"nodes": columns, "section": "column", "up": [1.0, 0.0, 0.0]},
            {"nodes": beams, "section": "beam", "up": [0.0, 0.0, 1.0]},
        ],
        "supports": {column[0]: "fixed" for column in columns},
        "loads": loads,
    }


def plate(random: Generator) -> Tables:
    """Simply supported, and compressed along its length."""
    width, across = _between(random, 0.4, 1.2), int(random.choice([4, 6]))
    along = across + int(random.choice([0, 2]))
    length = width * along / across * _between(random, 0.9, 1.3)
    grid = [[f"n{i}_{j}" for j in range(across + 1)] for i in range(along + 1)]
    nodes = {grid[i][j]: [i * length / along, j * width / across, 0.0] for i, j in np.ndindex(np.shape(grid))}
    supports = {name: ["uz"] for row in grid for name in (row[0], row[-1])}
    supports |= {name: ["uz"] for name in grid[-1]} | {name: ["ux", "uz"] for name in grid[0]}
    supports[grid[0][across // 2]] = ["ux", "uy", "uz"]
    faces = [
        [grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1]] for i, j in np.ndindex(along, across)
    ]
    return {
        "nodes": nodes,
        "sections": {"sheet": {"E": STEEL, "nu": 0.3, "thickness": _between(random, 0.004, 0.012, 3)}},
        "shells": [{"faces": faces, "section": "sheet"}],
        "supports": supports,
        "loads": [{"member": grid[-1], "qx": -100.0}],
    }


def as_built(tables: Tables, random: Generator) -> tuple[Tables, str]:
    """Exact, rounded to millimetres, or with flaws of 1e-8 to 1e-2 of its size; and which of these."""
    places = np.array(list(tables["nodes"].values()), dtype=float)
    how = str(random.choice(["exact", "rounded", "flawed"]))
    if how == "rounded":
        places = places.round(3)
    elif how == "flawed":
        flaw = 10 ** random.uniform(-8, -2)
        places += flaw * np.ptp(places, axis=0).max() * random.uniform(-0.5, 0.5, places.shape)
        how = f"flawed by {flaw:.0e}"
    return {**tables, "nodes": dict(zip(tables["nodes"], places.tolist(), strict=True))}, how
