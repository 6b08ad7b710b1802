"""Hooks that Bokeh finds by this file's name."""

import gc
import logging
from typing import Any

from bokeh.settings import settings
from tornado.web import HTTPError
from tornado.websocket import WebSocketClosedError

from explorer.app import warm_up
from explorer.serving import hosts
from explorer.serving.routes import add_routes

add_routes()  # now, as the server has read its routes by the time that it calls a hook


def on_server_loaded(_: Any) -> None:
    # A tenth of the cost of each visit, spent on checking the same layout again.
    settings.perform_document_validation.set_value(False)
    hosts.admit()
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    warm_up()
    # What exists now lasts as long as the server. Left in, it makes each collection a pause.
    gc.freeze()


def process_request(request: Any) -> dict[str, str]:
    """Put the query, undecoded, in the session's token, where it outlives the first request."""
    if not hosts.serves(request.host):
        raise HTTPError(403, reason=f"The explorer does not answer to this name. {hosts.ADVICE}")
    return {"query": request.query}


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Panel does not wait for what it sends, so a tab that closes meanwhile leaves an error."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
