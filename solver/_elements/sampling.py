"""Read the terms of an equation where paths go, and refuse what is undefined there."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array
from solver._model.coefficient import Coefficient

CROWDED = 200  # a formula names only some of its features when it has about as many as this
MAX_LANDMARKS = 32_768
NEAR = np.array([1e-6, 1e-9])  # two shares of a length: distances that tell a zero or a pole
HIGHEST = 1e22  # V·T above which u is 0, whatever V's shape


def table(term: Coefficient, x: Array, times: Array) -> Array:
    """A term's values as (times, x), with NaN where it has none. A steady one has one row."""
    if (constant := term.constant) is not None:
        return np.full((1, len(x)), constant)
    return term.table(x, times[:1] if term.steady else times)


def checked(term: Coefficient, x: Array, times: Array) -> Array:
    """The `table` at places that paths reach. Only V may be infinite there, and only upwards."""
    values = table(term, x, times)
    if not np.isfinite(values.sum()):
        is_lost = ~np.isfinite(values) & ((values != np.inf) | (term.field != "potential"))
        if is_lost.any():
            row, column = np.argwhere(is_lost)[0]
            raise term.undefined(x[column], float(times[row]))
    if term.field in ("sigma", "capacity") and values.min(initial=0) < 0:
        row, column = np.argwhere(values < 0)[0]
        raise below_zero(term, x[column], times[row])
    return values


def below_zero(term: Coefficient, x: float, t: float) -> ProblemError:
    place = f"x = {x:.4g}" if term.steady else f"x = {x:.4g}, t = {t:.4g}"
    return ProblemError(f"{term.field} is below 0 at {place}, where paths go.", term.field)


def beside_poles(term: Coefficient, x: Array, times: Array) -> Array:
    """The `checked` values, but a point that lies right on a pole is read a little beside it."""
    values = table(term, x, times)
    if np.isfinite(values.sum()):
        return values
    is_wall = (values == np.inf) & (term.field == "potential")
    is_lost = ~(np.isfinite(values) | is_wall).all(axis=0)
    inward = np.where(x[is_lost] <= x.mean(), 1, -1)
    nudged = x[is_lost] + inward * beside(x[is_lost], term.scales.length, NEAR[1])
    values = values.copy()
    values[:, is_lost] = checked(term, nudged, times)
    return values


def beside(x: Array, length: float, share: float) -> Array:
    """A distance from each x that is this share of a length, and that floats can still tell."""
    return share * np.maximum(length, 1e12 * EPSILON * np.abs(x))


def all_landmarks(within: Callable[[float, float], Array], low: float, high: float) -> Array:
    """A formula's landmarks in x or in t, asked for in parts if there are many."""
    ranges = [(low, high)]
    found: list[Array] = []
    while ranges:
        low, high = ranges.pop(0)
        marks = within(low, high)
        if len(marks) < CROWDED or CROWDED * (len(ranges) + len(found)) > MAX_LANDMARKS:
            found.append(marks)
        else:
            cuts = np.linspace(low, high, 5).tolist()
            ranges += pairwise(cuts)
    return np.unique(np.concatenate(found))


def landmarks(term: Coefficient, low: float, high: float, times: Array) -> Array:
    """Where a term could hide a narrow feature at any of the times, its deltas included."""
    if term.constant is not None and not term.has_deltas:
        return np.empty(0)
    found = []
    for t in times[: 1 if term.is_sum else None].tolist():
        within = partial(term.landmarks, t=t)
        found.append(within(low, high) if term.opaque else all_landmarks(within, low, high))
        if term.has_deltas:
            found.append(term.deltas(low, high, t)[0])
    return np.unique(np.concatenate(found))


def smallest_that_matters(term: Coefficient, spread: float) -> float:
    """The size at which a term changes u by about all of itself. Others count at any size."""
    T = term.scales.duration
    return {"potential": 1 / T, "drift": spread / T}.get(term.field, 0.0)
