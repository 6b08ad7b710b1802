"""The ways to convolve with a short kernel, in real or complex numbers."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from solver._base.types import Array

BANDED = 256  # taps up to which sums go faster as products with a banded matrix
BLOCK = 32  # sums in each row of such a product; measured best from 16 to 48
PIECE = 2048  # sums made by one FFT in a tight loop
LONG = 2048  # taps past which an FFT is far faster, though it loses the digits of small values
AFFORDABLE = 1e10  # multiplications that those digits are worth: about a second


class Kernel:
    """The weights of F[i] = Σ weights[t − first]·Φ[i + t], for t from `first` to `last`."""

    def __init__(self, weights: Array, first: int) -> None:
        self.weights, self.first, self.last = weights, first, first + len(weights) - 1
        self.radius = max(-self.first, self.last)
        self._spectra: dict[tuple[int, bool], Array] = {}

    def __len__(self) -> int:
        return len(self.weights)

    def by_sums(self, values: Array) -> Array:
        """F from i = −first on, where all its terms are given. Small values keep their digits."""
        return np.correlate(values, self.weights.conj(), "valid")

    def bound_to(self, buffer: Array, count: int, calls: int) -> Callable[[], Array]:
        """A function that convolves whatever is then in `buffer`, for the first `count` sums.

        It is meant for a tight loop. The buffer must go on for BLOCK entries past the last term.
        """
        terms = buffer[: count + len(self) - 1]
        if np.iscomplexobj(self.weights):  # they oscillate, so small values have no digits to keep
            return self._bound_by_fft(terms)
        if len(self) > BANDED:
            slow = len(self) > LONG and calls * count * len(self) > AFFORDABLE
            return partial(self.by_fft if slow else self.by_sums, terms)
        # One product with a banded matrix is several times faster than sum after sum.
        width = BLOCK + len(self) - 1
        lags = np.subtract.outer(np.arange(width), np.arange(BLOCK))  # a negative one finds a 0
        band = padded(self.weights, 0, width).astype(buffer.dtype)[lags]
        strides = BLOCK * buffer.itemsize, buffer.itemsize
        windows = np.ndarray((math.ceil(count / BLOCK), width), buffer.dtype, buffer, 0, strides)
        rows, sums = windows.copy(), np.empty((len(windows), BLOCK), buffer.dtype)
        result = sums.ravel()[:count]

        def convolve() -> Array:
            rows[...] = windows  # BLAS takes no rows that overlap
            rows.dot(band, sums)
            return result

        return convolve

    def _bound_by_fft(self, terms: Array) -> Callable[[], Array]:
        """By overlap and save, in pieces that fit the cache."""
        count, skip = len(terms) - len(self) + 1, len(self) - 1
        pieces = math.ceil(count / max(PIECE, 4 * len(self)))
        size = fft.next_fast_len(math.ceil(count / pieces) + skip, real=True)  # factors to 5
        whole = np.zeros(pieces * (size - skip) + skip, complex)
        windows = sliding_window_view(whole, size)[:: size - skip]
        spectrum = fft.fft(self.weights[::-1], size)

        def convolve() -> Array:
            whole[: len(terms)] = terms
            spectra = np.fft.fft(windows)
            spectra *= spectrum
            return np.fft.ifft(spectra, out=spectra)[:, skip:].reshape(-1)[:count]

        return convolve

    def by_fft(self, values: Array, block: int = 0) -> Array:
        """The same as `by_sums`. Rounding is relative to the largest value within a block or so."""
        block = max(block, len(self) // 4)
        count = -(-len(values) // block)
        pieces = self.of_rows(padded(values, 0, count * block).reshape(count, block))
        spill = -(-pieces.shape[1] // block)
        total = np.zeros((count + spill, block), pieces.dtype)
        for shift in range(spill):
            part = pieces[:, shift * block : (shift + 1) * block]
            total[shift : shift + count, : part.shape[1]] += part
        return total.ravel()[len(self) - 1 : len(values)]

    def of_rows(self, rows: Array) -> Array:
        """The whole F of each row, from i = −last on, by one batch of FFTs."""
        length = rows.shape[1] + len(self) - 1
        real = np.isrealobj(rows) and np.isrealobj(self.weights)
        forward, back = (fft.rfft, fft.irfft) if real else (fft.fft, fft.ifft)
        size = fft.next_fast_len(length, real=real)
        if (size, real) not in self._spectra:
            self._spectra[size, real] = forward(self.weights[::-1], size)
        spectra = forward(rows, size)
        spectra *= self._spectra[size, real]
        return back(spectra, size, overwrite_x=True)[:, :length]


def padded(values: Array, start: int, stop: int) -> Array:
    """values[start:stop] along the first axis, with zeros wherever that is out of range."""
    if start >= 0 and stop <= len(values):
        return values[start:stop]
    result = np.zeros((stop - start, *values.shape[1:]), values.dtype)
    low, high = max(start, 0), min(stop, len(values))
    if low < high:
        result[low - start : high - start] = values[low:high]
    return result
