"""The models that are timed. Units are kN and m unless the ready model says otherwise."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import pathfollow as pf


def lee_frame() -> pf.Structure:
    model = pf.load("lee-frame")
    beams = [
        {"nodes": list(pair), "section": "frame", "divisions": n}
        for pair, n in (("AB", 10), ("BC", 2), ("CD", 8))
    ]
    return replace(model, beams=beams)


def arch() -> pf.Structure:
    model = pf.load("deep-arch")
    return replace(model, beams=[{**model.beams[0], "divisions": 500}])


def dome(rings: int = 33) -> pf.Structure:
    """A Kiewitt dome of six sectors, 100 across and 10 high, of rigidly jointed 200 × 6 tubes."""
    ring = np.repeat(np.arange(rings + 1), np.maximum(6 * np.arange(rings + 1), 1))
    first = ring.searchsorted(ring)
    around = np.arange(len(ring)) - first
    polar, azimuth = np.arcsin(5 / 13) * ring / rings, np.pi * around / np.maximum(3 * ring, 1)
    places = 130 * np.column_stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar) - 12 / 13]
    )

    def node(on: int, position: int) -> int:
        return int(ring.searchsorted(on)) + position % max(6 * on, 1)

    members = []
    for here, (on, position) in enumerate(zip(ring.tolist(), around.tolist(), strict=True)):
        if on:
            sector, offset = divmod(position, on)
            inward = [node(on - 1, position - sector - back) for back in range(1 + bool(offset))]
            members += [[here, other] for other in (node(on, position + 1), *inward)]
    return pf.Structure(
        nodes=dict(enumerate(places)),
        sections={"tube": {"E": 2.1e8, "nu": 0.3, "shape": "tube", "d": 0.2, "t": 0.006}},
        beams=[{"nodes": members, "section": "tube", "divisions": 1}],
        supports=dict.fromkeys(np.flatnonzero(ring == rings).tolist(), "pinned"),
        loads=[{"node": np.flatnonzero(ring < rings), "fz": -1}],
        trace={"stop_after": 1, "depth": 0, "watch": ["0.uz"]},
    )


def roof(cells: int) -> pf.Structure:
    """A shallow two-layer grid of bars, 60 square, traced through its snap until its middle is down by 5."""
    # On a lattice of half cells, the top nodes are the even places and the bottom ones the odd.
    lattice = [(i, j) for i in range(2 * cells + 1) for j in range(i % 2, 2 * cells + 1, 2)]
    number = {place: n for n, place in enumerate(lattice)}
    x, y = (np.array(lattice) / cells - 1).T
    lower, edge = np.array(lattice)[:, 0] % 2, np.maximum(abs(x), abs(y)) == 1
    steps = ((2, 0), (0, 2), (1, 1), (1, -1))
    bars = [
        [n, number[i + a, j + b]]
        for (i, j), n in number.items()
        for a, b in steps
        if (i + a, j + b) in number
    ]
    middle, bay = f"{number[cells, cells]}.uz", 60 / cells
    return pf.Structure(
        nodes=dict(
            enumerate(np.column_stack([30 * x, 30 * y, 2.4 * (1 - x * x) * (1 - y * y) - 0.6 * lower]))
        ),
        sections={"bar": {"E": 2.1e8, "A": 0.002 * bay}},
        bars=[{"nodes": bars, "section": "bar"}],
        supports=dict.fromkeys(np.flatnonzero(edge).tolist(), "pinned"),
        loads=[{"node": np.flatnonzero(~edge & (lower == 0)), "fz": -(bay**2)}],
        trace={"range": [-20, 40], "depth": 0, "watch": [middle], "bounds": {middle: [-5, 1]}},
    )


def hinged_roof() -> pf.Structure:
    model = pf.load("hinged-roof", n=32)
    return replace(model, trace={**model.trace, "depth": 0})


def small_odes() -> dict[str, pf.ODE]:
    """Each without definitions, so that a peer can read the same formulas."""
    rate, join = "D*(1 - u)*exp(T)", "(1 + tanh((v - 0.1)/0.145))/2"
    reactor = {"u": f"{rate} - u", "T": f"14*{rate} - 3*T"}
    second = "0.04*D*w*exp(T)"
    consecutive = {"u": reactor["u"], "w": f"{rate} - w - {second}", "T": f"8*{rate} + 8*{second} - 2.55*T"}
    fibre = {
        "v": "D - (v + 0.5)/2 - 2*w*(v + 0.7) - (1 + tanh((v + 0.01)/0.15))*(v - 1)/2",
        "w": f"1.15*({join} - w)*cosh((v - 0.1)/0.29)",
    }
    axon = pf.load("hodgkin-huxley")

    def model(equations: dict, span: list[float], **variables: float) -> pf.ODE:
        return pf.ODE(
            equations=equations,
            variables=variables,
            parameters={"D": span[0]},
            trace={"range": span, "depth": 0},
        )

    return {
        "reactor": model(reactor, [0, 0.2]),
        "two reactions": model(consecutive, [0, 0.4]),
        "Morris-Lecar": model(fibre, [-0.1, 0.2], v=-0.7),
        "Hodgkin-Huxley": model(
            {name: text.replace("I ", "D ") for name, text in axon.equations.items()},
            [0, 200],
            **axon.variables,
        ),
    }


def bratu(size: int = 1000) -> pf.ODEFunctions:
    laplacian = (
        sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(size, size), format="csr")
        * (size + 1) ** 2
    )
    middle = f"x[{size // 2}]"
    return pf.ODEFunctions(
        equations=lambda u, p: laplacian @ u + p["D"] * np.exp(u),
        jacobian=lambda u, p: laplacian + sparse.diags_array(p["D"] * np.exp(u)),
        variables=np.zeros(size),
        parameters={"D": 0},
        trace={"range": [0, 4], "watch": [middle], "bounds": {middle: [-1, 3]}},
    )
