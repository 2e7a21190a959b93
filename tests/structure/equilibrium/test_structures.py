"""Whole structures, against closed forms, publications and an independent truss program."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import beam, column, loads_of, marked, truss
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ellipk

import pathfollow as pf


def two_bar_limit(rise, half_span=4, EA=1e4):
    def load(height):
        return 2 * EA * height * (1 / math.hypot(half_span, height) - 1 / math.hypot(half_span, rise))

    return -minimize_scalar(lambda height: -load(height), bounds=(0, rise), options={"xatol": 1e-12}).fun


def test_a_structure_needs_no_range():
    assert loads_of(pf.trace(pf.load("two-bar-truss"))) == approx(
        np.array([1, -1]) * two_bar_limit(0.5), rel=1e-10
    )


def test_a_dimension_can_be_traced():
    diagram = pf.trace(pf.load("two-bar-truss", load=2), parameter="rise", range=[0.1, 0.6])
    assert loads_of(diagram) == approx([brentq(lambda rise: two_bar_limit(rise) - 2, 0.1, 0.6)], rel=1e-9)


def test_the_deep_arch_of_dadeppo_and_schmidt():
    assert loads_of(pf.trace(pf.load("deep-arch"))) == approx([8.97], abs=0.005)


def test_the_work_does_not_depend_on_the_mesh_or_the_slenderness():
    model = pf.load("deep-arch")
    fine = replace(
        model, beams=[{**model.beams[0], "divisions": 500}], sections={"rib": {"E": 1, "A": 1e12, "I": 1e6}}
    )
    diagram = pf.trace(fine)
    assert loads_of(diagram) == approx([8.97], abs=0.005)
    assert diagram.work.factorizations < 150


def test_the_chosen_mesh_is_within_a_thousandth_of_a_much_finer_one():
    for name in ("lee-frame", "williams-toggle"):
        model = pf.load(name)
        chosen, fine = pf.trace(model), pf.trace(replace(model, beams=[{**model.beams[0], "divisions": 100}]))
        assert [[p.parameter, *p.values.values()][:2] for p in chosen.points] == [
            approx([p.parameter, *p.values.values()][:2], rel=1e-3) for p in fine.points
        ]


@given(st.integers(-6, 6), st.integers(-6, 6), st.floats(0, 6.28), st.permutations("ABCD"))
def test_units_node_order_and_rigid_motion_change_nothing(length_power, force_power, angle, order):
    def lee(length, force, turn, names):
        places = {"A": 0, "B": 120j, "C": 24 + 120j, "D": 120 + 120j}
        moved = {name: (places[name] + 50) * turn * length for name in names}
        load = -1j * turn * force
        model = pf.Structure(
            nodes={name: [z.real, z.imag] for name, z in moved.items()},
            sections={"s": {"E": 720 * force / length**2, "A": 6 * length**2, "I": 2 * length**4}},
            beams=[{"nodes": list("ABCD"), "section": "s", "divisions": 3}],
            supports={"A": "pinned", "D": "pinned"},
            loads=[{"node": "C", "fx": load.real, "fy": load.imag}],
        )
        return loads_of(pf.trace(model, stop_after=2))

    assert lee(10.0**length_power, 10.0**force_power, np.exp(1j * angle), order) == approx(
        lee(1, 1, 1 + 0j, "ABCD"), rel=1e-9
    )


def test_the_elastica():
    load = (2 * ellipk(math.sin(math.radians(30)) ** 2) / math.pi) ** 2
    assert load == approx(1.15172, abs=1e-5)
    rows = marked(pf.trace(pf.load("elastica"), at={"load": load}), "A.rz")
    assert rows == approx(np.array([[-math.pi / 3, 0], [0, 1], [math.pi / 3, 0]]), rel=1e-3, abs=1e-9)


def test_an_end_moment_rolls_a_beam_up_many_times():
    model = beam({"A": "fixed"}, [{"node": "B", "mz": "2*pi"}], divisions=40)
    (mark,) = pf.trace(model, range=[0, 3], at={"load": 3}, watch=["B.ux", "B.uy", "B.rz", "A.mz"]).marks
    assert list(mark.values.values()) == approx([-1, 0, 6 * math.pi, -6 * math.pi], abs=1e-5)


def test_a_prescribed_movement_drives_a_path_and_its_reaction_can_be_watched():
    model = beam({"A": "pinned", "B": {"ux": -1e-3, "uy": 0}}, [], EA=1e5)
    point = pf.trace(model, range=[0, 0.2], watch=["B.fx"]).critical
    assert point.values["B.fx"] == approx(-(math.pi**2), rel=1e-3)


def test_a_constant_load_is_there_from_the_start():
    model = beam(
        {"A": "pinned", "B": ["uy"]}, [{"node": "B", "fx": -4, "constant": True}, {"node": "B", "fx": -2}]
    )
    assert pf.trace(model).critical.parameter == approx((math.pi**2 - 4) / 2, rel=1e-3)


@pytest.mark.parametrize("links", [3, 8, 60])
def test_henckys_chain(links):
    names = list(range(links + 1))
    model = pf.Structure(
        nodes={n: [n, 0] for n in names},
        links=[{"nodes": names}],
        springs=[{"angle": names, "k": 1}],
        supports={0: "pinned", links: ["uy"]},
        loads=[{"node": links, "fx": -1}],
    )
    exact = [4 * math.sin(n * math.pi / (2 * links)) ** 2 for n in (1, 2)]
    assert loads_of(pf.trace(model, stop_after=2, depth=0)) == approx(exact, rel=1e-9)
    assert pf.buckle(model, modes=2).factors == approx(exact, rel=1e-8)


@pytest.mark.parametrize("angle", [0, 0.7])
def test_a_straight_cable_stiffens(angle):
    c, s = math.cos(angle), math.sin(angle)
    nodes = {name: [x * c, x * s] for name, x in zip("AMB", (0, 5, 10), strict=True)}
    model = truss(
        nodes, list("AMB"), {"A": "pinned", "B": "pinned"}, [{"node": "M", "fx": s, "fy": -c}], EA=1e4
    )
    sag = brentq(lambda d: 2e4 * d * (1 / 5 - 1 / math.hypot(5, d)) - 1, 0, 5)
    assert math.hypot(*pf.static(model, theory="nonlinear").displacements["M"].values()) == approx(sag)
    with pytest.raises(pf.InputError, match="cable"):
        pf.static(model)


def dense_truss(places, bars, moved):
    """The gradient and Hessian of a truss with EA = 1, written out."""
    size = places.shape[1]
    gradient, hessian = np.zeros(places.shape), np.zeros(places.shape * 2)
    for i, j in bars:
        chord = places[j] + moved[j] - places[i] - moved[i]
        rest, length = np.linalg.norm(places[j] - places[i]), np.linalg.norm(chord)
        along, force = np.outer(chord, chord) / length**2, length / rest - 1
        for a, sign in ((i, -1), (j, 1)):
            gradient[a] += sign * force * chord / length
            for b, other in ((i, -1), (j, 1)):
                hessian[a, :, b] += sign * other * (along / rest + force / length * (np.eye(size) - along))
    return gradient, hessian


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_on_random_trusses_every_step_is_an_equilibrium_with_the_right_count(seed, size):
    random, free = np.random.default_rng(seed), 3
    places = random.uniform(-1, 1, (free + size + 1, size))
    places[:, -1] = np.append(random.uniform(0.1, 0.4, free), np.zeros(size + 1))
    bars = [(i, j) for i in range(free) for j in range(i + 1, len(places))]
    watch = [f"{n}.u{axis}" for n in range(free) for axis in "xyz"[:size]]
    supports = dict.fromkeys(range(free, len(places)), "pinned")
    model = truss(dict(enumerate(places)), bars, supports, [{"node": 0, f"f{'xyz'[size - 1]}": -1}])
    branch = pf.trace(model, watch=watch, stop_after=4).branches[0]
    assert branch.end in ("stop_after", "far", "closed")
    for position, (load, *values) in enumerate(zip(branch.parameter, *branch.values.values(), strict=True)):
        moved = np.vstack([np.reshape(values, (free, size)), np.zeros((size + 1, size))])
        gradient, hessian = dense_truss(places, bars, moved)
        gradient[0, -1] += load
        eigenvalues = np.linalg.eigvalsh(hessian[:free, :, :free].reshape(free * size, -1))
        assert gradient[:free] == approx(0, abs=1e-7)
        if position in dict(branch.points):
            assert np.abs(eigenvalues).min() < 1e-7
        else:
            assert branch.unstable[position] == np.count_nonzero(eigenvalues < 0)


def test_the_star_domes_double_point_against_a_symmetric_solution():
    """The path keeps the dome's symmetry, so three equations give it, and the full Hessian its stability."""
    from scipy.optimize import root

    model = pf.load("star-dome-ring")
    places, bars = model._layout.nodes.places, model._layout.members

    def second_eigenvalue(load):
        def state(crown, spread, ring):
            return dense_truss(
                places,
                bars,
                np.vstack([[0, 0, crown], places[1:7] * [spread, spread, 0] + [0, 0, ring], 0 * places[7:]]),
            )

        found = root(
            lambda x: 1e4 * state(*x)[0][[0, 1, 1], [2, 0, 2]] + [load / 2, 0, load],
            [-0.2, 0, -0.3],
            tol=1e-13,
        )
        return np.linalg.eigvalsh(state(*found.x)[1][:7, :, :7].reshape(21, 21))[1]

    assert pf.trace(model, depth=0).point("BP2").parameter == approx(
        brentq(second_eigenvalue, 10, 11), rel=1e-9
    )


def test_a_fine_slender_mesh_is_no_mechanism():
    assert pf.buckle(column("fixed", None, EA=1e10, divisions=1500), modes=1).factors == approx(
        [math.pi**2 / 4], rel=1e-5
    )


def test_the_verdict_gives_the_strain_at_which_stability_is_lost():
    diagram = pf.trace(column(EA=1e3), depth=0, stop_after=1)
    assert diagram.critical.strain == approx(diagram.critical.parameter / 1e3)
    assert "strains of at least 1 %" in str(diagram)
