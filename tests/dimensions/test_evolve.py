"""u at many times in several dimensions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf

from solver import Problem, ProblemError, evolve, presets
from tests.dimensions.gaussians import Gaussian, gap, points_for
from tests.solver.references import AMPLE


@pytest.mark.parametrize(("seed", "count"), [(1, 5), (2, 41), (11, 41)])
def test_each_time_has_the_accuracy(seed, count):
    gaussian = Gaussian.drawn(seed)
    times = np.linspace(0, gaussian.T, count)
    run = evolve(gaussian.problem(), times, 1e-5, window=gaussian.window, budget=AMPLE)
    assert run.converged
    for k in {1, count // 3, count - 2, count - 1}:
        x, then = points_for(run[k]), replace(gaussian, T=times[k])
        assert gap(run[k](*x), then.exact(x)) <= run[k].error <= 1e-5
    if count > 5:
        assert run[-1].n < 100  # far fewer than would stop at every time


def test_only_the_early_times_take_the_shortest_steps():
    trap = presets["tilted_trap"]
    run = evolve(trap.problem(), np.linspace(0, 1, 101), budget=AMPLE)
    assert run[1].n > run[50].n
    for answer in (run[k] for k in (1, 2, 9, 30, 99)):
        assert gap(answer.u, trap.exact(answer.problem)(*run.x)) <= answer.error <= 1e-8


def test_views_work_between_nodes_and_at_the_start():
    run = evolve(Problem(0, "exp(-r^2/2)", 0.5, 1, dimension=2), np.linspace(0, 1, 38), 1e-5)
    x, _, u = run[1].marginal(points=5)
    variance = 1 + 1 / 37
    across = np.sqrt(2 * np.pi / variance) * erf(2 / np.sqrt(2 * variance))
    assert gap(u, across * np.exp(-(x**2) / 2 / variance)) < 1e-5
    first, second = run[0].cores(5)
    assert gap(first[0] @ second[..., 0], np.exp(-np.add.outer(x**2, x**2) / 2)) < 1e-9
    with pytest.raises(ProblemError, match="t = 0"):
        run[0].marginal()


def test_a_time_at_which_u_has_hardly_arrived_still_has_its_digits():
    run = evolve(
        Problem(0, "exp(-((x-9)^2 + y^2 + z^2)/2)", 0.5, 4, dimension=3), [1, 2, 3, 4], 1e-5
    )
    x, y, z = run.x
    assert gap(run.u[0], np.exp(-((x - 9) ** 2 + y**2 + z**2) / 4) / 2**1.5) <= run.error <= 1e-5


def test_a_wave_keeps_its_probability_as_it_crosses():
    wave = Problem("r^2/2", "exp(-((x-1)^2 + y^2)/2)", 0.5, 1, dimension=2, equation="schrodinger")
    run = evolve(wave, [0.8, 1.6], 1e-4, window=(-5, 5), budget=AMPLE)
    for t, answer in zip(run.t, run, strict=True):
        assert answer.probability(0, 5) == pytest.approx(np.pi * (1 + erf(np.cos(t))) / 2, 1e-4)


@pytest.mark.parametrize(
    ("potential", "initial", "exact"),
    [
        ("sin(24*pi*t)", "1", lambda x, t: np.exp((np.cos(24 * np.pi * t) - 1) / (24 * np.pi))),
        ("0", "1 + 0.001*cos(7*x)", lambda x, t: 1 + 0.001 * np.cos(7 * x) * np.exp(-24.5 * t)),
    ],
    ids=["V swings", "f fades"],
)
def test_what_happens_between_the_nodes_is_not_lost(potential, initial, exact):
    problem = Problem(potential, initial, 0.5, 1, dimension=2)
    run = evolve(problem, np.linspace(0, 1, 49)[1:], 1e-5, budget=AMPLE)
    for t, answer in zip(run.t, run, strict=True):
        assert gap(answer.u, exact(run.x[0], t) + 0 * answer.u) <= answer.error <= 1e-5
