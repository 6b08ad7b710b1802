"""The time step's error: a ladder of n, with Runge's orders and Richardson's extrapolation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver import _limits
from solver._action import RULES
from solver._base.types import Array, Window
from solver._converge import Answer
from solver._curve import relative_gap
from solver._problem import Problem, checked_problem
from solver._progress import Observer, Signal
from solver._sampling import spread
from solver._solve import solve
from solver._threads import numerics
from solver.studies._bench import Bench
from solver.studies._study import Study, freeze, frozen
from solver.studies._truth import describe, truth_of

ORDERS = {"trapezoid": 2, "simpson": 2, "gradient": 4}
FIRST = 4
TOLERANCE = 1e-12  # of each run; a relative change below it has no order
STRAY = 0.3  # an observed order this far below the rule's is not the rule's


class Rung(NamedTuple):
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
class Ladder(Study[Rung]):
    """A `Study` of rungs, whose u are given at `x`.

    Attributes:
        truth: u(x, T) itself.
        uncertainty: The least error that means anything: the truth's own, or the runs' tolerance.
    """

    x: Array
    truth: Array
    uncertainty: float

    def __post_init__(self) -> None:
        freeze(self)


def ladder(
    problem: Problem,
    n: int = 512,
    *,
    window: Window = (-2.0, 2.0),
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Ladder:
    """The integral with 4, 8, 16, … up to n steps, by each rule.

    It uses the reach method, which gives the same integral as low rank without the truncation.

    >>> from solver import presets
    >>> rungs = ladder(presets["cauchy"].problem(), 128).where(rule="trapezoid")
    >>> round(rungs.rows[-1].order, 3), round(rungs.rows[-1].extrapolated_order)
    (1.997, 4)
    """
    problem, window, ns = checked_problem(problem), _limits.interval(window), doublings(FIRST, n)
    count = int(np.clip(8 * (window[1] - window[0]) / spread(problem), 400, 4000))
    x, truth = np.linspace(*window, count, endpoint=False), truth_of(problem, window, cancel)
    with numerics():
        empty = Ladder(
            notes=(describe(truth),),
            x=x,
            truth=truth(x),
            uncertainty=max(truth.error if isinstance(truth, Answer) else 0.0, TOLERANCE),
        )
    bench = Bench(empty, len(RULES) * sum(ns), budget, progress, cancel)
    call = partial(solve, problem, tolerance=TOLERANCE, window=window, method="reach")
    below: dict[str, list[Array]] = {rule: [] for rule in RULES}
    doubts: list[str] = []
    for steps in ns:
        for rule, curves in below.items():
            run = bench.run(f"n = {steps}", partial(call, steps, rule=rule), steps)
            if run is None:
                curves.clear()
                continue
            curves.append(run.result(x))
            bench.add(rung := _rung(rule, steps, curves, empty.truth))
            if run.result.warnings and run.result.error > rung.error / 10:
                doubts.append(f"At n = {steps}, {run.result.warnings[0]}")
    bench.note(*doubts[-1:], *_caution(bench.study))
    return bench.finish()


def doublings(first: int, n: int) -> list[int]:
    """first, 2·first, … as far as a caller's unchecked n."""
    n = _limits.whole("n", n, first, _limits.MAX_STEPS)
    return [first << k for k in range((n // first).bit_length())]


def runge(curves: Sequence[Array], order: int) -> tuple[float | None, float | None]:
    """The observed order and the estimated error of the last of some curves whose n doubles."""
    if len(curves) < 2 or not (size := math.hypot(*curves[-1])):
        return None, None
    changes = [math.hypot(*change) / size for change in np.diff(curves[-3:], axis=0)]
    observable = len(changes) == 2 and min(changes) > TOLERANCE
    observed = math.log2(changes[0] / changes[1]) if observable else None
    return observed, changes[-1] / (2**order - 1)


def richardson(curves: Sequence[Array], order: int) -> list[Array]:
    """For each curve but the first, itself without an error term of this order."""
    return [fine + (fine - coarse) / (2**order - 1) for coarse, fine in pairwise(curves)]


def _rung(rule: str, n: int, curves: Sequence[Array], truth: Array) -> Rung:
    order, u = ORDERS[rule], curves[-1]
    better = richardson(curves[-4:], order)
    frozen(u)
    return Rung(
        *(rule, n, u, relative_gap(u, truth), *runge(curves, order)),
        *(relative_gap(better[-1], truth) if better else None, *runge(better, order + 2)),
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
