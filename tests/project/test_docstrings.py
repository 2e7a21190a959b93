"""Every public name says what it takes and gives, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import pathfollow as pf
from pathfollow.models.model import Model


@pytest.mark.parametrize("name", pf.__all__)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(pf, name).__doc__, {"pf": pf}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", pf.__all__)
def test_its_arguments_are_described(name):
    public, arguments = getattr(pf, name), []
    if inspect.isfunction(public):
        assert "Returns\n" in public.__doc__
        arguments = list(inspect.signature(public).parameters)
    elif issubclass(public, Model):
        arguments = [field.name for field in dataclasses.fields(public) if not field.name.startswith("_")]
    described = public.__doc__.partition("Parameters\n")[2].partition("Examples\n")[0]
    assert [each for each in arguments if not re.search(rf"\b{each}\b", described)] == []
