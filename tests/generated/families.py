"""Families of problems whose exact answers are worked out without the solver.

Each is in units where σ = 1, with `{x}` and `{t}` for the variables. `cases.py` rescales them.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite import herm2poly, hermval
from scipy.integrate import solve_ivp
from scipy.special import ndtr

from solver import Wall

SMOOTH, ROUGH = (3, 10), (4, 8)  # the digits that are asked for


class Plain(NamedTuple):
    potential: str
    initial: str
    T: float
    exact: Callable
    digits: tuple = SMOOTH
    drift: float = 0.0
    breaks: tuple = ()  # places at which to look closely
    centre: float = 0.0  # of the action at the time T
    noise: float = 0.0  # the absolute error of `exact`
    keywords: Mapping = MappingProxyType({})  # of Problem
    speed: str = ""  # a drift that varies
    source: str = ""
    walls: Mapping = MappingProxyType({})  # for each side: its place, "value" or "slope", and that
    room: tuple = ()  # in which the window must lie
    sigma: str = ""  # if it is not 1
    capacity: str = ""
    ring: tuple = ()

    def restated(self, names, origin, length, time, size):
        """The further terms in other units, as keywords of `Problem`."""
        keywords = {}
        if self.speed:
            keywords["drift"] = f"{length / time}*({self.speed.format(**names)})"
        if self.source:
            keywords["source"] = f"{size / time}*({self.source.format(**names)})"
        if self.sigma:
            keywords["sigma"] = f"{length**2 / time}*({self.sigma.format(**names)})"
        if self.capacity:
            keywords["capacity"] = self.capacity.format(**names)
        if self.ring:
            keywords["periodic"] = tuple(origin + length * end for end in self.ring)
        for side, (at, kind, held) in self.walls.items():
            scale = size / length if kind == "slope" else size
            keywords[side] = Wall(
                origin + length * at, **{kind: f"{scale}*({held.format(u=f'(u/{size})', **names)})"}
            )
        return keywords


def spanning(random, low, high):
    """Log-uniform, to four digits."""
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}")


def between(random, low, high):
    return round(float(random.uniform(low, high)), 3)


def riccati(random):
    """A quadratic V keeps u = exp(−p·x² + q·x + r), and (p, q, r) obey an ODE."""
    a, T, start = spanning(random, 0.02, 5), spanning(random, 0.05, 30), spanning(random, 0.05, 30)
    swing, rate, force, drift, x0 = (between(random, -1, 1) for _ in range(5))
    swing, force, drift = (value * (random.random() < 0.6) for value in (swing, force, drift))

    def change(t, y):
        p, q, _ = y
        trap, tilt = a * (1 + 0.8 * swing * np.sin(3 * rate * t)), a * force * np.cos(t)
        return trap - 4 * p * p, -4 * p * q - 2 * drift * p - tilt, q * q - 2 * p + drift * q

    first = [start, 2 * start * x0, -start * x0**2]
    p, q, r = solve_ivp(change, (0, T), first, "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
    return Plain(
        f"{a}*(1 + 0.8*({swing})*sin(3*({rate})*{{t}}))*{{x}}^2 + {a}*({force})*cos({{t}})*{{x}}",
        f"exp(-{start}*({{x}} - ({x0}))^2)",
        T,
        lambda x: np.exp(-p * x**2 + q * x + r),
        drift=drift,
    )


def travelling_ripple(random):
    """V is made to fit u = exp(A·sin(kx − ωt))."""
    A, k, T = between(random, 0.1, 1.5), spanning(random, 0.3, 6), spanning(random, 0.05, 5)
    omega, drift = between(random, -4, 4) * (random.random() < 0.7), between(random, -1, 1)
    phase = f"({k}*{{x}} - ({omega})*{{t}})"
    return Plain(
        f"({A * k}*cos{phase})^2 - {A * k * k}*sin{phase} + ({A * (drift * k + omega)})*cos{phase}",
        f"exp({A}*sin({k}*{{x}}))",
        T,
        lambda x: np.exp(A * np.sin(k * x - omega * T)),
        drift=drift,
    )


def kink(random):
    """u = exp(−c·|x − vt|³/3) stands still in a V with a kink, which may move."""
    c, T = spanning(random, 0.2, 2), spanning(random, 0.1, 6)
    speed = between(random, -1, 1) * (random.random() < 0.3)
    y = f"({{x}} - ({speed})*{{t}})"
    return Plain(
        f"{c * c}*{y}^4 - {2 * c}*abs{y}",
        f"exp(-{c}*abs({{x}})^3/3)",
        T,
        lambda x: np.exp(-c * np.abs(x - speed * T) ** 3 / 3),
        digits=ROUGH,
        drift=-speed,
        breaks=(speed * T,),
        centre=speed * T,
    )


def oscillator_state(random):
    """The ground state lasts, and an excited one magnifies every error."""
    level = int(random.integers(4))
    T = spanning(random, 0.1, 6 / level if level else 300)
    series = np.eye(level + 1)[level]
    polynomial = " + ".join(f"({c})*{{x}}^{k}" for k, c in enumerate(herm2poly(series)) if c)
    return Plain(
        f"{{x}}^2 - {2 * level + 1}",
        f"({polynomial})*exp(-{{x}}^2/2)",
        T,
        lambda x: hermval(x, series) * np.exp(-(x**2) / 2),
        digits=(3, 8),
    )


def sech_state(random):
    depth, T, odd = spanning(random, 1.2, 8), spanning(random, 0.05, 2), random.random() < 0.4
    power = depth - odd
    return Plain(
        f"{power**2} - {depth * (depth + 1)}*sech({{x}})^2",
        f"sech({{x}})^{power}" + odd * "*tanh({x})",
        T := T / (1 + odd * depth / 3),
        lambda x: np.cosh(x) ** -power * np.tanh(x) ** odd,
        digits=(3, 8),
    )


def square_well(random):
    half, angle, T = spanning(random, 0.1, 2), between(random, 0.2, 1.2), spanning(random, 0.1, 3)
    k, fall, T = angle / half, angle / half * np.tan(angle), T * min(1, 4 * half**2)

    def state(x):
        outside = np.cos(angle) * np.exp(-fall * (np.abs(x) - half))
        return np.where(np.abs(x) < half, np.cos(k * x), outside)

    return Plain(
        f"-{k * k + fall * fall}*(abs({{x}}) < {half})",
        f"where(abs({{x}}) < {half}, cos({k}*{{x}}), "
        f"{np.cos(angle)}*exp(-{fall}*(abs({{x}}) - {half})))",
        T,
        lambda x: state(x) * np.exp(fall**2 * T),
        digits=ROUGH,
        breaks=(-half, half),
    )


def steps(random):
    """A step, or a barrier or a well of any width, from f = 1."""
    height = spanning(random, 0.1, 2000) if random.random() < 0.75 else -spanning(random, 0.1, 6)
    width = spanning(random, 0.003, 3) if random.random() < 0.5 else 100.0
    return Plain(
        f"({height})*({{x}} < 0)" + (width < 100) * f"*({{x}} > -{width})",
        "1",
        1.0,
        lambda x: _inverse_laplace(lambda s: _barrier(s, x, height, width), max(0, -height)),
        digits=ROUGH,
        breaks=(-width, 0.0),
        noise=1e-11 * np.exp(max(0, -height)),
    )


def _barrier(s, x, height, width):
    """The transform of u: constant, plus what fades from each edge."""
    outer, inner, gap = np.sqrt(s), np.sqrt(s + height), 1 / s - 1 / (s + height)
    far, y = np.exp(-inner * width), np.abs(x + width / 2)[:, None] - width / 2
    size = gap * outer / (outer * (1 + far) + inner * (1 - far))
    within = size * (np.exp(inner * y.clip(max=0)) + np.exp(-inner * (y + width)))
    beyond = (size * (1 + far) - gap) * np.exp(-outer * y.clip(min=0))
    return np.where(y < 0, 1 / (s + height) + within, 1 / s + beyond)


def _inverse_laplace(transform, growth, nodes=32):
    """At t = 1, by the trapezoid rule on Weideman and Trefethen's parabola."""
    angles = (np.arange(nodes) + 0.5) * 2 * np.pi / nodes - np.pi
    s = growth + nodes * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
    return (transform(s) @ (np.exp(s) * (0.25j - 0.2388 * angles))).imag


