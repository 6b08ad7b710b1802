"""A frame that moves along the line, in which a problem without ends needs far fewer steps.

With x = ξ + s(t), the equation keeps its form, and its drift gains c·s′. The frame moves with a
uniform drift, which then vanishes, or with a kink, a jump or a peak, which then stays on an edge.
As s(T) = 0, the answer at T needs no change.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._elements.layout import Layout
from solver._elements.tracks import Track, of_the_drift, of_the_features
from solver._model.coefficient import Coefficient, Constant
from solver._model.line import LineEquation


@dataclass(frozen=True, eq=False)
class Moved(Coefficient):
    """A term as the frame sees it.

    Attributes:
        per_speed: What it gains for each unit of the frame's speed, which only the drift does.
    """

    term: Coefficient
    track: Track
    per_speed: complex = 0.0

    def sample(self, x: Any, t: float) -> Array:
        return self.samples(x, np.array([t]))[0]

    def samples(self, x: Any, times: Array) -> Array:
        pairs = zip(self.track.shift(times).tolist(), times.tolist(), strict=True)
        rows = np.array([self.term.sample(x + shift, t) for shift, t in pairs])
        return (rows.T + self.per_speed * self.track.speed(times)).T if self.per_speed else rows

    def undefined(self, x: Any, t: float) -> ProblemError:
        return self.term.undefined(x + self._shift(t), t)

    @property
    def constant(self) -> Any:
        return None if self.per_speed else self.term.constant

    @property
    def has_deltas(self) -> bool:
        return self.term.has_deltas

    def moments_between(self, x: Any, start: float, end: float) -> Array:
        return self.term.moments_between(x, start, end)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        shift = self._shift(t)
        return self.term.landmarks(low + shift, high + shift, t) - shift

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        shift = self._shift(t)
        places, masses = self.term.deltas(low + shift, high + shift, t)
        return places - shift, masses

    def _shift(self, t: float) -> float:
        return float(self.track.shift(np.array([t]))[0])


def in_moving_frame(layout: Layout) -> LineEquation | None:
    """The equation in a frame that suits it better than the fixed one, if there is such a frame."""
    equation = layout.equation
    has_ends = equation.left.kind != "open" or equation.right.kind != "open"
    has_deltas = any(term.has_deltas for term in (equation.potential, equation.source) if term)
    if has_ends or has_deltas or equation.capacity.constant is None:
        return None

    if track := of_the_features(layout):
        drift = _drift_along(equation, track)
    elif track := of_the_drift(layout):
        still = Constant.of("drift", equation.drift.scales, 0.0)
        drift = _drift_along(equation, track) if equation.drift.axes else still
    else:
        return None
    return replace(
        equation,
        drift=drift,
        initial=_seen(equation.initial, track.stopped_at_start(), steady=True),
        sigma=_seen(equation.sigma, track),
        potential=_seen(equation.potential, track),
        source=equation.source and _seen(equation.source, track),
    )


def _seen(term: Coefficient, track: Track, steady: bool = False) -> Coefficient:
    if not term.axes and not term.has_deltas:
        return term
    return Moved(term.field, term.scales, term, track, steady=steady, opaque=term.opaque)


def _drift_along(equation: LineEquation, track: Track) -> Coefficient:
    drift = equation.drift
    per_speed = equation.capacity.constant * (-1j if equation.wave else 1.0)
    if drift.constant is not None and track.uniform_speed is not None:
        return Constant.of("drift", drift.scales, drift.constant + per_speed * track.uniform_speed)
    return Moved(drift.field, drift.scales, drift, track, per_speed, opaque=drift.opaque)
