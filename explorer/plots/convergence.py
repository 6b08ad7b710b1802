"""How the error and the time depend on n."""

from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Figure, Layer, Line, Rule
from explorer.plots.series import height, log_axis, marked_line, shades
from solver.studies import Ladder, Study

_OVERLAID = 5  # rungs; a legend has room for no more
_FAR = 2.0  # a rung with a larger relative error would flatten all the others
_RULES = {
    "trapezoid": (palette.BLUE, "circle"),
    "simpson": (palette.VERMILION, "square"),
    "gradient": (palette.GREEN, "triangle"),
}
_METHODS = {
    "lowrank": ("low rank", palette.LOW_RANK, "circle"),
    "direct": ("direct", palette.VERMILION, "square"),
    "reach": ("reach", palette.GREEN, "triangle"),
}


def plot_rungs(ladder: Ladder, rule: str) -> Figure:
    """The coarsest rungs that are near enough to the truth to share its axes."""
    rungs = ladder.where(rule=rule).rows
    rungs = tuple(rung for rung in rungs if rung.error < _FAR) or rungs[-_OVERLAID:]
    limit = (ladder.x, height(ladder.truth)) if ladder.uncertainty < 1 else ()
    layers: list[Layer] = [Line("n → ∞", *limit, color=palette.CONVERGED, width=8, alpha=0.45)]
    for index, color in enumerate(shades(_OVERLAID)):
        curve = (
            (f"n = {rungs[index].n}", ladder.x, height(rungs[index].u))
            if index < len(rungs)
            else ("",)
        )
        layers.append(Line(*curve, color=color, width=1.8))
    values = Axis("|u(x,T)|²" if np.iscomplexobj(ladder.truth) else "u(x,T)")
    return Figure(f"Solutions as n doubles, {rule} rule", Axis("x"), values, layers)


def plot_errors(ladder: Ladder, rule: str, n: int) -> Figure:
    """With no true solution to measure from, Runge's estimates stand in for the errors."""
    measured = ladder.uncertainty < 1
    error = "error" if measured else "estimate"
    layers: list[Layer] = []
    for name, style in _RULES.items():
        rungs = ladder.where(rule=name)
        layers += marked_line(name, rungs.column("n"), rungs.column(error), *style)
    rungs = ladder.where(rule=rule)
    layers += [
        Line(
            f"{rule}, extrapolated",
            *(rungs.column("n"), rungs.column(f"extrapolated_{error}")),
            color=palette.PURPLE,
            dash="dashed",
            width=2,
        ),
        Rule("limit of measurement", y=[ladder.uncertainty] if measured else []),
        Rule("your n", x=[n], upright=True, dash="dotted", width=2, fit=False),
    ]
    label = "error / max|u|" if measured else "Runge's estimate of the error"
    errors = log_axis(label, np.concatenate([layer.y for layer in layers]))
    return Figure("Error against n", log_axis("n", ladder.column("n")), errors, layers)


def plot_times(timings: Study[Any]) -> Figure:
    layers: list[Layer] = []
    for method, (name, *style) in _METHODS.items():
        runs = timings.where(method=method)
        slope = runs.slope("n", "seconds")
        label = name if slope is None else f"{name}, slope {slope:.2f}"
        layers += marked_line(label, runs.column("n"), runs.column("seconds"), *style)
    seconds = log_axis("processor time (s)", timings.column("seconds"))
    return Figure("Measured time against n", log_axis("n", timings.column("n")), seconds, layers)
