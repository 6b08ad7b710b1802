"""A step with the drift's change of factor kept inside it.

The factor itself may span far more than a float does. Across one step's kernel it only moves the
Gaussian along with the drift.
"""

import math

import numpy as np

from solver._base.types import Array, Indices
from solver._model.drift import Drift
from solver._step.propagator import CUT, Propagator

SLACK = 1.5  # spreads kept beyond the usual cut, as the drift at x only nearly gives the middle
LARGEST = 600.0  # of a weight's logarithm. Where a step is longer than that allows, u is lost


def tilted(
    step: Propagator, drift: Drift, t: float, x: Array, mesh: Array
) -> tuple[Indices, Array]:
    """(x, taps): the points of an even mesh that a step takes to each x, and their weights."""
    spacing = float(mesh[-1] - mesh[0]) / (len(mesh) - 1)
    side = math.ceil((CUT + SLACK) * step.spread / spacing)
    ahead = x + step.duration * drift.velocity(x, t) / 2
    middles = np.nan_to_num((x + step.duration * drift.velocity(ahead, t) - mesh[0]) / spacing)
    wanted = np.rint(middles.clip(-side, len(mesh) + side)).astype(np.intp)[:, None] + np.arange(
        -side, side + 1
    )
    points, gauge = wanted.clip(0, len(mesh) - 1), drift.gauge(mesh, t)
    logs = gauge[points] - (gauge if x is mesh else drift.gauge(x, t))[:, None]
    logs += step.log_at(mesh[points] - x[:, None], spacing)
    return points, np.exp(np.fmin(logs, LARGEST)) * (points == wanted)
