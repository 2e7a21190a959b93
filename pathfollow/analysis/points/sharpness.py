"""Telling a limit point that a small imperfection has made of a bifurcation from an ordinary one."""

import numpy as np

from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.events.targets import parameter_monitor, passages, read_arcs
from pathfollow.continuation.stepping.branch import TracedBranch

BEFORE = 0.1  # of the limit load
# Towards an ordinary limit point the mode grows as a square root, so that its rate a little earlier
# foretells half of what is to come. By Koiter's laws it foretells this much where 3 % of the load is lost.
FORETOLD = 0.15
ACROSS_THE_LOAD = 0.5  # the cosine between the mode and the load, which is zero at a bifurcation


def is_sharp(branch: TracedBranch, point: Critical) -> bool:
    """Whether the first path's first point is a limit point whose mode grows only at the last moment."""
    if (
        point.kind != "limit"
        or point.kink
        or branch.parent
        or point is not next(iter(branch.points.values()))
    ):
        return False
    system, sample = branch.corrector.system, point.sample
    lengths = system.lengths
    mode, load = (
        point.modes[:, 0] / system.scales,
        system.parameter_derivative(sample.point) * lengths,
    )
    if abs(mode @ load) > ACROSS_THE_LOAD * np.linalg.norm(mode) * np.linalg.norm(load):
        return False
    arcs, rise = (
        branch.arcs()[: min(branch.points)],
        BEFORE * (sample.parameter - branch.samples[0].parameter),
    )
    for arc, reading in zip(arcs, read_arcs(parameter_monitor, arcs)[:, 0], strict=True) if arcs else ():
        for t in passages(reading, sample.parameter - rise):
            foretold, came = (
                arc.tangent(t) * rise / arc.tangent(t)[-1],
                system.difference(sample.point, arc.point(t)),
            )
            along = mode / system.scales
            return bool(abs(along @ foretold[:-1]) < FORETOLD * abs(along @ came[:-1]))
    return False
