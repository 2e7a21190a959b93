"""Each slip in a load, a joint, a tie or a laminate is refused with its table and its mend."""

import pytest

import pathfollow as pf

AB = ["A", "B"]
BEAM = {"nodes": AB, "section": "s"}
PLY = {"E1": 100, "E2": 10, "nu12": 0.3, "G12": 5, "G13": 5, "G23": 3}
ROUND = {"E": 1, "shape": "circle", "d": 0.1}
SOUND = {
    "nodes": {"A": [0, 0], "B": [2, 0], "C": [2, 1]},
    "sections": {"s": {"E": 1, "A": 1e4, "I": 1}, "round": ROUND},
    "beams": [BEAM],
    "bars": [{"nodes": ["B", "C"], "section": "s"}],
    "supports": {"A": "fixed", "C": "pinned"},
    "loads": [{"node": "B", "fx": -1}],
}


def load(**table):
    return {"loads": [{"member": AB, **table}]}


def layered(**section):
    return {
        "materials": {"m": PLY},
        "sections": {**SOUND["sections"], "l": {"layers": [{"material": "m", "thickness": 1}], **section}},
    }


SLIPS = [
    (load(temperature=20), r"loads\[1\].temperature: the beam A-B has no coefficient.*Add alpha"),
    (load(temperature=20, qy=1), "temperature stands with other sizes"),
    (load(temperature=[1, 2]), r"loads\[1\].temperature: found"),
    (load(fy=1), "For a point load, add at"),
    (load(at=3, fy=1), r"at: it lies off the chain.*between 0 and 2"),
    (load(at=1, mz=1), "mz does not apply here"),
    (load(qy=1, between=[1.5, 1]), "the smaller first"),
    (load(qy=[1, 2, 3]), "the pair"),
    (load(qy=1, axes="member"), r"loads\[1\].axes"),
    (load(qy=1, axes="local", projected=True), "a projected load has global axes"),
    (load(qy=[1, 2], height=1), "only to the beams of a structure in space"),
    (load(qy=1, pressure=1, follow=True), "only the pressure can follow"),
    (load(qy=1, gravity=[0, 1]), "gravity acts on the whole"),
    ({"loads": [{"member": ["B", "C"], "qx": 1, "follow": True}]}, "on bars, links and edges"),
    ({"loads": [{"node": "C", "fx": 1, "follow": True}]}, "node 'C' has no rotation"),
    ({"loads": [{"node": "B", "fx": 1, "at": 1}]}, "does not apply to a load on a node"),
    ({"loads": [{"gravity": [0, -9.81]}]}, "Add density"),
    ({"loads": [{"gravity": [0, 0, -9.81]}]}, "give 2 components"),
    ({"beams": [{**BEAM, "joints": {"C": 1}}]}, r"beams\[1\].joints: no member of this table ends at 'C'"),
    ({"beams": [{**BEAM, "joints": {"A": 0}}]}, "use hinges"),
    ({"beams": [{**BEAM, "joints": {"A": 1}, "hinges": "A"}]}, "among the hinges too"),
    ({"beams": [{**BEAM, "foundation": -1}]}, "foundation: it is negative"),
    ({"beams": [{**BEAM, "bow": [1, 2]}]}, "in space a pair"),
    ({"beams": [{**BEAM, "bow": 1, "center": [1, 5]}]}, "an arc cannot have a bow"),
    ({"beams": [{**BEAM, "section": ["s", "round"]}]}, "the same shape"),
    ({"bars": [{"nodes": ["B", "C"], "section": "s", "carries": "tensile"}]}, "carries.*tension"),
    ({"rigid": [{"nodes": ["A"]}]}, "two or more nodes"),
    ({"rigid": [{"nodes": ["A", "C"]}]}, r"rigid\[1\]: it repeats or contradicts the supports"),
    (
        {"constraints": [{"terms": {"B.ux": 1, "B.uy": k}} for k in (1, 2, 3)]},
        r"constraints\[1\], .*\[3\]: they repeat",
    ),
    ({"constraints": [{"terms": {"B": 1}}]}, "'B' is no freedom"),
    ({"constraints": [{"terms": {"B.ux": 0}}]}, "none has a weight"),
    ({"constraints": [{"terms": {"C.rz": 1}}]}, "constraints: node 'C' has no rotation"),
    ({"obstacles": [{"nodes": "B", "normal": [0, 0]}]}, "normal: it has no length"),
    ({"obstacles": [{"nodes": "B", "normal": [0, 1], "gap": -1}]}, "gap: it is negative"),
    ({"supports": {"A": "fixed", "C": {"normal": [1, 1], "ux": 0, "uy": 0}}}, "the roller at 'C'"),
    (layered(E=1), "sections.l.E: the layers decide"),
    (layered(layers=[{"material": "n", "thickness": 1}]), r"layers\[1\]: unknown material 'n'"),
    ({**layered(), "beams": [{**BEAM, "section": "l"}]}, "cannot have layers"),
    ({"materials": {"m": {**PLY, "nu12": 4}}}, "negative stiffness"),
    ({"materials": {"m": {"E1": 1}}}, "give all of"),
]


@pytest.mark.parametrize(("tables", "message"), SLIPS)
def test_a_slip_is_refused(tables, message):
    with pytest.raises(pf.InputError, match=message):
        pf.buckle(pf.Structure(**SOUND | tables))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"masses": [{"node": "B", "m": 1}], "loads": [{"gravity": [0, -1]}]}, "gives no weight to 's'"),
        ({"beams": [{**BEAM, "bow": 5}]}, "beams[1].bow: it is 2.5 of"),
    ],
)
def test_a_likely_slip_is_warned_of(tables, words):
    assert words in " ".join(pf.show(pf.Structure(**SOUND | tables)).warnings)
