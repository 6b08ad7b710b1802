"""Several dimensions, waves and walls, in one visit."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import presets

_HOLD_PLOTS = """() => {
    const {embed_item} = Bokeh.embed
    const released = new Promise((release) => (window.release = release))
    const hold = (...all) => (window.held = released).then(() => embed_item(...all))
    window.Bokeh = Object.create(Bokeh, {embed: {value: {embed_item: hold}}})
}"""


def test_choosing_a_dimension_or_an_equation_redraws_the_page(explorer):
    explorer.open("n=8&paths=1000").nudge("Dimension")
    assert (explorer.query["preset"], explorer.query["dimension"]) == ("tilted_trap", "2")
    x = np.linspace(-2, 2, 101)
    (image,) = explorer.layers("u")["u"]["image"]
    assert image == pytest.approx(presets["tilted_trap"].exact()(x, x[:, None]).ravel(), abs=1e-3)
    area = explorer.chart("problem").locator("div.area")
    size = area.bounding_box()
    area.click(position={"x": 0.7 * size["width"], "y": 0.15 * size["height"]})
    explorer.page.wait_for_function("!location.search.includes('x0=0,0&')")
    assert all(float(each) > 0.5 for each in explorer.settle().query["x0"].split(","))

    for width, height in ((390, 844), (1920, 1080), (1024, 768), (1440, 900)):
        explorer.page.set_viewport_size({"width": width, "height": height})
        explorer.page.wait_for_timeout(300)
        wide, high = explorer.settle().frame("u")
        assert 100 < wide == pytest.approx(high, abs=25)  # the labels' widths vary

    explorer.choose("Preset", "coherent")
    fill = explorer.layers("u")["phase"]
    exact = presets["coherent"].exact()((fill["left"] + fill["right"]) / 2)
    assert np.sqrt(fill["top"]) * np.exp(1j * fill["phase"]) == pytest.approx(exact, abs=3e-3)
    heights = explorer.page.locator(".tiles .value").evaluate_all(
        "all => all.map((each) => each.getBoundingClientRect().height)"
    )
    assert max(heights) < 30  # each of the five figures is on one line
    explorer.field("Time slider").fill("0")
    start = explorer.settle().layers("u")["phase"]
    assert start["left"][start["top"].argmax()] == pytest.approx(2.5, abs=0.1)

    explorer.field("Time slider").fill("1")
    explorer.choose("Equation", "diffusion")
    assert explorer.layers("monte-carlo")["mean, 95% band"]["y"].size
    assert not explorer.chart("spectrum").count()

    explorer.unfold("More terms").type("Left wall", "1")
    u = explorer.layers("u")
    assert (u["wall"]["x"], u["low rank"]["x"][0], explorer.query["left"]) == ([1], 1, "1, value=0")
    assert abs(u["low rank"]["y"][0]) < 1e-8 * u["low rank"]["y"].max()


def test_a_plot_may_cease_to_apply_while_it_is_being_built(explorer):
    link = "preset=free&n=8&paths=1000&view=present&plots=u,monte-carlo&controls=initial"
    explorer.open(link).page.evaluate(_HOLD_PLOTS)
    explorer.click("Dark theme", wait=False).page.wait_for_function("Boolean(window.held)")
    explorer.type("f(x)", "delta(x)", wait=False)
    expect(explorer.chart("monte-carlo")).to_contain_text("does not apply")
    explorer.page.evaluate("release()")
    assert explorer.settle().layers("u")["low rank"]["y"].size
