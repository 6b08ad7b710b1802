"""How far from the window diffusion's paths matter.

For any rate s that outweighs the wells on the way, the paths that get to x within the time T have
a weight of at most exp(s·T − ∫κ dx), where exp(κ·x) solves s·u = σ·u_xx + b·u_x − V·u locally. To add
to u, they must also get to some data. The best s gives the bound: for free paths, a Gaussian.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.surroundings import Samples, Side, Surroundings
from solver._numerics.elements import Basis

RATES = np.append(0, np.geomspace(0.5, 2e4, 18))  # times T, above the lowest that V allows
WIDER = 1.2  # each further level's margin over the last one's, at least
MILD = 12.0  # the log of a rise in u that any mesh keeps out of the window
SPARE = 3.0  # how far the log of the bound lies below that of the tolerance at the cut


class Reach(Protocol):
    """What matters around the window, for one kind of motion."""

    def extent(self, level: int) -> Window:
        """The part of the line to solve on. Each level is wider, up to the line's ends."""

    def influence(self, x: Array, durations: Array, step: float) -> Array:
        """How much u at each x adds to u in the window so much later, as (durations, x)."""

    def importance(self, left: Array, right: Array) -> Array:
        """How much the operator's terms matter between each left and right, from 0 to 1."""

    def data_importance(self, left: Array, right: Array) -> Array:
        """The same for f and the source."""


class _Bounds(NamedTuple):
    """Logs of weights along one side."""

    one_way: Array  # of the paths that get to each place
    total: Array  # of what those add to u, over the most that any paths add


