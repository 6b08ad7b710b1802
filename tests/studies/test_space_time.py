import numpy as np
import pytest

from solver import Problem
from solver.studies import space_time


def test_two_orthogonal_modes_give_the_singular_values_of_their_decays():
    run = space_time(Problem("0", "sin(x) + sin(2*x)", sigma=1, T=1), window=(0, np.pi))
    decays = np.sqrt(len(run.x) / 2) * np.exp(-np.outer(run.t, [1, 4]))
    expected = np.linalg.svd(decays, compute_uv=False)
    assert run.singular_values[:2] == pytest.approx(expected, rel=1e-5)
    assert run.singular_values[2] < 1e-6 * expected[0]


def test_a_point_source_starts_after_the_time_0():
    run = space_time(Problem("0", "delta(x)", sigma=0.25, T=1))
    t = run.t[:, None]
    assert run.t[0] > 0
    assert run.u == pytest.approx(np.exp(-(run.x**2) / t) / np.sqrt(np.pi * t), abs=1e-5)
