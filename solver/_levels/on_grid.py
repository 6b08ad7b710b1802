"""Several levels in two or three dimensions.

V is known on the whole grid of the axes' nodes, but the states need only a few functions of each
axis, their orbitals. These are found in turns: solve among products of the orbitals, add what
first-order perturbation theory says is missing along each axis, and drop those that are not used.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import linalg

from solver._base.types import Array, Indices
from solver._levels.axes import Axis, AxisModes
from solver._levels.eigensolver import TooLarge
from solver._levels.expansions import Solved
from solver._levels.iteration import lowest_pairs
from solver._levels.on_meshes import HIGHEST, MeshSolver, Request
from solver._train.train import Train

MAX_NODES = 12_000_000
MAX_PRODUCTS = 100_000  # of orbitals
CHUNK = 2**22  # values on the grid that are held at once
TURNS = 10
SPARE = 3  # states beyond those asked for, so that none is passed over as the order changes
SPARE_SHARE = 100.0  # they are kept to about 1/this


class GridSolver(MeshSolver):
    def __call__(self, request: Request) -> Solved:
        axes, count, before, spread, tolerance = request
        V = self._on_grid(axes, spread)
        without_poles = np.maximum(V, self.terrain.bottom)
        modes = [
            axis.modes(_profile(without_poles, axes, k, spread)) for k, axis in enumerate(axes)
        ]
        # Spare states in the continuum would only cost orbitals.
        tracked = count + SPARE if before is None else len(before.states) + len(before.spare)
        orbitals, cores = _start(axes, modes, before, tracked, spread, tolerance)
        for _ in range(TURNS):
            subspace = _Subspace(V, modes, orbitals, self.check)
            energies, cores = subspace.solved(cores, spread, tolerance)
            corrections, gains = subspace.corrections(energies, cores, spread)
            errors = gains[:count]
            if errors.max() <= 10 * tolerance**2 * spread:
                break
            orbitals, cores = subspace.adapted(cores, corrections, count, spread, tolerance)
            if cores[0].size > MAX_PRODUCTS:
                raise TooLarge
        else:
            subspace = _Subspace(V, modes, orbitals, self.check)
            energies, cores = subspace.solved(cores, spread, tolerance)
        to_unknowns = [
            each.unknowns @ own for each, own in zip(modes, subspace.orbitals, strict=True)
        ]
        trains = [Train.of(core, 1e-3 * tolerance).mapped(to_unknowns) for core in cores]
        return Solved(axes, energies[:count], 3 * errors, trains[:count], trains[count:])

    def _on_grid(self, axes: Sequence[Axis], spread: float) -> Array:
        x = np.ix_(*(axis.x for axis in axes))
        if math.prod(map(np.size, x)) > MAX_NODES:
            raise TooLarge
        V = self.potential.table(list(x), np.zeros(1))[0]
        if np.isnan(V).any():
            node = np.unravel_index(np.isnan(V).argmax(), V.shape)
            raise self.potential.undefined(
                np.array([a.x[k] for a, k in zip(axes, node, strict=True)]), 0.0
            )
        return np.minimum(V, max(V.min(), self.terrain.bottom) + HIGHEST * spread)


def _profile(V: Array, axes: Sequence[Axis], axis: int, spread: float) -> Array:
    """V's free energy along an axis. It follows the valleys, and is exact if V is a plain sum."""
    others = tuple(k for k in range(V.ndim) if k != axis)
    heights = np.exp((V.min(axis=others, keepdims=True) - V) / spread)
    sums = [
        np.eye(len(a.x)) if k == axis else a.basis.weights.reshape(1, -1)
        for k, a in enumerate(axes)
    ]
    return V.min(axis=others) - spread * np.log(_mapped(heights[None], sums).ravel())


def _along(tensors: Array, matrix: Array, axis: int) -> Array:
    """Apply a matrix along an axis of each of some tensors (count, …)."""
    shape = tensors.shape
    if axis + 2 == len(shape):
        return (tensors.reshape(-1, shape[-1]) @ matrix.T).reshape(*shape[:-1], -1)
    flat = matrix @ tensors.reshape(math.prod(shape[: axis + 1]), shape[axis + 1], -1)
    return flat.reshape(*shape[: axis + 1], -1, *shape[axis + 2 :])


