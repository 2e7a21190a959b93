"""python -m docs.site builds the manual as a site, in the folder manual. It also redraws docs/figures.

A page shows the figure MODEL-results/NAME.png of one of its examples by linking to figures/MODEL-NAME.png.
"""

import logging
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from joblib import Parallel, delayed
from matplotlib.figure import Figure
from mkdocs.commands.build import build
from mkdocs.config import load_config

import pathfollow as pf
from docs.site import gallery
from docs.site.drawings import DRAWINGS
from docs.site.examples import run_examples

DOCS = Path(__file__).parents[1]
ROOT, FIGURES = DOCS.parent, DOCS / "figures"


def redraw_examples(page: Path) -> None:
    shown = re.findall(r"figures/([\w-]+\.png)", page.read_text(encoding="utf-8"))
    wanted = {*shown} - {_file_name(each) for each in DRAWINGS}
    if not wanted:
        return
    with tempfile.TemporaryDirectory() as folder:
        run_examples(page, Path(folder))
        made = {
            f"{path.parent.name.removesuffix('-results')}-{path.name}": path
            for path in Path(folder).glob("*-results/*.png")
        }
        if missing := sorted(wanted - {*made}):
            raise ValueError(f"{page.name} shows {missing[0]}, which none of its examples draws.")
        for name in wanted:
            shutil.copyfile(made[name], FIGURES / name)


def redraw(drawing: Callable[[], Figure]) -> None:
    drawing().savefig(FIGURES / _file_name(drawing), dpi=120)


def _file_name(drawing: Callable[[], Figure]) -> str:
    return f"{drawing.__name__.replace('_', '-')}.png"


def _append(page: Path, text: str) -> None:
    page.write_text(page.read_text(encoding="utf-8") + text, encoding="utf-8")


def main() -> None:
    logging.basicConfig()  # MkDocs logs the broken link at which it stops
    parallel = Parallel(n_jobs=-1)
    parallel(
        [delayed(redraw_examples)(page) for page in (ROOT / "README.md", *DOCS.glob("*.md"))]
        + [delayed(redraw)(each) for each in DRAWINGS]
    )
    with tempfile.TemporaryDirectory() as folder:
        pages = shutil.copytree(
            DOCS, Path(folder) / "docs", ignore=shutil.ignore_patterns("site", "__pycache__")
        )
        for name, copy in (("README.md", "index.md"), ("CONTRIBUTING.md", "CONTRIBUTING.md")):
            text = (ROOT / name).read_text(encoding="utf-8")
            (pages / copy).write_text(text.replace("](docs/", "]("), encoding="utf-8")
        for page in pages.glob("*.md"):
            page.write_text(page.read_text("utf-8").replace("](../README.md", "](index.md"), "utf-8")
        (pages / "gallery").mkdir()
        entries = parallel(delayed(gallery.entry)(name, pages / "gallery") for name in pf.examples())
        _append(pages / "gallery.md", gallery.entries_by_kind(entries))
        _append(pages / "reference.md", "".join(f"\n::: pathfollow.{name}\n" for name in pf.__all__))
        build(load_config(str(DOCS / "site/mkdocs.yml"), docs_dir=str(pages), site_dir=str(ROOT / "manual")))
    print(f"Open {ROOT / 'manual/index.html'}")


if __name__ == "__main__":
    main()
