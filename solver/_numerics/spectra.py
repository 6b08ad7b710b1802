"""Local spectra: how much of a function near some place lies above a given frequency.

The function is tapered to a short stretch, and sampled on two meshes that are shifted against each
other. Both meshes give the same transform for the frequencies that they hold. A higher frequency is
aliased with another phase on each, so the difference of the two transforms shows just those.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from solver._base.types import EPSILON, Array, Function

POINTS = 64  # of each mesh. The taper smears a frequency over a third of what these hold
SHIFT = (3 - math.sqrt(5)) / 2  # in cells: the golden section, which no alias repeats
CELLS = np.arange(POINTS) - POINTS // 2 + np.array([[0.0], [SHIFT]])
TAPER = np.exp(32 * (np.sqrt(1 - (2 * CELLS / POINTS) ** 2) - 1))  # its own spectrum falls to 1e-14
SHIFT_BACK = np.exp(-2j * math.pi * SHIFT * fft.fftfreq(POINTS))
PEAKED = 100.0  # times its median, which the spectrum of a jump or a kink never reaches


class FastPart(NamedTuple):
    """What lies above the frequency, for each place.

    Attributes:
        transform: The largest |∫f·exp(−ikx) dx| there. It is 0 where that is negligible.
        is_packet: Whether it gathers at some frequencies. A jump or a spike has all of them.
    """

    transform: Array
    is_packet: NDArray[np.bool_]


def fast_part(f: Function, x: Array, k: Array, tolerance: float) -> FastPart:
    """The part of f near each x that is faster than its k, unless that is within the tolerance."""
    spacing = math.pi / k
    values = np.nan_to_num(f(x[:, None, None] + spacing[:, None, None] * CELLS), posinf=0, neginf=0)
    transforms = fft.fft(values * TAPER)
    aliases = np.abs(transforms[:, 0] - SHIFT_BACK * transforms[:, 1])
    peaks = aliases.max(axis=1)

    sizes = np.abs(values[:, 0] * TAPER[0]).sum(axis=1)
    slopes = np.abs(np.diff(values[:, 0]) * TAPER[0, 1:]).sum(axis=1) / spacing
    rounding = 64 * EPSILON * (np.abs(values[:, 0]).sum(axis=1) + np.abs(x) * slopes)
    counts = peaks > tolerance * sizes + rounding + 1e-300
    return FastPart(
        spacing * peaks * counts, counts & (peaks > PEAKED * np.median(aliases, axis=1))
    )
