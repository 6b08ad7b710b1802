"""Richardson extrapolation over a ladder of n, with an error estimate that it has to earn."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from solver._base.types import EPSILON, Array

Series = tuple[tuple[float, ...], ...]  # for each, the powers of 1/n in the error

RUNGS = 4  # the fewest from which an order can be both observed and confirmed
ORDERS = np.linspace(0.2, 14, 277)  # those that can be observed
DEPTH = 4  # the most error terms removed
SAFETY = 1.8  # the smallest of several estimates tends to be a lucky one
# A wall leaves the power ½ of δt, a jump in V leaves 1.5, 2, 2.5, …, and a kink the same from 2 on.
ROUGH_SERIES: Series = ((), (0.5,), (1.5,), (2,), (1.5, 2), (2, 2.5), (1.5, 2.5), (2, 4))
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
    ratio = older / newer if newer else math.inf
    return float(np.interp(ratio, _ratios(ns[-3] / ns[-1], ns[-2] / ns[-1]), ORDERS))


@lru_cache(maxsize=16)
def _ratios(first: float, second: float) -> Array:
    """Of two changes in a row, for each order, if the last n is 1."""
    return (first**-ORDERS - second**-ORDERS) / (second**-ORDERS - 1)


def extrapolate(
    ns: Sequence[int], values: Sequence[Array], order: int | None, noise: float = 0.0
) -> Extrapolation:
    """The best limit that the rungs support. There must be at least RUNGS of them.

    Args:
        order: The rule's order, if V is smooth enough for the error to be a series in even powers.
            That series is used only as far as the rungs bear it out.
        noise: The relative error of each rung, where that is more than rounding.
    """
    series, looks = ROUGH_SERIES, min(RUNGS + 1, len(ns))
    if order is not None:
        observed, looks = observed_order(ns, values), RUNGS
        depth = DEPTH if observed >= order - 1 else 2 if observed > order / 2 else 0
        series = tuple(tuple(range(order, order + 2 * count, 2)) for count in range(depth + 1))
    ns, growth = tuple(ns[-DEPTH - RUNGS :]), math.sqrt(ns[-1] / ns[-3])  # from rung to rung
    tableau = _tableau(series, ns, looks)
    limits = tableau @ np.array(values[-len(ns) :])  # (series, looks, points), the newest first
    sizes = np.abs(limits[:, 0]).max(axis=1, keepdims=True)
    all_changes = np.abs(limits[:, 1:] - limits[:, :-1]).max(axis=2) / (sizes + (sizes == 0))
    noise, tried = max(noise, 8 * EPSILON * math.sqrt(ns[-1])), []
    for powers, weights, changes in zip(series, tableau[:, 0], all_changes.tolist(), strict=False):
        rounding = noise * sum(map(abs, weights.tolist()))
        if max(changes[:2]) < 100 * rounding:
            error = 2 * max(*changes[:2], rounding)
        elif order is None:
            error = _still_to_come_if_rough(changes, growth**ROUGH_ORDER) + rounding
        else:
            error = _still_to_come(changes, growth ** (max(powers, default=4) + 4)) + rounding
        tried.append(Extrapolation(weights[-len(powers) - 1 :], SAFETY * error))
    return min(tried, key=lambda attempt: attempt.error)


@lru_cache(maxsize=256)
def _tableau(series: Series, ns: tuple[int, ...], looks: int) -> Array:
    """(series, looks, rungs): the weights that remove each series, had the ladder ended earlier.

    The series grow in length. Those that need more rungs than there are are left out.
    """
    series = tuple(powers for powers in series if len(powers) + looks <= len(ns))
    tableau = np.zeros((len(series), looks, len(ns)))
    for rows, powers in zip(tableau, series, strict=True):
        for age, row in enumerate(rows):
            used = slice(len(ns) - age - len(powers) - 1, len(ns) - age)
            row[used] = _weights(powers, ns[used])
    return tableau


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


def _weights(powers: tuple[float, ...], ns: tuple[int, ...]) -> Array:
    """The combination of rungs that keeps a constant and cancels each power."""
    terms = (ns[0] / np.array(ns)) ** np.array([0, *powers])[:, None]
    return np.linalg.solve(terms, np.eye(len(ns))[0])
