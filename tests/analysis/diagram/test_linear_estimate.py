import numpy as np
import pytest
from builders import beam
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf


@pytest.mark.parametrize("span", [{}, {"range": [0, 2]}])
def test_a_column_with_wind_is_told_where_its_sway_has_doubled(span):
    diagram = pf.trace(beam({"A": "fixed"}, [{"node": "B", "fx": -1, "fy": 0.001}]), **span)
    # A beam-column's sway is 3 (tan u − u)/u³ times the linear one, where u² = P L²/EI.
    doubled = brentq(lambda u: 3 * (np.tan(u) - u) / u**3 - 2, 0.5, 1.5) ** 2
    assert diagram.points == []
    assert diagram.linear_buckling == approx(np.pi**2 / 4, rel=1e-4)
    assert (diagram.sway_doubled.quantity, diagram.sway_doubled.parameter) == (
        "B.uy",
        approx(doubled, rel=1e-4),
    )
    assert "B.uy" in str(diagram).splitlines()[0]


def test_a_path_that_stops_short_of_softening_still_quotes_the_buckling_load():
    diagram = pf.trace(beam({"A": "fixed"}, [{"node": "B", "fx": -1, "fy": 0.001}]), range=[0, 0.2])
    assert diagram.sway_doubled is None
    assert "Linear buckling gives 2.467" in str(diagram)


def test_static_finds_a_members_own_buckling_in_a_large_frame_without_refining_the_rest():
    count = 200  # cantilevers, of which one is far weaker, and clamped at its head
    model = pf.Structure(
        nodes={f"{end}{k}": [k, y] for k in range(count) for end, y in (("a", 0), ("b", 1))},
        sections={"stout": {"E": 1, "A": 1e7, "I": 1e4}, "weak": {"E": 1, "A": 1e7, "I": 1}},
        beams=[
            {"nodes": [[f"a{k}", f"b{k}"] for k in range(1, count)], "section": "stout"},
            {"nodes": ["a0", "b0"], "section": "weak"},
        ],
        supports={**{f"a{k}": "fixed" for k in range(count)}, "b0": ["ux", "rz"]},
        loads=[{"node": [f"b{k}" for k in range(count)], "fy": -1}],
    )
    steps = []
    result = pf.static(model, progress=lambda n, _: steps.append(n))
    assert (result.stable, result.linear_buckling) == (True, approx(4 * np.pi**2, rel=1e-3))
    assert len(steps) <= 4
    assert result.mesh.elements <= 2 * count
