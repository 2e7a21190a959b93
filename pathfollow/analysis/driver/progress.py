"""The callbacks through which a long analysis reports."""

from collections.abc import Callable

Progress = Callable[[int, float], None]
Announce = Callable[[str], None]
