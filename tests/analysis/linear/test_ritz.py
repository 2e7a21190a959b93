import math
from dataclasses import replace

import pytest
from pytest import approx

import pathfollow as pf

PI2 = math.pi**2


def column(ends, **keys):
    return pf.Ritz(**{"length": 1, "EI": 1, "ends": ends.split("-"), **keys})


@pytest.mark.parametrize(
    ("ends", "trial", "factor", "kind"),
    [
        ("pinned-pinned", "x*(1 - x)", 12, "admissible"),
        ("pinned-pinned", "sin(pi*x)", PI2, "eigenfunction"),
        ("pinned-pinned", "x - 2*x^3 + x^4", 168 / 17, "comparison"),
        ("fixed-free", "x^2", 3, "admissible"),
        ("fixed-free", "x^2*(6 - 4*x + x^2)", 2.8, "admissible"),
        ("fixed-free", "1 - cos(pi*x/2)", PI2 / 4, "eigenfunction"),
        ("fixed-pinned", "x^2*(1 - x)", 30, "admissible"),
        ("fixed-pinned", "x^2*(1 - x)*(3 - 2*x)", 21, "comparison"),
    ],
)
def test_one_trial_function(ends, trial, factor, kind):
    result = pf.buckle(column(ends, trial=[trial]))
    assert (result.factors, result.trials[0].type) == (approx([factor], rel=1e-10), kind)


def test_galerkin_on_the_clamped_column():
    trial = ["x^4 - 2*x^3 + x^2", "2*x^5 - 5*x^4 + 4*x^3 - x^2"]
    assert pf.buckle(column("fixed-fixed", trial=trial, method="galerkin")).factors == approx([42, 90])


def test_the_stepped_column():
    model = pf.load("stepped-column", L=3, EI0=7)
    factors = [pf.buckle(replace(model, trial=model.trial[:terms])).factors[0] for terms in (1, 2, 0)]
    assert factors == approx([0.8637, 0.7407, 0.61411], abs=5e-5)


@pytest.mark.parametrize(
    ("ends", "keys", "factors"),
    [
        ("fixed-fixed", {}, [39.478, 80.763]),
        ("fixed-pinned", {}, [20.1907]),
        ("guided-pinned", {}, [PI2 / 4]),
        ("fixed-free", {"axial": "1 - x"}, [7.83735]),
        (
            "pinned-pinned",
            {"foundation": 1e6},
            sorted(PI2 * n**2 + 1e6 / (PI2 * n**2) for n in range(1, 30))[:3],
        ),
        ("pinned-pinned", {"EI": "(1 + x)^4"}, [4 * PI2]),
    ],
)
def test_terms_are_added_until_the_load_converges(ends, keys, factors):
    assert pf.buckle(column(ends, **keys), modes=len(factors)).factors == approx(factors, rel=2e-5)


def test_29_linear_elements_are_the_fewest_within_a_thousandth():
    model = column("pinned-pinned", length=12, EI=200e6 * 0.5 * 0.3**3 / 12)
    loads = {n: pf.buckle(replace(model, linear_elements=n)).factors[0] for n in (28, 29, 58)}
    errors = {n: load / 15421.257 - 1 for n, load in loads.items()}
    assert loads[29] == approx(15436.344, abs=1e-3)
    assert errors[28] > 1e-3 > errors[29] == approx(4 * errors[58], rel=1e-3)


@pytest.mark.parametrize(
    ("ends", "keys", "words"),
    [
        ("fixed-free", {"trial": ["x"]}, "slope must be zero at the fixed end"),
        ("pinned-pinned", {"trial": ["x"]}, "deflection must be zero at the pinned end x = 1"),
        ("pinned-pinned", {"trial": ["min(x, 1 - x)*(1 + x^2)"]}, "slope must be continuous"),
        ("pinned-pinned", {"trial": ["x*(1 - x)"], "method": "galerkin"}, "moment must be zero"),
        ("pinned-pinned", {"trial": ["x*(1 - x)", "x^2 - x"]}, "combination"),
        ("pinned-free", {}, "mechanism"),
        ("fixed-fixed", {"linear_elements": 5}, "second-order equation"),
        ("fixed-fixed", {"EI": "1 - 2*x"}, "not positive"),
    ],
)
def test_the_broken_condition_is_named(ends, keys, words):
    with pytest.raises(pf.InputError, match=words):
        pf.buckle(column(ends, **keys))
