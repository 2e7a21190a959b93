import numpy as np
import pytest
from pytest import approx

import pathfollow as pf
from pathfollow.analysis.driver.settings import NO_RANGE

SECTION = {"E": 200, "nu": 0.3, "shape": "I", "b": 0.2, "h": 0.2, "tf": 0.015, "tw": 0.009}


def portal(second=SECTION, hinges=(), loads=(), foot="fixed"):
    return pf.Structure(
        nodes={"A": [0, 0, 0], "B": [0, 0, 4], "C": [6, 0, 4], "D": [6, 0, 0]},
        sections={"s": SECTION, "t": second},
        beams=[
            {"nodes": ["A", "B"], "section": "s", "up": [1, 0, 0]},
            {"nodes": ["C", "D"], "section": "t", "up": [1, 0, 0]},
            {"nodes": ["B", "C"], "section": "s", "hinges": list(hinges)},
        ],
        supports={"A": "fixed", "D": foot},
        loads=[{"node": ["B", "C"], "fz": -1}, {"member": ["B", "C"], "qz": -1}, *loads],
    )


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (portal(), 4),  # two mirrors, and their product
        (portal(hinges="BC"), 4),
        (portal(hinges="B"), 2),
        (portal(foot="pinned"), 2),
        (portal({**SECTION, "tw": 0.00901}), 2),
        (portal(loads=[{"node": "B", "fx": 1e-9}]), 2),
        (portal(loads=[{"member": ["B", "C"], "qy": 1e-6}]), 2),
        (portal(loads=[{"node": "B", "mz": 1, "constant": True}]), 1),
        (pf.load("star-dome"), 12),
        (pf.load("hinged-arch"), 2),
        (pf.load("three-links-drawn"), 2),
        (pf.load("lee-frame"), 1),
    ],
)
def test_the_group_is_found_and_maps_the_forces_as_it_maps_the_state(model, order):
    problem = model._problem("load", NO_RANGE)
    assert len(problem.symmetries) + 1 == order
    sizes = np.append(np.where(np.isfinite(problem.scales), problem.scales, 1), 1)
    moved = problem.linearize(problem.rest()).advance(
        0.1 * sizes * np.random.default_rng(0).normal(size=len(sizes))
    )
    forces = np.append(problem.linearize(moved).residual, 0)
    for symmetry in problem.symmetries:
        expected = (symmetry.matrix @ forces)[:-1]
        assert symmetry.image(moved, problem.rest()).residual == approx(
            expected, abs=1e-9 * np.abs(forces).max()
        )
