"""Drive the explorer without a browser, as it runs in a notebook."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import wraps

from explorer.app import Explorer
from explorer.widgets import Chart, Prose


def in_a_kernel(test):
    """Run a coroutine on a loop of its own: Playwright may be holding the main thread's."""

    @wraps(test)
    def run(**fixtures):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, test(**fixtures)).result()

    return run


def shown(link, **options):
    explorer = Explorer(link, **options)
    explorer.__panel__().hear({})
    return explorer


async def until(condition):
    async with asyncio.timeout(90):
        while not condition():
            await asyncio.sleep(0.01)


async def settled(explorer):
    """The page's words, once its work is done."""
    page = explorer.__panel__().root
    await until(lambda: not page.status)
    return " ".join([*page.alerts, *(prose.html for prose in page.find(Prose))])


def charts(explorer):
    return {chart.key: chart for chart in explorer.__panel__().root.find(Chart)}


def layer(explorer, key, label):
    return next(each for each in charts(explorer)[key].figure.layers if each.label == label)


def tell(explorer, **message):
    """As the page's header does."""
    page = explorer.__panel__()
    page.hear({"to": page.root.id, **message})
    return page.root
