"""A sweep keeps what is done, whatever stops it, and resumes only its own rows."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pytest import approx

import pathfollow as pf


def fold(formula="x^3/3 - (a - P)*x"):
    return pf.Energy(
        energy=formula,
        variables={"x": 1},
        parameters={"a": 1, "P": 0},
        trace={"parameter": "P", "range": [0, 9]},
    )


def loads(result):
    return [run.critical.parameter for run in result.runs]


def test_two_sweeps_share_a_journal_without_mixing(tmp_path):
    journal, over, other = tmp_path / "journal", {"a": [1, 2, 3]}, fold("x^3/3 - (2*a - P)*x")

    def meanwhile(done, planned):
        pf.sweep(other, over=over, journal=journal)

    pf.sweep(fold(), over=over, journal=journal, progress=meanwhile)
    for model, factor in ((fold(), 1), (other, 2)):
        again = pf.sweep(model, over=over, journal=journal, progress=lambda *_: pytest.fail("it ran again"))
        assert loads(again) == approx([factor, 2 * factor, 3 * factor])


def test_a_journal_of_the_first_release_resumes():
    journal = Path(__file__).parent / "first-release-journal.jsonl"
    before = journal.read_bytes()
    again = pf.sweep(
        fold(), over={"a": [1, 2]}, journal=journal, progress=lambda *_: pytest.fail("it ran again")
    )
    assert (loads(again), journal.read_bytes()) == (approx([1, 2]), before)


def test_functions_that_give_other_values_start_afresh(tmp_path):
    outside = {"factor": 1}
    model = pf.ODEFunctions(
        equations=lambda x, p: outside["factor"] * p["a"] - p["P"] - x**2,
        variables=[1.0],
        parameters={"a": 1, "P": 0},
        trace={"parameter": "P", "range": [0, 9]},
    )
    for outside["factor"] in (1, 2):
        assert loads(pf.sweep(model, over={"a": [1, 2]}, journal=tmp_path / "journal")) == approx(
            [outside["factor"], 2 * outside["factor"]]
        )
    assert pf.sweep(
        model,
        over={"a": [1, 2]},
        journal=tmp_path / "journal",
        progress=lambda *_: pytest.fail("it ran again"),
    ).finished


def children(pid):
    found = [
        each
        for task in Path(f"/proc/{pid}/task").iterdir()
        for each in (task / "children").read_text().split()
    ]
    return [int(each) for each in found if "LokyProcess" in Path(f"/proc/{each}/cmdline").read_text()]


@pytest.mark.skipif(
    not Path(f"/proc/self/task/{os.getpid()}/children").exists(), reason="it finds the workers through /proc"
)
@pytest.mark.parametrize(
    ("victim", "words"), [("sweep", "it was interrupted"), ("worker", "a worker was killed")]
)
def test_a_signal_gives_one_message_keeps_the_rows_and_leaves_no_worker(tmp_path, victim, words):
    line = [
        sys.executable,
        "-m",
        "pathfollow",
        "sweep",
        "star-dome",
        "--random",
        "100000",
        "--amplitude",
        "0.1",
    ]
    journal = tmp_path / "sweep-journal.jsonl"
    with subprocess.Popen(
        [*line, "--workers", "2", "--out", tmp_path],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as sweep:
        while sweep.poll() is None and not (journal.exists() and journal.read_text().count("\n") > 3):
            time.sleep(0.1)
        workers = children(sweep.pid)
        os.kill(*((sweep.pid, signal.SIGTERM) if victim == "sweep" else (workers[0], signal.SIGKILL)))
        errors = sweep.communicate(timeout=100)[1]
    assert (sweep.returncode, words in errors, "Traceback" in errors) == (1, True, False)
    assert len(json.loads((tmp_path / "sweep.json").read_text())["runs"]) >= 3
    assert [
        pid
        for pid in workers
        if Path(f"/proc/{pid}/cmdline").exists() and Path(f"/proc/{pid}/cmdline").read_text()
    ] == []


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_standard_output_gives_one_message_and_the_files(tmp_path):
    with Path("/dev/full").open("w") as full:
        line = [sys.executable, "-m", "pathfollow", "buckle", "column-pinned", "--json"]
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr, "No space left" in done.stderr) == (1, False, True)
    assert (tmp_path / "column-pinned-results/buckle.json").exists()
