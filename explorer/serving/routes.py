"""The addresses next to the explorer's own, which lead to it and keep their query.

Bokeh answers ``/explorer/`` with a page whose scripts it cannot find, and drops the query of
``/``. ``panel serve`` takes no routes from an app, so these go in Bokeh's tables, as Panel's do.
Every redirect is relative, and so holds behind a proxy that adds a path of its own.
"""

from typing import Any

from bokeh.server.urls import per_app_patterns, toplevel_patterns
from panel.io.server import RootHandler
from tornado.web import RedirectHandler, RequestHandler

from explorer.serving import ROUTE

# A page under a prefix asks for its icon there, and Bokeh has it only at the root.
_ICON = "static/extensions/panel/images/favicon.ico"


class _WithoutSlash(RequestHandler):
    def initialize(self, **_: Any) -> None:
        pass

    def get(self) -> None:
        self.redirect(_with_query(f"..{ROUTE}", self.request.query))


class _Root(RootHandler):
    """Beside other apps, a root without a query is still Panel's list of them."""

    def initialize(self, *_: Any, **__: Any) -> None:
        server: Any = self.application
        self.applications, self.prefix = server.applications, server.prefix
        self.index, self.use_redirect = server.index, True

    async def get(self, *args: Any, **keywords: Any) -> None:
        query = self.request.query
        if ROUTE in self.applications and (query or len(self.applications) == 1):
            last_segment = self.request.path.rpartition("/")[2]  # of a prefix without its slash
            self.redirect(_with_query(f"./{last_segment}".rstrip("/") + ROUTE, query))
        else:
            listing: Any = super().get(*args, **keywords)
            await listing


def add_routes() -> None:
    """For the servers that are made from now on."""
    root = ("/?", _Root)
    if root not in toplevel_patterns:
        toplevel_patterns.insert(0, root)
        toplevel_patterns.append(("/favicon.ico", RedirectHandler, {"url": _ICON}))
        per_app_patterns.insert(0, (f"(?<={ROUTE})/", _WithoutSlash))


def _with_query(path: str, query: str) -> str:
    return f"{path}?{query}" if query else path
