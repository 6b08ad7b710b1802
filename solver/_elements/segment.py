"""The part of the line on which one run solves."""

from typing import NamedTuple

from solver._base.types import Array
from solver._model.boundary import Boundary


class Segment(NamedTuple):
    """Its ends are those of the equation, or open ones where the line is cut off.

    Attributes:
        home: A point at which σ has a typical size.
        barriers: Points at which u is 0, as V has a pole there that no path gets through.
    """

    left: Boundary
    right: Boundary
    home: float
    barriers: Array
