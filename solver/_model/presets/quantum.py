"""Quantum mechanics."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset
from solver._model.walls import Wall

PRESETS = (
    Preset(
        "tunnelling",
        "Tunnelling",
        "A packet meets a barrier that is higher than its energy σ·k². Yet about half of it "
        "gets through.",
        potential="height*sech(x/width)^2",
        initial="exp(-(x+9)^2/9 + i*k*x)/(4.5*pi)^(1/4)",
        parameters={"height": 2.5, "width": 0.5, "k": 2.0},
        sigma=0.5,
        T=9.0,
        n=128,
        tolerance=1e-6,
        window=(-20.0, 20.0),
        equation="schrodinger",
    ),
    Preset(
        "square_barrier",
        "Square barrier",
        "The textbook barrier, a little higher than the packet's energy σ·k². Its sharp edges "
        "have all frequencies, so the n-step integral has only about two digits.",
        potential="height*(abs(x) < width/2)",
        initial="exp(-(x+6)^2/2 + i*k*x)/pi^(1/4)",
        parameters={"height": 5.0, "width": 1.0, "k": 3.0},
        sigma=0.5,
        T=4.0,
        n=128,
        tolerance=1e-3,
        window=(-12.0, 12.0),
        equation="schrodinger",
    ),
    Preset(
        "double_slit",
        "Double slit",
        "A packet meets a wall with two soft-edged slits. Behind it the two beams interfere, and "
        "the fringes close up as k or the gap grows.",
        potential="height*exp(-4*x^2)*(1 - exp(-2*(y-gap/2)^2) - exp(-2*(y+gap/2)^2))",
        initial="exp(-(x+3)^2/2 - y^2/8 + i*k*x)/sqrt(2*pi)",
        parameters={"height": 14.0, "gap": 3.0, "k": 3.5},
        sigma=0.5,
        T=1.8,
        n=40,
        tolerance=1e-4,
        window=(-6.0, 6.0),
        dimension=2,
        equation="schrodinger",
    ),
    Preset(
        "coherent",
        "Coherent state",
        "In a harmonic trap this packet swings like a pendulum, and keeps its shape. Move σ off "
        "0.5 and it breathes as well.",
        potential="x^2/2",
        initial="exp(-(x-a)^2/2)/pi^(1/4)",
        parameters={"a": 2.5},
        sigma=0.5,
        T=5.0,
        n=128,
        window=(-6.0, 6.0),
        equation="schrodinger",
        _solution=exact.coherent,
    ),
    Preset(
        "hydrogen",
        "Hydrogen atom",
        "The radial equation in imaginary time, with u = x·R(x). As T grows u settles into the "
        "ground state. The Levels tab shows the series −Z²/2n².",
        potential="-Z/x",
        initial="x*exp(-x^2/8)",
        parameters={"Z": 1.0},
        sigma=0.5,
        T=20.0,
        n=512,
        tolerance=1e-8,
        window=(0.0, 20.0),
        x0=1.0,
        left=Wall(0),
    ),
)
