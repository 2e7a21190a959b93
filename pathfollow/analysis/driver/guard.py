"""What surrounds every analysis."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.continuation.core.corrector import Rejected
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.errors import InputError, SolveError, located
from pathfollow.linalg.threads import one_blas_thread
from pathfollow.models.model import Model
from pathfollow.problems.variables import VariablesProblem

Analysis = TypeVar("Analysis", bound=Callable[..., Any])
# The settings that may hold the model's names.
NAMING = (
    "parameter",
    "watch",
    "bounds",
    "at",
    "range",
    "start",
    "ramp",
    "box",
    "over",
    "cases",
    "state",
    "time",
)


@contextmanager
def analysing(model: Model) -> Iterator[None]:
    """Errors name the model's file. A trial state may overflow: that is tested for, not warned of."""
    if not isinstance(model, Model):
        raise InputError(
            f"a {type(model).__name__} is not a model. Pass one, such as pathfollow.load('lee-frame')."
        )
    threads = one_blas_thread() if model.kind == "structure" else nullcontext()
    with located(model.source), np.errstate(all="ignore"), threads:
        try:
            yield
        except (Rejected, OutsideDomain, np.linalg.LinAlgError) as error:
            raise SolveError(
                "the equations are singular, or have no finite value, at the start. "
                "Check the model's numbers, or start at other values."
            ) from error


def public_analysis(analyse: Analysis) -> Analysis:
    """For a function of a model and settings: it runs under `analysing`, and its result warns of the model's doubts."""

    @wraps(analyse)
    def guarded(model: Model, **settings: Any) -> Any:
        if isinstance(model, Model):
            theory = "nonlinear" if str(settings.get("theory")).lower() == "nonlinear" else "linear"
            purposes: dict[str, Any] = {"buckle": "buckling", "static": theory}
            model = model._for(purposes.get(analyse.__name__, "path"))
        with analysing(model):
            if model._reading.only_simulated and analyse.__name__ not in ("simulate", "show"):
                raise InputError(model._reading.only_simulated)
            given = {key: model._respelt(x) if key in NAMING else x for key, x in settings.items()}
            result = analyse(model, **given)
            return replace(result, warnings=list(dict.fromkeys([*model._input_warnings, *result.warnings])))

    return cast(Analysis, guarded)


def variables_problem(
    model: Model,
    analysis: str,
    parameter: str = "",
    span: tuple[float, float] = NO_RANGE,
    timed: bool = False,
) -> VariablesProblem:
    if model.kind not in ("energy", "ode", "map"):
        raise InputError(
            f"{analysis} is for ODEs, maps and energies, and this model's kind is {model.kind}. Use trace or buckle."
        )
    problem = model._problem(parameter, span)
    assert isinstance(problem, VariablesProblem)
    if getattr(problem, "timed", False) and not timed:
        raise InputError(
            f"{analysis}: the equations depend on the time t, so they have no equilibria. "
            "Set that forcing to zero, or use trace or simulate."
        )
    return problem
