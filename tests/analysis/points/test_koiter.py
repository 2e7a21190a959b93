import numpy as np
import pytest
from builders import energy
from pytest import approx

import pathfollow as pf


@pytest.mark.parametrize(
    ("name", "load", "character", "a", "b"),
    [
        ("bar-on-a-spring", 1, "stable-symmetric", 0, 3 / 2),
        ("bar-on-a-spring-drawn", 1, "stable-symmetric", 0, 3 / 2),
        ("two-links", 1 / 2, "unstable-symmetric", 0, -1 / 2),
        ("two-links-drawn", 1 / 2, "unstable-symmetric", 0, -1 / 2),
        ("three-links", 1 / 3, "unstable-symmetric", 0, -3 / 2),
        ("three-links-drawn", 1 / 3, "unstable-symmetric", 0, -3 / 2),
        ("propped-link", 1 / 2, "asymmetric", -3 / 4, 1 / 8),
    ],
)
def test_linkages_against_the_series_of_their_branches(name, load, character, a, b):
    point = pf.trace(pf.load(name)).critical
    assert (point.parameter, point.character) == (approx(load, rel=1e-10), character)
    assert (point.koiter.a, point.koiter.b) == approx((a, b), rel=1e-7)


def test_the_elastica_and_roordas_frame():
    assert pf.trace(pf.load("elastica")).critical.koiter.b == approx(1 / 8, rel=1e-3)
    roorda = pf.trace(pf.load("roorda-frame")).critical
    assert (roorda.parameter, abs(roorda.koiter.a)) == approx((13.8859, 0.3805), rel=2e-4)


def test_the_deformation_before_buckling_counts():
    """With z = x − sin P, the branch is P = 2 + 3z + 5z², whatever the passive w does."""
    z = "(x - sin(P))"
    formula = f"(2 - P)*{z}^2/2 + {z}^3 + 5*{z}^4/4 + (w - P^2 - 7*{z}^2)^2"
    koiter = pf.trace(energy(formula, [0, 3], x=0, w=0), depth=0).critical.koiter
    assert (koiter.measure, koiter.a, koiter.b) == ("x", approx(3 / 2), approx(5 / 2))


def test_a_passive_mode_can_turn_the_sign_of_the_quartic_term():
    point = pf.trace(energy("(1 - P)*x^2/2 + x^4/4 + y^2/2 + y*x^2", [0, 2], x=0, y=0)).critical
    assert (point.character, point.koiter.b) == ("unstable-symmetric", approx(-1))


def test_the_character_does_not_depend_on_the_parameters_direction():
    point = pf.trace(energy("(1 + P)*x^2/2 + x^4", [-2, 0], x=0)).critical
    assert (point.parameter, point.character) == (approx(-1), "stable-symmetric")


def test_vanishing_coefficients_are_said_to():
    diagram = pf.trace(energy("(1 - P)*x^2/2 + x^6/6", [0, 2], x=0), at={"P": 1 + 0.5**4})
    assert diagram.critical.character == "degenerate"
    assert "vanish" in str(diagram)
    assert sorted(mark.values["x"] for mark in diagram.marks) == approx([-0.5, 0, 0.5])


def test_the_jump_of_a_double_well_and_its_energy():
    first, second = pf.trace(energy("x^4/4 - 3*x^2/2 - P*x", [-3, 3], x=-1.7)).points
    assert (first.jump.values["x"], second.jump.values["x"]) == approx((2, -2))
    assert first.jump.energy_released == approx(27 / 4)


def test_a_jump_ends_in_the_nearest_valley_not_the_deepest():
    diagram = pf.trace(energy("-cos(x) + x^2/40 - P*x", [-2, 2], x=0), direction="up")
    point = diagram.critical
    assert np.pi < point.jump.values["x"] < 3 * np.pi


def test_jumps_beyond_the_branches_are_sought_only_on_request():
    model = energy("(1 - P)*x^2/2 - x^4/4 + x^6/6", [0, 2], x=0)
    assert "jump" not in pf.trace(model, depth=0).to_dict()["points"][0]
    assert abs(pf.trace(model, depth=0, jumps=True).critical.jump.values["x"]) == approx(1)
    assert (
        pf.trace(energy("x^2/2 - x^3/3 - P*x", [0, 1], x=0), jumps=True).to_dict()["points"][0]["jump"]
        is None
    )


def test_snap_back_is_where_the_loaded_displacement_turns():
    """A spring of stiffness 1 in series with the force x³ − 4x: the end moves by x³ − 3x."""
    diagram = pf.trace(energy("x^4/4 - 2*x^2 + (d - x)^2/2 - P*d", [-5, 5], x=-2, d=-2))
    assert [turn.values["x"] for turn in diagram.snap_backs] == approx([-1, 1], rel=1e-6)
    assert not pf.trace(pf.load("shallow-arch")).snap_backs
