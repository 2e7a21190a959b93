"""The natural frequencies of a structure under its constant loads."""

import numpy as np

from pathfollow.analysis.driver.refinement import refined
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.errors import InputError
from pathfollow.structure.equilibrium.vibration import squared_frequencies
from pathfollow.structure.loads.load import CONSTANT
from pathfollow.structure.model import Structure

RIGID = 1e-3  # of the highest that is found: a frequency below this is judged against it


def natural_frequencies(model: Structure, modes: int) -> tuple[list[float], list[str]]:
    """In cycles per unit of time, negative for a mode that is unstable; and the warnings."""
    warnings: list[str] = []

    def solve(halvings: int) -> Array:
        problem = model._problem("load", NO_RANGE, halvings)
        state = problem.preloaded(WorkCounters()) if problem.is_loaded(CONSTANT) else problem.rest()
        if (squares := squared_frequencies(problem, state, modes)) is None:
            raise InputError(
                "it has no mass, or is far from stable. Add *DENSITY, and check its supports and loads."
            )
        warnings[:] = problem.warnings
        return np.sign(squares) * np.sqrt(np.abs(squares)) / (2 * np.pi)

    def change(coarse: Array, fine: Array) -> float:
        if len(coarse) != len(fine):
            return np.inf
        floor = (RIGID**0.5 if model._zero_energy_mode else RIGID) * np.abs(fine).max(initial=0)
        return float((np.abs(fine - coarse) / np.maximum(np.abs(fine), floor)).max(initial=0))

    outcome = refined(model, solve, change)
    if model._zero_energy_mode:
        warnings.append("it can move without strain, so its lowest frequencies are zero but for round-off.")
    return outcome.answer.tolist(), [*warnings, *outcome.warnings]
