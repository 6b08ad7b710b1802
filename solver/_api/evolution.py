"""What `evolve` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from solver._api.evaluable import Numbers
from solver._api.results import Answer
from solver._base import checks
from solver._base.console import printable
from solver._base.datasets import dataset
from solver._base.errors import ProblemError
from solver._base.frozen import Frozen
from solver._base.notebook import html_table
from solver._base.types import Array, Box, Number, Window
from solver._model.problem import Problem, statement

if TYPE_CHECKING:
    from xarray import Dataset

SAME_TIME = 1e-12  # relative: 0.3 names the time 0.1 + 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Frozen):
    """u at several times. Its item k is the `Answer` at the time t[k].

    Call it with (x, t) at any of its own times; in the plane, with (x, y, t).

    Attributes:
        t: The times, in the order given.
        x: Points across the window, as those of an `Answer`.
        u: (t, x).
        error: The largest error of any time, each relative to its own max|u|.
        converged: Whether every time has the accuracy.
        warnings: Those of the first time that has not.
    """

    t: Array
    x: Array
    u: Array
    error: float
    converged: bool
    warnings: tuple[str, ...]
    seconds: float
    problem: Problem = field(kw_only=True)
    _answers: tuple[Answer, ...] = field(kw_only=True)

    @property
    def window(self) -> Window | Box:
        return self[0].window

    def __getitem__(self, index: int) -> Answer:
        return self._answers[index]

    def __len__(self) -> int:
        return len(self._answers)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    @overload
    def __call__(self, x: float, *others: float, t: float | None = None) -> float: ...
    @overload
    def __call__(self, x: Numbers, *others: ArrayLike, t: ArrayLike | None = None) -> Array: ...
    @overload
    def __call__(
        self, x: ArrayLike, *others: ArrayLike, t: ArrayLike | None = None
    ) -> Number | Array: ...
    def __call__(
        self, x: ArrayLike, *others: ArrayLike, t: ArrayLike | None = None
    ) -> Number | Array:
        arguments = [x, *others] if t is None else [x, *others, t]
        if len(arguments) != self.problem.dimension + 1:
            raise ProblemError(
                f"The dimension is {self.problem.dimension}, and u takes one argument for each "
                f"axis and then t: {self.problem.dimension + 1} in all, not {len(arguments)}.",
                "t",
            )
        indices = self._indices(arguments.pop())
        try:
            *axes, indices = np.broadcast_arrays(*arguments, indices)
        except ValueError:
            raise ProblemError("The shapes of x and t must broadcast.", "t") from None
        u = np.empty(indices.shape, self.u.dtype)
        for index in np.unique(indices):
            now = indices == index
            u[now] = self[index](*(axis[now] for axis in axes))
        return u if u.ndim else u.item()

    def to_xarray(self, points: int | None = None) -> "Dataset":
        """u over `t` and `x`, with each time's `error`. See `Answer.to_xarray`."""
        dimensions, coordinates, first = self[0]._tabulated(points)
        checks.memory(2 * len(self) * first.size, "The dataset", "Use fewer points.", "points")
        u = [first, *(answer._tabulated(points)[2] for answer in self._answers[1:])]
        return dataset(
            {"u": (["t", *dimensions], u), "error": (["t"], [each.error for each in self])},
            {"t": (["t"], self.t), **coordinates},
            statement(self.problem).attributes
            | {"error": self.error, "converged": self.converged, "warnings": self.warnings},
        )

    def _indices(self, t: ArrayLike) -> Array:
        """Where each of some times stands among its own."""
        try:
            times = np.asarray(t, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError("t must be among the times given to evolve.", "t") from None
        distinct, inverse = np.unique(times, return_inverse=True)
        nearest = np.array([np.abs(self.t - each).argmin() for each in distinct], dtype=np.intp)
        for wanted, found in zip(distinct, self.t[nearest], strict=True):
            if not abs(wanted - found) <= SAME_TIME * found:
                raise ProblemError(
                    f"t must be among the times given to evolve, and {wanted:.12g} is not. The "
                    f"nearest is {found:.12g}.",
                    "t",
                )
        return nearest[inverse].reshape(times.shape)

    @property
    def _times(self) -> str:
        return f"{len(self)} times from {self.t.min():g} to {self.t.max():g}"

    def __repr__(self) -> str:
        summary = f"Evolution at {self._times}: error {self.error:.1e}, {self.seconds:.2g} s"
        return printable("\n  Warning: ".join([summary, *self.warnings]))

    def _repr_html_(self) -> str:
        rows = [
            *statement(self.problem).rows,
            ("Window", self[0]._place),
            ("Error", f"{self.error:.1e}, {'' if self.converged else 'not '}converged"),
            ("Seconds", f"{self.seconds:.2g}"),
        ]
        return html_table(f"Evolution at {self._times}", rows, self.warnings)
