"""Where the terms may hide a well, a jump or a pole, however far out or narrow it is."""

from collections.abc import Callable

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._levels.sturm_liouville import sampled
from solver._model.coefficient import Coefficient

# The line is searched shell by shell about the origin, out to these radii. A function's search
# takes 20,000 values each time, and looks closely at the origin by itself.
FORMULA_RADII = 4 * 256.0 ** np.arange(-6, 9)
FUNCTION_RADII = 4 * 16.0 ** np.arange(-1, 5)
CROWD = 100  # so many landmarks in one shell are a pattern, which may go on for ever
SAME_PLACE = 1e-11  # relative
MISS = 1e-6  # relative: the most by which a search for a formula's root may be off
OUTSTANDING = 10.0  # times the usual fourth difference: less is smooth curvature, or rounding
ZOOM = np.linspace(0, 1, 37)  # each round keeps 4 of these 36 intervals
SHARP = 2e-5  # a function that is not smooth on this share of an interval has a break there


def landmarks(term: Coefficient, span: Window, window: Window) -> Array:
    """A term's landmarks in the window and on the whole span. Of a pattern, the nearest ones."""
    found = [within(term, *window)]
    lowest, inner, is_crowded = np.inf, 0.0, False
    for radius in FUNCTION_RADII if term.opaque else FORMULA_RADII:
        marks = within(term, max(span[0], -radius), min(span[1], radius))
        marks, inner = marks[np.abs(marks) >= inner], radius
        if not len(marks):
            continue
        values = np.nan_to_num(sampled(term, marks).real, nan=np.inf)
        # Beyond the pattern's first shell, only a well that is deeper than its own is news.
        deeper = values < lowest - 1e-3 * abs(lowest)
        found.append(marks[deeper & (deeper.sum() < CROWD / 4)] if is_crowded else marks)
        if not is_crowded and len(marks) > CROWD:
            is_crowded, lowest = True, values.min() - 1e-3 * np.ptp(values[np.isfinite(values)])
    return polished(term, np.unique(np.concatenate(found)))


def delta_places(term: Coefficient, span: Window) -> Array:
    """Those of a term's deltas. Of an endless row, the nearest ones."""
    found = np.empty(0)
    for radius in 4 * 4.0 ** np.arange(32) if term.has_deltas else ():
        low, high = max(span[0], -radius), min(span[1], radius)
        if low < high and len(found) <= CROWD:
            found = term.deltas(low, high)[0]
    return found


def has_endless_deltas(term: Coefficient, side: float) -> bool:
    """Whether a row of deltas goes on for ever to one side, −1 or 1."""
    near = delta_places(term, (0, np.inf) if side > 0 else (-np.inf, 0))
    if len(near) <= CROWD:
        return False
    reach = np.abs(near).max()
    return len(term.deltas(*sorted([100 * side * reach, 101 * side * reach]))[0]) > 0


def within(term: Coefficient, low: float, high: float) -> Array:
    """A term's landmarks in one interval."""
    if not low < high:
        return np.empty(0)
    marks = term.landmarks(low, high)
    if term.opaque and len(marks) > 1:  # these are only samples beside the features
        gaps = np.diff(marks, prepend=-np.inf, append=np.inf)
        reach = 2 * np.minimum(gaps[:-1], gaps[1:])
        marks = roughest(term, np.maximum(marks - reach, low), np.minimum(marks + reach, high))[0]
    return np.where(np.abs(marks) < 1e-13 * (high - low), 0.0, marks)


def polished(term: Coefficient, marks: Array) -> Array:
    """Ascending landmarks, each moved onto any break of the term that it has only just missed."""
    if not marks.any():
        return marks
    gaps = np.diff(marks, prepend=-np.inf, append=np.inf)
    reach = np.minimum(MISS * np.abs(marks), np.minimum(gaps[:-1], gaps[1:]) / 4)
    moves = np.flatnonzero(reach)
    places, widths = roughest(term, (marks - reach)[moves], (marks + reach)[moves])
    is_missed = (widths < 1e-3 * reach[moves]) & (np.abs(places - marks[moves]) > 4 * widths)
    marks = marks.copy()
    marks[moves[is_missed]] = places[is_missed]
    return marks


def distinct(places: Array, kept: Array) -> Array:
    """The places in order, with those in `kept`, and without any that repeat one to rounding."""
    places = np.union1d(places, kept)
    is_kept = np.isin(places, kept)
    is_close = np.diff(places) <= SAME_PLACE * np.abs(places[1:])
    repeats = np.append(False, is_close) | np.append(is_close & is_kept[1:], False)
    return places[is_kept | ~repeats]


def roughest(term: Coefficient, low: Array, high: Array) -> tuple[Array, Array]:
    """Close in on the place in each interval where the term is least smooth.

    Returns:
        The places, and the widths on which the term is smooth there.
    """
    low, width = low.copy(), high - low
    least = 64 * EPSILON * np.maximum(np.abs(low), 1e-3 * width)
    active = np.arange(len(low))
    while len(active):
        x = low[active, None] + width[active, None] * ZOOM
        values = np.nan_to_num(sampled(term, x), nan=0.0, posinf=1e300, neginf=-1e300)
        bends = np.abs(np.diff(values, 4))
        slopes = np.median(np.abs(np.diff(values)), axis=1) / (width[active] * ZOOM[1])
        noise = 64 * EPSILON * (np.abs(values).max(axis=1) + np.abs(x[:, 0]) * slopes)
        noise += OUTSTANDING * np.median(bends, axis=1)
        is_rough = (bends.max(axis=1) > noise) & (width[active] > least[active])
        active, first = active[is_rough], bends[is_rough].argmax(axis=1)
        low[active] += width[active] * ZOOM[first]
        width[active] *= ZOOM[4]
    return low + width / 2, width


def breaks(term: Coefficient, low: Array, high: Array, margin: float = 1e-9) -> Array:
    """A place in each interval at which the term has a jump or a kink, or else NaN.

    Args:
        margin: The share of the interval at each end that does not count.
    """
    places, widths = roughest(term, low, high)
    is_inner = np.minimum(places - low, high - places) > 4 * widths + margin * (high - low)
    return np.where(is_inner & (widths < SHARP * (high - low)), places, np.nan)


def last_place(holds: Callable[[Array], Array], inside: float, outside: float) -> float:
    """Where something stops holding, between a point at which it holds and one at which not."""
    for _ in range(12):
        x = inside + (outside - inside) * ZOOM
        first = 1 + int(np.argmin(np.append(holds(x[1:-1]), False)))
        inside, outside = float(x[first - 1]), float(x[first])
    return outside
