"""Levels, in the browser."""

import pytest


def test_a_click_starts_u_in_a_level_and_two_can_beat(explorer):
    explorer.open("tab=levels&levels.count=4")
    assert explorer.query["preset"] == "double_well"
    levels = [line[0] for line in explorer.layers("levels")["level"]["ys"]]
    assert float(explorer.tile("Lowest level")[0]) == pytest.approx(levels[0])

    area, (low, high) = explorer.chart("levels").locator("div.area"), explorer.ranges("levels")[1]
    box = area.bounding_box()
    area.click(
        position={"x": box["width"] / 2, "y": box["height"] * (high - levels[2]) / (high - low)}
    )
    explorer.page.wait_for_url("**/*levels.level=2*")
    explorer.settle().click("Mix two").click("Watch them beat")
    assert (explorer.query["levels.mix"], explorer.query["equation"]) == ("3", "schrodinger")
    assert float(explorer.tile("Gap")[0]) == pytest.approx(levels[3] - levels[2], rel=1e-3)
    assert len(explorer.layers("level-motion")["phase"]["phase"])
