"""Derivatives and integrals of a result on the line, from polynomials that match it."""

import math
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from solver._api import views
from solver._api.evaluable import Evaluable
from solver._base import checks
from solver._base.threads import numerics
from solver._base.types import Array, Number
from solver._base.windows import as_interval
from solver._model.problem import on_the_line
from solver._numerics.panels import Interpolant, Surveyor

PINS = 128  # of the result's own points, which the polynomials must match too


class Smooth(Evaluable):
    """A result whose fluxes, Greeks and masses can be read off."""

    @overload
    def derivative(self, x: float, order: int = 1) -> float: ...
    @overload
    def derivative(self, x: ArrayLike, order: int = 1) -> Number | Array: ...
    def derivative(self, x: ArrayLike, order: int = 1) -> Number | Array:
        """∂ⁿu/∂xⁿ, for an order up to 4. Each order costs a digit or two of the accuracy."""
        curve = self._fitted("derivative")
        order = checks.whole("order", order, 0, 4)
        points = self._inside(0, x)
        values = curve.derivative(points.ravel(), order).reshape(points.shape)
        return values if points.ndim else values.item()

    def gradient(self, *x: ArrayLike) -> Array:
        """∂u/∂xᵢ for each axis i, along a new first axis. It takes the arguments that u takes."""
        shape = np.shape(self(*x))
        if self.problem.dimension == 1:
            return np.array([self.derivative(x[0])])
        points = [np.broadcast_to(self._inside(*pair), shape).ravel() for pair in enumerate(x)]
        with numerics():
            slopes = views.gradient(self._parts, self._box, np.array(points))
        return slopes.reshape(len(points), *shape)

    @overload
    def integral(self, a: float, b: float) -> float: ...
    @overload
    def integral(self, a: ArrayLike, b: ArrayLike) -> Number | Array: ...
    def integral(self, a: ArrayLike, b: ArrayLike) -> Number | Array:
        """∫u dx from a to b, both in the window.

        In several dimensions they are opposite corners of a box: each a point, or one number.
        """
        if self.problem.dimension > 1:
            return self._in_box(self._corner("a", a), self._corner("b", b))
        return self._between(self._fitted("integral"), a, b)

    @overload
    def probability(self, a: float, b: float) -> float: ...
    @overload
    def probability(self, a: ArrayLike, b: ArrayLike) -> Number | Array: ...
    def probability(self, a: ArrayLike, b: ArrayLike) -> Number | Array:
        """∫|u|² dx from a to b, which for a normalised wave is the chance to find it there.

        In several dimensions a and b bound the first axis, and the others span the window.
        """
        if self.problem.dimension > 1:
            return np.vectorize(self._in_slab, otypes=[float])(
                self._inside(0, a), self._inside(0, b)
            )[()]
        curve = self._fitted("probability")
        return self._between(Interpolant(lambda x: np.abs(curve(x)) ** 2, curve.halves), a, b)

    def _corner(self, name: str, point: Any) -> Array:
        given = checks.each_axis(name, point, self.problem.dimension)
        return np.array([self._inside(*pair) for pair in enumerate(given)])

    def _in_box(self, a: Array, b: Array) -> Any:
        if (a == b).any():
            return self.u.dtype.type(0).item()
        with numerics():
            total = views.integrated(
                self._parts, np.sort([a, b], axis=0).T.tolist(), {}, *self._known
            )
        return (np.sign(b - a).prod() * total).item()

    def _in_slab(self, a: float, b: float) -> float:
        if a == b:
            return 0.0
        with numerics():
            box = [(min(a, b), max(a, b)), *self._box[1:]]
            return math.copysign(views.squared(self._parts, box, *self._known), b - a)

    def _between(self, curve: Interpolant, a: ArrayLike, b: ArrayLike) -> Any:
        values = curve.integral_to(self._inside(0, b), 0) - curve.integral_to(self._inside(0, a), 0)
        return values if values.ndim else values.item()

    def _fitted(self, what: str) -> Interpolant:
        on_the_line(self.problem, what, "Use gradient, slice or marginal.")
        return self._curve_fit

    @cached_property
    def _curve_fit(self) -> Interpolant:
        """It follows u a little closer than u's own error, and so leaves out the mesh's ripples."""
        (weight, curve), *others = self._parts
        if isinstance(curve, Interpolant) and weight == 1 and not others:
            return curve
        left, right = as_interval(self.window)
        with numerics():
            surveyor = Surveyor(
                function=self,
                tolerance=min(max(self.error / 30, 1e-13), 1e-8),
                length=(right - left) / 8,
                floor=float(np.abs(self.u).max()),
                pins=self.x[:: 1 + len(self.x) // PINS],
                depth=4,
            )
            return Interpolant(self, surveyor.survey(left, right).edges)
