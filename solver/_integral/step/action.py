"""The time integral of V along a path, as a sum over the nodes of a rule."""

import operator
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from itertools import cycle, islice, pairwise

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import CUT, Propagator
from solver._model.coefficient import INSTANT

ORDERS = {"trapezoid": 2, "simpson": 2, "gradient": 4}  # of each rule, for a smooth V
BATCH = 2**15  # entries evaluated at once: enough to hide Python's overhead, and still in cache
OFFSET = 1 / 256  # of a step's spread: where to take differences for a slope


class Action:
    """Nodes 0..n in time, each with a factor exp(−w·V·δt), and the n steps between them.

    Args:
        stretches: The end time and the number of equal steps of each stretch of [0, T]. There are
            several only where V jumps in time, or u is wanted at uneven times.
        stops: The nodes before the last at which u is wanted too.

    Attributes:
        tilt: A drift whose change of factor is kept inside each step. Otherwise it is part of the
            nodes' factors, and each step is a plain convolution.
    """

    def __init__(
        self,
        equation: Equation,
        rule: str,
        stretches: Sequence[tuple[float, int]],
        stops: Sequence[int] = (),
    ) -> None:
        self.equation, self.rule, self.stops = equation, rule, stops
        self.tilt = None if equation.mirrors else equation.drift
        self.n = sum(count for _, count in stretches)
        self.durations = np.empty(self.n)
        self.times, self.weights = np.zeros((2, self.n + 1))
        self._joints: dict[int, tuple[float, float]] = {}  # the time and weight before a jump
        node, start = 0, 0.0
        margin = 100 * INSTANT * equation.T if len(stretches) > 1 else 0.0
        for end, count in stretches:
            if node:
                self._joints[node] = (self.times[node], self.weights[node])
            nodes, dt = slice(node, node + count + 1), (end - start) / count
            self.durations[node : node + count] = dt
            self.times[nodes] = np.linspace(start, end, count + 1).clip(
                start + margin, end - margin
            )
            self.weights[nodes] = dt * rule_weights(rule, count)
            node, start = node + count, end
        self.shortest = self.step(int(self.durations.argmin()))

    @classmethod
    def uniform(cls, equation: Equation, n: int, rule: str) -> "Action":
        """The paper's n equal steps, from a caller's unchecked arguments."""
        n = checked_steps(n, rule)
        if rule not in equation.rules:
            raise ProblemError(
                f"rule={rule!r} is offered for order 2 alone, and not with a source, with a drift "
                "that changes in time, or with a wall whose value V or a drift acts on.",
                "rule",
            )
        return cls(equation, rule, [(equation.T, n)])

    def stopped(self, n: int) -> "Action":
        """Its first n steps, with the rule closed after them."""
        action = copy(self)
        action.n, action.stops, action.durations = n, (), self.durations[:n]
        action.times, action.weights = self.times[: n + 1].copy(), self.weights[: n + 1].copy()
        action._joints = {node: joint for node, joint in self._joints.items() if node < n}
        if n in self._joints:
            action.times[n], action.weights[n] = self._joints[n]
        elif n < self.n:
            action.weights[n] /= 2
        return action

    def untilted(self) -> "Action":
        """The same integral, with steps that are plain convolutions."""
        action = copy(self)
        action.tilt = None
        return action

    def middle(self, index: int) -> float:
        """The time at which a step takes the drift and the walls; outside the steps, 0 and T."""
        if not 0 <= index < self.n:
            return float(self.times[0 if index < 0 else -1])
        return float(self.times[index] + self.durations[index] / 2)

    @property
    def first_steps(self) -> list[int]:
        """The first step of each stretch, within which all steps are equal."""
        return [0, *self._joints]

    def step(self, index: int, cut: float = CUT) -> Propagator:
        """The free motion from the node `index` to the next."""
        return self.equation.free.lasting(float(self.durations[index]), cut)

    def exponent(self, node: int, x: Array) -> Array:
        """−w·V·δt at one node. The gradient rule adds a multiple of (∂V/∂x)² at the odd ones."""
        return self._weighted(node, x, self.equation.potential.values(x, float(self.times[node])))

    def _weighted(self, node: int, x: Array, values: Array) -> Array:
        """The exponent, in the place of V's values."""
        V, t = self.equation.potential, float(self.times[node])
        if self.is_bent(node):
            step = self.step(node)
            values += step.gradient_weight * V.slope(x, t, OFFSET * step.spread) ** 2
        values *= -self.weights[node]
        if node in self._joints:
            t, weight = self._joints[node]
            values -= weight * V.values(x, t)
        if self.is_gauged and (node in (0, self.n) or not self.equation.potential.steady):
            values += self.gauge(node, x) - self.gauge(node - 1, x)
        return self._coupled(values)

    def amount(self, node: int, x: Array) -> Array:
        """What the source adds at a node, less what the lift gains from one step to the next."""
        source, lift = self.equation.source, self.equation.lift
        assert source is not None
        values = np.sum([weight * source.values(x, t) for t, weight in self.samples(node)], axis=0)
        if lift and not lift.steady:
            values -= lift.values(x, self.middle(node)) - lift.values(x, self.middle(node - 1))
        return values

    def amplitudes(self, node: int) -> list[float] | None:
        """Numbers in which an inner node's `amount` is linear, if the source and lift have any."""
        source, lift = self.equation.source, self.equation.lift
        if not source or (own := source.amplitudes(float(self.times[node]))) is None:
            return None
        if not lift:
            return own
        before, after = (lift.amplitudes(self.middle(step)) or [] for step in (node - 1, node))
        return [*own, *map(operator.sub, after, before)]

    def onward(self, node: int, x: Array) -> Array:
        """The part of a node's exponent that acts on its `amount`, which enters in the middle."""
        share = 1.0 if node == 0 or node in self._joints else 0.5
        values = (
            -share * self.weights[node] * self.equation.potential.values(x, float(self.times[node]))
        )
        return values + self.gauge(node, x) if self.is_gauged else values

    def factor(self, node: int, x: Array) -> Array:
        exponent = self.exponent(node, x)
        return np.exp(exponent, out=exponent)

    def samples(self, node: int) -> list[tuple[float, float]]:
        """The times at which a node evaluates V, each with its w·δt: two, if V jumps there."""
        own = float(self.times[node]), float(self.weights[node])
        return [own, self._joints[node]] if node in self._joints else [own]

    def factor_key(self, node: int) -> tuple[float, ...]:
        """A key that two nodes share if their factors are the same function of x."""
        if self.equation.potential.steady and node not in self._joints:
            return (self.weights[node], self.is_bent(node))
        return (node,)

    def inner_factors(self, x: Array, mend: Callable[[int, Array], Array]) -> Iterator[Array]:
        """`mend(node, factor)` for the nodes 1..n−1, with as little evaluation of V as can be."""
        for first, stop in pairwise([*self.first_steps, self.n]):
            if first:
                yield mend(first, self.factor(first, x))
            nodes = range(first + 1, stop)
            if self.equation.potential.steady:
                V = self.equation.potential.values(x)
                pair = [mend(k, np.exp(self._weighted(k, x, V.copy()))) for k in nodes[:2]]
                yield from islice(cycle(pair), len(nodes))
                continue
            size = 2 * max(1, BATCH // (2 * len(x)))
            for batch in (nodes[low : low + size] for low in range(0, len(nodes), size)):
                yield from map(mend, batch, self._factors(slice(batch.start, batch.stop), x))

    def is_bent(self, node: int) -> bool:
        """Whether the rule adds the square of V's slope at this node."""
        return self.rule == "gradient" and node % 2 == 1

    @property
    def is_gauged(self) -> bool:
        """Whether the nodes' factors hold a drift's change of factor."""
        return self.equation.drift is not None and self.tilt is None

    def gauge(self, index: int, x: Array) -> Array:
        """The logarithm of the factor by which u is changed during a step."""
        drift = self.equation.drift
        return drift.gauge(x, self.middle(index)) if drift and 0 <= index < self.n else 0 * x

    def _coupled(self, exponent: Array) -> Array:
        coupling = self.equation.free.coupling
        return exponent if coupling == 1 else coupling * exponent

    def _factors(self, nodes: slice, x: Array) -> Array:
        """(nodes, x), from the second node of a stretch or an even number later."""
        V, times = self.equation.potential, self.times[nodes]
        values = V.table(x, times)
        if self.is_bent(nodes.start):
            step = self.step(nodes.start)
            values[::2] += step.gradient_weight * V.slopes(x, times[::2], OFFSET * step.spread) ** 2
        values *= -self.weights[nodes, None]
        if self.is_gauged:
            values += np.diff(
                [self.gauge(k, x) for k in range(nodes.start - 1, nodes.stop)], axis=0
            )
        values = self._coupled(values)
        return np.exp(values, out=values)


def checked_steps(n: int, rule: str) -> int:
    n = checks.whole("n", n, 1, checks.MAX_STEPS)
    if checks.choice("rule", rule, ORDERS) != "trapezoid" and n % 2:
        raise ProblemError(f"n must be even for the {rule} rule: use {n + 1}, not {n}.", "n")
    return n


def rule_weights(rule: str, count: int) -> Array:
    """The weight w of each node, for so many equal steps."""
    if rule == "trapezoid":
        weights = np.ones(count + 1)
    else:
        weights = np.full(count + 1, 2 / 3)
        weights[1::2] = 4 / 3
    weights[[0, -1]] /= 2
    return weights
