"""Which engines `converge` asks, and in what order."""

from collections.abc import Callable
from functools import partial

from solver._api.by_elements import by_elements, layout_for
from solver._api.by_ladder import by_ladder
from solver._api.request import Outcome, Request
from solver._base.errors import ProblemError, Unsupported
from solver._elements.diffusion_reach import DiffusionReach
from solver._elements.layout import Layout

Engine = Callable[[Request], list[Outcome]]

STEEP = 25.0  # the log of how much larger than in the window u may be, for the elements to keep up
FINEST = 1e-12  # the accuracy below which the ladder loses less to rounding


def outcomes(request: Request) -> list[Outcome]:
    """u at each time, from the engine that suits best. If that falls short, the other one tries."""
    found: list[Outcome] = []
    refusals = []
    for engine in _engines(request):
        try:
            attempt = engine(request)
        except ProblemError as refusal:
            refusals.append(refusal)
            continue
        found = _better(found, attempt) if found else attempt
        if request.time_left <= 0 or all(each.error <= request.accuracy for each in found):
            break
    if not found:
        raise min(reversed(refusals), key=lambda refusal: isinstance(refusal, Unsupported))
    return found


def _engines(request: Request) -> list[Engine]:
    problem = request.problem
    if problem.dimension > 1 or problem.order > 2:
        return [by_ladder]
    if problem.equation == "schrodinger":  # the ladder moves a free wave exactly, at any speed
        return [by_ladder, by_elements]
    try:
        layout = layout_for(request)
    except ProblemError:  # the ladder's bounds on far paths are tighter in some cases
        return [by_ladder, by_elements]
    elements = partial(by_elements, layout=layout)
    return [by_ladder, elements] if _suits_convolution(layout, request) else [elements, by_ladder]


def _better(first: list[Outcome], second: list[Outcome]) -> list[Outcome]:
    return [
        min(pair, key=lambda outcome: outcome.error) for pair in zip(first, second, strict=True)
    ]


def _suits_convolution(layout: Layout, request: Request) -> bool:
    """Whether the ladder is likely to be quicker for this diffusion, should it take it.

    Its sums of positive terms keep the digits of a far tail. A V that changes its shape costs
    it no more than a steady one, while the elements must factorise anew in each step.
    """
    assert isinstance(layout.reach, DiffusionReach)
    is_steep = layout.reach.steepness(request.times[0]) > STEEP
    return is_steep or not layout.timeline.keeps_shape or request.accuracy < FINEST
