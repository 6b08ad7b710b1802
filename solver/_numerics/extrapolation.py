"""Richardson extrapolation over a ladder of n, with an error estimate that it has to earn."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from solver._base.types import EPSILON, Array

RUNGS = 4  # the fewest from which an order can be both observed and confirmed
ORDERS = np.linspace(0.2, 14, 277)  # those that can be observed
DEPTH = 4  # the most error terms removed
SAFETY = 1.8  # the smallest of several estimates tends to be a lucky one
NOISE = 1e-12  # a relative change below this has no order
SLOWEST = 1.1  # differences that shrink by less from rung to rung are not converging


class Extrapolation(NamedTuple):
    weights: Array  # of the last rungs
    error: float  # relative to max|u|


def relative_gap(u: Array, reference: Array) -> float:
    """max|u − reference| / max|reference|, which is how every error here is measured."""
    gap, size = np.abs(u - reference).max(), np.abs(reference).max()
    return float(gap / size) if size else float(gap > 0)


def richardson(curves: Sequence[Array], order: int) -> list[Array]:
    """For each of some curves whose n doubles, but the first: itself without this power of 1/n."""
    return [_weights((order,), (1, 2)) @ np.array(pair) for pair in pairwise(curves)]


def runge(curves: Sequence[Array], order: int) -> tuple[float | None, float | None]:
    """The order and the error of the last of some curves whose n doubles, as the paper has them."""
    if len(curves) < 2 or not (size := norm(curves[-1])):
        return None, None
    changes = [float(norm(change) / size) for change in np.diff(curves[-3:], axis=0)]
    observable = len(changes) == 2 and min(changes) > NOISE
    observed = math.log2(changes[0] / changes[1]) if observable else None
    return observed, changes[-1] / (2**order - 1)


def observed_order(ns: Sequence[int], values: Sequence[Array]) -> float:
    """The p for which the last three rungs differ as C/nᵖ would."""
    older, newer = np.abs(np.diff(values[-3:], axis=0)).max(axis=1)
    first, second, third = (float(n / ns[-1]) ** -ORDERS for n in ns[-3:])
    ratio = older / newer if newer else math.inf
    return float(np.interp(ratio, (first - second) / (second - third), ORDERS))


def extrapolate(ns: Sequence[int], values: Sequence[Array], order: int | None) -> Extrapolation:
    """The best limit that the rungs support. There must be at least RUNGS of them.

    Args:
        order: The rule's order, if V is smooth enough for the error to be a series in even powers.
            That series is used only as far as the rungs bear it out.
    """
    observed = observed_order(ns, values)
    leading = max(round(2 * observed), 1) / 2  # breaks in V give half-integer orders
    series: list[Sequence[float]] = [(), (observed,), (leading,), (leading, leading + 0.5)]
    if order is not None:
        series = [(), *(range(order, order + 2 * depth, 2) for depth in range(1, DEPTH + 1))]
        if observed < order - 1:
            series = series[:3] if observed > order / 2 else [()]
    tried = [_remove(powers, ns, values) for powers in series if len(powers) + RUNGS <= len(ns)]
    best = min(tried, key=lambda attempt: attempt.error)
    return best._replace(error=SAFETY * best.error)


def _remove(powers: Sequence[float], ns: Sequence[int], values: Sequence[Array]) -> Extrapolation:
    """Remove these powers of 1/n, and judge the result by the same done on earlier rungs."""
    size, stops = len(powers) + 1, range(len(ns) - RUNGS + 1, len(ns) + 1)
    weights = [_weights(tuple(powers), tuple(ns[stop - size : stop])) for stop in stops]
    stack = np.array(values[-(size + RUNGS - 1) :])
    limits = np.array([each @ stack[first : first + size] for first, each in enumerate(weights)])
    scale = np.abs(limits[-1]).max() or 1.0
    oldest, older, newest = np.abs(np.diff(limits, axis=0)).max(axis=1) / scale
    rounding = 8 * EPSILON * math.sqrt(ns[-1]) * float(np.abs(weights[-1]).sum())
    if max(older, newest) < 100 * rounding:
        return Extrapolation(weights[-1], 2 * max(older, newest, rounding))
    # One small difference may be luck, so the one before must promise it too. What is still to come
    # is then a geometric series at the rate that they show.
    step = math.sqrt(ns[-1] / ns[-3])
    newest = max(newest, older / step ** (max(powers, default=4) + 4))
    rate = max(min(older / newest, math.sqrt(oldest / newest)), SLOWEST)
    return Extrapolation(weights[-1], newest * max(1.0, 2 / (rate - 1)) + rounding)


@lru_cache(maxsize=256)
def _weights(powers: tuple[float, ...], ns: tuple[int, ...]) -> Array:
    """The combination of rungs that keeps a constant and cancels each power."""
    terms = (ns[0] / np.array(ns)) ** np.array([0, *powers])[:, None]
    return np.linalg.solve(terms, np.eye(len(ns))[0])
