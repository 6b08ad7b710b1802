"""Ranks, in the browser."""

import numpy as np
import pytest

PLOTS = "rank-by-tolerance,error-by-tolerance,rank-by-block,hermite-coefficients,hermite-bound"


def test_a_click_on_the_map_goes_to_those_settings(explorer):
    explorer.open("tab=ranks&preset=lattice&n=8&view=present&controls=ranks.across,ranks.up")
    explorer.choose("Up", "tolerance", wait=False).choose("Across", "parameter.period")
    ranks = explorer.layers("rank-map")["largest rank"]["image"][0].reshape(7, 9)
    assert ranks[0].tolist() == [1, 1, 3, 1, 1, 3, 7, 2, 9]

    area = explorer.chart("rank-map").locator("div.area")
    box = area.bounding_box()
    area.click(position={"x": 0.72 * box["width"], "y": 0.05 * box["height"]})
    explorer.page.wait_for_url("**/*tolerance=0.01*")
    assert explorer.query["parameter.period"] == "1.4"
    assert explorer.query["ranks.across"] == "parameter.period"


def test_sweeps_and_the_hermite_estimate(explorer):
    explorer.open(
        f"tab=ranks&preset=lattice&n=8&view=present&plots={PLOTS}&controls=preset,n,initial"
    )
    blocks = explorer.layers("rank-by-block")["rank"]
    assert blocks["x"][blocks["y"] == 1].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    assert blocks["y"].max() == 4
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
