"""One server and one browser for each test process, and a fresh tab for each test."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import (
    NO_BROWSER,
    PATIENCE,
    ExplorerPage,
    find_browser,
    launch,
    panel_serve,
)

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = find_browser(playwright)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        browser = launch(playwright, path)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def lessons(tmp_path_factory):
    return tmp_path_factory.mktemp("lessons")


@pytest.fixture
def lesson_file(lessons):
    """Where to write the lesson "mine", which the server reads afresh for each visitor."""
    yield (path := lessons / "mine.md")
    path.unlink(missing_ok=True)


@pytest.fixture(scope="session")
def address(browser, server_log, lessons):
    environment = os.environ | {"PATHRANK_LESSONS": str(lessons)}
    with panel_serve(server_log, "explorer", "--warm", env=environment) as (address, _):
        assert "Error" not in server_log.read_text()
        yield address


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that the browser compiles the page's scripts only once."""
    return browser.new_context(
        viewport={"width": 1440, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )


@pytest.fixture
def explorer(context, address, server_log):
    """A tab to ``open``. Fails the test on a console error, outside request or traceback."""
    logged = len(server_log.read_text())
    tab = ExplorerPage(context.new_page(), address)
    yield tab
    tab.page.close()
    log = server_log.read_text()[logged:]
    assert not tab.problems
    assert "Traceback" not in log, log
