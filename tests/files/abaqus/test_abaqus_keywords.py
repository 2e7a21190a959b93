"""Each keyword against a closed form. The beam is a cantilever along x, with E = 1000 and a length of 10."""

from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pathfollow as pf

MATERIAL = "*MATERIAL,NAME=M|*ELASTIC|1000,0|*DENSITY|2|*EXPANSION|1e-5"
RECT = "*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION=RECT|.2,.5|0,1,0"
EA, EI = 100, 1000 * 0.2 * 0.5**3 / 12
SHEET = "*NODE,NSET=N|1,0,0|2,10,0|3,10,2|4,0,2|*ELEMENT,TYPE=S4,ELSET=E|1,1,2,3,4"


def beam(actions, model="", section=RECT, material=MATERIAL, kind="B33"):
    mesh = f"*NODE,NSET=N|1,0,0,0|2,10,0,0|3,12,0,0|*ELEMENT,TYPE={kind},ELSET=E|1,1,2"
    return f"{mesh}|{material}|{section}|{model}|*BOUNDARY|1,1,6|*STEP|*STATIC|{actions}"


def sheet(section, actions, material=MATERIAL, kind="S4"):
    return f"{SHEET.replace('S4', kind)}|{material}|{section}|*BOUNDARY|1,1,6|4,1,6|*STEP|*STATIC|{actions}"


@pytest.fixture
def deck(tmp_path):
    def load(text, **options):
        (tmp_path / "deck.inp").write_text(text.replace("|", "\n"), encoding="utf-8")
        return pf.load(tmp_path / "deck.inp", **options)

    return load


P, TIP = 1e-5, 10**3 / (3 * EI)
DOWN = f"*CLOAD|2,3,{P}"
STRETCHED = f"*CLOAD|2,1,{P}|3,1,{P}"
PLY = "*MATERIAL,NAME=M|*ELASTIC,TYPE=LAMINA|1000,100,0,50,50,50"
SHELL = "*SHELL SECTION,ELSET=E,MATERIAL=M"
SURFACE = "*SURFACE,NAME=S,TYPE=NODE|2|*COUPLING,REF NODE=3,SURFACE=S"


