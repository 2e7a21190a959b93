"""A diagram in words: its verdict, its table of points, and what was and was not followed."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.buckling import with_bars
from pathfollow.results.fixed_points import held
from pathfollow.results.records.ends import END_MEANINGS, UNEXPLORED_MEANINGS
from pathfollow.results.records.paths import (
    Branch,
    Change,
    Point,
)
from pathfollow.results.records.text import ROUND_OFF, Table, counted, figure, series, unless_round_off
from pathfollow.results.records.verdict import (
    against_linear,
    consequence,
    event,
    interaction,
    softening,
    straining,
)
from pathfollow.results.strength_verdict import strength_verdict

if TYPE_CHECKING:
    from pathfollow.results.diagram import Diagram

NOISE = 1e-9  # of a quantity's extent: a value at a critical point is known no better
INTERACTING = (
    0.2  # of the way to a stable buckle: a critical point this close beyond it may undo that stability
)
MOST_NAMED = 2  # quantities, in a sentence
MOST_CHANGES = 20  # in the summary


def summary(diagram: "Diagram") -> list[str]:
    marks = diagram._states(diagram.marks).text()
    return [
        *(
            strength_verdict(diagram)
            if (diagram.first_yield or diagram.collapse)
            and not (diagram.lost_before or diagram.branches[0].unstable[0])
            else [
                "\n".join(
                    [
                        *with_own_bars(diagram, diagram._verdict()),
                        *filter(None, [diagram.imperfection]),
                        *_settling(diagram),
                    ]
                )
            ]
        ),
        _point_table(diagram).text(),
        "\n".join(_notes(diagram)),
        _change_text(diagram),
        marks and f"States asked for:\n{marks}",
        "\n".join(_coverage(diagram)),
    ]


def verdict(diagram: "Diagram") -> list[str]:
    paths, name, first = diagram._first_paths(), diagram.parameter, diagram.critical
    start = paths[0].parameter[0]
    subject = "the periodic response is " if diagram.forced else "the cycle is " if paths[0].periodic else ""
    if diagram.lost_before:
        return [
            f"{diagram.title}: it loses stability before the trace starts, at {diagram.lost_before}.",
            "The paths below lie beyond that loss. Start under less load to see it.",
        ]
    if paths[0].unstable[0]:
        modes = counted(int(paths[0].unstable[0]), "unstable mode")
        return [f"{diagram.title}: {subject}unstable at the start, {name} {figure(start)}, with {modes}."]
    if first is None:
        reach = [figure(extreme(extreme(path.parameter) for path in paths), 5) for extreme in (min, max)]
        scope = "along the whole path" if diagram.finished else "as far as the unfinished path goes"
        stable = f"stable {scope}, from {name} {reach[0]} to {reach[1]}"
        linear = f"Linear buckling gives {figure(diagram.linear_buckling or 0, 5)}."
        if diagram.sway_doubled:
            return [
                f"{diagram.title}: it softens with no critical point: {softening(diagram.sway_doubled, name)}.",
                f"{linear} Near that load the movement grows fast, and it is what limits the design.",
                f"While it stays elastic it is {stable}.",
            ]
        return [f"{diagram.title}: {subject}{stable}.", *[linear] * (diagram.linear_buckling is not None)]
    lines = [
        f"{diagram.title}: {subject}stable {_limits(diagram, paths)}.",
        consequence(first),
        mode_interaction(diagram),
    ]
    if diagram.linear_buckling is not None:
        lines.append(against_linear(diagram.linear_buckling, first.parameter))
    lines.append(straining(first))
    if diagram.sway_doubled:
        lines.append(f"It softens long before: {softening(diagram.sway_doubled, name)}.")
    return [line for line in lines if line]


def _limits(diagram: "Diagram", paths: list[Branch]) -> str:
    return ", and ".join(
        f"{'up' if point.parameter >= paths[0].parameter[0] else 'down'} to {diagram.parameter} "
        f"{figure(point.parameter, 5)}, where it {event(point, diagram.dynamic, _collapses(diagram, point))}"
        for point in diagram._losses(paths)
    )


def mode_interaction(diagram: "Diagram") -> str:
    first = diagram.critical
    if not first or first.character != "stable-symmetric":
        return ""
    buckled = [branch for branch in diagram.branches if branch.origin == first.id]
    later = (
        diagram._losses(buckled)
        if buckled
        else [each for each in diagram.points if each.branch == first.branch]
    )
    reach = INTERACTING * abs(first.parameter - diagram.branches[0].parameter[0])
    near = [each for each in later if each is not first and abs(each.parameter - first.parameter) < reach]
    return interaction(first, near[0], diagram.parameter, bool(buckled)) if near else ""


def _collapses(diagram: "Diagram", point: Point) -> bool:
    branch = diagram.branches[point.branch - 1]
    return branch.end == "mechanism" and branch.points[-1] == (len(branch.parameter) - 1, point.id)


def with_own_bars(diagram: "Diagram", lines: list[str]) -> list[str]:
    bar, first, start = diagram.member_buckling, diagram.critical, diagram.branches[0].parameter[0]
    governs = bool(bar and not (first and abs(first.parameter - start) < abs(bar.parameter - start)))
    return with_bars(lines, diagram.title, diagram.parameter, bar, governs, diagram.unchecked_bars)


def _settling(diagram: "Diagram") -> list[str]:
    if not diagram.settles_on or diagram.branches[0].periodic:
        return []
    paths = [
        each for each in diagram.branches if each.periodic and each.origin is None and not each.disconnected
    ]
    lines = [f"From its starting values it settles on a cycle, which is on branch {diagram.settles_on}."]
    if paths and (limits := _limits(diagram, paths)):
        lines.append(f"That cycle is stable {limits}.")
    return lines


def _point_table(diagram: "Diagram") -> Table:
    """Points on the branches that symmetry repeats take one row."""
    alike: dict[object, list[Point]] = {}
    for point in diagram.points:
        origin = diagram.branches[point.branch - 1].origin
        key = (
            (diagram.point(origin).copy_of or origin) if origin else point.id,
            point.type,
            figure(point.parameter, 7),
            point.unstable_before + point.unstable_after,
        )
        alike.setdefault(key, []).append(point)
    floor = ROUND_OFF * max(abs(branch.parameter).max() for branch in diagram.branches)
    rows = [
        [
            point.id,
            point.type + (f", {point.multiplicity} modes" if point.multiplicity > 1 else ""),
            unless_round_off(point.parameter, floor),
            *_shown(diagram, point.values, point.shape),
            f"{point.unstable_before} -> {point.unstable_after}",
            point.character,
            point.frequency,
            point.values.get("period") if point.orbit else None,
            diagram.branches[point.branch - 1].origin,
            len(copies) + 1 if copies else None,
        ]
        for point, *copies in alike.values()
    ]
    return Table(
        [
            "point",
            "kind",
            diagram.parameter,
            *diagram.watch,
            "unstable modes",
            "character",
            "frequency",
            "period",
            "from",
            "count",
        ],
        rows,
    )


def _notes(diagram: "Diagram") -> list[str]:
    name = diagram.parameter
    notes = ["For a cycle, the table gives each quantity's greatest value."] * any(
        point.orbit for point in diagram.points
    )
    for point in diagram.points:
        if diagram.branches[point.branch - 1].origin is not None:
            continue
        if point.koiter:
            a, b = (f"{'-' if c < 0 else '+'} {figure(abs(c), 5)}" for c in (point.koiter.a, point.koiter.b))
            terms = f"{f' {a} xi' if point.koiter.a else ''} {b} xi^2"
            notes.append(
                f"{point.id}: on the branch, {name} = {figure(point.parameter)} (1{terms}), "
                f"where xi is how far {point.koiter.measure} has moved off the first path."
            )
        if point.cone:
            doubt = any(left.point == point.id and left.reason == "incomplete" for left in diagram.unfollowed)
            near = ", or very nearly one," * doubt
            notes.append(f"{point.id}: a whole cone of like branches{near} leaves; one of them is followed.")
        if jump := point.jump:
            notes.append(
                f"{point.id}: with {name} held, it jumps to {_place(diagram, jump.values, jump.shape)}, "
                f"releasing the energy {figure(jump.energy_released)}."
            )
        elif point.jump_searched:
            notes.append(f"{point.id}: with {name} held, no stable state was found to stop its fall.")
    for level in diagram.maxwell or ():
        places = " and ".join(f"({_place(diagram, state.values)})" for state in level.states)
        value = figure(
            0.0 if abs(level.parameter) < NOISE * np.ptp(diagram.branches[0].parameter) else level.parameter
        )
        notes.append(
            f"The Maxwell value is {name} {value}: the stable states at {places} have the same energy."
        )
    if diagram.snap_backs:
        turns = [
            f"{name} {figure(turn.parameter, 5)} ({_place(diagram, turn.values)})"
            for turn in diagram.snap_backs
        ]
        notes.append(f"Under a controlled displacement it snaps back, at {series(turns, 4)}.")
    return notes


def _change_text(diagram: "Diagram") -> str:
    """Changes of one type at one place take one row."""
    alike: dict[object, list[Change]] = {}
    for each in diagram.changes:
        alike.setdefault((each.branch, figure(each.parameter), each.type), []).append(each)
    rows = [
        [
            series([each.name for each in group], 4),
            first.type,
            first.parameter,
            *_shown(diagram, first.values),
            first.branch,
        ]
        for group in alike.values()
        for first in group[:1]
    ]
    table = Table(
        ["bar or node", "change", diagram.parameter, *diagram.watch, "branch"], rows[:MOST_CHANGES]
    ).text()
    more = f"\nThe result lists {len(rows) - MOST_CHANGES} more." * (len(rows) > MOST_CHANGES)
    return table and f"Changes of state:\n{table}{more}"


def _coverage(diagram: "Diagram") -> list[str]:
    lines = [held(diagram.conserved)] if diagram.conserved else []
    for word, flag in {
        "disconnected from the first": "disconnected",
        "of cycles" if diagram.discrete else "of periodic orbits": "periodic",
    }.items():
        if ids := [
            str(branch.id)
            for branch in diagram.branches
            if getattr(branch, flag)
            and not (flag == "periodic" and (diagram.forced or diagram.analysis == "locus"))
        ]:
            lines.append(
                f"{'Branches' if ids[1:] else 'Branch'} {series(ids)} {'are' if ids[1:] else 'is'} {word}."
            )
    for end, meaning in END_MEANINGS.items():
        kinds = Counter(branch.copy_of or branch.id for branch in diagram.branches if branch.end == end)
        if ids := [
            f"{id} (and {count - 1} like it)" if count > 1 else str(id) for id, count in kinds.items()
        ]:
            lines.append(f"{'Branches' if len(kinds) > 1 else 'Branch'} {series(ids)} {meaning}.")
    copies = {point.id for point in diagram.points if point.copy_of}
    for reason, meaning in UNEXPLORED_MEANINGS.items():
        if ids := [
            left.point for left in diagram.unfollowed if left.reason == reason and left.point not in copies
        ]:
            lines.append(f"Not followed from {series(ids)}: {meaning}.")
    work = f"{counted(diagram.work.steps, 'step')} in {diagram.work.seconds:.2f} s."
    return [*lines, f"{diagram.mesh} {work}" if diagram.mesh else work]


def _shown(diagram: "Diagram", values: dict[str, float], shape: Array | None = None) -> list[float | str]:
    """The values, with what may be round-off marked."""
    moved = 0 if shape is None else abs(shape).max()
    extents = {
        name: max(abs(branch.values[name][: branch.framed() + 1]).max() for branch in diagram.branches)
        for name in diagram.watch
    }
    greatest = {name: values.get(f"{name}.max", values[name]) for name in diagram.watch}
    return [unless_round_off(greatest[name], NOISE * max(extents[name], moved)) for name in diagram.watch]


def _place(diagram: "Diagram", values: dict[str, float], shape: Array | None = None) -> str:
    pairs = zip(diagram.watch[:MOST_NAMED], _shown(diagram, values, shape), strict=False)
    return ", ".join(f"{name} = {x if isinstance(x, str) else figure(x)}" for name, x in pairs)
