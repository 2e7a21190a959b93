"""A structure of beams, bars, rigid links, springs and shells."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

from pathfollow.arrays import Indices
from pathfollow.errors import located
from pathfollow.models.model import ADDED_LATER, Model
from pathfollow.models.tables import Number
from pathfollow.structure.equilibrium.imperfection import buckling_modes, shapes_of
from pathfollow.structure.equilibrium.mechanism import ZeroEnergyMode, find_zero_energy_mode
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.start import is_held_by_prestress
from pathfollow.structure.equilibrium.sway_and_bows import Directions, leaning, worst_directions
from pathfollow.structure.input import tables
from pathfollow.structure.input.combinations import check_combinations, factored_loads, uncombined
from pathfollow.structure.mesh.assembly import Assembly
from pathfollow.structure.mesh.input_warnings import input_warnings
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.mesh.mesh import Mesh, choose_divisions


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Structure(Model):
    """A structure of beams, bars, rigid links, springs and shells.

    The arguments are the tables of a model file, whose keys are in docs/models.md. A number may be a formula.
    The parameter `load` multiplies every load and prescribed movement that is not `constant`.

    Parameters
    ----------
    nodes : dict
        Each node's coordinates: two for a plane structure, three for one in space.
    groups, surfaces : dict
        Named lists of nodes, lines or faces; and shells given by a formula.
    materials, sections : dict
        The constants of each ply's material; and those of each section, such as E, A and I, or its layers.
    beams, bars, links, springs, shells, masses : list of dict
        What joins the nodes, and what rides on them.
    rigid, constraints, obstacles : list of dict
        Nodes that move as one body; sums of freedoms that stay zero; and walls that nodes may touch.
    supports : dict
        By node: "pinned", "fixed", a list of freedoms, their movements, or the normal of a slope.
    loads : list of dict
        Forces and temperatures on nodes, members or surfaces; and gravity.
    imperfection : dict
        A buckling mode, and the amplitude with which it is added to the shape; or a sway and bows, as designers give them.
    combinations : dict
        Each combination's factor on each case of the loads.
    length_unit : str
        "mm", "cm", "m", "in" or "ft". Only a section that is given by name needs it.
    parameters : dict
        Named numbers for the formulas.
    trace, locus : dict
        Default settings for those analyses.
    title, source : str
        What results call it, and the file that messages name.

    Examples
    --------
    >>> post = pf.Structure(
    ...     nodes={"foot": [0, 0], "head": [0, 1]},
    ...     sections={"s": {"E": 1, "A": 1e6, "I": 1}},
    ...     beams=[{"nodes": ["foot", "head"], "section": "s"}],
    ...     supports={"foot": "fixed"},
    ...     loads=[{"node": "head", "fy": -1}],
    ... )
    >>> round(pf.buckle(post).factors[0], 3)  # π²/4
    2.467
    """

    nodes: dict[str, list[Number]] = field(default_factory=dict)
    groups: dict[str, tables.Chains] = field(default_factory=dict)
    surfaces: dict[str, tables.Surface] = field(default_factory=dict)
    materials: dict[str, tables.Material] = field(default_factory=dict, metadata=ADDED_LATER)
    sections: dict[str, tables.Section] = field(default_factory=dict)
    beams: list[tables.Beams] = field(default_factory=list)
    bars: list[tables.Bars] = field(default_factory=list)
    links: list[tables.Links] = field(default_factory=list)
    springs: list[tables.Springs] = field(default_factory=list)
    shells: list[tables.Shells] = field(default_factory=list)
    masses: list[tables.Masses] = field(default_factory=list, metadata=ADDED_LATER)
    rigid: list[tables.Rigid] = field(default_factory=list, metadata=ADDED_LATER)
    constraints: list[tables.Constraints] = field(default_factory=list, metadata=ADDED_LATER)
    obstacles: list[tables.Obstacles] = field(default_factory=list, metadata=ADDED_LATER)
    supports: dict[str, tables.Support] = field(default_factory=dict)
    loads: list[tables.Loads] = field(default_factory=list)

    imperfection: tables.Imperfection = field(default_factory=tables.Imperfection)

    combinations: dict[str, dict[str, Number]] = field(default_factory=dict, metadata=ADDED_LATER)
    length_unit: str = field(default="", metadata=ADDED_LATER)

    kind: ClassVar[str] = "structure"
    default_parameter: ClassVar[str | None] = "load"

    def with_combination(self, name: str) -> Self:
        """The same structure under one of its `combinations`: each load times the factor on its case.

        Parameters
        ----------
        name : str
            A key of `combinations`. A case that it omits is left out, and a load with no case stays as it is.

        Examples
        --------
        >>> pf.load("steel-portal").with_combination("snow").title
        'Steel portal, snow'
        """
        with located(self.source):
            loads = factored_loads(self.loads, self.combinations, name)
        return replace(self, loads=loads, combinations={}, title=f"{self.name}, {name}")

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._tables, None)

    @cached_property
    def _unstrained_motion(self) -> ZeroEnergyMode | None:
        return find_zero_energy_mode(self._layout)

    @cached_property
    def _zero_energy_mode(self) -> ZeroEnergyMode | None:
        """That motion, unless prestress holds it."""
        mode = self._unstrained_motion
        return None if mode and is_held_by_prestress(mode.mesh) else mode

    @cached_property
    def _directions(self) -> Directions | None:
        """The worst for the sway and the bows of [imperfection], if it has them."""
        if not self._layout.design:
            return None
        self._check_stiff()
        return worst_directions(
            lambda directions: self._meshed(directions, "load", (-math.inf, math.inf)), self._layout
        )

    @property
    def _load(self) -> float:
        """The load factor of an analysis that does not vary it."""
        return self._constants.value(self.parameters.get("load", 1.0), "parameters.load")

    @property
    def _refinable(self) -> bool:
        return not self._layout.beams.divisions.all()

    @cached_property
    def _input_warnings(self) -> list[str]:
        return [
            *self._reading.warnings,
            *uncombined(self.combinations),
            *input_warnings(self._layout, self.sections),
        ]

    def _check(self) -> None:
        self._layout  # noqa: B018  Reading the tables checks them.
        check_combinations(self.loads, self.combinations, self._constants)

    def _check_stiff(self) -> None:
        """Linear theory knows nothing of a cable's stiffening."""
        if self._zero_energy_mode:
            cable = " If it is a cable, which its load stiffens, use trace or the nonlinear theory."
            pinned = len(self._layout.members) > len(self._layout.beams.ends)
            raise self._zero_energy_mode.error(cable if pinned else "")

    def _problem(
        self,
        parameter: str,
        span: tuple[float, float],
        refinement: int = 0,
        second: str = "",
        enough: Indices | None = None,
    ) -> StructureProblem:
        """A beam member for which `enough` gives the divisions is not halved."""
        return self._meshed(self._directions, parameter, span, refinement, second, enough)

    def _meshed(
        self,
        directions: Directions | None,
        parameter: str,
        span: tuple[float, float],
        refinement: int = 0,
        second: str = "",
        enough: Indices | None = None,
    ) -> StructureProblem:
        traced = second or (None if parameter == "load" else parameter)
        layout = Layout(self._tables, traced) if traced else self._layout
        layout = layout.bowed(directions.bows) if directions else layout
        assembly = Assembly(Mesh(layout, choose_divisions(layout, refinement, enough)))
        holding = self._zero_energy_mode, self._unstrained_motion is not self._zero_energy_mode
        if layout.imperfection:
            perfect = StructureProblem(assembly, "load", span, self._load, *holding)
            modes = buckling_modes(perfect, max(layout.imperfection.modes))
            assembly.mesh.imperfection = shapes_of(perfect, layout.imperfection, modes)
        if directions:
            assembly.mesh.imperfection += leaning(assembly.mesh, directions.sway)
        return StructureProblem(assembly, parameter, span, self._load, *holding)
