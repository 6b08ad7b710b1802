"""Split a solution's error into the part from the time step and the part from the truncation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._api.results import Answer, Solution
from solver._base.errors import ProblemError
from solver._base.types import Array

ROUNDING = 1e-13


@dataclass(frozen=True)
class ErrorSplit:
    """Errors as max|difference| / max|u| over the window.

    Attributes:
        total: From the solution to the truth.
        time_step: From the n-step integral to the truth.
        truncation: From the solution to the n-step integral.
        uncertainty: The error of the truth itself, below which the first two mean nothing.
        dominant: "time step", "truncation", or "unknown" if the uncertainty hides both.
        advice: A sentence that says so, and which setting to change.
    """

    total: float
    time_step: float
    truncation: float
    uncertainty: float
    dominant: str
    advice: str


def split_error(solution: Solution, truth: Answer | Callable[..., Array]) -> ErrorSplit:
    """Compare a solution with the truth: an `Answer` on the same window, or an exact u(x).

    >>> from solver import presets, solve
    >>> cauchy = presets["cauchy"]
    >>> split_error(solve(cauchy.problem(), n=64), cauchy.exact()).dominant
    'time step'
    """
    x = np.atleast_2d(solution._probes)
    with np.errstate(all="ignore"):
        u, integral, exact = solution(*x), solution._reference(solution._probes), truth(*x)
    if not np.isfinite(exact).all():
        raise ProblemError("truth must be finite across the window.", "truth")
    size = np.abs(exact).max() or 1.0
    total, time_step, truncation = (
        float(np.abs(difference).max() / size)
        for difference in (u - exact, integral - exact, u - integral)
    )
    uncertainty = max(truth.error if isinstance(truth, Answer) else 0.0, ROUNDING)
    if uncertainty >= 1:
        dominant, advice = "unknown", "The true solution is too uncertain to measure an error by."
    elif max(time_step, truncation) <= uncertainty:
        dominant = "unknown"
        advice = f"Both errors are below {uncertainty:.0e}, the least that can be measured here."
    elif time_step >= truncation:
        dominant, advice = "time step", "The time step dominates: raise n."
    else:
        dominant, advice = "truncation", "The low-rank truncation dominates: lower the tolerance."
    return ErrorSplit(
        total=total,
        time_step=time_step,
        truncation=truncation,
        uncertainty=uncertainty,
        dominant=dominant,
        advice=advice,
    )
