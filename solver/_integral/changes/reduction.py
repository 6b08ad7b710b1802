"""From a problem with walls, a source or a drift that varies, to plain terms on the whole line."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._integral.changes.derived import Combined
from solver._integral.changes.drift import TIMES, Drift
from solver._integral.changes.images import Mirrored, Mirrors, Repeated, Ring
from solver._integral.changes.lift import Lift
from solver._integral.changes.scope import refusal
from solver._model.coefficient import Coefficient, Scales
from solver._model.per_axis import as_number
from solver._model.problem import Problem, coefficient, ends_of
from solver._model.walls import Wall

FAR = np.geomspace(1e-3, 1e6, 100)  # lengths at which V is tried, to see if it ends in a wall
SOFT = 1e30  # V·T beside an infinite V, above which that is only an overflow


class ReducedTerms(NamedTuple):
    """Those of an equation for u − lift, which is odd or even in each mirror."""

    potential: Coefficient
    initial: Coefficient
    source: Coefficient | None = None
    lift: Coefficient | None = None
    drift: Drift | None = None  # unless it is a constant, which the free motion takes
    mirrors: Mirrors | None = None


def reduced(problem: Problem, scales: Scales) -> ReducedTerms:
    V, f = (coefficient(problem, field, scales) for field in ("potential", "initial"))
    source = None if problem.source is None else coefficient(problem, "source", scales)
    left, right, joins = ends_of(problem)[0]
    if problem.order == 2 and not joins:
        left, right = _hard_wall(V, -1, left, right), _hard_wall(V, 1, right, left)
    speed = mirrors = lift = None
    if not isinstance(problem.drift, float) or ((left or right) and problem.drift):
        speed = coefficient(problem, "drift", scales)
    if joins:
        ring = Ring(*joins)
        V, f = (Repeated.of(term, ring, signed=False) for term in (V, f))
        source, speed = (term and Repeated.of(term, ring, signed=False) for term in (source, speed))
        if problem.equation == "schrodinger":  # a wave never fades, so its mesh must close up
            return ReducedTerms(potential=V, initial=f, mirrors=ring)
    if left or right:
        mirrors = _mirrors(left, right, speed)
        if lift := _lift(problem, left, right, scales):
            source = _leftover(lift, V, speed, as_number(problem.sigma), source)
    drift = Drift(speed, as_number(problem.sigma), mirrors) if speed else None
    if drift:
        V = Combined.of(partial(_with_rate, V, drift), V, drift.speed)
    if mirrors is None:
        return ReducedTerms(potential=V, initial=f, source=source, drift=drift)
    if lift:
        f = Combined.of(partial(_lowered, f, lift), f)
    return ReducedTerms(
        potential=Mirrored.of(V, mirrors, signed=False),
        initial=Mirrored.of(f, mirrors, signed=True),
        source=source and Mirrored.of(source, mirrors, signed=True),
        lift=lift and Mirrored.of(lift, mirrors, signed=True),
        drift=drift,
        mirrors=mirrors,
    )


def _mirrors(left: Wall | None, right: Wall | None, speed: Coefficient | None) -> Mirrors:
    for wall, inwards in ((left, 1), (right, -1)):
        if wall and speed and wall.value is None and _crosses(speed, wall.at, inwards):
            what = f"A drift through the wall at x = {wall.at:g}, which holds the slope,"
            raise refusal("drift", what, "such a wall is no mirror")
    return Mirrors.of(left, right)


def _crosses(speed: Coefficient, at: float, inwards: int) -> bool:
    """Whether the drift is other than 0 just inside a wall."""
    length, T = speed.scales.length, speed.scales.duration
    inside = np.array([at + inwards * 1e-15 * max(length, abs(at))])
    return bool(np.abs(speed.table(inside, T * np.array(TIMES))).max() * T > 1e-12 * length)


def _lift(problem: Problem, left: Wall | None, right: Wall | None, scales: Scales) -> Lift | None:
    walls = {side: wall for side, wall in (("left", left), ("right", right)) if wall}
    data = [coefficient(problem, side, scales, wall.held) for side, wall in walls.items()]
    return None if all(datum.is_zero for datum in data) else Lift.of([*walls.values()], data)


def _leftover(
    lift: Lift, V: Coefficient, speed: Coefficient | None, sigma: float, source: Coefficient | None
) -> Coefficient | None:
    """The source, plus what the right-hand side of the equation makes of the lift."""
    if lift.steady and not lift.coefficients(0.0)[2] and V.is_zero and speed is None:
        return source
    function = partial(_fed, lift, V, speed, sigma, source)
    return _Leftover.of(function, *(term for term in (source, lift, V, speed) if term))


class _Leftover(Combined):
    def amplitudes(self, t: float) -> list[float] | None:
        """It is linear in the lift."""
        changing = [part for part in self.parts if not part.steady]
        if len(changing) == 1 and isinstance(lift := changing[0], Lift):
            return [1.0, *lift.amplitudes(t)]
        return super().amplitudes(t)


def _fed(
    lift: Lift,
    V: Coefficient,
    speed: Coefficient | None,
    sigma: float,
    source: Coefficient | None,
    x: Array,
    t: float,
) -> Array:
    _, slope, half_bend = lift.coefficients(t)
    values = 2 * sigma * half_bend - V.sample(x, t) * lift.sample(x, t)
    if speed:
        values += speed.sample(x, t) * (slope + 2 * half_bend * (x - lift.origin))
    return values + source.sample(x, t) if source else values


def _with_rate(V: Coefficient, drift: Drift, x: Array, t: float) -> Array:
    return V.sample(x, t) + drift.rate(x, t)


def _lowered(f: Coefficient, lift: Lift, x: Array, t: float) -> Array:
    return f.sample(x, 0.0) - lift.sample(x, 0.0)


def _hard_wall(V: Coefficient, side: int, wall: Wall | None, other: Wall | None) -> Wall | None:
    """The wall on one side: the given one, or else the place from which on V is infinite."""
    length, T = V.scales.length, V.scales.duration
    times = T * np.array(TIMES[:1] if V.steady else TIMES)
    if wall:
        return wall
    try:
        far = V.sample(np.array([side * length * FAR[-1]]), 0.0)[0]
    except ProblemError:  # a function that fails out there
        return None
    if not np.isposinf(far.real):
        return None
    x = np.concatenate([-length * FAR, length * FAR, V.landmarks(-length * 1e3, length * 1e3)])
    x = side * np.sort(side * (np.append(x[side * x > side * other.at], other.at) if other else x))
    finite = np.flatnonzero(~np.isposinf(V.table(x, times[:1])[0].real))
    if not len(finite):
        return None
    inside, outside = x[finite[-1]], x[finite[-1] + 1]
    while abs(outside - inside) > 1e-18 * length and np.nextafter(inside, outside) != outside:
        middle = (inside + outside) / 2
        is_behind = np.isposinf(V.values(np.array([middle])).real)
        inside, outside = (inside, middle) if is_behind else (middle, outside)
    near, beyond = V.table(np.array([inside, outside]), times).real.T
    is_hard = (np.abs(near) * T < SOFT).all() and np.isposinf(beyond).all()
    return Wall(float(inside)) if is_hard else None
