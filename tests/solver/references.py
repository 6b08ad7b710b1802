"""Known values, worked out without the solver."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from solver import Problem, ProblemError, Wall, converge

AMPLE = 300  # a budget in seconds: a slow machine must not decide a test


def cases(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text())


CASES, FAULTS = cases("problems"), cases("faults")
SOLVABLE = [case for case in CASES if "refuse" not in case]
REFUSED = [case for case in CASES if "refuse" in case]


def problem_of(case):
    return Problem(case["potential"], case["initial"], case["sigma"], case["T"], case["drift"])


def stated(case):
    """The problem of a case that names its arguments. A wall's table holds readings over time."""

    def held(value):
        if isinstance(value, dict):
            return partial(np.interp, xp=value["table"]["at"], fp=value["table"]["values"])
        return value

    def wall(given):
        if isinstance(given, list):
            return list(map(wall, given))
        return given and Wall(**{name: held(value) for name, value in given.items()})

    given = case["problem"]
    sides = [side for side in ("left", "right") if side in given]
    return Problem(**given | {side: wall(given[side]) for side in sides})


def name_of(case):
    return case["name"]


def gap(u, truth):
    return np.abs(np.subtract(u, truth)).max() / (np.abs(truth).max() or 1.0)


def check_case(case):
    """`converge` gives a case's values, or refuses it, or falls short honestly where it may."""
    budget = 0.5 if case.get("may_fall_short") else AMPLE

    def answered():
        return converge(stated(case), case["accuracy"], window=case["window"], budget=budget)

    if "refuse" in case:
        with pytest.raises(ProblemError, match="(?i)" + "|".join(case["refuse"])):
            answered()
        return
    answer, x = answered(), np.array(case["x"])
    u = case["u"] + 1j * np.array(case.get("u_imag", 0))
    assert answer.converged or case.get("may_fall_short")
    assert gap(answer(*np.atleast_2d(x.T)), u) <= answer.error
    assert answer.converged == (answer.error <= case["accuracy"])


def oscillator_steps(x, beta, sigma, T, n):
    """The n-step integral for V = x²/(t+1): each step maps a Gaussian to a Gaussian."""
    dt, height, rate = T / n, np.sqrt(beta / np.pi), beta
    for node in range(n):
        rate += (0.5 if node == 0 else 1) * dt / (1 + node * dt)
        widening = 1 + 4 * sigma * dt * rate
        height, rate = height / np.sqrt(widening), rate / widening
    return height * np.exp(-(rate + 0.5 * dt / (1 + T)) * x**2)
