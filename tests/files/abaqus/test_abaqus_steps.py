"""Dialects, steps and sets. The values are beam theory's; CalculiX 2.20 reads each deck that it can run alike."""

import math

import pytest
from pytest import approx

import pathfollow as pf

EI, L = 210000 * 10**4 / 12, 1200
EULER, TIP = math.pi**2 * EI / (2 * L) ** 2, L**3 / (3 * EI)


def cantilever(kind="B32R", section="RECT\n10,10", more=""):
    nodes = "\n".join(f"{n + 1},{300 * n},0,0" for n in range(5))
    elements = "1,1,2,3\n2,3,4,5" if "32" in kind else "\n".join(f"{n},{n},{n + 1}" for n in range(1, 5))
    return (
        f"*NODE,NSET=NALL\n{nodes}\n*ELEMENT,TYPE={kind},ELSET=E\n{elements}\n*MATERIAL,NAME=M\n*ELASTIC\n210000,0.3\n"
        f"*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION={section}\n0,0,1\n{more}*BOUNDARY\n1,1,6\n"
    )


def step(procedure, cards, options=""):
    return f"*STEP{options}\n*{procedure}\n{cards}\n*END STEP\n"


PUSH, PRELOAD = "*CLOAD\n5,1,-100", step("STATIC", "*CLOAD\n5,1,-180")


@pytest.fixture
def deck(tmp_path):
    def load(text, **options):
        (tmp_path / "deck.inp").write_text(text, encoding="utf-8")
        return pf.load(tmp_path / "deck.inp", **options)

    return load


@pytest.mark.parametrize(
    ("kind", "options", "diameter", "warned"),
    [
        ("B32R", {}, 12, False),
        ("B33", {}, 24, False),
        ("B32", {}, 24, True),
        ("B32", {"dialect": "CalculiX"}, 12, False),
    ],
)
def test_the_dialect_decides_what_a_circles_number_is(deck, kind, options, diameter, warned):
    result = pf.buckle(deck(cantilever(kind, "CIRC\n12") + step("BUCKLE", PUSH), **options), modes=1)
    assert result.factors[0] == approx(EULER / EI * 210000 * math.pi * diameter**4 / 64 / 100, rel=2e-3)
    assert ["--dialect calculix" in warning for warning in result.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("kind", "options", "preload"), [("B32R", "", 0), ("B32R", ",PERTURBATION", 180), ("B33", "", 180)]
)
def test_calculix_preloads_only_a_perturbation(deck, kind, options, preload):
    result = pf.buckle(deck(cantilever(kind) + PRELOAD + step("BUCKLE", PUSH, options)), modes=1)
    assert (result.factors[0], result.warnings) == (approx((EULER - preload) / 100, rel=1e-3), [])


def test_each_command_takes_the_step_that_fits_it_and_says_which(deck, command):
    model = deck(
        cantilever("B33")
        + step("BUCKLE", PUSH)
        + step("STATIC", "*CLOAD\n5,2,0.1")
        + step("STATIC", "*CLOAD\n5,3,0.2")
    )
    buckled, bent = pf.buckle(model), pf.static(model)
    assert (buckled.factors[0], buckled.title) == (
        approx(EULER / 100, rel=1e-3),
        "deck.inp, step 1 of 3 (*BUCKLE)",
    )
    assert [bent.displacements["5"][word] for word in ("ux", "uy", "uz")] == approx(
        [0, 0.1 * TIP, 0.2 * TIP], abs=1e-9
    )
    assert "step 2 of 3" in command("static", "deck.inp", "--step", "2").stdout
    assert (
        "Choose from: 1 (BUCKLE), 2 (STATIC), 3 (STATIC)"
        in command("static", "deck.inp", "--step", "4").stderr
    )
    assert "applies to an .inp deck alone" in command("static", "lee-frame", "--step", "1").stderr


def test_a_perturbations_loads_end_with_it(deck):
    cases = [step("STATIC", f"*CLOAD\n5,{k},0.1", ",PERTURBATION") for k in (2, 3)]
    tip = pf.static(deck(cantilever("B33") + "".join(cases))).displacements["5"]
    assert [tip["uy"], tip["uz"]] == approx([0, 0.1 * TIP], abs=1e-9)


