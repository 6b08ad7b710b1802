"""An end at which V goes on oscillating, as in a crystal.

The continuum there begins at the bottom of the lowest band, which lies above V's least value. It is
found from the lowest levels of two far stretches. The line is then cut a number of wells away.
"""

import math
from dataclasses import replace

import numpy as np

from solver._base.types import Array, Window
from solver._levels import features
from solver._levels.domain import Domain, End
from solver._levels.line import LineLevels, LineSearch

WELLS = 20  # on a stretch
SAMPLES = 1024  # along one
REACHES = (1, 4, 16)  # stretches to the cut, tried in turn until the states end before it


def levels_in_lattice(
    search: LineSearch, domain: Domain, window: Window
) -> tuple[LineLevels, float]:
    """The levels below the lowest band, and where that begins."""
    core, found = _core(domain, window), LineLevels.none(math.inf)
    ends, lengths = [domain.left, domain.right], [0.0, 0.0]
    for k, side in enumerate((-1, 1)):
        if ends[k].kind == "wavy":
            lengths[k] = side * _stretch(domain, core[k], side, ends[k].at)
            ends[k] = replace(ends[k], threshold=_band_bottom(search, domain, core[k], lengths[k]))
    for reach in REACHES:
        left, right = (
            replace(end, at=edge + reach * length) if length else end
            for end, edge, length in zip(ends, core, lengths, strict=True)
        )
        rows = [
            np.linspace(sum(core) / 2, end.at, reach * SAMPLES)
            for end in (left, right)
            if end.kind == "wavy"
        ]
        wider = search.levels(domain.between(left, right, np.concatenate(rows)))
        found = wider if wider.error <= found.error else found
        if found.error <= search.accuracy:
            break
    return found, min(end.threshold for end in ends)


def _core(domain: Domain, window: Window) -> Window:
    """Where the lattice may have a defect: at its deepest wells, or else about its features."""
    x, operator = domain.samples, domain.operator
    values = operator.effective_potential(x, 1e-3 * np.gradient(x))
    floor = domain.threshold
    deeper = x[values < floor - 0.01 * np.ptp(values[np.abs(x) > 1e6 * np.abs(window).max()])]
    if len(deeper) or len(domain.anchors) > features.CROWD:
        places = deeper if len(deeper) else np.array(window)
    else:
        places = np.append(domain.anchors, window)
    closed = [end.at for end in (domain.left, domain.right) if end.kind in ("pinned", "free")]
    places = np.append(places, closed)
    return float(places.min()), float(places.max())


def _stretch(domain: Domain, start: float, side: int, farthest: float) -> float:
    """A length that holds `WELLS` wells or somewhat more."""
    operator, potential = domain.operator, domain.operator.equation.potential

    def effective(x: Array) -> Array:
        return operator.effective_potential(x, 1e-3 * np.abs(np.gradient(x)))

    middle = effective(start + (farthest - start) * np.geomspace(1e-6, 1e-3, SAMPLES)).mean()
    length = 1e-10 * max(abs(start), 1e-3)
    while length < abs(farthest - start) / 1e3:
        x = start + side * np.linspace(length, 2 * length, SAMPLES)
        crossings = np.count_nonzero(np.diff(effective(x) > middle))
        if max(crossings / 2, len(potential.deltas(x.min(), x.max())[0])) >= WELLS:
            break
        length *= 1.5
    return length


def _band_bottom(search: LineSearch, domain: Domain, start: float, length: float) -> float:
    """A little below it. A stretch's lowest level lies above it by an amount ∝ 1/length²."""

    def lowest(stretches: int) -> float:
        low, high = sorted([start + 4 * length, start + (4 + stretches) * length])
        x = np.linspace(low, high, stretches * SAMPLES)
        walled = domain.between(End(low, "pinned"), End(high, "pinned"), x)
        found = replace(search, count=1, accuracy=1e-7, window=None).levels(walled)
        return float(found.modes.energies[0].real) if found.pencil else domain.threshold

    short, long = lowest(1), lowest(2)
    margin = abs(short - long) / 2 + 1e-7 * abs(long)
    digit = 10.0 ** math.floor(math.log10(margin or 1e-300))  # the last one that means anything
    return digit * math.floor((min(short, long) - margin) / digit)
