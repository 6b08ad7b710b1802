"""Seeded wells of random scale and place, whose levels are known in closed form.

Each family is a well W(y) for −ψ″ + Wψ = εψ. It is moved and scaled as y = (x − place)/width, so
that its levels become E = offset + ε·σ/width².
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from solver import Problem, Wall

MOST = 12  # levels that are asked for


def oscillator(random):
    return "y^2", 2.0 * np.arange(MOST) + 1


def poschl_teller(random):
    depth = random.uniform(0.05, 9)
    return f"-{depth * (depth + 1)!r}*sech(y)^2", -((depth - np.arange(math.ceil(depth))) ** 2)


def morse(random):
    depth = random.uniform(0.6, 9)
    bound = np.arange(math.ceil(depth - 0.5))
    return f"{depth**2!r}*((1 - exp(-y))^2 - 1)", -((depth - 0.5 - bound) ** 2)


def square(random):
    """Level n has q = n·π/2 + arccos(q/Q), where q is its wavenumber in a well of depth Q²."""
    Q = random.uniform(0.1, 12)
    inside = [
        brentq(lambda q, n=n: q - n * math.pi / 2 - math.acos(q / Q), 0, Q, xtol=1e-15)
        for n in range(math.ceil(2 * Q / math.pi))
    ]
    return f"-{Q**2!r}*(abs(y) < 1)", np.square(inside) - Q**2


def coulomb(random):
    momentum = int(random.integers(4))
    return f"{momentum * (momentum + 1)}/y^2 - 2/y", -1.0 / (np.arange(MOST) + momentum + 1) ** 2


FAMILIES = (oscillator, poschl_teller, morse, square, coulomb)


class Well(NamedTuple):
    name: str
    problem: Problem
    count: int
    energies: np.ndarray


def well(seed):
    """One in three is a Python function, and lies where such a one can be found."""
    random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    text, levels = family(random)
    is_function = seed % 3 == 0
    width = 10 ** (random.uniform(-3, 2) if is_function else random.uniform(-9, 6))
    place = width * random.uniform(-1, 1) * 10 ** random.uniform(0, 2.5 if is_function else 4)
    sigma = 10 ** random.uniform(-6, 4)
    unit = sigma / width**2
    offset = unit * random.uniform(-3, 3) * random.integers(2).item()
    text = f"{offset!r} + {unit!r}*({text})".replace("y", f"((x - {place!r})/{width!r})")
    left = Wall(place) if family is coulomb else None
    formula = Problem(text, 1, sigma, 1).potential
    potential = (lambda x: formula(x)) if is_function else text
    count = int(random.integers(1, MOST + 1))
    problem = Problem(potential, 1, sigma, 10 ** random.uniform(-3, 3), left=left)
    return Well(f"{family.__name__}-{seed}", problem, count, offset + unit * levels[:count])
