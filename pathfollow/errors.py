"""The errors that users meet, and the wording that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The model or a setting is wrong. The message names the place, the cause and the mend.

    Examples
    --------
    >>> try:
    ...     pf.load("shallow-arch", alpa=0.2)
    ... except pf.InputError as error:
    ...     print("Did you mean 'alpha'?" in str(error))
    True
    """


class SolveError(RuntimeError):
    """The input is sound, but not even a first equilibrium could be found.

    Examples
    --------
    >>> try:
    ...     pf.trace(pf.ODE(equations={"x": "r + x^2"}, parameters={"r": 1}), range=[1, 2])
    ... except pf.SolveError as error:
    ...     print("no equilibrium" in str(error))
    True
    """


@contextmanager
def located(place: str | None) -> Iterator[None]:
    """Put a file or a key in front of the message of any error raised inside."""
    try:
        yield
    except (InputError, SolveError) as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that is not among the known ones, with the nearest of them."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    # Among names of a letter or two, one that looks alike means something else.
    nearest = get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.6 if len(str(name)) > 2 else 1)
    if nearest:
        mend = f"Did you mean '{folded[nearest[0]]}'?"
    elif names:
        mend = f"Choose from: {', '.join(names[:20])}{',...' if len(names) > 20 else '.'}"
    else:
        mend = "None is defined: add it."
    return InputError(f"unknown {what} '{name}'. {mend}")
