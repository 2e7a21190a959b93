"""An XPPAUT .ode file as the tables of an ODE or a map. Its names are the same in any letter case."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.files.xppaut.formulas import Translator
from pathfollow.files.xppaut.lines import lines
from pathfollow.files.xppaut.statements import Global, Source, Statements
from pathfollow.files.xppaut.tables import read_table
from pathfollow.formula.functions import Expression, symbol
from pathfollow.formula.parser import NAME
from pathfollow.formula.scope import Scope
from pathfollow.models.model import Reading, words

USUAL = {"parmin": "0", "parmax": "2", "total": "20", "t0": "0", "dt": "0.05"}
NO_RANGE = "the file gives no range for {}, so XPPAUT's own is taken: 0 to 2. Give another with --range."
DIRECTIONS = {1: "up", -1: "down", 0: "start"}
MOST_WATCHED = 12


def read_ode(path: Path, named_set: str | None = None) -> tuple[dict[str, Any], Reading]:
    file = Statements()
    for line in lines(path):
        with located(line.place):
            if not file.read(line):
                break
    if named_set is not None:
        file.use_set(str(named_set))
    if not file.equations:
        raise InputError("it has no differential equation. Add one, such as x'=-x.")
    model = _Model(file, path.parent)
    unranged = not {"parmin", "parmax"} & file.options.keys()
    posed = f"{file.boundary}: it poses a boundary-value problem (bndry), which is not solved" * bool(
        file.boundary
    )
    if posed:
        file.warnings.append(f"{posed}. Those conditions are left out, as they are when XPPAUT integrates.")
    reading = Reading(
        tuple(file.warnings),
        (f"Its sets are {', '.join(file.sets)}. Choose one with --set NAME.",) * bool(file.sets),
        caseless=True,
        usual_range=([0.0, 2.0], NO_RANGE) if unranged else None,
        fixed=model.fixed,
        only_simulated=posed and f"{posed}. Use simulate, or remove those lines to study the equilibria.",
    )
    return model.tables, reading


class _Model:
    """`fixed` says, of each parameter that has become a definition, why."""

    def __init__(self, file: Statements, folder: Path) -> None:
        self.file, self.fixed = file, dict[str, str]()
        self._reset_parameters()
        declared = (file.noises, file.definitions, file.solved, file.parameters, file.equations)
        self.spelling = {name.lower(): name for table in declared for name in table}
        self.translator = translator = Translator(file, self.spelling)
        self.tables: dict[str, Any] = {"kind": "map" if file.discrete else "ode", "tables": {}}
        tables, translator.constant = self.tables, cache(self._constant)
        tables["parameters"] = {
            name: source.text for name, source in file.parameters.items() if not NAME.search(source.text)
        }
        self._scope: Scope | None = None
        translator.draws = np.random.default_rng(0)
        tables["parameters"] = self._translated(file.parameters)
        tables["tables"] = {
            name: read_table(translator, source, folder) for name, source in file.tables.items()
        }
        translator.places, self._scope = {name: table["x"] for name, table in tables["tables"].items()}, None
        tables["variables"] = self._starts()
        translator.draws = None
        outputs = {
            name: source for name, source in file.auxiliary.items() if name.lower() not in self.spelling
        }
        tables["equations"], tables["definitions"] = (
            self._translated(file.equations),
            self._translated(file.definitions | outputs),
        )
        if not file.discrete:
            tables["algebraic"], tables["events"] = (
                self._algebraic(),
                list(filter(None, map(self._event, file.globals))),
            )
        elif file.globals or file.algebraic:
            place = (file.algebraic or [file.globals[0].condition])[0].place
            raise InputError(
                f"{place}: a map can have no event or algebraic equation. Write it with if(...)then(...)else(...)."
            )
        tables["definitions"] |= translator.definitions
        if translator.absent:
            self._leave_out(outputs)
        if translator.drawn:
            file.warnings.append(
                f"{translator.drawn}: its random numbers are drawn once, and are not those that XPPAUT would draw."
            )
        self._fix()
        tables["trace"], tables["simulate"] = self._trace(), self._simulate()

    def _translated(self, sources: dict[str, Source]) -> dict[str, Any]:
        return {
            self.spelling.get(name.lower(), name): self.translator.formula(source)
            for name, source in sources.items()
        }

    def _option(self, key: str) -> Any:
        return self.translator.formula(Source(self.file.options.get(key) or USUAL[key], f"@ {key}"))

    def _reset_parameters(self) -> None:
        """A parameter that an event changes is a variable that otherwise stays."""
        file = self.file
        changed = {name.lower() for event in file.globals for name, _ in event.assignments}
        for name in [name for name in file.parameters if name.lower() in changed]:
            file.variables[name] = file.parameters.pop(name)
            file.equations[name] = Source("0", file.variables[name].place)

    def _constant(self, formula: str) -> float:
        """The parameters behind it can then change no more."""
        tables = self.tables
        self._scope = self._scope or Scope({"parameters": tables["parameters"]}, lookups=tables["tables"])
        try:
            value = self._scope.value(formula, "")
        except InputError:
            raise InputError(
                f"'{formula[:40]}' is an index, or the end of a sum, so it must be a constant. Use parameters only."
            ) from None
        waiting = list(words(formula))
        while waiting:
            if (name := waiting.pop()) not in self.fixed and (
                name in tables["parameters"] or name in tables["tables"]
            ):
                self.fixed[name] = "an index or the length of a sum depends on it. Change it in the file"
                waiting += words(tables["parameters"].get(name, tables["tables"].get(name)))
        return value

    def _starts(self) -> dict[str, Any]:
        file, starts = self.file, self._translated(self.file.variables)
        for name in [name for name in starts if name not in file.equations and name not in file.solved]:
            if name.lower() not in self.spelling:
                with located(next(source.place for key, source in file.variables.items() if key == name)):
                    raise unknown("variable", name, file.equations)
            del starts[name]
        # A guess may use the starting values.
        known = {name.lower(): f"({starts.get(name, 0)})" for name in file.equations} | {
            "t": f"({self._option('t0')})"
        }
        guesses = {name: self.translator.formula(source, known) for name, source in file.solved.items()}
        return starts | {
            name: x for name, x in guesses.items() if not {*words(x)} & {*file.definitions, *file.solved}
        }

    def _algebraic(self) -> dict[str, Any]:
        file = self.file
        if len(file.algebraic) != len(file.solved):
            place = [*file.algebraic, *file.solved.values()][0].place
            raise InputError(
                f"{place}: the file has {len(file.algebraic)} algebraic equation(s) and "
                f"{len(file.solved)} solv line(s). Give one solv for each."
            )
        return self._translated(dict(zip(file.solved, file.algebraic, strict=True)))

    def _event(self, event: Global) -> dict[str, Any] | None:
        """In XPPAUT each assignment sees the variables that the earlier ones have set."""
        table: dict[str, Any] = {
            "when": str(self.translator.formula(event.condition)),
            "direction": DIRECTIONS[event.sign],
            "set": {},
        }
        earlier: dict[str, str] = {}
        for name, source in event.assignments:
            value, own = self.translator.formula(source, earlier), self.spelling.get(name.lower(), name)
            if name.lower() == "arret":
                table["stop"] = value
            elif name.lower() not in ("out_put", "no_interp"):
                with located(source.place):
                    if own not in self.file.equations:
                        raise unknown("variable", name, self.file.equations)
                table["set"][own] = value
                earlier |= {} if own in self.file.free else {name.lower(): f"({value})"}
        return table if table["set"] or "stop" in table else None

    def _symbolic(self, varied: Iterable[str] = ()) -> tuple[Scope, list[Expression]]:
        """With these parameters as symbols: the names, and every formula that decides the motion."""
        tables = self.tables
        free = {
            name: symbol(name)
            for name in ("t", *tables["equations"], *self.file.solved, *self.translator.absent, *varied)
        }
        scope = Scope({key: tables[key] for key in ("parameters", "definitions")}, free, tables["tables"])
        formulas = {
            f"{key}.{name}": x
            for key in ("equations", "algebraic")
            for name, x in tables.get(key, {}).items()
        }
        for n, event in enumerate(tables.get("events", ()), 1):
            formulas |= {
                f"events[{n}].{key}": x for key, x in {"when": event["when"], **event["set"]}.items()
            }
        return scope, [scope.read(formula, place) for place, formula in formulas.items()]

    def _needed(self, names: Iterable[str], varied: Iterable[str] = ()) -> list[str]:
        present = set[Expression]().union(*(each.free_symbols for each in self._symbolic(varied)[1]))
        return [name for name in names if symbol(name) in present]

    def _leave_out(self, outputs: dict[str, Source]) -> None:
        """A delay or a noise may stand in an output, or be switched off. Its switch is then fixed for good."""
        tables, absent = self.tables, self.translator.absent
        for name in self._needed(absent):
            raise InputError(
                f"{absent[name].place}: {absent[name].text} is not supported. Take it out, or switch it off with a zero."
            )
        varied = [name for name, value in tables["parameters"].items() if not isinstance(value, str)]
        if self._needed(absent, varied):
            harmless: list[str] = []
            for name in sorted(varied, key=lambda name: tables["parameters"][name] == 0):
                if needed := self._needed(absent, [*harmless, name]):
                    self.fixed[name] = f"it switches off {absent[needed[0]].text}, which is not supported"
                else:
                    harmless.append(name)
            varied = harmless
        scope, symbols = self._symbolic(varied)[0], {symbol(name) for name in absent}
        used = {*words([tables[key] for key in ("equations", "algebraic", "events") if key in tables])}
        for name in [name for name in tables["definitions"] if scope[name].free_symbols & symbols]:
            others = (formula for other, formula in tables["definitions"].items() if other != name)
            if name in outputs or not (name in used or any(name in words(formula) for formula in others)):
                del tables["definitions"][name]
        tables["definitions"] |= dict.fromkeys(absent, 0.0)

    def _fix(self) -> None:
        tables = self.tables
        values = {
            name: tables["parameters"].pop(name) for name in list(self.fixed) if name in tables["parameters"]
        }
        self.fixed = {name: self.fixed[name] for name in values}

        def written_in(formula: Any) -> Any:
            if not isinstance(formula, str):
                return formula
            return NAME.sub(
                lambda word: f"({written_in(values[word[0]])})" if word[0] in values else word[0], formula
            )

        tables["definitions"] |= values
        for key in ("parameters", "variables") if values else ():
            tables[key] = {name: written_in(formula) for name, formula in tables[key].items()}
        for table in tables["tables"].values() if values else ():
            table["y"] = [*map(written_in, table["y"])]

    def _trace(self) -> dict[str, Any]:
        """The first `par` is traced, unless it would switch a forcing on."""
        file, tables = self.file, self.tables
        free = [name for each in file.free if (name := self.spelling[each.lower()]) in tables["parameters"]]
        if "t" in words([tables["equations"], tables["definitions"]]):
            with suppress(InputError):  # the model itself will name the fault
                if not self._needed(["t"]):
                    free = [
                        next((name for name in free if not self._needed(["t"], [name])), name)
                        for name in free[:1]
                    ]
        trace: dict[str, Any] = {"parameter": free[0]} if free else {}
        if "autovar" in file.options:
            first = self.spelling.get(file.options["autovar"].lower(), "")
            trace["watch"] = list(dict.fromkeys(filter(None, [first, *tables["equations"]])))[:MOST_WATCHED]
        return trace | {"range": [self._option("parmin"), self._option("parmax")], "settle": True}

    def _simulate(self) -> dict[str, Any]:
        total, begin, step = (self._option(key) for key in ("total", "t0", "dt"))
        if isinstance(step, float) and step < 0:
            self.file.warnings.append(
                "@ dt: it is negative, so XPPAUT integrates backwards. simulate goes forwards."
            )
        if isinstance(total, float):
            total = (
                float(math.floor(abs(total))) if self.file.discrete and math.isfinite(total) else abs(total)
            )
        return {"time": total, **({"begin": begin} if begin else {})}
