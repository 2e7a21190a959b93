"""An entry for each ready model: its picture, its known answer beside the computed one, and its file."""

import itertools
from pathlib import Path

import pathfollow as pf
from pathfollow.drawing.figures import figures
from pathfollow.files.examples import SYSTEMS

# The command that shows a model best, where that is not trace.
COMMANDS = {
    "buckle": (
        *(
            f"column-{each}"
            for each in ("cantilever", "clamped", "on-a-joint", "own-weight", "pinned", "propped", "tapered")
        ),
        *("channel-column", "heated-rail", "laminated-plate", "plate", "stepped-column"),
    ),
    "static": ("four-bar-truss", "pitched-roof-shed", "rafter", "two-span-beam"),
    "equilibria": ("duffing", "oscillator", "pendulum"),
    "simulate": ("bouncing-ball",),
    "combine": ("steel-portal",),
}
HEADINGS = {
    "structure": "Structures",
    "energy": "Energies",
    "ritz": "Ritz's method",
    "ode": "Differential equations",
    "map": "Maps",
}


def entry(name: str, folder: Path) -> tuple[str, str]:
    """Runs the model and saves its picture in the folder. Returns its heading in the gallery, and its Markdown."""
    command = next((each for each, names in COMMANDS.items() if name in names), "trace")
    model, text = pf.load(name), (SYSTEMS / f"{name}.toml").read_text(encoding="utf-8")
    result = getattr(pf, command)(model)
    next(iter(figures(result).values())).savefig(folder / f"{name}.png", dpi=90)
    known = " ".join(
        line[2:] for line in itertools.takewhile(lambda line: line.startswith("#"), text.splitlines())
    )
    verdict = str(result).partition("\n\n")[0]
    file = "".join(f"    {line}\n" for line in ["```toml", *text.splitlines(), "```"])
    return HEADINGS[model.kind], (
        f"### {name}\n\n{known.replace('*', '&ast;')}\n\n![{result.title}]({folder.name}/{name}.png){{ loading=lazy }}\n\n"
        f"```text\n$ pathfollow {command} {name}\n{verdict}\n```\n\n"
        f'??? note "{name}.toml"\n\n{file}\n'
    )


def entries_by_kind(entries: list[tuple[str, str]]) -> str:
    return "".join(
        f"\n## {heading}\n\n" + "".join(text for kind, text in entries if kind == heading)
        for heading in HEADINGS.values()
    )
