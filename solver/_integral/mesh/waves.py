"""The domain and the band of frequencies that a wave needs, learnt by watching it.

No bound like the horizon's holds for waves. So f is faded out where nothing of it can arrive, and
the domain then holds all of u at all times: no wave ever meets its ends. The mesh likewise holds
all of its frequencies. Each run is watched for both, and is repeated if it spills.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfc

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array, Window
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.watch import WaveWatch
from solver._integral.step.action import Action
from solver._integral.step.curve import Curve
from solver._integral.step.equation import Equation
from solver._integral.step.spectral import PASSED, Fresnel
from solver._integral.survey.arrivals import DISPERSED, arrivals
from solver._integral.survey.roughness import BROAD, MAX_PROBES, WALL, Roughness
from solver._numerics.extrapolation import relative_gap
from solver._numerics.panels import SAMPLED

Integrate = Callable[[float], tuple[Curve, Array]]  # from a spacing to a curve, and u at the probes

FADE = 1.2  # spreads over which f fades out, as erfc: 6 of them to each side reach rounding
RIM = 48  # points at each end that must stay empty. A wave crosses no more between two looks
LOOKS = 16  # the fewest in a run
GROWTH = 1.4  # of a band or a domain that was too small
SPARE = 1.08  # beyond the band or the domain that the last run needed
COUPLED = 12.0  # over the width of V's narrowest panel: about its highest frequency
ROUGH_PHASE = 2.0  # of a step at the top of the band, which keeps the whole mesh below resonance
SWING = 0.7  # radians of V's fastest oscillation in one step; at 2 the steps become unstable
GROSS = 1e-2  # of the peak: more than this outside the band is a packet, and no tail of a break
NOISE = 1e-7  # of the peak: a tail below this that a finer mesh does not halve is rounding
EFFORT = 1e8  # steps × points beyond which a run is not repeated: some seconds
RECHECK = 3  # times the n at which the part of f that is kept was last found to be enough


class WaveDomain(Domain):
    """The domain of a wave.

    Attributes:
        band: The frequency up to which the next mesh is to be exact.
        sensitivity: How many times larger than u on the window the wave has been.
    """

    last: WaveWatch
    held = PASSED

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        super().__init__(equation, window, tolerance)
        assert isinstance(equation.free, Fresnel)
        self._free, self._spread = equation.free, equation.free.spread
        self._arrivals = arrivals(equation, self.corridor, tolerance)
        self._kept, self.has_data = self._arrivals.ends, self._arrivals.has_data
        self.origins = self._arrivals.origins
        self._survey(self._faded_ends)
        found = self.roughness
        is_fast = found.initial.oscillates and not len(found.deltas[0])
        self._initial_is_rough = found.initial_scale < self._length / BROAD and not is_fast
        self.sensitivity, self._size, self._negligible, self._curvature = 1.0, 1.0, 0.0, 0.0
        self._checked_at, self._cut_error, self._tails = 0, 0.0, dict[int, float]()
        self.band, self.ends = self._first_guess()
        self._survey(self.ends, anew=self.is_rough)  # V's breaks may lie where the wave never goes
        count = int(np.clip((window[1] - window[0]) * self.band / 2, 64, MAX_PROBES))
        self.probes = np.linspace(*window, count + 1)
        if self.is_rough:
            self.probes = np.union1d(self.probes, self.roughness.probes()[::3])

    @property
    def is_rough(self) -> bool:
        """Whether f or V has a break, and so has all frequencies."""
        return self._initial_is_rough or not self.roughness.potential_is_broad

    def indices(self, spacing: float) -> range:
        low, high = self.ends
        return self.corridor.between(low - RIM * spacing, high + RIM * spacing, spacing)

    def narrow(self, action: Action, spacing: float) -> float:
        return SAMPLED if self.is_rough else 0.0  # near the top of the band a patch is inexact

    def spacing(self, step: Fresnel | None = None) -> float:
        """The coarsest mesh that holds the band. Beside a break it shrinks with the step."""
        if not self.is_rough:
            return min(PASSED * math.pi / self.band, 1.5 * self.roughness.potential_scale / SAMPLED)
        return PASSED * math.pi / (math.sqrt(ROUGH_PHASE / step.phase(1.0)) if step else self.band)

    def resolves(self, step: Fresnel) -> bool:
        """Whether a step is short beside a swing in V, and does not resonate with it.

        It would if it turned two frequencies that V couples a whole turn apart.
        """
        if self.is_rough:
            return bool(step.phase(self.band) <= ROUGH_PHASE)
        lower = max(self.band - self._coupled, 0.0)
        is_short = self._curvature * step.spread**2 * step.duration <= SWING**2
        return is_short and bool(step.phase(self.band) - step.phase(lower) <= 2 * math.pi)

    def watch(self, action: Action, x: Array, phi: Array) -> WaveWatch:
        phi *= self.fading(x)
        spacing, share = float(x[1] - x[0]), float(action.durations.max()) / self.equation.T
        cells = share * self._free.travel(PASSED * math.pi / spacing) / spacing
        self.last = WaveWatch(x, phi, max(1, min(int(RIM / cells), action.n // LOOKS)))
        return self.last

    def review(self, n: int, u: Array, previous: Array | None) -> bool:
        seen = self.last
        # Where V gives gain, what is dropped early may grow by that much.
        peak = max(float(seen.profile.max()), seen.first_peak * self._gain)
        self._size = float(np.abs(u).max()) or 1.0
        self.sensitivity = max(peak / self._size, 1.0)
        self._negligible = max(self.tolerance * self._size / self._gain, self.noise(n) * self._size)
        missed = self._arrivals.missed / self._size if self._is_cut else 0.0
        self.lost = self._cut_error + missed + self._outside_band(n)
        return self._fit_ends(n)

    def _fit_ends(self, n: int) -> bool:
        """Draw the ends in to what the last run held; or if it met them, move them out."""
        seen, (left, right), (low, high) = self.last, self.window, self.ends
        # Nothing comes back from farther than the mesh's fastest wave goes in the whole time.
        cone, (first, last) = self._free.cone(seen.spacing), seen.held(self._negligible)
        spills = first < low and low > left - cone, last > high and high < right + cone
        if not (self.has_data and any(spills)):
            margin = (SPARE - 1) * (last - first)
            self.ends = max(min(first - margin, left), low), min(max(last + margin, right), high)
            return True
        if n * len(seen.x) > EFFORT:
            rims = np.append(seen.profile[:RIM], seen.profile[-RIM:])
            self.lost += float(rims.max()) / self._size
            return True
        room = (GROWTH - 1) * (high - low)
        self.ends = low - room * spills[0], high + room * spills[1]
        self._survey(self.ends)
        return False

    def noise(self, n: int) -> float:
        """The relative error from rounding."""
        return 32 * EPSILON * math.sqrt(n) * self.sensitivity

    def settle(self, action: Action, integrate: Integrate) -> tuple[Curve, Array]:
        """Integrate until the mesh holds u's band, and keeping more of f changes nothing."""
        curve, u = self._within_band(action, integrate)
        while self._is_cut and action.n > RECHECK * self._checked_at:
            before, lost = (self._kept, self.ends, self.band), self.lost
            self._keep_more()
            curve, wider = self._within_band(action, integrate)
            gap, u = relative_gap(u, wider), wider
            holds = gap <= 2 * (self.tolerance + self.noise(action.n) + lost + self.lost)
            if holds or action.n * len(self.last.x) > EFFORT:
                self._checked_at, self._cut_error = action.n, 0.0 if holds else gap
                self._kept, self.ends, self.band = before
                self.lost += self._cut_error
        return curve, u

    def _within_band(self, action: Action, integrate: Integrate) -> tuple[Curve, Array]:
        step = self._free.lasting(float(action.durations.min()))
        before = math.inf
        while True:
            curve, u = integrate(spacing := self.spacing(step))
            seen, held = self.last, PASSED * math.pi / spacing
            if self.is_rough:
                if not self._initial_is_rough and seen.tail(held) > GROSS * seen.profile.max():
                    self.band = max(self.band, held)  # so this step does not resolve it
                return curve, u
            needed = seen.band(self._negligible)
            tail = seen.tail(held) / (float(seen.profile.max()) or 1.0)
            is_noise, before = before / 2 < tail < NOISE, tail
            if needed <= held or is_noise or action.n * len(seen.x) > EFFORT:
                self.band = max(min(SPARE * needed, self.band), DISPERSED / self._spread)
                self.band /= GROWTH if is_noise else 1
                return curve, u
            self.band = GROWTH * held

    def _outside_band(self, n: int) -> float:
        """The relative error from the frequencies that the last mesh did not hold."""
        held = PASSED * math.pi / self.last.spacing
        tail = self.last.tail(held) / self._size
        if not self.is_rough:
            return tail if tail * self._size > self._negligible else 0.0
        if not self._initial_is_rough:  # a break's tail falls, and shows in the rungs' changes
            self._tails[n] = tail
            before = self._tails[max((m for m in self._tails if m < n), default=n)]
            return tail if tail > max(before, self.tolerance) else 0.0
        if 2 * self._arrivals.height * self.equation.T < self._free.phase(held):
            return 0.0  # they fly off, and V is too low to turn them back
        level = (tail - self.last.tail(1.1 * held) / self._size) / (0.1 * held)
        return level * math.sqrt(2 * math.pi) / self._spread  # their size once they have spread out

    def _first_guess(self) -> tuple[float, Window]:
        """The band and the ends, from f and the width of V's features."""
        (left, right), found = self.window, self.roughness
        least = DISPERSED / self._spread
        if self._initial_is_rough:  # the band must bring waves from each break to the whole window
            edges = found.initial.edges
            breaks = np.append(edges[:-1][np.diff(edges) < self._spread / BROAD], found.deltas[0])
            farthest = max(right - breaks.min(), breaks.max() - left)
            return least + 1.5 * farthest / float(self._free.travel(1.0)), self._faded_ends
        spacing = min(found.initial_scale / 8, 1 / least)
        indices = self.corridor.between(*self._faded_ends, spacing)
        x = left + spacing * np.arange(indices.start, indices.stop)
        seen = WaveWatch(x, self.equation.initial.values(x) * self.fading(x), 1)
        negligible = self._small * seen.first_peak
        band, (low, high) = max(SPARE * seen.band(negligible), least), seen.held(negligible)
        self._measure_curvature((low, high))
        room = min(float(self._free.travel(band)), 3 * (high - low))
        band += 0 if self.is_rough else self._coupled / 4
        return band, (min(low - room, left), max(high + room, right))

    def _measure_curvature(self, ends: Window) -> None:
        """V's largest where f is. A trap keeps the wave from places where it is much larger."""
        x, spacing = np.linspace(*ends, 129, retstep=True)
        values = self.equation.potential.table(x, np.array(self.roughness.times))
        self._curvature = float(np.abs(np.diff(values, 2)).max() / spacing**2) if spacing else 0.0

    @property
    def _small(self) -> float:
        """The share of f's peak that a first guess neglects."""
        return max(self.tolerance, 100 * EPSILON)

    @property
    def _length(self) -> float:
        """Beside which a feature counts as a break."""
        return self._spread

    @property
    def _coupled(self) -> float:
        """The largest leap in frequency that V makes. A polynomial makes none, but pushes."""
        is_polynomial = all(len(survey.edges) == 2 for survey in self.roughness.potentials)
        return 0.0 if is_polynomial else COUPLED / self.roughness.potential_scale

    @property
    def _faded_ends(self) -> Window:
        return self._kept[0] - 12 * FADE * self._spread, self._kept[1] + 12 * FADE * self._spread

    def fading(self, x: Array, more: float = 0.0) -> Array:
        """What f is multiplied by, with so much `more` of it kept on each side."""
        outside = (np.maximum(self._kept[0] - x, x - self._kept[1]) - more) / (FADE * self._spread)
        return erfc(outside - 6) / 2

    @property
    def _is_cut(self) -> bool:
        """Whether the fading takes away any of f that is worth the name."""
        return self._arrivals.beyond > self._negligible

    def _keep_more(self) -> None:
        more = (GROWTH - 1) * (self._faded_ends[1] - self._faded_ends[0]) / 2
        self._kept = self._kept[0] - more, self._kept[1] + more
        self.ends = self.ends[0] - more, self.ends[1] + more
        self._survey(self.ends)

    def _survey(self, ends: Window, anew: bool = False) -> None:
        distance = float(self.corridor.remoteness(np.array(ends)).max())
        if hasattr(self, "roughness") and not anew and distance <= self.roughness.distance:
            return
        self.roughness = Roughness(self.equation, self.corridor, GROWTH * distance, self.tolerance)
        values = np.concatenate([survey.values for survey in self.roughness.potentials])
        x = np.concatenate([survey.x for survey in self.roughness.potentials])[values.real >= WALL]
        if np.isinf(self.equation.potential.values(x[(ends[0] < x) & (x < ends[1])])).any():
            raise ProblemError(
                "potential is infinite where the wave may go. Give it a height, or use a Wall.",
                "potential",
            )
        self._gain = math.exp(min(max(values.imag.max(), 0.0) * self.equation.T, 100.0))
