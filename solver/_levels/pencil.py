"""The eigenproblem K·φ = E·M·φ on one mesh of spectral elements.

With a drift, ψ may span hundreds of orders of magnitude. So the unknown is φ = eᵍ·ψ, where g is
linear on each element and close to G = ∫b dx/2σ. What is left of the weight, exp(2(G − g)), stays
near 1. Unlike G itself, g is smooth where the drift has a pole.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solver._base.types import Array, Indices
from solver._levels.domain import Domain
from solver._levels.singular import SLACK
from solver._levels.sturm_liouville import Terms, sampled
from solver._numerics.elements import Basis, legendre_table

BETWEEN_NODES = legendre.leggauss(14)  # exact to rounding for 1/x between a pole's nearest nodes
CIRCULATION = 1e-9  # relative: a drift whose mean round a ring is less than this has none


class Gauge(NamedTuple):
    """The factor eᵍ, and what it leaves of the drift."""

    at_edges: Array  # g
    slopes: Array  # g′ on each element, as a column
    remainder: Array  # 2(G − g) at the nodes
    circulation: complex  # the mean of b/2σ round a ring, which no factor can remove


@dataclass(frozen=True, eq=False)
class Pencil:
    """
    Attributes:
        live: For each element, whether states may differ from 0 on it.
    """

    domain: Domain
    basis: Basis
    live: Array

    @cached_property
    def gauge(self) -> Gauge:
        basis, operator = self.basis, self.domain.operator
        if not operator.has_drift:
            return Gauge(np.zeros(len(basis.edges)), 0 * basis.radii, np.zeros(basis.x.shape), 0.0)
        stops = np.hstack([basis.edges[:-1, None], basis.x, basis.edges[1:, None]])
        (nodes, weights), halves = BETWEEN_NODES, np.diff(stops) / 2
        rates = operator.rate(stops[:, :-1, None] + halves[..., None] * (1 + nodes))
        rates = np.where(self.live[:, None, None], rates, 0.0)
        slopes = rates[:, rates.shape[1] // 2].mean(axis=1, keepdims=True)
        widths, circulation = 2 * basis.radii, 0.0
        if basis.periodic:
            total = (halves * (rates @ weights)).sum()
            if abs(total) > CIRCULATION * (halves * (np.abs(rates) @ weights)).sum():
                circulation = total / widths.sum()
            slopes = slopes - (slopes * widths).sum() / widths.sum()
        rises = halves * ((rates - (slopes + circulation)[..., None]) @ weights)
        remainder = 2 * rises.ravel().cumsum().reshape(rises.shape)[:, :-1]
        remainder -= np.median(remainder.real)
        return Gauge(np.append(0, (slopes * widths).cumsum()), slopes, remainder, circulation)

    @cached_property
    def terms(self) -> Terms:
        """At the nodes, with the weight that the gauge leaves."""
        operator, x = self.domain.operator, self.basis.x
        for term in operator.coefficients:
            if (holes := np.isnan(sampled(term, x[self.live]))).any():
                raise term.undefined(x[self.live][holes][0], 0.0)
        weight = np.exp(self.gauge.remainder)
        return Terms(*(np.where(self.live[:, None], weight * t, 0.0) for t in operator.terms(x)))

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """The unknowns at which a delta, a wall or a pole adds to K, and how much."""
        domain, basis, operator = self.domain, self.basis, self.domain.operator
        places, masses = domain.deltas
        strengths = masses * operator.share(places)
        for end, sign in ((domain.left, 1), (domain.right, -1)):
            if end.robin:
                within = np.nextafter([end.at], end.at + sign)
                strengths = np.append(strengths, sign * end.robin * operator.terms(within)[0])
                places = np.append(places, end.at)
        if not len(places) and not len(domain.poles):
            return np.empty(0, np.intp), np.empty(0)
        on_mesh = np.isin(places, basis.edges)
        weights = np.exp(self.interpolated(self.gauge.remainder, places[on_mesh]))
        unknowns = np.searchsorted(basis.edges, places[on_mesh]) * basis.degree % basis.size
        at_poles, missed = self._missed_at_poles()
        return np.append(unknowns, at_poles), np.append(strengths[on_mesh] * weights, missed)

    def _missed_at_poles(self) -> tuple[Indices, Array]:
        """What Gauss's rule leaves out of the integral of a pole like 1/√x, as a delta there."""
        basis, sides = self.basis, self.domain.sides
        is_mild = (
            (sides.power > -1 + SLACK) & (sides.power < -SLACK) & np.isin(sides.at, basis.edges)
        )
        edges = np.searchsorted(basis.edges, sides.at[is_mild])
        is_behind, power = sides.side[is_mild] < 0, sides.power[is_mild]
        elements = (edges - is_behind) % len(basis.radii)
        nearest = self.terms.potential[elements, np.where(is_behind, -1, 0)]
        distances = 1 + basis.reference.nodes  # on an element of width 2
        by_gauss = distances ** power[:, None] @ basis.reference.weights
        shortfall = (2 ** (power + 1) / (power + 1) - by_gauss) / distances[0] ** power
        return edges * basis.degree % basis.size, nearest * basis.radii[elements, 0] * shortfall

    @cached_property
    def free(self) -> Array:
        """The unknowns that are not held at 0."""
        basis = self.basis
        is_free = np.ones(basis.size, bool)
        is_free[basis.index[~self.live]] = False
        is_zero = np.isin(basis.edges, self.domain.zeros)
        if not basis.periodic:
            ends = self.domain.left.at, self.domain.right.at
            is_zero[[0, -1]] |= basis.edges[[0, -1]] != ends
        is_free[np.flatnonzero(is_zero) * basis.degree % basis.size] = False
        return np.flatnonzero(is_free)

    def blocks(self) -> tuple[Array, Array]:
        """K and M on each element."""
        basis, (conductivity, potential, mass) = self.basis, self.terms
        slopes, circulation = self.gauge.slopes, self.gauge.circulation
        forward = conductivity * (slopes + 2 * circulation)
        stiffness = basis.stiffness(conductivity, forward, potential + forward * slopes)
        if self.domain.operator.has_drift:
            nothing = np.zeros(1)
            stiffness = stiffness + basis.stiffness(nothing, conductivity * slopes, nothing).mT
        unknowns, strengths = self.points
        stiffness = stiffness.astype(np.result_type(stiffness, strengths))
        elements = np.minimum(unknowns // basis.degree, len(stiffness) - 1)
        corners = unknowns - elements * basis.degree
        np.add.at(stiffness, (elements, corners, corners), strengths)
        return stiffness, basis.mass(mass)

    def quotients(self, states: Array, duals: Array) -> tuple[Array, Array]:
        """Rayleigh's, summed node by node, which loses none of the digits that K's entries do.

        Returns:
            The energies, and the size of the parts that each is the sum of.
        """
        basis, terms, gauge = self.basis, self.terms, self.gauge
        u, v = basis.values(states), basis.values(duals)
        du, dv = basis.slopes(states) - gauge.slopes * u, basis.slopes(duals) - gauge.slopes * v
        kinetic = terms.conductivity * du * (dv - 2 * gauge.circulation * v) * basis.weights
        potential = terms.potential * u * v * basis.weights
        unknowns, strengths = self.points
        at_points = strengths * states[:, unknowns] * duals[:, unknowns]
        flat = len(states), basis.x.size
        parts = np.hstack([kinetic.reshape(flat), potential.reshape(flat), at_points])
        norms = (terms.mass * u * v * basis.weights).sum(axis=(1, 2))
        return parts.sum(axis=1) / norms, np.abs(parts).sum(axis=1) / np.abs(norms)

    def normalised(self, states: Array) -> Array:
        norms = np.abs(self.terms.mass * self.basis.values(states) ** 2) * self.basis.weights
        return states / np.sqrt(norms.sum(axis=(1, 2)))[:, None]

    def masses(self, states: Array) -> Array:
        """Each state's share of its norm at each node, as (states, all nodes in order)."""
        values = self.basis.values(self.normalised(states))
        return (np.abs(self.terms.mass * values**2) * self.basis.weights).reshape(len(states), -1)

    def series(self, values: Array) -> Array:
        """The Legendre coefficients on each element, from values at its nodes."""
        return values @ _to_series(values.shape[-1])

    def interpolated(self, values: Array, x: Array) -> Array:
        """From the nodes to any points on the mesh."""
        elements, places = self.basis.locate(x)
        table = legendre_table(places, values.shape[-1] - 1)
        return (self.series(values)[..., elements, :] * table).sum(axis=-1)


@cache
def _to_series(count: int) -> Array:
    nodes, weights = legendre.leggauss(count)
    return legendre.legvander(nodes, count - 1) * weights[:, None] * (np.arange(count) + 0.5)
