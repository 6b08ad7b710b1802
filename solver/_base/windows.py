"""A result's window is a pair on the line, and a pair for each axis above it."""

import numpy as np

from solver._base.types import Box, Window


def as_box(window: Window | Box) -> Box:
    """A pair for each axis, in any dimension."""
    return tuple((low, high) for low, high in np.reshape(window, (-1, 2)).tolist())


def as_interval(window: Window | Box) -> Window:
    """The one pair of a window that is known to lie on the line."""
    (interval,) = as_box(window)
    return interval
