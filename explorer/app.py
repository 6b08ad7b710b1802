"""The explorer: one visitor's settings, tabs and background work, arranged on a page."""

import logging
from typing import Any

import panel as pn
from panel.viewable import Viewer

from explorer.files import page_template
from explorer.jobs.claims import Claims
from explorer.jobs.runner import RUNNER, Runner
from explorer.serving import hosts
from explorer.serving.session import Session
from explorer.state.link import read_query
from explorer.state.settings import Settings
from explorer.tabs import TABS, Tab
from explorer.tabs.address import Address
from explorer.tabs.layout import Layout
from explorer.verdict import needs_converge
from explorer.views import export
from explorer.views.help import glossary, help_page
from explorer.views.sidebar import Sidebar
from explorer.views.status import describe_progress, equation
from explorer.widgets import Clock, Control, Display, for_panel
from explorer.widgets.page import Page
from explorer.widgets.shell import Shell
from solver import ProblemError

TITLE = "pathrank: low-rank path integrals"

_log = logging.getLogger(__name__)

for_panel.register()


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
        self._go(link)

        self._sidebar = Sidebar(self.settings)
        self._layout = layout = Layout(self._address, self.tabs, self._sidebar)
        self._shell = Shell(
            *(layout.aside, layout.results, layout.chooser),
            tabs={key: tab.title for key, tab in self.tabs.items()},
            served=self._session.served,
            choose=self._address.enter,
            go=self._go,
            dialogs={"python": self._script, "help": help_page},
            glossary=glossary(),
        )
        self._page = Page(self._shell, self._refresh)
        self._following = False
        self._revision = -1  # of the settings that the header shows
        for form in self._address.forms:
            form.param.watch(lambda *_: self._page.update(), list(form.param))
        if self._session.served:
            pn.state.on_session_destroyed(lambda _: self._claims.stop())

    def __panel__(self) -> Page:
        return self._page

    def _go(self, link: str) -> None:
        self._address.open(read_query(link))

    def _script(self) -> str:
        first: Any = self.tabs[TABS[0].key]
        return export.python_script(self.settings, bool(first.refusal))

    def _refresh(self) -> None:
        """Bring every widget up to date."""
        for _ in range(2):  # a refresh may find that other plots suit the problem
            tabs = self._layout.arrange()
            plots = [tab.plots for tab in tabs]
            with self._claims.round():
                errors = [error for tab in tabs for error in _draw(tab)]
            if plots == [tab.plots for tab in tabs]:
                break
        # Where only converge can solve a problem, each tab says so in its own words.
        faults = [error for error in self._claims.errors if not needs_converge(error)]
        self._report(tabs, [*faults, *errors])
        if self._claims.pending and not self._following:
            self._following = True
            pn.state.execute(self._follow)

    def _report(self, tabs: list[Tab], errors: list[ProblemError]) -> None:
        shell, address, settings = self._shell, self._address, self.settings
        # The preset's note would give a lesson's answer away.
        self._sidebar.sync(errors, note=not self.tabs[address.tab].companion)
        shown = {each for each in shell.find(Control) if not isinstance(each, Clock)}
        shell.tab, shell.view, shell.theme = address.tab, address.view, address.theme
        shell.query = address.query(tabs)
        if self._revision != settings.revision:
            self._revision, shell.stem = settings.revision, export.file_stem(settings)
            shell.equation, shell.scene = equation(settings), settings.scene
        shell.status, shell.fraction = describe_progress(self._claims.pending)
        shell.blocked = settings.blocked
        shell.alerts = [
            *(complaint.message for complaint in address.complaints.values()),
            *(text for tab in tabs for text in tab.alerts(shown)),
            *self._sidebar.alerts(errors, shown),
        ]

    async def _follow(self) -> None:
        """Redraw as the work advances, until it is done or the visitor has left."""
        going = True
        while going:
            news = await self._claims.news()
            if self._session.closed:
                self._claims.stop()
                return
            if news or not self._claims.pending:
                going = await self._session.apply(self._redraw)

    def _redraw(self) -> bool:
        """Whether to go on is decided under the document's lock, so that no edit is missed."""
        try:
            self._page.update()
        finally:
            self._following = bool(self._claims.pending)
        return self._following


def _draw(tab: Tab) -> list[ProblemError]:
    try:
        tab.refresh()
    except ProblemError as error:
        return [error]
    except Exception:
        _log.exception("Drawing the %s tab failed", tab.key)
        return [ProblemError("This view could not be drawn. The server's log has the details.")]
    finally:
        for display in tab.panel.find(Display, hidden=True):
            display.settle()
    return []


def warm_up() -> None:
    """Render the first page's plots before anybody is waiting for them."""
    tab = TABS[0](Settings(), claims := Claims(RUNNER))
    with claims.round():
        tab.refresh()
    claims.stop()


def serve_visitor() -> None:
    """Put an explorer in the current Bokeh session, opened at the address that was asked for."""
    session = Session()
    if not session.welcome:
        return
    session.keep_styles_local()
    page = Explorer(session.query).__panel__()
    document: Any = page.server_doc(title=TITLE, location=False)
    document.template = page_template()
    document.template_variables.update(hosts=hosts.patterns(), advice=hosts.ADVICE)
