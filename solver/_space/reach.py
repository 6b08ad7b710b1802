"""How far from the window paths go along each axis, under any drift and any sigma.

A path that strays by k deviations is a usual path of the same equation with more noise. So a few
paths with amplified noise show the places that only one path in a billion reaches.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient
from solver._space.space import Space

DEVIATIONS = np.array([0.0, 3.0, 6.0, 9.0, 12.0])
PATHS = 96  # for each of those
FARTHEST = 2.4  # deviations that the farthest of so many paths goes
STEPS = 24  # the fewest, where the drift is gentle
MOST_STEPS = 240  # after which paths under a stiff drift have long settled
BENDING = 0.4  # the drift's slope times a step
ESCAPED = 1e6  # spreads at which a path is held
GAPS = np.geomspace(0.05, ESCAPED, 200)  # spreads from the window at which a function is tabulated

Term = Callable[[Array, float], Array | float]


class Reach(NamedTuple):
    """The lowest and the highest place that paths reach, for each of the `DEVIATIONS`."""

    lows: Array
    highs: Array

    def ends(self, deviations: float) -> Window:
        low, high = (float(_extended(deviations, DEVIATIONS, each)) for each in self)
        return low, high

    def remoteness(self, x: Array) -> Array:
        """The deviations that it takes to get to each x."""
        below, above = _extended(-x, -self.lows, DEVIATIONS), _extended(x, self.highs, DEVIATIONS)
        return np.maximum(below, above)

    def influence(self, x: Array) -> Array:
        return np.exp(-(self.remoteness(x) ** 2) / 2)


def reaches(space: Space, window: Sequence[Window], check: Callable[[], None]) -> list[Reach]:
    """One for each axis. They are not cut off at walls."""
    found, sampled = [], None
    for axis, ((left, right), free) in enumerate(zip(window, space.free, strict=True)):
        operator = space.operators[axis]
        sigma, drift = (term.constant if term else 0.0 for term in (operator.sigma, operator.drift))
        if space.ends[axis].ring:
            lows, highs = np.full(len(DEVIATIONS), left), np.full(len(DEVIATIONS), right)
        elif sigma is None or drift is None or axis in space.transport.drifts:
            sampled = _extremes(space, window, check) if sampled is None else sampled
            lows, highs = sampled[:, axis]
        else:
            strays = DEVIATIONS * math.sqrt(2 * sigma * space.T)
            lows = left + min(drift * space.T, 0) - strays
            highs = right + max(drift * space.T, 0) + strays
        least = DEVIATIONS * free.spread / 8  # so that each deviation goes farther than the last
        lows, highs = np.minimum.accumulate(lows + least), np.maximum.accumulate(highs - least)
        found.append(Reach(lows - least, highs + least))
    return found


def _extremes(space: Space, window: Sequence[Window], check: Callable[[], None]) -> Array:
    """(2, axes, deviations): the least and the greatest coordinates of paths from the window.

    Each path has its own clock, and takes short steps where the drift is steep.
    """
    random, T = np.random.default_rng(3), space.T
    lows, highs = np.array(window).T[:, :, None, None]
    shape = len(window), len(DEVIATIONS), PATHS
    shares = np.clip(random.uniform(-2, 3, (len(window), 1, PATHS)), 0, 1)  # most on the sides
    shares[:, :, :2] = [0, 1]
    x = np.broadcast_to(lows + (highs - lows) * shares, shape)
    spreads = space.spreads[:, :, None]
    bounds = np.array([ends.span for ends in space.ends]).T[:, :, None, None]
    bounds = np.clip(bounds, lows - ESCAPED * spreads, highs + ESCAPED * spreads)
    amplified, left = DEVIATIONS[:, None] / FARTHEST, np.full(shape[1:], T)
    terms = [
        [_quick(term, ends, free.spread) for term in (own.drift, own.sigma)]
        for own, ends, free in zip(space.operators, window, space.free, strict=True)
    ]
    extremes, steps = np.array([x, x]), np.full(shape[1:], T / STEPS / 8)
    for _ in range(MOST_STEPS):
        check()
        steps, t = np.minimum(steps, left), float(np.median(left))
        kicks = amplified * np.sqrt(steps) * random.standard_normal((len(window), 1, PATHS))
        drift, noise = _motion(space, terms, x, t)
        ahead = np.clip(x + steps * drift + noise * kicks, *bounds)
        drift_ahead, noise_ahead = _motion(space, terms, ahead, t)
        change, way = (_length(each / spreads) for each in (drift_ahead - drift, ahead - x))
        longest = BENDING * way / np.maximum(change, 1e-300) + (way == 0) * T
        is_taken = steps <= 2 * longest
        move = steps * (drift + drift_ahead) / 2 + (noise + noise_ahead) / 2 * kicks  # Heun's rule
        x = np.clip(x + is_taken * move, *bounds)
        extremes = np.array([np.minimum(extremes[0], x), np.maximum(extremes[1], x)])
        left = left - is_taken * steps
        if not left.max() > 0:
            break
        steps = np.minimum(np.minimum(longest, 3 * steps), T / STEPS)
    return np.array([extremes[0].min(axis=2), extremes[1].max(axis=2)])


def _motion(
    space: Space, terms: Sequence[Sequence[Term]], x: Array, t: float
) -> tuple[Array, Array]:
    """The whole drift and √(2·sigma) at some points. Where one is undefined, it counts as 0."""
    points = space.folded(x)
    drift, sigma = np.zeros((2, *x.shape))
    for axis, own in enumerate(terms):
        drift[axis], sigma[axis] = (term(points[axis], t) for term in own)
    for axis, coupled in space.transport.drifts.items():
        drift[axis] += coupled.sample(points, t)
    return np.nan_to_num(drift).clip(-1e100, 1e100), np.sqrt(
        2 * np.nan_to_num(sigma).clip(0, 1e100)
    )


def _quick(term: Coefficient | None, window: Window, spread: float) -> Term:
    """An axis's own term. A function computes all the axes at each call, so it is tabulated."""
    if term is None:
        return lambda x, t: 0.0
    if not (term.opaque and term.steady):
        return term.sample
    low, high = window
    places = np.concatenate(
        [low - spread * GAPS[::-1], np.linspace(low, high, 33), high + spread * GAPS]
    )
    values = np.nan_to_num(term.sample(places, 0.0)).clip(-1e100, 1e100)
    return lambda x, t: np.interp(x, places, values)


def _length(vectors: Array) -> Array:
    return np.abs(vectors).max(axis=0)


def _extended(x: Array | float, known: Array, values: Array) -> Array:
    """Linear interpolation, which goes on in a straight line past the last point."""
    slope = (values[-1] - values[-2]) / (known[-1] - known[-2])
    return np.interp(x, known, values) + slope * np.maximum(x - known[-1], 0)
