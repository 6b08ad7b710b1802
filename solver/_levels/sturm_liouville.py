"""The line's operator in Sturm and Liouville's form, which is symmetric whatever the drift.

A level solves −σψ″ − bψ′ + Vψ = E·c·ψ. With G = ∫b dx/2σ this becomes

    −(k·e²ᴳ·ψ′)′ + (k/σ)·e²ᴳ·V·ψ = E·(k/σ)·e²ᴳ·c·ψ,

where k is 1, or σ if the equation is in divergence form.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._base.types import EPSILON, Array
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation

STENCIL = np.array([-1.0, 0.0, 1.0])[:, None]


class Terms(NamedTuple):
    """The form's terms at some points, without their common factor e²ᴳ."""

    conductivity: Array  # k
    potential: Array  # (k/σ)·V
    mass: Array  # (k/σ)·c


@dataclass(frozen=True, eq=False)
class SturmLiouville:
    equation: LineEquation

    @property
    def coefficients(self) -> list[Coefficient]:
        """Those that shape the levels and may vary with x."""
        equation = self.equation
        terms = equation.potential, equation.drift, equation.sigma, equation.capacity
        return [term for term in terms if term.constant is None or term.has_deltas]

    @property
    def has_drift(self) -> bool:
        return not self.equation.drift.is_zero

    @property
    def is_ring(self) -> bool:
        return self.equation.left.kind == "periodic"

    def rate(self, x: Array) -> Array:
        """G′ = b/2σ."""
        return sampled(self.equation.drift, x) / (2 * sampled(self.equation.sigma, x))

    def share(self, x: Array) -> Array:
        """k/σ, by which the equation is multiplied."""
        return np.ones(x.shape) if self.equation.divergence else 1 / sampled(self.equation.sigma, x)

    def terms(self, x: Array) -> Terms:
        equation, share = self.equation, self.share(x)
        conductivity = sampled(equation.sigma, x) if equation.divergence else np.ones(x.shape)
        potential, capacity = sampled(equation.potential, x), sampled(equation.capacity, x)
        return Terms(conductivity, share * potential, share * capacity)

    def slowness(self, x: Array) -> Array:
        """√(c/σ). Along ξ = ∫√(c/σ) dx, a state with kinetic energy K has the wavenumber √K."""
        return np.sqrt(sampled(self.equation.capacity, x) / sampled(self.equation.sigma, x))

    def effective_potential(self, x: Array, step: Array) -> Array:
        """Liouville's U, for which the levels are those of −d²/dξ² + U. Differences take `step`."""
        equation = self.equation
        potential = sampled(equation.potential, x) / sampled(equation.capacity, x)
        if all(term is equation.potential for term in self.coefficients) and not self.has_drift:
            return _confining(potential)
        around = x + np.maximum(step, 4 * np.spacing(np.abs(x))) * STENCIL
        between, widths = (around[1:] + around[:-1]) / 2, np.diff(around, axis=0)
        terms = self.terms(around)
        logarithm = np.log(terms.conductivity * terms.mass) / 4
        noise = 16 * EPSILON * (1 + np.abs(logarithm[1]))
        rises = np.diff(logarithm, axis=0)
        rises[:, np.abs(rises).max(axis=0) < noise] = 0.0
        # A is the slope along ξ of the logarithm of the factor that takes ψ to Liouville's state.
        slowness = self.slowness(between)
        A = (self.rate(between) + rises / widths) / slowness
        rounding = (noise * np.any(rises, axis=0) / widths / slowness + 16 * EPSILON * abs(A))[0]
        change = np.where(np.abs(A[1] - A[0]) > rounding, A[1] - A[0], 0.0)
        middle = (self.rate(x) + rises.sum(axis=0) / widths.sum(axis=0)) / self.slowness(x)
        return _confining(potential + middle**2 + change / (widths * slowness).mean(axis=0))


def _confining(potential: Array) -> Array:
    """A real potential in which states fall off as fast. In V = i·a they do as in V = |a|/2."""
    return potential.real + np.abs(potential.imag) / 2 if np.iscomplexobj(potential) else potential


def sampled(term: Coefficient, x: Array) -> Array:
    """A steady term at points of any shape."""
    if not x.size:
        return np.empty(x.shape)
    return term.values(x.ravel()).reshape(x.shape)
