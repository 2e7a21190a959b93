"""How does a steel column's collapse load compare with the curves of Eurocode 3?"""

import math
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import pathfollow as pf

CURVES = {"a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}  # the imperfection factors of EN 1993-1-1, table 6.1
AREA, RADIUS = 106e-4, 0.0608  # of an HEB 240 about its weak axis, for which the code gives curve c


def reduction(slenderness: np.ndarray, factor: float) -> np.ndarray:
    phi = (1 + factor * (slenderness - 0.2) + slenderness**2) / 2
    return np.minimum(1 / (phi + np.sqrt(phi**2 - slenderness**2)), 1)


def run(figure: Figure) -> list[tuple]:
    column, ax = pf.load("steel-column"), figure.subplots()
    section, slenderness = column.sections["column"], np.array([0.4, 0.7, 1.0, 1.4, 2.0])
    lengths = slenderness * math.pi * math.sqrt(section["E"] / section["fy"]) * RADIUS
    grid, shares = np.linspace(0.01, 2.1, 200), {}
    for name, factor in CURVES.items():
        ax.plot(grid, reduction(grid, factor), color="black" if name == "c" else "grey", linewidth=0.8)
        ax.annotate(
            name, (0.85, reduction(np.array(0.85), factor)), backgroundcolor="white", ha="center", va="center"
        )
    ax.plot(grid, np.minimum(grid**-2, 1), ":", color="black", label="squashing, and Euler")
    for residual, marker in ((0, "s"), (0.5, "o")):
        model = replace(column, sections={"column": {**section, "residual": residual}})
        loads = [pf.trace(model.with_parameters(L=length)).collapse.parameter for length in lengths]
        shares[residual] = np.array(loads) / (AREA * section["fy"])
        ax.plot(slenderness, shares[residual], marker, label=f"bow L/1000, residual stress {residual} fy")
    ax.set(xlabel="relative slenderness", ylabel="collapse load over A fy", ylim=(0, 1.05))
    ax.legend()
    rows = np.column_stack([slenderness, *shares.values(), reduction(slenderness, CURVES["c"])])
    return [("slenderness", "no residual stress", "residual stress", "curve c"), *map(tuple, rows.tolist())]
