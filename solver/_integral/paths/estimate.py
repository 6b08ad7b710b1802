"""What `monte_carlo` returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from solver._base.datasets import dataset
from solver._base.frozen import Frozen
from solver._base.notebook import html_table
from solver._base.types import Array, Indices

if TYPE_CHECKING:
    from xarray import Dataset


class Trace(NamedTuple):
    """The running mean and its 95% band, after a log-spaced series of path counts."""

    paths: Indices
    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Estimate(Frozen):
    """A Monte Carlo estimate of the n-step integral at one point.

    Attributes:
        value: The mean over the paths.
        error: Its standard error.
        warnings: Reasons not to trust that error. Empty when all is well.
        seconds: How long the call took.
    """

    value: float
    error: float
    paths: int
    warnings: tuple[str, ...]
    seconds: float
    trace: Trace = field(repr=False)
    # The problem and the options as text and numbers, as a user's function may not be picklable.
    _settings: Mapping[str, object] = field(default_factory=dict, repr=False, kw_only=True)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        return float(self.trace.low[-1]), float(self.trace.high[-1])

    def to_xarray(self) -> "Dataset":
        """The running `value` and its band, from `low` to `high`, over the count of `paths`.

        The attributes hold the problem, with `x0`, `n`, `rule` and `sampler`.
        """
        paths, *series = self.trace
        variables = {
            name: (["paths"], values)
            for name, values in zip(Trace._fields[1:], series, strict=True)
        }
        facts = {**self._settings, "error": self.error, "warnings": self.warnings}
        return dataset(variables, {"paths": (["paths"], paths.astype(float))}, facts)

    def _repr_html_(self) -> str:
        rows = [
            ("Value", f"{self.value:.7g} ± {self.error:.2g}"),
            ("95% interval", "{:.7g} to {:.7g}".format(*self.interval)),
            ("Seconds", f"{self.seconds:.2g}"),
        ]
        return html_table(f"Estimate from {self.paths:,} paths", rows, self.warnings)

    def distance(self, value: float) -> float:
        """How many standard errors `value` is from the estimate. Rounding counts as error too."""
        error = max(self.error, 1e-12 * abs(self.value))
        gap = abs(value - self.value)
        return gap / error if error else math.inf if gap else 0.0