class DiffusionReach:
    def __init__(self, surroundings: Surroundings, tolerance: float) -> None:
        self._sides, self._T = surroundings.sides, surroundings.equation.T
        self._around, self._depth = surroundings, SPARE - np.log(tolerance)

        # The bound with V is loose beside a narrow well, so the one without V must hold as well.
        self._rates = RATES / self._T
        bounds, self._costs = self._bounds(self._rates, has_potential=False)
        self._lure = [np.full(len(side.samples.x), -np.inf) for side in self._sides]
        if surroundings.equation.potential.constant is None:
            with_potential, _ = self._bounds(self._rates_for_potential(), has_potential=True)
            self._lure = [each.total for each in with_potential]
            bounds = [
                _Bounds(*np.maximum(*pair)) for pair in zip(bounds, with_potential, strict=True)
            ]
        self._side_bounds = bounds
        for side, bound in zip(self._sides, bounds, strict=True):
            if side.end.kind == "open" and bound.total[-1] > 2 * SPARE - self._depth:
                raise side.trouble or self._runaway(side, bound)

        self._x = self._joined([side.samples.x for side in self._sides])
        self._total = self._joined(
            [np.maximum.accumulate(b.total[::-1])[::-1].clip(max=0) for b in bounds]
        )
        self._one_way = self._joined([np.maximum(b.one_way, b.total).clip(max=0) for b in bounds])
        self._costs = self._joined(self._costs)
        parts = self._sides[0].samples[::-1], surroundings.inside, self._sides[1].samples
        self._sigma = [
            np.concatenate(each) for each in zip(*((p.x, p.sigma) for p in parts), strict=True)
        ]
        self._lure = self._joined(self._lure)

    @property
    def steepness(self) -> float:
        """The log of how much larger than in the window u may be elsewhere on the first extent."""
        return max(float(rise[-1]) for _, rise in self._rises(self.extent(0)))

    @property
    def rate(self) -> float:
        """The fewest steps in a unit of time. Longer ones would smear a steep u into the window."""
        rates = [0.0]
        for samples, rise in self._rises(self.extent(0)):
            slopes = np.diff(rise.clip(min=MILD)) / (np.abs(np.diff(samples.x)) + 1e-300)
            typical = np.median((samples.sigma[1:] * slopes**2)[slopes > 0]) if slopes.any() else 0
            rates.append(min(typical, rise[-1] / self._T) / 8)
        return float(max(rates))

    def wishes(self, extent: Window, degree: int) -> list[tuple[Array, Array]]:
        """Edges where u rises steeply outwards, so closely that no ripple can outrun that rise."""
        found = []
        for samples, rise in self._rises(extent):
            if len(levels := np.arange(MILD, min(rise[-1], 750), math.log(degree))) > 1:
                edges = np.interp(levels, rise, samples.x)
                found.append((edges, np.abs(np.gradient(edges)).clip(min=self._around.spread / 64)))
        return found

    def _rises(self, extent: Window) -> Iterator[tuple[Samples, Array]]:
        """On each side, the log of the most that u may be up to each place, over u in the window."""
        lowest = self._around.inside.potential[0].min(initial=np.inf)
        for side, cut in zip(self._sides, extent, strict=True):
            samples = side.samples[
                : 1 + np.count_nonzero(side.outward * (side.samples.x - cut) < 0)
            ]
            gain = self._T * (lowest - samples.potential[0]).clip(min=0)
            rise = np.nan_to_num(np.log(samples.data) - self._peak + gain).clip(min=0)
            yield samples, np.maximum.accumulate(rise)

    def extent(self, level: int) -> Window:
        low, high = (
            self._cut(side, bound.total, level)
            for side, bound in zip(self._sides, self._side_bounds, strict=True)
        )
        return low, high

    def searched(self) -> Window:
        """The part of the line from which any data would be felt."""
        low, high = (
            self._cut(side, np.maximum(*bound), 0)
            for side, bound in zip(self._sides, self._side_bounds, strict=True)
        )
        return low, high

    def influence(self, x: Array, durations: Array, step: float) -> Array:
        nearer = nearer_sample(self._x, self._around.window, x)
        exponents = np.multiply.outer(durations, self._rates)[..., None] - self._costs[:, nearer]
        return np.exp(np.maximum(exponents.min(axis=1), self._lure[nearer]).clip(max=0))

    def is_empty_at(self, x: float) -> bool:
        """Whether f and the source are negligible from there outwards."""
        samples = self._sides[x > self._around.window[0]].samples
        beyond = np.abs(samples.x - samples.x[0]) >= abs(x - samples.x[0])
        return bool(np.log(samples.data[beyond].max(initial=0)) < self._peak - self._depth)

    def importance(self, left: Array, right: Array) -> Array:
        return np.exp(self._total[self._nearest(left, right)])

    def data_importance(self, left: Array, right: Array) -> Array:
        return np.exp(self._one_way[self._nearest(left, right)])

    def persistence(self, basis: Basis, durations: Array) -> Array:
        """How much of an element's last Legendre terms a path's kernel still feels so much later."""
        middles = basis.edges[:-1] + basis.radii[:, 0]
        sigma = np.interp(middles, *self._sigma)
        spreads = np.sqrt(2 * np.outer(durations, sigma) * basis.degree) + 1e-300
        return np.minimum(basis.radii[:, 0] / spreads, 1.0) ** (basis.degree - 1)

    def taper(self, x: Array, level: int) -> float:
        return 1.0

    def _nearest(self, left: Array, right: Array) -> Array:
        window = self._around.window
        return nearer_sample(self._x, window, np.clip(window[0], left, right))

    @staticmethod
    def _joined(sides: list[Array]) -> Array:
        return np.concatenate([sides[0][..., ::-1], sides[1]], axis=-1)

    def _cut(self, side: Side, bound: Array, level: int) -> float:
        x = side.samples.x
        if side.end.kind == "periodic":
            return side.end.at
        matters = np.flatnonzero(bound > -self._depth * (1 + level / 4))
        first = np.flatnonzero(bound > -self._depth).max(initial=0) + 1
        last = max(matters.max(initial=0) + 1, first)
        margins = np.abs(x[np.minimum([first, last], len(x) - 1)] - x[0])
        margin = max(margins[0] * WIDER**level, margins[1])
        room = abs(x[-1] - x[0]) / (1.0 if side.end.kind == "open" else WIDER)
        return float(x[0] + side.outward * margin if margin < room else x[-1])

    def _rates_for_potential(self) -> Array:
        lowest = self._around.inside.potential[0].min(initial=np.inf)
        depths = [-np.minimum.accumulate(side.samples.potential[0]) for side in self._sides]
        depths = np.unique(np.concatenate(depths))
        first = max(-lowest, depths[0])
        deeper = depths[(depths > first) & (depths < 1e100)]
        return np.union1d(first + RATES / self._T, deeper[deeper > first + 1 / self._T])

    def _bounds(self, rates: Array, has_potential: bool) -> tuple[list[_Bounds], list[Array]]:
        """The bounds on each side, and the cost of getting to each place at each rate."""
        around, gains = self._around, (rates * self._T)[:, None]
        costs = [self._costs_along(side, rates, has_potential) for side in self._sides]
        if around.has_data:
            data = [np.log(side.samples.data) for side in self._sides]
            at_home = np.log(around.inside.data.max(initial=0))
        else:
            data, at_home = [np.zeros(len(side.samples.x)) for side in self._sides], 0.0
        lowest = around.inside.potential[0].min(initial=np.inf)
        gains_by_side = [gains] * 2
        if has_potential:
            floors = [
                np.minimum.accumulate(s.samples.potential[0].clip(max=lowest)) for s in self._sides
            ]
            gains_by_side = [
                np.where(rates[:, None] + V >= -1 / self._T, gains, np.inf) for V in floors
            ]
        one_ways = [
            np.fmin.reduce(gain - out) for gain, (out, _) in zip(gains_by_side, costs, strict=True)
        ]
        at_window = max(one_way[0] for one_way in one_ways)
        one_ways = [one_way - at_window for one_way in one_ways]

        # The most that paths add which go straight to their data is the measure of all others.
        straight = [
            np.fmax.reduce(logs + one_way) for logs, one_way in zip(data, one_ways, strict=True)
        ]
        peak = max(at_home, *straight, -1e4)
        if not has_potential:
            self._peak = peak
        bounds = []
        for logs, (out, back), gain, one_way in zip(
            data, costs, gains_by_side, one_ways, strict=True
        ):
            nearer = np.maximum.accumulate(logs + back, axis=1).clip(min=peak) - back - out
            total = np.fmin.reduce(gain + nearer) - at_window - peak
            bounds.append(_Bounds(one_way, np.nan_to_num(total, nan=0.0)))
        return bounds, [out for out, _ in costs]

    def _costs_along(self, side: Side, rates: Array, has_potential: bool) -> tuple[Array, Array]:
        """∫κ dx from the window to each place, and back, as (rates, places)."""
        samples = side.samples
        costs = np.zeros((2, len(rates), len(samples.x)))
        if side.end.kind == "periodic":
            return costs[0], costs[1]
        # Each cell counts as the more open of its two ends.
        sigma = np.maximum(samples.sigma[:-1], samples.sigma[1:]) + 1e-300
        drifts = np.maximum(samples.drift[:, :-1], samples.drift[:, 1:])[:: side.outward, None]
        V = _in_cells(samples.potential[0]) if has_potential else 0.0
        excess = (rates[:, None] + V).clip(min=0)
        roots = np.sqrt(drifts**2 + 4 * sigma * excess)
        kappa = np.where(drifts > 0, 2 * excess / (roots + drifts), (roots - drifts) / (2 * sigma))
        np.cumsum((kappa * np.abs(np.diff(samples.x))).clip(max=1e200), axis=2, out=costs[..., 1:])
        if self._around.equation.sigma.constant is None:  # the amplitude in the WKB solution
            sign = -1 if self._around.equation.divergence else 1
            amplitude = sign / 4 * np.log(sigma / sigma[:1])
            costs[..., 1:] += np.array([amplitude, -amplitude])[:, None]
        return costs[0], costs[1]

    def _runaway(self, side: Side, bound: _Bounds) -> ProblemError:
        x = side.samples.x[-1]
        if bound.one_way[-1] > 0:
            x = side.samples.x[np.argmax(bound.one_way > min(700, bound.one_way[-1] / 2))]
            return ProblemError(
                f"potential is so far below zero out at x = {x:.3g} that the paths which go there "
                "outweigh all others: the integral diverges or overflows.",
                "potential",
            )
        return ProblemError(
            f"initial or another term grows so fast out to x = {x:.3g} that the paths which go "
            "there outweigh all others: the integral diverges or overflows.",
            "initial",
        )


def _in_cells(V: Array) -> Array:
    """The mean of each two neighbours, or the lower one if there may be a jump between them."""
    lower, mean = np.minimum(V[:-1], V[1:]), (V[:-1] + V[1:]) / 2
    return np.where(mean - lower < np.abs(mean) / 3, mean, lower)


def nearer_sample(samples: Array, window: Window, x: Array) -> Array:
    """For each x, the index of the last sample on the way to it from the window."""
    before = np.searchsorted(samples, x, "right") - 1
    return np.where(x < window[0], np.searchsorted(samples, x), before).clip(0, len(samples) - 1)
