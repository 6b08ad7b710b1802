"""Gaussians with random couplings, units, drifts and windows, against their Riccati equations."""

import pytest

from solver import converge, monte_carlo, solve
from tests.dimensions.gaussians import Gaussian, gap, points_for
from tests.solver.references import AMPLE


@pytest.mark.parametrize("seed", range(8))
def test_converge_is_within_its_own_error(seed):
    gaussian, accuracy = Gaussian.drawn(seed), 10.0 ** -(4 + seed % 5)
    problem = gaussian.problem(typed=seed % 2 == 0)
    answer = converge(problem, accuracy, window=gaussian.window, budget=AMPLE)
    x = points_for(answer)
    assert gap(answer(*x), gaussian.exact(x)) <= answer.error <= accuracy
    assert answer.converged


@pytest.mark.parametrize("seed", range(20, 25))
def test_solve_and_monte_carlo_give_the_n_step_integral(seed):
    gaussian, n = Gaussian.drawn(seed), 1 + seed % 7
    problem = gaussian.problem(typed=seed % 2 == 0)
    for method in ("lowrank", "reach")[: 1 + (problem.dimension <= 3)]:
        solution = solve(problem, n, tolerance=1e-9, window=gaussian.window, method=method)
        x = points_for(solution)
        assert gap(solution(*x), gaussian.integral(n, x)) <= 1e-7
        assert solution.warnings == ()
    for sampler in ("random", "sobol"):
        estimate = monte_carlo(problem, x[:, 0], n, paths=2**14, seed=seed, sampler=sampler)
        assert estimate.distance(solution(*x[:, 0])) < 4.5
        assert estimate.error < 0.1 * estimate.value
