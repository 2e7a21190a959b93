"""Every example in the README and the manual runs, page by page in an empty folder.

A block whose first line is "# name.suffix", or "** name.inp", is saved as that file. A text block is part of what the
block before it printed.
"""

import json
import re
import shlex
from pathlib import Path

import jsonschema
import pytest
import tomli
from matplotlib import pyplot

import pathfollow as pf
from pathfollow.files.examples import SYSTEMS
from pathfollow.files.schema import model_schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = json.loads((ROOT / "docs/model.schema.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, names, printed = page.read_text(encoding="utf-8"), {}, ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if file := re.match(r"(?:#|\*\*) ([\w-]+\.\w+)\n", block):
            Path(file[1]).write_text(block, encoding="utf-8")
            if language == "toml":
                assert pf.load(file[1]).kind
                jsonschema.validate(tomli.loads(block), SCHEMA)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            for line in block.splitlines():
                if "pathfollow " in line:  # .ci/run has the lines that make an environment
                    done = command(*shlex.split(line.rpartition("pathfollow ")[2], comments=True))
                    assert done.returncode == 0, done.stderr
                    printed = done.stdout
        else:
            assert (language, block in printed) == ("text", True), printed
    pyplot.close("all")
    assert all((page.parent / link).exists() for link in re.findall(r"\]\((?!http)([^)#]+)", text))


def test_the_schema_is_current_and_fits_the_ready_models():
    assert model_schema() == SCHEMA, "run python -m pathfollow.files.schema > docs/model.schema.json"
    for path in SYSTEMS.glob("*.toml"):
        jsonschema.validate(tomli.loads(path.read_text(encoding="utf-8")), SCHEMA)


def test_every_public_name_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in pf.__all__ if not re.search(rf"`(pf\.)?{name}[`(]", text)] == []


def test_the_architecture_names_files_that_exist():
    names = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"))
    assert names
    assert [
        name for name in names if not any((ROOT / top / name).exists() for top in ("", "pathfollow"))
    ] == []


def test_the_architectures_cord_can_be_traced_and_drawn(monkeypatch, tmp_path):
    names = {}
    for block in re.findall(
        r"^```python\n(.*?)^```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M | re.S
    ):
        exec(block, names)
    monkeypatch.setattr("pathfollow.structure.mesh.layout.PARTS", (names["Cords"],))
    cords = [{"nodes": ["A", "B"], "k": 1.0}]
    tables = pf.Structure._tables.fget
    monkeypatch.setattr(pf.Structure, "_tables", property(lambda model: {**tables(model), "cords": cords}))
    model = pf.Structure(
        nodes={"A": [0, 0], "B": [3, 0]},
        supports={"A": "pinned", "B": ["uy"]},
        loads=[{"node": "B", "fx": 2}],
    )
    state = pf.static(model, theory="nonlinear")
    assert state.displacements["B"]["ux"] == pytest.approx(1)  # e + e³ = 2
    assert pf.save(state, tmp_path)
