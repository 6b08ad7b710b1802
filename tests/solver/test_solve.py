"""`solve` gives the n-step integral, by every method, or says why not."""

import dataclasses
import re

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from solver import Problem, ProblemError, presets, solve, split_error, why_not
from tests.solver.references import REFUSED, SOLVABLE, gap, name_of, oscillator_steps, problem_of

METHODS = ["lowrank", "direct", "reach"]
X = np.linspace(-2, 2, 41)
SURVEYED = ("square_barrier", "hydrogen")  # only a survey shows that these need `converge`
ON_THE_LINE = {
    name: preset
    for name, preset in presets.items()
    if preset.dimension == 1 and not why_not(preset.problem()) and name not in SURVEYED
}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-10, 1e-13])
@pytest.mark.parametrize("preset", ON_THE_LINE.values(), ids=ON_THE_LINE)
def test_low_rank_equals_direct(preset, tolerance):
    options = {"n": preset.n, "tolerance": tolerance, "window": preset.window}
    lowrank = solve(preset.problem(), **options)
    direct = solve(preset.problem(), **options, method="direct")
    assert gap(lowrank.u, direct.u) <= 100 * tolerance
    assert lowrank.warnings == direct.warnings == ()
    assert len(lowrank.ranks) == len(lowrank.singular_values) == preset.n


@pytest.mark.parametrize(
    "case", [c for c in SOLVABLE if c["potential"] in ("0", "0.05")], ids=name_of
)
@pytest.mark.parametrize(("n", "points"), [(4, None), (50, None), (20, 3001)])
def test_rough_narrow_and_growing_data(case, n, points):
    """With a constant V the n-step integral is the solution itself."""
    solution = solve(problem_of(case), n=n, window=case["window"], points=points)
    assert gap(solution(case["x"]), case["u"]) < 1e-8
    assert solution.warnings == ()


@pytest.mark.parametrize("case", REFUSED, ids=name_of)
@pytest.mark.parametrize("method", METHODS)
def test_refusals(case, method):
    with pytest.raises(ProblemError, match="|".join(case["refuse"])):
        solve(problem_of(case), n=16, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("sigma", "T", "n"), [(4, 50, 4), (4, 50, 32), (1e-3, 0.01, 4), (1e-3, 1, 200), (0.25, 1, 1)]
)
def test_kernel_is_neither_cut_nor_under_resolved(method, sigma, T, n):
    solution = solve(presets["oscillator"].problem(sigma=sigma, T=T), n=n, method=method)
    assert gap(solution(X), oscillator_steps(X, 1, sigma, T, n)) < 1e-9
    assert gap(solution.u, oscillator_steps(solution.x, 1, sigma, T, n)) < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "potential", ["3*(x > 0.3*t + 0.1)", lambda x, t: 3.0 * (x > 0.3 * t + 0.1)]
)
def test_two_steps_across_a_moving_jump_in_v(method, potential):
    """With f = 1 the inner integral is a sum of normal tails, and the outer one a quadrature."""
    deviation = np.sqrt(0.5)

    def inner(y):
        first = 1 + (np.exp(-0.75) - 1) * ndtr((y - 0.1) / deviation)
        return first * np.exp(-1.5 * (y > 0.25))

    def integral(x):
        pieces = (
            quad(lambda y: inner(y) * np.exp(-((y - x) ** 2)), *ends, epsabs=1e-13)[0]
            for ends in [(-12, 0.25), (0.25, 12)]
        )
        return sum(pieces) / np.sqrt(np.pi) * np.exp(-0.75 * (x > 0.4))

    x = [-2, -0.3, 0.39, 0.41, 2]
    solution = solve(Problem(potential, "1", sigma=0.5, T=1), n=2, method=method)
    assert gap(solution(x), [integral(each) for each in x]) < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("initial", "exact"),
    [
        ("x^8", X**8 + 28 * X**6 + 210 * X**4 + 420 * X**2 + 105),
        ("cosh(x)", np.cosh(X) * np.exp(0.5)),
        ("abs(x)", X * (2 * ndtr(X) - 1) + np.sqrt(2 / np.pi) * np.exp(-(X**2) / 2)),
        ("delta(x - 1)", np.exp(-((X - 1) ** 2) / 2) / np.sqrt(2 * np.pi)),
        (lambda x: np.abs(x) < 0.7, ndtr(0.7 - X) - ndtr(-0.7 - X)),
    ],
    ids=["x^8", "cosh", "kink", "delta", "box"],
)
def test_many_steps_of_free_diffusion(method, initial, exact):
    solution = solve(Problem("0", initial, sigma=0.5, T=1), n=400, method=method)
    assert gap(solution(X), exact) < 1e-8
    assert solution.warnings == ()
    assert solution.direct.sum() <= 20


