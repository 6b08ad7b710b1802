"""A drift b(x, t) as a change of factor.

With g = ∫b dx/2σ, the function exp(g)·u diffuses freely, and is absorbed at the further rate
b²/4σ + b_x/2. Within each step g is held at the step's middle time, so its own change never enters.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from solver._base.errors import Unsupported
from solver._base.types import Array, Window
from solver._integral.changes.images import Mirrors
from solver._integral.changes.scope import refusal
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Interpolant, Survey, Surveyor

TIMES = (0.0, 0.382, 0.707, 1.0)  # shares of T at which b is surveyed
RANGE = 650.0  # of the gauge, where its exponential has to be a float
ROOM = 4.0  # lengths surveyed beyond what is asked for, so that it need seldom be done again
MISFIT = 1e-10  # of b's polynomials, from which it is surveyed again
MAX_EDGES = 2000  # that are kept from such surveys
STENCIL = np.arange(-4.0, 5)  # for a function's b_x
TO_SLOPE = polyder(np.linalg.inv(np.vander(STENCIL, increasing=True)))


class Drift:
    """b between the walls, and reflected behind them. Its gauge is 0 at `centre`."""

    def __init__(self, speed: Coefficient, sigma: float, mirrors: Mirrors | None) -> None:
        self.speed, self.sigma, self._mirrors = speed, sigma, mirrors
        self.centre, self._length = 0.0, speed.scales.length
        self._floor = self._length / speed.scales.duration  # a speed beside which errors count
        self._edges = np.empty(0)
        self._times: Sequence[float] = ()
        self._known: tuple[float, Interpolant | None] = 0.0, None

    def look_from(self, window: Window, times: Sequence[float] = ()) -> None:
        """Put the gauge's zero in the window, where it matters most that it stays in range.

        Args:
            times: At which b may have features that it has at no other.
        """
        self.centre, self._times = float(self._folded(np.array(sum(window) / 2))), times
        self._edges, self._known = np.empty(0), (0.0, None)

    def velocity(self, x: Array, t: float) -> Array:
        if self._mirrors is None:
            return self.speed.values(x, t)
        y, count = self._mirrors.fold(x)
        return self.speed.values(y, t) * (1 - 2 * (count % 2))

    def gauge(self, x: Array, t: float) -> Array:
        y, t = self._folded(x), 0.0 if self.speed.steady else t
        edges = self._edges_over(y)
        time, known = self._known
        if known is None or time != t or known.edges is not edges:
            known = Interpolant(partial(self._finite, t=t), edges)
            if not self.speed.steady and known.misfit(self._floor) > MISFIT:  # a feature has moved
                edges = np.union1d(edges, self._survey(edges[0], edges[-1], t).edges)
                known = Interpolant(partial(self._finite, t=t), edges)
                self._edges = edges if len(edges) < MAX_EDGES else self._edges
            self._known = t, known
        return known.integral_to(y, self.centre) / (2 * self.sigma)

    def rate(self, y: Array, t: float) -> Array:
        """b²/4σ + b_x/2, between the walls."""
        slope = self._differenced(y, t) if self.speed.opaque else self.speed.slope(y, t, 0.0)
        return self.speed.values(y, t) ** 2 / (4 * self.sigma) + slope / 2

    def refuse_jumps(self, low: float, high: float) -> None:
        """A jump in b would put a delta in the rate, which no rule in time can follow."""
        if self._mirrors is not None:
            low, high = self._mirrors.covered(low, high)
        for t, survey in self._surveys(low, high):
            edges, T = survey.edges, self.speed.scales.duration
            narrow = np.flatnonzero(np.diff(edges) < 1e-9 * self._length)
            leaps = np.abs(self._finite(edges[narrow + 1], t) - self._finite(edges[narrow], t))
            if leaps.max(initial=0.0) * T > 1e-6 * self._length:
                place = round(edges[narrow[leaps.argmax()]], 9) + 0
                raise refusal(
                    "drift",
                    f"A drift that jumps near x = {place:.4g}",
                    "the change of variable needs its slope",
                    "Use converge, or give it a width, as tanh(x/0.05) does for sign(x).",
                )

    def refuse_overflow(self, low: float, high: float, what: str) -> None:
        """For what cannot keep the factor inside its steps."""
        x, T = np.linspace(low, high, 65), self.speed.scales.duration
        if max(np.abs(self.gauge(x, share * T)).max() for share in TIMES) > RANGE:
            raise Unsupported(
                f"drift is too strong beside sigma for {what}: ∫drift·dx/2σ passes {RANGE:g} where "
                "paths go. Use converge, raise sigma, or narrow the window.",
                "drift",
            )

    def _differenced(self, y: Array, t: float) -> Array:
        """b_x from the polynomial through a few points around y, none of them behind a wall."""
        walls = self._mirrors or Mirrors()
        narrowest = np.diff(self._edges_over(np.array(self.centre))).min()
        offset = min(max(narrowest, self._length / 128), walls.width) / 100
        room = offset * (STENCIL[-1] + 0.01)
        middles = y.clip(walls.left + room, walls.right - room)
        values = self.speed.values(np.add.outer(offset * STENCIL, middles), t)
        powers = np.tensordot(TO_SLOPE, values - values[len(STENCIL) // 2], 1)
        return polyval((y - middles) / offset, powers, tensor=False) / offset

    def _folded(self, x: Array) -> Array:
        return x if self._mirrors is None else self._mirrors.fold(x)[0]

    def _finite(self, x: Array, t: float) -> Array:
        """Where b is undefined so is its rate, and that is judged by whether paths go there."""
        return np.nan_to_num(self.speed.values(x, t)).clip(-1e100, 1e100)

    def _edges_over(self, y: Array) -> Array:
        edges, low, high = self._edges, y.min(initial=self.centre), y.max(initial=self.centre)
        if not len(edges) or low < edges[0] or high > edges[-1]:
            room = max(ROOM * self._length, (high - low) / 4)
            low, high = min([low - room, *edges[:1]]), max([high + room, *edges[-1:]])
            if self._mirrors is not None:
                low, high = max(low, self._mirrors.left), min(high, self._mirrors.right)
            found = [survey.edges for _, survey in self._surveys(low, high)]
            # Each panel's rounding is relative to its own largest value, so they start short.
            graded = self.centre + self._length * np.outer([-1, 1], 2.0 ** np.arange(-1, 60))
            edges = self._edges = np.unique(
                np.concatenate([*found, graded.ravel().clip(low, high), [self.centre]])
            )
        return edges

    def _surveys(self, low: float, high: float) -> list[tuple[float, Survey]]:
        b = self.speed
        times = {0.0} if b.steady else {*(b.scales.duration * np.array(TIMES)), *self._times}
        return [(t, self._survey(low, high, t)) for t in sorted(map(float, times))]

    def _survey(self, low: float, high: float, t: float) -> Survey:
        pins, b = self.speed.landmarks(low, high, t), partial(self._finite, t=t)
        return Surveyor(b, 1e-13, self._length, self._floor, pins=pins, depth=5).survey(low, high)
