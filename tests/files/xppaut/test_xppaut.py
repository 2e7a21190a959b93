from pathlib import Path

import numpy as np
import pytest
from builders import loads_of
from pytest import approx

import pathfollow as pf


@pytest.fixture
def ode_file(tmp_path):
    def load(text):
        (tmp_path / "model.ode").write_text(text)
        return pf.load(tmp_path / "model.ode")

    return load


def test_its_options_set_the_trace_and_the_toml_agrees(tmp_path):
    model = pf.load(Path(__file__).parents[1] / "samples/reactor.ode")
    (tmp_path / "converted.toml").write_text(pf.convert(model))
    for each in (model, pf.load(tmp_path / "converted.toml")):
        assert sorted(loads_of(pf.trace(each, watch=["x", "gap"]))) == approx([-(0.5**0.5), 0.5**0.5])


def test_an_array_is_a_chain_with_the_known_eigenvalues(ode_file):
    model = ode_file("p r=0\nu0=0\nu6=0\nu[1..5]'=u[j-1]-2*u[j]+u[j+1]+r*u[j]-u[j]^3\n@ parmax=1.5\nd\n")
    assert loads_of(pf.trace(model, depth=0)) == approx(2 - 2 * np.cos(np.pi * np.array([1, 2]) / 6))


def test_forcing_of_zero_amplitude_is_allowed(ode_file):
    model = ode_file("par a=1,amp=0\nx(0)=1\nx'=a-x^2+amp*sin(t)*heav(t-1)\n@ parmin=-1\n")
    assert loads_of(pf.trace(model)) == approx([0], abs=1e-9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y'=delay(x,1)", "a delay"),
        ("y'=normal(0,1)", "noise"),
        ("export {x} {y}", "export"),
        ("0=x+y", "algebraic"),
        ("y(t)=1+int{exp(-t)#y}", "an integral"),
        ("y'=besselj(0,x)", "besselj"),
    ],
)
def test_other_kinds_of_equation_are_refused_by_name_and_line(ode_file, line, message):
    with pytest.raises(pf.InputError, match=f"line 2: .*{message}"):
        ode_file(f"x'=-x\n{line}\n")


# As XPPAUT 6.11 evaluates them, with a = 2.
@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("a^3^2", 64),
        ("-1<a", -1),
        ("2+(a>0)&(a>1)*5", 7),
        ("1+a|0+3", 4),
        ("a+1>2", 2),
        ("-a^2", -4),
        ("not(0)*a", 2),
        ("8/a/2", 2),
    ],
)
def test_operators_bind_as_xppaut_binds_them(ode_file, formula, value):
    model = ode_file(f"par a=2\nx'=({formula})-x\n")
    assert pf.equilibria(model, box={"x": [-99, 99]}).equilibria[0].values["x"] == approx(value)


def test_a_constant_is_not_traced_and_names_have_no_case(ode_file):
    model = ode_file("number a=3\n!b=2*a\npar Iapp=0\ninit X=2\nX'=iapp+a*x-x^3\n@ parmin=-3,parmax=3\n")
    assert pf.trace(model).parameter == "Iapp"
    diagram = pf.trace(model.with_parameters(A=0.75), parameter="IAPP", watch="x", at={"x": 1})
    assert (sorted(loads_of(diagram)), diagram.marks[0].parameter) == (approx([-0.25, 0.25]), approx(0.25))


def test_a_formula_as_a_value_is_read_as_xppaut_reads_it_with_a_warning(ode_file):
    history = pf.simulate(ode_file("x'=a-x\npar a=2/3\n"), time=40)
    assert history.values["x"][-1] == approx(2)
    assert history.warnings[0].startswith("line 2: a=2/3 is taken as 2")


def test_conditions_that_only_close_an_orbit_are_no_boundary_value_problem(ode_file):
    assert ode_file("x'=-x\nb x-x'\n").equations == {"x": "-x"}


def test_a_boundary_value_problem_is_integrated_but_not_traced(ode_file):
    model = ode_file("par p=1\ninit u=1\nu'=-p*u\nbndry u'\n@ total=1\n")
    with pytest.raises(pf.InputError, match=r"line 4: .*boundary-value"):
        pf.trace(model)
    history = pf.simulate(model)
    assert history.final["u"] == approx(np.exp(-1), rel=1e-5)
    assert "left out" in history.warnings[0]
