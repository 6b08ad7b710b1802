"""Ready problems, each with settings at which it shows something."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.frozen import FrozenDict
from solver._base.types import Array, Window
from solver._model import exact
from solver._model.problem import Problem
from solver._model.terms import Tied
from solver._model.walls import Wall


@dataclass(frozen=True, eq=False)
class Preset:
    """A problem as formulas, good settings for it, and a `note` on what to look for."""

    name: str
    title: str
    note: str
    potential: str
    initial: str
    sigma: Any
    T: float
    n: int
    drift: Any = 0.0
    parameters: Mapping[str, float] = field(default_factory=dict)
    tolerance: float = 1e-10
    window: Window = (-2.0, 2.0)
    x0: float = 0.0
    dimension: int = field(default=1, kw_only=True)
    equation: str = field(default="diffusion", kw_only=True)
    order: int = field(default=2, kw_only=True)
    source: str | None = field(default=None, kw_only=True)
    left: Wall | None = field(default=None, kw_only=True)
    right: Wall | None = field(default=None, kw_only=True)
    _solution: Callable[..., Array] | None = field(default=None, repr=False)
    _allows_drift: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(parameters=FrozenDict(self.parameters))

    def problem(self, **changes: Any) -> Problem:
        """The preset's problem, with any of `Problem`'s arguments changed."""
        arguments = {each.name: getattr(self, each.name) for each in fields(Problem)} | changes
        arguments["parameters"] = {**self.parameters, **changes.get("parameters", {})}
        return Problem(**arguments)

    def exact(self, problem: Problem | None = None) -> Callable[..., Array] | None:
        """u(x, T) in closed form, if `problem` is this preset with only its numbers changed."""
        problem = self.problem() if problem is None else problem
        if self._solution is None or (problem.dimension > 1) != (self.dimension > 1):
            return None
        numbers = {
            name: getattr(problem, name) for name in ("sigma", "T", "parameters", "dimension")
        }
        if self._allows_drift and not callable(problem.drift):
            numbers["drift"] = problem.drift
        try:
            own = self.problem(**numbers)
        except ProblemError:
            return None
        kept = ("potential", "initial", "equation", "order", "source", "left", "right")
        same = all(getattr(own, name) == getattr(problem, name) for name in kept)
        if not (same and np.all(np.equal(own.drift, problem.drift))):
            return None
        return partial(self._solution, own)


_ALL = (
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
    ),
    Preset(
        "option",
        "Call option",
        "The Black–Scholes price of a call, with x the log of the share price. The payoff has a "
        "kink and grows without bound, and the rank is still small. The drift follows rate − σ.",
        potential="rate",
        initial="max(exp(x) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        sigma=0.045,
        T=1.0,
        drift=Tied.of(0.005, "rate - sigma", r"\mathrm{rate} - \sigma", ("rate", "sigma")),
        n=32,
        window=(-1.0, 1.0),
        _solution=exact.call_option,
        _allows_drift=True,
    ),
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
        "basket",
        "Basket option",
        "A call on the geometric mean of five correlated shares, with x their log prices. The kink "
        "lies across all five axes, but along one principal axis of σ, where the rank is 1.",
        potential="rate",
        initial="max(exp(sum(x[i], i, 1, d)/d) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        sigma=tuple(tuple(0.045 if i == j else 0.018 for j in range(5)) for i in range(5)),
        T=1.0,
        drift="rate - 0.045",
        n=8,
        tolerance=1e-8,
        window=(-0.5, 0.5),
        dimension=5,
        _solution=exact.call_option,
        _allows_drift=True,
    ),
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
    Preset(
        "rod",
        "Rod with a hot end",
        "Each wall is a mirror, so the rod is one period of an endless pattern. All blocks are "
        "then alike, and the rank is tiny.",
        potential="0",
        initial="0",
        parameters={"hot": 1.0},
        left=Wall(0, value="hot"),
        right=Wall(1),
        sigma=0.1,
        T=0.5,
        n=32,
        window=(0.0, 1.0),
        x0=0.3,
        _solution=exact.rod,
    ),
    Preset(
        "barrier",
        "Barrier option",
        "A call that dies if the share ever falls to the barrier. A negative image of the payoff "
        "behind the wall cancels every path that touches it, even between two steps.",
        potential="rate",
        initial="max(exp(x) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        drift="rate - sigma",
        left=Wall(-0.2),
        sigma=0.045,
        T=1.0,
        n=32,
        window=(-0.2, 0.8),
        _solution=exact.barrier_option,
    ),
    Preset(
        "vasicek",
        "Vasicek bond",
        "The price of a bond, when the short rate x is pulled back to its mean. The pull is a "
        "drift that varies, and a change of factor turns it into a trap.",
        potential="x",
        initial="1",
        parameters={"pull": 0.5, "mean": 0.04},
        drift="pull*(mean - x)",
        sigma=0.0002,
        T=10.0,
        n=128,
        window=(-0.02, 0.12),
        x0=0.04,
        _solution=exact.vasicek,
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
)

presets: Mapping[str, Preset] = MappingProxyType({preset.name: preset for preset in _ALL})
