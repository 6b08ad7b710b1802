"""The Feynman–Kac weights of paths on the line."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import daxpy

from solver._base.errors import ProblemError
from solver._base.threads import numerics
from solver._base.types import Array, Window
from solver._integral.mesh.drift import DriftDomain
from solver._integral.paths.sampling import Watcher
from solver._integral.paths.scope import check_sampling_scope
from solver._integral.paths.weights import SURVEY_TOLERANCE, check_defined, check_weights
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST, Horizon
from solver._integral.survey.roughness import Roughness
from solver._model.problem import Problem

SURVEYED = 5.0  # spreads within which V and f must be defined; a million paths get this far


@dataclass(frozen=True)
class LineWalk:
    """The paths from one point at the time T, back to the time 0.

    Attributes:
        ends: Beyond these, paths do not follow a drift, lest they run away.
    """

    start: float
    action: Action
    ends: Window

    @classmethod
    def of(cls, problem: Problem, x0: float, n: int, rule: str) -> "LineWalk":
        """This refuses an integral without a finite value, which a sample might never show."""
        check_sampling_scope(problem)
        action = Action.uniform(Equation.of(problem), n, rule)
        horizon, ends = _surveyed(action.equation, x0)
        if horizon.runs_away:
            raise ProblemError(
                "The integral diverges: the farther a path strays, the more it adds. Lower T or "
                "sigma.",
                "T",
            )
        return cls(x0, action.untilted(), ends)

    @property
    def n(self) -> int:
        return self.action.n

    @property
    def axes(self) -> tuple[int, ...]:
        return ()

    def weigh(self, count: int, moves: Iterable[Array], watch: Watcher) -> Array:
        action, equation, x = self.action, self.action.equation, np.full(count, self.start)
        source, spread, shift = equation.source, action.shortest.spread, action.shortest.shift
        with numerics():  # its settings may belong to each thread
            exponent = self._exponent(self.n, x[:1]) + np.zeros(count)
            fed = action.amount(self.n, x) if source else 0.0
            for node, move in zip(range(self.n - 1, -1, -1), moves, strict=True):
                if source and source.has_deltas:
                    fed += _from_deltas(action, node, x, exponent)
                if equation.drift:
                    exponent += _steered(action, node, x, move, self.ends)
                x = daxpy(move, x, a=spread)  # x += spread·move, in one pass
                if shift:
                    x += shift
                if source:
                    t = float(action.times[node])
                    amount = check_defined(source, action.amount(node, x), x, t)
                    fed += amount * np.exp(exponent + action.onward(node, x))
                exponent += self._exponent(node, x)
                watch(node, x)
            initial = check_defined(equation.initial, equation.initial.values(x), x, 0.0)
            weights = initial * np.exp(exponent) + fed
            return check_weights(equation.outward(np.array([self.start]), weights, equation.T))

    def _exponent(self, node: int, x: Array) -> Array:
        V, t = self.action.equation.potential, float(self.action.times[node])
        return check_defined(V, self.action.exponent(node, x), x, t)


def _surveyed(equation: Equation, x0: float) -> tuple[Horizon, Window]:
    """With the range in which paths matter. This refuses terms that are undefined there."""
    if equation.drift:
        flow = DriftDomain(equation, (x0, x0), SURVEY_TOLERANCE)
        return flow.horizon, flow.corridor.ends(SURVEYED)
    corridor = Corridor((x0, x0), equation.free)
    Roughness(equation, corridor, SURVEYED, SURVEY_TOLERANCE)
    return Horizon(equation, corridor), corridor.ends(SURVEYED)


def _steered(action: Action, step: int, x: Array, move: Array, ends: Window) -> Array:
    """Let the moves follow the drift, and give the log of the weight that makes up for that."""
    assert action.equation.drift is not None
    speed = action.equation.drift.velocity(x.clip(*ends), action.middle(step))
    speed *= (ends[0] < x) & (x < ends[1])
    push = (
        check_defined(action.equation.drift.speed, speed, x, action.middle(step))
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
