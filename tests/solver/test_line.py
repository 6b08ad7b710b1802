"""The ordinary problems of heat, transport, finance and quantum courses, on the line."""

import numpy as np
import pytest
from scipy.special import erf, erfc, ndtr

from solver import Problem, ProblemError, Wall, converge, evolve, solve
from tests.solver.references import AMPLE, cases, check_case, gap, name_of, stated


@pytest.mark.parametrize("case", cases("line"), ids=name_of)
def test_known_solutions(case):
    check_case(case)


def call(x):
    d = (np.log(x / 100) + 0.07) / 0.2
    return x * ndtr(d) - 100 * np.exp(-0.05) * ndtr(d - 0.2)


WAVE = {"equation": "schrodinger"}
INSULATED = {"left": Wall(0, slope=0), "right": Wall(1, slope=0)}
SPHERE = {"form": "divergence", "capacity": "x^2", "right": Wall(1)}
CLOSED_FORMS = {
    "a call from the price 0": (
        Problem(0.05, "max(x - 100, 0)", "0.02*x^2", 1, "0.05*x"), (0, 200), call
    ),
    "a put, as functions": (
        Problem(0.05, lambda x: np.maximum(100 - x, 0), lambda x: 0.02 * x**2, 1, "0.05*x"),
        (0, 200),
        lambda x: call(x) - x + 100 * np.exp(-0.05),
    ),
    "genetic drift": (
        Problem(0, "x*(1 - x)", "x*(1 - x)/2", 1), (0, 1), lambda x: x * (1 - x) / np.e
    ),
    "a sigma that ends outside the window": (
        Problem(0, "(3 - x)^2", "3 - x", 1), (-2, 2), lambda x: (3 - x) * (5 - x)
    ),
    "a sigma that starts at 0": (
        Problem(0, "cos(x)", "t", 1), (-2, 2), lambda x: np.cos(x) * np.exp(-0.5)
    ),
    "a sphere by its capacity": (
        Problem(0, "sin(pi*x)/x", "x^2", 0.2, **SPHERE),
        (0, 1),
        lambda x: np.sin(np.pi * x) / x * np.exp(-0.2 * np.pi**2),
    ),
    "hydrogen with a cusp": (
        Problem("-1/x", "exp(-x)", 0.5, 2, "1/x"), (0, 5), lambda x: np.exp(1 - x)
    ),
    "hydrogen's 2p wave": (
        Problem("-1/x + 1/x^2", "x^2*exp(-x/2)", 0.5, 5, left=Wall(0), **WAVE),
        (0, 20),
        lambda x: x**2 * np.exp(-x / 2 + 5j / 8),
    ),
    "a pole that no path crosses": (
        Problem("2/x^2", "x^2*exp(-x^2)*(x > 0)", 1, 0.5),
        (-2, 2),
        lambda x: x**2 * np.exp(-(x**2) / 3) * 3**-2.5 * (x > 0),
    ),
    "a wave bound to a wall": (
        Problem(0, "exp(-x)", 1, 2, left=Wall(0, slope="-u"), **WAVE),
        (0, 4),
        lambda x: np.exp(-x + 2j),
    ),
    "a ring with a flux": (
        Problem(0, "exp(2*i*x)", 0.5, 2, "i", periodic=(0, 2 * np.pi), **WAVE),
        (0, 2 * np.pi),
        lambda x: np.exp(2j * x - 8j),
    ),
    "a window wider than its ring": (
        Problem(0, "sin(x)", 1, 0.2, periodic=(0, 2 * np.pi)),
        (-3, 12),
        lambda x: np.sin(x) * np.exp(-0.2),
    ),
    "an insulated rod after ages": (
        Problem(0, "x", 1, 1e9, **INSULATED), (0, 1), lambda x: 0.5 + 0 * x
    ),
    "a density after ages": (
        Problem(-1, "delta(x - 1)", 1, 1e3, "x"),
        (-2, 2),
        lambda x: np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi),
    ),
    "a far tail of a hot wall": (
        Problem(0, 0, 1, 1, left=Wall(0, value=1)), (12, 14), lambda x: erfc(x / 2)
    ),
    "a flux with a pole at the start": (
        Problem(0, 0, 1, 1, left=Wall(0, slope="-1/sqrt(pi*t)")), (0, 4), lambda x: erfc(x / 2)
    ),
    "an infinite V that comes later": (
        Problem("inf*(x < 0)*(t > 0.5)", 1, 1, 1), (-2, 2), lambda x: erf(x.clip(0) / 2**0.5)
    ),
    "a drift that jumps": (
        Problem(0, "x + sign(x)*x^2", 1, 1, "-2*sign(x)/(1 + 2*abs(x))"),
        (-2, 2),
        lambda x: x + np.sign(x) * x**2,
    ),
}  # fmt: skip


