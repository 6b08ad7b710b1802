"""The paper's three examples."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset

PRESETS = (
    Preset(
        "cauchy",
        "Cauchy distribution",
        "The paper's main test. The tails are heavy, so every block counts, yet the rank stays "
        "near 10 however many columns there are.",
        potential="-1/(t+1) + 2*sigma*(3*x^2-1)/(x^2+1)^2",
        initial="1/(pi*(x^2+1))",
        sigma=0.5,
        T=1.0,
        n=64,
        _solution=exact.cauchy,
    ),
    Preset(
        "oscillator",
        "Harmonic oscillator",
        "A trap that loosens with time. The solution stays a Gaussian, so only a few blocks are "
        "filled and the singular values come in mirrored pairs.",
        potential="x^2/(t+1)",
        initial="sqrt(beta/pi)*exp(-beta*x^2)",
        parameters={"beta": 1.0},
        sigma=0.25,
        T=10.0,
        n=100,
        _solution=exact.oscillator,
    ),
    Preset(
        "impurity",
        "Lattice with an impurity",
        "Neither periodic nor decaying, so no boundary condition fits. Raise n and watch u settle, "
        "while Monte Carlo rests on a few lucky paths.",
        potential="a + sin(pi*(x/a+1))^2 - 1/(1+(x/a+1)^8)",
        initial="sqrt(beta/pi)*exp(-beta*(x-a)^2)",
        parameters={"a": 0.5, "beta": 0.5},
        sigma=0.25,
        T=20.0,
        n=256,
        tolerance=1e-12,
        x0=-0.5,
    ),
)
