"""Families for the Schrödinger equation and for higher orders, with σ = 1 as in `families.py`."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.generated.families import ROUGH, Plain, between, spanning

WAVE = {"equation": "schrodinger"}


def packet(random):
    """A Gaussian, or a plane wave, in a quadratic V that may swing, push, repel or absorb."""
    a = spanning(random, 0.02, 2) * random.choice([0, 1, 1, -0.1])
    T, width = spanning(random, 0.05, 4), spanning(random, 0.1, 4)
    k, x0 = between(random, -1, 1) * spanning(random, 1, 20), between(random, -4, 4)
    swing, force, loss = (between(random, 0, 1) * (random.random() < 0.4) for _ in range(3))
    if random.random() < 0.15:
        width, k, T, loss = 0.0, k / 4, min(T, 0.4 / np.sqrt(abs(a) + 0.1)), 0.0
    trap = complex(a, -abs(a) * loss / 4)

    def change(t, y):
        p, q, _ = y
        slopes = (
            trap * (1 + 0.5 * swing * np.sin(2 * t)) - 4 * p * p,
            -4 * p * q - force * np.cos(t),
        )
        return 1j * np.array([*slopes, q * q - 2 * p])

    first = np.array([width, 2 * width * x0 + 1j * k, -width * x0**2])
    p, q, r = solve_ivp(change, (0, T), first, "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
    return Plain(
        f"({trap})*(1 + 0.5*{swing}*sin(2*{{t}}))*{{x}}^2 + {force}*cos({{t}})*{{x}}",
        f"exp(-{width}*({{x}} - ({x0}))^2 + i*({k})*{{x}})",
        T,
        lambda x: np.exp(-p * x**2 + q * x + r),
        digits=(3, 8),
        centre=q.real / (2 * p.real) if width else 0.0,
        noise=1e-11,
        keywords=WAVE,
    )


def scattering_state(random):
    """A wave passes −2·sech²x whole, and never decays."""
    k, T = spanning(random, 0.3, 5), spanning(random, 0.1, 3)
    return Plain(
        "-2*sech({x})^2",
        f"(tanh({{x}}) - {k}*i)*exp({k}*i*{{x}})",
        T,
        lambda x: (np.tanh(x) - 1j * k) * np.exp(1j * k * (x - k * T)),
        digits=(3, 8),
        keywords=WAVE,
    )


def moving_lattice(random):
    """V is made to fit u = exp(A·sin(k·(x − 2qt)) + iq·(x − qt))."""
    A, k, T = between(random, 0.1, 1), spanning(random, 0.5, 3), spanning(random, 0.05, 1)
    q = between(random, -2, 2) * (random.random() < 0.5)
    phase = f"({k}*({{x}} - ({2 * q})*{{t}}))"
    return Plain(
        f"({A * k}*cos{phase})^2 - {A * k * k}*sin{phase}",
        f"exp({A}*sin({k}*{{x}}) + i*({q})*{{x}})",
        T,
        lambda x: np.exp(A * np.sin(k * (x - 2 * q * T)) + 1j * q * (x - q * T)),
        digits=(3, 7),
        keywords=WAVE,
    )


def rectangular_barrier(random):
    k, width = between(random, 1.5, 4), between(random, 0.2, 1.2)
    height, T = round(k * k * between(random, -0.5, 2), 3), between(random, 4, 8) / k
    return Plain(
        f"({height})*(0 < {{x}})*({{x}} < {width})",
        f"exp(-({{x}} + 11)^2/4 + i*{k}*{{x}})",
        T,
        lambda x: scattered(x, T, k, -11, height, width),
        digits=ROUGH,
        breaks=(0.0, width),
        noise=1e-11,
        keywords=WAVE,
    )


def scattered(x, T, k0, x0, height, width):
    """exp(−(x − x0)²/4 + ik0·x) as a sum of the stationary states that come from the left."""
    k = k0 + 0.005 * (np.arange(-1200, 1200) + 0.382)  # never quite at the barrier's top
    amounts = np.exp(-((k - k0) ** 2) - 1j * (k - k0) * x0 - 1j * k**2 * T) / np.sqrt(np.pi)
    q, x = np.sqrt(k**2 - height + 0j), np.asarray(x)[:, None]
    passed = 1 / (np.cos(q * width) - 0.5j * (k / q + q / k) * np.sin(q * width))

    def inside(x):
        return passed * (np.cos(q * (x - width)) + 1j * k / q * np.sin(q * (x - width)))

    before = np.exp(1j * k * x) + (inside(0) - 1) * np.exp(-1j * k * x)
    after = passed * np.exp(1j * k * (x - width))
    states = np.where(x < 0, before, np.where(x > width, after, inside(x.clip(0, width))))
    return states @ amounts * (k[1] - k[0]) + caught(x[:, 0], T, k0, x0, height, width)


def caught(x, T, k0, x0, height, width):
    """That packet's part in the bound states of a well, whose tails may reach out to it."""
    top, inside, u = np.sqrt(max(-height, 0)), x.clip(0, width), 0
    for m in range(1, 1 + int(np.ceil(top * width / np.pi))):
        edge = brentq(lambda a, m=m: top * np.sin(a) * width + 2 * a - m * np.pi, 0, np.pi / 2)
        decay = top * np.cos(edge)
        state = np.sin(top * np.sin(edge) * inside + edge) * np.exp(-decay * np.abs(x - inside))
        rate = decay + 1j * k0
        overlap = np.sin(edge) * 2 * np.sqrt(np.pi) * np.exp(rate * x0 + rate**2)
        u = u + state * overlap / (width / 2 + 1 / decay) * np.exp(1j * decay**2 * T)
    return u


def higher_order_data(random):
    """A bell or a box, by its Fourier integral."""
    order, T, half = (
        int(random.choice([4, 6])),
        spanning(random, 0.01, 5),
        spanning(random, 0.05, 2),
    )
    drift, k = between(random, -1, 1), np.linspace(-1, 1, 801) * (40 / T) ** (1 / order)
    initial, transform = [
        (f"exp(-({{x}}/{half})^2)", half * np.sqrt(np.pi) * np.exp(-((k * half) ** 2) / 4)),
        (f"abs({{x}}) < {half}", 2 * half * np.sinc(k * half / np.pi)),
    ][random.integers(2)]
    amounts = transform * np.exp(-T * k**order - np.sin(T)) * (k[1] - k[0]) / (2 * np.pi)
    return Plain(
        "cos({t})",
        initial,
        T,
        lambda x: np.cos(np.outer(x + drift * T, k)) @ amounts,
        digits=(3, 8),
        drift=drift,
        noise=1e-14,
        keywords={"order": order},
    )


def higher_order_lattice(random):
    """V is made to keep c + cos(kx) still."""
    order, c, k = int(random.choice([4, 6])), between(random, 2, 5), between(random, 0.3, 1.2)
    return Plain(
        f"-{k**order}*cos({k}*{{x}})/({c} + cos({k}*{{x}}))",
        f"{c} + cos({k}*{{x}})",
        spanning(random, 0.02, 3),
        lambda x: c + np.cos(k * x),
        digits=(3, 7),
        keywords={"order": order},
    )


FAMILIES = [
    *(packet, packet, packet, scattering_state, moving_lattice, rectangular_barrier),
    *(higher_order_data, higher_order_lattice),
]
