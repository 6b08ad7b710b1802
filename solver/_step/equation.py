"""A problem as the engines see it."""

from dataclasses import dataclass
from typing import Any

from solver._model.coefficient import Coefficient, Scales
from solver._model.problem import Problem, checked_problem, coefficient
from solver._step.propagator import Gaussian, Propagator
from solver._step.spectral import Fresnel, Polyharmonic


@dataclass(frozen=True, eq=False)
class Equation:
    """u starts as `initial`, moves freely, and is absorbed at the rate `potential`.

    Attributes:
        free: The motion over the whole time.
    """

    potential: Coefficient
    initial: Coefficient
    free: Propagator

    @classmethod
    def of(cls, problem: Any) -> "Equation":
        """From a caller's unchecked argument."""
        problem = checked_problem(problem)
        free = free_motion(problem, problem.sigma, problem.drift)
        scales = Scales(free.spread, problem.T)
        return cls(
            potential=coefficient(problem, "potential", scales),
            initial=coefficient(problem, "initial", scales),
            free=free,
        )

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
