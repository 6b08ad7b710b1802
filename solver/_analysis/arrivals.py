"""From how far away a wave can get to the window in time. Waves do not fade, so speed decides."""

from typing import NamedTuple

import numpy as np

from solver._analysis.corridor import Corridor
from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient
from solver._step.equation import Equation

FARTHEST = 1e6  # spreads within which f is looked at
DISTANCES = np.geomspace(0.25, FARTHEST, 320)
RANGES = FARTHEST / 16.0 ** np.arange(5)  # of the searches for a function's features
DISPERSED = 7.0  # spreads that even the slowest smooth packet reaches by spreading out
HASTE = 1.25  # room for the frequencies around a packet's own
SCATTERERS = 200.0  # spreads within which a feature of V may send fast waves to the window
FLAT = 1e-16  # a second difference of V·T below which a landmark is none
NEARBY = np.array([-0.7, 0.0, 1.0]) * 1e-3  # spreads; f is sampled thrice, so that no zero hides it


class Arrivals(NamedTuple):
    """What samples of f and V tell, out to a million spreads.

    Attributes:
        ends: Of the part of f that can arrive. Where that has no end, of what is sure to.
        beyond: The largest |f| outside them.
        height: The largest |V| anywhere: above this energy, nothing is turned back.
    """

    ends: Window
    has_data: bool | None
    beyond: float
    height: float


@np.errstate(all="ignore")
def arrivals(equation: Equation, corridor: Corridor) -> Arrivals:
    f, V, T, spread = equation.initial, equation.potential, equation.T, equation.free.spread
    spikes = f.deltas(*corridor.ends(SCATTERERS))[0]
    scatterers = V.landmarks(*corridor.ends(SCATTERERS), T / 2)
    bends = np.abs(np.diff(V.values(np.add.outer(spread * NEARBY, scatterers), T / 2), 2, 0)[0])
    scatterers = scatterers[~(bends * T < FLAT)]
    even = np.append(np.linspace(*corridor.window, 65), corridor.both_sides(DISTANCES))
    x = np.concatenate([even, _features(f, corridor), scatterers])
    around = np.add.outer(spread * NEARBY, x)
    sizes = np.nan_to_num(np.abs(f.values(around))).max(axis=0)
    slopes = np.nan_to_num(np.abs(f.slope(around, 0.0, 1e-6 * spread))).max(axis=0)
    times = np.zeros(1) if V.steady else T * np.array([0.13, 0.5, 0.91])
    forces = np.nan_to_num(np.abs(V.slopes(x, times, 1e-4 * spread).real)).max(axis=0)

    # A force adds V′·t to the frequency, and so half of V′·T on average.
    gaps, present = corridor.remoteness(x), sizes > 0
    arrives = present & (gaps < DISPERSED + HASTE * spread * (slopes / sizes + forces * T / 2))
    if arrives[gaps > FARTHEST / 2].any():
        arrives = present & (gaps < DISPERSED)
        arrives[len(even) :] = present[len(even) :] & (gaps[len(even) :] < SCATTERERS)
    arrives[len(x) - len(scatterers) :] = present[len(x) - len(scatterers) :]
    places = np.concatenate([x[arrives], spikes, corridor.ends(DISPERSED)])
    low, high = float(places.min()), float(places.max())
    has_data = True if present.any() or len(spikes) else None if f.opaque else False
    return Arrivals(
        ends=(low - spread, high + spread),
        has_data=has_data,
        beyond=float(sizes[(x < low) | (x > high)].max(initial=0.0)),
        height=float(np.nan_to_num(np.abs(V.table(x, times).real)).max()),
    )


def _features(f: Coefficient, corridor: Corridor) -> Array:
    ranges = RANGES if f.opaque else RANGES[::3]
    return np.concatenate([f.landmarks(*corridor.ends(distance)) for distance in ranges])
