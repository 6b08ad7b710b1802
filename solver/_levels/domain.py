"""The part of the line that states can live on: its ends, and the special points between them."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._levels import features
from solver._levels.far_field import PROBES, far_field
from solver._levels.refusals import check_steady, no_lowest_level
from solver._levels.singular import CRITICAL, SLACK, Sides, beside
from solver._levels.sturm_liouville import SturmLiouville, sampled
from solver._model.boundary import Boundary

FAR = 1e12  # times the farthest feature: beyond this, floats cannot follow a periodic term
NEAR = 1e-12  # times the nearest feature: the size of the origin, as other points have their own
# Samples close in on each feature, at these shares of the way to the next.
HALO = np.concatenate([[0.5, 0.35, 0.2], 10 ** -np.arange(1, 13.1, 0.5)])
PER_DECADE = 5  # samples, at every distance from the origin and from the outermost features


@dataclass(frozen=True)
class End:
    """One end of the domain.

    Attributes:
        at: Its place. For an open end, the last place that is looked at.
        kind: "pinned" if states vanish there, "free" if they need not, "ring", "open" if the line
            goes on for ever, and "wavy" if it does so through an endless row of wells.
        threshold: The energy at which a continuum begins there. If it is wavy, a lower bound.
        robin: The slope of a state there, over its value.
    """

    at: float
    kind: Literal["pinned", "free", "ring", "open", "wavy"]
    threshold: float = math.inf
    robin: complex = 0.0


@dataclass(frozen=True, eq=False)
class Domain:
    """
    Attributes:
        anchors: The places where a term may break or have a narrow feature, and the closed ends.
        samples: Points that close in on every anchor, and spread out towards the open ends.
    """

    operator: SturmLiouville
    left: End
    right: End
    anchors: Array
    samples: Array
    origin_size: float

    @classmethod
    def of(cls, operator: SturmLiouville, window: Window) -> "Domain":
        """The domain about a window. Raises `ProblemError` if it can have no lowest level."""
        equation = operator.equation
        walls = equation.left, equation.right
        span = equation.left.at, equation.right.at
        check_steady([part for wall in walls for part in (wall.held, wall.per_u)], np.zeros(1))
        anchors = _anchors(operator, span, window)
        sizes = np.abs(np.append(anchors, window))
        near, far = NEAR * min(1, sizes[sizes > 0].min()), FAR * max(1, sizes.max())
        samples = _samples(anchors, span, near, far)
        check_steady([*operator.coefficients, equation.source], samples)

        span, heart = _span_about(operator, anchors, samples, window, near)
        walled = _infinite_walls(operator, samples[(span[0] < samples) & (samples < span[1])])
        closed = np.array([end for end in span if math.isfinite(end)])
        if len(walled) or span != (equation.left.at, equation.right.at):
            inner = anchors[(span[0] < anchors) & (anchors < span[1])]
            anchors = features.distinct(np.append(inner, walled), closed)
            samples = _samples(anchors, span, near, far)
        left, right = (
            _end(operator, wall, place, samples[::order], heart, near)
            for wall, place, order in zip(walls, span, (-1, 1), strict=True)
        )
        samples = samples[(left.at <= samples) & (samples <= right.at)]
        domain = cls(operator, left, right, anchors, samples, near)
        domain._check_poles()
        return domain

    @property
    def threshold(self) -> float:
        """Where the continuum begins."""
        return min(self.left.threshold, self.right.threshold)

    @cached_property
    def sides(self) -> Sides:
        """What holds on each side of each anchor, where that side lies in the domain."""
        at, side = np.repeat(self.anchors, 2), np.tile([-1, 1], len(self.anchors))
        faces_in = np.where(side < 0, at > self.left.at, at < self.right.at)
        faces_in &= (self.left.at <= at) & (at <= self.right.at)
        return beside(self.operator, at[faces_in], side[faces_in], self.origin_size)

    @cached_property
    def deltas(self) -> tuple[Array, Array]:
        """The places and masses of those in V."""
        potential = self.operator.equation.potential
        low, high = self.anchors[[0, -1]].clip(self.left.at, self.right.at).tolist()
        places, masses = potential.deltas(low, high)
        is_repeat = (places == self.right.at) & self.operator.is_ring & (self.left.at in places)
        return places[~is_repeat], masses[~is_repeat]

    @cached_property
    def poles(self) -> Array:
        return np.unique(self.sides.at[self.sides.is_singular])

    @cached_property
    def zeros(self) -> Array:
        """The places where every state vanishes."""
        ends = [end.at for end in (self.left, self.right) if end.kind not in ("free", "ring")]
        return np.union1d(self.sides.at[self.sides.must_vanish], ends)

    @cached_property
    def corners(self) -> Array:
        """The anchors at which a state may have a corner, so that a mesh needs an edge there."""
        potential = sampled(self.operator.equation.potential, self.samples)
        after = np.flatnonzero(np.diff(np.isinf(potential)))
        walls = np.searchsorted(self.anchors, self.samples[after]).clip(max=len(self.anchors) - 1)
        return np.unique(np.concatenate([self.deltas[0], self.poles, self.anchors[walls]]))

    def between(self, left: End, right: End, samples: Array) -> "Domain":
        """The same with other ends, which lie within its own, and with more samples."""
        low, high = left.at, right.at
        marks = [
            features.polished(term, np.unique(features.within(term, low, high)))
            for term in self.operator.coefficients
        ]
        anchors = np.concatenate(
            [self.anchors[(low < self.anchors) & (self.anchors < high)], *marks]
        )
        closed = [end.at for end in (left, right) if end.kind != "open"]
        bounds = anchors.min(initial=min(closed)), anchors.max(initial=max(closed))
        deltas = self.operator.equation.potential.deltas(*bounds)[0]
        anchors = features.distinct(anchors, np.append(deltas, closed))
        samples = _samples(anchors, (low, high), self.origin_size, high - low, samples)
        return replace(self, left=left, right=right, anchors=anchors, samples=samples)

    def _check_poles(self) -> None:
        sides = self.sides
        held = [end.at for end in (self.left, self.right) if end.kind == "pinned"]
        is_too_deep = (sides.attraction > CRITICAL + SLACK / 10) | (
            sides.is_bottomless & ~np.isin(sides.at, held)
        )
        if is_too_deep.any():
            raise no_lowest_level(
                f"a state can fall into its pole at x = {sides.at[is_too_deep][0]:.6g}. A pole "
                "like −1/x needs a wall with the value 0 there, and one like −a/x² needs a ≤ σ/4"
            )


def _anchors(operator: SturmLiouville, span: Window, window: Window) -> Array:
    low, high = span
    window = span if operator.is_ring else window
    marks = [features.landmarks(term, span, window) for term in operator.coefficients]
    deltas = features.delta_places(operator.equation.potential, span)
    given = [end for end in span if math.isfinite(end)] + [0.0] * (low < 0 < high)
    return features.distinct(np.concatenate([np.empty(0), *marks]), np.append(deltas, given))


def _samples(anchors: Array, span: Window, near: float, far: float, more: ArrayLike = ()) -> Array:
    gaps = np.diff(anchors)[:, None] * HALO
    found = [anchors[:-1, None] + gaps, anchors[1:, None] - gaps, np.asarray(more, float)]
    decades = math.log10(far / near) + 12
    distances = far * 10 ** -np.arange(0, decades, 1 / PER_DECADE)
    found += [anchors[0] - distances, anchors[-1] + distances]
    if 0 in anchors:
        found += [-distances, distances]
    x = np.unique(np.concatenate([part.ravel() for part in found]))
    x = x[(span[0] < x) & (x < span[1])]
    after = np.searchsorted(anchors, x)
    neighbours = anchors[(after - 1).clip(min=0)], anchors[after.clip(max=len(anchors) - 1)]
    is_apart = np.all([np.abs(x - each) > 1e-13 * np.abs(each) for each in neighbours], axis=0)
    x = x[is_apart]
    return x[np.append(True, np.diff(x) > 1e-14 * np.abs(x[1:]))]


def _span_about(
    operator: SturmLiouville, anchors: Array, samples: Array, window: Window, near: float
) -> tuple[Window, float]:
    """The stretch that paths from the window's middle can reach, and a point well inside it.

    It ends at a wall, where σ falls to 0, and at a pole of the drift.
    """
    equation, (low, high) = operator.equation, window

    def is_positive(x: Array) -> Array:
        return sampled(equation.sigma, x) > 0

    inside = np.linspace(low, high, 66)[1:-1]
    inside = inside[np.argsort(np.abs(inside - (0.45 * low + 0.55 * high)))]
    if not (works := is_positive(inside)).any():
        raise ProblemError(
            f"sigma is not positive anywhere from x = {low:g} to {high:g}. Give a window in which "
            "it is.",
            "sigma",
        )
    heart, ends = float(inside[works][0]), []
    for wall, side in ((equation.left, -1), (equation.right, 1)):
        ahead, marks = (x[side * (x - heart) > 0][::side] for x in (samples, anchors))
        marks = marks[marks != wall.at]
        stops = [wall.at]
        if any(term is not equation.potential for term in operator.coefficients):
            facing = beside(operator, marks, np.full(len(marks), -side), near)
            stops += marks[facing.is_barrier].tolist()
        if not (works := is_positive(ahead)).all():
            first = int(works.argmin())
            last = float(ahead[first - 1]) if first else heart
            stop = features.last_place(is_positive, last, float(ahead[first]))
            same = marks[np.abs(marks - stop) <= 1e-9 * max(abs(stop), near)]
            stops.append(float(same[0]) if len(same) else stop)
        ends.append(side * min(side * stop for stop in stops))
    is_closed = math.isfinite(equation.left.at) and math.isfinite(equation.right.at)
    if is_closed and not np.allclose(ends, [equation.left.at, equation.right.at], 1e-9, 0):
        cut = ends[0] if ends[0] != equation.left.at else ends[1]
        field = "drift" if is_positive(np.array([cut]))[0] else "sigma"
        raise ProblemError(
            f"The line ends at x = {cut:.6g}, where sigma falls to 0 or the drift has a pole, and "
            "that lies between its given ends.",
            field,
        )
    return ((equation.left.at, equation.right.at) if is_closed else (ends[0], ends[1])), heart


def _infinite_walls(operator: SturmLiouville, samples: Array) -> Array:
    """The places at which V becomes infinite for a whole stretch."""

    def is_finite(x: Array) -> Array:
        return sampled(operator.equation.potential, x).real != math.inf

    finite = is_finite(samples)
    pairs = [samples[k : k + 2][:: 1 if finite[k] else -1] for k in np.flatnonzero(np.diff(finite))]
    return np.array([features.last_place(is_finite, *pair) for pair in pairs[: features.CROWD]])


def _end(
    operator: SturmLiouville, wall: Boundary, at: float, outward: Array, heart: float, near: float
) -> End:
    """What the end at a place is like, from the samples in their order towards it."""
    if wall.kind == "periodic":
        return End(at, "ring")
    ahead = outward[(outward - heart) * (outward[-1] - outward[0]) > 0]
    is_undefined = np.any([np.isnan(sampled(term, ahead)) for term in operator.coefficients], 0)
    if is_undefined.any():
        first = int(is_undefined.argmax())
        return _undefined_end(operator, heart, ahead[:first], float(ahead[first]), wall.is_wall)
    if math.isinf(at):
        return _open_end(operator, heart + (ahead[-1] - heart) * np.geomspace(1e-6, 1, PROBES))
    here = beside(operator, np.array([at]), np.sign([heart - at]), near)
    if here.is_remote:
        way = np.geomspace(1e-5, 1e-11, PROBES) * (heart - at)
        return replace(_open_end(operator, at + way), at=float(outward[-1]))
    holds_value = wall.kind == "value" and wall.at == at and not here.cannot_be_held
    if holds_value or here.must_vanish:
        return End(at, "pinned")
    if wall.per_u is None or wall.at != at:
        return End(at, "free")
    return End(at, "free", robin=wall.per_u.values(np.zeros(1)).item())


def _open_end(operator: SturmLiouville, x: Array) -> End:
    values = operator.effective_potential(x, 0.01 * np.abs(np.gradient(x)))
    field = far_field(np.where(np.isnan(values), math.inf, values))
    if field.trend == "falls":
        raise no_lowest_level(f"it keeps falling towards the {'right' if x[-1] > x[0] else 'left'}")
    is_comb = features.has_endless_deltas(operator.equation.potential, np.sign(x[-1] - x[0]))
    if field.trend == "oscillates" or (is_comb and field.trend == "settles"):
        return End(float(x[-1]), "wavy", field.limit)
    return End(float(x[-1]), "open", field.limit)


def _undefined_end(
    operator: SturmLiouville, heart: float, defined: Array, undefined: float, is_wall: bool
) -> End:
    """A term may overflow far out. That does no harm if it has settled or risen by then."""
    culprit = next(t for t in operator.coefficients if np.isnan(sampled(t, np.array([undefined]))))
    if len(defined) and not is_wall:
        with suppress(ProblemError):
            x = heart + (defined[-1] - heart) * np.geomspace(1 / 8, 1, PROBES)
            values = operator.effective_potential(x, 0.01 * np.abs(np.gradient(x)))
            last = values[-PROBES // 3 :]
            if np.ptp(last) <= 1e-9 * np.ptp(values) + 1e-12 * abs(last[-1]):
                return End(float(x[-1]), "open", float(last[-1]))
            if (end := _open_end(operator, x)).threshold == math.inf:
                return end
    raise culprit.undefined(undefined, 0.0)
