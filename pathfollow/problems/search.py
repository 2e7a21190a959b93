"""Every root in a box, by Newton's method from many starts at once, with the known roots deflated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array

MOST_VARIABLES = 60
STARTS = 1200
MAX_ROUNDS = 12
MAX_ITERATIONS = 250  # at a multiple root each gains only a fixed share
MOST_DEFLATED = 200
# Distances are shares of the box.
LONGEST_STEP = 0.25
CONVERGED = 1e-13
SAME = 1e-8
BLURRED = 1e-3  # round-off spreads a multiple root over this much
MARCH = 0.01
SINGULAR = 1e-6  # of the typical derivative
BALANCED = 1e-11  # of the typical residual

Derivatives = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Root:
    """`blur` is how far off `point` may be. A set of roots of some `dimension` lists its `members`."""

    point: Array
    blur: Array
    dimension: int = 0
    members: Array | None = None


class RootSearch:
    """`low` and `high` are points. The parameter varies too if they differ in it."""

    def __init__(self, derivatives: Derivatives, low: Array, high: Array) -> None:
        self.derivatives, self.low, self.widths = derivatives, low, high - low
        self.generator = np.random.default_rng(0)
        self.count = int(np.clip(4 * STARTS / len(low), 100, STARTS))
        residuals = np.abs(derivatives(low + self.widths * self.generator.random((200, len(low))))[0])
        residuals[~np.isfinite(residuals)] = 0
        typical = np.median(residuals, axis=0)
        self.typical = np.where(
            typical > 0, typical, np.where(residuals.any(axis=0), residuals.max(axis=0), 1)
        )
        self.exhausted = False

    def _scaled(self, places: Array) -> tuple[Array, Array]:
        residuals, jacobians = self.derivatives(self.low + self.widths * places)
        return residuals / self.typical, jacobians * self.widths / self.typical[:, None]

    def converge(self, places: Array, known: Array | None = None) -> tuple[Array, Array]:
        """The roots in the box that the starts lead to, and their last steps. Both are shares of the box."""
        found, found_steps = [places[:0]], [places[:0]]
        for iteration in range(MAX_ITERATIONS):
            if not len(places):
                break
            residuals, jacobians = self._scaled(places)
            alive = np.isfinite(jacobians).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
            alive &= np.abs(places - 0.5).max(axis=1) < 1
            places, residuals, jacobians = places[alive], residuals[alive], jacobians[alive]
            steps = -(np.linalg.pinv(jacobians, rcond=1e-15) @ residuals[..., None])[..., 0]
            lengths, balanced = np.abs(steps).max(axis=1), np.abs(residuals).max(axis=1) < BALANCED
            done = balanced & (lengths < (CONVERGED if iteration < MAX_ITERATIONS - 1 else BLURRED / 10))
            found.append(places[done] + steps[done])
            found_steps.append(steps[done])
            going = ~done & (lengths > CONVERGED / 100) & (balanced | (iteration < 60))
            places, steps = places[going], steps[going]
            if known is not None and len(known):
                steps = _deflated(places, steps, known)
            places = places + steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        roots, steps = np.vstack(found), np.vstack(found_steps)
        inside = np.abs(roots - 0.5).max(axis=1) <= 0.5 + SAME
        return roots[inside], steps[inside]

    def starts(self) -> Array:
        """Half are spread evenly. The rest crowd towards zero, where the roots of many models do."""
        places = self.generator.random((self.count, len(self.low)))
        zero = np.clip(-self.low / np.where(self.widths > 0, self.widths, 1), 0, 1)
        places[::2] = zero + (places[::2] - zero) * 10 ** self.generator.uniform(-3, 0, (len(places[::2]), 1))
        return np.where(self.widths > 0, places, 0.5)

    def roots(self) -> list[Root]:
        """Rounds of starts go on until one finds nothing new; failing that, `exhausted` is set."""
        points: list[tuple[Array, Array]] = []
        sets: list[tuple[int, Array]] = []
        for round_ in range(MAX_ROUNDS):
            before = len(points) + len(sets)
            known = np.array([place for place, _ in points[:MOST_DEFLATED]])
            places, steps = self.converge(self.starts(), known if round_ % 2 else None)
            for place, blur in points:
                places, steps = _without(
                    places,
                    steps,
                    place[None],
                    max(SAME, 3 * np.abs(blur).max(), BLURRED * bool(len(self._null(place)))),
                )
            for dimension, members in sets:
                places, steps = self._outside(places, steps, dimension, members)
            while len(places):
                places, steps = self._take(places, steps, points, sets)
            if round_ and len(points) + len(sets) == before:
                break
        else:
            self.exhausted = True
        roots = [Root(self.low + self.widths * place, self.widths * blur) for place, blur in points]
        for dimension, members in sets:
            middle = members[np.abs(members - members.mean(axis=0)).sum(axis=1).argmin()]
            roots.append(
                Root(
                    self.low + self.widths * middle,
                    CONVERGED * self.widths,
                    dimension,
                    self.low + self.widths * members,
                )
            )
        return sorted(
            roots, key=lambda root: np.round((root.point - self.low)[:-1] / self.widths[:-1], 7).tolist()
        )

    def _take(self, places: Array, steps: Array, points: list, sets: list) -> tuple[Array, Array]:
        """File the first place as a root or a set of them, and return the places that are left."""
        place, null = places[0], self._null(places[0])
        if len(null) and (dimension := self._dimension(place, null)):
            members = (
                self._march(place, null[0])
                if dimension == 1
                else places[[len(self._null(each)) > 1 for each in places]]
            )
            sets.append((dimension, members))
            return self._outside(places[1:], steps[1:], dimension, members)
        close = np.abs(places - place).max(axis=1) < (BLURRED if len(null) else SAME)
        centre = np.median(places[close], axis=0)
        spread = np.vstack([places[close] - centre, 10 * steps[close]])
        points.append((centre, spread[np.abs(spread).max(axis=1).argmax()]))
        return places[~close], steps[~close]

    def _outside(self, places: Array, steps: Array, dimension: int, members: Array) -> tuple[Array, Array]:
        places, steps = _without(places, steps, members, MARCH)
        kept = [dimension == 1 or len(self._null(place)) < dimension for place in places]
        return places[kept], steps[kept]

    def _null(self, place: Array) -> Array:
        """Rows of the directions in which the residual does not change."""
        _, sizes, directions = np.linalg.svd(np.nan_to_num(self._scaled(place[None])[1][0, :, :-1]))
        return np.pad(directions[sizes < SINGULAR][::-1], ((0, 0), (0, 1)))

    def _dimension(self, place: Array, null: Array) -> int:
        """Pushed along a set of roots, Newton's method stays; from an isolated one it comes back."""
        pushes = MARCH * np.vstack([null, -null, (null + np.roll(null, 1, axis=0)) / 2])
        moves = self.converge(place + pushes)[0] - place
        moves = moves[np.abs(np.linalg.norm(moves, axis=1) / MARCH - 1) < 0.5]
        return int(np.linalg.matrix_rank(moves / MARCH, tol=0.2)) if len(moves) else 0

    def _march(self, place: Array, direction: Array) -> Array:
        """A line of roots, both ways to the edge of the box or round to the start."""
        halves = []
        for heading in (direction, -direction):
            line = [place]
            while len(line) < 20 / MARCH:
                ahead = self.converge((line[-1] + MARCH * heading)[None])[0]
                if not len(ahead) or (gain := np.linalg.norm(ahead[0] - line[-1])) < MARCH / 3:
                    break
                heading = (ahead[0] - line[-1]) / gain
                line.append(ahead[0])
                if len(line) > 3 and np.linalg.norm(line[-1] - place) < 0.9 * MARCH:
                    return np.array([*line, place])
            halves.append(line)
        return np.array([*halves[1][:0:-1], *halves[0]])


def _without(places: Array, steps: Array, others: Array, radius: float) -> tuple[Array, Array]:
    far = np.abs(places[:, None] - others).max(axis=2).min(axis=1) > radius
    return places[far], steps[far]


def _deflated(places: Array, steps: Array, known: Array) -> Array:
    """Newton's step for the residual times Π (1 + 1/distance²) (Farrell, Birkisson and Funke 2015)."""
    offsets = 20 * (places[:, None] - known)
    squares = np.sum(offsets**2, axis=2, keepdims=True)
    slope = -40 * np.sum(offsets / (squares * (1 + squares)), axis=1)
    return steps / (1 - np.sum(slope * steps, axis=1, keepdims=True))
