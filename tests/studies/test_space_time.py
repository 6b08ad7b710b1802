import numpy as np
import pytest

from solver import Problem, ProblemError, evolve
from solver.studies import space_time_singular_values


def test_two_orthogonal_modes_give_the_singular_values_of_their_decays():
    t = np.linspace(0, 1, 6)
    run = evolve(Problem("0", "sin(x) + sin(2*x)", sigma=1, T=1), t, window=(0, np.pi))
    decays = np.sqrt(np.pi / 2) * np.exp(-np.outer(t, [1, 4]))
    values = space_time_singular_values(run)
    assert values[:2] == pytest.approx(np.linalg.svd(decays, compute_uv=False), rel=1e-3)
    assert values[2] < 1e-7


def test_anything_but_an_evolution_is_refused():
    with pytest.raises(ProblemError, match="evolve"):
        space_time_singular_values(np.eye(2))
