"""Bringing a structure from rest to the state that its trace starts from."""

from contextlib import suppress

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.system import System
from pathfollow.continuation.stepping.descent import descend
from pathfollow.continuation.stepping.start import equilibrium_near, natural_metric, ramp
from pathfollow.errors import SolveError
from pathfollow.results.records.ends import END_MEANINGS
from pathfollow.structure.equilibrium.mechanism import ZeroEnergyMode
from pathfollow.structure.equilibrium.system import StructureSystem
from pathfollow.structure.loads.load import CASES
from pathfollow.structure.mesh.assembly import Assembly
from pathfollow.structure.mesh.mesh import Mesh
from pathfollow.structure.parts.bars import Bars

# The work of the trial load on a slack structure, against its stiffest element's: small enough to
# leave it near rest, and four digits clear of round-off.
TRIAL_WORK = 1e-12
AT_ONCE = 0.03  # a cable stiffens within this share of its size; a mechanism does not
STIFFENED = 1e-4  # of the stiffness that the trial load would give a pendulum


def first_equilibrium(
    system: StructureSystem,
    counters: WorkCounters,
    zero_energy_mode: ZeroEnergyMode | None,
    width: float = 1.0,
) -> Array:
    """The state of rest; for a slack structure, the taut state under a very small share of `width`."""
    corrector, rest = Corrector(system, counters), system.rest()
    prestressed = any(part.may_be_prestressed for part in system.mesh.layout.parts)
    if zero_energy_mode is None:
        return equilibrium_near(corrector, rest) if prestressed else rest
    linearization, sizes = system.linearize(rest), system.lengths
    stiffest = _stiffest(system, rest)
    if prestressed and (held := _held_by_prestress(corrector, rest)) is not None:
        return held
    work = float(np.abs(linearization.parameter_derivative) @ sizes)
    if not work:
        raise zero_energy_mode.error()
    load = min(TRIAL_WORK * stiffest / work or 1e-6, 1e-6 * abs(width))
    trial = system.rest(np.copysign(load, width))
    point = descend(corrector, trial, natural_metric(system, trial, load), 100 * load * work, AT_ONCE)
    if point is None or not _is_stiff(corrector, point, load * work):
        raise zero_energy_mode.error()
    return point


def is_held_by_prestress(mesh: Mesh) -> bool:
    """Whether its bars' prestress, once it has settled, stiffens every motion that strains nothing."""
    if not any(part.may_be_prestressed for part in mesh.layout.of_kind(Bars)):
        return False
    system = StructureSystem(Assembly(mesh), np.zeros(CASES), np.zeros(CASES))
    system.conservative = True  # no load acts yet
    return _held_by_prestress(Corrector(system, WorkCounters()), system.rest()) is not None


def _held_by_prestress(corrector: Corrector, rest: Array) -> Array | None:
    work = TRIAL_WORK * _stiffest(corrector.system, rest)
    with suppress(SolveError):
        if _is_stiff(corrector, rest, work) and _is_stiff(
            corrector, settled := equilibrium_near(corrector, rest), work
        ):
            return settled
    return None


def _stiffest(system: System, point: Array) -> float:
    return float((np.abs(system.linearize(point).matrix.diagonal()) * system.lengths**2).max())


def _is_stiff(corrector: Corrector, point: Array, work: float) -> bool:
    try:
        spectrum = corrector.system.stability.spectrum(*corrector.factorize(point), None, True)
    except Rejected:
        return False
    return spectrum.nearest > STIFFENED * work / len(corrector.system.scales)


def load_up(
    system: StructureSystem, counters: WorkCounters, point: Array, what: str
) -> tuple[Array, str | None]:
    """The state once the system's parameter has grown to 1, and where on the way it lost its stability."""
    branch = ramp(Corrector(system, counters), point)
    if branch.end != "range" or branch.samples[-1].parameter != 1:
        reached = max(sample.parameter for sample in branch.samples)
        raise SolveError(
            f"the structure cannot carry {what}: the path reached {100 * reached:.4g} % of them, "
            f"and then {END_MEANINGS[branch.end]}. Lower them."
        )
    losses = (f"{100 * point.sample.parameter:.4g} % of {what}" for point in branch.points.values())
    return branch.samples[-1].point, next(losses, None)
