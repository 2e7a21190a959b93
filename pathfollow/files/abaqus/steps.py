"""A deck's steps: which one fits an analysis, and what acts before it and in it."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pathfollow.errors import InputError, located
from pathfollow.files.abaqus.amounts import ACTIONS, ADDED_UP, LOADS, Amounts
from pathfollow.files.abaqus.amplitudes import Amplitude
from pathfollow.files.abaqus.deck import Card, Refusals, unsupported
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.models.model import Purpose

Actions = dict[str, Amounts]
"""By keyword. A temperature is the rise from the node's first."""
RUN = ("STATIC", "RIKS", "BUCKLE", "FREQUENCY")
# These leave the state as they found it, so that the steps after them can be run.
PERTURBING = (
    "BUCKLE", "FREQUENCY", "COMPLEXFREQUENCY", "MODALDYNAMIC", "STEADYSTATEDYNAMICS", "RESPONSESPECTRUM",
    "RANDOMRESPONSE", "GREEN", "SENSITIVITY", "SUBSTRUCTUREGENERATE", "MATRIXGENERATE", "NOANALYSIS",
)  # fmt: skip
PROCEDURES = (
    "STATIC", "DYNAMIC", "VISCO", "HEATTRANSFER", "COUPLEDTEMPERATURE-DISPLACEMENT",
    "UNCOUPLEDTEMPERATURE-DISPLACEMENT", *PERTURBING,
)  # fmt: skip


@dataclass(eq=False)
class Step:
    """`data` is its procedure's card, and `refusals` are what stands in the way within it."""

    card: Card
    number: int
    nonlinear: bool = False
    procedure: str = ""
    period: float = 1.0
    data: Card = field(default_factory=lambda: Card("STATIC", {}, ""))
    cards: list[Card] = field(default_factory=list)
    refusals: Refusals = field(default_factory=Refusals)

    @property
    def perturbs(self) -> bool:
        """Its loads and movements are changes from the base state, and end with it."""
        return self.procedure in PERTURBING or "PERTURBATION" in self.card.parameters

    @property
    def heading(self) -> str:
        return (
            "*STATIC, RIKS" if self.procedure == "RIKS" else self.data.place.partition(": ")[2] or "*STATIC"
        )


@dataclass(frozen=True)
class Action:
    """What a card applies at the factor 1. A temperature is measured from `zeros`, the nodes' first ones."""

    amounts: Amounts
    warnings: list[str]
    period: float
    amplitude: Amplitude | None
    zeros: dict[str, float]

    def at(self, share: float) -> Amounts:
        """At a share of its step. With no amplitude it grows from nothing."""
        if not self.zeros and not self.amplitude and share == 1:
            return self.amounts
        factor, ramp = (self.amplitude.at(share * self.period), 1) if self.amplitude else (1, share)
        return {key: ramp * (factor * x - self.zeros.get(key[0], 0)) for key, x in self.amounts.items()}


def obstacles(steps: list[Step], step: Step) -> Refusals:
    """What stands in the way of a step: in itself, and in the general steps before it."""
    found = Refusals()
    for each in steps[: step.number]:
        if each is step or not each.perturbs:
            found.include(each.refusals)
    return found


@dataclass(frozen=True)
class Stage:
    """One step on its `base`, the state that the last general step left.

    `loads` and `movements` are what the step adds. A support that is new in a general step has instead the
    total that it moves to, in `targets`. `for_modes` holds a buckling step's modes, if they have their own supports.
    """

    base: Actions
    loads: Actions
    movements: Amounts
    targets: Amounts
    for_modes: Amounts | None
    warnings: list[str]


def fitting_step(steps: list[Step], purpose: Purpose, chosen: object) -> Step:
    """The last of the kind that suits the purpose best, unless one is `chosen` by its number or name."""
    if chosen is not None:
        for step in steps:
            if str(chosen).upper() in (str(step.number), step.card.name("NAME", "") or None):
                return step
        listing = ", ".join(f"{step.number} ({step.procedure})" for step in steps)
        raise InputError(f"step: there is no step {chosen}. Choose from: {listing}.")
    steps = [step for step in steps if not obstacles(steps, step)] or steps
    riks, buckling, static = (
        [each for each in steps if each.procedure == kind] for kind in ("RIKS", "BUCKLE", "STATIC")
    )
    unstable = [
        step for step in steps if step.procedure == "BUCKLE" or (step.nonlinear and not step.perturbs)
    ]
    own = {"buckling": buckling, "linear": static, "nonlinear": [s for s in static if s.nonlinear] or static}
    return (own.get(purpose) or riks or unstable or static or steps)[-1]


