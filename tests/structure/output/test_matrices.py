import numpy as np
from builders import column
from pytest import approx

import pathfollow as pf


def matrices(model, **options):
    return {
        name: np.array(matrix) for name, matrix in pf.show(model, matrices=True, **options).matrices.items()
    }


def test_the_hermite_element():
    L, EI = 2, 3
    found = {
        name.removeprefix("beam A-B: "): value
        for name, value in matrices(column(length=L, EI=EI, EA=50)).items()
    }
    bending, lengths = np.ix_([1, 2, 4, 5], [1, 2, 4, 5]), np.outer([1, L, 1, L], [1, L, 1, L])
    elastic = (
        np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * lengths * EI / L**3
    )
    geometric = (
        np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) * lengths / (30 * L)
    )
    assert found["local stiffness"][bending] == approx(elastic)
    assert found["local geometric stiffness per unit tension"][bending] == approx(geometric)
    assert found["reduced stiffness"][1:, 1:] == approx(np.array([[4, 2], [2, 4]]) * EI / L)
    assert found["flexibility"][1:, 1:] == approx(np.array([[2, -1], [-1, 2]]) * L / (6 * EI))
    assert found["shape functions"][[0, 1, 2]] == approx(
        np.array([[1, -1, 0, 0], [1, 0, -3, 2], [0, L, -2 * L, L]])
    )
    turn = np.array([0, 0, 1, 0, L, 1])
    assert found["local stiffness"] @ turn == approx(0, abs=1e-12)
    assert found["local geometric stiffness per unit tension"] @ turn == approx(
        [0, -1, 0, 0, 1, 0], abs=1e-12
    )
    assert [np.linalg.matrix_rank(each) for each in (elastic, found["local stiffness"])] == [2, 3]


def test_the_four_bar_truss():
    outline = pf.show(pf.load("four-bar-truss"), matrices=True)
    free, bar = (
        outline.matrices["free block"],
        {k[13:]: np.array(m) for k, m in outline.matrices.items() if "joint-1" in k},
    )
    assert free.rows == ["joint.ux", "joint.uy"]
    assert free.values / 1000 == approx(np.array([[0.9451, 0.2380], [0.2380, 2.1281]]), abs=5e-5)
    assert bar["transformation"].T @ bar["local stiffness"] @ bar["transformation"] == approx(
        bar["global stiffness"]
    )
    assert np.linalg.matrix_rank(bar["local stiffness"]) == 1


def test_the_hessian_of_three_links_at_any_state():
    found = matrices(pf.load("three-links", P=0.5))
    assert found["Hessian"] == approx(np.array([[0, 0.5], [0.5, 0]]))
    assert (found["eigenvalues"].ravel(), found["leading minors"].ravel()) == (
        approx([-0.5, 0.5]),
        approx([0, -0.25]),
    )
    assert matrices(pf.load("two-links", P=0.4), state={"d": 0.6})["Hessian"] == approx(1 - 0.8 / 0.8**3)
    assert matrices(pf.load("three-links-drawn", load=0.5))[
        "eigenvalues, within the constraints"
    ].ravel() == approx([-0.5, 0.5])
