"""python -m benchmarks.pressure times a shell of 20,000 unknowns under a dead pressure and under one that follows."""

import time

import pathfollow as pf


def panel(follow: bool, divisions: int = 59) -> pf.Structure:
    """A clamped cylindrical panel, whose edges give the pressure a potential."""
    shape = {"x": "500*u", "y": "2500*sin(v)", "z": "2500*cos(v)", "v": [-0.1, 0.1]}
    return pf.Structure(
        sections={"skin": {"E": 3100, "nu": 0.3, "thickness": 3}},
        surfaces={"p": {**shape, "divisions": [divisions, divisions], "section": "skin"}},
        supports=dict.fromkeys(["p_u0", "p_u1", "p_v0", "p_v1"], "fixed"),
        loads=[{"surface": "p", "pressure": 1e-3, "follow": follow}],
    )


if __name__ == "__main__":
    for follow in (False, True):
        pf.trace(panel(follow, 4), stop_after=1, depth=0)  # so that neither time includes compiling
        started = time.process_time()
        diagram = pf.trace(panel(follow), stop_after=1, depth=0)
        print(
            f"follow = {follow}: {time.process_time() - started:.1f} s. {diagram.mesh} {str(diagram).splitlines()[0]}"
        )
