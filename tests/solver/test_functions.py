"""Python functions, as people write them: right, or refused with the cause."""

import dataclasses
import math
from functools import partial, wraps

import numpy as np
import pytest
import sympy
from scipy import stats
from scipy.interpolate import CubicSpline, interp1d
from scipy.special import airy, ndtr

from solver import Problem, ProblemError, converge, monte_carlo, solve
from solver.studies import sample_paths
from tests.solver.references import AMPLE, gap

GRID = np.linspace(-30, 30, 61)
X = np.linspace(-2, 2, 21)
x, t = sympy.symbols("x t")
CALLS = {
    "converge": partial(converge, accuracy=1e-6, budget=AMPLE),
    "solve": partial(solve, n=8),
    "monte_carlo": partial(monte_carlo, n=4, paths=100, seed=1),
    "sample_paths": partial(sample_paths, n=4, paths=10),
}


def shifting(x):
    x -= 1
    x += 1
    x *= x
    return x


def with_a_guard(x, t):
    assert np.max(x) < 1e9
    return x**2


def decorated(function):
    return wraps(function)(lambda *args: function(*args))


SQUARES = {
    "spline": CubicSpline(GRID, GRID**2),
    "option": lambda x, k=1.0: k * x**2,
    "time first": lambda t, x: x**2,
    "other names": lambda y, s: y**2,
    "no time": lambda x: x**2,
    "keyword time": lambda x, k=1.0, *, t: k * x**2,
    "partial": partial(lambda x, t, k: k * t * x**2, t=2.0, k=0.5),
    "poly1d": np.poly1d([1, 0, 0]),
    "polynomial": np.polynomial.Polynomial([0, 0, 1]),
    "ufunc": np.square,
    "sympy": x**2,
    "lambdified": sympy.lambdify([t, x], x**2),
    "math": lambda x: math.pow(x, 2),
    "branch": lambda x: x * x if x < 0 else max(x, 0) ** 2,
    "vectorize": np.vectorize(lambda x: 900 if abs(x) > 30 else x * x),
    "guard": with_a_guard,
    "in place": shifting,
    "decorated": decorated(lambda x, k=1.0: k * x**2),
    "starred": lambda *args: args[0] ** 2,
    "column": lambda x: x[:, None] ** 2,
}


