"""Monte Carlo in several dimensions, against closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

from solver import Problem, ProblemError, Unsupported, Wall, monte_carlo, why_not

X, Y = POINT = (0.3, 0.9)


def plane(initial, *, potential="0", sigma=0.5, T=0.2, **terms):
    return Problem(potential, initial, sigma, T, dimension=2, **terms)


def kramers_mean():
    """The mean of x·y + x after the linear flow (y, −x − y), with noise in y alone."""
    flow, noise = np.array([[0, 1], [-1, -1.0]]), np.diag([0, 1.0])
    blocks = expm(np.block([[-flow, noise], [np.zeros((2, 2)), flow.T]]))
    mean, covariance = expm(flow) @ POINT, blocks[2:, 2:].T @ blocks[:2, 2:]
    return mean[0] * mean[1] + covariance[0, 1] + mean[0]


FADE = math.exp(-0.1 * math.pi**2)  # of sin(πx) by the time 0.2
MODE = math.sin(math.pi * X) * math.cos(math.pi * Y)
BOX = {"left": [Wall(0), Wall(0, slope=0)], "right": [Wall(1), Wall(1, slope=0)]}
CASES = {
    "no potential": (plane("x^2 + y^2"), X**2 + Y**2 + 0.4),
    "a constant potential": (plane("x", potential="2"), X * math.exp(-0.4)),
    "a sigma for each axis": (plane("x^2 + y^2", sigma=[0, 2]), X**2 + Y**2 + 0.8),
    "a drift that turns": (
        plane("x", T=1, drift=["-y", "x"], sigma=0.01),
        X * math.cos(1) - Y * math.sin(1),
    ),
    "a drift in time": (plane("x*y", T=1, drift=["2*t", 1]), (X + 1) * (Y + 1)),
    "a drift as a function": (plane("x + y", T=1, drift=lambda x: -x), (X + Y) / math.e),
    "Kramers": (plane("x*y + x", sigma=[0, 0.5], T=1, drift=["y", "-x - y"]), kramers_mean()),
    "correlated, with a source": (
        plane("0", sigma=[[1, 0.5], [0.5, 1]], T=1, source="x*y"),
        X * Y + 0.5,
    ),
    "a source that is absorbed": (
        plane("0", potential="1", T=1, source="t*x"),
        X / math.e,
    ),
    "walls": (plane("sin(pi*x)*cos(pi*y)*sqrt(x)/sqrt(x)", **BOX), MODE * FADE**2),
    "walls and a source": (
        plane("0", source="sin(pi*x)*cos(pi*y)", **BOX),
        MODE * (1 - FADE**2) / math.pi**2,
    ),
    "one wall": (plane("1", left=[Wall(0), None], drift=[0, "-y"]), math.erf(X / math.sqrt(0.4))),
    "a ring": (plane("x", T=2, periodic=[(0, 1), None], drift=[1, 0]), 0.5),
}


@pytest.mark.parametrize("name", CASES)
def test_against_a_closed_form(name):
    problem, truth = CASES[name]
    estimate = monte_carlo(problem, POINT, 32, paths=20_000, seed=2)
    assert why_not(problem, "monte_carlo") is None
    assert estimate.distance(truth) < 3.5
    assert estimate.error < 0.05 * abs(truth)


def test_the_step_under_a_drift_has_the_order_two():
    problem = plane("x^2 + y^2", T=1, drift="-x[i]")
    truth = (X**2 + Y**2 - 1) / math.e**2 + 1
    coarse, fine = (
        monte_carlo(problem, POINT, n, paths=2**15, seed=0, sampler="sobol").value for n in (4, 8)
    )
    assert (coarse - truth) / (fine - truth) == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"sigma": ["1 + x^2", 1]}, "sigma"),
        ({"left": Wall(0, value=1)}, "left"),
        ({"right": Wall(1, slope="-u")}, "right"),
        ({"left": Wall(0), "drift": [1, 0]}, "drift"),
        ({"left": Wall(0), "sigma": [[1, 0.5], [0.5, 1]]}, "sigma"),
        ({"source": "delta(x)*delta(y)"}, "source"),
    ],
)
def test_what_would_be_biased_is_refused_by_name(terms, field):
    with pytest.raises(Unsupported, match="converge") as refusal:
        monte_carlo(plane("1", **terms), POINT)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"left": [None, Wall(1)]}, r"behind the wall at x\[2\]"),
        ({"drift": "-100*x[i]^3", "T": 5}, "Raise n"),
        ({"drift": ["sqrt(x)", 0]}, "drift is undefined"),
        ({"source": "log(y)"}, "source is undefined"),
    ],
)
def test_mistakes(terms, words):
    with pytest.raises(ProblemError, match=words):
        monte_carlo(plane("1", **terms), POINT, 8, paths=1000, seed=0)
