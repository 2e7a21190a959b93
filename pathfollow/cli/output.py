"""What a command shows while it runs, and what it prints and writes at the end."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pathfollow
from pathfollow.errors import InputError

if TYPE_CHECKING:
    from pathfollow.models.model import Model
    from pathfollow.results.result import Result

QUIET = 1.0  # seconds before any progress is shown
LOG_EVERY = 10.0  # seconds between lines, where there is no terminal to redraw


Outcome = TypeVar("Outcome", bound="Result")


def run(
    analyse: Callable[..., Outcome],
    model: str,
    overrides: dict[str, str] | None,
    out: Path | None,
    as_json: bool,
    formats: Sequence[str],
    step: str | None,
    dialect: str | None,
    combination: str | None,
    stepping: bool = False,
    **settings: Any,
) -> Outcome:
    """Load, analyse, print and save. It prints first, so that a folder that cannot be written loses nothing.

    A setting that depends on the model is given as a function of it.
    """
    from pathfollow.files import result_file

    with _progress(counting=analyse.__name__ == "sweep") as (show_step, announce):
        loaded = load(model, step, dialect, overrides)
        if combination is not None:
            if not isinstance(loaded, pathfollow.Structure):
                raise InputError(f"{model}: --combination applies to a structure alone. Leave it out.")
            loaded = loaded.with_combination(combination)
        settings = {key: value(loaded) if callable(value) else value for key, value in settings.items()}
        settings |= {"announce": announce} if analyse.__name__ == "trace" else {}
        result = analyse(loaded, **settings, **({"progress": show_step} if stepping else {}))
    text = result_file.as_json(result) if as_json else "\n\n".join(filter(None, result._summary()))
    failure = ""
    try:
        print(text, flush=True)
    except OSError as error:  # the disk may be full, or a reader such as head may have closed the pipe
        failure = output_failed(error)
        if as_json and failure:
            out = out or folder_for(model, None, False)
    with suppress(OSError):
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if folder := folder_for(model, out, as_json):
        write(lambda: pathfollow.save(result, folder, formats), folder, as_json or bool(failure))
    if failure:
        sys.exit(failure)
    if not result.finished:
        sys.exit(1)
    return result


def output_failed(error: OSError) -> str:
    """The message, unless the reader has simply gone. Later output is discarded, or it would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if isinstance(error, BrokenPipeError):
        return ""
    return f"The standard output could not be written ({error.strerror}). Make room, or send it elsewhere."


def load(
    model: str, step: str | None, dialect: str | None, overrides: dict[str, str] | None = None
) -> "Model":
    own = {name: value for name, value in {"step": step, "dialect": dialect}.items() if value is not None}
    if own and Path(model).suffix.lower() != ".inp":
        raise InputError(f"{model}: --{min(own)} applies to an .inp deck alone. Leave it out.")
    if (word := (overrides or {}).get("set", "")).isidentifier() and Path(model).suffix.lower() != ".ode":
        raise InputError(f"--set: {word}: write it as NAME=VALUE.")
    return pathfollow.load(model, **{**(overrides or {}), **own})


def write(files: Callable[[], list[Path]], folder: Path, quiet: bool = False) -> None:
    try:
        names = [path.name for path in files()]
    except OSError as error:
        sys.exit(
            f"{folder}: the files could not be written ({error.strerror}). Choose another folder with --out."
        )
    listed = ", ".join(names[:12]) + f" and {len(names) - 12} more" * (len(names) > 12)
    print(f"\nWritten to {folder}: {listed}", file=sys.stderr if quiet else sys.stdout)


def folder_for(model: str, out: Path | None, as_json: bool) -> Path | None:
    return out or (None if as_json else Path(f"{Path(model).stem}-results"))


@contextmanager
def _progress(counting: bool) -> Iterator[tuple[Callable[[int, float], None], Callable[[str], None]]]:
    """The first function takes the steps and the parameter or, if `counting`, the runs done and planned.

    The second takes an early answer. A run that ends within a moment shows neither.
    """
    started = logged = time.monotonic()
    bar: Any = None

    def announce(sentence: str) -> None:
        wait = max(started + QUIET - time.monotonic(), 0)
        timer = threading.Timer(wait, lambda: print(sentence, file=sys.stderr, flush=True))
        timer.start()
        stack.callback(timer.cancel)

    def show(done: int, other: float) -> None:
        nonlocal logged, bar
        now = time.monotonic()
        if now - started < QUIET:
            return
        place = f"Run {done} of {other:.0f}" if counting else f"Step {done}, at {other:.5g}"
        text = f"{place}, after {now - started:.0f} s. Ctrl-C stops, and keeps what is done."
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            if bar is None:
                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(text, total=other if counting else None)
            bar.update(0, description=text, completed=done)
        elif now - logged > LOG_EVERY:
            logged = now
            print(text, file=sys.stderr, flush=True)

    with ExitStack() as stack:
        yield show, announce
