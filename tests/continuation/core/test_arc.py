import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pathfollow.continuation.core.arc import hermite_roots


@given(st.lists(st.integers(-9, 19), min_size=1, max_size=3, unique=True), st.sampled_from([-1e-9, 1e9]))
def test_the_roots_of_a_line_a_parabola_or_a_cubic(tenths, size):
    roots = np.sort(tenths) / 10 + 0.037
    curve = size * np.polynomial.Polynomial.fromroots(roots)
    ends = [float(each(t)) for each in (curve, curve.deriv()) for t in (0, 1)]
    assert hermite_roots(*ends) == approx(roots[(roots > 0) & (roots < 1)], abs=1e-9)
