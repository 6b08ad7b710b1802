"""Diffusion in several dimensions."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset

PRESETS = (
    Preset(
        "tilted_trap",
        "Tilted trap",
        "A long trap at an angle to the axes. At a tilt of 0 the axes do not feel each other and "
        "the rank is 1. It is largest on the diagonal, at 0.785.",
        potential="4*(x*cos(tilt) + y*sin(tilt))^2 + (y*cos(tilt) - x*sin(tilt))^2/4",
        initial="exp(-r^2/2)",
        parameters={"tilt": 0.6},
        sigma=0.25,
        T=1.0,
        n=16,
        tolerance=1e-8,
        dimension=2,
        _solution=exact.tilted_trap,
    ),
    Preset(
        "chain",
        "Chain of oscillators",
        "Each oscillator pulls on its neighbours only, so the ranks stay the same however long the "
        "chain is. Raise the dimension: the train grows in step, and the grid past any memory.",
        potential="sum(x[i]^2/2, i, 1, d) + coupling*sum((x[i] - x[i+1])^2, i, 1, d-1)",
        initial="exp(-r^2/2)",
        parameters={"coupling": 0.25},
        sigma=0.5,
        T=1.0,
        n=12,
        tolerance=1e-8,
        dimension=10,
        _solution=exact.chain,
    ),
)
