"""Bringing a structure from rest to the state that its trace starts from."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, Tally
from pathfollow.continuation.stepping.descent import descend
from pathfollow.continuation.stepping.start import equilibrium_near, natural_metric, ramp
from pathfollow.errors import SolveError
from pathfollow.results.records.ends import END_MEANINGS
from pathfollow.structure.equilibrium.mechanism import Slack
from pathfollow.structure.equilibrium.system import StructureSystem

# The work of the trial load on a slack structure, against its stiffest element's: small enough to
# leave it near rest, and four digits clear of round-off.
TRIAL_WORK = 1e-12
AT_ONCE = 0.03  # a cable stiffens within this share of its size; a mechanism does not
STIFFENED = 1e-4  # of the stiffness that the trial load would give a pendulum


def first_equilibrium(
    system: StructureSystem, tally: Tally, slack: Slack | None, width: float = 1.0
) -> Array:
    """The state of rest; for a slack structure, the taut state under a very small share of `width`."""
    corrector, rest = Corrector(system, tally), system.rest()
    if slack is None:  # only a spring can be stressed at rest
        return (
            equilibrium_near(corrector, rest)
            if any(group.kind == "springs" for group in system.mesh.groups)
            else rest
        )
    linearization = system.linearize(rest)
    sizes = system.mesh.lengths[: system.mesh.size]
    stiffest = float((np.abs(linearization.matrix.diagonal()) * sizes**2).max())
    if any(each.any() for each in linearization.state.each("stresses")) and _is_stiff(
        corrector, rest, TRIAL_WORK * stiffest
    ):
        return equilibrium_near(corrector, rest)  # a spring's prestress holds it
    work = float(np.abs(linearization.slope) @ sizes)
    if not work:
        raise slack.error()
    load = min(TRIAL_WORK * stiffest / work or 1e-6, 1e-6 * abs(width))
    trial = system.rest(np.copysign(load, width))
    point = descend(corrector, trial, natural_metric(system, trial, load), 100 * load * work, AT_ONCE)
    if point is None or not _is_stiff(corrector, point, load * work):
        raise slack.error()
    return point


def _is_stiff(corrector: Corrector, point: Array, work: float) -> bool:
    try:
        spectrum = corrector.system.spectrum(*corrector.factorize(point), None, True)
    except Rejected:
        return False
    return spectrum.nearest > STIFFENED * work / len(corrector.system.scales)


def load_up(system: StructureSystem, tally: Tally, point: Array, what: str) -> tuple[Array, str | None]:
    """The state once the system's parameter has grown to 1, and where on the way it lost its stability."""
    track = ramp(Corrector(system, tally), point)
    if track.end != "range" or track.samples[-1].parameter != 1:
        reached = max(sample.parameter for sample in track.samples)
        raise SolveError(
            f"the structure cannot carry {what}: the path reached {100 * reached:.4g} % of them, "
            f"and then {END_MEANINGS[track.end]}. Lower them."
        )
    losses = (f"{100 * point.sample.parameter:.4g} % of {what}" for point in track.points.values())
    return track.samples[-1].point, next(losses, None)
