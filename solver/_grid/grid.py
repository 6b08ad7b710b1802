"""The n-step integral by plain convolution, only as far out as paths matter."""

import numpy as np

from solver._analysis.domain import Domain
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._mesh.integrand import Integrand
from solver._numerics.convolution import BLOCK
from solver._step.action import Action
from solver._step.curve import Curve

REPORT_EVERY = 2**22  # multiplications: about a millisecond


def integrate(
    domain: Domain, action: Action, spacing: float, monitor: Monitor
) -> tuple[Curve, Array]:
    """The curve and its values at the probes, on as much of the line as turns out to be needed."""
    previous = None
    while True:
        curve = convolve(domain, action, spacing, monitor)
        u = curve(domain.probes)
        if domain.review(action.n, u, previous):
            return curve, u
        previous = u


def convolve(domain: Domain, action: Action, spacing: float, monitor: Monitor) -> Curve:
    """The curve, on the domain as it stands."""
    indices, cut = domain.indices(spacing), domain.cut(action.n)
    integrand, count = Integrand(action, domain, spacing), len(indices)
    kernels = {step: action.step(step, cut).kernel(spacing) for step in action.first_steps}
    margin = max(kernel.radius for kernel in kernels.values())
    mesh: Array = np.zeros(count + 2 * margin + BLOCK, action.equation.dtype)
    phi = mesh[margin : margin + count]
    phi[:] = integrand.line(0, indices)
    watch = domain.watch(action, integrand.x(indices), phi)
    pace = max(1, REPORT_EVERY // (count * margin)) if integrand.is_quick else 1
    for step, factor in enumerate(integrand.inner_lines(indices)):
        if step in kernels:
            kernel = kernels[step]
            smoothed = kernel.bound_to(mesh[margin + kernel.first :], count, action.n)
        np.multiply(smoothed(), factor, phi)
        if not (step + 1) % watch.pace:
            watch.look()
        if step % pace == 0:
            monitor.report(step / action.n)
            if not 0 < np.abs(phi).max() < np.inf:  # it will never be anything else
                break
    watch.look()
    monitor.report(1.0)
    if np.isnan(phi).any():
        domain.roughness.check_defined(action.times, watch.x, monitor)
    return Curve(action, domain.window, spacing, cut, indices.start, phi)
