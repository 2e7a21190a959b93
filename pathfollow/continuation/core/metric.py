"""The lengths in which steps are measured."""

import math

import numpy as np

from pathfollow.arrays import Array

# A path that hardly moves (a stiff column) must not magnify its own round-off into a shape.
LEAST_EXTENT = 3e-3


class Metric:
    """Scales the path so far to about a unit square, as one would to plot it.

    `extent` is the farthest that each unknown, and last the parameter, has been from `origin`.
    Between themselves the unknowns keep their natural proportions, until one outgrows its scale.
    """

    def __init__(self, scales: Array, origin: Array, extent: Array) -> None:
        self.scales, self.origin, self.extent = scales, origin, extent
        self.sizes = np.maximum(scales, extent[:-1])
        relative = extent[:-1] / self.sizes
        stretch = max(math.sqrt(relative @ relative), LEAST_EXTENT)
        self.weights = 1 / np.concatenate([stretch * self.sizes, extent[-1:]])
        self.squares = self.weights**2

    @property
    def parameter_scale(self) -> float:
        return float(self.extent[-1])

    def including(self, increment: Array) -> "Metric":
        return Metric(self.scales, self.origin, np.maximum(self.extent, np.abs(increment)))

    def dot(self, first: Array, second: Array) -> float:
        return float(first.dot(self.squares * second))

    def norm(self, increment: Array) -> float:
        scaled = self.weights * increment
        return math.sqrt(scaled.dot(scaled))

    def angle(self, first: Array, second: Array) -> float:
        cosine = self.dot(first, second) / (self.norm(first) * self.norm(second))
        return math.acos(max(-1.0, min(1.0, cosine)))
