"""Waves that come from far outside the window, against the closed form for a uniform force."""

import numpy as np
import pytest
from scipy.special import erf

from solver import Problem, converge, solve
from solver._numerics.spectra import fast_part
from tests.solver.references import AMPLE, gap


def wave(potential, initial, T):
    return Problem(potential, initial, 0.5, T, equation="schrodinger")


def packet(x, t, start, k):
    """exp(−y² + iky) with y = x − start, after a free flight."""
    y, width = x - start, 1 + 2j * t
    return np.exp(-((y - k * t) ** 2) / width + 1j * k * y - 0.5j * k**2 * t) / np.sqrt(width)


def kicked(x, start, impulse, moment, duration):
    """A packet at rest at t = 1, after a uniform force that is a Gaussian pulse in time."""
    t = np.linspace(0, 1, 400_001)
    momentum = impulse * (1 + erf((t - moment) / duration)) / 2
    way, phase = np.trapezoid(momentum, t), np.trapezoid(momentum**2 / 2, t)
    return np.exp(1j * (impulse * x - phase)) * packet(x - way, 1, start, 0)


BACKGROUNDS = {
    "formula": ("1+exp(-(x+60)^2+60*i*(x+60))", -60, 60, 1.0, 0),
    "function": (lambda x: 1 + np.exp(-((x + 60) ** 2) + 60j * (x + 60)), -60, 60, 1.0, 0),
    "faint, from the right": ("exp(i*x)+1e-4*exp(-(x-45)^2-44*i*(x-45))", 45, -44, 1e-4, 1),
}


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_a_fast_packet_on_a_slow_background(name):
    initial, start, k, height, slow = BACKGROUNDS[name]
    problem, x = wave("0", initial, 1), np.linspace(-2, 2, 41)
    exact = np.exp(1j * slow * x - 0.5j * slow**2) + height * packet(x, 1, start, k)
    answer, solution = converge(problem, 1e-7, budget=AMPLE), solve(problem, 8, tolerance=1e-8)
    assert answer.converged
    assert gap(answer(x), exact) < 1e-7
    assert solution.warnings == ()
    assert gap(solution(x), exact) < 1e-7


@pytest.mark.parametrize("form", ["formula", "function"])
def test_a_brief_force_brings_in_a_far_packet(form):
    height = float(40 / (0.02 * np.sqrt(np.pi)))
    potential = f"-{height!r}*x*exp(-((t-0.3)/0.02)^2)"
    if form == "function":
        potential = lambda x, t: -height * x * np.exp(-(((t - 0.3) / 0.02) ** 2))  # noqa: E731
    problem, x = wave(potential, "exp(-(x+28)^2)", 1), np.linspace(-2, 2, 41)
    exact = kicked(x, -28, 40, 0.3, 0.02)
    answer = converge(problem, 1e-6, budget=AMPLE)
    assert answer.converged
    assert gap(answer(x), exact) < 1e-6
    solution = solve(problem, 128, tolerance=1e-8, method="reach")
    assert solution.warnings == ()
    assert gap(abs(solution(x)), abs(exact)) < 1e-6  # the steps err only in the phase


def test_a_force_that_lasts_a_thousandth_of_the_time():
    height, x = float(30 / (0.001 * np.sqrt(np.pi))), np.linspace(-2, 2, 41)
    problem = wave(f"{height!r}*x*exp(-((t-0.6)/0.001)^2)", "exp(-(x-12)^2)", 1)
    answer = converge(problem, 1e-6, budget=AMPLE)
    assert answer.converged
    assert gap(answer(x), kicked(x, 12, -30, 0.6, 0.001)) < 1e-6


def test_a_local_spectrum_tells_a_packet_from_a_jump_and_from_slow_waves():
    def f(x):
        return np.cos(x) + 1e-6 * np.exp(-(x**2) + 50j * x) + (x > 100)

    fast = fast_part(f, np.array([0.0, 0.0, 50.0, 100.0]), np.array([30.0, 90, 30, 30]), 1e-10)
    assert fast.is_packet.tolist() == [True, False, False, False]
    assert (fast.transform > 0).tolist() == [True, False, False, True]
