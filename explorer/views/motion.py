"""u at a series of times, for the clock to play."""

from functools import lru_cache
from typing import Any

import numpy as np

from explorer.plots.maps import Plane
from explorer.plots.series import Film, line_window
from solver import Cancelled, Evolution, Problem, Solution, evolve
from solver.studies import SpaceTime, replay

# In several dimensions, where a run cannot be replayed.
_FRAMES = 24
_ACCURACY = 1e-2  # a step or two of the colour bar
_BUDGET = 15.0


def evolution_of(problem: Problem, window: Any, **observers: Any) -> Evolution:
    """u itself at even times. A point source has no picture, so they then start later."""
    times = np.linspace(0, problem.T, _FRAMES + 1)[getattr(problem.initial, "has_delta", 0) :]
    return evolve(problem, times, _ACCURACY, window=window, budget=_BUDGET, **observers)


def slices_of(run: Evolution, plane: Plane, *, cancel: Any, **_: Any) -> Film:
    cuts = []
    for answer in run:
        if cancel.is_set():
            raise Cancelled
        cuts.append(plane.cut(answer))
    return Film(cuts[0], run.t, [cut.u for cut in cuts], _doubts(run))


@lru_cache(maxsize=16)  # the same film, so that its plots are not drawn again
def converged_film(run: SpaceTime) -> Film:
    """For a problem on the line that has no low-rank run to replay."""
    return Film(run.x, run.t, run.u, _doubts(run))


def _doubts(run: Evolution | SpaceTime) -> tuple[str, ...]:
    rough = run.error > _ACCURACY
    return tuple(f"The frames are rough. {text}" for text in run.warnings if rough)


def film_of(solution: Solution, **observers: Any) -> Film:
    """From f to the solution itself. A point source has no picture, so its film starts later."""
    run = replay(solution, **observers)
    start = solution.problem.profile(line_window(solution))
    if start.sources:
        return Film(run.x, run.t, run.u)
    initial = np.interp(run.x, start.x, start.initial)
    return Film(run.x, np.append(0.0, run.t), np.vstack([initial, run.u]))
