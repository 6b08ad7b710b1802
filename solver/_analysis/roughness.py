"""What V and f look like on the stretch of the line that paths cover."""

from functools import cached_property, partial

import numpy as np

from solver._analysis.corridor import Corridor
from solver._base.errors import ProblemError
from solver._base.monitor import Monitor
from solver._base.types import EPSILON, Array
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Survey, Surveyor
from solver._step.equation import Equation

WALL = 1e100  # stands for an infinite V in a survey
STOPPING = 1e3  # V·T past which a path is stopped, however much higher V goes
TIMES = (0.0, 0.382, 0.707, 1.0)  # shares of T at which V is surveyed; no usual period fits them
BREAK = 1e-4  # a panel this much narrower than the paths' spread holds a jump, a kink or a pole
BROAD = 128  # features down to this fraction of the spread are cheap to resolve
MAX_PROBES = 2000
SEARCHED = 1e-4  # of a range: about how well a search places the break of a function
REMEMBERED = 4096  # times whose panels are kept
ZOOM = 16  # from one search of a function to the next


class Roughness:
    """Surveys of f and V over a corridor. Making one refuses what is undefined or unbounded."""

    def __init__(
        self, equation: Equation, corridor: Corridor, distance: float, tolerance: float
    ) -> None:
        self.corridor, self.distance = corridor, distance
        self._V, self._f, self._T = equation.potential, equation.initial, equation.T
        self.potential_term = equation.potential
        self._ends, self._spread = corridor.ends(distance), equation.free.spread
        self._tolerance = min(max(tolerance / 10, 1e-13), 1e-8)
        self.times = [share * self._T for share in (TIMES[:1] if self._V.steady else TIMES)]
        self.potentials = [self._survey_potential(t) for t in self.times]
        self._later: dict[float, Array] = {}  # a ladder of n comes back to the same times
        self._moves = False  # whether V's breaks have been seen to
        self.initial = self._survey_initial()
        self.deltas = self._f.deltas(*self._ends)

    @property
    def potential_scale(self) -> float:
        return min(survey.scale for survey in self.potentials)

    @property
    def initial_scale(self) -> float:
        return 0.0 if len(self.deltas[0]) else self.initial.scale

    @cached_property
    def initial_changes_sign(self) -> bool:
        values = np.append(self.initial.values, self.deltas[1])
        return bool(values.min() < 0 < values.max())

    @property
    def potential_is_broad(self) -> bool:
        """Whether a mesh and a time step that resolve V are affordable.

        If not, V's narrow features are treated as jumps, even where they are smooth.
        """
        broad = BROAD if self._V.steady else 2 * BROAD  # then each step has its own patch
        return self.potential_scale > self._spread / broad

    @property
    def unresolved(self) -> float:
        """The relative error from what the surveys gave up on."""
        return self.initial.unresolved + max(survey.unresolved for survey in self.potentials)

    def probes(self) -> Array:
        """Points of the window at which to compare curves: even ones, and more at features."""
        (left, right), shift = self.corridor.window, self.corridor.free.shift
        count = int(np.clip(2 * (right - left) / self._spread, 64, MAX_PROBES))
        carried = np.concatenate([self.initial.edges, self.deltas[0]]) - shift
        marks = np.unique(np.concatenate([carried, *(each.edges for each in self.potentials)]))
        marks = marks[(left < marks) & (marks < right)]
        marks = marks[:: 1 + len(marks) // MAX_PROBES]
        return np.union1d(np.linspace(left, right, count + 1), marks)

    def edges_at(self, t: float) -> Array:
        """Of panels on which V is smooth at the time t."""
        if self._V.steady:
            return self.potentials[0].edges
        if (edges := self._later.get(t)) is None:
            surveyor, (low, high) = self.potential_surveyor(t), self._ends
            survey = min(self.potentials, key=lambda survey: survey.scale)
            if self._moves or not surveyor.fits(survey):
                finest = 32 * EPSILON * max(-low, high) + self._V.opaque * SEARCHED * (high - low)
                survey, self._moves = surveyor.survey_from_pins(low, high, finest), True
            edges = survey.edges
            if len(self._later) < REMEMBERED:
                self._later[t] = edges
        return edges

    def check_defined(self, times: Array, x: Array, monitor: Monitor) -> None:
        """Look for a fault of V that lies between the times surveyed."""
        for t in times[:1] if self._V.steady else times:
            monitor.check()
            self._checked_potential(float(t), x)

    def _checked_potential(self, t: float, x: Array) -> Array:
        values = self._V.values(x, t)
        if not values.real.min() > -np.inf or (np.iscomplexobj(values) and np.isnan(values).any()):
            if np.isnan(values).any():
                raise self._V.undefined(self._nearest(x, np.isnan(values)), t)
            raise _unbounded(self._nearest(x, values.real == -np.inf), t)
        np.minimum(values.real, WALL, out=values.real)
        return values

    def potential_surveyor(self, t: float) -> Surveyor:
        return Surveyor(
            function=partial(self._checked_potential, t),
            tolerance=self._tolerance,
            length=self._spread,
            floor=1 / self._T,
            pins=self._pins(self._V, t),
            ceiling=STOPPING / self._T,
        )

    def _survey_potential(self, t: float) -> Survey:
        survey = self.potential_surveyor(t).survey(*self._ends)
        x, lowest = survey.lowest
        if survey.scale < BREAK * self._spread and lowest * self._T < -1:
            beside = x + np.array([-1e-7, 1e-7]) * self._spread
            if lowest < 2 * self._V.values(beside, t).real.min():
                raise _unbounded(x, t)
        return survey

    def initial_surveyor(self) -> Surveyor:
        def f(x: Array) -> Array:
            values = self._f.values(x)
            if np.isnan(values).any():
                raise self._f.undefined(self._nearest(x, np.isnan(values)), 0.0)
            if np.abs(values).max() > 1e305:
                where = self._nearest(x, np.abs(values) > 1e305)
                raise ProblemError(
                    f"initial overflows at x = {where:.4g}, where paths go: the integral "
                    "diverges, or is too large for a float. Lower T or sigma.",
                    "initial",
                )
            return values

        return Surveyor(
            function=f,
            tolerance=self._tolerance,
            length=self._spread,
            weight=self.corridor.influence,
            pins=self._pins(self._f, 0.0),
        )

    def _survey_initial(self) -> Survey:
        survey = self.initial_surveyor().survey(*self._ends)
        x, peak = survey.peak
        beside = self._f.values(x + np.array([-1e-7, 1e-7]) * self._spread)
        if survey.unresolved > 0.01 and peak > 1e3 * np.abs(beside).max():
            raise ProblemError(
                f"initial has a pole near x = {_tidy(x)}, and its integral diverges there.",
                "initial",
            )
        return survey

    def _pins(self, coefficient: Coefficient, t: float) -> Array:
        """What has to be searched is searched again and again, closing in on the window."""
        (low, high), (left, right) = self._ends, self.corridor.window
        pins = [coefficient.landmarks(low, high, t)]
        while coefficient.opaque and high - low > ZOOM * (right - left) > 0:
            low, high = left - (left - low) / ZOOM, right + (high - right) / ZOOM
            pins.append(coefficient.landmarks(low, high, t))
        return np.concatenate(pins)

    def _nearest(self, x: Array, where: np.ndarray) -> float:
        """A marked point near the middle of the window, and clear of a marked region's edge."""
        marked = np.unique(x[where])
        order = np.argsort(np.abs(marked - sum(self.corridor.window) / 2))
        return float(marked[order[len(order) // 20]])


def _tidy(x: float) -> str:
    return f"{round(x, 12) + 0:.4g}"


def _unbounded(x: float, t: float) -> ProblemError:
    return ProblemError(
        f"potential has no lower bound near x = {_tidy(x)}, t = {t:.4g}, so the integral diverges.",
        "potential",
    )
