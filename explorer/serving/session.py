"""The differences between a served page and a notebook cell."""

import asyncio
import sys
from collections.abc import Callable
from concurrent.futures import Future

import panel as pn
from bokeh.settings import settings
from panel.io.resources import get_dist_path

from explorer.serving import hosts


class Session:
    """The Bokeh session that the explorer is being built in, if there is one."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context = document.session_context if document else None

    @property
    def served(self) -> bool:
        return self._context is not None

    @property
    def welcome(self) -> bool:
        """Whether a visitor came by one of our names. ``--warm`` and ``--dev`` bring no visitor."""
        request = getattr(self._context, "request", None)
        host = getattr(request, "host", None)
        return isinstance(host, str) and hosts.serves(host)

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

    def load_scripts(self) -> None:
        """Have the browser load Panel and MathJax: from this server, or from the cell's output."""
        if self.served:
            pn.extension("mathjax")
            return
        pn.extension(inline=True)
        if ipython := sys.modules.get("IPython.display"):
            # Bokeh's MathJax fails on seeing JupyterLab's, so a parameter hides that from it.
            bundle = (settings.bokehjs_path() / "js" / "bokeh-mathjax.min.js").read_text(
                encoding="utf-8"
            )
            loader = f"window.pathrankLoadMathJax = function (MathJax) {{\n{bundle}\n}}"
            ipython.display(ipython.Javascript(loader))

    def keep_styles_local(self) -> None:
        """Have Panel's style sheets come from this server.

        Panel sees to that only when it writes the HTML. If the page came from another process,
        it would send the browser to its CDN.
        """
        assert pn.state.curdoc
        pn.state.curdoc.template_variables["dist_url"] = get_dist_path()

    async def apply(self, change: Callable[[], bool]) -> bool:
        """Make a change to the page, holding the document's lock, and return its result."""
        result: Future[bool] = Future()  # the change may be made on another thread

        def locked() -> None:
            try:
                result.set_result(change())
            except Exception as error:
                result.set_exception(error)

        pn.state.execute(locked, schedule=True)
        return await asyncio.wrap_future(result)
