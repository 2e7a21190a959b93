"""The page in a real browser, and the other things that are made from a result."""

import shutil
from dataclasses import replace

import meshio
import pytest
from PIL import Image

import pathfollow as pf

NO_WEBGL = """const real = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind) { return kind === "2d" ? real.call(this, kind) : null; };"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("the page is tested in Chromium, and none is on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=path,
            args=["--disable-background-networking", "--disable-quic", "--enable-unsafe-swiftshader"],
        )


@pytest.fixture
def opened(browser, tmp_path):
    faults = []

    def open_page(result, width=1280, webgl=True):
        pf.save(result, tmp_path)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        page.on("pageerror", lambda error: faults.append(error))
        if not webgl:
            page.add_init_script(NO_WEBGL)
        page.goto((tmp_path / f"{result.analysis}.html").as_uri())
        return page

    yield open_page
    assert not faults


def picture(page, id="view"):
    return page.evaluate(f"document.getElementById('{id}').toDataURL()")


def at(page, row):
    return dict(zip("xy", page.evaluate(f"place({row})"), strict=True))


def test_pointing_deforms_the_frame_and_a_click_shows_a_mode(opened):
    page = opened(pf.trace(pf.load("lee-frame")))
    assert page.inner_text("h1").startswith("Lee frame: stable up to load 1.8557")
    pictures = {picture(page)}
    page.hover("#diagram", position=at(page, "scene.branches[0].rows.at(-1)"))
    assert "stable: load = 2.5," in page.inner_text("#state")
    pictures.add(picture(page))
    page.click("#diagram", position=at(page, "scene.points[1].row"))
    assert page.inner_text("#state").startswith("LP2: limit point")
    assert len(pictures | {picture(page)}) == 3


def test_the_axes_the_linear_answer_and_play(opened):
    page = opened(pf.trace(pf.load("lee-frame")))
    pictures = {picture(page, "diagram")}
    page.select_option("#x", "C.ux")
    pictures.add(picture(page, "diagram"))
    page.check("#linear")
    assert len(pictures | {picture(page, "diagram")}) == 3
    page.click("#play")
    page.locator("#state", has_text="load = 2.5,").wait_for()


@pytest.mark.parametrize("webgl", [True, False])
def test_a_beam_is_read_from_the_keyboard_at_phone_width(opened, webgl):
    """A cantilever 2 long under a load of 3: its stress is M/W, and its tip drops by P L³/3EI."""
    beam = pf.Structure(
        nodes={"=A": [0, 0], "B": [2, 0]},
        sections={"s": {"E": 1.2e8, "shape": "rectangle", "b": 0.1, "h": 0.2}},
        beams=[{"nodes": ["=A", "B"], "section": "s"}],
        supports={"=A": "fixed"},
        loads=[{"node": "B", "fy": -3}],
    )
    page = opened(pf.static(beam), 375, webgl)
    assert page.evaluate("!!view.solid") == webgl
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    pictures = [picture(page)]
    for key in ("ArrowLeft", "+", "n", "n"):
        page.press("#view", key)
        pictures.append(picture(page))
    assert len(set(pictures)) == 5
    assert page.inner_text("#picked") == "Node B: ux = 0, uy = -0.001"
    page.select_option("#contour", "stress")
    page.press("#view", "m")
    assert "largest moment = -6" in page.inner_text("#picked")
    assert page.evaluate("view.legend.largest") == pytest.approx(6 / (0.1 * 0.2**2 / 6), rel=0.02)
    with page.expect_download() as saved:
        page.press("#data", "Enter")
    assert saved.value.path().read_text().splitlines()[1:] == ['"\'=A",0,0', '"B",0,-0.001']


def test_a_shells_mode_is_shaded_picked_animated_and_saved(opened):
    page = opened(pf.buckle(pf.load("plate", n=4), modes=1))
    page.click(
        "#view", position=dict(zip("xy", page.evaluate("view.onScreen(view.built.places, 12)"), strict=True))
    )
    assert page.inner_text("#picked").startswith("Node plate_2_2")
    with page.expect_download() as saved:
        page.click("#picture")
    assert len(Image.open(saved.value.path()).convert("RGB").getcolors(10**6)) > 300
    page.click("#animate")
    page.wait_for_function("() => chosen.phase > 0.1")


@pytest.mark.parametrize(
    ("analysis", "name", "words"), [("trace", "mathieu", "PD1"), ("simulate", "bouncing-ball", "time =")]
)
def test_orbits_and_histories_are_explored_from_the_keyboard(opened, analysis, name, words):
    page = opened(getattr(pf, analysis)(pf.load(name)))
    pictures = {picture(page, "diagram")}
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        page.press("#diagram", key)
        pictures.add(picture(page, "diagram"))
    assert (len(pictures) > 2, page.inner_text("#state").startswith(words)) == (True, True)


def test_a_dome_turns(opened):
    page = opened(pf.buckle(pf.load("star-dome")))
    before = picture(page)
    page.drag_and_drop(
        "#view", "#view", source_position={"x": 100, "y": 100}, target_position={"x": 200, "y": 140}, steps=3
    )
    assert picture(page) != before


@pytest.mark.parametrize("name", ["shallow-arch", "three-links", "duffing", "lorenz"])
def test_a_formulas_picture_changes_at_phone_width(opened, name):
    page = opened(pf.trace(pf.load(name)), width=375)
    before = picture(page)
    page.click("#diagram", position=at(page, "scene.branches.at(-1).rows[20]"))
    assert picture(page) != before
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_titles_and_names_stay_text(opened):
    nasty = "</script><img src=x onerror=alert(1)>"
    model = pf.load("two-bar-truss")
    renamed = {
        "nodes": {"A": [-4, 0], nasty: [0, 0.5], "B": [4, 0]},
        "bars": [{"nodes": ["A", nasty, "B"], "section": "bar"}],
    }
    page = opened(pf.trace(replace(model, title=nasty, loads=[{"node": nasty, "fy": -1}], **renamed)))
    assert page.inner_text("h1").startswith(nasty)
    assert (page.locator("img[src=x]").count(), page.input_value("#x")) == (0, f"{nasty}.uy")


@pytest.mark.parametrize(
    ("analysis", "name", "options"),
    [
        ("trace", "star-dome", {}),
        ("trace", "hopf", {"at": {"r": 0.5}}),
        ("trace", "three-links", {}),
        ("buckle", "stepped-column", {}),
        ("static", "bend-45", {}),
        ("compare", "two-bar-truss", {}),
        ("equilibria", "pendulum", {}),
        ("simulate", "duffing", {"time": 5}),
        ("locus", "stirred-reactor", {}),
        ("sensitivity", "propped-link", {"amplitude": 0.01}),
        ("sweep", "star-dome", {"random": 5, "amplitude": 0.1}),
        ("show", "four-bar-truss", {"matrices": True}),
    ],
)
def test_a_saved_result_loads_whole_and_is_redrawn(analysis, name, options, tmp_path):
    result = getattr(pf, analysis)(pf.load(name), **options)
    written = pf.save(result, tmp_path / "first")
    loaded = pf.load_result(written[0])
    assert (str(loaded), loaded.to_dict()) == (str(result), result.to_dict())
    assert [path.name for path in pf.report(written[0], tmp_path / "again")] == [
        path.name for path in written
    ]


def test_the_other_formats(tmp_path):
    diagram = pf.trace(pf.load("two-links-drawn"))
    pf.save(diagram, tmp_path, ["svg", "pdf", "gif", "vtu"])
    assert b"<svg" in (tmp_path / "trace.svg").read_bytes()
    assert (tmp_path / "trace.pdf").read_bytes().startswith(b"%PDF")
    assert Image.open(tmp_path / "trace.gif").n_frames > 20
    assert meshio.read(tmp_path / "trace.vtu").point_data["BP1 mode 1"][1] == pytest.approx([0, 1, 0])
    assert "<img" in diagram._repr_html_()
