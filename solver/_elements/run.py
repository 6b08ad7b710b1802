"""One run through time on one mesh."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._base.errors import OutOfTime, Overflow
from solver._base.monitor import Monitor
from solver._base.types import EPSILON, SMALLEST, Array, Window
from solver._elements import mesh
from solver._elements.layout import Layout
from solver._elements.quadrature import Quadrature
from solver._elements.radau import GrowsTooFast, Radau, StepTooLong
from solver._elements.sampling import beside_poles
from solver._elements.weak_form import WeakForm
from solver._numerics.elements import Basis
from solver._numerics.pieces import divided

MAX_HALVINGS = 40
EXAMINED = 256  # about so many steps of a long run are kept, to judge its mesh
POINTS = 128  # the fewest across the window at which runs are compared
POINTS_IN_AN_ELEMENT = 16


@dataclass(frozen=True, eq=False)
class Plan:
    """What one run is made of.

    Attributes:
        level: How wide its extent is.
        times: Of the steps, from 0. The output times are among them.
        is_crude: Whether the terms are only sampled, and the steps not iterated.
    """

    edges: Array
    degree: int
    level: int
    times: Array
    is_crude: bool = False


@dataclass(frozen=True, eq=False)
class Run:
    """u at the output times.

    Attributes:
        times: Of all the steps that were taken, from 0.
        outputs: The unknowns, as (outputs, unknowns).
        examined: The times of some steps, with all the outputs among them.
        sizes: The size of u on each element, as (examined, elements).
        tails: The size of its last two Legendre coefficients, in the same way.
        faintest: The share of u's largest size below which no refinement can give its digits.
    """

    basis: Basis
    window: Window
    times: Array
    outputs: Array
    examined: Array
    sizes: Array
    tails: Array
    faintest: float

    def at(self, x: Array) -> Array:
        """u as (outputs, x)."""
        elements, shapes = self.basis.shapes(x)
        unknowns = self.basis.index[elements]
        return np.array([(u[unknowns] * shapes).sum(axis=1) for u in self.outputs])

    @cached_property
    def x(self) -> Array:
        """Points across the window, which lie closer where the elements are small."""
        edges = np.union1d(self.basis.edges.clip(*self.window), self.window)
        return divided(edges, max(POINTS_IN_AN_ELEMENT, math.ceil(POINTS / (len(edges) - 1))))

    @cached_property
    def u(self) -> Array:
        return self.at(self.x)

    @cached_property
    def in_window(self) -> Array:
        """The size of u there, at each output."""
        return np.abs(self.u).max(axis=1)

    @cached_property
    def largest(self) -> Array:
        """The size of u anywhere, at each output."""
        return np.abs(self.basis.series(self.outputs)).max(axis=(1, 2))

    @cached_property
    def scale(self) -> Array:
        """What errors are judged against: u in the window, unless its digits are out of reach."""
        is_lost = self.in_window < self.faintest * self.largest
        return np.where(is_lost, self.largest, self.in_window)

    def gaps(self, other: "Run") -> Array:
        """How far another run is from this one at each output, relative to the `scale`."""
        others = other.at(self.x)
        vanishes = np.maximum(self.in_window, np.abs(others).max(axis=1)) < SMALLEST
        return np.where(vanishes, 0.0, np.abs(self.u - others).max(axis=1) / self.scale)


def run(layout: Layout, plan: Plan, tolerance: float, smallness: float, monitor: Monitor) -> Run:
    """The tolerance and the smallness are those of `Radau`."""
    equation, segment = layout.equation, layout.segment(plan.level)
    features = layout.features(plan.level)
    edges = mesh.within(plan.edges, segment, layout.window, not equation.drift.is_zero)
    basis = Basis(edges, plan.degree, segment.left.kind == "periodic")
    form = WeakForm(equation, segment, basis, edges if plan.is_crude else features.edges)
    stepper = Radau(form, math.inf if plan.is_crude else tolerance, smallness)

    quadrature = Quadrature(basis, np.concatenate([features.initial.edges, features.edges]))
    f = beside_poles(equation.initial, quadrature.x, np.zeros(1))
    f = f * layout.reach.taper(quadrature.x, plan.level)
    # Two runs could round alike. So each moves f by a rounding error, the two in opposite ways.
    f = f + (-1) ** plan.level * 16 * EPSILON * np.abs(f)

    u = stepper.start(f, quadrature, plan.times[1])
    times, states = _march(stepper, u, plan.times, layout.outputs, monitor)
    series = np.abs(basis.series(np.array([*states.values()])))
    return Run(
        basis=basis,
        window=layout.window,
        times=times,
        outputs=np.array([states[t] for t in layout.outputs.tolist()]),
        examined=np.array([*states]),
        sizes=series.max(axis=2),
        tails=series[..., -1] + series[..., -2],
        # A wave carries its rounding errors everywhere, while diffusion leaves them behind.
        faintest=EPSILON / layout.tolerance / 10 if equation.wave else 0.0,
    )


def _march(
    stepper: Radau, u: Array, times: Array, outputs: Array, monitor: Monitor
) -> tuple[Array, dict[float, Array]]:
    """The times of the steps taken, and u after some of them. A step that is too long is halved."""
    pending = [(end, 0) for end in times[:0:-1].tolist()]
    wanted, taken, states = set(outputs.tolist()), [0.0], {}
    while pending:
        t, (end, halvings) = taken[-1], pending.pop()
        monitor.check()
        try:
            u = stepper.step(u, t, end - t)
        except StepTooLong as cause:
            if halvings >= MAX_HALVINGS:
                raise (_overflow(t) if isinstance(cause, GrowsTooFast) else OutOfTime) from None
            pending += [(end, halvings + 1), ((t + end) / 2, halvings + 1)]
            continue

        taken.append(end)
        if end in wanted or len(taken) % (1 + max(len(times), len(taken)) // EXAMINED) == 0:
            states[end] = u
        if len(taken) % 8 == 0 or not pending:
            if not np.isfinite(u.sum()):
                raise _overflow(end)
            monitor.report(end / times[-1])
    return np.array(taken), states


def _overflow(t: float) -> Overflow:
    return Overflow(f"u overflows near t = {t:.3g}. Lower T, or raise the potential.", "T")
