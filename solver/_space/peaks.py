"""Find the separate peaks of f, and the separate wells of V, by climbing from many starts at once.

A cross sees only the fibres through its pivots. In many dimensions a second peak lies on none of
them, and no test that is drawn from the result goes near it. So it has to be looked for.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver._base.types import SMALLEST, Array
from solver._integral.survey.corridor import Corridor
from solver._model.coefficient import Coefficient
from solver._model.points import Points

STARTS = 32  # in one round
DIAGONAL = 7  # of them lie on the window's diagonal, where a model of like parts has its peaks
ROUNDS = 5  # the most. The search ends with the first round that finds no new peak
PASSES = 8  # over the axes; a ridge may want more, but any point on it will do
SETTLED = 0.3  # a pass that raises no score by more than this is the last
PLACES = 17  # tried across the whole of an axis
NEARBY = np.outer([-1, 1], 3.0 ** -np.arange(1, 7)).ravel()  # and these gaps from the last place
REACH = 3.0  # spreads from the window within which the places lie
VALLEY = 1.0  # two peaks are separate if the score falls by this much on the way between them
WAY = np.linspace(0, 1, 9)[1:-1]  # where on that way the score is read
MOST = 48  # peaks that are kept


class Peaks(NamedTuple):
    """Some peaks, and how much each may add to u as a share of the one that adds most."""

    points: Array  # (axes, count)
    shares: Array

    @classmethod
    def joined(cls, parts: Sequence["Peaks"], dimension: int) -> "Peaks":
        points = np.hstack([np.empty((dimension, 0)), *(part.points for part in parts)])
        return cls(points, np.concatenate([np.empty(0), *(part.shares for part in parts)]))

    def chosen(self, which: Array) -> "Peaks":
        return Peaks(self.points[:, which], self.shares[which])


class Findings(NamedTuple):
    """What a search found.

    Attributes:
        withheld: The peaks of the last round, from starts of their own, for the checking run.
    """

    peaks: Peaks
    withheld: Peaks

    @classmethod
    def joined(cls, parts: Sequence["Findings"], dimension: int) -> "Findings":
        peaks, withheld = [part.peaks for part in parts], [part.withheld for part in parts]
        return cls(Peaks.joined(peaks, dimension), Peaks.joined(withheld, dimension))

    def known(self, is_checking: bool) -> Peaks:
        """Those that a run is told of."""
        return Peaks.joined(self, len(self.peaks.points)) if is_checking else self.peaks


class Relief:
    """The logarithm of what a point adds to u in the window, as a sum of parts.

    Args:
        measure: Takes the values of a part to its share of that logarithm.
    """

    def __init__(
        self,
        parts: Sequence[Coefficient],
        measure: Callable[[Array], Array],
        t: float,
        corridors: Sequence[Corridor],
        check: Callable[[], None],
    ) -> None:
        self._parts, self._measure, self._t = parts, measure, t
        self._corridors, self._check = corridors, check
        self._touching = defaultdict(list)
        for part in parts:
            for axis in part.axes:
                self._touching[axis].append(part)

    def search(self, negligible: float, random: np.random.Generator) -> Findings:
        """The peaks that add more than a negligible share, if there are several."""
        known = np.empty((len(self._corridors), 0))
        for done in range(ROUNDS):
            tops = self._climbed(self._starts(known, random, with_diagonal=not done))
            earlier, known = known, self._separate(known, tops)
            if done and known.shape[1] == earlier.shape[1]:
                break
        nothing = Peaks.joined([], len(known))
        if known.shape[1] <= 1:
            return Findings(nothing, nothing)
        withheld = self._separate(known[:, :0], tops)
        points = np.hstack([earlier, withheld])
        masses = self._log_masses(points)
        found = Peaks(points, np.nan_to_num(np.exp(masses - masses.max())))
        matters, is_early = found.shares > negligible, np.arange(len(masses)) < earlier.shape[1]
        return Findings(found.chosen(matters & is_early), found.chosen(matters & ~is_early))

    def _starts(self, known: Array, random: np.random.Generator, with_diagonal: bool) -> Array:
        """Mirror images of known peaks, the diagonal, corners, and random points.

        The last two are drawn in towards the middle, as far out a function may underflow.
        """
        lows, highs = np.array([each.ends() for each in self._corridors]).T[:, :, None]
        middle, half = (lows + highs) / 2, (highs - lows) / 2
        directions = random.uniform(-1, 1, (len(middle), STARTS))
        directions[:, ::3] = np.sign(directions[:, ::3])
        directions *= np.sqrt(random.random(STARTS))
        if with_diagonal:
            directions[:, :DIAGONAL] = np.linspace(-1, 1, DIAGONAL)
            alternating = (-1.0) ** np.arange(len(middle))
            directions[:, DIAGONAL : DIAGONAL + 2] = np.outer(alternating, [-0.5, 0.5])
        latest = known[:, -STARTS // 4 :]
        return np.hstack([middle + half * directions, -latest, 2 * middle - latest, latest[::-1]])

    def _climbed(self, points: Array) -> Array:
        """Each point moves to the highest place on one axis after another."""
        points, everyone = points.copy(), np.arange(points.shape[1])
        for _ in range(PASSES):
            gains = np.zeros(len(everyone))
            for axis in sorted(self._touching):
                places, scores = self._along(points, axis)
                best = scores.argmax(axis=1)
                points[axis] = places[everyone, best]
                gains += np.nan_to_num(scores[everyone, best] - scores[:, 0])
            if gains.max() < SETTLED:
                break
        return points

    def _along(self, points: Array, axis: int) -> tuple[Array, Array]:
        """Places on an axis and their scores, as (points, places). A point's own comes first."""
        self._check()
        low, high = self._corridors[axis].ends(REACH)
        gap, own = (high - low) / (PLACES - 1), points[axis][:, None]
        across = np.broadcast_to(low + gap * np.arange(PLACES), (len(own), PLACES))
        places = np.hstack([own, own + gap * NEARBY, across]).clip(*self._corridors[axis].bounds)
        x = list(points[:, :, None])
        x[axis] = places
        return places, self._score(x, self._touching[axis], [axis])

    def _score(self, x: Points, parts: Sequence[Coefficient], axes: Sequence[int]) -> Array:
        total: Any = sum(self._measure(part.values(x, self._t)) for part in parts)
        total = total + sum(log_influence(self._corridors[axis], x[axis]) for axis in axes)
        return np.fmax(total, -np.inf)  # without NaN

    def _height(self, points: Array) -> Array:
        return self._score(list(points), self._parts, range(len(points)))

    def _separate(self, known: Array, tops: Array) -> Array:
        """The known peaks, then each top that a valley parts from all of those before it."""
        tops = tops[:, np.argsort(-self._height(tops))]
        peaks, done = list(known.T), 0
        while tops.size and done < MOST:
            self._check()
            if done == len(peaks):
                peaks.append(tops[:, 0])
            peak = peaks[done][:, None]
            ways = peak[:, :, None] + (tops - peak)[:, :, None] * WAY
            lower = np.minimum(self._height(tops), self._height(peak))
            tops, done = tops[:, self._height(ways).min(axis=1) < lower - VALLEY], done + 1
        return np.array(peaks).T

    def _log_masses(self, points: Array) -> Array:
        """The height of each peak once paths have spread it out, which costs a narrow one most."""
        masses = self._height(points)
        for axis in self._touching:
            places, scores = self._along(points, axis)
            order = places.argsort(axis=1)
            heights = np.exp(np.minimum(np.take_along_axis(scores - scores[:, :1], order, 1), 0))
            widths = np.trapezoid(heights, np.take_along_axis(places, order, 1))
            spread = np.sqrt(2 * np.pi) * self._corridors[axis].free.spread
            masses = masses + np.log(widths / np.hypot(widths, spread))
        return np.fmax(masses, -np.inf)


def log_influence(corridor: Corridor, x: Array) -> Array:
    """The logarithm of how much a value at x counts for the window."""
    return np.log(np.maximum(corridor.influence(x), SMALLEST))


def log_size(values: Array) -> Array:
    """Finite even at 0, so that one factor's zero does not hide the course of the others."""
    return np.log(np.maximum(np.abs(values), SMALLEST))
