"""How finely an axis resolves u: a band of frequencies, or the edges of some elements.

Either gives a basis for each level, reads from u's coefficients whether that basis held u, and
proposes one that will.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver._base.types import SMALLEST, Array, Window
from solver._numerics import elements
from solver._space.bases import Elements, Fourier
from solver._space.breaks import thinned

TOP = 0.88  # of a band: the frequencies above it must be negligible
GROWTH = 1.3  # of a band that was too small
FINER = 1.13  # of the band, from one level to the next
DEGREES = 2  # that each level adds
FASTEST = 0.05  # the fastest decay from two terms to the next two that is believed
STEEP = 3e4  # times what is negligible: an element whose tail is larger is cut in three
SLIVER = 1e-6  # of the stretch: no narrower element is made, but between two breaks
CLOSEST = 1e-7  # of the stretch: breaks that are nearer to each other are one


@dataclass(frozen=True)
class Band:
    """Fourier's basis, with the frequencies up to `top`."""

    ends: Window
    top: float
    is_ring: bool

    @property
    def size(self) -> float:
        return self.top * (self.ends[1] - self.ends[0]) / math.pi

    def basis(self, level: float, density: float, ends: Window) -> Fourier:
        """With at least a `density` of nodes, and stretched to some wider ends."""
        return Fourier.holding(ends, max(self.top * FINER**level, math.pi * density), self.is_ring)

    def tails(self, basis: Fourier, spectrum: Array) -> Array:
        """The share of u that lies at the top of the band."""
        k = np.abs(basis.frequencies)
        return spectrum[k >= min(TOP * k.max(), k.max() - 1.5 * k[1])].max(keepdims=True)

    def refined(self, excess: Array, shortest: float) -> "Band":
        return replace(self, top=GROWTH * self.top)

    def trimmed(self, basis: Fourier, spectrum: Array, least: float) -> "Band":
        """With only the frequencies that count. The spectrum's unit is what is negligible."""
        k = np.abs(basis.frequencies)
        needed = k[spectrum > 0.5].max(initial=0.0) + k[1]
        return replace(self, top=min(self.top, max(float(needed / TOP), needed + k[1], least)))

    def between(self, ends: Window, fixed: Array) -> "Band":
        return replace(self, ends=ends)


@dataclass(frozen=True, eq=False)
class Panels:
    """Spectral elements between some edges."""

    edges: Array
    degree: int
    is_ring: bool

    @property
    def ends(self) -> Window:
        return float(self.edges[0]), float(self.edges[-1])

    @property
    def size(self) -> float:
        return (len(self.edges) - 1) * (self.degree + 1)

    @property
    def top(self) -> float:
        """About the highest frequency that crosses every element."""
        return 2 * self.degree / float(np.diff(self.edges).max())

    def basis(self, level: float, density: float, ends: Window) -> Elements:
        degree, edges = self.degree + DEGREES * int(level), self.edges.copy()
        edges[[0, -1]] = ends
        edges = divided(edges, np.diff(edges) * density / (degree + 1))
        return Elements(elements.Basis(edges, degree, self.is_ring))

    def tails(self, basis: Elements, spectrum: Array) -> Array:
        """For each element, the height of the first terms that u lacks, as a share of u's own."""
        heights = spectrum.reshape(len(basis.basis.radii), -1) / np.sqrt(basis.basis.radii)
        tails = np.zeros(len(self.edges) - 1)
        owners = self.edges[1:-1].searchsorted(basis.basis.x[:, 0])
        last, before = heights[:, -2:].max(axis=1), heights[:, -4:-2].max(axis=1)
        decay = np.clip(last / np.maximum(before, SMALLEST), FASTEST, 1.0)
        np.maximum.at(tails, owners, last * decay / (heights.max() or 1.0))
        return tails

    def refined(self, excess: Array, shortest: float) -> "Panels":
        parts = np.minimum(1 + (excess > 1) + (excess > STEEP), np.diff(self.edges) // shortest)
        return replace(self, edges=divided(self.edges, parts))

    def trimmed(self, basis: Elements, spectrum: Array, least: float) -> "Panels":
        return self

    def between(self, ends: Window, fixed: Array) -> "Panels":
        """With other ends. An outer element stretches to meet one, unless it must grow by much."""
        edges, (low, high) = self.edges, ends
        widths = np.diff(edges)
        is_kept = (edges - low > np.append(widths[0], widths) / 2) & (
            high - edges > np.append(widths, widths[-1]) / 2
        )
        return replace(self, edges=joined(ends, fixed, edges[is_kept]))


def joined(ends: Window, fixed: Array, wished: Array) -> Array:
    """Edges at the ends and at all `fixed` places, and at those `wished` that leave no sliver."""
    low, high = ends
    edges = thinned(np.unique(np.append(fixed, ends).clip(*ends)), CLOSEST * (high - low))
    wished = thinned(np.unique(np.append(wished, ends).clip(*ends)), SLIVER * (high - low))[1:-1]
    if not len(wished):
        return edges
    gaps = np.diff(wished, prepend=low, append=high)
    clearance = np.abs(wished[:, None] - edges).min(axis=1)
    return np.union1d(edges, wished[clearance > np.minimum(gaps[1:], gaps[:-1]) / 3])


def divided(edges: Array, parts: Array) -> Array:
    """With each element cut into at least so many equal parts."""
    counts = np.maximum(np.ceil(parts), 1).astype(np.intp)
    places = np.append(0, counts.cumsum())
    return np.interp(np.arange(places[-1] + 1), places, edges)
