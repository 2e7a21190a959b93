"""Reading a saved result back."""

from os import PathLike
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from pathfollow.errors import InputError, located
from pathfollow.files.text import read_text
from pathfollow.results.barrier import Barrier
from pathfollow.results.buckling import Buckling
from pathfollow.results.combinations import Combinations
from pathfollow.results.comparison import Comparison
from pathfollow.results.diagram import Diagram, Locus
from pathfollow.results.fixed_points import Equilibria
from pathfollow.results.gradient import Gradient
from pathfollow.results.history import History
from pathfollow.results.imperfections import Sensitivity
from pathfollow.results.job import Job
from pathfollow.results.outline import Outline
from pathfollow.results.result import FORMAT, Result
from pathfollow.results.statics import Statics
from pathfollow.results.sweeps import Sweep

RESULTS = {
    kind.analysis: kind
    for kind in (
        Diagram,
        Locus,
        Buckling,
        Statics,
        Comparison,
        Equilibria,
        History,
        Sensitivity,
        Sweep,
        Outline,
        Combinations,
        Job,
        Barrier,
        Gradient,
    )
}


def load_result(path: str | PathLike[str]) -> Result:
    """Read a saved result, of this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The JSON file that a command or `save` wrote.

    Returns
    -------
    Result
        Of the class that the analysis returned.

    Examples
    --------
    >>> _ = pf.save(pf.buckle(pf.load("column-pinned")), "column")
    >>> round(pf.load_result("column/buckle.json").factors[0], 2)
    9.87
    """
    with located(str(path)):
        try:
            table = msgspec.json.decode(read_text(Path(path)), type=dict)
            if table.get("format") != FORMAT or str(table.get("analysis")) not in RESULTS:
                raise InputError(
                    f"it is not a result of format {FORMAT}. Name the JSON file of a run, or upgrade pathfollow."
                )
            return msgspec.convert(table, RESULTS[table["analysis"]], dec_hook=_array)
        except (msgspec.MsgspecError, RecursionError) as error:
            raise InputError(f"it is not a whole result ({error}). Run the analysis again.") from None


def _array(kind: Any, values: Any) -> Any:
    """JSON's null is NaN, and an empty array is one of indices."""
    array = np.array(values)
    return array.astype(
        int if array.dtype.kind == "i" or not array.size else bool if array.dtype.kind == "b" else float
    )
