"""Parts of a structure that touch without being joined, or that are there twice."""

from collections.abc import Iterator

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.records.text import series
from pathfollow.structure.input.faces import area_vectors, edges_of
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.parts.springs import Springs
from pathfollow.structure.parts.ties import Constraints, RigidBodies

ON_THE_LINE = 1e-3  # of a member's length
MOST_PAIRS = 1_000_000  # of a beam and a node: a larger model was not typed by hand
TOUCHING = 0.01  # of the shortest member or edge at either node
ON_THE_FACE = 0.06  # of a face's shortest edge, which allows for the sag of a curved shell's flat faces
MOST_NAMED = 4


def joint_warnings(layout: Layout) -> list[str]:
    edges = np.vstack([layout.members, *map(edges_of, layout.faces)])
    shortest, places = np.full(len(layout.nodes.names), np.inf), layout.nodes.places
    np.minimum.at(shortest, edges, np.linalg.norm(np.diff(places[edges], axis=1), axis=2))
    touching = _touching(layout, shortest)
    return [
        *_unjoined(layout, touching),
        *_twice(layout),
        *_passed_over(layout),
        *_on_faces(layout, shortest, touching),
    ]


def _named(layout: Layout, nodes: Indices) -> str:
    return "-".join(layout.nodes.names[node] for node in nodes)


def _touching(layout: Layout, shortest: Array) -> Indices:
    """Pairs of nodes at nearly one place. They are neighbours in their order along any direction."""
    places, reach = layout.nodes.places, TOUCHING * np.where(np.isfinite(shortest), shortest, 0)
    along = places @ np.array([0.55, 0.67, 0.49])[: places.shape[1]]
    order = np.argsort(along)
    pairs, firsts = [np.empty((0, 2), dtype=int)], np.arange(len(order) - 1)
    for offset in range(1, len(order)):
        firsts = firsts[firsts + offset < len(order)]
        firsts = firsts[along[order[firsts + offset]] - along[order[firsts]] <= reach[order[firsts]]]
        if not len(firsts):
            break
        both = np.column_stack([order[firsts], order[firsts + offset]])
        pairs.append(
            both[np.linalg.norm(places[both[:, 0]] - places[both[:, 1]], axis=1) < reach[both].min(axis=1)]
        )
    return np.unique(np.sort(np.vstack(pairs), axis=1), axis=0)


def _unjoined(layout: Layout, touching: Indices) -> Iterator[str]:
    """Two feet on one foundation are sound, and so are nodes that a spring or a tie joins."""
    held = layout.held[:, : layout.nodes.dimension]
    springs = [
        {*nodes}
        for part in layout.parts
        if isinstance(part, Springs | Constraints)
        for nodes in part.nodes.tolist()
    ]
    springs += [
        {*part.nodes[part.entries == n].flat} for part in layout.of_kind(RigidBodies) for n in {*part.entries}
    ]
    names = layout.nodes.names
    pairs = [
        f"'{names[a]}' and '{names[b]}'"
        for a, b in touching[~held[touching].all(axis=(1, 2))].tolist()
        if not any({a, b} <= nodes for nodes in springs)
    ]
    if pairs:
        more = f" (and {len(pairs) - MOST_NAMED} more pairs)" * (len(pairs) > MOST_NAMED)
        yield (
            f"nodes: {'; '.join(pairs[:MOST_NAMED])}{more} lie at or nearly at one place, but are not joined. "
            "For a joint, use one node in place of the two."
        )


def _twice(layout: Layout) -> Iterator[str]:
    beams = layout.beams
    tables = [("beams", beams.ends, layout.numbers.at()[beams.centres] * beams.curved[:, None])]
    alike: dict[tuple[str, int, int], list[Indices]] = {}
    for part in layout.parts:
        if part.is_face or (part.is_member and not part.multipliers):  # a redundant constraint is an error
            alike.setdefault((part.table, part.nodes.shape[1], getattr(part, "sense", 0)), []).append(
                part.nodes
            )
    tables += [(kind, nodes := np.vstack(each), nodes[:, :0]) for (kind, *_), each in alike.items()]
    for kind, nodes, centres in tables:
        _, first, counts = np.unique(
            np.hstack([np.sort(nodes, axis=1), centres]), axis=0, return_index=True, return_counts=True
        )
        if names := [_named(layout, nodes[row]) for row in np.sort(first[counts > 1])]:
            yield (
                f"{kind}: {series(names, MOST_NAMED)} {'are' if names[1:] else 'is'} listed twice, in either direction, "
                "which doubles the stiffness there. Remove one, or give one member the whole section."
            )


def _passed_over(layout: Layout) -> Iterator[str]:
    nodes, ends = layout.nodes, layout.beams.ends[layout.beams.curved == 0]
    if len(ends) * len(nodes.names) > MOST_PAIRS:
        return
    chords = np.diff(nodes.places[ends], axis=1)
    arms = nodes.places - nodes.places[ends[:, :1]]
    squares = np.sum(chords**2, axis=2)
    along = np.sum(arms * chords, axis=2) / squares
    across = np.sum(arms**2, axis=2) / squares - along**2
    places = [
        f"'{nodes.names[node]}' on {'-'.join(nodes.names[end] for end in ends[member])}"
        for member, node in np.argwhere((np.abs(along - 0.5) < 0.5 - ON_THE_LINE) & (across < ON_THE_LINE**2))
    ]
    if places:
        yield (
            f"a beam passes over a node without being joined to it: {series(places, 4)}. "
            "For a joint, put the node in the beam's chain."
        )


def _on_faces(layout: Layout, shortest: Array, touching: Indices) -> Iterator[str]:
    """Nodes that lie on a face or on its edge without being one of its corners, as a stiffener's may."""
    if not layout.faces:
        return
    from scipy.spatial import KDTree

    places, missed = layout.nodes.places, []
    tree = KDTree(places)
    for faces in layout.faces:
        corners = places[faces]
        centres = corners.mean(axis=1)
        near = tree.query_ball_point(
            centres, 1.01 * np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        )
        face, node = np.repeat(np.arange(len(faces)), [*map(len, near)]), np.concatenate(near).astype(int)
        foreign = (
            (faces[face] != node[:, None]).all(axis=1)
            & np.isfinite(shortest[node])
            & ~np.isin(node, touching)
        )
        face, node = face[foreign], node[foreign]
        corners, normals = corners[face], area_vectors(corners[face])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        sides, arms = np.roll(corners, -1, axis=1) - corners, places[node, None] - corners
        lengths = np.linalg.norm(sides, axis=2)
        inward = np.einsum("fkj,fj->fk", np.cross(sides, arms), normals) / lengths
        height = np.abs(np.einsum("fj,fj->f", arms.mean(axis=1), normals))
        reach = np.minimum(ON_THE_FACE * lengths.min(axis=1), shortest[node] / 4)
        missed += node[(height < reach) & (inward.min(axis=1) > -reach / 6)].tolist()
    if names := [f"'{layout.nodes.names[node]}'" for node in sorted({*missed})]:
        yield (
            f"nodes: {series(names, MOST_NAMED)} {'lie' if names[1:] else 'lies'} on a shell's face, but on none of its "
            "nodes, so nothing is joined there. Give a stiffener and its plate the same divisions along their common line."
        )
