"""The Feynman–Kac weights of paths that start at x0 at time T, and walk back to time 0."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.horizon import Horizon
from solver._analysis.roughness import Roughness
from solver._base.errors import ProblemError
from solver._base.monitor import Monitor
from solver._base.threads import numerics
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.fields import Field
from solver._space.layout import Layout
from solver._space.space import Space
from solver._step.action import Action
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

    @classmethod
    def on_line(cls, action: Action, x0: float) -> "Walk":
        equation, step = action.equation, action.shortest
        _check_paths_exist(equation.free, equation.initial)
        corridor = Corridor((x0, x0), equation.free)
        Roughness(equation, corridor, SURVEYED, TOLERANCE)
        if Horizon(equation, corridor).runs_away:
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
        x, drifts = self.start + np.zeros(count), np.any(self.shift)
        with numerics():  # its settings may belong to each thread
            exponent = self._exponent(self.n, x[..., :1]) + np.zeros(count)
            for node, move in zip(range(self.n - 1, -1, -1), moves, strict=True):
                move *= self.spread
                x += move
                if drifts:
                    x += self.shift
                exponent += self._exponent(node, x)
                watch(node, x)
            weights = _defined(self.initial, self.initial.values(x), x, 0.0) * np.exp(exponent)
        if not np.isfinite(weights).all():
            raise ProblemError(
                "The weight of a path overflows. Lower T, or raise the potential.", "T"
            )
        return weights

    def _exponent(self, node: int, x: Array) -> Array:
        return _defined(self.potential, self.exponent(node, x), x, float(self.times[node]))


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
