"""How V behaves in time: where it jumps, and whether a ladder of steps has seen all of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array, Function
from solver._integral.changes.derived import Held
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.pulses import FAR, find_pulses, searched
from solver._integral.survey.time_integrals import TimeIntegrals
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Interpolant, Survey, Surveyor

PLACES = np.array([0.03, 0.21, 0.37, 0.52, 0.68, 0.83, 0.98])  # uneven, so no symmetry cancels
SHARP = 1e-4  # a panel this much shorter than T holds a jump or a kink
MAX_BREAKS = 64
BRIEF = 0.01  # of T: panels this short belong to a pulse, which is worth steps of its own
MAX_PULSES = 4
LANDMARKS = 8  # of V's own, watched beside those places
POLE_PANELS = 64  # in a round of the search for a pole, which needs few
LEAST_SECONDS = 0.3  # that a survey may take, whatever the budget
SAME = 16 * EPSILON  # a misfit, relative to the values, that is rounding


class TimeSurvey:
    """A survey in time of the terms' mean over a few places in and around the window.

    Args:
        also_at: Further places to watch.
        midway: A term that is taken in the middle of each step, as a wall's lift is.
        seconds: The budget of the call. The survey gives up on what it cannot follow in a share of
            it, and that then counts among the `misses`.

    Attributes:
        breaks: The times inside (0, T) at which a term jumps or kinks.
        is_smooth: Whether the terms are smooth between them, up to their ends.
        pulse_edges: The times at which a smooth pulse begins or ends, if it is far shorter than T.
    """

    def __init__(
        self,
        equation: Equation,
        corridor: Corridor,
        smooth_in_x: bool,
        also_at: ArrayLike = (),
        midway: Coefficient | None = None,
        seconds: float = math.inf,
    ) -> None:
        self._T = self._briefest = equation.T
        self.breaks, self.is_smooth = np.empty(0), True
        self.pulse_edges = np.empty(0)
        self._integrals: TimeIntegrals | None = None
        self._sample = sample = _Sample(equation, corridor, also_at, midway)
        if not sample.terms:
            return
        survey = sample.survey(seconds=_share_of(seconds))
        edges, self._unresolved = survey.edges, survey.unresolved
        self._nudges = 1e-3 * equation.free.spread * np.array([-1, 1])
        self._find_breaks(edges, np.diff(edges))
        sample.weigh_by_integrals(edges)
        has_middles = (equation.lift or midway) in sample.terms
        self._integrals = TimeIntegrals(sample.mean, edges, has_middles=has_middles)
        self._briefest = float(np.diff(edges).min())
        if self.is_smooth and not len(self.breaks):
            self.pulse_edges = _pulse_edges(edges)
        if len(self.breaks) > MAX_BREAKS or (not smooth_in_x and not self._are_shared()):
            self.breaks, self.is_smooth = np.empty(0), False

    @property
    def is_slow(self) -> bool:
        """Whether nothing happens in much less than the whole time."""
        return self._briefest >= self._T / 4

    def resolves(self, duration: float) -> bool:
        """Whether steps this long follow what the terms do for most of the time."""
        return self._integrals is None or duration <= self._integrals.pace / 2

    def misses(self, action: Action) -> Array:
        """The errors of a run in known integrals over time, and what the survey gave up on.

        What happens at one place counts in full, and not as its share of the mean.
        """
        if self._integrals is None:
            return np.zeros((len(action.stops) + 1, 1))
        misses = np.insert(self._integrals.misses(action), 0, self._unresolved, axis=1)
        return len(self._sample.x) * len(self._sample.terms) * misses

    def _find_breaks(self, edges: Array, widths: Array) -> None:
        """Each run of short panels closes in on one break, which lies among its shortest."""
        T, short = self._T, np.flatnonzero(widths < SHARP * self._T)
        if not len(short):
            return
        runs = np.split(short, np.flatnonzero(np.diff(short) > 1) + 1)
        if len(runs) > MAX_BREAKS + 2:  # two may lie at the ends
            self.is_smooth = False
            return
        cores = [run[widths[run] < 1.5 * widths[run].min()] for run in runs]
        ends = np.array([edges[[core[0], core[-1] + 1]] for core in cores])
        for _ in range(40):  # keep the half, of three that overlap, in which V bends most
            times = ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 5)
            half = np.abs(np.diff(self._sample.mean(times), 2)).argmax(axis=1)
            ends = np.take_along_axis(times, half[:, None] + [0, 2], axis=1)
        self.breaks = ends[(ends[:, 0] > SHARP * T) & (ends[:, 0] < (1 - SHARP) * T), 0]
        self.is_smooth = len(self.breaks) == len(runs)

    def _are_shared(self) -> bool:
        """Whether the breaks are switches in time, and not a moving edge passing one place."""
        gap = 1e-7 * self._T

        def jumps(x: Array) -> Array:
            return np.abs(
                self._sample.table(self.breaks + gap, x) - self._sample.table(self.breaks - gap, x)
            )

        here, beside = (
            jumps(self._sample.x),
            np.maximum(*(jumps(self._sample.x + side) for side in self._nudges)),
        )
        return bool((np.minimum(here, beside).max(axis=1) > 1e-3 * here.max(axis=1)).all())


def _pulse_edges(edges: Array) -> Array:
    """The inner ends of the runs of short panels, if those are few and fill little of the time."""
    widths, T = np.diff(edges), edges[-1]
    is_short = widths < BRIEF * T
    ends = edges[1:-1][is_short[1:] != is_short[:-1]]
    is_rare = len(ends) <= 2 * MAX_PULSES and widths[is_short].sum() < T / 8
    return ends if is_rare else np.empty(0)


def refuse_poles_in_time(equation: Equation, corridor: Corridor) -> None:
    """A pole between two nodes would leave the n-step integral finite, and without meaning."""
    if (sample := _Sample(equation, corridor)).terms:
        sample.survey(tolerance=1e-4, most=POLE_PANELS)


class _Sample:
    """The terms that change in time, at a few places that show their changes."""

    def __init__(
        self,
        equation: Equation,
        corridor: Corridor,
        also_at: ArrayLike = (),
        midway: Coefficient | None = None,
    ) -> None:
        V, source, drift = equation.potential, equation.source, equation.drift
        terms = V, source, equation.lift or midway, drift and drift.speed
        self.terms = [term for term in terms if term and not term.steady]
        if not self.terms:
            return
        (low, high), self._ends = corridor.ends(1.0), corridor.ends(FAR)
        self._T, self._V, places = equation.T, V, [low + (high - low) * PLACES]
        for term in self.terms:  # a pulse may be narrow as well as brief
            if not term.opaque or term is source:
                times = self._T * (PLACES[1::2] if term.opaque else PLACES[3:4])
                marks = np.unique(np.concatenate([term.landmarks(*self._ends, t) for t in times]))
                places.append(marks[:: 1 + len(marks) // LANDMARKS])
        self._pins, found = np.hstack([find_pulses(term, corridor) for term in (V, source) if term])
        self.x = np.hstack([*places, found, also_at])
        if equation.mirrors:
            self.x = equation.mirrors.fold(self.x)[0]
        self._sizes = [1.0 if term is V else self._peak(term) for term in self.terms]

    def survey(self, **options: Any) -> Survey:
        x = float(self.x[len(PLACES) // 2])
        return _survey(self.mean, self.terms, x, self._pins, **options)

    def weigh_by_integrals(self, edges: Array) -> None:
        """Once their panels are known, measure the terms by their integrals, not their peaks."""
        self._sizes = [1.0 if term is self._V else self._total(term, edges) for term in self.terms]

    def table(self, times: Array, x: Array) -> Array:
        """(times, columns): V at the places, and the other terms as if they were rates too."""
        pairs = zip(self.terms, self._sizes, strict=True)
        return np.hstack([self._columns(term, times, x) / size for term, size in pairs])

    def _columns(self, term: Coefficient, times: Array, x: Array) -> Array:
        table = term.table(x, times)
        if not term.has_deltas:
            return table
        masses = [term.deltas(*self._ends, t)[1][:1].sum() for t in times.tolist()]
        return np.column_stack([table, np.array(masses) / term.scales.length])

    def _total(self, term: Coefficient, edges: Array) -> float:
        """Its integral over time, beside which to miss a pulse of it counts."""

        def sizes(t: Array) -> Array:
            columns = np.nan_to_num(self._columns(term, t.ravel(), self.x))
            return np.abs(columns).max(axis=1).reshape(t.shape)

        return Interpolant(sizes, edges).integral or 1.0

    def _peak(self, term: Coefficient) -> float:
        times = np.append(self._T * PLACES, term.moments(float(self.x[0])))
        return self._T * float(
            np.nan_to_num(np.abs(self._columns(term, times, self.x))).max() or 1 / self._T
        )

    def mean(self, t: Array) -> Array:
        values = self.table(t.ravel(), self.x)
        finite = np.isfinite(values)
        if not finite.all():
            wall = (values == np.inf) & finite.any(axis=1, keepdims=True)
            if (lost := ~(finite | wall).all(axis=1)).any():
                raise _singular(float(t.ravel()[lost][0]))
            values[wall] = 0.0
        return values.mean(axis=1).reshape(t.shape)


class _NotASum(Exception):
    pass


def steadied(equation: Equation, corridor: Corridor, seconds: float = math.inf) -> Equation:
    """If V is v(x) + a(t), as its text or its samples show: the equation with a(t) at its mean.

    All its steps have the same factor, and it has the same solution at T.
    """
    V, T, (low, high) = equation.potential, equation.T, corridor.ends(FAR)
    if V.steady or equation.source or equation.drift:
        return equation
    x = searched(corridor)
    if V.opaque:
        x = np.concatenate([x, *(V.landmarks(low, high, t) for t in T * PLACES[1::4])])
    elif not V.is_sum:
        return equation
    shape = V.values(x, T)
    sizes = np.where(np.isfinite(shape), np.abs(shape), np.inf)
    order = np.argsort(sizes)[: None if V.opaque else 1]  # a(t) shows best where v is smallest
    x, shape, sizes = x[order], shape[order], sizes[order]

    def level(t: Array) -> Array:
        """a(t) − a(T), which every place must agree on. A wall need only stay one."""
        values = V.table(x, t.ravel())
        levels = values[:, :1] - shape[0]
        noise = SAME * (np.abs(levels) + (sizes + 1 / T))
        gaps = np.where(values == shape + levels, 0.0, np.abs(values - levels - shape))
        if not (np.isfinite(gaps).all() and np.isfinite(levels).all() and (gaps <= noise).all()):
            raise _NotASum
        return levels.reshape(t.shape)

    try:
        level(T * PLACES[::3])  # most that are not show it at once
        survey = _survey(level, [V], float(x[0]), np.empty(0), seconds=_share_of(seconds))
        course = Interpolant(level, survey.edges)
    except _NotASum:
        return equation
    if survey.unresolved > 1e-12:
        return equation
    return replace(equation, potential=Held.of(V, T, course.integral / T), level=course)


def _share_of(budget: float) -> float:
    """The seconds for one survey. Its panels are then passed over a few more times."""
    return max(budget / 5, LEAST_SECONDS)


def _survey(
    course: Function,
    terms: list[Coefficient],
    x: float,
    pins: Array,
    tolerance: float = 1e-12,
    **limits: Any,
) -> Survey:
    """A survey in time, of a course of some terms that is about the one at x."""
    T, pins = terms[0].scales.duration, np.hstack([pins, *(term.moments(x) for term in terms)])
    depth = 3 if any(term.opaque for term in terms) else 4  # a function costs a call for each time
    survey = Surveyor(course, tolerance, T, 1 / T, pins=pins, depth=depth, **limits).survey(0.0, T)
    if survey.unresolved > 1e-3 and survey.peak[1] * T > 1e9:
        raise _singular(survey.peak[0])
    return survey


def _singular(t: float) -> ProblemError:
    return ProblemError(
        f"potential or another term is infinite or undefined at t = {t:.4g}. Each must be finite "
        "from 0 to T.",
        "potential",
    )
