"""Which names the server answers to."""

import pytest
from bokeh.server.util import check_allowlist
from bokeh.settings import settings

from explorer.serving import hosts


@pytest.fixture(autouse=True)
def nothing_admitted(monkeypatch):
    monkeypatch.setattr("os.environ", {})
    settings.allowed_ws_origin.unset_value()
    yield
    settings.allowed_ws_origin.unset_value()


@pytest.mark.parametrize(
    ("address", "others", "served", "refused"),
    [
        ("127.0.0.1", [], ["localhost:8000", "LOCALHOST", "[::1]:1"], ["a.test", "192.0.2.1:5006"]),
        ("2001:db8::1", [], ["[2001:db8::1]:5006"], ["[2001:db8::2]:5006", "localhost.a.test"]),
        ("0.0.0.0", [], ["192.0.2.1:5006"], ["a.test:5006", "a.b.c.test:5006"]),
        ("::1", ["https://Pde.test/x", "*.b.test:80"], ["pde.test", "a.b.test:1"], ["b.test"]),
        ("::1", ["*"], ["any.name.test:1"], []),
    ],
)
def test_only_the_names_served_get_a_page_and_a_socket(address, others, served, refused):
    hosts.announce(address, others)
    hosts.admit()
    assert [host for host in served + refused if hosts.serves(host)] == served
    assert all(check_allowlist(host.lower(), settings.allowed_ws_origin()) for host in served)


def test_the_flags_of_panel_serve_count(monkeypatch):
    flags = ["--allow-websocket-origin=a.test:5006", "--address", "192.0.2.1", "--warm"]
    monkeypatch.setattr("sys.argv", ["panel", "serve", "explorer", *flags])
    hosts.admit()
    assert [hosts.serves(host) for host in ("a.test", "192.0.2.1", "b.test")] == [True, True, False]
