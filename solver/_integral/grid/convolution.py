"""The n-step integral by plain convolution, only as far out as paths matter."""

from functools import cache

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import SMALLEST, Array
from solver._integral.grid.moves import images, movers
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.integrand import Integrand
from solver._integral.step.action import Action
from solver._integral.step.curve import Curve, needed
from solver._integral.step.propagator import Propagator

REPORT_EVERY = 2**22  # multiplications: about a millisecond


def integrate(
    domain: Domain, action: Action, spacing: float, monitor: Monitor
) -> tuple[Curve, Array]:
    """The curve and its `levelled` values at the probes, on as much of the line as it needs."""
    previous = None
    while True:
        curve = convolve(domain, action, spacing, monitor)
        u = levelled(curve, domain.probes, domain.least_share)
        if domain.review(action.n, u, previous):
            return curve, u
        previous = u


def convolve(domain: Domain, action: Action, spacing: float, monitor: Monitor) -> Curve:
    """The curve, on the domain as it stands."""
    origin, spacing, indices = domain.mesh(spacing)
    integrand, cut = Integrand(action, domain, origin, spacing), domain.cut(action.n)
    x, mirrors = integrand.x(indices), domain.mirrors
    phi, moves = movers(action, x, cut, mirrors)
    phi[:] = integrand.first_line(indices)
    watch = domain.watch(action, x, phi)
    work = len(x) * action.step(0, cut).radius(spacing) / spacing
    pace = max(1, int(REPORT_EVERY / work)) if integrand.is_quick else 1
    nodes = zip(
        integrand.inner_lines(indices), integrand.inner_addends(indices), moves, strict=False
    )
    stops, curves = action.stops, list[Curve]()

    @cache
    def unfolding(step: Propagator) -> tuple[float, Array, Array]:
        assert mirrors is not None
        read = needed(step, domain.window, spacing, float(x[0]))
        return x[0] + spacing * read.start, *images(mirrors, x, np.arange(read.start, read.stop))

    def curve(until: Action) -> Curve:
        if mirrors is None:
            return Curve(until, domain.window, spacing, cut, float(x[0]), phi)
        start, sources, signs = unfolding(until.step(until.n - 1, cut))
        return Curve(until, domain.window, spacing, cut, start, phi[sources] * signs)

    wanted = set(stops)
    for node, (factor, addend, move) in enumerate(nodes, 1):
        if node in wanted:
            curves.append(curve(action.stopped(node)))
        np.multiply(move(), factor, phi)
        if addend is not None:
            phi += addend
        if not node % watch.pace:
            watch.look()
        if not node % pace:
            monitor.report(node / action.n)
            size = np.abs(phi).max()
            if not size < np.inf or not (size or integrand.is_fed):
                break  # it will never be anything else
    watch.look()
    monitor.report(1.0)
    if np.isnan(phi).any():
        domain.roughness.check_defined(action.times, x, monitor)
    curves += (curve(action.stopped(stop)) for stop in stops[len(curves) :])  # if it broke off
    last = curve(action)
    last.earlier = tuple(curves)
    return last


def levelled(curve: Curve, x: Array, least: float) -> Array:
    """The values at all of a run's times in one row, each time scaled to the size of the smallest.

    Args:
        least: The share of the largest time's size below which a time counts as that large.
    """
    if not curve.earlier:
        return curve(x)
    curve.rows = rows = np.array([each(x) for each in (*curve.earlier, curve)])
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    sizes = np.where(sizes < SMALLEST, np.inf, np.maximum(sizes, least * sizes.max()))
    return np.nan_to_num(rows * (sizes.min() / sizes)).ravel()
