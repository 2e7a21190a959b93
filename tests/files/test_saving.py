"""Nothing is lost, and what a release wrote still opens."""

import csv
import errno
import json
import math
from pathlib import Path

import pytest
from builders import truss
from pytest import approx

import pathfollow as pf
from pathfollow.files.result_file import write_files

RELEASED = Path(__file__).parent / "format-1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_full_disk_leaves_the_earlier_files_whole(tmp_path):
    def files():
        yield "a.json", b"new"
        raise OSError(errno.ENOSPC, "No space left on device")

    write_files(tmp_path, [("a.json", b"old"), ("b.csv", b"old")])
    before = contents(tmp_path)
    with pytest.raises(OSError, match="No space"):
        write_files(tmp_path, files())
    assert contents(tmp_path) == before


def test_a_users_own_file_is_never_replaced(command, tmp_path):
    (tmp_path / "buckle.txt").write_text("my notes")
    done = command("buckle", "column-pinned", "--out", ".")
    assert (done.returncode, contents(tmp_path)) == (1, {"buckle.txt": b"my notes"})
    assert "buckle.txt is there already" in done.stderr
    assert "linear buckling at load" in done.stdout


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    model = truss(
        {"=1+1": [0, 0], "B": [1, 0]},
        ["=1+1", "B"],
        {"=1+1": "pinned", "B": ["uy"]},
        [{"node": "B", "fx": 1e-3}],
    )
    pf.save(pf.static(model), tmp_path)
    with (tmp_path / "static-reactions.csv").open() as file:
        assert list(csv.reader(file))[1][:2] == ["'=1+1", "-0.001"]


def is_within(old, new):
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    return len(old) == len(new) and all(map(is_within, old, new)) if isinstance(old, list) else old == new


@pytest.mark.parametrize("path", sorted(RELEASED.parent.glob("format-1*/*.json")), ids=lambda path: path.stem)
def test_a_released_result_opens_whole_and_is_redrawn(path, tmp_path):
    saved = json.loads(path.read_text(encoding="utf-8"))
    assert is_within(saved, pf.load_result(path).to_dict())
    assert tmp_path / f"{saved['analysis']}.html" in pf.report(path, tmp_path)


def test_a_model_of_format_1_gives_the_closed_form():
    model = pf.load(RELEASED / "model.toml")
    assert pf.trace(model).critical.parameter == approx(
        2000 * (1 - math.cos(math.atan(0.25)) ** (2 / 3)) ** 1.5
    )
