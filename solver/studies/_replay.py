"""Run a solution's low-rank steps again, keeping enough to reopen any of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver import Solution
from solver._api.inside import Advance, Anatomy, Observer, State, dissect, monitored, steps_of
from solver._base import checks
from solver._base.frozen import Frozen
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._base.types import Array, Window
from solver._base.windows import as_interval
from solver.studies._storyboard import Storyboard, storyboard_of

Seen = TypeVar("Seen")

CHECKPOINTS = 128
CHECKPOINT_BYTES = 24 * 2**20  # for all of them; a single state may be larger, and is then not kept
FRAMES = (128, 200)  # the most times, and the places, at which u is kept


@dataclass(frozen=True, eq=False)
class Replay(Frozen):
    """A low-rank run that can be opened at any step.

    Attributes:
        x: The centres of equal cells across the window, or the `places` asked for.
        t: The ends of up to 128 of the steps, about evenly spaced, the last being T.
        u: (t, x): the integral that the run would give if it stopped at each of those times.
    """

    solution: Solution
    x: Array
    t: Array
    u: Array
    _checkpoints: tuple[State, ...] = field(repr=False)

    @property
    def extent(self) -> Window:
        """The ends of the first step's mesh, which is the longest."""
        return steps_of(self.solution).mesh.extent(0)

    def step(
        self, index: int, *, progress: Observer | None = None, cancel: Signal | None = None
    ) -> Anatomy:
        """The inside of a step, from 1 to n, recomputed from the checkpoint before it."""
        return self._open(index, dissect, monitored(progress, cancel))

    def storyboard(
        self, index: int, *, progress: Observer | None = None, cancel: Signal | None = None
    ) -> Storyboard:
        """The same as its `inside`, and what else it takes to show that step in motion."""
        return self._open(index, storyboard_of, monitored(progress, cancel))

    def _open(self, index: int, look: Callable[[Advance], Seen], monitor: Monitor) -> Seen:
        index = checks.whole("index", index, 1, self.solution.n)
        run = steps_of(self.solution)
        state = [state for state in self._checkpoints if state.node < index][-1]
        monitor.begin("steps")
        with numerics():
            for done in range(count := index - state.node):
                made = run.advance(state)
                state = made.state
                monitor.report((done + 1) / (count + 1))
            seen = look(made)
        monitor.report(1.0)
        return seen


def replay(
    solution: Solution,
    *,
    steps: int | None = None,
    places: ArrayLike | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Replay:
    """Repeat a low-rank solution's steps, which come out exactly as they did the first time.

    Args:
        steps: Stop after so many. `t` and `u` then cover only those, but any step still opens.
        places: The x at which to keep u, within the window.

    >>> from solver import presets, solve
    >>> run = replay(solve(presets["cauchy"].problem(), n=32, points=100))
    >>> run.u.shape, run.step(1).phi.shape
    ((32, 200), (100, 33))
    """
    run, monitor, n = steps_of(solution), monitored(progress, cancel), solution.n
    period = 1 if solution.rule == "trapezoid" else 2  # the other rules close only at even nodes
    ends = period * np.unique(np.ceil(np.linspace(0, n // period, FRAMES[0] + 1)[1:])).astype(int)
    n = n if steps is None else min(n, checks.whole("steps", steps, 0, checks.MAX_STEPS))
    x = _checked_places(places, as_interval(solution.window))
    checkpoints, stride, frames = [state := run.start()], 1, []
    monitor.begin("steps")
    with numerics():
        for node in range(1, n + 1):
            made = run.advance(state)
            state = made.state
            if node in ends:
                frames.append(made.phi.curve()(x))
            if node % stride == 0:
                checkpoints.append(state)
                while _too_many(checkpoints):
                    checkpoints, stride = checkpoints[::2], 2 * stride
            monitor.report(node / n)
    t = ends[: len(frames)] * solution.problem.T / solution.n
    return Replay(solution, x, t, np.reshape(frames, (len(t), len(x))), tuple(checkpoints))


def _checked_places(places: Any, window: Window) -> Array:
    if places is None:
        return np.linspace(*window, 2 * FRAMES[1] + 1)[1::2]
    return np.array([checks.number("places", x, *window) for x in np.ravel(places)])


def _too_many(checkpoints: list[State]) -> bool:
    held = (value for state in checkpoints for value in vars(state.function).values())
    size = sum(value.nbytes for value in held if isinstance(value, np.ndarray))
    return len(checkpoints) > CHECKPOINTS or size > CHECKPOINT_BYTES
