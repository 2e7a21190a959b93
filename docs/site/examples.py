"""Running the examples of a page. The tests do so to check them, and the site does so for their figures.

A block whose first line is "# name.suffix", or "** name.inp", is saved as that file. A text block is part of what the
block before it printed.
"""

import contextlib
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path


def run_examples(page: Path, folder: Path) -> list[Path]:
    """Runs them in the folder, and returns the files that the page gives. Raises if one fails or prints otherwise."""
    names: dict[str, object] = {}
    printed, files = "", []
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if file := re.match(r"(?:#|\*\*) ([\w-]+\.\w+)\n", block):
            files.append(folder / file[1])
            files[-1].write_text(block, encoding="utf-8")
        elif language == "python":
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(block, page.name, "exec"), names)
            printed = output.getvalue()
        elif language == "sh":
            for line in block.splitlines():
                if "pathfollow " in line:  # .ci/run has the lines that make an environment
                    printed = _command(line.rpartition("pathfollow ")[2], folder)
        elif language != "text" or block not in printed:
            raise ValueError(f"{page.name} shows\n{block}\nbut its example printed\n{printed}")
    return files


def _command(arguments: str, folder: Path) -> str:
    line = [sys.executable, "-m", "pathfollow", *shlex.split(arguments, comments=True)]
    done = subprocess.run(line, cwd=folder, capture_output=True, encoding="utf-8", timeout=120)
    if done.returncode or "Traceback" in done.stderr:
        raise RuntimeError(f"pathfollow {arguments} failed:\n{done.stderr}")
    return done.stdout + done.stderr
