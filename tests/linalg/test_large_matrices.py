"""The factorisations by blocks and on a band, against closed forms and LAPACK's dense eigenvalues."""

from contextlib import ExitStack

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

from pathfollow.linalg.band import MOST_NEGATIVE, BandFactor
from pathfollow.linalg.factorization import Assembler
from pathfollow.linalg.supernodal import Supernodal
from pathfollow.linalg.threads import one_blas_thread


def second_differences(count):
    """With their eigenvalues."""
    matrix = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(count, count))
    return matrix, 4 * np.sin(np.arange(1, count + 1) * np.pi / (2 * count + 2)) ** 2


def shifted_lattice(counts, negative):
    """The Laplacian of a box, shifted until so many eigenvalues are negative."""
    whole, values = second_differences(counts[0])
    for matrix, more in map(second_differences, counts[1:]):
        whole, values = sparse.kronsum(whole, matrix), np.add.outer(values, more).ravel()
    values = np.append(0, np.sort(values))
    return whole - (0.4 * values[negative] + 0.6 * values[negative + 1]) * sparse.eye_array(whole.shape[0])


def in_any_units(whole):
    units = 10 ** np.random.default_rng(0).uniform(-4, 4, whole.shape[0])
    return sparse.csr_array(whole * units[:, None] * units), units


@pytest.mark.parametrize("negative", [0, 1, 2, 5, 23])
@pytest.mark.parametrize(("counts", "kind"), [((11, 13, 17), Supernodal), ((7, 191), BandFactor)])
def test_the_inertia_and_the_solution_of_a_lattice(counts, kind, negative):
    whole, units = in_any_units(shifted_lattice(counts, negative))
    factorization = Assembler().symmetric(whole).factorize()
    assert isinstance(factorization, kind) or negative > MOST_NEGATIVE
    assert factorization.negative == negative
    known = np.random.default_rng(1).uniform(1, 2, (len(units), 3)) / units[:, None]
    assert factorization.solve(whole @ known) == approx(known, rel=1e-8)
    assert factorization.solve(whole @ known[:, 0]) == approx(known[:, 0], rel=1e-8)


def test_a_factor_by_blocks_outlasts_later_ones():
    assembler, matrices = Assembler(), [shifted_lattice((11, 13, 17), negative) for negative in range(4)]
    first = assembler.symmetric(matrices[0]).factorize()
    assert [assembler.symmetric(each).factorize().negative for each in matrices[1:]] == [1, 2, 3]
    assert first.solve(matrices[0].sum(axis=1)) == approx(1)


@pytest.mark.parametrize("counts", [(11, 13, 17), (7, 191)])
def test_a_matrix_that_needs_pivoting_is_still_solved(counts):
    whole = sparse.lil_array(shifted_lattice(counts, 0))
    chosen = np.arange(3, whole.shape[0], 251)
    whole[chosen, chosen] = 1e-13
    factorization = Assembler().symmetric(sparse.csr_array(whole)).factorize()
    assert factorization.negative == np.count_nonzero(np.linalg.eigvalsh(whole.toarray()) < 0)
    assert factorization.solve(whole.sum(axis=1)) == approx(1, rel=1e-7)


@given(seed=st.integers(0, 10**6), width=st.integers(1, 9), negative=st.integers(0, MOST_NEGATIVE))
def test_negative_pivots_may_lie_side_by_side_on_a_band(seed, width, negative):
    random, size = np.random.default_rng(seed), 150
    lower = np.eye(size) + np.triu(np.tril(random.uniform(-1, 1, (size, size)), -1), -width) / width
    signs = np.ones(size)
    signs[random.integers(size - 12) + random.choice(12, negative, replace=False)] = -0.05
    whole = (lower * signs) @ lower.T
    factorization = Assembler().symmetric(sparse.csr_array(whole)).factorize()
    assert factorization.negative == negative  # by Sylvester's law
    assert factorization.solve(whole.sum(axis=1)) == approx(1, rel=1e-7)


def test_overlapping_analyses_give_back_the_threads():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2):
        before, first, second = threads(), one_blas_thread(), ExitStack()
        with first:
            second.enter_context(one_blas_thread())
        assert 1 in threads() or not before
        second.close()
        assert threads() == before
