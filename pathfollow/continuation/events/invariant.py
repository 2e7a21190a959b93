"""No state leaves the engine unless it is an equilibrium, and no critical point unless its matrix is singular.

A residual is judged by the movement that would cancel it, since in a stiff member a large force
means no movement at all. Newton's method holds its own states to that. The others are interpolated,
because at a bifurcation Newton's method wanders along the mode: they become samples only here.
"""

import math
from dataclasses import replace

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Probe, Rejected
from pathfollow.continuation.core.points import Critical, PathPoint

OFF_PATH = 1e-6  # in the path's metric; Newton's method itself may be left with a tenth of it in round-off
ON_PATH = 1e-8  # a critical point that a sharply bent arc leaves farther off is moved back, across its modes
VANISHED = 1e-4  # a margin this small, against its change over the bracket, is zero
LOPSIDED = 10.0  # how much faster a smooth margin may change on one side of its root
ALIKE = 3.0
NEAREST_END = 1e-2  # of the bracket: an end that is nearer to the point tells no more than one this far


def vanished_modes(probe: Probe, arc: Arc, t: float) -> Array:
    """Which margins are zero at `t`. Raises Rejected if none is, as where one jumps or passes through infinity."""
    spectrum = probe.sample.spectrum
    ends = np.abs([spectrum.carried_to(end.spectrum) for end in (arc.left, arc.right)])
    # Beside a pole one end is huge, so the change that the other end implies must count too.
    implied = np.fmin(*(ends / np.maximum([[t], [1 - t]], NEAREST_END)))
    vanished = np.abs(spectrum.stability_margins) <= VANISHED * np.fmin(np.fmax(*ends), LOPSIDED * implied)
    if not vanished.any():
        raise Rejected
    # A margin with a multiple root changes too little to tell, but it is zero if it is as small as one that is.
    return np.abs(spectrum.stability_margins) <= ALIKE * np.abs(spectrum.stability_margins[vanished]).max()


def checked_sample(corrector: Corrector, probe: Probe, arc: Arc) -> PathPoint:
    """The probe's state, where the matrix is regular. Raises Rejected if it is no equilibrium."""
    correction = corrector.bordered_at(probe, arc.normal).solve_one(-probe.linearization.residual)
    if not arc.metric.norm(correction) < OFF_PATH:
        raise Rejected
    return probe.sample


def checked_point(corrector: Corrector, probe: Probe, arc: Arc, point: Critical) -> Critical:
    """The critical point at the probe. Raises Rejected if it is a gap between two paths, or lies beside one."""
    if point.frequency:
        checked_sample(corrector, probe, arc)
        return point
    system, metric, residual = corrector.system, arc.metric, probe.linearization.residual
    modes, adjoint, slope = point.modes, point.adjoint, probe.linearization.parameter_derivative
    force, shift = adjoint.T @ residual, 0.0
    if point.folds:  # the parameter balances one combination of the modes
        load = adjoint.T @ slope
        shift = float(load @ force / (load @ load or math.inf))
        force, residual = force - shift * load, residual - shift * slope
    # Nothing cancels a force along a mode: it is an imperfection, and a true bifurcation has none.
    if np.abs((modes @ force) / system.scales).max() > system.perfect * point.stiffness:
        raise Rejected
    pushes = system.force_scales[:, None] ** 2 * adjoint
    residual = residual - pushes @ np.linalg.lstsq(adjoint.T @ pushes, adjoint.T @ residual)[0]
    correction, weights = corrector.factorization_at(probe).solve(residual), metric.weights[:-1]
    correction -= modes @ np.linalg.lstsq(weights[:, None] * modes, weights * correction)[0]
    increment, tangent = -np.append(correction, shift), point.sample.tangent
    if not point.folds:  # a move along the path is no error, and beside a limit point it is a long one
        increment -= tangent * metric.dot(increment, tangent) / metric.dot(tangent, tangent)
    if not (distance := metric.norm(increment)) < OFF_PATH:
        raise Rejected
    if distance < ON_PATH:
        return point
    corrected = probe.linearization.advance(corrector.symmetrised(increment))
    return replace(point, sample=replace(point.sample, point=corrected))
