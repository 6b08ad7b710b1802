"""Which engines `converge` asks, and in what order."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver._api.by_elements import by_elements
from solver._api.by_ladder import by_ladder
from solver._api.request import Outcome, Request
from solver._base.errors import ProblemError
from solver._model.coefficient import Scales
from solver._model.line import LineEquation

Engine = Callable[[Request], list[Outcome]]

FIRST_SHARE = 0.75  # of the budget, for the ladder when the elements are still to come
NEAR = 6.0  # spreads from the window. If f is far smaller there than beyond, u is a far tail
LONG_DRIFT = 30.0  # spreads that the drift may carry u through the elements
FINEST = 1e-12  # the accuracy below which the ladder loses less to rounding


def outcomes(request: Request) -> list[Outcome]:
    """u at each time, from the engine that suits the problem, or from the other if that is better."""
    problem = request.problem
    if problem.dimension > 1 or problem.order > 2:
        return by_ladder(request)

    found: list[Outcome] = []
    if is_ladder_first := _suits_convolution(request):
        deadline = request.deadline - (1 - FIRST_SHARE) * request.time_left
        with suppress(ProblemError):  # the elements take more, and have refusals of their own
            found = by_ladder(replace(request, deadline=deadline))
    if not found:
        found = by_elements(request)
    elif _falls_short(found, request):
        with suppress(ProblemError):
            found = _better(found, by_elements(request))
    if not is_ladder_first and _falls_short(found, request) and request.time_left > 0:
        with suppress(ProblemError):
            found = _better(found, by_ladder(request))
    return found


def _falls_short(found: list[Outcome], request: Request) -> bool:
    return any(outcome.error > request.accuracy for outcome in found)


def _better(first: list[Outcome], second: list[Outcome]) -> list[Outcome]:
    return [
        min(pair, key=lambda outcome: outcome.error) for pair in zip(first, second, strict=True)
    ]


def _suits_convolution(request: Request) -> bool:
    """Whether the ladder is likely to be quicker, should it take the problem.

    Its steps move a free wave and a uniform drift exactly, and keep the digits of a far tail.
    """
    problem, (low, high), T = request.problem, request.window, request.times[-1]
    if problem.equation == "schrodinger":
        return True
    if problem.left or problem.right or problem.periodic or problem.source is not None:
        return False
    equation = LineEquation.of(problem, Scales(high - low, T))
    if (sigma := equation.sigma.constant) is None or equation.drift.axes:
        return False
    spread, drift = math.sqrt(2 * sigma * T), equation.drift.constant
    if drift is None or abs(drift) * T > LONG_DRIFT * spread or request.accuracy < FINEST:
        return True
    shares = np.linspace(0, 1, 64)
    near, far = (
        np.abs(equation.initial.values(low - reach + (high - low + 2 * reach) * shares + drift * T))
        for reach in (NEAR * spread, 5 * NEAR * spread)
    )
    return bool(near.max() <= 1e-8 * far.max())
