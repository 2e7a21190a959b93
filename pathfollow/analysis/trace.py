"""Tracing a model's equilibrium paths."""

from typing import Unpack

from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Announce, Progress
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.models.model import Model, TraceTable
from pathfollow.results.diagram import Diagram


@public_analysis
def trace(
    model: Model,
    *,
    progress: Progress | None = None,
    announce: Announce | None = None,
    **options: Unpack[TraceTable],
) -> Diagram:
    """Follow the equilibrium paths of a model, and locate and classify their critical points.

    The settings are the keys of the model's [trace] table, and override it. `progress` is called
    after each step with the number of steps and the parameter's value. `announce` is called with a
    sentence as soon as the first loss of stability is known. If the run is interrupted or a path
    cannot be finished, the diagram holds what was traced, and `finished` is false.

        diagram = pathfollow.trace(pathfollow.load("lee-frame"), announce=print)
    """
    return traced(model, read_settings(model, options), WorkCounters(on_step=progress), announce)[1]
