"""The points on a locus at which its critical point changes its nature."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from pathfollow.analysis.points.hopf import oscillation
from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.problems.critical import CriticalCurve
from pathfollow.problems.flow import FlowProblem

PIECES = 4  # of a step, so that two points in one step are both seen
VANISHED = 1e-3  # against the values beside it; a pole changes sign too


@dataclass(frozen=True)
class Signs:
    """The test functions by the type of point that they find, and the real parts of the other eigenvalues."""

    tests: dict[str, float]
    others: Array
    vectors: tuple[Array, ...] = ()

    @property
    def unstable(self) -> int:
        return int(np.count_nonzero(self.others.real > 0))


def read_signs(curve: CriticalCurve, point: Array, beside: Signs | None, wanted: str = "") -> Signs:
    """`beside` orients the null vectors, on whose signs the tests depend."""
    here, base = curve.linearize(point), curve.base
    curve.base.set_second(point[-1])
    tests: dict[str, float] = {}
    vectors: tuple[Array, ...] = ()
    if curve.kind == "hopf":
        tests["bogdanov-takens"] = here.square
        if here.square > 0 and wanted in ("", "generalized-hopf"):
            tests["generalized-hopf"] = oscillation(base, point[:-3], here.square**0.5).lyapunov
    else:
        scaled = [here.mode / base.scales, here.adjoint * base.force_scales]
        lengths = [
            np.linalg.norm(each) * (1 if beside is None else np.sign(each @ beside.vectors[k]))
            for k, each in enumerate(scaled)
        ]
        vectors = scaled[0] / lengths[0], scaled[1] / lengths[1]
        if curve.kind == "limit":
            tests["cusp"] = float(here.rows[0, : len(here.mode)] @ here.mode) / lengths[0] ** 2 / lengths[1]
        if not (base.conservative or getattr(base, "discrete", False)) and len(here.mode) > 1:
            tests["bogdanov-takens"] = float(vectors[0] @ vectors[1])
    return Signs(tests, _other_eigenvalues(curve, point, here.square), vectors)


def _other_eigenvalues(curve: CriticalCurve, point: Array, square: float) -> Array:
    """As growth rates, the least stable first."""
    base = curve.base
    if isinstance(base, FlowProblem) and len(base.names) <= WHOLE_SIZE and not base.discrete:
        values = base.eigenvalues(point[:-3])
        for critical in np.emath.sqrt(-square) * np.array([1, -1]) if curve.kind == "hopf" else [0]:
            values = np.delete(values, np.abs(values - critical).argmin())
        return values
    linearization = curve.at(point)
    spectrum = base.stability.spectrum(linearization, linearization.matrix.factorize(), None, True)
    margins = spectrum.stability_margins[np.argsort(np.abs(spectrum.stability_margins))]
    unstable = spectrum.unstable - int(np.count_nonzero(margins[: 1 + (curve.kind == "hopf")] < 0))
    return np.full(unstable, np.inf)  # counted, but not placed


def special_points(curve: CriticalCurve, branch: TracedBranch) -> Iterator[tuple[str | None, PathPoint]]:
    """Every sample of the branch with its unstable count, and between them the special points with their types."""
    signs = read_signs(curve, branch.samples[0].point, None)
    yield None, _counted(branch.samples[0], signs)
    for arc in branch.arcs():
        places = np.linspace(0, 1, (1 if curve.base.conservative else PIECES) + 1).tolist()
        for start, end in pairwise(places):
            before, signs = signs, read_signs(curve, arc.point(end), signs)
            roots = [
                _root(curve, branch.corrector, arc, (start, end), before, signs, *test)
                for test in _changes(curve, before, signs)
            ]
            for _, kind, sample in sorted(filter(None, roots), key=lambda root: root[0]):
                yield kind, _counted(sample, min(before, signs, key=lambda side: side.unstable))
                if curve.kind == "hopf" and kind == "bogdanov-takens":
                    return  # beyond it the pair is real, and the point a neutral saddle
        yield None, _counted(arc.right, signs)


def _counted(sample: PathPoint, signs: Signs) -> PathPoint:
    return replace(sample, spectrum=replace(sample.spectrum, unstable=signs.unstable))


def _changes(
    curve: CriticalCurve, before: Signs, after: Signs
) -> Iterator[tuple[str, Callable[[Signs], float]]]:
    for kind in before.tests.keys() & after.tests.keys():
        if before.tests[kind] * after.tests[kind] < 0:
            yield kind, partial(lambda kind, signs: signs.tests.get(kind, np.nan), kind)
    change, ordered_margin = abs(after.unstable - before.unstable), min(before.unstable, after.unstable)
    if change and np.isfinite([*before.others, *after.others]).all() and (change > 1 or curve.kind == "hopf"):
        yield (
            "double-hopf" if change > 1 and curve.kind == "hopf" else "zero-hopf",
            lambda signs: float(signs.others[ordered_margin].real),
        )


def _root(
    curve: CriticalCurve,
    corrector: Corrector,
    arc: Arc,
    span: tuple[float, float],
    before: Signs,
    after: Signs,
    kind: str,
    test: Callable[[Signs], float],
) -> tuple[float, str, PathPoint] | None:
    visited: dict[float, tuple[PathPoint, float]] = {}

    def value(share: float) -> float:
        sample = corrector.correct_on_arc(arc, span[0] + share * (span[1] - span[0]))
        visited[share] = sample, test(read_signs(curve, sample.point, before, kind))
        return visited[share][1]

    try:
        share = bracketed_root(value, test(before), test(after), 1e-9)
    except Rejected:  # Newton's method may fail exactly at the point; the nearest try then stands for it
        share = min(visited, key=lambda each: abs(visited[each][1]), default=0.0)
    if share not in visited or not abs(visited[share][1]) < VANISHED * max(
        abs(test(before)), abs(test(after))
    ):
        return None
    return share, kind, visited[share][0]
