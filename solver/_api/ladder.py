"""Climb a ladder of n with any engine, until the extrapolation to n = ∞ is good enough."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from solver._api.request import GRACE
from solver._base.errors import OutOfTime, Overflow, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import SMALLEST, Array
from solver._integral.step.records import Rung
from solver._numerics.extrapolation import RUNGS, extrapolate, relative_gap

TOP = 2**20  # the most steps in a stretch
GROWTH = 1.5  # the least that a rung costs over the one before
FORGIVEN = 32  # up to this count, no overflow or underflow is taken for the answer's own
LEAP = 128  # the farthest that the ladder goes at once, past steps too long to be of use
STIFF = 0.5  # V·δt at a rough place from which its error does not yet fall at its final order


class Engine(Protocol):
    """Runs one problem with any number of steps, on whatever mesh that takes."""

    @property
    def probes(self) -> Array:
        """The points at which rungs are compared."""

    @property
    def first(self) -> int:
        """The count to begin with: 4, or 2 where even that makes the steps short."""

    @property
    def order(self) -> int | None:
        """Its rule's order, if V is smooth enough for the error to be a series in even powers."""

    @property
    def floor(self) -> float:
        """The relative error from all but the time step, as far as is known by now."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """Sentences on what raises that floor, for an answer that falls short."""

    @property
    def has_data(self) -> bool | None:
        """Whether f is anywhere other than 0. None if it was 0 wherever it could be tried."""

    def resolves(self, count: int) -> bool:
        """Whether steps are then so short that they give about the right size of u."""

    def rung(self, count: int, monitor: Monitor) -> Rung:
        """A run with this even number of steps in each stretch of time."""

    def shorten(self, times: int | None) -> None:
        """Let the next runs end after so many of its times, if that saves work, or after all."""


class Limit(NamedTuple):
    """u at n = ∞, as a weighted sum of rungs."""

    weights: Array
    rungs: Sequence[Rung]
    error: float
    vanishes: bool = False  # whether it is 0, or too small for a float


def climb(engine: Engine, accuracy: float, budget: float, monitor: Monitor) -> list[Limit]:
    """The best limit within the budget, at each of the engine's times.

    The first rung is exempt from the budget, or there would be no curve.
    """
    climbs: list[_Climb] = []
    start, overflow = monitor.spent, None
    for count in _counts(engine):
        began = monitor.spent
        try:
            monitor.begin("ladder", 1 - 0.85 * (1 - monitor.fraction))
            last = engine.rung(count, monitor)
        except Overflow as trouble:
            engine.shorten(None)
            climbs, overflow = [], trouble
            if count >= FORGIVEN and engine.resolves(count):
                break
        except (OutOfTime, ProblemError) as trouble:
            if count == engine.first or getattr(trouble, "field", "window") != "window":
                raise
            break  # the time or the mesh has met its limit
        else:
            rungs = [*last.earlier, last]
            climbs = climbs or [_Climb(engine, accuracy) for _ in rungs]
            for each, rung in zip(climbs, rungs, strict=False):
                each.take(count, rung)
            if not (unfinished := [k for k, each in enumerate(climbs) if not each.is_over]):
                break
            engine.shorten(unfinished[-1] + 1)
        has_estimate = any(len(each.rungs) >= RUNGS for each in climbs)
        deadline = start + (budget if has_estimate else max(budget, GRACE))
        if count >= TOP or monitor.spent + GROWTH * (monitor.spent - began) > deadline:
            break
        monitor.budget = deadline
    monitor.budget = math.inf
    if overflow and not climbs:
        raise overflow
    return [each.limit for each in climbs]


class _Climb:
    """The rungs of one time, and their best limit so far."""

    limit: Limit

    def __init__(self, engine: Engine, accuracy: float) -> None:
        self._engine, self._accuracy = engine, accuracy
        self.rungs: list[Rung] = []
        self.is_over = False

    def take(self, count: int, rung: Rung) -> None:
        if self.is_over:
            return
        engine = self._engine
        floor = engine.floor if rung.floor is None else rung.floor
        if np.abs(rung.u).max() < SMALLEST:
            self.is_over = count >= FORGIVEN and (engine.resolves(count) or not engine.has_data)
            self.rungs, error = [], floor if self.is_over else math.inf
            self.limit = Limit(np.ones(1), [rung], error, vanishes=self.is_over)
            return
        self.rungs.append(rung)
        weights, rungs, error, _ = _extrapolated(self.rungs, engine.order)
        self.limit = Limit(weights, rungs, error + floor)
        # Where u is all rounding, the rungs differ at random, and more steps would not help.
        is_lost = floor >= 1 and count >= FORGIVEN and engine.resolves(count)
        self.is_over = error + floor <= self._accuracy or error < floor or is_lost


def _extrapolated(rungs: Sequence[Rung], order: int | None) -> Limit:
    if rungs[-1].is_exact:
        return Limit(np.ones(1), rungs[-1:], 0.0)
    if len(rungs) < RUNGS:
        return Limit(np.ones(1), rungs[-1:], math.inf)
    ns, values = [rung.n for rung in rungs], [rung.u for rung in rungs]
    # Changes that have sunk into the noise show no rate of convergence, and need none.
    tried = (extrapolate(ns, values, order, noise) for noise in {0.0, rungs[-1].noise})
    weights, error = min(tried, key=lambda each: each.error)
    error += _stepped_over(rungs, weights) + _unsettled(rungs) + rungs[-1].unseen
    return Limit(weights, rungs[-len(weights) :], error)


def _stepped_over(rungs: Sequence[Rung], weights: Array) -> float:
    """The error in a known integral, where that stands far above its change from rung to rung."""
    misses = np.array([rung.miss for rung in rungs[-len(weights) - 1 :]])
    before, now = weights @ misses[:-1], weights @ misses[1:]
    return float(abs(now).max(where=abs(now) > 10 * abs(now - before), initial=0.0))


def _unsettled(rungs: Sequence[Rung]) -> float:
    """Long steps take a tall jump in V for a wall, and converge towards that, as √δt.

    The truth lies short of it, by the depth to which u enters the jump. That is about 1/√(V·δt) of
    the way still to go.
    """
    first, second, last = rungs[-3:]
    if last.stiffness < STIFF:
        return 0.0
    change = max(relative_gap(first.u, second.u), relative_gap(second.u, last.u))
    to_go = change / ((last.n / first.n) ** 0.25 - 1)
    return to_go * min(1.0, 2 / math.sqrt(last.stiffness))


def _counts(engine: Engine) -> Iterator[int]:
    """Even numbers that grow by about √2, which overshoots the needed n less than doubling."""
    yield (count := engine.first)
    while count < LEAP and not engine.resolves(4 * count):
        count *= 2
    if count == 2:
        yield (count := 4)
    while True:
        yield from (count * 3 // 2, count * 2)
        count *= 2
