"""Families that combine a σ that varies with walls, drifts, sources, deltas, poles and rings."""

import numpy as np
import sympy
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfc, erfcx, gamma, jv, ndtr

from tests.generated.families import ROUGH, Plain, between, spanning
from tests.generated.terms import t, text, x


def everything(random, wave=False):
    """The source and the walls are made to fit a chosen u, whatever the other terms are."""
    k, rate, T = between(random, 0.3, 3), between(random, 0, 4), spanning(random, 0.03, 5)
    u = between(random, -1, 2) + sympy.cos(k * x + between(random, 0, 6)) * sympy.cos(rate * t)
    growing = 1 + x**2 / (2 + 4 * T)  # faster growth would carry paths out to 1e7
    swing = 1 + between(random, -0.5, 0.5) * sympy.sin(t) * int(random.random() < 0.25)
    sigma = [1, spanning(random, 0.01, 3), growing, 1.2 + sympy.sin(x)][random.integers(4)]
    sigma, is_divergence = sigma * swing, random.random() < 0.5
    capacity = [1, 1, 2 + sympy.cos(x)][random.integers(3)]
    V = [0, between(random, -1, 3), x**2 / 4 + t, sympy.cos(x - t)][random.integers(4)]
    b = [0, between(random, -20, 20), -x + sympy.sin(x) / 2, sympy.cos(t)][random.integers(4)]
    b = 0 if wave else b

    ends, walls = {"left": between(random, -2, 0), "right": between(random, 0.2, 2)}, {}
    for side in [["left"], ["right"], [*ends], [*ends]][random.integers(2 * wave, 4)]:
        value, slope = (text(each.subs(x, ends[side])) for each in (u, u.diff(x)))
        loss = spanning(random, 0.1, 100) * (1 if side == "left" else -1)
        cooled = f"{slope} + ({loss})*({{u}} - ({value}))"
        kinds = [("value", value), ("slope", slope), ("slope", cooled)]
        walls[side] = (ends[side], *kinds[random.integers(3)])
    spreading = (sigma * u.diff(x)).diff(x) if is_divergence else sigma * u.diff(x, 2)
    rest = text(-spreading - b * u.diff(x) + V * u)
    keywords = {"form": "divergence"} if is_divergence else {}
    return Plain(
        text(V),
        text(u.subs(t, 0)),
        T,
        sympy.lambdify(x, u.subs(t, T)),
        digits=ROUGH,
        keywords=keywords | ({"equation": "schrodinger"} if wave else {}),
        speed=text(b),
        source=f"{'-i' if wave else '1'}*({text(capacity * u.diff(t))}) + ({rest})",
        walls=walls,
        room=tuple(ends.values()),
        breaks=tuple(ends.values()),
        sigma=text(sigma),
        capacity=text(capacity),
    )


def driven_wave(random):
    return everything(random, wave=True)


def layers(random):
    """A mode of two materials between cold walls, with the flux continuous where they meet."""
    width, sigma, capacity = (
        spanning(random, *span) for span in [(0.05, 2), (0.01, 100), (0.1, 10)]
    )
    slow = np.sqrt(capacity / sigma)

    def mismatch(k):
        outer, inner = k * slow * width, k
        return np.cos(inner) * np.sin(outer) + sigma * slow * np.sin(inner) * np.cos(outer)

    grid = np.linspace(1e-6, np.pi / max(1, slow * width), 2000)
    first = np.argmax(mismatch(grid) < 0)
    k = brentq(mismatch, grid[first - 1], grid[first], xtol=1e-15)
    T, height = spanning(random, 0.01, 5) / k**2, np.sin(k) / np.sin(k * slow * width)

    def exact(x):
        shape = np.where(x < 0, np.sin(k * (x + 1)), height * np.sin(k * slow * (width - x)))
        return shape * np.exp(-k * k * T)

    return Plain(
        "0",
        f"where({{x}} < 0, sin({k}*({{x}} + 1)), {height}*sin({k * slow}*({width} - {{x}})))",
        T,
        exact,
        digits=ROUGH,
        keywords={"form": "divergence"},
        walls={"left": (-1.0, "value", "0"), "right": (width, "value", "0")},
        room=(-1.0, width),
        breaks=(0.0,),
        sigma=f"where({{x}} < 0, 1, {sigma})",
        capacity=f"where({{x}} < 0, 1, {capacity})",
    )


def call_in_the_price(random):
    """Black and Scholes, with a strike of 1."""
    variance, rate = spanning(random, 0.003, 2), between(random, -0.1, 0.5)

    def exact(x):
        d = (np.log(x) + rate + variance / 2) / np.sqrt(variance)
        return x * ndtr(d) - np.exp(-rate) * ndtr(d - np.sqrt(variance))

    return Plain(
        f"{rate}",
        "max({x} - 1, 0)",
        1.0,
        exact,
        digits=ROUGH,
        speed=f"({rate})*{{x}}",
        room=(np.exp(-2 * np.sqrt(variance)), 3.0),
        sigma=f"{variance / 2}*{{x}}^2",
        noise=1e-15,
    )


