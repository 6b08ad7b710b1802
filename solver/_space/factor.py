"""What multiplies u at one node in time, as terms that each know their axes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import Overflow, ProblemError
from solver._base.types import Array
from solver._integral.step.action import OFFSET, Action
from solver._integral.step.propagator import Propagator
from solver._model.coefficient import Coefficient
from solver._model.points import Points, generic_direction, shown
from solver._space.space import Space, span
from solver._space.start import Start

NEAREST = 0.5  # of a step's spread: V is held at its value so far from a pole


class Term(NamedTuple):
    """A function that reads no axis before `first` or after `last`."""

    first: int
    last: int
    values: Callable[[Points], Array]


class NotFinite(ArithmeticError):
    """u times a factor overflows or is undefined at `point`."""

    def __init__(self, point: Array) -> None:
        self.point = point

    @classmethod
    def among(cls, x: Points, values: Array) -> "NotFinite":
        lost = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        return cls(np.array([np.broadcast_to(each, values.shape)[lost] for each in x]))


@dataclass(frozen=True)
class Factor:
    """It takes u to u·exp(Σ terms)·data + added, on the grid of each axis's ascending `points`.

    Attributes:
        likeness: Two factors of a run that share it are the same, but for what they add.
    """

    points: Sequence[Array]
    terms: Sequence[Term] = ()
    data: Callable[[Points], Array] | None = None
    likeness: Hashable = None
    added: Callable[[Points], Array] | None = None

    @property
    def is_one(self) -> bool:
        return not (self.terms or self.data or self.added)

    def applied(self, u: Array, x: Points) -> Array:
        return u * self(x) + self.added(x) if self.added else u * self(x)

    def __call__(self, x: Points) -> Array:
        values = np.exp(total(self.terms, x))
        return values * self.data(x) if self.data else values

    def mirrored(self) -> "Factor":
        """With its axes in reverse order."""

        def mirror(function: Callable[[Points], Array]) -> Callable[[Points], Array]:
            return lambda x: function(x[::-1])

        end = len(self.points) - 1
        terms = [Term(end - last, end - first, mirror(each)) for first, last, each in self.terms]
        data, added = (each and mirror(each) for each in (self.data, self.added))
        return Factor(self.points[::-1], terms, data, added=added)


class Weights:
    """An action in several dimensions.

    Args:
        poles: Points (axes, count) at which V falls without end. No rule in time has a finite
            integral there, so V is cut off at a depth that grows with n.
    """

    def __init__(self, space: Space, action: Action, poles: Array | None = None) -> None:
        self.space, self.action, self.n = space, action, action.n
        self._groups: list[tuple[int, int, Callable[[Points, float], Array]]] = [
            (first, last, part.values) for first, last, part in space.spans
        ]
        if poles is not None and poles.size:
            reach = NEAREST * np.array([step.spread for step in self.steps(0)])
            lean = generic_direction(len(reach)) / np.linalg.norm(generic_direction(len(reach)))
            beside = poles + (reach * lean)[:, None]
            self._groups = [(0, len(reach) - 1, partial(_cut_off, space.potential, beside))]

    def stopped(self, n: int) -> "Weights":
        """Those of its first n steps."""
        if n == self.n:
            return self
        weights = copy(self)
        weights.action, weights.n = self.action.stopped(n), n
        return weights

    def steps(self, index: int) -> list[Propagator]:
        """The free motion along each axis, from the node `index` to the next."""
        return [free.lasting(float(self.action.durations[index])) for free in self.space.free]

    def terms(self, node: int) -> list[Term]:
        """They add up to −w·V·δt."""
        coupling = self.space.free[0].coupling
        samples = self.action.samples(node)
        if self.space.potential.steady:
            samples = [(samples[0][0], sum(weight for _, weight in samples))]
        found = [
            Term(first, last, partial(_weighted, V, t, -coupling * weight))
            for t, weight in samples
            for first, last, V in self._groups
        ]
        if self.action.is_bent(node):
            t, weight = self.action.samples(node)[0]
            touching = defaultdict(list)
            for term in self.space.potential.terms:
                for axis in term.axes:
                    touching[axis].append(term)
            for axis, step in enumerate(self.steps(node)):
                if terms := touching[axis]:
                    bend = partial(_bend, terms, axis, step)
                    found.append(
                        Term(*span(terms), partial(_weighted, bend, t, -coupling * weight))
                    )
        return found

    def factor(self, node: int, points: Sequence[Array], start: Start | None = None) -> Factor:
        """All that happens at a node. At the first, that includes the `start`."""
        start = None if node else start
        added = partial(self._fed, node, start) if self.space.source else None
        return Factor(points, self.terms(node), start, self._likeness(node), added)

    def fault(self, node: int, point: Array) -> ProblemError:
        """The error to raise for a value that is not finite."""
        space = self.space
        terms = [space.potential, space.source, None if node else space.initial]
        for t, _ in self.action.samples(node):
            for term in filter(None, terms):
                if np.isnan(term.values(point[:, None], t)).any():
                    return term.undefined(point, t)
        return Overflow(
            f"u overflows at x = {shown(space.outward(point))}: the integral diverges, or is too "
            "large for a float. Lower T, or raise the potential.",
            "T",
        )

    def _likeness(self, node: int) -> Hashable:
        return self.action.factor_key(node) if node else None

    def _fed(self, node: int, start: Start | None, x: Points) -> Array:
        """What the source adds. It enters between the two steps' shares of the node's weight."""
        source, samples = self.space.source, self.action.samples(node)
        assert source is not None
        coupling, (t, weight) = self.space.free[0].coupling, samples[0]
        amount: Any = coupling * sum(share * source.values(x, at) for at, share in samples)
        if node < self.n and self._groups:
            onward = weight if node in self.action.first_steps else weight / 2
            amount = amount * np.exp(-coupling * onward * self.space.potential.values(x, t))
        return amount * start.is_regular(x) if start else amount

    def exponent(self, node: int, x: Points) -> Array:
        return total(self.terms(node), x)


def total(terms: Sequence[Term], x: Points, start: Any = 0.0) -> Array:
    for term in terms:
        start = start + term.values(x)
    return start


def _weighted(V: Callable[[Points, float], Array], t: float, weight: complex, x: Points) -> Array:
    return weight * V(x, t)


def _bend(terms: Sequence[Coefficient], axis: int, step: Propagator, x: Points, t: float) -> Array:
    slope: Any = sum(term.partial_derivative(axis, x, t, OFFSET * step.spread) for term in terms)
    return step.gradient_weight * slope**2


def _cut_off(V: Coefficient, beside: Array, x: Points, t: float) -> Array:
    return np.maximum(V.values(x, t), V.values(beside, t).min())
