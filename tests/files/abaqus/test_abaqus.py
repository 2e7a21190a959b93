import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pathfollow as pf

COLUMN = (Path(__file__).parents[1] / "samples/column.inp").read_text(encoding="utf-8")
EULER = math.pi**2 * 210000 * 20 * 10**3 / 12 / 1000**2
STEEL = "*MATERIAL,NAME=M\n*ELASTIC\n1000,0.3\n*DENSITY\n2\n"


@pytest.fixture
def deck(tmp_path):
    def load(text):
        (tmp_path / "deck.inp").write_text(text, encoding="utf-8")
        return pf.load(tmp_path / "deck.inp")

    return load


def test_a_preload_step_is_constant_and_the_toml_agrees(deck, tmp_path):
    model = deck(COLUMN)
    result = pf.buckle(model, modes=1)
    assert result.factors == approx([(EULER - 500) / 1.5], rel=1e-3)
    assert result.modes[0]["3"]["uy"] == approx(1)  # the first dimension lies along the 1-axis
    (tmp_path / "converted.toml").write_text(pf.convert(model), encoding="utf-8")
    assert pf.buckle(pf.load(tmp_path / "converted.toml"), modes=1).factors == result.factors


def test_an_instance_is_moved_and_then_turned(deck):
    model = deck(COLUMN.replace("*End Instance", "0, 0, 7\n0, 0, 0, 0, 0, 1, 90\n*End Instance"))
    assert model.nodes["5"] == approx([0, 1000, 7], abs=1e-9)
    assert np.abs(model.beams[0]["up"]) == approx([0, 0, 1])


def test_a_riks_truss_with_an_include_and_a_spring(deck, tmp_path):
    (tmp_path / "Mesh.inp").write_text(
        "*NODE\n1,-4,0\n2,0,3\n3,4,0\n*ELEMENT,TYPE=T2D2,ELSET=E\n1,1,2\n2,2,3\n"
    )
    spring = "*ELEMENT,TYPE=SPRING1,ELSET=S\n3,2\n*SPRING,ELSET=S\n1\n500.\n"
    steps = "*BOUNDARY\n1,PINNED\n3,1,2\n*STEP,NLGEOM\n*STATIC,RIKS\n*CLOAD\n2,2,-1\n*END STEP\n"
    model = deck(f"*INCLUDE,INPUT=mesh.INP\n{spring}{STEEL}*SOLID SECTION,ELSET=E,MATERIAL=M\n1.\n{steps}")
    assert pf.trace(model).critical.parameter == approx(2000 * (1 - 0.8 ** (2 / 3)) ** 1.5)


def test_gravity_bends_a_cantilever(deck):
    beam = "*NODE\n1,0,0\n2,5,0\n*ELEMENT,TYPE=B23,ELSET=E\n1,1,2\n*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION=RECT\n1,.5\n"
    steps = "*BOUNDARY\n1,ENCASTRE\n*STEP\n*STATIC\n*DLOAD\nE,GRAV,1e-4,0,-1,0\n*END STEP\n"
    tip = pf.static(deck(beam + STEEL + steps)).displacements["2"]["uy"]
    assert tip == approx(-1e-4 * 5**4 / (8 * 1000 * 0.5**3 / 12))


@pytest.mark.parametrize(
    ("kind", "elements"),
    [
        ("S4R", ["1,2,3,4"]),
        ("S3", ["1,2,3", "1,3,4"]),
        ("S6", ["1,2,3,5,6,9", "1,3,4,9,7,8"]),
        ("S8R", ["1,2,3,4,5,6,7,8"]),
    ],
)
def test_each_shell_stretches_as_a_sheet(deck, kind, elements):
    places = ["0,0", "2,0", "2,1", "0,1", "1,0", "2,.5", "1,1", "0,.5", "1,.5"]
    lines = ["*NODE", *(f"{n},{place}" for n, place in enumerate(places, 1)), f"*ELEMENT,TYPE={kind},ELSET=E"]
    lines += [f"{n},{nodes}" for n, nodes in enumerate(elements, 1)]
    lines += ["*SHELL SECTION,ELSET=E,MATERIAL=M\n.1\n*BOUNDARY\n1,1,6\n4,1\n8,1\n*STEP\n*STATIC\n*BOUNDARY"]
    result = pf.static(deck(STEEL + "\n".join([*lines, *(f"{n},1,1,.002" for n in (2, 6, 3))])))
    assert sum(each.get("fx", 0) for node, each in result.reactions.items() if node in "236") == approx(
        0.1, rel=2e-3
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*Boundary", "*Creep\n1., 2.\n*Boundary", r"line 30: \*CREEP.* not supported"),
        ("*Boundary", "*Contact Pair\n*Boundary", r"line 30: \*CONTACT PAIR"),
        ("B33", "C3D8", "line 10: .*C3D8"),
        ("section=RECT", "section=HEX", "SECTION=HEX"),
        (
            "*Boundary",
            "*User Material\n*Tie\n*Boundary",
            r"(?s)2 things.*line 31: \*TIE.*line 30: \*USER MATERIAL",
        ),
        ("Head, 2, 3", "Heda, 2, 3", "Did you mean 'HEAD'"),
        ("*Heading", "*Include, input=deck.inp\n*Heading", "include each other"),
    ],
)
def test_what_would_change_the_answer_is_refused_by_name_and_line(deck, old, new, message):
    with pytest.raises(pf.InputError, match=message):
        deck(COLUMN.replace(old, new))
