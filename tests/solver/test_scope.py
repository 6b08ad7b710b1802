"""The path integral takes a term or refuses it by name. It never ignores one."""

import math
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.linalg import expm

from solver import Problem, ProblemError, Unsupported, Wall, monte_carlo, solve, why_not
from tests.solver.references import gap

PLAIN = Problem("x^2", "exp(-x^2)", sigma=0.5, T=0.5)
WAVE = {"equation": "schrodinger"}


def sampled(problem):
    return monte_carlo(problem, 0.1, 4, paths=200, seed=0).value


def solved(problem):
    return solve(problem, 4, window=(0, 0.5), tolerance=1e-6, method="reach")(0.1)


@pytest.mark.parametrize(
    ("terms", "field", "words"),
    [
        ({"sigma": "1 + x^2"}, "sigma", "sigma that varies"),
        ({"sigma": lambda x, t: 1 + t}, "sigma", "sigma that varies"),
        ({"capacity": 2}, "capacity", "capacity"),
        ({"capacity": "2 + sin(x)"}, "capacity", "capacity"),
        ({"right": Wall(1, slope="2*(25 - u)")}, "right", "depends on u"),
        ({"left": Wall(-1, slope=lambda t, u: u)}, "left", "depends on u"),
        ({"potential": "-delta(x)"}, "potential", "delta"),
        ({"drift": 1, "left": Wall(-1, slope=0)}, "drift", "drift through the wall"),
        ({"drift": 1, **WAVE}, "drift", "wave with a drift"),
        ({"source": "1", **WAVE}, "source", "wave with a source"),
        ({"left": Wall(-1, value=1), **WAVE}, "left", "more than 0"),
    ],
)
def test_a_refusal_names_the_term_and_points_to_converge(terms, field, words):
    problem = replace(PLAIN, **terms)
    with pytest.raises(Unsupported, match=f"{words}.*converge") as refusal:
        solved(problem)
    assert pickle.loads(pickle.dumps(refusal.value)).field == field
    assert why_not(problem) == str(refusal.value)
    with pytest.raises(Unsupported, match="converge") as refusal:
        sampled(problem)
    assert why_not(problem, "monte_carlo") == str(refusal.value)


@pytest.mark.parametrize(
    "terms",
    [
        {"drift": "-sign(x)"},
        {"drift": "1/x", "left": Wall(0)},
        {"potential": "-1/x", "left": Wall(0)},
        {"drift": 1, "sigma": 1e-5, "left": Wall(0)},
    ],
)
@pytest.mark.parametrize("call", [solved, sampled])
def test_what_only_a_survey_shows_is_refused_in_the_same_way(call, terms):
    with pytest.raises(Unsupported, match="converge"):
        call(replace(PLAIN, **terms))


CHANGES = {
    "potential": "x",
    "initial": "1",
    "sigma": 1,
    "T": 1,
    "drift": 1,
    "parameters": {"a": 2},
    "equation": "schrodinger",
    "order": 4,
    "source": "1",
    "left": Wall(0),
    "right": Wall(0.5),
    "capacity": 2,
    "periodic": (0, 0.5),
}


@pytest.mark.parametrize("call", [solved, sampled])
@pytest.mark.parametrize("name", sorted({f.name for f in fields(Problem)} - {"dimension", "form"}))
def test_no_argument_of_a_problem_is_ignored(call, name):
    """The form counts only where sigma varies, which is refused."""
    problem = replace(PLAIN, potential="a*x^2", parameters={"a": 1})
    changed = replace(problem, **{name: CHANGES[name]})
    if why_not(changed, "solve" if call is solved else "monte_carlo") is None:
        assert abs(call(changed) - call(problem)) > 1e-3
    else:
        with pytest.raises(Unsupported):
            call(changed)


def steps_on_ring(problem, n, points=256):
    """The n-step integral by Fourier series, for a constant drift."""
    (a, b), dt = problem.periodic, problem.T / n
    x = np.linspace(a, b, points, endpoint=False)
    k = 2 * np.pi * np.fft.fftfreq(points, x[1] - x[0])
    unit = 1j if problem.equation == "schrodinger" else 1
    step = np.exp(dt * (1j * k * problem.drift - unit * problem.sigma * k**problem.order))
    u = problem.initial(x)
    for t in dt * np.arange(n):
        u = np.fft.ifft(step * np.fft.fft(u * np.exp(-unit * dt / 2 * problem.potential(x, t))))
        u = u * np.exp(-unit * dt / 2 * problem.potential(x, t + dt))
    return x, u


