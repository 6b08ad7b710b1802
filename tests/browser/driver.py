"""A real server and a real browser, and the page as a user handles it."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90  # seconds; only a failing test waits this long
NO_BROWSER = (
    "No Chromium or Chrome found: install one (`sudo apt install chromium`, or "
    "`playwright install chromium`), or set PATHRANK_BROWSER to its path."
)

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)

_PLOT = "Bokeh.documents.map((each) => each.roots()[0]).find((root) => root.name == key)"
_RANGES = f"key => ['x', 'y'].map((side) => {_PLOT}[side + '_range']).map((r) => [r.start, r.end])"
_FRAME = f"key => [{_PLOT}.inner_width, {_PLOT}.inner_height]"

# Every visible layer of a chart, by its label. NaN travels as null.
_LAYERS = """key => {
    const plain = (v) => typeof v == "number" ? (Number.isNaN(v) ? null : v)
        : typeof v == "string" ? v : Array.from(v, plain)
    return PLOT.renderers.filter((renderer) => renderer.visible).map((renderer) => [
        renderer.name,
        Object.entries(renderer.data_source.data).map(([name, column]) => [name, plain(column)]),
    ])
}""".replace("PLOT", _PLOT)

# One look at the whole page, so that no change can slip between two questions.
_SETTLED = """() => {
    const root = window.Bokeh?.index?.roots[0]?.el.shadowRoot
    return root?.querySelector(".page[aria-busy=false]")
        && !root.querySelector("[aria-busy=true], [data-saving]")
}"""


def find_browser(playwright):
    """The path of a Chromium or Chrome on this machine, or None."""
    if chosen := os.environ.get("PATHRANK_BROWSER"):
        return shutil.which(chosen)
    candidates = (*_NAMES, *_PLACES, playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, candidates)), None)


def launch(playwright, path):
    # The plots are 2D canvases, and an emulated GPU only takes processor time from the server.
    flags = ["--disable-gpu", "--disable-software-rasterizer"]
    return playwright.chromium.launch(executable_path=path, args=flags)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(command, port, log, **options):
    """Run a server until the block ends. Its output goes to the file ``log``."""
    with open(log, "w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{Path(log).read_text()}")
            time.sleep(0.1)
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def panel_serve(log, app="explorer", *flags, **options):
    """``panel serve explorer`` on a free port. Yields its address and its process."""
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", str(app), *flags]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    with serving(command, port, log, cwd=ROOT, **options) as process:
        yield f"http://localhost:{port}/{Path(app).stem}", process


def _listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class ExplorerPage:
    """One browser tab. Each action waits until the page has finished answering it.

    ``problems`` collects console errors, and requests to other hosts.
    """

    def __init__(self, page, address):
        self.page, self.address, self.problems = page, address, []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", self._check_host)

    def _check_host(self, request):
        url = urlsplit(request.url)
        if url.scheme not in ("blob", "data") and url.netloc != urlsplit(self.address).netloc:
            self.problems.append(f"outside request: {request.url}")

    def open(self, query="", wait=True):
        self.page.goto(f"{self.address}?{query}")
        return self.settle() if wait else self

    def settle(self):
        """Wait until every edit is acknowledged and no work is left."""
        self.page.wait_for_function(_SETTLED, polling=20)
        return self

    def field(self, label):
        """The box, menu or switch with this label."""
        inputs = self.page.locator("input, select").filter(visible=True)
        return self.page.get_by_label(label, exact=True).and_(inputs)

    def type(self, label, text, wait=True):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")
        return self.settle() if wait else self

    def choose(self, label, value, wait=True):
        self.field(label).select_option(value)
        return self.settle() if wait else self

    def nudge(self, label, key="ArrowRight"):
        """Move a slider with the keyboard."""
        self.field(f"{label} slider").press(key)
        return self.settle()

    def click(self, name, role="button", wait=True):
        self.page.get_by_role(role, name=name, exact=True).click()
        return self.settle() if wait else self

    def unfold(self, *titles):
        for title in titles:
            self.page.locator("summary", has_text=title).click()
        return self

    def download(self, name):
        """The file that a button gives."""
        with self.page.expect_download() as started:
            self.click(name)
        return started.value

    def drag(self, key, *points):
        """With the mouse, through points given as shares of a chart's plot."""
        box, mouse = self.chart(key).locator("div.area").bounding_box(), self.page.mouse
        places = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in points]
        mouse.move(*places[0])
        mouse.down()
        for place in places[1:]:
            mouse.move(*place, steps=2)
        mouse.up()
        return self.settle()

    def ranges(self, key):
        """The ends of a chart's x and y axes."""
        return self.page.evaluate(_RANGES, key)

    def frame(self, key):
        """The width and height of a chart inside its axes, in pixels."""
        return self.page.evaluate(_FRAME, key)

    def error(self, label):
        """The message under a control."""
        return self.field(label).evaluate(
            "e => e.closest('.control').querySelector('.complaint').textContent"
        )

    def chart(self, key):
        """A chart's frame, which has the class ``stale`` while it is out of date."""
        return self.page.locator(f'figure[data-key="{key}"]')

    def layers(self, key):
        """What a chart draws: ``{label: {column: array}}``, with a list for ragged columns."""
        self.chart(key).locator("canvas").first.wait_for(state="attached")
        return {
            label: {name: _column(values) for name, values in columns}
            for label, columns in self.page.evaluate(_LAYERS, key)
        }

    def tile(self, name):
        """A headline figure and its line of detail."""
        tile = self.page.locator(".tiles > div").filter(visible=True)
        return (
            tile.filter(has=self.page.locator("dt", has_text=name)).locator("dd").all_inner_texts()
        )

    @property
    def text(self):
        """All the prose and alerts in sight."""
        shown = self.page.locator(".prose, .alerts").filter(visible=True)
        return "\n".join(shown.all_inner_texts())

    @property
    def query(self):
        return dict(parse_qsl(self.page.evaluate("location.search")[1:]))


def _column(values):
    if values and isinstance(values[0], list):
        return [np.array(line, dtype=float) for line in values]
    return values if values and isinstance(values[0], str) else np.array(values, dtype=float)
