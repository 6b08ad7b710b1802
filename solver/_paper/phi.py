"""The matrix Φ of one step, which is never formed unless the step is direct."""

import numpy as np

from solver._base.checks import memory
from solver._base.types import Array, Indices
from solver._numerics.cross import ALL, Check, Selection
from solver._paper.blocks import Blocks
from solver._paper.mesh import Mesh, tame
from solver._step.curve import Curve

TOWERING = 10.0  # a column this much larger than what the window sees is scaled down to it
TEST_ROWS = 2
GOLDEN = (5**0.5 - 1) / 2


class Phi:
    """Φ[i, j] = F·exp(−w·V·δt) at point i of block j, for the blocks on which F is not 0.

    The tolerance is relative to the whole matrix. So that far blocks of a growing solution do not
    use it all up, `entries` divides such columns by `scales`. Otherwise it is the paper's Φ.

    Attributes:
        checks: Entries for the cross to test itself on: the blocks that paths reach, on a mesh
            that resolves them, and two rows of all blocks, different at each step.
    """

    def __init__(self, function: Blocks, mesh: Mesh, node: int, stride: int) -> None:
        self.function, self.mesh, self.node = function, mesh, node
        self.shape = (mesh.points, len(function.live))
        self.starts = mesh.start(node, function.live.start) + mesh.points * np.arange(self.shape[1])
        self._seen_rows, self._seen_columns = (np.zeros(size, bool) for size in self.shape)

        near = mesh.near_blocks(node)
        near_columns = slice(near.start - function.live.start, near.stop - function.live.start)
        near_rows = self._resolving_rows(stride)
        near_values = tame(self.unscaled(near_rows, near_columns))
        rows = np.array(
            [*(self._roving(mesh.points, k) for k in range(TEST_ROWS)), 0, mesh.points - 1]
        )
        row_values = tame(self.unscaled(rows, ALL))

        sizes = np.abs(row_values).max(axis=0)
        sizes[near_columns] = np.maximum(sizes[near_columns], np.abs(near_values).max(axis=0))
        influence = mesh.influence(node, self.starts[near_columns])
        typical = (sizes[near_columns] * influence).max() or sizes.max()
        self.is_scaled = bool(sizes.max() > TOWERING * typical)
        self.scales = np.ones(self.shape[1])
        if self.is_scaled:
            towering = sizes > TOWERING * typical
            target = np.full(self.shape[1], typical / np.sqrt(self.shape[1]))  # together, as one
            target[near_columns] = typical
            self.scales[towering] = (sizes / target)[towering].clip(max=1e300)
            near_values /= self.scales[near_columns]
            row_values /= self.scales
        self.checks = [
            Check(near_rows, near_columns, near_values),
            Check(rows[:TEST_ROWS], ALL, row_values[:TEST_ROWS]),
        ]

    @property
    def evaluated(self) -> int:
        """How many different entries have been computed so far."""
        rows, columns, near = ~self._seen_rows, ~self._seen_columns, self.checks[0]
        unseen = np.count_nonzero(rows) * np.count_nonzero(columns)
        checked = np.count_nonzero(rows[near.rows]) * np.count_nonzero(columns[near.columns])
        return int(rows.size * columns.size - unseen + checked)

    def entries(self, rows: Selection, columns: Selection) -> Array:
        values = tame(self.unscaled(rows, columns))
        if self.is_scaled:
            values /= self.scales[columns]
        return values

    def unscaled(self, rows: Selection, columns: Selection) -> Array:
        starts, offsets = self.starts[columns], self.mesh.offsets[rows]
        memory(
            4 * len(starts) * len(offsets),
            "The entries of Φ for one step",
            "Lower n or points, or widen the window.",
            "n",
        )
        if len(starts) == self.shape[1]:
            self._seen_rows[rows] = True
        elif len(offsets) == self.shape[0]:
            self._seen_columns[columns] = True
        if len(offsets) > len(starts):  # NumPy is fast only along the side that is contiguous
            factors = self.mesh.factors(self.node, starts, offsets).T
        else:
            factors = self.mesh.factors(self.node, offsets, starts)
        values = self.function.times(factors, rows, columns)
        if self.mesh.integrand.is_fed:
            values += self.mesh.addends(self.node, starts, offsets).T
        return values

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
