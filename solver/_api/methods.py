"""Run one of the three methods of `solve`, and measure its result against the plan's reference."""

from dataclasses import dataclass, replace

import numpy as np

from solver._api import verdict
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._integral.grid.convolution import integrate
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.integrand import Integrand
from solver._integral.mesh.spacing import MeshPlan
from solver._integral.paper.block_mesh import BlockMesh, Ending, avoiding_overflow
from solver._integral.paper.direct import direct
from solver._integral.paper.lowrank import LowRank
from solver._integral.step.curve import Curve
from solver._integral.step.records import Step
from solver._numerics.extrapolation import relative_gap

LOOSE = 1e-6  # above this a tolerance is an experiment, whose damage is shown and not repaired
TIGHTEST = 1e-14
AFFORDABLE = 1e11  # multiplications for a rescue by plain sums: some seconds


@dataclass(frozen=True)
class Result:
    curve: Curve
    u: Array
    error: float
    steps: tuple[Step, ...] = ()
    lowrank: LowRank | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Methods:
    """The ways to the integral at `x`, the mesh of the window, on blocks of as many points."""

    domain: Domain
    plan: MeshPlan
    x: Array
    block: float
    monitor: Monitor

    def reach(self) -> Result:
        curve = self.plan.reference
        if len(self.x) == self.plan.points:
            return Result(curve, curve(self.x), self.plan.uncertainty)
        self.monitor.begin("steps")
        curve = integrate(self.domain, curve.action, self._spacing, self.monitor)[0]
        return self._measured(curve, curve(self.x))

    def direct(self) -> Result:
        self.monitor.begin("steps")
        return self._ended(avoiding_overflow(self._mesh(), lambda m: direct(m, self.monitor)))

    def lowrank(self, tolerance: float) -> Result:
        """The paper's algorithm. If it misses its promise, it is run again with more care."""
        mesh, plan, allowed = self._mesh(), self.plan, verdict.PROMISE * tolerance / 2
        result = self._crossed(mesh, tolerance, 0.95)
        curable = tolerance <= LOOSE and len(self.x) >= plan.points and plan.uncertainty < allowed
        if not curable or result.error <= allowed:
            return result

        missed = f"At the tolerance given, u came out {result.error:.1e} off"
        if (tighter := tolerance**2 / result.error) > TIGHTEST:
            result = self._crossed(mesh, tighter, 0.98)
            note = f"{missed}, so the cross was run again at {tighter:.0e}. These are its ranks."
            result = replace(result, notes=(*result.notes, note))
        if result.error > allowed and mesh.n * len(mesh.near) * len(mesh.kernel) < AFFORDABLE:
            result = self._crossed(replace(mesh, kept=mesh.near, plain=True), tolerance, 1.0)
            note = (
                f"{missed}: u spans too many orders of magnitude within a block for a low-rank "
                "basis or an FFT. So every step was taken directly, on the blocks that paths reach."
            )
            result = replace(result, notes=(note,))
        return result

    @property
    def _spacing(self) -> float:
        return self.block / len(self.x)

    def _mesh(self) -> BlockMesh:
        reference, domain = self.plan.reference, self.domain
        if drift := reference.action.tilt:
            drift.refuse_overflow(*domain.corridor.ends(), 'any method but "reach"')
        return BlockMesh(
            integrand=Integrand(
                reference.action.untilted(), domain, domain.window[0], self._spacing
            ),
            window=domain.window,
            cut=reference.cut,
            points=len(self.x),
            near=domain.indices(self._spacing),
        )

    def _crossed(self, mesh: BlockMesh, tolerance: float, until: float) -> Result:
        self.monitor.begin("steps", until)
        stride = max(1, mesh.points // self.plan.points)
        ending = avoiding_overflow(mesh, lambda m: LowRank(m, tolerance, stride).run(self.monitor))
        return replace(self._ended(ending), lowrank=LowRank(ending.mesh, tolerance, stride))

    def _ended(self, ending: Ending) -> Result:
        curve, (left, right) = ending.curve(), self.domain.window
        u = ending.on_mesh(self.x) if self.block == right - left else curve(self.x)
        result = self._measured(curve, u)
        return replace(result, steps=ending.steps, notes=verdict.notes(ending.mesh, ending.steps))

    def _measured(self, curve: Curve, u: Array) -> Result:
        probes, sample = self.domain.probes, slice(None, None, 1 + len(u) // 256)
        reference = self.plan.reference(np.append(probes, self.x[sample]))
        return Result(curve, u, relative_gap(np.append(curve(probes), u[sample]), reference))
