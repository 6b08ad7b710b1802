"""The part of a drift that couples axes. u is taken at the point to which it carries x.

Axes whose drifts do not read each other move at once, as one shear. A step takes the shears in a
symmetric order, so that its error stays a series in even powers of δt.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import Unsupported
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.points import Points
from solver._model.walls import Ends
from solver._space.bases import AxisBasis, Elements, Fourier
from solver._space.nodes import Nodes


class Move(NamedTuple):
    """What carries the coordinate of one axis for some time, with the others held."""

    axis: int
    drift: Coefficient
    coupling: complex
    ends: Ends
    basis: AxisBasis
    t: float
    duration: float

    @property
    def reads(self) -> set[int]:
        return {self.axis, *self.drift.axes}

    @property
    def is_shift(self) -> bool:
        """Whether it shifts whole lines in Fourier's basis, which takes only two transforms."""
        return isinstance(self.basis, Fourier) and self.axis not in self.drift.axes

    def weights(self, x: Points) -> Array:
        """Those of the axis's nodes in u at the end of the way from x, along a new last axis.

        Past the end of some elements, u is continued by a reflection in its own value there.
        """
        to = self._destination(x)
        if self.ends.ring or isinstance(self.basis, Fourier):
            return self.basis.interpolation(self.ends.folded(to))
        inside = to.clip(*self.basis.ends)
        weights = self.basis.interpolation(inside)
        if (is_behind := to != inside).any():
            images = (2 * inside[is_behind] - to[is_behind]).clip(*self.basis.ends)
            weights[is_behind] = 2 * weights[is_behind] - self.basis.interpolation(images)
        return weights

    def applied(self, lines: Array, x: Points) -> Array:
        """Lines (..., 1, nodes) along its axis, at the ends of the ways from their own nodes x."""
        basis, flat = self.basis, lines[..., 0, :]
        if isinstance(basis, Elements):
            to = self._destination(x)
            inside = self.ends.folded(to) if self.ends.ring else to.clip(*basis.ends)
            values = basis.sampled(flat, inside)
            if self.ends.ring or (to == inside).all():
                return values
            return 2 * values - basis.sampled(flat, (2 * inside - to).clip(*basis.ends))
        if isinstance(basis, Fourier) and self.is_shift:
            return basis.shifted(flat, self.duration * self._velocity(x, x[self.axis]))
        return (self.weights(x) @ lines.swapaxes(-1, -2))[..., 0]

    def _destination(self, x: Points) -> Array:
        """By one step of the classical Runge–Kutta rule, if the drift changes on the way."""
        start, step = x[self.axis], self.duration
        first = self._velocity(x, start)
        if self.axis not in self.drift.axes:
            return start + step * first
        second = self._velocity(x, start + step / 2 * first)
        third = self._velocity(x, start + step / 2 * second)
        fourth = self._velocity(x, start + step * third)
        return start + step / 6 * (first + 2 * (second + third) + fourth)

    def _velocity(self, x: Points, place: Array) -> Array:
        point = list(x)
        point[self.axis] = self.ends.folded(place)
        velocity = self.coupling * self.drift.values(point, self.t)
        if not np.isfinite(velocity).all():
            raise self.drift.undefined(_first(point, ~np.isfinite(velocity)), self.t)
        if np.iscomplexobj(velocity) and (abs(velocity.imag) > 1e-12 * abs(velocity).max()).any():
            raise Unsupported(
                "For a wave, a drift that couples axes must be imaginary, as that of a magnetic "
                "field is.",
                "drift",
            )
        return velocity.real


@dataclass(frozen=True)
class Shear:
    """Moves of some axes at once, on the grid of each axis's nodes.

    Attributes:
        likeness: Two shears of a run that share it are the same, unless it is None.
    """

    nodes: Sequence[Nodes]
    moves: Sequence[Move]
    likeness: Any = None


class Transport:
    """The coupled part of each axis's drift, for those axes that have one."""

    def __init__(self, drifts: dict[int, Coefficient], ends: Sequence[Ends], coupling: complex):
        self.drifts, self._ends, self._coupling = drifts, ends, coupling
        self._groups: list[list[int]] = []
        for axis in drifts:
            fitting = (group for group in self._groups if self._is_apart(axis, group))
            if (group := next(fitting, None)) is None:
                self._groups.append(group := [])
            group.append(axis)

    def __len__(self) -> int:
        """How many shears a step takes."""
        return max(2 * len(self._groups) - 1, 0)

    def shears(self, bases: Sequence[AxisBasis], t: float, duration: float) -> list[Shear]:
        """Those of a step with the middle t."""
        halves = [
            self._shear(
                group, bases, t, duration / 2 if group is not self._groups[-1] else duration
            )
            for group in self._groups
        ]
        return halves + halves[-2::-1]

    def rate(self, points: Array, lengths: Array, times: Sequence[float]) -> float:
        """A typical rate at which the shears deform u, each axis measured in its own length."""
        rates = np.zeros(points.shape)
        for axis, drift in self.drifts.items():
            for t in times[:1] if drift.steady else times:
                slopes = sum(
                    abs(drift.partial_derivative(other, list(points), t, 1e-3 * lengths[other]))
                    * lengths[other]
                    for other in drift.axes
                )
                rates[axis] = np.fmax(rates[axis], slopes / lengths[axis])
        return float(np.quantile(rates, 0.75, axis=1).max())

    def _shear(
        self, group: list[int], bases: Sequence[AxisBasis], t: float, duration: float
    ) -> Shear:
        moves = [
            Move(
                axis, self.drifts[axis], self._coupling, self._ends[axis], bases[axis], t, duration
            )
            for axis in group
        ]
        is_steady = all(move.drift.steady for move in moves)
        likeness = (group[0], duration) if is_steady else None
        return Shear([basis.nodes for basis in bases], moves, likeness)

    def _is_apart(self, axis: int, group: list[int]) -> bool:
        read = self.drifts[axis].axes
        return not any(other in read or axis in self.drifts[other].axes for other in group)


def _first(x: Points, where: Array) -> Array:
    """The first of some points that is marked. An axis that was not given counts as 0."""
    where, *given = np.broadcast_arrays(where, *(0.0 if each is None else each for each in x))
    return np.array([each[where][0] for each in given])
