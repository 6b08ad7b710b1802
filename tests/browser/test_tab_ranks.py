"""Ranks, in the browser."""

import numpy as np
import pytest


def test_sweeps_and_the_hermite_estimate(explorer):
    explorer.open("tab=ranks&preset=lattice&n=8")
    blocks = explorer.layers("rank-by-block")["rank"]
    assert blocks["x"][blocks["y"] == 1].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    assert blocks["y"].max() == 4
    assert "f has no fast Hermite expansion" in explorer.text
    assert not len(explorer.layers("hermite-bound")["bound"]["y"])

    explorer.choose("Preset", "free", wait=False).type("n", 8, wait=False)
    explorer.type("f(x)", "exp(-x^2/2)*(1+x)")
    ranks = explorer.layers("rank-by-tolerance")["rank"]
    assert np.log10(ranks["x"]) == pytest.approx(np.arange(-14, -1))
    assert ranks["y"][0] > ranks["y"][-1]
    errors = explorer.layers("error-by-tolerance")["true error"]["y"]
    assert errors[0] < 1e-10 < 1e-6 < errors[-1]
    sizes = explorer.layers("hermite-coefficients")["|cₗ| / max|c|"]["y"]
    assert sizes[:2] == pytest.approx([1, 0.5**0.5])
    bound = explorer.layers("hermite-bound")
    assert bound["bound"]["y"] == 2 * bound["φₗ"]["y"][:2].max()
    assert bound["measured, step 1"]["y"] <= bound["bound"]["y"]
    assert "f needs 2 Hermite functions" in explorer.text
