"""What a search for levels finds, in any dimension."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver._base.types import Array, Box, Function, Window

OUTSIDE = 1e-9  # the share of a state's norm that may lie beyond each end of a window that fits it


@dataclass(frozen=True, eq=False)
class Levels:
    """
    Attributes:
        error: Of the energies, as `relative_error` measures it.
        box: The window along each axis.
        x: Points in it at which to show the states: (m,) on the line, and (d, m) above it.
        states: Functions of such points.
        state_errors: For each, max|error| / max|ψ| over the window.
        overlaps: Computes f's coefficient in each state. It is seldom wanted.
        continuum: The energy at which that begins. NaN if it is only known to lie higher.
        unsought: States that lie within this of the continuum may have been missed.
        doubts: Sentences on what limited the accuracy.
    """

    energies: Array
    error: float
    box: Box
    x: Array
    states: Sequence[Function] = ()
    state_errors: Sequence[float] = ()
    overlaps: Callable[[], Array] = partial(np.empty, 0)  # noqa: RUF009
    continuum: float = math.inf
    unsought: float = 0.0
    ranks: tuple[int, ...] = ()
    doubts: tuple[str, ...] = ()


def relative_error(energies: Array, error: float, spread: float) -> float:
    """As a share of the largest |E|. If all are 0 to within the error, as one of their spread."""
    largest = float(np.abs(energies).max(initial=0))
    is_zero = largest <= 10 * error + 1e-13 * spread
    return float(error / (max(largest, spread) if is_zero else largest))


def fitted_window(x: Array, masses: Array, ends: Window, outside: float = OUTSIDE) -> Window:
    """One with round ends that holds the masses at some ascending nodes.

    It reaches to either of the line's own `ends` if that is near.
    """
    first = int(np.searchsorted(masses.cumsum(), outside)) - 1
    last = len(x) - int(np.searchsorted(masses[::-1].cumsum(), outside))
    low, high = x[max(first, 0)], x[min(last, len(x) - 1)]
    unit = 10.0 ** math.floor(math.log10((high - low) / 10))
    low, high = (
        float(f"{n * unit:.15g}") for n in (math.floor(low / unit), math.ceil(high / unit))
    )
    near = (high - low) / 4
    return ends[0] if low - ends[0] < near else low, ends[1] if ends[1] - high < near else high
