"""The grid as an engine for `converge`, for waves."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import SMALLEST
from solver._integral.grid.convolution import convolve, integrate, levelled
from solver._integral.grid.rungs import GridRungs
from solver._integral.mesh.waves import WaveDomain
from solver._integral.step.records import Rung
from solver._integral.survey.stiffness import is_low_in_wells


class WaveRungs(GridRungs):
    def __init__(self, domain: WaveDomain, earlier: Sequence[float], budget: float) -> None:
        super().__init__(domain, domain.tolerance, earlier, budget)
        self._domain, self.has_data, self._n = domain, domain.has_data, 0

    @property
    def floor(self) -> float:
        unresolved = self.sensitivity * self._domain.roughness.unresolved
        return self._tolerance + self._domain.noise(self._n) + unresolved

    @property
    def sensitivity(self) -> float:
        return self._domain.sensitivity

    @property
    def doubts(self) -> tuple[str, ...]:
        if self._domain.is_rough:
            return ("A jump or kink has all frequencies, and a mesh holds only some of them.",)
        if self._domain.lost > self._tolerance:
            return ("The wave's frequencies, or its range, outgrow the mesh.",)
        return super().doubts

    def resolves(self, count: int) -> bool:
        return self._is_short(count / 2)  # the ladder begins well below this, and should not

    def _is_short(self, count: float) -> bool:
        domain, step = self._domain, self._step(count)
        return domain.resolves(step) and is_low_in_wells(domain.roughness, step)

    def rung(self, count: int, monitor: Monitor) -> Rung:
        action, domain = self._action(count), self._domain
        is_followed = self._n > 0 and self._is_short(1.5 * count)  # no budget can stop the first
        if is_followed:
            curve, u = domain.settle(action, partial(integrate, domain, action, monitor=monitor))
        else:  # steps this long make frequencies of their own, which are not worth following
            curve = convolve(domain, action, domain.spacing(self._step(count)), monitor)
            u = levelled(curve, self.probes, domain.least_share)
        self._n, rows = action.n, curve.rows if curve.earlier else u[None]
        self.order = None if domain.is_rough else self.order  # the wave may have found a break
        # The domain's errors are absolute, and it states them for the time of the smallest u.
        shares = np.abs(u).max() / np.fmax(np.abs(rows).max(axis=1), SMALLEST)
        floors = self._tolerance * np.fmax(shares, 1) + (self.floor - self._tolerance) * shares
        is_believed = is_followed and self._is_short(count)
        unseen = domain.lost * shares if is_believed else np.ones(len(rows))
        return self._rung(curve, rows, floors, unseen)
