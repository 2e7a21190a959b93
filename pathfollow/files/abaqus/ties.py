"""A deck's equations, rigid bodies, couplings, releases and nodal axes, as the tables of a structure.

What has no freedom of its own, such as a movement along a skew axis, gets that of a *spare* node, tied by a constraint.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.files.abaqus.axes import Orientations, local_axes, orientation, turned_axes
from pathfollow.files.abaqus.deck import Card, number, unsupported, whole
from pathfollow.files.abaqus.mesh import Mesh
from pathfollow.structure.input.tables import DISPLACEMENTS

Freedom = tuple[str, int]
Term = tuple[str, int, float]
"""A node, one of its six global freedoms, and a weight."""
NEGLIGIBLE = 1e-9
SHORT_SUM = 12  # terms in one constraint, which is compiled once for each length


@dataclass
class Ties:
    """`joined` are the nodes that members move in every direction, and `turning` those that have rotations."""

    mesh: Mesh
    plane: bool
    orientations: Orientations
    joined: set[str]
    turning: set[str]
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    used: dict[Freedom, None] = field(default_factory=dict)
    _axes: dict[str, Array] = field(default_factory=dict)
    _renamed: dict[Freedom, Freedom] = field(default_factory=dict)

    @property
    def idle(self) -> list[Freedom]:
        """The translations of spare nodes that nothing moves, which are held."""
        spares = dict.fromkeys(node for node, _ in self.used if node not in self.joined)
        return [(node, k) for node in spares for k in range(3) if (node, k) not in self.used]

    def exists(self, freedom: int) -> bool:
        return not self.plane or freedom in (0, 1, 5)

    def spare(self, name: str, beside: str) -> str:
        self.mesh.nodes.setdefault(name, self.mesh.nodes[beside])
        return name

    def freedom(self, node: str, k: int) -> Term:
        """The global freedom that stands for one as the deck names it, with its sign."""
        if node not in self._axes or k > 5 or (k > 2 and node not in self.turning) or not self.exists(k):
            return *self._renamed.get((node, k), (node, k)), 1.0
        row = self._axes[node][k % 3]
        terms = [
            (*self._renamed.get(own := (node, k - k % 3 + j), own), x) for j, x in enumerate(row.tolist())
        ]
        if abs(row).max() > 1 - NEGLIGIBLE**1.5:
            return terms[int(abs(row).argmax())]
        spare = self.spare(f"{node}_{'turns' if k > 2 else 'axes'}", node)
        if (spare, k % 3) not in self.used:
            self.constrain([*terms, (spare, k % 3, -1.0)])
        return spare, k % 3, 1.0

    def constrain(self, terms: Iterable[Term]) -> None:
        weights: dict[Freedom, float] = defaultdict(float)
        for node, k, weight in terms:
            weights[node, k] += weight * self.exists(k)
        largest = max(map(abs, weights.values()), default=0)
        kept = [(*key, float(x)) for key, x in weights.items() if abs(x) > NEGLIGIBLE * largest]
        while len(kept) > SHORT_SUM:  # a part of the sum goes to a spare node
            spare, part = (
                self.spare(f"sum_{len(self.tables['constraints'])}", kept[0][0]),
                kept[: SHORT_SUM - 1],
            )
            scale = sum(abs(x) for _, _, x in part)
            self.constrain([*part, (spare, 0, -scale)])
            kept = [*kept[SHORT_SUM - 1 :], (spare, 0, scale)]
        if kept:
            self.used |= dict.fromkeys((node, k) for node, k, _ in kept)
            self.tables["constraints"].append(
                {"terms": {f"{node}.{DISPLACEMENTS[3][k]}": x for node, k, x in kept}}
            )

    def measure(self, name: str, terms: list[Term]) -> str:
        """A spare node whose ux is this sum."""
        self.constrain([*terms, (self.spare(name, terms[0][0]), 0, -1.0)])
        return name

    def read_transform(self, card: Card) -> None:
        nodes = self.mesh.members("NSET", card.scope + card.name("NSET"))
        if card.part:
            raise unsupported("this keyword within a part")
        axes = local_axes(card, np.reshape([self.mesh.nodes[node] for node in nodes], (-1, 3)))
        if self.plane and (abs(axes[:, 2, 2]) < 1 - NEGLIGIBLE).any():
            raise InputError("its first two axes leave the plane of the elements. Mend its points.")
        self._axes |= dict(zip(nodes, axes, strict=True))

    def read_equations(self, card: Card) -> None:
        card.allow(("INPUT",))
        rows = iter(card.rows)
        for first in rows:
            count, cells = 3 * whole(first[0]), first[:0]
            while len(cells) < count and (row := next(rows, None)):
                cells += [*row, *[""] * (-len(row) % 3)]
            if len(first) > 1 or not cells or len(cells) != count:
                raise InputError(
                    "give the number of terms on a line, then a node, a freedom and a weight for each."
                )
            sets = [self.mesh.listed("NSET", card.scope + cell) for cell in cells[::3]]
            if {*map(len, sets)} - {1, len(sets[0])}:
                raise InputError("its sets differ in size. Give each as many nodes as the first, or one.")
            freedoms, weights = (
                [_freedom(cell) for cell in cells[1::3]],
                [number(cell) for cell in cells[2::3]],
            )
            for n in range(len(sets[0])):
                terms = [
                    self.freedom(nodes[n % len(nodes)], k) for nodes, k in zip(sets, freedoms, strict=True)
                ]
                self.constrain((node, k, sign * x) for (node, k, sign), x in zip(terms, weights, strict=True))

    def read_rigid_body(self, card: Card) -> None:
        card.allow(("REFNODE", "ROTNODE", "NSET", "TIENSET", "PINNSET", "ELSET"))
        mesh, scope = self.mesh, card.scope
        tied, more, pinned = (
            mesh.members("NSET", scope + card.name(key)) if key in card.parameters else []
            for key in ("NSET", "TIENSET", "PINNSET")
        )
        for name in mesh.members("ELSET", scope + card.name("ELSET")) if "ELSET" in card.parameters else ():
            tied += mesh.elements[name].nodes
        if not (nodes := [*tied, *more, *pinned]):
            raise InputError("it has no nodes. Name a set of them.")
        reference = mesh.node(scope + card.name("REFNODE")) if "REFNODE" in card.parameters else nodes[0]
        if "ROTNODE" in card.parameters:  # CalculiX: its translations stand for the body's rotations
            turns = mesh.node(scope + card.name("ROTNODE"))
            self._renamed |= {(turns, k): (reference, 3 + k) for k in range(3)}
        self._attach(reference, dict.fromkeys(pinned, range(3)) | dict.fromkeys([*tied, *more], range(6)))

    def read_mpcs(self, card: Card) -> None:
        card.allow(("INPUT",))
        for kind, *cells in card.rows:
            if (kind := kind.upper()) not in ("BEAM", "TIE", "PIN", "LINK") or len(cells) != 2:
                raise unsupported(
                    f"the type {kind}" + ", with other than two nodes," * (len(cells) != 2 and len(kind) < 5)
                )
            firsts, seconds = (self.mesh.listed("NSET", card.scope + cell) for cell in cells)
            if len(seconds) not in (1, len(firsts)):
                raise InputError(
                    "its sets differ in size. Give the second as many nodes as the first, or one."
                )
            for n, node in enumerate(firsts):
                other = seconds[n % len(seconds)]
                if kind == "LINK":
                    self.tables["links"].append({"nodes": [node, other]})
                    self.joined |= {node, other}
                elif kind == "BEAM":
                    self._attach(other, {node: range(6)})
                else:
                    self._equate(
                        node, other, range(6 if kind == "TIE" and {node, other} <= self.turning else 3)
                    )

    def read_kinematic_coupling(self, card: Card) -> None:
        card.allow(("REFNODE", "ORIENTATION"))
        nodes: dict[str, Sequence[int]] = {}
        for target, *cells in card.rows:
            for node in self.mesh.members("NSET", card.scope + target):
                nodes[node] = sorted({*nodes.get(node, ()), *_freedoms([cells] if cells else [])})
        self._attach(self.mesh.node(card.scope + card.name("REFNODE")), nodes, self._orientation(card))

    def read_coupling(self, card: Card) -> None:
        card.allow(("REFNODE", "SURFACE", "CONSTRAINTNAME", "ORIENTATION"))
        if len(card.options) != 1:
            raise InputError("it needs *KINEMATIC or *DISTRIBUTING after it. Add one.")
        (kind,), reference = card.options, self.mesh.node(card.scope + card.name("REFNODE"))
        weights = self._weights(card.scope + card.name("SURFACE"))
        if kind.keyword == "KINEMATIC":
            self._attach(reference, dict.fromkeys(weights, _freedoms(kind.rows)), self._orientation(card))
            return
        kind.allow(["WEIGHTINGMETHOD"] * (kind.name("WEIGHTINGMETHOD", "") == "UNIFORM"))
        if (
            len(freedoms := {0, 1, 2, *_freedoms(kind.rows)}) not in (3, 6)
            and "ORIENTATION" in card.parameters
        ):
            raise unsupported("*DISTRIBUTING on some of the rotations of an orientation")
        self._distribute(reference, weights, freedoms)

    def read_releases(self, card: Card) -> None:
        for target, *cells in card.rows:
            end, kind = [*(cell.upper() for cell in cells), "", ""][:2]
            if end not in ("S1", "S2") or kind not in ("M1-M2", "ALLM", *["M1"] * self.plane):
                raise unsupported(f"the release '{', '.join(cells)}'")
            for name in self.mesh.members("ELSET", card.scope + target):
                element, side = self.mesh.elements[name], 0 if end == "S1" else -1
                if element.family != "beams":
                    raise InputError(f"element {name} is no beam. Mend the set.")
                node = element.nodes[side]
                if (
                    kind == "ALLM"
                    and not self.plane
                    and not any(each.endswith(f"_in_{name}") for each in element.nodes)
                ):
                    element.nodes[side] = own = self.spare(
                        f"{node}_in_{name}", node
                    )  # so that no torque passes
                    self.joined.add(own)
                    self._equate(own, node, range(3))
                else:
                    element.hinges += (node,)

    def _orientation(self, card: Card) -> Card | None:
        return (
            orientation(self.orientations, card.name("ORIENTATION"), card)
            if "ORIENTATION" in card.parameters
            else None
        )

    def _equate(self, node: str, other: str, freedoms: Iterable[int], axes: Array | None = None) -> None:
        for k in freedoms:
            row = enumerate((np.eye(3) if axes is None else axes)[k % 3].tolist(), k - k % 3)
            self.constrain(term for j, x in row for term in ((node, j, x), (other, j, -x)))

    def _attach(self, reference: str, nodes: dict[str, Any], system: Card | None = None) -> None:
        """Each node follows the reference rigidly, in some of its freedoms."""
        body = [reference]
        for node, given in nodes.items():
            own = [k for k in range(6 if node in self.turning else 3) if self.exists(k)]
            if {*own} <= {*given}:
                body.append(node)
            elif node != reference:
                body.append(self.spare(f"{node}_on_{reference}", node))
                axes = turned_axes(system, self.mesh.nodes[node][None])[0] if system else None
                self._equate(node, body[-1], [k for k in own if k in given], axes)
        if len(body := list(dict.fromkeys(body))) > 1:
            self.tables["rigid"].append({"nodes": body})
            self.joined |= {*body}
            self.turning |= {*body}

    def _weights(self, surface: str) -> dict[str, float]:
        """Each node's share of a surface: of its area or its length, or the same for all if it is of nodes."""
        weights: dict[str, float] = defaultdict(float)
        for name, face in self.mesh.surface(surface):
            if not face:
                weights[name] = 1.0
                continue
            if (element := self.mesh.elements[name]).family != "shells":
                raise unsupported("a surface that is not of nodes or shells")
            nodes = element.edge(edge) if (edge := edge_of(face)) else element.nodes
            places = self.mesh.places([[nodes[0], nodes[-1]] if edge else element.corners])[0]
            size = np.linalg.norm(
                places[1] - places[0] if edge else np.cross(places[2] - places[0], places[-1] - places[1])
            )
            shares = [1 / 4, 1 / 2, 1 / 4] if edge and len(nodes) == 3 else [1 / len(nodes)] * len(nodes)
            for node, share in zip(nodes, shares, strict=True):
                weights[node] += float(size) * share
        if not weights:
            raise InputError(f"the surface {surface} is empty. Check its members.")
        return weights

    def _distribute(self, reference: str, weights: dict[str, float], freedoms: set[int]) -> None:
        """The reference follows the best rigid fit to the nodes' movements, for small rotations."""
        nodes, shares = list(weights), np.array(list(weights.values())) / sum(weights.values())
        places = self.mesh.places([nodes])[0]
        arms = places - shares @ places
        inertia = np.eye(3) * (shares @ np.sum(arms**2, axis=1)) - (arms.T * shares) @ arms
        # By the reference's freedom, the node and the node's translation.
        turns = np.einsum("ij,njk->ink", np.linalg.pinv(inertia, 1e-9), np.cross(arms[:, None], np.eye(3)).mT)
        turns *= shares[:, None]
        lever = self.mesh.nodes[reference] - shares @ places
        moves = np.eye(3)[:, None] * shares[:, None] + np.cross(turns, lever, axisa=0, axisc=0)
        for k in filter(self.exists, sorted(freedoms)):
            if k > 2 and reference not in self.turning:
                self._renamed[reference, k] = self.spare(f"{reference}_turns{k - 2}", reference), 0
            rows = zip(nodes, np.vstack([moves, turns])[k].tolist(), strict=True)
            terms = [(node, j, x) for node, row in rows for j, x in enumerate(row)]
            if k < 3 or turns[k - 3].any():
                self.constrain([*terms, (*self._renamed.get((reference, k), (reference, k)), -1.0)])


def edge_of(face: str) -> int:
    """The number of the shell's edge that a surface's label names; 0 for one of its two faces."""
    if face in ("SPOS", "SNEG", "S1", "S2"):
        return 0
    if face not in ("E1", "E2", "E3", "E4", "S3", "S4", "S5", "S6"):
        raise InputError(f"a shell has no face {face}. Mend the *SURFACE.")
    return int(face[1]) - 2 * (face[0] == "S")


def _freedom(cell: str) -> int:
    if not 1 <= (k := whole(cell)) <= 6:
        raise InputError(f"'{cell}' is no freedom from 1 to 6. Mend it.")
    return k - 1


def _freedoms(rows: list[list[str]]) -> list[int]:
    """From lines of a first and a last; all six if there is none."""
    return sorted({k for row in rows for k in range(_freedom(row[0]), _freedom(row[:2][-1]) + 1)}) or [
        *range(6)
    ]
