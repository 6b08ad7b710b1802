"""Pictures of u that take work: on a plane, and at a series of times for the clock to play."""

from typing import Any

import numpy as np

from explorer.plots.maps import SAMPLES, Cut
from explorer.plots.series import Film
from solver import Solution
from solver.studies import replay


def slice_of(solution: Solution, axes: tuple[int, int], through: Any, **_: Any) -> Cut:
    return Cut(*solution.slice(axes, through, points=SAMPLES))


def film_of(solution: Solution, **observers: Any) -> Film:
    """From f to the solution itself. A point source has no picture, so its film starts later."""
    run = replay(solution, **observers)
    start = solution.problem.profile(solution.window)
    if start.sources:
        return Film(run.x, run.t, run.u)
    initial = np.interp(run.x, start.x, start.initial)
    return Film(run.x, np.append(0.0, run.t), np.vstack([initial, run.u]))
