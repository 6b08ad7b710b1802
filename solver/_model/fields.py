"""V or f in several dimensions: what a `Coefficient` is on the line."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._formula import Formula, structure
from solver._model.caller import Caller
from solver._model.coefficient import INSTANT, Coefficient, Scales, Typed
from solver._model.functions import Called
from solver._model.signatures import XT, Adapted
from solver._numerics.holes import MAX_HOLES, fill_holes

Points = Any  # a sequence with an array for each axis, and these broadcast


class Deltas(NamedTuple):
    """A product of deltas along some of the axes, times a weight."""

    spikes: dict[int, tuple[Array, Array]]  # for each such axis, the positions and masses
    weight: "Field"


@dataclass(frozen=True, eq=False)
class Field(ABC):
    """A function of a point and t. A new kind needs only `sample` and `turned`.

    The attributes are those of `Coefficient`.
    """

    field: str
    scales: Scales
    dimension: int
    _: KW_ONLY
    steady: bool = False
    opaque: bool = True

    @abstractmethod
    def sample(self, x: Points, t: float) -> Array:
        """An array that broadcasts against the points, with NaN wherever there is no value."""

    @abstractmethod
    def turned(self, matrix: Array) -> "Field":
        """The function of y that it is at x = matrix·y."""

    def along(self, axis: int, point: Array) -> Coefficient:
        """It on the line through a point, parallel to an axis, without its deltas."""

        def on_line(x: Array, t: float) -> Array:
            return self.sample([*point[:axis], x, *point[axis + 1 :]], t)

        kind = complex if np.iscomplexobj(self.sample(point, 0.0)) else float
        caller = Caller(Adapted(on_line, (XT,)), self.field, kind)
        return Called(self.field, self.scales, caller, steady=self.steady)

    @property
    def constant(self) -> Any:
        """Its value, if it is known to be one number everywhere and at all times; else None."""
        return None

    @property
    def axes(self) -> tuple[int, ...]:
        """Those that it may depend on, in order. It reads no others."""
        return tuple(range(self.dimension))

    @property
    def terms(self) -> list["Field"]:
        """Parts that add up to it, each on as few axes as can be told."""
        return [self]

    @property
    def factors(self) -> list["Field"]:
        """The same as `terms`, for a product."""
        return [self]

    def added(self, terms: Sequence["Field"]) -> "Field":
        """The sum of some of its terms."""
        return self

    def values(self, x: Points, t: float = 0.0) -> Array:
        """The samples, with a removable singularity at its limit."""
        values = self.sample(x, t)
        return self._mended(values, x, t) if np.isnan(values.min()) else values

    def table(self, x: Points, times: Array) -> Array:
        """`values` in the points' whole shape, with the times as a first axis."""
        shape = shape_of(x)
        rows = [np.broadcast_to(self.values(x, t), shape) for t in times.tolist()]
        return np.array(rows).reshape(len(times), *shape)

    def slope(self, axis: int, x: Points, t: float, offset: float) -> Array:
        """The derivative along an axis: by differences at `offset`, unless it is known exactly."""
        around = [
            self.values([*x[:axis], x[axis] + shift * offset, *x[axis + 1 :]], t)
            for shift in (-2, -1, 1, 2)
        ]
        slope = (8 * (around[2] - around[1]) - (around[3] - around[0])) / (12 * offset)
        return np.where(np.isnan(slope), 0.0, slope)

    def landmarks(self, axis: int, low: float, high: float, t: float = 0.0) -> Array:
        """The places on an axis where a narrow feature could hide."""
        return np.empty(0)

    def moments(self, point: Array) -> Array:
        """The same as `landmarks`, in time at one point."""
        return np.empty(0)

    @property
    def has_deltas(self) -> bool:
        return False

    def deltas(self, box: Sequence[Window]) -> list[Deltas]:
        """Those within a box. `values` leaves them out."""
        return []

    def undefined(self, point: Array, t: float) -> ProblemError:
        """The error to raise for a NaN where paths go."""
        return ProblemError(
            f"{self.field} is undefined at {self._place(point, t)}, where paths go. Give it a "
            "value everywhere, as abs(…) or where(…) can.",
            self.field,
        )

    def _place(self, point: Array, t: float) -> str:
        return f"x = {shown(point)}" if self.steady else f"x = {shown(point)}, t = {t:.4g}"

    def _mended(self, values: Array, x: Points, t: float) -> Array:
        if not self.steady:
            T = self.scales.duration
            later = self.sample(x, t + math.copysign(INSTANT * T, T / 2 - t))
            values = np.where(np.isnan(values), later, values)
        holes, values = np.isnan(values), np.array(values)
        if not self.axes or not 0 < holes.sum() <= MAX_HOLES:
            return values
        at = {k: np.broadcast_to(x[k], holes.shape)[holes][:, None] for k in self.axes}
        lean = askew(self.dimension)

        def beside(s: Array) -> Array:
            return self.sample([at.get(k, 0) + s * lean[k] for k in range(len(lean))], t)

        limits = values[holes]
        everywhere = np.ones(len(limits), bool)
        values[holes] = fill_holes(beside, 0.0 * everywhere, limits, everywhere, self.scales.length)
        return values


