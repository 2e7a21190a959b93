"""A structure as lines and symbols: all that is needed to draw it."""

from dataclasses import dataclass, field

from pathfollow.arrays import Array

BEYOND_ESTIMATE = (
    0.5  # a larger error of a shell's mesh may be any size: it can miss the lowest mode altogether
)


@dataclass(frozen=True, eq=False)
class Symbol:
    """Something to draw at some `places` of the structure at rest, perhaps with a vector at each and a `text`.

    Its `kind` is "section", "force", "distributed", "temperature", "gravity", "joint", "foundation", "constraint",
    "roller" or "obstacle".
    """

    kind: str
    places: Array
    vectors: Array | None = None
    text: str = ""


@dataclass(frozen=True, eq=False)
class BeamSections:
    """For each of a sketch's beam lines: its `member`, its local z at rest, and which of the `plates` it has, or −1.

    Each of those is a section, as convex polygons of (y, z). In the plane, y is the depth.
    """

    member: Array
    across: Array
    section: Array
    plates: list[list[Array]]


@dataclass(frozen=True, eq=False)
class Sketch:
    """The first `vertices` are the named nodes. A *shape* is a displacement for every vertex.

    `lines` holds pairs of vertices for "beams", "bars", "links", "springs" and "rigid" arms, and for the bars that
    carry only tension ("cables") or compression ("struts"). `held`, `sprung` and
    `forces` have a row for each named node and a column for each of its `freedoms`. `distributed`
    has a row for each vertex, and `hinges` a row [node, next vertex] for each released beam end.
    """

    names: list[str]
    freedoms: list[str]
    vertices: Array
    lines: dict[str, Array]
    held: Array
    sprung: Array
    forces: Array
    distributed: Array
    hinges: Array
    coils: Array
    """The nodes that have a spring across an angle."""
    faces: list[Array] = field(default_factory=list)
    """The vertices of the triangular shells, and of the quadrilateral ones."""
    symbols: list[Symbol] = field(default_factory=list)
    sections: BeamSections | None = None

    @property
    def pieces(self) -> list[Array]:
        """The vertices of each line, kind by kind, and then of each face. A contour has a value for each, in this order."""
        return [*(pairs for kind, pairs in self.lines.items() if kind not in ("fins", "edges")), *self.faces]

    @property
    def material(self) -> int:
        """How many vertices are not the tips of the "fins" that show a space beam's twist."""
        return len(self.vertices) - 2 * len(self.lines.get("fins", ()))


@dataclass(frozen=True)
class MeshSummary:
    """`error` is the estimated relative error of a mesh that was chosen, where it could be estimated."""

    elements: int
    unknowns: int
    chosen: bool
    divisions: list[int]
    """Of each beam member."""
    error: float | None = None
    faces: int = 0
    shell_error: float | None = None
    """The estimated relative error that the shells' mesh causes in the linear buckling load."""
    first_only: bool | None = None
    """The error is that of the first critical load, or of the early path. Later states may err more."""

    def __str__(self) -> str:
        advice = "refine it to see its error"
        if self.shell_error is not None:
            size = (
                f"{float(f'{100 * self.shell_error:.1g}'):g} %"
                if self.shell_error < BEYOND_ESTIMATE
                else "50 % or more"
            )
            advice = f"its estimated error in the buckling load is {size}"
        return self._size() + f" The shells' mesh is as given; {advice}." * bool(self.faces)

    def _size(self) -> str:
        counts = {"element": self.elements, "unknown": self.unknowns}
        size = ", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())
        if not self.chosen:
            return f"Mesh: {size}."
        if self.error is None:
            return f"Mesh chosen: {size}."
        error = "under 0.001" if self.error < 1e-5 else f"{100 * self.error:.1g}"
        return (
            f"Mesh chosen: {size}; estimated error {error} %{' in the first answer' * bool(self.first_only)}."
        )
