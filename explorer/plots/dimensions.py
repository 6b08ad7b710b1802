"""What each method costs as the axes multiply."""

from typing import Any

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Layer, Line, Rule
from solver.studies import Study

METHODS = {
    "lowrank": ("tensor train", palette.LOW_RANK, "circle"),
    "reach": ("full grid", palette.GREEN, "triangle"),
    "random": ("Monte Carlo, one point", palette.MONTE_CARLO, "square"),
}
_LEAST = 1e-4  # seconds
_DAY = 86_400.0
_TERABYTE = 1e12 / 8  # numbers
_HEADROOM = 100  # above that guide; the grid's curve leaves through the top


def plot_time_by_dimension(study: Study[Any], top: int) -> Figure:
    layers = _curves(study, "seconds", *METHODS)
    seconds = Axis(
        "processor time (s)", log=True, limits=(_floor(study, "seconds"), _HEADROOM * _DAY)
    )
    guide = Rule("a day", y=[_DAY], dash="dotted")
    return Figure("Time against dimension", _dimensions(top), seconds, [*layers, guide])


def plot_size_by_dimension(study: Study[Any], top: int) -> Figure:
    layers = _curves(study, "numbers", "lowrank", "reach")
    numbers = Axis(
        "numbers stored", log=True, limits=(_floor(study, "numbers"), _HEADROOM * _TERABYTE)
    )
    guide = Rule("a terabyte", y=[_TERABYTE], dash="dotted")
    return Figure("Memory against dimension", _dimensions(top), numbers, [*layers, guide])


def _curves(study: Study[Any], column: str, *methods: str) -> list[Layer]:
    """A mark is a run that was made. A line without marks is a forecast."""
    layers: list[Layer] = []
    for method in methods:
        (name, color, marker), rows = METHODS[method], study.where(method=method)
        made = rows.where(forecast=False)
        points = made.column("dimension"), made.column(column)
        layers += [
            Line(name, rows.column("dimension"), rows.column(column), color=color),
            Dots(f"{name}, measured", *points, color=color, marker=marker, width=9, legend=False),
        ]
    return layers


def _floor(study: Study[Any], column: str) -> float:
    return max(float(study.column(column).min()) / 3, _LEAST)


def _dimensions(top: int) -> Axis:
    return Axis("dimension d", log=True, whole=True, limits=(1.8, 1.1 * top))