def _mapped(tensors: Array, matrices: Sequence[Array]) -> Array:
    """The matrices that shrink go first, and those that enlarge go last."""
    for axis in sorted(range(len(matrices)), key=lambda k: np.divide(*matrices[k].shape)):
        tensors = _along(tensors, matrices[axis], axis)
    return tensors


def _unfolded(tensors: Array, axis: int) -> Array:
    return np.moveaxis(tensors, axis + 1, 0).reshape(tensors.shape[axis + 1], -1)


def _leading(columns: Array, modes: AxisModes, spread: float, tolerance: float) -> Array:
    """An orthonormal basis for some sums of modes, to within a tolerance in the energy's norm."""
    weights = np.sqrt(1 + (modes.energies - modes.energies[0]) / (10 * spread))[:, None]
    columns = weights * columns
    if columns.shape[1] > len(columns):
        columns = linalg.qr(columns.T, mode="r", check_finite=False)[0][: len(columns)].T
    basis, values, _ = linalg.svd(columns, full_matrices=False, lapack_driver="gesvd")
    return np.linalg.qr(basis[:, : max(1, np.count_nonzero(values > tolerance))] / weights)[0]


def _skeleton(orbitals: Array, tolerance: float) -> tuple[Indices, Array]:
    """A few nodes that determine all products of two orbitals, and a matrix that gathers V on them.

    A sum over all nodes of V times such a product is then one over those few.
    """
    first, second = np.triu_indices(orbitals.shape[1])
    products = (orbitals[:, first] * orbitals[:, second]).T
    triangle, order = linalg.qr(products, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(triangle.diagonal())
    rank = np.count_nonzero(sizes > max(tolerance / 10, 1e-14) * sizes[0])
    gathering = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank])
    return order[:rank], gathering[:, np.argsort(order)]


def _start(
    axes: Sequence[Axis],
    modes: Sequence[AxisModes],
    before: Solved | None,
    count: int,
    spread: float,
    tolerance: float,
) -> tuple[list[Array], Array]:
    """Orbitals and states: the lowest products of modes, and what an earlier mesh has found."""
    sums = reduce(np.add.outer, [each.energies[:count] - each.energies[0] for each in modes])
    lowest = np.unravel_index(np.argsort(sums, axis=None)[:count], sums.shape)
    spare = 4 if before is None else 2
    orbitals = [
        np.eye(len(each.energies))[:, : used.max() + spare]
        for each, used in zip(modes, lowest, strict=True)
    ]
    cores = np.zeros((count, *(each.shape[1] for each in orbitals)))
    cores[np.arange(count), *lowest] = 1.0
    if before is None:
        return orbitals, cores
    moves = [
        each.at_nodes.T @ new.rows_from(old)
        for each, new, old in zip(modes, axes, before.axes, strict=True)
    ]
    states = [*before.states, *before.spare]
    earlier = [
        *before.orbitals,
        *(
            [SPARE_SHARE * tolerance * each for each in before.orbitals_of(state)]
            for state in before.spare
        ),
    ]
    for k, move in enumerate(moves):
        known = np.hstack([move @ each[k] for each in earlier])
        orbitals[k] = _leading(np.hstack([orbitals[k], known]), modes[k], spread, tolerance / 2)
    moves = [own.T @ move for own, move in zip(orbitals, moves, strict=True)]
    dense = [
        reduce(lambda a, b: np.tensordot(a, b, 1), state.mapped(moves).cores)[0, ..., 0]
        for state in states
    ]
    return orbitals, np.array(dense)


