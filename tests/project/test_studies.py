import math

import pytest
from pytest import approx

import pathfollow as pf
from studies.__main__ import NAMES, run
from studies.strongest_arch import arch


def check_snap_through(rows):
    load = 4 * (1 - (3 / 4) ** (1 / 3)) ** 1.5
    assert [row[1:3] for row in rows] == [approx((sign * load,) * 2, rel=0.02) for sign in (1, -1)]


def check_arch_barrier(rows):
    """At the saddle the thrust is the second mode's, so 3 q1 = P − h, and q1² + 4 q2² = h² − 16."""
    assert rows[0][1] == approx(464 / 3)
    assert [row[2:] for row in rows] == [
        approx(((row[0] - 8) / 3, math.sqrt(48 - ((row[0] - 8) / 3) ** 2) / 2), abs=1e-6) for row in rows
    ]


def check_strongest_arch(rows):
    """Traces of its neighbours, which use no gradient, find none stronger."""
    _, rise, shoulder, load = rows[1]
    for up, out in ((1.03, 1), (0.97, 1), (1, 1.03), (1, 0.97)):
        assert (
            pf.trace(
                arch().with_parameters(rise=up * rise, shoulder=out * shoulder), stop_after=1, depth=0
            ).critical.parameter
            < load
        )
    assert rows[0][3] < rows[2][3] < load


def check_three_bifurcations(rows):
    assert [row[1:3] for row in rows] == [
        ("stable-symmetric", None),
        ("unstable-symmetric", 2 / 3),
        ("asymmetric", 1 / 2),
    ]
    assert rows[1][3] == approx((1 - 0.01 ** (2 / 3)) ** 1.5, rel=1e-3)


def check_fixed_points(rows):
    assert [row[1:] for row in rows] == [
        ("center", "marginal", "saddle"),
        ("focus", "stable", "saddle"),
        ("node", "stable", "saddle"),
    ]


def check_linear_and_nonlinear(rows):
    assert (rows[0][2], rows[1][2], rows[2][1] / rows[2][2]) == (
        None,
        approx(8.97, abs=0.005),
        approx(4.8, abs=0.05),
    )


def check_column_methods(rows):
    errors = {row[:2]: row[2] for row in rows}
    assert errors["Ritz", 1] == approx(errors["cubic elements", 1]) == approx(12 / math.pi**2 - 1)
    assert errors["linear elements", 28] > 1e-3 > errors["linear elements", 29] > errors["Galerkin", 3] > 0


def check_matrix_method(rows):
    assert [row[1] for row in rows] == approx([row[2] for row in rows])
    assert rows[0][1] == approx((2.1281 * 3 + 0.2380 * 4) / (0.9451 * 2.1281 - 0.2380**2) / 1000, rel=1e-4)


def check_lateral_torsional(rows):
    assert [row[1] for row in rows] == approx([row[2] for row in rows], rel=1e-3)


def check_flutter(rows):
    assert [row[1] for row in rows] == approx(
        [3.5 - math.sqrt(2), *(41 / 28 + c * c / 2 for c, _ in rows[1:])]
    )


def check_cylinder(rows):
    assert [row[1] for row in rows] == [
        approx(1, rel=0.02),
        approx(1, rel=0.15),
        approx(0.611, rel=0.02),
        approx(0.346, rel=0.02),
    ]


def check_column_curve(rows):
    """Eurocode 3's curve c was fitted to such columns with residual stresses."""
    for _, plain, stressed, code in rows:
        assert stressed == approx(code, rel=0.07)
        assert stressed < plain


def check_another_library(rows):
    """Richardson's extrapolation reaches the published 6.8081."""
    assert (4 * rows[2][1] - rows[1][1]) / 3 == approx(6.8081, rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_a_study_gives_the_known_numbers(name, tmp_path):
    if name == "another_library":
        pytest.importorskip("skfem")
    globals()[f"check_{name}"](run(name, tmp_path))
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000
