"""The explorer: one visitor's settings, tabs and background work, arranged on a page."""

import logging
from typing import Any, TypeVar

import panel as pn
from panel.viewable import Viewable, Viewer

from explorer.files import page_template
from explorer.jobs.claims import Claims
from explorer.jobs.runner import RUNNER, Runner
from explorer.serving import hosts
from explorer.serving.session import Session
from explorer.state.link import read_query
from explorer.state.settings import Settings
from explorer.tabs import TABS, Tab
from explorer.tabs.address import Address
from explorer.views import export
from explorer.views.sidebar import Sidebar
from explorer.views.status import describe_progress, equation
from explorer.widgets import Box, Control, Display
from explorer.widgets.shell import Shell
from solver import ProblemError

TITLE = "pathrank: low-rank path integrals"

_Widget = TypeVar("_Widget")
_log = logging.getLogger(__name__)


class Explorer(Viewer):
    """The whole page. As the last line of a notebook cell, it appears inline.

    Args:
        link: An explorer's address, or just its query, such as ``"preset=impurity&n=256"``.
    """

    def __init__(self, link: str = "", *, runner: Runner = RUNNER) -> None:
        super().__init__()
        self._session = Session()
        self._session.load_scripts()
        self.settings = Settings()
        self._claims = Claims(runner)
        self.tabs = {tab.key: tab(self.settings, self._claims) for tab in TABS}
        self._address = Address(self.settings, self.tabs)
        self._address.open(read_query(link))

        self._sidebar = Sidebar(self.settings)
        self._panels = {
            key: Box(kind="fill", visible=False, css_classes=["narrow"] if tab.narrow else [])
            for key, tab in self.tabs.items()
        }
        self._shell = Shell(
            sidebar=self._sidebar.view,
            panels=list(self._panels.values()),
            tabs=[[key, tab.title] for key, tab in self.tabs.items()],
            served=self._session.served,
            choose=self._address.enter,
            python=lambda: export.python_script(self.settings),
            sizing_mode="stretch_width",
        )
        self._refreshing = self._following = False
        for form in (self.settings, self._address, *self.tabs.values()):
            form.param.watch(self._refresh, list(form.param))
        self._refresh()
        if self._session.served:
            pn.state.onload(self._start)
            pn.state.on_session_destroyed(lambda _: self._claims.stop())
        else:
            self._shell.param.watch(self._start, "mounted")

    def __panel__(self) -> Viewable:
        return self._shell

    def _start(self, *_: Any) -> None:
        """Begin the work once the browser listens: news sent any earlier would be lost."""
        self._claims.started = True
        self._refresh()

    def _refresh(self, *_: Any) -> None:
        """Bring the whole page up to date. Only what has changed is sent to the browser."""
        if self._refreshing:  # a tab has moved one of its own fields
            return
        self._refreshing = True
        try:
            with pn.io.hold():
                with self._claims.round():
                    errors = [error for tab in self._open_tabs() for error in self._draw(tab)]
                self._report([*self._claims.errors, *errors])
        finally:
            self._refreshing = False
        pn.io.push_notebook(self._shell)
        if self._claims.started and self._claims.pending and not self._following:
            self._following = True
            pn.state.execute(self._follow)

    def _open_tabs(self) -> list[Tab]:
        tabs = self._address.open_tabs
        for key, panel in self._panels.items():
            panel.visible = self.tabs[key] in tabs
        return tabs

    def _draw(self, tab: Tab) -> list[ProblemError]:
        panel = self._panels[tab.key]
        # Filled before it joins the page, a new view travels to the browser in one piece.
        view = panel.items[0] if panel.items else tab.build()
        try:
            tab.refresh()
        except ProblemError as error:
            return [error]
        except Exception:
            _log.exception("Drawing the %s tab failed", tab.key)
            return [ProblemError("This view could not be drawn. The server's log has the details.")]
        finally:
            for display in _find(view, Display):
                display.settle()
            for control in _find(view, Control):
                control.sync()
            if not panel.items:
                panel.items = [view]
        return []

    def _report(self, errors: list[ProblemError]) -> None:
        self._sidebar.sync({error.field: str(error) for error in errors if error.field})
        status, fraction = describe_progress(self._claims.pending)
        self._shell.param.update(
            tab=self._address.tab,
            theme=self._address.theme,
            query=self._address.query,
            equation=equation(self.settings),
            status=status,
            fraction=fraction,
            alerts=[*self._address.alerts, *self._sidebar.alerts(errors)],
            blocked=self.settings.blocked,
        )

    async def _follow(self) -> None:
        """Redraw as the work advances, until it is done or the visitor has left."""
        try:
            while self._claims.pending:
                news = await self._claims.news()
                if self._session.closed:
                    self._claims.stop()
                elif news:
                    await self._session.apply(self._refresh)
        finally:
            self._following = False


def _find(view: Viewable, kind: type[_Widget]) -> list[_Widget]:
    return [widget for widget in view.select() if isinstance(widget, kind)]


def warm_up() -> None:
    """Render the first page's plots before anybody is waiting for them."""
    TABS[0](Settings(), Claims(RUNNER)).build()


def serve_visitor() -> None:
    """Put an explorer in the current Bokeh session, opened at the address that was asked for."""
    session = Session()
    if not session.welcome:
        return
    session.wait_for_browser()
    page = Explorer(session.query).__panel__()
    document: Any = page.server_doc(title=TITLE, location=False)
    document.template = page_template()
    document.template_variables.update(hosts=hosts.patterns(), advice=hosts.ADVICE)
