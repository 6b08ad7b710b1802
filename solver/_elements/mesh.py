"""The edges of the elements: a first guess from the terms, and cuts where u asks for them."""

from bisect import bisect

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._elements.features import Features
from solver._elements.sampling import beside, table
from solver._elements.timeline import divided
from solver._model.line import LineEquation

NARROWEST = 1e-9  # of the problem's length. Finer features are integrated over, and get no element
GRADING = 2.5  # each element over its neighbour, on the way out of a layer
LAYER = 3.0  # the first element, in widths of the layer
CLEARANCE = 0.45  # of its own element's size, that a wished-for edge keeps from the others
FADE = 0.05  # of the margin: the last element before a cut, over which the drift stops
TOWARDS_A_BREAK = np.array([1 / 8, 1 / 40])  # further cuts in an element that is far from enough


def narrowest(x: Array, length: float) -> Array:
    return np.maximum(NARROWEST * length, 1e5 * EPSILON * np.abs(x))


def first_edges(
    features: Features, wishes: list[tuple[Array, Array]], extent: Window, length: float
) -> Array:
    """Edges at all breaks, and at those wished for that no finer ones crowd out.

    Args:
        wishes: Pairs of places and the size of an element there.
    """
    smallest = narrowest(features.edges, length) / CLEARANCE
    sizes = np.where(np.isin(features.edges, features.breaks), smallest, _gaps(features.edges))
    x, sizes = map(
        np.concatenate, zip((features.edges, sizes.clip(smallest)), *wishes, strict=True)
    )
    is_inside = (extent[0] < x) & (x < extent[1])
    order = np.flatnonzero(is_inside)[np.argsort(sizes[is_inside], kind="stable")]
    edges = list(extent)
    for place, size in zip(x[order].tolist(), sizes[order].tolist(), strict=True):
        after = bisect(edges, place)
        if min(place - edges[after - 1], edges[after] - place) >= CLEARANCE * size:
            edges.insert(after, place)
    return np.array(edges)


def graded(centres: Array, sizes: Array, extent: Window) -> tuple[Array, Array]:
    """Wishes for elements that have these sizes beside some centres, and grow away from them."""
    if not len(centres):
        return centres, sizes
    count = np.log(np.ptp(extent) / sizes.min()) / np.log(GRADING)
    widths = sizes[:, None] * GRADING ** np.arange(np.clip(np.ceil(count), 1, 120))
    distances = np.cumsum(widths, axis=1)
    places = centres[:, None] + np.array([-distances, distances])
    return places.ravel(), np.array([widths, widths]).ravel()


def layers(
    equation: LineEquation, centres: Array, times: Array, age: float, length: float
) -> tuple[Array, Array]:
    """Wishes for the layers in which u adjusts to a wall or a break, on each side of it.

    Such a layer is as wide as diffusion gets in its age, or against the potential or the drift.
    """
    low, high = equation.left.at, equation.right.at
    widths = length * GRADING ** -np.arange(-2.0, 22)
    offsets = np.array([[-1], [1]]) * widths
    places = centres[:, None, None] + offsets
    x = (centres[:, None, None] + offsets / 2).clip(low, high).ravel()
    terms = equation.sigma, equation.capacity, equation.drift, equation.potential
    sigma, capacity, drift, V = (np.abs(table(term, x, times)).max(axis=0) for term in terms)
    V[V == np.inf] = 0.0
    steepness = np.sqrt((capacity / age + V) / sigma) + drift / sigma
    is_too_wide = steepness.reshape(places.shape) * widths > LAYER * GRADING
    # An edge is wanted wherever the next wider element would be too wide.
    is_wanted = np.logical_and.accumulate(is_too_wide | (widths > length), axis=2)[..., :-1]
    is_wanted &= is_too_wide[..., :-1] & (widths[1:] > beside(centres, 0, 1e-6)[:, None, None])
    sizes = np.broadcast_to(widths[1:], is_wanted.shape)
    return places[..., 1:][is_wanted], sizes[is_wanted]


def within(edges: Array, extent: Window, window: Window, fades: tuple[bool, bool]) -> Array:
    """The mesh on a part of the line, with a short last element where the drift is to fade."""
    ends = list(extent)
    for end, edge, does_fade in zip(extent, window, fades, strict=True):
        last = end + FADE * (edge - end)
        if does_fade and not ((edges - end) * (edges - last) < 0).any():
            ends.append(last)
    gap = 1e-12 * np.abs(extent)
    return np.union1d(edges[(extent[0] + gap[0] < edges) & (edges < extent[1] - gap[1])], ends)


def refined(edges: Array, excess: Array, degree: int, breaks: Array, length: float) -> Array:
    """With each element cut so that its error, now `excess` times the tolerance, should meet it."""
    left, widths = edges[:-1], np.diff(edges)
    can_be_cut = (excess > 1) & (widths > 4 * narrowest(left, length))
    counts = np.where(can_be_cut, np.ceil(1.1 * excess ** (1 / (degree - 1))).clip(2, 6), 1)
    cuts = [divided(edges, counts.astype(np.intp))]
    is_break, is_far_off = np.isin(edges, breaks), can_be_cut & (excess > 30)
    for ends, inward in ((slice(None, -1), 1), (slice(1, None), -1)):
        chosen = is_far_off & is_break[ends]
        at, distances = (
            edges[ends][chosen, None],
            widths[chosen, None] / counts[chosen, None] * 2 * TOWARDS_A_BREAK,
        )
        cuts.append((at + inward * distances)[distances > narrowest(at, length)])
    return np.unique(np.concatenate(cuts))


def _gaps(edges: Array) -> Array:
    """The narrower of the two pieces beside each edge."""
    widths = np.diff(edges, prepend=-np.inf, append=np.inf)
    return np.minimum(widths[:-1], widths[1:])
