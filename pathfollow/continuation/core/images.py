"""The images of what was traced, under the symmetries of the system."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.core.system import Symmetry, System

UNMOVED = 1e-6  # of the natural scales
ROUND_OFF = 1e-12  # of the natural scale


def moves(system: System, symmetry: Symmetry, point: Array, origin: Array) -> bool:
    """Whether the symmetry moves the point, given an `origin` that it leaves in place."""
    offset = system.difference(point, origin)
    change = (symmetry.matrix @ offset - offset)[:-1] / system.scales
    return bool(np.abs(change).max() > UNMOVED * np.abs(offset[:-1] / system.scales).max() + ROUND_OFF)


class Subspace(NamedTuple):
    """Projectors on to the points and increments that a group of symmetries leaves unchanged."""

    points: sparse.csr_array
    increments: sparse.csr_array


def fixed_subspace(symmetries: Sequence[Symmetry]) -> Subspace | None:
    def mean(matrices: list[sparse.csr_array]) -> sparse.csr_array:
        return sum(matrices, sparse.eye_array(matrices[0].shape[0], format="csr")) / (len(matrices) + 1)

    if not symmetries:
        return None
    return Subspace(mean([each.on_points for each in symmetries]), mean([each.matrix for each in symmetries]))


def mapped_modes(symmetry: Symmetry, modes: Array) -> Array:
    return (symmetry.matrix @ np.vstack([modes, np.zeros(modes.shape[1])]))[:-1] if modes.size else modes


def sample_image(symmetry: Symmetry, sample: PathPoint, near: Array) -> PathPoint:
    """`near` is a point within a step of the image."""
    linearization, tangent, spectrum = (
        symmetry.image(sample.point, near),
        symmetry.matrix @ sample.tangent,
        sample.spectrum,
    )
    spectrum = replace(spectrum, modes=mapped_modes(symmetry, spectrum.modes), block=None)
    return PathPoint(linearization.point, tangent, linearization.rate(tangent), spectrum, sample.metric)


def critical_image(symmetry: Symmetry, point: Critical, near: Array) -> Critical:
    modes = mapped_modes(symmetry, point.modes)
    adjoint = modes if point.adjoint is point.modes else mapped_modes(symmetry, point.adjoint)
    sample = sample_image(symmetry, point.sample, near)
    return replace(point, sample=sample, modes=modes, adjoint=adjoint, copy_of=point, symmetry=symmetry)
