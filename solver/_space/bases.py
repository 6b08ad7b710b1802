"""The functions in which u is expanded along one axis: Fourier's, or spectral elements.

u is held by its values at a basis's `nodes`, so a term that couples axes simply multiplies it.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft
from scipy.linalg import circulant

from solver._base.types import Array, Window
from solver._numerics import elements
from solver._space.nodes import Matrix, Nodes, gauss, panelled

OWN_NODES = 8  # of a rule on each stretch, besides those that its length asks for
DENSE = 64  # nodes, up to which a full matrix is faster than two Fourier transforms


class AxisBasis(Protocol):
    """Its functions φ, with the matrices of a weak form in them."""

    @property
    def ends(self) -> Window:
        """Of the stretch that it covers."""

    @property
    def nodes(self) -> Nodes:
        """At which u is held."""

    @property
    def points(self) -> Array:
        """At which `mass` and `stiffness` take their terms."""

    def functions(self, x: Array) -> Array:
        """Each φ at x, along a new last axis."""

    def mass(self, capacity: Any) -> Array:
        """∫capacity·u·φ dx."""

    def stiffness(self, conductivity: Any, drift: Any, potential: Any) -> Array:
        """∫(conductivity·u′·φ′ − drift·u′·φ + potential·u·φ) dx."""

    def interpolation(self, x: Array) -> Array:
        """The weights of the nodes in the value at x, along a new last axis."""

    def rule(self, ends: Window, fineness: float) -> Nodes:
        """One that integrates u between two places, or with fineness 2 its square."""


class Multiplier(NamedTuple):
    """A matrix that multiplies each frequency by a symbol. Without one, it is the transform."""

    size: int
    symbol: Array | None
    is_real: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.size, self.size

    def __matmul__(self, columns: Array) -> Array:
        waves = fft.fft(columns, axis=0)
        if self.symbol is None:
            return waves
        waves *= self.symbol[:, None]
        values = fft.ifft(waves, axis=0, overwrite_x=True)
        return values.real if self.is_real else values


@dataclass(frozen=True)
class Fourier:
    """Trigonometric polynomials on an odd number of even nodes.

    Attributes:
        is_ring: If not, u is negligible at the ends, and is taken as 0 beyond them.
    """

    ends: Window
    size: int
    is_ring: bool

    @classmethod
    def holding(cls, ends: Window, band: float, is_ring: bool) -> "Fourier":
        """The smallest that has the frequencies up to `band`."""
        size = 2 * math.ceil(band * (ends[1] - ends[0]) / (2 * math.pi)) + 1
        while size > DENSE and fft.next_fast_len(size) != size:
            size += 2
        return cls(ends, size, is_ring)

    @property
    def spacing(self) -> float:
        return (self.ends[1] - self.ends[0]) / self.size

    @cached_property
    def points(self) -> Array:
        return self.ends[0] + self.spacing * (np.arange(self.size) + 0.382)  # off any symmetry

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.points, np.full(self.size, self.spacing))

    @property
    def frequencies(self) -> Array:
        return 2 * np.pi * fft.fftfreq(self.size, self.spacing)

    def functions(self, x: Array) -> Array:
        # Dirichlet's kernel sin(size·θ)/(size·sin θ), with as few sines as can be.
        places = (x - self.points[0]) / self.spacing % self.size
        nearest = np.rint(places)
        offsets, own = places - nearest, np.arange(self.size)
        angles, own_angles = np.pi / self.size * places[..., None], np.pi / self.size * own
        signs = (1 - 2 * (own % 2)) * self.size
        below = np.sin(angles) * (signs * np.cos(own_angles))
        below -= np.cos(angles) * (signs * np.sin(own_angles))
        own_node = nearest.astype(np.intp)[..., None] % self.size
        np.put_along_axis(below, own_node, 1.0, axis=-1)
        values = np.divide(((1 - 2 * (nearest % 2)) * np.sin(np.pi * offsets))[..., None], below)
        at_own = np.sinc(offsets) / np.sinc(offsets / self.size)
        np.put_along_axis(values, own_node, at_own[..., None], axis=-1)
        return values

    def interpolation(self, x: Array) -> Array:
        values = self.functions(x)
        if not self.is_ring:
            values[(x < self.ends[0]) | (x > self.ends[1])] = 0.0
        return values

    def mass(self, capacity: Any) -> Array:
        return np.diag(capacity * self.nodes.weights)

    def stiffness(self, conductivity: Any, drift: Any, potential: Any) -> Array:
        slopes, weights = self.convolution(1j * self.frequencies).real, self.nodes.weights
        diffusion = slopes.T @ ((conductivity * weights)[:, None] * slopes)
        return diffusion - (drift * weights)[:, None] * slopes + self.mass(potential)

    def seam(self, drift: Array, drift_slope: Array) -> Array:
        """What takes drift·u′ to its skew form, ½(drift·u′ + (drift·u)′ − drift′·u).

        The two are the same, but where the drift jumps from one open end to the other. There the
        skew form lets nothing flow in.
        """
        slopes = self.spacing * self.convolution(1j * self.frequencies).real
        return (drift[:, None] * slopes - slopes * drift + self.mass(drift_slope)) / 2

    def shifted(self, lines: Array, shifts: Array) -> Array:
        """Each line (..., nodes) at its nodes plus a shift (..., 1)."""
        if np.iscomplexobj(lines):
            return self.shifted(lines.real, shifts) + 1j * self.shifted(lines.imag, shifts)
        k = self.frequencies[: self.size // 2 + 1]
        values = fft.irfft(fft.rfft(lines) * np.exp(1j * k * shifts), self.size)
        x = self.points + shifts
        return values if self.is_ring else values * ((self.ends[0] <= x) & (x <= self.ends[1]))

    def convolution(self, symbol: Array) -> Array:
        """The matrix that multiplies each frequency by a number."""
        return circulant(fft.ifft(symbol))

    def multiplier(self, symbol: Array, is_real: bool) -> Matrix:
        """The same, in the form that is faster to apply."""
        if self.size > DENSE:
            return Multiplier(self.size, symbol, is_real)
        matrix = self.convolution(symbol)
        return np.ascontiguousarray(matrix.real) if is_real else matrix

    def transform(self) -> Matrix:
        """Fourier's; or Hartley's, whose rows for ±k together hold as much of u, and are real."""
        if self.size > DENSE:
            return Multiplier(self.size, None, False)
        waves = fft.fft(np.eye(self.size))
        return waves.real - waves.imag

    def rule(self, ends: Window, fineness: float) -> Nodes:
        return panelled(np.array(ends), fineness / self.spacing / 2, OWN_NODES)


@dataclass(frozen=True, eq=False)
class Elements:
    """Continuous piecewise polynomials. u is held at Gauss's nodes, which never touch an edge."""

    basis: elements.Basis

    @property
    def ends(self) -> Window:
        return float(self.basis.edges[0]), float(self.basis.edges[-1])

    @cached_property
    def nodes(self) -> Nodes:
        return gauss(self.basis.edges, self.basis.degree + 1)

    @property
    def points(self) -> Array:
        return self.basis.x

    def functions(self, x: Array) -> Array:
        return self.basis.interpolation(x.clip(*self.ends))

    def interpolation(self, x: Array) -> Array:
        degree, count = self.basis.degree, len(self.basis.radii)
        element, places = self.basis.locate(x.ravel())
        weights = np.zeros((x.size, count, degree + 1))
        own = elements.legendre_table(places, degree) @ _to_legendre(degree)
        weights[np.arange(x.size), element] = own
        return weights.reshape(*x.shape, -1)

    def sampled(self, lines: Array, x: Array) -> Array:
        """Each line (..., nodes) at its own places (..., count), by Clenshaw's recurrence."""
        degree, count = self.basis.degree, len(self.basis.radii)
        series = _to_chebyshev(degree) @ lines.reshape(-1, degree + 1).T
        element, places = self.basis.locate(x)
        element = element + count * np.arange(lines[..., 0].size).reshape(*lines.shape[:-1], 1)
        now = later = np.zeros(())
        for terms in series[:0:-1]:
            now, later = terms[element] + 2 * places * now - later, now
        return series[0][element] + places * now - later

    def mass(self, capacity: Any) -> Array:
        return self.basis.dense(self.basis.mass(capacity))

    def stiffness(self, conductivity: Any, drift: Any, potential: Any) -> Array:
        return self.basis.dense(self.basis.stiffness(conductivity, drift, potential))

    def transform(self) -> Array:
        """To each element's coefficients of Legendre's polynomials, normalised over the element."""
        degree = self.basis.degree
        norms = np.sqrt(2 / (2 * np.arange(degree + 1) + 1))[:, None]
        return np.kron(np.diag(np.sqrt(self.basis.radii[:, 0])), norms * _to_legendre(degree))

    def rule(self, ends: Window, fineness: float) -> Nodes:
        edges = self.basis.edges
        if self.basis.periodic:  # the stretch may lie on other turns of the ring
            period = edges[-1] - edges[0]
            first, last = (math.floor((end - edges[0]) / period) for end in ends)
            edges = np.add.outer(period * np.arange(first, last + 1), edges[:-1])
        count = math.ceil(fineness * self.basis.degree / 2) + 4
        return gauss(np.unique(np.append(edges, ends).clip(*ends)), count)


@cache
def _to_chebyshev(degree: int) -> Array:
    places = 2 * gauss(np.array([0.0, 1.0]), degree + 1).x - 1
    return np.linalg.inv(chebyshev.chebvander(places, degree))


@cache
def _to_legendre(degree: int) -> Array:
    """From the values at Gauss's nodes to the coefficients of Legendre's polynomials."""
    places = 2 * gauss(np.array([0.0, 1.0]), degree + 1).x - 1
    return np.linalg.inv(elements.legendre_table(places, degree))
