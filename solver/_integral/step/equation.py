"""A problem as the engines see it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from solver._base.types import Array
from solver._integral.changes.drift import Drift
from solver._integral.changes.images import Mirrors
from solver._integral.changes.reduction import reduced
from solver._integral.changes.scope import check_scope
from solver._integral.step.propagator import Gaussian, Propagator
from solver._integral.step.spectral import Fresnel, Polyharmonic
from solver._model.coefficient import Coefficient, Scales
from solver._model.problem import Problem, checked_problem
from solver._numerics.panels import Interpolant


@dataclass(frozen=True, eq=False)
class Equation:
    """u starts as `initial`, moves freely, is absorbed by `potential`, and fed by `source`.

    Attributes:
        free: The motion over the whole time.
        lift: What was subtracted from the user's u, so that it is odd or even in the `mirrors`.
        drift: One that the free motion does not take. Its rate is part of `potential`.
        level: A part of V that depends on t alone, and that `potential` holds only as its mean.
    """

    potential: Coefficient
    initial: Coefficient
    free: Propagator
    source: Coefficient | None = None
    lift: Coefficient | None = None
    drift: Drift | None = None
    mirrors: Mirrors | None = None
    level: Interpolant | None = None

    @classmethod
    def of(cls, problem: Any) -> "Equation":
        """From a caller's unchecked argument."""
        check_scope(checked_problem(problem))
        free = free_motion(problem, problem.sigma, 0.0)
        terms = reduced(problem, Scales(free.spread, problem.T))
        free = free if terms.drift else replace(free, drift=float(problem.drift))
        if terms.mirrors and isinstance(free, Fresnel):
            free = replace(free, period=terms.mirrors.period)
        return cls(free=free, **terms._asdict())

    @property
    def rules(self) -> tuple[str, ...]:
        """The gradient rule would lose its order to a source, or to a drift that changes."""
        is_plain = not self.source and not (self.drift and not self.drift.speed.steady)
        return tuple(rule for rule in self.free.rules if is_plain or rule != "gradient")

    def outward(self, x: Array, values: Array, t: float) -> Array:
        """The user's u, from the solution of this equation. It is 0 behind an infinite V."""
        if self.level and t < self.T:
            values = values * _made_up(self.level, self.free.coupling, t)
        if self.mirrors is None:
            return values
        values = values + self.lift.values(x, t) if self.lift else values
        return values * self.mirrors.contains(x)

    @property
    def dtype(self) -> type:
        """Of u."""
        return self.free.dtype

    @property
    def T(self) -> float:
        return self.free.duration


def free_motion(problem: Problem, sigma: float, drift: float) -> Propagator:
    """The problem's kind of motion over its whole time, along one axis."""
    if problem.equation == "schrodinger":
        return Fresnel(sigma, drift, problem.T)
    if problem.order > 2:
        return Polyharmonic(sigma, drift, problem.T, order=problem.order)
    return Gaussian(sigma, drift, problem.T)


@lru_cache(maxsize=1024)  # each rung asks for the same times
def _made_up(level: Interpolant, coupling: complex, t: float) -> complex:
    """The factor from the mean of a level, up to t, to the level itself."""
    mean = level.integral / level.edges[-1]
    return np.exp(coupling * (mean * t - level.integral_to(np.array(t), 0.0))).item()
