"""Condensing pairs of unknowns changes neither the solution nor the inertia, which NumPy gives from the whole matrix."""

import numpy as np
import pytest

from pathfollow.linalg.condensation import Condensed
from pathfollow.linalg.factorization import Pattern
from pathfollow.linalg.work import LinearWork


@pytest.mark.parametrize(("own", "shared", "condensed"), [(9, 9, True), (9, -2, True), (-3, 9, False)])
def test_a_chain_of_elements_with_two_unknowns_of_their_own(own, shared, condensed):
    count, random = 80, np.random.default_rng(1)
    outer = 2 * np.arange(count)[:, None] + np.arange(4) - 2  # the first two are held
    inner = 2 * count + np.arange(2 * count).reshape(-1, 2)
    freedoms, (rows, columns) = np.hstack([outer, inner]), np.tril_indices(6)
    blocks = random.uniform(-1, 1, (count, 6, 6)) + np.diag([shared] * 4 + [own] * 2)
    pattern = Pattern(4 * count, freedoms[:, rows].ravel(), freedoms[:, columns].ravel(), (inner, outer))
    matrix, right = pattern.assemble(blocks[:, rows, columns].ravel()), random.normal(size=(4 * count, 3))
    work = LinearWork()
    factorization, whole = work.factorize(matrix), matrix.to_dense()
    assert isinstance(matrix.factorize(), Condensed) == condensed
    assert factorization.negative == np.count_nonzero(np.linalg.eigvalsh(whole) < 0)
    assert factorization.solve(right) == pytest.approx(np.linalg.solve(whole, right), rel=1e-6, abs=1e-8)
    work.factorize(matrix)
    assert (work.factorizations, work.solves) == (1, 3)
