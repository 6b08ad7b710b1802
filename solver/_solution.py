"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from solver._base.types import Array, Indices, Window
from solver._curve import Curve, evaluate
from solver._problem import Problem

if TYPE_CHECKING:
    from solver._lowrank import LowRank


@dataclass(frozen=True, eq=False, slots=True)
class Step:
    """One step of the low-rank method.

    Attributes:
        index: From 1 to n, forward in time.
        time: When the step ends.
        columns: Of Φ, whose rows are the M points of a block.
        singular_values: Of Φ, descending. The first `rank` were kept; a few more follow.
        direct: Whether Φ was formed and convolved whole, with nothing cut.
        residual: The relative error of the cross on entries that it was not built from.
        evaluated: How many different entries of Φ were computed, tests included.
    """

    index: int
    time: float
    rank: int
    columns: int
    singular_values: Array
    direct: bool
    residual: float
    evaluated: int

    def __post_init__(self) -> None:
        self.singular_values.flags.writeable = False


class Outcome(NamedTuple):
    """Where a method stops: Φ before the last convolution, from the mesh index `start` on."""

    start: int
    phi: Array
    steps: tuple[Step, ...] = ()


class Evaluable:
    """A result that can be called at any x of its closed window."""

    window: Window

    def _at(self, x: Array) -> Array:
        raise NotImplementedError

    @overload
    def __call__(self, x: float) -> float: ...
    @overload
    def __call__(self, x: NDArray[Any] | list[float] | tuple[float, ...]) -> Array: ...
    def __call__(self, x: Any) -> Any:
        return evaluate(self._at, x, self.window)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Evaluable):
    """The n-step path integral on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: The window's mesh of M points, without its right end.
        u: The integral on that mesh.
        steps: One for each step of the low-rank method. The other methods have none.
        error: max|u − reference| / max|u|, where the reference is the reach method on a finer
            mesh. It leaves out the error of the time step.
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
    _curve: Curve = field(kw_only=True)
    _reference: Curve = field(kw_only=True)
    _probes: Array = field(kw_only=True)
    _lowrank: "LowRank | None" = field(kw_only=True)  # to replay the steps

    def __post_init__(self) -> None:
        self.x.flags.writeable = self.u.flags.writeable = False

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
        return "\n  ".join(lines + [f"Note: {text}" for text in self.notes])
