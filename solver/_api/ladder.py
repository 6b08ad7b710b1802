"""Climb a ladder of n with any engine, until the extrapolation to n = ∞ is good enough."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from solver._base.errors import ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._numerics.extrapolation import RUNGS, extrapolate
from solver._step.records import Rung

TOP = 2**19  # the most steps in a stretch
FORGIVEN = 32  # up to this n, a step may be so long that it overflows though u does not


class Engine(Protocol):
    """Runs one problem with any number of steps, on whatever mesh that takes."""

    @property
    def probes(self) -> Array:
        """The points at which rungs are compared."""

    @property
    def order(self) -> int | None:
        """Its rule's order, if V is smooth enough for the error to be a series in even powers."""

    @property
    def floor(self) -> float:
        """The relative error from all but the time step, as far as is known by now."""

    @property
    def has_data(self) -> bool:
        """Whether f is anywhere other than 0."""

    def rung(self, count: int, monitor: Monitor) -> Rung:
        """A run with this even number of steps in each stretch of time."""


class Limit(NamedTuple):
    """u at n = ∞, as a weighted sum of rungs."""

    weights: Array
    rungs: Sequence[Rung]
    error: float


def climb(engine: Engine, accuracy: float, deadline: float, monitor: Monitor) -> Limit:
    rungs: list[Rung] = []
    limit, cost = Limit(np.empty(0), [], math.inf), 0.0
    for count in _counts():
        began, enough = time.perf_counter(), len(rungs) >= RUNGS
        if enough and (began + 2.5 * cost > deadline or count > TOP):
            break
        monitor.begin("ladder", 1 - 0.85 * (1 - monitor.fraction))
        try:
            rungs.append(engine.rung(count, monitor))
        except ProblemError as trouble:
            if trouble.field == "window" and enough:
                break  # the mesh has met its limit
            if trouble.field != "T" or count >= FORGIVEN:
                raise
            rungs.clear()
            continue
        cost = time.perf_counter() - began
        if len(rungs) >= RUNGS:
            limit = _extrapolated(rungs, engine.order)
            if limit.error + engine.floor <= accuracy or limit.error < engine.floor:
                break
    return limit._replace(error=limit.error + engine.floor)


def _extrapolated(rungs: Sequence[Rung], order: int | None) -> Limit:
    weights, error = extrapolate([rung.n for rung in rungs], [rung.u for rung in rungs], order)
    # Rungs that all step over a brief pulse agree, and are all wrong. The known integral shows
    # it: its true error then stands far above its change from rung to rung.
    misses = [rung.miss for rung in rungs[-len(weights) - 1 :]]
    if len(misses) > len(weights):
        before, now = weights @ misses[:-1], weights @ misses[1:]
        if abs(now) > 10 * abs(now - before):
            error += abs(float(now))
    return Limit(weights, rungs[-len(weights) :], float(error))


def _counts() -> Iterator[int]:
    """Even numbers that grow by about √2, which overshoots the needed n less than doubling."""
    count = 4
    while True:
        yield from (count, count * 3 // 2)
        count *= 2
