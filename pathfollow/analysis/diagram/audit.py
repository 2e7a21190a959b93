"""The check behind "nothing missed": every change in the unstable count must lie at a located point."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pathfollow.continuation.core.derived import AnchoredSystem
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.results.records.ends import END_MEANINGS, UNFINISHED, End


def audit(segments: Sequence[TracedBranch], end: End, number: int, name: str) -> Iterator[str]:
    """Warnings about one branch, which may have been traced in several segments."""
    states = [
        (sample, position in segment.points or (position == 0 and segment.origin is not None))
        for segment in segments
        for position, sample in enumerate(segment.samples)
    ]
    for (left, at_left), (right, at_right) in pairwise(states):
        if left.unstable != right.unstable and not (at_left or at_right):
            yield (
                f"on branch {number} the unstable count goes from {left.unstable} to {right.unstable} near "
                f"{name} = {right.parameter:g}, but no critical point could be located there."
            )
    for point in (each for segment in segments for each in segment.points.values()):
        if (change := abs(point.after - point.before)) > point.modes.shape[1] and not segments[
            0
        ].corrector.system.history:
            yield (
                f"on branch {number} the unstable count changes by {change} at {name} = "
                f"{point.sample.parameter:g}, but only {point.modes.shape[1]} of those modes were found."
            )
    for parameter in (each for segment in segments for each in segment.zero_touches):
        yield (
            f"on branch {number} an eigenvalue touches zero near {name} = {parameter:g} without crossing: "
            "there may be a degenerate critical point."
        )
    if isinstance(system := segments[0].corrector.system, AnchoredSystem):
        # The bifurcations at its ends were found without the spring.
        for sample in [sample for sample, critical in states if not critical and system.strays(sample.point)][
            :1
        ]:
            yield (
                f"branch {number} was followed as one of a cone, but its neutral mode is not exactly so: "
                f"from {name} = {sample.parameter:g} on, it takes a force to hold it there."
            )
    yield from unfinished(segments, end, number, name)


def unfinished(segments: Sequence[TracedBranch], end: End, number: int, name: str) -> Iterator[str]:
    if end in (*UNFINISHED, "budget"):
        cause = f" ({segments[-1].failure})" if segments[-1].failure else ""
        last = segments[-1].samples[-1].parameter
        yield f"branch {number} is unfinished: at {name} = {last:g} it {END_MEANINGS[end]}{cause}."
