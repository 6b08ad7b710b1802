"""Adaptive cross approximation: a low-rank matrix from a few of its rows and columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, qr

from solver._maxvol import maxvol
from solver._types import Array, Indices

ALL = slice(None)
Selection = Indices | slice
Entries = Callable[[Selection, Selection], Array]  # a fresh copy of these rows × these columns

SPARE = 2  # columns taken beyond the rank, to see the singular values end
ROUNDING = 1e-12  # a misfit below this that more columns do not halve is noise in the entries


class Check(NamedTuple):
    """Entries to test the approximation on. The rows are an even or random sample of all rows."""

    rows: Indices
    columns: Selection
    values: Array


class Start(NamedTuple):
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
    residual: float  # the relative error, estimated from entries outside those
    hint: Start

    @property
    def rank(self) -> int:
        return self.basis.shape[1]


def truncation_rank(singular_values: Array, tolerance: float) -> int:
    """The fewest singular values whose tail is below tolerance, in the Frobenius norm."""
    if not singular_values[0] > 0:
        return 0
    tails = np.cumsum((singular_values[::-1] / singular_values[0]) ** 2)
    return int(np.count_nonzero(tails >= tolerance**2 * tails[-1]))


def cross(
    entries: Entries,
    shape: tuple[int, int],
    tolerance: float,
    random: np.random.Generator,
    *,
    checks: Sequence[Check] = (),
    start: Start | None = None,
) -> Skeleton:
    """Approximate a matrix to a relative tolerance, from O((rows + columns)·rank) of its entries.

    It takes more columns until the singular values end and the checks pass. Without `checks`, it
    tests itself on a few random rows and columns.
    """
    height, width = shape
    checks = checks or _random_checks(entries, shape, random)
    columns, noise = start or Start(np.empty(0, np.intp))
    if not len(columns):
        columns = _more_columns(columns, checks, [check.values for check in checks], shape, random)
    columns, last_misfit = columns[:height], math.inf
    while True:
        frame = _orthonormal(entries(ALL, columns))  # (height, size)
        rows = maxvol(frame)
        core = np.linalg.inv(frame[rows]) @ entries(rows, ALL)  # (size, width)
        right, singular_values, left = np.linalg.svd(core.T, full_matrices=False)
        norm = math.hypot(*singular_values) or 1.0

        errors = [check.values - frame[check.rows] @ core[:, check.columns] for check in checks]
        misfit = max(_estimate(error / norm, height) for error in errors)
        if last_misfit / 2 < misfit < ROUNDING:
            noise = 2 * misfit
        rank = truncation_rank(singular_values, max(tolerance, noise))
        size = len(columns)
        if (rank < size and misfit <= max(tolerance, noise)) or size == min(shape):
            break
        columns, last_misfit = _more_columns(maxvol(right), checks, errors, shape, random), misfit

    basis = (left[:rank] @ frame.T).T
    coefficients = left[:rank] @ core  # not from `right`: small columns keep their digits this way
    unused_rows, unused_columns = np.ones(height), np.ones(width)
    unused_rows[rows] = unused_columns[columns] = 0
    residual = 0.0
    for check in checks:
        error = (check.values - basis[check.rows] @ coefficients[:, check.columns]) / norm
        error *= unused_rows[check.rows, None] * unused_columns[check.columns]
        residual = max(residual, _estimate(error, height))
    keep = max(rank + SPARE, truncation_rank(singular_values, max(tolerance / 30, noise)))
    hint = Start(maxvol(right[:, :keep]), noise)
    return Skeleton(basis, coefficients, singular_values, rows, columns, residual, hint)


def _orthonormal(columns: Array) -> Array:
    """The Q of a QR factorisation. LAPACK's recursive form is the fast one for thin matrices."""
    size = columns.shape[1]
    reflectors, triangle, _ = lapack.dgeqrt(size, columns, overwrite_a=True)
    reflectors[:size] = np.tril(reflectors[:size], -1) + np.eye(size)
    frame = ((reflectors[:size] @ -triangle.T) @ reflectors.T).T
    frame[:size] += np.eye(size)
    return frame


def _estimate(error: Array, height: int) -> float:
    """The Frobenius norm over all rows, from a sample of them."""
    return float(np.linalg.norm(error)) * math.sqrt(height / len(error))


def _random_checks(
    entries: Entries, shape: tuple[int, int], random: np.random.Generator
) -> list[Check]:
    rows, columns = (random.choice(size, min(size, 4), replace=False) for size in shape)
    everywhere = np.arange(shape[0])
    return [Check(rows, ALL, entries(rows, ALL)), Check(everywhere, columns, entries(ALL, columns))]


def _more_columns(
    columns: Indices,
    checks: Sequence[Check],
    errors: Sequence[Array],
    shape: tuple[int, int],
    random: np.random.Generator,
) -> Indices:
    """Up to twice the columns: first those that explain the errors, then random ones."""
    size = min(max(2 * len(columns), 4), *shape)
    worst = np.full((size, len(checks)), -1)
    for place, (check, error) in enumerate(zip(checks, errors, strict=True)):
        pivots = qr(error, mode="r", pivoting=True, check_finite=False)[1][: min(size, len(error))]
        worst[: len(pivots), place] = np.arange(shape[1])[check.columns][pivots]
    wanted = np.concatenate([columns, worst[worst >= 0], random.permutation(shape[1])[:size]])
    return wanted[np.sort(np.unique(wanted, return_index=True)[1])][:size]
