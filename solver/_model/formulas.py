"""A coefficient that was given as a formula, whose parts, slopes and features can be read off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver._base.types import Array, Window
from solver._formula import Formula, structure
from solver._model.coefficient import Coefficient, DeltaProduct, Scales
from solver._model.points import Points, shape_of
from solver._numerics.holes import fill_holes


@dataclass(frozen=True, eq=False)
class FormulaCoefficient(Coefficient):
    formula: Formula

    @classmethod
    def of(cls, field: str, scales: Scales, formula: Formula) -> "FormulaCoefficient":
        steady = "t" not in formula.names
        return cls(field, scales, formula, dimension=formula.dimension, steady=steady, opaque=False)

    def sample(self, x: Points, t: float) -> Array:
        return self.formula(x, t) if self.dimension == 1 else structure.values(self.formula, x, t)

    def samples(self, x: Points, times: Array) -> Array:
        if self.dimension == 1:
            return self.formula(x[None, :], times[:, None])
        shape = shape_of(x)
        values = structure.values(self.formula, x, times.reshape(-1, *[1] * len(shape)))
        return np.broadcast_to(values, (len(times), *shape))

    @property
    def constant(self) -> Any:
        return structure.constant(self.formula)

    @property
    def is_sum(self) -> bool:
        return structure.is_sum(self.formula)

    @property
    def has_deltas(self) -> bool:
        return self.formula.has_delta

    def moments_between(self, x: Any, start: float, end: float) -> Array:
        if self.dimension > 1:
            return self.along(0, x).moments_between(x[0], start, end)
        return self.formula.moments(start, end, x)

    # On the line.

    def slope(self, x: Array, t: float, offset: float) -> Array:
        slope, length = self.formula.slope(x, t), self.scales.length
        fill_holes(lambda x: self.formula.slope(x, t), x, slope, np.isnan(slope), length)
        slope[np.isnan(slope)] = 0.0
        return slope

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        slopes = self.formula.slope(x[None, :], times[:, None])
        for row in np.flatnonzero(np.isnan(slopes.sum(axis=1))):
            slopes[row] = self.slope(x, float(times[row]), offset)
        return slopes

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        return self.formula.landmarks(low, high, t)

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        return _deltas_within(self.formula, low, high, t)

    # In several dimensions.

    @cached_property
    def axes(self) -> tuple[int, ...]:
        return structure.axes(self.formula)

    @cached_property
    def terms(self) -> list[Coefficient]:
        return [self._with(term) for term in structure.terms(self.formula)]

    @cached_property
    def factors(self) -> list[Coefficient]:
        return [self._with(factor) for factor in structure.factors(self.formula)]

    def added(self, terms: Sequence[Any]) -> Coefficient:
        return self._with(structure.added([term.formula for term in terms]))

    def along(self, axis: int, point: Array) -> Coefficient:
        return replace(self, formula=structure.along(self.formula, axis, point), dimension=1)

    def turned(self, matrix: Array) -> Coefficient:
        return self._with(structure.substituted(self.formula, matrix))

    def partial_derivative(self, axis: int, x: Points, t: float, offset: float) -> Array:
        slope = self._gradient[axis].values(x, t) if axis in self.axes else np.zeros(())
        return np.where(np.isnan(slope), 0.0, slope)

    def axis_landmarks(self, axis: int, low: float, high: float, t: float = 0.0) -> Array:
        parts = self._factors_by_axis[axis]
        marks = [structure.landmarks(part, axis, low, high, t) for part in parts]
        return np.unique(np.concatenate([np.empty(0), *marks]))

    def delta_products(self, box: Sequence[Window]) -> list[DeltaProduct]:
        found = [
            DeltaProduct(
                {axis: _deltas_within(spike, *box[axis]) for axis, spike in spikes.items()},
                self._with(weight),
            )
            for spikes, weight in structure.deltas(self.formula)
        ]
        return [each for each in found if all(len(at) for at, _ in each.spikes.values())]

    @cached_property
    def _factors_by_axis(self) -> list[list[Formula]]:
        """For each axis, the factors of the terms that read it."""
        found: list[list[Formula]] = [[] for _ in range(self.dimension)]
        for term in structure.terms(self.formula):
            for factor in structure.factors(term):
                for axis in structure.axes(factor):
                    found[axis].append(factor)
        return found

    @cached_property
    def _gradient(self) -> dict[int, Coefficient]:
        return {axis: self._with(structure.derivative(self.formula, axis)) for axis in self.axes}

    def _with(self, formula: Formula) -> Coefficient:
        return self.of(self.field, self.scales, formula)


def _deltas_within(
    formula: Formula, low: float, high: float, t: float = 0.0
) -> tuple[Array, Array]:
    positions, masses = formula.point_sources(low, high, t)
    inside = (low <= positions) & (positions <= high)
    return positions[inside], masses[inside]
