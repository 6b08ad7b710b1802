"""Cut an interval into the fewest pieces on which a function is a polynomial.

A piece that no polynomial matches is cut at its jump or kink, if it has one, and else in the
middle. So a break costs one edge, which lies on it to within rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver._base.types import EPSILON, Array, Function
from solver._numerics.panels import DEGREE, GAPS, NODES, TO_SERIES

MAX_PIECES = 16_384  # past this the function counts as unresolved
INSET = 1e-13  # of a piece's width: how far inside its ends it is read, as a jump may lie on them
NARROWEST = 1e-60  # of the whole interval: where the halving towards a pole at 0 ends
ZOOM = np.linspace(0, 1, 17)  # the samples of one step towards a break
SMOOTH = 100.0  # a step shrinks fourth differences 256-fold if smooth, and at most 64-fold if not
PATIENCE = 4  # rounds before a search for breaks that the exact pins have not named
STENCIL = 1e-4 * np.arange(-3, 12, 2)  # four samples around a pin, and four beside it
DIFFERENCES = np.array([[1, -1, -1, 1], [1, -3, 3, -1]]).T  # which show a kink, and a jump
ROUGH = 1e-3  # the least that a series with a break keeps between its middle and its end


class Pieces(NamedTuple):
    """Where a function is smooth.

    Attributes:
        breaks: Those of the edges that were put on a jump, a kink, a pole or a pin.
        series: The size of each piece's Chebyshev coefficients, as (pieces, terms).
        unresolved: What the pieces that were given up on hold, as a share of all that matters.
        worst: Where the piece begins that holds most of that.
        is_singular: Whether only pieces as narrow as floats allow were given up on, as at a pole.
    """

    edges: Array
    breaks: Array
    series: Array
    unresolved: float
    worst: float
    is_singular: bool


class _Fit(NamedTuple):
    series: Array  # (pieces, terms)
    error: Array  # (pieces,), beyond what rounding explains
    bulk: Array  # the mean size, without the ends, where a pole may lie


@dataclass(frozen=True)
class Cutter:
    """A function, and how closely to follow it.

    Attributes:
        function: Takes (points,) to (columns, points). All columns are followed at once.
        floor: Errors below tolerance × floor never matter. The function's own bulk raises it.
        length: Errors are averaged over this length, so a narrow piece may have larger ones.
        weight: How much the function matters on each piece, given its two ends.
        pins: Ascending points that may hold a feature too narrow for any sample to see.
        are_exact: Whether a break near a pin lies exactly on it.
        must_stop: Asked before each round. If so, all pieces are left as they are.
        at_pins: The function's values there, if they are known already.
    """

    function: Function
    tolerance: float
    length: float
    floor: float = 0.0
    weight: Callable[[Array, Array], Array] | None = None
    pins: Array = field(default_factory=lambda: np.empty(0))
    are_exact: bool = False
    must_stop: Callable[[], bool] = lambda: False
    at_pins: Array | None = None

    def cut(self, edges: Array) -> Pieces:
        """Pieces that keep the given edges."""
        plain_breaks = self._broken_pins(edges[0], edges[-1])
        edges = np.union1d(edges, plain_breaks)
        left, right, floor = edges[:-1], edges[1:], self.floor
        narrowest = NARROWEST * (edges[-1] - edges[0])
        at_pins = self.at_pins
        if at_pins is None and len(self.pins):
            at_pins = self.function(self.pins)
        kept, breaks, count = [], [plain_breaks], len(left)
        while len(left):
            fit, width = self._fit(left, right, at_pins), right - left
            weight = 1.0 if self.weight is None else self.weight(left, right)
            share = weight * np.minimum(1, width / self.length)
            if self.floor == 0 or self.weight is None:
                floor = max(floor, float((share * fit.bulk).max()))
            allowed = self.tolerance * np.maximum(fit.bulk, floor / (share + 1e-300))
            is_bad = fit.error > allowed
            is_last = width < np.maximum(512 * EPSILON * np.abs(left), narrowest)
            count += int(is_bad.sum())
            gave_up = count > MAX_PIECES or self.must_stop()
            is_last |= gave_up
            lost = np.where(is_bad & is_last, share * np.minimum(fit.error, fit.bulk), 0.0)
            again = is_bad & ~is_last
            kept.append((left[~again], fit.series[~again], lost[~again]))
            if not again.any():
                break
            left, right = left[again], right[again]
            may_zoom = len(kept) > (PATIENCE if self.are_exact else 1)
            cuts, is_break = self._cuts(left, right, fit.series[again], allowed[again], may_zoom)
            breaks.append(cuts[is_break])
            left, right = np.column_stack([left, cuts]), np.column_stack([cuts, right])
            left, right = left.ravel(), right.ravel()

        starts, series, lost = map(np.concatenate, zip(*kept, strict=True))
        order = starts.argsort()
        return Pieces(
            edges=np.append(starts[order], edges[-1]),
            breaks=np.unique(np.concatenate(breaks)),
            series=series[order],
            unresolved=float(lost.sum()) / floor if floor else 0.0,
            worst=float(starts[lost.argmax()]),
            is_singular=not gave_up,
        )

    def _broken_pins(self, low: float, high: float) -> Array:
        """The exact pins at which the function plainly jumps or kinks, to be cut at all at once."""
        if not self.are_exact or not len(self.pins):
            return np.empty(0)
        grain = 4096 * EPSILON * np.abs(self.pins)
        pins = self.pins[np.diff(self.pins, prepend=-np.inf) > grain]
        pins = pins[(low + grain.max() < pins) & (pins < high - grain.max())]
        gaps = np.diff(pins, prepend=low, append=high)
        offsets = np.minimum(np.minimum(gaps[:-1], gaps[1:]), self.length)[:, None] * STENCIL
        values = (
            self.function((pins[:, None] + offsets).ravel()).reshape(-1, *offsets.shape)
            if len(pins)
            else offsets[None]
        )
        across, beside = (
            np.abs(values[..., part] @ DIFFERENCES).max(axis=(0, 2))
            for part in (slice(4), slice(4, 8))
        )
        sizes = np.abs(values).max(axis=(0, 2))
        return pins[across > 100 * beside + 1e-12 * sizes + 1e-300]

    def _fit(self, left: Array, right: Array, at_pins: Array | None) -> _Fit:
        width, farthest = right - left, np.maximum(np.abs(left), np.abs(right))
        start = left + np.minimum(INSET * width + 16 * EPSILON * np.abs(left), width / 8)
        end = right - np.minimum(INSET * width + 16 * EPSILON * np.abs(right), width / 8)
        x = start[:, None] + (end - start)[:, None] * NODES
        values = self.function(x.ravel()).reshape(-1, *x.shape)
        signed = values @ TO_SERIES
        series, sizes = np.abs(signed).max(axis=0), np.abs(values).max(axis=0)
        error = series[:, -1] + series[:, -2]
        if at_pins is not None:
            pieces = np.searchsorted(start, self.pins) - 1
            inside = np.flatnonzero((pieces >= 0) & (self.pins < end[pieces]))
            pieces = pieces[inside]
            places = 2 * (self.pins[inside] - start[pieces]) / (end - start)[pieces] - 1
            terms = np.cos(np.arccos(places)[:, None] * np.arange(DEGREE + 1))
            predicted = np.einsum("cpk,pk->cp", signed[:, pieces], terms)
            np.maximum.at(error, pieces, np.abs(predicted - at_pins[:, inside]).max(axis=0) / 4)
        # x is rounded too. The median slope counts, as a jump or a pole must not pass for noise.
        rises = np.abs(values[..., 1:] - values[..., :-1]).max(axis=0) / GAPS
        noise = 8 * EPSILON * farthest * np.sort(rises)[:, DEGREE // 2] / width + 1e-300
        bulk = sizes[:, 1:-1].mean(axis=1)
        return _Fit(series, error - np.minimum(noise, bulk / 1000 + 1e-300), bulk)

    def _cuts(
        self, left: Array, right: Array, series: Array, allowed: Array, may_zoom: bool
    ) -> tuple[Array, Array]:
        """Where to cut each of some bad pieces, and whether that is at a break."""
        cuts, margin = (left + right) / 2, 64 * EPSILON * np.maximum(np.abs(left), np.abs(right))
        is_break = np.zeros(len(cuts), bool)
        if self.are_exact and len(self.pins):
            after = np.searchsorted(self.pins, cuts).clip(1, max(len(self.pins) - 1, 1))
            around = self.pins[np.minimum([after - 1, after], len(self.pins) - 1)]
            nearest = around[np.abs(around - cuts).argmin(axis=0), np.arange(len(cuts))]
            is_break = (left + margin < nearest) & (nearest < right - margin)
            cuts[is_break] = nearest[is_break]
        is_rough = series[:, -2:].max(axis=1) > ROUGH * series[:, 7:9].max(axis=1)
        if len(sought := np.flatnonzero(is_rough & ~is_break & may_zoom)):
            low, high = left[sought], right[sought]
            found = self._zoom(low, high, allowed[sought])
            # Trouble at an end, such as a root or a pole, is closed in on by eighths.
            reach = 1e-9 * (high - low) + margin[sought]
            is_inside = (low + reach < found) & (found < high - reach)
            near_end = np.where(found < cuts[sought], 7 * low + high, low + 7 * high) / 8
            cuts[sought] = np.where(
                is_inside, found, np.where(np.isnan(found), cuts[sought], near_end)
            )
            is_break[sought] = is_inside
        return cuts, is_break

    def _zoom(self, left: Array, right: Array, allowed: Array) -> Array:
        """Close in on each piece's largest fourth difference. It is NaN where that is smooth."""
        found, active = np.full(len(left), np.nan), np.arange(len(left))
        inset = INSET * (right - left) + 16 * EPSILON * np.maximum(np.abs(left), np.abs(right))
        low, high, before = left + inset, right - inset, np.zeros(len(left))
        first, last, finest = low, high, 8 * EPSILON * (right - left) / 1024
        while len(active):
            x = low[:, None] + (high - low)[:, None] * ZOOM
            values = self.function(x.ravel()).reshape(-1, *x.shape)
            bends = np.abs(np.diff(values, 4)).max(axis=0)
            rows, start = np.arange(len(x)), bends.argmax(axis=1)
            low, high, bend = x[rows, start], x[rows, start + 4], bends[rows, start]
            is_faint = bend < 1e-3 * allowed[active]
            is_smooth = (bend * SMOOTH <= before) | (is_faint & (before == 0))
            at_end = (low == first[active]) | (high >= last[active] - finest[active])
            is_close = high - low < 16 * EPSILON * np.abs(low) + finest[active]
            is_close |= at_end & (high - low < (last - first)[active] / 32)
            is_found = ~is_smooth & (is_close | is_faint)
            places = np.where(low * high <= 0, 0.0, (low + high) / 2)
            ends = np.where(low == first[active], left[active], right[active])
            found[active[is_found]] = np.where(at_end, ends, places)[is_found]
            going = ~is_smooth & ~is_found
            active, low, high, before = active[going], low[going], high[going], bend[going]
        return found


def divided(edges: Array, counts: Array | int) -> Array:
    """With each interval cut into so many equal parts."""
    counts = counts * np.ones(len(edges) - 1, np.intp)
    owners = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / counts[owners]
    return np.append(edges[owners] + np.diff(edges)[owners] * shares, edges[-1])