@dataclass(frozen=True, eq=False)
class TypedField(Field):
    """A formula, which shows its parts, its slopes and its features."""

    formula: Formula

    def sample(self, x: Points, t: float) -> Array:
        return structure.values(self.formula, x, t)

    def turned(self, matrix: Array) -> Field:
        return self._with(structure.substituted(self.formula, matrix))

    def along(self, axis: int, point: Array) -> Coefficient:
        formula = structure.along(self.formula, axis, point)
        return Typed(self.field, self.scales, formula, steady=self.steady, opaque=False)

    @property
    def constant(self) -> Any:
        return structure.constant(self.formula)

    @cached_property
    def axes(self) -> tuple[int, ...]:
        return structure.axes(self.formula)

    @cached_property
    def terms(self) -> list[Field]:
        return [self._with(term) for term in structure.terms(self.formula)]

    @cached_property
    def factors(self) -> list[Field]:
        return [self._with(factor) for factor in structure.factors(self.formula)]

    def added(self, terms: Sequence[Any]) -> Field:
        return self._with(structure.added([term.formula for term in terms]))

    def table(self, x: Points, times: Array) -> Array:
        shape = shape_of(x)
        values = structure.values(self.formula, x, times.reshape(-1, *[1] * len(shape)))
        if np.isnan(values).any():
            return super().table(x, times)
        return np.broadcast_to(values, (len(times), *shape))

    def slope(self, axis: int, x: Points, t: float, offset: float) -> Array:
        slope = self._slopes[axis].values(x, t)
        return np.where(np.isnan(slope), 0.0, slope)

    def landmarks(self, axis: int, low: float, high: float, t: float = 0.0) -> Array:
        parts = self._pieces[axis]
        marks = [structure.landmarks(part, axis, low, high, t) for part in parts]
        return np.unique(np.concatenate([np.empty(0), *marks]))

    def moments(self, point: Array) -> Array:
        return structure.along(self.formula, 0, point).moments(0.0, self.scales.duration, point[0])

    @property
    def has_deltas(self) -> bool:
        return self.formula.has_delta

    def deltas(self, box: Sequence[Window]) -> list[Deltas]:
        def within(spike: Formula, low: float, high: float) -> tuple[Array, Array]:
            positions, masses = spike.point_sources(low, high)
            inside = (low <= positions) & (positions <= high)
            return positions[inside], masses[inside]

        found = [
            Deltas({k: within(spike, *box[k]) for k, spike in spikes.items()}, self._with(weight))
            for spikes, weight in structure.deltas(self.formula)
        ]
        return [each for each in found if all(len(at) for at, _ in each.spikes.values())]

    @cached_property
    def _pieces(self) -> list[list[Formula]]:
        """For each axis, the factors of its terms that read it."""
        found: list[list[Formula]] = [[] for _ in range(self.dimension)]
        for term in structure.terms(self.formula):
            for factor in structure.factors(term):
                for axis in structure.axes(factor):
                    found[axis].append(factor)
        return found

    @cached_property
    def _slopes(self) -> dict[int, Field]:
        return {axis: self._with(structure.derivative(self.formula, axis)) for axis in self.axes}

    def _with(self, formula: Formula) -> Field:
        return replace(self, formula=formula, steady="t" not in formula.names)


@dataclass(frozen=True, eq=False)
class CalledField(Field):
    """A Python function of an array (axes, points), seen through a matrix if it was turned."""

    caller: Caller
    matrix: Array | None = None

    def sample(self, x: Points, t: float) -> Array:
        points = np.empty((self.dimension, *shape_of(x)))
        for axis, coordinate in enumerate(x):
            points[axis] = coordinate
        flat = points.reshape(self.dimension, -1)
        flat = flat if self.matrix is None else self.matrix @ flat
        return self.caller(flat, t).reshape(points.shape[1:])

    def turned(self, matrix: Array) -> Field:
        return replace(self, matrix=matrix if self.matrix is None else self.matrix @ matrix)

    def undefined(self, point: Array, t: float) -> ProblemError:
        self.caller.failure = None
        self.sample(point, t)
        if self.caller.failure is None:
            return super().undefined(point, t)
        return self.caller.error(f"failed at {self._place(point, t)}, where paths go")


def shape_of(x: Points) -> tuple[int, ...]:
    return np.broadcast_shapes(*{np.shape(coordinate) for coordinate in x})


def askew(count: int) -> Array:
    """Numbers between ½ and 1 that no symmetry relates: multiples of the golden ratio."""
    return 0.5 + np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1 / 2


def shown(point: Array) -> str:
    listed = [f"{round(coordinate, 12) + 0:.4g}" for coordinate in point.tolist()]
    return f"({', '.join(listed if len(listed) <= 6 else [*listed[:5], '…'])})"
