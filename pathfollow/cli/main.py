"""The commands. Each is a thin shell over the public function of the same name."""

import io
import json
import sys
from pathlib import Path
from typing import Any

import click

import pathfollow as pf
from pathfollow.analysis.driver.workers import terminating_as_interrupt
from pathfollow.cli import options
from pathfollow.cli.output import folder_for, load, output_failed, run, write
from pathfollow.errors import InputError, SolveError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may lie outside the terminal's alphabet
    try:
        with terminating_as_interrupt():
            commands(prog_name="pathfollow")
    except (InputError, SolveError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("The memory ran out. Use a coarser mesh, fewer modes or a machine with more.")
    except OSError as error:
        if error.filename:
            sys.exit(f"{error.filename}: {error.strerror}. Check the name, the disk and its permissions.")
        sys.exit(output_failed(error))


class _Commands(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Each command's whole sentence, which Click would cut to the terminal's width."""
        with formatter.section("Commands"):
            formatter.write_dl([(name, command.help or "") for name, command in self.commands.items()])


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(pf.__version__)
def commands() -> None:
    """Equilibrium paths, stability and bifurcations, with no tuning.

    A command takes a model file, or the name of a ready model. Try: pathfollow trace lee-frame
    """


@commands.command()
@options.trace_table
@options.model_and_output
def trace(**given: Any) -> None:
    """Follow the equilibrium paths: stability, critical points and branches."""
    run(pf.trace, stepping=True, **given)


@commands.command()
@click.option("--modes", default=3, metavar="N", show_default=True, help="How many factors to find.")
@click.option("--parameter", metavar="NAME", help="For an energy: which parameter is the load.")
@options.model_and_output
def buckle(**given: Any) -> None:
    """Find the lowest linear buckling factors and their modes."""
    run(pf.buckle, **given)


@commands.command()
@click.option(
    "--theory",
    default="linear",
    metavar="linear|second-order|nonlinear",
    help="The theory to use; linear by default.",
)
@options.model_and_output
def static(**given: Any) -> None:
    """Find displacements, reactions and member forces under the loads."""
    run(pf.static, stepping=True, **given)


@commands.command()
@options.trace_table
@options.model_and_output
def compare(**given: Any) -> None:
    """Set the linearised answers beside the full nonlinear one."""
    run(pf.compare, stepping=True, **given)


@commands.command()
@options.model_and_output
def combine(**given: Any) -> None:
    """Run every combination of the load cases, and say which governs."""
    run(pf.combine, stepping=True, **given)


@commands.command("run")
@options.model_and_output
def run_deck(**given: Any) -> None:
    """Do what each step of an Abaqus or CalculiX deck asks."""
    run(pf.run, stepping=True, **given)


@commands.command()
@options.repeated(
    "--box", read=options.lists, metavar="NAME=LOW,HIGH", help="The limits of one variable in the search."
)
@options.model_and_output
def equilibria(**given: Any) -> None:
    """Find and classify every fixed point in a box."""
    run(pf.equilibria, **given)


@commands.command()
@click.option(
    "--time",
    metavar="DURATION",
    help="How long to run. By default, the model's own time, or many of its time scales.",
)
@options.repeated(
    "--start",
    read=options.assignments,
    metavar="NAME=VALUE",
    help="The starting value of a variable, or of its rate.",
)
@options.repeated(
    "--ramp",
    read=options.lists,
    metavar="NAME=A,B,...",
    help="Change a parameter steadily through these values.",
)
@click.option(
    "--disturbance",
    type=float,
    metavar="SIZE",
    help="Size of the small perturbations that let it leave an unstable state; 0 for none.",
)
@click.option(
    "--quasi-static", is_flag=True, help="Take the ramp slowly: stable states, and the jumps between them."
)
@click.option("--sudden", is_flag=True, help="Put a structure's whole load on at time 0.")
@click.option(
    "--damping",
    type=float,
    metavar="SHARE",
    help="A structure's damping ratio in its lowest mode, such as 0.02.",
)
@options.watch
@options.model_and_output
def simulate(**given: Any) -> None:
    """Follow the motion in time, or a slow test."""
    run(pf.simulate, stepping=True, **given)


@commands.command()
@options.watch
@options.model_and_output
def barrier(**given: Any) -> None:
    """Find the lowest pass out of a stable state."""
    run(pf.barrier, stepping=True, **given)


@commands.command()
@click.option("--parameter", metavar="NAME", help="For an energy or an ODE: which parameter is the load.")
@click.option("--range", nargs=2, metavar="LOW HIGH", help="Where to seek the critical load.")
@options.model_and_output
def gradient(**given: Any) -> None:
    """Rank the parameters by their effect on the critical load."""
    run(pf.gradient, stepping=True, **given)


@commands.command()
@click.option(
    "--point",
    metavar="ID",
    help="Which critical point of the trace, such as LP1, or several: HB1,LPC1. By default the first.",
)
@click.option("--parameter", metavar="NAME", help="The second parameter.")
@click.option(
    "--range", nargs=2, metavar="LOW HIGH", help="The lowest and highest values of the second parameter."
)
@options.at
@options.model_and_output
def locus(**given: Any) -> None:
    """Follow a critical point in two parameters."""
    run(pf.locus, stepping=True, **given)


@commands.command()
@click.option("--amplitude", metavar="SIZE", help="The largest imperfection. By default, the model's.")
@click.option(
    "--imperfection", metavar="NAME", help="A parameter that is the imperfection, in place of a mode."
)
@options.model_and_output
def sensitivity(**given: Any) -> None:
    """Find how far imperfections lower the collapse load."""
    run(pf.sensitivity, stepping=True, **given)


@commands.command()
@options.repeated(
    "--over", read=options.lists, metavar="NAME=A,B,...", help="Values to run; several make a grid."
)
@click.option(
    "--cases", type=Path, metavar="FILE", help="A CSV or xlsx table, with a column for each parameter."
)
@click.option("--random", type=int, metavar="N", help="Run this many random imperfections.")
@click.option("--amplitude", metavar="SIZE", help="The size of the random imperfections.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="The seed of the random imperfections."
)
@click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Processes to use. By default, every core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@options.model_and_output
def sweep(cases: Path | None, **given: Any) -> None:
    """Find the first loss of stability over many values, or random imperfections."""
    from pathfollow.files.spreadsheet import read_cases

    folder = folder_for(given["model"], given["out"], given["as_json"])
    rows = cases and (lambda model: read_cases(cases, model._parameter_names))
    run(pf.sweep, stepping=True, cases=rows, journal=folder and folder / "sweep-journal.jsonl", **given)


@commands.command()
@click.option("--matrices", is_flag=True, help="Give the matrices, with labelled freedoms.")
@options.repeated(
    "--state",
    read=options.assignments,
    metavar="NAME=VALUE",
    help="A variable's value in the state at which the Hessian is taken.",
)
@options.model_and_output
def show(**given: Any) -> None:
    """Check a model and draw it."""
    if mechanism := run(pf.show, **given).mechanism:
        raise InputError(f"{given['model']}: {mechanism}")


@commands.command()
@click.argument("saved", type=Path)
@options.out
@options.formats
def report(saved: Path, out: Path | None, formats: list[str]) -> None:
    """Redraw the page and figures from a saved JSON result."""
    write(lambda: pf.report(saved, out, formats), out or saved.parent)


@commands.command()
@click.argument("model")
@click.option("--out", type=Path, default=".", metavar="DIR", help="The folder to write it to.")
@options.deck
def convert(model: str, out: Path, step: str | None, dialect: str | None) -> None:
    """Write an Abaqus .inp or an XPPAUT .ode file as TOML."""
    from pathfollow.files.examples import write_new

    loaded = load(model, step, dialect)
    print(
        f"Written to {write_new(out / f'{Path(model).stem}.toml', pf.convert(loaded).encode())}",
        *loaded._reading.notes,
        sep="\n",
    )
    for warning in loaded._input_warnings:
        print(f"Warning: {warning}", file=sys.stderr)


@commands.command()
@click.argument("name", required=False)
@click.option("--out", type=Path, default=".", metavar="DIR", help="The folder to copy it to.")
@click.option("--json", "as_json", is_flag=True, help="List them as JSON.")
def examples(name: str | None, out: Path, as_json: bool) -> None:
    """List the ready models, or copy the one that is named."""
    from pathfollow.files.examples import ready_model, write_new
    from pathfollow.results.result import FORMAT

    if name:
        source = ready_model(name)
        print(f"Copied to {write_new(out / source.name, source.read_bytes())}")
    elif as_json:
        print(
            json.dumps({"format": FORMAT, "analysis": "examples", "warnings": [], "examples": pf.examples()})
        )
    else:
        titles = pf.examples()
        print("\n".join(f"{each:{max(map(len, titles))}}  {title}" for each, title in titles.items()))
        print("\nLook at one with: pathfollow show NAME. Copy one with: pathfollow examples NAME")
