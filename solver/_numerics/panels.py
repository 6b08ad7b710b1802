"""Find where a function is smooth, and on what scale, by cutting an interval into panels.

A panel is kept once one polynomial matches the function on it. Jumps, kinks, poles and narrow peaks
all show as runs of ever smaller panels, so nothing downstream needs to tell them apart.
"""

import math
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from solver._base.types import EPSILON, Array, Function, Indices

DEGREE = 16
NODES = (1 + chebyshev.chebpts2(DEGREE + 1)) / 2  # on [0, 1], ends included, so no jump hides
GAPS = np.diff(NODES)
TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, DEGREE)).T
MEANS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(DEGREE + 1)])  # of each term
ANTIDERIVATIVES = chebyshev.chebint(np.eye(DEGREE + 1), lbnd=-1, scl=0.5, axis=1)  # on [0, 1]
OVERLAP = 0.02  # a panel is tested a little past its ends, or a kink between two would pass both
# Mesh points per panel at which plain samples are as exact as its polynomial, even beside a pole.
SAMPLED = 3.5
MAX_PANELS = 20_000  # looked at in one round; past this the function counts as unresolved
EVEN = 16  # panels to start from, where the breaks are known
HALVINGS = 6  # after these a panel holds a break rather than a bump, and is cut in eight
ROW = 32  # equal panels side by side; a break that lies between two leaves 16


@dataclass(frozen=True)
class Survey:
    edges: Array  # of the panels, ascending
    unresolved: float  # the error of the panels given up on, as a share of what matters
    x: Array  # the samples that stood out in each panel
    values: Array

    @cached_property
    def lowest(self) -> tuple[float, float]:
        """The position and value of the lowest sample."""
        return float(self.x[self.values.real.argmin()]), float(self.values.real.min())

    @property
    def peak(self) -> tuple[float, float]:
        """The position and magnitude of the largest sample."""
        sizes = np.abs(self.values)
        return float(self.x[sizes.argmax()]), float(sizes.max())

    @cached_property
    def scale(self) -> float:
        """The width of the narrowest panel."""
        return float(np.diff(self.edges).min())

    @property
    def oscillates(self) -> bool:
        """Whether its narrowest panels come in a longer row than any break would leave."""
        wide = np.flatnonzero(np.diff(self.edges) > 1.5 * self.scale)
        rows = np.diff(wide, prepend=-1, append=len(self.edges) - 1) - 1
        return not self.unresolved and bool(rows.max() >= ROW)


class Interpolant:
    """A function, as the polynomials that match it on the panels of a survey.

    Args:
        noise: The size below which a polynomial's last terms are dropped.
    """

    def __init__(self, function: Function, edges: Array, noise: float = 0.0) -> None:
        self.edges, self._widths = edges, np.diff(edges)
        self._series = function(edges[:-1, None] + self._widths[:, None] * NODES) @ TO_SERIES
        if noise:
            counts = np.abs(self._series[:, :2:-1]) > noise
            self._series[:, :2:-1] *= np.logical_or.accumulate(counts, axis=1)
        self._areas = self._widths * (self._series @ MEANS)
        self.integral = self._areas.sum().item()

    @classmethod
    def through(cls, values: Array, edges: Array) -> "Interpolant":
        """From its values at each panel's `NODES`."""
        return cls(lambda _: values, edges)

    def __call__(self, x: Array) -> Array:
        return self._at(self._series, x)[0]

    @property
    def halves(self) -> Array:
        """The edges of panels half as wide, which its square needs."""
        return np.union1d(self.edges, (self.edges[1:] + self.edges[:-1]) / 2)

    def misfit(self, floor: float) -> float:
        """The largest share that any polynomial's last terms have of its size, or of a floor."""
        sizes = np.abs(self._series)
        return float((sizes[:, -2:].sum(axis=1) / np.fmax(sizes.max(axis=1), floor)).max())

    def derivative(self, x: Array, order: int) -> Array:
        scale = (2 / self._widths[:, None]) ** order
        return self._at(scale * chebyshev.chebder(self._series, order, axis=1), x)[0]

    def integral_to(self, x: Array, start: float) -> Array:
        """From the edge at or before `start`, so that far panels spoil nothing near it."""
        first = int(np.searchsorted(self.edges[1:-1], start, "right"))
        before, after = self._areas[:first][::-1].cumsum()[::-1], self._areas[first:].cumsum()
        parts, panels = self._at(self._antiderivatives, x)
        return parts + np.concatenate([-before, [0], after])[panels]

    @cached_property
    def _antiderivatives(self) -> Array:
        series = self._widths[:, None] * (self._series @ ANTIDERIVATIVES)
        sizes = np.abs(series)
        counts = (sizes > 8 * EPSILON * sizes.max(axis=1, keepdims=True)).any(axis=0)
        return series[:, : np.flatnonzero(counts).max(initial=0) + 1]  # few, for a polynomial

    def _at(self, series: Array, x: Array) -> tuple[Array, Indices]:
        """By Clenshaw's recurrence, with each x on its own panel."""
        panels = np.searchsorted(self.edges[1:-1], x, "right")
        twice = 4 * (x - self.edges[panels]) / self._widths[panels] - 2
        now = later = np.zeros(np.shape(x), series.dtype)
        for terms in series.T[:0:-1]:
            now, later = terms[panels] + twice * now - later, now
        return series[panels, 0] + twice / 2 * now - later, panels


