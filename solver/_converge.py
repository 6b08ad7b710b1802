"""The solution itself, to a given accuracy: the reach method on a ladder of n, extrapolated."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver import _limits, _verdict
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._curve import Curve
from solver._extrapolation import RUNGS, Extrapolation, extrapolate
from solver._integrand import PATCHABLE
from solver._problem import Problem, checked_problem
from solver._progress import Monitor, Observer, Signal
from solver._reach import Reach
from solver._solution import Evaluable
from solver._survey import SAMPLED
from solver._terrain import Terrain
from solver._threads import numerics

MARGIN = 30  # the mesh and the reach are held this far below the accuracy
MAX_STEPS = 2**19
FORGIVEN = 32  # up to this n, a step may be so long that it overflows though u does not


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Evaluable):
    """u(x, T) on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: Points across the window, ends included, and closer together at sharp features.
        u: The solution at those points.
        error: An estimate of max|error| / max|u| over the window; infinite if no digit is sure.
        converged: Whether that is within the accuracy asked for.
        n: The most steps that were taken.
        warnings: Why it did not converge. Empty if it did.
        seconds: How long the call took.
    """

    problem: Problem
    window: Window
    x: Array
    u: Array
    error: float
    converged: bool
    n: int
    warnings: tuple[str, ...]
    seconds: float
    _terms: tuple[tuple[float, Curve], ...] = field(kw_only=True)

    def __post_init__(self) -> None:
        self.x.flags.writeable = self.u.flags.writeable = False

    def _at(self, x: Array) -> Array:
        return np.sum([weight * curve(x) for weight, curve in self._terms], axis=0)

    def __repr__(self) -> str:
        summary = (
            f"Answer on [{self.window[0]:g}, {self.window[1]:g}]: u from {self.u.min():.7g} to "
            f"{self.u.max():.7g}, error {self.error:.1e}, n up to {self.n}, {self.seconds:.2g} s"
        )
        return "\n  Warning: ".join([summary, *self.warnings])


class Rung(NamedTuple):
    n: int
    curve: Curve
    u: Array  # at the probes
    miss: float  # its rule's error in a known integral over time


def converge(
    problem: Problem,
    accuracy: float = 1e-8,
    *,
    window: Window = (-2.0, 2.0),
    budget: float = 8.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Answer:
    """u(x, T) itself, with the mesh, the reach, the rule and n all chosen for you.

    Args:
        accuracy: The goal for max|error| / max|u| over the window, from 1e-15 to 0.5.
        budget: Seconds after which to give up and return the best so far, with its error.

    The other arguments are those of `solve`.

    >>> from solver import presets
    >>> answer = converge(presets["cauchy"].problem(), accuracy=1e-8)
    >>> answer.converged, round(answer(0.0), 7)
    (True, 0.6366198)
    """
    began = time.perf_counter()
    problem, window = checked_problem(problem), _limits.interval(window)
    accuracy = _limits.relative_error("accuracy", accuracy)
    budget = _limits.positive("budget", budget)
    monitor = Monitor(progress, cancel)
    monitor.begin("ladder", 0.0)
    with numerics():
        ladder = _Ladder(problem, window, accuracy, monitor)
        terms, error = ladder.climb(began + budget)
    monitor.finish()

    u = np.sum([weight * rung.u for weight, rung in terms], axis=0)
    warnings = _verdict.vanishing(ladder.reach, u)
    if warnings:
        error = 1.0
    elif error >= 1:
        error = math.inf  # the true u may be any amount smaller than this one
        warnings = ("No digit of u is certain: it keeps changing as n grows.",)
    elif error > accuracy:
        warnings = (f"The error is about {error:.1e}, short of the {accuracy:g} asked for.",)
    return Answer(
        *(problem, window, ladder.reach.probes, u, error, not warnings, terms[-1][1].n, warnings),
        seconds=time.perf_counter() - began,
        _terms=tuple((weight, rung.curve) for weight, rung in terms),
    )


class _Ladder:
    def __init__(self, problem: Problem, window: Window, accuracy: float, monitor: Monitor) -> None:
        self.problem, self.accuracy, self.monitor = problem, accuracy, monitor
        self.tolerance = max(min(accuracy, 1e-4) / MARGIN, 1e-15)
        self.reach = Reach(problem, window, self.tolerance)
        self.timeline = self.reach.timeline
        self.smooth = self.reach.terrain.potential_is_broad and self.timeline.is_smooth
        self.rungs: list[Rung] = []

    def climb(self, deadline: float) -> tuple[list[tuple[float, Rung]], float]:
        """The weighted rungs of the best extrapolation, and its error."""
        terms: list[tuple[float, Rung]] = []
        error, cost = math.inf, 0.0
        for multiple in _multiples():
            began = time.perf_counter()
            enough = len(self.rungs) >= RUNGS
            if enough and (began + 2.5 * cost > deadline or multiple > MAX_STEPS):
                break
            try:
                self.rungs.append(self._rung(multiple))
            except ProblemError as trouble:
                if trouble.field == "window" and enough:
                    break  # the mesh has met its limit
                if trouble.field != "T" or multiple >= FORGIVEN:
                    raise
                self.rungs.clear()
                continue
            cost = time.perf_counter() - began
            if len(self.rungs) < RUNGS:
                continue
            best, floor = self._extrapolate(), self.tolerance + self.reach.terrain.unresolved
            rungs = self.rungs[-len(best.weights) :]
            terms, error = list(zip(best.weights.tolist(), rungs, strict=True)), best.error + floor
            if error <= self.accuracy or best.error < floor:
                break
        return terms, error

    def _rung(self, multiple: int) -> Rung:
        rule = "gradient" if self.smooth else "trapezoid"
        action = Action(self.problem, rule, self.timeline.pieces(multiple))
        self.monitor.begin("ladder", 1 - 0.85 * (1 - self.monitor.fraction))
        spacing = _spacing(action, self.reach.terrain, self.tolerance)
        curve, u = self.reach.integrate(action, spacing, self.monitor)
        return Rung(action.n, curve, u, self.timeline.miss(action))

    def _extrapolate(self) -> Extrapolation:
        ns, values = [rung.n for rung in self.rungs], [rung.u for rung in self.rungs]
        best = extrapolate(ns, values, 4 if self.smooth else None)
        # Rungs that all step over a brief pulse agree, and are all wrong. The known integral shows
        # it: its true error then stands far above its change from rung to rung.
        misses = [rung.miss for rung in self.rungs[-len(best.weights) - 1 :]]
        if len(misses) > len(best.weights):
            before, now = best.weights @ misses[:-1], best.weights @ misses[1:]
            if abs(now) > 10 * abs(now - before):
                return best._replace(error=best.error + abs(float(now)))
        return best


def _multiples() -> Iterator[int]:
    """Even numbers that grow by about √2, which overshoots the needed n less than doubling."""
    multiple = 4
    while True:
        yield from (multiple, multiple * 3 // 2)
        multiple *= 2


def _spacing(action: Action, terrain: Terrain, tolerance: float) -> float:
    """A mesh that resolves the kernel times V and f, or else one fine enough for patches."""
    # The trapezoid rule's error in each step is 2·exp(−2π²·density²).
    density = math.sqrt(math.log(2 * action.n / tolerance) / 2) / math.pi
    patched = max(1.01 * PATCHABLE, -math.log10(tolerance) / 2) / action.deviation()

    def sampled(scale: float) -> float:
        return math.hypot(density / action.deviation(), SAMPLED / scale) if scale else math.inf

    for_potential = sampled(terrain.potential_scale)
    if not terrain.potential_is_broad:
        for_potential = min(for_potential, patched)
    return 1 / max(for_potential, min(sampled(terrain.initial_scale), patched))
