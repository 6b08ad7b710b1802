"""Families with walls, sources and drifts that vary, with σ = 1 as in `families.py`."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.special import erfc

from tests.generated.families import ROUGH, Plain, between, spanning

x, t = sympy.symbols("x t")


def text(expression):
    return str(sympy.sympify(expression).subs({x: sympy.Symbol("{x}"), t: sympy.Symbol("{t}")}))


def linear_drift(random):
    """With b = αx + β and a linear V, u stays exp(−p·x² + q·x + r). The drift may dwarf σ."""
    pull = spanning(random, 0.1, 3) * random.choice([-1, -1, 1])
    T, reach = spanning(random, 0.1, 3 if pull < 0 else 1.5) / abs(pull), spanning(random, 1, 60)
    swing, push, slope = (between(random, -1, 1) * (random.random() < 0.4) for _ in range(3))
    start = spanning(random, 0.1, 3) / reach**2
    push, slope = push * min(reach, 10), slope / reach

    def change(t, y):
        p, q, _ = y
        alpha, beta = pull * (1 + 0.5 * swing * np.sin(t)), push
        return (
            2 * alpha * p - 4 * p * p,
            (alpha - 4 * p) * q - 2 * beta * p - slope,
            q * (q + beta) - 2 * p,
        )

    p, q, r = solve_ivp(change, (0, T), [start, 0, 0], "DOP853", rtol=3e-14, atol=1e-18).y[:, -1]
    return Plain(
        f"({slope})*{{x}}",
        f"exp(-{start}*{{x}}^2)",
        T,
        lambda x: np.exp(-p * x**2 + q * x + r),
        digits=(3, 8),
        speed=f"({pull})*(1 + {0.5 * swing}*sin({{t}}))*{{x}} + ({push})"
        if swing
        else f"({pull})*{{x}} + ({push})",
        room=(-reach, reach),
    )


def boltzmann(random):
    """exp(−U) stands still under the force −U′."""
    a, k = between(random, 0.2, 2), between(random, 0.5, 2)
    U = [a * (x**2 - k) ** 2 / 2, a * sympy.cos(k * x), a * sympy.sqrt(1 + x**2)][
        random.integers(3)
    ]
    return Plain(
        text(-U.diff(x, 2)),
        text(sympy.exp(-U)),
        spanning(random, 0.05, 3),
        sympy.lambdify(x, sympy.exp(-U)),
        digits=(3, 8),
        speed=text(U.diff(x)),
        room=(-2.5, 2.5),
    )


def manufactured(random, walls=True):
    """The source and the walls are made to fit a chosen u."""
    k, rate, T = between(random, 0.3, 2), between(random, 0, 2), spanning(random, 0.03, 2)
    u = between(random, -1, 2) + sympy.cos(k * x + between(random, 0, 6)) * sympy.cos(rate * t)
    V = [0, between(random, -1, 3), x**2 / 4 + t][random.integers(3)]
    b = [0, 0, between(random, -2, 2), -x + sympy.sin(x) / 2][random.integers(4)]
    ends, held = {"left": between(random, -2, 0), "right": between(random, 0.2, 2)}, {}
    for side in [["left"], ["right"], [*ends], [*ends]][random.integers(4)] * walls:
        kind = "value" if random.random() < 0.5 else "slope"
        held[side] = (
            ends[side],
            kind,
            text((u if kind == "value" else u.diff(x)).subs(x, ends[side])),
        )
    return Plain(
        text(V),
        text(u.subs(t, 0)),
        T,
        sympy.lambdify(x, u.subs(t, T)),
        digits=ROUGH,
        speed=text(b),
        source=text(u.diff(t) - u.diff(x, 2) - b * u.diff(x) + V * u),
        walls=held,
        room=tuple(ends.values()),
        breaks=tuple(ends.values()),
    )


def fed(random):
    return manufactured(random, walls=False)


def cooling(random):
    """From u = 1 between two cold walls, under a drift, until u may be tiny."""
    width, drift = spanning(random, 0.3, 3), between(random, -6, 6) * (random.random() < 0.5)
    T, w = spanning(random, 0.003, 10) * width**2, np.pi * np.arange(1, 200) / width
    T = min(T, 100 / (drift**2 + 1))
    amounts = (
        2 / width * w * (1 - np.cos(w * width) * np.exp(drift * width / 2)) / (w**2 + drift**2 / 4)
    )
    amounts *= np.exp(-(w**2 + drift**2 / 4) * T)
    return Plain(
        "0",
        "1",
        T,
        lambda x: np.exp(-drift * x / 2) * (np.sin(np.outer(x, w)) @ amounts),
        digits=(3, 8),
        drift=drift,
        walls={"left": (0.0, "value", "0"), "right": (width, "value", "0")},
        room=(0.0, width),
        noise=1e-15 * np.abs(amounts).sum() * np.exp(max(-drift, 0) * width / 2),
    )


def switched_on(random):
    """A wall is heated, or a point begins to leak, at some time."""
    when = between(random, 0.1, 0.8)
    rest = 1 - when
    if random.random() < 0.5:
        wall = {"left": (0.0, "value", f"{{t}} > {when}")}
        return Plain(
            "0", "0", 1.0, lambda x: erfc(x / np.sqrt(4 * rest)), ROUGH, walls=wall, room=(0, 3)
        )

    def leaked(x):
        z = np.abs(x) / np.sqrt(4 * rest)
        return np.sqrt(rest) * (np.exp(-(z**2)) / np.sqrt(np.pi) - z * erfc(z))

    return Plain(
        "0",
        "0",
        1.0,
        leaked,
        ROUGH,
        source=f"delta({{x}})*({{t}} > {when})",
        room=(-2, 2),
        breaks=(0.0,),
    )


def periodic(random):
    """A source, a field or a drift swings through a round number of periods, as days do."""
    T, periods = spanning(random, 0.3, 3), random.choice([1, 4, 6, 12, 24, 25, 48, 60, 96])
    w, phase = 2 * np.pi * periods / T, np.pi * random.choice([0, 0, 0.5, 0.3])
    a, k = spanning(random, 0.01, 1) * w, spanning(random, 0.3, 2)
    swing, options = f"{a}*sin({w}*{{t}} + {phase})", {"digits": ROUGH}
    if (kind := random.integers(3 if periods <= 12 else 2)) == 0:  # a drift's steps are costly
        fed = a * (np.exp(1j * phase) * -np.expm1(-k * k * T) / (k * k + 1j * w)).imag
        source = f"cos({k}*{{x}})*{swing}"
        return Plain("0", "2", T, lambda x: 2 + fed * np.cos(k * x), source=source, **options)
    if kind == 1:  # u = exp(q·x + r), with q′ = −swing and r′ = q²
        u = np.exp((a / w) ** 2 * T * (0.5 + np.cos(phase) ** 2))
        return Plain(f"{{x}}*{swing}", "1", T, lambda x: u + 0 * x, **options)
    # The Gaussian is squeezed by exp(∫swing), and is back to size at the end.
    squeezes = np.exp(2 * a / w * (np.cos(phase) - np.cos(np.linspace(0, 2 * np.pi, 65)[1:])))
    variance = 1 + 2 * T * squeezes.mean()

    def exact(x):
        return np.exp(-(x**2) / 2 / variance) / np.sqrt(variance)

    return Plain("0", "exp(-{x}^2/2)", T, exact, speed=f"{{x}}*{swing}", **options)


FAMILIES = [
    linear_drift,
    linear_drift,
    boltzmann,
    manufactured,
    fed,
    cooling,
    switched_on,
    periodic,
]
