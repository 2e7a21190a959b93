"""Tracing a model's equilibrium paths."""

from typing import Unpack

from pathfollow.analysis.diagram.traced import traced
from pathfollow.analysis.driver.guard import public_analysis
from pathfollow.analysis.driver.progress import Announce, Progress
from pathfollow.analysis.driver.resume import model_at, origin_of
from pathfollow.analysis.driver.settings import read_settings
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.models.model import Model, TraceTable
from pathfollow.results.diagram import Diagram
from pathfollow.results.records.paths import Mark, Point


@public_analysis
def trace(
    model: Model,
    *,
    start: Point | Mark | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
    **options: Unpack[TraceTable],
) -> Diagram:
    """Follow the equilibrium paths of a model, and locate and classify their critical points.

    Parameters
    ----------
    model : Model
    start : Point or Mark, optional
        A state of an earlier trace of this model, to go on from. Another parameter may then be traced.
    progress : callable, optional
        Called after each step with the number of steps and the parameter's value.
    announce : callable, optional
        Called with a sentence as soon as the first loss of stability is known.
    **options
        Keys of the [trace] table, which override the model's: `parameter`, `range`, `direction`, `watch`, `bounds`,
        `at`, `stop_after`, `depth`, `max_branches`, `jumps`, `disconnected`, `cycles` and `settle`. See docs/models.md.

    Returns
    -------
    Diagram
        If the run is interrupted or a path cannot be finished, it holds what was traced, and `finished` is false.

    Examples
    --------
    >>> diagram = pf.trace(pf.load("shallow-arch"), range=[0, 0.2])
    >>> diagram.critical.type, round(diagram.critical.parameter, 4)
    ('limit', 0.1106)
    """
    origin = None if start is None else origin_of(start, "start")
    model = model_at(model, origin) if origin else model
    return traced(
        model, read_settings(model, options, origin=origin), WorkCounters(on_step=progress), announce
    )[1]
