"""Random steel frames that yield, and the bounds of plastic theory that their collapse loads must lie between."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.optimize import linprog

import pathfollow as pf
from benchmarks.campaign.structures import ROLLED, STEEL, Tables

FY = 275e3
STATIONS = np.linspace(0, 1, 41)
ABOVE = 1.02  # a beam that sags is helped a little by its tension
STIFFER, SAME_LOAD = 300, 0.01  # with E so much greater, the frame must meet plastic theory this closely
BELOW = 0.8  # of the Merchant-Rankine load, which is an estimate and no strict bound


def yielding_frame(random: Generator, m: float, kN: float) -> Tables:
    bays, storeys = random.integers(1, 3), random.integers(1, 4)
    span, height = random.uniform(4, 9) * m, random.uniform(3, 4.5) * m
    columns = [[f"n{i}_{j}" for j in range(storeys + 1)] for i in range(bays + 1)]
    floors, weight = (
        [list(floor) for floor in zip(*columns, strict=True)][1:],
        random.uniform(10, 30) * kN / m,
    )
    steel = {
        "E": STEEL * kN / m**2,
        "fy": FY * kN / m**2,
        "plastic": True,
        "shape": "I",
        "residual": random.choice([0, 0.3, 0.5]),
    }
    shapes = [
        dict(zip(("h", "b", "tw", "tf"), np.multiply(ROLLED[k], m).tolist(), strict=True))
        for k in random.integers(0, 4, 2)
    ]
    return {
        "nodes": {
            name: [i * span, j * height] for i, column in enumerate(columns) for j, name in enumerate(column)
        },
        "sections": {"column": steel | shapes[0], "floor": steel | shapes[1]},
        "beams": [{"nodes": columns, "section": "column"}, {"nodes": floors, "section": "floor"}],
        "supports": dict.fromkeys([column[0] for column in columns], str(random.choice(["fixed", "pinned"]))),
        "loads": [
            {"member": floors, "qy": -weight},
            {"node": columns[0][1:], "fx": random.choice([0, 0.01, 0.05, 0.2]) * weight * span},
        ],
    }


def limit_load(model: pf.Structure) -> float:
    """The largest load that rigid-plastic theory lets the frame carry, by the static theorem, as a linear programme.

    The unknowns are each member's N and two end moments, and then the load factor.
    """
    members = [
        (pair, model.sections[table["section"]])
        for table in model.beams
        for chain in table["nodes"]
        for pair in pairwise(chain)
    ]
    spread = {
        pair: load["qy"]
        for load in model.loads
        if "member" in load
        for chain in load["member"]
        for pair in pairwise(chain)
    }
    rows = {(name, k): np.zeros(3 * len(members) + 1) for name in model.nodes for k in range(3)}
    limits = []
    for n, (pair, s) in enumerate(members):
        chord = np.subtract(*(model.nodes[name] for name in pair[::-1]))
        L, q, own = np.linalg.norm(chord), spread.get(pair, 0), slice(3 * n, 3 * n + 3)
        along, across = chord / L, chord[::-1] * [-1, 1] / L
        for end, (name, sign) in enumerate(zip(pair, (-1, 1), strict=True)):
            for k in range(2):
                rows[name, k][own] += sign * np.array([along[k], across[k] / L, -across[k] / L])
            rows[name, 1][-1] -= q * L / 2
            rows[name, 2][3 * n + 1 + end] += sign
        moments = np.zeros((len(STATIONS), len(rows[pair[0], 0])))
        moments[:, 3 * n + 1], moments[:, 3 * n + 2], moments[:, -1] = (
            1 - STATIONS,
            STATIONS,
            -q * L * L * STATIONS * (1 - STATIONS) / 2,
        )
        # Each place of the neutral axis gives one tangent to the section's curve of N and M.
        z = (np.arange(400) - 199.5) / 400 * s["h"]
        edges = np.clip(np.abs(z)[:, None] + np.array([-1, 1]) * s["h"] / 800, s["h"] / 2 - s["tf"], None)
        areas = s["tw"] * s["h"] / 400 + (s["b"] - s["tw"]) * np.diff(edges)[:, 0]
        for axis, sense in np.ndindex(21, 2):
            offset = (axis / 20 - 0.5) * s["h"]
            limit = (1 - 2 * sense) * moments
            limit[:, 3 * n] = offset
            limits.append(limit / (s["fy"] * areas @ np.abs(z - offset)))
    for load in (load for load in model.loads if "node" in load):
        for name in load["node"]:
            rows[name, 0][-1] -= load["fx"]
    free = [
        row
        for (name, k), row in rows.items()
        if name not in model.supports or (k == 2 and model.supports[name] == "pinned")
    ]
    limits = np.vstack(limits)
    found = linprog(
        -np.eye(len(free[0]))[-1],
        limits,
        np.ones(len(limits)),
        free,
        np.zeros(len(free)),
        bounds=(None, None),
    )
    return float(found.x[-1])


def faults(model: pf.Structure, diagram: pf.Diagram) -> Iterator[str]:
    collapse, plastic = diagram.collapse, limit_load(model)
    estimate = 1 / (1 / plastic + 1 / diagram.linear_buckling)
    if not collapse.reached:
        yield f"no collapse was reached by {collapse.parameter:.6g}"
    stiff = replace(
        model, sections={name: {**each, "E": STIFFER * each["E"]} for name, each in model.sections.items()}
    )
    if abs((rigid := pf.trace(stiff).collapse.parameter) / plastic - 1) > SAME_LOAD:
        yield f"nearly rigid, it collapses at {rigid:.6g}, where plastic theory gives {plastic:.6g}"
    if not BELOW * estimate <= collapse.parameter <= ABOVE * plastic:
        yield f"collapse is at {collapse.parameter:.6g}; Merchant-Rankine {estimate:.6g}; plastic theory {plastic:.6g}"
