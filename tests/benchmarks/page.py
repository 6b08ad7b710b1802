"""How fast the served page answers.

Each benchmark starts its own server on 127.0.0.1.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from tests.benchmarks.measure import Row, shown
from tests.browser.driver import NO_BROWSER, ExplorerPage, find_browser, launch, panel_serve

_BARE_APP = """
import panel as pn
slider = pn.widgets.IntSlider(start=0, end=1000)
pn.Column(slider, pn.pane.Str(pn.bind(str, slider), css_classes=["echo"])).servable()
"""

# The layer of each plot that holds its result.
_LAYERS = {
    "cauchy": {"u": "low rank", "singular-values": "even steps"},
    "tilted_trap": {"u": "u", "singular-values": "1st, 2nd, …"},
}

# From the key press that moves a slider to the frame after all that is watched has been redrawn.
# The ranks may come out the same, so their plot counts as redrawn with the others.
_STOPWATCH = """(layers) => {
    const models = Bokeh.documents.flatMap((each) => [...each.all_models])
    const plots = models.filter((m) => m.renderers && m.name in layers)
    const echoes = models.filter((m) => m.css_classes?.includes("echo"))
    const result = (plot) => plot.renderers.find((r) => r.name == layers[plot.name])
    const changed = (property) => new Promise((done) => property.change.connect(() => done()))
    const changes = [
        ...plots.map((plot) => changed(result(plot).data_source.properties.data)),
        ...echoes.map((echo) => changed(echo.properties.text)),
    ]
    let start
    addEventListener("keydown", () => (start = performance.now()), {capture: true, once: true})
    window.elapsed = null
    Promise.all(changes).then(async () => {
        const views = plots.map((plot) => Bokeh.index.find_one(plot))
        const painted = Promise.all(views.map((view) => view.ready))
        await Promise.race([painted, new Promise((done) => setTimeout(done, 500))])
        await new Promise(requestAnimationFrame)
        window.elapsed = (performance.now() - start) / 1000
    })
}"""

# Seconds from choosing a preset to its picture of u, and the longest with no new word of progress.
_FIRST_PICTURE = """async (menu, [preset, layer]) => {
    const status = menu.getRootNode().querySelector(".status span")
    const plots = () => Bokeh.documents.map((each) => each.roots()[0])
    const filled = (renderer) => renderer.name == layer && renderer.data_source.data.image.length
    const drawn = () => plots().some((plot) => plot.name == "u" && plot.renderers.some(filled))
    const start = performance.now()
    let [words, heard, silence] = ["", start, 0]
    menu.value = preset
    menu.dispatchEvent(new Event("change"))
    while (!drawn()) {
        await new Promise(requestAnimationFrame)
        silence = Math.max(silence, performance.now() - heard)
        if (status.textContent != words) [words, heard] = [status.textContent, performance.now()]
    }
    await new Promise(requestAnimationFrame)
    return [(performance.now() - start) / 1000, silence / 1000]
}"""


def latencies(repeats=15):
    """Median seconds for a bare round trip, two sliders, and the double slit's first picture."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = find_browser(playwright) or sys.exit(NO_BROWSER)
        page = launch(playwright, path).new_page(viewport={"width": 1440, "height": 900})
        log, app = Path(folder, "log"), Path(folder, "bare.py")
        app.write_text(_BARE_APP)
        with panel_serve(log, app) as (address, _):
            page.goto(address)
            times = [_time_presses(page, page.get_by_role("slider"), {}, repeats, lambda: None)]
        with panel_serve(log) as (address, _):
            for preset, layers in _LAYERS.items():
                # Each press reaches a σ that the cache has not seen.
                explorer = ExplorerPage(page, address).open(f"preset={preset}&sigma=2")
                slider = explorer.field("σ slider")
                times += [
                    _time_presses(page, slider, layers, repeats, explorer.settle, "ArrowLeft")
                ]
            menu = explorer.open().field("Preset")
            picture, silence = menu.evaluate(_FIRST_PICTURE, ["double_slit", "|u|²"])
    return *(float(np.median(each)) for each in times), picture, silence


def _time_presses(page, slider, layers, repeats, settle, key="ArrowRight"):
    slider.focus()
    times = []
    for _ in range(repeats):
        page.wait_for_timeout(500)
        page.evaluate(_STOPWATCH, layers)
        page.keyboard.press(key)
        times.append(page.wait_for_function("window.elapsed", polling=100).json_value())
        settle()
    return times


def rows():
    bare, ours, plane, picture, silence = latencies()
    yield Row(
        "Slider released to its plots redrawn, against a bare Panel round trip",
        f"{ours / bare:.1f}× ({shown(ours)}, {shown(bare)})",
        "at most 3×",
        ours / bare <= 3,
    )
    yield Row(
        "A slider on `tilted_trap`, against a slider on `cauchy`",
        f"{plane / ours:.1f}× ({shown(plane)}, {shown(ours)})",
        "at most 3×",
        plane / ours <= 3,
    )
    yield Row(
        "From choosing `double_slit` to its first picture",
        f"{shown(picture)}, with new progress at least every {shown(silence)}",
        "about 3 s",
        picture <= 3.3,
    )
