"""Paths and their weights, and the race between sampling them and summing them all."""

from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Heat, Layer, Line, Lines, Rule
from explorer.plots.series import log_axis, walls
from solver import Problem
from solver.studies import Paths, Study

# From clear to a veil of grey, on which every colour of path shows in either theme.
_GROUND = tuple(f"{palette.GREY}{alpha:02x}" for alpha in range(160))
_FAINTEST = 0.12  # the opacity of a path with no weight
_ROUNDING = 1e-16
_OUTLIERS = 2  # per cent of V at each end that the colours leave out, as a spike would use them up
_SAMPLERS = {
    "random": ("Monte Carlo", palette.MONTE_CARLO, "square"),
    "sobol": ("Sobol", palette.GREEN, "triangle"),
}


def plot_paths(paths: Paths, problem: Problem | None) -> Figure:
    """Time runs upwards, as in the picture of u(x,t), so the paths fan out downwards."""
    strength = np.abs(paths.weights) / (np.abs(paths.weights).max() or 1.0)
    known = paths.potential[np.isfinite(paths.potential)]
    low, high = np.percentile(known, [_OUTLIERS, 100 - _OUTLIERS]) if known.size else (0, 0)
    scale = Axis("V(x,t)", limits=(low, high if low < high else None))
    corners = paths.places[[0, -1]], paths.t[[0, -1]]
    layers: list[Layer] = [
        Heat("V(x,t)", *corners, values=paths.potential.T, scale=scale, colors=_GROUND)
    ]
    for label, color, chosen in (
        ("path: faint if its weight is small", palette.BLUE, paths.weights >= 0),
        ("negative weight", palette.PURPLE, paths.weights < 0),
    ):
        x, alphas = paths.x[chosen], _FAINTEST + (1 - _FAINTEST) * strength[chosen]
        layers.append(Lines(label, x, [paths.t] * len(x), color=color, alphas=alphas, width=1.3))
    heaviest = (paths.x[strength.argmax()], paths.t) if strength.any() else ()
    layers += [Line("heaviest", *heaviest, color=palette.VERMILION), walls(problem)]
    return Figure(
        "Paths from x₀, shaded by weight",
        Axis("x"),
        Axis("t, from T back to 0"),
        layers,
    )


def plot_weights(paths: Paths, problem: Problem, value: float | None) -> Figure:
    layers = [
        Dots("weight", paths.x[:, 0], paths.weights, color=palette.GREY, width=7, alpha=0.8),
        Rule("their mean", y=[paths.value], color=palette.MONTE_CARLO, dash="solid", width=2),
        Rule("low rank", y=[] if value is None else [value], color=palette.LOW_RANK, width=2.5),
    ]
    ends = Axis("x where the path ends, at t = 0")
    plain = not (problem.left or problem.right or problem.source or callable(problem.drift))
    return Figure("Weights" + ": f(end) · exp(−∫V dt)" * plain, ends, Axis("weight"), layers)


def plot_race(race: Study[Any]) -> Figure:
    """Lines for the standard errors, which are steady, and marks for the errors actually made."""
    layers: list[Layer] = []
    for sampler, (name, color, marker) in _SAMPLERS.items():
        laps = race.where(method=sampler)
        seconds, made = laps.column("seconds"), laps.column("error")
        layers += [
            Line(name, seconds, laps.column("standard_error"), color=color, width=2),
            Dots(f"{name}, error made", seconds, made, color=color, marker=marker, legend=False),
        ]
    laps = race.where(method="lowrank")
    made = laps.column("error").clip(min=_ROUNDING)  # an exact hit has no place on a log axis
    layers.append(Dots("low rank, by tolerance", laps.column("seconds"), made, width=9))
    times = log_axis("processor time (s)", race.column("seconds"))
    errors = log_axis("error / max|u|", np.concatenate([layer.y for layer in layers]))
    return Figure("Error at x₀ against time", times, errors, layers)
