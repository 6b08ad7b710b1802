"""The n-step integral as a function of x."""

import math
from functools import lru_cache

import numpy as np

from solver._base.errors import Overflow
from solver._base.types import Array, Indices, Window
from solver._integral.changes.drift import Drift
from solver._integral.step.action import Action
from solver._integral.step.propagator import Propagator
from solver._integral.step.tilt import tilted
from solver._numerics.convolution import padded

CHUNK = 2**16  # weights computed at once


class Curve:
    """The last step, taken afresh at any x of the window.

    This interpolates with the method's own quadrature, so it is as accurate between the mesh points
    as on them, even where V makes u jump.

    Args:
        phi: Φ before the last step, on the mesh from the place `start` on.

    Attributes:
        earlier: The curves at the action's `stops`.
        rows: Theirs and its own values at the probes, once the run has been reviewed.
    """

    earlier: tuple["Curve", ...] = ()
    rows: Array

    def __init__(
        self, action: Action, window: Window, spacing: float, cut: float, start: float, phi: Array
    ) -> None:
        self.action, self.window, self.spacing, self.cut = action, window, spacing, cut
        self._step = action.step(action.n - 1, cut)
        self._taps = math.ceil(self._step.radius(spacing) / spacing)
        kept = range(len(phi)) if action.tilt else needed(self._step, window, spacing, start)
        self._start = start + spacing * kept.start
        self._phi = padded(phi, kept.start, kept.stop).copy()

    def __call__(self, x: Array) -> Array:
        action, values = self.action, np.empty(len(x), self._phi.dtype)
        count = max(1, CHUNK // (2 * self._taps))
        for first in range(0, len(x), count):
            weights, terms = self._terms(x[first : first + count])
            values[first : first + count] = np.einsum("ij,ij->i", weights, terms)
        return closed(action, x, values)

    def _terms(self, x: Array) -> tuple[Array, Array]:
        """(x, taps): the last step's weights, and the values of Φ that they multiply."""
        action, phi = self.action, self._phi
        if action.tilt:
            t = 0.0 if action.tilt.speed.steady else action.middle(action.n - 1)
            mesh = self._start, self.spacing, len(phi)
            points, weights = _tilted(self._step, action.tilt, t, mesh, x.astype(float).tobytes())
            return weights, phi[points]
        width = 2 * self._taps + 1
        rows = np.ndarray((len(phi) - width + 1, width), phi.dtype, phi, 0, 2 * phi.strides)
        weights, nearest = _weights(self._step, self.spacing, (x - self._start).tobytes())
        return weights, rows[nearest - self._taps]


# The curves of one run's several times ask for the same weights, one after another.
@lru_cache(maxsize=2)
def _tilted(
    step: Propagator, drift: Drift, t: float, mesh: tuple[float, float, int], x: bytes
) -> tuple[Indices, Array]:
    start, spacing, count = mesh
    return tilted(step, drift, t, np.frombuffer(x), start + spacing * np.arange(count))


@lru_cache(maxsize=2)
def _weights(step: Propagator, spacing: float, distances: bytes) -> tuple[Array, Indices]:
    places = (np.frombuffer(distances) + step.shift) / spacing
    nearest = np.rint(places)
    return step.around(nearest - places, spacing), nearest.astype(np.intp)


def needed(step: Propagator, window: Window, spacing: float, start: float) -> range:
    """The points of Φ that a curve reads, counted from the one at `start`."""
    margin = step.radius(spacing) + 3 * spacing
    low, high = window[0] - margin + step.shift - start, window[1] + margin + step.shift - start
    return range(math.floor(low / spacing), math.ceil(high / spacing))


def closed(action: Action, x: Array, values: Array) -> Array:
    """The user's u, from the values that the last step has brought to the last node."""
    u = values * action.factor(action.n, x)
    if action.equation.source:
        u += action.amount(action.n, x)
    if not np.isfinite(u).all():
        raise Overflow(
            f"u overflows on the way to x = {x[~np.isfinite(u)][0]:.4g}: the integral diverges, or "
            "is too large for a float. Lower T, or raise the potential.",
            "T",
        )
    return action.equation.outward(x, u, action.middle(action.n))
