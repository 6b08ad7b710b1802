"""A problem as the engines see it."""

from dataclasses import dataclass
from typing import Any

from solver._model.coefficient import Coefficient, Scales
from solver._model.problem import checked_problem, coefficient
from solver._step.propagator import Gaussian, Propagator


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
        free = Gaussian(problem.sigma, problem.drift, problem.T)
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
