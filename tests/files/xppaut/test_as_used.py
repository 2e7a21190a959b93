"""XPPAUT's tables, networks, events, maps and sets. The expected values are worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pathfollow as pf

ARRAY = "u[0..4]'=0\ninit u0=1,u1=10,u2=100,u3=1000,u4=10000\ntable w % 3 -1 1 2+t\nf(a,b)=a-b\n"
RICH = f"""{ARRAY}par a=2,s=0
wiener n
table g % 4 0 3 a*t^2
special k=conv(even,5,1,w,u0)
%[1..2]
x[j]'=g(z)-x[j]+k([j])/1e4+s*n+sum(0,2)of(shift(u0,i'))/1e3
%
0=z-x1
solv z=0
global 1 x1-.5 {{x1=0;x2=x2+1}}
aux late=delay(x1,1)
set other {{a=3,x1=.1}}
@ total=1,fold=x2
done"""


@pytest.fixture
def load(tmp_path):
    def read(text, **settings):
        (tmp_path / "model.ode").write_text(text)
        return pf.load(tmp_path / "model.ode", **settings)

    return read


def final(model, name):
    return pf.simulate(model, watch=name).values[name][-1]


@pytest.mark.parametrize(
    ("network", "index", "value"),
    [
        ("conv(even,5,1,w,u0)", 4, 24000),
        ("conv(periodic,5,1,w,u0)", 0, 10032),
        ("conv(0,5,1,w,u0)", 0, 32),
        ("fconv(0,5,1,w,u0,u0,f)", 1, -9 + 270),
        ("mmult(3,1,w,u1)", 0, 3210),
        ("sparse(1,3,w,w,u0)", 0, 3210),
    ],
)
def test_a_network(load, network, index, value):
    assert final(load(f"{ARRAY}special k={network}\ny'=k({index})\n@ total=1"), "y") == approx(value)


def test_a_block_declares_its_variables_in_turn(load):
    text = "%[1..2]\nu[j]'=0\nv[j]'=0\ninit u[j]=[j],v[j]=1[j]\n%\naux s=shift(u1,1)\nw[1..2]'=0\nw[1..2](0)=[j]/4"
    assert (final(load(text), "s"), final(load(text), "w2")) == (11, 0.5)


def test_an_event_assigns_in_turn_and_may_change_a_parameter(load):
    model = load("par k=0\na'=1\nb'=0\nc'=0\nd'=k\nglobal 1 a-.25 {b=b+1;c=b;k=2}\n@ total=1")
    assert [final(model, name) for name in "bcd"] == approx([1, 1, 1.5])


def test_a_map_counts_its_iterations_in_t(load):
    assert final(load("x'=x+t\n@ meth=discrete,total=4"), "x") == 6


def test_a_table_from_a_file_and_an_include(load, tmp_path):
    (tmp_path / "f.tab").write_text("3\n0\n2\n0\n1\n4\n")
    (tmp_path / "more.inc").write_text("table f f.tab\n#done\n")
    assert final(load("#include more.inc\nx'=f(t)\n@ total=2"), "x") == approx(3)


def test_a_named_set_and_the_time_to_begin(load):
    text = "par a=1\nx'=a*t\nset fast {a=4,x=1,total=2}\n@ t0=1,total=1"
    assert (final(load(text), "x"), final(load(text, set="Fast"), "x")) == approx((1.5, 17))


def test_a_start_that_settles_on_a_cycle_is_traced_from_it(load):
    diagram = pf.trace(load("par p=1\nx'=x*(p-x^2-y^2)-y\ny'=y*(p-x^2-y^2)+x\ninit x=.1"))
    cycle = diagram.branches[diagram.settles_on - 1]
    assert cycle.values["x.max"] == approx(np.sqrt(cycle.parameter))
    assert "XPPAUT's own" in diagram.warnings[0]


@pytest.mark.parametrize(
    ("term", "what"), [("s*n", "wiener"), ("delay(x,s)-x", "a delay"), ("s*ran(1)", "ran")]
)
def test_what_a_zero_switches_off_stays_off(load, term, what):
    text = f"par s=0,p=1\nwiener n\nx'=p-x+{term}\n@ total=1"
    assert final(load(text), "x") == approx(1 - np.exp(-1))
    with pytest.raises(pf.InputError, match=f"s cannot be changed.*{what}"):
        load(text, s=0.1)
    with pytest.raises(pf.InputError, match=f"{what}.* is not supported"):
        load(text.replace("s=0", "s=1"))


def test_its_toml_gives_the_same_history(load, tmp_path):
    (tmp_path / "same.toml").write_text(pf.convert(load(RICH)))
    assert final(pf.load(tmp_path / "same.toml"), "x2") == final(load(RICH), "x2")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(RICH)), st.integers(0, 4), st.sampled_from([*"()[]{},=%'-9 \n", "", "1e999"])
        ),
        max_size=3,
    )
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, edits):
    text, path = RICH, tmp_path_factory.mktemp("ode") / "damaged.ode"
    for place, cut, put in edits:
        text = text[:place] + put + text[place + cut :]
    path.write_text(text)
    try:
        outcome = pf.load(path).source
    except pf.InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))
