"""A quick slice of the random campaign, and proof that its judge can tell a wrong answer."""

from dataclasses import replace

import pytest

import pathfollow as pf
from benchmarks.campaign import judge


@pytest.mark.parametrize("index", range(3 * len(judge.KINDS)))
def test_a_random_model_is_right_and_finished(index):
    verdict = judge.judge(5, index)
    assert (verdict.faults, verdict.finished) == ([], True)


@pytest.mark.parametrize("index", range(len(judge.EFFECTS)))
def test_a_random_model_with_real_loads_and_joints_is_right_and_finished(index):
    verdict = judge.judge(1, index, with_effects=True)
    assert (verdict.faults, verdict.finished) == ([], True)
    assert all("mesh is too coarse" in warning or "as it is thick" in warning for warning in verdict.warnings)


def test_a_bifurcation_on_a_sharply_bent_path_is_in_equilibrium():
    assert judge.judge(2026, 419).faults == []


def test_the_judge_notices_a_false_state_and_a_missed_point(monkeypatch):
    honest = judge.traced

    def careless(*arguments):
        found, diagram = honest(*arguments)
        branch = found.first_branches[0]
        branch.samples[2] = replace(branch.samples[2], point=branch.samples[2].point * 1.001)
        del branch.points[min(branch.points)]
        return found, diagram

    monkeypatch.setattr(judge, "traced", careless)
    faults = " ".join(judge.faults_of(pf.load("star-dome"))[1])
    assert "the residual is" in faults
    assert "small steps reach" in faults


@pytest.mark.parametrize("index", [237, 1797])
def test_a_mode_that_comes_down_through_a_buckled_plates_others_is_not_missed(index):
    assert judge.judge(11, index).faults == []


def test_branches_start_from_a_bifurcation_with_another_just_beyond():
    assert judge.judge(11, 204).warnings == []


def test_a_step_does_not_leap_a_narrow_snap_on_to_the_stable_path_beyond():
    assert judge.judge(2026, 1053).faults == []
