"""python -m benchmarks.gradient times `gradient`, with 20 parameters, beside a trace to the first critical point."""

import pathfollow as pf
from benchmarks.orbits import best

STOREYS, BAYS = 9, 4


def frame() -> pf.Structure:
    """Each storey's columns and beams have a depth of their own. The span and the height make 20 parameters."""
    names = [f"{kind}{level}" for kind in ("column", "beam") for level in range(STOREYS)]
    columns = [
        {"nodes": [f"{i}_{j}", f"{i}_{j + 1}"], "section": f"column{j}"}
        for i in range(BAYS + 1)
        for j in range(STOREYS)
    ]
    floors = [
        {"nodes": [f"{i}_{j + 1}" for i in range(BAYS + 1)], "section": f"beam{j}"} for j in range(STOREYS)
    ]
    return pf.Structure(
        parameters={"span": 6, "height": 3.5, **{name: 0.4 - 0.01 * int(name[-1]) for name in names}},
        nodes={f"{i}_{j}": [f"{i}*span", f"{j}*height"] for i in range(BAYS + 1) for j in range(STOREYS + 1)},
        sections={name: {"E": 3e7, "shape": "rectangle", "b": 0.3, "h": name} for name in names},
        beams=[{**each, "divisions": 13} for each in columns + floors],
        supports={f"{i}_0": "fixed" for i in range(BAYS + 1)},
        loads=[{"member": each["nodes"], "qy": -30} for each in floors],
    )


def main() -> None:
    tracing, diagram = best(lambda: pf.trace(frame(), stop_after=1, depth=0))
    seconds, slopes = best(lambda: pf.gradient(frame()))
    print(f"{diagram.mesh.unknowns:,} unknowns, {len(slopes.gradient)} parameters")
    print(f"trace {tracing:.2f} s, gradient {seconds:.2f} s: {seconds / tracing:.2f} times as long")


if __name__ == "__main__":
    main()
