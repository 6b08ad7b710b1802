"""Read the terms of an equation where paths go, and refuse what is undefined there."""

from collections.abc import Callable

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array
from solver._model.boundary import Boundary
from solver._model.coefficient import Coefficient

CROWDED = 200  # a formula names only some of its features when it has about as many as this
MAX_LANDMARKS = 32_768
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


def at_wall(term: Coefficient, wall: Boundary, times: Array) -> Array:
    """What a wall holds at each of the times."""
    return np.broadcast_to(checked(term, np.array([wall.at]), times)[:, 0], times.shape)


def beside(x: Array, length: float, share: float) -> Array:
    """A distance from each x that is this share of a length, and that floats can still tell."""
    return share * np.maximum(length, 1e12 * EPSILON * np.abs(x))


def all_landmarks(within: Callable[[float, float], Array], low: float, high: float) -> Array:
    """A formula's landmarks in x or in t, asked for in parts if there are many."""
    ranges, found = [(low, high)], []
    while ranges:
        low, high = ranges.pop(0)
        marks = within(low, high)
        if len(marks) < CROWDED or CROWDED * (len(ranges) + len(found)) > MAX_LANDMARKS:
            found.append(marks)
        else:
            cuts = np.linspace(low, high, 5).tolist()
            ranges += zip(cuts[:-1], cuts[1:], strict=True)
    return np.unique(np.concatenate(found))


def landmarks(term: Coefficient, low: float, high: float, times: Array) -> Array:
    """Where a term could hide a narrow feature at any of the times, its deltas included."""
    if term.constant is not None and not term.has_deltas:
        return np.empty(0)
    found = []
    for t in times[: 1 if term.is_sum else None].tolist():
        if term.opaque:
            found.append(term.landmarks(low, high, t))
        else:
            found.append(all_landmarks(lambda a, b, t=t: term.landmarks(a, b, t), low, high))  # type: ignore[misc]
        if term.has_deltas:
            found.append(term.deltas(low, high, t)[0])
    return np.unique(np.concatenate(found))
