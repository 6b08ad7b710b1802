"""Bounds on what diffusion's paths add to u, by how far from the window they go.

Take any rate s that outweighs the wells on the way. The paths that get to x within the time T then
have a weight of at most exp(s·T − ∫κ dx), where exp(κ·x) solves s·u = σ·u_xx + b·u_x − V·u locally.
The best s gives the bound, which for free paths is a Gaussian. To add to u, a path must also get to
some data: to f, a source or a wall.
"""

from typing import NamedTuple

import numpy as np

from solver._base.types import Array
from solver._elements.surroundings import Side, Surroundings

RATES = np.append(0, np.geomspace(0.5, 2e4, 18))  # times T, above the lowest that V allows
NOTHING = -1e4  # stands for the log of 0


class SideBounds(NamedTuple):
    """Logs of weights at the places along one side.

    Attributes:
        costs: ∫κ dx from the window, as (rates, places).
        one_way: Of the paths that get there, over those that stay in the window.
        total: Of what those paths add to u, over the `peak`.
    """

    costs: Array
    one_way: Array
    total: Array


class Bounds(NamedTuple):
    """Both sides' bounds. The peak is the log of the most that paths add which make no detour."""

    rates: Array
    sides: list[SideBounds]
    peak: float


def path_bounds(around: Surroundings, has_potential: bool) -> Bounds:
    """With V or without it."""
    T = around.equation.T
    rates = _rates_with_potential(around) if has_potential else RATES / T
    costs = [_costs(around, side, rates, has_potential) for side in around.sides]
    gains = [_gains(around, side, rates, has_potential) for side in around.sides]
    one_ways = [np.fmin.reduce(gain - out) for gain, (out, _) in zip(gains, costs, strict=True)]
    at_window = max(one_way[0] for one_way in one_ways)

    # Where no data are known, they could be anywhere.
    logs = [np.log(side.samples.data + (not around.has_data)) for side in around.sides]
    straight = [np.fmax.reduce(a + b) - at_window for a, b in zip(logs, one_ways, strict=True)]
    peak = max(np.log(around.inside.data.max(initial=0)), *straight, NOTHING)

    sides = []
    for data, (out, back), gain, one_way in zip(logs, costs, gains, one_ways, strict=True):
        after_turning = np.maximum.accumulate(data + back, axis=1).clip(min=peak) - back
        total = np.fmin.reduce(gain - out + after_turning) - at_window - peak
        sides.append(SideBounds(out, one_way - at_window, np.where(np.isnan(total), 0.0, total)))
    return Bounds(rates, sides, float(peak))


def _rates_with_potential(around: Surroundings) -> Array:
    """The usual rates above the window's deepest well, and the depth of each deeper one."""
    T = around.equation.T
    depths = [-np.minimum.accumulate(side.samples.potential[0]) for side in around.sides]
    depth = np.unique(np.concatenate(depths))
    first = max(-around.lowest, depth[0])
    return np.union1d(first + RATES / T, depth[(depth > first + 1 / T) & (depth < 1e100)])


def _gains(around: Surroundings, side: Side, rates: Array, has_potential: bool) -> Array:
    """s·T, which is infinite from where a well is deeper than s."""
    T = around.equation.T
    if not has_potential:
        return T * rates[:, None]
    lowest = np.minimum.accumulate(side.samples.potential[0].clip(max=around.lowest))
    return np.where(rates[:, None] + lowest >= -1 / T, T * rates[:, None], np.inf)


def _costs(around: Surroundings, side: Side, rates: Array, has_potential: bool) -> Array:
    """∫κ dx from the window to each place, and back, as (2, rates, places)."""
    samples, equation = side.samples, around.equation
    costs = np.zeros((2, len(rates), len(samples.x)))
    if side.end.kind == "periodic" or len(samples.x) < 2:
        return costs

    # Each cell counts as the more open of its two ends.
    sigma = np.maximum(samples.sigma[:-1], samples.sigma[1:]) + 1e-300
    drifts = np.maximum(samples.drift[:, :-1], samples.drift[:, 1:])[:: side.outward, None]
    V = _in_cells(samples.potential[0]) if has_potential else 0.0
    excess = (rates[:, None] + V).clip(min=0)
    roots = np.sqrt(drifts**2 + 4 * sigma * excess)
    kappa = np.where(drifts > 0, 2 * excess / (roots + drifts), (roots - drifts) / (2 * sigma))
    np.cumsum((kappa * np.abs(np.diff(samples.x))).clip(max=1e200), axis=2, out=costs[..., 1:])

    if equation.sigma.constant is None:  # the amplitude of the WKB solution is σ to the power ±1/4
        amplitude = (-1 if equation.divergence else 1) / 4 * np.log(sigma / sigma[0])
        costs[..., 1:] += np.array([amplitude, -amplitude])[:, None]
    return costs


def _in_cells(V: Array) -> Array:
    """The mean of each two neighbours, or the lower one if there may be a jump between them."""
    lower, mean = np.minimum(V[:-1], V[1:]), (V[:-1] + V[1:]) / 2
    return np.where(mean - lower < np.abs(mean) / 3, mean, lower)
