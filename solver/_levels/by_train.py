"""The ground state in many dimensions, as a tensor train.

V is made a train by the cross. The energy is then lowered one core at a time, with the others held,
which is a small eigenproblem. This is the density-matrix renormalisation group (DMRG). After each
core a few spare directions are added to its bond, so that the ranks can grow.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver._base.types import Array
from solver._levels.axes import Axis, AxisModes
from solver._levels.expansions import Solved
from solver._levels.iteration import lowest_pairs
from solver._levels.on_meshes import HIGHEST, MeshSolver, Request
from solver._levels.sturm_liouville import sampled
from solver._space.factor import Factor, NotFinite
from solver._train.cross import Cross
from solver._train.engine import RANK
from solver._train.targets import Product, coordinates
from solver._train.train import Train

HALF_SWEEPS = 30
TESTS = 64  # points drawn from the state, at which V's train is compared with V


class Side(NamedTuple):
    """The operator on the axes to one side of a bond, in the basis that their cores span."""

    kinetic: Array  # (rank, rank)
    potential: Array  # (V's rank, rank, rank)


class Site(NamedTuple):
    modes: AxisModes
    potential: Array  # V's core: (rank before, nodes, rank after)


NOTHING = Side(np.zeros((1, 1)), np.ones((1, 1, 1)))


class TrainSolver(MeshSolver):
    def __call__(self, request: Request) -> Solved:
        """The ground state alone, to within the tolerance at each bond."""
        axes, _, before, spread, tolerance = request
        sections = [sampled(axis.section, axis.x) for axis in axes]
        modes = [
            axis.modes(np.fmin(section - np.nanmin(section), HIGHEST * spread))
            for axis, section in zip(axes, sections, strict=True)
        ]
        floor = self.terrain.bottom
        V = self._crossed(axes, floor, spread, tolerance)
        if before is None:
            state = Train.product([np.eye(len(each.energies))[0] for each in modes])
        else:
            pairs = zip(modes, axes, before.axes, strict=True)
            state = before.states[0].mapped([m.at_nodes.T @ a.rows_from(b) for m, a, b in pairs])

        sweeper = _Sweeper([*map(Site, modes, V.cores)], state, spread, tolerance, self.check)
        energy, change = sweeper.half_sweep(), math.inf
        for _ in range(HALF_SWEEPS):
            previous, energy = energy, sweeper.half_sweep()
            earlier, change = change, abs(previous - energy)
            if change <= 3 * len(axes) * tolerance**2 * spread:
                break
        # What is still to come, if the changes go on falling as they have.
        error = change / (1 - min(change / earlier, 0.95)) + len(axes) * tolerance**2 * spread
        state = sweeper.state
        nodes = state.mapped([each.at_nodes for each in modes]).sample(
            TESTS, np.random.default_rng(0)
        )
        exact = self._values(list(coordinates([axis.x for axis in axes], nodes)), floor, spread)
        error += float(np.abs(V.entries(nodes) - exact).mean())
        state = state.rounded(tolerance)[0]
        return Solved(
            axes,
            np.array([energy + floor]),
            np.array([error]),
            [state.mapped([each.unknowns for each in modes])],
            ranks=tuple(state.ranks),
        )

    def _values(self, x: Sequence[Array], floor: float, spread: float) -> Array:
        """Above a floor, so that the cross's relative errors mean something."""
        return np.minimum(self.potential.values(x) - floor, HIGHEST * spread * len(x))

    def _crossed(
        self, axes: Sequence[Axis], floor: float, spread: float, tolerance: float
    ) -> Train:
        lines, random = [axis.x for axis in axes], np.random.default_rng(0)
        cross = Cross(
            tolerance=tolerance**2,
            limit=RANK,
            seeds=self.terrain.wells[:, :2],
            random=random,
            check=self.check,
        )
        ones = Train.product([np.ones(len(x)) for x in lines])
        factor = Factor(lines, data=lambda x: self._values(x, floor, spread))
        try:
            return cross.approximate(Product(ones, factor), self.terrain.wells).rounded(1e-14)[0]
        except NotFinite as fault:
            raise self.potential.undefined(fault.point, 0.0) from None


