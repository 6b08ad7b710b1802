"""One run through time on one mesh, and what it tells of that mesh."""

from dataclasses import dataclass

import numpy as np

from solver._base.errors import OutOfTime, Overflow
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._elements.radau import GrowsTooFast, Radau, StepTooLong
from solver._numerics.elements import Basis

MAX_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Run:
    """u at the output times.

    Attributes:
        times: Of all the steps that were taken, from 0.
        outputs: The unknowns, as (outputs, unknowns).
        examined: The times of some steps, with all the outputs among them.
        sizes: The size of u on each element, as (examined, elements).
        tails: The size of its last two Legendre coefficients, in the same way.
    """

    basis: Basis
    times: Array
    outputs: Array
    examined: Array
    sizes: Array
    tails: Array

    def at(self, x: Array) -> Array:
        """u as (outputs, x)."""
        elements, shapes = self.basis.shapes(x)
        return np.einsum("oxs,xs->ox", self.outputs[:, self.basis.index[elements]], shapes)


def march(
    stepper: Radau, basis: Basis, u: Array, times: Array, outputs: Array, monitor: Monitor
) -> Run:
    """From u at 0 through the given times. A step that proves too long is halved."""
    pending = [(end, 0) for end in times[:0:-1].tolist()]
    wanted, stride = set(outputs.tolist()), 1 + len(times) // 256
    taken, found, examined, states = [0.0], [], [], []
    while pending:
        monitor.check()
        t, (end, halvings) = taken[-1], pending.pop()
        try:
            u = stepper.step(u, t, end - t)
        except StepTooLong as cause:
            if halvings >= MAX_HALVINGS:
                raise (_overflow(t) if isinstance(cause, GrowsTooFast) else OutOfTime) from None
            pending += [(end, halvings + 1), ((t + end) / 2, halvings + 1)]
            continue
        taken.append(end)
        if end in wanted:
            found.append(u)
        if end in wanted or len(taken) % stride == 0:
            examined.append(end)
            states.append(u)
            stride *= 1 + (len(states) % 512 == 0)
        if len(taken) % 8 == 0 or not pending:
            if not np.isfinite(u.sum()):
                raise _overflow(end)
            monitor.report(end / times[-1])

    series = np.abs(basis.series(np.array(states)))
    tails = series[..., -1] + series[..., -2]
    return Run(
        basis, np.array(taken), np.array(found), np.array(examined), series.max(axis=2), tails
    )


def _overflow(t: float) -> Overflow:
    return Overflow(f"u overflows near t = {t:.3g}. Lower T, or raise the potential.", "T")
