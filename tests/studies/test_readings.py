"""Numbers read off a run, against closed forms."""

import math

import numpy as np
import pytest
from scipy.special import erf

from solver import Problem, Wall, evolve, presets, solve
from solver.studies import mean_energy, readings

PACKET = "exp(-x^2/2 + 3*i*x)/pi^(1/4)"


def wave(potential="0", initial=PACKET, **others):
    return Problem(potential, initial, sigma=0.5, T=1, equation="schrodinger", **others)


@pytest.mark.parametrize("method", ["low rank", "evolve"])
def test_a_free_packets_probability_crosses_a_point_as_it_should(method):
    options = {"window": (-8, 14)}
    if method == "evolve":
        run = evolve(wave(), np.linspace(0, 1, 9), **options)
    else:
        run = solve(wave(), n=8, **options)
    found = readings(run, 1.3)
    assert found.t == pytest.approx(np.linspace(0, 1, 9))
    width = np.sqrt(1 + found.t**2)
    z = (1.3 - 3 * found.t) / width
    assert found.left == pytest.approx((1 + erf(z)) / 2, abs=1e-5)
    assert found.right == pytest.approx((1 - erf(z)) / 2, abs=1e-5)
    assert abs(found.u) ** 2 == pytest.approx(np.exp(-(z**2)) / width / np.pi**0.5, abs=1e-5)


def test_diffusion_has_its_value_and_no_probability():
    found = readings(solve(presets["cauchy"].problem(), n=64), 1.0)
    assert found.u == pytest.approx((1 + found.t) / (2 * np.pi), rel=3e-4)
    assert np.isnan([found.left, found.right]).all()


@pytest.mark.parametrize(
    ("problem", "window", "energy"),
    [
        (wave("x^2/2"), (-8, 8), 0.5 + 4.5),
        (wave("2*delta(x)"), (-8, 8), 4.75 + 2 / math.sqrt(math.pi)),
        (wave(initial="sin(pi*x)", left=Wall(0), right=Wall(1)), (0, 1), math.pi**2 / 2),
        (wave(initial="exp(2*i*x)", periodic=(0, math.pi)), (0, math.pi), 2),
    ],
)
def test_the_mean_energy(problem, window, energy):
    assert mean_energy(problem, window) == pytest.approx(energy, rel=1e-4)


@pytest.mark.parametrize("initial", ["exp(i*x)", "abs(x) < 1", "delta(x)", "0"])
def test_what_is_no_packet_has_no_energy(initial):
    assert mean_energy(wave(initial=initial), (-8, 8)) is None
