"""From how far away a wave can get to the window in time.

Waves do not fade with distance, so speed decides. In the time T, the frequency k travels k·spread².
A part of f arrives if its own frequencies, with what V's forces add to them, cover its distance.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Surveyor
from solver._numerics.spectra import fast_part

FARTHEST = 1e6  # spreads within which f is looked at
DISTANCES = np.geomspace(0.25, FARTHEST, 320)
RANGES = FARTHEST / 16.0 ** np.arange(5)  # of the searches for a function's features
DISPERSED = 7.0  # spreads that even the slowest smooth packet reaches by spreading out
HASTE = 1.25  # room for a force that grows along the way
SCATTERERS = 200.0  # spreads within which a jump or a spike may send fast waves to the window
TILES = np.sqrt(np.arange(DISPERSED**2, SCATTERERS**2, 120))  # at which local spectra just overlap
SLOWEST = 1.0  # over the spread: a part of f that needs no higher frequency is sure to arrive
FLAT = 1e-16  # a second difference of V·T below which a landmark is none
NEARBY = np.array([-0.7, 0.0, 1.0]) * 1e-3  # spreads; f is sampled thrice, so that no zero hides it
WATCHED = 24  # places at which the force is surveyed in time
MAX_PANELS = 128  # of that survey, on which the force is then integrated at all places
GAUSS = np.polynomial.legendre.leggauss(4)


class Arrivals(NamedTuple):
    """What samples of f and V tell, out to a million spreads.

    Attributes:
        ends: Of the part of f that can arrive. Where that has no end, of what is sure to.
        beyond: The largest |f| outside them.
        missed: The size in the window of what jumps and kinks outside them send there.
        height: The largest |V| anywhere: above this energy, nothing is turned back.
        origins: Some far places from which a large part of f arrives.
    """

    ends: Window
    has_data: bool | None
    beyond: float
    missed: float
    height: float
    origins: Array


@np.errstate(all="ignore")
def arrivals(equation: Equation, corridor: Corridor, tolerance: float) -> Arrivals:
    f, V, spread = equation.initial, equation.potential, equation.free.spread
    distances = np.append(DISTANCES, TILES) if f.opaque else DISTANCES
    even = np.append(np.linspace(*corridor.window, 65), corridor.both_sides(distances))
    scatterers = _scatterers(V, corridor)
    x = np.concatenate([even, _features(f, corridor), scatterers])
    sizes = np.nan_to_num(np.abs(f.values(np.add.outer(spread * NEARBY, x)))).max(axis=0)
    height = np.nan_to_num(np.abs(V.table(x, _some_times(V)).real)).max()

    is_feature = np.arange(len(x)) >= len(even)
    is_scatterer = np.arange(len(x)) >= len(x) - len(scatterers)
    x, sizes, is_feature, is_scatterer = (
        each[sizes > 0] for each in (x, sizes, is_feature, is_scatterer)
    )
    gaps = corridor.remoteness(x)
    needed = (gaps - DISPERSED) / spread - HASTE * _pushes(V, corridor, x, sizes)
    arrives, sent = _arriving(f, x, needed, gaps, spread, tolerance)
    if arrives[gaps > FARTHEST / 2].any():  # as in a trap, which brings everything home
        arrives = gaps < np.where(is_feature, SCATTERERS, DISPERSED)
    arrives |= is_scatterer

    spikes = f.deltas(*corridor.ends(SCATTERERS))[0]
    places = np.concatenate([x[arrives], spikes, corridor.ends(DISPERSED)])
    low, high = float(places.min()), float(places.max())
    outside, is_far = (x < low) | (x > high), arrives & (gaps > 1)
    return Arrivals(
        ends=(low - spread, high + spread),
        has_data=True if len(x) or len(spikes) else None if f.opaque else False,
        beyond=float(sizes[outside].max(initial=0.0)),
        missed=float(sent[outside & is_feature].max(initial=0.0)),
        height=float(height),
        origins=_representatives(x[is_far], sizes[is_far]),
    )


def _arriving(
    f: Coefficient, x: Array, needed: Array, gaps: Array, spread: float, tolerance: float
) -> tuple[Array, Array]:
    """Whether f has the needed frequency near each x, and what a break there sends to the window.

    A break has all frequencies, so it always sends something. Breaks count as arriving only if all
    of them are near, as no mesh could hold both the distance and the frequencies of far ones.
    """
    arrives, sent = needed < _sure_frequencies(f, x, spread), np.zeros(len(x))
    if arrives.all():
        return arrives, sent
    doubtful = ~arrives
    fast = fast_part(f.values, x[doubtful], needed[doubtful], tolerance / 100)
    sizes = fast.transform / (spread * math.sqrt(2 * math.pi))  # by stationary phase
    arrives[doubtful], sent[doubtful] = fast.is_packet, sizes * ~fast.is_packet
    is_break = sent > EPSILON * sizes.max()
    if not (gaps[is_break] > SCATTERERS).any():
        arrives |= is_break
    return arrives, sent


def _sure_frequencies(f: Coefficient, x: Array, spread: float) -> Array:
    """Up to which no spectrum is needed, as f as a whole changes that fast."""
    around = np.add.outer(spread * NEARBY, x)
    sizes = np.nan_to_num(np.abs(f.values(around))).max(axis=0)
    slopes = np.nan_to_num(np.abs(f.slope(around, 0.0, 1e-6 * spread))).max(axis=0)
    return np.maximum(SLOWEST / spread, HASTE * slopes / sizes)


def _pushes(V: Coefficient, corridor: Corridor, x: Array, sizes: Array) -> Array:
    """The frequency that V's force adds to a packet at each x, as a mean over the time.

    An impulse at the time t counts for the share 1 − t/T of the time that is left.
    """
    T, pushes = corridor.free.duration, np.zeros(len(x))
    is_far = corridor.remoteness(x) > DISPERSED
    if not is_far.any():
        return pushes
    times, durations = np.array([T / 2]), np.array([T])
    if not V.steady:
        times, durations = _rule_in_time(V, corridor, _representatives(x[is_far], sizes[is_far]))
    local, on_the_way = _forces(V, corridor, x[is_far], times)
    pushes[is_far] = durations * (1 - times / T) @ np.maximum(np.abs(local), on_the_way)
    return pushes


def _forces(V: Coefficient, corridor: Corridor, x: Array, times: Array) -> tuple[Array, Array]:
    """(times, x): V's slope at each x, and its mean fall on the way from there to the window."""
    local = V.slopes(x, times, 1e-4 * corridor.free.spread).real
    values = V.table(np.append(x, corridor.window), times).real
    at_window = np.where(x < corridor.window[0], values[:, -2:-1], values[:, -1:])
    falls = (values[:, :-2] - at_window) / np.abs(x - x.clip(*corridor.window))
    return np.nan_to_num(local), np.nan_to_num(falls)


