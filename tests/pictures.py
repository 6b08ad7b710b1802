"""Redraw the pictures of the tutorial and the gallery: ``python -m tests.pictures [name ...]``.

A picture shows what comes last before it: an example's ``picture``, or the explorer at a link. In
the gallery the links follow the pictures, so there it is always the example's.
"""

import io
import sys
import tempfile
from pathlib import Path

import holoviews as hv
import panel as pn
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import NO_BROWSER, ExplorerPage, find_browser, launch, panel_serve
from tests.manual import DOCS, parts

COLOURS = 128  # a palette of this size makes the files a third as large
DRAWN = "() => window.Bokeh?.documents[0]?.is_idle"


def photograph_example(tab, picture, folder):
    file = folder / "picture.html"
    is_plot = isinstance(picture, hv.core.Dimensioned)
    shown = pn.pane.HoloViews(picture, backend="bokeh") if is_plot else picture
    pn.Column(shown, css_classes=["picture"]).save(file, resources="inline")
    tab.goto(file.as_uri())
    tab.wait_for_function(DRAWN)
    return tab.locator(".picture").screenshot()


def photograph_explorer(tab, query, folder):
    with panel_serve(folder / "log.txt") as (address, _):
        ExplorerPage(tab, address).open(f"{query}&theme=light")
        return tab.screenshot()


def redraw(page, wanted, browser, folder):
    names, query = {}, None
    for kind, text in parts(page):
        if kind == "example":
            exec(text, names)
            query = None
        elif kind == "link":
            query = text
        elif not wanted or Path(text).stem in wanted:
            with browser.new_page(viewport={"width": 1440, "height": 900}) as tab:
                if query:
                    shot = photograph_explorer(tab, query, folder)
                else:
                    shot = photograph_example(tab, names["picture"], folder)
            image = Image.open(io.BytesIO(shot)).convert("RGB")
            image.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(DOCS / text, optimize=True)
            print(text, flush=True)


def main(wanted):
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch(playwright, find_browser(playwright) or sys.exit(NO_BROWSER))
        for page in ("gallery.md", "tutorial.md"):
            redraw(DOCS / page, wanted, browser, Path(folder))
        browser.close()


if __name__ == "__main__":
    main(sys.argv[1:])
