"""Arrays that only a drawing needs, which are worked out when they are first read."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from pathfollow.arrays import Array

Record = TypeVar("Record", bound=type)


class Deferred:
    """Stands for the array that `compute` gives. It is pickled and copied as that array."""

    def __init__(self, compute: Callable[[], Array]) -> None:
        self._compute = compute

    def value(self) -> Array:
        with np.errstate(all="ignore"):  # as within an analysis
            return self._compute()

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self.value(),)


def deferring(name: str) -> Callable[[Record], Record]:
    """Lets that field of a dataclass be given as `Deferred`. Its readers see only the array."""

    def read(record: Any) -> Any:
        if name not in (stored := vars(record)):
            raise AttributeError(name)
        if isinstance(value := stored[name], Deferred):
            value = stored[name] = value.value()
        return value

    def decorate(kind: Record) -> Record:
        setattr(kind, name, property(read, lambda record, value: vars(record).update({name: value})))
        return kind

    return decorate