class _Subspace:
    """The operator among products of orbitals, which it turns to make each axis's part diagonal."""

    def __init__(
        self,
        V: Array,
        modes: Sequence[AxisModes],
        orbitals: Sequence[Array],
        check: Callable[[], None],
    ) -> None:
        self._V, self._modes, self._check = V, modes, check
        pairs = [
            linalg.eigh(own.T * each.energies @ own)
            for each, own in zip(modes, orbitals, strict=True)
        ]
        self._levels = [
            levels - each.energies[0] for (levels, _), each in zip(pairs, modes, strict=True)
        ]
        self._turns = [turn for _, turn in pairs]
        self.orbitals = [own @ turn for own, turn in zip(orbitals, self._turns, strict=True)]
        self._at_nodes = [
            each.at_nodes @ own for each, own in zip(modes, self.orbitals, strict=True)
        ]
        self._kinetic = [
            own.T @ each.kinetic @ own for each, own in zip(modes, self.orbitals, strict=True)
        ]

    def solved(self, cores: Array, spread: float, tolerance: float) -> tuple[Array, Array]:
        cores = _mapped(cores, [turn.T for turn in self._turns])
        gaps = reduce(np.add.outer, self._levels).ravel() + spread / 2
        guess = cores.reshape(len(cores), -1).T
        # A little noise lets a state of another symmetry enter.
        guess = (
            guess
            + np.random.default_rng(0).standard_normal(guess.shape)
            * (tolerance * spread / gaps / 10)[:, None]
        )

        fewer = [_skeleton(each, tolerance**2) for each in self._at_nodes]
        at_nodes = [each[kept] for each, (kept, _) in zip(self._at_nodes, fewer, strict=True)]
        V = _mapped(self._V[None], [gathering for _, gathering in fewer])[0]

        def apply(vectors: Array) -> Array:
            tensors = np.ascontiguousarray(vectors.T).reshape(-1, *cores.shape[1:])
            (total,) = self._times(V, at_nodes, tensors, [[each.T for each in at_nodes]])
            for axis, kinetic in enumerate(self._kinetic):
                total += _along(tensors, kinetic, axis)
            return total.reshape(len(total), -1).T

        energies, vectors = lowest_pairs(apply, guess, gaps, tolerance * spread, 40)
        return energies, vectors.T.reshape(cores.shape)

    def corrections(
        self, energies: Array, cores: Array, spread: float
    ) -> tuple[list[Array], Array]:
        """What each state lacks along each axis, and by how much that would lower its energy."""
        axes = range(len(self._modes))
        backs = [
            [(self._modes[k].at_nodes if k == axis else self._at_nodes[k]).T for k in axes]
            for axis in axes
        ]
        found, gains = [], np.zeros(len(cores))
        for axis, residual in enumerate(self._times(self._V, self._at_nodes, cores, backs)):
            own, modes = self.orbitals[axis], self._modes[axis]
            moved = _along(cores, -own, axis) * energies.reshape(-1, *[1] * len(axes))
            moved += _along(cores, modes.kinetic @ own, axis)
            for other in set(axes) - {axis}:
                moved += _along(_along(cores, self._kinetic[other], other), own, axis)
            residual += moved
            levels = [
                modes.energies - modes.energies[0] if k == axis else self._levels[k] for k in axes
            ]
            found.append(residual / (reduce(np.add.outer, levels) + spread / 2))
            gains += (residual * found[-1]).reshape(len(cores), -1).sum(axis=1)
        return found, gains

    def adapted(
        self,
        cores: Array,
        corrections: Sequence[Array],
        count: int,
        spread: float,
        tolerance: float,
    ) -> tuple[list[Array], Array]:
        """New orbitals, and the states in them. The spare states count for less."""
        shares = np.where(np.arange(len(cores)) < count, 1.0, SPARE_SHARE * tolerance)
        shares = shares.reshape(-1, *[1] * len(corrections))
        orbitals = [
            _leading(
                np.hstack([own @ _unfolded(cores * shares, k), 3 * _unfolded(added * shares, k)]),
                self._modes[k],
                spread,
                tolerance / 2,
            )
            for k, (own, added) in enumerate(zip(self.orbitals, corrections, strict=True))
        ]
        return orbitals, _mapped(
            cores, [new.T @ old for new, old in zip(orbitals, self.orbitals, strict=True)]
        )

    def _times(
        self, V: Array, at_nodes: Sequence[Array], tensors: Array, backs: Sequence[Sequence[Array]]
    ) -> list[Array]:
        """V times the tensors on the grid, taken back from it by each of some sets of matrices."""
        parts, size = [], max(1, CHUNK // V.size)
        for first in range(0, len(tensors), size):
            self._check()
            values = _mapped(tensors[first : first + size], at_nodes)
            values *= V
            parts.append([_mapped(values, back) for back in backs])
        return [np.concatenate(each) for each in zip(*parts, strict=True)]
