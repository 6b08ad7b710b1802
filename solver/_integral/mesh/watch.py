"""What is noted of the running function during one run on the grid."""

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import fft

from solver._base.types import Array
from solver._integral.changes.images import Mirrors

KAISER = 30.0  # a taper whose own spectrum falls to 1e-13


class Spectrum(NamedTuple):
    """|û(k)| over its peak, and the frequency up to which the mesh is exact."""

    k: Array
    size: Array
    limit: float


class Watch:
    """Sees only how the run ends.

    Attributes:
        pace: The steps from one `look` to the next.
    """

    pace = sys.maxsize

    def __init__(self, x: Array, phi: Array) -> None:
        self.x, self.phi = x, phi
        self.spacing = float(x[-1] - x[0]) / (len(x) - 1)

    def look(self) -> None:
        pass

    def spectrum(self, limit: float) -> Spectrum:
        sizes = self._sizes()
        k = 2 * math.pi * fft.fftfreq(len(sizes), self.spacing)
        return Spectrum(fft.fftshift(k), fft.fftshift(sizes) / (sizes.max() or 1.0), limit)

    def _sizes(self) -> Array:
        return np.abs(fft.fft(self.phi * np.kaiser(len(self.phi), KAISER)))


class WaveWatch(Watch):
    """Keeps the largest size that each place and each frequency has had."""

    def __init__(self, x: Array, phi: Array, pace: int) -> None:
        super().__init__(x, phi)
        self.pace, self.first_peak = pace, float(np.abs(phi).max())
        self.profile, self._largest = np.zeros(len(x)), np.zeros(self._length(len(x)))
        self.look()

    def look(self) -> None:
        np.fmax(self.profile, np.abs(self.phi), self.profile)
        np.fmax(self._largest, np.abs(fft.fft(self.phi, len(self._largest))), self._largest)

    def held(self, negligible: float) -> tuple[float, float]:
        """The first and last place at which u has been more than negligible."""
        places = self.x[self.profile >= min(negligible, self.profile.max())]
        return float(places[0]), float(places[-1])

    def tail(self, k: float) -> float:
        """The most that the frequencies beyond k add to u anywhere."""
        return float(np.interp(k, *self._tails()))

    def band(self, negligible: float) -> float:
        """The frequency beyond which that is negligible."""
        k, tails = self._tails()
        return float(k[np.count_nonzero(tails[:-1] > negligible)])

    def _tails(self) -> tuple[Array, Array]:
        count = len(self._largest)
        half = count // 2
        folded = self._largest[1 : half + 1] + self._largest[: -half - 1 : -1]
        k = 2 * math.pi / (count * self.spacing) * np.arange(1, half + 1)
        return k, np.cumsum(folded[::-1])[::-1] / count

    def _sizes(self) -> Array:
        return self._largest

    def _length(self, count: int) -> int:
        """Of its FFTs. The ends are empty, so more zeros do no harm."""
        return fft.next_fast_len(count, real=True)


class PeriodicWatch(WaveWatch):
    """Sees a function between two walls as one whole period of its images."""

    def __init__(self, x: Array, phi: Array, pace: int, mirrors: Mirrors) -> None:
        spacing, period = (x[-1] - x[0]) / (len(x) - 1), np.arange(4 * (len(x) - 1))
        self._cell, self._images = phi, mirrors.originals(x[0], spacing, period)
        super().__init__(x[0] + spacing * period, phi, pace)

    def look(self) -> None:
        self.phi = self._cell[self._images[0]] * self._images[1]
        super().look()

    def _length(self, count: int) -> int:
        return count
