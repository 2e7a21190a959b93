"""Every example in the README and the manual runs, page by page in an empty folder."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
import tomli
from matplotlib import pyplot

import pathfollow as pf
from docs.site.examples import run_examples
from pathfollow.files.examples import SYSTEMS
from pathfollow.files.schema import model_schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = json.loads((ROOT / "docs/model.schema.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for file in run_examples(page, tmp_path):
        if file.suffix == ".toml":
            assert pf.load(file).kind
            jsonschema.validate(tomli.loads(file.read_text(encoding="utf-8")), SCHEMA)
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
