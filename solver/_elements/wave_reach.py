"""How far from the window a wave matters, and how fast it can be.

A part of the wave with the energy E has the speed 2·√(σ·(E − V)). The parts of f that can get to
the window in time set the highest energy. That says how far out a part can go and still return.
"""

import math

import numpy as np
from scipy.special import erfc

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.features import Survey
from solver._elements.reach import SPARE, WIDER, Reach, Wishes
from solver._elements.sampling import table
from solver._elements.surroundings import Side, Surroundings
from solver._numerics.pieces import Pieces
from solver._numerics.spectra import fast_part

PHASE = 9.0  # the most that the phase of the fastest part turns in a step of the first run
WAVES = 1.15  # k·h over the degree, for an element of the first mesh and the fastest part
TIME_TO_SPARE = 1.2
FASTEST = 4.0  # times the highest speed in f: a jump in V sends out ripples at any speed
SLACK = 1.4  # on a packet's highest k, as its Chebyshev series shows only about 0.7 of it


class WaveReach(Reach):
    def __init__(self, surroundings: Surroundings, survey: Survey, tolerance: float) -> None:
        self._around, self._sides = surroundings, surroundings.sides
        equation, spread = surroundings.equation, surroundings.spread
        self._T, self._depth = equation.T, SPARE - math.log(tolerance)
        # f is tapered over this width, which spreads least in the time T.
        self._taper_width = math.sqrt(2) * spread
        self._fringe = 2 * math.sqrt(self._depth) * spread

        near = [side.samples.data[side.distances < self._fringe] for side in self._sides]
        size = max(np.concatenate([surroundings.inside.data, *near]).max(), 1e-300)
        self._sources = [self._farthest_arrival(side, tolerance * size) for side in self._sides]
        hull = self._places([distance + self._fringe / 2 for distance in self._sources])
        self._pieces = survey.initial_pieces(np.array(hull), None)
        self._energy, lowest = self._energies(self._pieces, tolerance, survey)
        self._rate = max(abs(self._energy), abs(lowest)) / PHASE

        self._travel = [
            self._travel_times(side, np.array([self._energy]))[0] for side in self._sides
        ]
        left, right = (side.samples for side in self._sides)
        self._x = np.concatenate([left.x[::-1], right.x])
        self._times = np.concatenate([self._travel[0][::-1], self._travel[1]])

    @property
    def rate(self) -> float:
        return self._rate

    def extent(self, level: int) -> Window:
        margins = []
        for side, source, times in zip(self._sides, self._sources, self._travel, strict=True):
            distances = side.distances
            there_and_back = np.interp(FASTEST * self._T / 2, times, distances)
            margin = max(there_and_back + self._fringe / 2, source + 2 * self._fringe)
            if side.end.kind == "open" and source + self._fringe > distances[-1]:
                raise side.trouble or ProblemError(
                    "The wave arrives from farther away than any mesh can reach. Give initial a "
                    "finite extent, or lower T.",
                    "initial",
                )
            margins.append(np.inf if side.end.kind == "periodic" else margin * WIDER**level)
        return self._places(margins)

    def taper(self, x: Array, level: int) -> Array:
        """A factor for f that goes smoothly to 0 before each cut, so no ripples start there."""
        factor = np.ones(len(x))
        ends = self._places([(far + 2 * self._fringe) * WIDER**level for far in self._sources])
        for side, cut, end in zip(self._sides, ends, self.extent(level), strict=True):
            if end != side.end.at:
                room = abs(cut - side.edge)
                inside = side.outward * (cut - x) - min(self._fringe, room / 2)
                factor *= erfc(-inside / self._taper_width * max(1, 2 * self._fringe / room)) / 2
        return factor

    def influence(self, x: Array, durations: Array, step: float = math.inf) -> Array:
        """Ripples count up to the speed at which steps of the given length begin to damp them."""
        times = np.interp(x, self._x, self._times) / max(1 / math.sqrt(step * self.rate), 1.0)
        lateness = (times - TIME_TO_SPARE * durations[:, None]).clip(min=0) / self._T
        return np.exp(-16 * self._depth * lateness**2)

    def is_empty_at(self, x: float) -> bool:
        return True  # as f is tapered

    def importance(self, left: Array, right: Array) -> Array:
        nearest = self._around.nearest(left, right)
        return self.influence(nearest, np.array([self._T]))[0]

    def data_importance(self, left: Array, right: Array) -> Array:
        return self.importance(left, right)

    def wishes(self, extent: Window, degree: int) -> list[Wishes]:
        """Elements for the fastest part, wherever it can get to and still return to the window."""
        whole = self._around.whole
        x, sigma, V = whole.x, whole.sigma, whole.potential[1]
        reach = [
            max(np.interp(self._T / 2, times, side.distances), source)
            for side, times, source in zip(self._sides, self._travel, self._sources, strict=True)
        ]
        low, high = self._places(reach)
        k = np.sqrt((self._energy - V).clip(min=0) / (sigma + 1e-300))
        cells = np.diff(x.clip(low, high)) * np.minimum(k[:-1], k[1:]) / (WAVES * degree)
        phases = np.append(0, np.cumsum(cells))
        count = int(min(phases[-1], 4096)) + 2
        edges = np.interp(np.linspace(0, phases[-1], count), phases, x.clip(low, high))
        return [(edges, np.gradient(edges) + 1e-3 * self._around.spread)]

    def _places(self, margins: list[float]) -> Window:
        low, high = (
            float(side.samples.x[-1])
            if margin >= side.distances[-1]
            else float(side.edge + side.outward * margin)
            for side, margin in zip(self._sides, margins, strict=True)
        )
        return low, high

    def _travel_times(self, side: Side, energies: Array) -> Array:
        """From the window to each place, as (energies, places). Nothing counts as forbidden."""
        samples = side.samples
        if side.end.kind == "periodic":
            return np.zeros((len(energies), len(samples.x)))
        sigma = np.maximum(samples.sigma[:-1], samples.sigma[1:])
        V = np.minimum(samples.potential[1, :-1], samples.potential[1, 1:])
        drift = np.abs(samples.drift).max(axis=0)[1:]
        kinetic = (energies[:, None] - V).clip(min=1 / self._T)
        cells = np.abs(np.diff(samples.x)) / (2 * np.sqrt(sigma * kinetic) + drift + 1e-300)
        return np.column_stack([np.zeros(len(energies)), np.cumsum(cells, axis=1)])

    def _farthest_arrival(self, side: Side, negligible: float) -> float:
        """How far away data still get to the window: by a force, or by their own speed."""
        samples, equation = side.samples, self._around.equation
        distances = side.distances
        places = np.flatnonzero((samples.data > negligible) & (distances > self._around.spread))
        if not len(places):
            return 0.0
        times = self._travel_times(side, samples.potential[2, places])[
            np.arange(len(places)), places
        ]
        arrives = times < TIME_TO_SPARE * self._T
        if equation.source or not side.end.is_homogeneous:
            arrives |= distances[places] < 4 * self._fringe
        low, high = equation.left.at, equation.right.at

        def f(x: Array) -> Array:
            return table(equation.initial, x.ravel().clip(low, high), np.zeros(1)).reshape(x.shape)

        # A force helps, so a part may be slower than the free flight asks.
        k = distances[places] / (2 * samples.sigma[places] * self._T + 1e-300)
        k *= (1 - (self._T / times) ** 2).clip(0.1, 1) / TIME_TO_SPARE
        fast = fast_part(f, samples.x[places], k, 1e-13)
        arrives |= fast.transform > negligible * self._around.spread
        last = places[arrives].max(initial=-1)
        return float(distances[min(last + 1, len(distances) - 1)])

    def _energies(self, pieces: Pieces, tolerance: float, survey: Survey) -> tuple[float, float]:
        """The highest and the lowest energy in the wave."""
        equation, series, radii = self._around.equation, pieces.series, np.diff(pieces.edges) / 2
        pairs = np.maximum(series[:, 1:], series[:, :-1])
        counts = pairs > tolerance * series.max()
        rows = np.flatnonzero(counts.any(axis=1) & (radii > 1e-4 * self._around.spread))
        # The coefficients of exp(i·k·x) end like (k·radius/2)ⁿ/n!, so the last ones tell k.
        last = (pairs.shape[1] - 1 - counts[rows, ::-1].argmax(axis=1)).clip(min=2)
        ratios = (pairs[rows, last] / (pairs[rows, last - 2] + 1e-300)).clip(max=1)
        k = 2 * SLACK * np.sqrt(last * (last - 1) * ratios) / radii[rows] * (last > 3)

        x = np.append(pieces.edges[rows] + radii[rows], np.mean(self._around.window))
        times = np.concatenate([[self._T / 2], *survey.timeline.telling.values()])
        sigma, capacity, drift, V = (
            table(term, x, times)
            for term in (equation.sigma, equation.capacity, equation.drift, equation.potential)
        )
        k, V = np.append(k, 0), np.where(np.abs(V) < 1e10 / self._T, V, 0.0)
        # Where f is faint, it may be a tunnelling tail, and V there is above its energy.
        is_bulk = np.append(series[rows].max(axis=1) > 1e-3 * series.max(), not len(rows))
        potential = np.where(is_bulk, V.real / capacity, np.nan)
        kinetic = (sigma * k**2 + np.abs(drift) * k) / capacity
        highest = np.nanmax(kinetic.max(axis=0) + np.fmin(V.real / capacity, np.nanmax(potential)))
        if equation.source or not (equation.left.is_homogeneous and equation.right.is_homogeneous):
            highest = max(highest, PHASE / float(np.median(np.diff(survey.timeline.edges))))
        return float(highest) + 1 / self._T, float(np.nanmin(potential))
