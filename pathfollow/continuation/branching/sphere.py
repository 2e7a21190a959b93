"""Directions on the unit sphere round a bifurcation: its modes, and last the path."""

import math
from collections.abc import Iterator

import numpy as np

from pathfollow.arrays import Array

SAME_ROOT = 5e-3  # on the unit sphere
SEARCH_ROUNDS = 5
STEEP = 0.7  # a height on the sphere above which a move cannot keep to its level
GOLDEN, OFF_AXIS = 0.382, 0.2  # of the gap between starts: no round repeats another, or lies on a mode's axis
LOW_START, START_RISE = 0.1, 0.6  # heights of the starts: by the equator first, and then farther from it


def same_direction(z: Array, other: Array) -> bool:
    return bool(np.linalg.norm(z - other) < SAME_ROOT)


def on_the_sphere(z: Array) -> Array:
    """Keeping its height where it can: the branches of a nearly round structure lie close to one level."""
    if abs(z[-1]) > STEEP:
        return z / np.linalg.norm(z)
    return np.append(z[:-1] * math.sqrt(1 - z[-1] ** 2) / np.linalg.norm(z[:-1]), z[-1])


def search_directions(dimension: int) -> Iterator[Array]:
    """Rounds of directions to search from, the mode axes first. Most branches leave near the equator."""
    axes = np.eye(dimension)[: dimension - 1]
    count = {2: 6, 3: 21, 4: 60}.get(dimension, 100)
    generator = np.random.default_rng(0)
    for round_ in range(SEARCH_ROUNDS):
        turns = (np.arange(count) + (GOLDEN * round_ + OFF_AXIS) % 1) * (2 * math.pi / count)
        if dimension == 2:
            starts = np.column_stack([np.cos(turns), np.sin(turns)])
        elif dimension == 3:
            height = LOW_START + START_RISE * min(round_, 2) * (-1) ** np.arange(count)
            starts = np.column_stack([np.cos(turns), np.sin(turns), height])
        else:
            starts = generator.standard_normal((count, dimension))
        yield starts if round_ else np.vstack([axes, -axes, starts])
