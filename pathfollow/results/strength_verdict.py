"""One verdict on a structure that has a yield stress: its limits from the lowest load up, and which governs."""

from typing import TYPE_CHECKING, NamedTuple

from pathfollow.results.records.text import Table, counted, figure, series

if TYPE_CHECKING:
    from pathfollow.results.diagram import Diagram

DIP = 1e-2  # a smaller fall of the load is no more than a hinge finding its place


class Limit(NamedTuple):
    """`sentence` says it as the verdict would. One that has none cannot govern."""

    parameter: float
    what: str
    where: str = ""
    sentence: str = ""


def limits_of(diagram: "Diagram") -> list[Limit]:
    """From the lowest load up."""
    first, collapse, bar, point = (
        diagram.first_yield,
        diagram.collapse,
        diagram.member_buckling,
        diagram.critical,
    )
    limits = []
    if first:
        sentence = f"first yields {'already ' * bool(first.already)}at load {figure(first.parameter, 5)}, in {first.place}"
        limits.append(
            Limit(first.parameter, "first yield", first.place, "" if collapse else f"it {sentence}")
        )
    if bar:
        limits.append(Limit(bar.parameter, "a bar's own buckling", bar.member, bar.describe("load")))
    if collapse and diagram.points and (bends := diagram.points[0]).type == "bifurcation":
        limits += [Limit(bends.parameter, "bifurcation", bends.id)] * (
            abs(bends.parameter) <= abs(collapse.parameter)
        )
    if point and (not collapse or _snaps(diagram, point.id, collapse.parameter)):
        kind = {"limit": "limit point", "hopf": "flutter"}.get(point.type, point.type)
        limits.append(
            Limit(
                point.parameter,
                kind,
                point.id,
                f"it loses stability at load {figure(point.parameter, 5)} ({kind})",
            )
        )
    if collapse:
        load = figure(collapse.parameter, 5)
        sentence = (
            f"it collapses at load {load}"
            if collapse.reached
            else f"it carries at least load {load}, and no collapse was reached"
        )
        where = f"yielded: {series(collapse.yielded, 4)}" if collapse.yielded else "while still elastic"
        limits.append(
            Limit(
                collapse.parameter, "collapse" if collapse.reached else "highest load traced", where, sentence
            )
        )
    if diagram.linear_buckling is not None:
        limits.append(Limit(diagram.linear_buckling, "elastic critical load", "by linear buckling"))
    return sorted(limits, key=lambda limit: abs(limit.parameter))


def _snaps(diagram: "Diagram", id: str, highest: float) -> bool:
    """Whether the load falls markedly from that point, before it rises to its highest."""
    path = diagram.branches[0]
    start = next((position for position, each in path.points if each == id), 0)
    loads = abs(path.parameter[start : int(abs(path.parameter - highest).argmin()) + 1])
    return bool(len(loads) and loads.min() < (1 - DIP) * loads[0])


def governing(diagram: "Diagram") -> Limit | None:
    return next((limit for limit in limits_of(diagram) if limit.sentence), None)


def strength_verdict(diagram: "Diagram") -> list[str]:
    """Its paragraphs."""
    limits, first, collapse, sketch = limits_of(diagram), governing(diagram), diagram.collapse, diagram.sketch
    assert first and sketch
    rows = [
        [float(figure(each.parameter, 5)), each.what + " (governs)" * (each == first), each.where]
        for each in limits
    ]
    notes = [diagram.imperfection or ""]
    if diagram.first_yield and diagram.first_yield.without_residual:
        notes.append("First yield does not count the residual stresses. The collapse load does.")
    if not collapse:
        notes.append(
            "Beyond first yield all this is elastic. For the collapse load, add plastic = true to the sections."
        )
    elif any(limit.what == "bifurcation" for limit in limits) and not diagram.imperfection:
        notes.append(
            f"At {diagram.points[0].id} it starts to bend in a new way, and the path follows that. "
            "With an [imperfection] it may carry less."
        )
    if diagram.unchecked_bars:
        notes.append(
            f"The buckling of {counted(diagram.unchecked_bars, 'compressed bar')} is not checked: give I or a shape."
        )
    if diagram.member_buckling:
        notes.append(
            "A bar's own buckling is Euler's, with no yielding and no bow, so a real bar carries less. Model it as a beam."
        )
    omitted = [
        *["buckling out of the plane"] * (sketch.vertices.shape[1] == 2),
        *["local buckling of the beams' walls", "shear and torsion in their yielding"]
        * ("beams" in sketch.lines),
        "the strength of the joints",
        *["fracture"] * bool(collapse),
    ]
    notes.append(f"This is an analysis, and no code check.\nIt leaves out: {'; '.join(omitted)}.")
    return [
        f"{diagram.title}: {first.sentence}.",
        Table(["load", "limit", "where"], rows).text(),
        "\n".join(filter(None, notes)),
    ]