@pytest.mark.parametrize(
    ("text", "freedom", "expected"),
    [
        (beam(f"*CLOAD,AMPLITUDE=A,TIME DELAY=.5|2,3,{P}", "*AMPLITUDE,NAME=A|0,0,1,3"), "uz", 1.5 * P * TIP),
        (beam("*TEMPERATURE|N,30", "*INITIAL CONDITIONS,TYPE=TEMPERATURE|N,20"), "ux", 1e-3),
        (beam(f"*DLOAD|E,P2,{P}"), "uz", P * 1e4 / (8 * EI)),
        (beam(f"*DLOAD|E,CENTRIF,{P},0,0,0,0,0,1"), "ux", 2 * P * 1e3 / 3000),
        (beam(f"*CLOAD|3,3,{P}", "*RIGID BODY,REF NODE=3,TIE NSET=2"), "uz", P * (TIP + 100 / EI)),
        (beam(f"*CLOAD|3,3,{P}", "*MPC|BEAM,2,3"), "uz", P * (TIP + 100 / EI)),
        (beam(f"*CLOAD|3,3,{P}", f"{SURFACE}|*KINEMATIC"), "uz", P * (TIP + 100 / EI)),
        (beam(f"*CLOAD|3,3,{P}", f"{SURFACE}|*DISTRIBUTING|1,3"), "uz", P * TIP),
        (beam(f"*CLOAD|3,3,{P}|*BOUNDARY|3,4,6", "*KINEMATIC COUPLING,REF NODE=3|2,1,3"), "uz", P * TIP),
        (beam(f"*CLOAD|4,2,{P}", "*NODE|4|*RIGID BODY,NSET=2,REF NODE=3,ROT NODE=4"), "ry", 10 * P / EI),
        (beam(f"*CLOAD|3,1,{P}", "*EQUATION|2|2,3,2.,3,1,-1."), "uz", 2 * P * TIP),
        (beam(f"*CLOAD|2,1,{P}", "*TRANSFORM,NSET=2|0,3,4,1,0,0"), "uz", 0.8 * P * TIP),
        (beam(f"{DOWN}|*BOUNDARY|2,4,6", "*RELEASE|1,S2,ALLM"), "uz", P * TIP),
        (beam(f"{DOWN}|*BOUNDARY|2,4,6", "*RELEASE|1,S2,M1-M2"), "uz", P * TIP),
        (beam(f"*CLOAD|2,2,{P}", "*NORMAL|1,N,0,1,0"), "uy", P * TIP),
        (
            beam(DOWN, "*ELEMENT,TYPE=SPRING2,ELSET=K|2,2,1|*SPRING,ELSET=K|3,3|.01"),
            "uz",
            P / (0.01 + 1 / TIP),
        ),
        (beam(DOWN, "*ELEMENT,TYPE=GAPUNI,ELSET=K|2,2,1|*GAP,ELSET=K|1e-4,0,0,1"), "uz", 1e-4),
        (
            beam(f"*DLOAD|K,GRAV,{P},0,0,1", "*ELEMENT,TYPE=MASS,ELSET=K|2,2|*MASS,ELSET=K|3"),
            "uz",
            3 * P * TIP,
        ),
        (beam(DOWN, "*MATERIAL,NAME=UNUSED|*USER MATERIAL|1|*CONDUCTIVITY|1"), "uz", P * TIP),
        (beam(f"*CLOAD|2,1,{P}", section=RECT.replace("RECT", "RECT,OFFSET2=.5")), "ux", 4 * P * 10 / EA),
        (beam(DOWN, section=RECT.replace("RECT|.2,.5", "GENERAL|1,2,1,3,1")), "uy", -P / 3 * 1 / (2 * 3 - 1)),
        (
            beam(DOWN, section=RECT.replace("RECT|.2,.5", "GENERAL|1,2,0,3,.5"), kind="U1"),
            "uz",
            P * (1 / 6 + 1 / 25),
        ),
        # A tee: two plates of 1 by 0.1, whose centroids are 0.55 apart.
        (
            beam(DOWN, section=RECT.replace("RECT|.2,.5", "I|.775,1.1,0,1,0,.1,.1")),
            "uz",
            P / 3 / (0.101 / 12 + 0.05 * 0.55**2),
        ),
        (sheet(f"{SHELL}|.5", f"*DLOAD|E,EDNOR2,{P}"), "ux", -P * 10 / 500),
        (sheet(f"{SHELL},OFFSET=SPOS|.5", STRETCHED), "ux", 4 * P * 10 / 500),
        (sheet(f"{SHELL},NODAL THICKNESS|.5|*NODAL THICKNESS|N,.25", STRETCHED), "ux", P * 10 / 250),
        (
            sheet(f"*ORIENTATION,NAME=O|0,1,0,-1,0,0|{SHELL},ORIENTATION=O|.5", STRETCHED, PLY),
            "ux",
            P * 10 / 50,
        ),
        (
            sheet("*SHELL SECTION,ELSET=E,COMPOSITE,SYMMETRIC|.1,3,M,90|.1,3,M", STRETCHED, PLY),
            "ux",
            P * 10 / 220,
        ),
        (
            sheet("*MEMBRANE SECTION,ELSET=E,MATERIAL=M|.5|*BOUNDARY|N,3", STRETCHED, kind="M3D4"),
            "ux",
            P * 10 / 500,
        ),
        (sheet(f"{SHELL}|.5", "*TEMPERATURE|N,10").replace("4,1,6", "4,1|4,3,6"), "ux", 1e-3),
    ],
)
def test_a_keyword_gives_its_closed_form_and_so_does_its_toml(deck, tmp_path, text, freedom, expected):
    model = deck(text, dialect="abaqus")
    (tmp_path / "same.toml").write_text(pf.convert(model), encoding="utf-8")
    for each in (model, pf.load(tmp_path / "same.toml")):
        assert pf.static(each).displacements["2"][freedom] == approx(expected, rel=3e-3, abs=1e-13)


def test_a_pressure_on_the_top_pushes_against_the_normal(deck):
    model = deck(sheet(f"{SHELL}|.5|*SURFACE,NAME=S|1,SPOS", f"*DSLOAD|S,P,{P}|*DLOAD|E,P,{3 * P}"))
    assert sum(each["fz"] for each in pf.static(model).reactions.values()) == approx(-2 * P * 20)


def test_faces_that_face_opposite_ways_are_pressed_so_with_a_warning(deck):
    text = sheet(f"{SHELL}|.5", f"*DLOAD|E,P,{P}").replace(
        "1,1,2,3,4", "1,1,2,3,4|2,3,6,5,2|*NODE|5,15,0|6,15,2"
    )
    result = pf.static(deck(text))
    assert sum(each["fz"] for each in result.reactions.values()) == approx(-P * (20 - 10))
    assert "opposite ways" in result.warnings[0]


def test_a_distributing_coupling_hands_on_the_whole_force_and_moment(deck):
    coupling = "*NODE|9,12,3,1|*SURFACE,NAME=S|1,SPOS|*COUPLING,REF NODE=9,SURFACE=S|*DISTRIBUTING"
    text = sheet(f"{SHELL}|.5|{coupling}", f"*CLOAD|9,1,{P}|9,2,{2 * P}|9,3,{3 * P}|9,4,{P}")
    reactions = pf.static(deck(text.replace("3,10,2", "3,10,3,.1"))).reactions
    forces, moments = (np.array([[reactions[n][a + x] for x in "xyz"] for n in "14"]) / P for a in "fm")
    assert forces.sum(axis=0) == approx([-1, -2, -3])
    assert moments.sum(axis=0) + np.cross([0, 2, 0], forces[1]) == approx(
        -np.cross([12, 3, 1], [1, 2, 3]) - [1, 0, 0]
    )


