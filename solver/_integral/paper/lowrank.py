"""The algorithm of Litsarev and Oseledets: form Φ lazily, cross it, convolve its basis, shrink."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._integral.paper.block_mesh import BlockMesh, Ending
from solver._integral.paper.blocks import Blocks, Dense, Factored, Ones
from solver._integral.paper.phi import Phi
from solver._integral.step.records import Step
from solver._numerics.cross import ALL, Hint, Skeleton, cross, truncation_rank
from solver._numerics.lapack import svd_values

FEW_COLUMNS = 6  # no cross is cheaper than taking this many
WIDE = 64  # blocks under one kernel past which an entry of Φ costs more than an FFT spends on it
SHOWN = 4  # singular values reported beyond the rank


class State(NamedTuple):
    """All that a step takes from the steps before it."""

    node: int
    function: Blocks
    rank: int = 0
    # From the last two crosses. The blocks move by half their length, so the older one fits.
    hints: tuple[Hint | None, Hint | None] = (None, None)


class Advance(NamedTuple):
    """What one step made. The skeleton is None if the step was direct, and `formed` if not."""

    step: Step
    phi: Phi
    skeleton: Skeleton | None
    formed: Array | None
    state: State


@dataclass(frozen=True)
class LowRank:
    """The steps of one run. Each depends on its State alone, so any of them can be replayed.

    Attributes:
        stride: Every stride-th row of Φ is enough to resolve the solution.
    """

    mesh: BlockMesh
    tolerance: float
    stride: int

    def start(self) -> State:
        return State(0, Ones(self.mesh.blocks(0)))

    def run(self, monitor: Monitor) -> Ending:
        state, steps = self.start(), []
        for node in range(self.mesh.n):
            made = self.advance(state)
            state = made.state
            steps.append(made.step)
            monitor.report((node + 1) / self.mesh.n, step=made.step)
        assert made.formed is not None  # the last step is always direct
        return Ending(self.mesh, int(made.phi.starts[0]), made.formed.ravel(), tuple(steps))

    def advance(self, state: State) -> Advance:
        mesh, node, held = self.mesh, state.node, state.function.live
        function: Blocks
        singular_values: Array
        if self._is_direct(state):
            phi = Phi(state.function, mesh, node, self.stride, expected=ALL)
            skeleton, hint, formed = None, None, phi.unscaled(ALL, ALL).T
            singular_values = svd_values(formed.T / phi.scales)
            rank, residual = truncation_rank(singular_values, self.tolerance), 0.0
            function = Dense.convolving(formed, held, mesh, node)
        else:
            start = _moved(state.hints[0], -mesh.overlap - held.start, len(held))
            phi = Phi(state.function, mesh, node, self.stride, start.columns if start else None)
            skeleton = cross(
                phi.entries, phi.shape, self.tolerance, seed=node, checks=phi.checks, start=start
            )
            singular_values, rank = skeleton.singular_values, skeleton.rank
            residual, formed = skeleton.residual, None
            hint = Hint(skeleton.hint.columns + held.start, skeleton.hint.noise)
            coefficients = skeleton.coefficients * phi.scales
            function = Factored.convolving(skeleton.basis, coefficients, held, mesh, node)

        columns = len(mesh.blocks(node))
        step = Step(
            index=node + 1,
            time=float(mesh.action.times[node + 1]),
            rank=rank,
            columns=columns,
            singular_values=singular_values[: rank + SHOWN].copy(),
            direct=skeleton is None,
            residual=residual,
            evaluated=phi.evaluated,
        )
        after = State(node + 1, function, rank, (state.hints[1], hint))
        return Advance(step=step, phi=phi, skeleton=skeleton, formed=formed, state=after)

    def _is_direct(self, state: State) -> bool:
        """Whether a cross would save nothing."""
        few_columns = len(self.mesh.blocks(state.node)) <= max(2 * state.rank, FEW_COLUMNS)
        few_rows = 4 * state.rank >= 3 * self.mesh.points
        last, wide = state.node == self.mesh.n - 1, self.mesh.overlap > WIDE
        return few_columns or few_rows or last or wide or self.mesh.plain


def _moved(hint: Hint | None, shift: int, stop: int) -> Hint | None:
    """The hint with its columns renumbered, and kept below `stop` and distinct."""
    if hint is None:
        return None
    columns = sorted(hint.columns.tolist())[:stop]
    room = stop - len(columns)
    moved = [min(max(column + shift, k), room + k) for k, column in enumerate(columns)]
    return Hint(np.array(moved), hint.noise)
