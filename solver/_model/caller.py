"""Evaluate a user's function on many points, however it was written."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from solver._base.errors import Cancelled, ProblemError
from solver._base.types import Array
from solver._model.signatures import Adapted, unvectorized

PROBES = 5  # points tried alone, to learn how a function wants to be called, or if it mixes them
INTEGER_PROBES = 256  # whole numbers may be truncated ones, which shows only where they are not 0
EARLY_CHECKS, CHECK_EVERY = (2, 4, 12, 40), 127  # calls; a prime keeps out of step with any pattern
PIECES = 32  # a piece this much shorter than a call, whose two ends fail, fails throughout


class Caller:
    """Points lie along the last axis of an array: (m,) on the line, and (d, m) above it.

    Where the function fails its value is NaN, which counts only if paths go there.

    Attributes:
        failure: What went wrong at the last point that failed.
    """

    def __init__(self, function: Adapted, field: str, dtype: type = float) -> None:
        self._adapted, self._field, self.dtype = function, field, dtype
        self._of_numbers = unvectorized(function.function)  # set once arrays are known to fail
        self._calls, self._kind, self._has_worked = 0, "", False
        self._by_rows = False
        self.failure: Exception | None = None

    def __call__(self, points: Array, t: float) -> Array:
        return self.table(points, [t])[0]

    @np.errstate(all="ignore")
    def table(self, points: Array, times: Sequence[float]) -> Array:
        """The values, as (times, points)."""
        rows: Array = np.empty((len(times), points.shape[-1]), self.dtype)
        for row, t in zip(rows, times, strict=True) if points.size else ():
            if self._of_numbers:
                row[:] = self._one_by_one(points, t)
            elif (result := self._attempt(points, t)) is None:
                row[:] = self._after_failure(points, t)
            else:
                row[:] = self._numbers(result)
                self._check_elementwise(points, t, result, row)
            if not self._has_worked:
                raise self.error("failed at every point tried")
        return rows

    def error(self, what: str) -> ProblemError:
        """The last failure, as the cause of an error that names the field."""
        cause = f"{type(self.failure).__name__}: {self.failure}"
        error = ProblemError(f"{self._field} {what}. It gave {cause}", self._field)
        error.__cause__ = self.failure
        return error

    def _guarded(self, function: Any, x: Any, t: float) -> Any:
        """The function's result, or None if it fails."""
        try:
            result = self._adapted.call(function, x, t)
            if result is None:
                raise TypeError("the function returned None, and not a number.")
        except (Cancelled, MemoryError):
            raise
        except Exception as error:
            self.failure = error
            return None
        self._has_worked = True
        return result

    def _attempt(self, points: Array, t: float) -> Array | None:
        """On a copy, which the function may change. A lone point goes in twice, as an array."""
        own = points.copy() if points.shape[-1] > 1 else points.repeat(2, axis=-1)
        result = self._guarded(self._adapted.function, own.T if self._by_rows else own, t)
        if result is None:
            return None
        if type(result) is not np.ndarray:
            result = np.ma.filled(result, np.nan)
        if result.size not in (1, own.shape[-1]):
            raise ProblemError(
                f"{self._field} must give one number for each point, but for {own.shape[-1]} "
                f"points it gave the shape {result.shape}.",
                self._field,
            )
        return result.ravel()[: points.shape[-1]]

    def _numbers(self, result: Array) -> Array:
        if result.dtype.kind in "fiub":
            return result
        try:
            result = result.astype(
                complex, casting="unsafe" if result.dtype == object else "same_kind"
            )
        except (TypeError, ValueError) as error:
            raise ProblemError(f"{self._field} must give numbers: {error}", self._field) from error
        if self.dtype is complex:
            return result
        if result.imag.any():
            self.failure = TypeError('a complex value needs equation="schrodinger".')
        return np.where(result.imag == 0, result.real, np.nan)

    def _one_by_one(self, points: Array, t: float) -> Array:
        each = points.tolist() if points.ndim == 1 else points.T.copy()
        results = (self._guarded(self._of_numbers, point, t) for point in each)
        numbers = np.array([math.nan if r is None else r for r in results], dtype=object)
        return self._numbers(numbers.ravel())

    def _after_failure(self, points: Array, t: float) -> Array:
        """It takes points as rows, or only one at a time, or some lie outside its domain."""
        order, function = np.argsort(np.atleast_2d(points)[0]), self._adapted.function
        if self._takes_rows(points[..., order[_evenly(len(order), PIECES)]], t):
            return self(points, t)
        for index in order[_evenly(len(order), PROBES if self._has_worked else PIECES)]:
            if self._attempt(points[..., [index]], t) is not None:
                break
            point = points[index].item() if points.ndim == 1 else points[:, index].copy()
            if self._guarded(function, point, t) is not None:
                self._of_numbers, self.failure = function, None
                return self._one_by_one(points, t)
        values: Array = np.full(len(order), np.nan, self.dtype)
        pieces = [order]
        while pieces:
            piece = pieces.pop()
            if (result := self._attempt(points[..., piece], t)) is not None:
                values[piece] = self._numbers(result)
            elif len(piece) * PIECES > len(order) or any(
                self._attempt(points[..., [end]], t) is not None for end in piece[[0, -1]]
            ):
                pieces += np.array_split(piece, 2) if len(piece) > 1 else []
        return values

    def _takes_rows(self, points: Array, t: float) -> bool:
        """Whether it gives for a row of each point what it does for each alone, as SciPy's do."""
        function = self._adapted.function
        if points.ndim == 1 or self._has_worked:
            return False
        points = points[:, : PIECES - (len(points) == PIECES)]  # a square would pass either way
        together = self._guarded(function, points.T.copy(), t)
        alone = [self._guarded(function, point, t) for point in points.T.copy()]
        self._has_worked = False  # in the usual way, that is
        with suppress(TypeError, ValueError):
            fits = np.shape(together) == np.shape(alone) == points.shape[1:]
            self._by_rows = fits and np.allclose(together, alone, rtol=1e-12, atol=0)
        return self._by_rows

    def _check_elementwise(self, points: Array, t: float, result: Array, values: Array) -> None:
        """A value must not depend on the other points of the call. Some are tried alone."""
        if len(values) < PROBES:
            return
        self._calls += 1
        is_new, self._kind = result.dtype.kind != self._kind, result.dtype.kind
        if is_new or self._calls in EARLY_CHECKS or self._calls % CHECK_EVERY == 0:
            count = INTEGER_PROBES if self._kind in "iu" and (is_new or self._calls < 5) else PROBES
        elif result.size == 1:
            count = 1
        else:
            return
        sizes = np.where(np.isfinite(values), np.abs(values), 0)
        picks = np.append(_evenly(len(values), count), sizes.argmax())
        results = (self._attempt(points[..., [index]], t) for index in picks)
        alone = np.concatenate([[np.nan] if r is None else self._numbers(r) for r in results])
        if (alone == values[picks]).all():
            return
        # Loose enough for an iteration inside the function, which may stop earlier for one point.
        slack = 1e-12 * np.median(sizes[picks])
        agree = np.isclose(
            alone, values[picks], rtol=1e-6, atol=slack + 1e-15 * sizes.max(), equal_nan=True
        )
        if not agree.all():
            wrong = int(agree.argmin())
            cause = (
                "its values are cut to integers, as by np.vectorize without otypes=[float]"
                if self._kind in "iu" and result.size > 1
                else "look for a sum, norm, maximum or index over all of x, such as np.max(y, 0) "
                "for np.maximum(y, 0)"
            )
            place = np.round(points[..., picks[wrong]], 12)
            raise ProblemError(
                f"{self._field} is not elementwise: at x = {place} "
                f"it gives {values[picks[wrong]]:.6g} among other points, but {alone[wrong]:.6g} "
                f"alone. Each value must depend on its own point only: {cause}.",
                self._field,
            )


def _evenly(size: int, count: int) -> Array:
    """Indices below `size`, from the middle outwards, and out of step with any symmetry."""
    shares = (np.arange(count) + 0.382) / count
    return (shares[np.argsort(abs(shares - 0.5))] * size).astype(np.intp)
