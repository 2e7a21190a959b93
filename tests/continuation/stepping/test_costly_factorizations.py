"""The shortcuts that a large model takes, forced on small ones whose answers are known."""

import numpy as np
import pytest
from builders import loads_of
from pytest import approx

import pathfollow as pf
from pathfollow.linalg import factorization
from pathfollow.structure.equilibrium import system


@pytest.fixture
def as_if_large(monkeypatch):
    def force():
        monkeypatch.setattr(factorization._Dense, "costly", True)
        monkeypatch.setattr(system, "LARGE", 0)

    return force


@pytest.mark.parametrize("name", ["lee-frame", "star-dome-ring", "hinged-roof"])
def test_a_kept_factorisation_finds_what_newtons_method_does_with_fewer(name, as_if_large):
    model = pf.load(name, n=2) if name == "hinged-roof" else pf.load(name)
    newton = pf.trace(model, depth=0)
    as_if_large()
    kept = pf.trace(model, depth=0)
    assert [(p.type, p.multiplicity, p.unstable_after) for p in kept.points] == [
        (p.type, p.multiplicity, p.unstable_after) for p in newton.points
    ]
    assert loads_of(kept) == approx(loads_of(newton), rel=1e-7)
    assert kept.work.factorizations < newton.work.factorizations


def test_a_narrow_window_of_instability_is_still_found(as_if_large):
    as_if_large()
    model = pf.Energy(
        variables={"x": 0, "y": 0},
        parameters={"p": 0},
        energy="((y - 1)^2 - 1e-4)*x^2/2 + x^4/4 + y^2/2 + y^4/4 - p*y",
    )
    y = np.array([0.99, 1.01])
    assert loads_of(pf.trace(model, range=(0, 9), depth=0)) == approx(y + y**3, rel=1e-8)
