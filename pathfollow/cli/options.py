"""The options that several commands share, and reading their values."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import click

from pathfollow.errors import InputError, located

Decorator = Callable[[Any], Any]


def _together(*decorators: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise InputError(f"{text}: write it as NAME=VALUE.")
    return name, value


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def lists(given: Sequence[str]) -> dict[str, list[str]]:
    """NAME=A,B and NAME=A NAME=B come to the same."""
    table: dict[str, list[str]] = {}
    for name, values in map(_assignment, given):
        table.setdefault(name, []).extend(_split(values.strip("[]")))
    return table


def assignments(given: Sequence[str]) -> dict[str, str]:
    return dict(map(_assignment, given))


def overrides(given: Sequence[str]) -> dict[str, str]:
    """A word alone names a set of an .ode file."""
    return assignments([text if "=" in text else f"set={text}" for text in given])


def repeated(*flags: str, read: Callable[[Sequence[str]], Any], metavar: str, help: str) -> Decorator:
    """An option that may repeat. Its value is None if it is not given."""

    def callback(context: click.Context, option: click.Parameter, given: Sequence[str]) -> Any:
        with located(flags[0]):
            return read(given) or None

    return click.option(*flags, multiple=True, callback=callback, metavar=metavar, help=f"{help} May repeat.")


json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON; write files only with --out."
)

out = click.option(
    "--out", type=Path, metavar="DIR", help="The folder for the result, its page, tables and figures."
)
formats = click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["png", "svg", "pdf", "gif", "vtu"], case_sensitive=False),
    help="Also write figures for a paper, an animation, or shapes for ParaView. May repeat.",
)
deck = _together(
    click.option(
        "--step", metavar="N", help="For an .inp deck: the step to analyse. By default, the one that fits."
    ),
    click.option(
        "--dialect", metavar="abaqus|calculix", help="For an .inp deck: the program that it was written for."
    ),
)
model_and_output = _together(
    click.argument("model"),
    deck,
    click.option("--combination", metavar="NAME", help="For a structure: the combination of its load cases."),
    repeated(
        "--set",
        "overrides",
        read=overrides,
        metavar="NAME=VALUE",
        help="Override a parameter, or name a set of an .ode file.",
    ),
    out,
    formats,
    json_flag,
)

at = repeated(
    "--at", read=lists, metavar="NAME=VALUE", help="Report every state at which this quantity has this value."
)
watch = repeated(
    "--watch",
    read=lambda given: [name for text in given for name in _split(text)],
    metavar="NAME",
    help="A quantity to report, such as C.uy.",
)

trace_table = _together(
    click.option(
        "--parameter",
        metavar="NAME",
        help="The parameter to vary. For a structure it is load, unless you name another.",
    ),
    click.option(
        "--range", nargs=2, metavar="LOW HIGH", help="The lowest and highest values of that parameter."
    ),
    click.option(
        "--direction", metavar="up|down|both", help="Whether the parameter first rises, falls, or does both."
    ),
    watch,
    repeated(
        "--bounds",
        read=lists,
        metavar="NAME=LOW,HIGH",
        help="End a branch where this quantity leaves these limits.",
    ),
    at,
    click.option("--stop-after", type=int, metavar="N", help="End a branch after this many critical points."),
    click.option("--depth", type=int, metavar="N", help="Generations of bifurcating branches to follow."),
    click.option("--max-branches", type=int, metavar="N", help="The most bifurcating branches to follow."),
    click.option(
        "--jumps", is_flag=True, default=None, help="Search for jumps beyond the traced branches too."
    ),
    click.option(
        "--disconnected",
        is_flag=True,
        default=None,
        help="Search the box for branches that do not touch the first.",
    ),
    click.option(
        "--cycles",
        is_flag=True,
        default=None,
        help="Follow the cycles born at each Hopf point, and search for others.",
    ),
    click.option(
        "--settle/--no-settle",
        default=None,
        help="Let the motion settle first, and trace from where it goes.",
    ),
)
