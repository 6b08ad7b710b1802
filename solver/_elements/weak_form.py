"""The equation as M·u′ = −K·u + F, for the unknowns u of a basis.

The equation is multiplied by a weight and by each basis function φ, and integrated. For σ·u_xx the
weight is proportional to 1/σ, so that no derivative of σ is needed, and σ may jump.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array, Indices
from solver._elements.quadrature import Quadrature
from solver._elements.sampling import HIGHEST, at_wall, checked
from solver._elements.segment import Segment
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.elements import Basis

SAME = 1e-14  # a share by which two readings of a term may differ through rounding


class PointTerms(NamedTuple):
    """Terms that act at single points: deltas, and what a wall says of the slope."""

    count: int  # of the times
    rows: Indices  # the time at which each acts
    elements: Indices
    shapes: Array  # (points, shapes)
    strengths: Array

    @property
    def by_time(self) -> Array:
        """The strengths' sums against each element's shapes, as (times, elements, shapes)."""
        sums = np.zeros((self.count, self.elements.max() + 1, self.shapes.shape[1]), complex)
        np.add.at(sums, (self.rows, self.elements), self.strengths[:, None] * self.shapes)
        return sums


class Operator(NamedTuple):
    """The terms of M and K at some times, as (times, elements, nodes). A steady one has one row."""

    capacity: Array
    conductivity: Array
    drift: Array
    potential: Array
    points: PointTerms | None

    def differs_from(self, other: "Operator", row: int) -> bool:
        """Whether at any of its times it is not, to rounding, what the other is at one time."""
        pairs = list(zip(self[:4], other[:4], strict=True))
        if self.points and other.points:
            pairs.append((self.points.by_time, other.points.by_time))
        elif self.points or other.points:
            return True
        for mine, others in pairs:
            theirs = others[min(row, len(others) - 1)]
            if mine.shape[1:] != theirs.shape or (abs(mine - theirs) > SAME * abs(theirs)).any():
                return True
        return False


class WeakForm:
    """One equation on one basis. For a wave, K and F leave out their factor i.

    Args:
        fine_edges: Of the terms' pieces, some of which may be too narrow to be elements.

    Attributes:
        pinned: The unknowns that are given: at a wall that holds a value, and where V is infinite.
    """

    def __init__(
        self, equation: LineEquation, segment: Segment, basis: Basis, fine_edges: Array
    ) -> None:
        self.equation, self.basis, self._segment = equation, basis, segment
        self._quadrature = Quadrature(basis, fine_edges)
        self._steady_samples: dict[Coefficient, Array] = {}
        self._ends = ((segment.left, 0, -1), (segment.right, basis.size - 1, 1))
        self.dtype = complex if equation.wave else float

        terms = (equation.sigma, equation.capacity, equation.drift)
        walls = [end.per_u for end, _, _ in self._ends if end.per_u]
        self.only_potential_changes = all(term.steady for term in (*terms, *walls)) and (
            equation.potential.steady or not equation.potential.has_deltas
        )
        self.is_steady = self.only_potential_changes and equation.potential.steady
        self.is_forced = bool(equation.source) or not all(
            end.is_homogeneous for end, _, _ in self._ends
        )
        forcing = (equation.source, segment.left.held, segment.right.held, equation.sigma)
        self.is_forcing_steady = all(term.steady for term in forcing if term)
        self.pinned = self._pinned()

    # The terms at given times.

    def operator(self, times: Array) -> Operator:
        equation, nodes = self.equation, self._quadrature.at_nodes
        weight, conductivity = self._weights(self._quadrature.x, times, self._sampled)
        drift = self._sampled(equation.drift, times)
        conductivity, (ramp, rise) = self._quadrature.positive_at_nodes(conductivity), self._ramp
        return Operator(
            capacity=self.capacity(times),
            conductivity=ramp * conductivity,
            drift=ramp * self._fade * nodes(weight * drift) - rise * conductivity,
            potential=self.potential(times, weight),
            points=self._point_terms(equation.potential, "per_u", times, -1),
        )

    def capacity(self, times: Array) -> Array:
        """That part of the `operator` alone."""
        weight, _ = self._weights(self._quadrature.x, times, self._sampled)
        capacity = weight * self._sampled(self.equation.capacity, times)
        return self._ramp[0] * self._quadrature.positive_at_nodes(capacity)

    def potential(self, times: Array, weight: Array | None = None) -> Array:
        """That part of the `operator` alone."""
        weight = self._steady_weight if weight is None else weight
        V = self._sampled(self.equation.potential, times)
        if V.real.max() > (ceiling := HIGHEST / self.equation.T):
            is_pinned = (V == np.inf) & self.equation.potential.steady
            V = np.where(is_pinned, 0.0, np.where(V.real > ceiling, ceiling, V))
        V = self._ramp[0] * self._quadrature.at_nodes(weight * V)
        return V if self.equation.drift.is_zero else np.where(V.real < 0, self._fade * V, V)

    def load(self, times: Array) -> Array:
        """F, as (times, unknowns)."""
        load = np.zeros((len(times), self.basis.size), self.dtype)
        if source := self.equation.source:
            weight, _ = self._weights(self._quadrature.x, times, self._sampled)
            density = self._quadrature.at_nodes(weight * self._sampled(source, times))
            load += self.basis.load(self._ramp[0] * density)
        if points := self._point_terms(source, "held", times, 1):
            places = points.rows[:, None], self.basis.index[points.elements]
            np.add.at(load, places, points.strengths[:, None] * points.shapes)
        return load

    def held(self, times: Array) -> Array:
        """The values of the `pinned` unknowns, as (times, pinned)."""
        values = np.zeros((len(times), len(self.pinned)), self.dtype)
        for end, unknown, _ in self._ends:
            if end.kind == "value" and not end.is_homogeneous:
                values[:, np.searchsorted(self.pinned, unknown)] = at_wall(end.held, end, times)
        return values

    def initial_load(self, f: Array, quadrature: Quadrature, times: Array) -> Array:
        """M·u at the start, from f at a quadrature's points. The weights are those at one time."""
        initial, basis = self.equation.initial, self.basis

        def density(x: Array) -> Array:
            weight, _ = self._weights(x, times, lambda term, times: checked(term, x, times))
            return weight * checked(self.equation.capacity, x, times)

        load = basis.load(self._ramp[0] * quadrature.at_nodes(f * density(quadrature.x)))[0]
        load = load.astype(self.dtype)
        if initial.has_deltas:
            places, masses = self._deltas(initial, 0.0)
            elements, shapes = basis.shapes(places)
            masses = masses * sum(density(x)[0] for x in self._beside(places)) / 2
            masses = masses * self._ramp_at(places)
            np.add.at(load, basis.index[elements], masses[:, None] * shapes)
        return load

    # The matrices.

    def blocks(self, operator: Operator, row: int = 0) -> tuple[Array, Array]:
        """M and K on each element, at one of an operator's times."""
        capacity, *terms = (term[min(row, len(term) - 1)] for term in operator[:4])
        stiffness = self.basis.stiffness(*terms).astype(self.dtype)
        if points := operator.points:
            now = points.rows == min(row, points.count - 1)
            shapes, strengths = points.shapes[now], points.strengths[now, None, None]
            products = strengths * shapes[:, :, None] * shapes[:, None, :]
            np.add.at(stiffness, points.elements[now], products)
        return self.basis.mass(capacity), stiffness

    def applied(self, operator: Operator, u: Array, rate: Array | None = None) -> Array:
        """K·u at each of an operator's times, as (times, unknowns); or with a rate, K·u + M·rate.

        It is formed from u's slopes and not from K's entries, which lose digits on tiny elements.
        """
        basis = self.basis
        slopes = basis.slopes(u)
        density = operator.potential * basis.values(u) - operator.drift * slopes
        if rate is not None:
            density = density + operator.capacity * basis.values(rate)
        total = basis.load(density, operator.conductivity * slopes)
        if points := operator.points:
            unknowns, rows = basis.index[points.elements], points.rows[:, None]
            total = total + np.zeros((points.count, 1))
            values = (np.broadcast_to(u, total.shape)[rows, unknowns] * points.shapes).sum(axis=1)
            np.add.at(total, (rows, unknowns), (points.strengths * values)[:, None] * points.shapes)
        return total

    # Sampling.

    def _sampled(self, term: Coefficient, times: Array) -> Array:
        if not term.steady:
            return checked(term, self._quadrature.x, times)
        if term not in self._steady_samples:
            self._steady_samples[term] = checked(term, self._quadrature.x, times)
        return self._steady_samples[term]

    def _weights(self, x: Array, times: Array, sample) -> tuple[Array, Array]:  # type: ignore[no-untyped-def]
        """The weight of the equation, and what then multiplies u_x·φ_x."""
        equation = self.equation
        sigma = sample(equation.sigma, times)
        if equation.divergence or equation.sigma.constant is not None:
            return np.ones((1, 1)), sigma
        typical = checked(equation.sigma, np.array([self._segment.home]), times)
        weight = np.where(sigma == typical, 1.0, typical / sigma)
        if not (weight < np.inf).all() or not weight.all():
            raise ProblemError(
                "sigma is 0 on a part of the line that paths enter. Keep it above 0 there, or use "
                'form="divergence".',
                "sigma",
            )
        return weight, np.broadcast_to(typical, (len(typical), len(x)))

    @cached_property
    def _steady_weight(self) -> Array:
        return self._weights(self._quadrature.x, np.zeros(1), self._sampled)[0]

    def _point_terms(
        self, term: Coefficient | None, part: str, times: Array, sign: int
    ) -> PointTerms | None:
        """A term's deltas, and one part of the slope at each wall, at each of the times."""
        found = []
        for end, _, outward in self._ends:
            if end.kind == "slope" and (slope := getattr(end, part)) and not slope.is_zero:
                x = np.array([end.at])
                inside = self._beside(x)[outward < 0]
                _, conductivity = self._weights(
                    inside, times, lambda c, t, x=inside: checked(c, x, t)
                )
                flux = sign * outward * conductivity[:, 0] * at_wall(slope, end, times)
                found.append((np.arange(len(times)), x.repeat(len(times)), flux))
        if term and term.has_deltas:
            for row, t in enumerate(times.tolist()):
                places, masses = self._deltas(term, t)
                weight = sum(
                    self._weights(x, times[row : row + 1], lambda c, t, x=x: checked(c, x, t))[0][0]
                    for x in self._beside(places)
                )
                strengths = masses * weight / 2 * self._ramp_at(places)
                found.append((np.full(len(places), row), places, strengths))
        if not found:
            return None
        rows, places, strengths = map(np.concatenate, zip(*found, strict=True))
        return (
            PointTerms(len(times), rows, *self.basis.shapes(places), strengths)
            if len(rows)
            else None
        )

    def _deltas(self, term: Coefficient, t: float) -> tuple[Array, Array]:
        low, high = self.basis.edges[[0, -1]]
        places, masses = term.deltas(low, high, t)
        is_twice = self.basis.periodic & (places == high) & (low in places)
        return places[~is_twice], masses[~is_twice]

    def _beside(self, x: Array) -> tuple[Array, Array]:
        """Just before and just after some points, within the ends."""
        low, high = self.basis.edges[[0, -1]]
        gap = 64 * EPSILON * (np.abs(x) + self.basis.radii.min())
        return (x - gap).clip(low + gap, high - gap), (x + gap).clip(low + gap, high - gap)

    # The ends.

    def _pinned(self) -> Indices:
        basis, V = self.basis, self.equation.potential
        walls = [unknown for end, unknown, _ in self._ends if end.kind == "value"]
        samples = self._sampled(V, np.zeros(1))[0, : basis.x.size] if V.steady else 0 * basis.x
        is_closed = (samples == np.inf).reshape(basis.x.shape).any(axis=1)
        barriers = self._segment.barriers
        barriers = barriers[(basis.edges[0] <= barriers) & (barriers <= basis.edges[-1])]
        nearest = np.abs(basis.edges - barriers[:, None]).argmin(axis=1) * basis.degree % basis.size
        pinned = np.concatenate([walls, nearest, basis.index[is_closed].ravel()])
        return np.unique(pinned).astype(np.intp)

    def _ramp_at(self, x: Array) -> Array:
        return np.interp(x, self.basis.edges, self._at_edges("natural"))

    @cached_property
    def _ramp(self) -> tuple[Array | float, Array | float]:
        """A further weight, and its slope. It is 0 at an end that takes no condition."""
        at_edges = self._at_edges("natural")
        if at_edges.all():
            return 1.0, 0.0
        return self._ramp_at(self.basis.x), np.diff(at_edges)[:, None] / (2 * self.basis.radii)

    @cached_property
    def _fade(self) -> Array:
        """The drift stops at a cut, so that nothing flows in. Paths that it leaves there gain nothing."""
        return np.interp(self.basis.x, self.basis.edges, self._at_edges("open"))

    def _at_edges(self, kind: str) -> Array:
        """1 at each edge, but 0 at an end of this kind."""
        values = np.ones(len(self.basis.edges))
        values[[0, -1]] = [end.kind != kind for end, _, _ in self._ends]
        return values
