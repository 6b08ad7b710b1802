"""What `Solution` and `Answer` share: u anywhere in the window, and views of it."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._api import views
from solver._api.slices import Slice
from solver._api.views import Terms
from solver._base import checks
from solver._base.datasets import Variable, dataset
from solver._base.errors import ProblemError
from solver._base.frozen import Frozen
from solver._base.threads import numerics
from solver._base.types import Array, Box, Number, Window
from solver._base.windows import as_box
from solver._model.plane import Plane, checked_axes, evenly
from solver._model.problem import Problem, statement

if TYPE_CHECKING:
    from xarray import Dataset

Numbers = NDArray[Any] | list[float] | tuple[float, ...]

AXES = ("x", "y", "z")
GRID_POINTS = {2: 101, 3: 41}  # along each axis of a dataset, by the dimension


class Evaluable(Frozen):
    """A result that can be called anywhere in its closed window, with an argument for each axis."""

    problem: Problem
    window: Window | Box  # a pair on the line, and a pair for each axis above it
    x: Array
    u: Array
    error: float

    @property
    def _parts(self) -> Terms:
        raise NotImplementedError

    @overload
    def __call__(self, x: float, *others: float) -> float: ...
    @overload
    def __call__(self, x: Numbers, *others: ArrayLike) -> Array: ...
    @overload
    def __call__(self, x: ArrayLike, *others: ArrayLike) -> Number | Array: ...
    def __call__(self, x: ArrayLike, *others: ArrayLike) -> Number | Array:
        if 1 + len(others) != len(self._box):
            raise ProblemError(
                f"The dimension is {len(self._box)}, and u takes one argument for each axis, not "
                f"{1 + len(others)}. For an array with a point in each row, call u(*points.T).",
                "x",
            )
        coordinates = [self._inside(axis, each) for axis, each in enumerate((x, *others))]
        try:
            points = np.array(np.broadcast_arrays(*coordinates))
        except ValueError:
            shapes = ", ".join(dict.fromkeys(str(each.shape) for each in coordinates))
            raise ProblemError(f"The axes' shapes must broadcast, not be {shapes}.", "x") from None
        flat = points.reshape(len(points), -1) if others else points.ravel()
        with np.errstate(all="ignore"):
            values = np.sum([weight * part(flat) for weight, part in self._parts], axis=0)
        return values.reshape(points.shape[1:]) if points.ndim > 1 else values.item()

    def slice(
        self, axes: tuple[int, int] = (0, 1), through: ArrayLike | None = None, *, points: int = 101
    ) -> Slice:
        """u on a plane across the window.

        Args:
            axes: The two along which the plane lies, counted from 0.
            through: A point that gives the other coordinates. By default, the window's middle.
            points: Along each side, ends included.
        """
        plane = Plane.of(self._box, axes, through, points)
        fixed = [np.nan if axis in plane.axes else x for axis, x in enumerate(plane.points)]
        attributes = self._attributes | {"axes": plane.axes, "through": fixed}
        return Slice(plane.x, plane.y, self(*plane.points))._labelled(self._at, attributes)

    def marginal(self, axes: int | tuple[int, int] = 0, *, points: int = 101) -> Slice:
        """u along one or two axes, integrated across the window over all the others."""
        kept = {
            axis: evenly(self._box[axis], points)
            for axis in checked_axes(axes, len(self._box), (1, 2))
        }
        x, y = [*kept.values(), None][:2]
        assert x is not None
        if len(self._box) == 1:
            u = self(x)
        else:
            with numerics():
                u = views.integrated(self._parts, self._box, kept, *self._known)
        return Slice(x, y, u)._labelled(self._at, self._attributes | {"axes": list(kept)})

    def cores(self, points: int | Sequence[ArrayLike] = 33) -> list[Array]:
        """u on a grid over the window, as a tensor train: arrays (rank before, points, rank after).

        Args:
            points: How many, evenly spaced with the ends included; or each axis's coordinates.
        """

        def line(axis: int, given: Any) -> Array:
            if not checks.is_list(given):
                return evenly(self._box[axis], given)
            if (found := self._inside(axis, given)).ndim != 1 or not found.size:
                raise ProblemError("points must hold a list of numbers for each axis.", "points")
            return found

        each = checks.each_axis("points", points, len(self._box), lambda _, given: given)
        lines = [line(*pair) for pair in enumerate(each)]
        if len(lines) == 1:
            return [self(lines[0])[None, :, None]]
        lines, orders = zip(*(np.unique(x, return_inverse=True) for x in lines), strict=True)
        with numerics():
            train = views.as_train(self._parts, lines, *self._known)
        return [core[:, order] for core, order in zip(train.cores, orders, strict=True)]

    def to_xarray(self, points: int | None = None) -> "Dataset":
        """u as an xarray dataset, with the problem in its attributes, which `to_netcdf` can save.

        On the line u is given at the result's own `x`. In two and three dimensions it is on an even
        grid over `x`, `y` and `z`. Above that, each `point` has its coordinates in x[axis, point].
        netCDF has no complex numbers, so a complex u comes as `u_real` and `u_imag`.

        Args:
            points: How many, evenly spaced along each axis, in up to three dimensions.
        """
        dimensions, coordinates, u = self._tabulated(points)
        return dataset({"u": (dimensions, u)}, coordinates | self._at, self._attributes)

    def _tabulated(self, points: int | None) -> tuple[list[str], dict[str, Variable], Array]:
        """The dimensions of u in a dataset, the coordinates along them, and u there."""
        d = len(self._box)
        if points is None and d == 1:
            return ["x"], {"x": (["x"], self.x)}, self.u
        if points is None and d > len(AXES):
            return ["point"], {"x": (["axis", "point"], self.x)}, self.u
        if d > len(AXES):
            raise ProblemError("points is for up to three dimensions. Use a slice.", "points")
        lines = [evenly(ends, GRID_POINTS[d] if points is None else points) for ends in self._box]
        checks.memory(2 * d * len(lines[0]) ** d, "The dataset", "Use fewer points.", "points")
        coordinates = zip(AXES, lines, strict=False)
        return [*AXES[:d]], {name: ([name], x) for name, x in coordinates}, self(*np.ix_(*lines))

    @property
    def _at(self) -> dict[str, Variable]:
        """The coordinates of a dataset that are the same for all its values."""
        return {"t": ([], self.problem.T)}

    @property
    def _facts(self) -> dict[str, object]:
        """What a dataset says of the result, beside its problem."""
        raise NotImplementedError

    @property
    def _attributes(self) -> dict[str, object]:
        return statement(self.problem).attributes | self._facts

    @cached_property
    def _box(self) -> Box:
        return as_box(self.window)

    @property
    def _known(self) -> tuple[Array, float]:
        """The points at which u is known, the largest first, and the error that a view may add."""
        return self.x[:, np.argsort(-np.abs(self.u))], min(max(self.error, 1e-11), 1e-4)

    @property
    def _range(self) -> str:
        name, values = ("|u|", np.abs(self.u)) if np.iscomplexobj(self.u) else ("u", self.u)
        return f"{name} from {values.min():.7g} to {values.max():.7g}"

    @property
    def _place(self) -> str:
        sides = [f"[{left:g}, {right:g}]" for left, right in self._box]
        return f"{sides[0]}^{len(sides)}" if sides[1:] == sides[:-1] != [] else " × ".join(sides)

    def _inside(self, axis: int, x: Any) -> Array:
        left, right = self._box[axis]
        name, allowed = f"x{axis + 1}" if len(self._box) > 1 else "x", f"from {left:g} to {right:g}"
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError(f"{name} must be numbers {allowed}.", "x") from None
        slack = 1e-12 * (right - left)
        outside = points[~((left - slack <= points) & (points <= right + slack))]
        if outside.size:
            raise ProblemError(
                f"{name} must lie in the window, {allowed}, not at {outside[0]:g}.", "x"
            )
        return points.clip(left, right)
