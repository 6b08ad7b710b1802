"""Propagators that are known by their symbols: waves, and diffusion of higher order."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft
from scipy.special import erfc

from solver._base.types import Array
from solver._integral.step.propagator import CUT, RESOLVED, Propagator
from solver._numerics.convolution import Kernel

NODES = chebyshev.chebpts1(18)  # across one cell, where they match any wave of the mesh to 1e-16
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1))

# As shares of the mesh's highest frequency π/h, the waves' symbol is halved at EDGE, and falls over
# FLANK. That leaves it exact to rounding up to ½, and to 3e-10 a step up to PASSED.
EDGE, FLANK, PASSED = 0.75, 1 / 22, 0.55
NEGLIGIBLE = 38.0  # exp(−38) is 3e-17


class Spectral(Propagator):
    """Its kernel is the inverse transform of a symbol that is negligible beyond the mesh's band."""

    @abstractmethod
    def symbol(self, k: Array, spacing: float) -> Array:
        """What the step multiplies exp(ikx) by, apart from its shift."""

    def cycle(self, spacing: float) -> int:
        """The cells after which u repeats, if the kernel is wrapped around them; or else 0."""
        return 0

    def around(self, fractions: Array, spacing: float) -> Array:
        series = _series(self, spacing)
        return (_terms(fractions) @ series.view(float)).view(series.dtype)

    def kernel(self, spacing: float) -> Kernel:
        centre = round(self.shift / spacing)
        weights = self.around(np.array([centre - self.shift / spacing]), spacing)[0]
        return Kernel(weights / weights.sum(), centre - len(weights) // 2)

    def at(self, distance: Array, spacing: float) -> Array:
        series, places = _series(self, spacing), (distance - self.shift) / spacing
        columns = np.rint(places).astype(np.intp) + series.shape[1] // 2
        inside = (columns >= 0) & (columns < series.shape[1])
        weights = np.zeros(places.shape, series.dtype)
        terms = _terms(places[inside] - np.rint(places[inside]))
        weights[inside] = np.einsum("ij,ji->i", terms, series[:, columns[inside]])
        return weights


@dataclass(frozen=True)
class Fresnel(Spectral):
    """i·u_t = −σ·u_xx, for a u whose frequencies the mesh holds with room to spare.

    The true kernel never decays. With its symbol faded out above those frequencies, it is short.

    Attributes:
        period: After which u is known to repeat, as between two walls.
    """

    period: float = math.inf

    dtype = complex
    coupling = 1j
    rules = ("trapezoid", "simpson", "gradient")

    @property
    def spread(self) -> float:
        return math.sqrt(2 * self.sigma * self.duration)

    @property
    def gradient_weight(self) -> float:
        return -self.sigma * self.duration**2 / 6  # Chin's scheme, in imaginary time

    def travel(self, k: Any) -> Any:
        """How far a packet of this frequency gets."""
        return 2 * self.sigma * self.duration * k

    def phase(self, k: Any) -> Any:
        """The angle by which the step turns a wave of this frequency."""
        return self.sigma * self.duration * k**2

    def symbol(self, k: Array, spacing: float) -> Array:
        fading = erfc((np.abs(k) * spacing / math.pi - EDGE) / FLANK) / 2
        return fading * np.exp(-1j * self.phase(k))

    def cycle(self, spacing: float) -> int:
        cells, is_long = self.period / spacing, self.period < 2 * self.cone(spacing)
        return round(cells) if is_long and abs(cells - round(cells)) < 1e-12 * cells else 0

    def radius(self, spacing: float) -> float:
        return self.period / 2 if self.cycle(spacing) else self.cone(spacing)

    def cone(self, spacing: float) -> float:
        """How far the mesh's fastest wave gets."""
        top, deviations = math.pi / spacing, CUT / math.sqrt(2)
        flank = math.hypot(2 / (FLANK * top), self.travel(FLANK * top))
        return float(self.travel(EDGE * top)) + deviations * flank

    def density(self, error: float = 0.0) -> float:
        return 0.0  # it is made for its mesh, whatever that is

    def influence(self, gap: Array) -> Array:
        return np.ones_like(gap)


@dataclass(frozen=True, kw_only=True)
class Polyharmonic(Spectral):
    """The symbol exp(−σ·kᵖ·t), for p = 4 or 6. Its kernel changes sign, and has longer tails."""

    order: int

    @property
    def spread(self) -> float:
        return RESOLVED / self.density()

    def symbol(self, k: Array, spacing: float) -> Array:
        return np.exp(-((k * self._length) ** self.order))

    def extent(self, distance: Any) -> Any:
        return self._length * (distance**2 / (2 * self._decay)) ** (1 - 1 / self.order)

    def remoteness(self, gap: Array) -> Array:
        return np.sqrt(2 * self._decay * (gap / self._length) ** (self.order / (self.order - 1)))

    def density(self, error: float = 0.0) -> float:
        return NEGLIGIBLE ** (1 / self.order) / (math.pi * self._length)

    @property
    def _length(self) -> float:
        return (self.sigma * self.duration) ** (1 / self.order)

    @property
    def _decay(self) -> float:
        """The tails fall as exp(−decay·(x/length)^(p/(p − 1))), by steepest descent."""
        p = self.order
        return (p - 1) * p ** (-p / (p - 1)) * math.sin(math.pi / (2 * p - 2))


def _terms(fractions: Array) -> Array:
    return np.cos(np.arccos(2 * fractions)[:, None] * np.arange(len(NODES)))


@lru_cache(maxsize=32)
def _series(step: Spectral, spacing: float) -> Array:
    """(terms, taps): each tap as a Chebyshev series in the fraction of a cell."""
    side, cycle = math.ceil(step.radius(spacing) / spacing), step.cycle(spacing)
    angles = 2 * math.pi * fft.fftfreq(cycle or fft.next_fast_len(2 * side + 8))
    moved = step.symbol(angles / spacing, spacing) * np.exp(0.5j * NODES[:, None] * angles)
    taps = fft.ifft(moved)[:, np.arange(-side, side + 1)]
    taps[:, len(angles) :] = 0  # a cycle's last taps are its first again
    return np.ascontiguousarray(TO_SERIES @ (taps if step.dtype is complex else taps.real))
