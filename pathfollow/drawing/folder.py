"""Saving a result with its tables, figures and page."""

import base64
import html
import io
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from pathfollow.drawing.exports import animation, paraview
from pathfollow.drawing.figures import figures
from pathfollow.drawing.page import page
from pathfollow.errors import located
from pathfollow.files.result_file import data_files, write_files
from pathfollow.files.saved_result import load_result
from pathfollow.models.tables import keyword
from pathfollow.results.result import Result

DOTS_PER_INCH = 150
FORMATS = ("png", "svg", "pdf", "gif", "vtu")


def save(result: Result, folder: str | PathLike[str], formats: Sequence[str] = ()) -> list[Path]:
    """Write a result as JSON, text and a page, its tables as CSV and its figures as PNG.

    Parameters
    ----------
    result : Result
        That of any analysis.
    folder : str or path
        It is made if need be.
    formats : sequence of str
        Any of "svg" and "pdf" for the figures, "gif" for an animation, and "vtu" for ParaView.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> paths = pf.save(pf.buckle(pf.load("column-pinned")), "column")
    >>> "buckle.json" in [path.name for path in paths]
    True
    """
    with located("formats"):
        chosen = {
            keyword(each, FORMATS, "format") for each in ([formats] if isinstance(formats, str) else formats)
        }
    return write_files(Path(folder), _files(result, chosen))


def _files(result: Result, formats: set[str]) -> Iterator[tuple[str, bytes]]:
    yield from data_files(result).items()
    images = {}
    for name, figure in figures(result).items():
        images[name] = _image(figure, "png")
        yield f"{name}.png", images[name]
        yield from (
            (f"{name}.{suffix}", _image(figure, suffix)) for suffix in ("svg", "pdf") if suffix in formats
        )
    yield f"{result.analysis}.html", page(result, images).encode()
    yield from animation(result) if "gif" in formats else ()
    yield from paraview(result) if "vtu" in formats else ()


def _image(figure: Figure, suffix: str) -> bytes:
    figure.savefig(image := io.BytesIO(), format=suffix, dpi=DOTS_PER_INCH)
    return image.getvalue()


def for_notebook(result: Result) -> str:
    images = [
        base64.b64encode(_image(figure, "png")).decode() for figure in list(figures(result).values())[:1]
    ]
    return f"<pre>{html.escape(str(result))}</pre>" + "".join(
        f'<img width="720" src="data:image/png;base64,{each}">' for each in images
    )


def report(
    saved: str | PathLike[str], folder: str | PathLike[str] | None = None, formats: Sequence[str] = ()
) -> list[Path]:
    """Redraw everything from a saved result, without solving again.

    Parameters
    ----------
    saved : str or path
        The JSON file that a command or `save` wrote.
    folder : str or path, optional
        By default, the one that the file is in.
    formats : sequence of str
        Any of "svg" and "pdf" for the figures, "gif" for an animation, and "vtu" for ParaView.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> _ = pf.save(pf.buckle(pf.load("column-pinned")), "column")
    >>> any(path.suffix == ".svg" for path in pf.report("column/buckle.json", formats=["svg"]))
    True
    """
    return save(load_result(saved), folder or Path(saved).parent, formats)
