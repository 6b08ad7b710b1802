"""The Hermite estimate, against closed forms and matrices built from SciPy's polynomials."""

import math

import numpy as np
import pytest
from scipy.special import erf, eval_hermite

from solver import Problem
from solver.studies import hermite_estimate


def estimate(initial, **options):
    return hermite_estimate(Problem("0", initial, sigma=1, T=1), **options)


def cut(function, left, length):
    blocks = np.arange(-round(30 / length), round(30 / length) + 2)
    return function(left + length * (blocks + np.arange(400)[:, None] / 400))


def rank(matrix, tolerance):
    squares = np.linalg.svd(matrix, compute_uv=False) ** 2
    return int((np.cumsum(squares[::-1]) >= tolerance**2 * squares.sum()).sum())


def test_a_shifted_gaussian_has_a_coherent_states_coefficients():
    found = estimate("exp(-(x-2)^2/2)")
    expected = np.array([math.sqrt(2**k / math.factorial(k)) for k in range(60)])
    expected *= math.pi**0.25 / math.e
    tails = np.sqrt(np.cumsum(expected[::-1] ** 2)[::-1][1:] / math.sqrt(math.pi))
    assert found.coefficients[:60] == pytest.approx(expected, abs=1e-13)
    assert found.terms == 1 + np.argmax(tails <= 1e-10)


def test_a_jump_is_integrated_exactly():
    first = estimate("where(abs(x) < 0.777, 1, 0)").coefficients[0]
    assert first == pytest.approx(math.sqrt(2) * math.pi**0.25 * erf(0.777 / math.sqrt(2)), 1e-11)


@pytest.mark.parametrize(("left", "length"), [(-2, 4), (10.3, 1.5), (-40, 41)])
def test_the_bound_holds_and_the_ranks_are_the_functions(left, length):
    found = estimate("exp(-x^2)", tolerance=1e-6, window=(left, left + length))
    for degree in (0, 7, 20):
        matrix = cut(lambda x, k=degree: eval_hermite(k, x) * np.exp(-(x**2) / 2), left, length)
        assert found.ranks[degree] == rank(matrix, 1e-6)
    assert rank(cut(lambda x: np.exp(-(x**2)), left, length), 1e-6) <= found.largest_rank
    assert found.bound == found.terms * found.largest_rank
    assert f"at most {found.bound}" in found.verdict


@pytest.mark.parametrize(
    ("initial", "reason"),
    [
        ("1/(1+x^2)", "200 terms still miss"),
        ("exp(-abs(x))", "200 terms still miss"),
        ("exp(-x^2) + exp(-(x-100)^2)", "200 terms still miss"),
        ("exp(-x^2) + 100*exp(-1e8*(x-0.3)^2)", "200 terms still miss"),
        ("1", "does not decay"),
        ("exp(x)", "does not decay"),
        ("delta(x)", "point source"),
        ("sqrt(x+50)", "not defined"),
        ("0", "it is 0"),
    ],
)
def test_it_says_when_there_is_no_fast_expansion(initial, reason):
    found = estimate(initial)
    assert (found.terms, found.bound, len(found.ranks)) == (None, None, 33)
    assert "no fast Hermite expansion" in found.verdict
    assert reason in found.verdict


def test_a_wave_packet_has_the_coefficients_of_a_coherent_state():
    packet = Problem("0", "exp(-x^2/2 + 2*i*x)", sigma=0.5, T=1, equation="schrodinger")
    estimate, alpha = hermite_estimate(packet, tolerance=1e-6), 2j / math.sqrt(2)
    expected = [
        math.pi**0.25 * math.exp(-1) * alpha**degree / math.sqrt(math.factorial(degree))
        for degree in range(20)
    ]
    assert estimate.coefficients[:20] == pytest.approx(expected, abs=1e-10)
    assert estimate.bound
