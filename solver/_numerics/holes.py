"""The limit of a function at a removable singularity."""

import numpy as np

from solver._base.types import Array, Function

MAX_HOLES = 256  # more undefined points than this in one call are a region, not isolated points


def is_moderate(values: Array) -> bool:
    """Whether all are finite and below about 1e154. This is the quickest pass that NumPy has."""
    flat = values.ravel("K")
    return bool(np.vdot(flat, flat).real < np.inf)


def fill_holes(function: Function, x: Array, values: Array, holes: Array, length: float) -> Array:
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
