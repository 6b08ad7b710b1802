"""What V and f look like on the stretch of the line that paths cover."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver._base.errors import ProblemError, Unsupported
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._integral.changes.scope import refusal
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.pulses import find_pulses
from solver._integral.survey.tracker import Tracker
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Survey, Surveyor

WALL = 1e100  # stands for an infinite V in a survey
STOPPING = 1e3  # V·T past which a path is stopped, however much higher V goes
TIMES = (0.0, 0.382, 0.707, 1.0)  # shares of T at which V is surveyed; no usual period fits them
BREAK = 1e-4  # a panel this much narrower than the paths' spread holds a jump, a kink or a pole
BROAD = 128  # features down to this fraction of the spread are cheap to resolve
MAX_PROBES = 2000
MOMENTS = 6  # the most times that are surveyed beyond those
STEEPEST = 0.85  # of a pole's power: floats come too near to a steeper one to hold its mass
ZOOM = 16  # from one search of a function to the next


class Roughness:
    """Surveys of f and V over a corridor. Making one refuses what is undefined or unbounded."""

    def __init__(
        self, equation: Equation, corridor: Corridor, distance: float, tolerance: float
    ) -> None:
        self._equation, self.corridor, self.distance = equation, corridor, distance
        self._V, self._f, self._T = equation.potential, equation.initial, equation.T
        self.potential_term = equation.potential
        self._ends, self._spread = corridor.ends(distance), equation.free.spread
        self._tolerance = min(max(tolerance / 10, 1e-13), 1e-8)
        self.times = self._times(self._V)
        self.potentials = [self._survey_potential(t) for t in self.times]
        tracker = Tracker(self._V, self.times, self.potentials, self.potential_surveyor)
        self.edges_at = tracker.edges_at
        self.initial = self._survey_initial()
        self.deltas = self._f.deltas(*self._ends)
        self._source, self._lift, self.sources = equation.source, equation.lift, list[Survey]()
        if source := self._source:
            self.source_times = times = self._times(source)
            self.sources = [self.source_surveyor(t).survey(*self._ends) for t in times]
            tracker = Tracker(source, times, self.sources, self.source_surveyor)
            self.source_edges_at = tracker.edges_at

    @property
    def potential_scale(self) -> float:
        return min(survey.scale for survey in self.potentials)

    @property
    def initial_scale(self) -> float:
        return 0.0 if len(self.deltas[0]) else self.initial.scale

    @property
    def source_scale(self) -> float:
        if self._source and self._source.has_deltas:
            return 0.0
        return min((survey.scale for survey in self.sources), default=np.inf)

    @property
    def data(self) -> tuple[Array, Array]:
        """Places, and the samples of f and of T times the source that stood out there."""
        x = np.concatenate([survey.x for survey in (self.initial, *self.sources)])
        return x, np.concatenate([self.initial.values, *(self._T * s.values for s in self.sources)])

    def source_deltas(self, t: float) -> Array:
        """Their places and masses, as two rows."""
        return np.array(self._source.deltas(*self._ends, t)) if self._source else np.empty((2, 0))

    @property
    def is_broad(self) -> bool:
        """Whether the source is, as well as V."""
        return self.potential_is_broad and self.source_scale > self._spread / BROAD

    @cached_property
    def data_change_sign(self) -> bool:
        masses = [self.source_deltas(share * self._T)[1] for share in TIMES]
        values = np.concatenate([self.data[1], self.deltas[1], *masses])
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
        return self.initial.unresolved + max(
            s.unresolved for s in (*self.potentials, *self.sources)
        )

    def probes(self) -> Array:
        """Points of the window at which to compare curves: even ones, and more at features."""
        (left, right), shift = self.corridor.window, self.corridor.free.shift
        count = int(np.clip(2 * (right - left) / self._spread, 64, MAX_PROBES))
        carried = np.concatenate([self.initial.edges, self.deltas[0]]) - shift
        edges = (each.edges for each in (*self.potentials, *self.sources))
        marks = np.unique(np.concatenate([carried, self.source_deltas(self._T)[0], *edges]))
        marks = marks[(left < marks) & (marks < right)]
        marks = marks[:: 1 + len(marks) // MAX_PROBES]
        return np.union1d(np.linspace(left, right, count + 1), marks)

    def check_defined(self, times: Array, x: Array, monitor: Monitor) -> None:
        """Look for a fault of V that lies between the times surveyed."""
        for t in times[:1] if self._V.steady and not self._source else times:
            monitor.check()
            self._checked_potential(float(t), x)
            if self._source:
                self._checked_data(self._source, float(t), x)

    def _checked_potential(self, t: float, x: Array) -> Array:
        values = self._V.values(x, t)
        if not values.real.min() > -np.inf or (np.iscomplexobj(values) and np.isnan(values).any()):
            if np.isnan(values).any():
                raise self._V.undefined(self._nearest(x, np.isnan(values)), t)
            raise self._unbounded(self._nearest(x, values.real == -np.inf), t)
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
                raise self._unbounded(x, t)
        return survey

    def initial_surveyor(self) -> Surveyor:
        return self._data_surveyor(self._f, 0.0)

    def source_surveyor(self, t: float) -> Surveyor:
        """A lift that changes is fed in with the source, and jumps where that may not."""
        assert self._source is not None
        surveyor, lift, T = self._data_surveyor(self._source, t), self._lift, self._T
        if lift is None or lift.steady:
            return surveyor
        others = T * np.array([0.17, 0.53, 0.89])

        def fed(x: Array) -> Array:
            mixed = [0.6, -1.1, 0.83] @ lift.table(x.ravel(), others)
            return surveyor.function(x) + mixed.reshape(x.shape) / T

        return replace(surveyor, function=fed)

    def _data_surveyor(self, term: Coefficient, t: float) -> Surveyor:
        return Surveyor(
            function=partial(self._checked_data, term, t),
            tolerance=self._tolerance,
            length=self._spread,
            weight=self.corridor.influence,
            pins=self._pins(term, t),
        )

    def _checked_data(self, term: Coefficient, t: float, x: Array) -> Array:
        values = term.values(x, t)
        if np.isnan(values).any():
            raise term.undefined(self._nearest(x, np.isnan(values)), t)
        if np.abs(values).max() > 1e305:
            where = self._nearest(x, np.abs(values) > 1e305)
            raise ProblemError(
                f"{term.field} overflows at x = {where:.4g}, where paths go: the integral "
                "diverges, or is too large for a float. Lower T or sigma.",
                term.field,
            )
        return values

    def _survey_initial(self) -> Survey:
        survey = self.initial_surveyor().survey(*self._ends)
        x, peak = survey.peak
        if survey.unresolved > 0.01:
            places = x + np.outer([1e-7, 1e-9], [-1, 1]) * self._spread
            beside, nearer = np.abs(self._f.values(places)).max(axis=1)
            if peak > 1e3 * beside and nearer > 100**STEEPEST * beside:
                raise ProblemError(
                    f"initial has a pole near x = {self._tidy(x)}, and its integral diverges "
                    "there, or nearly does.",
                    "initial",
                )
        return survey

    def _times(self, term: Coefficient) -> list[float]:
        """At which to survey a term: a few, and those at which it switches or pulses."""
        if term.steady:
            return [0.0]
        moments = term.moments(sum(self.corridor.window) / 2)
        moments = moments[(moments > 0) & (moments < self._T)]
        some = moments[:: 1 + len(moments) // MOMENTS]
        sighted = find_pulses(term, self.corridor)[0]
        return np.union1d(self._T * np.array(TIMES), np.append(some, sighted)).tolist()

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

    def _tidy(self, x: float) -> str:
        """A place as the user knows it, and not one of its images."""
        mirrors = self._equation.mirrors
        return f"{round(mirrors.original(x) if mirrors else x, 12) + 0:.4g}"

    def _unbounded(self, x: float, t: float) -> ProblemError:
        place, drift = f"x = {self._tidy(x)}, t = {t:.4g}", self._equation.drift
        if drift and not abs(drift.velocity(np.array([x]), t)) * self._T < 1e6 * self._spread:
            why = "the change of variable needs its slope"
            return refusal("drift", f"A drift with a pole near {place},", why)
        message = f"potential has no lower bound near {place}, so every n-step integral diverges."
        if (mirrors := self._equation.mirrors) and mirrors.is_on_wall(x, 1e-6 * self._spread):
            return Unsupported(f"{message} Use converge for a pole at a wall.", "potential")
        return ProblemError(message, "potential")
