"""A problem in several dimensions, in coordinates along which the free motion is independent."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient, Scales
from solver._model.motion import as_matrix, principal_axes
from solver._model.problem import Problem, coefficient
from solver._step.equation import free_motion
from solver._step.propagator import Propagator


@dataclass(frozen=True, eq=False)
class Space:
    """What `Equation` is on the line. A user's point x is frame·y, and all here is in y.

    Attributes:
        free: The motion over the whole time, along each axis.
        frame: None if the user's own axes will do.
    """

    potential: Coefficient
    initial: Coefficient
    free: tuple[Propagator, ...]
    frame: Array | None

    @classmethod
    def of(cls, problem: Problem, frame: Array | None = None) -> "Space":
        """By default on sigma's principal axes. Any other frame must also make it diagonal."""
        sigma = as_matrix(problem.sigma, problem.dimension)
        drift = np.broadcast_to(problem.drift, problem.dimension)
        if (frame := principal_axes(sigma) if frame is None else frame) is not None:
            inverse = np.linalg.inv(frame)
            sigma, drift = inverse @ sigma @ inverse.T, inverse @ drift
        motions = zip(sigma.diagonal().tolist(), drift.tolist(), strict=True)
        free = tuple(free_motion(problem, *motion) for motion in motions)
        scales = Scales(min(each.spread for each in free), problem.T)
        V, f = (coefficient(problem, field, scales) for field in ("potential", "initial"))
        if frame is not None:
            V, f = V.turned(frame), f.turned(frame)
        return cls(potential=V, initial=f, free=free, frame=frame)

    @property
    def dimension(self) -> int:
        return len(self.free)

    @property
    def T(self) -> float:
        return self.free[0].duration

    @property
    def spreads(self) -> Array:
        """As a column, against points (axes, count)."""
        return np.array([[each.spread] for each in self.free])

    @cached_property
    def spans(self) -> list[tuple[int, int, Coefficient]]:
        """V in parts, each with the first and last axis that it reads.

        A call costs more than its sums, so a term on one axis joins any that begins there.
        """
        groups, lasts = defaultdict(list), dict[int, int]()
        for term in sorted(self.potential.terms, key=lambda term: -len(term.axes)):
            first, last = span([term])
            nearest = lasts.setdefault(first, last)
            groups[first, last if last > first else nearest].append(term)
        return [(*ends, self.potential.added(terms)) for ends, terms in groups.items()]

    def inward(self, x: Array) -> Array:
        return x if self.frame is None else np.linalg.solve(self.frame, x)

    def outward(self, y: Array) -> Array:
        return y if self.frame is None else self.frame @ y

    def at_start(self, x: Array) -> Array:
        """f at a user's points (axes, count), without its deltas."""
        return self.initial.table(self.inward(x), np.zeros(1))[0]

    def around(self, window: Any) -> list[Window]:
        """The smallest box that holds a user's window."""
        if self.frame is None:
            return list(window)
        ends = np.linalg.inv(self.frame)[:, :, None] * np.array(window)
        lows, highs = ends.min(axis=2).sum(axis=1), ends.max(axis=2).sum(axis=1)
        return list(zip(lows.tolist(), highs.tolist(), strict=True))


def span(terms: Sequence[Coefficient]) -> tuple[int, int]:
    """The first and last axis that any of them reads."""
    axes = [axis for term in terms for axis in term.axes] or [0]
    return min(axes), max(axes)