@pytest.mark.parametrize("potential", SQUARES.values(), ids=SQUARES)
def test_every_form_of_the_oscillator(potential):
    problem = Problem(potential, "exp(-x^2/2)", 1, 1)
    answer = converge(problem, budget=AMPLE)
    assert answer.converged
    assert answer(0.0) == pytest.approx(1 / math.e, rel=1e-8)
    assert problem.profile((0, 3), t=0.5).potential[-1] == pytest.approx(9)
    assert hash(dataclasses.replace(problem)) == hash(problem)


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (stats.norm.pdf, "exp(-x^2/2)/sqrt(2*pi)"),
        (lambda time, x: time * np.cos(x), "t*cos(x)"),
        (lambda x, t=0.0: t * np.cos(x), "t*cos(x)"),
        (lambda x, *rest: rest[0] * np.cos(x), "t*cos(x)"),
        (lambda x, t: math.cos(x) * t, "t*cos(x)"),
        (lambda t: math.sin(t), "sin(t)"),
        (lambda x: math.sin(x) / x, "sin(x)/x"),
        (lambda x: 1 if x < 0 else 0, "x < 0"),
        (np.float32(0.5), "0.5"),
        (np.array(2), "2"),
        (sympy.Piecewise((t, x < 0), (sympy.Abs(x), True)), "where(x < 0, t, x)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_function_gives_what_its_formula_does(function, formula):
    ours, theirs = (solve(Problem(V, "exp(-x^2)", 0.5, 1), 6) for V in (function, formula))
    assert gap(ours(X), theirs(X)) < 1e-9


def test_sympy_compiles_what_no_formula_can_say():
    problem = Problem("0", sympy.airyai(x), 0.5, 1)
    exact = np.exp(X / 2 + 1 / 12) * airy(X + 0.25)[0]
    assert gap(converge(problem, budget=AMPLE)(X), exact) < 1e-8


def test_a_function_of_x_and_t_stays_the_one_that_was_given():
    assert Problem(with_a_guard, shifting, 1, 1).potential is with_a_guard


def normalised(x):
    y = np.exp(-(x**2))
    return y / np.trapezoid(y, x)


MIXING = {
    "norm": lambda x: np.exp(-np.linalg.norm(x)),
    "index": lambda x: np.cos(x[0]),
    "max": lambda x: np.max(np.sin(x), 0),
    "normalised": normalised,
    "peak of one": lambda x: np.exp(-(x**2)) / np.exp(-(x**2)).max(),
    "truncated": lambda x: np.vectorize(lambda x: 0 if abs(x) > 0.5 else 0.9 - x * x)(x),
    "random": lambda x: np.random.default_rng().random(len(x)),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("field", ["potential", "initial"])
@pytest.mark.parametrize("function", MIXING.values(), ids=MIXING)
def test_a_function_that_mixes_its_points_is_refused(function, field, call):
    problem = Problem(**{"potential": "0", "initial": "1", field: function}, sigma=1, T=1)
    with pytest.raises(ProblemError, match=f"^{field} is not elementwise") as refusal:
        call(problem)
    assert refusal.value.field == field


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_failure_counts_only_where_paths_go(call):
    table = interp1d(np.linspace(-5, 5, 11), np.linspace(-5, 5, 11) ** 2, "cubic")
    assert not getattr(call(Problem(table, "exp(-x^2/2)", 1, 0.01)), "warnings", ())
    with pytest.raises(ProblemError, match=r"^potential failed at x = .*interpolation") as refusal:
        call(Problem(table, "exp(-x^2/2)", 1, 1))
    assert isinstance(refusal.value.__cause__, ValueError)


def test_a_table_gives_the_right_answer_inside_its_range():
    table = interp1d(np.linspace(-5, 5, 11), np.linspace(-5, 5, 11) ** 2, "cubic")
    answer = converge(Problem(table, "exp(-x^2/2)", 1, 0.01), budget=AMPLE)
    assert gap(answer(X), np.exp(-(X**2) / 2 - 0.01)) < 1e-8


@pytest.mark.parametrize(
    ("function", "words", "cause"),
    [
        (lambda x: {}["k"], "KeyError", KeyError),
        (lambda x: None, "returned None", TypeError),
        (lambda x: math.log(x), "failed at x = -", ValueError),
        (lambda x: 1j * x, "schrodinger", TypeError),
        (lambda x: "one", "must give numbers", TypeError),
        (lambda x: np.ones(3), "one number for each point", type(None)),
    ],
)
def test_an_exception_names_the_field_and_keeps_its_cause(function, words, cause):
    with pytest.raises(ProblemError, match=f"^initial .*{words}") as refusal:
        converge(Problem("0", function, 1, 1))
    assert (refusal.value.field, type(refusal.value.__cause__)) == ("initial", cause)


def test_a_parameter_that_nothing_can_fill_is_named():
    with pytest.raises(ProblemError, match="also needs depth"):
        Problem(lambda x, t, depth: x, "1", 1, 1)


@pytest.mark.parametrize(
    ("start", "half_width"), [(-1e-7, 5e-5), (1.234e-5, 5e-5), (-7e-5, 5e-5), (0.0, 1e-2)]
)
def test_a_thin_film_is_found(start, half_width):
    problem = Problem("0", lambda x: (start < x) & (x < start + 2e-7), 1e-9, 3600)
    answer = converge(problem, 1e-6, window=(-half_width, half_width), budget=AMPLE)
    spread = math.sqrt(2e-9 * 3600)
    exact = ndtr((answer.x - start) / spread) - ndtr((answer.x - start - 2e-7) / spread)
    assert answer.converged
    assert gap(answer.u, exact) < 1e-6


@pytest.mark.parametrize("call", [converge, solve])
def test_a_function_that_is_zero_wherever_it_was_tried_gets_a_warning(call):
    result = call(Problem("0", lambda x: abs(x - 0.3123) < 1e-9, 1, 1))
    assert "0 at every point tried" in result.warnings[0]
    assert call(Problem("0", "0", 1, 1)).warnings == ()


@pytest.mark.parametrize("field", ["potential", "source"])
@pytest.mark.parametrize(
    "text",
    [
        "100*(0.3 < x < 0.4)*(0.4 < t < 0.45)",
        "x^2*t + 300*exp(-((x - 0.77)/0.03)^2 - ((t - 0.53)/0.02)^2)",
    ],
)
def test_what_is_narrow_as_well_as_brief_is_found(field, text):
    typed = dataclasses.replace(Problem(0, 1, 1, 1), **{field: text})
    formula = getattr(typed, field)
    called = dataclasses.replace(typed, **{field: lambda x, t: formula(x, t)})
    truth, answer = (converge(each, 1e-2, budget=AMPLE) for each in (typed, called))
    assert gap(answer(truth.x), truth.u) <= answer.error + truth.error < 2e-2
