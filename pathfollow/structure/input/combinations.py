"""Load cases, and the combinations that factor them."""

from collections.abc import Mapping, Sequence
from typing import Any

from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import Number
from pathfollow.results.records.text import series

SIZES = (
    "pressure",
    "temperature",
    "gravity",
    "centrifugal",
    *(letter + axis for letter in "fmq" for axis in "xyz"),
)
Combinations = Mapping[str, Mapping[str, Number]]


def check_combinations(
    loads: Sequence[Mapping[str, Any]], combinations: Combinations, constants: Scope
) -> None:
    cases = list(dict.fromkeys(str(load["case"]) for load in loads if "case" in load))
    for name, factors in combinations.items():
        for case, factor in factors.items():
            constants.value(factor, f"combinations.{name}.{case}")
            if case not in cases:
                with located(f"combinations.{name}"):
                    raise unknown("case", case, cases)
    for n, load in enumerate(loads, 1) if combinations else ():
        if "case" in load and not any(str(load["case"]) in factors for factors in combinations.values()):
            raise InputError(
                f"loads[{n}].case: no combination has '{load['case']}', so this load would never act. "
                "Mend its spelling, or give it a factor, which may be 0."
            )


def factored_loads(loads: Sequence[Mapping[str, Any]], combinations: Combinations, name: str) -> list[Any]:
    if not combinations:
        raise InputError("combination: the model has none. Add [combinations], or leave the name out.")
    if name not in combinations:
        with located("combination"):
            raise unknown("combination", name, combinations)

    def times(factor: Number, size: Any) -> Any:
        if isinstance(size, list):
            return [times(factor, each) for each in size]
        return (
            factor * size if isinstance(factor, float) and isinstance(size, float) else f"({factor})*({size})"
        )

    factors = [combinations[name].get(str(load["case"]), 0.0) if "case" in load else 1.0 for load in loads]
    # One that is left out stays in the list with no size, so that messages count the tables as the file does.
    return [
        {key: times(factor, x) if key in SIZES else x for key, x in load.items()}
        for load, factor in zip(loads, factors, strict=True)
    ]


def uncombined(combinations: Combinations) -> list[str]:
    if not combinations:
        return []
    return [
        "combinations: none was chosen, so every case acts at once with the factor 1. "
        f"Choose from {series(list(combinations))} with --combination, or run them all with the command combine."
    ]
