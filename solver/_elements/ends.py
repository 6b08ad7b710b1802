"""Where the equation ends by itself: at a zero of σ, or at a pole of the drift that repels paths.

Paths never get past such a point, so it takes no condition. Black–Scholes in the price ends at 0 in
this way, and so does the radius of a sphere.
"""

from dataclasses import replace

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.sampling import NEAR, beside, checked, landmarks, table
from solver._model.boundary import Boundary
from solver._model.line import LineEquation

SEARCH = np.geomspace(1e-3, 1e9, 200)  # distances from the window, in its widths
ACROSS = (np.arange(33) + 0.382) / 33  # of the window


def home(equation: LineEquation, window: Window, times: Array) -> tuple[float, float]:
    """A point in the window at which σ/c is typical, and that mean diffusivity."""
    x = window[0] + (window[1] - window[0]) * ACROSS
    sigma, capacity = (checked(term, x, times) for term in (equation.sigma, equation.capacity))
    for term, values in ((equation.sigma, sigma), (equation.capacity, capacity)):
        if not values.any() or (term is equation.capacity and not values.all()):
            raise ProblemError(f"{term.field} must be above 0 in the window.", term.field)
    diffusivity = (sigma / capacity).mean(axis=0)
    order = np.argsort(diffusivity)[np.count_nonzero(diffusivity == 0) :]
    typical = order[len(order) // 2]
    return float(x[typical]), float(diffusivity[typical])


def with_natural_ends(equation: LineEquation, window: Window, times: Array) -> LineEquation:
    """The equation with its ends moved in to where it ends by itself, if it does."""
    if equation.left.kind == "periodic":
        return equation
    if equation.sigma.constant is not None and equation.drift.constant is not None:
        return equation
    length = window[1] - window[0]
    left = _end(equation, equation.left, window[0], -1, length, times)
    right = _end(equation, equation.right, window[1], 1, length, times)
    return replace(equation, left=left, right=right)


def _end(
    equation: LineEquation, end: Boundary, edge: float, outward: int, length: float, times: Array
) -> Boundary:
    far = end.at if end.is_wall else edge + outward * length * SEARCH[-1]
    low, high = sorted((edge, far))
    places = [np.array([0.0, edge, far]), _first_zero(equation, edge, outward, length, far, times)]
    formulas = [term for term in (equation.sigma, equation.drift) if not term.opaque]
    places += [landmarks(term, low, high, times[-1:]) for term in formulas]
    x = np.unique(np.concatenate(places))
    x = x[(low <= x) & (x <= high)][::outward]

    distances = beside(x[:, None], length, 1.0) * NEAR
    inside = (x[:, None] - outward * distances).ravel()
    sigma, drift = (
        table(term, inside, times).real.mean(axis=0).reshape(-1, 2)
        for term in (equation.sigma, equation.drift)
    )
    vanishes = (sigma[:, 0] > 0) & (sigma[:, 1] < sigma[:, 0] / 10)
    repulsion = -outward * drift * distances / sigma
    if equation.divergence:
        repulsion += np.log(sigma[:, :1] / sigma[:, 1:]) / np.log(NEAR[0] / NEAR[1])
    repels = (repulsion > 1 - 1e-4).all(axis=1) & (np.abs(drift[:, 1]) > 100 * np.abs(drift[:, 0]))
    if not len(found := np.flatnonzero(vanishes | repels)):
        return end
    first = found[0]
    at = float(x[first])

    if end.is_wall and abs(at - end.at) <= distances[first, 1]:
        if end.kind == "slope" and end.is_homogeneous and not end.per_u:
            return Boundary(end.at, "natural")
        if vanishes[first]:
            return end
        raise ProblemError(
            f"drift has a pole near x = {at:.4g}, which keeps all paths from the wall there. So "
            "that wall can hold nothing: give it slope=0, or leave it out.",
            "drift",
        )
    leaves = repulsion[first, 1] < -1e-3 and abs(drift[first, 1]) > abs(drift[first, 0]) / 2
    return end if leaves else Boundary(at, "natural")


def _first_zero(
    equation: LineEquation, edge: float, outward: int, length: float, far: float, times: Array
) -> Array:
    """The nearest place at which σ stops being positive, if the search finds one."""
    if equation.sigma.constant is not None:
        return np.empty(0)
    x = edge + outward * np.append(0, length * SEARCH).clip(max=abs(far - edge))
    for _ in range(14):  # each round gains a factor of 32
        is_out = ~(table(equation.sigma, x, times).mean(axis=0) > 0)
        if not is_out[1:].any():
            return np.empty(0)
        first = 1 + int(is_out[1:].argmax())
        x = np.linspace(x[first - 1], x[first], 33)
    return x[-1:] * (abs(x[-1]) > 1e-15 * length)
