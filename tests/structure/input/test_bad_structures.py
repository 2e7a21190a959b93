from dataclasses import replace

import pytest
from builders import beam, column

import pathfollow as pf

LEE = pf.load("lee-frame")
SQUARE = {"A": [0, 0], "B": [1, 0], "C": [1, 1], "D": [0, 1]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"beams": [{"nodes": ["A", "B"], "secton": "frame"}]},
            ["beams[1]", "secton", "Did you mean 'section'"],
        ),
        ({"beams": [{"nodes": ["A", "A"], "section": "frame"}]}, ["beams[1].nodes", "zero length"]),
        ({"sections": {"frame": {"E": 1, "A": -6, "I": 2}}}, ["sections.frame.A", "positive"]),
        ({"sections": {"frame": {"E": 1, "A": 6}}}, ["needs I"]),
        ({"loads": [{"node": "C9", "fy": 1}]}, ["loads[1].node", "C9"]),
        ({"sections": {"frame": {"E": 1, "A": 6, "I": 2, "Iz": 3}}}, ["sections.frame.I", "not be used"]),
        ({"sections": {"frame": {"E": 1, "A": 6, "Iw": 2}}}, ["'Iw'", "Choose from", "Cw"]),
        ({"nodes": {(0, 0): [0, 0]}}, ["nodes", "text or a number"]),
        ({"loads": []}, ["loads", "none grows"]),
        ({"nodes": {**LEE.nodes, "D": [0, 1, 5]}}, ["nodes.D", "comma"]),
        ({"nodes": {**LEE.nodes, "E": [5, 5]}}, ["mechanism", "'E'", "No member reaches"]),
        ({"supports": {}}, ["mechanism", "has no support"]),
        ({"supports": {"A": ["uy"], "D": ["uy"]}}, ["mechanism", "ux"]),
        ({"supports": {"A": "pined"}}, ["supports.A", "Did you mean 'pinned'"]),
        ({"trace": {"watch": ["C.uz"]}}, ["trace.watch", "uz"]),
        ({"trace": {"parameter": "l"}}, ["trace.parameter", "Did you mean 'L'"]),
        ({"trace": {"parameter": "L"}}, ["range"]),
        ({"trace": {"bounds": {"C.uy": [1, 2]}}}, ["trace.bounds.C.uy", "starts at 0"]),
    ],
)
def test_one_message_names_the_file_the_place_and_the_cause(change, words):
    with pytest.raises(pf.InputError) as error:
        pf.trace(replace(LEE, **change))
    assert str(error.value).startswith("lee-frame: ")
    assert [word for word in words if word not in str(error.value)] == []


def test_a_mechanism_is_named_and_shown():
    toppling = column("pinned", None)
    with pytest.raises(pf.InputError, match="node 'B' can move in uy"):
        pf.trace(toppling)
    outline = pf.show(toppling)
    assert "'B'" in outline.mechanism
    assert abs(outline.motion[1, 1]) == abs(outline.motion).max()


def test_a_hanging_pendulum_is_no_mechanism():
    assert pf.static(column("pinned", None, force=1, EA=1e3), theory="nonlinear").displacements["B"][
        "ux"
    ] == pytest.approx(1e-3)


def test_redundant_links_are_named():
    model = pf.Structure(
        nodes=SQUARE,
        links=[{"nodes": [list("ABCDAC"), list("BD")]}],
        supports={"A": "pinned", "B": ["uy"]},
        loads=[{"node": "C", "fx": 1}],
    )
    with pytest.raises(pf.InputError, match=r"A-B, B-C, C-D, D-A, A-C and B-D are redundant"):
        pf.trace(model)


def test_a_moment_needs_something_to_turn():
    with pytest.raises(pf.InputError, match="'B' has no rotation"):
        beam({"A": "fixed"}, [{"node": "B", "mz": 1}], hinges=["B"])


@pytest.mark.parametrize("analysis", [pf.show, pf.buckle, pf.static, pf.trace])
def test_a_beam_that_passes_over_a_node_is_warned_of(analysis):
    model = column()
    propped = replace(
        model,
        nodes={**model.nodes, "M": [0.5, 0], "F": [0.5, -1]},
        beams=[*model.beams, {"nodes": ["F", "M"], "section": "s"}],
        supports={**model.supports, "F": "fixed"},
    )
    assert "'M' on A-B" in analysis(propped).warnings[0]


def test_sections_that_cannot_be_meant_are_warned_of():
    assert "unit of length" in pf.show(column(EA=78, EI=5696)).warnings[0]
    both_axes = replace(column(), sections={"s": {"E": 1, "A": 1e4, "Iy": 14, "Iz": 1}})
    assert "Iy is not used" in pf.show(both_axes).warnings[0]
    assert pf.show(column()).warnings == []
