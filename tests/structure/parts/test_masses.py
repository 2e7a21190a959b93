from dataclasses import replace

import numpy as np
import pytest

import pathfollow as pf

E, A, I, L, M = 2e11, 1e-3, 1e-6, 2.0, 100.0


def cantilever(dimension=2, **section):
    return pf.Structure(
        nodes={"A": [0] * dimension, "B": [L] + [0] * (dimension - 1)},
        sections={"s": {"E": E, "A": A, "I": I, "J": 2 * I, "nu": 0.3, **section}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        masses=[{"node": "B", "m": M}],
        supports={"A": "fixed"},
        loads=[{"node": "B", "fx": -1}],
    )


def frequencies_at_rest(model):
    return pf.trace(model, range=[0, 1]).branches[0].frequencies[0]


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_tip_mass_on_a_light_cantilever(dimension):
    sway, stretch = np.sqrt(3 * E * I / (M * L**3)), np.sqrt(E * A / (M * L))
    assert frequencies_at_rest(cantilever(dimension)) == pytest.approx(
        [sway] * (dimension - 1) + [stretch], rel=1e-6
    )


def test_a_tip_mass_as_heavy_as_its_cantilever():
    # The first root of 1 + cos x cosh x + x (cos x sinh x − sin x cosh x) = 0.
    expected = 1.2479174**2 * np.sqrt(E * I / (M * L**3))
    assert frequencies_at_rest(cantilever(density=M / (A * L)))[0] == pytest.approx(expected, rel=1e-4)


def test_a_mass_neither_weighs_nor_holds():
    assert pf.static(cantilever()).displacements["B"]["uy"] == 0
    assert pf.buckle(cantilever()).factors[0] == pytest.approx(np.pi**2 * E * I / (2 * L) ** 2, rel=1e-4)
    loose = replace(cantilever(), nodes={**cantilever().nodes, "C": [0, 1]}, masses=[{"node": "C", "m": 1}])
    with pytest.raises(pf.InputError, match="'C'"):
        pf.static(loose)


def test_a_negative_mass_is_refused():
    with pytest.raises(pf.InputError, match=r"masses\[1\].m: it is negative"):
        replace(cantilever(), masses=[{"node": "B", "m": -1}])


def test_its_table_is_checked_and_saved_like_any_other(tmp_path):
    with pytest.raises(pf.InputError, match=r"masses.*'mass'"):
        replace(cantilever(), masses=[{"node": "B", "mass": 1}])
    (tmp_path / "saved.toml").write_text(pf.convert(cantilever()))
    assert pf.load(tmp_path / "saved.toml").masses == cantilever().masses
