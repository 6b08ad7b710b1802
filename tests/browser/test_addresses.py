"""The ways to the page: neighbouring addresses, a prefix, two servers, and any shared link."""

import re
import sys
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id, get_token_payload

from explorer.app import Explorer
from explorer.state.link import read_query
from tests.browser.driver import ROOT, ExplorerPage, free_port, serving
from tests.explorer.probes import gone, until

# Between them they hold every field. No other test solves these problems, so that a first visit
# finds nothing in the cache.
LINKS = {
    "line": (
        "preset=oscillator&potential=k*x^2&initial=exp(-x^2)&parameter.k=0.7&sigma=0.31&T=0.5"
        "&drift=0.2&source=exp(-x^2)&left=-3, value=0&right=3, value=0&n=8&tolerance=1e-6"
        "&rule=simpson&window=-1,2&points=64&x0=0.5&paths=1000&sampler=sobol&theme=dark"
        "&solution.step=3&solution.time=0.5&solution.pin=n%3D4"
    ),
    "wave in space": (
        "preset=chain&equation=schrodinger&dimension=3&potential=r^2&initial=exp(-r^2)&T=0.11&n=4"
        "&tolerance=0.001&solution.bond=2&solution.across=3&solution.up=1&solution.time=0.25"
    ),
    "projector": (
        "preset=free&order=4&T=0.13&n=8&tab=step&view=present&plots=u,ranks,step-phi"
        "&controls=step.rank,T&step.step=3&step.rank=2&step.view=window&solution.time=0.75"
    ),
    "no path integral": (
        "preset=free&initial=cos(x)&periodic=-3,3&capacity=2&form=divergence&T=0.19"
        "&view=present&plots=u&solution.time=0.5"
    ),
    "other tabs": (
        "preset=double_well&T=0.17&n=8&view=present&plots=u,ladder-errors,paths,level-motion&step.scene=2"
        "&convergence.view=ladder&convergence.top=32&paths.count=5&paths.seed=7&levels.count=3"
        "&levels.level=1&levels.mix=2&levels.time=0.5&ranks.across=T&ranks.up=sigma"
        "&dimensions.top=4&lessons.lesson=order"
    ),
}


def drawn(explorer):
    keys = explorer.page.locator("figure:has(canvas)").evaluate_all(
        "figures => figures.map((figure) => figure.dataset.key)"
    )
    return {key: explorer.layers(key) for key in keys}


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_a_link_shows_the_same_on_a_cold_and_a_warm_cache(explorer, link):
    asked, cold = read_query(link), drawn(explorer.open(link))
    assert {*asked.get("plots", "u,ranks").split(",")} <= cold.keys()
    assert not explorer.page.locator(".alerts").inner_text()
    assert "n=4" in explorer.query.get("solution.pin", "n=4")
    asked.pop("solution.pin", None)
    assert {name: explorer.query[name] for name in asked} == asked

    np.testing.assert_equal(drawn(explorer.open(link)), cold)
    assert not explorer.page.locator(".alerts").inner_text()


def test_those_links_hold_every_field():
    explorer = Explorer()
    fields = {f"{key}.{name}" for key, tab in explorer.tabs.items() for name in tab.field_names()}
    fields |= {*explorer.settings.field_names(), "tab", "theme", "view", "plots", "controls"}
    assert not fields - {name for link in LINKS.values() for name in read_query(link)}


def landing(context, address):
    """The path and the query of the page that a browser would end at."""
    reply = context.request.get(address)
    assert "Loading the explorer" in reply.text()
    return urlsplit(reply.url)[2:4]


def test_the_addresses_beside_the_explorers_lead_to_it_with_their_query(context, address):
    query, root = "preset=rod&potential=x%5E2+1", address.removesuffix("/explorer")
    for path in ("", "/", "/explorer/"):
        assert landing(context, f"{root}{path}?{query}") == ("/explorer", query)
        assert landing(context, f"{root}{path}") == ("/explorer", "")


def test_two_processes_serve_under_a_prefix_and_leave_nothing(context, tmp_path):
    port, log = free_port(), tmp_path / "log"
    command = [sys.executable, "-c", "from explorer.cli import main; main()", "--no-browser"]
    command += ["--port", str(port), "--prefix", "courses/pde/", "--processes", "2"]
    root = f"http://127.0.0.1:{port}/courses/pde"
    with serving(command, port, log, cwd=ROOT) as server, context.new_page() as page:
        until(lambda: f"{root}/explorer" in log.read_text())
        for path in ("", "/", "/explorer/"):
            assert landing(context, f"{root}{path}?n=32") == ("/courses/pde/explorer", "n=32")
        explorer = ExplorerPage(page, f"{root}/explorer/").open("n=32&paths=1000")
        assert explorer.tile("by low rank")[0] == "0.6369792"
        assert not explorer.problems
        family = psutil.Process(server.pid).children(recursive=True)
    assert len(family) > 2
    until(lambda: all(map(gone, family)))
    assert "Traceback" not in log.read_text()


def test_a_page_whose_socket_finds_a_new_session_asks_no_other_host(explorer):
    """As when the socket reaches another process, which has not written the page."""
    html = explorer.page.request.get(f"{explorer.address}?n=32&paths=1000").text()
    payload = get_token_payload(re.search(r'"token":\s*"([^"]+)"', html)[1])
    del payload["session_expiry"]
    unknown = generate_jwt_token(generate_session_id(), extra_payload=payload)
    explorer.page.add_init_script(
        "WebSocket = class extends WebSocket {"
        f"  constructor(url) {{ super(url, ['bokeh', '{unknown}']) }}"
        "}"
    )
    assert explorer.open("n=32&paths=1000").tile("by low rank")[0] == "0.6369792"
    assert not explorer.problems
