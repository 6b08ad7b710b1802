"""HTML for a ``Prose``. Every plain string that goes in is escaped."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

# No raw HTML, and no images, which would be requests to other hosts.
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable("image")
    .use(
        dollarmath_plugin,
        allow_labels=False,
        allow_space=False,
        allow_digits=False,
        double_inline=True,
    )
)
# Code is matched only so as to be left alone.
_TEX = re.compile(r"(`+).*?\1|\\\((.+?)\\\)|\\\[(.+?)\\\]", re.DOTALL)


def markdown(source: str) -> Markup:
    """Markdown with ``$mathematics$``, for text of ours or a teacher's but never a visitor's."""
    return Markup(_MARKDOWN.render(_TEX.sub(_in_dollars, source)))


def _in_dollars(match: re.Match[str]) -> str:
    """LaTeX's own brackets for mathematics, as Markdown has them."""
    _, inline, block = match.groups()
    return f"${inline.strip()}$" if inline else f"$${block.strip()}$$" if block else match[0]


def paragraph(text: str, kind: Literal["", "note", "aside", "warning", "error"] = "") -> Markup:
    return Markup('<p class="{}">{}</p>').format(kind, text)


def warnings(texts: Iterable[str]) -> Markup:
    return join(paragraph(f"Warning: {text}", "warning") for text in texts)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    head = join(Markup('<th scope="col">{}</th>').format(cell) for cell in header)
    body = join(
        Markup("<tr>{}</tr>").format(join(Markup("<td>{}</td>").format(cell) for cell in row))
        for row in rows
    )
    return Markup("<table><thead><tr>{}</tr></thead><tbody>{}</tbody></table>").format(head, body)


def tiles(figures: Iterable[Sequence[str]], muted: Collection[Sequence[str]] = ()) -> Markup:
    """Headline figures, each a name, a value and a line of detail. Some may be ``muted``."""
    tile = Markup('<div{}><dt>{}</dt><dd class="value">{}</dd><dd class="detail">{}</dd></div>')
    filled = (
        tile.format(Markup(' class="muted"') * (figure in muted), *figure[:2], _unbroken(figure[2]))
        for figure in figures
    )
    return Markup('<dl class="tiles">{}</dl>').format(join(filled))


def _unbroken(text: str) -> Markup:
    """A browser would end a line at the hyphen of 1e-5."""
    number = Markup('<span class="number">{}</span>')
    parts = enumerate(re.split(r"([\d.]+e-\d+)", text))
    return join(number.format(part) if index % 2 else part for index, part in parts)


def fold(summary: str, content: str) -> Markup:
    return Markup("<details><summary>{}</summary>{}</details>").format(summary, content)


def join(parts: Iterable[str]) -> Markup:
    return Markup("").join(parts)
