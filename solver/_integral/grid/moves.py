"""The free part of each step, on the array in which a run keeps its function."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from solver._base.types import Array, Indices
from solver._integral.changes.images import Mirrors
from solver._integral.step.action import Action
from solver._integral.step.tilt import tilted
from solver._numerics.convolution import BLOCK

Move = Callable[[], Array]  # the function in `phi`, moved freely for one step
DENSE = 160  # rows up to which a full matrix is the faster


def movers(
    action: Action, x: Array, cut: float, mirrors: Mirrors | None
) -> tuple[Array, Iterator[Move]]:
    """The array `phi` for the values at x, and a move for each step."""
    spacing = float(x[-1] - x[0]) / (len(x) - 1)
    if action.tilt is not None:
        phi = np.zeros(len(x))
        return phi, _tilted_moves(action, x, phi)
    kernels = [action.step(first, cut).kernel(spacing) for first in action.first_steps]
    margin = max(kernel.radius for kernel in kernels)
    mesh: Array = np.zeros(len(x) + 2 * margin + BLOCK, action.equation.dtype)
    moves = [kernel.bound_to(mesh[margin + kernel.first :], len(x), action.n) for kernel in kernels]
    if mirrors is not None:
        beside = np.append(np.arange(-margin, 1), np.arange(len(x) - 1, len(x) + margin))
        sources, signs = images(mirrors, x, beside)
        moves = [_mirrored(move, mesh, margin + beside, margin + sources, signs) for move in moves]
    lengths = (stop - first for first, stop in pairwise([*action.first_steps, action.n]))
    return mesh[margin : margin + len(x)], chain.from_iterable(map(repeat, moves, lengths))


def images(mirrors: Mirrors, x: Array, indices: Array) -> tuple[Array, Array]:
    """`Mirrors.originals` on the mesh x, with the sign 0 where an original lies beyond it."""
    sources, signs = mirrors.originals(x[0], (x[-1] - x[0]) / (len(x) - 1), indices)
    return sources.clip(0, len(x) - 1), signs * ((sources >= 0) & (sources < len(x)))


def _mirrored(move: Move, mesh: Array, targets: Array, sources: Array, signs: Array) -> Move:
    """Images are copied, and not computed, so that no rounding can break their symmetry."""

    def mirrored() -> Array:
        mesh[targets] = mesh[sources] * signs
        return move()

    return mirrored


def _tilted_moves(action: Action, x: Array, phi: Array) -> Iterator[Move]:
    assert action.tilt is not None
    firsts = set(action.first_steps)
    for index in range(action.n):
        if index in firsts or not action.tilt.speed.steady:
            points, weights = tilted(action.step(index), action.tilt, action.middle(index), x, x)
            move = partial(_matrix(points, weights).dot, phi)
        yield move


def _matrix(columns: Indices, weights: Array) -> Any:
    """The square matrix with these entries in each row."""
    size, taps = columns.shape
    if size > DENSE:
        starts = taps * np.arange(size + 1)
        return csr_array((weights.ravel(), columns.ravel(), starts), (size, size))
    places = columns + size * np.arange(size)[:, None]
    return np.bincount(places.ravel(), weights.ravel(), size * size).reshape(size, size)
