"""Sample paths are Brownian, and carry the Feynman–Kac weight."""

import numpy as np
import pytest

from solver import Problem, presets
from solver.studies import sample_paths

PROBLEM = Problem("x^2 * t", "cos(x)", sigma=0.3, T=2, drift=0.7)


def test_weights_follow_from_the_paths_drawn():
    sample = sample_paths(PROBLEM, 0.5, 16, paths=20, seed=1)
    action = np.trapezoid(sample.x**2 * sample.t, sample.t)
    assert sample.t == pytest.approx(np.linspace(0, 2, 17))
    assert (sample.x[:, -1] == 0.5).all()
    assert sample.weights == pytest.approx(np.cos(sample.x[:, 0]) * np.exp(-action))
    weights = sample.weights
    assert sample.effective == pytest.approx(np.abs(weights).sum() ** 2 / (weights**2).sum())


def test_long_paths_are_thinned_and_still_spread_and_drift():
    sample = sample_paths(PROBLEM, 0.5, 600, paths=4000, seed=2)
    elapsed = 2 - sample.t
    assert sample.x.shape == (4000, 257)
    assert sample.x.mean(axis=0) == pytest.approx(0.5 + 0.7 * elapsed, abs=0.07)
    assert sample.x.var(axis=0) == pytest.approx(0.6 * elapsed, rel=0.1)


def test_the_mean_weight_is_the_papers_value():
    sample = sample_paths(presets["cauchy"].problem(), 0.0, 32, paths=10_000, seed=3)
    assert abs(sample.value - 0.6369792) < 3 * sample.error < 0.012


def test_the_ground_is_v_under_all_the_paths():
    sample = sample_paths(PROBLEM, n=8, seed=4)
    times = (np.arange(48) + 0.5) / 24
    assert sample.places[0] < sample.x.min() < sample.x.max() < sample.places[-1]
    assert sample.potential == pytest.approx(np.outer(sample.places**2, times))
