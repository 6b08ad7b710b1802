"""u at many times, and its derivatives and integrals."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfc, ndtr

from solver import Cancelled, Problem, ProblemError, Wall, converge, evolve, presets, solve
from tests.solver.references import AMPLE, gap

SHARES = {
    "even": np.linspace(0, 1, 21),
    "uneven": np.array([1, 0.3, 0, 0.3, 0.3000001, 1e-3, 0.77, 1.5]),
}


@pytest.mark.parametrize("shares", SHARES.values(), ids=SHARES)
@pytest.mark.parametrize("name", ["cauchy", "oscillator", "coherent", "rod", "barrier", "vasicek"])
def test_each_time_has_the_accuracy(name, shares):
    preset = presets[name]
    problem = preset.problem()
    run = evolve(problem, shares * problem.T, window=preset.window, budget=AMPLE)
    assert run.converged
    assert (run.t.tolist(), run.u.shape) == ((shares * problem.T).tolist(), (len(run), len(run.x)))
    for t, row, answer in zip(run.t, run.u, run, strict=True):
        exact = preset.exact(replace(problem, T=t)) if t else problem.initial
        assert row == pytest.approx(exact(run.x), abs=1e-8 * abs(row).max())
        assert row == pytest.approx(answer(run.x), abs=1e-13 * abs(row).max())
        assert t == answer.problem.T


@pytest.mark.parametrize(
    ("problem", "accuracy"),
    [
        (Problem("3*(t > 0.25) + (t > 0.4)*sin(x)", "exp(-x^2)", 0.5, 1), 1e-8),
        (Problem("x^2*exp(-((t - 0.6)/0.01)^2)", "1", 0.5, 1), 1e-6),
        (Problem("2*(x > 0)", "1", 0.5, 1), 1e-4),
        (Problem("1", "0", 0.5, 1, drift="-x*t", source="exp(-x^2)"), 1e-6),
        (Problem("cos(x)", "exp(-x^2)", 0.1, 1, order=4), 1e-6),
    ],
    ids=["switches", "pulse", "jump", "source and drift", "order 4"],
)
def test_it_agrees_with_converge_at_each_time(problem, accuracy):
    run = evolve(problem, [0.25, 0.5, 0.75, 1], accuracy, budget=AMPLE)
    assert run.converged
    for answer in run:
        alone = converge(replace(problem, T=answer.problem.T), accuracy / 10, budget=AMPLE)
        assert gap(answer.u, alone(run.x)) < accuracy


def test_many_times_need_few_steps_between_them_under_a_strong_drift():
    problem = presets["fokker_planck"].problem(T=3)
    run = evolve(problem, np.linspace(0, problem.T, 101), budget=AMPLE)
    assert gap(run.u[-1], converge(problem, 1e-10, budget=AMPLE)(run.x)) < 1e-8
    assert run[-1].n <= 1600


def test_formulas_keep_their_own_final_time():
    run = evolve(Problem("t/T", "1", 1, 4), [2])
    assert run[0](0.0) == pytest.approx(math.exp(-0.5))


def test_a_time_that_cannot_be_had_spoils_no_other():
    """At first the packet is 30 widths from the window, and nothing but rounding is in it."""
    problem = Problem("0", "exp(-(x + 30)^2/2 + 10*i*x)", 0.5, 3, equation="schrodinger")
    run = evolve(problem, [0.5, 3], budget=AMPLE)
    assert [answer.converged for answer in run] == [False, True]
    assert run.warnings[0].startswith("At t = 0.5:")
    assert abs(run[1](0.0)) == pytest.approx(10**-0.25, rel=1e-8)


def test_progress_and_cancelling():
    reports, cancel, problem = [], threading.Event(), presets["cauchy"].problem()
    evolve(problem, [0.001, 0.5, 1], progress=lambda report: reports.append(report.fraction))
    assert (reports, reports[-1]) == (sorted(reports), 1)
    cancel.set()
    with pytest.raises(Cancelled):
        evolve(problem, [1], cancel=cancel)


@pytest.mark.parametrize("times", [[], [-1], [math.nan], "soon", [[1, 2]], [1j]])
def test_bad_times_are_refused(times):
    with pytest.raises(ProblemError, match="times must"):
        evolve(presets["cauchy"].problem(), times)


def test_the_greeks_of_a_call():
    """In x = log S, u_x is S·Δ, and u_xx − u_x is S²·Γ."""
    answer, x = converge(presets["option"].problem(), 1e-10, window=(-1, 1)), np.linspace(-1, 1, 9)
    d = (x + 0.095) / 0.3
    assert gap(answer.derivative(x), np.exp(x) * ndtr(d)) < 1e-8
    gamma = np.exp(x - d**2 / 2) / (0.3 * math.sqrt(2 * math.pi))
    assert gap(answer.derivative(x, 2) - answer.derivative(x), gamma) < 1e-6


def test_the_flux_through_a_wall_and_the_mass_that_it_let_in():
    answer = converge(Problem("0", "0", 0.5, 0.2, left=Wall(0, value=1)))
    assert answer.derivative(0.0) == pytest.approx(-1 / math.sqrt(0.1 * math.pi), rel=1e-7)
    assert answer.integral(0, 4) == pytest.approx(math.sqrt(0.4 / math.pi), rel=1e-8)
    assert answer.integral(1, [1, 0])[1] < 0 == answer.integral(1, 1)
    assert answer.derivative(1.0, 0) == pytest.approx(erfc(1 / math.sqrt(0.4)), rel=1e-7)


def test_the_probability_of_a_wave():
    solution = solve(presets["coherent"].problem(T=math.pi / 2), 256, window=(-6, 6))
    assert solution.probability(-6, 6) == pytest.approx(1, abs=1e-8)
    assert solution.probability(-6, 0) == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(ProblemError, match="window"):
        solution.integral(0, 7)


def test_derivatives_do_not_follow_the_thin_error_beside_a_wall():
    x = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.5])
    heated = converge(Problem(0, 0, 1, 5, left=Wall(0), right=Wall(1), source=1), 1e-4)
    assert gap(heated.derivative(x), 0.5 - x) < 1e-4
    assert gap(heated.derivative(x, 2), -np.ones(6)) < 1e-3
    ramp = converge(Problem(0, 0, 1, 1, left=Wall(0, value="t")), 1e-5, budget=AMPLE)
    assert gap(ramp.derivative(x, 2), erfc(x / 2)) < 1e-3
