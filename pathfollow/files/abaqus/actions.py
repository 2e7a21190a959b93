"""The supports and loads of one step, as the tables of a structure.

The base state is constant, and what the step adds grows with the load factor. Where the supports
change, a state is solved for: a new support starts where its node then is, and one that is taken
away leaves its reaction behind.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathfollow.analysis.driver.guard import analysing
from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.continuation.core.corrector import WorkCounters
from pathfollow.files.abaqus.amounts import LOADS, Amounts
from pathfollow.files.abaqus.loads import load_tables
from pathfollow.files.abaqus.members import Members
from pathfollow.files.abaqus.steps import Actions, Stage
from pathfollow.files.abaqus.ties import Freedom
from pathfollow.files.faces import CENTRE_WEIGHTS
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.quantities import by_node
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.model import Structure
from pathfollow.structure.output.forces import Equilibrium

HALVINGS = 2  # of the mesh that such a state is solved on; a straight beam needs none


@dataclass(frozen=True)
class Body:
    """A deck without its steps. `tables` are those of its nodes, sections, members and ties; `idle` freedoms are held."""

    tables: dict[str, Any]
    members: Members
    idle: list[Freedom]

    @property
    def plane(self) -> bool:
        return self.members.plane

    def action_tables(self, stage: Stage, perturbs: bool, nonlinear: bool, follow: bool) -> dict[str, Any]:
        held, movements = stage.base["BOUNDARY"], dict(stage.movements)
        constant: Actions = {kind: defaultdict(float, stage.base[kind]) for kind in LOADS}
        growing: Actions = {kind: defaultdict(float, stage.loads[kind]) for kind in LOADS}
        start = {key: held.get(key, 0.0) for key in movements}
        if held.keys() != movements.keys() and any(any(each.values()) for each in stage.base.values()):
            moves, reactions = self._solved(held, stage.base, nonlinear)
            start |= {key: moves.get(key, 0.0) for key in movements.keys() - held.keys()}
            for key in (held.keys() - movements.keys()) & reactions.keys():
                constant["CLOAD"][key] += reactions[key]
                growing["CLOAD"][key] -= reactions[key] * (not perturbs)
        movements |= {key: target - start[key] for key, target in stage.targets.items()}
        if stage.for_modes is not None:
            # The modes' supports are moved, and the others' reactions applied, so that the stresses stay the same.
            for parts, loads in ((start, constant), (movements, growing)):
                moves, reactions = self._solved(parts, loads, False)
                for key in (parts.keys() - stage.for_modes.keys()) & reactions.keys():
                    loads["CLOAD"][key] += reactions[key]
                parts.clear()
                parts |= {key: moves.get(key, 0.0) for key in stage.for_modes}
        preloads = [{**load, "constant": True} for load in load_tables(constant, self.members, follow)]
        return {
            "supports": self._supports(start, movements),
            "loads": preloads + load_tables(growing, self.members, follow),
        }

    def _solved(self, held: Amounts, loads: Actions, nonlinear: bool) -> tuple[Amounts, Amounts]:
        """The displacements and the reactions under these movements and loads."""
        if not (any(held.values()) or any(any(loads[kind].values()) for kind in LOADS)):
            return {}, {}
        tables: dict[str, Any] = {
            **self.tables,
            "supports": self._supports({}, held),
            "loads": load_tables(loads, self.members, False),
        }
        model = Structure(**tables)
        with analysing(model):
            problem = model._problem("load", NO_RANGE, HALVINGS)
            if nonlinear:
                state = Equilibrium.nonlinear(
                    problem, np.append(problem.preloaded(WorkCounters(), 1.0)[:-1], 1.0)
                )
            else:
                model._check_stiff()
                state = Equilibrium.linear(theory := LinearTheory(problem), theory.first_order(1.0))
        words = DISPLACEMENTS[2 if self.plane else 3]
        moves, reactions = (
            {
                (node, DISPLACEMENTS[3].index(word)): x
                for node, row in by_node(problem.mesh, each, words).items()
                for word, x in row.items()
            }
            for each in (state.freedoms, state.reactions())
        )
        return moves, {key: x for key, x in reactions.items() if key[1] < 6}

    def _supports(self, constant: Amounts, growing: Amounts) -> dict[str, dict[str, Any]]:
        parts = {
            key: np.array([constant.get(key, 0.0), x])
            for key, x in {**dict.fromkeys(self.idle, 0.0), **growing}.items()
        }
        for centre, nodes in self.members.centres.items():
            # A freedom that is held all round a face is held across it, as its shape functions interpolate it.
            for freedom in (k for k in range(6) if all((node, k) in parts for node in nodes)):
                parts[centre, freedom] = CENTRE_WEIGHTS @ np.array([parts[node, freedom] for node in nodes])
        supports: dict[str, dict[str, Any]] = defaultdict(dict)
        for (node, freedom), both in parts.items():
            word = DISPLACEMENTS[3][freedom]
            if node in self.tables["nodes"] and (not self.plane or word in DISPLACEMENTS[2]):
                supports[node][word] = both.tolist() if both[0] else float(both[1])
        return dict(supports)
