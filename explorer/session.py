"""The differences between a served page and a notebook cell."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

import panel as pn

_LOADING = 120  # seconds that a browser may take to load the page


class Session:
    """The Bokeh session that the explorer is being built in, if there is one."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context = document.session_context if document else None

    @property
    def served(self) -> bool:
        return self._context is not None

    @property
    def query(self) -> str:
        """The address's query as the browser sent it, before anything has decoded it."""
        return getattr(self._context, "token_payload", {}).get("query", "")

    @property
    def closed(self) -> bool:
        """Whether the tab has gone. Bokeh itself takes half a minute to end the session."""
        if self._context is None:
            return False
        session = getattr(self._context, "session", None)
        return session is None or session.destroyed or not session.connection_count

    def on_end(self, callback: Callable[[], None]) -> None:
        if self.served:
            pn.state.on_session_destroyed(lambda _: callback())

    def wait_for_browser(self) -> None:
        """Keep the session until its page has loaded.

        Bokeh allows 15 seconds. When a whole class arrives at once that is too little, and every
        page would be built a second time.
        """
        context: Any = self._context
        loop = asyncio.get_running_loop()

        def hold() -> None:
            context.session.block_expiration()

        def release() -> None:
            timer.cancel()
            if context.session and context.session.expiration_blocked:
                context.session.unblock_expiration()

        loop.call_soon(hold)  # the session exists only once the page is built
        timer = loop.call_later(_LOADING, release)
        pn.state.onload(release)

    def start(self, coroutine: Callable[[], Awaitable[None]]) -> None:
        """Run a coroutine once the page can hear it: earlier changes would be lost."""
        pn.state.onload(coroutine)  # type: ignore[arg-type]

    async def apply(self, change: Callable[[], None]) -> None:
        """Make a change to the page, holding the document's lock."""
        done = asyncio.Event()

        def locked() -> None:
            try:
                change()
            finally:
                done.set()

        pn.state.execute(locked, schedule=True)
        await done.wait()
