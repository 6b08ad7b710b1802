"""Edges for elements: one exactly at each jump or kink, and few elsewhere."""

from dataclasses import replace

import numpy as np

from solver._base.types import EPSILON, Array, Function
from solver._numerics.panels import Survey, Surveyor

NARROW = 1 / 16  # of a surveyor's length: a narrower panel may hold a break
HALVINGS = 48  # of the stretch in which a break is sought, down to rounding
INSET = 1e-12  # of that length: how far from a break the survey of each side begins
SHORTEST = 1e-3  # of it: an element next to a singularity, where rounding sets the limit
NESTING = 8  # times that a stretch is cut at a break, which allows for a hundred of them


def element_edges(surveyor: Surveyor, survey: Survey, nesting: int = NESTING) -> Array:
    """A survey's edges, without the ever shorter panels by which it closed in on each break.

    A place counts as a break if the two sides of it, surveyed apart, need fewer panels.
    """
    edges, widths = survey.edges, np.diff(survey.edges)
    if widths.min() > NARROW * surveyor.length or not nesting:
        return thinned(edges, SHORTEST * surveyor.length)
    candidates = np.flatnonzero(widths < 1.5 * widths.min())
    panel, inset = candidates[len(candidates) // 2], _inset(surveyor, edges)
    around = (edges[panel] + widths[panel] * np.array([-2, 3])).clip(edges[0], edges[-1])
    place = _sharpest(surveyor.function, *around)
    if not edges[0] + 4 * inset < place < edges[-1] - 4 * inset:
        # At a pole in a term u may well be smooth, and a run will show if it is not.
        is_pole = widths.min() < SHORTEST**2 * surveyor.length
        is_kept = (np.abs(edges - place) > is_pole * surveyor.length / 2) | np.isin(
            edges, edges[[0, -1]]
        )
        return thinned(edges[is_kept], SHORTEST * surveyor.length)
    again = replace(surveyor, depth=4)
    left, right = again.survey(edges[0], place - inset), again.survey(place + inset, edges[-1])
    before, after = (element_edges(again, side, nesting - 1) for side in (left, right))
    if len(before) + len(after) > len(edges):
        return thinned(edges, SHORTEST * surveyor.length)
    return np.concatenate([before[:-1], [place], after[1:]])


def thinned(edges: Array, shortest: float) -> Array:
    """Some ascending edges, without those that follow too closely on another. The ends stay."""
    kept = [edges[0]]
    for edge in edges[1:-1].tolist():
        if edge - kept[-1] >= shortest <= edges[-1] - edge:
            kept.append(edge)
    return np.array([*kept, edges[-1]])


def _inset(surveyor: Surveyor, edges: Array) -> float:
    return INSET * surveyor.length + 64 * EPSILON * float(np.abs(edges).max())


def _sharpest(function: Function, low: float, high: float) -> float:
    """Keep the half, of three that overlap, in which the function bends most."""
    for _ in range(HALVINGS):
        x = np.linspace(low, high, 5)
        half = int(np.abs(np.diff(function(x), 2)).argmax())
        low, high = x[half], x[half + 2]
    return float(low + high) / 2
