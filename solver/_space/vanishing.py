"""The size of an axis's sigma, and where it falls to 0. There the axis ends by itself."""

import math

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._integral.survey.roughness import TIMES
from solver._model.coefficient import Coefficient
from solver._model.walls import Ends, Wall

DISTANCES = np.append(0, np.geomspace(1e-3, 1e3, 200))  # widths of the window, at which to look
CLOSER = np.linspace(0, 1, 33)  # each closer look, of which LOOKS reach rounding
LOOKS = 14
VANISHED = 1e-13  # of sigma's largest value in the window
STILL = 1 / 8  # of the window: the spread that stands in for that of an axis without diffusion
CONFINED = 1 / 2  # of the way from wall to wall: the most that counts as a spread


def natural_ends(sigma: Coefficient, ends: Ends, window: Window) -> Ends:
    """The ends of an axis, with a wall at any nearer place where its sigma vanishes."""
    if sigma.constant is not None:
        return ends
    inside = _table(sigma, np.linspace(*window, 129))
    if not inside.min() >= 0:
        raise ProblemError("sigma must be defined, and not below 0, in the whole window.", "sigma")
    if ends.ring:
        return ends
    width, negligible = window[1] - window[0], VANISHED * inside.max()
    low, high = (
        _first_zero(sigma, np.clip(edge + side * width * DISTANCES, *ends.span), negligible)
        for edge, side in zip(window, (-1, 1), strict=True)
    )
    return Ends(ends.left if low is None else Wall(low), ends.right if high is None else Wall(high))


def typical_sigma(sigma: Coefficient, window: Window, ends: Ends) -> float:
    """One from which lengths can be judged: not 0, and not spreading far past both ends."""
    T = sigma.scales.duration
    size = sigma.constant
    if size is None:
        size = float(_table(sigma, np.linspace(*window, 17)).mean())
    size = size or (STILL * (window[1] - window[0])) ** 2 / (2 * T)
    low, high = ends.ring or ends.span
    confined = CONFINED * (high - low)
    return min(size, confined**2 / (2 * T)) if math.isfinite(confined) else size


def _first_zero(sigma: Coefficient, x: Array, negligible: float) -> float | None:
    """The first place on the way along x at which sigma crosses or touches 0."""
    values = _highest(sigma, x)
    is_dip = np.append(True, values[1:] < values[:-1]) & np.append(values[:-1] < values[1:], False)
    for index in np.flatnonzero(is_dip | (values <= 0))[:8].tolist():
        start, end = x[max(index - 1, 0)], x[min(index + 1, len(x) - 1)]
        for _ in range(LOOKS):
            places = start + (end - start) * CLOSER
            near = _highest(sigma, places)
            best = int((near <= 0).argmax() if near.min() <= 0 else near.argmin())
            start, end = places[max(best - 1, 0)], places[min(best + 1, len(places) - 1)]
        if near.min() <= negligible:
            return float(start)
    return None


def _highest(sigma: Coefficient, x: Array) -> Array:
    """Its largest value at any time. Where it is undefined, the axis has ended too."""
    return np.nan_to_num(_table(sigma, x), nan=-1.0).max(axis=0)


def _table(sigma: Coefficient, x: Array) -> Array:
    return sigma.table(x, sigma.scales.duration * np.array(TIMES[:1] if sigma.steady else TIMES))
