"""The formulas of an ODE or a map, compiled for the engine and for integration in time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import symengine as se
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.stability import Stability
from pathfollow.errors import InputError, SolveError
from pathfollow.formula.functions import Expression, symbol
from pathfollow.formula.kernel import gradient
from pathfollow.models.forcing import Moments, conditions, periods
from pathfollow.models.formulas import TIME, Compiled, CompiledResidual, Formulas, uses_time
from pathfollow.models.implicit import ImplicitRates
from pathfollow.problems.flow import PULL, FlowProblem
from pathfollow.problems.multipliers import MapMultipliers
from pathfollow.problems.search import RootSearch
from pathfollow.problems.trajectory import Event, Motion

MOST_MULTIPLES = 12  # of the slowest forcing's period, that are tried for a common one
PERIODIC = 1e-8  # of the rates
MOST_CONDITIONS = 400  # that are watched at every step


class Reset(NamedTuple):
    condition: Expression
    direction: str
    changes: dict[int, Expression]
    stop: Expression


@dataclass(frozen=True)
class Equations:
    """The variables with `rates` come first, and then one for each of the `constraints`."""

    formulas: Formulas
    rates: list[Expression]
    constraints: list[Expression] = field(default_factory=list)
    period: Expression | None = None
    resets: list[Reset] = field(default_factory=list)
    begin: float = 0.0


class OdeProblem(FlowProblem):
    """An algebraic unknown is given the rate that keeps its equation g at g′ = −γ g.

    Where g = 0 that is the model itself, with one more eigenvalue, −γ, which is not reported.
    """

    def __init__(self, equations: Equations, parameter: str, span: tuple[float, float]) -> None:
        self._equations, self._formulas, self._span = equations, equations.formulas, span
        formulas, self._residuals = equations.formulas, [-rate for rate in equations.rates]
        self.timed = equations.period is not None or uses_time([*equations.rates, *equations.constraints])
        self.begin, self.has_events = (
            equations.begin,
            any(each.direction != "start" for each in equations.resets),
        )
        self._compiled = CompiledResidual(formulas, self._residuals)
        self.algebraic, guess = len(equations.constraints), formulas.guess
        if self.algebraic:
            self._constraints = CompiledResidual(formulas, equations.constraints)
            guess = self._consistent(guess, self.begin)
            self._rate = PULL * (
                float(np.nan_to_num(np.abs(self._compiled(guess, self.begin)[1].diagonal())).max()) or 1.0
            )
            unknown = [symbol(f"rate{index}") for index in range(self.algebraic)]
            speeds, symbols = [*equations.rates, *unknown, se.Integer(1)], [*formulas.symbols[:-1], TIME]
            decays = [
                se.Add(*map(se.Mul, gradient(g, symbols), speeds)) + self._rate * g
                for g in equations.constraints
            ]
            self._implicit = ImplicitRates(formulas, decays, unknown, self.timed)
        super().__init__(formulas.names, parameter, guess, span)

    def set_second(self, value: float) -> None:
        self._formulas.second = [value]

    def free_derivatives(self, points: Array) -> tuple[Array, Array]:
        residuals, jacobians = self.timed_derivatives(points, self.begin)
        return residuals, jacobians[..., : points.shape[-1]]

    def timed_derivatives(self, points: Array, times: Array | float) -> tuple[Array, Array]:
        residuals, jacobians = self._compiled(points, times)
        if self.timed and jacobians.shape[-1] == points.shape[-1]:
            jacobians = np.concatenate([jacobians, np.zeros_like(jacobians[..., :1])], axis=-1)
        if not self.algebraic:
            return residuals, jacobians
        more, rows = self._implicit(points, times)
        return np.concatenate([residuals, more], axis=-1), np.concatenate([jacobians, rows], axis=-2)

    def free_parts(self, point: Array, time: float | None = None) -> tuple[Array, Any, Array]:
        size, compiled, time = len(point) - 1, self._compiled, self.begin if time is None else time
        if size <= WHOLE_SIZE or self.algebraic:
            residual, jacobian = self.timed_derivatives(point, time)
            return residual, jacobian[:, :size], jacobian[:, size]
        values = compiled.evaluate(point, time)
        matrix = sparse.csc_array((values[size:], (compiled.rows, compiled.columns)), shape=(size, size + 2))
        return values[:size], matrix[:, :size], np.ravel(matrix[:, [size]].toarray())

    def monitor(self, names: Sequence[str]) -> Compiled:
        return self._formulas.monitor(names)

    timed_monitor = monitor

    @cached_property
    def _expand(self) -> Callable[[Array, Array, Array], Array]:
        return self._formulas.expander(self._residuals)

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        if (
            self.algebraic or not np.isfinite(terms := self._expand(point, first, second)).all()
        ):  # exactly at a 0/0
            return super().expand(point, first, second)
        if len(self.totals):
            terms[0] += self._pull @ second[:-1]
        return terms

    def _consistent(self, point: Array, time: float) -> Array:
        """The point with its algebraic unknowns solved for, from their present values."""
        from scipy.optimize import root

        own = slice(len(point) - 1 - self.algebraic, len(point) - 1)

        def equations(unknowns: Array) -> tuple[Array, Array]:
            whole = np.tile(point, (*unknowns.shape[:-1], 1))
            whole[..., own] = unknowns[..., : self.algebraic]
            values, slopes = self._constraints(whole, time)
            return values, slopes[..., own.start : own.start + unknowns.shape[-1]]

        solved = root(equations, point[own], jac=True, tol=1e-13).x
        values, slopes = equations(solved)
        regular = np.isfinite(slopes).all() and np.linalg.matrix_rank(slopes) == self.algebraic
        if regular and (np.abs(np.linalg.solve(slopes, values)) <= 1e-9 * (np.abs(solved) + 1e-3)).all():
            return np.concatenate([point[: own.start], solved, point[-1:]])
        reach, centre = np.append(20 * np.maximum(np.abs(point[own]), 1), 0), point[own.start :]
        roots = [
            each.point
            for each in RootSearch(equations, centre - reach, centre + reach).roots()
            if not each.dimension
        ]
        if not roots:
            raise SolveError(
                "algebraic: these equations fix no values of their own unknowns near the start. Each unknown must be "
                "solvable from them (index one): differentiate an equation that lacks it, or give a better guess."
            )
        return np.append(point[: own.start], min(roots, key=lambda each: np.abs(each - centre).sum()))

    @cached_property
    def _sides(self) -> list[Expression]:
        return [*self._equations.rates, *self._equations.constraints]

    @cached_property
    def _moments(self) -> Moments:
        return Moments(
            self._formulas,
            [
                *self._sides,
                *(se.Lt(each.condition, 0) for each in self._equations.resets if each.condition.free_symbols),
            ],
        )

    def in_time(self) -> Motion:
        formulas, equations = self._formulas, self._equations
        states = set(formulas.symbols[:-1])
        switches = [each for each in conditions(self._sides) if each.free_symbols & states]
        return Motion(
            rates=(lambda point, time: -self.timed_derivatives(point, time)[0])
            if self.algebraic
            else self._rates,
            jacobian=lambda point, time: -self.free_parts(point, time)[1],
            discrete=self.discrete,
            moments=self._moments if self.timed or equations.resets else None,
            switches=formulas.compile(switches) if 1 < len(switches) <= MOST_CONDITIONS else None,
            conditions=formulas.compile([each.condition for each in equations.resets])
            if equations.resets
            else None,
            events=[
                Event(
                    each.direction, list(each.changes), formulas.compile([*each.changes.values(), each.stop])
                )
                for each in equations.resets
            ],
            consistent=self._consistent if self.algebraic else None,
        )

    @cached_property
    def _rates(self) -> Compiled:
        return self._formulas.compile(self._equations.rates)

    def forcing_period(self, parameter: float) -> tuple[float, float]:
        period, slope = self._period(np.append(self.guess[:-1], parameter))
        return float(period), float(slope)

    def forcing_jumps(self, parameter: float) -> Array:
        period = self.forcing_period(parameter)[0]
        return self._moments(0.0, period, lambda times: np.full(len(times), parameter), jumps=True) / period

    @cached_property
    def _period(self) -> Compiled:
        """The one that was given, or else the least multiple of the slowest sine's that fits."""
        given, formulas = self._equations.period, self._formulas

        def compiled(period: Expression) -> Compiled:
            return formulas.compile([period, *gradient(period, formulas.symbols[-1:])])

        candidates = [] if given is None else [given]
        if given is None and (found := list(periods(self._sides, set(formulas.symbols[:-1])))):
            values = np.nan_to_num(formulas.compile(found)(self.guess), posinf=0, neginf=0)
            slowest = int(np.abs(values).argmax())
            candidates = [
                found[slowest] * (k if values[slowest] > 0 else -k) for k in range(1, MOST_MULTIPLES + 1)
            ]
        for period in map(compiled, candidates):
            if self._repeats(period):
                return period
        if given is None:
            raise InputError(
                "the equations depend on the time t, so they have no equilibria, and no period of theirs was found. "
                'Set that forcing to zero, give its period, such as period = "2*pi/omega", or use simulate.'
            )
        raise InputError(
            f"period: the equations do not repeat after it, for every value of {self.parameter or 'the parameters'}. "
            "Give the forcing's period as a formula of the parameters."
        )

    def _repeats(self, period: Compiled) -> bool:
        generator, count = np.random.default_rng(0), 60
        points = self.guess + 0.3 * generator.uniform(0, 1, (count, len(self.guess))) * np.append(
            self.scales, 0
        )
        if np.isfinite(self._span).all():
            points[:, -1] = generator.uniform(*self._span, count)
        lengths, sides = np.abs(period(points)[:, 0]), self._formulas.compile(self._sides)
        times = lengths * generator.uniform(0, 1, count)
        now = sides(points, times)
        changes = np.nan_to_num([np.abs(sides(points, times + k * lengths) - now) for k in (1, 7, 1000)])
        return bool(
            period(self.guess)[0] > 0
            and (changes <= PERIODIC * np.nanmax(np.abs(now), axis=0) + 1e-300).all()
        )


class MapProblem(OdeProblem):
    """Its "rates" are the changes in one iteration, so its equilibria are the fixed points."""

    discrete = True

    def __init__(
        self, equations: Equations, parameter: str, span: tuple[float, float], iterations: int
    ) -> None:
        self.iterations = iterations
        super().__init__(equations, parameter, span)

    @property
    def stability(self) -> Stability:
        return MapMultipliers(self.scales, self._not_held, self.keeps_volume)

    def vibration(self, point: Array) -> dict[str, Array]:
        return {}
