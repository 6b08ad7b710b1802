"""The states on the line as functions: normalised, with a window that fits them, and f's share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from solver._base.types import Array, Window
from solver._levels import features
from solver._levels.pencil import Pencil
from solver._levels.sturm_liouville import sampled
from solver._model.coefficient import Coefficient
from solver._numerics.elements import Basis

GAUSS = legendre.leggauss(20)
MAX_PANELS = 20_000
LARGEST_EXPONENT = 700.0


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Functions that are each a polynomial times exp(a linear function) on every element.

    Attributes:
        series: Legendre coefficients, as (functions, elements, terms).
        exponents: At the edges, as (functions, edges).
    """

    basis: Basis
    series: Array
    exponents: Array

    def __call__(self, x: Array) -> Array:
        """(functions, points). They are 0 beyond the mesh."""
        first, last = self.basis.edges[[0, -1]]
        x = first + (x - first) % (last - first) if self.basis.periodic else x
        elements, places = self.basis.locate(x.clip(first, last))
        table = legendre.legvander(places, self.series.shape[-1] - 1)
        values = np.array([(each[elements] * table).sum(axis=1) for each in self.series])
        rises = np.diff(self.exponents)[:, elements] * (1 + places) / 2
        exponents = self.exponents[:, elements] + rises
        exponents = exponents - (exponents.real - LARGEST_EXPONENT).clip(min=0)
        return np.where((first <= x) & (x <= last), values * np.exp(exponents), 0.0)

    def scaled(self, factors: Array, exponents: Array) -> "Piecewise":
        series = self.series * factors[:, None, None]
        return replace(self, series=series, exponents=self.exponents + exponents[:, None])

    def only(self, index: int) -> Callable[[Array], Array]:
        return partial(_first, Piecewise(self.basis, self.series[[index]], self.exponents[[index]]))


def _first(functions: Piecewise, x: Array) -> Array:
    return functions(x)[0]


@dataclass(frozen=True, eq=False)
class LineStates:
    """
    Attributes:
        duals: The integral of one times a function is that function's coefficient in its state.
        errors: Of each state over the window, as a share of its largest value there.
    """

    states: Piecewise
    duals: Piecewise
    errors: Array

    @classmethod
    def of(cls, pencil: Pencil, states: Array, duals: Array, window: Window) -> "LineStates":
        basis, equation = pencil.basis, pencil.domain.operator.equation
        gauge = np.tile(pencil.gauge.at_edges, (len(states), 1))
        weighted = pencil.terms.mass * basis.values(duals)
        weighted /= (weighted * basis.values(states) * basis.weights).sum(
            axis=(1, 2), keepdims=True
        )
        found = Piecewise(basis, basis.series(states), -gauge)

        # Unless the weight is the capacity alone, a state need have no norm on the whole line.
        is_plain = equation.drift.is_zero and (equation.divergence or equation.sigma.constant)
        low, high = basis.edges[[0, -1]] if is_plain or basis.periodic else window
        edges = np.unique(basis.edges.clip(low, high))
        x = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + GAUSS[0]) / 2).ravel()
        logarithms = np.log(np.abs(replace(found, exponents=0 * gauge)(x)))
        peaks = (logarithms - np.interp(x, basis.edges, gauge[0].real)).max(axis=1, initial=-1e300)
        found = found.scaled(np.ones(len(states)), -peaks)
        norms = np.sqrt(
            integrals(lambda x: abs(found(x)) ** 2 * sampled(equation.capacity, x), edges)
        )

        values = found(x)  # the first lobe from the left is made positive
        lobes = values[np.arange(len(values)), (np.abs(values) > 1e-3).argmax(axis=1)]
        factors = np.abs(lobes) / lobes / norms
        found = found.scaled(factors, 0 * peaks)
        partners = Piecewise(basis, pencil.series(weighted), gauge).scaled(1 / factors, peaks)
        return cls(found, partners, _errors(found, window, pencil))

    def overlaps(self, initial: Coefficient) -> Array:
        """The coefficient of f in each state. It is NaN where f has no value or grows too fast."""
        basis = self.duals.basis
        matters = np.abs(self.duals(basis.x.ravel())).reshape(-1, *basis.x.shape).max(axis=2)
        matters = np.flatnonzero((matters > 1e-17 * matters.max(axis=1, keepdims=True)).any(axis=0))
        edges = basis.edges[matters[0] : matters[-1] + 2] if len(matters) else basis.edges
        low, high = edges[[0, -1]].tolist()
        marks = features.landmarks(initial, (low, high), (low, high))
        gaps = np.diff(np.union1d(marks, [low, high]))
        reaches = 4.0 ** np.arange(0, 24, 2) * gaps.min()  # narrow features have tails too
        halos = np.add.outer(marks[: features.CROWD], np.append(reaches, -reaches))
        edges = np.unique(np.concatenate([edges, marks, halos.ravel()]).clip(low, high))

        def integrand(x: Array) -> Array:
            duals = self.duals(x)
            return np.where(duals == 0, 0.0, duals * sampled(initial, x))

        places, masses = initial.deltas(low, high)
        is_repeat = basis.periodic & (places == high) & (low in places)
        return integrals(integrand, edges) + self.duals(places[~is_repeat]) @ masses[~is_repeat]


