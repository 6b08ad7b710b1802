"""Which engines `converge` asks, and in what order."""

from contextlib import suppress

from solver._api.by_elements import by_elements, layout_for
from solver._api.by_ladder import by_ladder
from solver._api.request import Outcome, Request
from solver._base.errors import ProblemError, Unsupported
from solver._elements.layout import Layout

STEEP = 25.0  # the log of how much larger than in the window u may be, for the elements to keep up
MANY_CHANGES = 12  # pieces of time in each of which the elements must factorise anew
FINEST = 1e-12  # the accuracy below which the ladder loses less to rounding


def outcomes(request: Request) -> list[Outcome]:
    """u at each time, from the engine that suits the problem, or from the other if that is better."""
    problem = request.problem
    if problem.dimension > 1 or problem.order > 2:
        return by_ladder(request)

    # The ladder's steps move a free wave exactly, at any speed.
    try:
        layout = None if problem.equation == "schrodinger" else layout_for(request)
    except ProblemError as refusal:  # the ladder's bounds on far paths are tighter in some cases
        with suppress(Unsupported):
            return by_ladder(request)
        raise refusal from refusal.__cause__
    is_ladder_first = layout is None or _suits_convolution(layout, request.accuracy)
    found: list[Outcome] = []
    if is_ladder_first:
        with suppress(ProblemError):  # the elements take more, and have refusals of their own
            found = by_ladder(request)
    if not found:
        found = by_elements(request, layout or layout_for(request))
    elif _falls_short(found, request):
        with suppress(ProblemError):
            found = _better(found, by_elements(request, layout or layout_for(request)))
    if not is_ladder_first and _falls_short(found, request):
        with suppress(ProblemError):
            found = _better(found, by_ladder(request))
    return found


def _falls_short(found: list[Outcome], request: Request) -> bool:
    return request.time_left > 0 and any(outcome.error > request.accuracy for outcome in found)


def _better(first: list[Outcome], second: list[Outcome]) -> list[Outcome]:
    return [
        min(pair, key=lambda outcome: outcome.error) for pair in zip(first, second, strict=True)
    ]


def _suits_convolution(layout: Layout, accuracy: float) -> bool:
    """Whether the ladder is likely to be quicker for this diffusion, should it take it.

    Its sums of positive terms keep the digits of a far tail. A V that changes costs it no more
    than a steady one.
    """
    equation = layout.equation
    changes_often = not equation.potential.steady and len(layout.timeline.edges) > MANY_CHANGES
    return changes_often or layout.reach.steepness > STEEP or accuracy < FINEST