def rough_data(random):
    """A box, a ramp or a narrow peak, under a V that switches or pulses in time."""
    width, drift, when = (
        spanning(random, 3e-3, 3),
        between(random, -3, 3),
        between(random, 0.2, 0.8),
    )
    length, spread = spanning(random, 0.005, 0.03), np.sqrt(2)

    def ramp(z):
        return spread * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))

    initial, free = [
        (
            f"abs({{x}}) < {width}",
            lambda x: ndtr((width - abs(x)) / spread) - ndtr(-(width + abs(x)) / spread),
        ),
        ("max({x}, 0)", lambda x: ramp(x / spread)),
        (
            f"exp(-({{x}}/{width})^2)",
            lambda x: np.exp(-(x**2) / (width**2 + 4)) / np.hypot(1, 2 / width),
        ),
    ][random.integers(3)]
    potential, integral = [
        (f"3*({{t}} > {when})", 3 * (1 - when)),
        (f"exp(-(({{t}} - {when})/{length})^2)/{length}", np.sqrt(np.pi)),
        (f"abs({{t}} - {when})", (when**2 + (1 - when) ** 2) / 2),
    ][random.integers(3)]
    return Plain(
        potential,
        initial,
        1.0,
        lambda x: free(x + drift) * np.exp(-integral),
        drift=drift,
        centre=-drift,
    )


FAMILIES = [
    *(riccati, travelling_ripple, kink, oscillator_state, sech_state),
    *(square_well, steps, steps, rough_data),
]
