"""The same models in the peers. Each function sets its peer up, and returns what is timed.

That returns the first critical load as the peer sees it. OpenSeesPy follows the path only, so
its load is the first peak among its steps.
"""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import pathfollow as pf

Timed = Callable[[], float]


def opensees(
    model: pf.Structure, system: str, control: float | tuple[str, float], done: Callable[[list[float]], bool]
) -> Timed:
    """`control` is an arc length, or a watched freedom with its increment."""
    import openseespy.opensees as ops

    maps = Path("/proc/self/maps")
    if maps.exists() and "/blas/libblas" in maps.read_text():
        raise SystemExit(
            "OpenSeesPy has the reference BLAS, which slows it unfairly. Install libopenblas0-serial."
        )
    problem = model._problem("load", (0, 1))
    mesh, mesh_data, (section,) = problem.mesh, problem.mesh_data, model.sections.values()
    space, bends, faces = mesh.dimension == 3, len(mesh.member) > 0, mesh.layout.faces
    width = 6 if space and (bends or faces) else 3
    c = (
        {key: float(each[0]) for key, each in mesh.layout.beams.constants(mesh.layout.numbers.at()).items()}
        if bends
        else {key: model._constants.value(each, key) for key, each in section.items()}
    )
    ops.wipe()
    ops.model("basic", "-ndm", mesh.dimension, "-ndf", width)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for tag, (place, freedoms) in enumerate(
        zip(mesh_data.places.tolist(), mesh.numbering[:, :width], strict=True), 1
    ):
        ops.node(tag, *place)
        if (freedoms >= mesh.size).any():
            ops.fix(tag, *(freedoms >= mesh.size).astype(int).tolist())
        if mesh_data.forces[0, freedoms].any():
            ops.load(tag, *mesh_data.forces[0, freedoms].tolist())
    if faces:
        ops.section("ElasticMembranePlateSection", 1, c["E"], c["nu"], c["thickness"], 0.0)
        kind, joined, constants = "ASDShellQ4", faces[0], [1, "-corotational"]
    elif bends:
        ops.geomTransf("Corotational", 1, *[0.0, 0.0, 1.0] * space)
        keys = ("A", "E", "G", "J", "Iy", "Iz") if space else ("A", "E", "Iz")
        kind, joined, constants = "elasticBeamColumn", mesh.ends, [*(c[key] for key in keys), 1]
    else:
        ops.uniaxialMaterial("Elastic", 1, c["E"])
        kind, joined, constants = "corotTruss", mesh.layout.members, [c["A"], 1]
    for tag, nodes in enumerate((joined + 1).tolist(), 1):
        ops.element(kind, tag, *nodes, *constants)

    def run() -> float:
        ops.system(system)
        ops.numberer("RCM")
        ops.constraints("Plain")
        # Its shell converges only linearly, so a loose test and Krylov's acceleration serve it best.
        ops.test("NormDispIncr", 1e-2 if faces else 1e-8, 30)
        ops.algorithm("KrylovNewton" if faces else "Newton")
        if isinstance(control, tuple):
            node, _, freedom = control[0].partition(".")
            ops.integrator(
                "DisplacementControl",
                mesh.layout.nodes.index(node) + 1,
                "xyz".index(freedom[1]) + 1,
                control[1],
            )
        else:
            ops.integrator("ArcLength", control, 0.0 if space else 1.0)
        ops.analysis("Static")
        loads = [0.0]
        while not done(loads):
            if ops.analyze(1) or len(loads) > 2000:
                raise RuntimeError(f"OpenSeesPy did not finish the path; it reached {loads[-1]:g}")
            loads.append(ops.getLoadFactor(1))
        return loads[int(np.argmax(np.diff(loads) < 0))]

    return run


def xpplab(model: pf.ODE) -> Timed:
    import xpplab as peer

    start, (low, high) = pf.trace(model).branches[0].values, model.trace["range"]
    lines = [f"{name}'={rate}" for name, rate in model.equations.items()]
    lines += [f"init {name}={values[0]}" for name, values in start.items()]
    step = (high - low) / 40 if high > 1 else 0.1
    lines += [
        f"par D={low}",
        f"@ parmin={low},parmax={high},ds={step / 5},dsmax={step},nmax=2000,npr=2000,normmax=1000",
        "done",
    ]
    folder, first = tempfile.TemporaryDirectory(), pf.trace(model).points[0].id[:2]
    (path := Path(folder.name) / "model.ode").write_text(re.sub(r"\bT\b", "heat", "\n".join(lines)) + "\n")
    loaded = peer.Model(path)

    def run() -> float:
        with folder:
            return float(loaded.auto.equilibria("d").first(first).value)

    return run


def bice(model: Any, step: float) -> Timed:
    """With our own compiled equations and Jacobian, so that only the continuation is compared."""
    import bice as peer

    ours, first = model._problem("D", tuple(model.trace["range"])), pf.trace(model).branches[0]
    large = len(ours.names) > 100

    class Equation(peer.Equation):
        D = float(first.parameter[0])

        def rhs(self, u: Any) -> Any:
            return -ours.residual(np.append(u, self.D))

        def jacobian(self, u: Any) -> Any:
            return -ours.free_parts(np.append(u, self.D))[1]

    equation, problem = Equation(shape=(len(ours.names),)), peer.Problem()
    equation.u = (
        np.zeros(len(ours.names)) if large else np.array([values[0] for values in first.values.values()])
    )
    problem.add_equation(equation)
    problem.continuation_parameter = (equation, "D")
    problem.continuation_stepper.ds, problem.continuation_stepper.ds_max = step / 5, step
    problem.settings.neigs, problem.settings.always_locate_bifurcations = 5 if large else None, True
    problem.settings.use_sparse_matrices = large

    def run() -> float:
        while model.trace["range"][1] > equation.D and not (large and equation.u.max() > 3):
            problem.continuation_step()
        solutions = problem.bifurcation_diagram.active_branch.solutions
        return float(next(each.p for each in solutions if each.is_bifurcation()))

    return run
