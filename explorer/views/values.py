"""Small jobs of the tabs. Workers compute them, so this module imports no widgets."""

from typing import Any

from explorer.plots.series import Result
from solver import Eigenstates, Problem, ProblemError, eigenstates
from solver.studies import DecayRate, decay_rate


def real_value(result: Result, x0: tuple[float, ...]) -> float | None:
    try:
        value = result(*x0)
    except ProblemError:  # x₀ is outside its window
        return None
    return value if isinstance(value, float) else None


def probabilities(result: Result, x0: float, ends: Any, **_: Any) -> tuple[float, float]:
    """To the left and to the right of x₀, along the first axis."""
    return result.probability(ends[0], x0), result.probability(x0, ends[1])


def levels_of(problem: Problem, count: int, budget: float, **observers: Any) -> Eigenstates | str:
    """The levels, with f's shares worked out. Or else why there are none, which is no fault."""
    accuracy = 1e-9 if problem.dimension == 1 else 1e-5
    try:
        levels = eigenstates(problem, count, accuracy=accuracy, budget=budget, **observers)
    except ProblemError as refusal:
        return str(refusal)
    levels.overlaps  # noqa: B018  (it is kept, so the page need not wait for it)
    return levels


def rate_of(levels: Eigenstates, x0: tuple[float, ...], **options: Any) -> DecayRate | str:
    """Or else why u cannot be followed, as when it overflows."""
    try:
        return decay_rate(levels, x0, **options)
    except ProblemError as refusal:
        return str(refusal)
