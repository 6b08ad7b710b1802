"""Monte Carlo's running mean, closing on the values that it checks."""

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Band, Figure, Line, Rule
from solver import Estimate


def plot_estimate(
    estimate: Estimate | None,
    paths: int,
    *,
    low_rank: float | None = None,
    converged: float | None = None,
    exact: float | None = None,
    pinned: float | None = None,
) -> Figure:
    count, mean, low, high = estimate.trace if estimate else np.empty((4, 0))
    name, checked = ("low rank", low_rank) if converged is None else ("converged", converged)
    layers = [
        Band("95% band", count, low, top=high, color=palette.MONTE_CARLO, legend=False),
        Line("mean, 95% band", count, mean, color=palette.MONTE_CARLO, width=2),
        Rule("pinned", y=_level(pinned), color=palette.PINNED, dash="solid", width=2),
        Rule(name, y=_level(checked), color=palette.LOW_RANK, dash="solid", width=2.5),
        Rule("exact", y=_level(exact), color=palette.EXACT, width=2),
    ]
    last = max(paths, estimate.paths) if estimate else paths
    first = min(count[0], last / 10) if len(count) else last / 1000
    # Under two decades, ticks at powers of ten would be too few.
    along = Axis("paths", log=True, limits=(first, last), whole=last < 100 * first)
    return Figure("Monte Carlo at x₀", along, Axis("u(x₀,T)"), layers)


def _level(value: float | None) -> list[float]:
    return [] if value is None else [value]
