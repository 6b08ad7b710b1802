"""A first look at the terms on both sides of the window, out to any distance that could matter."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.sampling import below_zero, landmarks, table
from solver._model.boundary import Boundary
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation

# Distances from the window, in spreads. The last ones show a V that falls without bound.
DISTANCES = np.concatenate(
    [np.geomspace(1e-3, 2, 12, endpoint=False), np.arange(2, 12, 0.4), np.geomspace(12, 1e7, 70)]
)
FARTHER = np.geomspace(1.5e7, 1e40, 90)  # where σ or the drift may grow in proportion to x
TOWARDS_AN_END = 0.5 ** np.arange(1, 25)  # of the way back from it
ACROSS = (np.arange(48) + 0.382) / 48  # of the window
SEARCHED = 40.0  # spreads within which a function is searched: no float tells of a path beyond
FARTHEST_DELTA = 1e3  # in spreads
DEEPEST = 1e4  # the most that −V·T at a single landmark counts for, as it may be a pole


class Moments(NamedTuple):
    """Some times, with weights that give a mean over time."""

    times: Array
    weights: Array

    def mean(self, rows: Array) -> Array:
        return rows[0] if len(rows) == 1 else self.weights @ rows


@dataclass(frozen=True)
class Samples:
    """The terms at some places, divided by the capacity and averaged over time.

    Attributes:
        drift: Its parts to the right and to the left, as two rows.
        potential: Its real part: the mean, the lowest and the highest over time, as three rows.
        data: The size of what f, the source and a wall put there.
    """

    x: Array
    sigma: Array
    drift: Array
    potential: Array
    data: Array

    def __getitem__(self, which: slice | Array) -> "Samples":
        return Samples(*(values[..., which] for values in vars(self).values()))


class Side(NamedTuple):
    """The way from one edge of the window outwards.

    Attributes:
        end: What the way leads to. It is open if the samples stop before any end of the line.
        trouble: Why they stop, if a term has no value beyond them.
    """

    outward: int
    samples: Samples
    end: Boundary
    trouble: ProblemError | None

    @property
    def edge(self) -> float:
        return float(self.samples.x[0])

    @property
    def distances(self) -> Array:
        return np.abs(self.samples.x - self.samples.x[0])


class Surroundings:
    """The terms in the window and on each side of it.

    Attributes:
        spread: How far a free path strays in the whole time, as a standard deviation.
        has_data: Whether anything makes u other than 0. None if only an unseen part of f could.
    """

    def __init__(
        self, equation: LineEquation, window: Window, spread: float, moments: Moments
    ) -> None:
        self.equation, self.window, self.spread, self._moments = equation, window, spread, moments
        low, high = window
        ways = [self._way(low, -1, equation.left), self._way(high, 1, equation.right)]
        plain = np.concatenate([*ways, low + (high - low) * ACROSS])
        marks = self._landmarks(ways[0][-1], ways[1][-1])
        x = np.union1d(plain, marks)
        samples, self._tables = self._sampled(x, np.isin(x, marks))

        first, last = np.searchsorted(x, window)
        self.inside = samples[first + 1 : last]
        self.inside = self.inside[~self._is_lost(self.inside)]
        self.sides = (
            self._side(samples[first::-1], -1, equation.left),
            self._side(samples[last:], 1, equation.right),
        )
        self.has_data: bool | None = bool((samples.data > 0).any())
        if not self.has_data and equation.initial.opaque:
            self.has_data = None

    @cached_property
    def whole(self) -> Samples:
        """All samples, from left to right."""
        parts = self.sides[0].samples[::-1], self.inside, self.sides[1].samples
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Samples(*(np.concatenate(column, axis=-1) for column in columns))

    @cached_property
    def lowest(self) -> float:
        """The mean V at the place in the window where that is lowest."""
        return float(self.inside.potential[0].min(initial=np.inf))

    def nearest(self, left: Array, right: Array) -> Array:
        """A point of each interval that is in the window, or nearest to it."""
        return np.clip(self.window[0], left, right)

    def near(self) -> Window:
        """The part of the line within which functions are searched, as far as they are defined."""
        low, high = (side.samples.x[-1] for side in self.sides)
        margin = SEARCHED / 4 * self.spread
        return max(low, self.window[0] - margin), min(high, self.window[1] + margin)

    def _way(self, edge: float, outward: int, end: Boundary) -> Array:
        equation, distances = self.equation, self.spread * DISTANCES
        if equation.sigma.constant is None or equation.drift.constant is None:
            distances = np.append(distances, self.spread * FARTHER)
        if (room := abs(end.at - edge)) < np.inf:
            last = room * (1 - np.append(TOWARDS_AN_END, 0))
            distances = np.union1d(distances[distances < room], last[-1 if end.is_wall else 0 :])
        way = edge + outward * np.append(0, distances)
        way[-1] = end.at if room < np.inf else way[-1]
        return way.clip(equation.left.at, equation.right.at)

    def _landmarks(self, first: float, last: float) -> Array:
        """Formulas tell theirs at any distance. Functions are searched near where paths go."""
        equation, (low, high), times = self.equation, self.window, self._moments.times
        drift = table(equation.drift, np.array(self.window), times).real
        travel = np.nan_to_num(np.abs(drift).max(), posinf=0) * equation.T
        reach = SEARCHED * self.spread + 2 * travel
        near = max(low - reach, first), min(high + reach, last)
        found = []
        for term in filter(None, (equation.initial, equation.potential, equation.source)):
            middle = times[len(times) // 2 :][:1]
            if term.opaque:
                found.append(landmarks(term, *near, middle))
            elif term.constant is None or term.has_deltas:
                t = float(middle[0])
                found.append(term.landmarks(*near, t))
                if term is not equation.potential and len(found[-1]) < 16:
                    found.append(term.landmarks(max(first, -1e15), min(last, 1e15), t))
            if term.has_deltas:
                found.append(term.deltas(*near, equation.T)[0])
        return np.concatenate([np.empty(0), *found])

    def _sampled(self, x: Array, is_mark: Array) -> tuple[Samples, dict[Coefficient, Array]]:
        equation, (times, _), mean = self.equation, self._moments, self._moments.mean
        terms = (equation.sigma, equation.capacity, equation.drift, equation.potential)
        # A pole may lie on a landmark or an end, so each is read a little towards the window.
        places = x + 1e-11 * np.clip(np.mean(self.window) - x, -self.spread, self.spread)
        tables = {
            term: table(term, places, times)
            for term in (*terms, equation.initial, equation.source)
            if term
        }
        sigma, capacity, drift, V = (tables[term].real for term in terms)
        drift, V = drift / capacity, (V / capacity).clip(max=1e200)
        V = np.where(is_mark, V.clip(min=-DEEPEST / equation.T), V)
        sigma = np.where((sigma < 0).any(axis=0), np.nan, mean(sigma / capacity))
        rightward = mean(drift.clip(min=0)) + drift.max(axis=0).clip(max=0)
        leftward = mean((-drift).clip(min=0)) + (-drift.min(axis=0)).clip(max=0)
        potential = np.array([mean(V), V.min(axis=0), V.max(axis=0)])

        data = np.abs(tables[equation.initial][0])
        if equation.source:
            data = data + equation.T * np.abs(tables[equation.source] / capacity).max(axis=0)
        self._add_points(x, data, potential, sigma)
        return Samples(x, sigma, np.array([rightward, leftward]), potential, data), tables

    def _add_points(self, x: Array, data: Array, potential: Array, sigma: Array) -> None:
        """A delta counts as the bump that it soon becomes, and a wall as data at its place."""
        equation, times = self.equation, self._moments.times
        margin = FARTHEST_DELTA * self.spread
        span = max(x[0], self.window[0] - margin), min(x[-1], self.window[1] + margin)
        for term in (equation.initial, equation.source, equation.potential):
            if not term or not term.has_deltas:
                continue
            found = [term.deltas(*span, t) for t in times[: 1 if term.steady else None].tolist()]
            masses = np.array([masses for _, masses in found])
            at = np.searchsorted(x, found[0][0]).clip(max=len(x) - 1)
            if term is equation.potential:
                potential[:2, at] -= masses.real.min(axis=0).clip(max=0) ** 2 / (4 * sigma[at])
            else:
                duration = equation.T if term is equation.source else 1.0
                data[at] += np.abs(masses).max(axis=0) * duration / self.spread
        for end, place in ((equation.left, 0), (equation.right, -1)):
            if end.held and not end.is_homogeneous:
                size = np.nan_to_num(np.abs(table(end.held, x[:1], times))).max()
                data[place] += size * (self.spread if end.kind == "slope" else 1.0)

    @staticmethod
    def _is_lost(samples: Samples) -> Array:
        total = samples.sigma + samples.drift.sum(axis=0) + samples.potential[0] + samples.data
        return ~np.isfinite(total)

    def _side(self, samples: Samples, outward: int, end: Boundary) -> Side:
        """Up to the first stretch where a term has no value. A single such place may be a pole."""
        is_lost = self._is_lost(samples)
        stretch = np.flatnonzero(is_lost[:-1] & is_lost[1:])
        if not len(stretch):
            kept = ~is_lost
            kept[[0, -1]] = True
            return Side(outward, _filled(samples[kept]), end, None)
        count = max(int(stretch[0]), 1)
        trouble = self._trouble(float(samples.x[stretch[0] + 1]))
        kept = np.flatnonzero(~is_lost[:count] | (np.arange(count) == 0))
        return Side(outward, _filled(samples[kept]), Boundary(outward * np.inf), trouble)

    def _trouble(self, x: float) -> ProblemError | None:
        """The error for a term that is undefined at x. There is none for one that overflows."""
        times = self._moments.times
        for term in self._tables:
            values = table(term, np.array([x]), times)[:, 0]
            if np.isnan(values).any():
                return term.undefined(x, float(times[np.isnan(values).argmax()]))
            if term.field in ("sigma", "capacity") and values.min() <= 0:
                return below_zero(term, x, float(times[values.argmin()]))
        return None


def _filled(samples: Samples) -> Samples:
    """With a harmless value wherever a pole left none."""
    x, *terms = vars(samples).values()
    return Samples(x, *(np.where(np.isfinite(values), values, 0.0) for values in terms))
