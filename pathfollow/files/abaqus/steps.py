"""A deck's steps: which one fits an analysis, and what acts before it and in it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located
from pathfollow.files.abaqus.deck import Card, number, unsupported, whole
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.mesh import Mesh
from pathfollow.models.model import Purpose

# None of them holds the warping, which is freedom 7.
NAMED = {
    "ENCASTRE": range(6), "PINNED": (0, 1, 2), "XSYMM": (0, 4, 5), "YSYMM": (1, 3, 5), "ZSYMM": (2, 3, 4),
    "XASYMM": (1, 2, 3), "YASYMM": (0, 2, 4), "ZASYMM": (0, 1, 5),
}  # fmt: skip
ACTIONS = ("BOUNDARY", "CLOAD", "DLOAD")
LOADS = ACTIONS[1:]
Amounts = dict[tuple[Any, ...], float]
"""By (label, freedom); a distributed load's key ends with its type too."""
Actions = dict[str, Amounts]
"""By keyword."""
WHERE_IT_IS = float("nan")
"""The movement of a support that is FIXED."""


@dataclass
class Step:
    card: Card
    number: int
    nonlinear: bool = False
    procedure: str = ""
    cards: list[Card] = field(default_factory=list)

    @property
    def perturbs(self) -> bool:
        """Its loads and movements are changes from the base state, and end with it."""
        return self.procedure == "BUCKLE" or "PERTURBATION" in self.card.parameters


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
    riks, buckling, static = (
        [each for each in steps if each.procedure == kind] for kind in ("RIKS", "BUCKLE", "STATIC")
    )
    unstable = [
        step for step in steps if step.procedure == "BUCKLE" or (step.nonlinear and not step.perturbs)
    ]
    own = {"buckling": buckling, "linear": static, "nonlinear": [s for s in static if s.nonlinear] or static}
    return (own.get(purpose) or riks or unstable or steps)[-1]


class History:
    """The steps of a deck, after the `supports` that its model defines."""

    def __init__(self, supports: list[Card], steps: list[Step], mesh: Mesh, dialect: Dialect) -> None:
        self.supports, self.steps, self.mesh, self.dialect = supports, steps, mesh, dialect

    def stage(self, step: Step) -> Stage:
        warnings: list[str] = []
        initial = self._after(self.supports, _nothing(), warnings)
        base: Actions = {**_nothing(), "BOUNDARY": dict.fromkeys(initial["BOUNDARY"], 0.0)}
        earlier = self.steps[: step.number - 1]
        for each in earlier:
            if not each.perturbs:
                base = initial = self._after(each.cards, initial, warnings)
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
        loads = {
            kind: {
                key: final[kind].get(key, 0) - base[kind].get(key, 0) for key in {**base[kind], **final[kind]}
            }
            for kind in LOADS
        }
        if self.dialect.name == "calculix" and earlier and earlier[-1].perturbs:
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

    def _perturbation(self, step: Step, base: Actions, initial: Actions, warnings: list[str]) -> Stage:
        buckles, loaded = step.procedure == "BUCKLE", any(any(each.values()) for each in base.values())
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
        modes = self._after(for_modes, start, warnings, "2")["BOUNDARY"] if for_modes else None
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

    def _after(self, cards: list[Card], before: Actions, warnings: list[str], case: str = "1") -> Actions:
        """Loads on one freedom add up within a step, and replace those of earlier steps."""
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
            with located(card.place):
                card.allow(
                    ("OP", *["LOADCASE"] * (card.name("LOADCASE", "") == case), *_own_parameters(card))
                )
                self._add(card, given[card.keyword], warnings)
        return {key: {**({} if key in renewed else before[key]), **given[key]} for key in ACTIONS}

    def _add(self, card: Card, own: Amounts, warnings: list[str]) -> None:
        kind, adds = "ELSET" if card.keyword == "DLOAD" else "NSET", card.keyword != "BOUNDARY"
        for target, *cells in card.rows:
            amounts = _amounts(card.keyword, [*cells, "", "", ""])
            labels = Counter(
                list(self.mesh.elements) if kind == "ELSET" and not target else self.mesh.listed(kind, target)
            )
            if not labels:
                warnings.append(
                    f"{card.place}: the set {target} is empty, so this line does nothing. Check its members."
                )
            elif (
                card.keyword == "CLOAD"
                and self.dialect.name == "calculix"
                and labels.most_common(1)[0][1] > 1
            ):
                warnings.append(
                    f"{card.place}: the set {target} lists node {labels.most_common(1)[0][0]} more than once. It is "
                    "loaded once here, where CalculiX loads it each time. Remove the repeats."
                )
            for label in labels:
                for key, amount in amounts.items():
                    own[label, *key] = (
                        WHERE_IT_IS
                        if "FIXED" in card.parameters
                        else amount + (own[label, *key] if adds else 0)
                    )


def _nothing() -> Actions:
    return {keyword: {} for keyword in ACTIONS}


def _own_parameters(card: Card) -> list[str]:
    return (
        ["FIXED", *["TYPE"] * (card.name("TYPE", "") == "DISPLACEMENT")] if card.keyword == "BOUNDARY" else []
    )


def _amounts(keyword: str, cells: list[str]) -> Amounts:
    word = cells[0].upper()
    if keyword == "DLOAD":
        if word == "GRAV":
            direction = np.array([number(cell) for cell in cells[2:5]])
            return {
                (axis, word): number(cells[1]) * x / np.linalg.norm(direction)
                for axis, x in enumerate(direction)
                if x
            }
        if word not in ("PX", "PY", "PZ"):
            raise unsupported(f"the load type {word}, which follows the structure or needs a temperature,")
        return {("XYZ".index(word[1]), "LINE"): number(cells[1])}
    if keyword == "BOUNDARY" and word in NAMED:
        return {(freedom,): 0.0 for freedom in NAMED[word]}
    first, last = whole(word), whole(cells[1] or word) if keyword == "BOUNDARY" else whole(word)
    if not 1 <= first <= last <= (7 if keyword == "BOUNDARY" else 6) or (keyword == "CLOAD" and cells[2]):
        raise InputError(
            f"'{', '.join(filter(None, cells))}' does not name freedoms from 1 to 6 and one value. Mend it."
        )
    return {
        (freedom,): number(cells[2 if keyword == "BOUNDARY" else 1]) for freedom in range(first - 1, last)
    }