def test_a_load_takes_the_amplitude_that_had_its_name_then(deck):
    step = f"*CLOAD,AMPLITUDE=A|2,3,{P}"
    text = beam(f"*AMPLITUDE,NAME=A|0,2|{step}|*STEP|*STATIC|*AMPLITUDE,NAME=A|0,3|{step}")
    tips = [each.static.displacements["2"]["uz"] for each in pf.run(deck(text)).steps]
    assert tips == approx([2 * P * TIP, 3 * P * TIP])


def test_calculix_presses_on_a_beams_face_and_loads_the_middle_of_an_offset_section(deck):
    text = beam(f"*DLOAD|E,P2,{P}|*CLOAD|2,1,{P}", section=RECT.replace("RECT", "RECT,OFFSET2=.5"))
    tip = pf.static(deck(text, dialect="calculix")).displacements["2"]
    assert (tip["ux"], tip["uz"]) == approx((P * 10 / EA, 0.2 * P * 1e4 / (8 * EI)))


CURVE = f"{MATERIAL}|*PLASTIC|1,0|1,.001|1.5,.002|1.6,.006"


@pytest.mark.parametrize("shell", [False, True])
def test_a_hardening_table_is_followed_and_leaves_its_plastic_strain(deck, shell):
    rise = "*AMPLITUDE,NAME=A|0,0,.5,1,1,0|*CLOAD,AMPLITUDE=A|2,1,"
    text = sheet(f"{SHELL}|.5", f"{rise}.775|3,1,.775", CURVE).replace("4,1,6", "4,1|4,3,6")
    (step,) = pf.run(deck(text if shell else beam(f"{rise}.155", material=CURVE))).steps
    stress = 1.55 / (1 + 0.0052 * shell)  # a shell's is Piola-Kirchhoff's second, at a strain of 0.52 %
    assert step.static.displacements["2"]["ux"] == approx(10 * (0.002 + 0.04 * (stress - 1.5)), rel=0.01)


def test_run_does_each_step_and_says_which_it_cannot(deck, tmp_path):
    euler = pi**2 * EI * (0.2 / 0.5) ** 2 / 400
    steps = f"*CLOAD|2,1,-{P}|*STEP|*FREQUENCY|2|*STEP|*BUCKLE|1|*CLOAD|2,1,-1|*STEP,NLGEOM|*STATIC|*CLOAD|2,1,{-2 * euler}"
    job = pf.run(deck(beam(f"{steps}|*STEP|*DYNAMIC|1,1"), dialect="abaqus"))
    _, vibrating, buckling, pushed, dynamic = job.steps
    assert vibrating.frequencies[1] == approx(1.8751**2 * sqrt(EI / 0.2) / 100 / (2 * pi), rel=2e-3)
    assert buckling.buckle.factors == approx([euler - P], rel=2e-3)
    assert pushed.static.critical_load == approx(0.5, rel=5e-3)
    assert "stability is lost" in pushed.findings[0]
    assert ("*DYNAMIC" in dynamic.error, job.finished) == (True, False)
    assert "run-step3-buckle.png" in [path.name for path in pf.save(job, tmp_path)]
    assert str(pf.load_result(tmp_path / "run.json")) == str(job)


def test_run_holds_a_free_spin_unless_a_load_drives_it(deck):
    job = pf.run(deck(beam(DOWN).replace("1,1,6", "1,1,3|1,5,6")))
    assert job.steps[0].static.displacements["2"]["uz"] == approx(P * TIP)
    assert "rx is held" in job.warnings[0]
    with pytest.raises(pf.InputError, match="mechanism"):
        pf.run(deck(beam(f"{DOWN}|2,4,{P}").replace("1,1,6", "1,1,3|1,5,6")))


def test_a_riks_step_tells_of_the_bifurcation_that_it_passes(deck):
    text = beam("*CLOAD|2,1,-.01").replace("*STATIC", "*STATIC,RIKS|.1,1,,,1")
    (step,) = pf.run(deck(text)).steps
    assert step.trace.points[0].parameter == approx(pi**2 * EI * 0.16 / 4, rel=2e-3)
    assert "passes a bifurcation" in step.findings[0]


def test_a_follower_force_with_no_density_flutters_at_becks_load(deck):
    text = beam("*CLOAD,FOLLOWER|2,1,-1", material="*MATERIAL,NAME=M|*ELASTIC|1000,0", kind="B23")
    result = pf.buckle(deck(text.replace("*STATIC", "*BUCKLE")))
    assert result.flutter.parameter == approx(20.05 * EI / 100, rel=3e-3)
    assert "density of 1" in result.warnings[0]


def test_the_reactions_of_a_deck_with_everything_balance_its_loads():
    result = pf.static(pf.load(Path(__file__).parents[1] / "samples/works.inp"))
    weight = 1e-7 * (100 * 0.5 + 20 * 2 * (0.1 + 1.9 * 0.2) + 3)
    assert np.sum([result.reactions[node]["fz"] for node in "14"]) == approx(2e-4 - 2e-5 + weight, rel=1e-6)
