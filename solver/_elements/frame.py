"""A frame that moves along the line, in which a problem without ends needs far fewer steps.

With x = ξ + s(t), the equation keeps its form, and its drift gains c·s′. The frame either moves with
a uniform drift, which then vanishes, or with a source, kink or jump, which then stays on an edge.
As s(T) = 0, the answer at T needs no change.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.layout import Layout
from solver._elements.sampling import landmarks, table
from solver._model.coefficient import Coefficient, Constant
from solver._model.line import LineEquation
from solver._numerics.panels import Interpolant
from solver._numerics.pieces import Cutter

LONG_WAY = 12.0  # spreads that a drift may carry u before a moving frame pays
MOVING_RANK = 5  # of a term's table over x and t, from which a feature of it may be on the move
MOST_BREAKS = 16
SHARES = np.array([1 - 1e-12, 0.13, 0.47, 0.81])  # of T, at which breaks must keep their distances


@dataclass(frozen=True)
class Path:
    """s(t) and s′(t), for arrays of times."""

    shift: Callable[[Array], Array]
    speed: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Moved(Coefficient):
    """A term as the frame sees it."""

    term: Coefficient
    path: Path

    def sample(self, x: Any, t: float) -> Array:
        return self.term.sample(x + self._shift(t), t)

    def samples(self, x: Any, times: Array) -> Array:
        pairs = zip(self.path.shift(times).tolist(), times.tolist(), strict=True)
        return np.array([self.term.sample(x + shift, t) for shift, t in pairs])

    def undefined(self, x: Any, t: float) -> ProblemError:
        return self.term.undefined(x + self._shift(t), t)

    @property
    def constant(self) -> Any:
        return self.term.constant

    def moments(self, x: Any, span: Window | None = None) -> Array:
        return self.term.moments(x, span)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        shift = self._shift(t)
        return self.term.landmarks(low + shift, high + shift, t) - shift

    @property
    def has_deltas(self) -> bool:
        return self.term.has_deltas

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        shift = self._shift(t)
        places, masses = self.term.deltas(low + shift, high + shift, t)
        return places - shift, masses

    def _shift(self, t: float) -> float:
        return float(self.path.shift(np.array([t]))[0])


@dataclass(frozen=True, eq=False)
class MovedDrift(Moved):
    """The drift, with what the frame's own speed adds."""

    capacity: complex  # which for a wave is divided by i

    def sample(self, x: Any, t: float) -> Array:
        return super().sample(x, t) + self.capacity * self.path.speed(np.array([t]))

    def samples(self, x: Any, times: Array) -> Array:
        return super().samples(x, times) + self.capacity * self.path.speed(times)[:, None]

    @property
    def constant(self) -> Any:
        return None


def in_moving_frame(layout: Layout) -> LineEquation | None:
    """The equation in a frame that suits it better than the fixed one, if there is such a frame."""
    equation = layout.equation
    if equation.left.kind != "open" or equation.right.kind != "open":
        return None
    stays = equation.potential.has_deltas or (equation.source and equation.source.has_deltas)
    if stays or equation.capacity.constant is None:
        return None
    if path := _with_the_breaks(layout):
        return _moved(equation, path, _drift_along(equation, path))
    if path := _with_the_drift(layout):
        still = Constant.of("drift", equation.drift.scales, 0.0)
        return _moved(
            equation, path, _drift_along(equation, path) if equation.drift.axes else still
        )
    return None


def _varying(equation: LineEquation) -> list[Coefficient]:
    terms = (equation.sigma, equation.drift, equation.potential, equation.source)
    return [term for term in terms if term and term.axes]


def _moved(equation: LineEquation, path: Path, drift: Coefficient) -> LineEquation:
    def seen(term: Any) -> Any:
        if term is None or not (term.axes or term.has_deltas):
            return term
        is_initial = term is equation.initial
        return Moved(term.field, term.scales, term, path, steady=is_initial, opaque=term.opaque)

    names = ("sigma", "potential", "initial", "source")
    return replace(equation, drift=drift, **{name: seen(getattr(equation, name)) for name in names})


