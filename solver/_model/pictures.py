"""A problem's terms across a window, for plotting."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient
from solver._model.plane import Plane
from solver._model.walls import SLACK, Ends

MAX_TURNS = 100  # of a ring within a window, whose deltas and narrow features are all drawn


class _Profile(NamedTuple):
    x: Array
    potential: Array
    initial: Array
    sources: tuple[tuple[float, float], ...]


class Profile(_Profile):
    """V and f across a window. Values that are not finite, or lie behind a wall, are NaN.

    It unpacks as (x, potential, initial, sources).

    Attributes:
        sources: The position and mass of each delta in f.
        potential_deltas: The same for V.
    """

    potential_deltas: tuple[tuple[float, float], ...] = ()


class _Landscape(NamedTuple):
    x: Array
    y: Array
    potential: Array
    initial: Array
    sources: tuple[tuple[float, float], ...]


class Landscape(_Landscape):
    """V and f on a plane, as arrays [i, j] at (x[i], y[j]), with NaN as in a `Profile`.

    It unpacks as (x, y, potential, initial, sources).

    Attributes:
        sources: Where f has a delta along both axes.
        potential_deltas: Where V has a delta. A line has None for the coordinate that it leaves
            free.
        drift: Its two components in the plane, as arrays like V; None if both are 0.
        source: An array like V, without any deltas; None if there is no source.
    """

    potential_deltas: tuple[tuple[float | None, float | None], ...] = ()
    drift: tuple[Array, Array] | None = None
    source: Array | None = None


def profile(V: Coefficient, f: Coefficient, ends: Ends, x: Array, t: float) -> Profile:
    """At the evenly spaced x, and at the terms' narrow features."""
    pieces = _pieces(ends, x[0], x[-1])
    marks = [
        shift + term.landmarks(low, high, time)
        for low, high, shift in pieces
        for term, time in ((V, t), (f, 0.0))
    ]
    x = np.unique(np.concatenate([x, *marks]))
    read_at, is_inside = ends.folded(x), _is_inside(ends, x, x[-1] - x[0])

    def deltas(term: Coefficient, time: float) -> tuple[tuple[float, float], ...]:
        masses = {
            place + shift: mass
            for low, high, shift in pieces
            for place, mass in zip(*(a.tolist() for a in term.deltas(low, high, time)), strict=True)
        }
        return tuple(masses.items())

    potential = _plottable(V.values(read_at, t), is_inside)
    found = Profile(x, potential, _plottable(f.values(read_at), is_inside), deltas(f, 0.0))
    found.potential_deltas = deltas(V, t)
    return found


@np.errstate(all="ignore")
def landscape(
    V: Coefficient,
    f: Coefficient,
    drift: Sequence[Coefficient],
    source: Coefficient | None,
    ends: Sequence[Ends],
    box: Sequence[Window],
    cut: Plane,
    t: float,
) -> Landscape:
    """On the plane `cut` through the box. `drift` has the two components along that plane."""
    read_at = [each.folded(x) for each, x in zip(ends, cut.points, strict=True)]
    is_inside = np.array(True)
    for each, x, (low, high) in zip(ends, cut.points, box, strict=True):
        is_inside = is_inside & _is_inside(each, x, high - low)
    within = [
        (max(low, each.span[0]), min(high, each.span[1]))
        for each, (low, high) in zip(ends, box, strict=True)
    ]

    def values(term: Coefficient) -> Array:
        return _plottable(term.table(read_at, np.array([t]))[0], is_inside)

    def deltas(term: Coefficient) -> list[tuple]:
        return [
            place
            for spikes, _ in term.delta_products(within)
            for place in product(
                *(spikes[axis][0].tolist() if axis in spikes else [None] for axis in cut.axes)
            )
            if place != (None, None)
        ]

    sources = tuple(place for place in deltas(f) if None not in place)
    found = Landscape(cut.x, cut.y, values(V), values(f), sources)
    found.potential_deltas = tuple(deltas(V))
    if any(component.constant != 0 for component in drift):
        found.drift = values(drift[0]), values(drift[1])
    if source:
        found.source = values(source)
    return found


def _pieces(ends: Ends, low: float, high: float) -> list[tuple[float, float, float]]:
    """The stretches of the axis that a window shows, each with the shift to where it is shown."""
    first, last = ends.ring or ends.span
    shifts = [0.0]
    if ends.ring:
        period = last - first
        turns = range(math.floor((low - first) / period), math.ceil((high - first) / period))
        shifts = [turn * period for turn in turns[:MAX_TURNS]]
    pieces = [(max(low - shift, first), min(high - shift, last), shift) for shift in shifts]
    return [piece for piece in pieces if piece[0] < piece[1]]


def _is_inside(ends: Ends, x: Array, length: float) -> Array:
    first, last = ends.span
    return np.logical_and(first - SLACK * length <= x, x <= last + SLACK * length)


def _plottable(values: Array, is_inside: Array) -> Array:
    return np.where(np.isfinite(values) & is_inside, values, np.nan)
