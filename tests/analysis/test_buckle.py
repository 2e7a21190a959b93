import math
from dataclasses import replace

import numpy as np
import pytest
from builders import beam, column, energy
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf

PI2 = math.pi**2


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("column-pinned", PI2),
        ("column-cantilever", PI2 / 4),
        ("column-propped", 20.1907),
        ("column-clamped", 4 * PI2),
        ("column-own-weight", 7.83735),
    ],
)
def test_columns_and_their_effective_lengths(name, factor):
    result = pf.buckle(pf.load(name), modes=1)
    assert result.factors == approx([factor], rel=3e-4)
    assert result.effective_lengths[0].factor == approx(math.pi / math.sqrt(factor), rel=3e-4)


@pytest.mark.parametrize("force", [1e-7, 1, 1e7])
def test_the_size_of_the_reference_load_does_not_matter(force):
    assert pf.buckle(column(force=-force), modes=8).factors == approx(
        PI2 * np.arange(1, 9) ** 2 / force, rel=1e-3
    )


def test_one_textbook_element():
    assert pf.buckle(column("fixed", divisions=1)).factors == approx([30])


@pytest.mark.parametrize(("feet", "factor"), [("fixed", 7.37915), ("pinned", 1.82129)])
def test_portal_sway(feet, factor):
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [0, 1], "C": [1, 1], "D": [1, 0]},
        sections={"s": {"E": 1, "A": 1e8, "I": 1}},
        beams=[{"nodes": list("ABCD"), "section": "s"}],
        supports={"A": feet, "D": feet},
        loads=[{"node": ["B", "C"], "fy": -1}],
    )
    assert pf.buckle(model, modes=1).factors == approx([factor], rel=2e-4)


def test_two_equal_spans_buckle_as_pinned_columns():
    assert pf.buckle(pf.load("two-span-beam"), modes=1).factors == approx(
        [PI2 * 210e6 * 3.9e-5 / 36 / 500], rel=2e-4
    )


def test_a_shed_with_a_rigid_roof_sways_as_a_cantilever():
    model = pf.load("pitched-roof-shed", wind=0)
    stiff = replace(
        model,
        sections={"column": {"E": 1, "A": 1e7, "I": 1}, "rafter": {"E": 1, "A": 1e7, "I": 1e6}},
        beams=[{**table, "hinges": []} for table in model.beams],
    )
    assert pf.buckle(stiff, modes=1).factors == approx([PI2 / 100 / 48], rel=1e-3)


def test_constant_loads_are_respected():
    loads = [{"node": "B", "fx": -4, "constant": True}, {"node": "B", "fx": -2}]
    assert pf.buckle(beam({"A": "pinned", "B": ["uy"]}, loads), modes=1).factors == approx(
        [(PI2 - 4) / 2], rel=3e-4
    )
    loads[0]["fx"] = -10
    with pytest.raises(pf.SolveError, match="constant loads"):
        pf.buckle(beam({"A": "pinned", "B": ["uy"]}, loads))


def test_a_tie_buckles_only_under_the_reversed_load():
    result = pf.buckle(column(force=1))
    assert (result.factors, result.reversed) == ([], approx(-PI2, rel=3e-4))
    assert "reversed" in str(result)


def test_a_beam_without_axial_force_has_no_factor():
    model = replace(
        beam({"A": "fixed"}, [{"node": "B", "fx": -0.8, "fy": 0.6}]), nodes={"A": [0, 0], "B": [0.6, 0.8]}
    )
    result = pf.buckle(model)
    assert (result.factors, result.reversed) == ([], None)


def test_twelve_like_columns_give_a_twelvefold_factor():
    feet, heads = ([f"{end}{n}" for n in range(12)] for end in "AB")
    model = pf.Structure(
        nodes={name: [n, y] for y, names in enumerate((feet, heads)) for n, name in enumerate(names)},
        sections={"s": {"E": 1, "A": 1e6, "I": 1}},
        beams=[{"nodes": list(zip(feet, heads, strict=True)), "section": "s"}],
        supports=dict.fromkeys(feet, "fixed"),
        loads=[{"node": heads, "fy": -1}],
    )
    result = pf.buckle(model, modes=13)
    assert result.factors == approx([PI2 / 4] * 12 + [9 * PI2 / 4], rel=3e-4)
    assert not result.warnings


def test_three_links_and_their_modes():
    result = pf.buckle(pf.load("three-links"))
    assert result.factors == approx([1 / 3, 1])
    assert result.modes == [approx({"d1": 1, "d2": -1}), approx({"d1": 1, "d2": 1})]


def test_an_energy_is_linearised_along_its_tangent():
    """At x = 0 the stiffness 1 − 2x + 3x² falls by 2 for each unit of load."""
    assert pf.buckle(energy("x^2/2 - x^3/3 + x^4/4 - P*x", [0, 1], x=0)).factors == approx([0.5])


def test_the_comparison_on_the_star_dome():
    result = pf.compare(pf.load("star-dome"))
    assert result.ratio == approx(1 / 4.8, rel=0.01)
    assert "unsafe" in result.verdict


def test_where_the_linear_answer_is_five_per_cent_out():
    result = pf.compare(energy("x^2/2 + x^4/4 - P*x", [0, 1], x=0))
    x = brentq(lambda x: x**2 - 0.05, 0, 1)
    assert (result.critical, result.linear_up_to) == (None, approx(x + x**3))


def test_the_mesh_resolves_a_taut_neighbour():
    # The stability functions of a strut and of a tie, each pinned at its far end, cancel at the joint.
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0], "C": [2, 0]},
        sections={"strut": {"E": 1, "A": 1e7, "I": 1}, "tie": {"E": 1, "A": 1e7, "I": 1e-6}},
        beams=[{"nodes": ["A", "B"], "section": "strut"}, {"nodes": ["B", "C"], "section": "tie"}],
        supports={"A": ["uy"], "B": "pinned", "C": ["uy"]},
        loads=[{"node": "A", "fx": 1}, {"node": "C", "fx": 1, "constant": True}],
    )
    root = brentq(lambda u: u**2 / (1 - u / math.tan(u)) + 1 / 999, 3, 4)
    assert pf.buckle(model, modes=1).factors[0] == approx(root**2, rel=1e-3)


def test_a_prestress_that_only_a_rigid_link_carries_still_softens_it():
    mast = pf.Structure(
        nodes={"A": [0, 0], "B": [0, 4], "C": [-3, 0], "D": [3, 0]},
        sections={"guy": {"E": 1000, "A": 1}},
        links=[{"nodes": ["A", "B"]}],
        bars=[{"nodes": [["B", "C"], ["B", "D"]], "section": "guy", "prestress": 50}],
        supports=dict.fromkeys("ACD", "pinned"),
        loads=[{"node": "B", "fy": -1}],
    )
    guys = 2 * (1000 / 5 * 0.6**2 + 50 / 5 * 0.8**2)  # the sideways stiffness at the top
    assert pf.buckle(mast).factors[0] == approx(4 * guys - 2 * 50 * 0.8)
