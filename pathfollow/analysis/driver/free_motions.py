"""Holding the free motions on which no load works, as decks often leave one: a rod's spin about its own axis, say."""

from dataclasses import replace
from typing import Any

import numpy as np

from pathfollow.analysis.driver.settings import NO_RANGE
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.input.tables import DISPLACEMENTS
from pathfollow.structure.model import Structure
from pathfollow.structure.output.forces import Equilibrium

MOST_HELD = 6
IDLE = 1e-6  # of the largest force: a reaction that is round-off


def held_where_idle(model: Structure) -> tuple[Structure, list[str]]:
    """With a support for each, and a warning. It comes back as it is if any would carry a load, or if it has bars."""
    if model.bars or any(
        table.get("membrane") for table in model.shells
    ):  # their free motions stiffen, or buckle
        return model, []
    held = model
    freedoms: list[tuple[int, int]] = []
    nodes, words = model._layout.nodes, DISPLACEMENTS[model._layout.nodes.dimension]
    while mode := held._zero_energy_mode:
        if len(freedoms) == MOST_HELD or model._layout.beams.hinged.any() or model.springs or model.links:
            return model, []
        freedoms.append(freedom := mode.freedom)
        name = nodes.names[freedom[0]]
        own: Any = held.supports.get(name, {})
        held = replace(held, supports={**held.supports, name: {**own, words[freedom[1]]: 0.0}})
    if not freedoms:
        return model, []
    problem = held._problem("load", NO_RANGE)
    theory, mesh = LinearTheory(problem), problem.mesh
    reactions = np.abs(Equilibrium.linear(theory, theory.first_order(1.0)).reactions())
    named = mesh.numbering[: len(nodes.names), :6]
    forces = np.where(named >= 0, (reactions + np.abs(problem.mesh_data.applied).sum(axis=0))[named], 0)
    works = np.where(np.arange(named.shape[1]) < nodes.dimension, nodes.size, 1)
    if any(reactions[named[each]] * works[each[1]] > IDLE * (forces * works).max() for each in freedoms):
        return model, []
    listed = ", ".join(f"{nodes.names[node]}.{words[k]}" for node, k in freedoms)
    return held, [
        f"it can move freely, though no load drives that, so {listed} is held. A real structure needs such a support."
    ]