def _rule_in_time(V: Coefficient, corridor: Corridor, x: Array) -> tuple[Array, Array]:
    """Times and weights that integrate the forces at these places, however brief they are."""
    T = corridor.free.duration
    pins = np.concatenate([V.moments(place) for place in x[:: 1 + len(x) // 4].tolist()])
    survey = Surveyor(
        partial(_mixed_force, V, corridor, x), 1e-3, T, 1 / T, pins=pins, depth=5 if V.opaque else 3
    ).survey(0.0, T)
    edges = np.union1d(survey.edges[:: 1 + len(survey.edges) // MAX_PANELS], np.linspace(0, T, 3))
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + GAUSS[0])).ravel(), (halves * GAUSS[1]).ravel()


def _mixed_force(V: Coefficient, corridor: Corridor, x: Array, t: Array) -> Array:
    """One function of time that moves with every force. Each counts by the distance to cover."""
    shares = np.linspace(1, 2, len(x)) * corridor.free.spread / corridor.remoteness(x)
    local, on_the_way = np.clip(_forces(V, corridor, x, t.ravel()), -1e100, 1e100)
    return ((local + on_the_way / 3) @ shares).reshape(t.shape)


def _representatives(x: Array, sizes: Array) -> Array:
    """A few of the places: from each stretch of them, the one where f is largest."""
    groups = np.array_split(np.argsort(x), min(WATCHED, len(x))) if len(x) else []
    return np.array([x[group[sizes[group].argmax()]] for group in groups])


def _scatterers(V: Coefficient, corridor: Corridor) -> Array:
    """The landmarks at which V really bends."""
    T, spread = corridor.free.duration, corridor.free.spread
    marks = V.landmarks(*corridor.ends(SCATTERERS), T / 2)
    bends = np.abs(np.diff(V.values(np.add.outer(spread * NEARBY, marks), T / 2), 2, 0)[0])
    return marks[~(bends * T < FLAT)]


def _some_times(V: Coefficient) -> Array:
    if V.steady:
        return np.zeros(1)
    return np.append(V.scales.duration * np.array([0.13, 0.5, 0.91]), V.moments(0.0)[:WATCHED])


def _features(f: Coefficient, corridor: Corridor) -> Array:
    ranges = RANGES if f.opaque else RANGES[::3]
    return np.concatenate([f.landmarks(*corridor.ends(distance)) for distance in ranges])
