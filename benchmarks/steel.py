"""python -m benchmarks.steel times a six-storey frame to its collapse, beside a tuned OpenSeesPy.

The frame is after Vogel's (1985), on shapes with no fillets: two bays of 6 m, storeys of 3.75 m, and a lean of 1/450.
"""

import time
from itertools import pairwise

import numpy as np

import pathfollow as pf

E, FY = 205e6, 235e3
# h, b, tw and tf, in millimetres.
SHAPES = {
    **{"HEB160": (160, 160, 8, 13), "HEB200": (200, 200, 9, 15), "HEB220": (220, 220, 9.5, 16)},
    **{"HEB240": (240, 240, 10, 17), "HEB260": (260, 260, 10, 17.5), "IPE240": (240, 120, 6.2, 9.8)},
    **{"IPE300": (300, 150, 7.1, 10.7), "IPE330": (330, 160, 7.5, 11.5), "IPE360": (360, 170, 8, 12.7)},
    "IPE400": (400, 180, 8.6, 13.5),
}
OUTER, INNER = ["HEB220"] * 4 + ["HEB160"] * 2, ["HEB260"] * 2 + ["HEB240"] * 2 + ["HEB200"] * 2
FLOORS = ["IPE400", "IPE360", "IPE330", "IPE300", "IPE300", "IPE240"]
ROOF_SWAY, ROOF_STEP = 0.38, 0.02


def six_storeys() -> pf.Structure:
    beams, loads = [], []
    for j, (outer, inner, floor) in enumerate(zip(OUTER, INNER, FLOORS, strict=True), 1):
        chain = [f"{line}{j}" for line in "ABC"]
        beams += [
            {"nodes": [f"{line}{j - 1}", f"{line}{j}"], "section": inner if line == "B" else outer}
            for line in "ABC"
        ]
        beams.append({"nodes": chain, "section": floor})
        loads += [
            {"member": chain, "qy": -49.1 if j < 6 else -31.7},
            {"node": chain[0], "fx": 20.44 if j < 6 else 10.23},
        ]
    steel = {"E": E, "fy": FY, "plastic": True, "shape": "I"}
    return pf.Structure(
        nodes={
            f"{line}{j}": [6 * i + 3.75 * j / 450, 3.75 * j] for i, line in enumerate("ABC") for j in range(7)
        },
        sections={
            name: {
                **steel,
                "residual": 0.5 if h <= 1.2 * b else 0.3,
                "h": h / 1e3,
                "b": b / 1e3,
                "tw": tw / 1e3,
                "tf": tf / 1e3,
            }
            for name, (h, b, tw, tf) in SHAPES.items()
        },
        beams=beams,
        supports={f"{line}0": "fixed" for line in "ABC"},
        loads=loads,
        trace={"watch": ["A6.ux"], "bounds": {"A6.ux": [-0.1, ROOF_SWAY]}},
    )


def opensees(model: pf.Structure) -> tuple[float, float]:
    """The collapse load and the seconds: two force-based elements a member, 24 fibres, and a false hardening of 1e-4."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    tags, counter = {name: n for n, name in enumerate(model.nodes, 1)}, iter(range(100, 10_000))
    for name, place in model.nodes.items():
        ops.node(tags[name], *place)
    for name in model.supports:
        ops.fix(tags[name], 1, 1, 1)
    ops.geomTransf("Corotational", 1)
    ops.uniaxialMaterial("Steel01", 1, FY, E, 1e-4)
    for number, s in enumerate(model.sections.values(), 1):
        ops.section("Fiber", number)
        web = s["h"] / 2 - s["tf"]
        for share in (np.arange(6) + 0.5) / 6:
            for z, area, stress in (
                ((s["h"] - s["tf"]) / 2, s["b"] * s["tf"], 1 - 2 * share),
                (share * web, s["tw"] * web, 2 * share - 1),
            ):
                ops.uniaxialMaterial(
                    "InitStressMaterial", material := next(counter), 1, stress * s["residual"] * FY
                )
                for side in (1, -1):
                    ops.fiber(side * z, 0.0, area / 6, material)
        ops.beamIntegration("Lobatto", number, number, 3)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    spread = {
        pair: load["qy"] for load in model.loads if "member" in load for pair in pairwise(load["member"])
    }
    for table in model.beams:
        for pair in pairwise(table["nodes"]):
            ops.node(middle := next(counter), *np.mean([model.nodes[name] for name in pair], axis=0).tolist())
            for ends in pairwise([tags[pair[0]], middle, tags[pair[1]]]):
                ops.element(
                    "forceBeamColumn",
                    tag := next(counter),
                    *ends,
                    1,
                    list(model.sections).index(table["section"]) + 1,
                )
                if pair in spread:
                    ops.eleLoad("-ele", tag, "-type", "-beamUniform", spread[pair])
    for load in (load for load in model.loads if "node" in load):
        ops.load(tags[load["node"]], load["fx"], 0.0, 0.0)
    started, factors = time.process_time(), []
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 50)
    ops.algorithm("Newton")
    ops.integrator("DisplacementControl", tags["A6"], 1, ROOF_STEP)
    ops.analysis("Static")
    for _ in range(round(ROOF_SWAY / ROOF_STEP)):
        if ops.analyze(1):
            raise RuntimeError(f"OpenSeesPy stalled after {len(factors)} steps")
        factors.append(ops.getLoadFactor(1))
    return max(factors), time.process_time() - started


def ours() -> tuple[float, float]:
    model, started = six_storeys(), time.process_time()
    return pf.trace(model).collapse.parameter, time.process_time() - started


if __name__ == "__main__":
    for name, run in {"pathfollow": ours, "OpenSeesPy": lambda: opensees(six_storeys())}.items():
        load, seconds = min((run() for _ in range(4)), key=lambda each: each[1])
        print(f"{name}: collapse at {load:.4f}, in {seconds:.2f} s")
