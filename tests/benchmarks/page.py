"""How fast the served page answers.

Each benchmark starts its own server on 127.0.0.1.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from solver import presets, solve
from tests.benchmarks.measure import Row, shown
from tests.browser.driver import NO_BROWSER, ExplorerPage, find_browser, launch, panel_serve

_PATIENCE = 300  # seconds
_PATIENT = {"connect_timeout": _PATIENCE, "request_timeout": _PATIENCE}

_BARE_APP = """
import panel as pn
slider = pn.widgets.IntSlider(start=0, end=1000)
pn.Column(slider, pn.pane.Str(pn.bind(str, slider), css_classes=["echo"])).servable()
"""

# The layer of each plot that holds its result.
_LAYERS = {"u": "low rank", "ranks": "rank", "singular-values": "even steps", "decay": "kept"}

# From the key press that moves a slider to the frame after all that is watched has been redrawn.
_STOPWATCH = """(layers) => {
    const models = [...Bokeh.documents[0].all_models]
    const plots = models.filter((m) => m.plot && m.key in layers).map((m) => m.plot)
    const echoes = models.filter((m) => m.css_classes?.includes("echo"))
    const result = (plot) => plot.renderers.find((r) => r.name == layers[plot.name])
    const changed = (property) => new Promise((done) => property.change.connect(() => done()))
    // The ranks may come out the same, so their plot counts as redrawn with the others.
    const changes = [
        ...plots.filter((plot) => plot.name != "ranks")
            .map((plot) => changed(result(plot).data_source.properties.data)),
        ...echoes.map((echo) => changed(echo.properties.text)),
    ]
    let start
    addEventListener("keydown", () => (start = performance.now()), {capture: true, once: true})
    window.elapsed = null
    Promise.all(changes).then(async () => {
        await Promise.all(plots.map((plot) => Bokeh.index.find_one(plot).ready))
        await new Promise(requestAnimationFrame)
        window.elapsed = (performance.now() - start) / 1000
    })
}"""


def slider_latency(repeats=15):
    """Median seconds from a slider's release to redrawn plots, and for a bare Panel round trip."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = find_browser(playwright) or sys.exit(NO_BROWSER)
        page = launch(playwright, path).new_page(viewport={"width": 1440, "height": 900})
        log, app = Path(folder, "log"), Path(folder, "bare.py")
        app.write_text(_BARE_APP)
        with panel_serve(log, app) as (address, _):
            page.goto(address)
            bare = _time_presses(page, page.get_by_role("slider"), {}, repeats, lambda: None)
        with panel_serve(log) as (address, _):
            # Each press reaches a σ that the cache has not seen.
            explorer = ExplorerPage(page, address).open("sigma=2")
            slider = explorer.field("σ slider")
            ours = _time_presses(page, slider, _LAYERS, repeats, explorer.settle, "ArrowLeft")
    return float(np.median(ours)), float(np.median(bare))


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


class Visitor:
    """Speaks the page's protocol without a browser, so that thirty fit beside the server."""

    def __init__(self, sigmas):
        cauchy = presets["cauchy"]
        run = partial(solve, n=cauchy.n, tolerance=cauchy.tolerance)
        self._answers = {s: f"{run(cauchy.problem(sigma=s))(0.0):#.7g}" for s in sigmas}
        self._awaited = None  # the latest change's u(0,T), and a future for when it arrives
        self.latencies = []  # NaN for a change whose answer did not come before the next change

    async def join(self, address):
        page = await AsyncHTTPClient(max_clients=100).fetch(address, **_PATIENT)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        self._socket = await websocket_connect(
            HTTPRequest(f"ws{address.removeprefix('http')}/ws", **_PATIENT),
            subprotocols=["bokeh", token],
        )
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        self._slider = next(
            model["id"]
            for model in _objects(await self._receive())
            if model.get("attributes", {}).get("class_name") == "Control"
            and model["attributes"]["data"]["attributes"].get("label") == "σ"
        )
        await self._event("document_ready", [])
        self._listening = asyncio.create_task(self._listen())

    async def drag(self, delay, interval):
        await asyncio.sleep(delay)
        for serial, (sigma, answer) in enumerate(self._answers.items(), start=1):
            sent, arrival = time.perf_counter(), asyncio.get_running_loop().create_future()
            self._awaited = answer, arrival
            edit = {"type": "map", "entries": [["text", repr(sigma)], ["serial", serial]]}
            await self._event("data_event", [["model", {"id": self._slider}], ["data", edit]])
            await asyncio.sleep(interval)
            if serial == len(self._answers):
                await asyncio.wait([arrival], timeout=_PATIENCE)
            self.latencies.append(arrival.result() - sent if arrival.done() else np.nan)
        self._listening.cancel()
        self._socket.close()

    async def _listen(self):
        while (content := await self._receive()) is not None:
            readouts = [e["new"] for e in content.get("events", []) if e.get("attr") == "html"]
            if self._awaited and any(self._awaited[0] in html for html in readouts):
                self._awaited[1].set_result(time.perf_counter())
                self._awaited = None

    async def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind, content):
        for part in ({"msgid": str(time.time_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _receive(self):
        if (header := await self._socket.read_message()) is None:
            return None
        count = 2 + 2 * json.loads(header).get("num_buffers", 0)
        parts = [await self._socket.read_message() for _ in range(count)]
        return parts[1] and json.loads(parts[1])


def _objects(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _objects(item)


def classroom(count, seconds=60, interval=5):
    """Visitors who each move σ at every interval, all to different values, so nothing is shared.

    Returns the latencies, a row for each visitor; the seconds that all took to open the page at
    once; and the number of errors in the server's log.
    """
    random = np.random.default_rng(1)
    sigmas = random.uniform(0.2, 1, (count, seconds // interval)).tolist()
    visitors = [Visitor(own) for own in sigmas]

    async def lecture(address):
        began = time.perf_counter()
        await asyncio.gather(*(visitor.join(address) for visitor in visitors))
        opening = time.perf_counter() - began
        delays = 2 + random.uniform(0, interval, count)
        await asyncio.gather(*map(Visitor.drag, visitors, delays, [interval] * count))
        return opening

    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with panel_serve(log) as (address, _):
            opening = asyncio.run(lecture(address))
        errors = len(re.findall("Traceback|ERROR", log.read_text()))
    return np.array([visitor.latencies for visitor in visitors]), opening, errors


def rows():
    ours, bare = slider_latency()
    yield Row(
        "Slider released to four plots redrawn, against a bare Panel round trip",
        f"{ours / bare:.1f}× ({shown(ours)}, {shown(bare)})",
        "at most 8×",
        ours / bare <= 8,
    )
    for count, who in ((1, "One visitor"), (30, "30 visitors")):
        times, opening, errors = classroom(count)
        (median, slow), lost = np.nanpercentile(times, [50, 95]), np.isnan(times).sum()
        yield Row(
            f"{who}, moving σ every 5 s for a minute",
            f"median {shown(median)}, 95th percentile {shown(slow)}; {lost} of {times.size} "
            f"updates lost, {np.isnan(times[:, -1]).sum()} of them a visitor's last; "
            f"{errors} errors; opened in {shown(opening)}",
            "no error or lost update",
            lost == errors == 0,
        )
