"""The manual's examples run and print what they say, and its links lead somewhere."""

import re

import pytest

from explorer.app import Explorer
from tests.manual import PAGES, parts

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_run(page, capsys):
    """Those of one page follow on from each other."""
    names = {}
    for kind, text in parts(page):
        if kind == "example":
            exec(text, names)
            printed = capsys.readouterr().out.splitlines()
            for promised in re.findall(r"# prints (.*)", text):
                assert promised in printed
        elif kind == "link":
            settings = Explorer(text).settings
            assert not settings.complaints
            if page.name == "gallery.md":
                assert settings.problem == names["problem"]


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", _prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in _anchors(target), f"{path}#{anchor}"


def _prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", _prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
