"""Solve with the matrices of a `Basis`, which are banded."""

import numpy as np

from solver._base.types import Array, Indices
from solver._numerics.elements import Basis
from solver._numerics.lapack import routine


class Band:
    """Where the entries of a basis's matrices lie in LAPACK's band storage.

    Args:
        pinned: Unknowns whose equation is replaced by "this unknown equals the right-hand side".
    """

    def __init__(self, basis: Basis, pinned: Indices) -> None:
        self.size, self.pinned = basis.size, pinned
        self.places = _folded(basis.size) if basis.periodic else None
        index = basis.index if self.places is None else self.places[basis.index]
        rows, columns = index[:, :, None], index[:, None, :]
        self.width = int(np.ptp(index, axis=1).max())
        self.height = 3 * self.width + 1  # pivoting fills another band above the matrix
        self._entries = (self.height * columns + 2 * self.width + rows - columns).ravel()
        is_free = np.ones(basis.size, bool)
        is_free[pinned] = False
        self._is_free = is_free[basis.index][:, :, None]
        self.pinned_places = pinned if self.places is None else self.places[pinned]

    def stored(self, blocks: Array) -> Array:
        """A matrix, from those of the elements, as (columns, height). Pinned rows are left 0."""
        entries, count = (blocks * self._is_free).ravel(), self.size * self.height
        band = np.bincount(self._entries, entries.real, count)
        if np.iscomplexobj(entries):
            band = band + 1j * np.bincount(self._entries, entries.imag, count)
        return band.reshape(self.size, self.height)

    def is_positive(self, blocks: Array) -> bool:
        """Whether a real matrix's symmetric part is positive definite on the free unknowns."""
        symmetric = (blocks + blocks.swapaxes(1, 2)) * self._is_free.swapaxes(1, 2)
        lower = self.stored(symmetric)[:, 2 * self.width :]
        lower[self.pinned_places, 0] = 1.0
        return routine("pbtrf", lower.dtype)(lower.T, lower=1)[1] == 0


class Factors:
    """The LU factors of several stored matrices, which are solved with in one call."""

    def __init__(self, band: Band, matrices: Array) -> None:
        self._band, width = band, band.width
        # A pinned row outweighs the rest of its column, so that pivoting leaves it in place.
        self._weights = np.abs(matrices[:, band.pinned_places]).max(axis=-1) * 1e3
        self._weights[self._weights == 0] = 1.0
        matrices[:, band.pinned_places, 2 * width] = self._weights
        side_by_side = matrices.reshape(-1, band.height).T
        factorise, self._solve = (routine(name, matrices.dtype) for name in ("gbtrf", "gbtrs"))
        self._lu, self._pivots, _ = factorise(side_by_side, width, width, overwrite_ab=True)

    def solve(self, sides: Array) -> Array:
        """With one right-hand side for each matrix, as (matrices, unknowns). They are used up."""
        band = self._band
        sides[:, band.pinned] *= self._weights
        if band.places is not None:
            sides[:, band.places] = sides.copy()
        flat, _ = self._solve(
            self._lu, band.width, band.width, sides.ravel(), self._pivots, overwrite_b=True
        )
        solved = flat.reshape(sides.shape)
        return solved if band.places is None else solved[:, band.places]


def _folded(size: int) -> Indices:
    """Places that take a ring's unknowns from both ends in turn, so that neighbours stay near."""
    unknowns = np.arange(size)
    return np.minimum(2 * unknowns, 2 * (size - unknowns) - 1)
