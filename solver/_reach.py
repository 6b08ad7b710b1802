"""The n-step integral by plain convolution, only as far out as paths matter."""

import math

import numpy as np

from solver import _limits
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._curve import Curve, relative_gap
from solver._horizon import FARTHEST, Horizon
from solver._integrand import Integrand
from solver._kernel import SLACK, Kernel, cut_for
from solver._problem import Problem
from solver._progress import Monitor
from solver._sampling import spread
from solver._terrain import Terrain, corridor
from solver._timeline import Timeline

WIDENING = 1.3
REPORT_EVERY = 2**22  # multiplications: about a millisecond


class Reach:
    """Integrates one problem on one window, and learns how far out it has to look.

    Attributes:
        distance: The reach that the last integral needed, in standard deviations of a path.
    """

    def __init__(self, problem: Problem, window: Window, tolerance: float) -> None:
        self.problem, self.window = problem, window
        self._tolerance = min(tolerance, 1e-6)
        self.distance = math.sqrt(-2 * math.log(self._tolerance)) + 1
        self._travel = self.distance
        self.terrain = Terrain(problem, window, self.distance, self._tolerance)
        self.probes = self.terrain.probes
        self.horizon = Horizon(problem, window)
        self.horizon.learn(self.terrain.initial.x, self.terrain.initial.values)
        self.timeline = Timeline(problem, window, self.terrain.potential_is_broad)

    def integrate(self, action: Action, spacing: float, monitor: Monitor) -> tuple[Curve, Array]:
        """The curve, and its values at the probes."""
        previous, settled = None, False
        while True:
            curve = self._convolve(action, spacing, monitor)
            u = curve(self.probes)
            negligible = self._tolerance * np.abs(u).max()
            needed, travel = self.horizon.extent(negligible)
            self._travel = min(travel, 2 * min(needed, self.distance * WIDENING))
            if needed <= self.distance:
                if cut_for(self._travel, action.n) > curve.cut + 1:
                    continue
                self.distance = min(self.distance, needed + 0.25)
                return curve, u
            if previous is not None:
                settled = relative_gap(previous, u) <= max(self._tolerance, 1e-11)
            if self.distance >= self.horizon.limit:
                if self.horizon.limit >= FARTHEST and settled:
                    self.distance /= WIDENING
                    return curve, u
                raise ProblemError(
                    "The integral diverges, or needs values too large for a float: u keeps "
                    "changing as paths from farther away are counted. Lower T or sigma.",
                    "T",
                )
            previous = u
            self._widen(min(needed + 0.5, self.distance * WIDENING, self.horizon.limit))

    def _widen(self, distance: float) -> None:
        self.distance = distance
        if distance > self.terrain.reach:
            self.terrain = Terrain(self.problem, self.window, distance, self._tolerance)
            self.horizon.learn(self.terrain.initial.x, self.terrain.initial.values)

    def _convolve(self, action: Action, spacing: float, monitor: Monitor) -> Curve:
        start, count = span(self.problem, self.window, self.distance, spacing)
        integrand = Integrand(action, self.terrain, spacing)
        cut = cut_for(max(self.distance, self._travel), action.n)
        kernels = {step: Kernel(action, step, spacing, cut) for step in action.first_steps}
        margin = max(max(-kernel.first, kernel.last) for kernel in kernels.values())
        mesh = np.zeros(count + 2 * margin + SLACK)
        phi = mesh[margin : margin + count]
        phi[:] = integrand.line(0, start, count)
        pace = max(1, REPORT_EVERY // (count * margin))
        for step, factor in enumerate(integrand.inner_lines(start, count)):
            if step in kernels:
                kernel = kernels[step]
                convolve = kernel.bound_to(mesh[margin + kernel.first :], count, action.n)
            np.multiply(convolve(), factor, phi)
            if step % pace == 0:
                monitor.report(step / action.n)
        monitor.report(1.0)
        if np.isnan(phi).any():
            self.terrain.check_defined(action.times, integrand.x(start, count), monitor)
        return Curve(action, self.window, spacing, cut, start, phi)


def span(problem: Problem, window: Window, distance: float, spacing: float) -> tuple[int, int]:
    """The first index and the number of the mesh points in a corridor."""
    low, high = corridor(problem, window, distance)
    if not (high - low) / spacing <= _limits.MAX_REACH_POINTS:
        raise ProblemError(
            f"The mesh would need {(high - low) / spacing:.3g} points to cover where paths go, "
            f"past the limit of {_limits.MAX_REACH_POINTS:,}. Bring the window's width nearer to "
            f"the paths' spread of {spread(problem):.3g}, or lower n or the drift.",
            "window",
        )
    start = math.ceil((low - window[0]) / spacing)
    return start, math.floor((high - window[0]) / spacing) + 1 - start
