"""The time step's error: a ladder of n, with Runge's orders and Richardson's extrapolation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solver import Answer, Problem, solve
from solver._api.inside import ORDERS, WINDOW, Equation, Observer, checked_problem, checked_window
from solver._base import checks
from solver._base.datasets import Variable
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array, Window
from solver._numerics.extrapolation import NOISE, relative_gap, richardson, runge
from solver.studies._bench import Bench
from solver.studies._doubling import START, doublings, run_outwards
from solver.studies._study import Study, recorded
from solver.studies._truth import describe, truth_for

FIRST = 4
LOOKING = 1e-3  # the tolerance of a run that only shows where u is large
STRAY = 0.3  # an observed order this far below the rule's is not the rule's


class LadderRow(NamedTuple):
    """One n with one rule. A field is None until there are enough rungs below it.

    Attributes:
        error: max|u − truth| / max|truth|.
        order: Runge's p = log₂(‖u_{n/2} − u_{n/4}‖ / ‖uₙ − u_{n/2}‖), in the 2-norm.
        estimate: ‖uₙ − u_{n/2}‖ / ‖uₙ‖ / (2^q − 1), where q is the rule's order.
        extrapolated_error: With the next two, the same for Richardson's extrapolation of u.
    """

    rule: str
    n: int
    u: Array
    error: float
    order: float | None
    estimate: float | None
    extrapolated_error: float | None
    extrapolated_order: float | None
    extrapolated_estimate: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ladder(Study[LadderRow]):
    """A `Study` of rungs, whose u are given at `x`: in several dimensions, at points (d, m).

    Attributes:
        truth: u(x, T) itself.
        uncertainty: The least error that means anything: the truth's own, or the runs' tolerance.
    """

    x: Array
    truth: Array
    uncertainty: float

    def _variables(self) -> dict[str, Variable]:
        places = ["x"] if self.x.ndim == 1 else ["axis", "point"]
        curves = np.reshape([row.u for row in self.rows], (-1, len(self.truth)))
        return super()._variables() | {
            "x": (places, self.x),
            "u": (["row", places[-1]], curves),
            "truth": (places[-1:], self.truth),
            "uncertainty": ([], self.uncertainty),
        }


def ladder(
    problem: Problem,
    n: int = 512,
    *,
    window: Window = WINDOW,
    tolerance: float = NOISE,
    start: int = START,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Ladder:
    """The integral with 4, 8, 16, … up to n steps, by each rule.

    It uses the reach method, which gives the same integral as low rank without the truncation.
    Above two dimensions it uses the train.

    Args:
        tolerance: Of each run. A wave or a train is much quicker with a looser one.
        start: The n to try first. The others follow outwards from it, as far as the budget goes.

    >>> from solver import presets
    >>> rungs = ladder(presets["cauchy"].problem(), 128).where(rule="trapezoid")
    >>> round(rungs.rows[-1].order, 3), round(rungs.rows[-1].extrapolated_order)
    (1.997, 4)
    """
    window, ns = checked_window(checked_problem(problem), window), doublings(FIRST, n)
    tolerance = checks.relative_error("tolerance", tolerance)
    call = partial(
        solve, problem, tolerance=tolerance, window=window, method=surest_method(problem)
    )
    if problem.dimension > 1:
        look = min(checks.whole("start", start, 1, checks.MAX_STEPS), START)
        x = call(look, tolerance=LOOKING, method="lowrank", cancel=cancel).x
    else:
        count = np.clip(8 * (window[1] - window[0]) / Equation.of(problem).free.spread, 400, 4000)
        x = np.linspace(window[0], window[1], int(count), endpoint=False)
    truth = truth_for(problem, window, 10 * tolerance, budget, cancel)
    with numerics():
        empty = Ladder(
            notes=(describe(truth),),
            _settings=recorded(problem, tolerance=tolerance, window=window),
            x=x,
            truth=truth(*np.atleast_2d(x)),
            uncertainty=max(truth.error if isinstance(truth, Answer) else 0.0, tolerance),
        )
    bench = Bench(empty, len(ORDERS) * sum(ns), budget, progress, cancel)
    calls = {rule: partial(call, rule=rule) for rule in ORDERS}
    curves: dict[tuple[int, str], Array] = {}
    doubts: list[str] = []
    for rule, steps, (solution, _) in run_outwards(bench, calls, ns, start):
        curves[steps, rule] = u = solution(*np.atleast_2d(x))
        made = ((each, name) for each in ns for name in ORDERS if (each, name) in curves)
        bench.show(_row(name, each, _below(curves, each, name), empty.truth) for each, name in made)
        if solution.warnings and solution.error > relative_gap(u, empty.truth) / 10:
            doubts.append(f"At n = {steps}, {solution.warnings[0]}")
    bench.note(*doubts[-1:], *_caution(bench.study))
    return bench.finish()


def surest_method(problem: Problem) -> str:
    """The one that cuts nothing, as long as it is affordable."""
    return "reach" if problem.dimension <= 2 else "lowrank"


def _below(curves: Mapping[tuple[int, str], Array], n: int, rule: str) -> list[Array]:
    """A rule's curves for …, n/4, n/2 and n, from the last gap in the ladder on."""
    return [*_below(curves, n // 2, rule), curves[n, rule]] if (n, rule) in curves else []


def _row(rule: str, n: int, curves: Sequence[Array], truth: Array) -> LadderRow:
    better = richardson(curves[-4:], ORDERS[rule])
    order, estimate = runge(curves, ORDERS[rule])
    better_order, better_estimate = runge(better, ORDERS[rule] + 2)
    return LadderRow(
        rule=rule,
        n=n,
        u=curves[-1],
        error=relative_gap(curves[-1], truth),
        order=order,
        estimate=estimate,
        extrapolated_error=relative_gap(better[-1], truth) if better else None,
        extrapolated_order=better_order,
        extrapolated_estimate=better_estimate,
    )


def _caution(ladder: Ladder) -> list[str]:
    tops = {rung.rule: rung.order for rung in ladder.rows}
    low = [f"{p:.2f} for {rule}" for rule, p in tops.items() if p and p < ORDERS[rule] - STRAY]
    if not low:
        return []
    return [
        f"The order is only {', '.join(low)}, so ε and the extrapolation are not yet reliable: n "
        "is too small, or V or f is rough."
    ]
