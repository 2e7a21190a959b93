"""Which figures each result has."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pathfollow.drawing import dynamics, imperfections, linear, states, statics, strength
from pathfollow.drawing.diagram import diagram_figures, locus_figures
from pathfollow.drawing.paths import plot_paths
from pathfollow.drawing.style import new_axes
from pathfollow.results.job import Job
from pathfollow.results.result import Result


def _draw_job(job: Job, ax: Axes) -> None:
    for result in [step.result for step in job.steps if step.result][-1:]:
        plot(result, ax)


def _job_figures(job: Job) -> dict[str, Figure | None]:
    return {
        f"step{step.number}-{name}": figure
        for step in job.steps
        if step.result
        for name, figure in figures(step.result).items()
    }


# By analysis: how to draw the main figure on given axes, and how to make all the figures.
_FIGURES: dict[str, tuple[Callable[[Any, Axes], object], Callable[[Any], dict[str, Figure | None]]]] = {
    "trace": (plot_paths, diagram_figures),
    "buckle": (linear.draw_buckling, linear.buckling_figures),
    "static": (statics.draw_statics, statics.statics_figures),
    "compare": (linear.draw_comparison, linear.comparison_figures),
    "equilibria": (dynamics.draw_portrait, dynamics.equilibria_figures),
    "simulate": (dynamics.draw_history, dynamics.history_figures),
    "locus": (plot_paths, locus_figures),
    "sweep": (imperfections.draw_sweep, imperfections.sweep_figures),
    "sensitivity": (imperfections.draw_sensitivity, imperfections.sensitivity_figures),
    "combine": (strength.draw_combinations, strength.combination_figures),
    "barrier": (states.draw_barrier, states.barrier_figures),
    "gradient": (states.draw_gradient, states.gradient_figures),
    "run": (_draw_job, _job_figures),
    "show": (linear.draw_outline, linear.outline_figures),
}


def plot(result: Result, ax: Axes | None) -> Axes:
    ax = ax or new_axes()
    _FIGURES[result.analysis][0](result, ax)
    return ax


def figures(result: Result) -> dict[str, Figure]:
    """By file name, without a suffix."""
    made = _FIGURES[result.analysis][1](result)
    return {
        "-".join(filter(None, [result.analysis, name])): figure for name, figure in made.items() if figure
    }
