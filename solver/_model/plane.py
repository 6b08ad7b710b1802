"""A plane through a window of several dimensions, along two of its axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array, Window

MAX_POINTS = 2048  # along each side


class Plane(NamedTuple):
    axes: tuple[int, ...]
    x: Array
    y: Array
    points: list[Any]  # for every axis of the window; they broadcast to (x, y)

    @classmethod
    def of(cls, box: Sequence[Window], axes: Any, through: Any, count: Any) -> "Plane":
        """From a caller's unchecked arguments."""
        if len(box) < 2:
            raise ProblemError("A slice needs a dimension of at least 2.", "dimension")
        axes = checked_axes(axes, len(box), (2,))
        points: list[Any] = [sum(ends) / 2 for ends in box]
        if through is not None:
            points = list(checks.each_axis("through", through, len(box)))
        x, y = (evenly(box[axis], count) for axis in axes)
        points[axes[0]], points[axes[1]] = x[:, None], y
        return cls(axes, x, y, points)


def evenly(ends: Window, count: Any) -> Array:
    return np.linspace(*ends, checks.whole("points", count, 2, MAX_POINTS))


def checked_axes(axes: Any, dimension: int, counts: tuple[int, ...]) -> tuple[int, ...]:
    listed = axes if checks.is_list(axes) else [axes]
    found = tuple(checks.whole("axes", axis, 0, dimension - 1) for axis in listed)
    if len(found) not in counts or len(set(found)) < len(found):
        wanted = " or ".join(map(str, counts))
        raise ProblemError(f"axes must be {wanted} different axes, counted from 0.", "axes")
    return found
