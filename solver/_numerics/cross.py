"""Adaptive cross approximation: a low-rank matrix from a few of its rows and columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Indices
from solver._numerics.lapack import frobenius, inverse, routine
from solver._numerics.qr import orthonormalise

ALL = slice(None)
Shape = tuple[int, int]
Selection = Indices | slice
Entries = Callable[[Selection, Selection], Array]  # a fresh copy of these rows × these columns

SPARE = 1  # the fewest columns taken beyond the rank, to see the singular values end
ROUNDING = 1e-12  # a misfit below this that more columns do not halve is noise in the entries


class Check(NamedTuple):
    """Entries to test the approximation on. The rows are an even or random sample of all rows."""

    rows: Indices
    columns: Selection
    values: Array


class Hint(NamedTuple):
    """What one cross can tell the next about a similar matrix."""

    columns: Indices
    noise: float = 0.0


@dataclass(frozen=True)
class Skeleton:
    """The matrix as basis @ coefficients."""

    basis: Array  # (rows, rank), orthonormal
    coefficients: Array  # (rank, columns)
    singular_values: Array  # those past the rank too
    rows: Indices  # the ones that it was built from
    columns: Indices
    residual: float  # the relative error: the tail cut off, and the misfit on entries outside those
    hint: Hint

    @property
    def rank(self) -> int:
        return self.basis.shape[1]


def truncation_rank(singular_values: Array, tolerance: float) -> int:
    """The fewest singular values whose tail is below tolerance, in the Frobenius norm."""
    values = singular_values.tolist()
    allowed, tail = tolerance * math.hypot(*values), 0.0
    while values and (tail := math.hypot(tail, values[-1])) <= allowed:
        values.pop()
    return len(values)


def cross(
    entries: Entries,
    shape: Shape,
    tolerance: float,
    *,
    seed: int = 0,
    checks: Sequence[Check] = (),
    start: Hint | None = None,
) -> Skeleton:
    """Approximate a matrix to a relative tolerance, from O((rows + columns)·rank) of its entries.

    It takes more columns until the singular values end and the checks pass. Without `checks`, it
    tests itself on a few random rows and columns.
    """
    checks = checks or _random_checks(entries, shape, seed)
    columns, noise = start or Hint(np.empty(0, np.intp))
    if not len(columns):
        columns = _more_columns(columns, checks, [check.values for check in checks], shape, seed)
    if len(columns) > shape[0]:
        columns = columns[: shape[0]]
    last_misfit = math.inf
    while True:
        left = orthonormalise(entries(ALL, columns))
        rows = left.pivots()
        core = inverse(left.rows(rows)).dot(entries(rows, ALL))  # the matrix ≈ left @ core
        right = orthonormalise(core.T, include=columns)
        square = right.coordinates(core)
        mix, singular_values, directions, _ = routine("gesvd", square.dtype)(square)
        sizes = singular_values.tolist()
        norm = math.hypot(*sizes) or 1.0

        # The skeleton is exact on its own rows and columns, so all of this is from other entries.
        errors = [c.values - left.rows(c.rows).dot(core[:, c.columns]) for c in checks]
        misfit = max(frobenius(e) * math.sqrt(shape[0] / len(e)) for e in errors) / norm
        if last_misfit / 2 < misfit < ROUNDING:
            noise = 2 * misfit
        allowed, size = max(tolerance, noise), len(columns)
        rank = truncation_rank(singular_values, allowed)
        if (rank < size and misfit <= allowed) or size == min(shape):
            break
        columns, last_misfit = _more_columns(right.pivots(), checks, errors, shape, seed), misfit

    keep = max(rank + SPARE, truncation_rank(singular_values, max(tolerance / 30, noise)))
    serve_again = keep >= size and misfit < allowed / 4
    return Skeleton(
        basis=left.times(mix[:, :rank]),
        coefficients=mix[:, :rank].conj().T @ core,  # not by `right`: small columns keep digits
        singular_values=singular_values,
        rows=rows,
        columns=columns,
        residual=math.hypot(misfit, math.hypot(*sizes[rank:]) / norm),
        hint=Hint(columns if serve_again else right.pivots(directions[:keep].T), noise),
    )


def _random_checks(entries: Entries, shape: Shape, seed: int) -> list[Check]:
    random = np.random.default_rng(seed)
    rows, columns = (random.choice(size, min(size, 4), replace=False) for size in shape)
    everywhere = np.arange(shape[0])
    return [Check(rows, ALL, entries(rows, ALL)), Check(everywhere, columns, entries(ALL, columns))]


def _more_columns(
    columns: Indices,
    checks: Sequence[Check],
    errors: Sequence[Array],
    shape: Shape,
    seed: int,
) -> Indices:
    """Up to twice the columns: first those that explain the errors, then random ones."""
    size = min(max(2 * len(columns), 4), *shape)
    worst = np.full((size, len(checks)), -1)
    for place, (check, error) in enumerate(zip(checks, errors, strict=True)):
        pivots = routine("geqp3", error.dtype)(error)[1][: min(size, len(error))] - 1
        worst[: len(pivots), place] = np.arange(shape[1])[check.columns][pivots]
    random = np.random.default_rng([seed, size])
    wanted = np.concatenate([columns, worst[worst >= 0], random.permutation(shape[1])[:size]])
    return wanted[np.sort(np.unique(wanted, return_index=True)[1])][:size]
