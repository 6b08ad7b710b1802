"""The best u(x, T) that can be had, to measure errors against."""

from collections.abc import Callable

from solver._base.types import Array, Window
from solver._converge import Answer, converge
from solver._presets import presets
from solver._problem import Problem
from solver._progress import Signal

ACCURACY = 1e-11  # below the error of the fourth-order rule at any usual n
BUDGET = 2.0  # seconds

Truth = Answer | Callable[[Array], Array]


def truth_of(problem: Problem, window: Window, cancel: Signal | None) -> Truth:
    """The closed form if a preset has one for this problem, and else the converged solution."""
    for preset in presets.values():
        if exact := preset.exact(problem):
            return exact
    return converge(problem, ACCURACY, window=window, budget=BUDGET, cancel=cancel)


def describe(truth: Truth) -> str:
    if not isinstance(truth, Answer):
        return "Errors are measured against the exact solution."
    if truth.error >= 1:
        return "The solution did not converge, so errors measured against it mean nothing."
    return f"Errors are measured against the converged solution, itself good to {truth.error:.0e}."
