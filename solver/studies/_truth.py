"""The best u(x, T) that can be had, to measure errors against."""

from collections.abc import Callable

from solver import Answer, Problem, converge, presets
from solver._api.inside import WINDOW, Observer, checked_problem
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.types import Array, Window

Truth = Answer | Callable[..., Array]

FINEST, COARSEST = 1e-11, 1e-3  # the accuracies that a study may ask of its truth
TRUTH_SHARE = 0.2  # of a study's budget, which the truth gets on top of it


def true_solution(
    problem: Problem,
    *,
    window: Window = WINDOW,
    accuracy: float = 1e-11,
    budget: float = 2.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Truth:
    """The closed form if a preset has one for this problem, and else the `Answer` of `converge`.

    The default accuracy is below the error of the fourth-order rule at any usual n.

    >>> round(float(true_solution(presets["cauchy"].problem(T=3))(0.0)), 7)
    1.2732395
    """
    for preset in presets.values():
        if exact := preset.exact(checked_problem(problem)):
            return exact
    return converge(
        problem, accuracy, window=window, budget=budget, progress=progress, cancel=cancel
    )


def truth_for(
    problem: Problem, window: Window, accuracy: float, budget: float, cancel: Signal | None
) -> Truth:
    """The truth for a study that has this budget, and can see no error below this accuracy."""
    seconds = TRUTH_SHARE * checks.positive("budget", budget)
    accuracy = min(max(accuracy, FINEST), COARSEST)
    return true_solution(problem, window=window, accuracy=accuracy, budget=seconds, cancel=cancel)


def describe(truth: Truth) -> str:
    if not isinstance(truth, Answer):
        return "Errors are measured against the exact solution."
    if truth.error >= 1:
        return "The solution did not converge, so errors measured against it mean nothing."
    return f"Errors are measured against the converged solution, itself good to {truth.error:.0e}."
