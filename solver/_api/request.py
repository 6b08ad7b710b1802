"""What `converge` and `evolve` ask of an engine, and what it gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from solver._base.monitor import Monitor
from solver._base.types import Array, Function
from solver._model.problem import Problem

GRACE = 0.25  # seconds allowed, whatever the budget, for the runs that a first estimate needs


@dataclass(frozen=True)
class Request:
    """u at some ascending times. Those that an engine gets are above 0.

    Attributes:
        deadline: The monitor's `spent` at which the budget ends.
    """

    problem: Problem
    times: Sequence[float]
    accuracy: float
    window: Any
    deadline: float
    monitor: Monitor
    max_rank: int | None = None

    @property
    def time_left(self) -> float:
        return self.deadline - self.monitor.spent


@dataclass(frozen=True)
class Outcome:
    """u at one time.

    Attributes:
        terms: Weights and curves, whose sum is u anywhere in the window.
        error: Relative to max|u|. It is infinite if there were too few runs to compare.
        n: The most steps that were taken.
        vanishes: Whether u is 0, or too small for a float.
        has_data: Whether anything makes u other than 0. None if only an unseen part of f could.
        doubts: Sentences on what stands in the way of a smaller error.
    """

    x: Array
    u: Array
    terms: tuple[tuple[float, Function], ...]
    error: float = math.inf
    n: int = 0
    vanishes: bool = False
    has_data: bool | None = True
    doubts: tuple[str, ...] = ()
