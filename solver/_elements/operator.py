"""The operator of a weak form at some times, as matrices or applied to u."""

from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Indices
from solver._numerics.banded import Band
from solver._numerics.elements import Basis

SAME = 1e-14  # a share by which two readings of a term may differ through rounding


class PointTerms(NamedTuple):
    """Terms that act at single points: deltas, and what a wall says of the slope."""

    elements: Indices  # (points,)
    shapes: Array  # (points, shapes)
    strengths: Array  # (times, points)

    def spread(self, basis: Basis, amounts: Array) -> Array:
        """Σ amount·φ(point) for each basis function φ, from (times, points)."""
        load = np.zeros((len(amounts), basis.size), amounts.dtype)
        rows = np.arange(len(amounts))[:, None, None]
        np.add.at(load, (rows, basis.index[self.elements]), amounts[..., None] * self.shapes)
        return load


class Operator(NamedTuple):
    """The terms of M and K, as (times, elements, nodes). A steady one has a single time."""

    basis: Basis
    capacity: Array
    conductivity: Array
    drift: Array
    potential: Array
    points: PointTerms | None

    def at(self, row: int) -> "Operator":
        """At one of its times."""
        terms = (values[min(row, len(values) - 1)][None] for values in self._arrays)
        capacity, conductivity, drift, potential, *strengths = terms
        points = self.points and self.points._replace(strengths=strengths[0])
        return Operator(self.basis, capacity, conductivity, drift, potential, points)

    def differs_from(self, frozen: "Operator") -> bool:
        """Whether at any of its times it is not, to rounding, an operator with a single time."""
        pairs = zip(self._arrays, frozen._arrays, strict=True)
        return any((np.abs(mine - other) > SAME * np.abs(other)).any() for mine, other in pairs)

    def blocks(self) -> tuple[Array, Array]:
        """M and K on each element, at its first time."""
        stiffness = self.basis.stiffness(self.conductivity[0], self.drift[0], self.potential[0])
        if self.points:
            elements, shapes, strengths = self.points
            products = strengths[0, :, None, None] * shapes[:, :, None] * shapes[:, None, :]
            stiffness = stiffness.astype(np.result_type(stiffness, products))
            np.add.at(stiffness, elements, products)
        return self.basis.mass(self.capacity[0]), stiffness

    def applied(self, u: Array, rate: Array | None = None) -> Array:
        """K·u, or K·u + M·rate, as (times, unknowns).

        It is formed from u's slopes and not from K's entries, which lose digits on tiny elements.
        """
        basis, slopes = self.basis, self.basis.slopes(u)
        density = self.potential * basis.values(u) - self.drift * slopes
        if rate is not None:
            density = density + self.capacity * basis.values(rate)
        total = basis.load(density, self.conductivity * slopes)
        if points := self.points:
            values = (u[..., basis.index[points.elements]] * points.shapes).sum(axis=-1)
            total = total + points.spread(basis, points.strengths * values)
        return total

    def grows_faster(self, rate: float, band: Band) -> bool:
        """Whether diffusion makes some u grow faster than exp(rate·t), at its first time.

        With g = ∫b dx/2σ, the operator for exp(g)·u is symmetric, so this shows as a K + rate·M
        that is not positive definite. On a ring, g leaves out the mean drift, to be periodic.
        """
        basis, conductivity = self.basis, self.conductivity[0]
        has_wells = (self.potential + rate * self.capacity).min() < 0
        if not has_wells and not (self.points and self.points.strengths.min() < 0):
            return False
        slope = self.drift[0] / (2 * conductivity + 1e-300)
        if basis.periodic:
            slope = slope - (basis.weights * slope).sum() / basis.weights.sum()
        potential = self.potential + conductivity * slope**2 + rate * self.capacity
        shifted = self._replace(drift=2 * conductivity * slope[None], potential=potential)
        return not band.is_positive(shifted.blocks()[1])

    @property
    def _arrays(self) -> list[Array]:
        terms = [self.capacity, self.conductivity, self.drift, self.potential]
        return [*terms, self.points.strengths] if self.points else terms