@pytest.mark.parametrize("method", ["lowrank", "direct", "reach"])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"drift": 3},
        {"order": 4, "sigma": 0.01},
        {"initial": "exp(-30*(x - 2)^2)", "potential": lambda x: np.sin(np.pi * x)},
        {"initial": "exp(-30*(x - 2)^2 + 20*i*x)", **WAVE},
        WAVE,
    ],
)
def test_solve_on_a_ring(terms, method):
    ring = Problem("(1 + t)*cos(pi*x)", "exp(sin(pi*x))", 0.2, 0.5, periodic=(1, 3))
    ring = replace(ring, **terms)
    x, truth = steps_on_ring(ring, 16)
    solution = solve(ring, 16, method=method)
    assert solution.window == (1, 3)
    assert not solution.warnings
    assert gap(solution(x), truth) < 1e-9
    assert method != "lowrank" or solution.ranks.max() <= 2  # all blocks are alike


@pytest.mark.parametrize("terms", [{}, WAVE])
@pytest.mark.parametrize("window", [(0.2, 0.4), (-1.5, 2.2), (30.3, 31)])
def test_a_window_may_lie_anywhere_on_a_ring(terms, window):
    ring = Problem("0", "cos(2*pi*x) + sin(4*pi*x)", 0.05, 0.3, periodic=(0, 1), **terms)
    x, rate = np.linspace(*window, 20), (1j if terms else 1) * 0.015 * (2 * np.pi) ** 2
    truth = np.cos(2 * np.pi * x) * np.exp(-rate) + np.sin(4 * np.pi * x) * np.exp(-4 * rate)
    assert gap(solve(ring, 4, window=window)(x), truth) < 1e-9


@pytest.mark.parametrize(
    ("initial", "series"),
    [
        ("x", lambda k: np.where(k, 1j / (2 * np.pi * k + (k == 0)), 0.5)),
        (lambda x: x, lambda k: np.where(k, 1j / (2 * np.pi * k + (k == 0)), 0.5)),
        ("delta(x)", np.ones_like),
        ("delta(x - 1)", np.ones_like),
        ("delta(x - 0.3)", lambda k: np.exp(-0.6j * np.pi * k)),
    ],
)
def test_data_that_break_where_the_ring_closes(initial, series):
    x, k = np.linspace(0, 1, 21), np.arange(-40, 41)
    truth = np.exp(2j * np.pi * np.outer(x, k)) @ (series(k) * np.exp(-0.01 * (2 * np.pi * k) ** 2))
    assert gap(solve(Problem("0", initial, 0.1, 0.1, periodic=(0, 1)), 4)(x), truth) < 1e-8


def test_a_drift_that_varies_and_a_source_on_a_ring():
    ring = Problem("0.5", "2 + cos(x)", 0.5, 1, "1 + sin(x)", source="sin(2*x)")
    ring = replace(ring, periodic=(0, 2 * math.pi))
    x, k = np.linspace(0, 2 * np.pi, 33)[:-1], np.fft.fftfreq(32, 1 / 32)
    slope = np.fft.ifft(1j * k[:, None] * np.fft.fft(np.eye(32), axis=0), axis=0).real
    operator = 0.5 * slope @ slope + (1 + np.sin(x))[:, None] * slope - 0.5 * np.eye(32)
    steady = -np.linalg.solve(operator, np.sin(2 * x))
    truth = steady + expm(operator) @ (2 + np.cos(x) - steady)
    coarse, fine = (solve(ring, n) for n in (16, 32))
    assert gap((4 * fine(x) - coarse(x)) / 3, truth) < 1e-6
    assert monte_carlo(ring, 6.0, 16, paths=20_000, seed=1).distance(coarse(6.0)) < 3.5


@pytest.mark.parametrize("call", [solved, sampled])
@pytest.mark.parametrize("field", ["drift", "potential", "source"])
@pytest.mark.parametrize("right", [None, Wall(1)])
def test_no_term_is_evaluated_behind_a_wall(call, field, right):
    seen = []

    def term(x, t):
        seen.extend([x.min(), x.max()])
        return np.sin(x + t)

    call(replace(PLAIN, left=Wall(0, value="t"), right=right, **{field: term}))
    assert min(seen) >= 0
    assert right is None or max(seen) <= 1


def test_solve_reads_a_wall_of_logged_data_sparingly():
    """Its steps read the wall at a few times, so hundreds of kinks between them are no concern."""
    times, calls = np.linspace(0, 0.5, 300), []

    def logged(t):
        calls.append(t)
        return np.interp(t, times, np.sin(np.arange(300)))

    solved(replace(PLAIN, left=Wall(0, value=logged)))
    assert len(calls) < 30_000


@pytest.mark.parametrize("potential", ["1/(t - 0.3)^2", lambda x, t: 1 / abs(t - 0.3001) + 0 * x])
def test_a_pole_between_two_nodes_is_refused(potential):
    with pytest.raises(ProblemError, match=r"infinite or undefined at t = 0\.3"):
        solved(replace(PLAIN, potential=potential))