@pytest.mark.parametrize(("card", "share"), [("*BOUNDARY", 0), ("*BOUNDARY,FIXED", 1)])
def test_a_later_support_starts_where_its_node_then_is(deck, card, share):
    model = deck(
        cantilever() + step("STATIC", "*CLOAD\n5,2,0.1") + step("STATIC", f"{card}\n5,2,2\n*CLOAD\n5,3,0.1")
    )
    moved = [pf.static(model.with_parameters(load=load)).displacements["5"]["uy"] for load in (0, 1)]
    assert moved == approx([0.1 * TIP, share * 0.1 * TIP], rel=1e-3, abs=1e-9)


def test_a_support_that_is_taken_away_hands_over_its_reaction(deck):
    propped = step("STATIC", "*BOUNDARY\n5,2,2\n*CLOAD\n3,2,0.1")
    model = deck(cantilever("B33") + propped + step("STATIC", "*BOUNDARY,OP=NEW\n1,1,6"))
    moved = [pf.static(model.with_parameters(load=load)).displacements["5"]["uy"] for load in (0, 1)]
    assert moved == approx([0, 0.1 * TIP * 5 / 16], abs=1e-9)


def test_a_buckling_step_may_hold_a_preloaded_end_and_convert_agrees(deck, tmp_path):
    model = deck(cantilever("B33") + PRELOAD + step("BUCKLE", "*BOUNDARY\n5,1,1,-0.01"))
    (tmp_path / "converted.toml").write_text(pf.convert(model), encoding="utf-8")
    for each in (model, pf.load(tmp_path / "converted.toml")):
        result = pf.buckle(each, modes=1)
        assert (result.factors[0], result.warnings) == (
            approx((EULER - 180) / (210000 * 100 * 0.01 / L), rel=1e-3),
            [],
        )


def test_modes_may_have_supports_of_their_own(deck):
    supports = "*BOUNDARY,OP=NEW,LOAD CASE=1\n1,1,6\n*BOUNDARY,OP=NEW,LOAD CASE=2\n1,1,4\n5,2,3\n"
    assert pf.buckle(deck(cantilever("B33") + step("BUCKLE", supports + PUSH))).factors[0] == approx(
        4 * EULER / 100, rel=1e-3
    )


@pytest.mark.parametrize(
    ("before", "after", "share"),
    [
        ("*NSET,NSET=Q,GENERATE\n3,5,2\n", "", 1 + 5 / 16),
        ("*NSET,NSET=Q\n5\n", "*NSET,NSET=Q\n3\n", 1 + 5 / 16),
        ("*NSET,NSET=P\n5\n*NSET,NSET=Q\nP\n", "*NSET,NSET=P\n3\n", 1),
    ],
)
def test_sets_may_come_before_their_members_and_grow(deck, before, after, share):
    model = deck(before + cantilever("B33", more=after) + step("STATIC", "*CLOAD\nQ,2,0.1"))
    assert pf.static(model).displacements["5"]["uy"] == approx(0.1 * TIP * share)


def test_encastre_leaves_the_warping_free(deck):
    text = (
        cantilever("B31OS")
        .replace("1,1,6", "1,ENCASTRE")
        .replace("*BEAM SECTION,ELSET=E,MATERIAL=M", "*BEAM GENERAL SECTION,ELSET=E")
    )
    text = text.replace("RECT\n10,10\n0,0,1", "GENERAL\n5000,8e7,0,6e6,2e5,0,1e11\n0,0,1\n210000,80000")
    assert pf.static(deck(text + step("STATIC", "*CLOAD\n5,4,1e4"))).displacements["5"]["rx"] == approx(
        1e4 * L / (8e4 * 2e5)
    )


def test_the_centre_of_an_eight_node_face_takes_its_supports(deck):
    places = ["0,0", "2,0", "2,1", "0,1", "1,0", "2,.5", "1,1", "0,.5"]
    text = "*NODE,NSET=N\n" + "".join(f"{n},{place}\n" for n, place in enumerate(places, 1))
    text += "*ELEMENT,TYPE=S8R,ELSET=E\n1,1,2,3,4,5,6,7,8\n*MATERIAL,NAME=M\n*ELASTIC\n1,0\n"
    text += "*SHELL SECTION,ELSET=E,MATERIAL=M\n.1\n"
    assert deck(text + "*BOUNDARY\nN,3,3\n1,1,6\n").supports["centre-1-3"] == {"uz": 0}


def test_a_nested_include_is_found_from_the_jobs_folder(deck, tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/outer.inp").write_text("*INCLUDE,INPUT=mesh/inner.inp\n")
    (tmp_path / "mesh/inner.inp").write_text(cantilever())
    assert len(deck("*INCLUDE,INPUT=mesh/outer.inp\n").nodes) == 5
