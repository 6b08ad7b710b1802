"""What the effective potential does towards an open end, which decides where the continuum is."""

import math
from typing import Literal, NamedTuple

import numpy as np

from solver._base.types import Array

PROBES = 144  # in three groups, each nearer to the end than the last
NOISE = 1e-7  # relative: differences of the terms are no more exact than this
WAVY = 6  # a group with more turning points than this oscillates


class FarField(NamedTuple):
    trend: Literal["settles", "rises", "falls", "oscillates"]
    limit: float  # its least value, if it oscillates


def far_field(values: Array) -> FarField:
    """From values at distances that change by a constant factor."""
    if np.isinf(values[-1]):
        return FarField("rises" if values[-1] > 0 else "falls", float(values[-1]))
    first, _, last = groups = values.reshape(3, -1)
    turns = np.count_nonzero(np.diff(np.sign(np.diff(last))))
    if turns > WAVY and np.ptp(last) > max(0.3 * np.ptp(first), NOISE * np.abs(last).max()):
        if last.min() < first.min() - 3 * np.ptp(first):
            return FarField("falls", -math.inf)
        if last.min() > first.max() or np.ptp(last) > 100 * np.ptp(first):
            return FarField("rises", math.inf)
        return FarField("oscillates", float(values.min()))

    end, (before, change) = float(values[-1]), np.diff(groups[:, -1]).tolist()
    if np.ptp(last) < 0.3 * np.ptp(first) and (turns > WAVY or before * change <= 0):
        return FarField("settles", 0.0 if abs(end) <= np.ptp(last) else end)
    if abs(change) <= NOISE * abs(end):
        return FarField("settles", end + 0.0)
    if abs(change) > 0.9 * abs(before):
        return FarField("rises", math.inf) if change > 0 else FarField("falls", -math.inf)
    limit = end + change**2 / (before - change)  # Aitken's, which is exact for a power
    return FarField("settles", 0.0 if abs(limit) < 0.01 * abs(change) else limit)
