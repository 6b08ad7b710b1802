"""States in several dimensions, as trains of the unknowns on each axis's mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from solver._base.types import Array, Window
from solver._levels.axes import Axis
from solver._model.coefficient import Coefficient
from solver._space import nodes
from solver._space.factor import Factor, NotFinite
from solver._train.cross import Cross
from solver._train.engine import RANK
from solver._train.targets import Product, coordinates
from solver._train.train import Train

CHUNK = 2**14  # points that are evaluated at once
MAX_NODES = 2**24  # of a grid on which f is integrated whole


@dataclass(frozen=True, eq=False)
class Solved:
    """The levels on one set of meshes.

    Attributes:
        errors: Of the energies, from all but the meshes themselves.
        spare: Some further states, which only serve as a start on the next meshes.
    """

    axes: Sequence[Axis]
    energies: Array
    errors: Array
    states: Sequence[Train]
    spare: Sequence[Train] = ()
    ranks: tuple[int, ...] = ()

    @cached_property
    def orbitals(self) -> list[list[Array]]:
        """For each state and axis, functions (unknowns, any) whose squares sum to the marginal."""
        return [self.orbitals_of(state) for state in self.states]

    @cached_property
    def losses(self) -> Array:
        """By how much each cut may raise each energy, as (states, axes, left and right)."""
        return np.array([[*map(Axis.losses, self.axes, each)] for each in self.orbitals])

    def lowest(self, count: int) -> "Solved":
        """Its first levels. If that leaves some out, they are free, and no use as spare ones."""
        if count == len(self.energies):
            return self
        return Solved(self.axes, self.energies[:count], self.errors[:count], self.states[:count])

    def orbitals_of(self, state: Train) -> list[Array]:
        weighted = [
            axis.at_nodes(core.swapaxes(0, 1).reshape(core.shape[1], -1))
            .reshape(-1, len(core), core.shape[2])
            .swapaxes(0, 1)
            for axis, core in zip(self.axes, state.cores, strict=True)
        ]
        lefts, rights = _factors(weighted), _factors([core.T for core in weighted[::-1]])[::-1]
        return [
            (np.tensordot(left, core, 1) @ right.T).swapaxes(0, 1).reshape(core.shape[1], -1)
            for left, core, right in zip(lefts, state.cores, rights, strict=True)
        ]


def _factors(cores: Sequence[Array]) -> list[Array]:
    """For each core, the triangle of the QR factorisation of all that comes before it."""
    found: list[Array] = [np.ones((1, 1))]
    for core in cores[:-1]:
        found.append(np.linalg.qr(np.tensordot(found[-1], core, 1).reshape(-1, core.shape[2]))[1])
    return found


@dataclass(frozen=True, eq=False)
class Expansion:
    """One state as a function of points (d, m).

    Attributes:
        frame: The user's coordinates are frame·y, where y are those along the axes.
    """

    axes: Sequence[Axis]
    train: Train
    frame: Array | None = None

    def __call__(self, x: Array) -> Array:
        y = x if self.frame is None else self.frame.T @ x
        parts = np.split(y, np.arange(CHUNK, y.shape[1], CHUNK), axis=1)
        return np.concatenate([self._at(part) for part in parts]) if y.size else np.empty(0)

    def _at(self, y: Array) -> Array:
        lines, picks = zip(*(np.unique(each, return_inverse=True) for each in y), strict=True)
        return self.train.contracted([*map(Axis.rows, self.axes, lines)], picks)

    def on_grid(self, lines: Sequence[Array]) -> Train:
        """At the products of some coordinates along its own axes."""
        return self.train.mapped([*map(Axis.rows, self.axes, lines)])

    @property
    def densities(self) -> Array:
        """For each of the user's axes, about the points per unit of length that resolve it."""
        own = np.array([axis.degree / np.median(np.diff(axis.edges)) for axis in self.axes])
        return own if self.frame is None else np.abs(self.frame) @ own

    def rule(self, axis: int, ends: Window, fineness: float = 1.0) -> nodes.Nodes:
        """Gauss's rule between two places on one of the user's axes. It suits the square too."""
        if self.frame is not None:
            return nodes.panelled(np.array(ends), fineness * self.densities[axis], 8)
        own = self.axes[axis]
        edges = own.edges
        if own.basis.periodic:
            turns = np.arange(*((np.array(ends) - edges[0]) // np.ptp(edges) + [0, 1]))
            edges = np.add.outer(turns * np.ptp(edges), edges).ravel()
        return nodes.gauss(np.unique(np.append(edges, ends).clip(*ends)), own.degree + 2)

    def norm(self, box: Sequence[Window]) -> float:
        """√∫ψ² over a box on its own axes."""
        rules = [Expansion(self.axes, self.train).rule(k, ends) for k, ends in enumerate(box)]
        values = self.on_grid([rule.x for rule in rules]).scaled(
            [np.sqrt(r.weights) for r in rules]
        )
        return float(np.linalg.norm(values.rounded(0.0)[0].cores[-1]))

    def scaled(self, factor: float) -> "Expansion":
        first, *rest = self.train.cores
        return Expansion(self.axes, Train([factor * first, *rest]), self.frame)

    def coefficient_of(self, function: Coefficient) -> complex:
        """The function's coefficient in this state. It is given on the state's own axes."""
        box = [(axis.edges[0], axis.edges[-1]) for axis in self.axes]
        rules = [
            nodes.gauss(
                np.union1d(axis.edges, function.axis_landmarks(k, *box[k])[:32]), axis.degree + 8
            )
            for k, axis in enumerate(self.axes)
        ]
        total = self._integral(function, rules)
        for spikes, weight in function.delta_products(box):
            total += self._integral(
                weight, [nodes.Nodes(*spikes.get(k, rule)) for k, rule in enumerate(rules)]
            )
        roots = [
            np.sqrt(axis.weight(rule.x) * rule.weights)
            for axis, rule in zip(self.axes, rules, strict=True)
        ]
        weighted = self.on_grid([rule.x for rule in rules]).scaled(roots)
        return total / np.linalg.norm(weighted.rounded(0.0)[0].cores[-1]) ** 2

    def _integral(self, function: Coefficient, rules: Sequence[nodes.Nodes]) -> complex:
        lines = [rule.x for rule in rules]
        weights = [
            axis.weight(rule.x) * rule.weights for axis, rule in zip(self.axes, rules, strict=True)
        ]
        train = self.on_grid(lines).scaled(weights)
        if np.prod([*map(len, lines)], dtype=float) <= MAX_NODES and len(lines) <= 3:
            values = reduce(lambda a, b: np.tensordot(a, b, 1), train.cores)[0, ..., 0]
            return np.sum(values * function.values(list(np.ix_(*lines))))
        random = np.random.default_rng(0)
        seeds = coordinates(lines, train.sample(16, random))
        cross = Cross(
            tolerance=1e-8, limit=RANK, seeds=seeds[:, :2], random=random, check=lambda: None
        )
        try:
            product = cross.approximate(Product(train, Factor(lines, data=function.values)), seeds)
        except NotFinite:
            return np.nan
        return reduce(np.matmul, [core.sum(axis=1) for core in product.cores]).item()
