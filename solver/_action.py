"""The time integral of V along a path, as a sum over the nodes of a rule."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

import numpy as np

from solver import _limits
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula import Formula
from solver._problem import Problem
from solver._sampling import INSTANT, is_steady, potential_at, slope_at

RULES = ("trapezoid", "simpson", "gradient")
BATCH = 2**15  # entries evaluated at once: enough to hide Python's overhead, and still in cache


class Action:
    """Nodes 0..n in time, each with a factor exp(−w·V·δt), and the n steps between them.

    Args:
        pieces: The end time and the number of equal steps of each stretch of [0, T]. There are
            several only where V jumps in time.
    """

    def __init__(self, problem: Problem, rule: str, pieces: Sequence[tuple[float, int]]) -> None:
        self.problem, self.rule = problem, rule
        self.n = sum(count for _, count in pieces)
        self.steps = np.empty(self.n)
        self.times, self.weights, self._bends = np.zeros((3, self.n + 1))
        self._joints: dict[int, tuple[float, float]] = {}  # the time and weight before a jump
        node, start = 0, 0.0
        margin = 100 * INSTANT * problem.T if len(pieces) > 1 else 0.0
        for end, count in pieces:
            if node:
                self._joints[node] = (self.times[node], self.weights[node])
            nodes, dt = slice(node, node + count + 1), (end - start) / count
            self.steps[node : node + count] = dt
            self.times[nodes] = np.linspace(start, end, count + 1).clip(
                start + margin, end - margin
            )
            self.weights[nodes] = dt * _weights(rule, count)
            if rule == "gradient":  # Chin's scheme: V + σ·δt²·(∂V/∂x)²/6 at the odd nodes
                self._bends[node + 1 : node + count : 2] = problem.sigma * dt**2 / 6
            node, start = node + count, end

    @classmethod
    def uniform(cls, problem: Problem, n: int, rule: str) -> "Action":
        """The paper's n equal steps, from a caller's unchecked arguments."""
        n = _limits.whole("n", n, 1, _limits.MAX_STEPS)
        if _limits.choice("rule", rule, RULES) != "trapezoid" and n % 2:
            raise ProblemError(f"n must be even for the {rule} rule: use {n + 1}, not {n}.", "n")
        return cls(problem, rule, [(problem.T, n)])

    @property
    def first_steps(self) -> list[int]:
        """The first step of each stretch, within which all steps are equal."""
        return [0, *self._joints]

    def deviation(self, step: int | None = None) -> float:
        """The standard deviation of a step; by default, of the shortest."""
        dt = self.steps.min() if step is None else self.steps[step]
        return math.sqrt(2 * self.problem.sigma * dt)

    def exponent(self, node: int, x: Array) -> Array:
        """−w·V·δt at one node."""
        t = float(self.times[node])
        values = potential_at(self.problem, x, t)
        if bend := self._bends[node]:
            values += bend * slope_at(self.problem, x, t, self.deviation(node) / 256) ** 2
        values *= -self.weights[node]
        if node in self._joints:
            t, weight = self._joints[node]
            values -= weight * potential_at(self.problem, x, t)
        return values

    def factor(self, node: int, x: Array) -> Array:
        exponent = self.exponent(node, x)
        return np.exp(exponent, out=exponent)

    def moments(self, node: int) -> list[float]:
        """The times at which a node evaluates V: two, if V jumps there."""
        return [float(self.times[node]), *self._joints.get(node, ())[:1]]

    def quadrature(self) -> tuple[Array, Array]:
        """The times and weights of the rule, as for an integral over time alone."""
        times, weights = np.reshape(list(self._joints.values()), (-1, 2)).T
        return np.append(self.times, times), np.append(self.weights, weights)

    def likeness(self, node: int) -> tuple[float, ...]:
        """A key that two nodes share if their factors are the same function of x."""
        if is_steady(self.problem) and not self._joints:
            return (self.weights[node], self._bends[node])
        return (node,)

    def inner_factors(self, x: Array) -> Iterator[Array]:
        """The factors of nodes 1..n−1 on one mesh, with as little evaluation of V as can be."""
        V, nodes = self.problem.potential, range(1, self.n)
        if is_steady(self.problem) and not self._joints:
            pair = [self.factor(node, x) for node in nodes[:2]]
            yield from islice(cycle(pair), len(nodes))
        elif isinstance(V, Formula) and not self._joints:
            size = 2 * max(1, BATCH // (2 * len(x)))
            for first in nodes[::size]:
                yield from self._batch(V, x, range(first, min(first + size, self.n)))
        else:
            yield from (self.factor(node, x) for node in nodes)

    def _batch(self, V: Formula, x: Array, nodes: range) -> Array | list[Array]:
        """Factors from an odd node on. The parts of V that lack t are evaluated only once."""
        t = self.times[nodes.start : nodes.stop, None]
        values = V(x[None, :], t)  # (nodes, x)
        if self.rule == "gradient":
            values[::2] += self._bends[nodes.start] * V.slope(x[None, :], t[::2]) ** 2
        if np.isnan(values.min()):
            return [self.factor(node, x) for node in nodes]
        values *= -self.weights[nodes.start : nodes.stop, None]
        return np.exp(values, out=values)


def _weights(rule: str, count: int) -> Array:
    if rule == "trapezoid":
        weights = np.ones(count + 1)
    else:
        weights = np.full(count + 1, 2 / 3)
        weights[1::2] = 4 / 3
    weights[[0, -1]] /= 2
    return weights
