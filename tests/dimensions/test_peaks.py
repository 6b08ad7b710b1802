"""f with several separate peaks, of which a cross that starts on one sees no other."""

import numpy as np
import pytest

from solver import Problem, converge, solve
from tests.solver.references import AMPLE

SIGMA, T = 0.5, 0.2


class Mixture:
    """Gaussians of random heights and widths, at random places in many dimensions."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.dimension, count = int(random.choice([8, 12, 20])), int(random.integers(2, 6))
        self.centres = random.uniform(-1.6, 1.6, (self.dimension, count))
        self.variances = random.uniform(0.15, 0.25, count)
        self.heights = random.uniform(0.3, 1, count)

    def at(self, x, t=0.0):
        variances = self.variances + 2 * SIGMA * t
        squares = ((x[:, :, None] - self.centres[:, None]) ** 2).sum(axis=0)
        heights = self.heights * (self.variances / variances) ** (self.dimension / 2)
        return np.exp(-squares / 2 / variances) @ heights

    def problem(self):
        return Problem(0, lambda x: self.at(x), SIGMA, T, dimension=self.dimension)


@pytest.mark.parametrize("seed", range(3))
def test_converge_keeps_every_peak_of_a_function(seed):
    mixture = Mixture(seed)
    answer = converge(mixture.problem(), 1e-4, budget=AMPLE)
    exact = mixture.at(mixture.centres, T)
    assert answer.converged
    assert answer(*mixture.centres) == pytest.approx(exact, abs=1e-4 * exact.max())


def test_solve_keeps_every_peak_of_a_function():
    mixture = Mixture(3)
    solution = solve(mixture.problem(), 2, tolerance=1e-6)
    exact = mixture.at(mixture.centres, T)
    assert solution(*mixture.centres) == pytest.approx(exact, abs=1e-4 * exact.max())
    assert solution.warnings == ()


def test_two_wells_of_v_both_fill():
    def potential(x):
        wells = (np.exp(-((x - side) ** 2).sum(axis=0) / 4) for side in (-1.5, 1.5))
        return -2 * sum(wells)

    solution = solve(Problem(potential, 1, 0.05, 0.5, dimension=12), 2, tolerance=1e-5)
    up, down = (solution(*[side] * 12) for side in (1.5, -1.5))
    assert up == pytest.approx(down, rel=1e-3)
    assert up > 2
