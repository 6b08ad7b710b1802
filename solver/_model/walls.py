"""Walls and rings, as the user states them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._formula import Formula, structure
from solver._model.robin import linear_parts, nonlinear_slope, takes_u
from solver._model.terms import Context, term

Held = str | complex | Callable[..., ArrayLike]  # a formula, a number or a function

SLACK = 1e-12  # as a share of a window: this far behind a wall is rounding


class _Usual(tuple[float, float]):
    """The default window, which a problem with walls replaces by one that fits them."""


WINDOW: Window = _Usual((-2.0, 2.0))


@dataclass(frozen=True, init=False)
class Wall:
    """An end of the line, at which either u or its slope u_x is held.

    Each is a number, or a formula or a function of t. With neither, u is held at 0. A slope may
    also be linear in u: a formula such as ``"2*(25 - u)"``, or a function of t and u.

    >>> Wall(1, slope="sin(t)")
    Wall(at=1.0, value=None, slope='sin(t)')
    """

    at: float
    value: Held | None
    slope: Held | None

    def __init__(self, at: float, *, value: Held | None = None, slope: Held | None = None) -> None:
        if value is not None and slope is not None:
            raise ProblemError("A wall holds a value or a slope, not both.", "slope")
        value = 0 if value is None and slope is None else value
        vars(self).update(at=checks.number("at", at), value=value, slope=slope)

    @property
    def held(self) -> Held:
        """Whichever of the two it holds."""
        return next(each for each in (self.value, self.slope) if each is not None)


class Ends(NamedTuple):
    """How one axis ends: at walls, by closing into a ring, or not at all."""

    left: Wall | None
    right: Wall | None
    ring: Window | None = None

    @property
    def span(self) -> Window:
        """From wall to wall. It is infinite where there is none."""
        return self.left.at if self.left else -math.inf, self.right.at if self.right else math.inf

    @property
    def window(self) -> Window:
        """From end to end; or the default window, moved to begin at a wall that would cut it."""
        (low, high), (first, last) = WINDOW, self.span
        if self.ring:
            return self.ring
        if self.left and self.right:
            return first, last
        if first > low:
            return first, first + (high - low)
        return (last - (high - low), last) if last < high else (low, high)

    def check_inside(self, name: str, low: float, high: float, axis: str = "x") -> None:
        """Refuse a window, or a point, that lies behind a wall."""
        (first, last), slack = self.span, SLACK * (high - low)
        for at, is_behind in ((first, low + slack < first), (last, high - slack > last)):
            if is_behind:
                raise ProblemError(
                    f"{name} must not reach behind the wall at {axis} = {at:g}.", name
                )

    def folded(self, x: Any) -> Array:
        """Where the terms are read for these places: on the ring, or no further than the walls."""
        if not self.ring:
            return np.clip(x, *self.span)
        low, high = self.ring
        return np.where((low <= x) & (x <= high), x, low + np.mod(x - low, high - low))


def ends_of_axes(left: Any, right: Any, periodic: Any, dimension: int) -> list[Ends]:
    """From the arguments that `checked_ends` gives."""
    lefts, rights = (w if isinstance(w, tuple) else (w,) * dimension for w in (left, right))
    rings = periodic if _lists_rings(periodic) else (periodic,) * dimension
    return list(map(Ends, lefts, rights, rings))


def checked_ends(left: Any, right: Any, periodic: Any, dimension: int) -> tuple[Any, Any, Any]:
    """Each as None, as one for all axes, or as a tuple with an entry for each."""
    left, right = (
        _listed(side, walls, dimension, _wall) if checks.is_list(walls) else _wall(side, walls)
        for side, walls in (("left", left), ("right", right))
    )
    if _lists_rings(periodic):
        periodic = _listed("periodic", periodic, dimension, _ring)
    else:
        periodic = _ring("periodic", periodic)
    for ends in ends_of_axes(left, right, periodic, dimension):
        first, last = ends.span
        if ends.ring and (ends.left or ends.right):
            raise ProblemError(
                "A periodic axis has no ends, so it cannot have a wall. Drop one of the two.",
                "periodic",
            )
        if ends.left and not last - first > 1e-9 * abs(first):
            raise ProblemError(
                f"The left wall must lie to the left of the right one, but left is at {first:g} "
                f"and right at {last:g}.",
                "left",
            )
    return left, right, periodic


def read_wall(side: str, wall: Wall, context: Context) -> tuple[Any, Any]:
    """What it holds at u = 0, and the factor of u in its slope, or None. Both depend on t alone."""
    holds_slope = wall.slope is not None
    if takes_u(wall.held):
        if not callable(wall.slope):
            raise ProblemError(
                f"The value at the {side} wall cannot depend on u. Only a slope can, linearly.",
                side,
            )
        return linear_parts(side, wall.slope, context.constants["T"])
    held = term(side, wall.held, context._replace(knows_u=holds_slope))
    if not isinstance(held, Formula):
        return held, None
    parts = structure.linear_parts(held)
    if parts is None:
        raise nonlinear_slope(side)
    at_zero, per_u = parts
    return at_zero, None if structure.constant(per_u) == 0 else per_u


def _listed(name: str, items: Any, dimension: int, check: Any) -> Any:
    listed = checks.each_axis(name, items, dimension, check)
    return listed if dimension > 1 and any(listed) else listed[0]


def _lists_rings(periodic: Any) -> bool:
    return checks.is_list(periodic) and any(
        entry is None or checks.is_list(entry) for entry in periodic
    )


def _wall(side: str, wall: Any) -> Wall | None:
    if wall is not None and not isinstance(wall, Wall):
        raise ProblemError(f"{side} must be a Wall, such as Wall(0), or None.", side)
    return wall


def _ring(name: str, ends: Any) -> Window | None:
    try:
        return None if ends is None else checks.interval(ends)
    except ProblemError:
        raise ProblemError(
            f"{name} must be the two ends (a, b) of the ring, with a < b, or None; not "
            f"{ends!r:.60}.",
            name,
        ) from None