def radial(random):
    """A Bessel mode in any number of dimensions, with or without a wall at the centre."""
    dimension, k = random.choice([2, 3, 3, 4.5, 7]), between(random, 1, 6)
    order, T = dimension / 2 - 1, spanning(random, 0.01, 3) / k**2

    def mode(x):
        z = np.maximum(k * x, 1e-9)
        return gamma(order + 1) * jv(order, z) / (z / 2) ** order

    terms = [
        f"({(-k * k / 4) ** n / gamma(n + 1) / gamma(n + order + 1)})*{{x}}^{2 * n}"
        for n in range(24)
    ]
    walls = {"right": (1.0, "value", f"({mode(1.0)})*exp(-{k * k}*{{t}})")}
    return Plain(
        "0",
        f"{gamma(order + 1)}*({' + '.join(terms)})",
        T,
        lambda x: mode(x) * np.exp(-k * k * T),
        digits=ROUGH,
        speed=f"{dimension - 1}/{{x}}",
        walls=walls | ({"left": (0.0, "slope", "0")} if random.random() < 0.6 else {}),
        room=(0.0, 1.0),
        noise=1e-13,
    )


def front(random):
    """Ogata and Banks: a flow carries in what a wall holds, at a Péclet number up to 10⁴."""
    speed = spanning(random, 0.3, 100)

    def exact(x):
        ahead = (x - speed) / 2
        return (erfc(ahead) + np.exp(-(ahead**2)) * erfcx((x + speed) / 2)) / 2

    wall = {"left": (0.0, "value", "1")}
    return Plain("0", "0", 1.0, exact, ROUGH, -speed, walls=wall, room=(0.0, speed + 5))


def point_absorber(random):
    """A delta in V, which may also be a well."""
    half = spanning(random, 0.05, 300) if random.random() < 0.6 else -spanning(random, 0.05, 3)

    def exact(x):
        z = np.abs(x) / 2
        return 1 - erfc(z) + np.exp(-(z**2)) * erfcx(z + half)

    return Plain(f"({2 * half})*delta({{x}})", "1", 1.0, exact, ROUGH, breaks=(0.0,))


def moving_source(random):
    """A narrow beam, or a point, heats a flow. The beam may move. Against Duhamel's integral."""
    width = spanning(random, 0.003, 0.5) * (random.random() < 0.7)
    speed = between(random, -6, 6) * (width > 0)
    drift = between(random, -10, 10) * (random.random() < 0.6)

    def at(x):
        def kernel(root):
            way, variance = x + drift * root**2 - speed * (1 - root**2), width**2 + 2 * root**2
            return 2 * root * np.exp(-(way**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)

        steps = np.geomspace(1e-7, 0.5, 12)
        return quad(kernel, 0, 1, points=steps, epsabs=1e-14, epsrel=1e-12, limit=200)[0]

    return Plain(
        "0",
        "0",
        1.0,
        np.vectorize(at),
        digits=ROUGH,
        drift=drift,
        breaks=(speed,),
        noise=1e-13,
        source=f"normpdf({{x}} - ({speed})*{{t}}, 0, {width})" if width else "delta({x})",
        room=(speed - 2, speed + 2),
    )


def ring(random):
    """A box drifts round a ring, and spreads."""
    T, drift, share = (
        spanning(random, 0.003, 1),
        between(random, -30, 30),
        between(random, 0.1, 0.9),
    )
    k = np.pi * np.arange(1, 400)

    def exact(x):
        amounts = 2 * np.sin(k * share) / k * np.exp(-k * k * T)
        return share + np.cos(np.outer(x + drift * T, k)) @ amounts

    box = f"abs({{x}}) < {share}"
    return Plain("0", box, T, exact, ROUGH, drift, noise=1e-14, room=(-1.0, 1.0), ring=(-1, 1))


def drift_that_jumps(random):
    """exp(−a·|x|) is the density that stands still under a pull of strength a towards 0."""
    a, T = spanning(random, 0.2, 10), spanning(random, 0.05, 10)
    return Plain(
        f"-{2 * a}*delta({{x}})",
        f"exp(-{a}*abs({{x}}))",
        T,
        lambda x: np.exp(-a * np.abs(x)),
        digits=ROUGH,
        breaks=(0.0,),
        speed=f"{a}*sign({{x}})",
        room=(-1.0, 1.5),
    )


FAMILIES = [
    everything,
    everything,
    everything,
    driven_wave,
    layers,
    call_in_the_price,
    radial,
    front,
    point_absorber,
    moving_source,
    ring,
    drift_that_jumps,
]
