"""Points in several dimensions, held as one array for each axis."""

import math
from typing import Any

import numpy as np

from solver._base.types import Array

# On the line, an array of x. Above it, a sequence with an array for each axis, and these broadcast.
Points = Any

MOST_SHOWN = 6  # coordinates of a point in a message


def shape_of(x: Points) -> tuple[int, ...]:
    """The shape to which the arrays of all the axes broadcast."""
    return np.broadcast_shapes(*{np.shape(coordinate) for coordinate in x})


def generic_direction(count: int) -> Array:
    """Numbers between ½ and 1 that no symmetry relates: multiples of the golden ratio."""
    return 0.5 + np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1 / 2


def shown(point: Array) -> str:
    """A point as a message writes it."""
    listed = [f"{round(coordinate, 12) + 0:.4g}" for coordinate in point.tolist()]
    if len(listed) > MOST_SHOWN:
        listed = [*listed[: MOST_SHOWN - 1], "…"]
    return f"({', '.join(listed)})"
