"""The map on the Ranks tab: its axes, what it draws, and where a click leads."""

import numpy as np
import pytest

from explorer.state.sliders import sliders
from explorer.tabs import study
from explorer.tabs.ranks import _sweep_arguments
from solver import presets
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown
from tests.explorer.test_settings import opened

MAP = "tab=ranks&view=present&plots=rank-map"
LATTICE = f"{MAP}&preset=lattice&n=16&ranks.across=parameter.period&ranks.up=tolerance"


def written(explorer):
    """The text in each cell, by its place."""
    layers = charts(explorer)["rank-map"].figure.layers[2:]
    return {
        (float(f"{x:.1e}"), float(f"{y:.0e}")): text
        for each in layers
        for x, y, text in zip(each.x, each.y, each.texts, strict=True)
    }


@pytest.mark.parametrize("name", presets)
def test_each_slider_spans_its_setting_and_stays_put_under_a_click(name):
    settings = opened(f"preset={name}")
    offered = sliders(settings)
    assert {"T", "tolerance", "n"} <= offered.keys()
    for key, slider in offered.items():
        if key in ("T", "sigma", "tolerance", "n", "window"):
            assert slider.ends[0] < slider.place(slider.current) < slider.ends[1], key
        assert [slider.at(centre) for centre in slider.centres] == list(slider.values)
        assert [slider.at(slider.place(value)) for value in slider.values] == list(slider.values)
    before = _sweep_arguments(settings, offered["T"], offered["tolerance"])
    settings.enter("T", str(offered["T"].values[0]))
    settings.enter("tolerance", "1e-2")
    offered = sliders(settings)
    assert _sweep_arguments(settings, offered["T"], offered["tolerance"]) == before


@pytest.mark.parametrize("value", [1e-12, 3e-4, 7, 1e12])
def test_a_row_moves_on_to_a_distant_setting(value):
    offered = sliders(opened(f"preset=lattice&T={value}&parameter.period={-max(value, 0.2)}"))
    for slider in (offered["T"], offered["parameter.period"]):
        assert slider.ends[0] < slider.current < slider.ends[1]


@in_a_kernel
async def test_the_map_shows_the_lattices_ranks_and_a_click_goes_there(monkeypatch):
    monkeypatch.setattr(study, "BUDGET", 300)
    explorer = shown(LATTICE)
    await settled(explorer)
    # A period of 4p/q repeats after p blocks of length 4.
    repeats = {0.2: 1, 0.4: 1, 0.6: 3, 0.8: 1, 1.0: 1, 1.2: 3, 1.4: 7, 1.6: 2, 1.8: 9}
    assert {x: int(text) for (x, y), text in written(explorer).items() if y == 1e-12} == repeats
    assert layer(explorer, "rank-map", "largest rank").values[1].tolist() == [*repeats.values()]
    chart = charts(explorer)["rank-map"]
    assert "1.4,1e-12,7,\n" in chart.hear({})

    explorer.__panel__().hear({"to": chart.id, "x": 1.45, "y": 3e-6})
    assert (explorer.settings.parameters["period"], explorer.settings.tolerance) == (1.4, 1e-6)
    page = explorer.__panel__().root
    assert not page.status  # the map is the same one
    assert layer(explorer, "rank-map", "your settings").x[:2] == pytest.approx([1.3, 1.5])
    assert "ranks.across=parameter.period&ranks.up=tolerance" in page.query


@in_a_kernel
async def test_a_map_that_is_cut_short_is_coarse_and_says_so(monkeypatch):
    monkeypatch.setattr(study, "BUDGET", 1e-6)
    explorer = shown(LATTICE)
    assert "62 runs were left out" in await settled(explorer)
    assert written(explorer) == {(1.0, 1e-8): "1"}
    assert (layer(explorer, "rank-map", "largest rank").values == 1).all()


@in_a_kernel
async def test_a_projector_keeps_the_notes_of_the_plots_beside_the_map(monkeypatch):
    monkeypatch.setattr(study, "BUDGET", 1e-6)
    explorer = shown("tab=ranks&n=4&view=present&plots=error-by-tolerance")
    assert "measured against the exact solution" in await settled(explorer)


@in_a_kernel
async def test_failed_runs_are_marked(monkeypatch):
    monkeypatch.setattr(study, "BUDGET", 300)
    # The integral of exp(x²) diverges from 4σT = 1 on.
    explorer = shown(f"{MAP}&preset=free&initial=exp(x^2)&sigma=0.1&T=1&n=4&tolerance=1e-3")
    assert "A × marks a run that failed" in await settled(explorer)
    cells = written(explorer)
    assert all(text == "×" for (sigma, T), text in cells.items() if sigma * T > 0.3)
    assert cells[0.02, 0.1].isdigit()
    assert np.isnan(layer(explorer, "rank-map", "largest rank").values[-1, -1])


@in_a_kernel
async def test_a_slider_that_the_problem_lacks_gives_way():
    explorer = shown(f"{LATTICE}&ranks.up=T")
    tab = explorer.tabs["ranks"]
    explorer.settings.enter("preset", "cauchy")
    assert (tab.across, tab.up) == ("sigma", "T")
    tab.enter("up", "sigma")
    assert (tab.across, tab.up) == ("T", "sigma")
    explorer._claims.stop()
