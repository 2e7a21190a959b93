"""The array types used throughout."""

from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
ROUND_OFF = float(np.finfo(float).eps)
TINY = 1e-300  # stands in for a divisor that is zero


def rounded(values: Array, digits: int = 6) -> Array:
    """To so many digits of the largest entry: what is kept only for drawing then takes far less room."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return (
        np.round(values, digits - 1 - int(np.floor(np.log10(largest)))) + 0.0 if largest > 1e-290 else values
    )


def slices(lengths: list[int]) -> list[slice]:
    """Of parts with these lengths, laid end to end."""
    return [slice(end - length, end) for length, end in zip(lengths, accumulate(lengths), strict=True)]
