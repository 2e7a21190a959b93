import json
from dataclasses import replace

import pytest
from matplotlib import pyplot

import pathfollow as pf


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", pf.examples())
def test_every_ready_model_runs_without_a_warning(name):
    model = pf.load(name)
    for combination in list(getattr(model, "combinations", ()))[:1]:
        model = model.with_combination(combination)
    result = (
        pf.buckle if model.kind == "ritz" else pf.simulate if getattr(model, "events", None) else pf.trace
    )(model)
    assert result.finished
    assert result.warnings == []
    assert str(result).startswith(model.title)
    assert json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("analysis", "name", "figures"),
    [
        ("trace", "shallow-arch", ["trace", "trace-hysteresis", "trace-landscape"]),
        ("trace", "three-links", ["trace", "trace-modes", "trace-landscape"]),
        ("trace", "star-dome", ["trace", "trace-modes"]),
        ("buckle", "stepped-column", ["buckle"]),
        ("buckle", "three-links-drawn", ["buckle"]),
        ("static", "pitched-roof-shed", ["static"]),
        ("static", "star-dome", ["static", "static-stress"]),
        ("compare", "williams-toggle", ["compare"]),
        ("show", "portal-frame", ["show"]),
        ("show", "two-links", ["show"]),
    ],
)
def test_each_result_saves_its_figures(analysis, name, figures, tmp_path):
    result = getattr(pf, analysis)(replace(pf.load(name), title=r"$\frac$ <b>"))
    assert [path.stem for path in pf.save(result, tmp_path) if path.suffix == ".png"] == figures
    ax = pyplot.subplots()[1]
    assert result.plot(ax) is ax


def test_stable_stretches_are_solid_and_the_points_are_labelled():
    ax = pf.trace(pf.load("lee-frame")).plot(x="C.ux")
    assert [line.is_dashed() for line in ax.lines if len(line.get_xdata()) > 1] == [False, True, False]
    assert (ax.get_xlabel(), [text.get_text() for text in ax.texts if text.get_text()]) == (
        "C.ux",
        ["LP1", "LP2"],
    )
