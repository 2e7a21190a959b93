"""Going on from a state of an earlier result."""

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.models.model import Model
from pathfollow.problems.problem import Problem
from pathfollow.results.records.paths import Mark, Origin, Point


def origin_of(state: object, what: str) -> Origin:
    if not isinstance(state, Point | Mark):
        raise InputError(f"{what}: a {type(state).__name__} is no state. Give a point or a mark of a trace.")
    if state._origin is None:
        raise InputError(
            f"{what}: it has no state, as it was read from a file or lies on a locus. Run the trace again."
        )
    return state._origin


def model_at(model: Model, origin: Origin) -> Model:
    """With the state's value of the parameter that was traced."""
    return model.with_parameters(**{origin.parameter: float(origin.point[-1])})


def point_in(problem: Problem, origin: Origin, parameter: float, what: str) -> Array:
    """The state as a point of a problem whose own `parameter` may be another."""
    if problem.history:
        raise InputError(
            f"{what}: a plastic structure remembers how it was loaded, so it cannot start from a state. Trace it from rest."
        )
    size = (
        len(problem.guess)
        if origin.edges is None
        else 2 + (len(origin.point) - 2) // (len(problem.guess) - 1) * (len(problem.guess) - 1)
    )
    if len(origin.point) != size:
        raise InputError(
            f"{what}: it is a state of another model, with other unknowns. Use the model that was traced."
        )
    point = origin.point.copy()
    point[-1] = parameter
    return point
