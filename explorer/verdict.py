"""Whether a low-rank solution can be trusted as u itself."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from solver import (
    Answer,
    ErrorSplit,
    Estimate,
    Problem,
    ProblemError,
    Solution,
    presets,
    split_error,
)
from solver.studies import true_solution

ACCURACY = 1e-8  # of the converged curve, where the budget allows
BUDGET = 2.0  # seconds that it may take
# In several dimensions a digit costs more, above all for a wave, and no converged curve is drawn.
_SPACE_ACCURACY = {"diffusion": 1e-5, "schrodinger": 3e-3}
_SPACE_BUDGETS = 5

_VISIBLE = 3e-3  # a relative error of about one pixel
_GROSS = 1e-2  # one that a class would notice
_USELESS = 0.1  # one at which the curve no longer has the right shape


@dataclass(frozen=True)
class Verdict:
    done: bool
    warnings: tuple[str, ...]
    doubtful: bool  # whether the curve must be framed as unreliable
    split: ErrorSplit | None = None
    exact: Callable[..., Any] | None = None  # what it was measured against: this,
    answer: Answer | None = None  # or this


def warnings_for(solution: Solution, estimate: Estimate | None = None) -> list[str]:
    """The warnings that the first page shows for these results."""
    truth = true_solution(solution.problem, **convergence(solution))
    return [*judge(solution, truth, done=True).warnings, *sampling_doubts(estimate)]


def convergence(solution: Solution) -> dict[str, Any]:
    """The keywords for the true solution that a run is compared with."""
    options = only_convergence(solution.problem, solution.window)
    return options | ({"budget": BUDGET} if solution.problem.dimension == 1 else {})


def only_convergence(problem: Problem, window: Any) -> dict[str, Any]:
    """The same for a problem that ``solve`` refuses. With no other curve, it may take longer."""
    accuracy = ACCURACY if problem.dimension == 1 else _SPACE_ACCURACY[problem.equation]
    return {"accuracy": accuracy, "window": window, "budget": _SPACE_BUDGETS * BUDGET}


def judge(solution: Solution, truth: Callable[..., Any] | None, *, done: bool) -> Verdict:
    """``truth`` is None until the search for it is ``done``, and afterwards if it failed."""
    warnings, doubtful = solution.warnings, bool(solution.warnings)
    if truth is None:
        return Verdict(done, warnings, doubtful or done)
    split = split_error(solution, truth)
    if split.total > max(_GROSS, 2 * split.uncertainty):
        share = f"{split.total:.0%} of" if split.total < 1 else "more than"
        warnings += (f"The low-rank curve is off by {share} the true u's height.",)
        doubtful |= split.total > _USELESS
    elif split.uncertainty > _USELESS / 2 and not warnings:
        warnings += ("The low-rank curve could not be checked, and may be far from the true u.",)
        doubtful = True
    if not isinstance(truth, Answer):
        return Verdict(done, warnings, doubtful, split, exact=truth)
    if truth.error > _VISIBLE:  # a smaller shortfall is told in the plot's legend
        lead = "The converged curve is rough." if truth.error < 1 else "No converged curve."
        warnings += (" ".join([lead, *(text for text in truth.warnings if text not in warnings)]),)
    return Verdict(done, warnings, doubtful, split, answer=truth)


def judge_alone(answer: Answer) -> Verdict:
    """For a problem that ``solve`` refuses. A shortfall too small to see is told in its tile."""
    warnings = answer.warnings if answer.error > _VISIBLE else ()
    return Verdict(True, warnings, answer.error > _USELESS, exact=_closed_form(answer.problem))


@lru_cache(maxsize=64)
def _closed_form(problem: Problem) -> Callable[..., Any] | None:
    return next(filter(None, (preset.exact(problem) for preset in presets.values())), None)


def needs_converge(error: ProblemError | None) -> bool:
    """Whether a run was refused only because its steps are no convolutions."""
    return error is not None and re.search(r"\bconverge\b", str(error)) is not None


def sampling_doubts(estimate: Estimate | None) -> list[str]:
    return [f"Monte Carlo: {text}" for text in (estimate.warnings if estimate else ())]
