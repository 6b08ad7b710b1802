"""Values of a problem's V and f, whether they were given as formulas or as functions.

Every result is a fresh array of x's shape. A removable singularity gets its limit; what is really
undefined stays NaN, for the caller to judge by whether paths go there.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Function
from solver._formula import Formula

if TYPE_CHECKING:
    from solver._problem import Problem

MAX_HOLES = 256  # more undefined points than this in one call are a region, not isolated points
INSTANT = 1e-13  # as a share of T: far enough to step off a point in time, too near to matter


def spread(problem: "Problem") -> float:
    """The standard deviation of a path's end: the problem's own unit of length."""
    return math.sqrt(2 * problem.sigma * problem.T)


def is_steady(problem: "Problem") -> bool:
    """Whether V is known not to depend on time."""
    return isinstance(problem.potential, Formula) and "t" not in problem.potential.names


def has_sources(problem: "Problem") -> bool:
    """Whether f holds a delta, which only a formula can."""
    return isinstance(problem.initial, Formula) and problem.initial.has_delta


def initial_at(problem: "Problem", x: Array) -> Array:
    def f(x: Array) -> Array:
        return _call(problem.initial, "initial", x)

    values = f(x)
    return _fill_holes(f, x, values, ~np.isfinite(values), spread(problem))


def potential_at(problem: "Problem", x: Array, t: float) -> Array:
    def V(x: Array, t: float = t) -> Array:
        return _call(problem.potential, "potential", x, t)

    values = V(x)
    if values.size and np.isnan(values.min()):
        holes = np.isnan(values)
        values[holes] = V(x[holes], t + math.copysign(INSTANT * problem.T, problem.T / 2 - t))
        _fill_holes(V, x, values, np.isnan(values), spread(problem))
    return values


def slope_at(problem: "Problem", x: Array, t: float, offset: float) -> Array:
    """∂V/∂x: exact for a formula, and by differences at `offset` for a function."""
    V = problem.potential
    if isinstance(V, Formula):
        slope = V.slope(x, t)
        _fill_holes(lambda x: V.slope(x, t), x, slope, np.isnan(slope), spread(problem))
    else:
        near, far = (
            potential_at(problem, x + step, t) - potential_at(problem, x - step, t)
            for step in (offset, 2 * offset)
        )
        slope = (8 * near - far) / (12 * offset)
    slope[np.isnan(slope)] = 0.0  # inside an infinite wall, where V alone decides
    return slope


def landmarks(function: Callable[..., Array], low: float, high: float, t: float = 0.0) -> Array:
    """Where a formula could hide a narrow feature. A function gives no such hints."""
    return function.landmarks(low, high, t) if isinstance(function, Formula) else np.empty(0)


def point_sources(problem: "Problem", low: float, high: float) -> tuple[Array, Array]:
    """The positions and masses of the deltas in f between `low` and `high`."""
    if not has_sources(problem):
        return np.empty(0), np.empty(0)
    positions, masses = cast(Formula, problem.initial).point_sources(low, high)
    inside = (low <= positions) & (positions <= high)
    return positions[inside], masses[inside]


def _call(function: Callable[..., Any], field: str, x: Array, *t: float) -> Array:
    if isinstance(function, Formula):
        return function(x, *t)
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(x.ravel(), *t))
        values = np.empty(x.size)
        np.copyto(values, result, casting="same_kind")
    except (TypeError, ValueError, ArithmeticError) as error:
        arguments = "an array x and a number t" if t else "an array x"
        raise ProblemError(
            f"{field} must take {arguments}, and return real numbers in the shape of x. "
            f"Calling it gave: {error}",
            field,
        ) from error
    return values.reshape(x.shape)


def _fill_holes(function: Function, x: Array, values: Array, holes: Any, length: float) -> Array:
    """Replace isolated holes in `values` by the limit of the mean of their two sides."""
    if not 0 < np.count_nonzero(holes) <= MAX_HOLES:
        return values
    centres, offsets = x[holes][:, None], length * 0.5 ** np.arange(2, 26)
    with np.errstate(all="ignore"):
        limits = (function(centres - offsets) + function(centres + offsets)) / 2
        for power in (4, 16, 64):  # the mean is even in the offset
            limits = (power * limits[:, 1:] - limits[:, :-1]) / (power - 1)
        change = np.abs(np.diff(limits) / limits[:, 1:])
    # Cancellation spoils the smallest offsets, so a larger one wins unless it is much worse.
    score = (np.nan_to_num(change, nan=1e100, posinf=1e100) + 1e-15) * 2.0 ** np.arange(20)
    best = limits[np.arange(len(limits)), score.argmin(axis=1) + 1]
    isolated = np.isfinite(limits[:, -1]) & np.isfinite(best)
    values[holes] = np.where(isolated, best, values[holes])
    return values
