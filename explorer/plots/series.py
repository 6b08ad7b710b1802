"""Pieces that several plots share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Array, Axis, Dots, Layer, Line, Rule
from solver import Answer, Problem, Solution, Step, Wall

Result = Solution | Answer

_BEHIND = 0.04  # of the window, shown behind a wall
_FAINT = 0.1  # of the peak


@dataclass(frozen=True, eq=False)
class Film:
    """u[k] at the time t[k], on the places x, or on those of a ``Slice``. The last time is T."""

    x: Any
    t: Any
    u: Any
    warnings: tuple[str, ...] = ()


def height(u: Any, wave: bool = False) -> Any:
    """What is drawn of u: itself, or |u|² if it is complex or known to be a ``wave``."""
    return np.abs(u) ** 2 if wave or np.iscomplexobj(u) else u


def steps_at(steps: Sequence[Step], times: Any) -> list[Step]:
    """The step that ends at each of a film's times but the last. None before the first step."""
    if not steps:
        return []
    return [steps[max(round(len(steps) * time / times[-1]), 1) - 1] for time in times[:-1]]


def marked_line(label: str, x: Any, y: Any, color: str, marker: str = "circle") -> list[Layer]:
    """Measured points, joined. Their shape tells series apart where colour cannot."""
    return [
        Line(label, x, y, color=color, width=2),
        Dots(f"{label} ", x, y, color=color, marker=marker, width=8, legend=False),
    ]


def line_window(result: Result) -> tuple[float, float]:
    """The two ends of the window of a result in one dimension."""
    low, high = np.ravel(result.window).tolist()
    return low, high


def walls(problem: Problem | None, window: tuple[float, float] = (-np.inf, np.inf)) -> Rule:
    """Those that stand within a window."""
    ends = (problem.left, problem.right) if problem else ()
    places = (end.at for end in ends if isinstance(end, Wall))
    inside = [at for at in places if window[0] <= at <= window[1]]
    return Rule("wall", x=inside, upright=True, dash="solid", width=6, alpha=0.8, fit=False)


def seams(problem: Problem | None, window: tuple[float, float]) -> list[Layer]:
    """Where a ring joins up, if the problem has one."""
    if not (problem and problem.periodic):
        return []
    joins = np.array(problem.periodic).tolist()
    inside = [at for at in joins if window[0] <= at <= window[1]]
    return [Rule("ring joins", x=inside, upright=True, width=3, dash="dotted", fit=False)]


def method_of(result: Result | None) -> str:
    """The name of a result's curve."""
    return "converged" if isinstance(result, Answer) else "low rank"


def heat_colors(values: Any) -> tuple[str, ...]:
    """Those that bring out the faint parts, if the values are mostly that and never negative."""
    finite = values[np.isfinite(values)]
    peak = finite.max(initial=0.0)
    is_faint = peak > 0 and finite.min() > -0.01 * peak and np.median(finite) < _FAINT * peak
    return palette.FAINT if is_faint else palette.HEAT


def x_axis(window: tuple[float, float], problem: Problem | None) -> Axis:
    """The window, with room to see a wall or a ring's join at either end."""
    low, high = window
    ends = [at for rule in (walls(problem, window), *seams(problem, window)) for at in rule.x]
    room = _BEHIND * (high - low)
    return Axis("x", limits=(low - room * (low in ends), high + room * (high in ends)))


def tolerance_line(tolerance: float) -> Rule:
    return Rule("tolerance", y=[tolerance], color=palette.TOLERANCE, width=2)


def log_axis(label: str, values: Array) -> Axis:
    """Over two decades at least, as a shorter log axis gets ticks at one end only."""
    logs = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    margin = max(0.12, 0.04 * np.ptp(logs), (2.05 - np.ptp(logs)) / 2)
    return Axis(label, log=True, limits=(10 ** (logs.min() - margin), 10 ** (logs.max() + margin)))


def shades(count: int) -> list[str]:
    """Colours for an ordered family of curves, from dark to light."""
    return [palette.SHADES[i] for i in np.linspace(0, len(palette.SHADES) - 1, count).astype(int)]
