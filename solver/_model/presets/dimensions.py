"""Diffusion and waves in several dimensions."""

import math

from solver._model.presets import exact
from solver._model.presets.preset import Preset
from solver._model.walls import Wall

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
    Preset(
        "plate",
        "Plate with cold edges",
        "A hot square cools through its edges, and first at its corners. u is the product of two "
        "cooling rods, so the rank is 1. Add a source, and it is not.",
        potential="0",
        initial="1",
        sigma=1.0,
        T=0.05,
        n=16,
        tolerance=1e-8,
        window=(0.0, 1.0),
        x0=0.5,
        dimension=2,
        left=Wall(0),
        right=Wall(1),
        _solution=exact.plate,
    ),
    Preset(
        "kramers",
        "Kramers' equation",
        "The density of a noisy pendulum's place x and speed y. Noise acts on y alone, yet the "
        "cloud spreads in x too as it spirals in to rest.",
        potential="-friction",
        initial="2/pi*exp(-2*((x-1)^2 + y^2))",
        drift=("-y", "x + friction*y"),
        parameters={"friction": 1.0},
        sigma=(0.0, 0.5),
        T=2.0,
        n=16,
        tolerance=1e-6,
        dimension=2,
        _solution=exact.kramers,
    ),
    Preset(
        "rotors",
        "Chain of rotors",
        "Each axis is an angle, and each rotor pulls its neighbours into line. Only the first "
        "starts with a direction, which it hands down the chain.",
        potential="coupling*sum(1 - cos(x[i] - x[i+1]), i, 1, d-1)",
        initial="exp(cos(x[1]))",
        parameters={"coupling": 1.0},
        sigma=0.5,
        T=1.0,
        n=12,
        tolerance=1e-6,
        window=(-math.pi, math.pi),
        dimension=6,
        periodic=(-math.pi, math.pi),
    ),
    Preset(
        "wave_chain",
        "Wave on a chain",
        "The chain of oscillators in real time, with the first one pulled aside. The swing "
        "travels down the chain, and the ranks grow as the oscillators become entangled.",
        potential="sum(x[j]^2/2, j, 1, d) + coupling*sum((x[j] - x[j+1])^2, j, 1, d-1)",
        initial="exp(-(r^2 - 2*a*x[1] + a^2)/2)",
        parameters={"coupling": 0.25, "a": 1.0},
        sigma=0.5,
        T=1.5,
        n=16,
        tolerance=1e-4,
        dimension=6,
        equation="schrodinger",
        _solution=exact.wave_chain,
    ),
)
