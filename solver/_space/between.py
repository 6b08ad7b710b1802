"""u between the nodes in time. Where all is smooth, a run's nodes lie on one smooth curve.

That curve's error is a series in δt at any time, so a few long steps serve any number of times.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._base.types import SMALLEST, Array, Function

NODES = 14  # of each polynomial; with more, its ends would magnify the cross's errors too much
TAIL = 8.0  # times the last node's gain: for what fades within a step, further ones gain as much


@dataclass(frozen=True, eq=False)
class Blend:
    """A weighted sum of functions."""

    terms: Sequence[tuple[float, Function]]

    def __call__(self, x: Array) -> Array:
        return np.sum([weight * part(x) for weight, part in self.terms], axis=0)


def last_node(place: float, n: int) -> int:
    """The last of the nodes 0..n that has a share in this place, or in any before it."""
    return min(n, max(NODES - 1, math.ceil(place + NODES / 2)))


def doubts(best: Array, places: Array, rows: Array) -> Array:
    """The relative error of the nodes' rows blended to each place, as one node fewer shows it."""
    n = len(rows) - 1
    lesser = shares(places, n, min(NODES - 1, n)) @ rows
    sizes = np.fmax(np.abs(best).max(axis=1), SMALLEST)
    return TAIL * np.abs(best - lesser).max(axis=1) / sizes


def shares(places: Array, n: int, most: int = NODES) -> Array:
    """(places, n + 1): Lagrange's weights of the nodes 0..n that are nearest to each place."""
    size = min(most, n + 1)
    first = np.clip(np.ceil(places - size / 2), 0, n + 1 - size).astype(np.intp)
    own = np.arange(size)
    gaps = own[:, None] - own + np.eye(size)
    ratios = np.where(np.eye(size), 1.0, ((places - first)[:, None, None] - own) / gaps)
    weights = np.zeros((len(places), n + 1))
    np.put_along_axis(weights, first[:, None] + own, ratios.prod(axis=2), axis=1)
    return weights


def blended(weights: Array, parts: Sequence[Function]) -> Blend:
    return Blend([(float(weights[k]), parts[k]) for k in np.flatnonzero(weights).tolist()])
