"""The ways in which a frame may move. Each gives the right u, and a good one does so soon."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from solver._base.types import Array, Window
from solver._elements.layout import Layout
from solver._elements.sampling import landmarks, table
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.panels import Interpolant
from solver._numerics.pieces import Cutter, divided

LONG_WAY = 12.0  # spreads that a drift may carry u before a moving frame pays
MOVING_RANK = 5  # of a term's table over x and t, from which a feature of it may be on the move
MOST_FEATURES = 16
SHARES = np.array([1 - 1e-12, 0.13, 0.47, 0.81])  # of T, at which the features are first compared


@dataclass(frozen=True)
class Track:
    """s(t) and s′(t), for arrays of times."""

    shift: Callable[[Array], Array]
    speed: Callable[[Array], Array]
    uniform_speed: float | None = None

    @classmethod
    def uniform(cls, speed: float, T: float) -> "Track":
        return cls(lambda t: speed * (t - T), lambda t: np.full(len(t), speed), speed)

    def stopped_at_start(self) -> "Track":
        return Track(lambda t: self.shift(0 * t), np.zeros_like, 0.0)


def of_the_drift(layout: Layout) -> Track | None:
    """If the drift changes, or carries u far, through terms that are the same everywhere."""
    equation, drift, timeline = layout.equation, layout.equation.drift, layout.timeline
    if equation.wave or drift.is_zero or timeline.unresolved:
        return None
    x, (times, weights) = np.linspace(*layout.extent(0), 33), timeline.moments
    for term in _varying(equation):
        if not term.opaque or np.ptp(table(term, x, times[::8]), axis=1).any():
            return None

    def speed(t: Array) -> Array:
        values = np.broadcast_to(table(drift, x[16:17], t.ravel())[:, 0], t.size)
        return -values.reshape(t.shape) / equation.capacity.constant

    is_short = equation.T * (weights @ np.abs(speed(times))) < LONG_WAY * layout.spread
    if is_short and (drift.steady or len(layout.outputs) > 1):
        return None
    # The drift may jump on an edge, so each piece is read a little inside its own.
    inset = 1e-13 * np.diff(timeline.edges)[:, None] + 4e-15 * timeline.edges[1:, None]
    course = Interpolant(
        lambda t: speed(t.clip(t[:, :1] + inset, t[:, -1:] - inset)), timeline.edges
    )
    return Track(lambda t: course.integral_to(t, 0.0) - course.integral, speed)


def of_the_features(layout: Layout) -> Track | None:
    """If the features of all terms move together, and without a leap."""
    T, terms, telling = layout.equation.T, _varying(layout.equation), layout.timeline.telling
    moving = [term for term in terms if len(telling.get(term, ())) >= MOVING_RANK]
    if not moving:
        return None
    low, high = layout.extent(0)
    around, times = (2 * low - high, 2 * high - low), T * SHARES

    def features(term: Coefficient, t: float) -> Array:
        return _features(term, around, t, layout.spread)

    seen = [np.concatenate([features(term, t) for term in terms]) for t in times.tolist()]
    if not 0 < len(seen[0]) <= MOST_FEATURES or any(len(each) != len(seen[0]) for each in seen):
        return None
    moves = np.array(seen) - seen[0]
    slack = 1e-7 * np.abs(moves).max()
    if not np.ptp(moves, axis=1).max() < slack:
        return None
    speeds = moves[1:, 0] / (times[1:] - times[0])
    if np.ptp(speeds) * T < slack:
        return Track.uniform(float(speeds[0]), T)

    def position(times: Array) -> Array:
        found = [features(moving[0], t) for t in times.ravel().tolist()]
        return np.reshape([each[0] if len(each) else np.nan for each in found], times.shape)

    return _fitted(position, T, moving[0].opaque, layout.spread)


def _varying(equation: LineEquation) -> list[Coefficient]:
    terms = (equation.sigma, equation.drift, equation.potential, equation.source)
    return [term for term in terms if term and term.axes]


def _features(term: Coefficient, around: Window, t: float, spread: float) -> Array:
    """A formula's landmarks, or a function's breaks, or else the centre of its one bump."""
    times = np.array([t])
    pins = landmarks(term, *around, times)
    if not term.opaque and not term.steady:
        return pins

    def values(x: Array) -> Array:
        return np.nan_to_num(table(term, x.ravel(), times), posinf=1e100)

    cutter = Cutter(values, 1e-11, spread, pins=pins, are_exact=not term.opaque)
    pieces = cutter.cut(np.array(around))
    left, right = values(np.array(around))[0]
    if len(pieces.breaks) or term.steady or abs(left - right) > 1e-13 * pieces.series.max():
        return pieces.breaks

    def bump(x: Array) -> Array:
        return np.abs(values(x) - left).reshape(x.shape) ** 2

    edges = divided(pieces.edges, 2)
    mass = Interpolant(bump, edges).integral
    moment = Interpolant(lambda x: (x - around[0]) * bump(x), edges).integral
    return np.array([around[0] + moment / mass] if mass else [])


def _fitted(
    position: Callable[[Array], Array], T: float, is_searched: bool, spread: float
) -> Track | None:
    """A position that takes a search is known less well, and is asked for less often."""
    tolerance, most_rounds = (1e-8, 2) if is_searched else (1e-13, 10)
    rounds = count()
    cutter = Cutter(
        function=lambda t: position(t)[None],
        tolerance=tolerance,
        length=T,
        floor=spread,
        are_exact=True,
        must_stop=lambda: next(rounds) >= most_rounds,
    )
    pieces = cutter.cut(np.array([0, T]))
    course = Interpolant(position, pieces.edges, noise=tolerance * spread)
    if pieces.unresolved or not course.misfit(spread) < 100 * tolerance:
        return None
    end = float(course(np.array(T)))
    return Track(lambda t: course(t) - end, lambda t: course.derivative(t, 1))
