"""The Feynman–Kac weights of paths that start at x0 at time T, and walk back to time 0."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.flow import Flow
from solver._analysis.horizon import FARTHEST, Horizon
from solver._analysis.roughness import Roughness
from solver._base.errors import ProblemError
from solver._base.monitor import Monitor
from solver._base.threads import numerics
from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient
from solver._model.fields import Field
from solver._space.layout import Layout
from solver._space.space import Space
from solver._step.action import Action
from solver._step.equation import Equation
from solver._step.propagator import Propagator

SURVEYED = 5.0  # spreads within which V and f must be defined; a million paths get this far
TOLERANCE = 1e-6  # of those surveys


@dataclass(frozen=True)
class Walk:
    """The paths from one point. Making one refuses what has no finite value, which a sample of
    paths might never notice.

    Attributes:
        start: A number on the line, and a column (axes, 1) above it. So are `spread` and `shift`.
    """

    start: Any
    spread: Any
    shift: Any
    times: Array
    exponent: Callable[[int, Array], Array]
    potential: Coefficient | Field
    initial: Coefficient | Field
    action: Action | None = None  # on the line, for its source, its walls and its drift
    ends: Window = (0.0, 0.0)  # beyond which paths do not follow a drift, lest they run away

    @classmethod
    def on_line(cls, action: Action, x0: float) -> "Walk":
        equation, step, action = action.equation, action.shortest, action.untilted()
        _check_paths_exist(equation.free, equation.initial)
        horizon, ends = _surveyed(equation, x0)
        if horizon.runs_away:
            raise ProblemError(
                "The integral diverges: the farther a path strays, the more it adds. Lower T or "
                "sigma.",
                "T",
            )
        return cls(
            start=x0,
            spread=step.spread,
            shift=step.shift,
            times=action.times,
            exponent=action.exponent,
            potential=equation.potential,
            initial=equation.initial,
            action=action,
            ends=ends,
        )

    @classmethod
    def in_space(
        cls, space: Space, x0: tuple[float, ...], n: int, rule: str, monitor: Monitor
    ) -> "Walk":
        _check_paths_exist(space.free[0], space.initial)
        layout = Layout(space, [(x, x) for x in x0], TOLERANCE, monitor)
        weights = layout.weights(rule, [(space.T, n)])
        return cls(
            start=space.inward(np.array(x0)[:, None]),
            spread=np.array([[step.spread] for step in weights.steps(0)]),
            shift=np.array([[step.shift] for step in weights.steps(0)]),
            times=weights.action.times,
            exponent=weights.exponent,
            potential=space.potential,
            initial=space.initial,
        )

    @property
    def n(self) -> int:
        return len(self.times) - 1

    @property
    def axes(self) -> tuple[int, ...]:
        """The shape of one point."""
        return np.shape(self.start)[:-1]

    def weigh(
        self, count: int, moves: Iterable[Array], watch: Callable[[int, Array], object]
    ) -> Array:
        """Go by moves of unit variance. `watch` sees each node, and where the paths are at it."""
        x, drifts, action = self.start + np.zeros(count), np.any(self.shift), self.action
        source = action and action.equation.source
        with numerics():  # its settings may belong to each thread
            exponent = self._exponent(self.n, x[..., :1]) + np.zeros(count)
            fed = action.amount(self.n, x) if action and source else 0.0
            for node, move in zip(range(self.n - 1, -1, -1), moves, strict=True):
                if action and source and source.has_deltas:
                    fed += _from_deltas(action, node, x, exponent)
                if action and action.equation.drift:
                    exponent += _steered(action, node, x, move, self.ends)
                move *= self.spread
                x += move
                if drifts:
                    x += self.shift
                if action and source:
                    amount = _defined(source, action.amount(node, x), x, float(self.times[node]))
                    fed += amount * np.exp(exponent + action.onward(node, x))
                exponent += self._exponent(node, x)
                watch(node, x)
            weights = (
                _defined(self.initial, self.initial.values(x), x, 0.0) * np.exp(exponent) + fed
            )
            if action:
                weights = action.equation.outward(
                    np.array([self.start]), weights, action.equation.T
                )
        if not np.isfinite(weights).all():
            raise ProblemError(
                "The weight of a path overflows. Lower T, or raise the potential.", "T"
            )
        return weights

    def _exponent(self, node: int, x: Array) -> Array:
        return _defined(self.potential, self.exponent(node, x), x, float(self.times[node]))


def _surveyed(equation: Equation, x0: float) -> tuple[Horizon, Window]:
    """With the range in which paths matter. This refuses terms that are undefined there."""
    if equation.drift:
        flow = Flow(equation, (x0, x0), TOLERANCE)
        return flow.horizon, flow.corridor.ends(SURVEYED)
    corridor = Corridor((x0, x0), equation.free)
    Roughness(equation, corridor, SURVEYED, TOLERANCE)
    return Horizon(equation, corridor), corridor.ends(SURVEYED)


def _steered(action: Action, step: int, x: Array, move: Array, ends: Window) -> Array:
    """Let the moves follow the drift, and give the log of the weight that makes up for that."""
    assert action.equation.drift is not None
    speed = action.equation.drift.velocity(x.clip(*ends), action.middle(step))
    speed *= (ends[0] < x) & (x < ends[1])
    push = (
        _defined(action.equation.drift.speed, speed, x, action.middle(step))
        * action.shortest.duration
        / action.shortest.spread
    )
    move += push
    return push * (push / 2 - move)


def _from_deltas(action: Action, node: int, x: Array, exponent: Array) -> Array:
    """What the source's deltas add at a node. No path lands on one, so the step there is exact."""
    source, step = action.equation.source, action.shortest
    assert source is not None
    reach, total = step.extent(FARTHEST) + abs(step.shift), np.zeros(len(x))
    places, masses = source.deltas(x.min() - reach, x.max() + reach, float(action.times[node]))
    for place, mass, onward in zip(places, masses, action.onward(node, places), strict=True):
        total += mass * np.exp(exponent + onward + step.log_at(place - x, 1.0))
    return action.weights[node] * total


def _defined(term: Coefficient | Field, values: Array, x: Any, t: float) -> Array:
    if np.isnan(values.min()):
        raise term.undefined(x[..., np.isnan(values).argmax()], t)
    return values


def _check_paths_exist(free: Propagator, initial: Coefficient | Field) -> None:
    if not free.is_diffusion:
        raise ProblemError(
            "Monte Carlo does not apply to waves, or to an order above 2: their kernels change "
            "sign, so there is no probability over paths. Use solve or converge.",
            "order" if free.dtype is float else "equation",
        )
    if initial.has_deltas:
        raise ProblemError(
            "Monte Carlo does not apply when initial holds a delta: no path ends exactly on it.",
            "initial",
        )
