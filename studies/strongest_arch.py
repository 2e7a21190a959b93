"""Which arch of a given weight is the strongest, and what does an imperfection cost it?"""

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

import pathfollow as pf

PIECES, SPAN, VOLUME = 8, 10.0, 0.1
FREE = ["rise", "shoulder"]


def arch() -> pf.Structure:
    """A pinned polygon on a parabola, loaded at its nodes. Its outer pieces are `shoulder` times as thick as the inner."""
    lengths = [
        f"hypot({SPAN / PIECES}, rise*{4 * (PIECES - 2 * k - 1) / PIECES**2})" for k in range(PIECES // 2)
    ]
    depth = f"sqrt({VOLUME / 2}/(shoulder^2*({' + '.join(lengths[:2])}) + {' + '.join(lengths[2:])}))"
    return pf.Structure(
        title="Arch",
        parameters={"rise": 1.0, "shoulder": 1.0, "depth": depth},
        nodes={k: [SPAN * k / PIECES, f"rise*{4 * k * (PIECES - k) / PIECES**2}"] for k in range(PIECES + 1)},
        sections={
            name: {"E": 2e8, "shape": "rectangle", "b": size, "h": size}
            for name, size in {"outer": "shoulder*depth", "inner": "depth"}.items()
        },
        beams=[
            {"nodes": [k, k + 1], "section": "inner" if 2 <= k < PIECES - 2 else "outer", "divisions": 3}
            for k in range(PIECES)
        ],
        supports={0: "pinned", PIECES: "pinned"},
        loads=[{"node": list(range(1, PIECES)), "fy": -1}],
    )


def run(figure: Figure) -> list[tuple]:
    model, tried = arch(), []

    def weakness(values: np.ndarray) -> tuple[float, np.ndarray]:
        found = pf.gradient(model.with_parameters(**dict(zip(FREE, values.tolist(), strict=True))))
        load = found.critical.parameter
        tried.append((*values.tolist(), load))
        return -np.log(load), -np.array([found.gradient[name] for name in FREE]) / load

    best = minimize(weakness, [1.0, 1.0], jac=True, bounds=[(0.5, 6), (0.5, 2)], options={"gtol": 1e-4})
    strongest = model.with_parameters(**dict(zip(FREE, best.x.tolist(), strict=True)))
    flawed = pf.sensitivity(strongest, amplitude=SPAN / 500)
    left, right = figure.subplots(1, 2)
    left.plot(range(1, len(tried) + 1), [row[-1] for row in tried], "o-")
    left.set(xlabel="analyses", ylabel="critical load", title="The search, with exact gradients")
    flawed.plot(right)
    worst = min(each.collapse for each in flawed.runs if each.collapse)
    rows = [
        ("first", *tried[0]),
        ("strongest", *best.x.tolist(), float(np.exp(-best.fun))),
        ("with a flaw of span/500", *best.x.tolist(), worst),
    ]
    return [("arch", *FREE, "load"), *rows]
