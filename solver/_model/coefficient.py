"""Any term of the equation, in any dimension, as the numerics see it.

A term may have been given as a number, a formula or a Python function. Nothing outside this folder
asks which.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._model.points import Points, generic_direction, shape_of, shown
from solver._numerics.holes import MAX_HOLES, fill_holes, is_moderate

INSTANT = 1e-13  # as a share of T: far enough to step off a point in time, too near to matter
STENCIL = (-2, -1, 1, 2)  # of the central difference of order 4


@dataclass(frozen=True)
class Scales:
    """The problem's own units, by which "very near" is judged."""

    length: float
    duration: float


class DeltaProduct(NamedTuple):
    """A product of deltas along some of the axes, times a weight."""

    spikes: dict[int, tuple[Array, Array]]  # for each such axis, the positions and masses
    weight: "Coefficient"


@dataclass(frozen=True, eq=False)
class Coefficient(ABC):
    """A function of x and t. A new kind needs only `sample`, and may tell more of itself.

    On the line x is an array. In several dimensions it is a sequence with an array for each axis.

    Attributes:
        field: The argument of `Problem` that it came from, for messages.
        steady: Whether it is known not to depend on time.
        opaque: Whether its `landmarks` and `moments` may miss a narrow feature.
    """

    field: str
    scales: Scales
    _: KW_ONLY
    dimension: int = 1
    steady: bool = False
    opaque: bool = True

    # Its values, in any dimension.

    @abstractmethod
    def sample(self, x: Points, t: float) -> Array:
        """A fresh array, with NaN wherever there is no value.

        On the line it has x's shape. Above the line it need only broadcast against the points.
        """

    def samples(self, x: Points, times: Array) -> Array:
        """`sample` in the points' whole shape, with the times as a first axis."""
        shape = self._shape(x)
        rows = [np.broadcast_to(self.sample(x, t), shape) for t in times.tolist()]
        return np.array(rows).reshape(len(times), *shape)

    @np.errstate(all="ignore")
    def values(self, x: Points, t: float = 0.0) -> Array:
        """The samples, with a removable singularity at its limit.

        What is really undefined stays NaN, for the caller to judge by whether paths go there.
        """
        values = self.sample(x, t)
        has_holes = not is_moderate(values) and self._holes(values.sum())
        return self._with_limits(values, x, t) if has_holes else values

    @np.errstate(all="ignore")
    def table(self, x: Points, times: Array) -> Array:
        """`values` in the points' whole shape, with the times as a first axis."""
        rows = self.samples(x, times)
        with_holes = np.flatnonzero(self._holes(rows.sum(axis=tuple(range(1, rows.ndim)))))
        if len(with_holes) and not rows.flags.writeable:
            rows = rows.copy()
        for row in with_holes:
            rows[row] = self.values(x, float(times[row]))
        return rows

    def undefined(self, x: Any, t: float) -> ProblemError:
        """The error to raise for a NaN at the one point x, to which paths go."""
        everywhere = "on the whole line" if self.dimension == 1 else "everywhere"
        return ProblemError(
            f"{self.field} is undefined at {self._place(x, t)}, where paths go. Give it a value "
            f"{everywhere}, as abs(…) or where(…) can.",
            self.field,
        )

    # What is known of it, in any dimension.

    @property
    def constant(self) -> Any:
        """Its value, if it is known to be one number everywhere and at all times; else None."""
        return None

    @property
    def is_zero(self) -> bool:
        """Whether it is known to be 0 everywhere."""
        return self.constant == 0

    @property
    def is_sum(self) -> bool:
        """Whether it is known to be a function of x plus one of t."""
        return self.steady

    @property
    def has_deltas(self) -> bool:
        return False

    def moments(self, x: Any) -> Array:
        """The times at which a brief feature could hide, at the one point x."""
        return self.moments_between(x, 0.0, self.scales.duration)

    def moments_between(self, x: Any, start: float, end: float) -> Array:
        """The same in a part of the time. A formula names only so many in one part."""
        return np.empty(0)

    def amplitudes(self, t: float) -> list[float] | None:
        """If it is known to be Σ aₖ(t)·gₖ(x) with fixed functions gₖ, the aₖ(t); else None."""
        return [1.0] if self.steady else None

    # On the line.

    def slope(self, x: Array, t: float, offset: float) -> Array:
        """The derivative in x: by differences at `offset`, unless it is known exactly."""
        return self.slopes(x.ravel(), np.array([t]), offset).reshape(x.shape)

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        """`slope` as (times, x)."""
        places = np.add.outer(offset * np.array(STENCIL), x).ravel()
        around = self.table(places, times).reshape(-1, len(STENCIL), len(x)).swapaxes(0, 1)
        return _central_difference(around, offset)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        """The places where a narrow feature could hide."""
        return np.empty(0)

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        """The positions and masses of its deltas, which `values` leaves out."""
        return np.empty(0), np.empty(0)

    # In several dimensions.

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes that it may depend on, in order. It reads no others."""
        return tuple(range(self.dimension))

    @property
    def terms(self) -> list["Coefficient"]:
        """Parts that add up to it, each on as few axes as can be told."""
        return [self]

    @property
    def factors(self) -> list["Coefficient"]:
        """The same as `terms`, for a product."""
        return [self]

    def added(self, terms: Sequence["Coefficient"]) -> "Coefficient":
        """The sum of some of its terms."""
        return self

    def along(self, axis: int, point: Array) -> "Coefficient":
        """Its restriction to the line through a point that is parallel to an axis, less deltas."""
        raise NotImplementedError

    def turned(self, matrix: Array) -> "Coefficient":
        """The function of y that it is at x = matrix·y."""
        raise NotImplementedError

    def partial_derivative(self, axis: int, x: Points, t: float, offset: float) -> Array:
        """The derivative along an axis: by differences at `offset`, unless it is known exactly."""
        around = [
            self.values([*x[:axis], x[axis] + shift * offset, *x[axis + 1 :]], t)
            for shift in STENCIL
        ]
        return _central_difference(around, offset)

    def axis_landmarks(self, axis: int, low: float, high: float, t: float = 0.0) -> Array:
        """The `landmarks` on an axis that are the same wherever the other axes are held."""
        return np.empty(0)

    def delta_products(self, box: Sequence[Window]) -> list[DeltaProduct]:
        """Its deltas within a box, which `values` leaves out."""
        return []

    def _shape(self, x: Points) -> tuple[int, ...]:
        return np.shape(x) if self.dimension == 1 else shape_of(x)

    def _place(self, x: Any, t: float) -> str:
        point = f"{x:.4g}" if self.dimension == 1 else shown(x)
        return f"x = {point}" if self.steady else f"x = {point}, t = {t:.4g}"

    def _holes(self, values: Array) -> Array:
        """Where a limit is sought. An infinite V is a wall, and above the line a pole stays one."""
        may_be_infinite = self.field == "potential" or self.dimension > 1
        return np.isnan(values) if may_be_infinite else ~np.isfinite(values)

    def _with_limits(self, values: Array, x: Points, t: float) -> Array:
        """Fill the holes: from an instant beside t, and else from both sides in space."""
        if not self.steady:
            T = self.scales.duration
            beside_t = self.sample(x, t + math.copysign(INSTANT * T, T / 2 - t))
            values = np.where(self._holes(values), beside_t, values)
        holes, length = self._holes(values), self.scales.length
        if self.dimension == 1:
            return fill_holes(lambda x: self.sample(x, t), x, values, holes, length)
        if not self.axes or not 0 < holes.sum() <= MAX_HOLES:
            return values
        centres = {k: np.broadcast_to(x[k], holes.shape)[holes][:, None] for k in self.axes}
        direction = generic_direction(self.dimension)

        def beside(distance: Array) -> Array:
            moved = [centres.get(k, 0) + distance * share for k, share in enumerate(direction)]
            return self.sample(moved, t)

        values, count = np.array(values), int(holes.sum())
        values[holes] = fill_holes(
            beside, np.zeros(count), values[holes], np.ones(count, bool), length
        )
        return values


@dataclass(frozen=True, eq=False)
class Constant(Coefficient):
    """One number."""

    value: complex

    @classmethod
    def of(cls, field: str, scales: Scales, value: complex, dimension: int = 1) -> "Constant":
        number = complex(value) if isinstance(value, complex) else float(value)
        return cls(field, scales, number, dimension=dimension, steady=True, opaque=False)

    def sample(self, x: Points, t: float) -> Array:
        return np.full(np.shape(x) if self.dimension == 1 else (), self.value)

    def samples(self, x: Points, times: Array) -> Array:
        return np.full((len(times), *self._shape(x)), self.value)

    @property
    def constant(self) -> Any:
        return self.value

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        return np.zeros((len(times), len(x)))

    @property
    def axes(self) -> tuple[int, ...]:
        return ()

    @property
    def terms(self) -> list[Coefficient]:
        return [] if self.is_zero else [self]

    def along(self, axis: int, point: Array) -> Coefficient:
        return replace(self, dimension=1)

    def turned(self, matrix: Array) -> Coefficient:
        return self


def _central_difference(around: Sequence[Array] | Array, offset: float) -> Array:
    """From the values on the `STENCIL`. It is 0 inside an infinite wall, where they are inf."""
    far_behind, behind, ahead, far_ahead = around
    slope = (8 * (ahead - behind) - (far_ahead - far_behind)) / (12 * offset)
    return np.where(np.isnan(slope), 0.0, slope)
