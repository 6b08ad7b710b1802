"""One axis of a wave: the stretch and the band of frequencies that hold all of u at all times.

As on the line, f is faded out where nothing of it can arrive, and each run is watched for both.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from solver._analysis.arrivals import DISPERSED
from solver._analysis.corridor import Corridor
from solver._analysis.waves import GROSS, GROWTH, SPARE, WaveDomain
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._space.axis import Look, Texture, check_size, hull, span
from solver._space.nodes import Nodes, even
from solver._step.equation import Equation
from solver._step.propagator import Propagator
from solver._step.spectral import PASSED, Fresnel

LOOKS = 24  # in a run. The ends stay empty for as far as a wave goes between two
REFINEMENT = 1.15  # of the band, from one level to the next
WIDENING = 0.06  # of the stretch and of the part of f that is kept, on each side for each level
PACE = 1e6  # steps × points² for each second of the budget: a larger run is not repeated


class BandNodes(Nodes):
    """Evenly spaced, as a kernel that was made for its mesh needs them."""

    def step(self, free: Propagator, to: Array) -> Array:
        spacing = float(self.weights[0])
        places = (to + free.shift - self.x[0]) / spacing
        taps = free.around(np.rint(places) - places, spacing)
        columns = np.arange(len(self.x)) - np.rint(places).astype(np.intp)[:, None]
        side = taps.shape[1] // 2
        matrix = np.take_along_axis(taps, columns.clip(-side, side) + side, axis=1)
        return np.where(np.abs(columns) <= side, matrix, 0)


class WaveAxis:
    """What `Axis` is for diffusion. The line's own analysis gives the first guess.

    Attributes:
        lost: The share of u that the last mesh did not hold. All of it, for a break.
    """

    looks, potential, initial = LOOKS, Texture(math.inf, None), Texture(math.inf, None)

    def __init__(self, lines: Equation, corridor: Corridor, tolerance: float) -> None:
        if lines.initial.has_deltas:
            raise ProblemError("A delta is not offered with waves in two dimensions.", "initial")
        assert isinstance(lines.free, Fresnel)
        self._line = line = WaveDomain(lines, corridor.window, tolerance)
        self.lines, self.corridor, self._free = lines, corridor, lines.free
        self.roughness, self.has_data, self.lost = line.roughness, line.has_data, 0.0
        self._negligible = GROSS if line.is_rough else tolerance
        self._ends = line.ends

    def nodes(
        self, step: Propagator, error: float, level: float, first: bool, points: int
    ) -> Nodes:
        (low, high), level = self._ends, max(level, 0)
        margin = self._rim(step.duration) + WIDENING * level * (high - low)
        density = REFINEMENT**level / self._line.spacing()
        density = max(density, points / float(np.ptp(self.corridor.window)))
        check_size(density * (high - low + 2 * margin))
        return BandNodes(*even((low - margin, high + margin), density, self.corridor.window[0]))

    def fading(self, x: Array, level: int) -> Array:
        return self._line.fading(x, WIDENING * max(level, 0) * (self._ends[1] - self._ends[0]))

    def influence(self, x: Array, soonest: float, remaining: float) -> Array:
        return self._free.influence(x)

    def transform(self, nodes: Nodes) -> Array | None:
        return fft.fft(np.eye(len(nodes.x)))

    def resolves(self, duration: float) -> bool:
        return self._line.resolves(self._free.lasting(duration))

    def review(self, looks: Sequence[Look], durations: Array, budget: float) -> bool:
        x, line = looks[0].x, self._line
        shares = np.max([look.shares for look in looks], axis=0)
        spectrum = np.max([look.spectrum for look in looks if look.spectrum is not None], axis=0)
        k = 2 * np.pi * np.abs(fft.fftfreq(len(x), x[1] - x[0]))
        held = PASSED * np.pi / (x[1] - x[0])
        rim = self._rim(float(durations.max()))
        edges = np.array([shares[x < x[0] + rim].max(), shares[x > x[-1] - rim].max()])
        tail, spills = float(spectrum[k > held].max()), edges > self._negligible
        excess = max(float(edges.max()), tail)
        self.lost = 1.0 if line.is_rough else excess * (excess > self._negligible)
        if excess <= self._negligible:
            low, high = span(x, shares > self._negligible / 2)
            margin = (SPARE - 1) * (high - low) / 2
            self._ends = hull([(low - margin, high + margin), self.corridor.window])
            needed = SPARE * k[spectrum > self._negligible / 2].max(initial=0.0)
            line.band = max(float(needed), DISPERSED / self._free.spread)
        if excess <= self._negligible or len(durations) * len(x) ** 2 > PACE * budget:
            return True
        # A wave that is cut off at an end has all frequencies, which are no reason to refine.
        if tail > max(self._negligible, float(edges.max()) / 10):
            line.band = GROWTH * held
        room = (GROWTH - 1) * (x[-1] - x[0]) / 2
        self._ends = self._ends[0] - room * spills[0], self._ends[1] + room * spills[1]
        return False

    def _rim(self, duration: float) -> float:
        """How far the fastest wave goes between two looks, and a few nodes."""
        between = self._free.lasting(max(duration, self._free.duration / LOOKS))
        return float(between.travel(self._line.band)) + 3 * self._line.spacing()