def test_far_blocks_are_dropped_only_if_they_overflow():
    problem = Problem("0", "exp(x)", sigma=0.5, T=1)
    short, long = solve(problem, n=100), solve(problem, n=400)
    assert (short.columns[0], short.notes) == (101, ())
    assert 100 < long.columns[0] < 401
    assert "dropped" in long.notes[0]


def test_what_is_undefined_beyond_all_paths_does_no_harm():
    solution = solve(Problem("0", "sqrt(x)^2", sigma=0.01, T=1), window=(5, 6))
    assert solution(5.5) == pytest.approx(5.5, rel=1e-9)


def test_a_tail_far_below_the_peak_keeps_its_digits():
    solution = solve(Problem("0", "exp(-x^2)", sigma=0.5, T=1), n=32, window=(20, 24))
    assert gap(solution.u, np.exp(-(solution.x**2) / 3) / np.sqrt(3)) < 1e-8
    assert "directly" in solution.notes[0]


@pytest.mark.parametrize(("n", "drift"), [(4, 0.005), (64, 0.005), (2, "rate - sigma")])
def test_growth_by_a_hundred_orders_of_magnitude(n, drift):
    preset = presets["option"]
    problem = preset.problem(sigma=4, T=50, drift=drift)
    solution = solve(problem, n, window=preset.window)
    assert gap(solution.u, preset.exact(problem)(solution.x)) < 1e-8


def test_errors_that_add_up_are_repaired_or_named():
    problem = Problem("0", "x^8", sigma=0.5, T=1)
    exact = X**8 + 28 * X**6 + 210 * X**4 + 420 * X**2 + 105
    tight, loose = (solve(problem, n=512, tolerance=tolerance) for tolerance in (1e-6, 3e-6))
    assert gap(tight(X), exact) < 1e-4
    assert "run again" in tight.notes[0]
    assert gap(loose(X), exact) == pytest.approx(loose.error, rel=0.1)
    assert "lower the tolerance" in loose.warnings[0].lower()


def test_an_answer_lost_in_rounding_is_flagged():
    solution = solve(Problem("0", "sin(10*x)", sigma=0.5, T=1), n=16)  # u = 2e-22·sin(10x)
    assert "rounding" in solution.warnings[0]
    assert "underflows" in solve(Problem("800", "1", sigma=0.5, T=1), n=4).warnings[0]


def test_a_potential_too_fine_to_resolve_is_flagged():
    assert "too rough" in solve(Problem("sin(1e6*x)", "1", sigma=0.5, T=1), n=4).warnings[0]


def test_high_rank_is_right_and_reported():
    problem = presets["chirp"].problem()
    solution = solve(problem, n=256, points=400)
    assert gap(solution.u, solve(problem, n=256, points=400, method="direct").u) < 1e-8
    assert "not low" in solution.notes[0]


def test_a_narrow_well_beside_the_window_is_not_missed():
    problem = Problem("-5*exp(-((x - 3.3)/0.02)^2)", "1", sigma=0.5, T=2)
    options = {"n": 24, "points": 4000}
    assert gap(solve(problem, **options).u, solve(problem, **options, method="direct").u) < 1e-8


