"""How far from the window paths still matter.

A path that strays z standard deviations has a chance of about exp(−z²/2), but it may gain from a
growing f or a negative V out there. The sum of the two bounds its weight.
"""

import math
from typing import NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor

FARTHEST = 38.0  # exp(−38²/2) is the smallest float
RING = 0.5  # the step between the distances tried, in standard deviations
RINGS = np.arange(0, FARTHEST + 2 * RING, RING)
BEYOND = np.geomspace(FARTHEST, 1e6, 60)  # distances at which to look for a runaway V
TIMES = 9
# −log of the chance to get to a ring and then end in one no farther out, by reflection.
DETOURS = np.where(RINGS[:, None] >= RINGS, (2 * RINGS[:, None] - RINGS) ** 2 / 2, np.inf)


class Extent(NamedTuple):
    """Bounds on the paths that matter, in standard deviations of a path's end."""

    distance: float  # from the window
    travel: float  # out and back together


class Horizon:
    """For each distance from the window, the log of the most that paths out there can add."""

    def __init__(self, equation: Equation, corridor: Corridor) -> None:
        V, f, T, ends = equation.potential, equation.initial, equation.T, corridor.ends(RINGS[-1])
        x = np.concatenate(
            [
                np.linspace(*corridor.ends(), 65),
                corridor.both_sides(np.arange(0, RINGS[-1], RING / 4)),
                f.landmarks(*ends),
                V.landmarks(*ends, T / 2),
            ]
        )
        self._corridor, self._is_lifted = corridor, equation.lift is not None
        self._opaque = f.opaque or bool(equation.source and equation.source.opaque)
        self._data = np.full(len(RINGS), -np.inf)  # the log of the largest |f| in each ring
        positions, masses = f.deltas(*ends)
        self.learn(positions, masses / equation.free.spread)
        self.learn(x, f.values(x))
        times = (np.arange(TIMES) + 0.5) / TIMES * T
        if source := equation.source:
            places = np.append(x, source.landmarks(*ends, T / 2))
            self.learn(places, T * np.abs(source.table(places, times)).max(axis=0))
            for t in times:
                positions, masses = source.deltas(*ends, t)
                self.learn(positions, T * masses / equation.free.spread)
        distance = corridor.remoteness(x)

        x = np.concatenate([x, corridor.both_sides(BEYOND)])
        gains = np.broadcast_to(-T * V.table(x, times[:1] if V.steady else times), (TIMES, len(x)))
        at_home = np.fmax.reduce(gains[:, : len(distance)][:, distance == 0], axis=1, keepdims=True)
        _refuse_runaway(x[len(distance) :], gains[:, len(distance) :] - 2 * at_home.clip(0))
        gains = _largest_within(distance, gains[:, : len(distance)])
        least = 0.0 if source else -1e100  # a source's paths may be short
        gains = np.where(np.isnan(gains), 0.0, np.maximum(gains, least))
        # Only the paths of diffusion are known to pay for a detour, or for crossing a high V.
        self._gain, self._is_diffusion = gains.mean(axis=0), equation.free.is_diffusion
        self._paths = _best_paths(gains) if self._is_diffusion else self._gain - RINGS**2 / 2
        usable = np.logical_and.accumulate((self._data < np.inf) & (self._paths < np.inf))
        self.limit = float(RINGS[usable].max(initial=0.0))  # where f or −V overflows, if they do

    @property
    def has_data(self) -> bool | None:
        """Whether f is anywhere other than 0. None if it was 0 wherever it could be tried."""
        if self._data.max() > -np.inf or self._is_lifted:
            return True
        return None if self._opaque else False

    @property
    def runs_away(self) -> bool:
        """Whether the bound is still at its highest where f or −V overflows."""
        bound = (self._paths + self._data)[: round(self.limit / RING) + 1]
        return self.limit < FARTHEST and bound.argmax() == len(bound) - 1

    def learn(self, x: Array, f: Array) -> None:
        """Take in more samples of f, which may show a peak that the earlier ones missed."""
        rings = np.ceil(self._corridor.remoteness(x) / RING).clip(max=len(RINGS) - 1)
        np.fmax.at(self._data, rings.astype(np.intp), np.log(np.abs(f)))

    def extent(self, negligible: float) -> Extent:
        """How far paths go that add more than `negligible`; infinite if no bound is found."""
        known = slice(round(self.limit / RING) + 1)
        data = self._data[known]
        one_way = self._paths[known] + np.maximum.accumulate(data)
        # Where f fades, a path that strays must also come back to it.
        round_trip = self._gain[known] + (data - DETOURS[known, known]).max(axis=1)

        def farthest(bound: Array) -> float:
            matters = bound > np.log(negligible)
            return math.inf if matters[-1] else RINGS[known][matters].max(initial=0.0) + RING

        bound = np.minimum(one_way, round_trip) if self._is_diffusion else one_way
        return Extent(farthest(bound), farthest(one_way))

    def own_distance(self, tolerance: float) -> float:
        """The extent, with the bound's own peak standing in for the size of u."""
        known = slice(round(self.limit / RING) + 1)
        peak = min((self._paths + self._data)[known].max(), 700)
        return self.extent(tolerance * np.exp(peak)).distance

    def attraction(self, tolerance: float) -> float:
        """How far a negative V draws paths, whatever f is. 0 if it is lowest at home."""
        if self._gain.max() <= self._gain[0] + 1:
            return 0.0
        matters = self._paths - self._paths[0] > math.log(tolerance)
        return math.inf if matters[-1] else float(RINGS[matters].max()) + RING


def _largest_within(distance: Array, values: Array) -> Array:
    """The largest of the values up to each ring, along the last axis."""
    order = np.argsort(distance)
    running = np.fmax.accumulate(values[..., order], axis=-1)
    return running[..., np.searchsorted(distance[order], RINGS, side="right") - 1]


def _best_paths(gains: Array) -> Array:
    """The largest log weight of a path that gets to each ring, from −V·T by time and ring.

    At best it collects the ring's gain all the time. But it must first get there, and by the
    conservation of energy that costs at least ∫√(2·(e + gain forgone))·dz − e, for any e ≥ 0.
    """
    rises = np.concatenate([[0], np.cumsum(np.diff(gains).min(axis=0))])
    forgone = np.maximum(rises[:, None] - rises[None, 1:], 0)  # (goal, ring on the way)
    energies = RINGS**2 / 2 * np.array([[0], [0.1], [0.4], [1]])
    on_the_way = np.tri(len(RINGS), len(RINGS) - 1, -1)
    costs = RING * (np.sqrt(2 * (energies[..., None] + forgone)) * on_the_way).sum(axis=-1)
    return gains.mean(axis=0) - np.fmax(np.fmax.reduce(costs - energies), RINGS**2 / 2)


def _refuse_runaway(x: Array, gains: Array) -> None:
    """Refuse if going far out for the middle third of the time gains more than a float holds.

    The gains are net of those near the window, with room to spare, so a bounded V does not count.
    """
    stay = gains[TIMES // 3 : 2 * TIMES // 3].mean(axis=0) / 3
    runaway = np.isfinite(stay) & (stay - 3 * np.tile(BEYOND, 2) ** 2 > 1500)
    if runaway.any():
        raise ProblemError(
            f"potential is so far below zero out at x = {x[runaway][0]:.3g} that the paths which "
            "go there outweigh all others: the integral diverges or overflows.",
            "potential",
        )
