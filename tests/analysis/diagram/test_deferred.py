"""Shapes and fields that are worked out only when they are read."""

import copy
import pickle

import numpy as np
from pytest import approx

import pathfollow as pf
from pathfollow.structure.equilibrium.problem import StructureProblem


def test_a_paths_shapes_wait_until_they_are_read(monkeypatch):
    calls, shape = [], StructureProblem.shape
    monkeypatch.setattr(StructureProblem, "shape", lambda self, point: calls.append(1) or shape(self, point))
    diagram = pf.trace(pf.load("lee-frame"), watch=["C.uy"])
    branch, before = diagram.branches[0], len(calls)
    node = diagram.sketch.names.index("C")
    assert branch.shapes[:, node, 1] == approx(branch.values["C.uy"][branch.shaped], abs=1e-3)
    assert branch.shapes is branch.shapes
    assert len(calls) - before == len(branch.shaped)


def test_a_copy_holds_the_numbers_and_no_model():
    model = pf.ODE(equations={"x": "p - x^3"}, variables={"x": 1}, parameters={"p": 1})
    diagram = pf.trace(model, range=(1, 2))
    packed = pickle.dumps(diagram)
    assert b"Problem" not in packed
    for scenery in (pickle.loads(packed).scenery, copy.deepcopy(diagram).scenery, diagram.scenery):
        rates = np.subtract.outer(scenery.parameter, scenery.axes["x"] ** 3)
        assert scenery.fields[:, 0] == approx(rates, abs=1e-6)
