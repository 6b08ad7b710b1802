"""What V and f look like on the stretch of the line that paths cover."""

from functools import cached_property, partial

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._formula import Formula
from solver._problem import Problem
from solver._progress import Monitor
from solver._sampling import initial_at, is_steady, landmarks, point_sources, potential_at, spread
from solver._survey import Survey, Surveyor

WALL = 1e100  # stands for an infinite V in a survey
OPAQUE = 1e3  # V·T past which a path is stopped, however much higher V goes
TIMES = (0.0, 0.382, 0.707, 1.0)  # shares of T at which V is surveyed; no usual period fits them
BREAK = 1e-4  # a panel this much narrower than the paths' spread holds a jump, a kink or a pole
BROAD = 128  # features down to this fraction of the spread are cheap to resolve
MAX_PROBES = 2000


def corridor(problem: Problem, window: Window, reach: float) -> Window:
    """Where the drift takes the window, widened by `reach` standard deviations of a path."""
    carried, margin = problem.drift * problem.T, reach * spread(problem)
    return window[0] + min(0, carried) - margin, window[1] + max(0, carried) + margin


def remoteness(problem: Problem, window: Window, x: Array) -> Array:
    """The reach at which the corridor first takes in each x."""
    low, high = corridor(problem, window, 0)
    return np.maximum(np.maximum(low - x, x - high), 0) / spread(problem)


class Terrain:
    """Surveys of f and V over a corridor. Making one refuses what is undefined or unbounded."""

    def __init__(self, problem: Problem, window: Window, reach: float, tolerance: float) -> None:
        self.problem, self.window, self.reach = problem, window, reach
        self.low, self.high = corridor(problem, window, reach)
        self._tolerance = min(max(tolerance / 10, 1e-13), 1e-8)
        times = TIMES[:1] if is_steady(problem) else TIMES
        self.potentials = [self._survey_potential(share * problem.T) for share in times]
        self.initial = self._survey_initial()
        self.sources = point_sources(problem, self.low, self.high)

    @property
    def potential_scale(self) -> float:
        return min(survey.scale for survey in self.potentials)

    @property
    def initial_scale(self) -> float:
        return 0.0 if len(self.sources[0]) else self.initial.scale

    @property
    def potential_is_broad(self) -> bool:
        """Whether a mesh and a time step that resolve V are affordable.

        If not, V's narrow features are treated as jumps, even where they are smooth.
        """
        broad = BROAD if is_steady(self.problem) else 2 * BROAD  # then each step has its own patch
        return self.potential_scale > spread(self.problem) / broad

    @property
    def unresolved(self) -> float:
        """The relative error from what the surveys gave up on."""
        return self.initial.unresolved + max(survey.unresolved for survey in self.potentials)

    @cached_property
    def probes(self) -> Array:
        """Points of the window at which to compare curves: even ones, and more at features."""
        (left, right), problem = self.window, self.problem
        count = int(np.clip(2 * (right - left) / spread(problem), 64, MAX_PROBES))
        carried = np.concatenate([self.initial.edges, self.sources[0]]) - problem.drift * problem.T
        marks = np.unique(np.concatenate([carried, *(each.edges for each in self.potentials)]))
        marks = marks[(left < marks) & (marks < right)]
        marks = marks[:: 1 + len(marks) // MAX_PROBES]
        return np.union1d(np.linspace(left, right, count + 1), marks)

    def potential(self, t: float) -> Survey:
        """A survey of V that holds at time t."""
        if is_steady(self.problem):
            return self.potentials[0]
        known = min(self.potentials, key=lambda survey: survey.scale)
        return known if self._potential_surveyor(t).fits(known) else self._survey_potential(t)

    def check_defined(self, times: Array, x: Array, monitor: Monitor) -> None:
        """Look for a fault of V that lies between the times surveyed."""
        for t in times[:1] if is_steady(self.problem) else times:
            monitor.check()
            self._checked_potential(float(t), x)

    def _checked_potential(self, t: float, x: Array) -> Array:
        values = potential_at(self.problem, x, t)
        if not values.min() > -np.inf:
            if np.isnan(values).any():
                raise _undefined("potential", self._nearest(x, np.isnan(values)), t)
            raise _unbounded(self._nearest(x, values == -np.inf), t)
        return np.minimum(values, WALL, out=values)

    def _potential_surveyor(self, t: float) -> Surveyor:
        problem, V = self.problem, partial(self._checked_potential, t)
        pins = landmarks(problem.potential, self.low, self.high, t)
        depth = _depth(problem.potential)
        floor, ceiling = 1 / problem.T, OPAQUE / problem.T
        return Surveyor(V, self._tolerance, spread(problem), floor, None, pins, depth, ceiling)

    def _survey_potential(self, t: float) -> Survey:
        survey = self._potential_surveyor(t).survey(self.low, self.high)
        x, lowest = survey.lowest
        if survey.scale < BREAK * spread(self.problem) and lowest * self.problem.T < -1:
            beside = x + np.array([-1e-7, 1e-7]) * spread(self.problem)
            if lowest < 2 * potential_at(self.problem, beside, t).min():
                raise _unbounded(x, t)
        return survey

    def _survey_initial(self) -> Survey:
        problem = self.problem

        def f(x: Array) -> Array:
            values = initial_at(problem, x)
            if np.isnan(values).any():
                raise _undefined("initial", self._nearest(x, np.isnan(values)))
            if np.abs(values).max() > 1e305:
                where = self._nearest(x, np.abs(values) > 1e305)
                raise ProblemError(
                    f"initial overflows at x = {where:.4g}, where paths go: the integral "
                    "diverges, or is too large for a float. Lower T or sigma.",
                    "initial",
                )
            return values

        def weight(x: Array) -> Array:
            return np.exp(-(remoteness(problem, self.window, x) ** 2) / 2)

        pins = landmarks(problem.initial, self.low, self.high)
        depth = _depth(problem.initial)
        surveyor = Surveyor(f, self._tolerance, spread(problem), 0.0, weight, pins, depth)
        survey = surveyor.survey(self.low, self.high)
        x, peak = survey.peak
        beside = initial_at(problem, x + np.array([-1e-7, 1e-7]) * spread(problem))
        if survey.unresolved > 0.01 and peak > 1e3 * np.abs(beside).max():
            raise ProblemError(
                f"initial has a pole near x = {_tidy(x)}, and its integral diverges there.",
                "initial",
            )
        return survey

    def _nearest(self, x: Array, where: np.ndarray) -> float:
        """A marked point near the middle of the window, and clear of a marked region's edge."""
        marked = np.unique(x[where])
        order = np.argsort(np.abs(marked - sum(self.window) / 2))
        return float(marked[order[len(order) // 20]])


def _depth(function: object) -> int:
    """A formula points to its narrow features. A function must be searched more closely."""
    return 7 if isinstance(function, Formula) else 10


def _tidy(x: float) -> str:
    return f"{round(x, 12) + 0:.4g}"


def _undefined(field: str, x: float, t: float | None = None) -> ProblemError:
    where = f"x = {x:.4g}" if t is None else f"x = {x:.4g}, t = {t:.4g}"
    return ProblemError(
        f"{field} is undefined at {where}, where paths go. Give it a value on the whole line, "
        "as abs(…) or where(…) can.",
        field,
    )


def _unbounded(x: float, t: float) -> ProblemError:
    return ProblemError(
        f"potential has no lower bound near x = {_tidy(x)}, t = {t:.4g}, so the integral diverges.",
        "potential",
    )
