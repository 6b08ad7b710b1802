"""Diffusion on the whole line."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset

PRESETS = (
    Preset(
        "free",
        "Free diffusion",
        "With no potential the time step makes no error: any n gives the exact answer. The rank "
        "grows as the Gaussian spreads into more blocks.",
        potential="0",
        initial="exp(-x^2)",
        sigma=1.0,
        T=4.0,
        n=64,
        _solution=exact.free,
        _allows_drift=True,
    ),
    Preset(
        "double_well",
        "Double well",
        "The data start in the left well and tunnel into the right one as T grows. Steep walls "
        "empty the far blocks, so the rank is tiny.",
        potential="2*(x^2-1)^2",
        initial="exp(-4*(x+1)^2)",
        sigma=0.25,
        T=4.0,
        n=128,
        x0=-1.0,
    ),
    Preset(
        "lattice",
        "Periodic lattice",
        "The period divides the block, so all blocks are equal and the rank is 1. Move the period "
        "off 1 and the rank jumps.",
        potential="4*sin(pi*x/period)^2",
        initial="1",
        parameters={"period": 1.0},
        sigma=0.1,
        T=1.0,
        n=64,
    ),
    Preset(
        "quasiperiodic",
        "Quasi-periodic lattice",
        "Two periods that never meet. No two blocks are equal, and the rank climbs as the periods' "
        "harmonics mix, but it stays far below the number of columns.",
        potential="cos(2*x) + cos(2*sqrt(2)*x)",
        initial="1",
        sigma=0.25,
        T=1.0,
        n=128,
    ),
    Preset(
        "chirp",
        "Chirp",
        "Every block has its own frequency, so the rank is not low and the method loses its "
        "advantage. The answer is still right.",
        potential="sin(x^2/20)",
        initial="1",
        sigma=0.25,
        T=1.0,
        n=128,
        window=(-20.0, 20.0),
    ),
    Preset(
        "fokker_planck",
        "Fokker–Planck",
        "A density in the force F = x − x³ of a double well: the drift is −F, and V is F′. It "
        "starts in one well, and its mass stays 1 as it spills into the other.",
        potential="1 - 3*x^2",
        initial="exp(-8*(x+1)^2)*sqrt(8/pi)",
        drift="x^3 - x",
        sigma=0.25,
        T=1.5,
        n=64,
        tolerance=1e-8,
        x0=1.0,
    ),
    Preset(
        "fourth_order",
        "Fourth-order diffusion",
        "A box is smoothed, but overshoots and dips below zero: this kernel changes sign, so no "
        "random walk stands behind it.",
        potential="0",
        initial="abs(x) < 2",
        sigma=0.05,
        T=1.0,
        n=32,
        window=(-5.0, 5.0),
        order=4,
    ),
)
