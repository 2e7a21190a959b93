"""People's slips get a warning that names the place, and what the model leaves out is said."""

import math

import numpy as np
import pytest
from builders import truss
from pytest import approx

import pathfollow as pf

PORTAL = {
    "parameters": {"h": 4, "spare": 1},
    "nodes": {"A": [0, 0], "B": [0, "h"], "C": [6, 4], "D": [6, 0]},
    "sections": {"s": {"E": 210e6, "A": 5.4e-3, "I": 8.4e-5}},
    "beams": [{"nodes": ["A", "B", "C", "D"], "section": "s"}],
    "supports": {"A": "fixed", "D": "fixed"},
    "loads": [{"node": ["B", "C"], "fy": -100}],
}
SHEET = {"p": {"E": 210000, "nu": 0.3, "thickness": 0.5}}
SIMPLY = {"p_u0": ["ux", "uz", "rx"], "p_u1": ["uz", "rx"], "p_v0": ["uy", "uz", "ry"], "p_v1": ["uz", "ry"]}


def portal(**changes):
    return pf.Structure(**{**PORTAL, **changes})


def plate(count, **web):
    surfaces = {"p": {"x": "100*u", "y": "100*v", "z": 0, "divisions": [count, count], "section": "p"}}
    surfaces |= {"w": {"x": "100*u", "y": 50, "z": "10*v", "section": "p", **web}} if web else {}
    return pf.Structure(
        sections=SHEET, surfaces=surfaces, supports=SIMPLY, loads=[{"member": "p_u1", "qx": -1}]
    )


def girder(*loads):
    return pf.Structure(
        nodes={"A": [0, 0, 0], "B": [6, 0, 0]},
        sections={"s": {"E": 210e6, "nu": 0.3, "shape": "I", "b": 0.15, "h": 0.3, "t": 0.01}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": ["ux", "uy", "uz", "rx"], "B": ["uy", "uz", "rx"]},
        loads=[{"member": ["A", "B"], "qz": q, "height": height} for q, height in loads],
    )


SLIPS = {
    "'C' and 'C2' lie at or nearly at one place": portal(
        nodes={**PORTAL["nodes"], "C2": [6.002, 4]},
        beams=[{"nodes": [["A", "B", "C"], ["C2", "D"]], "section": "s"}],
    ),
    "beams: A-B is listed twice": portal(beams=[*PORTAL["beams"], {"nodes": ["B", "A"], "section": "s"}]),
    "bars: A-C is listed twice": portal(bars=[{"nodes": ["A", "C", "A"], "section": "s"}]),
    "Poisson's ratio of 1295": portal(sections={"s": {**PORTAL["sections"]["s"], "G": 81000}}),
    "imperfection.amplitude: it is 20": portal(imperfection={"amplitude": 20}),
    "fy at 'D' acts on a freedom that a support holds": portal(loads=[{"node": ["B", "D"], "fy": -100}]),
    "loads[2].height": girder((-1, 0.15), (3, 0.15)),
    "lie on a shell's face": plate(4, divisions=[3, 1]),
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_named(words):
    assert [words in warning for warning in pf.show(SLIPS[words]).warnings] == [True]


@pytest.mark.parametrize(
    "run",
    [
        pf.buckle,
        pf.static,
        pf.trace,
        pf.compare,
        lambda model: pf.sweep(model, over={"h": [4]}),
        lambda model: pf.locus(model, parameter="spare", range=[0.9, 1.1]),
    ],
)
def test_every_command_warns_once(run):
    assert sum("Poisson" in each for each in run(SLIPS["Poisson's ratio of 1295"]).warnings) == 1


@pytest.mark.parametrize(
    "model",
    [
        portal(),
        portal(loads=[{"node": ["A", "B", "C"], "fy": -100}]),
        portal(sections={"s": {"E": 11e6, "G": 0.69e6, "A": 0.04, "I": 1e-4}}),  # timber
        portal(imperfection={"amplitude": 0.02}),
        girder((-1, 0.15), (3, -0.15)),
        plate(4, divisions=[4, 3]),
    ],
)
def test_a_sound_model_gets_no_warning(model):
    assert pf.show(model).warnings == []


def test_a_swept_parameter_that_nothing_uses_is_named():
    (warning,) = pf.sweep(portal(), over={"h": [4], "spare": [1]}).warnings
    assert "nothing in the model uses the parameter spare" in warning


def tubes(**section):
    return pf.Structure(
        nodes={"A": [0, 0], "B": [4, 3], "C": [9, 0]},
        sections={"s": {"E": 210e6, "A": 5e-4, **section}},
        bars=[{"nodes": ["A", "B", "C"], "section": "s"}],
        supports={"A": "pinned", "C": "pinned"},
        loads=[{"node": "B", "fy": -100}],
    )


@pytest.mark.parametrize("run", [pf.buckle, pf.static, pf.trace])
def test_a_bars_own_buckling_comes_first_when_it_governs(run):
    length = math.hypot(5, 3)
    force = 100 * 4 / 9 * length / 3
    result = run(tubes(I=2e-7))
    assert result.member_buckling.member == "B-C"
    assert result.member_buckling.parameter == approx(math.pi**2 * 42 / length**2 / force, rel=1e-3)
    assert "bar B-C buckles first" in str(result).splitlines()[0]
    unchecked = run(tubes())
    assert (unchecked.member_buckling, str(unchecked).count("is not checked")) == (None, 1)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_the_error_of_a_shells_mesh_is_estimated(count):
    result = pf.buckle(plate(count), modes=1)
    error = result.factors[0] / (4 * math.pi**2 * 210000 * 0.5**3 / (12 * 0.91) / 100**2) - 1
    assert result.mesh.shell_error == approx(error, rel=0.5)
    assert ["mesh is too coarse" in each for each in result.warnings] == [True] * (error > 0.05)


def test_a_pushed_structure_watches_and_draws_its_reaction():
    model = truss(
        {"A": [0, 0], "B": [4, 3], "C": [8, 0]},
        ["A", "B", "C"],
        {"A": "pinned", "C": "pinned", "B": {"uy": -1}},
        [],
        1000,
    )
    diagram = pf.trace(model, range=[0, 7], at={"load": 1})
    assert diagram.watch[:2] == ["B.fy", "B.uy"]
    assert diagram.marks[0].values["B.fy"] == approx(2000 * (20**0.5 - 5) / 5 * 2 / 20**0.5)
    assert "B.fy" in diagram.plot().get_ylabel()


def test_no_table_prints_a_true_value_as_zero():
    model = pf.Energy(energy="1e8*(x^2 + y^2 + z^2)/2 + 1e-6*w^2/2", variables=dict.fromkeys("xyzw", 0))
    matrices = pf.show(model, matrices=True).matrices
    assert np.array(str(matrices["leading minors"]).split()[2::2], float) == approx([1e8, 1e16, 1e24, 1e18])
    assert "1e-06" in str(matrices["Hessian"])
