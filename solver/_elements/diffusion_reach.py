"""How far from the window diffusion matters, from the bounds on its paths."""

import math
from functools import cached_property

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.bounds import path_bounds
from solver._elements.reach import SPARE, WIDER, Reach, Wishes
from solver._elements.surroundings import Samples, Side, Surroundings
from solver._numerics.elements import Basis

MILD = 12.0  # the log of a rise in u that any mesh keeps out of the window
HIGHEST_RISE = 750.0  # the log of the largest float
RISE_IN_A_STEP = 8.0  # of σ·(log u)′²·δt, which is how far a steep u rises in one step


class DiffusionReach(Reach):
    def __init__(self, around: Surroundings, tolerance: float) -> None:
        self._around, self._sides = around, around.sides
        self._depth = SPARE - math.log(tolerance)

        # The bound with V is loose beside a narrow well, so the one without V must hold as well.
        self._free = path_bounds(around, has_potential=False)
        self._one_ways = [side.one_way for side in self._free.sides]
        self._totals = [side.total for side in self._free.sides]
        wells = [np.full(len(total), -np.inf) for total in self._totals]
        if around.equation.potential.constant is None:
            for index, side in enumerate(path_bounds(around, has_potential=True).sides):
                self._one_ways[index] = np.maximum(self._one_ways[index], side.one_way)
                self._totals[index] = np.maximum(self._totals[index], side.total)
                wells[index] = side.total
        for way, one_way, total in zip(self._sides, self._one_ways, self._totals, strict=True):
            if way.end.kind == "open" and total[-1] > 2 * SPARE - self._depth:
                raise way.trouble or _divergence(way, one_way)

        # The same along the whole line, from left to right.
        self._x = _joined([side.samples.x for side in self._sides])
        self._costs = _joined([side.costs for side in self._free.sides])
        self._wells = _joined(wells)
        self._any_data = _joined([*map(np.maximum, self._one_ways, self._totals)]).clip(max=0)
        from_here_on = [np.maximum.accumulate(total[::-1])[::-1] for total in self._totals]
        self._these_data = _joined(from_here_on).clip(max=0)

    def extent(self, level: int) -> Window:
        low, high = (
            self._cut(*each, level) for each in zip(self._sides, self._totals, strict=True)
        )
        return low, high

    def searched(self) -> Window:
        """The part of the line from which any data would be felt."""
        bounds = map(np.maximum, self._one_ways, self._totals)
        low, high = (self._cut(*each, 0) for each in zip(self._sides, bounds, strict=True))
        return low, high

    def is_empty_at(self, x: float) -> bool:
        side = self._sides[int(x > self._around.window[0])]
        beyond = side.samples.data[side.distances >= abs(x - side.edge)]
        return bool(np.log(beyond.max(initial=0)) < self._free.peak - self._depth)

    def influence(self, x: Array, durations: Array, step: float) -> Array:
        nearer = self._nearer(x)
        gains = np.multiply.outer(durations, self._free.rates)[..., None]
        free = (gains - self._costs[:, nearer]).min(axis=1)
        return np.exp(np.maximum(free, self._wells[nearer]).clip(max=0))

    def importance(self, left: Array, right: Array) -> Array:
        return np.exp(self._these_data[self._nearer(self._around.nearest(left, right))])

    def data_importance(self, left: Array, right: Array) -> Array:
        return np.exp(self._any_data[self._nearer(self._around.nearest(left, right))])

    def persistence(self, basis: Basis, durations: Array) -> Array:
        """It is about the last Legendre term of the heat kernel on that element."""
        radii, whole = basis.radii[:, 0], self._around.whole
        sigma = np.interp(basis.edges[:-1] + radii, whole.x, whole.sigma)
        spreads = np.sqrt(2 * np.outer(durations, sigma) * basis.degree) + 1e-300
        return np.minimum(radii / spreads, 1.0) ** (basis.degree - 1)

    # Where u is far larger than in the window, its errors could swamp the window.

    def steepness(self, t: float) -> float:
        """The log of how much larger than in the window u may be elsewhere, from the time t on."""
        rises = [rise[-1] for _, rise in self._rises]
        if t < self._around.equation.T and self._around.has_data:
            whole = self._around.whole
            felt = whole.data * self.influence(whole.x, np.array([t]), t)[0]
            rises.append(self._free.peak - np.log(felt.max()))
        return float(max(rises))

    @cached_property
    def rate(self) -> float:
        rates = [0.0]
        for samples, rise in self._rises:
            if rise[-1] > max(rise[0], MILD):
                slopes = np.diff(rise.clip(min=MILD)) / np.abs(np.diff(samples.x))
                typical = np.median((samples.sigma[1:] * slopes**2)[slopes > 0])
                rates.append(min(rise[-1] / self._around.equation.T, typical) / RISE_IN_A_STEP)
        return float(max(rates))

    def wishes(self, extent: Window, degree: int) -> list[Wishes]:
        """An element passes on 1/degree of a ripple, so u must rise by no more than that in one."""
        found = []
        for samples, rise in self._rises:
            levels = np.arange(MILD, min(rise[-1], HIGHEST_RISE), math.log(degree))
            if len(levels) > 1:
                edges = np.interp(levels, rise, samples.x)
                sizes = np.abs(np.gradient(edges)).clip(min=self._around.spread / 64)
                found.append((edges, sizes))
        return found

    @cached_property
    def _rises(self) -> list[tuple[Samples, Array]]:
        """On each side, the log of the most that u may be up to each place, over the peak."""
        found = []
        for side, cut in zip(self._sides, self.extent(1), strict=True):
            samples = side.samples[: 1 + np.count_nonzero(side.distances < abs(cut - side.edge))]
            gain = self._around.equation.T * (self._around.lowest - samples.potential[0])
            rise = np.fmax(np.log(samples.data) - self._free.peak + gain.clip(min=0), 0.0)
            found.append((samples, np.maximum.accumulate(rise)))
        return found

    def _nearer(self, x: Array) -> Array:
        """For each x, the index of the last sample on the way to it from the window."""
        on_the_left, on_the_right = (
            np.searchsorted(self._x, x, side) for side in ("left", "right")
        )
        index = np.where(x < self._around.window[0], on_the_left, on_the_right - 1)
        return np.minimum(index, len(self._x) - 1)

    def _cut(self, side: Side, bound: Array, level: int) -> float:
        """The first sample beyond all that matters; or the line's end, if that is near."""
        distances = side.distances

        def margin(depth: float) -> float:
            last = np.flatnonzero(bound > -depth).max(initial=0)
            return float(distances[min(last + 1, len(distances) - 1)])

        wanted = max(margin(self._depth) * WIDER**level, margin(self._depth * (1 + level / 4)))
        room = {"open": distances[-1], "periodic": 0.0}.get(side.end.kind, distances[-1] / WIDER)
        return side.edge + side.outward * wanted if wanted < room else float(side.samples.x[-1])


def _joined(sides: list[Array]) -> Array:
    return np.concatenate([sides[0][..., ::-1], sides[1]], axis=-1)


def _divergence(side: Side, one_way: Array) -> ProblemError:
    ending = (
        "that the paths which go there outweigh all others: the integral diverges or overflows."
    )
    if one_way[-1] > 0:
        x = side.samples.x[np.argmax(one_way > min(HIGHEST_RISE, one_way[-1] / 2))]
        cause = f"potential is so far below zero out at x = {x:.3g}"
        return ProblemError(f"{cause} {ending}", "potential")
    cause = f"initial or another term grows so fast out to x = {side.samples.x[-1]:.3g}"
    return ProblemError(f"{cause} {ending}", "initial")