class _Sweeper:
    """Goes from the first core to the last, and then looks at everything in a mirror."""

    def __init__(
        self,
        sites: list[Site],
        state: Train,
        spread: float,
        tolerance: float,
        check: Callable[[], None],
    ) -> None:
        self._sites, self._spread, self._tolerance, self._check = sites, spread, tolerance, check
        self._cores, self._is_mirrored = list(state.rounded(0.0)[0].cores), False
        self._sides = [NOTHING]
        for site, core in zip(sites[:-1], self._cores, strict=False):
            self._sides.append(_extended(self._sides[-1], site, core))
        self._cores[-1] = self._cores[-1] / np.linalg.norm(self._cores[-1])

    @property
    def state(self) -> Train:
        return Train(self._cores).mirrored() if self._is_mirrored else Train(self._cores)

    def half_sweep(self) -> float:
        """The energy at its end."""
        self._sites = [Site(modes, potential.T) for modes, potential in self._sites[::-1]]
        self._cores, self._is_mirrored = (
            list(Train(self._cores).mirrored().cores),
            not self._is_mirrored,
        )
        rights, cores, lefts = self._sides[::-1], self._cores, [NOTHING]
        for k, (site, right) in enumerate(zip(self._sites, rights, strict=True)):
            self._check()
            energy, cores[k] = self._lowest(lefts[-1], site, right, cores[k])
            if k + 1 < len(cores):
                cores[k], carried = self._split(lefts[-1], site, cores[k])
                cores[k + 1] = np.tensordot(carried, cores[k + 1], 1)
                lefts.append(_extended(lefts[-1], site, cores[k]))
        self._sides = lefts
        return energy

    def _lowest(self, left: Side, site: Site, right: Side, core: Array) -> tuple[float, Array]:
        modes, shape = site.modes, core.shape

        def apply(vectors: Array) -> Array:
            cores = vectors.T.reshape(-1, *shape)
            total = (left.kinetic @ cores.reshape(len(cores), shape[0], -1)).reshape(cores.shape)
            total += modes.kinetic @ cores + cores @ right.kinetic
            for each, summed in zip(cores, total, strict=True):
                weighted = _weighted(left, site, each)
                closed = weighted.reshape(
                    -1, right.potential[..., 0].size
                ) @ right.potential.reshape(-1, shape[2])
                summed += modes.at_nodes.T @ closed.reshape(len(weighted), shape[0], -1).swapaxes(
                    0, 1
                )
            return total.reshape(len(cores), -1).T

        own = np.einsum("qn,aqb->anb", modes.at_nodes**2, site.potential)
        sides = [np.einsum("aii->ai", side.potential) for side in (left, right)]
        diagonal = np.tensordot(sides[0].T, own, 1) @ sides[1]
        diagonal += np.add.outer(
            np.add.outer(left.kinetic.diagonal(), modes.kinetic.diagonal()),
            right.kinetic.diagonal(),
        )
        gaps = diagonal.ravel() - diagonal.min() + self._spread / 2
        energies, vectors = lowest_pairs(
            apply, core.reshape(-1, 1), gaps, self._tolerance * self._spread, 12
        )
        return float(energies[0]), vectors.reshape(shape)

    def _split(self, left: Side, site: Site, core: Array) -> tuple[Array, Array]:
        """An orthonormal core with some spare directions, and what passes on to the next."""
        columns = core.reshape(-1, core.shape[2])
        basis, values, _ = np.linalg.svd(columns, full_matrices=False)
        basis = basis[:, : min(max(1, np.count_nonzero(values > self._tolerance)), RANK)]
        # The spare ones are those into which V's terms that cross the bond send the state. Each of
        # these terms counts alike, as it is not known here how much it weighs on the other side.
        pushed = np.tensordot(site.modes.at_nodes.T, _weighted(left, site, core), 1)
        by_term = pushed.transpose(1, 0, 3, 2).reshape(core.size, -1)
        terms, sizes, _ = np.linalg.svd(by_term, full_matrices=False)
        pushed = terms[:, sizes > 1e-10 * sizes[0]].reshape(len(columns), -1)
        spare, sizes, _ = np.linalg.svd(pushed - basis @ (basis.T @ pushed), full_matrices=False)
        count = min(by_term.shape[1] + basis.shape[1], np.count_nonzero(sizes > self._tolerance))
        basis = np.linalg.qr(np.hstack([basis, spare[:, :count]]))[0]
        return basis.reshape(*core.shape[:2], -1), basis.T @ columns


def _weighted(left: Side, site: Site, core: Array) -> Array:
    """A core times V up to its own axis, as (nodes, rank before, V's rank after, rank after)."""
    values = site.modes.at_nodes @ core
    before, nodes, after = values.shape
    moved = (left.potential.reshape(-1, before) @ values.reshape(before, -1)).reshape(
        -1, before, nodes, after
    )
    return site.potential.transpose(1, 2, 0)[:, None] @ moved.transpose(2, 1, 0, 3)


def _extended(left: Side, site: Site, core: Array) -> Side:
    """The side with one more core, which is orthonormal."""
    columns = core.reshape(-1, core.shape[2])
    moved = np.tensordot(left.kinetic, core, 1) + site.modes.kinetic @ core
    values = (site.modes.at_nodes @ core).swapaxes(0, 1)
    potential = np.tensordot(values, _weighted(left, site, core), ((0, 1), (0, 1)))
    return Side(columns.T @ moved.reshape(columns.shape), potential.swapaxes(0, 1))
