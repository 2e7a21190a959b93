"""Pressures and forces that follow the structure: with a potential, and with flutter."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import pathfollow as pf

BECK, BECK_FREQUENCY = 20.0510, 11.0156  # the double root of the frequency equation


def test_a_ring_buckles_at_three_and_needs_no_mass():
    model = pf.load("ring-under-pressure")
    assert pf.buckle(model, modes=4).factors == approx([3, 3, 8, 8], rel=3e-4)
    assert pf.trace(model, depth=0).critical.parameter == approx(3, rel=3e-4)


def test_a_hinged_arch_under_pressure_buckles_at_timoshenkos_load():
    half = 1.0
    arch = pf.Structure(
        nodes={"A": [-np.sin(half), np.cos(half)], "B": [np.sin(half), np.cos(half)]},
        sections={"s": {"E": 1, "A": 1e7, "I": 1}},
        beams=[{"nodes": ["B", "A"], "section": "s", "center": [0, 0]}],
        supports={"A": "pinned", "B": "pinned"},
        loads=[{"member": ["A", "B"], "pressure": 1, "follow": True}],
    )
    assert pf.trace(arch, depth=0).critical.parameter == approx(np.pi**2 / half**2 - 1, rel=1e-3)


def test_a_sector_of_a_ring_on_sloping_rollers_has_a_potential():
    c, s = np.cos(0.4), np.sin(0.4)
    quarter = pf.Structure(
        nodes={"A": [-s, c], "B": [c, s]},
        sections={"s": {"E": 1, "A": 1e7, "I": 1}},
        beams=[{"nodes": ["A", "B"], "section": "s", "center": [0, 0]}],
        supports={"A": {"normal": [c, s], "rz": 0}, "B": {"normal": [-s, c], "rz": 0}},
        loads=[{"member": ["A", "B"], "pressure": 1, "follow": True}],
    )
    assert pf.buckle(quarter, modes=2).factors == approx([3, 15], rel=1e-3)


def test_a_polygon_of_bars_swells_as_its_sides_grow():
    names = list("ABCD")
    square = pf.Structure(
        nodes=dict(zip(names, [[0, 0], [1, 0], [1, 1], [0, 1]], strict=True)),
        sections={"s": {"E": 10, "A": 1}},
        bars=[{"nodes": [*names, "A"], "section": "s"}],
        supports={"A": "pinned", "B": ["uy"], "D": ["ux"]},
        loads=[{"member": [*names, "A"], "pressure": 2, "follow": True}],
    )
    state = pf.static(square, theory="nonlinear")
    assert state.displacements["C"]["ux"] == approx(1 / 9)  # EA e = p (1 + e)/2
    assert state.members[0].start["fy"] == approx(1 + 1 / 9)


def test_a_closed_shell_swells_under_its_true_area():
    corners = {f"n{i}{j}{k}": [i, j, k] for i, j, k in np.ndindex(2, 2, 2)}
    faces = [
        "000 010 110 100",
        "001 101 111 011",
        "000 100 101 001",
        "010 011 111 110",
        "000 001 011 010",
        "100 110 111 101",
    ]
    faces = [[f"n{code}" for code in face.split()] for face in faces]
    cube = pf.Structure(
        nodes=corners,
        sections={"s": {"E": 1000, "nu": 0, "thickness": 0.1}},
        shells=[{"faces": faces, "section": "s"}],
        supports={"n000": "pinned", "n100": ["uy", "uz"], "n010": ["uz"]},
        loads=[{"surface": faces, "pressure": -10, "follow": True}],
    )
    stretch = brentq(
        lambda s: 100 * (s * s - 1) / 2 * 4 * s - 10 * s * s, 1, 2
    )  # virtual work, with Green's strain
    assert pf.static(cube, theory="nonlinear").displacements["n111"]["uz"] == approx(stretch - 1)


def test_becks_column_flutters_in_every_command():
    model = pf.load("beck-column")
    point, linear = pf.trace(model).critical, pf.buckle(model)
    assert (point.type, point.unstable_after) == ("hopf", 2)
    assert [point.parameter, point.frequency] == approx([BECK, BECK_FREQUENCY], rel=2e-4)
    assert [*linear.factors, linear.flutter.frequency] == approx([BECK, BECK_FREQUENCY], rel=2e-4)
    assert "flutters" in str(linear)
    assert pf.compare(model).plot().get_ylabel() == "load"
    assert pf.static(model.with_parameters(load=22)).critical_load == approx(BECK, rel=2e-4)


@pytest.mark.parametrize("share", [0.1, 0.45])
def test_a_load_that_follows_in_part_diverges(share):
    model, load = pf.load("beck-column").with_parameters(follower=share), np.arccos(share / (share - 1)) ** 2
    assert pf.buckle(model).factors[0] == approx(load, rel=3e-4)
    point = pf.trace(model, range=[0, 1.2 * load]).critical
    assert (point.type, point.parameter) == ("bifurcation", approx(load, rel=3e-4))


def test_the_share_that_follows_can_be_traced_from_none():
    model = pf.load("beck-column").with_parameters(follower=0, load=4)
    diagram = pf.trace(model, parameter="follower", range=[0, 1], depth=0)
    assert [point.parameter for point in diagram.points] == approx([np.cos(2) / (np.cos(2) - 1)], rel=1e-3)


def test_a_distributed_tangential_load_flutters_at_leipholzs_load():
    model = replace(pf.load("beck-column"), loads=[{"member": ["foot", "head"], "qy": -1, "follow": True}])
    assert pf.buckle(model).flutter.parameter == approx(40.05, rel=1e-3)


@pytest.mark.parametrize("Iz", [1, 1.7])
def test_becks_column_in_space_and_in_other_units(Iz):
    """With two planes, frequencies of the one cross those of the other, which is no flutter."""
    length, E = 3000, 210e3
    model = pf.Structure(
        nodes={"A": [0, 0, 0], "B": [length / 3, 2 * length / 3, 2 * length / 3]},
        sections={"s": {"E": E, "nu": 0.3, "A": 900, "Iy": 1e4, "Iz": Iz * 1e4, "J": 2e4, "density": 8e-9}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": "fixed"},
        loads=[{"node": "B", "fx": -1 / 3, "fy": -2 / 3, "fz": -2 / 3, "follow": True}],
    )
    diagram = pf.trace(model, stop_after=1)
    assert diagram.critical.parameter == approx(BECK * E * 1e4 / length**2, rel=1e-3)
    assert not diagram.warnings


def test_zieglers_pendulum_drawn_with_rigid_parts_and_point_masses():
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [0, 1], "C": [0, 2]},
        links=[{"nodes": ["A", "B"]}],
        rigid=[{"nodes": ["B", "C"]}],
        springs=[{"angle": ["A", "B"], "k": 1}, {"angle": ["A", "B", "C"], "k": 1}],
        masses=[{"node": "B", "m": 2}, {"node": "C", "m": 1}],
        supports={"A": "pinned"},
        loads=[{"node": "C", "fy": -1, "follow": True}],
    )
    assert pf.trace(model, range=[0, 3]).critical.parameter == approx(3.5 - 2**0.5, rel=1e-6)
    assert pf.buckle(model).factors == approx([3.5 - 2**0.5], rel=1e-6)


def test_a_divergence_is_located_beside_a_rigid_body():
    model = pf.load("beck-column").with_parameters(follower=0.2)
    model = replace(model, nodes={**model.nodes, "arm": [0.1, 1]}, rigid=[{"nodes": ["head", "arm"]}])
    diagram = pf.trace(model, range=[0, 4])
    assert diagram.critical.parameter == approx(np.arccos(-0.25) ** 2, rel=3e-4)
    assert not diagram.warnings


def test_a_pressure_on_a_plate_with_a_free_edge_turns_with_it():
    """It bends as the strip does under a following line load."""
    section = {"E": 12e6, "nu": 0, "thickness": 0.01, "density": 1}
    plate = pf.Structure(
        sections={"s": section},
        surfaces={"p": {"x": "u", "y": "0.2*v", "z": 0, "divisions": [24, 1], "section": "s"}},
        supports={"p_u0": "fixed"},
        loads=[{"surface": "p", "pressure": 6, "follow": True}],
    )
    strip = pf.Structure(
        nodes={"A": [0, 0], "B": [1, 0]},
        sections={"s": {"E": 12e6, "shape": "rectangle", "b": 1, "h": 0.01, "density": 1}},
        beams=[{"nodes": ["A", "B"], "section": "s"}],
        supports={"A": "fixed"},
        loads=[{"member": ["A", "B"], "pressure": 6, "follow": True}],
    )
    tip, end = (
        pf.static(each, theory="nonlinear").displacements[name]
        for each, name in ((plate, "p_24_0"), (strip, "B"))
    )
    assert [tip["ux"], tip["uz"]] == approx([end["ux"], end["uy"]], rel=3e-3)


def test_flutter_with_no_mass_is_refused_and_so_is_its_locus():
    model = pf.load("beck-column")
    with pytest.raises(pf.InputError, match=r"loads\[1\].*flutter.*Add density"):
        pf.trace(replace(model, sections={"column": {"E": 1, "A": 1e6, "I": 1}}))
    with pytest.raises(pf.InputError, match=r"flutter.*sweep"):
        pf.locus(model, parameter="follower", range=[0.8, 1.2])
