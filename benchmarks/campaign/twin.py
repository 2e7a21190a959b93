"""The same structure in other units, turned and renumbered. Its critical loads must be the same."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.stats import special_ortho_group

from benchmarks.campaign.structures import Tables

LENGTHS = ("h", "b", "tw", "tf", "d", "t", "thickness")


def twin_of(tables: Tables, random: Generator) -> Tables:
    length, force = 10.0 ** random.integers(-1, 4, 2)
    dimension = len(next(iter(tables["nodes"].values())))
    turn = special_ortho_group.rvs(dimension, random_state=random)
    if any(isinstance(held, list) for held in tables["supports"].values()):
        turn = np.roll(np.eye(dimension), 1, axis=0)  # a roller keeps to the global axes
    axes = "xyz"[:dimension]
    names = {str(old): f"p{new}" for new, old in enumerate(random.permutation(list(tables["nodes"])))}

    def renamed(given: Any) -> Any:
        return names[given] if isinstance(given, str) else [renamed(each) for each in given]

    def section(table: Tables) -> Tables:
        factors = {"E": force / length**2, **dict.fromkeys(LENGTHS, length)}
        return {key: value * factors[key] if key in factors else value for key, value in table.items()}

    def members(table: Tables) -> Tables:
        key = "faces" if "faces" in table else "nodes"
        up = {"up": (turn @ table["up"]).tolist()} if "up" in table else {}
        return {**table, key: renamed(table[key])[::-1], **up}

    def load(table: Tables) -> Tables:
        key, letter, unit = ("node", "f", force) if "node" in table else ("member", "q", force / length)
        vector = unit * turn @ [table.get(letter + axis, 0) for axis in axes]
        return {
            key: renamed(table[key]),
            **{letter + a: x for a, x in zip(axes, vector.tolist(), strict=True)},
        }

    def support(held: Any) -> Any:
        return (
            held if isinstance(held, str) else [f"u{axes[turn[:, axes.index(w[1])].argmax()]}" for w in held]
        )

    return {
        "nodes": {new: (length * turn @ tables["nodes"][old]).tolist() for old, new in names.items()},
        "sections": {name: section(table) for name, table in tables["sections"].items()},
        **{key: [*map(members, tables[key])] for key in ("beams", "bars", "shells") if key in tables},
        "supports": {names[name]: support(held) for name, held in tables["supports"].items()},
        "loads": [*map(load, tables["loads"])],
    }
