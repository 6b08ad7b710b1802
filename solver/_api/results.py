"""What `solve` and `converge` return."""

from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from solver._base.console import printable
from solver._base.errors import ProblemError
from solver._base.frozen import Frozen
from solver._base.types import Array, Function, Indices, Window
from solver._model.problem import Problem
from solver._paper.lowrank import LowRank
from solver._step.records import Step


class Evaluable(Frozen):
    """A result that can be called at any x of its closed window."""

    window: Window

    def _at(self, x: Array) -> Array:
        raise NotImplementedError

    @overload
    def __call__(self, x: float) -> float: ...
    @overload
    def __call__(self, x: NDArray[Any] | list[float] | tuple[float, ...]) -> Array: ...
    def __call__(self, x: Any) -> Any:
        left, right = self.window
        allowed = f"from {left:g} to {right:g}"
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError(f"x must be numbers {allowed}.", "x") from None
        slack = 1e-12 * (right - left)
        outside = points[~((left - slack <= points) & (points <= right + slack))]
        if outside.size:
            raise ProblemError(f"x must lie in the window, {allowed}, not at {outside[0]:g}.", "x")
        with np.errstate(all="ignore"):
            values = self._at(points.clip(left, right).ravel()).reshape(points.shape)
        return values if points.ndim else values.item()


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Evaluable):
    """The n-step path integral on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: The window's mesh of M points, without its right end.
        u: The integral on that mesh.
        steps: One for each step of the low-rank method. The other methods have none.
        error: max|u − reference| / max|u|, where the reference is the reach method on a mesh
            of its own, finer than the automatic one. It leaves out the error of the time step.
        warnings: Reasons not to trust u to 100 × tolerance. Empty when all is well.
        notes: Remarks on the run that cast no doubt on u.
        seconds: How long the call took.
    """

    problem: Problem
    n: int
    tolerance: float
    window: Window
    method: str
    rule: str
    x: Array
    u: Array
    steps: tuple[Step, ...]
    error: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    seconds: float
    _curve: Function = field(kw_only=True)
    _reference: Function = field(kw_only=True)
    _probes: Array = field(kw_only=True)
    _lowrank: LowRank | None = field(kw_only=True)  # to replay the steps

    def _at(self, x: Array) -> Array:
        return self._curve(x)

    @property
    def points(self) -> int:
        """M."""
        return len(self.x)

    @property
    def ranks(self) -> Indices:
        return np.array([step.rank for step in self.steps], dtype=np.intp)

    @property
    def columns(self) -> Indices:
        return np.array([step.columns for step in self.steps], dtype=np.intp)

    @property
    def direct(self) -> NDArray[np.bool_]:
        return np.array([step.direct for step in self.steps], dtype=bool)

    @property
    def singular_values(self) -> tuple[Array, ...]:
        return tuple(step.singular_values for step in self.steps)

    @property
    def residual(self) -> float:
        """The largest residual of any step."""
        return max((step.residual for step in self.steps), default=0.0)

    @property
    def share(self) -> float:
        """The share of Φ's entries that were evaluated, over all steps."""
        if not self.steps:
            return 1.0
        return sum(step.evaluated for step in self.steps) / (self.points * int(self.columns.sum()))

    def __repr__(self) -> str:
        lines = [
            f"Solution by the {self.method} method: n={self.n}, {self.rule} rule, "
            f"M={self.points} on [{self.window[0]:g}, {self.window[1]:g}], {self.seconds:.2g} s",
            f"u from {self.u.min():.7g} to {self.u.max():.7g}, within {self.error:.1e} of the "
            f"{self.n}-step integral (tolerance {self.tolerance:g})",
        ]
        if self.steps:
            lines.append(
                f"ranks {self.ranks.min()} to {self.ranks.max()} of up to {self.columns.max()} "
                f"columns, from {self.share:.1%} of the entries"
            )
        lines += [f"Warning: {text}" for text in self.warnings]
        return printable("\n  ".join(lines + [f"Note: {text}" for text in self.notes]))


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Evaluable):
    """u(x, T) on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: Points across the window, ends included, and closer together at sharp features.
        u: The solution at those points.
        error: An estimate of max|error| / max|u| over the window; infinite if no digit is sure.
        converged: Whether that is within the accuracy asked for.
        n: The most steps that were taken.
        warnings: Why it did not converge. Empty if it did.
        seconds: How long the call took.
    """

    problem: Problem
    window: Window
    x: Array
    u: Array
    error: float
    converged: bool
    n: int
    warnings: tuple[str, ...]
    seconds: float
    _terms: tuple[tuple[float, Function], ...] = field(kw_only=True)

    def _at(self, x: Array) -> Array:
        return np.sum([weight * curve(x) for weight, curve in self._terms], axis=0)

    def __repr__(self) -> str:
        summary = (
            f"Answer on [{self.window[0]:g}, {self.window[1]:g}]: u from {self.u.min():.7g} to "
            f"{self.u.max():.7g}, error {self.error:.1e}, n up to {self.n}, {self.seconds:.2g} s"
        )
        return printable("\n  Warning: ".join([summary, *self.warnings]))
