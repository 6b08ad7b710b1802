"""What the states on a mesh tell of its errors, element by element."""

import numpy as np

from solver._base.types import Array
from solver._levels.eigensolver import Modes
from solver._levels.pencil import Pencil

# The answer has a higher degree, which takes a tail of accuracy to this power down to the accuracy.
TAIL_POWER = 0.62
# An element whose stiffness is this many times the levels' spread would add more rounding, if it
# were cut, than it removes error.
STIFFEST = 1e9
SHOWN = 1e-5  # of a state's peak: a window that fits it reaches out about this far


def unresolved(
    pencil: Pencil, modes: Modes, spread: float, accuracy: float, strictness: float
) -> Array:
    """The elements on which a state, or its product with a term, is not yet a polynomial."""
    if not len(modes.energies):
        return np.zeros(len(pencil.live), bool)
    basis, terms, states = pencil.basis, pencil.terms, pencil.normalised(modes.states)
    values, widths = basis.values(states), 2 * basis.radii[:, 0]
    tails, heights = (
        np.abs(basis.series(states)[..., -2:]).sum(axis=-1),
        np.abs(values).max(axis=-1),
    )

    weights = np.exp(pencil.gauge.remainder.real.mean(axis=1) / 2)
    peaks = (heights * weights).max(axis=1, keepdims=True)
    if pencil.domain.operator.has_drift:  # ψ may be as large in a tail as anywhere
        is_shown = (heights * weights > SHOWN * peaks).any(axis=0)
        peaks = np.where(is_shown, np.maximum(heights * weights, 1e-9 * peaks), peaks)
    is_rough = tails * weights > strictness * min(accuracy, 1e-6) ** TAIL_POWER * peaks

    # The errors in the energy: from the state's own tail, and from Gauss's rule.
    stiffness = np.abs(terms.conductivity).mean(axis=1) / widths
    slopes = basis.slopes(states) - pencil.gauge.slopes * values
    errors = (
        4 * basis.degree * stiffness * tails**2
        + _quadrature_errors(pencil, terms.conductivity * slopes, slopes)
        + _quadrature_errors(
            pencil, (terms.potential - modes.energies[:, None, None] * terms.mass) * values, values
        )
    )
    largest = max(np.abs(modes.energies).max(), 1e-3 * spread)
    is_rough |= errors > strictness * max(accuracy, 1e-14) * largest / 10
    may_be_cut = (stiffness * heights**2 < STIFFEST * spread).all(axis=0)
    return pencil.live & is_rough.any(axis=0) & may_be_cut


def _quadrature_errors(pencil: Pencil, rough: Array, smooth: Array) -> Array:
    """In the integral of a product. The rule is exact to twice the degree of the series."""
    series = np.abs(pencil.series(rough))
    last = series[..., -2:].sum(axis=-1)
    halfway = series[..., pencil.basis.degree // 2 :].max(axis=-1)
    further = np.minimum(2 * last / np.fmax(halfway, 1e-300), 1.0) ** 2
    return last * further * np.abs(smooth).max(axis=-1) * pencil.basis.radii[:, 0] / 5


def share_at_cuts(pencil: Pencil, modes: Modes) -> Array:
    """How much of each state lies in the last fifth of its way to an open end that cuts it off."""
    domain, basis = pencil.domain, pencil.basis
    shares = np.zeros(len(modes.energies))
    for end, edge in ((domain.left, basis.edges[0]), (domain.right, basis.edges[-1])):
        if len(shares) and end.kind in ("open", "wavy") and edge == end.at:
            masses = pencil.masses(modes.states)
            steps = domain.operator.slowness(basis.x) * basis.weights * pencil.live[:, None]
            order = 1 if end is domain.left else -1
            distances = np.nan_to_num(steps).ravel()[::order].cumsum()[::order]
            shares += (masses * (distances < (masses @ distances)[:, None] / 5)).sum(axis=1)
    return shares
