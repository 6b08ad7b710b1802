"""A step with the drift's change of factor kept inside it.

The factor itself may span far more than a float does. Across one step's kernel it only moves the
Gaussian along with the drift.
"""

import math

import numpy as np

from solver._base.types import Array, Indices
from solver._integral.changes.drift import Drift
from solver._integral.step.propagator import CUT, Propagator

SLACK = 1.5  # spreads kept beyond the usual cut, as the drift at x only nearly gives the middle
LARGEST = 600.0  # of a weight's logarithm. Where a step is longer than that allows, u is lost


def tilted(
    step: Propagator, drift: Drift, t: float, x: Array, mesh: Array
) -> tuple[Indices, Array]:
    """(x, taps): the points of an even mesh that a step takes to each x, and their weights."""
    spacing = float(mesh[-1] - mesh[0]) / (len(mesh) - 1)
    side = math.ceil((CUT + SLACK) * step.spread / spacing)
    ahead = x + step.duration * drift.velocity(x, t) / 2
    middles = (x + step.duration * drift.velocity(ahead, t) - mesh[0]) / spacing
    middles = np.fmin(np.fmax(middles, -side), len(mesh) + side)  # which leaves no NaN either
    wanted = np.add.outer(np.rint(middles).astype(np.intp), np.arange(-side, side + 1))
    points = np.minimum(np.maximum(wanted, 0), len(mesh) - 1)
    gauge = drift.gauge(mesh if x is mesh else np.append(mesh, x), t)
    logs = gauge[points] - gauge[-len(x) :, None]
    logs += step.log_at(mesh[points] - x[:, None], spacing)
    return points, np.exp(np.fmin(logs, LARGEST)) * (points == wanted)
