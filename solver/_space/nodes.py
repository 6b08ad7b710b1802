"""The nodes of one axis: evenly spaced where all is smooth, and else Gauss's rule on panels."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import roots_legendre

from solver._base.types import Array, Window
from solver._integral.step.propagator import Propagator
from solver._integral.survey.roughness import BREAK
from solver._numerics.panels import DEGREE, Survey, Surveyor

OFFSET = 0.382  # of a spacing, from the origin: no node then falls on a centre of symmetry
LONGEST = 64  # nodes for one panel's width; a longer panel is split
PER_DIGIT = 0.7  # nodes: a panel lies about its own width from the nearest singularity
FAR = 2.5  # times a step's usual radius, for u that grows. Beyond it, products are subnormal
DENSE = 384  # nodes, up to which a step is a full matrix

Matrix = Any  # an array, or anything else with a `shape` that multiplies columns


class Nodes(NamedTuple):
    """∫g is Σ weights·g(x)."""

    x: Array  # ascending
    weights: Array

    def step(self, free: Propagator, to: Array) -> Array:
        """The matrix (to, nodes) that takes values here through a free motion."""
        spacing, distances = float(self.weights.max()), self.x - to[:, None]
        near = np.abs(distances - free.shift) < FAR * free.radius(spacing)
        matrix: Array = np.zeros(distances.shape, free.dtype)
        matrix[near] = free.at(distances[near], spacing)
        matrix *= self.weights / spacing
        return matrix

    def banded_step(self, free: Propagator, to: Array) -> Matrix:
        """The same, as a sparse matrix if that saves much."""
        spacing = float(self.weights.max())
        radius = FAR * free.radius(spacing)
        first, last = (self.x.searchsorted(to + free.shift + side) for side in (-radius, radius))
        starts = np.append(0, np.cumsum(last - first))
        if len(self.x) <= DENSE or 6 * starts[-1] > len(to) * len(self.x):
            return self.step(free, to)
        rows = np.repeat(np.arange(len(to)), last - first)
        columns = np.arange(starts[-1]) - starts[rows] + first[rows]
        values = free.at(self.x[columns] - to[rows], spacing) * self.weights[columns] / spacing
        indices = columns.astype(np.int32), starts.astype(np.int32)
        return csr_array((values, *indices), (len(to), len(self.x)))

    def with_atoms(self, atoms: Array) -> "Nodes":
        """With a node of weight 1 for each delta, which no other node shares."""
        if not len(atoms):
            return self
        x = np.where(np.isin(self.x, atoms), np.nextafter(self.x, np.inf), self.x)
        order = np.argsort(x := np.append(x, atoms))
        return Nodes(x[order], np.append(self.weights, np.ones(len(atoms)))[order])


def even(ends: Window, density: float, origin: float) -> Nodes:
    first, last = ((end - origin) * density - OFFSET for end in ends)
    places = np.arange(math.floor(first), math.ceil(last) + 1) + OFFSET
    return Nodes(origin + places / density, np.full(len(places), 1 / density))


def panelled(edges: Array, density: float, own: Array | int) -> Nodes:
    """As exact as an even mesh of this density, for a function that is smooth between the edges.

    Gauss's rule takes π/2 times the nodes of such a mesh, and `own` more on each panel.
    """
    x, weights, extras = [], [], np.broadcast_to(own, len(edges) - 1).tolist()
    for (left, right), extra in zip(pairwise(edges.tolist()), extras, strict=True):
        wanted = math.pi / 2 * density * (right - left)
        parts = math.ceil(wanted / LONGEST)
        places, shares = _gauss(math.ceil(wanted / parts) + int(extra))
        x.append(left + (right - left) / parts * np.add.outer(np.arange(parts), places).ravel())
        weights.append(np.tile((right - left) / parts * shares, parts))
    return Nodes(np.concatenate(x), np.concatenate(weights))


def gauss(edges: Array, count: int) -> Nodes:
    """Gauss's rule with so many nodes between each two edges."""
    (places, shares), widths = _gauss(count), np.diff(edges)[:, None]
    return Nodes((edges[:-1, None] + widths * places).ravel(), (widths * shares).ravel())


def own_nodes(widths: Array, tolerance: float) -> Array:
    """Those that the polynomial on a panel needs, by its width in spreads. Narrow ones need few."""
    digits = np.log10(np.minimum(widths, 1) / tolerance)
    return np.ceil(digits.clip(0, DEGREE) * PER_DIGIT)


def between_breaks(surveyor: Surveyor, survey: Survey) -> Array:
    """The survey's edges, without the ever shorter panels by which it closed in on each break."""
    edges, widths = survey.edges, np.diff(survey.edges)
    short = np.flatnonzero(widths < BREAK * surveyor.length)
    if not len(short):
        return edges
    cuts = [edges[0]]
    for run in np.split(short, np.flatnonzero(np.diff(short) > 1) + 1):
        core = run[widths[run] < 1.5 * widths[run].min()]
        margin = widths[core[0]] / 16  # the break may lie on the very edge
        cuts += [edges[core[0]] - margin, edges[core[-1] + 1] + margin]
    again = replace(surveyor, depth=4)
    sides = np.reshape([*cuts, edges[-1]], (-1, 2)).tolist()
    found = np.concatenate([again.survey(low, high).edges for low, high in sides if low < high])
    return found if len(found) < len(edges) else edges


@lru_cache(maxsize=256)
def _gauss(count: int) -> tuple[Array, Array]:
    """On [0, 1]."""
    places, shares = roots_legendre(count)
    return (1 + places) / 2, shares / 2
