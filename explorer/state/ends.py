"""How each axis ends, and how the window follows its walls or its ring."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from explorer.state.axes import per_axis
from explorer.state.terms import Window
from solver import Problem, Wall

ENDS = ("left", "right", "periodic")


class Ends(NamedTuple):
    left: Wall | None
    right: Wall | None
    ring: Window | None

    def clipped(self, window: Window) -> Window:
        low = max(window[0], self.left.at) if self.left else window[0]
        high = min(window[1], self.right.at) if self.right else window[1]
        if low >= high:
            raise ValueError("That window lies behind a wall.")
        return low, high

    def followed(self, window: Window, before: "Ends") -> Window:
        """The window, once the ends have changed to these.

        It spans a ring, or runs from wall to wall. It slides clear of a single wall, and grows with
        one that it touched.
        """
        (low, high), (left, right, ring) = window, self
        (was_left, was_right), (now_left, now_right) = before.places, self.places
        if ring and ring != before.ring:
            return ring
        if now_left in (None, was_left) and now_right in (None, was_right):
            return window
        if left and right:
            return left.at, right.at
        if left and (left.at > low or was_left == low):
            return left.at, max(high, round(left.at + high - low, 12))
        if right and (right.at < high or was_right == high):
            return min(low, round(right.at - high + low, 12)), right.at
        return window

    @property
    def places(self) -> tuple[float | None, float | None]:
        """Of the two walls."""
        return self.left.at if self.left else None, self.right.at if self.right else None


def ends_of(problem: Problem) -> list[Ends]:
    """For each axis."""
    return listed_ends({name: getattr(problem, name) for name in ENDS}, problem.dimension)


def listed_ends(values: Mapping[str, Any], dimension: int) -> list[Ends]:
    """From the values of the three fields."""
    return list(map(Ends, *(per_axis(values[name], dimension) for name in ENDS)))
