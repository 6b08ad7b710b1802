"""Known values, worked out without the solver."""

import json
from pathlib import Path

import numpy as np

from solver import Problem

AMPLE = 300  # a budget in seconds: a slow machine must not decide a test

CASES = json.loads(Path(__file__).with_name("problems.json").read_text())
SOLVABLE = [case for case in CASES if "refuse" not in case]
REFUSED = [case for case in CASES if "refuse" in case]


def problem_of(case):
    return Problem(case["potential"], case["initial"], case["sigma"], case["T"], case["drift"])


def name_of(case):
    return case["name"]


def gap(u, truth):
    return np.abs(np.subtract(u, truth)).max() / np.abs(truth).max()


def oscillator_steps(x, beta, sigma, T, n):
    """The n-step integral for V = x²/(t+1): each step maps a Gaussian to a Gaussian."""
    dt, height, rate = T / n, np.sqrt(beta / np.pi), beta
    for node in range(n):
        rate += (0.5 if node == 0 else 1) * dt / (1 + node * dt)
        widening = 1 + 4 * sigma * dt * rate
        height, rate = height / np.sqrt(widening), rate / widening
    return height * np.exp(-(rate + 0.5 * dt / (1 + T)) * x**2)
