"""Brownian paths for Monte Carlo, one time step at a time, so that no path is ever stored."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from solver._base.types import Array

KNOTS = 64  # times that Sobol points fix; later dimensions are no better than random ones
COORDINATES = 256  # of a Sobol point, over all the axes, which share out the knots


def generator(seed: int, *key: int) -> np.random.Generator:
    """An independent stream for each key, whichever thread asks for it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def random_moves(random: np.random.Generator, n: int, shape: tuple[int, ...]) -> Iterator[Array]:
    """n moves of unit variance, with the paths along the last axis. The array is reused."""
    step = np.empty(shape)
    for _ in range(n):
        yield random.standard_normal(out=step)


class Scramblings:
    """Independently scrambled Sobol sequences, as paths whose leading components come first."""

    def __init__(self, n: int, axes: tuple[int, ...], seed: int, count: int) -> None:
        from scipy.stats import qmc  # importing it takes half a second, so only on demand

        self._knots, self._components = _principal_components(
            n, min(KNOTS, COORDINATES // math.prod(axes))
        )
        self._axes, dimensions = axes, len(self._components) * math.prod(axes)
        self._engines = [
            qmc.Sobol(dimensions, bits=32, rng=generator(seed, 1, index)) for index in range(count)
        ]

    def draw(self, count: int) -> Array:
        """The next points, taken from each sequence in turn: (knots × axes, count)."""
        each = -(-count // len(self._engines))
        balanced = 1 << (each - 1).bit_length()  # SciPy warns of any other number
        points = np.stack([engine.random(balanced) for engine in self._engines], axis=1)
        return points.reshape(-1, points.shape[2])[:count].T

    def moves(self, points: Array, random: np.random.Generator) -> Iterator[Array]:
        """Moves of unit variance that pass through the knots, with random bridges between."""
        normals = ndtri(points + 0.5**33).reshape(len(self._components), -1)  # mid-cell: never 0
        legs = (self._components @ normals).reshape(len(normals), *self._axes, -1)
        for leg, length in zip(legs, np.diff(self._knots), strict=True):
            for left in range(length, 1, -1):
                step = leg / left + math.sqrt(1 - 1 / left) * random.standard_normal(leg.shape)
                leg -= step
                yield step
            yield leg


@lru_cache(maxsize=32)
def _principal_components(n: int, most: int) -> tuple[np.ndarray, Array]:
    """The knots, and the matrix that turns normal numbers into the moves between them."""
    knots = np.unique(np.linspace(0, n, most + 1).round().astype(int))
    variances, shapes = np.linalg.eigh(np.minimum.outer(knots[1:], knots[1:]).astype(float))
    shapes *= np.sign(shapes[0])  # LAPACK's signs vary from build to build
    return knots, np.diff((shapes * np.sqrt(variances))[:, ::-1], axis=0, prepend=0)
