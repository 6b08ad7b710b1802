"""How fast the served page answers.

Each benchmark starts its own server on 127.0.0.1.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from solver import presets, solve
from tests.benchmarks.measure import Row, shown
from tests.browser.driver import (
    NO_BROWSER,
    ROOT,
    ExplorerPage,
    find_browser,
    free_port,
    launch,
    panel_serve,
    serving,
)

RELEASE = "0a9b272"  # it runs on Panel before 1.11, and so with Python 3.11

_PATIENCE = 300  # seconds
_PATIENT = {"connect_timeout": _PATIENCE, "request_timeout": _PATIENCE}

_BARE_APP = """
import panel as pn
slider = pn.widgets.IntSlider(start=0, end=1000)
pn.Column(slider, pn.pane.Str(pn.bind(str, slider), css_classes=["echo"])).servable()
"""

# The layer of each plot that holds its result.
_LAYERS = {
    "cauchy": {"u": "low rank", "singular-values": "even steps", "decay": "kept"},
    "tilted_trap": {"u": "u", "decay": "kept"},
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


class Visitor:
    """Speaks the page's protocol without a browser, so that sixty fit beside the server."""

    def __init__(self, sigmas=()):
        self._answers = {sigma: _answer(sigma) for sigma in sigmas}
        self.checked = 0  # how many changes Monte Carlo also answered
        self.latencies = []  # NaN for a change whose answer did not come before the next change

    async def join(self, address, first):
        """Open the page, as far as its ``first`` value of u."""
        page = await AsyncHTTPClient(max_clients=100).fetch(address, **_PATIENT)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        self._socket = await websocket_connect(
            HTTPRequest(f"ws{address.removeprefix('http')}/ws", **_PATIENT),
            subprotocols=["bokeh", token],
        )
        await self._socket.read_message()
        await self._send("PULL-DOC-REQ", {})
        text = await self._until('"roots"')
        self._page = re.search(
            r'"name":\s*"panel.models.esm.ReactiveESM",\s*"id":\s*"(\w+)"', text
        )[1]
        await self._event("document_ready", [])
        if re.search(r'"class_name":\s*"Page"', text):  # the release had no need to say hello
            await self._tell(serial="hello")
            text = await self._until("Diffusion: paths spread")
            self._slider = re.search(
                r'"id": "(\w+)"[^{}]*"field": "sigma"', text.replace('\\"', '"')
            )[1]
        if first not in text:
            await self._until(first)

    async def drag(self, delay, interval):
        await asyncio.sleep(delay)
        for serial, (sigma, answer) in enumerate(self._answers.items(), start=1):
            sent, latency = time.perf_counter(), np.nan
            await self._tell(to=self._slider, text=repr(sigma), serial=serial)
            with suppress(TimeoutError):
                async with asyncio.timeout(interval):
                    await self._until(answer)
                    latency = time.perf_counter() - sent
                    await self._until("standard errors apart")
                    self.checked += 1
                    await self._until("the end of the interval")
            self.latencies.append(latency)

    def leave(self):
        self._socket.close()

    async def _until(self, words):
        while not isinstance(part := await self._socket.read_message(), str) or words not in part:
            if part is None:
                raise ConnectionError("The server closed the socket.")
        return part

    async def _tell(self, **message):
        data = {"type": "map", "entries": list(message.items())}
        await self._event("data_event", [["model", {"id": self._page}], ["data", data]])

    async def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind, content):
        for part in ({"msgid": str(time.time_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))


def _answer(sigma):
    """u(0,T) as the first page writes it."""
    cauchy = presets["cauchy"]
    run = partial(solve, n=cauchy.n, tolerance=cauchy.tolerance)
    return f">{run(cauchy.problem(sigma=sigma))(0.0):#.7g}<"


@contextmanager
def pathrank(*flags, commit=None):
    """The command, from the checkout or from a commit. Yields its address and its log."""
    with tempfile.TemporaryDirectory() as folder:
        source, log, port = (
            Path(folder, "source") if commit else ROOT,
            Path(folder, "log"),
            free_port(),
        )
        if commit:
            archive = Path(folder, "source.tar")
            subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True)
            with tarfile.open(archive) as files:
                files.extractall(source, filter="data")
        command = [sys.executable, "-c", "from explorer.cli import main; main()", *flags]
        command += ["--no-browser", "--port", str(port)]
        with serving(command, port, log, cwd=source, env=os.environ | {"PYTHONPATH": str(source)}):
            yield f"http://127.0.0.1:{port}/explorer", log


class Lecture(NamedTuple):
    latencies: np.ndarray  # a row for each visitor
    checked: int
    opening: float  # seconds for all to open the page at once, after the lecturer
    errors: int  # in the server's log


def classroom(count, *flags, seconds=60, interval=5, commit=None):
    """Visitors who each move σ at every interval, all to different values, so nothing is shared."""
    random, first = np.random.default_rng(1), _answer(presets["cauchy"].sigma)
    sigmas = random.uniform(0.2, 1, (count, seconds // interval)).tolist()
    lecturer, *visitors = Visitor(), *(Visitor(own) for own in sigmas)

    async def lecture(address):
        await lecturer.join(address, first)
        began = time.perf_counter()
        await asyncio.gather(*(visitor.join(address, first) for visitor in visitors))
        opening = time.perf_counter() - began
        delays = (2 + random.uniform(0, interval, count)) * bool(seconds)
        await asyncio.gather(*map(Visitor.drag, visitors, delays, [interval] * count))
        for visitor in (lecturer, *visitors):
            visitor.leave()
        return opening

    with pathrank(*flags, commit=commit) as (address, log):
        opening = asyncio.run(lecture(address))
        errors = len(re.findall("Traceback|ERROR", log.read_text()))
    latencies = np.array([visitor.latencies for visitor in visitors])
    return Lecture(latencies, sum(visitor.checked for visitor in visitors), opening, errors)


def rows():
    bare, ours, plane, picture, silence = latencies()
    yield Row(
        "Slider released to four plots redrawn, against a bare Panel round trip",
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
    now, then = (classroom(30, seconds=0, commit=commit).opening for commit in (None, RELEASE))
    yield Row(
        f"Opening 30 pages at once, against commit {RELEASE}",
        f"{then / now:.1f}× faster ({shown(now)}, {shown(then)})",
        "at least 3×",
        then / now >= 3,
    )
    alone = np.nanpercentile(classroom(1).latencies, 95)
    for count, flags in ((30, ()), (60, ()), (60, ("--processes", "2"))):
        times, checked, _, errors = classroom(count, *flags)
        (median, slow), lost = np.nanpercentile(times, [50, 95]), np.isnan(times).sum()
        yield Row(
            f"{count} visitors, each moving σ every 5 s for a minute {' '.join(flags)}".strip(),
            f"median {shown(median)}; 95th percentile {shown(slow)}, {slow / alone:.1f}× one "
            f"visitor's {shown(alone)}; {lost} of {times.size} updates lost, and {checked} also "
            f"checked by Monte Carlo in time; {errors} errors",
            "none lost, and at most 5×",
            lost == errors == 0 and slow <= 5 * alone,
        )
