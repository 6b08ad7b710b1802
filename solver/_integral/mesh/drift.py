"""The domain for a drift that the free motion does not take, which carries paths far off."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._base.errors import Overflow
from solver._base.types import Array, Window
from solver._integral.changes.derived import Combined
from solver._integral.changes.drift import Drift
from solver._integral.mesh.diffusion import WIDENING, DiffusionDomain
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST
from solver._numerics.extrapolation import relative_gap

STEPS = 32  # for the flow of the window's ends, which need only be about right
NOISE = 4.0  # spreads by which a path may start off, before the flow magnifies that
EMPTY = 1e-25  # of the data's size: paths that leave for good through less than this bring nothing
ESCAPE = 1e4  # lengths of the window, or spreads, beyond which a path has run away
NOISY = 1e-5  # a change below this that a further widening does not lessen is rounding
RECHECK = 3  # times the n at which the domain was last found to be enough


class DriftDomain(DiffusionDomain):
    """The corridor is where the flow takes the window. V's gain is not bounded there, but measured:
    the domain is widened until that changes nothing.
    """

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        assert equation.drift is not None
        self._drift, self._checked_at, self._narrower = equation.drift, 0, 0.0
        self._gap = math.inf  # the change that the last widening made
        self._drift.look_from(window)
        super().__init__(equation, window, tolerance)
        if not self._drift.speed.steady:
            self._drift.look_from(window, self.roughness.times)
        ends = self.corridor.ends(self.distance)
        self._drift.refuse_jumps(*ends)
        if equation.mirrors:
            self._drift.refuse_overflow(*self.corridor.ends(), "a problem with a wall")

    def cut(self, n: int) -> float:
        """A plain kernel must reach as far as the drift goes in a step, too."""
        free = self.equation.free
        shift = self._fastest * free.duration / free.spread / math.sqrt(n)
        return min(super().cut(n) + 1.2 * shift, FARTHEST)

    @cached_property
    def _fastest(self) -> float:
        x, T = np.linspace(*self.corridor.ends(1.0), 33), self.equation.T
        times = T * np.array([0.0] if self._drift.speed.steady else [0.1, 0.4, 0.6, 0.9])
        return max(np.nanmax(np.abs(self._drift.velocity(x, t))) for t in times)

    def review(self, n: int, u: Array, previous: Array | None) -> bool:
        if self._narrower:
            gap = math.inf if previous is None else relative_gap(previous, u)
            is_noise, self._gap = self._gap / 3 < gap < NOISY, gap
            if gap <= max(self.tolerance, 1e-12) or is_noise:
                self._gap = math.inf
                self.distance, self._narrower, self._checked_at = self._narrower, 0.0, n
                self.least = self.distance
                return True
        elif not super().review(n, u, previous):
            return False
        elif n <= RECHECK * self._checked_at:
            return True
        if self.distance >= FARTHEST:
            self._narrower, self.distance = 0.0, max(self.least, self.distance / WIDENING**4)
            raise Overflow(
                "The integral diverges, or the drift carries paths away for good: u keeps changing "
                "as paths from farther away are counted. Lower T.",
                "T",
            )
        self._narrower = self.distance
        self._widen(self._wider)
        return False

    @property
    def _wider(self) -> float:
        return min(WIDENING * self.distance + 0.5, FARTHEST)

    @property
    def _first_look(self) -> float:
        return self._wider  # which the first review is sure to try

    def _corridor(self, window: Window) -> Corridor:
        return replace(
            super()._corridor(window), carried=_carried(self.equation, self._drift, window)
        )

    def _bounded(self) -> Equation:
        """The rate that stands for the drift says nothing of how far paths go."""
        V = self.equation.potential
        return replace(self.equation, potential=Combined.of(lambda x, t: np.zeros(x.shape), V))


def _carried(equation: Equation, drift: Drift, window: Window) -> Window:
    """The range of the paths without noise, from the window and from just outside it."""
    spread, T, (left, right) = equation.free.spread, equation.T, window
    margins = NOISE * spread * np.array([-1, 0, 0, 1])
    x = np.array([left, left, right, right]) + margins
    if drift.speed.steady and (drift.velocity(x, 0.0) * [1, 1, -1, -1] >= 0).all():
        return window  # the flow leads only inwards
    escape, (low, high) = ESCAPE * max(right - left, spread), _data_range(equation, drift, window)
    seen = [x - margins]
    for t in T * (1 - (np.arange(STEPS) + 0.5) / STEPS):
        speed, ahead = np.nan_to_num(drift.velocity(np.add.outer([0, 1e-3 * spread], x), t))
        rate = ((ahead - speed) / (1e-3 * spread) * T / STEPS).clip(-1e6, 5)  # exact if b is linear
        x = x + speed * T / STEPS * np.where(np.abs(rate) < 1e-9, 1, np.expm1(rate) / rate)
        x = (x - margins).clip(max(low, left - escape), min(high, right + escape)) + margins
        seen.append(x - margins)
    first, last = float(np.min(np.array(seen)[:, :2])), float(np.max(np.array(seen)[:, 2:]))
    if equation.mirrors:  # what the flow does between the walls, it does to the images
        return left - (far := max(left - first, last - right)), right + far
    return first, last


def _data_range(equation: Equation, drift: Drift, window: Window) -> Window:
    """Beyond these places there is no f and no source, and the drift only leads farther away."""
    spread, ends = equation.free.spread, []
    terms = [term for term in (equation.initial, equation.source) if term]
    times = equation.T * np.linspace(0, 1, 1 if drift.speed.steady and terms[-1].steady else 9)
    for side, end in zip((-1, 1), window, strict=True):
        x = end + side * spread * np.append(0, np.geomspace(0.05, 1e4, 160))
        span = sorted(x[[0, -1]])
        spikes = np.concatenate([term.deltas(*span)[0] for term in terms])
        x = np.concatenate([x, spikes, *(term.landmarks(*span) for term in terms)])
        home = np.append(x, np.linspace(*window, 33))
        sizes = np.nan_to_num(sum(np.abs(term.table(home, times)).max(axis=0) for term in terms))
        returns = np.any([side * drift.velocity(x, t) <= 0 for t in times.tolist()], axis=0)
        matters = returns | (sizes[: len(x)] > EMPTY * sizes.max()) | np.isin(x, spikes)
        ends.append(side * max(side * x[matters], default=side * end))
    return ends[0], ends[1]
