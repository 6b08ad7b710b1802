"""A low-rank solution checked against u itself, for every tab that shows one."""

from dataclasses import dataclass

from explorer.tabs.base import Tab
from solver import Answer, ErrorSplit, Solution, converge, split_error

ACCURACY = 1e-8  # of the converged curve, where the budget allows
BUDGET = 2.0  # seconds that it may take

_GROSS = 1e-2  # a relative error that a class would notice
_USELESS = 0.1  # one at which the curve no longer has the right shape


@dataclass(frozen=True)
class Verdict:
    answer: Answer | None  # the converged solution, once there is one
    split: ErrorSplit | None  # against the exact solution, or else that one
    done: bool
    warnings: tuple[str, ...]
    doubtful: bool  # whether the curve must be framed as unreliable


def verify(tab: Tab, solution: Solution) -> Verdict:
    """What is known so far. All tabs share the one run that it needs."""
    settings = tab.settings
    options = {"accuracy": ACCURACY, "window": settings.window, "budget": BUDGET}
    converging = tab.check("Converging in n", converge, settings.problem, **options)
    truth = settings.exact or converging.result
    split = split_error(solution, truth) if truth else None
    warnings, doubtful = solution.warnings, bool(solution.warnings or converging.error)
    if split and split.total > max(_GROSS, 2 * split.uncertainty):
        share = f"{split.total:.0%} of" if split.total < 1 else "more than"
        warnings += (f"The low-rank curve is off by {share} the true u's height.",)
        doubtful |= split.total > _USELESS
    elif split and split.uncertainty > _USELESS / 2 and not warnings:
        warnings += ("The low-rank curve could not be checked, and may be far from the true u.",)
        doubtful = True
    return Verdict(converging.result, split, converging.done, warnings, doubtful)