def _drift_along(equation: LineEquation, path: Path) -> Coefficient:
    drift, capacity = equation.drift, equation.capacity.constant
    speeds = path.speed(equation.T * np.linspace(0, 1, 257))
    if drift.constant is not None and np.ptp(speeds) <= 1e-10 * np.abs(speeds).max():
        mean = float(np.diff(path.shift(np.array([0, equation.T])))[0]) / equation.T
        added = -1j * capacity * mean if equation.wave else capacity * mean
        return Constant.of("drift", drift.scales, drift.constant + added)
    factor = -1j * capacity if equation.wave else capacity
    return MovedDrift(drift.field, drift.scales, drift, path, factor, opaque=drift.opaque)


def _with_the_drift(layout: Layout) -> Path | None:
    """If the drift carries u far, through terms that are the same everywhere."""
    equation, (times, weights) = layout.equation, layout.timeline.moments
    if equation.wave or equation.drift.is_zero:
        return None
    x = np.linspace(*layout.extent(0), 33)
    for term in _varying(equation):
        if not term.opaque or np.ptp(table(term, x, times[::8]), axis=1).any():
            return None

    def speed(t: Array) -> Array:
        drift = table(equation.drift, x[16:17], t.ravel())[:, 0]
        return -np.broadcast_to(drift, t.size).reshape(t.shape) / equation.capacity.constant

    way = equation.T * (weights @ np.abs(speed(times)))
    if way < LONG_WAY * layout.spread and (equation.drift.steady or len(layout.outputs) > 1):
        return None
    edges = layout.timeline.edges
    inset = 1e-13 * np.diff(edges)[:, None] + 4e-15 * edges[1:, None]
    course = Interpolant(lambda t: speed(t.clip(t[:, :1] + inset, t[:, -1:] - inset)), edges)
    return Path(lambda t: course.integral_to(t, 0.0) - course.integral, speed)


def _with_the_breaks(layout: Layout) -> Path | None:
    """If all breaks of all terms move together, and without a leap."""
    equation, T, telling = layout.equation, layout.equation.T, layout.timeline.telling
    moving = [
        term for term in _varying(equation) if not term.steady and len(telling[term]) >= MOVING_RANK
    ]
    if not moving:
        return None
    low, high = layout.extent(0)
    around = (2 * low - high, 2 * high - low)

    def breaks(term: Coefficient, t: float) -> Array:
        times = np.array([t])
        pins = landmarks(term, *around, times)
        if not term.opaque and not term.steady:
            return pins
        cutter = Cutter(
            lambda x: np.nan_to_num(table(term, x, times), posinf=1e100),
            tolerance=1e-11,
            length=layout.spread,
            pins=pins,
            are_exact=not term.opaque,
        )
        return cutter.cut(np.array(around)).breaks

    seen = [
        np.concatenate([breaks(term, t) for term in _varying(equation)])
        for t in (T * SHARES).tolist()
    ]
    if not 0 < len(seen[0]) <= MOST_BREAKS or any(len(each) != len(seen[0]) for each in seen):
        return None
    moves = np.array(seen) - seen[0]
    if not np.ptp(moves, axis=1).max() < 1e-7 * np.abs(moves).max():
        return None

    def position(times: Array) -> Array:
        found = [breaks(moving[0], t) for t in times.ravel().tolist()]
        return np.reshape([each[0] if len(each) else np.nan for each in found], times.shape)

    budget = iter(range(8))  # rounds of cutting, as each position may take a survey
    tolerance = 1e-8 if moving[0].opaque else 1e-13
    cutter = Cutter(
        lambda t: position(t)[None],
        tolerance,
        T,
        layout.spread,
        must_stop=lambda: next(budget, None) is None,
    )
    pieces = cutter.cut(np.array([0, T]))
    course = Interpolant(position, pieces.edges, noise=tolerance * layout.spread)
    if pieces.unresolved or not course.misfit(layout.spread) < 100 * tolerance:
        return None
    end = float(course(np.array(T)))
    return Path(lambda t: course(t) - end, lambda t: course.derivative(t, 1))