@pytest.mark.parametrize(("problem", "window", "exact"), CLOSED_FORMS.values(), ids=CLOSED_FORMS)
def test_closed_forms(problem, window, exact):
    answer, x = converge(problem, window=window, budget=AMPLE), np.linspace(*window, 41)[1:-1]
    assert answer.converged
    assert gap(answer(x), exact(x)) <= answer.error


def test_logged_air_heats_a_wall_as_the_same_formula_does():
    days = np.arange(41.0)
    zigzag = 1 - np.abs(days % 2 - 1)
    slopes = (lambda t, u: 3 * (u - np.interp(t, days, zigzag)), "3*(u - 1 + abs(mod(t, 2) - 1))")
    logged, typed = (
        converge(Problem(0, 0, 0.01, 40, left=Wall(0, slope=slope)), window=(0, 2), budget=AMPLE)
        for slope in slopes
    )
    assert logged.converged
    assert gap(logged(typed.x), typed.u) < 1e-8


def test_the_flux_is_continuous_where_two_layers_meet():
    (case,) = (case for case in cases("line") if case["name"] == "brick and wool")
    answer = converge(stated(case), window=case["window"], budget=AMPLE)
    in_brick, in_wool = answer.derivative([0.1 - 1e-12, 0.1 + 1e-12])
    assert 0.8 * in_brick == pytest.approx(0.04 * in_wool, rel=1e-7)


def test_the_problem_of_the_first_frame_has_f_as_its_answer():
    at_start = evolve(Problem(0, "cos(x)", 1, 1), [0, 1])[0].problem
    assert converge(at_start)(0.5) == np.cos(0.5)
    with pytest.raises(ProblemError, match="T is 0"):
        solve(at_start)


def test_cancellation_is_never_taken_for_an_answer():
    """u is exp(−99) of f. Two runs may round alike, and must not be believed when they do."""
    for width in (1, 1.3, 0.7):
        rod = Problem(0, f"sin(10*pi*x/{width})", width**2, 0.1, left=Wall(0), right=Wall(width))
        answer = converge(rod, 0.1, budget=AMPLE)
        assert answer.error == np.inf
        assert "rounding" in answer.warnings[1]


@pytest.mark.parametrize(
    ("terms", "field", "words"),
    [
        ({"sigma": "0.5 - t"}, "sigma", "below 0 at x = .*, t = "),
        ({"sigma": "3 - x", "drift": 1}, "sigma", "below 0"),
        ({"capacity": "x"}, "capacity", "below 0"),
        ({"potential": "-1/x^2", "left": Wall(0)}, "potential", "no lower bound near x = 0"),
        ({"potential": "-1/x", "left": Wall(0, slope=0)}, "potential", "no lower bound"),
        ({"drift": "2/x", "left": Wall(0, value=1)}, "drift", "slope=0"),
    ],
)
def test_refusals(terms, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        converge(Problem(**{"potential": 0, "initial": "cos(x)", "sigma": 1, "T": 1, **terms}))
    assert refusal.value.field == field
