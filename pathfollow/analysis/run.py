"""Doing what a deck asks, step by step."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from pathfollow.analysis.buckle import buckle
from pathfollow.analysis.driver.free_motions import held_where_idle
from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.progress import Progress
from pathfollow.analysis.linear.frequencies import natural_frequencies
from pathfollow.analysis.static import static
from pathfollow.analysis.trace import trace
from pathfollow.errors import InputError, SolveError
from pathfollow.models.model import Model, Request
from pathfollow.results.job import Job, JobStep
from pathfollow.results.records.text import figure
from pathfollow.structure.model import Structure

NEAR = 3.0  # times its loads: a linear step's buckling load is worth telling below this
MOST_FINDINGS = 5


def run(model: Model, *, progress: Progress | None = None) -> Job:
    """Do what each step of an Abaqus or CalculiX deck asks: statics, buckling, Riks or natural frequencies.

    A step that cannot be run says why, and the others are kept.

    Parameters
    ----------
    model : Structure
        A deck, as `load` returns it. If that was given a `step`, it alone is run.
    progress : callable, optional
        Called after each step along a path with the number of those steps and the parameter's value.

    Returns
    -------
    Job

    Examples
    --------
    >>> lines = ["*NODE", "1,0,0", "2,1,0", "*ELEMENT,TYPE=B23,ELSET=E", "1,1,2", "*BEAM GENERAL SECTION,ELSET=E"]
    >>> lines += ["1e6,1", "0,0,-1", "1,1", "*BOUNDARY", "1,ENCASTRE", "*STEP", "*BUCKLE", "1", "*CLOAD", "2,1,-1"]
    >>> with open("post.inp", "w") as deck:
    ...     print(*lines, sep="\\n", file=deck)
    >>> round(pf.run(pf.load("post.inp")).steps[0].buckle.factors[0], 3)
    2.467
    """
    with analysing(model):
        if not (isinstance(model, Structure) and model._reading.requests):
            raise InputError("run is for an .inp deck, which has steps. Use static, buckle or trace.")
        requests = model._reading.requests()
    steps: list[JobStep] = []
    warnings: dict[str, int] = {}
    failures = []
    for request in requests:
        try:
            step, doubts = _step(replace(model, source=""), request, progress)
        except (InputError, SolveError) as error:
            step, doubts = JobStep(request.number, request.procedure, error=str(error)), []
            failures.append(error)
        except KeyboardInterrupt:
            steps += [
                JobStep(each.number, each.procedure, error="the run was interrupted.")
                for each in requests[len(steps) :]
            ]
            break
        steps.append(step)
        warnings |= {doubt: request.number for doubt in doubts if doubt not in warnings}
    if len(failures) == len(requests):
        with analysing(model):
            raise failures[0]
    return Job(
        title=PurePath(model.source).name,
        steps=steps,
        notes=[note.partition(", at step")[0].rstrip(".") + "." for note in model._reading.notes],
        warnings=[f"step {number}: {doubt}" for doubt, number in warnings.items()],
    )


def _step(deck: Structure, request: Request, progress: Progress | None) -> tuple[JobStep, list[str]]:
    analysis, meaning, settings, tables = request.read()
    model = replace(deck, **{**tables, "title": f"Step {request.number}"})
    held: list[str] = []
    if analysis != "frequencies" or model.loads:  # a free body's frequencies are what is asked for
        with analysing(model):
            model, held = held_where_idle(model)
    answer: Any
    if analysis == "frequencies":
        with analysing(model):
            answer, warnings = natural_frequencies(model, **settings)
        warnings = [*model._input_warnings, *warnings]
    else:
        stepping = {} if analysis == "buckle" else {"progress": progress}
        analyses: dict[str, Any] = {"static": static, "buckle": buckle, "trace": trace}
        answer = analyses[analysis](model, **settings, **stepping)
        warnings = answer.warnings
        if analysis == "trace" and answer.interrupted:
            raise KeyboardInterrupt
    step = JobStep(request.number, request.procedure, meaning, **{analysis: answer})
    return replace(step, findings=list(_findings(step))[:MOST_FINDINGS]), [*held, *warnings]


def _findings(step: JobStep) -> Iterator[str]:
    if state := step.static:
        if state.critical_load is not None:
            yield (
                f"stability is lost at {figure(state.critical_load, 4)} times the step's loads. "
                "That program may pass this point without a word, and give a state that cannot stand."
            )
        elif state.linear_buckling and 0 < state.linear_buckling < NEAR:
            yield f"linear buckling is at only {figure(state.linear_buckling, 4)} times the step's loads."
    for point in step.trace.points if step.trace else ():
        if point.type != "limit":
            kind = "flutter" if point.type == "hopf" else "a bifurcation"
            yield f"the path passes {kind} at load {figure(point.parameter, 5)} ({point.id}). Run trace to see what follows."
    if step.frequencies and step.frequencies[0] < -1e-2 * abs(step.frequencies[-1]):
        yield "a negative frequency is that of an unstable mode, so the state that it starts from cannot stand."
