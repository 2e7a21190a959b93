"""Equilibrium paths, stability and bifurcations, with no tuning.

The names here are the whole public interface. They are imported when first used, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from pathfollow.analysis.barrier import barrier as barrier
    from pathfollow.analysis.buckle import buckle as buckle
    from pathfollow.analysis.combine import combine as combine
    from pathfollow.analysis.compare import compare as compare
    from pathfollow.analysis.equilibria import equilibria as equilibria
    from pathfollow.analysis.gradient import gradient as gradient
    from pathfollow.analysis.locus import locus as locus
    from pathfollow.analysis.run import run as run
    from pathfollow.analysis.sensitivity import sensitivity as sensitivity
    from pathfollow.analysis.show import show as show
    from pathfollow.analysis.simulate import simulate as simulate
    from pathfollow.analysis.static import static as static
    from pathfollow.analysis.sweep import sweep as sweep
    from pathfollow.analysis.tangent import tangent as tangent
    from pathfollow.analysis.trace import trace as trace
    from pathfollow.drawing.folder import report as report
    from pathfollow.drawing.folder import save as save
    from pathfollow.errors import InputError as InputError
    from pathfollow.errors import SolveError as SolveError
    from pathfollow.files.examples import examples as examples
    from pathfollow.files.model_file import convert as convert
    from pathfollow.files.model_file import load as load
    from pathfollow.files.saved_result import load_result as load_result
    from pathfollow.models.energy import Energy as Energy
    from pathfollow.models.functions import EnergyFunctions as EnergyFunctions
    from pathfollow.models.ode import ODE as ODE
    from pathfollow.models.ode import Map as Map
    from pathfollow.models.ode_functions import ODEFunctions as ODEFunctions
    from pathfollow.models.ritz import Ritz as Ritz
    from pathfollow.results.barrier import Barrier as Barrier
    from pathfollow.results.buckling import Buckling as Buckling
    from pathfollow.results.combinations import Combinations as Combinations
    from pathfollow.results.comparison import Comparison as Comparison
    from pathfollow.results.diagram import Diagram as Diagram
    from pathfollow.results.diagram import Locus as Locus
    from pathfollow.results.fixed_points import Equilibria as Equilibria
    from pathfollow.results.gradient import Gradient as Gradient
    from pathfollow.results.history import History as History
    from pathfollow.results.imperfections import Sensitivity as Sensitivity
    from pathfollow.results.job import Job as Job
    from pathfollow.results.outline import Outline as Outline
    from pathfollow.results.statics import Statics as Statics
    from pathfollow.results.sweeps import Sweep as Sweep
    from pathfollow.structure.model import Structure as Structure

_HOMES = {
    "load": "files.model_file",
    "examples": "files.examples",
    "save": "drawing.folder",
    "Structure": "structure.model",
    "Energy": "models.energy",
    "EnergyFunctions": "models.functions",
    "Ritz": "models.ritz",
    "trace": "analysis.trace",
    "buckle": "analysis.buckle",
    "static": "analysis.static",
    "compare": "analysis.compare",
    "combine": "analysis.combine",
    "Combinations": "results.combinations",
    "run": "analysis.run",
    "Job": "results.job",
    "show": "analysis.show",
    "Diagram": "results.diagram",
    "Buckling": "results.buckling",
    "Statics": "results.statics",
    "Comparison": "results.comparison",
    "Outline": "results.outline",
    "ODE": "models.ode",
    "Map": "models.ode",
    "ODEFunctions": "models.ode_functions",
    "equilibria": "analysis.equilibria",
    "simulate": "analysis.simulate",
    "Equilibria": "results.fixed_points",
    "History": "results.history",
    "locus": "analysis.locus",
    "sweep": "analysis.sweep",
    "sensitivity": "analysis.sensitivity",
    "Locus": "results.diagram",
    "Sweep": "results.sweeps",
    "Sensitivity": "results.imperfections",
    "barrier": "analysis.barrier",
    "gradient": "analysis.gradient",
    "tangent": "analysis.tangent",
    "Barrier": "results.barrier",
    "Gradient": "results.gradient",
    "load_result": "files.saved_result",
    "report": "drawing.folder",
    "convert": "files.model_file",
    "InputError": "errors",
    "SolveError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pathfollow' has no attribute '{name}'")
    return getattr(import_module(f"pathfollow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
