import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

from pathfollow.linalg.bordered import Bordered
from pathfollow.linalg.factorization import Pattern
from pathfollow.linalg.pencil import Pencil
from pathfollow.linalg.periodic_schur import product_eigenvalues


def symmetric(dense):
    rows, columns = np.nonzero(np.tril(dense))
    return Pattern(len(dense), rows, columns).assemble(dense[rows, columns])


@given(seed=st.integers(0, 10**6), size=st.sampled_from([5, 60, 200]))
def test_inertia_agrees_with_lapack_whatever_the_units(seed, size):
    random = np.random.default_rng(seed)
    half = sparse.random_array((size, size), density=4 / size, rng=random).toarray()
    plain = half + half.T + np.diag(random.standard_normal(size))
    units = 10 ** random.uniform(-5, 5, size)
    factorization = symmetric(plain * np.outer(units, units)).factorize()
    assert factorization.negative == np.count_nonzero(np.linalg.eigvalsh(plain) < 0)
    assert factorization.solve(units * plain.sum(axis=1)) * units == approx(1, rel=1e-5)


def test_a_border_solves_through_a_singular_matrix():
    matrix = symmetric(np.array([[1.0, 1], [1, 1]]))
    bordered = Bordered(matrix.factorize(), matrix.apply, np.array([[1.0], [0]]), np.array([[1.0, -1, 0]]))
    assert bordered.solve(np.array([[6.0], [3]]), np.array([[-1.0]]))[:, 0] == approx([1, 2, 3])


@pytest.mark.parametrize("size", [30, 600])
@pytest.mark.parametrize("scale", [1e-7, 1e7])
def test_a_pencil_yields_repeated_factors_beyond_nearer_negative_ones(size, scale):
    factors = scale * np.concatenate([[-0.01, -0.02, 5, 5, 5, 5, 5, 7], np.linspace(8, 100, size - 8)])
    pattern = Pattern(size, np.arange(size), np.arange(size))
    stiffness = pattern.assemble(np.ones(size))
    found = Pencil(stiffness, pattern.assemble(-1 / factors), np.ones(size), stiffness.apply).lowest(7)
    assert found.proved
    assert found.values == approx(factors[2:9], rel=1e-9)


def test_a_product_keeps_its_small_eigenvalues_beside_a_huge_one():
    random, rates = np.random.default_rng(0), np.array([1.0, 0.001, -0.002, -1.0])
    bases = np.eye(4) + 0.3 * random.standard_normal((60, 4, 4))
    factors = (np.roll(bases, -1, axis=0) * np.exp(rates)) @ np.linalg.inv(bases)
    assert np.sort(np.log(np.abs(product_eigenvalues(factors)))) == approx(np.sort(60 * rates), abs=1e-8)