class _Fit(NamedTuple):
    """What one evaluation tells about each of some panels."""

    x: Array  # (panels, nodes)
    values: Array
    error: Array  # (panels,): how far the polynomial is from the function
    noise: Array  # the part of that which rounding can explain
    ends: tuple[float, float]  # of the whole survey


@dataclass(frozen=True)
class Surveyor:
    """A function, and how closely to follow it.

    Attributes:
        floor: Errors below tolerance × floor never matter, however small the function is there.
        length: Errors are averaged over this length, so a narrow panel may have larger ones.
        weight: How much each point matters. The largest weighted value raises the floor.
        pins: Points that may hold a feature too narrow for any sample to see.
        depth: The first look takes 2**depth panels.
        ceiling: A larger error in a panel that is given up on does no more harm than this one.
        most: Panels in one round, past which the function counts as unresolved.
        seconds: Of the thread's own work. A round that would pass them is given up in the same way.
    """

    function: Function
    tolerance: float
    length: float
    floor: float = 0.0
    weight: Function | None = None
    pins: Array = field(default_factory=lambda: np.empty(0))
    depth: int = 7
    ceiling: float = np.inf
    most: int = MAX_PANELS
    seconds: float = math.inf

    def survey(self, low: float, high: float) -> Survey:
        # The first look takes the whole binary tree, in heap order, so that panels can merge.
        level = np.repeat(np.arange(self.depth + 1), 2 ** np.arange(self.depth + 1))
        width = (high - low) * 0.5**level
        left = low + width * (np.arange(len(level)) + 1 - 2**level)
        fit = self._fit(left, width, low, high)
        finest = level == self.depth
        floor = max(self.floor, self._mass(fit.x[finest], fit.values[finest], width[finest]))
        good = self._is_good(fit, width, floor)
        for count in 2 ** np.arange(self.depth)[::-1]:
            children = good[2 * count - 1 : 4 * count - 1]
            good[count - 1 : 2 * count - 1] &= children[::2] & children[1::2]
        merged = np.concatenate([[False], np.repeat(good[~finest], 2)])
        return self._refine(left, width, fit, good & ~merged, finest & ~good, floor, HALVINGS)

    def survey_from_pins(self, low: float, high: float, finest: float) -> Survey:
        """For a function that is known to have breaks, where its pins are to within `finest`.

        Panels close in on each pin from the start, which saves most of the rounds.
        """
        widest = (high - low) / EVEN
        gaps = np.geomspace(finest, widest, math.ceil(math.log(widest / finest, 8)) + 1)
        graded = np.add.outer(self.pins, np.append(gaps, -gaps)).clip(low, high)
        edges = np.union1d(np.linspace(low, high, EVEN + 1), graded)
        left, width = edges[:-1], np.diff(edges)
        fit = self._fit(left, width, low, high)
        floor = max(self.floor, self._mass(fit.x, fit.values, width))
        good = self._is_good(fit, width, floor)
        return self._refine(left, width, fit, good, ~good, floor, 0)

    def _refine(
        self,
        left: Array,
        width: Array,
        fit: _Fit,
        good: Array,
        bad: Array,
        floor: float,
        halvings: int,
    ) -> Survey:
        """Keep the good panels of a first look, and cut the bad ones until they are good."""
        kept, fits, lost = [left[good]], [fit], 0.0
        (low, high), began, looked = fit.ends, time.thread_time(), 0
        while bad.any():
            left, width, error = left[bad], width[bad], fit.error[bad]
            last = width < 64 * EPSILON * np.maximum(np.abs(left), (high - low) / 1024)
            if last.any():  # beside a pole, the polynomial's last terms understate what is lost
                error = np.where(last, np.fmax(error, fit.values[bad].std(axis=1)), error)
            parts = 2 if len(fits) <= halvings else 8
            count, spent = len(left) * parts, time.thread_time() - began
            last |= count > self.most or spent * (looked + count) > self.seconds * max(
                looked, count
            )
            looked += count
            if last.any():
                weight = 1.0 if self.weight is None else self.weight(left[last])
                harm = np.minimum(error[last], self.ceiling) * weight
                lost += float(harm @ width[last]) / self.length
            kept.append(left[last])
            if last.all():
                break
            width = np.repeat(width[~last] / parts, parts)
            left = np.repeat(left[~last], parts) + width * (np.arange(len(width)) % parts)
            fit = self._fit(left, width, low, high)
            fits.append(fit)
            floor = max(floor, self._mass(fit.x, fit.values, width))
            bad = ~self._is_good(fit, width, floor)
            kept.append(left[~bad])

        x = np.vstack([each.x for each in fits])
        values = np.vstack([each.values for each in fits])
        extremes = np.arange(len(x)), [values.argmin(axis=1), values.argmax(axis=1)]
        return Survey(
            edges=np.unique(np.concatenate([*kept, [high]])),
            unresolved=lost / floor if floor else 0.0,
            x=x[extremes].ravel(),
            values=values[extremes].ravel(),
        )

    def fits(self, survey: Survey) -> bool:
        """Whether panels that were made for another function also suit this one."""
        width = np.diff(survey.edges)
        fit = self._fit(survey.edges[:-1], width, *survey.edges[[0, -1]])
        floor = max(self.floor, self._mass(fit.x, fit.values, width))
        good = self._is_good(fit._replace(error=fit.error / 100), width, floor)
        return bool((good | (width < 1e-11 * self.length)).all())  # those were given up on

    def _fit(self, left: Array, width: Array, low: float, high: float) -> _Fit:
        right = np.minimum(left + (1 + OVERLAP) * width, high)
        left = np.maximum(left - OVERLAP * width, low)
        width = right - left
        x = left[:, None] + width[:, None] * NODES
        values = self.function(x)
        series = values @ TO_SERIES
        error = np.abs(series[:, -1]) + np.abs(series[:, -2])
        if len(self.pins):
            place = (self.pins - left[:, None]) / width[:, None]
            panel, pin = np.nonzero((place >= 0) & (place <= 1))
            angles = np.arccos(2 * place[panel, pin] - 1)[:, None] * np.arange(DEGREE + 1)
            predicted = (np.cos(angles) * series[panel]).sum(axis=1)
            np.maximum.at(error, panel, np.abs(predicted - self.function(self.pins)[pin]))
        # The median slope, as a jump or a pole must not pass for noise.
        slopes = np.sort(np.abs(values[:, 1:] - values[:, :-1]) / GAPS)[:, DEGREE // 2] / width
        noise = 2 * EPSILON * np.abs(x[:, DEGREE // 2]) * slopes + 1e-300
        return _Fit(x, values, error, noise, (low, high))

    def _mass(self, x: Array, values: Array, width: Array) -> float:
        if self.weight is None:
            return 0.0
        # One sample on a spike says nothing of the mass in it.
        sizes = np.sort(np.abs(values))[:, :-1].mean(axis=1)
        weighted = sizes * self.weight(x[:, DEGREE // 2])
        return float((weighted * np.minimum(1, width / self.length)).max())

    def _is_good(self, fit: _Fit, width: Array, floor: float) -> np.ndarray:
        size = np.maximum(
            np.abs(fit.values).max(axis=1), floor * np.maximum(1, self.length / width)
        )
        return fit.error <= self.tolerance * size + fit.noise
