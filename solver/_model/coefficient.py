"""V, f or any other term. Nothing outside this folder asks which form it came in."""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula import Formula, structure
from solver._numerics.holes import fill_holes

INSTANT = 1e-13  # as a share of T: far enough to step off a point in time, too near to matter


@dataclass(frozen=True)
class Scales:
    """The problem's own units, by which "very near" is judged."""

    length: float
    duration: float


@dataclass(frozen=True, eq=False)
class Coefficient(ABC):
    """A function of x and t. A new kind needs only `sample`, and may tell more of itself.

    Attributes:
        field: The argument of `Problem` that it came from, for messages.
        steady: Whether it is known not to depend on time.
        opaque: Whether its `landmarks` and `moments` may miss a narrow feature.
    """

    field: str
    scales: Scales
    _: KW_ONLY
    steady: bool = False
    opaque: bool = True

    @abstractmethod
    def sample(self, x: Array, t: float) -> Array:
        """A fresh array of x's shape, with NaN wherever there is no value."""

    def samples(self, x: Array, times: Array) -> Array:
        """`sample` as (times, x)."""
        return np.array([self.sample(x, t) for t in times.tolist()]).reshape(len(times), len(x))

    @np.errstate(all="ignore")
    def values(self, x: Array, t: float = 0.0) -> Array:
        """The samples, with a removable singularity at its limit.

        What is really undefined stays NaN, for the caller to judge by whether paths go there.
        """
        values = self.sample(x, t)
        if self._holes(values.sum()):
            if not self.steady:
                holes, T = self._holes(values), self.scales.duration
                values[holes] = self.sample(x[holes], t + math.copysign(INSTANT * T, T / 2 - t))
            fill_holes(
                lambda x: self.sample(x, t), x, values, self._holes(values), self.scales.length
            )
        return values

    def _holes(self, values: Array) -> Array:
        """An infinite V is a wall, and no hole."""
        return np.isnan(values) if self.field == "potential" else ~np.isfinite(values)

    @np.errstate(all="ignore")
    def table(self, x: Array, times: Array) -> Array:
        """`values` as (times, x)."""
        rows = self.samples(x, times)
        for row in np.flatnonzero(self._holes(rows.sum(axis=1))):
            rows[row] = self.values(x, float(times[row]))
        return rows

    def slope(self, x: Array, t: float, offset: float) -> Array:
        """The derivative in x: by differences at `offset`, unless it is known exactly."""
        return self.slopes(x.ravel(), np.array([t]), offset).reshape(x.shape)

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        """`slope` as (times, x)."""
        places = np.add.outer(offset * np.array([-2, -1, 1, 2]), x).ravel()
        far, near, ahead, beyond = self.table(places, times).reshape(-1, 4, len(x)).swapaxes(0, 1)
        slopes = (8 * (ahead - near) - (beyond - far)) / (12 * offset)
        slopes[np.isnan(slopes)] = 0.0  # inside an infinite wall, where the value alone decides
        return slopes

    def undefined(self, x: float, t: float) -> ProblemError:
        """The error to raise for a NaN where paths go."""
        return ProblemError(
            f"{self.field} is undefined at {self._place(x, t)}, where paths go. Give it a value on "
            "the whole line, as abs(…) or where(…) can.",
            self.field,
        )

    def _place(self, x: float, t: float) -> str:
        return f"x = {x:.4g}" if self.steady else f"x = {x:.4g}, t = {t:.4g}"

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        """The places where a narrow feature could hide."""
        return np.empty(0)

    def moments(self, x: float) -> Array:
        """The same as `landmarks`, in time at one place."""
        return np.empty(0)

    def amplitudes(self, t: float) -> list[float] | None:
        """Those of some fixed functions of x whose sum it is, if it is known to be one."""
        return [1.0] if self.steady else None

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

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        """The positions and masses of its deltas, which `values` leaves out."""
        return np.empty(0), np.empty(0)


@dataclass(frozen=True, eq=False)
class Constant(Coefficient):
    """One number."""

    value: complex

    @classmethod
    def of(cls, field: str, scales: Scales, value: complex) -> "Constant":
        number = complex(value) if isinstance(value, complex) else float(value)
        return cls(field, scales, number, steady=True, opaque=False)

    def sample(self, x: Array, t: float) -> Array:
        return np.full(np.shape(x), self.value)

    def samples(self, x: Array, times: Array) -> Array:
        return np.full((len(times), len(x)), self.value)

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        return np.zeros((len(times), len(x)))

    @property
    def constant(self) -> Any:
        return self.value


@dataclass(frozen=True, eq=False)
class Typed(Coefficient):
    """A formula, which shows its slope and its features, and takes many times at once."""

    formula: Formula

    def sample(self, x: Array, t: float) -> Array:
        return self.formula(x, t)

    def slope(self, x: Array, t: float, offset: float) -> Array:
        slope, length = self.formula.slope(x, t), self.scales.length
        fill_holes(lambda x: self.formula.slope(x, t), x, slope, np.isnan(slope), length)
        slope[np.isnan(slope)] = 0.0
        return slope

    def samples(self, x: Array, times: Array) -> Array:
        return self.formula(x[None, :], times[:, None])

    def slopes(self, x: Array, times: Array, offset: float) -> Array:
        slopes = self.formula.slope(x[None, :], times[:, None])
        for row in np.flatnonzero(np.isnan(slopes.sum(axis=1))):
            slopes[row] = self.slope(x, float(times[row]), offset)
        return slopes

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        return self.formula.landmarks(low, high, t)

    def moments(self, x: float) -> Array:
        return self.formula.moments(0.0, self.scales.duration, x)

    @property
    def constant(self) -> Any:
        return structure.constant(self.formula)

    @property
    def is_sum(self) -> bool:
        return structure.is_sum(self.formula)

    @property
    def has_deltas(self) -> bool:
        return self.formula.has_delta

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        positions, masses = self.formula.point_sources(low, high, t)
        inside = (low <= positions) & (positions <= high)
        return positions[inside], masses[inside]
