"""The edges of the elements: a first guess from the terms, and cuts where u asks for them."""

import math
from bisect import bisect

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._elements.features import Features
from solver._elements.reach import Wishes
from solver._elements.sampling import beside, table
from solver._elements.segment import Segment
from solver._model.line import LineEquation
from solver._numerics.pieces import divided

MAX_ELEMENTS = 2048  # of a first mesh
NARROWEST = 1e-9  # of the problem's length. Finer features are integrated over, and get no element
GRADING = 2.2  # each element over its neighbour, on the way out of a layer
LAYER = 2.0  # the first element, in widths of the layer
CLEARANCE = 0.45  # of its own element's size, that a wished-for edge keeps from the others
FADE = 0.05  # of the margin: the last element before a cut, over which the drift stops
FAR_OFF = 30.0  # times the tolerance
TOWARDS_A_BREAK = np.array([1 / 4, 1 / 20])  # of the part beside it: further cuts


def narrowest(x: Array, length: float) -> Array:
    return np.maximum(NARROWEST * length, 1e5 * EPSILON * np.abs(x))


def needed(features: Features, length: float) -> Wishes:
    """Wishes for the edges of the terms' pieces, among which the breaks come first."""
    x = features.edges
    smallest = narrowest(x, length) / CLEARANCE
    return x, np.where(np.isin(x, features.breaks), smallest, gaps(x).clip(smallest))


def granted(wishes: list[Wishes], extent: Window, window: Window) -> Array:
    """The edges that no finer ones crowd out. If there are too many, those far away are dropped."""
    x, sizes = map(np.concatenate, zip(*wishes, strict=True))
    is_inside = (extent[0] < x) & (x < extent[1])
    order = np.flatnonzero(is_inside)[np.argsort(sizes[is_inside], kind="stable")]
    edges = list(extent)
    for place, size in zip(x[order].tolist(), sizes[order].tolist(), strict=True):
        after = bisect(edges, place)
        if min(place - edges[after - 1], edges[after] - place) >= CLEARANCE * size:
            edges.insert(after, place)
    if len(edges) <= MAX_ELEMENTS:
        return np.array(edges)
    by_distance = np.array(edges)[np.argsort(np.abs(np.array(edges) - np.mean(window)))]
    kept = np.append(
        by_distance[: MAX_ELEMENTS // 2], by_distance[:: 2 + 2 * len(edges) // MAX_ELEMENTS]
    )
    return np.union1d(kept, extent)


def graded(centres: Array, size: float, extent: Window) -> Wishes:
    """Wishes for elements that have one size beside some centres, and then grow."""
    count = math.log((extent[1] - extent[0]) / size, GRADING)
    widths = size * GRADING ** np.arange(-1.0, min(max(count, 1), 120)).clip(min=0)
    distances = np.cumsum(widths)
    places = centres[:, None] + np.concatenate([[0], -distances, distances])
    return places.ravel(), np.tile(np.concatenate([[size], widths, widths]), len(centres))


def layers(
    equation: LineEquation, centres: Array, times: Array, age: float, length: float
) -> Wishes:
    """Wishes for the layers in which u adjusts to a wall or a break, on each side of it.

    Such a layer is as wide as diffusion gets in its age, or against the potential or the drift.
    """
    if not len(centres):
        return centres, centres
    low, high = equation.left.at, equation.right.at
    widths = length * GRADING ** -np.arange(-2.0, 26)
    offsets = np.array([[-1], [1]]) * widths
    places = centres[:, None, None] + offsets
    x = (centres[:, None, None] + offsets / 2).clip(low, high).ravel()
    terms = equation.sigma, equation.capacity, equation.drift, equation.potential
    sigma, capacity, drift, V = (np.abs(table(term, x, times)).max(axis=0) for term in terms)
    V[np.inf == V] = 0.0
    steepness = np.sqrt((capacity / age + V) / sigma) + drift / sigma
    is_too_wide = steepness.reshape(places.shape) * widths > LAYER * GRADING
    # An edge is wanted wherever the next wider element would be too wide.
    is_wanted = np.logical_and.accumulate(is_too_wide | (widths > length), axis=2)[..., :-1]
    is_wanted &= is_too_wide[..., :-1] & (widths[1:] > beside(centres, 0, 1e-6)[:, None, None])
    sizes = np.broadcast_to(widths[1:], is_wanted.shape)
    return places[..., 1:][is_wanted], sizes[is_wanted]


def within(edges: Array, segment: Segment, window: Window, has_drift: bool) -> Array:
    """The mesh on a segment, with a short last element at each cut where a drift is to fade."""
    low, high = ends = [segment.left.at, segment.right.at]
    for end, edge in zip((segment.left, segment.right), window, strict=True):
        last = end.at + FADE * (edge - end.at)
        if has_drift and end.kind == "open" and not ((edges - end.at) * (edges - last) < 0).any():
            ends.append(last)
    is_inside = (low + 1e-12 * abs(low) < edges) & (edges < high - 1e-12 * abs(high))
    return np.union1d(edges[is_inside], ends)


def halved(edges: Array, length: float) -> Array:
    return divided(edges, 1 + _can_be_cut(edges, length))


def cuts(edges: Array, excess: Array, degree: int, breaks: Array, length: float) -> Array:
    """New edges, so that each element's error, now `excess` times the tolerance, should meet it."""
    is_cut = (excess > 1) & _can_be_cut(edges, length)
    counts = np.where(is_cut, np.ceil(1.1 * excess ** (1 / (degree - 1))).clip(2, 6), 1)
    found = [np.setdiff1d(divided(edges, counts.astype(np.intp)), edges)]

    # An element that is far from enough may hold a layer or a singularity at its break.
    is_break, widths = np.isin(edges, breaks), np.diff(edges) / counts
    for ends, inward in ((slice(None, -1), 1), (slice(1, None), -1)):
        chosen = is_cut & (excess > FAR_OFF) & is_break[ends]
        at, distances = edges[ends][chosen, None], widths[chosen, None] * TOWARDS_A_BREAK
        found.append((at + inward * distances)[distances > narrowest(at, length)])
    return np.concatenate(found)


def _can_be_cut(edges: Array, length: float) -> Array:
    return np.diff(edges) > 4 * narrowest(edges[:-1], length)


def gaps(edges: Array) -> Array:
    """The narrower of the two pieces beside each edge."""
    widths = np.diff(edges, prepend=-np.inf, append=np.inf)
    return np.minimum(widths[:-1], widths[1:])
