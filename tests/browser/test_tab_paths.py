"""Paths, in the browser."""

import numpy as np
import pytest


def test_paths_are_shaded_by_weight_and_raced(explorer):
    explorer.open("tab=paths&preset=oscillator&T=1&n=4&x0=0.5&paths.count=20")
    drawn = explorer.layers("paths")["path: faint if its weight is small"]
    x, t = np.array(drawn["xs"]), drawn["ys"][0]
    weights = np.exp(-(x[:, 0] ** 2) - np.trapezoid(x**2 / (t + 1), t)) / np.sqrt(np.pi)
    assert x[:, -1].tolist() == [0.5] * 20
    assert np.argsort(drawn["alpha"]).tolist() == np.argsort(weights).tolist()
    assert explorer.layers("path-weights")["weight"]["y"] == pytest.approx(weights)

    race = explorer.layers("race")
    random, sobol = race["Monte Carlo"]["y"], race["Sobol"]["y"]
    assert random[:-1] / random[1:] == pytest.approx(2, rel=0.1)  # four times the paths
    assert race["low rank, by tolerance"]["y"].min() < 1e-9 < sobol[2] < random[2]

    explorer.click("Draw other paths")
    assert explorer.layers("path-weights")["weight"]["y"] != pytest.approx(weights)
    explorer.type("f(x)", "delta(x)")
    assert "does not apply to a point source" in explorer.text
    assert not explorer.chart("paths").is_visible()