def _errors(states: Piecewise, window: Window, pencil: Pencil) -> Array:
    """From the last Legendre terms on the elements in the window."""
    edges, domain = states.basis.edges, pencil.domain
    if states.basis.periodic:
        window = edges[0], edges[-1]
    elif domain.operator.has_drift:
        is_cut = edges[[0, -1]] != (domain.left.at, domain.right.at)
        if (is_cut & [window[0] < edges[0], window[1] > edges[-1]]).any():
            return np.full(len(states.series), np.inf)  # ψ is not small there, but only its weight
    inside = (edges[1:] > window[0]) & (edges[:-1] < window[1])
    exponents = np.maximum(states.exponents.real[:, 1:], states.exponents.real[:, :-1])
    tails = np.abs(states.series[..., -2:]).sum(axis=-1) * np.exp(
        exponents.clip(max=LARGEST_EXPONENT)
    )
    x = np.append(states.basis.x[inside].clip(*window), window)
    if not domain.operator.has_drift:  # a window in a far tail is judged by the state's own size
        x = states.basis.x.ravel()
    return np.fmax(tails[:, inside].max(axis=1, initial=0) / np.abs(states(x)).max(axis=1), 1e-13)


def integrals(function: Callable[[Array], Array], edges: Array) -> Array:
    """Of each row of a function, by Gauss's rule on panels that are halved until they agree."""

    def on(low: Array, high: Array) -> Array:
        radii = (high - low)[:, None] / 2
        x = low[:, None] + radii * (1 + GAUSS[0])
        return (function(x.ravel()).reshape(-1, *x.shape) * radii) @ GAUSS[1]

    low, high = edges[:-1], edges[1:]
    whole = on(low, high)
    total, size = np.zeros(len(whole), whole.dtype), np.abs(whole).sum(axis=1, keepdims=True)
    for _ in range(60):
        middle = (low + high) / 2
        left, right = on(low, middle), on(middle, high)
        size = np.fmax(size, np.abs(left + right).sum(axis=1, keepdims=True))
        is_open = (np.abs(left + right - whole) > 1e-13 * size).any(axis=0)
        is_open &= is_open.sum() * len(whole) < MAX_PANELS
        total += (left + right)[:, ~is_open].sum(axis=1)
        low, high = (
            np.append(low[is_open], middle[is_open]),
            np.append(middle[is_open], high[is_open]),
        )
        whole = np.hstack([left[:, is_open], right[:, is_open]])
        if not is_open.any():
            break
    return total + whole.sum(axis=1)