@dataclass(frozen=True)
class History:
    """The steps of a deck, after the `supports` that its model defines. One that `yields` remembers their order."""

    supports: list[Card]
    steps: list[Step]
    actions: dict[Card, Action]
    dialect: Dialect
    yields: bool

    def stage(self, step: Step) -> Stage:
        warnings: list[str] = []
        initial = self._after(self.supports, _nothing(), warnings)
        base: Actions = {**_nothing(), "BOUNDARY": dict.fromkeys(initial["BOUNDARY"], 0.0)}
        earlier = self.steps[: step.number - 1]
        for each in earlier:
            if not each.perturbs:
                before, base = base, self._after(each.cards, initial, warnings)
                initial = base
                self._check_earlier(each, step, before, base, warnings)
                continue
            if each.refusals:
                continue
            new = (
                self._after([card for card in each.cards if card.name("LOADCASE", "") != "2"], initial, [])[
                    "BOUNDARY"
                ].keys()
                - initial["BOUNDARY"].keys()
            )
            if new and self.dialect.is_calculix(each.card, "this step's supports end with it", "they stay"):
                initial = {**initial, "BOUNDARY": {**initial["BOUNDARY"], **dict.fromkeys(new, 0.0)}}
        if any(np.isnan(list(base["BOUNDARY"].values()))):
            raise unsupported("*BOUNDARY, FIXED before the step that is analysed")
        if step.perturbs:
            return self._perturbation(step, base, initial, warnings)
        final = self._after(step.cards, initial, warnings)
        if self.yields and (turns := self._turns(step)):
            if turns[1:] or _is_loaded(base):
                with located(step.card.place):
                    raise unsupported("*PLASTIC under loads that turn back more than once")
            base = self._after(step.cards, initial, [], turns[0] / step.period)
        loads = {
            kind: {
                key: final[kind].get(key, 0) - base[kind].get(key, 0) for key in {**base[kind], **final[kind]}
            }
            for kind in LOADS
        }
        if self.dialect.name == "calculix" and earlier and earlier[-1].perturbs and not earlier[-1].refusals:
            kept = earlier[-1].procedure == "STATIC" or "PERTURBATION" not in earlier[-1].card.parameters
            left = self._after(earlier[-1].cards * kept, _nothing(), [])
            if any(self._after(step.cards, left, [])[kind] != final[kind] for kind in LOADS):
                warnings.append(
                    f"{step.card.place}: its loads are added to those of the last general step. After a buckling or "
                    "perturbation step CalculiX itself may keep other loads. To be sure, list them all under OP=NEW."
                )
        held = final["BOUNDARY"]
        movements = {key: 0.0 if np.isnan(x) else x - base["BOUNDARY"].get(key, x) for key, x in held.items()}
        targets = {key: x for key, x in held.items() if key not in base["BOUNDARY"] and not np.isnan(x)}
        return Stage(base, loads, movements, targets, None, warnings)

    def _turns(self, step: Step) -> list[float]:
        amplitudes = [self.actions[card].amplitude for card in step.cards]
        return sorted({time for each in amplitudes if each for time in each.turns(step.period)})

    def _check_earlier(
        self, earlier: Step, step: Step, before: Actions, after: Actions, warnings: list[str]
    ) -> None:
        """The base state is reached in one go, with each load as its own step left it."""
        later = sum(each.period for each in self.steps[earlier.number : step.number] if not each.perturbs)
        for card in earlier.cards:
            amplitude, end = self.actions[card].amplitude, earlier.period
            if amplitude and amplitude.total and amplitude.at(end) != amplitude.at(end + later):
                warnings.append(
                    f"{card.place}: its amplitude, in total time, goes on changing after its step, but is held here. "
                    "If that load is to go on too, repeat it in the later step."
                )
        if not self.yields:
            return
        falls = any(
            x * (after[kind].get(key, 0) - x) < 0 for kind in ACTIONS for key, x in before[kind].items()
        )
        if falls or self._turns(earlier):
            with located(earlier.card.place):
                raise unsupported("*PLASTIC, with unloading before the step that is analysed,")
        if _is_loaded(before):
            warnings.append(
                f"{earlier.card.place}: its loads and the earlier ones are applied at once. Yielding may depend on order."
            )

    def _perturbation(self, step: Step, base: Actions, initial: Actions, warnings: list[str]) -> Stage:
        buckles, loaded = step.procedure == "BUCKLE", _is_loaded(base)
        if step.procedure == "FREQUENCY":
            preloaded, marked = step.nonlinear, "PERTURBATION" in step.card.parameters
            words = "only NLGEOM steps preload this one", "earlier steps do so with PERTURBATION"
            if loaded and preloaded != marked and self.dialect.is_calculix(step.card, *words):
                preloaded = marked
            still = dict.fromkeys(self._after(step.cards, initial, warnings)["BOUNDARY"], 0.0)
            return Stage(
                base if preloaded else {**_nothing(), "BOUNDARY": still},
                _nothing(),
                still,
                {},
                None,
                warnings,
            )
        held = initial["BOUNDARY"]
        first = not any(not each.perturbs for each in self.steps[: step.number - 1])
        repeated = (
            any(held.values())
            and buckles
            and (
                first
                or self.dialect.is_calculix(
                    step.card, "earlier prescribed movements stay constant", "they grow with the load"
                )
            )
        )
        start = {**_nothing(), "BOUNDARY": {key: x * bool(repeated) for key, x in held.items()}}
        for_modes = [
            card
            for card in step.cards
            if buckles and card.keyword == "BOUNDARY" and card.name("LOADCASE", "") == "2"
        ]
        own = self._after([card for card in step.cards if card not in for_modes], start, warnings)
        modes = self._after(for_modes, start, warnings)["BOUNDARY"] if for_modes else None
        if loaded and buckles and "PERTURBATION" not in step.card.parameters:
            loaded = not self.dialect.is_calculix(
                step.card, "earlier steps preload this one", "they do so only with PERTURBATION"
            )
        elif loaded and not buckles:
            loaded = step.nonlinear  # a linear base state does not change the response to this step's loads
            warnings += loaded * [
                f"{step.card.place}: the results are totals with the earlier steps' loads, not this step's change. "
                "The deck's own answer counts the stiffness that those loads add or take away, "
                "and linear theory here does not: use --theory second-order."
            ]
        movements = {key: float(np.nan_to_num(x)) for key, x in own["BOUNDARY"].items()}
        base = base if loaded else {**_nothing(), "BOUNDARY": dict.fromkeys(movements, 0.0)}
        return Stage(base, {kind: own[kind] for kind in LOADS}, movements, {}, modes, warnings)

    def _after(self, cards: list[Card], before: Actions, warnings: list[str], share: float = 1) -> Actions:
        """Loads on one freedom add up within a step, and replace those of earlier steps. `share` is of the step's time."""
        given: Actions = {keyword: defaultdict(float) for keyword in ACTIONS}
        renewed, seen = set(), set()
        for card in cards:
            late = card.keyword in seen and card.keyword not in renewed and before[card.keyword]
            if card.name("OP", "") == "NEW" and not (
                late
                and self.dialect.is_calculix(
                    card, "OP=NEW counts on any card", "it counts on a step's first alone"
                )
            ):
                renewed.add(card.keyword)
            seen.add(card.keyword)
            own, action = given[card.keyword], self.actions[card]
            warnings += action.warnings
            for key, amount in action.at(share).items():
                own[key] = amount + (own[key] if card.keyword in ADDED_UP else 0)
        return {key: {**({} if key in renewed else before[key]), **given[key]} for key in ACTIONS}


def _nothing() -> Actions:
    return {keyword: {} for keyword in ACTIONS}


def _is_loaded(actions: Actions) -> bool:
    return any(any(each.values()) for each in actions.values())
