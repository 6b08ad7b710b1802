"""Surveys of the terms of one axis that the line's own survey does not make."""

import math
from functools import partial

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Function, Window
from solver._integral.survey.roughness import TIMES
from solver._model.coefficient import Coefficient
from solver._model.points import generic_direction
from solver._numerics.panels import Surveyor
from solver._space import nodes
from solver._space.breaks import element_edges


def own_edges(
    term: Coefficient, ends: Window, folded: Function, spread: float, tolerance: float
) -> tuple[float, Array]:
    """The width of the narrowest feature of a term of the operator, and the edges that it needs."""
    if term.constant is not None:
        return math.inf, np.array(ends)
    T, found = term.scales.duration, []
    units = {"potential": 1.0, "drift": spread, "sigma": 1e-3 * spread**2}
    for t in [0.0] if term.steady else (T * np.array(TIMES)).tolist():
        surveyor = Surveyor(
            function=partial(_defined, folded, term, t),
            tolerance=min(max(30 * tolerance, 1e-11), 1e-5),
            length=spread,
            floor=units[term.field] / T,
            pins=term.landmarks(*ends, t),
            depth=6,
        )
        found.append((surveyor, surveyor.survey(*ends)))
    surveyor, survey = min(found, key=lambda pair: pair[1].scale)
    return survey.scale, element_edges(surveyor, survey)


def _defined(folded: Function, term: Coefficient, t: float, x: Array) -> Array:
    x = folded(x)
    values = term.values(x, t)
    if np.isnan(values).any():
        raise term.undefined(float(x[np.isnan(values)][0]), t)
    if np.isinf(values).any() or (term.field == "sigma" and values.min() < 0):
        place = x.flat[np.where(np.isinf(values), -np.inf, values.real).argmin()]
        raise ProblemError(
            f"{term.field} is {'below 0' if values.real.min() < 0 else 'infinite'} at x = "
            f"{place:.4g} along one axis, within reach of the window. End the axis before "
            "that with a Wall.",
            term.field,
        )
    return values


def kick(V: Coefficient, x: Array, spread: float) -> float:
    """The most frequency that a passing force adds to a wave at any of some places.

    It could carry the wave across the whole band between two snapshots.
    """
    T = V.scales.duration
    if V.steady or not len(x):
        return 0.0

    def forces(t: Array) -> Array:
        return np.nan_to_num(V.slopes(x, t.ravel(), 1e-4 * spread).real)

    pins = np.concatenate([V.moments(place) for place in x[::3].tolist()])
    shares = spread * generic_direction(len(x))
    mixed = Surveyor(
        lambda t: (forces(t) @ shares).reshape(t.shape), 1e-3, T, 1 / T, pins=pins, depth=5
    )
    rule = nodes.gauss(mixed.survey(0.0, T).edges, 6)
    passing = forces(rule.x) - np.median(forces(np.linspace(0, T, 9)), axis=0)
    return float(np.abs((rule.weights[:, None] * passing).cumsum(axis=0)).max())
