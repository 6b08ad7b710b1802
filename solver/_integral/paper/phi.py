"""The matrix Φ of one step, which is never formed unless the step is direct."""

import numpy as np

from solver._base.checks import memory
from solver._base.types import Array, Indices
from solver._integral.paper.block_mesh import BlockMesh, check_finite
from solver._integral.paper.blocks import Blocks
from solver._integral.step.curve import Curve
from solver._numerics.cross import ALL, Check, Selection

TOWERING = 10.0  # a column this much larger than what the window sees is scaled down to it
TEST_ROWS = 2
GOLDEN = (5**0.5 - 1) / 2


class Phi:
    """Φ[i, j] = F·exp(−w·V·δt) at point i of block j, for the blocks on which F is not 0.

    The tolerance is relative to the whole matrix. So that far blocks of a growing solution do not
    use it all up, `entries` divides such columns by `scales`. Otherwise it is the paper's Φ.

    Args:
        stride: Every stride-th row is enough to resolve the solution.
        expected: Columns that the step is going to ask for in full.

    Attributes:
        checks: Entries for the cross to test itself on: the blocks that paths reach, on a mesh
            that resolves them, and two rows of all blocks, different at each step.
    """

    def __init__(
        self, function: Blocks, mesh: BlockMesh, node: int, stride: int, expected: Selection | None
    ) -> None:
        self.function, self.mesh, self.node = function, mesh, node
        first, count = function.live.start, len(function.live)
        self.shape = (mesh.points, count)
        origin = mesh.start(node, first)
        self.starts = np.arange(origin, origin + count * mesh.points, mesh.points)
        self._seen_rows, self._seen_columns = np.zeros(mesh.points, bool), np.zeros(count, bool)
        self._expected = expected
        self._ready: Array | None = None  # the expected columns, until they are asked for

        near = mesh.near_blocks(node)
        near_rows, near_columns = (
            self._resolving_rows(stride),
            slice(near.start - first, near.stop - first),
        )
        test_rows = [self._roving(mesh.points, turn) for turn in range(TEST_ROWS)]
        rows = np.array([*test_rows, 0, mesh.points - 1])
        near_values, row_values = self._first_look(near_rows, near_columns, rows)

        self._scales = self._towering(near_columns, near_values, row_values)
        if self._scales is not None:
            near_values = near_values / self._scales[near_columns]
            row_values = row_values / self._scales
        self.checks = [
            Check(near_rows, near_columns, near_values),
            Check(rows[:TEST_ROWS], ALL, row_values[:TEST_ROWS]),
        ]

    @property
    def scales(self) -> Array:
        return np.ones(self.shape[1]) if self._scales is None else self._scales

    @property
    def evaluated(self) -> int:
        """How many different entries have been computed so far."""
        rows, columns, near = ~self._seen_rows, ~self._seen_columns, self.checks[0]
        unseen = np.count_nonzero(rows) * np.count_nonzero(columns)
        checked = np.count_nonzero(rows[near.rows]) * np.count_nonzero(columns[near.columns])
        return int(rows.size * columns.size - unseen + checked)

    def entries(self, rows: Selection, columns: Selection) -> Array:
        values = self.unscaled(rows, columns)
        if self._scales is not None:
            values /= self._scales[columns]
        return values

    def unscaled(self, rows: Selection, columns: Selection) -> Array:
        if self._ready is not None and rows is ALL and columns is self._expected:
            values, self._ready = self._ready, None
            return values
        return self._computed(rows, columns)

    def _first_look(self, near_rows: Indices, near: slice, rows: Indices) -> tuple[Array, Array]:
        """The entries to test on. On a small mesh a call costs more than its entries do, so the
        expected columns are computed in the same call.
        """
        expected = self._expected
        if expected is ALL:
            self._ready = formed = self._computed(ALL, ALL)
            return formed[near_rows, near], formed[rows]
        if isinstance(expected, np.ndarray) and len(near_rows) == self.shape[0]:
            both = self._computed(ALL, np.concatenate([expected, np.arange(near.start, near.stop)]))
            self._ready = both[:, : len(expected)]
            return both[:, len(expected) :], self._computed(rows, ALL)
        return self._computed(near_rows, near), self._computed(rows, ALL)

    def _towering(self, near: slice, near_values: Array, row_values: Array) -> Array | None:
        """What to divide each column by, if any is far larger than what the window sees."""
        sizes = np.abs(row_values).max(axis=0)
        near_sizes = np.maximum(sizes[near], np.abs(near_values).max(axis=0), out=sizes[near])
        largest, central = (
            sizes.max(),
            self.mesh.central_block(self.node) - self.function.live.start,
        )
        if near.start <= central < near.stop and largest <= TOWERING * sizes[central]:
            return None
        typical = (near_sizes * self.mesh.influence(self.node, self.starts[near])).max() or largest
        if largest <= TOWERING * typical:
            return None
        target = np.full(len(sizes), typical / np.sqrt(len(sizes)))  # together, they count as one
        target[near] = typical
        return np.where(sizes > TOWERING * typical, (sizes / target).clip(max=1e300), 1.0)

    def _computed(self, rows: Selection, columns: Selection) -> Array:
        starts, offsets = self.starts[columns], self.mesh.offsets[rows]
        memory(
            4 * len(starts) * len(offsets),
            "The entries of Φ for one step",
            "Lower n or points, or widen the window.",
            "n",
        )
        if len(offsets) == self.shape[0]:
            self._seen_columns[columns] = True
        elif len(starts) == self.shape[1]:
            self._seen_rows[rows] = True
        if len(offsets) > len(starts):  # NumPy is fast only along the side that is contiguous
            factors = self.mesh.factors(self.node, starts, offsets).T
        else:
            factors = self.mesh.factors(self.node, offsets, starts)
        values = self.function.times(factors, rows, columns)
        if self.mesh.integrand.is_fed:
            values += self.mesh.addends(self.node, starts, offsets).T
        return check_finite(values)

    def curve(self) -> Curve:
        """The integral across the window, had this step been the last."""
        mesh, steps, kernel = self.mesh, self.node + 1, self.mesh.kernel
        reached = (self.starts + mesh.points > kernel.first) & (
            self.starts <= mesh.points + kernel.last
        )
        start, values = int(self.starts[reached][0]), self.unscaled(ALL, np.flatnonzero(reached))
        action = mesh.action.stopped(steps)
        return Curve(
            action,
            mesh.window,
            mesh.spacing,
            mesh.cut,
            mesh.window[0] + mesh.spacing * start,
            values.T.ravel(),
        )

    def _roving(self, count: int, turn: int = 0) -> int:
        """A number below `count` that, from step to step, visits them all evenly."""
        return int((TEST_ROWS * self.node + turn + 1) * GOLDEN % 1 * count)

    def _resolving_rows(self, stride: int) -> Indices:
        rows = np.arange(self._roving(stride), self.mesh.points, stride)
        for patch in self.mesh.integrand.patches(self.node) if stride > 1 else ():
            rows = np.union1d(rows, (patch.nodes - self.starts[0]) % self.mesh.points)
        return rows
