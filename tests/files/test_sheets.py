import re
import zipfile

import openpyxl
import pytest
from pytest import approx

import pathfollow as pf

TRUSS = """kind = "structure"
parameters = { h = 3 }
nodes = "nodes.csv"
sections.s = { E = 1000, A = 1 }
bars = [{ nodes = ["A", "B", "C"], section = "s" }]
supports = { A = "pinned", C = "pinned" }
loads = [{ node = "B", fy = -1 }]
"""


@pytest.fixture
def truss(tmp_path):
    def load(rows, text=TRUSS):
        (tmp_path / "nodes.csv").write_text(f"name,x,y\n{rows}", encoding="utf-8")
        (tmp_path / "truss.toml").write_text(text, encoding="utf-8")
        return pf.load(tmp_path / "truss.toml")

    return load


@pytest.mark.parametrize("row", ["B,n/a,3", "B,#DIV/0!,3", "B,4,-", "#N/A,4,3", "B,4,hh"])
def test_a_cell_without_a_value_is_reported_by_file_and_row(truss, row):
    with pytest.raises(pf.InputError, match=r"nodes\.csv: row 3"):
        truss(f"A,0,0\n{row}\nC,8,0\n")


@pytest.mark.parametrize("units", [",m,m", "-,[mm],[mm]", "units,(ft),(ft)", ",in,in"])
def test_a_row_of_units_is_passed_over(truss, units):
    assert truss(f"{units}\nA,0,0\nB,4,h\nC,8,0\n").nodes == {"A": [0, 0], "B": [4, "h"], "C": [8, 0]}


def test_a_workbook_whose_stated_size_is_stale_loses_no_row(truss, tmp_path):
    book = openpyxl.Workbook()
    for row in (["node", "fy"], ["B", -1], ["B", -2]):
        book.active.append(row)
    book.save(tmp_path / "clean.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "clean.xlsx") as clean,
        zipfile.ZipFile(tmp_path / "loads.xlsx", "w") as stale,
    ):
        for name in clean.namelist():
            stale.writestr(
                name, re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:B2"', clean.read(name))
            )
    model = truss("A,0,0\nB,4,3\nC,8,0\n", TRUSS.replace('[{ node = "B", fy = -1 }]', '"loads.xlsx"'))
    assert pf.static(model).reactions["A"]["fy"] == approx(1.5)


def test_an_element_in_two_gmsh_groups_is_one_element(tmp_path):
    (tmp_path / "rod.msh").write_text(
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 "rod"\n1 2 "steel"\n$EndPhysicalNames\n'
        "$Nodes\n2\n1 0 0 0\n2 2 0 0\n$EndNodes\n$Elements\n2\n1 1 2 1 1 1 2\n2 1 2 2 1 1 2\n$EndElements\n"
    )
    (tmp_path / "rod.toml").write_text(
        'kind = "structure"\nmesh = "rod.msh"\nsections.s = { E = 1000, A = 1 }\n'
        'bars = [{ nodes = "lines", section = "s" }]\n'
        'supports = { 1 = "pinned", 2 = ["uy", "uz"] }\nloads = [{ node = "2", fx = 1 }]\n'
    )
    assert pf.static(pf.load(tmp_path / "rod.toml")).displacements["2"]["ux"] == approx(0.002)


def test_a_text_column_labels_a_sweeps_rows(truss, tmp_path, command):
    truss("A,0,0\nB,4,h\nC,8,0\n")
    (tmp_path / "cases.csv").write_text("roof,h\nlow pitch,1\nhigh pitch,2\n")
    assert re.search(r"2 +high pitch +2 ", command("sweep", "truss.toml", "--cases", "cases.csv").stdout)
    (tmp_path / "cases.csv").write_text("hh,h\n1,1\n")
    assert "unknown parameter 'hh'" in command("sweep", "truss.toml", "--cases", "cases.csv").stderr
