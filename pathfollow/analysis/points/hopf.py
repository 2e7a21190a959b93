"""The first Lyapunov coefficient of a Hopf point (Kuznetsov, Elements of Applied Bifurcation Theory, 5.62)."""

from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array
from pathfollow.linalg.general import General
from pathfollow.problems.problem import Problem
from pathfollow.results.records.paths import Character

VANISHED = 1e-7  # of the terms that make up the coefficient


@dataclass(frozen=True)
class Oscillation:
    """y = y₀ + Re(z `mode`), with z′ = i ω z + ...; the mode has unit length."""

    mode: Array
    lyapunov: float
    character: Character


def oscillation(problem: Problem, point: Array, frequency: float) -> Oscillation:
    """With A = ∂f/∂y, Aq = iωq and pᵀq = 1, and B and C the second and third derivatives of f:

    l₁ = Re pᵀ[C(q, q, q̄) − 2B(q, A⁻¹B(q, q̄)) + B(q̄, (2iω − A)⁻¹B(q, q))] / 2ω
    """
    matrix = problem.linearize(point).matrix
    assert isinstance(matrix, General)
    A = General(-matrix.whole)
    q = A.null_vectors(1, problem.scales, shift=1j * frequency)[:, 0]
    p = A.null_vectors(1, 1 / problem.scales, transposed=True, shift=1j * frequency)[:, 0]
    # Its real part is made the ellipse's long axis, so that the mode does not depend on round-off.
    q *= np.exp(-0.5j * np.angle(np.sum((q / problem.scales) ** 2))) / np.linalg.norm(q)
    p /= p @ q

    def terms(directions: list[Array]) -> Array:
        first = np.vstack([np.column_stack(directions), np.zeros(len(directions))])
        moving = first.any(axis=0)
        series = np.zeros((2, len(q), len(directions)))
        if moving.any():
            series[..., moving] = -problem.expand(point, first[:, moving], np.zeros_like(first[:, moving]))
        return series

    def B(u: Array, v: Array) -> Array:
        balance = (np.abs(v / problem.scales).max() or 1) / np.abs(u / problem.scales).max()
        pairs = [(a * balance, b) for a in (u.real, u.imag) for b in (v.real, v.imag)]
        squares = terms([a + sign * b for a, b in pairs for sign in (1, -1)])[0]
        return (squares[:, ::2] - squares[:, 1::2]) @ np.array([1, 1j, 1j, -1]) / (2 * balance)

    a, b, plus, minus = terms([q.real, q.imag, q.real + q.imag, q.real - q.imag])[1].T
    cubic = 4 * a + plus + minus + 1j * (4 * b + plus - minus)
    mean = A.factorize().solve(B(q, q.conj()).real)
    double = -A.shifted(2j * frequency).factorize().solve(B(q, q))
    parts = np.array([cubic, -2 * B(q, mean), B(q.conj(), double)]) @ p / (2 * frequency)
    lyapunov = float(parts.real.sum())
    natural = np.abs(q / problem.scales).max() ** 2  # the coefficient of a system that is plainly nonlinear
    if not abs(lyapunov) > VANISHED * max(np.abs(parts).sum(), 1e-3 * natural):
        return Oscillation(q, lyapunov, "degenerate")
    return Oscillation(q, lyapunov, "supercritical" if lyapunov < 0 else "subcritical")
