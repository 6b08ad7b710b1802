"""`converge` gives u(x, T) to the accuracy asked for, or an honest error."""

import itertools
import time

import numpy as np
import pytest
from scipy.special import erfcx, ndtr

from solver import Problem, ProblemError, Wall, converge, presets, solve, split_error
from tests.solver.references import (
    AMPLE,
    FAULTS,
    REFUSED,
    SOLVABLE,
    check_case,
    gap,
    name_of,
    problem_of,
)

X = np.linspace(-2, 2, 201)


def diffused(rate, centre):
    """exp(−rate·(x − centre)²) after σT = ½."""
    return np.exp(-rate * (X - centre) ** 2 / (1 + 2 * rate)) / np.sqrt(1 + 2 * rate)


GAUSSIAN = diffused(1, 0)


@pytest.mark.parametrize("case", SOLVABLE, ids=name_of)
def test_known_solutions(case):
    answer = converge(problem_of(case), case["accuracy"], window=case["window"], budget=AMPLE)
    assert answer.converged
    assert gap(answer(case["x"]), case["u"]) <= answer.error <= case["accuracy"]
    assert answer.u == pytest.approx(answer(answer.x), rel=1e-12, abs=1e-14 * answer.u.max())


@pytest.mark.parametrize("case", REFUSED, ids=name_of)
def test_refusals(case):
    with pytest.raises(ProblemError, match="|".join(case["refuse"])):
        converge(problem_of(case), case["accuracy"], window=case["window"], budget=AMPLE)


