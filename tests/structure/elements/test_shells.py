"""Shells against exact fields. The published benchmarks are in the validation table."""

import math
from dataclasses import replace

import meshio
import numpy as np
import pytest
from pytest import approx

import pathfollow as pf
from benchmarks.shells import strip, surface

SKIN = {"E": 1e6, "nu": 0.25, "thickness": 1e-3}
# MacNeal and Harder's patch (1985): four corners, and four nodes inside.
PLACES = [(0, 0), (0.24, 0), (0.24, 0.12), (0, 0.12), (0.04, 0.02), (0.18, 0.03), (0.16, 0.08), (0.08, 0.08)]
QUADS = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]]
TRIANGLES = [face for a, b, c, d in QUADS for face in ([a, b, c], [a, c, d])]


def patch(faces, field):
    return pf.Structure(
        nodes={n: [x, y, 0] for n, (x, y) in enumerate(PLACES)},
        sections={"s": SKIN},
        shells=[{"faces": faces, "section": "s"}],
        supports={n: field(*place) for n, place in enumerate(PLACES[:4])},
    )


@pytest.mark.parametrize("faces", [QUADS, TRIANGLES], ids=["quadrilaterals", "triangles"])
def test_the_patch_takes_a_uniform_stretch_and_curvature_exactly(faces):
    def field(x, y):
        moves = x + y / 2, y + x / 2, (x * x + x * y + y * y) / 2, y + x / 2, -x - y / 2, 0
        return dict(zip(("ux", "uy", "uz", "rx", "ry", "rz"), 1e-3 * np.array(moves), strict=True))

    result = pf.static(patch(faces, field))
    for node in range(4, 8):
        assert result.displacements[str(node)] == approx(field(*PLACES[node]), abs=1e-12)
    for face in result.shells:  # each has its own axes, so the invariants are compared
        for (x, y, xy), size in ((face.membrane, 1), (face.moments, -1e-6 / 12)):
            assert (x + y, math.hypot((x - y) / 2, xy)) == approx((8 / 3 * size, 0.4 * abs(size)))


@pytest.mark.parametrize("thickness", [1e-1, 1e-4])
def test_a_thin_plate_does_not_lock(thickness):
    plate = replace(pf.load("plate", t=1000 * thickness / 10), loads=[{"surface": "plate", "pressure": 1e-9}])
    rigidity = 210000 * (100 * thickness) ** 3 / 12 / 0.91
    assert pf.static(plate).displacements["plate_6_6"]["uz"] == approx(-0.00406235e3 / rigidity, rel=0.01)


def test_a_strip_rolls_up_into_a_circle():
    tip = pf.static(strip([{"node": "s_u1", "my": -10 * math.pi}]), theory="nonlinear").displacements[
        "s_16_0"
    ]
    assert (tip["ux"], tip["uz"], tip["ry"]) == approx((-10, 0, -2 * math.pi), abs=0.01)


def test_faces_meet_at_a_fold_and_beams_share_their_nodes():
    """An angle of two plates, with a rod along its heel, carries a pull and then bends as one section."""
    section, rod = {"E": 1e3, "nu": 0, "thickness": 0.02}, {"E": 1e3, "G": 1, "A": 0.04, "I": 1e-9, "J": 1e-9}
    angle = surface(section, [40, 4], {"s_u0": "fixed"}, [], x="20*u", y="v", z="abs(v)", v=[-0.5, 0.5])
    angle = replace(
        angle,
        sections={"skin": section, "rod": rod},
        beams=[{"nodes": [f"s_{i}_2" for i in range(41)], "section": "rod", "divisions": 1}],
        loads=[{"node": "s_40_2", "fz": 1e-5}],
    )
    plates = 2**0.5 * 0.02
    inertia = plates * 0.25 / 3 - (plates / 4) ** 2 / (plates + 0.04)
    assert pf.static(angle).displacements["s_40_2"]["uz"] == approx(1e-5 * 20**3 / (3e3 * inertia), rel=0.02)


def test_an_imperfect_plate_grows_its_buckle_and_goes_to_paraview(tmp_path):
    plate = replace(pf.load("plate", n=8), imperfection={"mode": 1, "amplitude": 0.01})
    half = pf.buckle(pf.load("plate", n=8), modes=1).factors[0] / 2
    diagram = pf.trace(plate, range=[0, half], watch=["plate_4_4.uz"])
    assert diagram.branches[0].values["plate_4_4.uz"][-1] == approx(0.01, rel=0.01)
    pf.save(diagram, tmp_path, ["vtu"])
    assert len(meshio.read(tmp_path / "trace.vtu").cells_dict["quad"]) == 64


def test_a_mesh_file_gives_the_same_plate(tmp_path):
    places = [[x, y, 0] for x, y in PLACES]
    meshio.Mesh(places, [("quad", QUADS[:4]), ("triangle", TRIANGLES[8:])]).write(tmp_path / "patch.vtu")
    (tmp_path / "m.toml").write_text(
        'kind = "structure"\nmesh = "patch.vtu"\nsections.s = { E = 1e6, nu = 0.25, thickness = 0.01 }\n'
        'shells = [{ faces = "faces", section = "s" }]\nsupports = { 1 = "fixed", 4 = "fixed" }\n'
        'loads = [{ surface = "faces", pressure = 0.01 }]\n'
    )
    reactions = pf.static(pf.load(tmp_path / "m.toml")).reactions
    assert reactions["1"]["fz"] + reactions["4"]["fz"] == approx(0.01 * 0.24 * 0.12)


@pytest.mark.parametrize(
    ("face", "message"),
    [
        ([0, 1, 3, 2], "is inverted"),
        ([0, 1, 2, 5], "is inverted at '5'"),
        ([0, 1, 1], "is collapsed"),
        ([0, 1], "three or four"),
    ],
)
def test_a_bad_face_is_named(face, message):
    with pytest.raises(pf.InputError, match=message):
        patch([face], lambda x, y: "fixed")
