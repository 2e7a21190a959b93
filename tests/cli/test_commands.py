import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx


def test_trace_prints_the_answer_first_and_writes_its_files(command, tmp_path):
    done = command("trace", "lee-frame")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Lee frame: stable up to load 1.8557, where it snaps through")
    folder = tmp_path / "lee-frame-results"
    rows = list(csv.DictReader((folder / "trace-branches.csv").read_text().splitlines()))
    assert [row["point"] for row in rows if row["point"]] == ["LP1", "LP2"]
    assert (folder / "trace.png").read_bytes().startswith(b"\x89PNG")


def test_json_goes_to_standard_output_and_nowhere_else(command, tmp_path):
    flags = "--set k=2 --range -1 3 --at P=-0.5,1 --at d=0.6 --watch d --bounds d=-0.8,0.8 --json"
    result = json.loads(command("trace", "two-links", *flags.split()).stdout)
    assert (result["format"], result["analysis"], result["warnings"]) == (1, "trace", [])
    assert [mark["parameter"] for mark in result["marks"]] == approx([-0.5, 1, 0.8])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("trace lee-fram", 2, "Did you mean 'lee-frame'?"),
        ("trace no/such.toml", 2, "no such file"),
        ("trace lee-frame --set l=3", 2, "Did you mean 'L'?"),
        ("trace lee-frame --at 3", 2, "NAME=VALUE"),
        ("trace stepped-column", 2, "Run buckle"),
        ("static column-pinned --set load=12 --theory nonlinear --json", 1, "loses stability"),
    ],
)
def test_exit_status(command, arguments, status, words):
    done = command(*arguments.split())
    assert done.returncode == status
    assert words in done.stderr


def test_an_example_is_copied_but_never_over_a_file(command, tmp_path):
    assert "lee-frame" in command("examples").stdout
    assert command("examples", "lee-frame").returncode == 0
    Path(tmp_path / "lee-frame.toml").write_text("mine")
    assert command("examples", "lee-frame").returncode == 2
    assert Path(tmp_path / "lee-frame.toml").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C is sent as a POSIX signal")
def test_ctrl_c_writes_what_was_traced(tmp_path):
    script = f"""
import os, sys
from pathfollow.cli.main import main
from pathfollow.continuation.core.corrector import WorkCounters
count = WorkCounters.count_step
stop = lambda: os.kill(os.getpid(), {int(signal.SIGINT)})
WorkCounters.count_step = lambda self, load: stop() if self.steps == 20 else count(self, load)
sys.argv = ["pathfollow", "trace", "lee-frame", "--out", "kept"]
import signal; signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    kept = json.loads((tmp_path / "kept" / "trace.json").read_text())
    assert (done.returncode, kept["branches"][0]["end"], kept["points"][0]["id"]) == (1, "interrupted", "LP1")


def test_a_closed_pipe_loses_no_result(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "pathfollow", "trace", "shallow-arch"]
    with os.fdopen(writer, "w") as closed:
        done = subprocess.run(line, cwd=tmp_path, stdout=closed, stderr=subprocess.PIPE, timeout=120)
    assert b"Traceback" not in done.stderr
    saved = json.loads((tmp_path / "shallow-arch-results/trace.json").read_text(encoding="utf-8"))
    assert [point["id"] for point in saved["points"]] == ["LP1", "LP2"]


def test_no_line_of_the_help_is_cut_off(command):
    assert [line for line in command("--help").stdout.splitlines()[1:] if line.endswith("...")] == []
