"""What multiplies u at one node in time, as terms that each know their axes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver._base.types import Array, Indices
from solver._model.coefficient import Coefficient
from solver._model.points import Points, generic_direction
from solver._space.space import Space, span
from solver._step.action import OFFSET, Action
from solver._step.propagator import Propagator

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
    """exp(Σ terms)·data, on the grid of each axis's ascending `points`.

    Attributes:
        likeness: Two factors of a run that share it are the same.
    """

    points: Sequence[Array]
    terms: Sequence[Term] = ()
    data: Callable[[Points], Array] | None = None
    likeness: Hashable = None

    def __call__(self, x: Points) -> Array:
        values = np.exp(total(self.terms, x))
        return values * self.data(x) if self.data else values

    def mirrored(self) -> "Factor":
        """With its axes in reverse order."""

        def mirror(function: Callable[[Points], Array]) -> Callable[[Points], Array]:
            return lambda x: function(x[::-1])

        end = len(self.points) - 1
        terms = [Term(end - last, end - first, mirror(each)) for first, last, each in self.terms]
        return Factor(self.points[::-1], terms, self.data and mirror(self.data))

    def coordinates(self, nodes: Indices) -> Array:
        return np.array([points[node] for points, node in zip(self.points, nodes, strict=True)])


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
        found = [
            Term(first, last, partial(_weighted, V, t, -coupling * weight))
            for t, weight in self.action.samples(node)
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
