"""What `solve` and `converge` return."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from solver._api.calculus import Smooth
from solver._api.views import Terms
from solver._base.console import printable
from solver._base.notebook import html_table
from solver._base.types import Array, Box, Function, Indices, Window
from solver._integral.mesh.watch import Spectrum
from solver._integral.paper.lowrank import LowRank
from solver._integral.step.records import Step
from solver._model.problem import Problem, statement
from solver._space.surface import Surface
from solver._train.engine import TrainStep


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Smooth):
    """The n-step path integral on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: The window's mesh of M points, without its right end.
            In several dimensions, the points (d, m) at which u was checked.
        u: The integral at x.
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
    window: Window | Box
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
    _spectrum: Spectrum | None = field(default=None, kw_only=True)

    @property
    def _parts(self) -> Terms:
        return [(1.0, self._curve)]

    @property
    def spectrum(self) -> Spectrum | None:
        """|û(k)| over its peak, and the mesh's `limit`. A wave's is its largest at any time."""
        return self._spectrum

    @property
    def points(self) -> int:
        """M. In several dimensions, the most points along any axis of the mesh."""
        return max(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis: on the line M, and above it those of the whole mesh."""
        if isinstance(self._curve, Surface):
            return tuple(len(nodes.x) for nodes in self._curve.last.nodes)
        return (len(self.x),)

    @property
    def grid_size(self) -> int:
        """How many numbers a full grid of that shape holds."""
        return math.prod(self.shape)

    @property
    def stored(self) -> int:
        """The most numbers that a train held at any step. Without a train, `grid_size`."""
        sizes = (step.stored for step in self.steps if isinstance(step, TrainStep))
        return max(sizes, default=self.grid_size)

    @property
    def ranks(self) -> Indices:
        """For each step, and in several dimensions for each bond too: (n, d − 1)."""
        ranks = [s.ranks if isinstance(s, TrainStep) else s.rank for s in self.steps]
        return np.array(ranks, dtype=np.intp)

    @property
    def columns(self) -> Array:
        """Of Φ at each step. Those of a train's unfolding may be too many for an integer."""
        kind = np.intp if self.problem.dimension == 1 else float
        return np.array([step.columns for step in self.steps], dtype=kind)

    @property
    def direct(self) -> NDArray[np.bool_]:
        return np.array([step.direct for step in self.steps], dtype=bool)

    @property
    def singular_values(self) -> tuple[Array | Sequence[Array], ...]:
        """Indexed like `ranks`: [step], and in several dimensions [step][bond]."""
        return tuple(
            s.spectra if isinstance(s, TrainStep) else s.singular_values for s in self.steps
        )

    @property
    def residual(self) -> float:
        """The largest residual of any step."""
        return max((step.residual for step in self.steps), default=0.0)

    @property
    def share(self) -> float:
        """The share of Φ's entries that were evaluated, over all steps."""
        if not self.steps:
            return 1.0
        columns = int(self.columns.sum()) if self.problem.dimension == 1 else self.n
        return sum(step.evaluated for step in self.steps) / (self.grid_size * columns)

    @property
    def _facts(self) -> dict[str, object]:
        names = ("n", "method", "rule", "tolerance", "error", "warnings", "notes")
        return {name: getattr(self, name) for name in names}

    @property
    def _compression(self) -> str:
        sizes = f"of up to {self.columns.max()} columns, from {self.share:.1%} of the entries"
        if self.problem.dimension > 1:
            sizes = f"in {self.stored:,} numbers, for a grid of {Decimal(self.grid_size):.2g}"
        return f"{self.ranks.min()} to {self.ranks.max()} {sizes}"

    def _repr_html_(self) -> str:
        rows = [
            *statement(self.problem).rows,
            ("Method", f"{self.method}, {self.rule} rule, n = {self.n}, M = {self.points}"),
            ("Window", self._place),
            ("Values", self._range),
            ("Error", f"{self.error:.1e} from the {self.n}-step integral, without the time step's"),
            *([("Ranks", self._compression)] if self.steps else []),
            ("Seconds", f"{self.seconds:.2g}"),
        ]
        return html_table(f"Solution at T = {self.problem.T:g}", rows, self.warnings, self.notes)

    def __repr__(self) -> str:
        lines = [
            f"Solution by the {self.method} method: n={self.n}, {self.rule} rule, "
            f"M={self.points} on {self._place}, {self.seconds:.2g} s",
            f"{self._range}, within {self.error:.1e} of the "
            f"{self.n}-step integral (tolerance {self.tolerance:g})",
            "That leaves out the error of the time step: converge gives u itself.",
        ]
        if self.steps:
            lines.append(f"ranks {self._compression}")
        lines += [f"Warning: {text}" for text in self.warnings]
        return printable("\n  ".join(lines + [f"Note: {text}" for text in self.notes]))


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Smooth):
    """u(x, T) on a window. Call it for u anywhere in the closed window.

    Attributes:
        x: Points across the window, ends included, and closer together at sharp features.
            In several dimensions they are (d, m), and gather where u is large.
        u: The solution at those points.
        error: An estimate of max|error| / max|u| over the window; infinite if no digit is sure.
        converged: Whether that is within the accuracy asked for.
        n: The most steps that were taken.
        warnings: Why it did not converge. Empty if it did.
        seconds: How long the call took.
    """

    problem: Problem
    window: Window | Box
    x: Array
    u: Array
    error: float
    converged: bool
    n: int
    warnings: tuple[str, ...]
    seconds: float
    _terms: tuple[tuple[float, Function], ...] = field(kw_only=True)

    @property
    def _parts(self) -> Terms:
        return self._terms

    @property
    def _facts(self) -> dict[str, object]:
        return {"error": self.error, "converged": self.converged, "warnings": self.warnings}

    def _repr_html_(self) -> str:
        rows = [
            *statement(self.problem).rows,
            ("Window", self._place),
            ("Values", self._range),
            ("Error", f"{self.error:.1e}, {'' if self.converged else 'not '}converged"),
            ("Seconds", f"{self.seconds:.2g}"),
        ]
        return html_table(f"Answer at T = {self.problem.T:g}", rows, self.warnings)

    def __repr__(self) -> str:
        summary = (
            f"Answer on {self._place}: {self._range}, "
            f"error {self.error:.1e}, n up to {self.n}, {self.seconds:.2g} s"
        )
        return printable("\n  Warning: ".join([summary, *self.warnings]))
