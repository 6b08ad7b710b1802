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
# A wall leaves the power ½ of δt, a jump in V leaves 1.5, 2, 2.5, …, and a kink the same from 2 on.
ROUGH_SERIES = [(), (0.5,), (1.5,), (2,), (1.5, 2), (2, 2.5), (1.5, 2.5), (2, 4)]
ROUGH_ORDER = 1.5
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


def extrapolate(
    ns: Sequence[int], values: Sequence[Array], order: int | None, noise: float = 0.0
) -> Extrapolation:
    """The best limit that the rungs support. There must be at least RUNGS of them.

    Args:
        order: The rule's order, if V is smooth enough for the error to be a series in even powers.
            That series is used only as far as the rungs bear it out.
        noise: The relative error of each rung, where that is more than rounding.
    """
    series: Sequence[tuple[float, ...]] = ROUGH_SERIES
    looks = min(RUNGS + 1, len(ns))
    if order is not None:
        observed, looks = observed_order(ns, values), RUNGS
        depth = DEPTH if observed >= order - 1 else 2 if observed > order / 2 else 0
        series = [tuple(range(order, order + 2 * count, 2)) for count in range(depth + 1)]
    noise, tried = max(noise, 8 * EPSILON * math.sqrt(ns[-1])), []
    growth = math.sqrt(ns[-1] / ns[-3])  # of n, from rung to rung
    for powers in (each for each in series if len(each) + looks <= len(ns)):
        weights, changes = _remove(powers, ns, values, looks)
        rounding = noise * float(np.abs(weights).sum())
        if max(changes[:2]) < 100 * rounding:
            error = 2 * max(*changes[:2], rounding)
        elif order is None:
            error = _still_to_come_if_rough(changes, growth**ROUGH_ORDER) + rounding
        else:
            error = _still_to_come(changes, growth ** (max(powers, default=4) + 4)) + rounding
        tried.append(Extrapolation(weights, SAFETY * error))
    return min(tried, key=lambda attempt: attempt.error)


def _remove(
    powers: tuple[float, ...], ns: Sequence[int], values: Sequence[Array], looks: int
) -> tuple[Array, list[float]]:
    """The weights that remove these powers of 1/n, and the result's last changes, newest first."""
    size, stops = len(powers) + 1, range(len(ns) - looks + 1, len(ns) + 1)
    weights = [_weights(powers, tuple(ns[stop - size : stop])) for stop in stops]
    stack = np.array(values[-(size + looks - 1) :])
    limits = np.array([each @ stack[first : first + size] for first, each in enumerate(weights)])
    changes = np.abs(np.diff(limits, axis=0)).max(axis=1) / (np.abs(limits[-1]).max() or 1.0)
    return weights[-1], changes[::-1].tolist()


def _still_to_come(changes: list[float], fastest: float) -> float:
    """A geometric series. One small change may be luck, so the one before must promise it too."""
    newest, older, oldest = changes
    newest = max(newest, older / fastest)
    rate = max(min(older / newest, math.sqrt(oldest / newest)), SLOWEST)
    return newest * max(1.0, 2 / (rate - 1))


def _still_to_come_if_rough(changes: list[float], fastest: float) -> float:
    """Here many powers lie close together, and cancel for a while. So no fast fall is believed."""
    newest, older, oldest = (max(change, EPSILON) for change in changes[:3])
    rate = max(min(fastest, 1.2 * older / newest, math.sqrt(oldest / newest)), SLOWEST)
    return 1.2 * max(change / fastest**age for age, change in enumerate(changes)) / (rate - 1)


@lru_cache(maxsize=256)
def _weights(powers: tuple[float, ...], ns: tuple[int, ...]) -> Array:
    """The combination of rungs that keeps a constant and cancels each power."""
    terms = (ns[0] / np.array(ns)) ** np.array([0, *powers])[:, None]
    return np.linalg.solve(terms, np.eye(len(ns))[0])
