"""How does the energy that it takes to snap an arch fall as its load grows?"""

import numpy as np
from matplotlib.figure import Figure

import pathfollow as pf

# A pinned sine arch in its two lowest modes. Lengths are in radii of gyration, and h is its rise.
ARCH = pf.Energy(
    title="Sine arch",
    energy="(q1 - h)^2/2 + 8*q2^2 + (h^2 - q1^2 - 4*q2^2)^2/16 + P*q1",
    variables={"q1": "h", "q2": 0},
    parameters={"h": 8, "P": 0},
    trace={"parameter": "P", "range": [-70, 70]},
)


def run(figure: Figure) -> list[tuple]:
    diagram = pf.trace(ARCH)
    assert diagram.critical
    loads = diagram.critical.parameter * np.linspace(0, 0.95, 8)
    passes = [pf.barrier(ARCH.with_parameters(P=load)) for load in loads]
    left, right = figure.subplots(1, 2)
    left.plot([*loads, diagram.critical.parameter], [*(each.barrier for each in passes), 0], "o-")
    left.set(xlabel="load P", ylabel="barrier", title="It vanishes at the bifurcation")
    passes[3].plot(right)
    rows = [
        (float(load), each.barrier, each.saddle.values["q1"], abs(each.saddle.values["q2"]))
        for load, each in zip(loads, passes, strict=True)
        if each.saddle
    ]
    return [("load", "barrier", "the saddle's rise", "its sway"), *rows]