@pytest.mark.parametrize(
    ("potential", "initial", "T", "exact"),
    [
        ("0", "exp(-1e8*(x-1.2)^2)", 1, diffused(1e8, 1.2)),
        ("0", lambda x: np.exp(-1e5 * (x - 1) ** 2), 1, diffused(1e5, 1)),
        ("0", "exp(-x^2) + 1e50*exp(-(x-20)^2)", 1, GAUSSIAN + 1e50 * diffused(1, 20)),
        ("0", "10 < x < 12", 1, ndtr(X - 10) - ndtr(X - 12)),
        ("0", "delta(x - 15)", 1, np.exp(-((X - 15) ** 2) / 2) / np.sqrt(2 * np.pi)),
        ("0", "1 + sin(200*x)", 1, 1 + 0 * X),
        ("0", "floor(x)", 2, X - 0.5),
        ("0", "exp(5*x)", 1, np.exp(5 * X + 12.5)),
        ("heaviside(t - 0.3)", "exp(-x^2)", 1, GAUSSIAN * np.exp(-0.7)),
        (lambda x, t: 2.0 * (t > 0.3), "exp(-x^2)", 1, GAUSSIAN * np.exp(-1.4)),
        ("abs(t - 0.7) + 1e-3*(t > 0.2)", "exp(-x^2)", 1, GAUSSIAN * np.exp(-0.29 - 8e-4)),
        ("100*exp(-((t - 0.37)/0.002)^2)", "exp(-x^2)", 1, GAUSSIAN * np.exp(-0.2 * np.pi**0.5)),
        ("cos(96*pi*t)", "exp(-x^2)", 1, GAUSSIAN),
        ("1/sqrt(t)", "exp(-x^2)", 1, GAUSSIAN * np.exp(-2)),
        ("sqrt(t)", "exp(-x^2)", 1, GAUSSIAN * np.exp(-2 / 3)),
        ("-x^2/2", "1", 1.3, np.exp(X**2 * np.tan(1.3) / 2) / np.sqrt(np.cos(1.3))),
        ("5000*x^2", "1", 1, np.exp(-50 * X**2) / np.sqrt(np.cosh(100))),
        ("-400*sech(20*x)^2", "sech(20*x)", 0.05, np.exp(10) / np.cosh(20 * X)),
        ("-x", "1", 6, np.exp(6 * X + 36)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_awkward_problems(potential, initial, T, exact):
    answer = converge(Problem(potential, initial, sigma=0.5, T=T), budget=AMPLE)
    assert answer.converged
    assert gap(answer(X), exact) <= 1e-8


@pytest.mark.parametrize(
    ("potential", "initial", "T", "words"),
    [
        ("-x^2/2", "1", 1.7, "diverges"),
        ("x^3/100", "exp(-x^2)", 1, "potential .* diverges"),
        ("tan(x)", "1", 1, "no lower bound near x = -?1.571"),
        (lambda x, t: -1 / (x - 0.3123) ** 2, "1", 1, "no lower bound near x = 0.3123"),
        ("1/t", "1", 1, "potential .* t = 0"),
        ("sqrt(0.5 - t)", "1", 1, "potential is undefined"),
        ("1e4*sin(50*x)", "1", 4, "^u overflows"),
        ("0", "1/(x - 1)", 1, "initial has a pole near x = 1"),
        ("0", "log(x)", 1, "initial is undefined at x = -"),
    ],
)
def test_more_refusals(potential, initial, T, words):
    with pytest.raises(ProblemError, match=words):
        converge(Problem(potential, initial, sigma=0.5, T=T), budget=AMPLE)


@pytest.mark.parametrize("accuracy", [1e-2, 1e-6, 1e-10])
def test_the_error_covers_the_points_beside_a_jump_in_v(accuracy):
    """The ground state of a square well only decays."""
    problem = problem_of(next(case for case in SOLVABLE if case["name"] == "square well"))
    x = np.append(X, 0.83 + np.linspace(-0.02, 0.02, 400))
    exact = problem.initial(x) * np.exp((2 - 1.1525613998288153**2 / 2) * problem.T)
    answer = converge(problem, accuracy, budget=AMPLE)
    assert gap(answer(x), exact) <= answer.error <= accuracy


def test_a_very_narrow_smooth_step_in_v_acts_as_a_jump():
    problem = Problem("(1 + tanh(x/3e-6))/2", "1", sigma=0.5, T=2)
    answer = converge(problem, budget=AMPLE)
    assert answer(0.0) == pytest.approx(0.46575960759364043, abs=1e-8)  # the arcsine law
    assert answer.converged


def test_a_spent_budget_gives_the_best_so_far(monkeypatch):
    monkeypatch.setattr(time, "thread_time", itertools.count(step=1e-3).__next__)  # on any machine
    front = Problem(0, 0, sigma=2e-4, T=0.5, drift=-1, left=Wall(0, value=1))
    answer = converge(front, 1e-10, window=(0, 1), budget=0.02)
    assert not answer.converged
    assert "short of" in answer.warnings[0]
    assert abs(answer(0.5) - 0.5056407681326619) <= answer.error < 0.5  # Ogata and Banks


def test_an_answer_lost_in_rounding_claims_no_digit():
    answer = converge(Problem("0", "sin(10*x)", sigma=0.5, T=1), budget=0.05)
    assert not answer.converged
    assert answer.error > 0.1
    assert "inf" not in split_error(solve(answer.problem, 4), answer).advice


@pytest.mark.parametrize("name", ["cauchy", "oscillator", "free", "option"])
@pytest.mark.parametrize("changes", [{}, {"sigma": 1.3, "T": 0.7}])
def test_presets_exact_solutions(name, changes):
    preset = presets[name]
    problem = preset.problem(**changes)
    answer = converge(problem, window=preset.window, budget=AMPLE)
    assert gap(answer.u, preset.exact(problem)(answer.x)) < 1e-8


def test_an_edited_preset_has_no_exact_solution():
    cauchy = presets["cauchy"]
    assert cauchy.exact(cauchy.problem(initial="1")) is None
    assert cauchy.exact(cauchy.problem(drift=1)) is None
    assert presets["oscillator"].exact(cauchy.problem()) is None


@pytest.mark.parametrize("case", FAULTS, ids=name_of)
def test_traps_for_the_error_estimate(case):
    check_case(case)


@pytest.mark.parametrize("height", [1e5, 1e7, 1e9, 1e12])
def test_a_thin_tall_barrier_is_not_leapt_over(height):
    """It is a point absorber of strength 10, at which u = exp(25)·erfc(5)."""
    problem = Problem(f"{height}*(abs(x) < {5 / height})", "1", sigma=1, T=1)
    answer = converge(problem, window=(-0.1, 2), budget=AMPLE)
    assert answer.converged
    assert answer(0.0) == pytest.approx(erfcx(5), rel=1e-8 + 100 / height)  # its width counts


@pytest.mark.parametrize(
    ("potential", "initial", "T"),
    [("200 - 400*sech(20*x)^2", "1e260*sech(20*x)", 1), ("800*cos(2*pi*t)*pi", "1", 1)],
)
def test_overflow_or_underflow_on_the_way_is_not_the_answers(potential, initial, T):
    problem = Problem(potential, initial, sigma=0.5, T=T)
    answer = converge(problem, 1e-3, window=(-0.2, 0.2), budget=AMPLE)
    assert answer.converged
    assert gap(answer.u, problem.initial(answer.x)) < 1e-3


def test_a_true_underflow_is_named():
    answer = converge(Problem("x^2/2", "exp(-x^2/2)", sigma=0.5, T=1500), budget=AMPLE)
    assert (answer.converged, "underflows" in answer.warnings[0]) == (False, True)


def test_a_pulse_that_is_narrow_as_well_as_brief_is_found():
    """To first order, u loses the pulse's integral times the chance of being there."""
    pulse = "exp(-((x - 0.4)/0.1)^2 - ((t - 0.37)/0.0003)^2)"
    answer = converge(Problem(pulse, "1", sigma=0.5, T=1), 1e-6, budget=AMPLE)
    loss = np.pi * 0.1 * 0.0003 / np.sqrt(2 * np.pi * 0.635)
    assert 1 - answer(0.4) == pytest.approx(loss, rel=0.05)


def test_waiting_does_not_spend_the_budget(monkeypatch):
    """Here every report takes an hour by the wall clock, as for a job that waits its turn."""
    clock = itertools.count(step=3600.0)
    for name in ("perf_counter", "monotonic", "time"):
        monkeypatch.setattr(time, name, lambda: next(clock))
    assert converge(presets["cauchy"].problem(), budget=AMPLE).converged


def test_a_run_stops_in_its_middle_when_the_budget_is_spent(monkeypatch):
    """The clock here ticks with each reading of V, and the whole takes many thousands."""
    calls = []

    def potential(x, t):
        calls.append(t)
        return np.cos(3 * x) * (np.floor(48 * t) % 2)

    monkeypatch.setattr(time, "thread_time", lambda: len(calls) / 1000)
    answer = converge(Problem(potential, "1", sigma=0.5, T=1, left=Wall(-2)), budget=2)
    assert (answer.converged, len(calls) < 4000) == (False, True)
