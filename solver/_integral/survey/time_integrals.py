"""Runs that all step over a pulse, or all meet a period at one phase, agree and are all wrong.

Integrals over time that are known show it, as a run's rule gets them wrong in the same way.
"""

from functools import partial

import numpy as np

from solver._base.types import Array, Function
from solver._integral.step.action import Action
from solver._numerics.panels import Interpolant


class TimeIntegrals:
    """A function of time, which is smooth between some edges.

    Args:
        has_middles: Whether a run also takes it at the middles of its steps, as it does a wall.

    Attributes:
        pace: The length of the panel in which a typical time lies.
    """

    def __init__(self, function: Function, edges: Array, has_middles: bool) -> None:
        self._known, self._T = Interpolant(function, edges), float(edges[-1])
        self._mean, self._has_middles = self._known.integral / self._T, has_middles
        halves = self._known.halves
        self._swing = float(np.abs(self._known(halves) - self._mean).max()) or 1.0
        self._exact = [Interpolant(partial(self._witness, k), halves) for k in range(3)]
        self._last: tuple[tuple[float, ...], Array] = (), np.empty(0)
        widths = np.sort(np.diff(edges))
        self.pace = float(widths[widths.cumsum().searchsorted(self._T / 2)])

    def misses(self, action: Action) -> Array:
        """(ends, integrals): the errors of an action's rules, at each stop and then at its end."""
        ends = np.array([*action.stops, action.n])
        terms = action.weights * self._witnesses(action.times)
        shares = [1.0 if n in action.first_steps else 0.5 * (n < action.n) for n in ends.tolist()]
        onward = terms[:, ends] * shares
        if joints := action.first_steps[1:]:
            times, weights = np.array([action.samples(node)[1] for node in joints]).T
            terms[:, joints] += weights * self._witnesses(times)
        sums = [terms.cumsum(axis=1)[:, ends] - onward]
        if self._has_middles:
            middles = self._witnesses(action.times[:-1] + action.durations / 2)
            sums.append((action.durations * middles).cumsum(axis=1)[:, ends - 1])
        exact = self._integrals(tuple(action.times[ends].tolist()))
        return np.vstack([each - exact for each in sums]).T

    def _integrals(self, times: tuple[float, ...]) -> Array:
        if times != self._last[0]:  # every run of a ladder asks for the same
            self._last = times, np.array([e.integral_to(np.array(times), 0.0) for e in self._exact])
        return self._last[1]

    def _witnesses(self, t: Array) -> Array:
        """The function; its first moment and its square, for what has no area."""
        values = self._known(t) - self._mean
        return np.array([values, values * t / self._T, np.abs(values) ** 2 / self._swing])

    def _witness(self, index: int, t: Array) -> Array:
        return self._witnesses(t)[index]
