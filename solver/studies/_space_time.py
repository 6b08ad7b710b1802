"""u over space and time, and how many shapes it passes through."""

from dataclasses import dataclass

import numpy as np

from solver import Evolution, Problem, evolve
from solver._api.inside import WINDOW, Observer, checked_window, on_the_line
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array, Window

PLACES = 200  # as many as a replay keeps
TIMES = 65


@dataclass(frozen=True, eq=False)
class SpaceTime(Frozen):
    """u on an even grid of times and places, and the singular values of that matrix.

    Attributes:
        x: The centres of equal cells across the window.
        t: From 0 to T. It leaves out 0 if f has no picture, as with a point source.
        u: (t, x).
        singular_values: Of `u`, from the largest down.
        error: That of `evolve`. Singular values below this share of the first mean nothing.
        run: The `Evolution` behind `u`, for its values elsewhere.
    """

    x: Array
    t: Array
    u: Array
    singular_values: Array
    error: float
    warnings: tuple[str, ...]
    run: Evolution


def space_time(
    problem: Problem,
    *,
    window: Window = WINDOW,
    accuracy: float = 1e-6,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> SpaceTime:
    """u(x, t) from `evolve`, so also for a problem that has no path integral of convolutions.

    >>> two_modes = Problem("0", "sin(x) + sin(2*x)", sigma=1, T=1)
    >>> values = space_time(two_modes).singular_values
    >>> int((values > 1e-5 * values[0]).sum())
    2
    """
    on_the_line(problem, "space_time", "Its matrix has a column for each x.")
    window = checked_window(problem, window)
    x = np.linspace(window[0], window[1], 2 * PLACES + 1)[1::2]
    t = np.linspace(0, problem.T, TIMES)
    if problem.profile(window).sources:
        t = t[1:]
    run = evolve(
        problem, t, accuracy, window=window, budget=budget, progress=progress, cancel=cancel
    )
    with numerics():
        u = np.array([answer(x) for answer in run])
        finite = np.isfinite(u).all(axis=1)  # f may have a pole at one of the places
        values = np.linalg.svd(u[finite], compute_uv=False)
    return SpaceTime(x, t[finite], u[finite], values, run.error, run.warnings, run)
