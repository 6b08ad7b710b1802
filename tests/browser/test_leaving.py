"""What a visitor leaves behind, seen from inside a server that runs in this process."""

import asyncio
import gc
import threading
import time

import panel as pn
import pytest
from panel.io.application import build_single_handler_application
from tornado.ioloop import IOLoop

from explorer.app import Explorer
from explorer.jobs.runner import RUNNER
from tests.browser.driver import PATIENCE, ROOT, ExplorerPage, free_port


@pytest.fixture
def server():
    """Its sessions outlive their tabs, until a test shortens their lifetime."""
    port, servers = free_port(), []
    app = build_single_handler_application(ROOT / "explorer")

    def run():
        asyncio.set_event_loop(asyncio.new_event_loop())
        options = {"unused_session_lifetime_milliseconds": 10**7}
        options |= {"check_unused_sessions_milliseconds": 100, "address": "127.0.0.1", "port": port}
        server = pn.serve(
            {"/explorer": app},
            loop=IOLoop.current(),
            start=False,
            show=False,
            **options,
        )
        server.start()
        servers.append(server)
        server.io_loop.start()
        server.stop()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    until(lambda: servers)
    yield servers[0]
    servers[0].io_loop.add_callback(servers[0].io_loop.stop)
    thread.join()
    gc.unfreeze()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def pages():
    """How many explorers of this test's problem are in memory."""
    gc.collect()
    return sum(type(thing) is Explorer and thing.settings.T == 3.25 for thing in gc.get_objects())


def test_closing_the_tab_stops_the_work_and_frees_the_page(context, server):
    tab = ExplorerPage(context.new_page(), f"http://localhost:{server.port}/explorer")
    tab.open("n=8192&points=8000&T=3.25", wait=False)
    tab.page.get_by_text("Solving: ").wait_for()
    (job,) = (job for call, job in RUNNER._running.items() if call.args[0].T == 3.25)
    assert pages() == 1

    tab.page.close()
    until(lambda: job.done)
    assert job.result is None

    (session,) = server.get_sessions()
    server.io_loop.add_callback(session.request_expiration)
    del session
    until(lambda: not pages())
