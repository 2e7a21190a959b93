"""The natural frequencies of a structure about a deformed state."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.flutter import Flutter, lowest_modes
from pathfollow.errors import InputError
from pathfollow.linalg.eigen import chirps
from pathfollow.linalg.factorization import Symmetric
from pathfollow.linalg.pencil import Pencil
from pathfollow.results.records.text import series
from pathfollow.structure.input.numbers import PARAMETER
from pathfollow.structure.loads.load import gauss_rule
from pathfollow.structure.mesh.assembly import State
from pathfollow.structure.mesh.configuration import SMALL_STEP, Configuration, section_axes

if TYPE_CHECKING:
    from pathfollow.structure.equilibrium.system import StructureSystem

FREQUENCIES = 3


def squared_frequencies(system: "StructureSystem", point: Array, count: int = FREQUENCIES) -> Array | None:
    """The lowest ω², negative for a mode that is unstable; None if nothing has mass."""
    mass = mass_matrix(system, point)
    if mass is None:
        return None
    linearization = system.linearize(point)
    stiffness, moving = linearization.matrix, mass.diagonal() > 0
    if not isinstance(stiffness, Symmetric):
        return np.sort(lowest_modes(linearization, stiffness.factorize(), mass, system.scales)[0].real)[
            :count
        ]
    ratios = np.abs(stiffness.diagonal()[moving]) / mass.diagonal()[moving]
    # The shift makes the stiffness stable, as the pencil needs it to be.
    for shift in 1e-9 * np.median(ratios) * 10.0 ** np.arange(14):
        shifted = Symmetric(mass.pattern, stiffness.values + shift * mass.values)
        pencil = Pencil(
            shifted,
            Symmetric(mass.pattern, -mass.values),
            1 / system.scales,
            _plus(linearization.apply, shift, mass),
        )
        if pencil.count_below(shift / 2) == 0:
            return pencil.lowest(count).values - shift
    return None


def flutter_stability(system: "StructureSystem") -> Flutter:
    rest = system.rest(system.mesh.layout.numbers.start[PARAMETER] if system.dimension_scale else 0.0)
    if (mass := mass_matrix(system, rest)) is None:
        places = [entry.place for entry in system.mesh.layout.load_entries if entry.follows]
        raise InputError(
            f"{series(places)}: these following loads have no potential, so the structure may flutter, and that depends "
            "on its mass. Add density to the sections, or remove follow. A uniform pressure on a closed ring or shell, "
            "or between held ends, needs no mass."
        )
    # Rayleigh's quotient of the sag under its own weight, in all directions at once.
    stiffness = State(
        system.assembly, np.zeros(system.mesh.total), rest[system.mesh.size : -1], system.mesh_data
    ).tangent()
    weight = mass.apply(system.lengths * (1.5 + chirps(len(system.scales), 1)[:, 0]))
    sag = stiffness.factorize().solve(weight)
    return Flutter(
        system.scales,
        lambda point: mass_matrix(system, point) or mass,
        float(abs(sag @ weight / (sag @ mass.apply(sag)))),
    )


def _plus(apply: Callable[[Array], Array], shift: float, mass: Symmetric) -> Callable[[Array], Array]:
    return lambda vectors: apply(vectors) + shift * mass.apply(vectors)


def mass_matrix(system: "StructureSystem", point: Array) -> Symmetric | None:
    """The consistent mass: ∫ ρA NᵀN, where N is how each place on a member moves with the freedoms."""
    configuration, mesh, triangles = system.configuration(point), system.mesh, []
    for block, code, properties in zip(
        mesh.blocks, system.assembly.codes, configuration.mesh_data.properties, strict=True
    ):
        square = block.part.mass(properties) if block.part else None
        if len(mesh.member) and block is mesh.blocks[0]:
            square = _beam_mass(
                configuration, mesh.layout.numbers.at(point[-1] if system.dimension_scale else None)
            )
        whole = np.zeros((len(properties), *code.square.shape))  # a heated element has the load factors too
        if square is not None:
            whole[:, : square.shape[1], : square.shape[1]] = square
        triangles.append(whole[:, *code.triangle])
    matrix = system.assembly.matrix(triangles)
    return matrix if matrix.values.any() else None


def _beam_mass(configuration: Configuration, values: Array) -> Array:
    """A section's spin about the axis counts too, so that there are modes of twist."""
    mesh, elements = configuration.mesh, np.arange(len(configuration.mesh.member))
    c = mesh.beam_constants(values)
    steps, radius = SMALL_STEP * mesh.sizes[mesh.beam_freedoms], np.sqrt((c["Iy"] + c["Iz"]) / c["A"])
    square = np.zeros((*steps.shape, steps.shape[1]))
    for share, weight in zip(*gauss_rule(4), strict=True):
        rows = []
        for axis in np.eye(steps.shape[1]):
            ahead, behind = (
                configuration.sections(elements, np.full(len(elements), share), sign * axis * steps)
                for sign in (1, -1)
            )
            spin = np.sum(section_axes(ahead[1])[:, 1] * section_axes(behind[1])[:, 2], axis=1)
            rows.append(np.column_stack([ahead[0] - behind[0], radius * spin]))
        shapes = np.stack(rows, axis=1) / (2 * steps[..., None])
        square += weight * shapes @ shapes.mT
    return (
        c["density"] * c["A"] * configuration.mesh_data.properties[mesh.beam_block.index][:, mesh.dimension]
    )[:, None, None] * square
