"""How V behaves in time: where it jumps, and whether a ladder of steps has seen all of it."""

import numpy as np

from solver._analysis.corridor import Corridor
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._numerics.panels import Surveyor
from solver._step.action import Action
from solver._step.equation import Equation

PLACES = np.array([0.03, 0.21, 0.37, 0.52, 0.68, 0.83, 0.98])  # uneven, so no symmetry cancels
SHARP = 1e-4  # a panel this much shorter than T holds a jump or a kink
MAX_BREAKS = 64
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


class Timeline:
    """A survey in time of V's mean over a few places in and around the window.

    Attributes:
        breaks: The times inside (0, T) at which V jumps or kinks.
        is_smooth: Whether V is smooth between them, up to their ends.
    """

    def __init__(self, equation: Equation, corridor: Corridor, smooth_in_x: bool) -> None:
        self._V, self._T = V, T = equation.potential, equation.T
        self.breaks, self.is_smooth = np.empty(0), True
        if V.steady:
            return
        low, high = corridor.ends(1.0)
        self._x = low + (high - low) * PLACES
        pins = V.moments(float(self._x[len(PLACES) // 2]))
        depth = 3 if V.opaque else 5  # a function costs a call for each time
        survey = Surveyor(self._mean, 1e-12, T, 1 / T, pins=pins, depth=depth).survey(0.0, T)
        if survey.unresolved > 1e-3 and survey.peak[1] * T > 1e9:
            raise _singular(survey.peak[0])
        edges, widths = survey.edges, np.diff(survey.edges)
        times = edges[:-1, None] + widths[:, None] * (1 + NODES) / 2
        self._integral = float(widths @ self._mean(times) @ WEIGHTS / 2)
        self._find_breaks(edges, widths)
        if len(self.breaks) > MAX_BREAKS or (not smooth_in_x and not self._are_shared()):
            self.breaks, self.is_smooth = np.empty(0), False

    def stretches(self, count: int) -> list[tuple[float, int]]:
        """The stretches between breaks, each with `count` steps."""
        return [(float(end), count) for end in (*self.breaks, self._T)]

    def miss(self, action: Action) -> float:
        """The error of the action's rule in the integral of V's mean, which is known."""
        if self._V.steady:
            return 0.0
        times, weights = action.quadrature()
        return float(weights @ self._mean(times)) - self._integral

    def _find_breaks(self, edges: Array, widths: Array) -> None:
        """Each run of short panels closes in on one break, which lies among its shortest."""
        T, short = self._T, np.flatnonzero(widths < SHARP * self._T)
        if not len(short):
            return
        runs = np.split(short, np.flatnonzero(np.diff(short) > 1) + 1)
        cores = [run[widths[run] < 1.5 * widths[run].min()] for run in runs]
        ends = np.array([edges[[core[0], core[-1] + 1]] for core in cores])
        for _ in range(40):  # keep the half, of three that overlap, in which V bends most
            times = ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 5)
            half = np.abs(np.diff(self._mean(times), 2)).argmax(axis=1)
            ends = np.take_along_axis(times, half[:, None] + [0, 2], axis=1)
        self.breaks = ends[(ends[:, 0] > SHARP * T) & (ends[:, 0] < (1 - SHARP) * T), 0]
        self.is_smooth = len(self.breaks) == len(runs)

    def _are_shared(self) -> bool:
        """Whether the breaks are switches in time, and not a moving edge passing one place."""
        gap = 1e-7 * self._T
        before, after = (self._V.table(self._x, self.breaks + side) for side in (-gap, gap))
        jumps = np.abs(after - before)
        return bool(((jumps > 1e-3 * jumps.max(axis=1, keepdims=True)).sum(axis=1) > 1).all())

    def _mean(self, t: Array) -> Array:
        values = self._V.table(self._x, t.ravel())
        finite = np.isfinite(values)
        if not finite.all():
            wall = (values == np.inf) & finite.any(axis=1, keepdims=True)
            if (lost := ~(finite | wall).all(axis=1)).any():
                raise _singular(float(t.ravel()[lost][0]))
            values[wall] = 0.0
        return values.mean(axis=1).reshape(t.shape)


def _singular(t: float) -> ProblemError:
    return ProblemError(
        f"potential is infinite or undefined at t = {t:.4g}. It must be finite from 0 to T.",
        "potential",
    )
