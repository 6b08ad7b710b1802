"""How many shapes a solution passes through in time."""

import numpy as np

from solver import Evolution, ProblemError
from solver._api.inside import Observer, monitored
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array


def space_time_singular_values(
    evolution: Evolution, *, progress: Observer | None = None, cancel: Signal | None = None
) -> Array:
    """The singular values of the matrix u[t, x], from the largest down.

    On the line each point is weighted by the length that it stands for, so the values do not
    depend on where the points gather. Those below `evolution.error` × the first mean nothing.

    >>> from solver import Problem, evolve
    >>> two_modes = Problem("0", "sin(x) + sin(2*x)", sigma=1, T=1)
    >>> values = space_time_singular_values(evolve(two_modes, [0, 0.25, 0.5, 0.75, 1]))
    >>> int((values > 1e-6 * values[0]).sum())
    2
    """
    if not isinstance(evolution, Evolution):
        raise ProblemError("evolution must come from evolve.", "evolution")
    monitor = monitored(progress, cancel)
    monitor.begin("study")
    matrix = np.where(np.isfinite(evolution.u), evolution.u, 0.0)  # f may have a pole
    if evolution.x.ndim == 1:
        matrix = matrix * np.sqrt(_cell_lengths(evolution.x))
    with numerics():
        values = np.linalg.svd(matrix, compute_uv=False)
    monitor.finish()
    return values


def _cell_lengths(x: Array) -> Array:
    """The trapezoid rule's weights."""
    return np.diff(np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]]))
