"""The Levels tab."""

import numpy as np
import pytest

from explorer import plot
from solver import eigenstates, presets
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown

TRAP = "tab=levels&preset=coherent&n=16&T=2"


def heights(explorer):
    return [line[0] for line in layer(explorer, "levels", "level").y]


@in_a_kernel
async def test_levels_follow_the_sliders_and_a_drawn_well():
    explorer = shown(f"{TRAP}&levels.count=3")
    assert "<td>2</td><td>2.50000000</td><td>1.000</td>" in await settled(explorer)
    explorer.settings.enter("sigma", "2")
    await settled(explorer)
    assert heights(explorer) == pytest.approx([1, 3, 5])
    x = np.linspace(-4, 4, 60)
    stroke = {"pen": 0, "x": x, "y": -9 * np.exp(-(x**2)), "height": 10}
    charts(explorer)["levels"].hear(stroke)
    assert "the continuum begins" in await settled(explorer)
    assert -9 < heights(explorer)[0] < -4


@in_a_kernel
async def test_two_clicked_levels_beat():
    explorer = shown(TRAP)
    await settled(explorer)
    tab = explorer.tabs["levels"]
    charts(explorer)["levels"].hear({"x": 0, "y": 1.4})
    tab.enter("mix", "4")
    charts(explorer)["levels"].hear({"x": 0, "y": 1.2})  # the nearest one that is not yet chosen
    tab.enter("time", "0")
    assert "they beat in 6.283" in await settled(explorer)
    assert (tab.level, tab.mix) == (1, 0)
    wave = layer(explorer, "level-motion", "|u|²")
    for frame, sign in ((0, -1), (24, 1)):
        exact = (1 + sign * 2**0.5 * wave.x) ** 2 * np.exp(-(wave.x**2)) / np.pi**0.5 / 2
        assert wave.frames[frame]["y"] == pytest.approx(exact, abs=1e-7)


@in_a_kernel
async def test_the_plane_has_maps_and_many_dimensions_the_ground_state():
    explorer = shown("tab=levels&preset=chain&dimension=2&T=0.1&levels.count=3")
    await settled(explorer)
    assert "levels" not in charts(explorer)
    excited = layer(explorer, "level-map-2", "ψ").values
    assert excited.min() == pytest.approx(-excited.max(), rel=0.01)
    charts(explorer)["level-map-3"].hear({"x": 0, "y": 0})
    assert explorer.tabs["levels"].level == 2
    explorer.settings.enter("dimension", "4")
    assert "Largest rank" in await settled(explorer)
    assert [key for key in charts(explorer) if "map" in key] == ["level-map-1"]


@in_a_kernel
async def test_a_problem_without_levels_says_why():
    explorer = shown("tab=levels&preset=cauchy")
    assert "potential depends on t" in await settled(explorer)
    assert not explorer.__panel__().root.alerts
    explorer.settings.enter("potential", "0")
    assert "There is no bound state" in await settled(explorer)
    assert charts(explorer)["levels"].figure  # there is still somewhere to draw a well


def test_levels_are_plotted_in_a_notebook():
    levels = eigenstates(presets["hydrogen"].problem(), 2)
    assert "energy" in [each.label for each in plot(levels).dimensions()]
    assert plot(levels[0]).range(1)[1] == pytest.approx(2 / np.e, abs=1e-3)
