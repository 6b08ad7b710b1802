"""Numbers read off a result. Workers compute them, so this module imports no widgets."""

from typing import Any

from explorer.plots.series import Result
from solver import ProblemError


def real_value(result: Result, x0: tuple[float, ...]) -> float | None:
    try:
        value = result(*x0)
    except ProblemError:  # x₀ is outside its window
        return None
    return value if isinstance(value, float) else None


def probabilities(result: Result, x0: float, ends: Any, **_: Any) -> tuple[float, float]:
    """To the left and to the right of x₀, along the first axis."""
    return result.probability(ends[0], x0), result.probability(x0, ends[1])
