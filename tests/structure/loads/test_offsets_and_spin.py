import pytest
from pytest import approx

import pathfollow as pf


def arm(beam=None, section=None, **tables):
    return pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0]},
        sections={"s": {"E": 1, "A": 100, "I": 1, "density": 1, **(section or {})}},
        beams=[{"nodes": ["A", "B"], "section": "s", **(beam or {})}],
        supports={"A": "fixed"},
        **tables,
    )


def test_a_load_along_an_offset_beam_acts_on_its_own_axis():
    result = pf.static(arm({"offset": [0, 0.1]}, loads=[{"member": ["A", "B"], "qx": 1e-3}]))
    assert result.reactions["A"]["mz"] == approx(1e-4)


def test_a_spinning_mass_runs_away_when_the_spin_reaches_its_frequency():
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0]},
        springs=[{"nodes": ["A", "B"], "k": 4}],
        masses=[{"node": "B", "m": 1}],
        supports={"A": "pinned", "B": ["uy"]},
        loads=[{"centrifugal": 1}],
    )
    assert pf.static(model, theory="nonlinear").displacements["B"]["ux"] == approx(1 / (4 - 1))
    assert "centrifugal" in " ".join(each.text or "" for each in pf.show(model).sketch.symbols)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beam": {"offset": [1]}}, "offset: give 2 components"),
        ({"section": {"curve": [[1, 1]]}}, "Give fy"),
        ({"section": {"fy": 0.01, "curve": [[0.005, 1]]}}, "the stress falls"),
        ({"loads": [{"centrifugal": 1, "fx": 1}]}, "does not apply beside centrifugal"),
    ],
)
def test_a_slip_is_refused(changes, message):
    with pytest.raises(pf.InputError, match=message):
        arm(**changes)