def test_too_few_points_are_refused_with_a_number_that_does():
    problem = presets["cauchy"].problem(sigma=1e-3)
    with pytest.raises(ProblemError, match="points") as refusal:
        solve(problem, n=64, points=256)
    enough = int(re.search(r"\d+", str(refusal.value))[0])
    solution = solve(problem, n=64, points=enough)
    assert solution(0.0) == pytest.approx(2 / np.pi, rel=1e-4)
    assert (len(solution.x), solution.warnings) == (enough, ())


def test_points_that_miss_the_potential_get_a_warning():
    solution = solve(presets["impurity"].problem(), n=256, points=40)
    assert "points=" in solution.warnings[0]


def test_phi_is_never_formed():
    evaluated = []

    def potential(x, t):
        evaluated.append(x.size)
        return np.cos(x) / (1 + t)

    solution = solve(Problem(potential, "1/(1+x^2)", sigma=0.5, T=1), n=400, points=2000)
    share = sum(evaluated) / (2000 * solution.columns.sum())
    assert solution.share < share < 1.3 * solution.share < 0.2
    assert solution.direct[-1]
    assert not solution.direct[:350].any()
    assert 0 < solution.residual < 1e-9


@pytest.mark.parametrize(("rule", "order"), [("trapezoid", 2), ("simpson", 2), ("gradient", 4)])
@pytest.mark.parametrize("method", ["lowrank", "reach"])
def test_order_of_each_rule(rule, order, method):
    ns, exact = np.array([64, 128, 256]), 2 / (np.pi * (1 + X**2))
    problem = presets["cauchy"].problem()
    errors = [
        gap(solve(problem, n, tolerance=1e-12, rule=rule, method=method)(X), exact) for n in ns
    ]
    assert -np.polyfit(np.log(ns), np.log(errors), 1)[0] == pytest.approx(order, abs=0.06)
    expected = {"trapezoid": 1.4e-4, "simpson": 3.6e-5, "gradient": 5.8e-7}[rule]
    assert errors[0] == pytest.approx(expected, rel=0.03)


def test_gradient_rule_for_a_function_matches_its_formula():
    formula = Problem("sin(2*x)*(1+t)", "exp(-x^2)", sigma=0.5, T=1, drift=0.4)
    function = dataclasses.replace(formula, potential=lambda x, t: np.sin(2 * x) * (1 + t))
    assert gap(*(solve(each, 16, rule="gradient")(X) for each in (formula, function))) < 1e-10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("drift", [-0.7, 25.0])
def test_drift_carries_the_solution(method, drift):
    problem = Problem("0", "exp(-x^2)", sigma=0.05, T=1, drift=drift)
    solution = solve(problem, n=10, method=method, window=(-2 - drift, 2 - drift))
    assert gap(solution.u, np.exp(-((solution.x + drift) ** 2) / 1.2) / np.sqrt(1.2)) < 1e-9


def test_the_split_names_the_dominant_error():
    preset = presets["free"]  # the time step makes no error here
    loose = split_error(solve(preset.problem(), n=64, tolerance=1e-2), preset.exact())
    assert (loose.dominant, loose.time_step < 1e-7 < 1e-4 < loose.truncation) == (
        "truncation",
        True,
    )
    assert "tolerance" in loose.advice
    preset = presets["cauchy"]
    tight = split_error(solve(preset.problem(), n=64), preset.exact())
    assert tight.time_step == pytest.approx(1.4e-4, rel=0.02)
    assert (tight.dominant, tight.truncation < 1e-9) == ("time step", True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [(0.497, 0.503), (0, 1e-12)])
def test_a_narrow_window_gets_longer_blocks(method, window):
    problem, x = presets["oscillator"].problem(), np.linspace(*window, 5)
    solution = solve(problem, 64, window=window, method=method)
    assert gap(solution(x), oscillator_steps(x, 1, 0.25, 10, 64)) < 1e-9
    assert gap(solution.u, oscillator_steps(solution.x, 1, 0.25, 10, 64)) < 1e-9
    assert (solution.warnings, solution.columns.max(initial=0) < 200) == ((), True)
