"""The semiclassical picture: how many states lie below an energy, and where they live."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array
from solver._levels.domain import Domain
from solver._levels.sturm_liouville import sampled

STEEP = 1e3  # e-folds: an interval across which a state falls further is simply opaque
COARSE = 1.5  # radians or e-folds across an interval, above which it gets more samples
MAX_SAMPLES = 100_000
FAINT = 1e-300  # the strength of a trap at which states may be large, but which binds none


@dataclass(frozen=True, eq=False)
class Survey:
    """The effective potential, sampled across a domain.

    Attributes:
        weakest: A state that is bound by less than this share of `binding_scale` counts as free.
    """

    domain: Domain
    x: Array
    weakest: float

    @cached_property
    def slowness(self) -> Array:
        operator = self.domain.operator
        if len(wrong := self.x[sampled(operator.equation.capacity, self.x) < 0]):
            place = wrong[len(wrong) // 2]
            raise ProblemError(
                f"capacity must be positive, but is not at x = {place:.4g}.", "capacity"
            )
        return np.nan_to_num(operator.slowness(self.x), nan=0.0, posinf=1e150)

    @cached_property
    def lengths(self) -> Array:
        """Of the intervals between the samples, in Liouville's ξ."""
        return np.diff(self.x) * np.sqrt(self.slowness[1:] * self.slowness[:-1])

    @cached_property
    def shares(self) -> Array:
        """The length that each sample stands for."""
        return (np.append(0, self.lengths) + np.append(self.lengths, 0)) / 2

    @cached_property
    def potential(self) -> Array:
        """U, with Langer's correction: a pole −a/ξ² with a ≤ 1/4 binds nothing by itself."""
        gaps = np.diff(self.x)
        steps = 1e-3 * np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
        values, sides = self.domain.operator.effective_potential(self.x, steps), self.domain.sides
        for at in np.unique(sides.at[sides.attraction > 0]):
            behind, ahead = np.split(self.shares, [np.searchsorted(self.x, at)])
            distances = np.append(behind[::-1].cumsum()[::-1], ahead.cumsum()) - self.shares / 2
            values = values + 1.5 * sides.attraction[sides.at == at].max() / distances**2
        return np.where(np.isnan(values), math.inf, values)

    @cached_property
    def traps(self) -> tuple[Array, Array]:
        """Points that may bind a state though U is high about them, and how strongly at most.

        They are the wells among the deltas, the free ends, and the jumps of the drift.
        """
        domain, operator = self.domain, self.domain.operator
        places, masses = domain.deltas
        sigma = sampled(operator.equation.sigma, places)
        found = [(places, -masses.real / sigma / operator.slowness(places))]
        poles = domain.sides.at[domain.sides.attraction > 0]
        found.append((poles, np.full(len(poles), FAINT)))
        rates = np.nan_to_num(operator.rate(self.x).real / self.slowness)
        for end, sample in ((domain.left, 0), (domain.right, -1)):
            if end.kind == "free":
                pull = abs(rates[sample]) + abs(end.robin) / self.slowness[sample]
                pull = FAINT if end.at in domain.poles else FAINT + pull
                found.append((np.array([end.at]), np.array([pull])))
        inner = np.setdiff1d(domain.anchors, domain.poles)
        inner = inner[(self.x[0] < inner) & (inner < self.x[-1])]
        after = np.searchsorted(self.x, inner)
        jumps = rates[after - 1] - rates[after]
        found.append((inner, np.where(jumps > 1e-6 * np.abs(rates[after]), jumps, 0.0)))
        places, strengths = (np.concatenate(part) for part in zip(*found, strict=True))
        return places[strengths > 0], strengths[strengths > 0]

    def count_below(self, energy: float) -> float:
        """Weyl's estimate of the number of levels."""
        return float(np.sqrt(np.fmax(energy - self.potential, 0)) @ self.shares) / math.pi

    def energy_of(self, count: float) -> float:
        """The inverse of `count_below`. It may lie in the continuum."""
        values = np.unique(self.potential[np.isfinite(self.potential) & (self.shares > 0)])
        if not len(values):
            raise ProblemError("potential is infinite everywhere, so no state exists.", "potential")
        low, high = 0, len(values)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (middle, high) if self.count_below(values[middle]) < count else (low, middle)
            )
        base = float(values[low])
        lower, upper = 0.0, math.pi * count / self.shares[self.potential <= base].sum()
        if high < len(values):
            upper = min(upper, math.sqrt(values[high] - base))
        for _ in range(40):
            if upper - lower < 0.03 * upper:
                break
            middle_root = (lower + upper) / 2 if lower else upper / 4
            is_short = self.count_below(base + middle_root**2) < count
            lower, upper = (middle_root, upper) if is_short else (lower, middle_root)
        return max(base + upper**2, math.nextafter(base, math.inf))

    @cached_property
    def binding_scale(self) -> float:
        """An energy that is typical of how far below the continuum the wells bind; 0 if none do."""
        threshold = self.domain.threshold
        depths = np.fmax(threshold - self.potential - 4 * EPSILON * abs(threshold), 0)
        strength = float(depths @ self.shares + self.traps[1].sum())
        count = self.count_below(threshold)
        depth = threshold - self.energy_of(min(count / 2, 1)) if count > 1 else math.inf
        return min(strength**2, depth)

    @property
    def ceiling(self) -> float:
        """The highest energy that counts as bound."""
        threshold = self.domain.threshold
        if threshold == math.inf:
            return threshold
        return threshold - max(self.weakest * self.binding_scale, 64 * EPSILON * abs(threshold))

    def phases(self, energy: float) -> Array:
        """The radians by which a state turns across each interval, or the e-folds that it falls."""
        rates = np.sqrt(np.abs(energy - self.potential))
        phases = self.lengths * (rates[1:] + rates[:-1]) / 2
        return np.where(np.isfinite(phases), phases, 0.0)

    def decay(self, energy: float) -> Array:
        """By how many e-folds, at least, each sample lies from where a state can be large."""
        rates = np.sqrt(np.fmax(self.potential - energy, 0))
        falls = np.fmin(self.lengths * np.sqrt(rates[1:] * rates[:-1]), STEEP)
        falls[np.isinf(rates[1:]) | np.isinf(rates[:-1])] = STEEP
        is_source = self.potential <= energy
        after = np.searchsorted(self.x, self.traps[0])
        is_source[(after - 1).clip(min=0)] = is_source[after.clip(max=len(self.x) - 1)] = True
        turns = 3 if self.domain.operator.is_ring else 1
        way, is_source = np.tile(np.append(0, falls), turns).cumsum(), np.tile(is_source, turns)
        behind = way - np.maximum.accumulate(np.where(is_source, way, -math.inf))
        ahead = np.minimum.accumulate(np.where(is_source, way, math.inf)[::-1])[::-1] - way
        return np.minimum(behind, ahead).reshape(turns, -1)[turns // 2]

    def refined(self, energy: float, depth: float) -> "Survey | None":
        """With more samples where states live, and where a well may lie between two. Else None."""
        decay, U = self.decay(energy), self.potential
        phases = self.phases(energy)
        matters = np.minimum(decay[1:], decay[:-1]) < depth
        # In the long tail of a weakly bound state, U is as good as constant.
        matters &= np.abs(np.diff(U)) * self.lengths**2 > 0.3
        rises = np.maximum(U[2:], U[:-2]) - U[1:-1]
        is_dip = (U[1:-1] <= np.minimum(U[2:], U[:-2])) & (U[1:-1] - rises < energy)
        is_dip &= np.isfinite(rises) & (rises * self.shares[1:-1] ** 2 > 1)
        matters |= np.append(is_dip, False) | np.append(False, is_dip)
        gaps = np.diff(self.x)
        matters &= (phases > COARSE) & (gaps > 1e-12 * np.abs(self.x[1:]))
        if not matters.any() or len(self.x) + 7 * matters.sum() > MAX_SAMPLES:
            return None
        added = self.x[:-1][matters, None] + gaps[matters, None] * np.arange(1, 8) / 8.01
        return Survey(self.domain, np.union1d(self.x, added), self.weakest)
